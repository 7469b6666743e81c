// Package mdl models the locks that the server keeps above InnoDB: metadata
// locks, the global read lock, and the table locks of engines without row
// locks. It has its own queues and its own deadlock detector, as the server
// does, so a cycle through both kinds of lock ends only by a timeout.
package mdl

import (
	"cmp"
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
	Open  // a table is open while a statement or LOCK TABLES uses it; FLUSH TABLES waits for that
	Named // of GET_LOCK()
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
	UntilRelease // RELEASE_LOCK()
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

	asked uint64
}

// Manager has every ticket. The zero value has none.
type Manager struct {
	queues map[Object]*queue
	clock  uint64
}

// queue has an object's tickets in the order of request. Its counts spare most requests a walk through them.
type queue struct {
	tickets []*Ticket
	modes   map[rules.Mode]int
	waiters int
}

func (m *Manager) tick() uint64 {
	m.clock++
	return m.clock
}

// Tickets lists every ticket, in the order of request.
func (m *Manager) Tickets() (all []*Ticket) {
	for _, q := range m.queues {
		all = append(all, q.tickets...)
	}
	slices.SortFunc(all, byRequest)
	return all
}

func byRequest(a, b *Ticket) int { return cmp.Compare(a.asked, b.asked) }

func (m *Manager) queue(object Object) *queue {
	if m.queues == nil {
		m.queues = map[Object]*queue{}
	}
	if m.queues[object] == nil {
		m.queues[object] = &queue{modes: map[rules.Mode]int{}}
	}
	return m.queues[object]
}

// Owner is a session.
type Owner struct {
	Manager *Manager
	Session string
	// Step is copied to the tickets that it asks for.
	Step int
	// MayBackOff is set while it opens tables and holds nothing older, so that it can start over at no cost.
	MayBackOff bool
	// Suspend returns once Waiting has become nil, and Wake is called when it has.
	Suspend, Wake func()
	// Tickets are its own, in the order of request.
	Tickets []*Ticket

	on      map[Object][]*Ticket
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
	return slices.ContainsFunc(o.Tickets, func(t *Ticket) bool { return !t.Waiting && test(t) })
}

// Acquire takes a lock, and reports whether it had to wait.
func (o *Owner) Acquire(object Object, mode rules.Mode, duration Duration, rule rules.ID) (waited bool, err error) {
	if slices.ContainsFunc(o.on[object], func(t *Ticket) bool { return t.Duration >= duration && rules.MetadataCovers(t.Mode, mode) }) {
		return false, nil
	}
	if o.on == nil {
		o.on = map[Object][]*Ticket{}
	}
	q := o.Manager.queue(object)
	ticket := &Ticket{Object: object, Mode: mode, Duration: duration, Rule: rule, Owner: o, Step: o.Step, asked: o.Manager.tick()}
	q.tickets, o.Tickets, o.on[object] = append(q.tickets, ticket), append(o.Tickets, ticket), append(o.on[object], ticket)
	q.modes[mode]++
	if len(ticket.Blockers()) == 0 {
		return false, nil
	}
	ticket.Waiting, o.waiting = true, ticket
	q.waiters++
	o.resolveDeadlocks()
	if o.waiting != nil {
		o.Suspend()
	}
	return true, o.outcome
}

// Blockers lists the tickets that t must wait for. A waiting ticket of a
// stronger mode goes first even if it came later.
func (t *Ticket) Blockers() (blockers []*Ticket) {
	q := t.Owner.Manager.queue(t.Object)
	for _, waiting := range []bool{false, true} {
		possible := false
		for mode, count := range q.modes {
			possible = possible || count > 0 && rules.MetadataWaits(t.Mode, mode, waiting)
		}
		if !possible {
			continue
		}
		for _, other := range q.tickets {
			if other.Owner != t.Owner && other.Waiting == waiting && rules.MetadataWaits(t.Mode, other.Mode, waiting) {
				blockers = append(blockers, other)
			}
		}
	}
	return blockers
}

// Release drops the owner's tickets that pass a test, newest first, and grants what each held up.
func (o *Owner) Release(test func(*Ticket) bool) {
	var dropped []*Ticket
	o.Tickets = slices.DeleteFunc(o.Tickets, func(t *Ticket) bool {
		chosen := test(t)
		if chosen {
			dropped = append(dropped, t)
		}
		return chosen
	})
	for _, t := range slices.Backward(dropped) {
		o.on[t.Object] = slices.DeleteFunc(o.on[t.Object], func(other *Ticket) bool { return other == t })
		o.Manager.queue(t.Object).remove(t)
	}
}

func (q *queue) remove(t *Ticket) {
	at, _ := slices.BinarySearchFunc(q.tickets, t, byRequest)
	q.tickets = slices.Delete(q.tickets, at, at+1)
	if q.modes[t.Mode]--; t.Waiting {
		q.waiters--
	}
	for i := 0; i < len(q.tickets) && q.waiters > 0; i++ {
		if waiter := q.tickets[i]; waiter.Waiting && len(waiter.Blockers()) == 0 {
			waiter.Waiting = false
			q.waiters--
			waiter.Owner.wake(nil)
		}
	}
}

// ReleaseAll drops the owner's tickets of one duration.
func (o *Owner) ReleaseAll(duration Duration) {
	o.Release(func(t *Ticket) bool { return t.Duration == duration })
}

func (o *Owner) wake(outcome error) {
	o.waiting, o.outcome, o.wokenAt = nil, outcome, o.Manager.tick()
	o.Wake()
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
