package plan

import (
	"cmp"
	"slices"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/explained"
	"lockscope/analyze/internal/expr"
	"lockscope/schema"
)

// pinnedAccess reads a table as the server's plan says, whatever that costs. It is nil if there is none, or the conditions allow no such read.
func (p *planner) pinnedAccess(t *table, earlier expr.Set) (a *Access) {
	pin := t.Pin
	switch {
	case pin == nil:
		return nil
	case pin.Type == explained.All:
		a = p.fullScan(t)
		a.Method, a.Index, a.Covered = TableScan, t.Table.Clustered(), false
	case pin.Type == explained.FullText:
		a = p.fullText(t)
	case pin.Indexes == nil: // a tree's "Constant row" names none
		if a = p.bestLookup(t, earlier, 1); a != nil && (a.Method != UniqueRef || pin.Type != explained.Const) {
			a = nil
		}
	case pin.Type == explained.IndexMerge:
		a = p.pinnedMerge(t)
	case pin.Type == explained.Index:
		if a = t.wholeIndex(pin.Indexes[0]); p.block.OrderBy == nil && p.block.GroupBy == nil {
			if a.Unused = p.obstacles(t); p.rangesOnly && a.Index.Clustered {
				a.Method = TableScan // which an UPDATE's EXPLAIN calls a scan of the primary key
			}
		}
	case pin.Type == explained.Range || p.rangesOnly:
		if a = p.pinnedRange(t, pin.Indexes[0]); a == nil && pin.Unmodelled != "" {
			a = t.wholeIndex(pin.Indexes[0])
		}
	default:
		a = p.pinnedLookup(t, earlier)
	}
	if a == nil {
		return nil
	}
	a = new(*a)
	if a.Pinned = pin.Unmodelled == ""; pin.Filter != nil {
		if filter := p.pinnedRange(t, pin.Filter); filter != nil {
			a.RowFilter = p.branch(t, filter)
		} else {
			a.Pinned = false
		}
	}
	return a
}

func (p *planner) pinnedRange(t *table, index *schema.Index) *Access {
	inner := *p
	inner.known |= p.Constants &^ p.block.Set() // those of the queries around can bound a range too
	scan, _ := inner.rangeScan(t, index, t.conditions)
	p.err = inner.err
	return scan
}

func (p *planner) pinnedLookup(t *table, earlier expr.Set) *Access {
	index := t.Pin.Indexes[0]
	key := p.lookupKey(t, index, func(s expr.Set) bool { return p.local(s).Within(earlier) })
	if key == nil || len(key) < t.Pin.KeyParts {
		return nil
	}
	key = key[:cmp.Or(t.Pin.KeyParts, len(key))]
	a := &Access{Source: t.Source, Method: UniqueRef, Index: index, Key: key, Covered: t.covers(index), rows: 1, keyParts: len(key)}
	if !isUniqueKey(index, key) {
		if t.Pin.Type != explained.Ref && !p.block.Probe {
			return nil
		}
		a.Method, a.rows = Ref, p.perKey(t.Source, index, len(key))
	}
	return a
}

func (p *planner) pinnedMerge(t *table) *Access {
	pin := t.Pin
	if pin.Merge != explained.Intersect {
		for _, c := range t.conditions {
			if or, ok := expr.As(c, "or"); ok {
				if merge := p.union(t, pin.Indexes, or); merge != nil && len(merge.Branches) == len(pin.Indexes) {
					merge.Sorted = merge.Sorted || pin.Merge == explained.SortUnion
					return merge
				}
			}
		}
		if pin.Merge != "" {
			return nil
		}
	}
	merge := &Access{Source: t.Source, Method: Merge, Intersects: true, rows: 1}
	for _, index := range pin.Indexes {
		scan := p.pinnedRange(t, index)
		if scan == nil || !inRowOrder(scan) {
			return nil
		}
		merge.Branches = append(merge.Branches, p.branch(t, scan))
	}
	if len(merge.Branches) < 2 {
		return nil
	}
	merge.Covered = !t.Written && covered(t, merge.Branches)
	return merge
}

// mayBeConst reports whether the server's plan lets a table be read while planning, through an index.
func (t *table) mayBeConst(index *schema.Index) bool {
	return t.Pin == nil || t.Pin.Type == explained.Const && (t.Pin.Indexes == nil || t.Pin.Indexes[0] == index)
}

// mayRuleOutBy reports whether an index that has no range for the conditions ends the search. It does not if the server reads the table otherwise.
func (t *table) mayRuleOutBy(index *schema.Index) bool {
	return t.Pin == nil || slices.Contains(t.Pin.Indexes, index) && t.Pin.Type != explained.Index
}

// pinnedOrder is useIndexOrder for a read that the server has chosen: it gives the order, or the rows are sorted.
func (p *planner) pinnedOrder(t *table, a *Access, order []bind.Order) bool {
	if a.Index == nil || a.Method == TableScan || a.Method == FullText || t.Pin.Filesort && !p.block.Grouped() ||
		slices.ContainsFunc(a.Key, func(v KeyValue) bool { return v.OrNull }) {
		return false
	}
	o, ok := p.gives(t, a.Index, order)
	if ok {
		a.walkIn(o)
	}
	return ok
}

// walkAsPinned turns the scans that the server's plan calls backward. Only MySQL 8 says so; elsewhere ORDER BY tells.
func (p *planner) walkAsPinned() {
	for _, a := range p.plan.Steps {
		if a.Pinned && a.Source.Pin.Backward && !a.Descending && a.Index != nil {
			a.walkIn(ordering{descending: true})
		}
	}
}

// pinIn is the first Pin, in the order of the server's plan, among some sources and those that fill them.
func pinIn(sources ...*bind.Source) (first *bind.Pin) {
	for _, source := range sources {
		pin := source.Pin
		if source.Derived != nil && source.Recurs == nil {
			pin = pinInBlock(source.Derived)
		}
		if pin != nil && (first == nil || pin.Position < first.Position) {
			first = pin
		}
	}
	return first
}

func pinInBlock(block *bind.Block) *bind.Pin {
	if block.Parts != nil {
		return pinInBlock(block.Parts[0])
	}
	return pinIn(block.Sources...)
}

// pinnedPosition is 0 for a table that may stand anywhere in its join.
func pinnedPosition(source *bind.Source) int {
	if pin := pinIn(source); pin != nil {
		return pin.Position
	}
	return 0
}

// inPinnedOrder keeps, of the tables that could be joined next, the one that the server's plan has first, and those that it omits.
func inPinnedOrder(next []position) []position {
	first := 0
	for _, at := range next {
		if n := pinnedPosition(at.table.Source); n > 0 && (first == 0 || n < first) {
			first = n
		}
	}
	return slices.DeleteFunc(next, func(at position) bool { return pinnedPosition(at.table.Source) > first })
}

// runsOnce reports whether the server's plan runs a subquery once and whole.
func runsOnce(pin *bind.Pin) bool {
	return pin.SelectType == explained.Materialized || pin.SelectType == explained.Subquery
}

// splitsAsPinned reports whether a derived table is filled for each earlier row: as the server's plan says, or else as is cheaper.
func (t *table) splitsAsPinned(cheaper bool) (splits, pinned bool) {
	if pin := pinIn(t.Source); pin != nil {
		return pin.SelectType == explained.Lateral, true
	}
	return cheaper, false
}

// told is the Extra of a table in the server's plan, or nil if it has none.
func (t *table) told() *explained.Extra {
	if t.Pin == nil || t.Pin.Missing {
		return nil
	}
	return &t.Pin.Extra
}

// weedsOut reports whether the server's plan joins all the rows of a subquery's table, and removes the duplicates afterwards.
// inner counts the subquery's tables.
func (p *planner) weedsOut(t *table, inner int) bool {
	return t.Pin != nil && t.Pin.Weedout && (inner > 1 || t.Pin.JoinBuffer || !p.engine.LimitsLoneWeedout)
}
