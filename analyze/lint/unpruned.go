package lint

import (
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze/internal/plan"
	"lockscope/internal/parse"
	"lockscope/schema"
)

var unprunedLookup = Rule{
	ID: "unpruned-lookup", Severity: Warning, WithoutGaps: Off,
	Summary: "a locking lookup that does not say which partition its rows are in",
	Explanation: `Each partition has indexes of its own. A lookup that cannot be pruned searches them all,
and locks a gap in each, even in those that have no such row. In an empty partition that gap is
everything, so no row can be inserted there.`,
	Table: `CREATE TABLE events (id BIGINT, day DATE, seen BOOLEAN, PRIMARY KEY (id, day)) PARTITION BY RANGE (YEAR(day))
  (PARTITION p2024 VALUES LESS THAN (2025), PARTITION p2025 VALUES LESS THAN (2026), PARTITION later VALUES LESS THAN MAXVALUE);`,
	Firing: "UPDATE events SET seen = 1 WHERE id = ?",
	Silent: "UPDATE events SET seen = 1 WHERE id = ? AND day = ?",
	check: func(s *statement) *hazard {
		f, found := s.first(func(f search) bool { return f.reach <= plan.OneKey && f.unpruned() })
		if !found {
			return nil
		}
		var conditions []string
		for _, column := range f.table.Partitioning.Columns {
			conditions = append(conditions, parse.Quoted(column.Name)+" = ?")
		}
		return &hazard{
			message: fmt.Sprintf("searches index %s in all %d partitions of %s, and locks a gap in each, so inserts there wait: "+
				"the table is partitioned by %s, which the conditions do not narrow", f.scan.Index.Name, len(f.Source.Searched), f.table.Name,
				strings.ReplaceAll(f.table.Partitioning.String(), "`", "")),
			help: "add AND " + strings.Join(conditions, " AND ") + ", or use READ COMMITTED",
		}
	},
}

// unpruned reports whether neither planning nor the key of each lookup narrows the partitions.
func (f search) unpruned() bool {
	if len(f.Source.Searched) < 2 || f.Source.Pruned {
		return false
	}
	return f.Index == nil || slices.ContainsFunc(f.table.Partitioning.Columns, func(c *schema.Column) bool {
		return !slices.ContainsFunc(f.Index.Fields[:len(f.Key)], func(part schema.Part) bool { return part.Column == c })
	})
}
