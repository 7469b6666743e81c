// Package mdl models the locks that the server keeps above InnoDB: metadata
// locks, the global read lock, and the table locks of engines without row
// locks. It has its own queues and its own deadlock detector, as the server
// does, so a cycle through both kinds of lock ends only by a timeout.
package mdl

import (
	"slices"

	"lockscope/internal/sqlerr"
	"lockscope/rules"
)

// Space is a family of things to lock.
type Space uint8

// The spaces.
const (
	Definition Space = iota // of a table
	Data                    // of a table without row locks
	Global
	Commit
	Open // a table is open while a statement or LOCK TABLES uses it; FLUSH TABLES waits for that
)

// Object is what is locked. Table is empty in the spaces Global and Commit.
type Object struct {
	Space Space
	Table string
}

// Duration is how long a lock is kept.
type Duration uint8

// The durations.
const (
	Statement Duration = iota
	Transaction
	UntilUnlock // LOCK TABLES
	UntilGlobalUnlock
)

// Ticket is a lock that is held or awaited.
type Ticket struct {
	Object
	Mode     rules.Mode
	Duration Duration
	Rule     rules.ID
	Owner    *Owner
	Waiting  bool
	Step     int
}

// Manager has every ticket, in the order of request.
type Manager struct {
	Tickets []*Ticket
	clock   uint64
}

// Owner is a session.
type Owner struct {
	Manager *Manager
	Session string
	// Step is copied to the tickets that it asks for.
	Step int
	// MayBackOff is set while it opens tables and holds nothing older, so that it can start over at no cost.
	MayBackOff bool
	// Suspend returns once Waiting has become nil.
	Suspend func()

	waiting *Ticket
	outcome error
	wokenAt uint64
}

// Waiting returns the ticket that the owner waits for, or nil.
func (o *Owner) Waiting() *Ticket { return o.waiting }

// WokenAt orders owners by when their waits ended.
func (o *Owner) WokenAt() uint64 { return o.wokenAt }

// Holds reports whether the owner has a ticket that passes a test.
func (o *Owner) Holds(test func(*Ticket) bool) bool {
	return slices.ContainsFunc(o.Manager.Tickets, func(t *Ticket) bool { return t.Owner == o && !t.Waiting && test(t) })
}

// Acquire takes a lock, and reports whether it had to wait.
func (o *Owner) Acquire(object Object, mode rules.Mode, duration Duration, rule rules.ID) (waited bool, err error) {
	if o.Holds(func(t *Ticket) bool {
		return t.Object == object && t.Duration >= duration && rules.MetadataCovers(t.Mode, mode)
	}) {
		return false, nil
	}
	ticket := &Ticket{Object: object, Mode: mode, Duration: duration, Rule: rule, Owner: o, Step: o.Step}
	o.Manager.Tickets = append(o.Manager.Tickets, ticket)
	if len(ticket.Blockers()) == 0 {
		return false, nil
	}
	ticket.Waiting, o.waiting = true, ticket
	o.resolveDeadlocks()
	if o.waiting != nil {
		o.Suspend()
	}
	return true, o.outcome
}

// Blockers lists the tickets that t must wait for. A waiting ticket of a
// stronger mode goes first even if it came later.
func (t *Ticket) Blockers() (blockers []*Ticket) {
	for _, waiting := range []bool{false, true} {
		for _, other := range t.Owner.Manager.Tickets {
			if other.Object == t.Object && other.Owner != t.Owner && other.Waiting == waiting && rules.MetadataWaits(t.Mode, other.Mode, waiting) {
				blockers = append(blockers, other)
			}
		}
	}
	return blockers
}

// Release drops the owner's tickets that pass a test, newest first, and grants what each held up.
func (o *Owner) Release(test func(*Ticket) bool) {
	m := o.Manager
	for _, t := range slices.Backward(slices.Clone(m.Tickets)) {
		if t.Owner != o || !test(t) {
			continue
		}
		m.Tickets = slices.DeleteFunc(m.Tickets, func(other *Ticket) bool { return other == t })
		for _, waiter := range m.Tickets {
			if waiter.Waiting && waiter.Object == t.Object && len(waiter.Blockers()) == 0 {
				waiter.Waiting = false
				waiter.Owner.wake(nil)
			}
		}
	}
}

// ReleaseAll drops the owner's tickets of one duration.
func (o *Owner) ReleaseAll(duration Duration) {
	o.Release(func(t *Ticket) bool { return t.Duration == duration })
}

func (o *Owner) wake(outcome error) {
	o.Manager.clock++
	o.waiting, o.outcome, o.wokenAt = nil, outcome, o.Manager.clock
}

// CancelWait ends the owner's wait with an error.
func (o *Owner) CancelWait(reason error) {
	if ticket := o.waiting; ticket != nil {
		o.wake(reason)
		o.Release(func(t *Ticket) bool { return t == ticket })
	}
}

// Deadlock is the error of a deadlock's victim.
type Deadlock struct {
	// Cycle starts at the session whose wait closed it; each waits for the next.
	Cycle  []Edge
	Victim *Owner
}

// Edge is one wait of a deadlock.
type Edge struct{ Wanted, Blocker Ticket }

func (d *Deadlock) Error() string { return d.Unwrap().Error() }

// Unwrap gives the server's error.
func (d *Deadlock) Unwrap() error {
	return sqlerr.New(sqlerr.Deadlock, "deadlock on metadata locks; the transaction was rolled back")
}

// resolveDeadlocks sacrifices an ordinary statement rather than DDL, and among equals the one nearest the requester.
func (o *Owner) resolveDeadlocks() {
	for o.waiting != nil {
		cycle := o.cycle(o, map[*Owner]bool{})
		if cycle == nil {
			return
		}
		ordinary := slices.IndexFunc(cycle, func(e Edge) bool {
			return e.Wanted.Mode == rules.SharedRead || e.Wanted.Mode == rules.SharedWrite || e.Wanted.Owner.MayBackOff
		})
		deadlock := &Deadlock{cycle, cycle[max(ordinary, 0)].Wanted.Owner}
		deadlock.Victim.CancelWait(deadlock)
	}
}

func (o *Owner) cycle(start *Owner, seen map[*Owner]bool) []Edge {
	if o.waiting == nil || seen[o] || o.waiting.Space == Data {
		return nil
	}
	seen[o] = true
	blockers := o.waiting.Blockers()
	if i := slices.IndexFunc(blockers, func(t *Ticket) bool { return t.Owner == start }); i >= 0 {
		return []Edge{{*o.waiting, *blockers[i]}}
	}
	for _, blocker := range blockers {
		if rest := blocker.Owner.cycle(start, seen); rest != nil {
			return append([]Edge{{*o.waiting, *blocker}}, rest...)
		}
	}
	return nil
}
