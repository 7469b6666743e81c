// Package answer has what the model says about statements: steps, locks, waits, and the intervals that they cover.
package answer

import (
	"fmt"

	"lockscope/rules"
	"lockscope/schema"
)

// Result is what happened at each step of a transaction or a scenario.
type Result struct {
	// Name is the scenario's, if it has one.
	Name   string
	Engine *rules.Engine
	// EngineFrom says where the engine was read from, if it was not given.
	EngineFrom string
	Isolation  rules.Isolation
	Steps      []Step
	// Caveats name what the answer leaves out or assumes.
	Caveats []string
}

// Status is how a statement stands.
type Status string

// The statuses.
const (
	OK      Status = "ok"
	Waiting Status = "waiting"
	Failed  Status = "error"
	// Paused stands only in a Schedule: other sessions run before the statement goes on.
	Paused Status = "paused"
)

// Outcome is how one session's statement stands.
type Outcome struct {
	Session string
	Status  Status
	// Error is the server's error number, and Message says what it means.
	Error   int
	Message string
	// Columns and Rows are set for a SELECT.
	Columns []string
	Rows    []schema.Row
	// Affected is set for a write: the rows changed, as the server counts them.
	Affected *int
	// Wait is set while the statement waits, and Deadlock if it was a victim.
	Wait     *Wait
	Deadlock *Deadlock
	// Next is the lock that a Paused statement is about to ask for.
	Next *Lock
}

// Step is one statement, and the state after it.
type Step struct {
	Outcome
	SQL string
	// TimesOut marks a step that, in place of a statement, lets the session's wait time out.
	TimesOut bool
	// Continues marks a step of a Schedule in which an earlier statement goes on.
	Continues bool
	// Plan is how the statement read its tables.
	Plan []Access
	// DDL is set for ALTER TABLE, CREATE and DROP INDEX, OPTIMIZE and TRUNCATE.
	DDL *DDL
	// Resumed are the earlier waiters that ended during this step, and Moved those that now wait for something else.
	Resumed, Moved []Outcome
	// Locks is everything that any session holds or awaits after the step.
	Locks []Lock
	// Extent counts, by table, those of the step's session. It is set with Locks.
	Extent []Extent
	// Footprints has those locks by session and index, under Options.Footprints.
	Footprints []Footprint
	// Transient is what the statement held just before it committed by itself, as DDL does.
	Transient []Lock
	// Unmet says how the step differed from its expectation; "" if it did not.
	Unmet string
	// Line is where the step stands in its source.
	Line int
}

// DDL is how a change to a table is carried out, or would be but for its ALGORITHM or LOCK clause.
type DDL struct {
	Table string
	rules.Way
	// Clause is the one that is the reason, and Reason says what it does.
	Clause, Reason string
	// Instead is an online way to the same end, where writes wait and one is known.
	Instead string
}

// Lock is a lock that is held or awaited.
type Lock struct {
	Session string
	// Table is empty for the global read lock, and Index for any lock but one on an entry.
	Table, Index string
	// Partition is set for InnoDB's locks in a partitioned table.
	Partition schema.Partition
	// Origin is the statement of a trigger or a routine that took it, if one did.
	Origin  Origin
	Mode    rules.Mode
	Kind    rules.Kind
	Rule    rules.ID
	Waiting bool
	// Implicit marks a lock held through a change. A server lists it only once someone asks for the entry.
	Implicit bool
	// Step is the number, from 1, of the step that took it.
	Step int
	// Entry carries the lock, and Previous is the entry before it; nil for locks on no entry.
	Entry, Previous *Entry
	// Run is set only under Options.Brief, where a Lock may stand for many.
	Run *Run
}

// Piece names the lock's table, with its partition if it has one: "orders/p2024".
func (l Lock) Piece() string {
	if l.Partition.Name == "" {
		return l.Table
	}
	return l.Table + "/" + l.Partition.String()
}

// Origin is a statement inside a trigger, a procedure or a function. The zero value is none.
type Origin struct {
	// Kind is "trigger", "procedure" or "function".
	Kind, Name string
	// Line counts from the program's CREATE.
	Line int
}

func (o Origin) String() string { return fmt.Sprintf("%s %s, line %d", o.Kind, o.Name, o.Line) }

// Run is a number of like locks, from a Lock's Entry to Last. Record locks may have other entries between them.
type Run struct {
	Last  *Entry
	Count int
}

// Entry is an entry of an index, or one of its two ends.
type Entry struct {
	Index *schema.Index
	// Position counts from 1 in the index's order. The infimum has 0.
	Position int
	// Key has a value for each of the index's Fields; nil for the infimum and the supremum.
	Key     []schema.Value
	Deleted bool
	// Twin says that a neighbour has the same values in the declared columns.
	Twin bool
}

// Wait is a lock that is wanted, and what is in its way.
type Wait struct {
	Wanted   Lock
	Blockers []Lock
	// Weight, in a deadlock inside InnoDB, is the waiter's changed rows plus lock structures.
	Weight int
	// MoreBlockers counts those that Options.Brief has left out.
	MoreBlockers int
}

// Deadlock is a cycle of waits. Each is blocked by the session of the next, and the last by the first.
type Deadlock struct {
	Cycle  []Wait
	Victim string
}

// Access is how a statement reads one table.
type Access struct {
	Table, Alias string
	// Method is EXPLAIN's word: const, eq_ref, ref, range, index, ALL, index_merge or fulltext.
	Method string
	// Indexes has one name, or several for an index merge or with a rowid filter.
	Indexes []string
	// Mode is S or X, or empty for a read of the snapshot.
	Mode                             rules.Mode
	Descending, Covering, PushedDown bool
	// Unique says that a range scan has only whole keys of a unique index to look up.
	Unique bool
	// Unindexed says why no index narrows a scan.
	Unindexed []string
	// Rechecked says that a scan gives way to a range wherever the earlier row makes that cheaper.
	Rechecked bool
	// FromServer says that this is how the plan from the user's server reads the table.
	FromServer bool
	// Partitions are those that pruning has left, of the Of that a partitioned table has.
	Partitions []string
	Of         int
	// Origin is set where it is a program's statement that reads the table.
	Origin Origin
}

// Deadlocks lists the deadlocks that the step caused.
func (s Step) Deadlocks() (all []*Deadlock) {
	for _, o := range append([]Outcome{s.Outcome}, s.Resumed...) {
		if o.Deadlock != nil {
			all = append(all, o.Deadlock)
		}
	}
	return all
}

// Texts gives values as a client prints them, with nil for NULL.
func Texts(values []schema.Value) []*string {
	texts := make([]*string, len(values))
	for i, v := range values {
		if !v.IsNull() {
			texts[i] = new(v.String())
		}
	}
	return texts
}
