package analyze

import (
	"slices"

	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/wording"
	"lockscope/internal/parse"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

// general puts into words what the statements lock in the tables that have no
// sample rows. It plans them as on a large table.
func (t *transaction) general() (sentences []string) {
	empty := func(table *schema.Table) bool { return len(table.Rows) == 0 }
	if !slices.ContainsFunc(t.tables(), empty) {
		return nil
	}
	m := *t.model
	m.config.Isolation = t.result.Isolation
	session := m.Start(m.config).Session(explainedSession)
	for _, statement := range t.statements {
		if !exec.Manipulates(statement.Tree) {
			continue
		}
		if outline, err := session.Outline(statement.Tree, true); err == nil { // else it depends on earlier DDL of this transaction
			sentences = append(sentences, wording.Locks(outline, t.Engine, session.Isolation(), empty)...)
		}
	}
	return sentences
}

// explainUnbound answers for statements with placeholders: by their plans on large tables, in words.
func (m *model) explainUnbound(statements []parse.Parsed) (*Explanation, error) {
	e, p := &Explanation{}, m.newPlayer()
	session := p.server.Session(explainedSession)
	for _, statement := range statements {
		step := Step{Outcome: Outcome{Session: explainedSession, Status: OK}, SQL: statement.Original(), Line: statement.Place.Line()}
		switch n := statement.Tree.(type) {
		case *syntax.Refused:
			return nil, n.Place.Errorf("%s", n.Reason)
		case *syntax.Begin, *syntax.Set, *syntax.End, *syntax.Savepoint:
			p.quietly(explainedSession, n)
		case *syntax.Query, *syntax.Insert, *syntax.Update, *syntax.Delete:
			outline, err := session.Outline(n, true)
			if err != nil {
				return nil, err
			}
			step.Plan = describePlans(outline.Plans)
			e.General = append(e.General, wording.Locks(outline, m.Engine, session.Isolation(), func(*schema.Table) bool { return true })...)
			p.noteOutline(outline)
		default:
			return nil, checkPlayable(statements)
		}
		p.noteStatement(statement)
		for _, placeholder := range statement.Placeholders {
			e.Unbound = append(e.Unbound, statement.Text[placeholder.Start:placeholder.End])
		}
		p.result.Steps = append(p.result.Steps, step)
	}
	p.caveat("The placeholders have no values, so this is the plan on a large table, in words. --param gives the exact locks in the sample rows.")
	p.noteSchema()
	e.Result, e.Isolation = *p.result, session.Isolation()
	return e, nil
}
