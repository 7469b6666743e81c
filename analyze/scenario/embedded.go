package scenario

import (
	"strings"

	"lockscope/source"
)

// SetupSQL is the schema and its rows as one script.
func (s Scenario) SetupSQL() string {
	var sql strings.Builder
	for _, text := range s.Schema {
		script := strings.TrimRight(text.Text, " \t\r\n;")
		if sql.WriteString(script); strings.HasSuffix(strings.ToUpper(script), "\nDELIMITER") {
			sql.WriteString(" ;\n")
		} else if sql.Len() > 0 {
			sql.WriteString(";\n")
		}
	}
	return sql.String()
}

// Say adds a step.
func (s *Scenario) Say(session, sql string, expect *Expectation) {
	s.Moves = append(s.Moves, Move{Session: session, SQL: source.Source{Text: sql}, Expect: expect})
}
