package plan

import (
	"slices"

	"lockscope/analyze/internal/expr"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

// attachConditions tests each condition as soon as its rows are there.
func (p *planner) attachConditions() {
	pending := slices.Concat(p.where, p.notNullConditions())
	take := func(available expr.Set, last bool) (ready []expr.Expr) {
		pending = slices.DeleteFunc(pending, func(c expr.Expr) bool {
			now := last || p.local(c.Uses()).Within(available) && c.Uses()&expr.Volatile == 0
			if now {
				ready = append(ready, c)
			}
			return now
		})
		return ready
	}
	p.plan.Before = take(0, len(p.order) == 0)
	for i, at := range p.order {
		a := at.access
		a.Filter, a.On = take(setOf(p.order[:i+1]), i == len(p.order)-1), at.table.On
		a.Filter = slices.DeleteFunc(a.Filter, func(c expr.Expr) bool { return p.settledByLookup(a, c) })
		switch {
		case at.table.IsNest():
			for _, member := range at.table.Derived.Sources {
				if p.engine.StopsInOuterJoins && slices.ContainsFunc(a.Filter, (&table{Source: member}).isNeverNull) {
					a.Unwanted |= member.Set()
				}
			}
		case at.table.Outer:
			a.NotExists = at.table.Anti || (i > 0 || p.engine.StopsInOuterJoins) && slices.ContainsFunc(a.Filter, at.table.isNeverNull)
		case p.block.Probe && len(p.order) == 1 && a.Key != nil: // the server has a short cut for this, without pushdown
			a.KeepsLocks = p.engine.ProbesKeepLocks
		default:
			p.pushDown(at.table, a, a.Filter)
		}
	}
}

// notNullConditions reject a row as soon as it is read if a later table would be searched for its NULL.
func (p *planner) notNullConditions() (added []expr.Expr) {
	for _, at := range p.order {
		for _, key := range slices.Concat(at.access.Key, at.access.keyed) {
			column, ok := key.Value.(expr.Column)
			if ok && !column.NotNull && !key.NullSafe && !key.OrNull && !at.table.Outer && p.local(column.Uses()) != 0 {
				added = append(added, key.from.Derive("not", key.from.Derive("isnull", column)))
			}
		}
	}
	return added
}

// pushDown hands InnoDB the conditions that a secondary index can answer by itself.
// An entry that fails them, or ends the range, then costs no lock on its row.
func (p *planner) pushDown(t *table, a *Access, conditions []expr.Expr) {
	virtual := func(part schema.Part) bool { return part.Column.Virtual }
	if a.Method != RangeScan && a.Key == nil || a.Index.Clustered || a.Covered || p.JoinedWrite || p.block.Nest ||
		a.Pinned && t.told() != nil && !t.Pin.IndexCondition ||
		t.Without&syntax.WithoutPushdown != 0 || t.Table.Partitioned && !p.engine.PushesIntoPartitions ||
		a.Descending && (a.Key != nil || p.engine.NoBackwardPushdown) || slices.ContainsFunc(a.Index.Parts, virtual) {
		return
	}
	for _, c := range conditions {
		if part := indexPart(t, a, c); part != nil {
			a.Pushed = append(a.Pushed, part)
		}
	}
}

// indexPart returns the strongest consequence of a condition that needs only the index's fields, or nil.
func indexPart(t *table, a *Access, condition expr.Expr) expr.Expr {
	if c, ok := expr.As(condition, "and", "or"); ok {
		var parts []expr.Expr
		for _, arg := range c.Args {
			if part := indexPart(t, a, arg); part != nil {
				parts = append(parts, part)
			} else if c.Name == "or" {
				return nil
			}
		}
		if parts == nil {
			return nil
		}
		return c.Derive(c.Name, parts...)
	}
	outside := slices.ContainsFunc(t.columnsIn(condition), func(c *schema.Column) bool { return !a.Index.Holds(c) })
	if outside || expr.HasSubquery(condition) || condition.Uses()&expr.Volatile != 0 || a.Buffered && condition.Uses() != t.Set() {
		return nil
	}
	return condition
}
