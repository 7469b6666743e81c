package innodb

import (
	"iter"
	"slices"

	"lockscope/schema"
)

// BulkAbove is how many locks a transaction lists singly. Tests lower it.
var BulkAbove = 256

// Bulk is many like locks on sample entries that nobody else has asked for, a
// bit each, much as InnoDB keeps them. A bit becomes a Lock when its entry needs a queue.
type Bulk struct {
	// Like has all but the key.
	Like Lock
	bits []uint64
}

func (b *Bulk) has(ordinal int) bool { return b.bits[ordinal/64]>>(ordinal%64)&1 == 1 }

func (b *Bulk) flip(ordinal int) { b.bits[ordinal/64] ^= 1 << (ordinal % 64) }

// inBulk grants a request for an entry that nobody has locked, if the transaction has many locks already.
func (t *Trx) inBulk(r Request) (granted bool, lock *Lock) {
	s := t.system
	created := t.structures[structure{r.Table, r.Index, r.Lock}]
	if len(t.locks) <= BulkAbove || r.implicit || created == 0 || s.queues[r.place] != nil {
		return false, nil
	}
	like := Lock{place: r.place, Lock: r.Lock, Trx: t, Rule: r.rule, Step: t.Step, Origin: t.Origin, created: created}
	bulks := s.bulks[r.Index]
	if !fold(&bulks, like, s.Tree(r.Index)) {
		return false, nil
	}
	if s.bulks[r.Index] = bulks; t.Isolation.LocksGaps() {
		return true, nil // it will never be given back singly
	}
	lock = new(like)
	lock.packed = true
	return true, lock
}

// fold adds a lock to the bulk of its like, and reports whether it could.
func fold(bulks *[]*Bulk, lock Lock, tree Tree) bool {
	ordinal, sampled := tree.ordinal(lock.Key)
	if !sampled {
		return false
	}
	lock.Key = ""
	at := slices.IndexFunc(*bulks, func(b *Bulk) bool { return b.Like == lock })
	if at < 0 {
		const most = 32 // a long transaction of small statements would make one for each
		if len(*bulks) >= most {
			return false
		}
		at, *bulks = len(*bulks), append(*bulks, &Bulk{lock, make([]uint64, tree.sample.count/64+1)})
	}
	(*bulks)[at].flip(ordinal)
	return true
}

// packedAt finds the bulk that has a lock at a place. There is at most one.
func (s *System) packedAt(at place) (bulk *Bulk, ordinal int) {
	if len(s.bulks) == 0 || s.bulks[at.Index] == nil {
		return nil, 0
	}
	ordinal, sampled := s.Tree(at.Index).ordinal(at.Key)
	for _, b := range s.bulks[at.Index] {
		if sampled && b.has(ordinal) {
			return b, ordinal
		}
	}
	return nil, 0
}

// queue returns the locks at a place.
func (s *System) queue(at place) []*Lock {
	if b, ordinal := s.packedAt(at); b != nil {
		lock := b.Like
		lock.place = at
		b.flip(ordinal)
		s.queues[at], lock.Trx.locks = []*Lock{&lock}, append(lock.Trx.locks, &lock)
	}
	return s.queues[at]
}

// Bulks lists the transaction's locks that Locks leaves out.
func (t *Trx) Bulks() (own []*Bulk) {
	for _, bulks := range t.system.bulks {
		own = append(own, slices.DeleteFunc(slices.Clone(bulks), func(b *Bulk) bool { return b.Like.Trx != t })...)
	}
	slices.SortStableFunc(own, func(a, b *Bulk) int { return int(a.Like.created) - int(b.Like.created) })
	return own
}

// Keys yields the keys of the locked entries, in order.
func (b *Bulk) Keys() iter.Seq[schema.Key] {
	return func(yield func(schema.Key) bool) {
		sample := b.Like.Trx.system.Tree(b.Like.Index).sample
		for ordinal := range sample.count {
			if b.has(ordinal) && !yield(sample.key(ordinal)) {
				return
			}
		}
	}
}
