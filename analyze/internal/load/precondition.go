package load

import (
	"fmt"
	"slices"
	"strings"

	"lockscope/internal/sqltext"
	"lockscope/schema"
)

// Admits tests a statement's Liquibase preconditions, once for its changeset. One that cannot be tested is taken to hold, with a note.
func (l *Loader) Admits(text sqltext.Statement) bool {
	if text.Guard == nil || text.Guard == l.guard {
		return text.Guard == nil || !l.barred
	}
	l.guard, l.barred = text.Guard, false
	for _, condition := range text.Guard.Conditions {
		holds, known := l.holds(condition)
		if l.barred = l.barred || known && !holds; !known {
			l.Notes = append(l.Notes, text.Place.Errorf("a precondition of this changeset cannot be tested, and is taken to hold.").Error())
		}
	}
	return !l.barred
}

// holds reads "precondition-KIND name:value … SQL". With not:true, which only changelogs that lockscope converts have, it is turned round.
func (l *Loader) holds(condition string) (holds, known bool) {
	kind, rest, _ := strings.Cut(strings.TrimPrefix(condition, "precondition-"), " ")
	given := map[string]string{}
	for {
		word, after, _ := strings.Cut(strings.TrimSpace(rest), " ")
		name, value, isPair := strings.Cut(word, ":")
		if !isPair {
			break
		}
		given[strings.ToLower(name)], rest = strings.Trim(value, `'"`), after
	}
	tables := l.Catalog.Tables
	if name := given["table"]; name != "" {
		tables = func() []*schema.Table {
			return slices.DeleteFunc([]*schema.Table{l.Catalog.Table(name)}, func(t *schema.Table) bool { return t == nil })
		}
	}
	has := func(test func(*schema.Table) bool) bool { return slices.ContainsFunc(tables(), test) }
	switch known = true; kind {
	case "table-exists":
		holds = len(tables()) > 0
	case "view-exists":
		holds = l.Catalog.View(given["view"]) != nil
	case "column-exists":
		holds = has(func(t *schema.Table) bool { return t.Column(given["column"]) != nil })
	case "index-exists":
		holds = has(func(t *schema.Table) bool { return t.Index(given["index"]) != nil })
	case "foreign-key-exists":
		holds = has(func(t *schema.Table) bool {
			return slices.ContainsFunc(t.ForeignKeys, func(f *schema.ForeignKey) bool { return strings.EqualFold(f.Name, given["name"]) })
		})
	case "dbms":
		holds = l.Client.Version.IsAmong(given["type"])
	case "sql-check":
		const variable = "lockscope_precondition"
		probe := l.Fork()
		sql := fmt.Sprintf("SET @%s = (%s)", variable, strings.TrimRight(strings.TrimSpace(rest), ";"))
		l.unknown[variable] = true
		err := probe.Source(&sqltext.Source{Text: sql, Derived: true})
		holds, known = l.env.Variables[variable].Text() == given["expectedresult"], err == nil && !l.unknown[variable]
	default:
		known = false
	}
	return holds != (given["not"] == "true"), known
}
