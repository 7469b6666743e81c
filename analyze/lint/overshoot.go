package lint

import (
	"fmt"

	"lockscope/analyze/internal/plan"
	"lockscope/rules"
)

var rangeOvershoot = Rule{
	ID: "range-overshoot", Severity: Note, WithoutGaps: Off,
	Summary: "a range on a unique index that also locks the first row past its end",
	Explanation: `So two batches that merely adjoin wait for each other. MySQL 8.0.18 mended this for
ascending ranges of the primary key.`,
	Firing: "UPDATE orders SET note = NULL WHERE id > ? AND id <= ?",
	Silent: "UPDATE orders SET note = NULL WHERE id IN (?, ?)",
	check: func(s *statement) *hazard {
		f, found := s.first(func(f search) bool {
			index := f.scan.Index
			past := rules.Visit{Engine: s.engine, Isolation: s.isolation, Position: rules.PastEnd, Clustered: index.Clustered,
				UniqueIndex: index.Unique, Descending: f.Descending}
			return f.scan.Method == plan.RangeScan && !f.widest.Equality && f.widest.HighValues != nil && !f.limited &&
				rules.Search(past).Rule == rules.Bug
		})
		if !found {
			return nil
		}
		return &hazard{
			message: fmt.Sprintf("also locks the first entry of %s.%s past its range, so a write to that row waits", f.table.Name,
				f.scan.Index.Name),
			help: "if neighbouring ranges run at once, list the keys with IN",
		}
	},
}
