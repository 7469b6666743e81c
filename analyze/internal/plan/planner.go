package plan

import (
	"math"
	"slices"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/rules"
	"lockscope/schema"
)

// planner plans one block. It keeps the first error and carries on.
type planner struct {
	*Context
	engine *rules.Engine
	costs  costModel
	block  *bind.Block
	plan   *Plan
	err    error

	// tables are the sources still to be read; known are those read as constants.
	tables []*table
	known  expr.Set
	order  []position
	// where is the WHERE clause with what its equalities imply.
	where []expr.Expr
	// equals gives the other columns that a column must equal.
	equals map[expr.Column][]expr.Column
	// consistent has the columns whose equality has been held against every other condition.
	consistent []expr.Column
	deleting   bool
	// rangesOnly is an UPDATE or DELETE of one table, which has no lookups.
	rangesOnly bool
}

func newPlanner(c *Context, block *bind.Block) *planner {
	engine := c.Statistics.System.Engine
	p := &planner{Context: c, engine: engine, costs: costsOf(engine.Costs), block: block, plan: &Plan{Block: block}}
	p.plan.Limited = !math.IsInf(p.limit(), 1)
	p.propagateEqualities()
	for _, source := range block.Sources {
		p.tables = append(p.tables, p.newTable(source))
	}
	return p
}

// constant evaluates e if it depends on no row that is still unread.
func (p *planner) constant(e expr.Expr) (schema.Value, bool) {
	if _, isRow := expr.As(e, "row"); isRow || !e.Uses().Within(p.known) || p.err != nil ||
		expr.HasSubquery(e) && (p.ReadConst == nil || p.deferred(e)) {
		return schema.Value{}, false
	}
	var v schema.Value
	outer := p.Env.Planning
	p.Env.Planning = true
	v, p.err = p.Env.Value(e)
	p.Env.Planning = outer
	return v, p.err == nil && !v.IsOpaque()
}

// searched is constant for a value that an index could find. If that is opaque, the locks cannot be told.
func (p *planner) searched(t *table, e expr.Expr) (schema.Value, bool) {
	v, constant := p.constant(e)
	if v.IsOpaque() {
		p.err = expr.Hangs(t.Place, v, "says where "+t.Table.Name+" is searched")
	}
	return v, constant
}

func (p *planner) perKey(source *bind.Source, index *schema.Index, parts int) float64 {
	return p.costs.perKey(p.Statistics.perKey(source, index, parts))
}

// local is the part of a set that belongs to this block and is still unread.
func (p *planner) local(s expr.Set) expr.Set { return s & p.block.Set() &^ p.known }

// Select plans a query, or a write that the server plans like one.
func Select(c *Context, block *bind.Block) (*Plan, error) {
	p := newPlanner(c, block)
	p.eliminateTables()
	switch {
	case block.Limit == 0 && !block.CountAll, p.contradictory(), p.failsOnFixedColumn(p.engine.FoldsSubqueriesEarly),
		slices.ContainsFunc(p.tables, (*table).pruned):
		p.plan.Empty = true
	case p.planExtremes():
	case !p.readAhead() || p.contradictory() || p.failsOnFixedColumn(true) || !p.analyzeAllRanges():
		p.plan.Empty = true
	default:
		p.chooseJoinOrder()
		p.planOrder()
		p.walkAsPinned()
		p.letSortRead()
		if p.stopAtDistinct(); len(p.plan.Steps) > 0 {
			p.plan.Steps[0].First = true
		}
		p.attachConditions()
		p.chooseGathering()
		p.noteDoubts()
		p.noteHindrances()
		p.measure()
	}
	p.plan.Extrapolates = p.Statistics.Extrapolates
	p.noteDepartures()
	return p.plan, p.err
}

// eliminateTables drops the outer joins that can neither add a row nor a value, where the engine does.
func (p *planner) eliminateTables() {
	if !p.engine.EliminatesTables {
		return
	}
	for i, t := range slices.Backward(p.tables) {
		used := p.block.Uses(t.Source) | p.Assigned
		if t.Outer && !t.Anti && !t.Written && t.Pin == nil && used&t.Set() == 0 && slices.ContainsFunc(t.Searchable, func(index *schema.Index) bool {
			return isUniqueKey(index, p.lookupKey(t, index, func(expr.Set) bool { return true }))
		}) {
			p.tables, p.known = slices.Delete(p.tables, i, i+1), p.known|t.Set()
		}
	}
}

// readAhead does the reading that is part of planning, and reports false if the join can have no rows.
func (p *planner) readAhead() bool {
	derivedHaveRows := p.planDerivedTables()
	return p.readConsts() && derivedHaveRows
}

// readConsts reads each table that a unique key fixes, which may fix further ones.
// A missing row leaves the join empty, but the server still reads the others that do not depend on it.
func (p *planner) readConsts() bool {
	p.pullOutOfSemiJoins()
	possible := true
	for i := 0; i < len(p.tables) && p.err == nil && p.ReadConst != nil; i++ {
		t := p.tables[i]
		access := p.constAccess(t)
		if access == nil {
			continue
		}
		row, err := p.ReadConst(access)
		p.Env.Rows[t.Slot], p.err = row, err
		if row != nil || t.Outer {
			p.known |= t.Set()
		}
		p.plan.Consts, p.tables, i = append(p.plan.Consts, access), slices.Delete(p.tables, i, i+1), -1
		if row != nil && t.Outer && slices.ContainsFunc(t.On, p.isFalse) {
			row, p.Env.Rows[t.Slot] = nil, nil
		}
		if row != nil && t.Anti {
			return false
		}
		possible = possible && (row != nil || t.Outer)
	}
	return possible && p.err == nil
}

func (p *planner) isFalse(e expr.Expr) bool {
	v, constant := p.constant(e)
	return constant && !expr.IsTrue(v) && !expr.HasParam(e)
}

func (p *planner) constAccess(t *table) *Access {
	if t.semi != nil || t.Outer && slices.ContainsFunc(t.On, func(e expr.Expr) bool { return !e.Uses().Within(p.known | t.Set()) }) {
		return nil
	}
	for _, index := range t.Searchable {
		if key := p.lookupKey(t, index, func(s expr.Set) bool { return s.Within(p.known) }); isUniqueKey(index, key) &&
			t.mayBeConst(index) && !slices.ContainsFunc(key, func(v KeyValue) bool { return p.deferred(v.Value) }) {
			return &Access{Source: t.Source, Method: Const, Index: index, Key: key, Covered: t.covers(index),
				looksUpNull: p.engine.LooksUpNull}
		}
	}
	return nil
}

// pullOutOfSemiJoins makes an ordinary table of one that can match at most once.
func (p *planner) pullOutOfSemiJoins() {
	for changed := true; changed; {
		changed = false
		for _, t := range p.tables {
			inner := p.semiJoinTables(t.semi)
			if t.semi != nil && slices.ContainsFunc(t.Searchable, func(index *schema.Index) bool {
				return isUniqueKey(index, p.lookupKey(t, index, func(s expr.Set) bool { return s&inner == 0 }))
			}) {
				t.semi, changed = nil, true
			}
		}
	}
}

func (p *planner) semiJoinTables(semi *bind.SemiJoin) (inner expr.Set) {
	for _, t := range p.tables {
		if semi != nil && t.semi == semi {
			inner |= t.Set()
		}
	}
	return inner
}

func (p *planner) analyzeAllRanges() bool {
	for _, t := range p.tables {
		if t.Derived != nil || p.analyzeRanges(t, math.Inf(1)) {
			continue
		}
		if !t.Outer {
			return false
		}
		t.best = &Access{Source: t.Source, Method: RangeScan, Index: t.Table.Clustered()} // of no ranges
	}
	return p.err == nil
}

// limit is how many rows of the join the block needs.
func (p *planner) limit() float64 {
	if b := p.block; b.Limit != bind.NoLimit && !b.CountAll && !b.Grouped() && !b.Distinct && len(b.Having) == 0 && b.Windows == nil {
		return float64(b.Limit) + float64(b.Offset)
	}
	return math.Inf(1)
}

const nestDoubt = "another order inside the nested outer join, or leave its loops at other rows"

// noteDoubts names the strategies that fit the query and are not modelled.
func (p *planner) noteDoubts() {
	if slices.ContainsFunc(p.tables, func(t *table) bool { return t.semi != nil || t.Distinct }) && len(p.tables) > 1 {
		p.plan.Doubts = append(p.plan.Doubts, "another of its ways to join a subquery, whose costs are only estimated here")
	}
	if slices.ContainsFunc(p.tables, func(t *table) bool { return t.IsNest() }) {
		p.plan.Doubts = append(p.plan.Doubts, nestDoubt)
	}
	if len(p.block.Sources) != 1 || len(p.tables) != 1 {
		return
	}
	t, b := p.tables[0], p.block
	for _, index := range t.Searchable {
		if !t.covers(index) {
			continue
		}
		first := expr.Expr(expr.Column{Slot: t.Slot, Column: index.Parts[0].Column})
		onlyExtremes := !slices.ContainsFunc(b.Aggregates,
			func(a *expr.Aggregate) bool { return a.Name != "min" && a.Name != "max" && !a.Distinct })
		grouped := len(b.GroupBy) > 0 && b.GroupBy[0].Expr == first || b.Distinct && slices.Contains(b.Fields, first)
		switch {
		case grouped && onlyExtremes && (!index.Unique || len(index.Parts) > 1):
			p.plan.Doubts = append(p.plan.Doubts,
				"a loose scan of index "+index.Name+", which visits one entry of each group and is not modelled")
		case p.engine.SkipScan && !b.Distinct && len(b.GroupBy) == 0 &&
			slices.ContainsFunc(p.plan.Steps[0].Unused, func(o Obstacle) bool { return o.Cause == NotLeftmost && o.Index == index }):
			p.plan.Doubts = append(p.plan.Doubts,
				"a skip scan of index "+index.Name+", which searches under each value of its first column and is not modelled")
		}
	}
}
