package server

import (
	"cmp"
	"slices"

	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/mdl"
	"lockscope/internal/sqlerr"
	"lockscope/internal/syntax"
	"lockscope/rules"
)

// transaction is the server's side of a session's transaction.
type transaction struct {
	// begun is set by BEGIN.
	begun    bool
	readOnly bool
	// level is fixed when the transaction starts.
	level      rules.Isolation
	savepoints []savepoint
}

type savepoint struct {
	name string
	// trx is nil if InnoDB had not been used yet.
	trx  *innodb.Trx
	mark innodb.Savepoint
}

func (s *Session) inTransaction() bool { return s.begun || !s.autocommit }

// Isolation is the level of the session's present or next transaction.
func (s *Session) Isolation() rules.Isolation { return cmp.Or(s.level, s.nextIsolation, s.isolation) }

func (s *Session) trx() *innodb.Trx {
	if s.Trx == nil {
		s.level, s.nextIsolation = s.Isolation(), ""
		s.Trx = s.server.InnoDB.Begin(s.Name, s.level, s)
	}
	s.Trx.Step, s.Trx.Origin, s.Trx.SkipForeignKeys = s.step, s.origin, s.skipForeignKeys
	return s.Trx
}

func (s *Session) begin(n *syntax.Begin) error {
	readOnly := n.ReadOnly || s.readOnly && s.level == "" // by SET TRANSACTION
	if err := s.commit(); err != nil {
		return err
	}
	s.Metadata.ReleaseAll(mdl.UntilUnlock)
	s.locked = nil
	s.transaction, s.nextIsolation = transaction{begun: true, readOnly: readOnly, level: s.Isolation()}, ""
	if n.Snapshot && s.level == rules.RepeatableRead {
		s.trx().OpenSnapshot()
	}
	return nil
}

func (s *Session) end(n *syntax.End) (err error) {
	chained := transaction{begun: true, readOnly: s.readOnly, level: s.level}
	if n.Rollback {
		s.finish((*innodb.Trx).Rollback)
	} else {
		err = s.commit()
	}
	if n.Chain && err == nil {
		s.transaction = chained
	}
	return err
}

// commit waits for the global read lock if there is anything to commit.
func (s *Session) commit() error {
	if s.Trx != nil && s.Trx.HasWritten() {
		if _, err := s.Metadata.Acquire(mdl.Object{Space: mdl.Commit}, rules.IntentionExclusive, mdl.Transaction,
			rules.GlobalReadLock); err != nil {
			s.finish((*innodb.Trx).Rollback)
			return err
		}
	}
	s.finish((*innodb.Trx).Commit)
	return nil
}

// commitImplicitly ends a statement that is a transaction of its own.
func (s *Session) commitImplicitly() error {
	if s.server.BeforeImplicitCommit != nil {
		s.server.BeforeImplicitCommit(s)
	}
	return s.commit()
}

func (s *Session) finish(how func(*innodb.Trx)) {
	if s.Trx != nil && s.origin != nil && s.server.BeforeImplicitCommit != nil { // to the client, it is the CALL that commits
		s.server.BeforeImplicitCommit(s)
	}
	if s.Trx != nil {
		how(s.Trx)
	}
	s.Trx, s.transaction = nil, transaction{}
	s.Metadata.ReleaseAll(mdl.Transaction)
}

func (s *Session) savepoint(n *syntax.Savepoint) error {
	at := slices.IndexFunc(s.savepoints, func(p savepoint) bool { return p.name == n.Name })
	switch {
	case n.Action == syntax.SetSavepoint:
		if at >= 0 {
			s.savepoints = slices.Delete(s.savepoints, at, at+1)
		}
		point := savepoint{name: n.Name, trx: s.Trx}
		if s.Trx != nil {
			point.mark = s.Trx.Savepoint()
		}
		if s.inTransaction() {
			s.savepoints = append(s.savepoints, point)
		}
	case at < 0:
		return sqlerr.New(sqlerr.NoSuchSavepoint, "savepoint %s does not exist", n.Name)
	case n.Action == syntax.ReleaseSavepoint:
		s.savepoints = s.savepoints[:at]
	default:
		s.savepoints = s.savepoints[:at+1]
		if point := s.savepoints[at]; point.trx != nil {
			s.Trx.RollbackTo(point.mark)
		} else if s.Trx != nil { // InnoDB never heard of the savepoint, so it rolls back in full and frees its locks
			s.Trx.Rollback()
			s.Trx = nil
		}
	}
	return nil
}
