package render

import (
	"io"

	"lockscope/analyze"
	"lockscope/rules"
	"lockscope/schema"
)

type jsonDeadlockLog struct {
	Version   int                  `json:"version"`
	Deadlocks []jsonLoggedDeadlock `json:"deadlocks"`
	Groups    []jsonDeadlockGroup  `json:"groups"`
}

type jsonDeadlockGroup struct {
	Count int `json:"count"`
	// Deadlocks are places in the list of deadlocks, from 0.
	Deadlocks []int `json:"deadlocks"`
}

type jsonLoggedDeadlock struct {
	Line         int                     `json:"line"`
	Time         string                  `json:"time,omitempty"`
	Victim       *string                 `json:"victim"`
	Transactions []jsonLoggedTransaction `json:"transactions"`
	Cycle        []jsonLoggedWait        `json:"cycle"`
	Locks        []jsonLoggedLock        `json:"locks"`
	Pattern      *jsonPattern            `json:"pattern"`
	Missing      []string                `json:"missing,omitempty"`
	Caveats      []string                `json:"caveats,omitempty"`

	Reproduction  *jsonReproduction `json:"reproduction,omitempty"`
	NotReproduced string            `json:"not_reproduced,omitempty"`
	Cures         []jsonCure        `json:"cures,omitempty"`
}

type jsonLoggedTransaction struct {
	Session  string `json:"session"`
	ID       string `json:"id"`
	SQL      string `json:"sql"`
	Thread   uint64 `json:"thread"`
	Client   string `json:"client"`
	Seconds  int    `json:"seconds"`
	RowLocks int    `json:"row_locks"`
	Changes  int    `json:"changes"`
}

type jsonLoggedWait struct {
	Wanted   jsonLoggedLock   `json:"wanted"`
	For      *string          `json:"for"`
	Blockers []jsonLoggedLock `json:"blockers"`
}

type jsonPattern struct {
	ID       analyze.PatternID `json:"id"`
	Title    string            `json:"title"`
	Evidence string            `json:"evidence"`
	Remedy   string            `json:"remedy"`
}

type jsonLoggedLock struct {
	Session   string            `json:"session"`
	Database  string            `json:"database"`
	Table     string            `json:"table"`
	Partition string            `json:"partition,omitempty"`
	Index     *string           `json:"index"`
	Mode      rules.Mode        `json:"mode"`
	Kind      rules.Kind        `json:"kind"`
	Key       jsonKey           `json:"key"`
	Interval  *string           `json:"interval"`
	Waiting   bool              `json:"waiting"`
	Guessed   bool              `json:"guessed"`
	Cut       bool              `json:"cut,omitempty"`
	Deleted   bool              `json:"deleted,omitempty"`
	Row       []jsonLoggedValue `json:"row,omitempty"`
}

type jsonLoggedValue struct {
	Column string  `json:"column"`
	Value  *string `json:"value"`
	Cut    bool    `json:"cut,omitempty"`
}

func loggedLockJSON(l analyze.LoggedLock) jsonLoggedLock {
	row := each(l.Row, func(v analyze.LoggedValue) jsonLoggedValue {
		return jsonLoggedValue{v.Column, analyze.Texts([]schema.Value{v.Value})[0], v.Cut}
	})
	return jsonLoggedLock{
		l.Session, l.Database, l.Table, l.Partition, nullable(l.Index), l.Mode, l.Kind, jsonKey{l.Entry}, nullable(l.Interval()),
		l.Waiting, l.Guessed, l.Cut, l.Entry != nil && l.Entry.Deleted, row,
	}
}

func loggedDeadlockJSON(d *analyze.LoggedDeadlock) jsonLoggedDeadlock {
	return jsonLoggedDeadlock{
		Line: d.Line, Time: d.Time, Victim: nullable(d.Victim), Locks: each(d.Locks, loggedLockJSON),
		Pattern: (*jsonPattern)(d.Pattern), Missing: d.Missing, Caveats: d.Caveats,
		Reproduction: reproductionJSON(d), NotReproduced: d.NotReproduced, Cures: each(d.Cures, cureJSON),
		Transactions: each(d.Transactions, func(t analyze.LoggedTransaction) jsonLoggedTransaction { return jsonLoggedTransaction(t) }),
		Cycle: each(d.Cycle, func(w analyze.LoggedWait) jsonLoggedWait {
			return jsonLoggedWait{loggedLockJSON(w.Wanted), nullable(w.For), each(w.Blockers, loggedLockJSON)}
		}),
	}
}

// DeadlockLogJSON writes every deadlock of a log as JSON.
func DeadlockLogJSON(w io.Writer, log *analyze.DeadlockLog) error {
	places := map[*analyze.LoggedDeadlock]int{}
	for i, d := range log.Deadlocks {
		places[d] = i
	}
	groups := each(log.Groups, func(group []*analyze.LoggedDeadlock) jsonDeadlockGroup {
		return jsonDeadlockGroup{len(group), each(group, func(d *analyze.LoggedDeadlock) int { return places[d] })}
	})
	return encode(w, jsonDeadlockLog{jsonVersion, each(log.Deadlocks, loggedDeadlockJSON), groups})
}
