package play

import (
	"maps"
	"slices"

	"lockscope/analyze/answer"
	"lockscope/analyze/internal/wording"
	"lockscope/rules"
)

func (l *Listing) Footprints(locks []answer.Lock) (all []answer.Footprint) {
	for rest := locks; len(rest) > 0; {
		first := rest[0]
		size := slices.IndexFunc(rest, func(l answer.Lock) bool {
			return l.Session != first.Session || l.Piece() != first.Piece() || l.Index != first.Index
		})
		if size < 0 {
			size = len(rest)
		}
		if first.Entry != nil {
			index := first.Entry.Index
			all = append(all, answer.Footprint{
				Index: index, Columns: wording.Columns(index.Parts), Locks: rest[:size], Points: points(l.view(index), rest[:size]),
			})
		}
		rest = rest[size:]
	}
	return all
}

func points(view *indexView, locks []answer.Lock) (points []answer.Point) {
	const smallIndex = 12
	supremum := view.Len() + 1
	byPosition := map[int]*answer.Point{}
	reach := func(from, to int) {
		for position := max(from, 0); position <= min(to, supremum); position++ {
			if byPosition[position] == nil {
				byPosition[position] = &answer.Point{Entry: view.at(position)}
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
		first, _ := slices.BinarySearchFunc(points, lock.Entry.Position,
			func(p answer.Point, position int) int { return p.Position - position })
		left, at := lock.Count(), first
		for ; ; at++ {
			last := points[at].Position == lock.Last().Position
			if at == first || last || !lock.Scattered() {
				cover(&points[at], lock)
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

func cover(p *answer.Point, lock answer.Lock) {
	p.Gap = p.Gap || lock.Kind.HasGap()
	if lock.Kind.HasRecord() && p.Key != nil && p.Record != rules.X {
		p.Record = lock.Mode
	}
}
