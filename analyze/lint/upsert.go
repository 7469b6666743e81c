package lint

import "fmt"

var upsertGapLock = Rule{
	ID: "upsert-gap-lock", Severity: Note, WithoutGaps: Off,
	Summary: "REPLACE or ON DUPLICATE KEY UPDATE on a table with a unique secondary index",
	Explanation: `A duplicate in a secondary index is locked together with the gap before it, so
upserts of neighbouring keys wait for each other, and batches of them can deadlock.`,
	Firing: "INSERT INTO customers (email, points) VALUES (?, 1) ON DUPLICATE KEY UPDATE points = points + 1",
	Silent: "INSERT INTO archive VALUES (?, 1) ON DUPLICATE KEY UPDATE total = total + 1",
	check: func(s *statement) *hazard {
		if s.outline == nil || s.outline.Insertion == nil {
			return nil
		}
		in := s.outline.Insertion
		for _, index := range in.Target.Table.Indexes[1:] {
			if index.Unique && (in.Replace || in.Set != nil) && !s.small(index.Table.Name) {
				return &hazard{
					message: fmt.Sprintf("locks a duplicate in %s.%s with the gap before it, so inserts of the next lower keys wait",
						index.Table.Name, index.Name),
					help: "keep such transactions short, sort each batch by that key, and retry on error 1213",
				}
			}
		}
		return nil
	},
}
