package lint

var wholeTableLock = Rule{
	ID: "whole-table-lock", Severity: Error, WithoutGaps: Error,
	Summary: "a locking statement with no effective WHERE and no LIMIT",
	Explanation: `It holds every row until it commits, and on a large table that is long. Tables that
the same file has just created, and those listed under small-tables, are exempt.`,
	Firing: "UPDATE customers SET points = 0",
	Silent: "UPDATE customers SET points = 0 WHERE id >= ? AND id < ?",
	check: func(s *statement) *hazard {
		f, found := s.first(func(f search) bool { return f.scansAll() && f.drives() && !f.filtered() && !f.sorted && !f.feeds })
		if !found {
			return nil
		}
		return &hazard{message: "has no effective WHERE, and locks " + s.everyRow(f), help: byPrimaryKey(f)}
	},
}
