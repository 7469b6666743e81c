package render

import (
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze"
	"lockscope/analyze/lint"
	"lockscope/rules"
)

// witnessLines writes a schedule as SQL that `run` can play.
func witnessLines(witness *analyze.Witness) (lines []string) {
	if witness == nil {
		return nil
	}
	for _, insert := range witness.Rows {
		lines = append(lines, insert+";")
	}
	for _, step := range witness.Steps {
		lines = append(lines, stepLine(step.SQL, step))
	}
	return lines
}

func stepLine(sql string, step lint.WitnessStep) string {
	return strings.TrimSuffix(fmt.Sprintf("%s; -- %s, %s", sql, step.Session, step.Outcome), ", ")
}

func whereRun(t lint.Transaction) string {
	var remarks []string
	if t.Runs > 0 {
		remarks = append(remarks, count(t.Runs, "run"))
	}
	if t.Origin != "" {
		remarks = append(remarks, "from "+t.Origin)
	}
	if remarks == nil {
		return fmt.Sprintf("%s:%d", t.File, t.Line)
	}
	return fmt.Sprintf("%s:%d (%s)", t.File, t.Line, strings.Join(remarks, ", "))
}

func (p *page) witness(w *analyze.Witness, usual rules.Isolation) {
	first, second := w.Transactions[0], w.Transactions[1]
	cast := fmt.Sprintf("A is the transaction at %s, and B that at %s", whereRun(first), whereRun(second))
	if slices.Equal(first.Statements, second.Statements) {
		cast = "A and B are the transaction at " + whereRun(w.Transactions[0])
	}
	if w.Scenario != nil && w.Scenario.Isolation != usual {
		cast += ", at " + w.Scenario.Isolation.SQL()
	}
	if cast += ", on made-up rows"; slices.ContainsFunc(w.Steps, func(s lint.WitnessStep) bool { return s.Session == "C" }) {
		cast += "; C only makes their statements run at once"
	}
	if w.Scenario != nil {
		p.cells(cell{"  played: ", faint}, cell{text: cast})
	}
	p.listing(each(w.Steps, func(s lint.WitnessStep) string { return stepLine(s.Excerpt(), s) }))
	p.transactions("also deadlocks with", w.Also)
	p.transactions("same cause in", slices.CompactFunc(slices.Clone(w.Alike), func(a, b lint.Transaction) bool { return a.Position == b.Position }))
	p.cures(w.Cures, p.Unfold)
}

func (p *page) transactions(label string, all []lint.Transaction) {
	const shown = 5
	for i, t := range all {
		if i == shown && !p.Unfold {
			p.line(faint, "  and %d more (--verbose lists them)", len(all)-shown)
			return
		}
		p.cells(cell{"  " + label + ": ", faint}, cell{text: whereRun(t)})
	}
}
