package lint

import (
	"cmp"
	"slices"

	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/plan"
)

var sortedLimitLock = Rule{
	ID: "sorted-limit-lock", Severity: Warning, WithoutGaps: Warning,
	Summary: "a locking statement whose LIMIT limits nothing, because the index does not give its ORDER BY",
	Explanation: `The server reads and locks every candidate, sorts them, and only then applies the
LIMIT. A queue that takes "the next job" this way locks all the jobs.`,
	Firing: "SELECT * FROM orders WHERE customer_id = ? ORDER BY total LIMIT 1 FOR UPDATE",
	Silent: "SELECT * FROM orders WHERE customer_id = ? ORDER BY id LIMIT 1 FOR UPDATE",
	check: func(s *statement) *hazard {
		f, found := s.first(func(f search) bool {
			return f.sorted && f.reach > plan.OneRow && (!f.narrow || f.rows > tinyRows/2) && (!f.feeds || f.reach < plan.OpenEnded && !s.writesAsMuch(f))
		})
		if !found {
			return nil
		}
		locked := s.everyRow(f)
		if f.reach != plan.Everything {
			locked = s.extent(f) + "; " + s.rangeWaiters()
		}
		return &hazard{
			message: "must read all its candidates before LIMIT applies, and locks " + locked,
			help:    cmp.Or(s.ordering(f), "order by the columns of the index that it searches, or select the primary keys without a lock first"),
		}
	},
}

// writesAsMuch reports whether the statement's own search goes through the same index, as one does that keeps the newest rows of a parent.
func (s *statement) writesAsMuch(inner search) bool {
	_, found := s.first(func(f search) bool { return !f.feeds && f.scan.Index == inner.scan.Index && f.reach >= inner.reach })
	return found
}

// ordering suggests an index that gives the rows in their order, or returns "".
func (s *statement) ordering(f search) string {
	columns, _ := compared(f.plan.Block, f.Source, false)
	for _, item := range f.plan.Block.OrderBy {
		column, ok := item.Expr.(expr.Column)
		if !ok || column.Slot != f.Source.Slot {
			return ""
		}
		if !slices.Contains(columns, column.Column) {
			columns = append(columns, column.Column)
		}
	}
	if columns == nil {
		return ""
	}
	sql, searches := s.tryIndexes([]proposal{{f.table, columns}})
	if slices.ContainsFunc(searches, func(after search) bool { return after.sorted || after.scansAll() }) {
		return ""
	}
	return sql
}
