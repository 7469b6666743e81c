// Package server is the one model of a server that every command asks: sessions
// that run statements, wait, and resume. It is deterministic and single-threaded;
// each running statement is a coroutine.
package server

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/mdl"
	"lockscope/internal/sqltext"
	"lockscope/rules"
	"lockscope/schema"
)

// Database is a loaded schema with its sample rows. Any number of Servers can start from it.
type Database struct {
	Engine  *rules.Engine
	Catalog *schema.Catalog
	// Now is the time, which stands still.
	Now     time.Time
	samples innodb.Samples
}

// Split cuts a source into statements, running the version comments that the engine would.
func Split(source *sqltext.Source, engine *rules.Engine) ([]sqltext.Statement, error) {
	return sqltext.Split(source, sqltext.Version{Number: engine.Version, MariaDB: engine.MariaDB})
}

// Config is how a Server is set up.
type Config struct {
	exec.Settings
	Isolation rules.Isolation
	// HoldPurge keeps committed deletes in the indexes, as a long snapshot elsewhere would.
	HoldPurge bool
	// BeforeImplicitCommit, if set, sees the locks of a statement that is about to give them up.
	BeforeImplicitCommit func(*Session)
	// Pause, if set, is asked before each request for an entry lock whether to let other sessions run first.
	Pause func(*Session, innodb.Request) bool
}

// Server is a running server.
type Server struct {
	Config
	InnoDB   *innodb.System
	Metadata mdl.Manager
	// Sessions are in the order of their first statement.
	Sessions []*Session
	now      time.Time
}

// Start starts a server on the database's sample rows.
func (d *Database) Start(config Config) *Server {
	return &Server{Config: config, InnoDB: innodb.New(d.Engine, d.Catalog.Clone(), &d.samples), now: d.Now}
}

// Session returns the session with a name, connecting it if it is new.
func (s *Server) Session(name string) *Session {
	for _, session := range s.Sessions {
		if session.Name == name {
			return session
		}
	}
	session := &Session{Name: name, server: s, isolation: s.Isolation, autocommit: true, variables: map[string]schema.Value{}}
	session.Metadata = mdl.Owner{Manager: &s.Metadata, Session: name, Suspend: session.Suspend}
	s.Sessions = append(s.Sessions, session)
	return session
}

// Settle runs the sessions whose waits are over until each has ended its
// statement or waits again, and returns those that ended, in that order.
func (s *Server) Settle() (ended []*Session) {
	for {
		s.Background()
		ready := slices.DeleteFunc(slices.Clone(s.Sessions), func(x *Session) bool { return !x.Runnable() })
		if len(ready) == 0 {
			return ended
		}
		next := slices.MinFunc(ready, func(a, b *Session) int {
			return cmp.Or(cmp.Compare(a.wokenAt(), b.wokenAt()), cmp.Compare(a.Metadata.WokenAt(), b.Metadata.WokenAt()))
		})
		if next.Advance(); !next.Busy() {
			ended = append(ended, next)
		}
	}
}

// Background does what the server's own threads do: finding deadlocks and, once no session can run, purging.
func (s *Server) Background() {
	s.InnoDB.ResolveDeadlocks()
	if !s.HoldPurge && !slices.ContainsFunc(s.Sessions, (*Session).Runnable) {
		s.InnoDB.Purge()
	}
}

var errShutdown = errors.New("the server is shutting down")

// Close ends the statements that are still running, so that their coroutines are freed.
func (s *Server) Close() {
	s.Pause = nil
	for _, session := range s.Sessions {
		for session.Busy() {
			session.cancelWait(errShutdown)
			session.Advance()
		}
	}
}
