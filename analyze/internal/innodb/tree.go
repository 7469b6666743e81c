package innodb

import (
	"slices"
	"sort"
	"strings"

	"github.com/tidwall/btree"

	"lockscope/schema"
)

// Tree is the entries of one index, in order.
type Tree struct{ *entries }

// entries lays one System's changes over the sample.
type entries struct {
	sample *sample
	// replaced has the newest version of each of the sample's entries that was written, in pages by its ordinal.
	replaced []*[pageSize]*Entry
	// changed has the entries that the sample lacks, and nil for those of its own that are gone.
	changed btree.Map[schema.Key, *Entry]
	// added and removed list the keys of those. They are worked out when positions are asked for.
	added, removed []schema.Key
	// addedRanks has the Rank of each of added.
	addedRanks []int
	numbered   bool
	near       int
	// built is the last entry that was made from the sample, since a visit asks for it several times.
	built   *Entry
	builtAt int
}

const pageSize = 32

// unkept stands for the previous version where that is a packed sample row, which can be built again.
var unkept = &Entry{}

// Set installs an entry.
func (t *entries) Set(e *Entry) {
	if i, sampled := t.ordinal(e.Key); sampled {
		_, wasRemoved := t.changed.Delete(e.Key)
		*t.slot(i), t.numbered = e, t.numbered && !wasRemoved
	} else {
		_, wasThere := t.changed.Set(e.Key, e)
		t.numbered = t.numbered && wasThere
	}
}

// push installs a new version, and links it to the one that it replaces.
func (t *entries) push(e *Entry) {
	if _, sampled := t.ordinal(e.Key); !sampled {
		e.previous, _ = t.changed.Set(e.Key, e)
		t.numbered = t.numbered && e.previous != nil
		return
	}
	if e.previous = t.Get(e.Key); e.previous != nil {
		e.Key = e.previous.Key // one copy is enough
		if e.previous == t.built && t.sample.rows.IsPacked(t.sample.row(t.builtAt)) {
			e.previous = unkept
		}
	}
	t.Set(e)
}

// before returns the version that an entry replaced, or nil.
func (t *entries) before(e *Entry) *Entry {
	if e.previous != unkept {
		return e.previous
	}
	i, _ := t.ordinal(e.Key)
	return t.original(i)
}

// pop brings back the version that an entry replaced.
func (t *entries) pop(e *Entry) {
	if t.Set(t.before(e)); e.previous == unkept {
		*t.slot(t.builtAt) = nil
	}
}

// Delete removes an entry.
func (t *entries) Delete(e *Entry) {
	if i, sampled := t.ordinal(e.Key); sampled {
		*t.slot(i) = nil
		t.changed.Set(e.Key, nil)
	} else {
		t.changed.Delete(e.Key)
	}
	t.numbered = false
}

func (t *entries) slot(ordinal int) **Entry {
	if t.replaced == nil {
		t.replaced = make([]*[pageSize]*Entry, t.sample.count/pageSize+1)
	}
	page := &t.replaced[ordinal/pageSize]
	if *page == nil {
		*page = new([pageSize]*Entry)
	}
	return &(*page)[ordinal%pageSize]
}

// newest returns the present version of the sample's ith entry, or nil if there is no ith.
func (t *entries) newest(i int) *Entry {
	if i < 0 || i >= t.sample.count {
		return nil
	}
	if t.replaced != nil {
		if page := t.replaced[i/pageSize]; page != nil && page[i%pageSize] != nil {
			return page[i%pageSize]
		}
	}
	return t.original(i)
}

func (t *entries) original(i int) *Entry {
	if t.built == nil || t.builtAt != i {
		t.built, t.builtAt = &Entry{Key: t.sample.key(i), Row: t.sample.rows.At(t.sample.row(i))}, i
	}
	return t.built
}

// eachWritten visits the keys that were written, in no order, with their newest versions; nil where the entry was removed.
func (t *entries) eachWritten(visit func(schema.Key, *Entry)) {
	for _, page := range t.replaced {
		for i := 0; page != nil && i < pageSize; i++ {
			if e := page[i]; e != nil {
				visit(e.Key, e)
			}
		}
	}
	t.changed.Scan(func(key schema.Key, e *Entry) bool {
		visit(key, e)
		return true
	})
}

// ordinal is where a key is, or would be, in the sample.
func (t *entries) ordinal(key schema.Key) (i int, found bool) {
	t.near = t.sample.rank(key, t.near)
	return t.near, t.near < t.sample.count && t.sample.key(t.near) == key
}

// Get returns the entry with a key, or nil.
func (t *entries) Get(key schema.Key) *Entry {
	if e, written := t.changed.Get(key); written {
		return e
	}
	if i, found := t.ordinal(key); found {
		return t.newest(i)
	}
	return nil
}

// AtOrAbove returns the first entry that is not below key, or nil.
func (t *entries) AtOrAbove(key schema.Key) *Entry {
	i, _ := t.ordinal(key)
	return t.nearest(key, true, i, 1)
}

// Above returns the first entry above key, or nil.
func (t *entries) Above(key schema.Key) *Entry {
	i, found := t.ordinal(key)
	if found {
		i++
	}
	return t.nearest(key, false, i, 1)
}

// Below returns the last entry below key, or nil.
func (t *entries) Below(key schema.Key) *Entry {
	i, _ := t.ordinal(key)
	return t.nearest(key, false, i-1, -1)
}

// nearest returns the sample's ith entry, unless a change comes first on the way from key.
func (t *entries) nearest(key schema.Key, inclusive bool, i, direction int) *Entry {
	var added *Entry
	meet := func(at schema.Key, e *Entry) bool {
		switch {
		case at == key && !inclusive:
			return true
		case 0 <= i && i < t.sample.count && strings.Compare(string(at), string(t.sample.key(i))) == direction:
			return false
		case e == nil:
			i += direction
			return true
		}
		added = e
		return false
	}
	if direction > 0 {
		t.changed.Ascend(key, meet)
	} else {
		t.changed.Descend(key, meet)
	}
	if added != nil {
		return added
	}
	return t.newest(i)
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
	t.added, t.addedRanks, t.removed, t.numbered = t.added[:0], t.addedRanks[:0], t.removed[:0], true
	t.changed.Scan(func(key schema.Key, e *Entry) bool {
		if e == nil {
			t.removed = append(t.removed, key)
		} else {
			below, _ := t.ordinal(key)
			t.addedRanks = append(t.addedRanks, below+len(t.added)-len(t.removed))
			t.added = append(t.added, key)
		}
		return true
	})
}

// Len counts the entries, delete-marked ones too.
func (t *entries) Len() int {
	t.number()
	return t.sample.count + len(t.added) - len(t.removed)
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
		if key < to && e == nil {
			high--
		} else if key < to {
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
	addedBelow, isAdded := slices.BinarySearch(t.addedRanks, rank)
	if isAdded {
		return t.Get(t.added[addedBelow])
	}
	// It is the last of the sample's keys with that rank; any before it have been removed.
	low := rank - addedBelow
	high := min(low+len(t.removed)+1, t.sample.count)
	return t.newest(low + sort.Search(high-low-1, func(i int) bool { return t.Rank(t.sample.key(low+1+i)) > rank }))
}
