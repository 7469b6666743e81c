package lint

import (
	"slices"
	"strings"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/internal/input"
	"lockscope/schema"
)

var wholeTableLock = Rule{
	ID: "whole-table-lock", Severity: Error, WithoutGaps: Error,
	Summary: "a locking statement with no effective WHERE and no LIMIT",
	Explanation: `It holds every row until it commits, and on a large table that is long. Tables that
the same file has just created, those of one row, and those under small-tables are exempt.`,
	Firing: "UPDATE customers SET points = 0",
	Silent: "UPDATE customers SET points = 0 WHERE id >= ? AND id < ?",
	check: func(s *statement) *hazard {
		f, found := s.first(func(f search) bool { return f.scansAll() && f.drives() && !f.filtered() && !f.sorted && !f.feeds })
		if !found || s.needsOneRow() || s.unit.InCode && holdsState(f.Source.Table) && (s.outline.Change == nil || s.outline.Change.Set != nil) {
			return nil
		}
		return &hazard{message: "has no effective WHERE, and locks " + s.everyRow(f), help: byPrimaryKey(f)}
	},
}

// needsOneRow reports whether an UPDATE gives all rows one value of a unique key, and so can only be meant for a table of one row.
func (s *statement) needsOneRow() bool {
	return s.outline.Change != nil && slices.ContainsFunc(s.outline.Change.Set, func(a bind.Assignment) bool {
		return isGiven(a.Value) &&
			slices.ContainsFunc(a.Source.Table.Indexes, func(index *schema.Index) bool {
				return index.Unique && len(index.Parts) == 1 && index.Parts[0].Column == a.Column
			})
	})
}

// holdsState reports whether a table has the one row of a program's settings or version: it has no key at all,
// or a name that says so and only an id.
func holdsState(table *schema.Table) bool {
	if len(table.Indexes) == 1 && table.Indexes[0].Parts[0].Column == table.RowID() {
		return true
	}
	words := append([]string{""}, input.Words(table.Name)...)
	return slices.Contains([]string{"settings", "config", "version", "state", "metadata", "sequence", "seq"}, words[len(words)-1]) &&
		!slices.ContainsFunc(table.Indexes, func(index *schema.Index) bool {
			return len(index.Parts) > 0 && (!index.Clustered || len(index.Parts) > 1 || !strings.EqualFold(index.Parts[0].Column.Name, "id"))
		})
}

func isGiven(value expr.Expr) bool {
	switch v := value.(type) {
	case *expr.Param:
		return true
	case expr.Const:
		return !v.IsNull()
	}
	return false
}
