package collide

import (
	"slices"
	"sync"

	"lockscope/analyze/internal/props"

	"lockscope/analyze/internal/server"
	"lockscope/schema"
)

// The budget of a pair of templates: plays in all, and of one suspicion with other values.
const (
	mostPlays = 400
	mostAlike = 6
)

// pair is the search for a deadlock of two templates.
type pair struct {
	*stage
	templates [2]int
	found     []Deadlock
	plays     int
	tried     map[likeness]int
	parsed    props.Trees
	// races are tried last, since a schedule of whole statements is likelier, and easier to follow.
	races []suspicion
}

// suspicion is a way in which two traces could wait for each other: A makes some requests, B goes on until it waits, and A goes on.
type suspicion struct {
	world    *world
	database func() *server.Database
	runs     [2]*run
	traces   [2]*trace
	// made counts those first requests of A. waits has the request that each then waits with.
	made  int
	waits [2]int
	sure  bool
}

// likeness is what suspicions have in common that differ only in their values.
type likeness struct {
	runs       [2]*run
	statements [3]int
	indexes    [2]*schema.Index
	sure, race bool
	samePlace  bool
}

func (p *pair) search(as, bs []*run) {
	p.tried, p.parsed = map[likeness]int{}, props.Trees{}
	defer func() { p.tried, p.parsed, p.races = nil, nil, nil }()
	for i, a := range as {
		for _, b := range bs[map[bool]int{true: i}[a.Template == bs[0].Template]:] {
			for _, w := range p.worlds(a, b) {
				if p.searchIn(w, a, b); p.isOver() {
					return
				}
			}
		}
	}
	for _, s := range p.races {
		if p.found == nil && p.plays < mostPlays {
			p.keep(p.playRace(s))
		}
	}
}

func (p *pair) isOver() bool {
	return p.found != nil && p.templates[0] != p.templates[1] || p.plays >= mostPlays
}

// keep reports whether there is a deadlock, and notes it if it is the first of its fault.
func (p *pair) keep(d *Deadlock) bool {
	if d != nil && !slices.ContainsFunc(p.found, func(other Deadlock) bool { return other.fault() == d.fault() }) {
		p.found = append(p.found, *d)
	}
	return d != nil
}

func (p *pair) searchIn(w *world, a, b *run) {
	database := sync.OnceValue(func() *server.Database { return w.database(union(a.tables, b.tables...)) })
	others := b.tracesIn(w)
	for _, x := range a.tracesIn(w) {
		for _, y := range others {
			if !x.meets(y) {
				continue
			}
			p.suspect(suspicion{world: w, database: database, runs: [2]*run{a, b}, traces: [2]*trace{x, y}})
			if a != b {
				p.suspect(suspicion{world: w, database: database, runs: [2]*run{b, a}, traces: [2]*trace{y, x}})
			}
			if p.isOver() {
				return
			}
		}
	}
}

func (t *trace) meets(other *trace) bool {
	return t.places[0]&other.places[0]|t.places[1]&other.places[1]|t.places[2]&other.places[2]|t.places[3]&other.places[3] != 0
}

// wait is a request that waits for one of the other trace.
type wait struct {
	request, behind int
	sure            bool
}

// waitsOn lists, in order, the requests that would wait for the other's, each with the earliest that it may and that it must wait for.
func (t *trace) waitsOn(other *trace) (waits []wait) {
	for i := range t.requests {
		doubted := false
		for _, j := range other.byPlace[t.requests[i].place] {
			c := t.requests[i].waitsFor(&other.requests[j])
			if c == surely || c == perhaps && !doubted {
				waits, doubted = append(waits, wait{i, j, c == surely}), true
			}
			if c == surely {
				break
			}
		}
	}
	return waits
}

// insertBeside finds an insert, from some request on, into the gap where another waits. One that waits for a duplicate asks for the gap too.
func (t *trace) insertBeside(waiter *request, from int) int {
	for _, i := range t.byPlace[waiter.place] {
		if i >= from && waiter.inserts && waiter.unique != "" && t.requests[i].inserts && t.requests[i].unique < waiter.unique {
			return i
		}
	}
	return -1
}

// suspect tries each point at which A may stop to let B run.
func (p *pair) suspect(s suspicion) {
	a, b := s.traces[0], s.traces[1]
	ofB := b.waitsOn(a)
	if ofB == nil {
		return
	}
	ofA := a.waitsOn(b)
	var stops []int
	for _, w := range ofB {
		end := w.behind + 1
		for end < len(a.requests) && a.requests[end].statement == a.requests[w.behind].statement {
			end++
		}
		stops = union(stops, end, w.behind+1)
	}
	slices.Sort(stops)
	for _, s.made = range stops {
		for _, first := range ofB {
			if first.behind >= s.made {
				continue
			}
			// A may also wait behind the very request that B waits with.
			if at := slices.IndexFunc(ofA, func(w wait) bool { return w.request >= s.made && w.behind <= first.request }); at >= 0 {
				s.waits, s.sure = [2]int{ofA[at].request, first.request}, first.sure && ofA[at].sure
				p.try(s)
			} else if next := a.insertBeside(&b.requests[first.request], s.made); next >= 0 {
				s.waits, s.sure = [2]int{next, first.request}, false
				p.try(s)
			}
			if first.sure || p.isOver() {
				break
			}
		}
	}
}

func (p *pair) try(s suspicion) {
	a, b := s.traces[0], s.traces[1]
	last, ofA, ofB := a.requests[s.made-1], a.requests[s.waits[0]], b.requests[s.waits[1]]
	race := a.requests[s.made].statement == last.statement
	like := likeness{s.runs, [3]int{last.statement, ofA.statement, ofB.statement}, [2]*schema.Index{ofA.index, ofB.index}, s.sure, race,
		ofA.place == ofB.place}
	if p.isOver() || p.tried[like] >= mostAlike {
		return
	}
	switch p.tried[like]++; {
	case !race:
		if p.keep(p.playInTurns(s, last.statement+1)) {
			p.tried[like] = mostAlike
		}
	// A race with a scan of a whole table is left to the finding on that scan.
	case s.sure && ofA.statement == last.statement && ofA.place != ofB.place && a.scans[ofA.statement] == nil && b.scans[ofB.statement] == nil:
		p.races = append(p.races, s)
	}
}
