package verify

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"lockscope/analyze/verify/recording"
	"lockscope/internal/live"
	"lockscope/schema"
)

// session is a connection whose statement may wait.
type session struct {
	name string
	conn *live.Conn
	// current is the statement last sent. done is closed once outcome and failure are set.
	current statement
	done    chan struct{}
	outcome recording.Step
	failure error
	// open says that a transaction was begun and has not ended, and manual that autocommit is off.
	open, manual bool
	// pinned says that the transaction has its lock on pinTable.
	pinned bool
	// timeout is the session's lock wait timeout, in seconds; 0 if the scenario may have changed it.
	timeout int
}

func (s *session) busy() bool {
	select {
	case <-s.done:
		return false
	default:
		return s.done != nil
	}
}

func (st *scratchRun) session(ctx context.Context, name string) (*session, error) {
	if i := slices.IndexFunc(st.sessions, func(s *session) bool { return s.name == name }); i >= 0 {
		return st.sessions[i], nil
	}
	conn, err := st.connect(ctx)
	if err != nil {
		return nil, err
	}
	s := &session{name: name, conn: conn}
	st.sessions = append(st.sessions, s)
	return s, conn.Exec(ctx, "SET SESSION TRANSACTION ISOLATION LEVEL "+st.script.predicted.Isolation.SQL())
}

// send starts a statement, and does not wait for it.
func (st *scratchRun) send(ctx context.Context, s *session, sql statement) {
	done := make(chan struct{})
	s.current, s.done = sql, done
	st.running.Go(func() {
		s.outcome, s.failure = execute(ctx, s.conn, sql)
		close(done)
		select {
		case st.ended <- struct{}{}:
		default:
		}
	})
}

// execute fails only if the server gives no answer, or refuses for want of a privilege.
func execute(ctx context.Context, conn *live.Conn, sql statement) (outcome recording.Step, err error) {
	outcome.Status = "ok"
	if sql.reads() {
		var result live.Result
		result, err = conn.Read(ctx, sql.text)
		outcome.Rows = printed(result)
	} else if outcome.Affected, err = conn.Write(ctx, sql.text); !sql.writes() {
		outcome.Affected = 0
	}
	if number := live.NumberOf(err); number != 0 && !live.Denied(err) {
		return recording.Step{Status: "error", Error: number}, nil
	}
	return outcome, live.Needs(live.ScratchPrivilege, err)
}

// printed gives rows as a client prints them, with bytes in hexadecimal.
func printed(result live.Result) [][]*string {
	if result.Columns == nil {
		return nil
	}
	for _, row := range result.Rows {
		for i, cell := range row {
			switch column := result.Columns[i]; {
			case cell == nil:
			case column.IsBinary():
				*cell = fmt.Sprintf("0x%X", *cell)
			case column.Type == "FLOAT" || column.Type == "DOUBLE": // the driver has parsed the server's text
				number, _ := strconv.ParseFloat(*cell, 64)
				if *cell = schema.DoubleValue(number).Text(); column.Scale >= 0 {
					*cell = strconv.FormatFloat(number, 'f', column.Scale, 64)
				}
			}
		}
	}
	return append([][]*string{}, result.Rows...)
}

// timeoutFor is the lock wait timeout, in seconds, for the i-th step. A wait that is to
// time out gets just long enough for the steps in between.
func (s *script) timeoutFor(i int) int {
	const never = 3600
	later := s.steps[i+1:]
	between := slices.IndexFunc(later, func(next step) bool { return next.session == s.steps[i].session })
	switch {
	case between < 0 || !later[between].timesOut:
		return never
	case !s.holdPurge:
		return 2 + between*int(purgeLimit.Seconds()+1)
	}
	return 2 + between
}

// step plays the i-th step. played is false if its session is in no state to take it.
func (st *scratchRun) step(ctx context.Context, i int) (o observation, played bool, err error) {
	next := st.script.steps[i]
	s, err := st.session(ctx, next.session)
	if err != nil || s.busy() != next.timesOut {
		return o, false, err
	}
	waited := slices.DeleteFunc(slices.Clone(st.sessions), func(other *session) bool { return other == s || !other.busy() })
	slices.SortFunc(waited, func(a, b *session) int { return strings.Compare(a.name, b.name) })
	if next.timesOut {
		err = st.awaitTimeout(ctx, s)
	} else if err = cmp.Or(s.setTimeout(ctx, st.script.timeoutFor(i)), st.pin(ctx, s, next.statement)); err == nil {
		st.send(ctx, s, next.statement)
	}
	if err == nil {
		err = st.settle(ctx, quietFor(waited))
	}
	for _, other := range append([]*session{s}, waited...) {
		if err == nil && !other.busy() {
			err = st.afterStatement(ctx, other)
		}
	}
	if err == nil && st.mayPurge(i, s, waited) {
		if err = st.awaitPurge(ctx); err == nil {
			err = st.settle(ctx, longQuiet)
		}
	}
	if err != nil {
		return o, false, err
	}
	o, err = st.look(ctx, i, s, waited)
	return o, true, err
}

func (s *session) setTimeout(ctx context.Context, seconds int) error {
	if s.timeout == seconds {
		return nil
	}
	s.timeout = seconds
	return s.conn.Exec(ctx, fmt.Sprintf("SET innodb_lock_wait_timeout = %d, lock_wait_timeout = %[1]d", seconds))
}

// pin comes just before a transaction's first use of a table. Any earlier, it would change what a savepoint undoes.
func (st *scratchRun) pin(ctx context.Context, s *session, next statement) error {
	if !st.pinned || s.pinned || !s.open && !s.manual || !next.reads() && !next.writes() {
		return nil
	}
	const readOnly, notLocked = 1792, 1100
	err := s.conn.Exec(ctx, "SELECT * FROM "+pinTable+" WHERE id = 1 FOR UPDATE")
	if s.pinned = err == nil; live.NumberOf(err) == readOnly || live.NumberOf(err) == notLocked {
		return nil
	}
	return err
}

// afterStatement keeps track of a session whose statement has ended.
func (st *scratchRun) afterStatement(ctx context.Context, s *session) error {
	switch sql := s.current; {
	case s.failure != nil:
		return s.failure
	case s.outcome.Error == deadlockError || s.outcome.Error == recordChangedError:
		s.open, s.pinned = false, false
	case sql.is("rollback") && sql.has("to"): // to before its first statement, this ends InnoDB's transaction
		s.pinned = false
	case sql.is("begin", "start", "commit", "rollback", "lock") && s.outcome.Error == 0:
		s.open, s.pinned = sql.begins(), false
	case sql.is("call"): // it may have ended the transaction, and with it the pin
		s.pinned = false
	case sql.is("set") && !sql.has("transaction"):
		if err := s.conn.KeepReading(ctx, sql.mode); err != nil {
			return cmp.Or(interruption(ctx), sql.place.Errorf("%v", err))
		}
		autocommit, err := s.conn.Value(ctx, "SELECT @@autocommit = 1")
		s.open = s.open && (!s.manual || autocommit != "1")
		s.timeout, s.manual, s.pinned = 0, autocommit != "1", false
		return err
	case sql.defines():
		// Another session's DDL may hold a table by now. The earlier definitions then have to do.
		s.open, s.pinned = false, false
		if err := st.observer.Exec(ctx, "SET lock_wait_timeout = 1"); err != nil {
			return err
		}
		if err := st.describeTables(ctx, false); live.NumberOf(err) == 0 {
			return err
		}
	}
	return nil
}

// The errors that roll a whole transaction back.
const (
	deadlockError      = 1213
	recordChangedError = 1020
)

func interruption(ctx context.Context) error {
	if ctx.Err() != nil {
		return live.ErrInterrupted
	}
	return nil
}

// mayPurge reports whether the i-th step may have ended a transaction, after something was deleted.
func (st *scratchRun) mayPurge(i int, s *session, waited []*session) bool {
	ends := func(s *session) bool { return !s.busy() && (!s.open || s.current.begins()) }
	return !st.script.holdPurge && (ends(s) || slices.ContainsFunc(waited, ends)) &&
		slices.ContainsFunc(st.script.steps[:i+1], func(earlier step) bool { return earlier.deletes() })
}
