package lint

import (
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/wording"
	"lockscope/internal/parse"
	"lockscope/rules"
	"lockscope/schema"
)

func hasName(names []string, name string) bool {
	return slices.ContainsFunc(names, func(other string) bool { return strings.EqualFold(other, name) })
}

// everyRow says what a scan of a whole table holds, and who waits for it.
func (s *statement) everyRow(f search) string {
	table := f.table.Name
	if f.Source.Pruned {
		table = "the partitions of " + table + " that it reads"
	}
	switch {
	case s.isolation.LocksGaps() && f.limited && f.wide:
		return fmt.Sprintf("the rows and gaps of %s up to its last match (%s), so %s until it commits", table, amount(f),
			waiters(f, "every insert, update and delete there waits"))
	case s.isolation.LocksGaps():
		table = withAmount(table, f)
		return fmt.Sprintf("every row and gap of %s, so %s until it commits", table,
			waiters(f, "every insert, update and delete there waits"))
	case f.filtered():
		return fmt.Sprintf("each row of %s in turn, and holds those that match, so it can wait for any writer there", table)
	}
	return fmt.Sprintf("every row of %s, so %s until it commits", table, waiters(f, "every update and delete there waits"))
}

func waiters(f search, writers string) string {
	if f.Source.Mode == rules.X {
		return strings.Replace(writers, " and delete", ", delete and locking read", 1)
	}
	return writers
}

// extent words the widest range of a search.
func (s *statement) extent(f search) string {
	return withAmount(fmt.Sprintf("%s.%s %s", f.table.Name, f.scan.Index.Name,
		wording.Range(s.outline, f.plan, f.scan, f.widest, s.engine, s.isolation)), f)
}

func (s *statement) rangeWaiters() string {
	if s.isolation.LocksGaps() {
		return "inserts into it and writes to its rows wait"
	}
	return "writes to its rows wait"
}

// inBatches advises LIMIT along the index that the search already uses, if a second batch would then find other rows.
func (s *statement) inBatches(f search) string {
	if len(f.plan.Block.Sources) > 1 || f.feeds || f.Source.Mode == rules.S || s.findsItsRowsAgain(f) {
		return byPrimaryKey(f)
	}
	column := f.scan.Index.Fields[min(f.widest.Fixed(), len(f.scan.Index.Fields)-1)].Column
	order := "ORDER BY " + parse.Quoted(column.Name) + " "
	if column.Hidden || f.widest.Equality || f.scan.Key != nil {
		order = ""
	}
	return "work in batches: add " + order + "LIMIT 1000, and commit after each"
}

// findsItsRowsAgain reports whether an UPDATE gives no column of its WHERE a value that is independent of the row.
func (s *statement) findsItsRowsAgain(f search) bool {
	change, tested := s.outline.Change, map[*schema.Column]bool{}
	for _, condition := range f.plan.Block.Where {
		expr.Walk(condition, func(e expr.Expr) {
			if column, ok := e.(expr.Column); ok {
				tested[column.Column] = true
			}
		})
	}
	return change != nil && change.Set != nil &&
		!slices.ContainsFunc(change.Set, func(a bind.Assignment) bool { return tested[a.Column] && (a.Value == nil || a.Value.Uses() == 0) })
}

func byPrimaryKey(f search) string {
	key := f.table.Clustered().Parts[0].Column
	if key.Hidden {
		return "give " + f.table.Name + " a primary key, and work in batches of it"
	}
	return fmt.Sprintf("work in batches of the primary key (WHERE %s >= ? AND %[1]s < ?), and commit after each", parse.Quoted(key.Name))
}
