package props

import (
	"fmt"
	"slices"
	"strings"

	"lockscope/internal/parse"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

// Programs lists the triggers of some tables and the routines that some SQL calls, with all that these set off.
// It adds the tables that they name to the given ones.
func Programs(catalog *schema.Catalog, tables []*schema.Table, sql string) (programs []*syntax.Program, all []*schema.Table) {
	all = slices.Clone(tables)
	add := func(more []*syntax.Program) {
		for _, p := range more {
			if !slices.Contains(programs, p) && p.Unusable == nil {
				programs = append(programs, p)
			}
		}
	}
	_, called := catalog.Mentioned(sql)
	add(called)
	for t, p := 0, 0; t < len(all) || p < len(programs); {
		if t < len(all) {
			add(all[t].Programs())
			t++
			continue
		}
		named, called := catalog.Mentioned(programs[p].Text[programs[p].BodyAt:])
		add(called)
		all, p = append(all, slices.DeleteFunc(named, func(table *schema.Table) bool { return slices.Contains(all, table) })...), p+1
	}
	return programs, all
}

// Definitions writes the triggers of some tables, and the routines among some programs, as they stand in a scenario.
func Definitions(tables []*schema.Table, programs []*syntax.Program) (statements []string) {
	for _, p := range programs {
		if p.Kind != syntax.Trigger {
			statements = append(statements, fmt.Sprintf("CREATE %s %s%s", strings.ToUpper(string(p.Kind)), parse.Quoted(p.Name.Text),
				Unqualified(p.Text[p.HeadAt:], tables)))
		}
	}
	for _, t := range tables {
		for _, p := range t.Programs() {
			if slices.Contains(programs, p) {
				statements = append(statements, fmt.Sprintf("CREATE TRIGGER %s %s %s ON %s FOR EACH ROW %s", parse.Quoted(p.Name.Text),
					map[bool]string{true: "BEFORE", false: "AFTER"}[p.Before], strings.ToUpper(string(p.Event)), parse.Quoted(Bare(t.Name)),
					Unqualified(p.Text[p.BodyAt:], tables)))
			}
		}
	}
	return statements
}

// Delimited writes definitions whose bodies have semicolons, as the mysql client needs them.
func Delimited(definitions []string) string {
	if definitions == nil {
		return ""
	}
	return "DELIMITER $$\n" + strings.Join(definitions, "$$\n") + "$$\nDELIMITER ;\n"
}
