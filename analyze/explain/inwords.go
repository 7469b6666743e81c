package explain

import (
	"slices"

	"lockscope/analyze/answer"
	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/play"
	"lockscope/analyze/internal/wording"
	"lockscope/internal/parse"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// general puts into words what the statements lock in the tables that have no
// sample rows. It plans them as on a large table.
func (t *transaction) general() (sentences []string) {
	empty := func(table *schema.Table) bool { return len(table.Rows) == 0 }
	if !slices.ContainsFunc(t.tables(), empty) {
		return nil
	}
	for i, outline := range t.outlines(*t.Model) {
		if outline != nil {
			sentences = append(sentences, inWords(t.Model, t.statements[i].Tree, outline, t.Result.Isolation, empty)...)
		}
	}
	return sentences
}

// inWords says what a statement locks in some tables, and what the programs that it sets off may lock there.
func inWords(m *play.Model, tree syntax.Statement, outline *exec.Outline, level rules.Isolation, of func(*schema.Table) bool) []string {
	return wording.WithPrograms(tree, outline, m.Engine, m.Catalog, level, m.Now, of)
}

// explainUnbound answers for statements with placeholders: by their plans on large tables, in words.
func explainUnbound(m *play.Model, statements []parse.Parsed) (*Explanation, error) {
	e, p := &Explanation{}, m.NewPlayer()
	session := p.Server.Session(explainedSession)
	for _, statement := range statements {
		step := answer.Step{Outcome: answer.Outcome{Session: explainedSession, Status: answer.OK}, SQL: statement.Original(),
			Line: statement.Place.Line()}
		switch n := statement.Tree.(type) {
		case *syntax.Refused:
			return nil, n.Place.Errorf("%s", n.Reason)
		case *syntax.Begin, *syntax.Set, *syntax.End, *syntax.Savepoint:
			p.Quietly(explainedSession, n)
		case *syntax.Query, *syntax.Insert, *syntax.Update, *syntax.Delete, *syntax.CallProcedure:
			outline, err := session.Outline(n, true)
			if err != nil {
				return nil, err
			}
			addReads(&e.Extent, outline, session.Isolation())
			step.Plan, step.Extent = play.DescribePlans(outline.Plans), slices.Clone(e.Extent)
			e.General = append(e.General, inWords(m, n, outline, session.Isolation(),
				func(*schema.Table) bool { return true })...)
			p.NoteOutline(outline)
		default:
			return nil, play.CheckPlayable(statements)
		}
		p.NoteStatement(statement)
		for _, placeholder := range statement.Placeholders {
			e.Unbound = append(e.Unbound, statement.Text[placeholder.Start:placeholder.End])
		}
		p.Result.Steps = append(p.Result.Steps, step)
	}
	whose := "the plan on a large table"
	if notePlans(p, statements); m.Config.ServerPlans != nil {
		whose = "what the plan locks"
	}
	p.Caveat("The placeholders have no values, so this is %s, in words. --param gives the exact locks in the sample rows.", whose)
	p.NoteSchema()
	e.Result, e.Isolation = *p.Result, session.Isolation()
	return e, nil
}
