package lint

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze/internal/plan"
	"lockscope/analyze/internal/wording"
	"lockscope/internal/parse"
)

var fullScanLock = Rule{
	ID: "full-scan-lock", Severity: Error, WithoutGaps: Warning,
	Summary: "a locking statement whose WHERE no index can narrow",
	Explanation: `InnoDB locks what it reads, not what matches. Without an index to search, it reads
the whole table, and so locks every row and every gap, even to change one row.`,
	Firing: "UPDATE orders SET total = 0 WHERE note = ?",
	Silent: "UPDATE orders SET total = 0 WHERE customer_id = ? AND note = ?",
	check: func(s *statement) *hazard {
		f, found := s.first(func(f search) bool { return f.scansAll() && !f.feeds && (f.filtered() || !f.drives()) })
		if !found {
			return nil
		}
		obstacles := obstaclesOf(f)
		var reasons []string
		for _, o := range obstacles[:min(len(obstacles), 3)] {
			reasons = append(reasons, wording.Obstacle(o))
		}
		why := cmp.Or(strings.Join(reasons, ", and "), "no condition gives a range of an index")
		help := cmp.Or(s.narrowing(f, obstacles), rewrite(obstacles), "select the primary keys without a lock first, and then use those")
		if len(obstacles) > 0 && obstacles[0].Cause == plan.Costlier { // another index would do no better
			help = byPrimaryKey(f)
		} else if f.limited && f.wide && obstacles == nil {
			why = "it goes through " + f.scan.Index.Name + " for the ORDER BY, and the rows that match lie far along"
			help = cmp.Or(s.ordering(f), help)
		} else if s.inMigration { // nobody adds an index for a statement that runs once
			help = strings.TrimSuffix(help, ";") + "; or " + byPrimaryKey(f)
		}
		return &hazard{message: fmt.Sprintf("locks %s: %s", s.everyRow(f), why), help: help}
	},
}

// obstaclesOf says why a table is scanned. For the first of a join, any table's own conditions could have prevented that.
func obstaclesOf(f search) []plan.Obstacle {
	if f.drives() && (f.plan.Hindered != nil || f.Reads == nil || f.Unused == nil || f.Unused[0].Cause != plan.Costlier) {
		return f.plan.Hindered
	}
	return slices.DeleteFunc(slices.Clone(f.Unused), func(o plan.Obstacle) bool { return o.Cause == plan.NoCondition })
}

// rewrite advises how to let an existing index do its work.
func rewrite(obstacles []plan.Obstacle) string {
	for _, o := range obstacles {
		if o.Column == nil {
			continue
		}
		switch column := parse.Quoted(o.Column.Name); {
		case o.Cause == plan.NumberAndString:
			return fmt.Sprintf("compare %s with a string: put the value in quotes, or bind it as text", column)
		case o.Cause == plan.InsideFunction && o.Column.Type.Kind.IsTemporal():
			return fmt.Sprintf("compare the bare column with a range: %s >= ? AND %[1]s < ? + INTERVAL 1 DAY", column)
		case o.Cause == plan.InsideFunction:
			return fmt.Sprintf("leave %s bare, and move the function or the arithmetic to the other side", column)
		case o.Cause == plan.OtherCollation:
			return fmt.Sprintf("compare %s under its own collation, %s", column, o.Column.Type.Collation.Name)
		case o.Cause == plan.Undetermined:
			return "call the function first and pass its value, or declare it DETERMINISTIC if it is"
		case o.Cause == plan.Subquery:
			return "write the subquery as a JOIN, or run it first and pass its values"
		case o.Cause == plan.RowEquality:
			return "compare the columns one by one, joined by AND"
		case o.Cause == plan.Excluded:
			return fmt.Sprintf("let the statement use index %s", parse.Quoted(o.Index.Name))
		}
	}
	return ""
}
