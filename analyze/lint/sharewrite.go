package lint

import (
	"fmt"
	"slices"
	"strings"

	"lockscope/rules"
	"lockscope/schema"
)

var shareThenWrite = Rule{
	ID: "share-then-write", Severity: Warning, WithoutGaps: Warning,
	Summary: "a statement that takes a share lock on a row which its transaction then writes",
	Explanation: `Two transactions can both hold S, and then neither can get X. The share lock may come
from LOCK IN SHARE MODE, from a foreign key check, or from a duplicate under INSERT IGNORE.`,
	Firing: "BEGIN;\nINSERT INTO orders (customer_id, created_at) VALUES (?, NOW());\nUPDATE customers SET points = points + 1 WHERE id = ?;\nCOMMIT",
	Silent: "BEGIN;\nUPDATE customers SET points = points + 1 WHERE id = ?;\nINSERT INTO orders (customer_id, created_at) VALUES (?, NOW());\nCOMMIT",
	checkAll: func(all []transaction) (found []reproduced) {
		for _, t := range all {
			for j, write := range t.statements {
				f, writes := write.first(func(f search) bool { return f.Source.Mode == rules.X })
				if !writes || !slices.ContainsFunc(t.statements[:j], func(s *statement) bool { return s.mayShareLock(f.table) }) {
					continue
				}
				if r, ok := reproduce(t.upTo(j), t.upTo(j), nil); ok && r.held.Mode == rules.S && !r.onInsert {
					how := map[rules.ID]string{rules.ForeignKey: ", for a foreign key,",
						rules.DuplicateCheck: ", as a duplicate,"}[r.heldBy]
					r.message = fmt.Sprintf("share-locks a row of %s%s that %s then writes; two such transactions at once deadlock",
						f.table.Name, how, r.culprit.lineOf(write))
					r.help = fmt.Sprintf("take the row of %s exclusively first: write it before this statement, or read it FOR UPDATE",
						f.table.Name)
					found = append(found, r)
					break
				}
			}
		}
		return found
	},
}

func (s *statement) mayShareLock(table *schema.Table) bool {
	for _, source := range s.outline.Sources {
		refers := slices.ContainsFunc(source.Table.ForeignKeys,
			func(f *schema.ForeignKey) bool { return strings.EqualFold(f.Parent, table.Name) })
		if source.Written && refers || source.Table == table &&
			(source.Mode == rules.S || s.outline.Insertion != nil && s.outline.Insertion.Ignore) {
			return true
		}
	}
	return false
}
