package explain

import (
	"math"
	"slices"

	"lockscope/analyze/answer"
	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/play"
	"lockscope/analyze/internal/statistics"
	"lockscope/internal/syntax"
	"lockscope/rules"
)

// outlines plans each statement without reading a row. One that reads no table, or depends on earlier DDL, has nil.
func (t *transaction) outlines(m play.Model) (outlines []*exec.Outline) {
	m.Config.Isolation = t.Result.Isolation
	session := m.Start(m.Config).Session(explainedSession)
	for _, statement := range t.statements[:len(t.Result.Steps)] {
		var outline *exec.Outline
		if _, calls := statement.Tree.(*syntax.CallProcedure); calls || exec.Manipulates(statement.Tree) {
			if planned, err := session.Outline(statement.Tree, true); err == nil {
				outline = planned
			}
		}
		outlines = append(outlines, outline)
	}
	return outlines
}

// estimate puts the plans and extents that statistics give in place of those of the sample rows.
func (t *transaction) estimate() {
	if t.Config.Measured == nil {
		return
	}
	var sums []answer.Extent
	for i, outline := range t.outlines(*t.Model) {
		step := &t.Result.Steps[i]
		if _, ends := t.statements[i].Tree.(*syntax.End); ends {
			sums = nil
		}
		if outline != nil && addReads(&sums, outline, t.Result.Isolation) {
			step.Plan = append(play.DescribePlans(outline.Plans),
				slices.DeleteFunc(step.Plan, func(a answer.Access) bool { return a.Origin == answer.Origin{} })...)
		}
		step.Extent = t.withEstimates(step.Extent, sums)
	}
	t.extents = t.withEstimates(t.extents, sums)
}

// addReads adds what a statement's searches lock to the extents so far, and reports whether any of them has statistics.
func addReads(sums *[]answer.Extent, outline *exec.Outline, level rules.Isolation) (measured bool) {
	for _, p := range outline.Plans {
		for _, a := range p.Accesses() {
			if measured = measured || a.Reads != nil; a.Reads == nil || a.Source.Mode == "" {
				continue
			}
			if answer.ExtentOf(*sums, a.Source.Table.Name) == nil {
				*sums = append(*sums, answer.Extent{Table: a.Source.Table.Name, Of: int(a.Reads.Of), Estimated: true})
			}
			e := answer.ExtentOf(*sums, a.Source.Table.Name)
			rows, locks := a.Locked(level)
			e.Rows, e.Locks = min(e.Rows+int(math.Round(rows)), e.Of), e.Locks+int(math.Round(locks))
			e.AtMost = e.AtMost || a.Reads.Basis != statistics.Measured
		}
	}
	return measured
}

// withEstimates keeps of the counted extents what no estimate covers: other tables, and rows that were inserted.
func (t *transaction) withEstimates(counted, estimates []answer.Extent) []answer.Extent {
	all := slices.Clone(estimates)
	for _, e := range counted {
		if estimate := answer.ExtentOf(all, e.Table); estimate != nil {
			estimate.Rows = max(estimate.Rows, e.Rows)
			continue
		}
		if measured := t.Config.Measured[e.Table]; measured != nil && e.Rows > 0 {
			e.Of, e.Estimated, e.Sampled = int(measured.Rows), true, false
		}
		all = append(all, e)
	}
	return all
}

// noteEstimates says what the estimates leave out.
func (t *transaction) noteEstimates() {
	if !slices.ContainsFunc(t.extents, func(e answer.Extent) bool { return e.Estimated }) {
		return
	}
	for _, outline := range t.outlines(*t.Model) {
		if outline == nil {
			continue
		}
		cascades := outline.Change != nil && slices.ContainsFunc(outline.Sources, func(s *bind.Source) bool {
			return s.Written && outline.Change.Set == nil && t.Catalog.Referencing(s.Table) != nil
		})
		if cascades || outline.SetsOff != nil {
			t.Caveat("The estimates are of the statement's own searches. They leave out what foreign keys, triggers and routines lock.")
		}
	}
}
