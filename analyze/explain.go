package analyze

import (
	"cmp"
	"strconv"

	"lockscope/analyze/internal/server"
	"lockscope/internal/parse"
	"lockscope/internal/syntax"
	"lockscope/rules"
)

// Question asks what a transaction locks.
type Question struct {
	// Schema is DDL and sample rows, applied in order.
	Schema []Source
	Rows   []Rows
	// SQL is one or more statements, which run as one transaction that stays open.
	SQL Source
	// Against are other transactions. Each is tried by itself while SQL's locks are held.
	Against []Source
	Options
}

// Explanation answers a Question.
type Explanation struct {
	// Result has a step for each statement of SQL, all in session "A".
	Result
	// Locks is what the transaction holds at its end. After DDL, which commits by
	// itself, it is what that statement held while it ran, and Released is set.
	Locks    []Lock
	Released bool
	// Footprints has those locks by index.
	Footprints []Footprint
	// General says in words what is locked in tables that have no sample rows, or in all if there are Unbound placeholders.
	General []string
	// Unbound names the placeholders without a value. The steps were then planned, but not run, and list no locks.
	Unbound []string
	// Against has the steps of each of the Question's other transactions, up to its first wait.
	Against [][]Step
	// OtherPlans are plans that a server might well choose instead.
	OtherPlans []OtherPlan
	// OtherEngines are the engines that lock differently.
	OtherEngines []OtherEngines
}

// Explain says which locks a transaction takes.
func Explain(q Question) (_ *Explanation, err error) {
	defer guard(&err)
	if q.Now.IsZero() {
		q.Now = present()
	}
	m, err := loadModel(q.Schema, q.Rows, q.Options)
	if err != nil {
		return nil, err
	}
	statements, against, err := m.read(q)
	if err != nil {
		return nil, err
	}
	if unbound := checkPlayable(statements); unbound != nil && against != nil {
		return nil, unbound
	} else if unbound != nil {
		return m.explainUnbound(statements)
	}
	t, err := m.transact(statements)
	if err != nil {
		return nil, err
	}
	e := &Explanation{Locks: t.locks, Released: t.released, Footprints: t.footprints, General: t.general()}
	for i, other := range against {
		steps, err := t.against(other, string(rune('B'+i%25)))
		if err != nil {
			return nil, err
		}
		e.Against = append(e.Against, steps)
	}
	e.OtherPlans, e.OtherEngines = t.otherPlans(), t.otherEngines(q)
	t.noteSchema()
	e.Result = *t.result
	return e, nil
}

func (m *model) read(q Question) (statements []parse.Parsed, against [][]parse.Parsed, err error) {
	r := m.newReading()
	if statements, err = r.parse(explainedSession, &q.SQL); err != nil {
		return nil, nil, err
	}
	for i, source := range q.Against {
		other, err := r.parse(strconv.Itoa(i), &source)
		if err = cmp.Or(err, checkPlayable(other)); err != nil {
			return nil, nil, err
		}
		against = append(against, other)
	}
	return statements, against, r.checkUsed()
}

// ExampleOf returns the question that shows a rule at work.
func ExampleOf(rule rules.Rule) Question {
	q := Question{
		Schema:  []Source{{Name: "example schema", Text: rules.ExampleSchema}},
		SQL:     Source{Name: "example", Text: rule.Example.SQL},
		Options: Options{Engine: rule.Example.Engine, Isolation: rule.Example.Isolation},
	}
	if rule.Example.Against != "" {
		q.Against = []Source{{Name: "example", Text: rule.Example.Against}}
	}
	return q
}

// transaction is the SQL of a Question, played.
type transaction struct {
	*player
	statements []parse.Parsed
	outcomes   []server.Outcome
	locks      []Lock
	released   bool
	footprints []Footprint
}

const explainedSession = "A"

func (m *model) transact(statements []parse.Parsed) (*transaction, error) {
	t := &transaction{player: m.newPlayer(), statements: statements}
	list := func(s *server.Session) {
		l := &listing{server: t.server, folds: m.brief}
		t.locks = l.locksOf(s)
		t.footprints = l.footprints(t.locks)
	}
	t.server.BeforeImplicitCommit = func(s *server.Session) {
		list(s)
		t.transient = t.locks
	}
	if err := t.playOpen(explainedSession, t.statements); err != nil {
		return nil, err
	}
	if t.released = t.result.Steps[len(t.result.Steps)-1].Transient != nil; !t.released {
		list(t.server.Session(explainedSession))
	}
	t.result.Isolation = t.server.Session(explainedSession).Isolation()
	return t, nil
}

// playOpen plays statements as one open transaction, until one of them waits.
// It begins after any leading SET, so that SET TRANSACTION applies to it.
func (t *transaction) playOpen(name string, statements []parse.Parsed) error {
	session, begun := t.server.Session(name), false
	for _, statement := range statements {
		switch n := statement.Tree.(type) {
		case *syntax.Refused: // as an answer, it would read as "no locks"
			return n.Place.Errorf("%s", n.Reason)
		case *syntax.Begin, *syntax.LockTables:
			begun = true
		case *syntax.Set:
			if n.Settings[0].Scope != syntax.UserVariable {
				break
			}
			t.beginOnce(name, &begun)
		default:
			t.beginOnce(name, &begun)
		}
		if err := t.play(name, statement); err != nil || session.Busy() {
			return err
		}
		t.outcomes = append(t.outcomes, session.Outcome)
	}
	return nil
}

func (t *transaction) beginOnce(name string, begun *bool) {
	if !*begun {
		t.quietly(name, &syntax.Begin{})
	}
	*begun = true
}

// against plays another transaction beside a fresh copy of this one.
func (t *transaction) against(statements []parse.Parsed, session string) ([]Step, error) {
	again, err := t.transact(t.statements)
	if err != nil {
		return nil, err
	}
	defer again.server.Close()
	err = again.playOpen(session, statements)
	for _, caveat := range again.result.Caveats {
		t.caveat("%s", caveat)
	}
	return again.result.Steps[len(t.statements):], err
}
