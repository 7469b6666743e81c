package render

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"lockscope/analyze"
)

// Explanation writes an explanation for a person.
func Explanation(w io.Writer, e *analyze.Explanation, style Style) error {
	return write(w, style, func(p *page) {
		p.server(e.Engine, e.EngineFrom, e.Isolation)
		p.explanation(e)
		p.otherPlans(e.OtherPlans)
		p.otherEngines(e.OtherEngines)
		p.caveats(e.Caveats)
	})
}

func (p *page) explanation(e *analyze.Explanation) {
	p.extents(e)
	p.blank()
	for i, step := range e.Steps {
		number := ""
		if len(e.Steps) > 1 {
			number = fmt.Sprint(i+1, ". ")
		}
		if step.Status == analyze.OK && step.Plan != nil && e.General != nil && len(step.Rows) == 0 && *cmp.Or(step.Affected, new(0)) == 0 {
			step.Affected, step.Columns = nil, nil // that a table without rows has none to give is no answer
		}
		p.statement(number, step)
	}
	opening := "Whatever the values, this locks"
	if slices.ContainsFunc(e.Extent, func(e analyze.Extent) bool { return e.AtMost }) {
		opening = "With the commonest values, this locks"
	}
	e, rest := p.fewPartitions(withoutEmptyIndexes(e))
	if e.Unbound == nil {
		p.locksByIndex(e, rest)
		opening = "Sample rows are missing. In the real table, this locks"
	} else if e.General == nil {
		p.blank()
		p.line(plain, "Whatever the values, no entry or gap is locked.")
	}
	if e.General != nil {
		p.blank()
		p.heading(bold, opening)
		for _, sentence := range e.General {
			p.paragraph(plain, "  ", sentence)
		}
	}
	if last := e.Steps[len(e.Steps)-1]; last.DDL != nil && e.Released {
		p.metadataWait(last)
	} else {
		p.waiting(e, rest != nil)
	}
	p.against(e)
}

func (p *page) statement(number string, step analyze.Step) {
	const longest = 600
	p.sql(plain, number, shorten(oneLine(step.SQL), longest))
	for _, access := range step.Plan {
		label := "plan"
		if access.FromServer {
			label = "the server's plan"
		}
		p.paragraph(faint, "  ", label+from(" in ", access.Origin)+": "+planOf(access))
	}
	if step.DDL != nil && step.Status != analyze.Failed {
		lines, t := ddlLines(step.DDL)
		for _, line := range lines {
			p.paragraph(t, "  ", line)
		}
	}
	lines, t := outcomeLines(step.Outcome)
	for _, line := range lines {
		p.paragraph(t, "  ", line)
	}
}

func outcomeLines(o analyze.Outcome) ([]string, tone) {
	switch {
	case o.Wait != nil:
		return waitLines(o.Wait), yellow
	case o.Next != nil:
		return []string{"has got as far as asking for " + phrase(*o.Next)}, faint
	case o.Status == analyze.Failed:
		return []string{fmt.Sprintf("error %d: %s", o.Error, o.Message)}, red
	case o.Affected != nil:
		return []string{count(*o.Affected, "row") + " affected"}, faint
	case o.Columns != nil:
		return []string{count(len(o.Rows), "row")}, faint
	}
	return nil, faint
}

var methods = map[string]string{
	"const": "unique lookup in", "eq_ref": "unique lookup in", "ref": "lookup in", "range": "range scan of",
	"index": "full scan of", "ALL": "full scan of", "index_merge": "merge of", "fulltext": "full-text search for rows of",
}

func accessOf(a analyze.Access) string {
	names := make([]string, len(a.Indexes))
	for i, index := range a.Indexes {
		names[i] = a.Table + "." + index
	}
	if a.Unique {
		a.Method = "const"
	}
	return methods[a.Method] + " " + series(names)
}

func planOf(a analyze.Access) string {
	text := accessOf(a)
	if !strings.EqualFold(a.Alias, a.Table) {
		text += " as " + a.Alias
	}
	if text += partitionsOf(a); a.Descending {
		text += ", backwards"
	}
	if a.Covering {
		text += ", which has all the columns read"
	}
	if a.PushedDown {
		text += ", with its condition pushed down"
	}
	if a.Rechecked {
		text += ", or a range chosen anew for each earlier row"
	}
	if a.Unindexed != nil {
		text += ", because " + series(a.Unindexed)
	}
	if a.Mode == "" {
		text += "; no row locks"
	}
	return text
}

func (p *page) locksByIndex(e *analyze.Explanation, rest []string) {
	p.blank()
	if e.Released {
		p.cells(cell{text: "The statement commits by itself. While it ran, it held:"})
	}
	footprints := e.Footprints
	for _, group := range groups(e.Locks) {
		if group[0].Entry == nil {
			p.heading(bold, placeOf(group[0]))
			p.lockLines("  ", group)
			continue
		}
		p.heading(bold, indexTitle(placeOf(group[0]), footprints[0].Columns))
		p.lockLines("  ", group)
		p.blank()
		p.numberLine(footprints[0])
		p.blank()
		footprints = footprints[1:]
	}
	for _, sentence := range rest {
		p.line(plain, "%s", sentence)
		p.blank()
	}
	switch {
	case e.Footprints != nil:
		p.legend()
	case e.General != nil:
	case slices.ContainsFunc(e.Steps, func(s analyze.Step) bool { return s.Plan != nil && s.Plan[0].Mode == "" && s.Columns != nil }):
		p.line(plain, "No entry or gap is locked: a plain SELECT reads without locking rows.")
	default:
		p.line(plain, "No entry or gap is locked.")
	}
}

func (p *page) waiting(e *analyze.Explanation, inMorePartitions bool) {
	sentences := blocked(e)
	if e.General != nil && e.Unbound == nil {
		sentences = slices.Insert(sentences, 0, "write or lock those entries, or insert into those gaps")
	}
	if sentences == nil {
		return
	}
	p.blank()
	p.heading(bold, "Other transactions wait to")
	if inMorePartitions {
		sentences = append(sentences, "do the like in the other partitions")
	}
	for _, sentence := range sentences {
		p.paragraph(plain, "  ", sentence)
	}
}

func accessesOf(plan []analyze.Access) string {
	return series(some(slices.Compact(each(plan, func(a analyze.Access) string { return "a " + accessOf(a) })), 3))
}

func (p *page) otherPlans(others []analyze.OtherPlan) {
	const many = 100 // locks, of which a count says more than a list
	for _, other := range others {
		locked := summary(other.Locks)
		if slices.ContainsFunc(other.Extent, func(e analyze.Extent) bool { return e.Estimated || e.Locks > many }) {
			locked = series(extentPhrases(other.Extent))
		}
		opening := "The choice of plan is close. The server may instead use"
		if other.OnLargeTable {
			opening = "The plan depends on size. On a large table the server would use"
		}
		p.blank()
		p.note(fmt.Sprintf("%s %s, and lock %s.", opening, accessesOf(other.Plan), locked))
	}
}

func (p *page) otherEngines(groups []analyze.OtherEngines) {
	for i, group := range groups {
		if i == 0 {
			p.blank()
		}
		var titles []string
		for j, engine := range group.Engines {
			family, version, _ := strings.Cut(engine.Title, " ")
			if j == 0 || !strings.HasPrefix(group.Engines[j-1].Title, family) {
				version = engine.Title
			}
			titles = append(titles, version)
		}
		difference := fmt.Sprintf("would lock %s instead of %s", summary(group.Extra), summary(group.Missing))
		if len(group.Extra) == 0 {
			difference = "would not lock " + summary(group.Missing)
		} else if len(group.Missing) == 0 {
			difference = "would also lock " + summary(group.Extra)
		}
		p.line(faint, "%s %s: --engine %s", series(titles), difference, group.Engines[len(group.Engines)-1].Name)
	}
}

func (p *page) caveats(caveats []string) {
	for i, caveat := range caveats {
		if i == 0 {
			p.blank()
		}
		p.note("Note: " + caveat)
	}
}
