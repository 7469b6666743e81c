package explain

import (
	"fmt"
	"maps"
	"slices"

	"lockscope/analyze/answer"
	"lockscope/analyze/internal/plan"
	"lockscope/analyze/internal/play"
	"lockscope/analyze/internal/server"
	"lockscope/analyze/internal/statistics"
	"lockscope/internal/parse"
	"lockscope/schema"
)

// OtherPlan is a plan that a server might well choose instead, and what it locks in the sample rows.
type OtherPlan struct {
	// OnLargeTable tells a choice that depends on size from one that is merely close.
	OnLargeTable bool
	Plan         []answer.Access
	Extent       []answer.Extent
	// Verdicts has one for each of the Question's other transactions.
	Verdicts []Verdict
	Difference
}

// enlarged is the model with each small one of some tables standing for a large one.
func enlarged(m *play.Model, tables []*schema.Table) *play.Model {
	large := *m
	large.Config.Sizes = maps.Clone(m.Config.Sizes)
	for _, table := range tables {
		if _, given := m.Config.Sizes[table.Name]; !given && table.Sample().Len() < comparedRows {
			large.Config.Sizes[table.Name] = plan.TypicalTable
		}
	}
	return &large
}

// indexesOf tells plans apart as far as their locks differ by much.
func indexesOf(accesses []answer.Access) string {
	var words []string
	for _, a := range accesses {
		if a.Origin == (answer.Origin{}) {
			words = append(words, fmt.Sprint(a.Alias, a.Indexes, a.Method == string(plan.TableScan) || a.Method == string(plan.IndexScan)))
		}
	}
	return fmt.Sprint(words)
}

// leaning lists the models that plan otherwise because the server's estimate of a long range comes out higher or lower.
// Statistics of the rows tell that without running the statements again.
func (t *transaction) leaning() (models []*play.Model) {
	if !slices.ContainsFunc(t.outcomes, func(o server.Outcome) bool {
		return slices.ContainsFunc(o.Plans, func(p *plan.Plan) bool { return p.Extrapolates })
	}) && t.Config.Measured == nil {
		return nil
	}
	probe := *t.Model
	probe.Config.Measured = statistics.Set{}
	for _, table := range t.tables() {
		if probe.Config.Measured[table.Name] == nil {
			probe.Config.Measured[table.Name] = t.Config.Measured[table.Name]
		}
		if probe.Config.Measured[table.Name] == nil {
			probe.Config.Measured[table.Name] = statistics.OfRows(table)
		}
	}
	for _, lean := range []plan.Lean{plan.LeansHigh, plan.LeansLow} {
		var accesses []answer.Access
		probe.Config.Lean = lean
		for _, outline := range t.outlines(probe) {
			if outline != nil {
				accesses = append(accesses, play.DescribePlans(outline.Plans)...)
			}
		}
		if m := *t.Model; indexesOf(accesses) != indexesOf(t.accesses()) {
			m.Config.Lean, models = lean, append(models, &m)
		}
	}
	return models
}

func (t *transaction) otherPlans(against [][]parse.Parsed) (others []OtherPlan) {
	try := func(m *play.Model, onLargeTable bool) {
		other, err := transact(m, t.statements)
		if err != nil {
			return
		}
		d, differs := t.compare(other)
		estimated := slices.ContainsFunc(other.extents, func(e answer.Extent) bool { return e.Estimated })
		if estimated {
			differs = indexesOf(other.accesses()) != indexesOf(t.accesses())
		}
		sameLocks := func(o OtherPlan) bool {
			if estimated {
				return indexesOf(o.Plan) == indexesOf(other.accesses())
			}
			return slices.EqualFunc(o.Locks, d.Locks, func(a, b answer.Lock) bool { return fingerprint(a) == fingerprint(b) })
		}
		if differs && !slices.ContainsFunc(others, sameLocks) {
			accesses := other.accesses()
			for i := range accesses {
				if _, pinned := m.Config.Pinned[accesses[i].Table]; pinned {
					accesses[i].Unindexed = nil // nothing but the pin keeps it from an index
				}
			}
			_, verdicts, _ := other.againstEach(against) // they have been played once without a failure
			others = append(others, OtherPlan{OnLargeTable: onLargeTable, Plan: accesses, Extent: other.extents, Verdicts: verdicts, Difference: d})
		}
	}
	if m := enlarged(t.Model, t.tables()); len(m.Config.Sizes) > len(t.Config.Sizes) {
		try(m, true)
	}
	for _, m := range t.leaning() {
		try(m, false)
	}
	for _, a := range t.planned() {
		if a.Rival == nil {
			continue
		}
		m := *t.Model
		m.Config.Pinned = maps.Clone(m.Config.Pinned)
		if m.Config.Pinned[a.Source.Table.Name] = ""; a.Rival.Index != nil {
			m.Config.Pinned[a.Source.Table.Name] = a.Rival.Index.Name
		}
		try(&m, false)
	}
	if slices.ContainsFunc(t.outcomes, func(o server.Outcome) bool {
		return slices.ContainsFunc(o.Plans, func(p *plan.Plan) bool { return p.CloseCall })
	}) {
		m := *t.Model
		m.Config.RunnerUp = true
		try(&m, false)
	}
	return others
}

func (t *transaction) planned() (all []*plan.Access) {
	for _, outcome := range t.outcomes {
		for _, p := range outcome.Plans {
			all = append(all, p.Accesses()...)
		}
	}
	return all
}
