package migrations

import (
	"fmt"
	"strings"

	"lockscope/source"
)

// script is SQL made from a file of another language. Each piece keeps the line that it came from.
type script struct {
	name  string
	text  strings.Builder
	spans []source.Span
	notes []string
}

func lineOf(file string, line int) source.Place {
	return source.Place{Source: &source.Source{Name: file, Line: line, OneLine: true, Derived: true}}
}

func (s *script) add(line int, sql string) {
	s.spans = append(s.spans, source.Span{Offset: s.text.Len(), From: lineOf(s.name, line)})
	s.text.WriteString(sql + "\n")
}

func (s *script) note(line int, format string, args ...any) {
	s.notes = append(s.notes, fmt.Sprintf("%s:%d: ", s.name, line)+fmt.Sprintf(format, args...))
}

func (s *script) source() source.Source {
	return source.Source{Name: s.name, Text: s.text.String(), Derived: true, Spans: s.spans, Notes: s.notes}
}

// clause is a part of CREATE TABLE.
type clause struct {
	line int
	sql  string
}

func (s *script) createTable(line int, name string, clauses []clause, options string) {
	s.add(line, "CREATE TABLE "+quoted(name)+" (")
	for i, c := range clauses {
		s.add(c.line, c.sql+when(i < len(clauses)-1, ","))
	}
	s.add(line, ")"+options+";")
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

// around puts a text into a format, unless it is empty.
func around(format, text string) string { return when(text != "", fmt.Sprintf(format, text)) }

func quoted(name string) string { return when(name != "", "`"+strings.ReplaceAll(name, "`", "``")+"`") }

func quotedAll(names []string) string {
	all := make([]string, len(names))
	for i, name := range names {
		all[i] = quoted(strings.TrimSpace(name))
	}
	return strings.Join(all, ", ")
}

func literal(text string) string {
	return "'" + strings.NewReplacer(`\`, `\\`, "'", "''").Replace(text) + "'"
}

type foreignKey struct {
	name, parent, onDelete, onUpdate string
	columns, referenced              []string
}

func (k foreignKey) addTo(table string) string {
	return fmt.Sprintf("ALTER TABLE %s ADD %sFOREIGN KEY (%s) REFERENCES %s (%s)%s%s;", quoted(table), around("CONSTRAINT %s ", quoted(k.name)),
		quotedAll(k.columns), quoted(k.parent), quotedAll(k.referenced), around(" ON DELETE %s", k.onDelete), around(" ON UPDATE %s", k.onUpdate))
}
