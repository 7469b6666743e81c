package innodb

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// place is what a lock is on: a table, or an entry of one of its indexes.
type place struct {
	Table *schema.Table
	Index *schema.Index // nil for a table lock
	Key   schema.Key
}

func placeOf(index *schema.Index, entry *Entry) place { return place{index.Table, index, keyOf(entry)} }

// Lock is a lock that is held or awaited.
type Lock struct {
	place
	rules.Lock
	Trx     *Trx
	Rule    rules.ID
	Waiting bool
	// Implicit marks a lock that is held through a change, and that a server does not list.
	Implicit bool
	Step     int
	// Origin is set if a statement of a stored program asked for it.
	Origin *syntax.Origin

	created  uint64 // when its lock structure was made
	released bool
	// packed marks a stand-in for a bit of a Bulk.
	packed bool
}

// structure identifies one of InnoDB's lock structures, each of which serves
// all of a transaction's like locks on a page. Their number weighs in the
// choice of a deadlock's victim.
type structure struct {
	table *schema.Table
	index *schema.Index
	rules.Lock
}

// errRetry says that others ran during a request, so the index may have changed.
var errRetry = errors.New("the index must be searched again")

// errLocked answers a request that would have to wait and may not.
var errLocked = errors.New("the entry is locked")

// errPeeked comes with the last committed version of a locked row.
var errPeeked = errors.New("the row must be read again")

// retrying repeats an operation until it has run without a wait.
func retrying(operation func() error) error {
	for {
		if err := operation(); !errors.Is(err, errRetry) {
			return err
		}
	}
}

// Request is a wish for a lock.
type Request struct {
	place
	rules.Lock
	rule rules.ID
	// implicit makes no lock unless it has to wait: the change that follows will hold the entry.
	implicit bool
	noWait   bool
	// Inserts is the key that an insert intention is for.
	Inserts schema.Key
}

// MayWait is false for a request that gives up at once, as that of SKIP LOCKED does.
func (r Request) MayWait() bool { return !r.noWait }

// LockTable takes a table lock.
func (t *Trx) LockTable(table *schema.Table, mode rules.Mode, rule rules.ID) error {
	if table.Engine != schema.InnoDB {
		return nil
	}
	return retrying(func() error {
		_, err := t.acquire(Request{place: place{Table: table}, Lock: rules.Lock{Mode: mode, Kind: rules.Table}, rule: rule})
		return err
	})
}

// AutoIncContended reports whether any transaction holds or awaits the table's AUTO-INC lock.
func (s *System) AutoIncContended(table *schema.Table) bool {
	return slices.ContainsFunc(s.queues[place{Table: table}], func(l *Lock) bool { return l.Mode == rules.AutoInc })
}

// lockEntry takes the lock that a rule decided on, and returns it if it is new.
func (t *Trx) lockEntry(index *schema.Index, entry *Entry, mode rules.Mode, decision rules.Decision, noWait bool) (*Lock, error) {
	if decision.Kind == "" || index.Table.Engine != schema.InnoDB {
		return nil, nil
	}
	switch {
	case entry == nil:
		decision.Kind = rules.NextKey // on the supremum InnoDB does not tell the kinds apart
	case t.system.Engine.OwnChangesStayImplicit && t.seemsToHaveChanged(index, entry):
		if decision.Kind == rules.Record {
			return nil, nil
		}
	case entry.Writer.isOpen():
		entry.Writer.makeExplicit(index, entry)
	}
	return t.acquire(Request{place: placeOf(index, entry), Lock: rules.Lock{Mode: mode, Kind: decision.Kind}, rule: decision.Rule,
		noWait: noWait})
}

// seemsToHaveChanged is MariaDB's quick test for a transaction's own implicit lock. Once an open
// transaction has touched a secondary index, any entry of a row that t has changed passes it.
func (t *Trx) seemsToHaveChanged(index *schema.Index, entry *Entry) bool {
	s := t.system
	if entry.Writer == t || s.newestWriter[index] < s.active[0].began {
		return entry.Writer == t
	}
	row := s.RowOf(index.Table, entry.Row)
	return row != nil && row.Writer == t
}

var exclusiveRecord = rules.Lock{Mode: rules.X, Kind: rules.Record}

// makeExplicit lists the lock that t holds by having changed an entry.
func (t *Trx) makeExplicit(index *schema.Index, entry *Entry) {
	if at := placeOf(index, entry); !t.holds(at, exclusiveRecord) && index.Table.Engine == schema.InnoDB {
		lock := t.enqueue(Request{place: at, Lock: exclusiveRecord, rule: rules.Implicit}, false)
		lock.Step, lock.Origin = t.stamps[entry.stamp].step, t.stamps[entry.stamp].origin
	}
}

// mayWrite waits until nobody's lock is in the way of a change at an entry.
func (t *Trx) mayWrite(index *schema.Index, entry *Entry, lock rules.Lock, rule rules.ID) error {
	_, err := t.acquire(Request{place: placeOf(index, entry), Lock: lock, rule: rule, implicit: true})
	return err
}

func (t *Trx) holds(at place, wanted rules.Lock) bool {
	if b, _ := t.system.packedAt(at); b != nil && b.Like.Trx == t && b.Like.Covers(wanted) {
		return true
	}
	t.system.queue(at)
	return t.hasGranted(at, func(l *Lock) bool { return l.Covers(wanted) })
}

// hasGranted looks through the queue or the transaction's own locks, whichever are fewer.
func (t *Trx) hasGranted(at place, test func(*Lock) bool) bool {
	if queue := t.system.queues[at]; len(queue) <= len(t.locks) {
		return slices.ContainsFunc(queue, func(l *Lock) bool { return l.Trx == t && !l.Waiting && test(l) })
	}
	return slices.ContainsFunc(t.locks, func(l *Lock) bool { return l.place == at && !l.released && !l.Waiting && test(l) })
}

func (t *Trx) acquire(r Request) (*Lock, error) {
	s := t.system
	if s.Engine.SplitsNextKey && r.Kind == rules.NextKey && r.Key != Supremum && !t.holds(r.place, r.Lock) &&
		t.holds(r.place, rules.Lock{Mode: r.Mode, Kind: rules.Record}) {
		r.Kind = rules.Gap
	}
	if t.holds(r.place, r.Lock) {
		return nil, nil
	}
	if r.Index != nil && t.scheduler.BeforeLock(r) {
		return nil, errRetry
	}
	if r.Index != nil {
		if granted, lock := t.inBulk(r); granted {
			return lock, nil
		}
	}
	blockers, _, bypassed := s.blockers(&Lock{place: r.place, Lock: r.Lock, Trx: t}, 1)
	switch {
	case len(blockers) > 0 && r.noWait:
		return nil, errLocked
	case len(blockers) > 0:
		return nil, t.await(t.enqueue(r, true), blockers[0])
	case r.implicit && !bypassed:
		return nil, nil
	}
	return t.enqueue(r, false), nil
}

// blockers counts the locks that a request must wait for, and lists the foremost in the order
// that the engine meets them. Waiting requests block too, so that writers do not starve.
func (s *System) blockers(wanted *Lock, most int) (blockers []*Lock, count int, bypassed bool) {
	if intends := wanted.Mode == rules.IS || wanted.Mode == rules.IX; intends && !s.lockedWhole {
		return nil, 0, false
	}
	queue, pastWaiters := s.queues[wanted.place], s.grantsPastWaiters(wanted)
	order := func(a, b *Lock) int { return cmp.Compare(a.created, b.created) }
	if pastWaiters { // such a queue has the granted locks first, the newest foremost
		order = func(a, b *Lock) int { return cmp.Compare(b.grantedOrder(), a.grantedOrder()) }
	}
	var like rules.Lock // a long queue is one of like requests, which need one verdict
	var behind, conflicts, passes bool
	for _, other := range queue {
		if behind = behind || other == wanted; other.Lock != like {
			like, conflicts = other.Lock, wanted.WaitsFor(other.Lock, wanted.Key == Supremum)
			passes = conflicts && s.waiters[wanted.place] > 0 && s.mayBypass(wanted, other)
		}
		switch {
		case other.Trx == wanted.Trx || !conflicts:
		case behind && (other.Waiting || !pastWaiters):
		case other.Waiting && passes:
			bypassed = true
		default:
			at := len(blockers)
			for count++; at > 0 && order(other, blockers[at-1]) < 0; {
				at--
			}
			if at < most {
				blockers = slices.Insert(blockers, at, other)[:min(len(blockers)+1, most)]
			}
		}
	}
	return blockers, count, bypassed
}

func (l *Lock) grantedOrder() uint64 {
	if l.Waiting {
		return 0
	}
	return l.created
}

func (s *System) grantsPastWaiters(l *Lock) bool { return s.Engine.ContentionAware && l.Index != nil }

// mayBypass reports whether an X request may pass a waiter that cannot be granted before the requester ends anyway.
func (s *System) mayBypass(wanted, waiter *Lock) bool {
	blocked := waiter.Lock
	if s.Engine.BypassesReaders && waiter.Kind.HasRecord() { // such a reader is itself behind a writer
		blocked.Mode = rules.X
	}
	return s.Engine.Bypass && wanted.Mode == rules.X && blocked.Mode == rules.X && wanted.Kind.HasRecord() &&
		wanted.Trx.hasGranted(wanted.place, func(own *Lock) bool { return blocked.WaitsFor(own.Lock, false) })
}

func (t *Trx) enqueue(r Request, waiting bool) *Lock {
	s := t.system
	lock := &Lock{place: r.place, Lock: r.Lock, Trx: t, Rule: r.rule, Waiting: waiting, Step: t.Step, Origin: t.Origin}
	kind := structure{r.Table, r.Index, r.Lock}
	lock.created = t.structures[kind]
	// A structure is not reused where that would put the lock ahead of a waiter in a first-come queue.
	contested := !s.Engine.ContentionAware && s.waiters[r.place] > 0
	s.lockedWhole = s.lockedWhole || r.Index == nil && (r.Mode == rules.S || r.Mode == rules.X)
	if waiting {
		s.waiters[r.place]++
	}
	if lock.created == 0 || waiting || contested || r.Index == nil {
		lock.created = s.tick()
		t.structureCount++
		if !waiting {
			t.adopt(lock)
		}
	}
	s.queues[r.place] = append(s.queues[r.place], lock)
	t.locks = append(t.locks, lock)
	return lock
}

// adopt makes a granted lock's structure available to later locks of its kind.
func (t *Trx) adopt(l *Lock) {
	if kind := (structure{l.Table, l.Index, l.Lock}); t.structures[kind] == 0 || t.system.Engine.ContentionAware {
		t.structures[kind] = l.created
	}
}

// release drops some of the transaction's locks, and grants what they held up.
func (t *Trx) release(chosen func(*Lock) bool) {
	for index, bulks := range t.system.bulks {
		t.system.bulks[index] = slices.DeleteFunc(bulks, func(b *Bulk) bool { return b.Like.Trx == t && chosen(&b.Like) })
	}
	var dropped []*Lock
	t.locks = slices.DeleteFunc(t.locks, func(l *Lock) bool {
		if !l.released && chosen(l) {
			t.system.dequeue(l)
			dropped = append(dropped, l)
			if l.Index == nil {
				t.structureCount--
			}
		}
		return l.released
	})
	for _, l := range slices.Backward(dropped) {
		t.system.grant(l.place, t)
	}
}

// unlock drops one lock. Its structure remains.
func (t *Trx) unlock(l *Lock) {
	if l == nil || l.released {
		return
	}
	if l.packed {
		if b, ordinal := t.system.packedAt(l.place); b != nil {
			b.flip(ordinal)
			l.released = true
			return
		}
		l.released, l = true, t.system.queues[l.place][0] // someone has asked for the entry since
	}
	t.system.dequeue(l)
	for n := len(t.locks); n > 0 && t.locks[n-1].released; n-- {
		t.locks = t.locks[:n-1]
	}
	t.system.grant(l.place, t)
}

func (s *System) dequeue(l *Lock) {
	l.released = true
	if s.queues[l.place] = slices.DeleteFunc(s.queues[l.place], func(other *Lock) bool { return other == l }); len(s.queues[l.place]) == 0 {
		delete(s.queues, l.place)
	}
}

// inheritGap gives a transaction the gap before heir.
func (s *System) inheritGap(from *Lock, heir *Entry) {
	r := Request{place: placeOf(from.Index, heir), Lock: rules.Lock{Mode: from.Mode, Kind: rules.Gap}, rule: rules.GapInheritance}
	if heir == nil {
		r.Kind = rules.NextKey
	}
	if !slices.ContainsFunc(s.queue(r.place), func(l *Lock) bool { return l.Trx == from.Trx && l.Lock == r.Lock && !l.Waiting }) {
		lock := from.Trx.enqueue(r, false)
		lock.Step, lock.Origin = from.Step, from.Origin
	}
}

// inheritSplit copies the gap locks on successor to a new entry before it.
func (s *System) inheritSplit(index *schema.Index, entry, successor *Entry) {
	for _, l := range s.queue(placeOf(index, successor)) {
		if l.Kind.HasGap() {
			s.inheritGap(l, entry)
		}
	}
}

// inheritRemoved moves the locks of a removed entry to its successor's gap. Those who waited for it search again.
func (s *System) inheritRemoved(index *schema.Index, entry, successor *Entry) {
	for _, l := range slices.Clone(s.queue(placeOf(index, entry))) {
		if rules.Inherits(s.Engine, l.Lock, rules.Owner{Isolation: l.Trx.Isolation, Upserting: l.Trx.Upserting, Checking: l.Trx.checking}) {
			s.inheritGap(l, successor)
		}
		s.dequeue(l)
		if l.Waiting {
			l.Trx.adopt(l)
			l.Trx.wake(errRetry)
		}
	}
}

// Locks lists what the transaction holds and awaits, its implicit locks last. See also Bulks.
func (t *Trx) Locks() []*Lock {
	locks, _ := t.list(math.MaxInt)
	return locks
}

// FoldedLocks is Locks, but gives most of a large change's implicit locks on sample entries as bits.
func (t *Trx) FoldedLocks() ([]*Lock, []*Bulk) { return t.list(BulkAbove) }

func (t *Trx) list(mostImplicit int) (locks []*Lock, folded []*Bulk) {
	var implicit []*Lock
	for _, c := range t.changes {
		at, tree := placeOf(c.index, c.entry), t.system.Tree(c.index)
		if at.Table.Engine != schema.InnoDB || tree.Get(at.Key) != c.entry || t.holds(at, exclusiveRecord) {
			continue
		}
		made := t.stamps[c.entry.stamp]
		lock := Lock{place: at, Lock: exclusiveRecord, Trx: t, Rule: rules.Implicit, Implicit: true, Step: made.step, Origin: made.origin}
		if len(implicit) < mostImplicit || !fold(&folded, lock, tree) {
			implicit = append(implicit, new(lock))
		}
	}
	return append(slices.DeleteFunc(slices.Clone(t.locks), func(l *Lock) bool { return l.released }), implicit...), folded
}
