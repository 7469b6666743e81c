package server

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"lockscope/analyze/internal/alter"
	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/mdl"
	"lockscope/internal/sqlerr"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// Session is one client's connection.
type Session struct {
	Name string
	// Number is its place in the server's Sessions.
	Number int
	// Trx is its InnoDB transaction; nil until a statement needs one.
	Trx      *innodb.Trx
	Metadata mdl.Owner
	// Outcome is that of its last statement, complete once it is no longer Busy.
	Outcome Outcome

	server *Server
	resume func() (struct{}, bool)
	// abandon ends the statement where it stands.
	abandon func()
	yield   func(struct{}) bool
	step    int

	isolation, nextIsolation rules.Isolation
	autocommit               bool
	skipForeignKeys          bool
	variables, settings      map[string]schema.Value
	// onlyReads is SET SESSION TRANSACTION READ ONLY.
	onlyReads, hasTemporary bool
	state                   *expr.Session
	// named counts its holds of each lock of GET_LOCK.
	named   map[string]int
	sqlMode sqltext.SQLMode
	// now is the server's time, in the session's zone.
	now time.Time
	transaction
	// locked has the tables of LOCK TABLES, by lower-case alias; true for WRITE.
	locked map[string]bool
	// prepared has the texts of PREPARE, by name.
	prepared map[string]string
	programs
}

// Outcome is how a statement ended.
type Outcome struct {
	exec.Result
	// Err is a server's error, or else a reason why the model cannot answer.
	Err error
	// DDL is set for a statement that alters, optimizes or truncates a table.
	DDL *alter.Verdict
	// Inner are the statements of the programs that it ran.
	Inner []Inner
	// Tables are those that the statement, or such a one, named.
	Tables  []*schema.Table
	UsedNow bool
	// Assumptions are what the answer has to say about it.
	Assumptions []string
	// copied counts the rows of CREATE TEMPORARY TABLE … SELECT, which ROW_COUNT() gives though no outcome lists them.
	copied int
	// Zone is the session's time_zone.
	Zone *time.Location
	// CheckedPrimaryDuplicate says that a write met an entry with its primary key, at a level that locks gaps.
	CheckedPrimaryDuplicate bool
}

func (o *Outcome) assume(texts ...string) {
	for _, text := range texts {
		if !slices.Contains(o.Assumptions, text) {
			o.Assumptions = append(o.Assumptions, text)
		}
	}
}

// Adopt gives the session the user variables and the settings of a script that it continues.
func (s *Session) Adopt(script *expr.Env, skipForeignKeys bool) {
	s.variables, s.state, s.skipForeignKeys, s.now, s.sqlMode = script.Variables, script.Session, skipForeignKeys, script.Now, script.Mode
}

// Send gives an idle session a statement. It runs when the session is advanced.
// step is recorded in the locks that it takes.
func (s *Session) Send(statement syntax.Statement, step int) {
	s.step, s.Metadata.Step, s.Outcome = step, step, Outcome{Zone: s.now.Location()}
	s.server.ready, s.programs = append(s.server.ready, s), programs{}
	s.resume, s.abandon = iter.Pull(func(yield func(struct{}) bool) {
		defer func() {
			if problem := recover(); problem != nil && problem != (abandoned{}) {
				panic(problem)
			}
		}()
		reserveStack(0)
		s.yield = yield
		s.Outcome.Err = s.execute(statement)
		s.Metadata.ReleaseAll(mdl.Statement)
		s.remember(s.Outcome)
	})
}

// remember keeps what LAST_INSERT_ID(), ROW_COUNT() and FOUND_ROWS() tell the next statement.
func (s *Session) remember(o Outcome) {
	switch s.state.RowCount = int64(o.copied); {
	case o.Err != nil:
		s.state.RowCount = -1
		return
	case o.Affected != nil:
		s.state.RowCount = int64(*o.Affected)
	case o.Columns != nil:
		s.state.RowCount, s.state.FoundRows = -1, int64(o.Found)
	}
	s.state.LastInsertID = cmp.Or(o.FirstID, s.state.LastInsertID)
}

// reserveStack grows a new coroutine's stack once, while there is nothing to copy, and not by doubling in mid-statement.
//
//go:noinline
func reserveStack(at int) byte {
	var room [12 << 10]byte
	return room[at]
}

// Advance runs a Runnable session until its statement ends, waits or pauses.
func (s *Session) Advance() {
	if _, suspended := s.resume(); !suspended {
		s.resume = nil
	}
	if s.server.stirred[s] = true; !s.Runnable() {
		s.server.ready = slices.DeleteFunc(s.server.ready, func(other *Session) bool { return other == s })
	}
}

// Wake implements innodb.Scheduler.
func (s *Session) Wake() {
	s.server.ready, s.server.stirred[s] = append(s.server.ready, s), true
}

// Busy reports whether the session's statement has not ended.
func (s *Session) Busy() bool { return s.resume != nil }

// Waiting reports whether the session waits for a lock.
func (s *Session) Waiting() bool {
	return s.Metadata.Waiting() != nil || s.Trx != nil && s.Trx.Waiting() != nil
}

// Runnable reports whether the session has a statement that can go on.
func (s *Session) Runnable() bool { return s.Busy() && !s.Waiting() }

func (s *Session) wokenAt() uint64 {
	if s.Trx == nil {
		return 0
	}
	return s.Trx.WokenAt()
}

// abandoned unwinds the statement of a server that is closed.
type abandoned struct{}

// Suspend implements innodb.Scheduler.
func (s *Session) Suspend() {
	if !s.yield(struct{}{}) {
		panic(abandoned{})
	}
}

// BeforeLock implements innodb.Scheduler.
func (s *Session) BeforeLock(request innodb.Request) bool {
	pauses := s.server.Pause != nil && s.server.Pause(s, request)
	if pauses {
		s.Suspend()
	}
	return pauses
}

// TimeOut ends the session's wait as innodb_lock_wait_timeout or lock_wait_timeout would.
func (s *Session) TimeOut() {
	reason := sqlerr.New(sqlerr.LockWaitTimeout, "lock wait timeout; the statement was rolled back, its transaction goes on")
	s.Metadata.CancelWait(reason)
	if s.Trx != nil {
		s.Trx.CancelWait(reason)
	}
}

func (s *Session) execute(statement syntax.Statement) error {
	if len(s.enclosing) > 0 && commits(statement) {
		return sqlerr.New(sqlerr.CommitInside, "%s may not end the transaction of the statement that set it off", s.origin)
	}
	switch n := statement.(type) {
	case *syntax.CallProcedure:
		return s.call(n)
	case *syntax.Prepare:
		return s.prepareText(n)
	case *syntax.Execute:
		return s.executeText(n)
	case *syntax.Begin:
		return s.begin(n)
	case *syntax.End:
		return s.end(n)
	case *syntax.Savepoint:
		return s.savepoint(n)
	case *syntax.Set:
		return s.set(n)
	case *syntax.LockTables:
		return s.lockTables(n)
	case *syntax.GlobalReadLock:
		return s.lockGlobally()
	case *syntax.Refused:
		return sqlerr.New(sqlerr.Syntax, "%s", n.Reason)
	case *syntax.Inert:
		if !n.Asks {
			return n.Place.NotModelled("%s", n.What)
		}
		s.Outcome.assume("The rows of " + n.What + " are not shown. It locks no row.")
		return nil
	case syntax.DDL:
		if handled, err := s.defineTemporary(n); handled {
			return err
		}
		return s.define(n)
	}
	return s.manipulate(statement)
}

func commits(statement syntax.Statement) bool {
	switch n := statement.(type) {
	case *syntax.CreateTable:
		return !n.Temporary
	case *syntax.DropTables:
		return !n.Temporary
	case *syntax.Begin, *syntax.End, *syntax.LockTables, *syntax.GlobalReadLock, syntax.DDL:
		return true
	}
	return false
}
