package lint

import (
	"fmt"
	"slices"
)

var checkThenInsert = Rule{
	ID: "check-then-insert", Severity: Warning, WithoutGaps: Off,
	Summary: "a statement that can lock a gap, followed in its transaction by an insert into that gap",
	Explanation: `Gap locks do not conflict with each other, so two transactions that find nothing both
get the gap. Each insert then waits for the other's lock.`,
	Firing: "BEGIN;\nSELECT id FROM customers WHERE email = ? FOR UPDATE;\nINSERT INTO customers (email) VALUES (?);\nCOMMIT",
	Silent: "BEGIN;\nSELECT id FROM customers WHERE id = ? FOR UPDATE;\nINSERT INTO orders (customer_id, created_at) VALUES (?, NOW());\nCOMMIT",
	checkAll: func(all []transaction) (found []reproduced) {
		for _, t := range all {
			for j, insert := range t.statements {
				in := insert.outline.Insertion
				if in == nil || !insert.isolation.LocksGaps() || !slices.ContainsFunc(t.statements[:j], func(s *statement) bool {
					_, searched := s.first(func(f search) bool { return f.table == in.Target.Table })
					return searched
				}) {
					continue
				}
				if r, ok := reproduce(t.upTo(j), t.upTo(j), in.Target.Table); ok && r.onInsert {
					r.message = fmt.Sprintf("can lock a gap of %s that the INSERT on %s then needs; two such transactions at once deadlock",
						in.Target.Table.Name, r.culprit.lineOf(insert))
					r.help = "insert at once and handle error 1062, or use INSERT … ON DUPLICATE KEY UPDATE; or run it under READ COMMITTED"
					found = append(found, r)
					break
				}
			}
		}
		return found
	},
}
