package render

import (
	"cmp"
	"fmt"
	"slices"

	"lockscope/analyze"
)

const mostPartitions = 4

// fewPartitions keeps the locks of a table's first few partitions, preferring those in which a row is locked, and words the rest.
func (p *page) fewPartitions(e *analyze.Explanation) (shown *analyze.Explanation, rest []string) {
	var tables []string
	pieces, hasRow := map[string][]string{}, map[string]bool{}
	for _, l := range e.Locks {
		if l.Partition.Name == "" {
			continue
		}
		if pieces[l.Table] == nil {
			tables = append(tables, l.Table)
		}
		if own := pieces[l.Table]; len(own) == 0 || own[len(own)-1] != l.Piece() {
			pieces[l.Table] = append(own, l.Piece())
		}
		hasRow[l.Piece()] = hasRow[l.Piece()] || l.Kind.HasRecord() && l.Key() != nil
	}
	hidden := map[string]bool{}
	for _, table := range tables {
		own := pieces[table]
		if p.Unfold || len(own) <= mostPartitions+1 {
			continue
		}
		slices.SortStableFunc(own, func(a, b string) int {
			return cmp.Compare(map[bool]int{false: 1}[hasRow[a]], map[bool]int{false: 1}[hasRow[b]])
		})
		for _, piece := range own[mostPartitions:] {
			hidden[piece] = true
		}
		locks := 0
		for _, l := range e.Locks {
			if l.Table == table && l.Entry != nil && hidden[l.Piece()] {
				locks += l.Count()
			}
		}
		rest = append(rest, fmt.Sprintf("And %s in %d more partitions of %s; --all lists them.", count(locks, "lock"), len(own)-mostPartitions, table))
	}
	shown = new(*e)
	shown.Locks = slices.DeleteFunc(slices.Clone(e.Locks), func(l analyze.Lock) bool { return hidden[l.Piece()] })
	shown.Footprints = slices.DeleteFunc(slices.Clone(e.Footprints), func(f analyze.Footprint) bool { return hidden[f.Locks[0].Piece()] })
	return shown, rest
}

// partitionsOf words what pruning has left of a table.
func partitionsOf(a analyze.Access) string {
	switch len(a.Partitions) {
	case 0:
		return ""
	case a.Of:
		return fmt.Sprintf(", in all %d partitions", a.Of)
	case 1:
		return fmt.Sprintf(", in partition %s of %d", a.Partitions[0], a.Of)
	}
	return fmt.Sprintf(", in partitions %s of %d", series(some(a.Partitions, mostPartitions)), a.Of)
}
