package cure

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/plan"
	"lockscope/analyze/internal/props"
	"lockscope/internal/sqltext"
	"lockscope/rules"
	"lockscope/schema"
)

// Suggestion is a cure that a statement's plan points to. It has not been played.
type Suggestion struct {
	ID            ID
	Cause, Advice string
}

// Suggest says why a statement locks more of a table than it is after, going by its plan for large tables; nil if it does not.
func Suggest(engine *rules.Engine, catalog *schema.Catalog, sql, table string) *Suggestion {
	parsed, err := props.Parse(props.Unqualified(sql, catalog.Tables()))
	if err != nil || !exec.Manipulates(parsed.Tree) {
		return nil
	}
	s := &statement{sql: sqltext.OneLine(sql)}
	if s.outline, err = exec.OutlineOf(engine, catalog, parsed.Tree, rules.RepeatableRead, time.Now()); err != nil {
		return nil
	}
	for _, found := range s.searches() {
		switch index := found.missingIndex(); {
		case !strings.EqualFold(found.Source.Table.Name, table):
		case index != "" && found.scansAll():
			return &Suggestion{Index, fmt.Sprintf("No index serves the search of %s, so it reads and locks one row after another.", table),
				index + ";"}
		case index != "" && found.hasTwoIndexes():
			return &Suggestion{Index, fmt.Sprintf("The search of %s has an index for each of its columns, and none for all. "+
				"The server may merge them, and then locks the entries of other rows too.", table), index + ";"}
		case withEscapes(s.sql) != s.sql && !found.scansAll():
			return &Suggestion{EscapeWildcard,
				"In a LIKE pattern _ is a wildcard, so the range of the index is all that starts with what comes before it.",
				`Write \_ in the pattern.`}
		}
	}
	return nil
}

// hasTwoIndexes reports whether several of the compared columns each start an index, and none makes the row unique.
func (s search) hasTwoIndexes() bool {
	table, columns := s.Source.Table, s.compared()
	leading := slices.DeleteFunc(slices.Clone(columns), func(c *schema.Column) bool { return table.IndexOn([]string{c.Name}) == nil })
	reach, _, _ := s.Widest()
	return len(leading) > 1 && reach != plan.OneRow
}
