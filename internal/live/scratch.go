package live

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"time"
)

// ScratchPrefix starts the name of every scratch database.
const ScratchPrefix = "lockscope_"

// ScratchPrivilege is what an account needs to work in scratch databases, and nowhere else.
const ScratchPrivilege = "ALL PRIVILEGES ON `lockscope\\_%`.*"

// Scratch is a database under a fresh name, and the sessions in it.
type Scratch struct {
	Name string
	// Unconfined says why the server does not keep the sessions of Connect inside the database; "" if it does.
	Unconfined string

	// player is the server as the temporary account reaches it, or without one as the caller's does.
	server, player *Server
	account        string
	conns          []*Conn
}

// NewScratch creates a scratch database. The caller must Drop it.
func (s *Server) NewScratch(ctx context.Context) (*Scratch, error) {
	conn, err := s.Connect(ctx)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	const randomLetters = 16
	scratch := &Scratch{Name: ScratchPrefix + strings.ToLower(rand.Text()[:randomLetters]), server: s, player: s}
	// Once sent, the statement takes effect whether or not anyone waits for its answer.
	switch err := conn.Exec(context.WithoutCancel(ctx), "CREATE DATABASE "+Name(scratch.Name)+" CHARACTER SET utf8mb4"); {
	case err == nil:
		if err := scratch.confine(ctx, conn); err != nil {
			return nil, errors.Join(err, scratch.Drop(ctx))
		}
		return scratch, nil
	case NumberOf(err) == 0:
		scratch.conns = append(scratch.conns, conn)
		return nil, errors.Join(err, scratch.Drop(ctx))
	default:
		return nil, fmt.Errorf("cannot create a scratch database: %w", Needs(ScratchPrivilege, err))
	}
}

// Connect starts a session for the user's SQL, in the database. Drop ends it.
func (s *Scratch) Connect(ctx context.Context) (*Conn, error) { return s.connect(ctx, s.player) }

// Observe starts one under the caller's own account, for lockscope's SQL alone.
func (s *Scratch) Observe(ctx context.Context) (*Conn, error) { return s.connect(ctx, s.server) }

func (s *Scratch) connect(ctx context.Context, as *Server) (*Conn, error) {
	conn, err := as.Connect(ctx)
	if err != nil {
		return nil, err
	}
	s.conns = append(s.conns, conn)
	return conn, conn.Exec(ctx, "USE "+Name(s.Name))
}

// Drop ends the sessions, and drops the database and its account. It does so even if ctx is cancelled.
func (s *Scratch) Drop(ctx context.Context) error {
	ctx = context.WithoutCancel(ctx)
	for _, session := range s.conns {
		session.Close()
	}
	for _, session := range s.conns {
		if !session.abandoned {
			continue
		}
		if peer, err := session.server.Connect(ctx); err == nil { // any account may stop its own statements
			peer.stop(ctx, session.ID)
			peer.Close()
		}
	}
	conn, err := s.server.Connect(ctx)
	account := s.accountLeft(err)
	if err == nil {
		defer conn.Close()
		account = s.dropAccount(ctx, conn)
		err = conn.Exec(ctx, "DROP DATABASE IF EXISTS "+Name(s.Name))
	}
	if err != nil {
		err = fmt.Errorf("the scratch database is left behind; remove it with DROP DATABASE %s: %w", s.Name, Needs(ScratchPrivilege, err))
	}
	return errors.Join(err, account)
}

// stop ends the statement of a session whose client has gone, and waits a while for the session to end: a
// server notices the client's absence only then. Killing the connection can leave MySQL 5.7 with a thread that never exits.
func (c *Conn) stop(ctx context.Context, id uint64) {
	const longest, every = 5 * time.Second, 2 * time.Millisecond
	for began := time.Now(); time.Since(began) < longest; time.Sleep(max(every, time.Since(began)/4)) {
		if c.Exec(ctx, fmt.Sprint("KILL QUERY ", id)) != nil { // there is no such session any more
			return
		}
	}
}

// SwitchOn turns a server-wide switch on. restore turns it off again, even if ctx is cancelled.
func (s *Server) SwitchOn(ctx context.Context, variable string) (restore func() error, err error) {
	set := func(value string) error {
		ctx := context.WithoutCancel(ctx)
		conn, err := s.Connect(ctx)
		if err != nil {
			return err
		}
		defer conn.Close()
		return Needs("SUPER or SYSTEM_VARIABLES_ADMIN to set "+variable, conn.Exec(ctx, "SET GLOBAL "+Name(variable)+" = "+value))
	}
	return func() error {
		if err := set("OFF"); err != nil {
			return fmt.Errorf("%s is left on; put it back with SET GLOBAL %[1]s = OFF: %w", variable, err)
		}
		return nil
	}, set("ON")
}
