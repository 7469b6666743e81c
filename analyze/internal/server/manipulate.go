package server

import (
	"cmp"
	"errors"
	"slices"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/mdl"
	"lockscope/analyze/internal/program"
	"lockscope/internal/sqlerr"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

func (s *Session) env() *expr.Env {
	return &expr.Env{Variables: s.variables, Now: s.now, Mode: s.sqlMode, Session: s.state}
}

func (s *Session) statementSettings() exec.Settings {
	settings := s.server.Settings
	if settings.Temporary, settings.Programs = s.temporary, s; s.frame() != nil {
		settings.Local = s.frame().Get
	}
	return settings
}

// manipulate runs a SELECT, INSERT, UPDATE or DELETE, and ends it or its transaction as its outcome demands.
func (s *Session) manipulate(tree syntax.Statement) error { return s.ending(s.runInTransaction(tree)) }

func endsTransaction(err error) bool {
	_, named := errors.AsType[*namedLockDeadlock](err)
	return innodb.EndsTransaction(err) && !named
}

func (s *Session) ending(err error) error {
	switch {
	case len(s.enclosing) > 0: // that is left to the outermost statement
	case endsTransaction(err):
		s.finish((*innodb.Trx).Rollback)
	case !s.inTransaction():
		return cmp.Or(s.commitImplicitly(), err)
	}
	return err
}

func (s *Session) runInTransaction(tree syntax.Statement) error {
	statement, err := s.prepare(tree)
	if err != nil {
		return err
	}
	trx, env := s.trx(), s.env()
	if s.server.InnoDB.Engine.EnforcesGTID && trx.HasWritten() && slices.ContainsFunc(statement.Sources(), func(source *bind.Source) bool {
		return source.Written && source.Table.Engine != schema.InnoDB
	}) {
		return sqlerr.New(sqlerr.MixedEngines, "a transaction that has written to InnoDB cannot write to a table without transactions")
	}
	start := trx.Savepoint()
	s.enclosing = append(s.enclosing, statement)
	s.Outcome.Result, err = statement.Run(trx, env)
	s.enclosing = s.enclosing[:len(s.enclosing)-1]
	s.Outcome.UsedNow, s.Outcome.CheckedPrimaryDuplicate = s.Outcome.UsedNow || env.UsedNow, trx.CheckedPrimaryDuplicate
	if query, ok := tree.(*syntax.Query); ok && query.Into != nil && err == nil {
		err = s.selectInto(query)
	} else if ok && query.Quiet && !s.isAside {
		s.Outcome.Columns, s.Outcome.Rows = nil, nil
	}
	if s.Outcome.assume(env.Assumptions...); len(s.enclosing) > 0 { // only the outermost statement is undone as a whole
		return err
	} else if err != nil && !endsTransaction(err) {
		trx.RollbackTo(start)
	}
	trx.EndStatement()
	return err
}

func (s *Session) selectInto(query *syntax.Query) error {
	result := s.Outcome.Result
	s.Outcome.Columns, s.Outcome.Rows = nil, nil
	if len(result.Columns) != len(query.Into) {
		return query.Place.Errorf("%d columns for %d variables", len(result.Columns), len(query.Into))
	}
	if len(result.Rows) > 1 {
		return sqlerr.New(sqlerr.TooManyRowsForInto, "SELECT … INTO found more than one row")
	}
	if len(result.Rows) == 0 {
		s.Outcome.Warning = sqlerr.New(sqlerr.NoData, "SELECT … INTO found no row")
		return nil
	}
	s.Outcome.copied = 1
	return program.Store(s.frame(), s.env(), query.Into, result.Rows[0])
}

// prepare binds a statement and opens its tables. After a wait it binds again, since DDL may have run.
func (s *Session) prepare(tree syntax.Statement) (*exec.Statement, error) {
	if len(s.enclosing) > 0 {
		return s.prepareInside(tree)
	}
	s.Metadata.MayBackOff = !s.Metadata.Holds(func(*mdl.Ticket) bool { return true })
	defer func() { s.Metadata.MayBackOff = false }()
	for {
		statement, err := exec.Prepare(s.server.InnoDB, s.statementSettings(), tree, s.Isolation(), s.inTransaction())
		if err != nil {
			return nil, err
		}
		s.Outcome.Tables = nil
		for _, source := range statement.Sources() {
			s.Outcome.Tables = append(s.Outcome.Tables, source.Table)
		}
		sources, relatives := s.prelock(statement)
		waited, err := s.openTables(append(statement.Sources(), sources...), append(s.relativesOf(tree, statement.Sources()), relatives...))
		if _, deadlocked := errors.AsType[*mdl.Deadlock](err); deadlocked && s.Metadata.MayBackOff {
			s.Metadata.Release(func(*mdl.Ticket) bool { return true })
		} else if !waited || err != nil {
			return statement, err
		}
	}
}

// request is a lock above InnoDB that a statement needs.
type request struct {
	mdl.Object
	mode     rules.Mode
	duration mdl.Duration
	rule     rules.ID
}

func (s *Session) acquire(requests ...request) (waited bool, err error) {
	// A write learns of its own global read lock only on asking, which in MariaDB is after its table. DDL checks first.
	has := func(mode rules.Mode) bool {
		return slices.ContainsFunc(requests, func(r request) bool { return r.mode == mode })
	}
	readLocked := s.holdsGlobalReadLock()
	for _, r := range requests {
		if readLocked && (r.mode == rules.IntentionExclusive || has(rules.IntentionExclusive) && !has(rules.SharedWrite)) {
			return waited, sqlerr.New(sqlerr.HoldsGlobalReadLock, "this session holds the global read lock")
		}
		once, err := s.Metadata.Acquire(r.Object, r.mode, r.duration, r.rule)
		if waited = waited || once; err != nil {
			return waited, err
		}
	}
	return waited, nil
}

// writing puts the server-wide lock of a write before or after its table's lock, as the engine does.
func (s *Session) writing(duration mdl.Duration, table ...request) []request {
	global := request{mdl.Object{Space: mdl.Global}, rules.IntentionExclusive, duration, rules.GlobalReadLock}
	if s.server.InnoDB.Engine.BackupLocks {
		return append(table, global)
	}
	return append([]request{global}, table...)
}

func definition(table string, mode rules.Mode, duration mdl.Duration, rule rules.ID) request {
	return request{mdl.Object{Space: mdl.Definition, Table: table}, mode, duration, rule}
}

// using is what a table needs while it is read or written, beyond its metadata lock.
func using(table *schema.Table, mode rules.Mode, duration mdl.Duration) []request {
	requests := []request{{mdl.Object{Space: mdl.Open, Table: table.Name}, rules.S, duration, rules.GlobalReadLock}}
	if table.Engine != schema.InnoDB {
		requests = append(requests, request{mdl.Object{Space: mdl.Data, Table: table.Name}, mode, duration, rules.LockTables})
	}
	return requests
}

func (s *Session) openTables(sources []*bind.Source, relatives []relative) (waited bool, err error) {
	sources = slices.DeleteFunc(sources, func(source *bind.Source) bool { return IsTemporary(source.Table.Name) })
	if (s.readOnly || s.onlyReads) && slices.ContainsFunc(sources, func(source *bind.Source) bool { return source.Mode == rules.X }) {
		return false, sqlerr.New(sqlerr.ReadOnlyTransaction, "the transaction is READ ONLY")
	}
	var definitions, related, uses []request
	for _, r := range relatives {
		if s.locked != nil {
			err = cmp.Or(err, s.checkRelative(r))
		} else {
			related = append(related, r.use(mdl.Transaction))
		}
	}
	for _, source := range sources {
		writes := source.Mode == rules.X
		switch {
		case s.locked != nil:
			err = cmp.Or(err, s.checkLocked(source.Alias, writes))
		case writes:
			definitions = append(definitions, s.writing(mdl.Statement,
				definition(source.Table.Name, rules.SharedWrite, mdl.Transaction, rules.MetadataLock))...)
			uses = append(uses, using(source.Table, rules.X, mdl.Statement)...)
		default:
			definitions = append(definitions, definition(source.Table.Name, rules.SharedRead, mdl.Transaction, rules.MetadataLock))
			uses = append(uses, using(source.Table, rules.S, mdl.Statement)...)
		}
	}
	if err != nil {
		return false, err
	}
	return s.acquire(slices.Concat(definitions, related, uses)...)
}

// Outline plans a statement without running it; see exec.Statement.Outline.
func (s *Session) Outline(tree syntax.Statement, inTransaction bool) (*exec.Outline, error) {
	settings := s.statementSettings()
	settings.Outlining = true
	statement, err := exec.Prepare(s.server.InnoDB, settings, tree, s.Isolation(), inTransaction)
	if err != nil {
		return nil, err
	}
	return statement.Outline(s.env())
}
