package scenario

import (
	"cmp"
	"fmt"
	"hash/maphash"
	"maps"
	"math"
	"slices"
	"strings"

	"lockscope/analyze/answer"
	"lockscope/analyze/internal/bug"
	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/play"
	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/rules"
)

// DefaultBudget is how many orders SearchOrders plays before it gives up.
const DefaultBudget = 200_000

// A step is a session's turn or a lock request. These limits end a search whose orders are few but long.
const (
	stepsPerOrder = 1000
	longestOrder  = 100_000 // turns
)

// SearchOptions bound and watch a search.
type SearchOptions struct {
	// Budget is the most orders to play; DefaultBudget if 0. Each allows for 1,000 turns and lock requests, on average.
	Budget int
	// Progress, if set, is told the number of orders so far after each one.
	Progress func(orders int)
	// UntilFirst ends the search at its first deadlock.
	UntilFirst bool
}

// Orders is what a search of a scenario's interleavings found.
type Orders struct {
	Name       string
	Engine     *rules.Engine
	EngineFrom string
	Isolation  rules.Isolation
	// Played counts the orders that were tried. Those that cannot differ from one of them were skipped.
	Played int
	// Complete is false if the budget ran out, so that there may be further deadlocks.
	Complete bool
	// Deadlocks has one schedule for each set of statements that can wait for each other in some indexes, the shortest first.
	Deadlocks []Schedule
	Caveats   []string
}

// Schedule is the shortest way to a deadlock.
type Schedule struct {
	Steps []answer.Step
	// Deadlock has no Victim if it runs through both metadata and InnoDB locks: no server detects that.
	Deadlock *answer.Deadlock
	// Scenario replays it. It is nil if statements must interleave with each other.
	Scenario *Scenario
}

// SearchOrders tries every interleaving of the sessions' steps, and of their
// statements' lock requests. Expectations and timeouts are left out, and a
// session commits after its last step.
func SearchOrders(s Scenario, options SearchOptions) (_ *Orders, err error) {
	defer bug.Guard(&err)
	m, script, err := prepare(s)
	if err != nil {
		return nil, err
	}
	search := newSearch(m, script, options)
	orders := &Orders{Name: s.Name, Engine: m.Engine, EngineFrom: m.EngineFrom, Isolation: m.Config.Isolation}
	if orders.Complete, err = search.run(); err != nil {
		return nil, err
	}
	for _, found := range search.sorted() {
		schedule, err := search.narrate(found, s)
		if err != nil {
			return nil, err
		}
		orders.Deadlocks = append(orders.Deadlocks, schedule)
	}
	search.notes.NoteSchema()
	orders.Played, orders.Caveats = search.played, search.notes.Result.Caveats
	return orders, nil
}

// search is a depth-first walk of the states that the sessions can bring a
// server into. A running statement cannot be copied, so each branch is replayed
// from the start. The walk is made with whole statements first, which shows
// where the sessions meet, and then again with a pause before each such request.
type search struct {
	*play.Model
	SearchOptions
	names   []string
	scripts [][]parse.Parsed
	seed    maphash.Seed
	// notes collects the caveats of all orders.
	notes *play.Player

	// asked has each session's requests for entries. pauses has those that another session's request bears on.
	asked  map[innodb.Spot][]ask
	pauses map[askAt]bool
	// played and steps count against the budget.
	played, steps int
	found         map[string]witness
}

func (s *search) exhausted() bool { return s.steps/stepsPerOrder >= s.Budget }

type ask struct {
	session int
	rules.Lock
}

type askAt struct {
	innodb.Spot
	ask
}

// witness is a way to a deadlock: which session moves at each turn, given some pauses.
type witness struct {
	turns      []int
	pauses     map[askAt]bool
	statements int
}

func (w witness) compare(other witness) int {
	switches := func(w witness) int { return len(slices.Compact(slices.Clone(w.turns))) }
	// Whole statements come first, since a person can retrace those.
	return cmp.Or(min(len(w.pauses), 1)-min(len(other.pauses), 1), w.statements-other.statements, switches(w)-switches(other),
		slices.Compare(w.turns, other.turns))
}

func newSearch(m *play.Model, script []line, options SearchOptions) *search {
	options.Budget = cmp.Or(options.Budget, DefaultBudget)
	s := &search{Model: m, SearchOptions: options, seed: maphash.MakeSeed(), notes: m.NewPlayer(), asked: map[innodb.Spot][]ask{},
		found: map[string]witness{}}
	for _, l := range script {
		if l.statement.Tree == nil {
			continue
		}
		if !slices.Contains(s.names, l.session) {
			s.names, s.scripts = append(s.names, l.session), append(s.scripts, nil)
		}
		at := slices.Index(s.names, l.session)
		s.scripts[at] = append(s.scripts[at], l.statement)
		s.notes.NoteStatement(l.statement)
	}
	for i := range s.scripts {
		s.scripts[i] = append(s.scripts[i], parse.Added("COMMIT", &syntax.End{}), parse.Added("UNLOCK TABLES", &syntax.LockTables{}))
	}
	return s
}

// closing is the number of statements that newSearch adds to each script.
const closing = 2

func (s *search) run() (complete bool, err error) {
	for {
		if complete, err = s.walk(); !complete || err != nil {
			return complete, err
		}
		pauses := s.meetings()
		if len(pauses) == len(s.pauses) {
			return true, nil
		}
		s.pauses = pauses
	}
}

// meetings lists the requests whose order against another session's can matter.
func (s *search) meetings() map[askAt]bool {
	meetings := map[askAt]bool{}
	for spot, asks := range s.asked {
		for _, a := range asks {
			if slices.ContainsFunc(asks, func(b ask) bool {
				inserts := a.Kind == rules.InsertIntention || b.Kind == rules.InsertIntention
				return a.session != b.session && (inserts || a.WaitsFor(b.Lock, spot.Key == innodb.Supremum))
			}) {
				meetings[askAt{spot, a}] = true
			}
		}
	}
	return meetings
}

func (s *search) walk() (complete bool, err error) {
	visited := map[uint64]bool{}
	for pending, count := []branch{{}}, 1; len(pending) > 0; s.played, count = s.played+1, count+1 {
		if doubled := count&(count-1) == 0; doubled && s.pauses != nil && len(s.meetings()) > len(s.pauses) {
			break // this walk will have to be made again anyway
		}
		if s.played == s.Budget {
			return false, nil
		}
		if s.Progress != nil {
			s.Progress(s.played)
		}
		start := pending[len(pending)-1]
		branches, err := s.follow(start, visited)
		if err != nil || s.exhausted() || s.UntilFirst && len(s.found) > 0 {
			return false, err
		}
		pending = append(pending[:len(pending)-1], branches...)
	}
	return true, nil
}

// branch is an order that is yet to be played: the start of another, and then a different session's turn.
type branch struct{ shared, own []int }

// follow replays some turns and plays on to an end or a known state. It returns the turns not taken.
func (s *search) follow(start branch, visited map[uint64]bool) (branches []branch, err error) {
	t := s.newOrder(s.pauses)
	defer t.Server.Close()
	for _, session := range slices.Concat(start.shared, start.own) {
		if s.exhausted() {
			return nil, nil
		}
		t.turn(session)
	}
	for t.err == nil && t.deadlock == nil && !s.exhausted() {
		if len(t.turns) > longestOrder {
			return nil, sqltext.Place{}.Errorf("an order of these sessions takes more than %d turns, so the search gives up", longestOrder)
		}
		state := t.digest()
		if visited[state] {
			return branches, nil
		}
		visited[state] = true
		ready := t.ready()
		if ready == nil {
			t.deadlock = t.stall()
			break
		}
		for _, other := range slices.Backward(ready[1:]) {
			branches = append(branches, branch{t.turns, []int{other}})
		}
		t.turn(ready[0])
	}
	if t.deadlock != nil {
		s.keep(t)
	}
	return branches, t.err
}

// keep records an order's deadlock, unless the same statements are known to deadlock sooner in the same indexes.
func (s *search) keep(t *order) {
	var edges []string
	for _, wait := range t.deadlock.Cycle {
		edges = append(edges, fmt.Sprint(t.sent[wait.Wanted.Step-1], t.sent[wait.Blockers[0].Step-1], wait.Wanted.Table, wait.Wanted.Index))
	}
	slices.Sort(edges)
	key, w := strings.Join(edges, ""), witness{t.turns, t.pauses, len(t.sent)}
	if known, ok := s.found[key]; !ok || w.compare(known) < 0 {
		s.found[key] = w
	}
}

func (s *search) sorted() []witness { return slices.SortedFunc(maps.Values(s.found), witness.compare) }

// narrate plays a witness again, recording its steps.
func (s *search) narrate(w witness, original Scenario) (Schedule, error) {
	t := s.newOrder(w.pauses)
	defer t.Server.Close()
	t.narrating, s.steps, s.Budget = true, 0, math.MaxInt // it is known to end
	for _, session := range w.turns {
		t.turn(session)
	}
	schedule := Schedule{Steps: t.Result.Steps, Deadlock: cmp.Or(t.deadlock, t.stall())}
	if len(w.pauses) > 0 {
		return schedule, t.err
	}
	original.Moves, original.Engine, original.Isolation = nil, s.Engine.Name, s.Config.Isolation
	original.Schema, original.Rows, original.Params = s.Sources, nil, nil
	original.TimeZone, original.SQLMode = s.TimeZone, s.SQLMode
	for _, step := range schedule.Steps {
		move := Move{Session: step.Session, SQL: sqltext.Source{Text: step.SQL}}
		if step.Deadlocks() != nil {
			move.Expect = &Expectation{Deadlock: true}
		} else if step.Status == answer.Waiting {
			move.Expect = &Expectation{Status: answer.Waiting}
		}
		original.Moves = append(original.Moves, move)
	}
	schedule.Scenario = &original
	return schedule, t.err
}
