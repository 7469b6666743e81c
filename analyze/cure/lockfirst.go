package cure

import (
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze/answer"
	"lockscope/analyze/internal/plan"
	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// row is one that the sessions contend for.
type row struct {
	table *schema.Table
	key   []schema.Value
}

// contested lists the rows whose entries the deadlock's sessions wait for, as opposed to the gaps before them. Parents come first.
func (c *problem) contested() (rows []row) {
	for _, wait := range c.Deadlock.Cycle {
		entry := wait.Wanted.Entry
		if !wait.Wanted.Kind.HasRecord() || entry == nil || entry.Key == nil || entry.Index.Table.RowID() != nil {
			continue
		}
		r := row{table: entry.Index.Table}
		for _, part := range r.table.Clustered().Parts {
			r.key = append(r.key, entry.Key[slices.IndexFunc(entry.Index.Fields, func(p schema.Part) bool { return p.Column == part.Column })])
		}
		exists := slices.ContainsFunc(c.model.Catalog.Table(r.table.Name).Rows, func(sample schema.Row) bool {
			return slices.Equal(schema.ValuesOf(r.table.Clustered().Parts, sample), r.key)
		})
		if exists && !slices.ContainsFunc(rows, func(other row) bool { return other.table == r.table && slices.Equal(other.key, r.key) }) {
			rows = append(rows, r)
		}
	}
	slices.SortStableFunc(rows, func(a, b row) int {
		if a.table != b.table {
			return len(c.model.Catalog.Referencing(b.table)) - len(c.model.Catalog.Referencing(a.table))
		}
		return compareKeys(a.table.Clustered(), a.key, b.key)
	})
	return rows
}

func compareKeys(index *schema.Index, a, b []schema.Value) int {
	for i := range min(len(a), len(b)) {
		if order := schema.Order(a[i], b[i], index.Parts[i].Column.Type.Collation); order != 0 {
			return order
		}
	}
	return 0
}

func keyColumns(table *schema.Table) (names []string) {
	for _, part := range table.Clustered().Parts {
		names = append(names, parse.Quoted(part.Column.Name))
	}
	return names
}

// hasKey writes the condition that a row has one of some primary keys.
func hasKey(table *schema.Table, keys [][]schema.Value) string {
	names, alternatives := keyColumns(table), make([]string, len(keys))
	for i, key := range keys {
		equalities := make([]string, len(key))
		for j, v := range key {
			equalities[j] = names[j] + " = " + v.SQL()
		}
		if alternatives[i] = strings.Join(equalities, " AND "); len(names) == 1 && len(keys) > 1 {
			alternatives[i] = key[0].SQL()
		}
	}
	switch {
	case len(keys) == 1:
		return alternatives[0]
	case len(names) == 1:
		return names[0] + " IN (" + strings.Join(alternatives, ", ") + ")"
	}
	return "(" + strings.Join(alternatives, " OR ") + ")"
}

// lockingFirst has some sessions lock rows of a table before anything else. A statement that stands alone gets a transaction for that.
func (c *problem) lockingFirst(d draft, rows []row, chosen func(session string) bool) draft {
	keys, names := make([][]schema.Value, len(rows)), strings.Join(keyColumns(rows[0].table), ", ")
	for i, r := range rows {
		keys[i] = r.key
	}
	lock := joined("SELECT", names, "FROM", parse.Quoted(rows[0].table.Name), "WHERE", hasKey(rows[0].table, keys),
		map[bool]string{true: "ORDER BY " + names}[len(rows) > 1], "FOR UPDATE")
	return c.startingWith(d, func(session string) string { return map[bool]string{true: lock}[chosen(session)] })
}

// startingWith puts a statement before the first that locks, in the sessions that it has one for.
func (c *problem) startingWith(d draft, first func(session string) string) draft {
	done, open := map[string]bool{}, map[string]bool{}
	return c.rewrite(d, func(session string, s *statement) []string {
		if _, begins := s.tree.(*syntax.Begin); begins || sqltext.HasWord(s.sql, "autocommit") {
			open[session] = true
		}
		lock := first(session)
		if done[session] || !s.takesLocks() || lock == "" {
			return []string{s.sql}
		}
		if done[session] = true; !open[session] {
			return []string{"BEGIN", lock, s.sql, "COMMIT"}
		}
		return []string{lock, s.sql}
	})
}

// startsWith reports whether a session's first locking statement is the one that took an exclusive lock on a table, by a unique key.
func (c *problem) startsWith(session string, table *schema.Table) bool {
	at := slices.IndexFunc(c.scripts[session], (*statement).takesLocks)
	if at < 0 {
		return true
	}
	search, found := c.scripts[session][at].search()
	return found && search.Source.Table.Name == table.Name && search.Source.Mode == rules.X && search.byPrimaryKey() &&
		c.took(session, c.scripts[session][at])
}

// knows reports whether a session comes to a table's contested rows by their keys. A search may lock rows that its program knows nothing of.
func (c *problem) knows(session string, table *schema.Table) bool {
	return !slices.ContainsFunc(c.scripts[session], func(s *statement) bool {
		own := slices.DeleteFunc(s.searches(), func(found search) bool { return found.Source.Table.Name != table.Name })
		cascades := len(own) == 0 && s.outline != nil &&
			(s.outline.Change != nil && s.outline.Change.Set == nil || s.outline.Insertion != nil && s.outline.Insertion.From != nil)
		return c.tookIn(session, s, table.Name) && (cascades || slices.ContainsFunc(own, func(found search) bool {
			reach, _, _ := found.Widest()
			return reach != plan.OneRow
		}))
	})
}

func (c *problem) exclusiveFirst() (drafts []draft) {
	const queues = "such transactions then run one after another on that row"
	drafts = append(drafts, c.rewrite(newDraft(ExclusiveFirst, "read FOR UPDATE what the transaction goes on to write", queues),
		func(session string, s *statement) []string {
			if _, reads := s.tree.(*syntax.Query); reads && c.took(session, s) && !sqltext.HasWord(s.sql, "update") {
				return []string{joined(s.sql[:clause(s.sql, 0, "lock", "for")], "FOR UPDATE")}
			}
			return []string{s.sql}
		}))
	// A statement that comes to the row by another index does not know its key.
	byIndex := !slices.ContainsFunc(c.locks(), func(l answer.Lock) bool { return l.Mode == rules.S || l.Kind == rules.InsertIntention }) &&
		slices.ContainsFunc(c.locks(), func(l answer.Lock) bool { return l.Entry != nil && !l.Entry.Index.Clustered })
	// Where the row may be missing, to lock it first would only move the deadlock to its gap.
	mayBeMissing := slices.ContainsFunc(c.locks(), func(l answer.Lock) bool { return l.Rule == rules.DuplicateCheck })
	if rows := c.contested(); len(rows) == 1 && !byIndex && !mayBeMissing {
		advice := fmt.Sprintf("lock the row of %s exclusively before anything else", rows[0].table.Name)
		shares := func(session string) bool {
			return c.knows(session, rows[0].table) &&
				slices.ContainsFunc(c.locks(), func(l answer.Lock) bool { return l.Session == session && l.Mode == rules.S })
		}
		drafts = append(drafts, c.lockingFirst(newDraft(ExclusiveFirst, advice, "one more statement, and "+queues), rows, shares),
			c.lockingFirst(newDraft(ExclusiveFirst, advice, "one more statement, and "+queues), rows,
				func(session string) bool {
					return !c.startsWith(session, rows[0].table) && c.knows(session, rows[0].table)
				}))
	}
	return drafts
}

func (c *problem) oneOrder() []draft {
	return slices.Concat([]draft{c.sortingInserts()}, c.rowsInOrder(), []draft{c.searchFirst()})
}

// searchFirst has each transaction lock what its waiting search is after, before it takes any other lock.
func (c *problem) searchFirst() draft {
	d := newDraft(OneOrder, "lock all that the later search will, before anything else", "one more statement, and its locks are held for longer")
	return c.startingWith(d, func(session string) string {
		script := c.scripts[session]
		for i, s := range slices.Backward(script) {
			found, has := s.search()
			if has && c.took(session, s) && len(s.outline.Sources) == 1 && !found.byPrimaryKey() &&
				slices.ContainsFunc(script[:i], (*statement).takesLocks) {
				return s.readOfKeys(found) + " FOR UPDATE"
			}
		}
		return ""
	})
}

func (c *problem) rowsInOrder() (drafts []draft) {
	rows := c.contested()
	if len(rows) < 2 {
		return nil
	}
	if !slices.ContainsFunc(rows, func(r row) bool { return r.table != rows[0].table }) {
		d := newDraft(OneOrder, fmt.Sprintf("lock the rows of %s first, in the order of their primary key", rows[0].table.Name),
			"one more statement, and the keys must be known at the start")
		return append(drafts, c.lockingFirst(d, rows,
			func(session string) bool { return c.knows(session, rows[0].table) && !c.locksInOrder(session, rows) }))
	}
	for i, r := range rows {
		d := newDraft(OneOrder, fmt.Sprintf("lock the row of %s before those of %s, in every transaction", r.table.Name,
			rows[(i+1)%len(rows)].table.Name),
			"one more statement, whose key may have to be read first")
		drafts = append(drafts, c.lockingFirst(d, []row{r},
			func(session string) bool { return !c.startsWith(session, r.table) && c.knows(session, r.table) }))
	}
	return drafts
}

// locksInOrder reports whether one statement of a session takes both its locks of the deadlock, along the primary key.
func (c *problem) locksInOrder(session string, rows []row) bool {
	involved := slices.DeleteFunc(slices.Clone(c.scripts[session]), func(s *statement) bool { return !c.took(session, s) })
	if len(involved) != 1 {
		return false
	}
	search, found := involved[0].search()
	return found && search.Source.Table.Name == rows[0].table.Name && search.byPrimaryKey() && !sqltext.HasWord(involved[0].sql, "desc")
}
