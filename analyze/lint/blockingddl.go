package lint

import (
	"fmt"
	"slices"

	"lockscope/analyze/internal/alter"
	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/expr"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

var blockingDDL = Rule{
	ID: "blocking-ddl", Severity: Warning, WithoutGaps: Warning,
	Summary: "DDL that blocks writes to a table which is neither new nor small",
	Explanation: `Most changes to a table are instant, or are made while others go on writing. For the rest
the server copies or rebuilds the table, and every write to it waits until that is done.
It also reports an ALGORITHM or LOCK clause that the server would refuse.`,
	Firing: "ALTER TABLE orders MODIFY total BIGINT",
	Silent: "ALTER TABLE orders ADD COLUMN total_cents BIGINT",
	check: func(s *statement) *hazard {
		v := s.verdict
		if v == nil || s.installs {
			return nil
		}
		message := fmt.Sprintf("blocks every write to %s while it %s: %s %s", v.Table.Name, work(v.Way), v.Clause, v.Reason)
		if v.Refusal != nil {
			message = "fails on " + s.engine.Title + ": " + v.Refusal.Error()
		}
		help := "make the change with " + s.onlineTools(v.Table) + "; or, if the table is small, list it under small-tables"
		if v.Instead != "" {
			help = v.Instead + "; or use " + s.onlineTools(v.Table)
		} else if v.Refusal != nil && !v.StopsWrites() {
			help = "ask for ALGORITHM=INPLACE, LOCK=NONE"
		}
		return &hazard{message: message, help: help}
	},
}

func work(w rules.Way) string {
	switch {
	case w.Algorithm == rules.Copying:
		return "copies the table"
	case w.Rebuilds:
		return "rebuilds the table"
	}
	return "reads the table"
}

// onlineTools leaves gh-ost out where it would refuse the table.
func (s *statement) onlineTools(table *schema.Table) string {
	if len(table.ForeignKeys)+len(table.Triggers)+len(s.catalog.Referencing(table)) > 0 ||
		s.verdict.Reason == rules.AddsForeignKey.Does {
		return "pt-online-schema-change"
	}
	return "gh-ost or pt-online-schema-change"
}

// judgeDDL says how a statement is carried out on the table as it is now; nil if it changes none, or cannot be applied.
func (s *setting) judgeDDL(statement syntax.DDL, mode sqltext.SQLMode) *alter.Verdict {
	if n, alters := statement.(*syntax.AlterTable); alters && s.small(n.Name.Text) && n.Algorithm == "" && n.Lock == "" {
		return nil // nothing could come of it
	}
	v, err := alter.Session{Engine: s.engine, Catalog: s.catalog, Computer: exec.NewComputer(s.catalog, s.engine, &expr.Env{Now: now}),
		SkipsForeignKeys: s.skipsForeignKeys, Lenient: mode.Has(sqltext.NotStrict)}.Judge(statement)
	if err != nil {
		return nil
	}
	return v
}

// worstDDL picks, of the DDL that a statement has run, the first that is worth a finding.
func (s *setting) worstDDL(ran []*alter.Verdict) *alter.Verdict {
	if at := slices.IndexFunc(ran, func(v *alter.Verdict) bool { return v.Refusal != nil || v.StopsWrites() && !s.small(v.Table.Name) }); at >= 0 {
		return ran[at]
	}
	return nil
}
