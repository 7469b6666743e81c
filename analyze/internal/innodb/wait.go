package innodb

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"lockscope/internal/sqlerr"
	"lockscope/rules"
)

// wait is the state of a transaction's latest lock wait.
type wait struct {
	lock *Lock // nil once the wait is over
	// blocker is the one transaction that newer engines record as the cause.
	blocker      *Trx
	began, ended uint64
	outcome      error
}

// Waiting returns the lock that the transaction waits for, or nil.
func (t *Trx) Waiting() *Lock { return t.wait.lock }

// Blockers counts the locks that the transaction waits behind, and lists the foremost.
func (t *Trx) Blockers(most int) (blockers []*Lock, count int) {
	if t.wait.lock != nil {
		blockers, count, _ = t.system.blockers(t.wait.lock, most)
	}
	return blockers, count
}

// WokenAt orders transactions by when their waits ended.
func (t *Trx) WokenAt() uint64 { return t.wait.ended }

// await suspends the transaction. It returns errRetry, or why the wait failed.
func (t *Trx) await(lock, blocker *Lock) error {
	t.wait = wait{lock: lock, blocker: blocker.Trx, began: t.system.tick()}
	t.system.resolveDeadlocks(t)
	if t.wait.lock != nil {
		t.scheduler.Suspend()
	}
	return t.wait.outcome
}

// queueBriefly joins a queue, looks for a deadlock, and leaves again. It returns errLocked if nothing came of that.
func (t *Trx) queueBriefly(r Request) error {
	t.wait = wait{lock: t.enqueue(r, true), began: t.system.tick()}
	t.system.resolveDeadlocks(t)
	t.CancelWait(errLocked)
	return t.wait.outcome
}

func (t *Trx) wake(outcome error) {
	t.system.waiters[t.wait.lock.place]--
	t.scheduler.Wake()
	t.wait.lock, t.wait.blocker, t.wait.outcome, t.wait.ended = nil, nil, outcome, t.system.tick()
}

// CancelWait ends the transaction's wait with an error.
func (t *Trx) CancelWait(reason error) {
	if lock := t.wait.lock; lock != nil {
		t.structureCount--
		t.wake(reason)
		t.unlock(lock)
	}
}

// grant wakes the waiters at a place whom nothing blocks any more, now that releaser has given up a lock there.
func (s *System) grant(at place, releaser *Trx) {
	if s.waiters[at] == 0 {
		return
	}
	var waiters []*Lock
	for _, l := range s.queues[at] {
		if l.Waiting && (!s.grantsPastWaiters(l) || l.Trx.wait.blocker == releaser) {
			waiters = append(waiters, l)
		}
	}
	if len(waiters) > 1 && s.grantsPastWaiters(waiters[0]) {
		slices.SortStableFunc(waiters, func(a, b *Lock) int { return cmp.Compare(s.heldUpBy(b.Trx), s.heldUpBy(a.Trx)) })
	}
	for _, l := range waiters {
		blockers, _, _ := s.blockers(l, 1)
		if s.grantsPastWaiters(l) {
			blockers = slices.DeleteFunc(blockers, func(b *Lock) bool { return b.Waiting })
		}
		if len(blockers) > 0 {
			l.Trx.wait.blocker, s.blockersChanged = blockers[0].Trx, true
			continue
		}
		l.Waiting = false
		if s.grantsPastWaiters(l) {
			l.created = s.tick()
		}
		l.Trx.adopt(l)
		l.Trx.wake(errRetry)
	}
}

// heldUpBy counts the transactions that wait for t, directly or not.
func (s *System) heldUpBy(t *Trx) int {
	count := 0
	for _, other := range s.active {
		for hops := 0; other != nil && other != t && hops < len(s.active); hops++ {
			if other = other.wait.blocker; other == t {
				count++
			}
		}
	}
	return count
}

// Deadlock is the error of a deadlock's victim.
type Deadlock struct {
	// Cycle starts at the transaction whose wait closed it; each waits for the next.
	Cycle  []Edge
	Victim *Trx
}

// Edge is one wait of a deadlock.
type Edge struct {
	Wanted, Blocker Lock
	// Entry and Previous are the locked entry and the one before it, as they were.
	Entry, Previous *Entry
	// Weight is the waiter's changed rows plus lock structures. The lightest is rolled back.
	Weight int
	// Changes and RowLocks are the waiter's, as a report counts them.
	Changes, RowLocks int
}

func (d *Deadlock) Error() string { return d.Unwrap().Error() }

// Unwrap gives the server's error.
func (d *Deadlock) Unwrap() error {
	return sqlerr.New(sqlerr.Deadlock, "deadlock; the transaction was rolled back")
}

// ResolveDeadlocks looks again at every waiter, as the newer engines do once blockers have changed.
func (s *System) ResolveDeadlocks() {
	if s.Engine.Detection == rules.DepthFirst || !s.blockersChanged {
		return
	}
	s.blockersChanged = false
	waiters := slices.Clone(s.active)
	slices.SortFunc(waiters, func(a, b *Trx) int { return cmp.Compare(b.wait.began, a.wait.began) })
	for _, t := range waiters {
		s.resolveDeadlocks(t)
	}
}

func (s *System) resolveDeadlocks(requester *Trx) {
	for requester.wait.lock != nil && requester.mayBlock() {
		cycle := s.cycle(requester, requester, map[*Trx]bool{})
		if cycle == nil {
			return
		}
		deadlock := &Deadlock{Cycle: cycle, Victim: victim(s.Engine.Detection, cycle).Wanted.Trx}
		deadlock.Victim.CancelWait(deadlock)
	}
}

// mayBlock reports whether anyone waits in a queue where t is ahead. Otherwise t is in no cycle.
func (t *Trx) mayBlock() bool {
	return slices.ContainsFunc(t.locks, func(l *Lock) bool {
		queue := t.system.queues[l.place]
		return !l.released && t.system.waiters[l.place] > 0 && (!l.Waiting || queue[len(queue)-1] != l)
	})
}

// cycle returns the waits that lead from t back to start, or nil.
func (s *System) cycle(start, t *Trx, seen map[*Trx]bool) []Edge {
	seen[t] = true
	blockers, _ := t.Blockers(math.MaxInt)
	for _, blocker := range blockers {
		if s.Engine.Detection != rules.DepthFirst && blocker.Trx != t.wait.blocker {
			continue
		}
		var rest []Edge
		if blocker.Trx != start && !seen[blocker.Trx] {
			rest = s.cycle(start, blocker.Trx, seen)
		}
		if blocker.Trx == start || rest != nil {
			edge := Edge{Wanted: *t.wait.lock, Blocker: *blocker, Weight: t.weight(), Changes: t.weight() - t.structureCount, RowLocks: t.rowLocks()}
			if blocker.Index != nil {
				edge.Entry, edge.Previous = s.Tree(blocker.Index).Get(blocker.Key), s.Tree(blocker.Index).Below(blocker.Key)
			}
			return append([]Edge{edge}, rest...)
		}
	}
	return nil
}

func (t *Trx) weight() int {
	weight := t.structureCount
	for _, c := range t.changes {
		if c.index.Clustered {
			weight++
		}
	}
	return weight
}

func (t *Trx) rowLocks() (count int) {
	for _, l := range t.locks {
		if l.Index != nil && !l.released {
			count++
		}
	}
	for _, b := range t.Bulks() {
		for _, word := range b.bits {
			count += bits.OnesCount64(word)
		}
	}
	return count
}

// victim is the lightest candidate. The engines differ in who is a candidate, and in who loses a tie.
func victim(detection rules.Detection, cycle []Edge) Edge {
	candidates := slices.Clone(cycle) // the first loses a tie
	switch detection {
	case rules.DepthFirst:
		candidates = []Edge{cycle[0], cycle[len(cycle)-1]}
	case rules.NewestWaiterLoses:
		slices.Reverse(candidates[1:])
	}
	return slices.MinFunc(candidates, func(a, b Edge) int { return a.Weight - b.Weight })
}
