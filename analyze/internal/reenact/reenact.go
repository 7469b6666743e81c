// Package reenact rebuilds a deadlock from a server's report: the rows, and the earlier statements that the report does not show.
//
// The awaited locks steer it. Their records are rows, and for each the transaction that is waited for must have done one of a few
// things. It plays those on one set of rows after another, and keeps the play that agrees best with the rest of the report.
package reenact

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"lockscope/analyze/internal/props"
	"lockscope/analyze/scenario"
	"lockscope/rules"
	"lockscope/schema"
)

// Report is a logged deadlock, with the tables.
type Report struct {
	Engine  *rules.Engine
	Catalog *schema.Catalog
	// Parties each wait for the next, and the last for the first.
	Parties []Party
	// Isolation is "" unless it is known.
	Isolation rules.Isolation
	// Progress, if set, is told the share of the budget that is spent.
	Progress func(done float64)
}

// Party is one of a report's transactions.
type Party struct {
	SQL   string
	Wants Lock
	// Behind are the locks in its way, where the report shows them. Holds are its own.
	Behind, Holds     []Lock
	RowLocks, Changes int
	// Leads are transactions of the project that send this statement.
	Leads []Lead
}

// Lock is a logged one.
type Lock struct {
	rules.Lock
	Table, Index      string
	Supremum, Deleted bool
	Waiting           bool
	// Key has a value for each of the index's fields; nil if the report has none. Row has the other columns of a clustered record.
	Key []schema.Value
	Row map[string]schema.Value
}

// Lead is what a transaction of the project sends before the logged statement, with placeholders for its values.
type Lead struct {
	Place   string
	Earlier []Step
}

// Step is a statement that a report does not show. Place is set if it is the project's.
type Step struct{ Session, SQL, Place string }

// Guess is a statement that was made up to take a lock.
type Guess struct {
	Step
	// Instead are other statements with which the deadlock comes about too.
	Instead []string
}

// Reenactment is a deadlock on the logged locks.
type Reenactment struct {
	Scenario scenario.Scenario
	// Sessions play the parties. Gate is a further one that only times them; "" if there is none.
	Sessions []string
	Gate     string
	Guesses  []Guess
	// Places has, for each party, that of the project's transaction which it plays; or "".
	Places []string
	// Differences say where it departs from the report.
	Differences []string
}

// The budget: statements that are sent in all, and sets of rows that are still tried once one has led to the deadlock.
const (
	budget    = 60_000
	afterward = 8
)

// ErrGaveUp says that the budget ran out.
var ErrGaveUp = errors.New("no rows and earlier statements were found with which these statements wait for these locks")

type search struct {
	*stage
	parsed props.Trees
	sent   int
	best   *outcome
}

// Search returns the play that agrees best with the report.
func Search(r Report) (*Reenactment, error) {
	stage, err := newStage(r)
	if err != nil {
		return nil, err
	}
	s := &search{stage: stage, parsed: props.Trees{}}
	const mostWorlds = 2000
	for n, left := 0, afterward; s.sent < budget && left > 0 && n < mostWorlds &&
		(s.best == nil || len(s.best.differences)+len(s.best.notes) > 0); n++ {
		if r.Progress != nil {
			r.Progress(float64(s.sent) / budget)
		}
		w := s.newWorld(n, rand.New(rand.NewPCG(1, uint64(n))))
		for _, level := range s.levels() {
			s.tryWorld(w, level, n%16 == 3)
		}
		if s.best != nil {
			left--
		}
	}
	if s.best == nil && s.problem != nil {
		return nil, s.problem
	} else if s.best == nil {
		return nil, fmt.Errorf("%w, in %d tries", ErrGaveUp, s.plays)
	}
	return s.describe(s.best), nil
}

func (s *search) levels() []rules.Isolation {
	if s.Isolation != "" {
		return []rules.Isolation{s.Isolation}
	}
	return []rules.Isolation{rules.RepeatableRead, rules.ReadCommitted}
}

// tryWorld plays the combinations of moves that can each take their lock. With all set, it plays the others too.
func (s *search) tryWorld(w *world, level rules.Isolation, all bool) {
	choices := make([][]*move, len(s.parties))
	for i := range s.parties {
		choices[i] = []*move{{}}
		for _, m := range w.moves(i, level) {
			if all && s.best == nil && len(choices) == 2 || m.place != "" || s.blocks(w, level, i, m) {
				choices[i] = append(choices[i], m)
			}
		}
	}
	var combine func(moves []*move)
	combine = func(moves []*move) {
		if len(moves) < len(choices) {
			for _, m := range choices[len(moves)] {
				combine(append(slices.Clip(moves), m))
			}
			return
		}
		if p := (plan{world: w, level: level, moves: moves}); s.sent < budget && (s.best == nil || p.cost() < s.best.cost) {
			s.keep(s.playInAnyOrder(p))
		}
	}
	combine(nil)
	if len(s.parties) == 2 {
		s.tryThirds(w, level, choices)
	}
}

func (s *search) keep(o *outcome) {
	if o == nil || s.best != nil && o.cost >= s.best.cost {
		return
	}
	if !s.isSturdy(o.plan) {
		o.cost, o.notes = o.cost+fragile, append(o.notes, "with more or fewer rows a statement has another plan, so a server may not follow")
	}
	if s.best == nil || o.cost < s.best.cost {
		s.best = o
	}
}

// isSturdy reports whether a play holds with half and with twice the further rows. Near a change of plan, a server may choose otherwise.
func (s *search) isSturdy(p plan) bool {
	w := p.world
	for _, fillers := range []int{w.fillers / 2, w.fillers * 2} {
		p.world = new(*w)
		if p.world.fillers, p.world.databases = fillers, map[[3]*move]*setting{}; w.fillers > 0 && s.playInAnyOrder(p) == nil {
			return false
		}
	}
	return true
}

func (s *search) describe(o *outcome) *Reenactment {
	r := &Reenactment{Scenario: o.scenario(), Differences: append(o.differences, o.notes...)}
	for i, m := range o.moves {
		r.Sessions, r.Places = append(r.Sessions, sessionName(i)), append(r.Places, m.place)
		for _, step := range m.steps {
			step.Session = sessionName(i)
			r.Guesses = append(r.Guesses, Guess{Step: step})
		}
		if m.place == "" && m.steps != nil {
			r.Guesses[len(r.Guesses)-1].Instead = s.alternatives(o, i)
		}
	}
	if third := sessionName(len(s.parties)); o.third != nil && o.third.onlyTimes {
		r.Gate = third
	} else if o.third != nil {
		r.Guesses = append(r.Guesses, Guess{Step: Step{Session: third, SQL: o.third.opens}})
	}
	return r
}

// alternatives lists the other moves of a party that agree with the report about as well.
func (s *search) alternatives(o *outcome, party int) (all []string) {
	const most = 4
	for _, m := range o.world.moves(party, o.level) {
		other := o.plan
		other.moves = slices.Clone(o.moves)
		if other.moves[party] = m; len(m.steps) != 1 || m.steps[0] == o.moves[party].steps[0] || len(all) == most {
			continue
		}
		if found := s.playInAnyOrder(other); found != nil && found.misfit < o.misfit+wrongBlocker {
			all = append(all, m.steps[0].SQL)
		}
	}
	return all
}

func sessionName(party int) string { return string(rune('A' + party)) }
