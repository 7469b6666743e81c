// Package cure tries the usual changes on transactions that deadlock, and plays each in every order.
package cure

import (
	"slices"

	"lockscope/analyze/answer"
	"lockscope/analyze/internal/bug"
	"lockscope/analyze/scenario"
	"lockscope/rules"
)

// ID names a kind of cure.
type ID string

// The cures, in the order in which they are offered.
const (
	Index          ID = "index"
	EscapeWildcard ID = "escape-wildcard"
	ExclusiveFirst ID = "exclusive-first"
	Upsert         ID = "upsert"
	OneOrder       ID = "one-order"
	ByPrimaryKey   ID = "by-primary-key"
	ReadCommitted  ID = "read-committed"
	// Retry is what is left. It is never played.
	Retry ID = "retry"
)

// Verdict is what came of a cure.
type Verdict string

// The verdicts.
const (
	// Works says that no order of the changed transactions deadlocks.
	Works Verdict = "works"
	Fails Verdict = "fails"
	// Untested says that it was not played, or that the budget ran out.
	Untested Verdict = "untested"
)

// Cure is a change to the transactions, the schema or the isolation level.
type Cure struct {
	ID      ID
	Verdict Verdict
	// Advice says what to do, and Cost what it costs.
	Advice, Cost string
	Changes      []Change
	// Scenario has the changed transactions. It is set only if the cure works.
	Scenario *scenario.Scenario
}

// Change is a statement that is added or taken out. Session is "" for one that is about the schema, or about all.
type Change struct {
	Session, SQL string
	Removed      bool
}

// Problem is a deadlock with the whole transactions that run into it.
type Problem struct {
	Scenario scenario.Scenario
	// Steps are those that led to the Deadlock, whose locks refer to them.
	Steps    []answer.Step
	Deadlock *answer.Deadlock
	// Gate is a session that is there only to time the others; "" if there is none.
	Gate string
}

// budget is the most orders that one cure is played in.
const budget = 3000

// Try returns the cures that apply, those that work first. If none does, the first is Retry.
func Try(p Problem) (cures []Cure, err error) {
	defer bug.Guard(&err)
	c, err := newCase(p)
	if err != nil {
		return nil, err
	}
	for _, propose := range []func() []draft{c.index, c.escapeWildcard, c.exclusiveFirst, c.upsert, c.oneOrder, c.byPrimaryKey, c.readCommitted} {
		var best *Cure
		for _, d := range propose() {
			if tried := c.try(d); tried != nil && (best == nil || tried.Verdict == Works) {
				if best = tried; best.Verdict == Works {
					break
				}
			}
		}
		if best != nil {
			cures = append(cures, *best)
		}
	}
	rank := func(c Cure) int { return slices.Index([]Verdict{Works, Untested, Fails}, c.Verdict) }
	slices.SortStableFunc(cures, func(a, b Cure) int { return rank(a) - rank(b) })
	if cures == nil || cures[0].Verdict != Works {
		cures = slices.Insert(cures, 0, Cure{ID: Retry, Verdict: Untested, Advice: "run the whole transaction again when it gets error 1213",
			Cost: "no change that was tried ends this deadlock"})
	}
	return cures, nil
}

// ForOrders tries the cures on the first few deadlocks that a search of a scenario has found. One of metadata locks gets none.
func ForOrders(s scenario.Scenario, orders *scenario.Orders) (all [][]Cure) {
	const most = 3
	for _, found := range orders.Deadlocks[:min(len(orders.Deadlocks), most)] {
		var cures []Cure
		if !slices.ContainsFunc(found.Deadlock.Cycle, func(w answer.Wait) bool { return w.Wanted.Kind == rules.Metadata }) {
			cures, _ = Try(Problem{Scenario: s, Steps: found.Steps, Deadlock: found.Deadlock}) // the search has loaded the same schema
		}
		all = append(all, cures)
	}
	return all
}

// try returns nil for a draft that changes nothing, or cannot be played.
func (c *problem) try(d draft) *Cure {
	if d.Changes = c.changes(d); d.Changes == nil {
		return nil
	}
	s, err := c.scenario(d)
	if err != nil {
		return nil
	}
	switch orders, err := scenario.SearchOrders(s, scenario.SearchOptions{Budget: budget, UntilFirst: true}); {
	case err != nil:
		return nil
	case orders.Deadlocks != nil:
		d.Verdict = Fails
	case orders.Complete:
		d.Verdict, d.Scenario = Works, &s
	default:
		d.Verdict = Untested
	}
	return &d.Cure
}
