package plan

import (
	"slices"

	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/statistics"
	"lockscope/schema"
)

// guessed reports whether nothing is known of a table's rows, so that it is judged by the shapes of its ranges.
func (p *planner) guessed(t *table) bool { return p.Statistics.Typical && t.measured == nil }

// unknownColumns finds those that are held against a placeholder, or against the clock where the present is not known.
func (p *planner) unknownColumns(t *table) map[*schema.Column]bool {
	unknown := map[*schema.Column]bool{}
	for _, c := range t.conditions {
		own := expr.Env{Now: p.Env.Now, Variables: p.Env.Variables}
		expr.Walk(c, func(e expr.Expr) {
			if _, isCall := e.(*expr.Call); isCall && p.Statistics.Timeless && e.Uses() == 0 && !expr.HasSubquery(e) && len(expr.Members(e)) == 1 {
				_, _ = own.Value(e) // only to see whether it reads the clock
			}
		})
		for _, column := range t.columnsIn(c) {
			unknown[column] = unknown[column] || own.UsedNow || expr.HasParam(c)
		}
	}
	return unknown
}

// countRange asks a table's statistics about the nth range of a scan.
func (t *table) countRange(parts []schema.Part, r Range, n int) statistics.Count {
	fixed := r.Fixed()
	q := statistics.Range{Parts: parts, Equal: r.LowValues[:fixed], Unknown: t.unknown, Rank: n}
	bound := func(values []schema.Value, exclusive bool) *statistics.Bound {
		if len(values) <= fixed {
			return nil
		}
		return &statistics.Bound{Value: values[fixed], Exclusive: exclusive && len(values) == fixed+1, Prefix: r.Prefix}
	}
	q.Low, q.High = bound(r.LowValues, r.Low.Exclusive), bound(r.HighValues, r.High.Exclusive)
	if fixed < len(parts) && parts[fixed].Descending {
		q.Low, q.High = q.High, q.Low
	}
	return t.measured.Count(q)
}

// count is how many entries some ranges really hold, and how many the server expects.
func (p *planner) count(t *table, index *schema.Index, ranges []Range) (held statistics.Count, expected float64) {
	held.Within = [2]float64{1, 0}
	for n, r := range ranges {
		c := statistics.Count{Rows: 1, Within: [2]float64{0, 1}}
		reach := ReachOf(index, r)
		if reach != OneRow {
			c = t.countRange(index.Fields, r, n)
		}
		rows := c.Rows
		if c.Basis == statistics.AtMost {
			rows = typicalRows(index, max(reach, Bounded), 1, rows)
		}
		expected += max(p.Statistics.dived(t.Source, index, r, rows), 1)
		held.Rows, held.Basis = min(held.Rows+c.Rows, t.measured.Rows), max(held.Basis, c.Basis)
		held.Within = [2]float64{min(held.Within[0], c.Within[0]), max(held.Within[1], c.Within[1])}
	}
	return held, expected
}

// passing is the share of a table's rows that meet its conditions on other columns than those that an access searches by.
// The Basis is AtMost if a condition was only guessed at.
func (p *planner) passing(t *table, a *Access, earlier expr.Set) statistics.Count {
	share := statistics.Count{Rows: 1, Within: [2]float64{0, 1}}
	var done []*schema.Column
	for _, scan := range append([]*Access{a}, a.Branches...) {
		for i := 0; scan.Index != nil && i < scan.keyParts; i++ {
			done = append(done, scan.Index.Fields[i].Column)
		}
	}
	for _, c := range t.conditions {
		columns := t.columnsIn(c)
		if !slices.ContainsFunc(columns, func(column *schema.Column) bool { return !slices.Contains(done, column) }) ||
			!p.local(c.Uses()).Within(earlier|t.Set()) {
			continue
		}
		own, known := p.shareOf(t, columns[0])
		if !known || len(slices.Compact(columns)) > 1 || p.local(c.Uses()) != t.Set() || expr.HasSubquery(c) {
			share.Rows, share.Basis = share.Rows*guessShare(c, 1/t.rows), statistics.AtMost
			continue
		}
		share.Rows, share.Basis, done = share.Rows*own.Rows, max(share.Basis, own.Basis), append(done, columns[0])
		share.Within = [2]float64{max(share.Within[0], own.Within[0]), min(share.Within[1], own.Within[1])}
	}
	return share
}

// shareOf is the share of a table's rows that meet its conditions on one column, as if that had an index.
func (p *planner) shareOf(t *table, column *schema.Column) (share statistics.Count, known bool) {
	if t.measured == nil || column.Type.IsLob() {
		return share, false
	}
	parts := []schema.Part{{Column: column}}
	index := &schema.Index{Table: t.Table, Parts: parts, Fields: parts}
	ranges, _ := treeBuilder{planner: p, table: t, index: index}.all(t.conditions).ranges(index)
	if ranges == nil || len(ranges) > maxRanges {
		return share, false
	}
	share.Within = [2]float64{1, 0}
	for n, r := range ranges {
		c := t.countRange(parts, r, n)
		share.Rows, share.Basis = min(share.Rows+c.Rows/max(t.measured.Rows, 1), 1), max(share.Basis, c.Basis)
		share.Within = [2]float64{min(share.Within[0], c.Within[0]), max(share.Within[1], c.Within[1])}
	}
	return share, share.Basis != statistics.AtMost
}
