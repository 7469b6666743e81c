// Package explain says what one transaction locks, who must wait for it, and where other plans or engines differ.
package explain

import (
	"cmp"
	"strconv"

	"lockscope/analyze/answer"
	"lockscope/analyze/internal/bug"
	"lockscope/analyze/internal/play"
	"lockscope/analyze/setup"
	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
	"lockscope/rules"
	"lockscope/source"
)

// Question asks what a transaction locks.
type Question struct {
	// Schema is DDL and sample rows, applied in order.
	Schema []source.Source
	Rows   []setup.Rows
	// SQL is one or more statements, which run as one transaction that stays open.
	SQL source.Source
	// Against are other transactions. Each is tried by itself while SQL's locks are held.
	Against []source.Source
	// Plans hold what a server's EXPLAIN printed for some or all of SQL's statements, in their order.
	// Those statements follow them, and other engines are not compared.
	Plans []source.Source
	setup.Options
}

// Explanation answers a Question.
type Explanation struct {
	// Result has a step for each statement of SQL, all in session "A".
	answer.Result
	// Locks is what the transaction holds at its end. After DDL, which commits by
	// itself, it is what that statement held while it ran, and Released is set.
	Locks    []answer.Lock
	Released bool
	// Extent counts them by table, or estimates that from statistics.
	Extent []answer.Extent
	// Footprints has those locks by index.
	Footprints []answer.Footprint
	// General says in words what is locked in tables that have no sample rows, or in all if there are Unbound placeholders.
	General []string
	// Unbound names the placeholders without a value. The steps were then planned, but not run, and list no locks.
	Unbound []string
	// Against has the steps of each of the Question's other transactions, up to its first wait.
	Against [][]answer.Step
	// Verdicts has one for each of those.
	Verdicts []Verdict
	// OtherPlans are plans that a server might well choose instead.
	OtherPlans []OtherPlan
	// OtherEngines are the engines that lock differently.
	OtherEngines []OtherEngines
}

// Explain says which locks a transaction takes.
func Explain(q Question) (_ *Explanation, err error) {
	defer bug.Guard(&err)
	if q.Now.IsZero() {
		q.Now = play.Present()
	}
	m, err := play.Load(q.Schema, q.Rows, q.Options)
	if err != nil {
		return nil, err
	}
	statements, against, err := read(m, q)
	if err != nil {
		return nil, err
	}
	if err := followPlans(m, q.Plans, statements, against); err != nil {
		return nil, err
	}
	if unbound := play.CheckPlayable(statements); unbound != nil && against != nil {
		return nil, unbound
	} else if unbound != nil {
		return explainUnbound(m, statements)
	}
	t, err := transact(m, statements)
	if err != nil {
		return nil, err
	}
	e := &Explanation{Locks: t.locks, Released: t.released, Extent: t.extents, Footprints: t.footprints, General: t.general()}
	if e.Against, e.Verdicts, err = t.againstEach(against); err != nil {
		return nil, err
	}
	t.noteEstimates()
	if notePlans(t.Player, statements); !t.allPinned() {
		e.OtherPlans = t.otherPlans(against)
	}
	if len(q.Plans) == 0 { // a plan is one engine's
		e.OtherEngines = t.otherEngines(q)
	}
	t.NoteSchema()
	e.Result = *t.Result
	return e, nil
}

func read(m *play.Model, q Question) (statements []parse.Parsed, against [][]parse.Parsed, err error) {
	r := m.NewParser()
	if statements, err = r.Parse(explainedSession, &q.SQL); err != nil {
		return nil, nil, err
	}
	for i, source := range q.Against {
		other, err := r.Parse(strconv.Itoa(i), &source)
		if err = cmp.Or(err, play.CheckPlayable(other)); err != nil {
			return nil, nil, err
		}
		against = append(against, other)
	}
	return statements, against, r.CheckUsed()
}

// ExampleOf returns the question that shows a rule at work.
func ExampleOf(rule rules.Rule) Question {
	q := Question{
		Schema:  []sqltext.Source{{Name: "example schema", Text: rules.ExampleSchema}},
		SQL:     sqltext.Source{Name: "example", Text: rule.Example.SQL},
		Options: setup.Options{Engine: rule.Example.Engine, Isolation: rule.Example.Isolation},
	}
	if rule.Example.Against != "" {
		q.Against = []sqltext.Source{{Name: "example", Text: rule.Example.Against}}
	}
	return q
}
