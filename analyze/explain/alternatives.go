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
	"lockscope/rules"
	"lockscope/schema"
)

// Difference is how another run's locks differ from the explained ones.
type Difference struct {
	// Locks is all that the other run holds.
	Locks []answer.Lock
	// Extra are its locks that the explained run lacks, and Missing the reverse.
	Extra, Missing []answer.Lock
}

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

// OtherEngines is a group of engines that agree with each other, and not with the explained one.
type OtherEngines struct {
	Engines []*rules.Engine
	Difference
}

const (
	// comparedRows bounds the samples that are loaded again for each other engine.
	comparedRows = 20_000
	comparedText = 64 << 10
)

func fingerprint(l answer.Lock) string {
	return fmt.Sprint(l.Piece(), "\x00", l.Index, l.Mode, l.Kind, l.Key(), l.Waiting, l.Count())
}

// compare reports whether another run locks differently, and how.
func (t *transaction) compare(other *transaction) (d Difference, differs bool) {
	only := func(these, those []answer.Lock) []answer.Lock {
		seen := make(map[string]bool, len(those))
		for _, l := range those {
			seen[fingerprint(l)] = true
		}
		return slices.DeleteFunc(slices.Clone(these), func(l answer.Lock) bool { return l.Entry == nil || l.InEmptyIndex() || seen[fingerprint(l)] })
	}
	d = Difference{other.locks, only(other.locks, t.locks), only(t.locks, other.locks)}
	return d, len(d.Extra)+len(d.Missing) > 0
}

func (t *transaction) tables() (tables []*schema.Table) {
	for _, outcome := range t.outcomes {
		tables = append(tables, outcome.Tables...)
	}
	return tables
}

func (t *transaction) accesses() (all []answer.Access) {
	for _, step := range t.Result.Steps {
		all = append(all, step.Plan...)
	}
	return all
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

func (t *transaction) otherEngines(q Question) (groups []OtherEngines) {
	rows := 0
	for _, table := range t.Catalog.Tables() {
		rows += table.Sample().Len()
	}
	if rows > comparedRows || len(q.SQL.Text) > comparedText {
		t.Caveat("Other engines are compared only for up to %d sample rows and %d KiB of SQL.", comparedRows, comparedText>>10)
		return nil
	}
	var members []*transaction
	for _, engine := range rules.Engines() {
		if engine.Name == t.Engine.Name {
			continue
		}
		q.Engine = engine.Name
		other, err := playOn(q)
		if err != nil {
			continue // it does not accept the SQL
		}
		d, differs := t.compare(other)
		if !differs {
			continue
		}
		at := slices.IndexFunc(members, func(member *transaction) bool { _, differs := member.compare(other); return !differs })
		if at < 0 {
			at, members, groups = len(groups), append(members, other), append(groups, OtherEngines{Difference: d})
		}
		groups[at].Engines = append(groups[at].Engines, engine)
	}
	return groups
}

func playOn(q Question) (*transaction, error) {
	m, err := play.Load(q.Schema, q.Rows, q.Options)
	if err != nil {
		return nil, err
	}
	statements, _, err := read(m, q)
	if err != nil {
		return nil, err
	}
	return transact(m, statements)
}
