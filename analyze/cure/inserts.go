package cure

import (
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze/answer"
	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
	"lockscope/schema"
)

// insertion is that of an INSERT … VALUES; nil for other statements.
func (s *statement) insertion() *bind.Insertion {
	if s.outline == nil || s.outline.Insertion == nil || s.outline.Insertion.From != nil {
		return nil
	}
	return s.outline.Insertion
}

// valueOf is what a row of VALUES has for a column, if that is a constant.
func valueOf(in *bind.Insertion, row int, column *schema.Column) (schema.Value, bool) {
	at := slices.Index(in.Given, column)
	if at < 0 {
		return schema.Value{}, false
	}
	v := schema.Value{}
	if in.Constants != nil {
		v = schema.ConstantValue(in.Constants[row].Values[at])
	} else if constant, is := in.Values[row][at].(expr.Const); is {
		v = constant.Value
	}
	v, _ = column.Type.Store(v)
	return v, !v.IsNull()
}

// uniqueKeys has a row's values for each unique index that it gives all the columns of.
func uniqueKeys(in *bind.Insertion, row int) (indexes []*schema.Index, keys [][]schema.Value) {
	for _, index := range in.Target.Table.Indexes {
		var key []schema.Value
		for _, part := range index.Parts {
			if v, given := valueOf(in, row, part.Column); given {
				key = append(key, v)
			}
		}
		if index.Unique && len(key) == len(index.Parts) {
			indexes, keys = append(indexes, index), append(keys, key)
		}
	}
	return indexes, keys
}

// seeksRowOf reports whether a statement looks for exactly the unique key that an INSERT gives its one row.
func (s *statement) seeksRowOf(in *bind.Insertion) bool {
	found, has := s.search()
	if !has || len(s.outline.Sources) != 1 || found.Source.Table != in.Target.Table {
		return false
	}
	indexes, keys := uniqueKeys(in, 0)
	for i, index := range indexes {
		matches := 0
		for _, condition := range found.plan.Block.Where {
			if equality, is := expr.As(condition, "="); is {
				column, _ := equality.Args[0].(expr.Column)
				constant, isConstant := equality.Args[1].(expr.Const)
				at := slices.IndexFunc(index.Parts, func(p schema.Part) bool { return p.Column == column.Column })
				if at >= 0 && isConstant && !constant.IsNull() && schema.Order(keys[i][at], constant.Value, column.Type.Collation) == 0 {
					matches++
				}
			}
		}
		if matches == len(index.Parts) && matches == len(found.plan.Block.Where) {
			return true
		}
	}
	return false
}

// upsert folds what a transaction does about a key's row, before or after it inserts that key, into the INSERT.
func (c *problem) upsert() []draft {
	d := newDraft(Upsert, "write the row with one INSERT … ON DUPLICATE KEY UPDATE",
		"the affected rows, 1 for a new one, take the place of the check or of error 1062; AUTO_INCREMENT values are used up")
	replaced := map[*statement][]string{}
	for _, session := range c.sessions {
		for _, s := range c.scripts[session] {
			in := s.insertion()
			if in == nil || in.Returned != nil || max(len(in.Values), len(in.Constants)) != 1 {
				continue
			}
			others := slices.DeleteFunc(slices.Clone(c.scripts[session]), func(other *statement) bool { return !other.seeksRowOf(in) })
			involved := slices.ContainsFunc(append(others, s), func(other *statement) bool { return c.took(session, other) })
			if indexes, _ := uniqueKeys(in, 0); indexes != nil && involved && (in.Set == nil || len(others) > 0) {
				foldInto(s, others, c.scripts[session], replaced)
			}
		}
	}
	return []draft{c.rewrite(d, func(_ string, s *statement) []string {
		if instead, is := replaced[s]; is {
			return instead
		}
		return []string{s.sql}
	})}
}

func foldInto(insert *statement, others, script []*statement, replaced map[*statement][]string) {
	in := insert.insertion()
	indexes, _ := uniqueKeys(in, 0)
	key := parse.Quoted(indexes[0].Parts[0].Column.Name)
	set, overwrites := key+" = "+key, in.Replace
	for _, other := range others {
		switch change := other.outline.Change; {
		case slices.Index(script, other) > slices.Index(script, insert): // it finds the row locked by then
		case change != nil && change.Set != nil:
			start := clause(other.sql, 0, "set") + len("set")
			set, replaced[other] = strings.TrimSpace(other.sql[start:clause(other.sql, start, "where")]), nil
		default:
			overwrites, replaced[other] = overwrites || change != nil, nil
		}
	}
	if overwrites {
		var assignments []string
		for _, column := range in.Given {
			assignments = append(assignments, fmt.Sprintf("%s = VALUES(%[1]s)", parse.Quoted(column.Name)))
		}
		set = strings.Join(assignments, ", ")
	}
	sql := insert.sql
	if in.Set != nil { // what it does to a duplicate comes after what the earlier statement did
		own := strings.TrimSpace(sql[clause(sql, clause(sql, 0, "duplicate"), "update")+len("update"):])
		sql, set = sql[:clause(sql, 0, "on")], strings.TrimPrefix(set+", "+own, key+" = "+key+", ")
	}
	lexer := sqltext.Lexer{Text: sql}
	lexer.Next()
	lexer.Accept("ignore")
	replaced[insert] = []string{joined("INSERT", sql[lexer.Offset:], "ON DUPLICATE KEY UPDATE", set)}
}

// sortingInserts orders the rows of each INSERT, and the INSERTs into one table, by the contested index.
func (c *problem) sortingInserts() draft {
	d := newDraft(OneOrder, "insert the rows in the order of their unique key, in every transaction", "a sort in the program")
	for _, session := range c.sessions {
		script := c.scripts[session]
		d.scripts[session] = texts(script)
		places, least := map[*schema.Index][]int{}, map[int][]schema.Value{}
		for i, s := range script {
			if index, keys := c.insertedKeys(s); index != nil {
				d.scripts[session][i] = sortedRows(s.sql, index, keys)
				places[index], least[i] = append(places[index], i), slices.MinFunc(keys,
					func(a, b []schema.Value) int { return compareKeys(index, a, b) })
			}
		}
		for index, at := range places {
			before, order := slices.Clone(d.scripts[session]), slices.Clone(at)
			slices.SortStableFunc(order, func(a, b int) int { return compareKeys(index, least[a], least[b]) })
			for i := range at {
				d.scripts[session][at[i]] = before[order[i]]
			}
		}
	}
	return d
}

// insertedKeys has an INSERT's keys in a unique index that the deadlock is about.
func (c *problem) insertedKeys(s *statement) (index *schema.Index, all [][]schema.Value) {
	in := s.insertion()
	for row := 0; in != nil && row < max(len(in.Values), len(in.Constants)); row++ {
		indexes, keys := uniqueKeys(in, row)
		at := slices.IndexFunc(indexes, func(x *schema.Index) bool {
			return slices.ContainsFunc(c.locks(), func(l answer.Lock) bool { return l.Table == x.Table.Name && l.Index == x.Name })
		})
		if at < 0 {
			return nil, nil
		}
		index, all = indexes[at], append(all, keys[at])
	}
	return index, all
}

func sortedRows(sql string, index *schema.Index, keys [][]schema.Value) string {
	head, rows, tail := sqltext.ValuesRows(sql)
	if len(rows) != len(keys) {
		return sql
	}
	keyOf := map[string][]schema.Value{}
	for i, row := range rows {
		keyOf[row] = keys[i]
	}
	order := func(a, b string) int { return compareKeys(index, keyOf[a], keyOf[b]) }
	if slices.IsSortedFunc(rows, order) {
		return sql
	}
	slices.SortStableFunc(rows, order)
	return joined(head, strings.Join(rows, ", "), tail)
}
