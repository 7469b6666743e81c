package cure

import (
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/plan"
	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
	"lockscope/schema"
)

// search is how a statement finds the rows of the first table that it locks.
type search struct {
	*plan.Access
	plan *plan.Plan
}

func (s *statement) searches() (all []search) {
	if s.outline != nil {
		for _, p := range s.outline.Plans {
			for _, a := range p.Accesses() {
				if a.Source.Mode != "" {
					all = append(all, search{a, p})
				}
			}
		}
	}
	return all
}

func (s *statement) search() (search, bool) {
	if all := s.searches(); all != nil {
		return all[0], true
	}
	return search{}, false
}

func (s search) scansAll() bool {
	reach, _, _ := s.Widest()
	return reach == plan.Everything
}

func (s search) byPrimaryKey() bool {
	reach, scan, _ := s.Widest()
	return scan == s.Access && scan.Index != nil && scan.Index.Clustered && reach == plan.OneRow
}

// compared lists the columns that the search tests for equality, and then one that it tests for a range.
func (s search) compared() (columns []*schema.Column) {
	var ranged []*schema.Column
	for _, condition := range slices.Concat(s.plan.Block.Where, s.Source.On) {
		call, isCall := condition.(*expr.Call)
		for i := 0; isCall && i < len(call.Args); i++ {
			switch c, is := call.Args[i].(expr.Column); {
			case !is || c.Slot != s.Source.Slot || c.Type.IsLob() || slices.Contains(columns, c.Column):
			case call.Name == "=" || call.Name == "in" || call.Name == "isnull":
				columns = append(columns, c.Column)
			case expr.Mirror(call.Name) != "" && call.Name != "<>" || call.Name == "between":
				ranged = append(ranged, c.Column)
			}
		}
	}
	return append(columns, ranged[:min(len(ranged), 1)]...)
}

// index proposes one for each search of the deadlock that no single index serves.
func (c *problem) index() []draft {
	var definitions []string
	for _, session := range c.sessions {
		for _, s := range c.scripts[session] {
			for _, found := range s.searches() {
				if index := found.missingIndex(); index != "" && c.took(session, s) && (found.scansAll() || found.hasTwoIndexes()) {
					definitions = append(definitions, index)
				}
			}
		}
	}
	if slices.Sort(definitions); definitions == nil {
		return nil
	}
	d := newDraft(Index, "add an index, so that the search locks only the rows that it is after", "space, and a little time on each write")
	d.definition = strings.Join(slices.Compact(definitions), ";\n")
	return []draft{d}
}

// missingIndex is the DDL of an index on all that the search compares; "" if the table has one.
func (s search) missingIndex() string {
	var names []string
	for _, column := range s.compared() {
		names = append(names, column.Name)
	}
	if names == nil || s.Source.Table.IndexOn(names) != nil {
		return ""
	}
	return createIndex(s.Source.Table, names)
}

func createIndex(table *schema.Table, columns []string) string {
	const longestName = 60
	name := "idx_" + strings.Join(columns, "_")
	quoted := make([]string, len(columns))
	for i, column := range columns {
		quoted[i] = parse.Quoted(column)
	}
	return fmt.Sprintf("CREATE INDEX %s ON %s (%s)", parse.Quoted(strings.ToValidUTF8(name[:min(len(name), longestName)], "")),
		parse.Quoted(table.Name), strings.Join(quoted, ", "))
}

func (c *problem) escapeWildcard() []draft {
	d := newDraft(EscapeWildcard, `write \_ in the pattern: _ is a wildcard, and cuts the range of the index short`,
		"none, if the _ is meant as it stands")
	return []draft{c.rewrite(d, func(session string, s *statement) []string {
		if c.took(session, s) {
			return []string{withEscapes(s.sql)}
		}
		return []string{s.sql}
	})}
}

func withEscapes(sql string) string {
	for _, literal := range slices.Backward(sqltext.Literals(sql)) {
		if strings.HasSuffix(strings.ToLower(sql[:literal.Start]), "like ") && !strings.Contains(literal.Value, `\_`) {
			sql = sql[:literal.Start] + strings.ReplaceAll(sql[literal.Start:literal.End], "_", `\_`) + sql[literal.End:]
		}
	}
	return sql
}

// byPrimaryKey turns each search of the deadlock into a plain read, and a statement on the keys that it finds.
func (c *problem) byPrimaryKey() (drafts []draft) {
	for _, rechecks := range []bool{true, false} {
		cost := "one more read, which keeps no new row out: if the search guards an insert, a unique key or a lock on the parent row must do that"
		if !rechecks {
			cost += ". A row that changes in between is still written"
		}
		d := newDraft(ByPrimaryKey, "find the rows with a plain SELECT, and then go by their primary keys, if there are any", cost)
		drafts = append(drafts, c.rewrite(d, func(session string, s *statement) []string {
			if found, has := s.search(); has && c.took(session, s) && len(s.outline.Sources) == 1 && found.Source.Table.RowID() == nil &&
				found.Source.Policy == 0 && !found.byPrimaryKey() && !s.shiftsRange(found) {
				return c.findFirst(d, s, found, rechecks)
			}
			return []string{s.sql}
		}))
	}
	return drafts
}

// readOfKeys is a plain SELECT of the primary keys that a statement on one table is after.
func (s *statement) readOfKeys(found search) string {
	table, where := found.Source.Table, clause(s.sql, 0, "where")
	alias := map[bool]string{true: parse.Quoted(found.Source.Alias)}[!strings.EqualFold(found.Source.Alias, table.Name)]
	fields := map[bool]string{true: strings.Join(keyColumns(table), ", "), false: "1"}[table.RowID() == nil]
	return joined("SELECT", fields, "FROM", parse.Quoted(table.Name), alias, s.sql[where:clause(s.sql, where, "for", "lock")])
}

// shiftsRange reports whether a statement renumbers the rows of an open range. The next such statement must see all of that.
func (s *statement) shiftsRange(found search) bool {
	reach, _, _ := found.Widest()
	return reach == plan.OpenEnded && s.outline.Change != nil && slices.ContainsFunc(s.outline.Change.Set, func(a bind.Assignment) bool {
		return slices.Contains(found.compared(), a.Column) && a.Value.Uses() != 0
	})
}

func (c *problem) findFirst(d draft, s *statement, found search, rechecks bool) []string {
	table := found.Source.Table
	where := clause(s.sql, 0, "where")
	order, locking := clause(s.sql, where, "order", "limit", "for", "lock"), clause(s.sql, where, "for", "lock")
	if where == len(s.sql) || len(found.plan.Block.Aggregates) > 0 {
		return []string{s.sql}
	}
	read := s.readOfKeys(found)
	running := c.model.Start(c.model.Config)
	defer running.Close()
	if send(running, "reader", read) != nil {
		return []string{s.sql}
	}
	var keys [][]schema.Value
	for _, key := range running.Session("reader").Outcome.Rows {
		keys = append(keys, key)
	}
	if keys == nil {
		d.unsent[read] = joined(s.sql[:where], "WHERE", strings.Join(keyColumns(table), ", "), "IN (…)", s.sql[locking:])
		return []string{read}
	}
	slices.SortFunc(keys, func(a, b []schema.Value) int { return compareKeys(table.Clustered(), a, b) })
	condition := hasKey(table, keys)
	if rechecks {
		condition += " AND (" + strings.TrimSpace(s.sql[where+len("where"):order]) + ")"
	}
	return []string{read, joined(s.sql[:where], "WHERE", condition, s.sql[locking:])}
}
