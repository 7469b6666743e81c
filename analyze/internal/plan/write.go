package plan

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/schema"
)

// Change plans an UPDATE or DELETE. On one table the server runs only the range
// optimizer: there are no lookups, no constant tables and no pushed conditions.
func Change(c *Context, change *bind.Change) (*Plan, error) {
	if c.JoinedDelete = change.Joined && change.Set == nil; change.Joined {
		for _, set := range change.Set {
			if set.Value != nil {
				c.Assigned |= set.Value.Uses()
			}
		}
		plan, err := Select(c, change.Rows)
		plan.Collect = len(plan.Steps) > 0 && movesEntries(plan.Steps[0], change)
		return plan, err
	}
	p := newPlanner(c, change.Rows)
	t := p.tables[0]
	p.deleting, p.rangesOnly = change.Set == nil, true
	impossible := slices.ContainsFunc(p.where, func(e expr.Expr) bool {
		return p.isFalse(e) || p.neverTrue(e) || p.engine.FoldsWriteConditions && p.conflicts(e)
	})
	impossible = impossible || t.pruned() || p.engine.FoldsWriteConditions && p.failsOnFixedColumn(false)
	if p.plan.Empty = p.block.Limit == 0 || impossible || !p.analyzeRanges(t, p.limit()); p.plan.Empty {
		p.noteDepartures()
		return p.plan, p.err
	}
	a := cmp.Or(p.pinnedAccess(t, 0), t.best)
	if a == nil {
		a = p.fullScan(t)
	}
	p.noteRival(t, a)
	order := p.significant(p.block.OrderBy)
	if order != nil {
		var ordered bool
		if a, ordered = p.orderChange(t, a, order); !ordered {
			p.plan.SortFirst = order
		} else {
			p.doubtOrder(t, a.Index)
		}
	}
	a.Filter, p.plan.Steps = p.block.Where, []*Access{a}
	if p.engine.SemiJoinsInWrites {
		p.order = []position{{table: t, access: a, fanout: a.rows}}
		p.chooseGathering()
	}
	p.walkAsPinned()
	p.noteHindrances()
	p.measure()
	p.plan.Extrapolates = p.Statistics.Extrapolates
	p.noteDepartures()
	p.plan.Collect = !p.deleting && (order != nil || movesEntries(a, change))
	// An UPDATE that collects its rows scans the table as an index.
	a.Ordered = a.Method != TableScan || p.plan.Collect && order == nil && t.Table.RowID() == nil
	return p.plan, p.err
}

// orderChange returns the access for the ORDER BY of an UPDATE or DELETE, and whether it gives that order.
func (p *planner) orderChange(t *table, a *Access, order []bind.Order) (_ *Access, ordered bool) {
	if a.Pinned {
		return a, p.pinnedOrder(t, a, order)
	}
	o, ordered := p.accessGives(t, a, order)
	if (t.best == nil || p.guessed(t) && !ordered) && !math.IsInf(p.limit(), 1) {
		var index *schema.Index
		if index, o = p.cheaperOrdering(t, a, order, p.limit(), p.costs.tableScan(t)); index != nil {
			if a, ordered = t.wholeIndex(index), true; t.best != nil {
				a = t.scans[index]
			}
		}
	}
	if ordered {
		a.walkIn(o)
	}
	return a, ordered
}

// doubtOrder speaks where a write has its order only because a string before it in the index is fixed. lockscope does not know
// the connection's collation, and takes it for the column's.
func (p *planner) doubtOrder(t *table, index *schema.Index) {
	for _, part := range index.Fields {
		if !p.engine.FixesOnlyInOwnCollation || !p.plan.Limited || !p.fixed(expr.Column{Slot: t.Slot, Column: part.Column}, false) {
			return
		}
		if column := part.Column; column.Type.Kind == schema.Text {
			p.plan.Doubts = append(p.plan.Doubts, fmt.Sprintf("a sort, which locks every candidate before LIMIT applies. It does so unless "+
				"the connection has the collation of %s, %s", column.Name, column.Type.Collation.Name))
			return
		}
	}
}

// movesEntries reports whether an UPDATE changes a key that it is scanning, and so could meet a row twice.
func movesEntries(a *Access, change *bind.Change) bool {
	if slices.ContainsFunc(a.Source.Table.PartitionColumns(), func(c *schema.Column) bool { return change.Assigns(a.Source, c) }) {
		return true
	}
	if a.Index == nil {
		return slices.ContainsFunc(a.Branches, func(branch *Access) bool { return movesEntries(branch, change) })
	}
	if a.Method == RangeScan && len(a.Ranges) == 1 && a.Index.Unique && a.Ranges[0].Equality && a.Ranges[0].Low.Whole {
		return false
	}
	written := slices.ContainsFunc(change.Set, func(set bind.Assignment) bool { return set.Source == a.Source })
	return written && slices.ContainsFunc(a.Index.Fields, func(part schema.Part) bool {
		return change.Assigns(a.Source, part.Column) || part.Column.Generated != nil || part.Column.OnUpdateNow
	})
}
