// Package server is the one model of a server that every command asks: sessions
// that run statements, wait, and resume. It is deterministic and single-threaded;
// each running statement is a coroutine.
package server

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/expr"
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
	// Now is the time, which stands still. Its location is the time zone that sessions start in.
	Now     time.Time
	samples innodb.Samples
}

// NewClient returns what cuts one connection's SQL into statements, running the version comments that the engine would.
func NewClient(engine *rules.Engine, sqlMode string) *sqltext.Client {
	return &sqltext.Client{Version: sqltext.Version{Number: engine.Version, MariaDB: engine.MariaDB}, Initial: sqlMode}
}

// Config is how a Server is set up.
type Config struct {
	exec.Settings
	Isolation rules.Isolation
	// SQLMode is what sessions start with.
	SQLMode sqltext.SQLMode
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
	named    map[string]*Session
	// ready has the Runnable sessions, and stirred those that have run since Stirred was last called.
	ready   []*Session
	stirred map[*Session]bool
	now     time.Time
}

// Start starts a server on the database's sample rows.
func (d *Database) Start(config Config) *Server {
	return &Server{Config: config, InnoDB: innodb.New(d.Engine, d.Catalog.Clone(), &d.samples), now: d.Now,
		named: map[string]*Session{}, stirred: map[*Session]bool{}}
}

// Session returns the session with a name, connecting it if it is new.
func (s *Server) Session(name string) *Session {
	if session := s.named[name]; session != nil {
		return session
	}
	session := &Session{Name: name, server: s, isolation: s.Isolation, autocommit: true, variables: map[string]schema.Value{}}
	session.Metadata = mdl.Owner{Manager: &s.Metadata, Session: name, Suspend: session.Suspend, Wake: session.Wake}
	session.state, session.named = &expr.Session{ID: len(s.Sessions) + 1, Host: session}, map[string]int{}
	session.settings, session.prepared = map[string]schema.Value{}, map[string]string{}
	session.Number, session.now, session.sqlMode = len(s.Sessions), s.now, s.SQLMode
	s.Sessions, s.named[name] = append(s.Sessions, session), session
	return session
}

// Settle runs the sessions whose waits are over until each has ended its
// statement or waits again, and returns those that ended, in that order.
func (s *Server) Settle() (ended []*Session) {
	for {
		s.Background()
		if len(s.ready) == 0 {
			return ended
		}
		next := slices.MinFunc(s.ready, func(a, b *Session) int {
			return cmp.Or(cmp.Compare(a.wokenAt(), b.wokenAt()), cmp.Compare(a.Metadata.WokenAt(), b.Metadata.WokenAt()), a.Number-b.Number)
		})
		if next.Advance(); !next.Busy() {
			ended = append(ended, next)
		} else if next.Runnable() { // it has paused, and its caller says when it goes on
			return ended
		}
	}
}

// Background does what the server's own threads do: finding deadlocks and, once no session can run, purging.
func (s *Server) Background() {
	s.InnoDB.ResolveDeadlocks()
	if !s.HoldPurge && len(s.ready) == 0 {
		s.InnoDB.Purge()
	}
}

// Stirred lists, in order, the sessions that have run or been woken since the last call. The others wait as before.
func (s *Server) Stirred() []*Session {
	defer clear(s.stirred)
	return slices.SortedFunc(maps.Keys(s.stirred), func(a, b *Session) int { return a.Number - b.Number })
}

// Close abandons the statements that are still running, so that their coroutines are freed.
func (s *Server) Close() {
	for _, session := range s.Sessions {
		if session.Busy() {
			session.abandon()
		}
	}
}
