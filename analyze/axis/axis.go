// Package axis lays locks out along their indexes, for pictures.
package axis

import (
	"cmp"
	"slices"

	"lockscope/analyze/answer"
	"lockscope/analyze/internal/wording"
	"lockscope/internal/collation"
	"lockscope/schema"
)

// Axis is an index as a number line: some of its entries in order, with the locks of any sessions.
type Axis struct {
	Table, Index string
	Partition    schema.Partition
	// Columns names the declared columns as intervals show them: "c" or "(a, b)".
	Columns string
	// Ticks run from the infimum to the supremum.
	Ticks []Tick
}

// Tick is an entry on an Axis.
type Tick struct {
	*answer.Entry
	// Skipped counts the entries between the tick before and this one, or is UnknownSkip.
	Skipped int
	// Locks are those on this entry, and the runs that pass over it.
	Locks []answer.Lock
}

// UnknownSkip stands for any number of entries, none included.
const UnknownSkip = -1

// Axes lays locks out by index. With footprints of the same moment it shows their entries too, and knows what it skips.
func Axes(locks []answer.Lock, footprints []answer.Footprint) (axes []Axis) {
	for rest := slices.Clone(locks); len(rest) > 0; {
		first := rest[0]
		var own []answer.Lock
		rest = slices.DeleteFunc(rest, func(l answer.Lock) bool {
			here := l.Piece() == first.Piece() && l.Index == first.Index
			if here && l.Entry != nil {
				own = append(own, l)
			}
			return here
		})
		if own != nil {
			axes = append(axes, axisOf(own, footprints))
		}
	}
	return axes
}

func axisOf(locks []answer.Lock, footprints []answer.Footprint) Axis {
	index := locks[0].Entry.Index
	var entries []*answer.Entry
	for _, f := range footprints {
		if f.Index == index {
			for _, point := range f.Points {
				entries = append(entries, point.Entry)
			}
		}
	}
	for _, l := range locks {
		if entries = append(entries, l.Entry, l.Last()); l.Previous != nil {
			entries = append(entries, l.Previous)
		}
	}
	entries = append(entries, &answer.Entry{Index: index}, &answer.Entry{Index: index, Position: 1})
	slices.SortStableFunc(entries, compare)
	entries = slices.CompactFunc(entries, func(a, b *answer.Entry) bool { return compare(a, b) == 0 })

	ticks := make([]Tick, len(entries))
	for i, entry := range entries {
		if ticks[i] = (Tick{Entry: entry, Skipped: UnknownSkip}); footprints != nil && i > 0 {
			ticks[i].Skipped = entry.Position - entries[i-1].Position - 1
		}
	}
	for _, l := range locks {
		first, _ := slices.BinarySearchFunc(entries, l.Entry, compare)
		last, _ := slices.BinarySearchFunc(entries, l.Last(), compare)
		if l.Previous != nil {
			ticks[first].Skipped = 0
		}
		for i := first; i <= last; i++ {
			ticks[i].Locks = append(ticks[i].Locks, l)
		}
	}
	return Axis{locks[0].Table, locks[0].Index, locks[0].Partition, wording.Columns(index.Parts), ticks}
}

// compare goes by key, since the entries of a deadlock or of a log have no reliable Position.
func compare(e, other *answer.Entry) int {
	if e.Key == nil || other.Key == nil {
		return cmp.Compare(side(e), side(other))
	}
	for i, field := range e.Index.Fields[:min(len(e.Key), len(other.Key))] {
		order := schema.Order(e.Key[i], other.Key[i], cmp.Or(field.Column.Type.Collation, collation.Binary))
		if field.Descending {
			order = -order
		}
		if order != 0 {
			return order
		}
	}
	return cmp.Compare(len(e.Key), len(other.Key))
}

// side is -1 for the infimum, 1 for the supremum and 0 for all between.
func side(e *answer.Entry) int {
	switch {
	case e.Key != nil:
		return 0
	case e.Position == 0:
		return -1
	}
	return 1
}
