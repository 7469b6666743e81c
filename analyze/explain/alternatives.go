package explain

import (
	"fmt"
	"maps"
	"slices"

	"lockscope/analyze/answer"
	"lockscope/analyze/internal/plan"
	"lockscope/analyze/internal/play"
	"lockscope/analyze/internal/server"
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
		return slices.DeleteFunc(slices.Clone(these), func(l answer.Lock) bool { return l.Entry == nil || seen[fingerprint(l)] })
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

func (t *transaction) otherPlans() (others []OtherPlan) {
	try := func(m *play.Model, onLargeTable bool) {
		other, err := transact(m, t.statements)
		if err != nil {
			return
		}
		d, differs := t.compare(other)
		sameLocks := func(o OtherPlan) bool {
			return slices.EqualFunc(o.Locks, d.Locks, func(a, b answer.Lock) bool { return fingerprint(a) == fingerprint(b) })
		}
		if differs && !slices.ContainsFunc(others, sameLocks) {
			others = append(others, OtherPlan{onLargeTable, other.accesses(), d})
		}
	}
	if m := enlarged(t.Model, t.tables()); len(m.Config.Sizes) > len(t.Config.Sizes) {
		try(m, true)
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
