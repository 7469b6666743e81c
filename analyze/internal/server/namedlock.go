package server

import (
	"errors"
	"maps"
	"slices"

	"lockscope/analyze/internal/mdl"
	"lockscope/internal/sqlerr"
	"lockscope/rules"
)

// namedLock is how a lock of GET_LOCK is shown, in the place of a table.
func namedLock(name string) mdl.Object {
	return mdl.Object{Space: mdl.Named, Table: "GET_LOCK('" + name + "')"}
}

// GetLock implements expr.Host. Such a lock outlives the transaction, and a deadlock on it costs only the statement.
func (s *Session) GetLock(name string, waits bool) (bool, error) {
	if owner := s.LockOwner(name); !waits && owner != 0 && owner != s.state.ID {
		return false, nil
	}
	_, err := s.Metadata.Acquire(namedLock(name), rules.Exclusive, mdl.UntilRelease, rules.MetadataLock)
	switch _, deadlocked := errors.AsType[*mdl.Deadlock](err); {
	case err == nil:
		s.named[name]++
		return true, nil
	case deadlocked:
		return false, &namedLockDeadlock{sqlerr.Code(s.server.InnoDB.Engine.NamedLockDeadlockError)}
	case sqlerr.CodeOf(err) == sqlerr.LockWaitTimeout:
		return false, nil
	}
	return false, err
}

// namedLockDeadlock has the number of any other deadlock in MariaDB, though it ends no transaction.
type namedLockDeadlock struct{ code sqlerr.Code }

func (d *namedLockDeadlock) Error() string { return d.Unwrap().Error() }

func (d *namedLockDeadlock) Unwrap() error {
	return sqlerr.New(d.code, "deadlock on the locks of GET_LOCK(); the transaction goes on")
}

// ReleaseLocks implements expr.Host.
func (s *Session) ReleaseLocks(name string) (count int) {
	for _, held := range slices.Sorted(maps.Keys(s.named)) {
		if name == "" {
			count, s.named[held] = count+s.named[held], 0
		} else if held == name {
			count, s.named[held] = 1, s.named[held]-1
		}
		if s.named[held] == 0 {
			delete(s.named, held)
			s.Metadata.Release(func(t *mdl.Ticket) bool { return t.Object == namedLock(held) })
		}
	}
	return count
}

// LockOwner implements expr.Host.
func (s *Session) LockOwner(name string) int {
	for _, other := range s.server.Sessions {
		if other.Metadata.Holds(func(t *mdl.Ticket) bool { return t.Object == namedLock(name) }) {
			return other.state.ID
		}
	}
	return 0
}
