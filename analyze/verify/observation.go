package verify

import (
	"context"
	"slices"
	"strings"
	"time"

	"lockscope/analyze/answer"
	"lockscope/analyze/verify/recording"
	"lockscope/schema"
)

// observation is what the server did at one step.
type observation struct {
	recording.Step
	// borrowed says that the end of some key was taken from the prediction, because the server does not show it.
	borrowed bool
	plan     []plannedRead
}

func (o observation) hasDeadlock() bool {
	return o.Error == deadlockError || slices.ContainsFunc(o.Resumed, func(s recording.Step) bool { return s.Error == deadlockError })
}

func (st *scratchRun) sessionOn(connection uint64) *session {
	if i := slices.IndexFunc(st.sessions, func(s *session) bool { return s.conn.ID == connection }); i >= 0 {
		return st.sessions[i]
	}
	return nil
}

// look notes the state after the i-th step. One that was not predicted gets time to pass, in case the server is only slow.
func (st *scratchRun) look(ctx context.Context, i int, s *session, waited []*session) (observation, error) {
	predicted := st.script.predicted.Steps[i]
	busy := st.busySessions()
	for began := time.Now(); ; {
		o, err := st.lookOnce(ctx, predicted, s, waited)
		if err != nil {
			return o, err
		}
		if now := st.busySessions(); !slices.Equal(now, busy) { // a statement ended late, and may have woken others
			if err := st.settle(ctx, longQuiet); err != nil {
				return o, err
			}
			now = st.busySessions()
			for _, other := range slices.DeleteFunc(busy, func(b *session) bool { return slices.Contains(now, b) }) {
				if err := st.afterStatement(ctx, other); err != nil {
					return o, err
				}
			}
			busy = now
			continue
		}
		verdict, _ := recording.Judge([]recording.Step{o.Step}, []recording.Step{listable(predicted, st.script.tables)})
		if verdict != recording.Wrong || len(waited) == 0 && !s.busy() && st.script.holdPurge || time.Since(began) > patience {
			return o, nil
		}
		if err := st.pause(ctx, longQuiet); err != nil {
			return o, err
		}
	}
}

func (st *scratchRun) lookOnce(ctx context.Context, predicted answer.Step, s *session, waited []*session) (o observation, err error) {
	if o.Status = string(answer.Waiting); !s.busy() {
		o.Step = s.outcome
	}
	for _, other := range waited {
		if !other.busy() {
			o.Resumed = append(o.Resumed, other.outcome)
			o.Resumed[len(o.Resumed)-1].Session = other.name
		}
	}
	if st.listsMetadata {
		o.Metadata = st.metadata(ctx)
	}
	// What DDL locks inside InnoDB while it waits is not modelled.
	if slices.ContainsFunc(st.busySessions(), func(s *session) bool { return s.current.defines() }) {
		return o, nil
	}
	list, err := st.locks(ctx)
	if err != nil || list.partial {
		return o, err
	}
	if hidden, err := st.hidesLocks(ctx, list); hidden || err != nil {
		return o, err
	}
	o.Locks = []string{}
	listed := map[string]bool{} // the monitor prints an awaited lock twice
	for _, lock := range list.locks {
		owner := st.sessionOn(lock.connection)
		if owner == nil {
			continue
		}
		if lock.Session = owner.name; !lock.Waiting || !listed[Notation(lock.Lock)] {
			listed[Notation(lock.Lock)] = true
			o.borrowed = st.complete(&lock, predicted.Locks, o.Locks) || o.borrowed
			o.Locks = append(o.Locks, Notation(lock.Lock))
		}
	}
	slices.Sort(o.Locks)
	o.Locks = slices.Compact(o.Locks)
	return o, nil
}

// hidesLocks reports whether a session that the monitor does not list has locks.
func (st *scratchRun) hidesLocks(ctx context.Context, list lockList) (bool, error) {
	suspect := func(s *session) bool {
		mayHold := s.busy() || (s.open || s.manual) && !s.current.begins()
		return mayHold && !slices.Contains(list.listed, s.conn.ID)
	}
	if !st.hidesReaders() || !slices.ContainsFunc(st.sessions, suspect) {
		return false, nil
	}
	holders, fresh, err := st.transactions(ctx, "trx_lock_structs > 0")
	return !fresh || slices.ContainsFunc(st.sessions,
		func(s *session) bool { return suspect(s) && slices.Contains(holders, s.conn.ID) }), err
}

// complete puts a key into the model's terms. A loaded row's hidden id becomes its rank. A value that is
// cut, and the id of a new row, are taken from a predicted lock that fits the rest and is not yet matched.
func (st *scratchRun) complete(lock *serverLock, predicted []answer.Lock, matched []string) (borrowed bool) {
	key := lock.Key()
	if key == nil {
		return false
	}
	unknownID, ids := -1, st.rowIDs[strings.ToLower(lock.Table)]
	if lock.Entry.Index.Table.RowID() != nil {
		last := len(key) - 1
		if rank, loaded := slices.BinarySearch(ids, key[last].Int()); loaded {
			key[last] = schema.UintValue(uint64(rank + 1))
		} else {
			unknownID = last
		}
	}
	if unknownID < 0 && !slices.Contains(lock.cut, true) {
		return false
	}
	fits := func(other answer.Lock) bool {
		if other.Session != lock.Session || other.Table != lock.Table || other.Index != lock.Index || len(other.Key()) != len(key) {
			return false
		}
		for i, value := range other.Key() {
			if i == unknownID && value.Int() <= int64(len(ids)) ||
				i != unknownID && value.String() != key[i].String() && (!lock.cut[i] || !strings.HasPrefix(value.Text(), key[i].Text())) {
				return false
			}
		}
		return true
	}
	i := slices.IndexFunc(predicted, func(other answer.Lock) bool {
		alike := other.Mode == lock.Mode && other.Kind == lock.Kind && other.Waiting == lock.Waiting && !other.Implicit
		return alike && fits(other) && !slices.Contains(matched, Notation(other))
	})
	if i < 0 {
		i = slices.IndexFunc(predicted, fits)
	}
	if i >= 0 {
		lock.Entry = predicted[i].Entry
	}
	return true
}
