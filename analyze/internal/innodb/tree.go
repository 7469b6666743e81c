package innodb

import (
	"slices"
	"sort"

	"github.com/tidwall/btree"

	"lockscope/schema"
)

// Tree is the entries of one index, in order.
type Tree struct{ *entries }

// entries lays one System's changes over the sample.
type entries struct {
	sample *sample
	// changed has the newest version under each key that was written; nil where the entry was removed.
	changed btree.Map[schema.Key, *Entry]
	// added and removed are the keys that the sample lacks, and its keys that are gone. They are worked out when positions are asked for.
	added, removed []schema.Key
	numbered       bool
	near           int
}

// Set installs an entry, and returns the one that it replaces.
func (t *entries) Set(e *Entry) (previous *Entry, replaced bool) {
	previous = t.Get(e.Key)
	t.changed.Set(e.Key, e)
	t.numbered = t.numbered && previous != nil
	return previous, previous != nil
}

// Delete removes an entry.
func (t *entries) Delete(e *Entry) {
	if _, sampled := t.ordinal(e.Key); sampled {
		t.changed.Set(e.Key, nil)
	} else {
		t.changed.Delete(e.Key)
	}
	t.numbered = false
}

// ordinal is where a key is, or would be, in the sample.
func (t *entries) ordinal(key schema.Key) (i int, found bool) {
	t.near = t.sample.rank(key, t.near)
	return t.near, t.near < len(t.sample.order) && t.sample.key(t.near) == key
}

// Get returns the entry with a key, or nil.
func (t *entries) Get(key schema.Key) *Entry {
	if e, written := t.changed.Get(key); written {
		return e
	}
	if i, found := t.ordinal(key); found {
		return t.sample.entry(i)
	}
	return nil
}

// AtOrAbove returns the first entry that is not below key, or nil.
func (t *entries) AtOrAbove(key schema.Key) *Entry {
	if e := t.Get(key); e != nil {
		return e
	}
	return t.Above(key)
}

// Above returns the first entry above key, or nil.
func (t *entries) Above(key schema.Key) *Entry {
	i, found := t.ordinal(key)
	if found {
		i++
	}
	return t.nearest(key, i, 1, t.changed.Ascend)
}

// Below returns the last entry below key, or nil.
func (t *entries) Below(key schema.Key) *Entry {
	i, _ := t.ordinal(key)
	return t.nearest(key, i-1, -1, t.changed.Descend)
}

// nearest returns the sample's ith entry, unless a change comes first on the way from key.
func (t *entries) nearest(key schema.Key, i, direction int, walk func(schema.Key, func(schema.Key, *Entry) bool)) *Entry {
	found := t.sample.entry(i)
	if t.changed.Len() == 0 {
		return found
	}
	walk(key, func(at schema.Key, e *Entry) bool {
		switch {
		case at == key:
			return true
		case found != nil && at != found.Key && (at > found.Key) == (direction > 0):
			return false
		case e == nil:
			i += direction
			found = t.sample.entry(i)
			return true
		}
		found = e
		return false
	})
	return found
}

// Ascend visits the entries at or above key until visit returns false.
func (t *entries) Ascend(key schema.Key, visit func(*Entry) bool) {
	for e := t.AtOrAbove(key); e != nil && visit(e); {
		e = t.Above(e.Key)
	}
}

func (t *entries) number() {
	if t.numbered {
		return
	}
	t.added, t.removed, t.numbered = t.added[:0], t.removed[:0], true
	t.changed.Scan(func(key schema.Key, e *Entry) bool {
		if _, sampled := t.ordinal(key); e == nil {
			t.removed = append(t.removed, key)
		} else if !sampled {
			t.added = append(t.added, key)
		}
		return true
	})
}

// Len counts the entries, delete-marked ones too.
func (t *entries) Len() int {
	t.number()
	return len(t.sample.order) + len(t.added) - len(t.removed)
}

// Rank counts the entries below key.
func (t *entries) Rank(key schema.Key) int {
	t.number()
	sampled, _ := t.ordinal(key)
	added, _ := slices.BinarySearch(t.added, key)
	removed, _ := slices.BinarySearch(t.removed, key)
	return sampled + added - removed
}

// Count counts the entries from one key up to another.
func (t *entries) Count(from, to schema.Key) int {
	low, _ := t.ordinal(from)
	high, _ := t.ordinal(to)
	t.changed.Ascend(from, func(key schema.Key, e *Entry) bool {
		if _, sampled := t.ordinal(key); key < to && e == nil {
			high--
		} else if key < to && !sampled {
			high++
		}
		return key < to
	})
	return max(high-low, 0)
}

// At returns the entry that has some number of others below it, or nil.
func (t *entries) At(rank int) *Entry {
	if rank < 0 || rank >= t.Len() {
		return nil
	}
	if i := sort.Search(len(t.added), func(i int) bool { return t.Rank(t.added[i]) >= rank }); i < len(t.added) &&
		t.Rank(t.added[i]) == rank {
		return t.Get(t.added[i])
	}
	// It is the last of the sample's keys with that rank; any before it have been removed.
	low, high := max(rank-len(t.added), 0), min(rank+len(t.removed)+1, len(t.sample.order))
	return t.Get(t.sample.key(low + sort.Search(high-low, func(i int) bool { return t.Rank(t.sample.key(low+i)) > rank }) - 1))
}
