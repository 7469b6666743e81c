package exec

import (
	"slices"

	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/plan"
	"lockscope/internal/sqlerr"
	"lockscope/schema"
)

// openPieces reads some ranges of an index in each piece that the plan has left.
func (s *Statement) openPieces(a *plan.Access, search innodb.Search, ranges []plan.Range) reader {
	if a.Source.Table.Partitions == nil {
		return s.newRangeReader(search, ranges)
	}
	layered := s.system.Engine.PartitionsAboveInnoDB
	ordered := a.Ordered || a.Descending || layered && a.Method != plan.TableScan && (a.First || a.Method == plan.RangeScan)
	atOnce := 1
	if layered && a.Key == nil && !a.Descending {
		atOnce = max(len(ranges), 1)
	}
	var turns chain
	for some := range slices.Chunk(ranges, atOnce) {
		merge := &orderedMerge{index: a.Index, descending: some[0].Descending}
		for _, piece := range a.Source.Searched {
			own := slices.DeleteFunc(slices.Clone(some), func(r plan.Range) bool { return !s.mayHold(piece, a.Index, r) })
			if search.Index = a.Index.In(piece); len(own) > 0 {
				merge.readers = append(merge.readers, s.newRangeReader(search, own))
			}
		}
		if ordered && len(merge.readers) > 1 {
			turns = append(turns, merge)
			continue
		}
		for _, r := range merge.readers {
			turns = append(turns, r)
		}
	}
	return &turns
}

// mayHold is false for the other partitions where a key fixes all the columns that choose one.
func (s *Statement) mayHold(piece *schema.Table, index *schema.Index, r plan.Range) bool {
	if !r.Equality || r.Descending {
		return true
	}
	whole, fields := piece.Whole(), index.Fields[:min(len(r.LowValues), len(index.Parts))]
	row := make(schema.Row, len(whole.Columns))
	for i, field := range fields {
		row[field.Column.Position] = r.LowValues[i]
	}
	at, subs := slices.Index(whole.Partitions, piece), len(whole.Partitions)/whole.Partitioning.Count
	for by, number := range map[*schema.Partitioning]int{whole.Partitioning: at / subs, whole.Subpartitioning: at % subs} {
		if by == nil || slices.ContainsFunc(by.Columns, func(c *schema.Column) bool {
			return !slices.ContainsFunc(fields, func(p schema.Part) bool { return p.Column == c && p.Prefix == 0 })
		}) {
			continue
		}
		if by.Value != nil && by.Value.Generated != nil {
			v, _ := s.computer.eval(whole, by.Value.Generated, row)
			row[by.Value.Position], _ = by.Value.Type.Store(v)
		}
		if by.Locate(row) != number {
			return false
		}
	}
	return true
}

// chain reads one reader after another.
type chain []reader

func (c *chain) Next() (schema.Row, error) {
	for ; len(*c) > 0; *c = (*c)[1:] {
		if row, err := (*c)[0].Next(); row != nil || err != nil {
			return row, err
		}
	}
	return nil, nil
}

func (c *chain) Unlock() { (*c)[0].Unlock() }

// orderedMerge gives the rows of several partitions in an index's order. So it has always read, and locked, one row ahead in each.
type orderedMerge struct {
	index      *schema.Index
	descending bool
	readers    []*rangeReader
	shared     innodb.Merged
	// heads has each reader's row, and top is the reader whose row was given last.
	heads []schema.Row
	top   int
}

func (m *orderedMerge) Next() (_ schema.Row, err error) {
	first, last := m.top, m.top
	if m.heads == nil {
		m.heads, last = make([]schema.Row, len(m.readers)), len(m.readers)-1
	}
	for i := first; i <= last; i++ {
		m.readers[i].search.Merged = &m.shared
		if m.heads[i], err = m.readers[i].Next(); err != nil {
			return nil, err
		}
	}
	for i, head := range m.heads {
		if top := m.heads[m.top]; head != nil && (top == nil || m.index.Key(head) < m.index.Key(top) != m.descending) {
			m.top = i
		}
	}
	if m.heads[m.top] != nil && m.readers[m.top].cursor.Peeked {
		return m.Next()
	}
	return m.heads[m.top], nil
}

func (m *orderedMerge) Unlock() { m.readers[m.top].Unlock() }

// admits holds a row that is written to the partitions that the statement names.
func admits(pieces []*schema.Table, table *schema.Table, row schema.Row) error {
	if len(pieces) < len(table.Partitions) && table.PieceOf(row) != nil && !slices.Contains(pieces, table.PieceOf(row)) {
		return sqlerr.New(sqlerr.OutsidePartitions, "the row belongs in partition %s, which the statement does not name", table.PieceOf(row).Partition)
	}
	return nil
}
