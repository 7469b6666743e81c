package server

import (
	"slices"
	"strings"

	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/mdl"
	"lockscope/internal/sqlerr"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// checkLocked holds a session under LOCK TABLES to the tables that it named.
func (s *Session) checkLocked(alias string, writes bool) error {
	switch forWriting, ok := s.locked[strings.ToLower(alias)]; {
	case !ok:
		return sqlerr.New(sqlerr.TableNotLocked, "table %s is not among those of LOCK TABLES", alias)
	case writes && !forWriting:
		return sqlerr.New(sqlerr.TableReadLocked, "table %s was locked for reading only", alias)
	}
	return nil
}

func (s *Session) lockTables(n *syntax.LockTables) error {
	if s.locked != nil || n.Tables != nil {
		if err := s.commit(); err != nil {
			return err
		}
	}
	s.Metadata.ReleaseAll(mdl.UntilUnlock)
	if s.locked = nil; n.Tables == nil {
		s.Metadata.ReleaseAll(mdl.UntilGlobalUnlock)
		return nil
	}
	locked := map[string]bool{}
	var exclusive, shared, uses []request
	for _, lock := range n.Tables {
		table, err := s.server.InnoDB.Catalog.Find(lock.Table)
		if err != nil {
			return err
		}
		locked[strings.ToLower(lock.Alias)], s.Outcome.Tables = lock.Write, append(s.Outcome.Tables, table)
		if uses = append(uses, using(table, tableMode(lock), mdl.UntilUnlock)...); lock.Write {
			exclusive = append(exclusive, definition(table.Name, rules.SharedNoReadWrite, mdl.UntilUnlock, rules.LockTables))
		} else {
			shared = append(shared, definition(table.Name, s.readLockMode(table), mdl.UntilUnlock, rules.LockTables))
		}
	}
	for i, table := range s.Outcome.Tables {
		if !n.Tables[i].Write {
			continue
		}
		for _, reached := range exec.Reach(s.server.InnoDB.Engine, s.server.InnoDB.Catalog, table.Programs()) {
			for _, source := range reached.Sources {
				alias, writes := strings.ToLower(source.Alias), source.Mode == rules.X
				mode := map[bool]rules.Mode{true: rules.SharedNoReadWrite, false: s.readLockMode(source.Table)}[writes]
				locked[alias], shared = locked[alias] || writes, append(shared, definition(source.Table.Name, mode, mdl.UntilUnlock, rules.LockTables))
			}
		}
		for _, r := range s.relatives(table, events{true, true, true}) {
			shared = append(shared, s.lockWith(r))
			if name := strings.ToLower(r.table.Name); s.opensRelatives() {
				locked[name] = locked[name] || r.changed
			}
		}
	}
	if slices.SortFunc(exclusive, func(a, b request) int { return strings.Compare(a.Table, b.Table) }); exclusive != nil {
		exclusive = s.writing(mdl.UntilUnlock, exclusive...)
	}
	if _, err := s.acquire(slices.Concat(exclusive, shared, uses)...); err != nil {
		s.Metadata.ReleaseAll(mdl.UntilUnlock)
		return err
	}
	if s.locked = locked; s.autocommit { // InnoDB would drop its lock at once
		return nil
	}
	return s.lockInInnoDB(n)
}

func (s *Session) lockInInnoDB(n *syntax.LockTables) error {
	for i, table := range s.Outcome.Tables {
		for _, piece := range table.Pieces() {
			if err := s.trx().LockTable(piece, tableMode(n.Tables[i]), rules.LockTables); err != nil {
				return err
			}
		}
	}
	return nil
}

func tableMode(lock syntax.TableLock) rules.Mode {
	if lock.Write {
		return rules.X
	}
	return rules.S
}

func (s *Session) readLockMode(table *schema.Table) rules.Mode {
	if table.Engine != schema.InnoDB && s.server.InnoDB.Engine.BackupLocks {
		return rules.SharedRead // the table's own lock keeps writers out
	}
	return rules.SharedReadOnly
}

func (s *Session) holdsGlobalReadLock() bool {
	return s.Metadata.Holds(func(t *mdl.Ticket) bool { return t.Duration == mdl.UntilGlobalUnlock })
}

// lockGlobally stops new writes, waits for the open tables to close, and then stops commits.
func (s *Session) lockGlobally() error {
	if err := s.commit(); err != nil {
		return err
	}
	if s.locked != nil {
		return sqlerr.New(sqlerr.LockedTablesActive, "this session holds LOCK TABLES")
	}
	_, err := s.acquire(request{mdl.Object{Space: mdl.Global}, rules.Shared, mdl.UntilGlobalUnlock, rules.GlobalReadLock})
	for _, table := range s.server.InnoDB.Catalog.Tables() {
		if err == nil && !s.server.InnoDB.Engine.BackupLocks {
			_, err = s.acquire(request{mdl.Object{Space: mdl.Open, Table: table.Name}, rules.X, mdl.Statement, rules.GlobalReadLock})
			s.Metadata.ReleaseAll(mdl.Statement)
		}
	}
	if err == nil {
		_, err = s.acquire(request{mdl.Object{Space: mdl.Commit}, rules.Shared, mdl.UntilGlobalUnlock, rules.GlobalReadLock})
	}
	if err != nil {
		s.Metadata.ReleaseAll(mdl.UntilGlobalUnlock)
	}
	return err
}
