// Package collide searches for the values with which two transactions deadlock.
//
// It makes up a few rows, plays each transaction alone with every choice of them that keeps what must hold, and notes the
// locks. Where two such traces could wait for each other, it plays the two together. Only what deadlocks then is reported.
package collide

import (
	"slices"
	"time"

	"lockscope/analyze/internal/innodb"
	"lockscope/internal/parallel"
	"lockscope/rules"
	"lockscope/schema"
)

// now lies between the made-up dates, as any real clock does.
var now = time.Date(2025, time.June, 1, 12, 0, 0, 0, time.UTC)

// Template is a transaction of a program.
type Template struct {
	// Runs are ways in which it has been seen to go.
	Runs       [][]Statement
	Isolation  rules.Isolation
	Autocommit bool
	// Logged says that its literals are only examples, and may be personal data. Otherwise they are the program's constants.
	Logged bool
	// Context says that only its deadlocks with other templates are of interest.
	Context bool
}

// Statement is one that takes locks.
type Statement struct {
	SQL string
	// Tables are those that it names.
	Tables []*schema.Table
	// MayFail says that its transaction goes on after an error.
	MayFail bool
	// Steady are those of its logged values that were the same in each of several runs.
	Steady []string
}

// Place is a statement of a template.
type Place struct{ Template, Run, Statement int }

// Deadlock is one that was played.
type Deadlock struct {
	// Sides are the sessions A and B.
	Sides [2]Side
	Steps []Step
	// Tables, Rows and Programs are the statements that set the stage, and Isolation is the level that sessions start with.
	Tables, Rows, Programs []string
	Isolation              rules.Isolation
	// Gate is set if the last two statements must run at once. It is the third session, which brings that about.
	Gate string
}

// Side is a transaction's part in a deadlock.
type Side struct {
	// Holds is the lock that the other waits for. It may itself be a request that waits.
	Holds, Wants     innodb.Lock
	HoldsAt, WantsAt Place
	Fault            Fault
	// Rest is what it would have sent after the deadlock, up to its COMMIT.
	Rest []string
}

// Fault is what a side has done wrong, from the least to the most telling.
type Fault uint8

// The faults.
const (
	// Order is no more than to take two locks in some order.
	Order Fault = iota
	// OwnGap is to insert where its own search has locked a gap, which others can lock as well.
	OwnGap
	// Upgrade is to want an entry exclusively that it has share-locked.
	Upgrade
)

func (s Side) fault() Fault {
	switch holds, wants := s.Holds, s.Wants; {
	case holds.Waiting:
	case holds.Mode == rules.S && wants.Mode == rules.X && holds.Kind.HasRecord() && wants.Kind.HasRecord() && holds.Spot() == wants.Spot():
		return Upgrade
	case wants.Kind == rules.InsertIntention && holds.Kind.HasGap() && holds.Table == wants.Table && s.HoldsAt != s.WantsAt &&
		holds.Rule != rules.DuplicateCheck:
		return OwnGap
	}
	return Order
}

func (d *Deadlock) fault() Fault { return max(d.Sides[0].Fault, d.Sides[1].Fault) }

// Step is a statement of a schedule. Outcome is "", "waits" or "deadlock".
type Step struct{ Session, SQL, Outcome string }

// Result is what a search has found.
type Result struct {
	// Deadlocks has at most one for two templates, and one of each fault for a template with itself.
	Deadlocks []Deadlock
	// Unplayed has the statements that kept a template from being played, with the reason.
	Unplayed map[Place]error
	// GaveUp has the pairs of templates for which the budget ran out.
	GaveUp [][2]int
	// Untried counts the pairs that share a table, and that the budget of the whole search has left no room for.
	Untried int
	// Sorted has the logged templates that are taken to sort their keys.
	Sorted []int
}

// Search tries each template against itself, and against those that share a table.
// Their tables must be of the catalog, or stand for none of it.
func Search(engine *rules.Engine, catalog *schema.Catalog, templates []Template) Result {
	result := Result{Unplayed: map[Place]error{}}
	stage := newStage(engine, catalog, templates)
	runs := make([][]*run, len(templates))
	for t, hasMirror := range mirrored(templates) {
		runs[t] = stage.runsOf(t, &templates[t], hasMirror, result.Unplayed)
		if runs[t] != nil && slices.ContainsFunc(runs[t], func(r *run) bool { return r.takenAsSorted }) &&
			!slices.ContainsFunc(runs[t], func(r *run) bool {
				return slices.ContainsFunc(r.domains,
					func(d *domain) bool { return d.unordered })
			}) {
			result.Sorted = append(result.Sorted, t)
		}
	}
	stage.noteLabels(slices.Concat(runs...))
	all := slices.Concat(runs...)
	parallel.EachHeavy(len(all), func(i int) { all[i].wishForCrowds() })

	var pairs []*pair
	pairs, result.Untried = stage.pairsOf(templates, runs)
	parallel.EachHeavy(len(pairs), func(i int) { pairs[i].search(runs[pairs[i].templates[0]], runs[pairs[i].templates[1]]) })
	for _, p := range pairs {
		if result.Deadlocks = append(result.Deadlocks, p.found...); p.found == nil && p.plays >= mostPlays {
			result.GaveUp = append(result.GaveUp, p.templates)
		}
	}
	for _, r := range all {
		if at, err := r.problem(); err != nil {
			result.Unplayed[at] = err
		}
	}
	return result
}

// mostPairs bounds the pairs of different templates. Their number grows with the square of the templates'.
const mostPairs = 60_000

// pairsOf pairs each template with itself, and then the shortest with each other: long ones tend to be the fixtures of tests.
func (s *stage) pairsOf(templates []Template, runs [][]*run) (pairs []*pair, untried int) {
	tables, order := make([][]*table, len(templates)), []int{}
	for t := range templates {
		for _, r := range runs[t] {
			tables[t] = union(tables[t], r.tables...)
		}
		if runs[t] != nil {
			order = append(order, t)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return len(runs[a][0].statements) - len(runs[b][0].statements) })
	left := mostPairs
	for i, a := range order {
		for _, b := range order[:i+1] {
			switch shares := slices.ContainsFunc(tables[a], func(t *table) bool { return slices.Contains(tables[b], t) }); {
			case !shares || templates[a].Context && templates[b].Context:
			case a != b && left == 0:
				untried++
			default:
				if pairs = append(pairs, &pair{stage: s, templates: [2]int{min(a, b), max(a, b)}}); a != b {
					left--
				}
			}
		}
	}
	slices.SortFunc(pairs, func(a, b *pair) int { return slices.Compare(a.templates[:], b.templates[:]) })
	return pairs, untried
}
