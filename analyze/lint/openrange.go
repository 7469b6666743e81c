package lint

import (
	"fmt"
	"slices"

	"lockscope/analyze/internal/plan"
)

var openRangeLock = Rule{
	ID: "open-range-lock", Severity: Error, WithoutGaps: Warning,
	Summary: "a locking statement over a range with an open end and no LIMIT",
	Explanation: `The range grows with the table. If it is open upwards, it also locks the gap after
the last entry, where every new id or timestamp goes. A range under an equality on a
column of many values is no wider than that equality, and is not reported.`,
	Firing: "DELETE FROM orders WHERE created_at < ?",
	Silent: "DELETE FROM orders WHERE created_at < ? ORDER BY created_at LIMIT 1000",
	check: func(s *statement) *hazard {
		f, found := s.first(func(f search) bool { return f.reach == plan.OpenEnded && !f.limited && !f.sorted && !f.feeds })
		if !found {
			return nil
		}
		who := s.rangeWaiters()
		if s.isolation.LocksGaps() && blocksNewRows(f) {
			who = "it blocks every new insert, and writes to its rows wait"
		}
		return &hazard{message: fmt.Sprintf("locks %s; %s", s.extent(f), who), help: s.inBatches(f)}
	},
}

// blocksNewRows reports whether a search reaches the greatest values of an id or a time.
func blocksNewRows(f search) bool {
	first := f.scan.Index.Parts[0]
	return (first.Column.AutoIncrement || first.Column.Type.Kind.IsTemporal()) &&
		slices.ContainsFunc(f.scan.Ranges, func(r plan.Range) bool {
			return first.Descending && r.LowValues == nil || !first.Descending && r.HighValues == nil
		})
}
