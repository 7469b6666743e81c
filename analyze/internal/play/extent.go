package play

import (
	"lockscope/analyze/answer"
	"lockscope/schema"
)

// Extents counts a session's locks by table. They must be in the order of Listing.LocksOf.
func (p *Player) Extents(session string, locks []answer.Lock) (extents []answer.Extent) {
	// reached is the last entry that has been counted in a partition's index, and byIndex the count over all partitions.
	reached, byIndex := map[*schema.Index]int{}, map[*schema.Index]int{}
	for _, l := range locks {
		if l.Entry == nil || l.Waiting || l.Session != session {
			continue
		}
		index, table := l.Entry.Index, l.Entry.Index.Table.Whole()
		e := answer.ExtentOf(extents, table.Name)
		if e == nil {
			rows := 0 // with those that are delete-marked, which can be locked too
			for _, piece := range table.Pieces() {
				rows += p.Server.InnoDB.Tree(piece.Clustered()).Len()
			}
			extents = append(extents, answer.Extent{Table: table.Name, Of: rows, Sampled: p.Config.Sizes[table.Name] > int64(rows)})
			e = &extents[len(extents)-1]
		}
		if !l.Implicit {
			e.Locks += l.Count()
		}
		if !l.Kind.HasRecord() || l.OnSupremum() || l.Implicit && !index.Clustered { // a changed key has two entries
			continue
		}
		last := l.Last()
		end := last.Position - map[bool]int{true: 1}[last.Key == nil]
		fresh := min(l.Count(), max(end-max(reached[index], l.Entry.Position-1), 0)) // an entry may have several locks
		if !l.Scattered() {
			reached[index] = max(reached[index], end)
		}
		byIndex[index.Whole()] += fresh
		e.Rows = max(e.Rows, byIndex[index.Whole()])
		e.Of = max(e.Of, e.Rows)
	}
	return extents
}
