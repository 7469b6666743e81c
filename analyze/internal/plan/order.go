package plan

import (
	"cmp"
	"math"
	"slices"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/schema"
)

// significant drops the items of an ORDER BY that cannot change the order.
func (p *planner) significant(order []bind.Order) []bind.Order {
	var kept []bind.Order
	for _, item := range order {
		column, isColumn := item.Expr.(expr.Column)
		constant := p.local(item.Expr.Uses()) == 0 && item.Expr.Uses()&expr.Volatile == 0
		if constant || isColumn && p.fixed(column, p.engine.IsNullFixesOrder) ||
			slices.ContainsFunc(kept, func(o bind.Order) bool { return o.Expr == item.Expr }) {
			continue
		}
		kept = append(kept, item)
	}
	return kept
}

// ordering is how an index gives an order.
type ordering struct {
	descending bool
	parts      int // of the index that the order reaches
}

// gives reports whether walking an index, one way or the other, yields an order.
func (p *planner) gives(t *table, index *schema.Index, order []bind.Order) (o ordering, ok bool) {
	for i, item := range order {
		column := func() expr.Column { return expr.Column{Slot: t.Slot, Column: index.Fields[o.parts].Column} }
		for o.parts < len(index.Fields) && p.fixed(column(), p.order != nil) {
			o.parts++
		}
		if o.parts == len(index.Fields) || index.Fields[o.parts].Prefix > 0 {
			return o, false
		}
		wanted, _ := item.Expr.(expr.Column)
		descending := item.Descending != index.Fields[o.parts].Descending
		if wanted != column() && !slices.Contains(p.equals[column()], wanted) || i > 0 && descending != o.descending {
			return o, false
		}
		o.descending, o.parts = descending, o.parts+1
	}
	return o, true
}

// walkIn sets an access's direction. The server reads a whole key's equal
// entries upwards even in a descending scan, unless their order matters.
func (a *Access) walkIn(o ordering) {
	if a.Ordered, a.Descending = true, o.descending && a.Method != UniqueRef; !a.Descending {
		return
	}
	a.RowFilter = nil
	a.Ranges = slices.Clone(a.Ranges)
	slices.Reverse(a.Ranges)
	for i := range a.Ranges {
		r := &a.Ranges[i]
		wholeKey := r.Equality && len(r.LowValues) == len(a.Index.Parts)
		r.Descending = !wholeKey || o.parts > len(a.Index.Parts) && !a.Index.Unique
	}
}

// planOrder decides between an index's order and sorting.
func (p *planner) planOrder() {
	if len(p.order) == 0 {
		p.plan.GroupsInOrder = true
		return
	}
	b, first := p.block, p.order[0]
	order := p.significant(b.OrderBy)
	if b.Windows != nil && !b.Grouped() {
		p.plan.SortLast = order
		return
	}
	if b.Grouped() {
		groups := p.significant(b.GroupBy)
		if len(order) > 0 && len(order) <= len(groups) &&
			slices.EqualFunc(order, groups[:len(order)], func(a, b bind.Order) bool { return a.Expr == b.Expr }) {
			copy(groups, order)
		}
		if order == nil && p.engine.SortsGroups && !b.Rollup {
			order = groups
		}
		p.plan.GroupsInOrder = groups == nil || !b.Splittable && p.needsOnly(first.table, groups) && p.useIndexOrder(groups, math.Inf(1))
		if !p.plan.GroupsInOrder || b.Windows != nil || len(order) > len(groups) || !slices.Equal(order, groups[:len(order)]) {
			p.plan.SortLast = order
		}
		return
	}
	p.reconsiderForLimit(order)
	if order == nil || p.useIndexOrder(order, p.limit()) {
		return
	}
	p.plan.SortLast = order
	if !b.Distinct && !p.joinBuffered() && !first.table.IsNest() && p.needsOnly(first.table, order) {
		p.plan.SortFirst, p.plan.SortLast = order, nil
	}
}

func (p *planner) needsOnly(t *table, order []bind.Order) bool {
	return !slices.ContainsFunc(order, func(o bind.Order) bool { return !o.Expr.Uses().Within(t.Set() | p.known) })
}

func (p *planner) joinBuffered() bool {
	return slices.ContainsFunc(p.plan.Steps, func(a *Access) bool { return a.Buffered && !a.gathered })
}

func (p *planner) replaceFirst(a *Access) {
	chosen := *a
	p.order[0].access, p.plan.Steps[0] = &chosen, &chosen
}

// reconsiderForLimit runs the range optimizer again when a LIMIT is below the rows expected, with a bias against scans.
func (p *planner) reconsiderForLimit(order []bind.Order) {
	first := p.order[0]
	t, a := first.table, first.access
	expected := a.rows
	if p.engine.WeighsLimit && order != nil {
		expected = first.fanout
	}
	if a.Pinned || a.Key != nil || a.Method == FullText || len(t.scans) == 0 || p.limit() >= expected {
		return
	}
	indexes := t.Searchable
	if order != nil && !p.engine.KeepsFirstRange {
		if _, ordered := p.accessGives(t, a, order); ordered {
			return
		}
		cheapest, _ := p.cheaperOrdering(t, a, order, p.limit(), p.readCost(first))
		indexes = slices.DeleteFunc(slices.Clone(t.Sortable), func(index *schema.Index) bool {
			_, ordered := p.gives(t, index, order)
			return !ordered || p.engine.WeighsLimit && index != cheapest
		})
	}
	if scan := p.cheapestScan(t, indexes, p.limit()); scan != nil && scan != t.best {
		t.best = scan
		p.replaceFirst(scan)
	}
}

// readCost is a table's cost without that of the rows that it passes on.
func (p *planner) readCost(at position) float64 {
	if at.access.Key != nil {
		return at.cost - at.access.rows*p.costs.row()
	}
	return at.cost - at.fanout*p.costs.row()
}

// accessGives is gives for the index of a lookup or a range scan.
func (p *planner) accessGives(t *table, a *Access, order []bind.Order) (ordering, bool) {
	if a.Key == nil && a.Method != RangeScan || !slices.Contains(t.Sortable, a.Index) ||
		slices.ContainsFunc(a.Key, func(v KeyValue) bool { return v.OrNull }) {
		return ordering{}, false
	}
	o, ok := p.gives(t, a.Index, order)
	if ok && o.descending && a.Key == nil && p.order != nil && p.engine.NoBackwardRangeOfDescending {
		return o, !slices.ContainsFunc(a.Index.Fields[:o.parts], func(part schema.Part) bool { return part.Descending })
	}
	return o, ok
}

func (p *planner) ordersBy(t *table, index *schema.Index) bool {
	_, ok := p.gives(t, index, p.significant(p.block.OrderBy))
	return ok
}

// twinInOrder returns the same search in another index that starts with the same columns and gives an order, or nil.
// The server looks for one only if the present index lacks a column of that order.
func (p *planner) twinInOrder(t *table, a *Access, order []bind.Order) (twin *Access) {
	if a.Key == nil && a.Method != RangeScan || !slices.ContainsFunc(order, func(o bind.Order) bool {
		return slices.ContainsFunc(t.columnsIn(o.Expr), func(c *schema.Column) bool {
			return !slices.ContainsFunc(a.Index.Fields, func(part schema.Part) bool { return part.Column == c })
		})
	}) {
		return nil
	}
	for _, index := range t.Sortable {
		if _, ok := p.gives(t, index, order); !ok || len(index.Parts) < a.keyParts || a.Covered && !a.Index.Clustered && !t.covers(index) ||
			!slices.Equal(index.Parts[:a.keyParts], a.Index.Fields[:a.keyParts]) || twin != nil && keySize(twin.Index.Parts) <= keySize(index.Parts) {
			continue
		}
		if twin = t.scans[index]; a.Key != nil {
			twin = new(*a)
			twin.Index, twin.Covered, twin.RowFilter = index, t.covers(index), nil
		}
	}
	return twin
}

// letSortRead changes the first table's access to the one that a sort makes of it.
func (p *planner) letSortRead() {
	if p.plan.SortFirst == nil {
		return
	}
	a := p.plan.Steps[0]
	a.asRange = p.engine.SortReadsRange && a.Method == Ref && !slices.ContainsFunc(a.Key, func(v KeyValue) bool { return v.OrNull })
	if p.engine.SortScansTable && a.Method == IndexScan {
		a.Method, a.Index, a.Covered = TableScan, a.Source.Table.Clustered(), false
	}
}

// useIndexOrder reads the first table in the wanted order if that is free, or cheaper than sorting.
func (p *planner) useIndexOrder(order []bind.Order, limit float64) bool {
	first := p.order[0]
	t, a := first.table, first.access
	if a.Pinned {
		return !p.joinBuffered() && p.pinnedOrder(t, a, order)
	}
	if p.joinBuffered() || a.Method == FullText || a.Method == Merge && !p.engine.PricesOrderedRanges {
		return false
	}
	if twin := p.twinInOrder(t, a, order); twin != nil {
		p.replaceFirst(twin)
		a = p.plan.Steps[0]
	}
	if o, ok := p.accessGives(t, a, order); ok {
		a.walkIn(o)
		return true
	}
	index, o := p.cheaperOrdering(t, a, order, limit, p.readCost(first))
	if index == nil {
		return false
	}
	a = t.orderedAccess(index)
	if !p.engine.KeepsFirstRange && !p.guessed(t) && p.cheapestScan(t, []*schema.Index{index}, limit) == nil {
		a = t.wholeIndex(index) // MySQL takes the index's range only if that beats a scan
	}
	p.replaceFirst(a)
	p.plan.Steps[0].walkIn(o)
	return true
}

func (t *table) orderedAccess(index *schema.Index) *Access {
	return cmp.Or(t.scans[index], t.wholeIndex(index))
}

func (t *table) wholeIndex(index *schema.Index) *Access {
	return &Access{Source: t.Source, Method: IndexScan, Index: index, Ranges: []Range{{}}, Covered: t.covers(index), rows: t.rows}
}

// cheaperOrdering looks for another index that gives the order, expecting the
// matching rows to be spread evenly along it. cost is that of the present access.
func (p *planner) cheaperOrdering(t *table, present *Access, order []bind.Order, limit, cost float64) (best *schema.Index, how ordering) {
	narrowed := present.Key != nil || present.Method == RangeScan || present.Method == Merge
	matching := t.matching()
	if present.Key != nil {
		matching = present.rows
	}
	visited := min(math.Floor(limit*t.rows/matching), t.rows)
	covering := func(index *schema.Index) bool { return index.Clustered || t.covers(index) }
	for _, index := range t.Sortable {
		o, ok := p.gives(t, index, order)
		if p.guessed(t) && narrowed { // how soon another index meets the rows is anyone's guess, unless it is as narrow
			if scan := t.scans[index]; ok && scan != nil && scan.reach() <= present.reach() {
				return index, o
			}
			continue
		}
		regardless := !narrowed && (covering(index) || t.Forced || p.block.Grouped() && p.costs.sort(1) == 0)
		if !ok || !regardless && !covering(index) && math.IsInf(limit, 1) {
			continue
		}
		if !regardless && p.orderedCost(t, index, visited, limit) >= cost+p.costs.sort(matching) {
			continue
		}
		if best != nil && covering(best) && !covering(index) ||
			covering(index) && narrowed && present.Covered && matching < visited && p.costs.sort(1) == 0 {
			continue
		}
		if best == nil || t.orderedAccess(index).rows < t.orderedAccess(best).rows || len(index.Parts) < len(best.Parts) {
			best, how = index, o
		}
	}
	return best, how
}

func (p *planner) orderedCost(t *table, index *schema.Index, visited, limit float64) float64 {
	r := read{table: t, index: index, covered: t.covers(index), rows: visited, ranges: 1}
	cost := p.costs.orderedScan(r, p.perKey(t.Source, index, len(index.Parts)))
	if scan := t.scans[index]; scan != nil && p.engine.PricesOrderedRanges {
		cost = min(cost, scan.cost*min(limit/t.matching(), 1))
	}
	return cost
}
