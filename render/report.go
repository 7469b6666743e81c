package render

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"lockscope/analyze"
)

var severityTones = map[analyze.Severity]tone{analyze.SeverityError: red, analyze.SeverityWarning: yellow}

func where(at analyze.Position) string { return fmt.Sprintf("%s:%d:%d", at.File, at.Line, at.Column) }

// Report writes lint's findings for a person.
func Report(w io.Writer, r *analyze.Report, style Style) error {
	return write(w, style, func(p *page) {
		p.findings(r)
		p.unchecked(r.Unchecked)
		for _, caveat := range r.Caveats {
			p.note("Note: " + caveat)
		}
		p.summary(r)
	})
}

// unchecked folds the statements that share a reason, past the first few.
func (p *page) unchecked(all []analyze.Unchecked) {
	const shown = 3
	total, seen := map[string]int{}, map[string]int{}
	for _, u := range all {
		total[u.Reason]++
	}
	for _, u := range all {
		folds := !p.Unfold && total[u.Reason] > shown+1
		if seen[u.Reason]++; !folds || seen[u.Reason] <= shown {
			p.cells(cell{where(u.Position) + ": ", bold}, cell{"not checked: ", faint}, cell{text: u.Reason})
		}
		if folds && seen[u.Reason] == shown {
			p.line(faint, "  and %d more for that reason (--verbose lists them)", total[u.Reason]-shown)
		}
	}
}

// Summary writes the end of a Report alone: what was judged, and what was not.
func Summary(w io.Writer, r *analyze.Report, style Style) error {
	return write(w, style, func(p *page) { p.summary(r) })
}

func (p *page) summary(r *analyze.Report) {
	if p.Unfold {
		for _, passed := range r.PassedOver {
			if passed.Line > 0 {
				passed.File += fmt.Sprint(":", passed.Line)
			}
			p.cells(cell{passed.File + ": ", bold}, cell{"passed over: " + passed.Reason, faint})
		}
	}
	if passed := passedOver(r); passed != "" {
		p.line(faint, "%s", passed)
	}
	for _, log := range r.Logs {
		fixtures := ""
		if log.Fixtures > 0 {
			fixtures = fmt.Sprintf("; left out: %d that load fixtures or empty tables", log.Fixtures)
		}
		p.line(faint, "%s, a %s: %s, with %s of %s%s", log.File, log.Format, count(log.Statements, "statement"),
			count(log.Transactions, "locking transaction"), count(log.Templates, "template"), fixtures)
	}
	p.line(bold, "%s", tally(r))
}

// passedOver counts by reason, in the order in which the reasons came up.
func passedOver(r *analyze.Report) string {
	type group struct{ what, reason string }
	var groups []group
	counts := map[group]int{}
	for _, passed := range r.PassedOver {
		g := group{"file", passed.Reason}
		if passed.Folder {
			g.what = "folder"
		} else if passed.Line > 0 {
			g.what = "statement"
		}
		if counts[g]++; counts[g] == 1 {
			groups = append(groups, g)
		}
	}
	if groups == nil {
		return ""
	}
	return "Passed over: " + strings.Join(each(groups, func(g group) string { return count(counts[g], g.what) + " " + g.reason }),
		", ") + " (--verbose lists them)"
}

// byCause groups the findings that say the same, such as those of one missing index. With apart, each deadlock stands by itself.
func byCause(findings []analyze.Finding, apart bool) (groups [][]analyze.Finding) {
	at := map[[3]string]int{}
	for _, f := range findings {
		cause := [3]string{string(f.Severity), f.Message, f.Help}
		if f.Witness != nil {
			cause = [3]string{string(f.Severity), cmp.Or(f.Witness.Cause, where(f.Position)), f.Help}
		}
		if i, known := at[cause]; known && (f.Witness == nil || !apart) {
			groups[i] = append(groups[i], f)
		} else {
			at[cause], groups = len(groups), append(groups, []analyze.Finding{f})
		}
	}
	return groups
}

func (p *page) findings(r *analyze.Report) {
	width := p.Width - len("  | ") - 2
	for _, group := range byCause(r.Findings, p.Unfold) {
		f := group[0]
		p.cells(cell{where(f.Position) + ": ", bold}, cell{string(f.Severity), severityTones[f.Severity]}, cell{text: ": " + f.Message},
			cell{" [" + f.Rule + "]", faint})
		for _, line := range wrap(f.Excerpt, width) {
			p.sql(plain, "  | ", line)
		}
		for _, other := range group[1:] {
			if f.Witness == nil {
				p.cells(cell{"  also: ", faint}, cell{text: where(other.Position)})
			} else {
				f.Witness = new(*f.Witness)
				f.Witness.Alike = slices.Concat(f.Witness.Alike, other.Witness.Transactions[:1], other.Witness.Alike)
			}
		}
		if f.Origin != "" && f.Witness == nil {
			p.cells(cell{"  from: ", faint}, cell{text: f.Origin})
		}
		if f.Witness == nil || f.Witness.Cures == nil {
			p.cells(cell{"  help: ", green}, cell{text: f.Help})
		}
		if f.Witness != nil {
			p.witness(f.Witness, r.Isolation)
		}
		p.blank()
	}
}

func tally(r *analyze.Report) string {
	var parts []string
	for _, severity := range []analyze.Severity{analyze.SeverityError, analyze.SeverityWarning, analyze.SeverityNote} {
		n := 0
		for _, f := range r.Findings {
			if f.Severity == severity {
				n++
			}
		}
		if n > 0 {
			parts = append(parts, count(n, string(severity)))
		}
	}
	if parts == nil {
		parts = []string{"no findings"}
	}
	if r.Ignored > 0 {
		parts = append(parts, fmt.Sprint(r.Ignored, " accepted"))
	}
	if r.Earlier > 0 {
		parts = append(parts, fmt.Sprint(r.Earlier, " from before the change"))
	}
	if len(r.Unchecked) > 0 {
		parts = append(parts, fmt.Sprint(len(r.Unchecked), " not checked"))
	}
	return fmt.Sprintf("%s checked for %s%s, %s: %s", count(r.Checked, "statement"), r.Engine.Title, chosenBy(r.EngineFrom),
		r.Isolation.SQL(), strings.Join(parts, ", "))
}

// LintRule explains a rule, with the report on its firing example.
func LintRule(w io.Writer, rule analyze.LintRule, example *analyze.Report, style Style) error {
	return write(w, style, func(p *page) {
		p.line(bold, "%s (%s): %s", rule.ID, rule.Severity, rule.Summary)
		for _, part := range []struct{ heading, text string }{
			{"", rule.Explanation}, {"On these tables", cmp.Or(rule.Table, analyze.LintExampleSchema)},
			{"this is silent", rule.Silent}, {"and this is not", rule.Firing},
		} {
			p.blank()
			indent := ""
			if part.heading != "" {
				p.line(bold, "%s", part.heading)
				indent = "  "
			}
			for line := range strings.SplitSeq(part.text, "\n") {
				p.line(plain, "%s%s", indent, line)
			}
		}
		p.blank()
		p.findings(example)
		p.line(bold, "%s", tally(example))
	})
}
