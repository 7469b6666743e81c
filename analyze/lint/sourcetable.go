package lint

import (
	"cmp"

	"lockscope/analyze/internal/plan"
)

var sourceTableLock = Rule{
	ID: "source-table-lock", Severity: Warning, WithoutGaps: Note,
	Summary: "a statement that share-locks all, or an open range, of a table that it only reads",
	Explanation: `INSERT … SELECT, CREATE TABLE … SELECT and the subqueries of a write lock what they
read, so that the statement can be replayed. Under READ COMMITTED most of them do not.`,
	Firing: "INSERT INTO archive SELECT id, total FROM orders WHERE note = 'done'",
	Silent: "INSERT INTO archive SELECT id, total FROM orders WHERE id >= ? AND id < ?",
	check: func(s *statement) *hazard {
		f, found := s.first(func(f search) bool { return f.feeds && (f.scansAll() || f.reach == plan.OpenEnded && !f.limited) })
		if !found {
			return nil
		}
		locked, index := s.everyRow(f), ""
		if f.reach == plan.Everything {
			index = s.narrowing(f, obstaclesOf(f))
		} else {
			locked = s.extent(f) + "; " + s.rangeWaiters()
		}
		opening := "only reads " + f.table.Name + ", but"
		if _, writes := s.first(func(other search) bool { return other.table == f.table && other.Source.Written }); writes {
			opening = "reads " + f.table.Name + " a second time, and for that"
		}
		return &hazard{
			message: opening + " share-locks " + locked,
			help:    cmp.Or(index, byPrimaryKey(f)+"; or read the rows first, with a plain SELECT"),
		}
	},
}
