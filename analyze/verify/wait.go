package verify

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"lockscope/internal/live"
)

// A session counts as waiting once the server has said so, unchanged, for a while: a
// server queues a request a moment before it looks for a deadlock, and a thread that
// is woken changes its state only when it next runs.
const (
	pollEvery  = 3 * time.Millisecond
	shortQuiet = 5 * time.Millisecond
	longQuiet  = 50 * time.Millisecond
	// patience is how long a state that was not predicted must last.
	patience = 400 * time.Millisecond
	// purgeLimit is how long purge is waited for. An open snapshot may hold it for good.
	purgeLimit = 3 * time.Second
)

// quietFor is short where no one can be woken, and no cycle can close.
func quietFor(waited []*session) time.Duration {
	if len(waited) == 0 {
		return shortQuiet
	}
	return longQuiet
}

// pause returns after a while, or as soon as a statement ends.
func (st *scratchRun) pause(ctx context.Context, length time.Duration) error {
	select {
	case <-ctx.Done():
	case <-st.ended:
	case <-time.After(length):
	}
	return interruption(ctx)
}

func (st *scratchRun) busySessions() []*session {
	return slices.DeleteFunc(slices.Clone(st.sessions), func(s *session) bool { return !s.busy() })
}

// settle returns once every statement has ended or, by the server's word, waits for a lock.
func (st *scratchRun) settle(ctx context.Context, quiet time.Duration) error {
	var last []*session
	began, since := time.Now(), time.Now()
	for len(st.busySessions()) > 0 {
		// A slow statement is asked about less and less often.
		if err := st.pause(ctx, max(pollEvery, time.Since(began)/20)); err != nil {
			return err
		}
		busy := st.busySessions()
		if len(busy) == 0 {
			break
		}
		asked := time.Now()
		waiting, err := st.waiting(ctx, busy, time.Since(began) > longQuiet)
		if err != nil {
			return err
		}
		switch running := slices.IndexFunc(busy, func(s *session) bool { return !waiting[s.conn.ID] }); {
		case running >= 0 && time.Since(began) > st.live.Limit:
			return busy[running].current.place.Errorf("after %v, this has not ended, and the server does not say that it waits",
				st.live.Limit)
		case running >= 0:
			last = nil
		case !slices.Equal(busy, last):
			last, since = busy, time.Now()
		case asked.Sub(since) >= quiet:
			return nil
		}
	}
	return nil
}

// waiting finds the connections that wait for a lock, of InnoDB's or of the server's.
func (st *scratchRun) waiting(ctx context.Context, busy []*session, thorough bool) (map[uint64]bool, error) {
	waiting, err := st.waitingInInnoDB(ctx)
	unexplained := func(s *session) bool { return !waiting[s.conn.ID] }
	if err != nil || !slices.ContainsFunc(busy, unexplained) {
		return waiting, err
	}
	processes, err := st.observer.Query(ctx, "SHOW PROCESSLIST")
	if err != nil {
		return nil, err
	}
	for i := range processes.Rows {
		state := processes.Named(i, "State")
		if strings.HasPrefix(state, "Waiting for ") && (strings.HasSuffix(state, " lock") || strings.HasSuffix(state, " flush")) {
			waiting[connectionID(processes.Named(i, "Id"))] = true
		}
	}
	if !thorough || st.hasDataLocks() || !slices.ContainsFunc(busy, unexplained) {
		return waiting, nil
	}
	hidden, fresh, err := st.transactions(ctx, "trx_state = 'LOCK WAIT'")
	for _, id := range hidden {
		waiting[id] = waiting[id] || fresh
	}
	return waiting, err
}

func (st *scratchRun) waitingInInnoDB(ctx context.Context) (map[uint64]bool, error) {
	waiting := map[uint64]bool{}
	if !st.hasDataLocks() {
		listed, _, err := st.monitor(ctx)
		for _, t := range listed {
			waiting[t.Thread] = t.Waiting
		}
		return waiting, err
	}
	// A lock's thread is whoever made it, perhaps for another transaction. A table lock's is always its owner's.
	result, err := st.observer.Query(ctx, "SELECT MAX(IF(lock_type = 'TABLE', processlist_id, NULL)) FROM performance_schema.data_locks "+
		"LEFT JOIN performance_schema.threads USING (thread_id) WHERE object_schema = "+live.String(st.scratch.Name)+
		" GROUP BY engine_transaction_id HAVING SUM(lock_status = 'WAITING') > 0")
	for i := range result.Rows {
		waiting[connectionID(result.Text(i, 0))] = true
	}
	return waiting, live.Needs(dataLocksPrivilege, err)
}

func connectionID(text string) uint64 {
	id, _ := strconv.ParseUint(text, 10, 64) // a background thread has none
	return id
}

// transactions lists the connections whose transactions meet a condition. It sees those that the monitor hides.
// The table is a copy, which the server refreshes only if no one has read it for 0.1 seconds. It is fresh if it shows this very query.
func (st *scratchRun) transactions(ctx context.Context, condition string) (ids []uint64, fresh bool, err error) {
	const stale, attempts = 110 * time.Millisecond, 4
	for i := 0; i < attempts && !fresh; i++ {
		time.Sleep(stale - min(time.Since(st.trxRead), stale))
		if err := st.observer.Exec(ctx, "START TRANSACTION WITH CONSISTENT SNAPSHOT"); err != nil {
			return nil, false, err
		}
		result, err := st.observer.Query(ctx, fmt.Sprintf("SELECT trx_mysql_thread_id, %s, trx_query LIKE '%%%s%%' FROM information_schema.innodb_trx", condition, rand.Text()))
		if err = cmp.Or(err, st.observer.Exec(ctx, "COMMIT")); err != nil {
			return nil, false, live.Needs(monitorPrivilege, err)
		}
		ids, st.trxRead = nil, time.Now()
		for row := range result.Rows {
			if fresh = fresh || result.Text(row, 2) == "1"; result.Text(row, 1) == "1" {
				ids = append(ids, connectionID(result.Text(row, 0)))
			}
		}
	}
	return ids, fresh, nil
}

func (st *scratchRun) awaitTimeout(ctx context.Context, s *session) error {
	limit := time.Duration(s.timeout)*time.Second + st.live.Limit
	select {
	case <-s.done:
	case <-ctx.Done():
	case <-time.After(limit):
		return s.current.place.Errorf("after %v, this wait has not timed out", limit)
	}
	return interruption(ctx)
}

// awaitPurge returns once the server has purged all that is committed by now, or after purgeLimit.
func (st *scratchRun) awaitPurge(ctx context.Context) error {
	const every = 20 * time.Millisecond
	var goal uint64
	for began := time.Now(); time.Since(began) < purgeLimit; {
		status, err := st.status(ctx)
		if err != nil {
			return err
		}
		if goal == 0 {
			goal = numberAfter(status, "\nTrx id counter ")
		}
		done := numberAfter(status, "\nPurge done for trx's n:o < ") >= goal || strings.Contains(status, "\nHistory list length 0\n")
		// MySQL 5.7's purge sleeps until the next commit of a change.
		if err := st.observer.Exec(ctx, "UPDATE "+pinTable+" SET n = n + 1 WHERE id = 0"); err != nil {
			return err
		}
		// Purge counts a batch as done when it takes it up, so it gets one more pause.
		if err := st.pause(ctx, every); err != nil || done {
			return err
		}
	}
	return nil
}

func numberAfter(text, label string) (n uint64) {
	_, rest, _ := strings.Cut(text, label)
	_, _ = fmt.Sscan(rest, &n) // 0 stands for none
	return n
}
