package server

import (
	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/mdl"
	"lockscope/rules"
	"lockscope/schema"
)

// Digest adds the server's state, apart from the progress of running statements.
func (s *Server) Digest(d *innodb.Digest) {
	type ticket struct {
		mdl.Object
		mode    rules.Mode
		session string
		rank    int
	}
	type variable struct {
		session, name string
		value         schema.Value
	}
	type state struct {
		session     string
		begun, busy bool
	}
	s.InnoDB.Digest(d)
	ahead := 0
	for _, t := range s.Metadata.Tickets() {
		fact := ticket{t.Object, t.Mode, t.Owner.Session, 0}
		if t.Waiting {
			ahead++
			fact.rank = ahead
		}
		innodb.Note(d, fact)
	}
	for _, session := range s.Sessions {
		innodb.Note(d, state{session.Name, session.begun, session.Busy()})
		for name, value := range session.variables {
			innodb.Note(d, variable{session.Name, name, value})
		}
	}
}

// HoldsLocks reports whether anything of the session's could make another wait.
func (s *Session) HoldsLocks() bool {
	return s.Trx != nil || s.Metadata.Holds(func(*mdl.Ticket) bool { return true })
}
