package analyze

import (
	"maps"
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
	// Folded counts the entries of a Run that ends here and that have no Point, by the mode of their record locks.
	Folded map[rules.Mode]int
}

func (l *listing) footprints(locks []Lock) (all []Footprint) {
	for rest := locks; len(rest) > 0; {
		first := rest[0]
		size := slices.IndexFunc(rest, func(l Lock) bool {
			return l.Session != first.Session || l.Table != first.Table || l.Index != first.Index
		})
		if size < 0 {
			size = len(rest)
		}
		if first.Entry != nil {
			index := first.Entry.Index
			all = append(all, Footprint{index, wording.Columns(index.Parts), rest[:size], points(l.view(index), rest[:size])})
		}
		rest = rest[size:]
	}
	return all
}

func points(view *indexView, locks []Lock) (points []Point) {
	const smallIndex = 12
	supremum := view.Len() + 1
	byPosition := map[int]*Point{}
	reach := func(from, to int) {
		for position := max(from, 0); position <= min(to, supremum); position++ {
			if byPosition[position] == nil {
				byPosition[position] = &Point{Entry: view.at(position)}
			}
		}
	}
	reach(0, 0)
	if reach(supremum, supremum); supremum <= smallIndex+1 {
		reach(0, supremum)
	}
	for _, lock := range locks {
		inner := 1
		if lock.Scattered() { // it does not say which of the entries inside it are locked
			inner = 0
		}
		reach(lock.Entry.Position-1, lock.Entry.Position+inner)
		reach(lock.Last().Position-inner, lock.Last().Position+1)
	}
	for _, position := range slices.Sorted(maps.Keys(byPosition)) {
		points = append(points, *byPosition[position])
	}
	for _, lock := range locks {
		first, _ := slices.BinarySearchFunc(points, lock.Entry.Position, func(p Point, position int) int { return p.Position - position })
		left, at := lock.Count(), first
		for ; ; at++ {
			last := points[at].Position == lock.Last().Position
			if at == first || last || !lock.Scattered() {
				points[at].add(lock)
				left--
			}
			if last {
				break
			}
		}
		if left > 0 && lock.Kind.HasRecord() {
			points[at].Folded = map[rules.Mode]int{lock.Mode: left}
		}
	}
	return points
}

func (p *Point) add(lock Lock) {
	p.Gap = p.Gap || lock.Kind.HasGap()
	if lock.Kind.HasRecord() && p.Key != nil && p.Record != rules.X {
		p.Record = lock.Mode
	}
}
