package analyze

import (
	"slices"

	"lockscope/analyze/internal/wording"
	"lockscope/rules"
	"lockscope/schema"
)

// Footprint is what one transaction has locked in one index.
type Footprint struct {
	Index *schema.Index
	// Columns names the declared columns as intervals show them: "c" or "(a, b)".
	Columns string
	// Locks are in the index's order.
	Locks []Lock
	// Points are the locked entries and their neighbours, in order, from the
	// infimum to the supremum. A small index has all its entries here.
	Points []Point
}

// Point is an entry with what is locked there.
type Point struct {
	*Entry
	// Record is the strongest lock on the entry itself; "" if none.
	Record rules.Mode
	// Gap says that the gap before it is locked.
	Gap bool
}

func (t *transaction) footprints() (all []Footprint) {
	for rest := t.locks; len(rest) > 0; {
		first := rest[0]
		size := slices.IndexFunc(rest, func(l Lock) bool { return l.Table != first.Table || l.Index != first.Index })
		if size < 0 {
			size = len(rest)
		}
		if first.Entry != nil {
			index := first.Entry.Index
			all = append(all, Footprint{index, wording.Columns(index.Parts), rest[:size], points(t.listing.view(index), rest[:size])})
		}
		rest = rest[size:]
	}
	return all
}

func points(view *indexView, locks []Lock) (points []Point) {
	const smallIndex = 12
	supremum := len(view.entries) + 1
	reach := func(from, to int) {
		if n := len(points); n > 0 {
			from = max(from, points[n-1].Position+1)
		}
		if len(view.entries) <= smallIndex {
			from = len(points)
		}
		for position := from; position <= min(to, supremum); position++ {
			points = append(points, Point{Entry: view.at(position)})
		}
	}
	reach(0, 0)
	for _, lock := range locks {
		at := lock.Entry.Position
		reach(at-1, at+1)
		point := &points[len(points)-1-(points[len(points)-1].Position-at)]
		point.Gap = point.Gap || lock.Kind.HasGap()
		if lock.Kind.HasRecord() && !lock.OnSupremum() && point.Record != rules.X {
			point.Record = lock.Mode
		}
	}
	reach(supremum, supremum)
	return points
}
