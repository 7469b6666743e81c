package plan

import (
	"cmp"
	"math"
	"slices"

	"lockscope/analyze/internal/expr"
	"lockscope/schema"
)

// recheckRanges has a table that would be scanned choose its ranges anew for each earlier row,
// if that row gives an index a bound: EXPLAIN's "Range checked for each record".
func (p *planner) recheckRanges(t *table, a *Access, earlier expr.Set) {
	scans := a.Method == TableScan || a.Method == IndexScan
	bounded := func(c expr.Expr) bool {
		_, isLookup := expr.As(c, "=") // which has lost to the scan already
		return !isLookup && p.bounds(t, c, earlier)
	}
	declined := len(t.scans) > 0
	if told := t.told(); told != nil {
		declined = !told.RangeChecked
	}
	if earlier == 0 || !scans || t.Outer || a.gathered || declined || p.ReadConst == nil ||
		!slices.ContainsFunc(t.conditions, bounded) {
		return
	}
	a.Buffered, a.Unused = false, nil
	a.Recheck = func() (*Access, error) {
		now, own := *p, *t
		now.known |= earlier
		if !now.analyzeRanges(&own, math.Inf(1)) {
			return &Access{Source: t.Source, Method: RangeScan, Index: t.Table.Clustered()}, now.err
		}
		return cmp.Or(own.best, &Access{Source: t.Source, Method: a.Method, Index: a.Index, Ranges: a.Ranges, Covered: a.Covered}), now.err
	}
}

// bounds reports whether a condition compares the first column of an index with a value of the earlier tables.
func (p *planner) bounds(t *table, condition expr.Expr, earlier expr.Set) bool {
	if or, ok := expr.As(condition, "or"); ok {
		return !slices.ContainsFunc(or.Args, func(arg expr.Expr) bool { return !p.bounds(t, arg, earlier) })
	}
	c, ok := expr.As(condition, "=", "<", "<=", ">", ">=", "between")
	if !ok || c.Uses()&earlier == 0 || !p.local(c.Uses()).Within(earlier|t.Set()) || expr.HasSubquery(c) {
		return false
	}
	return slices.ContainsFunc(t.Searchable, func(index *schema.Index) bool {
		return slices.Contains(c.Args, expr.Expr(expr.Column{Slot: t.Slot, Column: index.Parts[0].Column}))
	})
}
