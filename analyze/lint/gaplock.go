package lint

import "lockscope/analyze/internal/plan"

var gapLock = Rule{
	ID: "gap-lock", Severity: Note, WithoutGaps: Off,
	Summary: "a locking statement that locks gaps even when it finds its rows",
	Explanation: `Any search but one for a whole unique key locks the gaps around what it finds, so
inserts of neighbouring keys wait.`,
	Firing: "UPDATE orders SET note = NULL WHERE customer_id = ?",
	Silent: "UPDATE orders SET note = NULL WHERE id = ?",
	check: func(s *statement) *hazard {
		f, found := s.first(func(f search) bool { return f.reach > plan.OneRow })
		if !found {
			return nil
		}
		return &hazard{
			message: "locks " + s.extent(f) + "; inserts into those gaps wait",
			help:    "if that hurts, search by a unique key, or use READ COMMITTED",
		}
	},
}
