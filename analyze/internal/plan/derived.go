package plan

import (
	"math"
	"slices"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/schema"
)

// derivation is how the rows of a derived table come about.
type derivation struct {
	// block is its query, with the conditions that were pushed into it.
	block *bind.Block
	estimate
	// splits has the estimates of filling it for one value of a column at a time.
	splits map[*schema.Column]estimate
}

// estimate plans a block without reading a row of it.
func (p *planner) estimate(block *bind.Block) (e estimate) {
	for _, part := range block.Parts {
		each := p.estimate(part)
		e = estimate{e.rows + p.resultRows(part, each), e.cost + each.cost, e.read + each.read}
	}
	if block.Parts == nil {
		c := *p.Context
		c.ReadConst, c.RunnerUp, c.estimating = nil, false, true
		plan, _ := Select(&c, block) // an error shows when the block is run
		e = plan.estimate
	}
	e.rows = max(e.rows, 1)
	return e
}

// resultRows is how many rows a block is expected to give.
func (p *planner) resultRows(block *bind.Block, e estimate) float64 {
	rows := e.rows
	if block.Grouped() && block.GroupBy == nil {
		return 1
	}
	if column, ok := onlyColumn(block.GroupBy); ok && p.engine.CountsGroups {
		for _, source := range block.Sources {
			if index := leadingIndex(source, column); index != nil {
				rows = min(rows, p.Statistics.rows(source)/p.perKey(source, index, 1))
			}
		}
	}
	return min(math.Floor(rows), float64(block.Limit))
}

func onlyColumn(order []bind.Order) (column expr.Column, ok bool) {
	if len(order) == 1 {
		column, ok = order[0].Expr.(expr.Column)
	}
	return column, ok
}

func leadingIndex(source *bind.Source, column expr.Column) *schema.Index {
	for _, index := range source.Searchable {
		if source.Slot == column.Slot && index.Parts[0].Column == column.Column {
			return index
		}
	}
	return nil
}

// derive pushes conditions into a derived table, and estimates its rows.
func (p *planner) derive(t *table) {
	const guessedRows, fewestRows = 10, 2 // with fewer it would be taken for a constant
	t.derived = &derivation{block: t.Derived, splits: map[*schema.Column]estimate{}}
	pushable := t.conditions
	if !t.Outer && !p.engine.PushesImpliedIntoDerived {
		pushable = p.block.Where
	}
	for _, c := range pushable {
		if p.engine.PushesIntoDerived && c.Uses() == t.Set() && !expr.HasSubquery(c) && t.Unnest == nil && !t.IsNest() {
			t.derived.block = pushInto(t.derived.block, t.Slot, c)
		}
	}
	if t.IsNest() {
		t.rows = p.estimate(t.Derived).rows
		return
	}
	if p.Statistics.Typical || t.Recurs != nil || t.Unnest != nil {
		t.rows = float64(max(min(guessedRows, t.Derived.Limit), 1))
		return
	}
	splits := func(k derivedKey) bool { return t.splitsOn(k.column) }
	if p.engine.SplitsDerived && !t.Distinct && slices.ContainsFunc(p.derivedKeys(t), splits) {
		t.derived.block = new(*t.derived.block)
		t.derived.block.Splittable = true
	}
	t.derived.estimate = p.estimate(t.derived.block)
	if t.rows = p.resultRows(t.derived.block, t.derived.estimate); !t.Derived.Grouped() || t.Derived.GroupBy != nil {
		t.rows = max(t.rows, fewestRows)
	}
}

// planDerivedTables reports false if the query of one that the join needs turns out to have no rows.
func (p *planner) planDerivedTables() bool {
	for _, t := range p.tables {
		if t.derived == nil || p.ReadConst == nil || t.Correlated || t.derived.block.Splittable || t.Derived.Sources == nil {
			continue
		}
		var inner *Plan
		if inner, p.err = p.PlanDerived(t.derived.block); p.err != nil {
			return false
		}
		if inner.Empty && !t.Outer && !t.Distinct && (!t.Derived.Grouped() || t.Derived.GroupBy != nil) {
			return false
		}
	}
	return true
}

// pushInto returns a block with a condition on its result in its WHERE clause, or as it is if that would change other rows.
func pushInto(block *bind.Block, slot int, condition expr.Expr) *bind.Block {
	if block.Limit != bind.NoLimit || block.Rollup || block.Anchors > 0 || block.Parts == nil && block.Sources == nil {
		return block
	}
	pushed := *block
	if block.Parts != nil {
		pushed.Parts = nil
		for _, part := range block.Parts {
			pushed.Parts = append(pushed.Parts, pushInto(part, slot, condition))
		}
		return &pushed
	}
	fits := true
	inner := replaceColumns(condition, func(c expr.Column) expr.Expr {
		if c.Slot != slot {
			return c
		}
		fits = fits && dividesRows(block, block.Fields[c.Position])
		return block.Fields[c.Position]
	})
	if !fits || inner.Uses()&expr.Volatile != 0 || expr.HasSubquery(inner) {
		return block
	}
	pushed.Where = append(slices.Clip(block.Where), inner)
	return &pushed
}

// dividesRows reports whether a field has one value in each group and in each window's partition.
func dividesRows(block *bind.Block, field expr.Expr) bool {
	return (!block.Grouped() || slices.Contains(expr.Exprs(block.GroupBy), field)) &&
		!slices.ContainsFunc(block.Windows, func(w *expr.Window) bool { return !slices.Contains(expr.Exprs(w.Partition), field) })
}

// derivedKey is a column of a derived table, and the condition that ties it to other tables.
type derivedKey struct {
	column *schema.Column
	tie    expr.Expr
	value  KeyValue
}

// derivedKeys are the columns that other tables fix. One that equals a literal serves only if there is none, and was not pushed in.
func (p *planner) derivedKeys(t *table) []derivedKey {
	var joined, fixed []derivedKey
	for _, column := range t.Table.Columns {
		var keys []derivedKey
		for _, c := range t.conditions {
			if v, ok := keyValue(expr.Column{Slot: t.Slot, Column: column}, c); ok && !v.OrNull && v.Value.Uses()&t.Set() == 0 {
				keys = append(keys, derivedKey{column, c, v})
			}
		}
		if i := slices.IndexFunc(keys, func(k derivedKey) bool { return k.value.Value.Uses() == 0 }); i >= 0 {
			fixed = append(fixed, keys[i])
		} else {
			joined = append(joined, keys...)
		}
	}
	if joined == nil && !p.engine.PushesImpliedIntoDerived {
		return fixed
	}
	return joined
}

func (p *planner) usableKeys(t *table, earlier expr.Set) []derivedKey {
	return slices.DeleteFunc(p.derivedKeys(t), func(k derivedKey) bool { return !p.local(k.value.Value.Uses()).Within(earlier) })
}

// splitsOn reports whether an index can find the rows of one group of a derived table.
func (t *table) splitsOn(column *schema.Column) bool {
	block := t.derived.block
	field, isColumn := block.Fields[column.Position].(expr.Column)
	return isColumn && (block.GroupBy != nil || block.Windows != nil) && block.Limit == bind.NoLimit && dividesRows(block, field) &&
		slices.ContainsFunc(block.Sources, func(source *bind.Source) bool { return leadingIndex(source, field) != nil })
}

// derivedAccess scans a derived table, or looks its rows up by a key that the server makes for the purpose.
// MariaDB may then fill it anew for each key, with only the rows of that key.
func (p *planner) derivedAccess(t *table, earlier expr.Set, prefixRows float64) position {
	d, scan := t.derived, p.fullScan(t)
	scan.Derived = d.block
	var fill, scans float64
	if d.block.Splittable {
		fill, scans = p.costs.fill(d.estimate)
	}
	best := position{table: t, access: scan, fanout: t.rows}
	if !p.engine.PushesIntoDerived || t.Derived.Windows != nil { // or else its own conditions have gone inside
		best.fanout *= p.selectivity(t, scan, earlier)
	}
	best.cost = scans*fill + p.costs.derivedScan(t.rows) + t.rows*p.costs.row()
	if t.Distinct {
		best.cost -= p.costs.derivedScan(0) // it is open already
	}
	if earlier != 0 {
		best.cost += prefixRows * t.rows * p.costs.pair()
	}
	if p.Statistics.Typical || t.Correlated {
		return best
	}
	for _, key := range p.usableKeys(t, earlier) {
		lookup, filling := *scan, fill
		found, cost := p.costs.derivedLookup(t.rows)
		if t.Distinct {
			found = 1
		}
		if d.block.Splittable && t.splitsOn(key.column) && !p.estimating {
			split := pushInto(d.block, t.Slot, key.tie)
			if _, known := d.splits[key.column]; !known {
				d.splits[key.column] = p.estimate(split)
			}
			once, _ := p.costs.fill(d.splits[key.column])
			if splits, pinned := t.splitsAsPinned(once*prefixRows < fill); splits {
				if pinned {
					best.cost = math.Inf(1)
				}
				lookup.Derived, lookup.Lateral, filling = split, true, once*prefixRows
				found, cost = p.costs.derivedLookup(1)
			}
		}
		if cost = filling + prefixRows*(cost+found*p.costs.row()); cost < best.cost {
			lookup.keyed = []KeyValue{key.value}
			best.access, best.cost, best.fanout = &lookup, cost, found
		}
	}
	return best
}
