package plan

import (
	"slices"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
)

// chooseGathering picks the IN subqueries that are cheaper to run once, whole, than once for each value.
func (p *planner) chooseGathering() {
	for _, q := range p.block.Subqueries {
		probe := p.Probes[q]
		if probe == nil || len(q.OuterColumns) > 0 || p.estimating {
			continue
		}
		lookups, needs := 1.0, p.local(q.Uses())
		for _, at := range p.order {
			if needs &^= at.table.Set(); needs == 0 {
				lookups *= p.rowsTested(at)
				break
			}
			lookups *= at.fanout
		}
		whole := p.estimate(p.Blocks[q])
		whole.read = whole.cost // testing the rows counts here, as it does not in a join
		if p.gathers(pinInBlock(probe), p.costs.gather(whole, lookups), lookups*p.estimate(probe).cost) {
			p.plan.Gathered = append(p.plan.Gathered, q)
		}
	}
}

func (p *planner) gathers(pin *bind.Pin, gathering, probing float64) bool {
	if pin != nil {
		return runsOnce(pin)
	}
	return gathering < probing != p.closeCall(min(gathering, probing), max(gathering, probing))
}

func (p *planner) rowsTested(at position) float64 {
	if p.engine.GuessesSelectivity {
		return at.access.rows
	}
	return at.fanout
}

// gathered is the table of a semi-join or an anti-join when it is read once, by its own conditions,
// and the earlier rows look their values up in what it gave.
func (p *planner) gathered(t *table, prefixRows float64) position {
	at := p.bestAccess(t, 0, 1)
	inner := estimate{rows: at.fanout, cost: at.cost, read: p.readCost(at)}
	at.access.gathered, at.cost, at.fanout = true, p.costs.gather(inner, prefixRows), 1
	return at
}

// mayGather reports whether a table is all of a subquery that only equalities tie to the tables around it.
func (p *planner) mayGather(t *table) bool {
	if t.Derived != nil || !t.Anti && (t.semi == nil || t.semi.Correlated || p.semiJoinTables(t.semi) != t.Set()) {
		return false
	}
	return !slices.ContainsFunc(t.conditions, func(c expr.Expr) bool {
		_, isEquality := expr.As(c, "=")
		return !isEquality && c.Uses()&t.Set() != 0 && p.local(c.Uses()) != t.Set()
	})
}

// deferred reports whether an expression has a subquery that the optimizer will not run in order to plan.
func (p *planner) deferred(e expr.Expr) (costly bool) {
	const expensiveSubqueryLimit = 100
	if !p.engine.DefersCostlySubqueries {
		return false
	}
	expr.Walk(e, func(part expr.Expr) {
		if q, ok := part.(*expr.Subquery); ok {
			block := p.Blocks[q]
			costly = costly || len(block.Subqueries) > 0 || p.estimate(block).rows > expensiveSubqueryLimit ||
				slices.ContainsFunc(block.Sources, func(source *bind.Source) bool { return source.Derived != nil })
		}
	})
	return costly
}
