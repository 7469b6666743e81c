// Package props has what the searches for a deadlock need to stage one as a scenario that stands by itself.
package props

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"lockscope/analyze/internal/load"
	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
	"lockscope/source"
)

// Bare is a table's name without its database's, since a scenario has only one.
func Bare(name string) string { return name[strings.LastIndexByte(name, '.')+1:] }

// Spelling writes only the tables that pass a test of their bare names in lower case.
func Spelling(has func(name string) bool) schema.Spelling {
	return schema.Spelling{Name: parse.Quoted, AnyRow: true, Table: func(name string) string {
		if !has(strings.ToLower(Bare(name))) {
			return ""
		}
		return parse.Quoted(Bare(name))
	}}
}

// Unqualified drops the names of databases.
func Unqualified(sql string, tables []*schema.Table) string {
	isTable := func(t sqltext.Token) bool {
		return t.IsName() && slices.ContainsFunc(tables, func(table *schema.Table) bool { return strings.EqualFold(Bare(table.Name), t.Value()) })
	}
	var out strings.Builder
	var before sqltext.Token
	lexer, copied := sqltext.Lexer{Text: sql}, 0
	for t := lexer.Next(); t.Kind != sqltext.End; before, t = t, lexer.Next() {
		if ahead := lexer; t.IsName() && !isTable(t) && ahead.Accept(".") {
			name := ahead.Next()
			if isTable(name) && (before.Is("from", "into", "update", "join", "ignore") || ahead.Peek().IsSymbol('.')) {
				out.WriteString(sql[copied:t.Offset])
				copied = name.Offset
			}
		}
	}
	return out.String() + sql[copied:]
}

// Parse reads one statement.
func Parse(sql string) (parse.Parsed, error) {
	return new(parse.Databases).Statement(sqltext.Statement{Place: sqltext.Place{Source: &sqltext.Source{Text: sql}}, Text: sql})
}

// Trees keeps what has been parsed, since most statements come up in many plays.
type Trees map[string]syntax.Statement

// Of parses a statement, unless it has before.
func (t Trees) Of(sql string) (syntax.Statement, error) {
	if t[sql] == nil {
		parsed, err := Parse(sql)
		if err != nil {
			return nil, err
		}
		t[sql] = parsed.Tree
	}
	return t[sql], nil
}

// Gate is a read that locks a row's entry, and so holds up a statement there. In a secondary index a share lock leaves the row itself alone.
func Gate(index *schema.Index, row schema.Row) string {
	var conditions []string
	for _, part := range index.Parts {
		operator := map[bool]string{true: "IS", false: "="}[row[part.Column.Position].IsNull()]
		conditions = append(conditions, fmt.Sprintf("%s %s %s", parse.Quoted(part.Column.Name), operator, row[part.Column.Position].SQL()))
	}
	table, where := parse.Quoted(index.Table.Name), strings.Join(conditions, " AND ")
	if index.Clustered {
		return fmt.Sprintf("SELECT 1 FROM %s WHERE %s FOR UPDATE", table, where)
	}
	return fmt.Sprintf("SELECT 1 FROM %s FORCE INDEX (%s) WHERE %s LOCK IN SHARE MODE", table, parse.Quoted(index.Name), where)
}

// Setup is the schema of a scenario. Its rows need not have parents in the tables that are left out, nor come after them.
func Setup(tables, rows, programs []string) []source.Source {
	statements := slices.Concat([]string{"SET foreign_key_checks = 0"}, tables, rows, []string{"SET foreign_key_checks = 1"})
	return []source.Source{{Name: "setup", Text: strings.Join(statements, ";\n") + ";\n" + Delimited(programs)}}
}

// Filled is a table with the rows of an INSERT. One that takes none stays empty.
func Filled(engine *rules.Engine, now time.Time, t *schema.Table, insert string) *schema.Table {
	loader := load.New(engine, now)
	empty := t.WithRows(nil, 1)
	loader.SkipTriggers = true
	loader.Catalog.Put(empty)
	_ = loader.Source(&sqltext.Source{Text: insert})
	return cmp.Or(loader.Catalog.Table(t.Name), empty)
}
