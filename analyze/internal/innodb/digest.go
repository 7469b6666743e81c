package innodb

import (
	"hash/maphash"

	"lockscope/internal/sqlerr"
	"lockscope/rules"
	"lockscope/schema"
)

// Digest sums up a state, so that a search can tell when two orders have led
// to the same one. The order in which facts are added does not count.
type Digest struct {
	Seed maphash.Seed
	Sum  uint64
}

// Note adds a fact to a digest.
func Note[Fact comparable](d *Digest, fact Fact) { d.Sum += maphash.Comparable(d.Seed, fact) }

// Spot names what a lock is on in a way that outlasts one System.
type Spot struct {
	Table, Index string
	Partition    schema.Partition
	Key          schema.Key
}

// Spot names the place.
func (p place) Spot() Spot {
	if p.Index == nil {
		return Spot{Table: p.Table.Name, Partition: p.Table.Partition}
	}
	return Spot{p.Table.Name, p.Index.Name, p.Table.Partition, p.Key}
}

// Digest adds what decides who will wait for whom: entries, what each snapshot
// sees of them, locks and counters. It leaves out what only picks a deadlock's victim.
func (s *System) Digest(d *Digest) {
	for index := range s.newestWriter {
		s.Tree(index).eachWritten(func(key schema.Key, e *Entry) {
			if e != nil && e.Writer == nil && e.previous == nil {
				return // a rollback brought the sample's entry back
			}
			at := place{index.Table, index, key}.Spot()
			Note(d, version{Spot: at, sum: e.digest(d.Seed)})
			for _, t := range s.active {
				if seen := t.versionOf(e); seen != e {
					Note(d, version{at, t.Session, seen.digest(d.Seed)})
				}
			}
		})
	}
	for at, queue := range s.queues {
		ahead := 0
		for _, l := range queue {
			fact := queued{at.Spot(), l.Lock, l.Trx.Session, 0}
			if l.Waiting {
				ahead++
				fact.rank = ahead
			}
			Note(d, fact)
		}
	}
	for _, t := range s.active {
		for _, b := range t.Bulks() {
			for key := range b.Keys() {
				Note(d, queued{place{b.Like.Table, b.Like.Index, key}.Spot(), b.Like.Lock, t.Session, 0})
			}
		}
	}
	for table, counters := range s.counters {
		if *counters != (Counters{table.NextAutoIncrement, table.NextRowID()}) {
			Note(d, counted{table.Name, *counters})
		}
	}
	for _, t := range s.active {
		Note(d, running{t.Session, t.snapshot != 0, len(t.changes)})
	}
}

type (
	version struct {
		Spot
		reader string
		sum    uint64
	}
	queued struct {
		Spot
		rules.Lock
		session string
		rank    int
	}
	counted struct {
		table string
		Counters
	}
	running struct {
		session     string
		hasSnapshot bool
		changes     int
	}
)

func (t *Trx) versionOf(e *Entry) *Entry {
	for e != nil && !t.sees(e.Writer) {
		e = e.previous
	}
	return e
}

// digest covers the version, and those that a rollback would bring back.
func (e *Entry) digest(seed maphash.Seed) uint64 {
	var h maphash.Hash
	h.SetSeed(seed)
	for ; e != nil; e = e.previous {
		maphash.WriteComparable(&h, e.Deleted)
		for _, v := range e.Row {
			maphash.WriteComparable(&h, v)
		}
		if !e.Writer.isOpen() {
			break
		}
		maphash.WriteComparable(&h, e.Writer.Session)
	}
	return h.Sum64()
}

// Sight digests the entry that a request is for, as the requester now finds it.
func (s *System) Sight(seed maphash.Seed, r Request) uint64 {
	return maphash.Comparable(seed, version{Spot: r.Spot(), sum: s.Tree(r.Index).Get(r.Key).digest(seed)})
}

// IsVictim reports whether the transaction has lost a deadlock, and has yet to roll back.
func (t *Trx) IsVictim() bool { return t != nil && sqlerr.CodeOf(t.wait.outcome) == sqlerr.Deadlock }

// For describes the lock that a transaction is about to ask for.
func (r Request) For(t *Trx) *Lock {
	return &Lock{place: r.place, Lock: r.Lock, Trx: t, Rule: r.rule, Step: t.Step, Origin: t.Origin}
}
