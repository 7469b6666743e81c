package plan

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"lockscope/analyze/internal/expr"
)

// exhaustiveJoin is the most tables whose every order is tried; with more, each step takes the cheapest next table.
const exhaustiveJoin = 7

// joinSearch finds the cheapest left-deep join order.
type joinSearch struct {
	*planner
	best     []position
	bestCost float64
	// second is the cheapest order that starts with another table.
	second     []position
	secondCost float64
}

func (p *planner) chooseJoinOrder() {
	slices.SortStableFunc(p.tables, func(a, b *table) int { return cmp.Compare(a.found(), b.found()) })
	search := joinSearch{planner: p, bestCost: math.Inf(1), secondCost: math.Inf(1)}
	search.extend(nil, 0, 1, 0)
	p.order, p.plan.estimate.rows = search.best, 1
	if p.closeCall(search.bestCost, search.secondCost) {
		p.order = search.second
	}
	for i, at := range p.order {
		a := at.access
		p.plan.Steps = append(p.plan.Steps, a)
		p.noteRival(at.table, a)
		p.plan.estimate.rows *= at.fanout
		p.plan.estimate.cost += at.cost
		p.plan.estimate.read += p.readCost(at)
		a.Buffered = i > 0 && !p.JoinedWrite && a.Key == nil && !at.table.Correlated && a.keyed == nil || a.gathered
		if told := at.table.told(); told != nil && a.Pinned && !a.gathered {
			a.Buffered = i > 0 && a.Key == nil && told.JoinBuffer
		}
		p.recheckRanges(at.table, a, setOf(p.order[:i]))
		if semi := at.table.semi; semi != nil {
			if a.FirstMatch = p.firstMatch(p.order[:i+1]); a.FirstMatch == 0 && p.semiJoinTables(semi).Within(setOf(p.order[:i+1])) {
				p.plan.Weedout = true
			}
			a.Buffered = a.Buffered && !semi.Correlated
		}
	}
}

func setOf(order []position) (all expr.Set) {
	for _, at := range order {
		all |= at.table.Set()
	}
	return all
}

func (s *joinSearch) extend(order []position, earlier expr.Set, rows, cost float64) {
	if len(order) == len(s.tables) {
		if s.sortsResult(order) {
			cost += s.costs.sortResult(rows)
		}
		s.consider(order, cost)
		return
	}
	var next []position
	for _, t := range s.tables {
		if t.Set()&earlier == 0 && s.local(t.After).Within(earlier) {
			next = append(next, s.bestAccess(t, earlier, rows))
		}
	}
	if next = inPinnedOrder(next); len(s.tables) > exhaustiveJoin {
		next = []position{slices.MinFunc(next, func(a, b position) int { return cmp.Compare(a.cost, b.cost) })}
	}
	for _, at := range next {
		at = s.withStrategy(order, at, rows)
		if cost+at.cost < s.bestCost*closeCall || s.best == nil {
			s.extend(append(slices.Clip(order), at), earlier|at.table.Set(), rows*at.fanout, cost+at.cost)
		}
	}
}

func (s *joinSearch) consider(order []position, cost float64) {
	startsOtherwise := len(s.best) > 0 && s.best[0].table != order[0].table
	switch {
	case cost < s.bestCost || s.best == nil:
		if startsOtherwise {
			s.second, s.secondCost = s.best, s.bestCost
		}
		s.best, s.bestCost = slices.Clone(order), cost
	case startsOtherwise && cost < s.secondCost:
		s.second, s.secondCost = slices.Clone(order), cost
	}
}

// closeCall notes a choice between two plans that statistics can tip, and reports whether the other one is wanted.
func (p *planner) closeCall(chosen, other float64) bool {
	isClose := other < chosen*closeCall
	p.plan.CloseCall = p.plan.CloseCall || isClose
	return isClose && p.RunnerUp
}

// withStrategy settles how the table of a subquery gets rid of its duplicates, and what an outer join passes on.
func (p *planner) withStrategy(order []position, at position, rows float64) position {
	if at.table.Outer {
		at.fanout = max(at.fanout, 1)
	}
	switch semi := at.table.semi; {
	case at.table.Anti || semi != nil && p.firstMatch(append(slices.Clip(order), at)) > 0:
		if at.fanout = min(at.fanout, 1); p.mayGather(at.table) {
			if once := p.gathered(at.table, rows); p.gathers(at.table.Pin, once.cost, at.cost) {
				return once
			}
		}
	case semi != nil:
		at.cost += p.costs.temporaryTable(rows * at.fanout)
		if loose, cost := p.looseScan(at.table); order == nil && cost < at.cost && !at.access.Pinned {
			at.access, at.cost = loose, cost
		}
	}
	return at
}

// looseScan reads the table of an IN subquery in the order of its values, which brings duplicates together without a temporary table.
func (p *planner) looseScan(t *table) (*Access, float64) {
	for _, index := range t.Searchable {
		first := expr.Expr(expr.Column{Slot: t.Slot, Column: index.Parts[0].Column})
		if t.semi.Correlated || t.semi.Inner != t.Set() || !slices.Equal(t.semi.Fields, []expr.Expr{first}) {
			continue
		}
		if t.best != nil && t.best.Index == index {
			return new(*t.best), t.best.cost + t.best.rows*p.costs.row()
		}
		if t.covers(index) {
			r := read{table: t, index: index, covered: true, rows: t.rows / p.perKey(t.Source, index, 1)}
			return t.wholeIndex(index), p.costs.indexScan(r)
		}
	}
	return nil, math.Inf(1)
}

// sortsResult reports whether the optimizer expects a join order to sort its result.
// It does unless the table of ORDER BY or GROUP BY comes first, and LIMIT wants fewer rows than that has.
func (p *planner) sortsResult(order []position) bool {
	items := p.block.GroupBy
	if items == nil {
		items = p.block.OrderBy
	}
	var uses expr.Set
	for _, item := range items {
		uses |= p.local(item.Expr.Uses())
	}
	return uses != 0 && uses&(uses-1) == 0 &&
		(uses != order[0].table.Set() || float64(p.block.Limit)+float64(p.block.Offset) >= order[0].access.rows)
}

// firstMatch counts the tables of a semi-join if they end the order, together and after the tables that it is tied to.
func (p *planner) firstMatch(order []position) int {
	semi := order[len(order)-1].table.semi
	inner := p.semiJoinTables(semi)
	count := bits.OnesCount64(uint64(inner))
	if count > len(order) || p.weedsOut(order[len(order)-1].table, count) || setOf(order[len(order)-count:]) != inner {
		return 0
	}
	earlier := setOf(order)
	for _, c := range p.block.Where {
		if c.Uses()&inner != 0 && !p.local(c.Uses()).Within(earlier) {
			return 0
		}
	}
	return count
}

// stopAtDistinct ends the loops of the last tables at their first row, if DISTINCT shows nothing of them.
func (p *planner) stopAtDistinct() {
	if !p.block.Distinct || p.block.Grouped() || p.block.Windows != nil || len(p.order) < 2 {
		return
	}
	var shown expr.Set
	for _, e := range slices.Concat(p.block.Fields, p.block.Having, expr.Exprs(p.block.OrderBy)) {
		shown |= e.Uses()
	}
	unshown := 0
	for i := len(p.order) - 1; i > 0 && p.order[i].table.Set()&shown == 0 && !p.plan.Steps[i].Buffered; i-- {
		if p.order[i].table.Outer && !p.engine.StopsInOuterJoins {
			break
		}
		unshown++
	}
	p.plan.Unshown = unshown
}
