package analyze

import (
	"slices"

	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/server"
	"lockscope/internal/sqlerr"
	"lockscope/internal/syntax"
)

// trial is one order of a search being played. In a turn a session runs until its statement ends, waits or pauses.
type trial struct {
	*player
	search *search
	pauses map[askAt]bool
	actors []actor
	turns  []int
	// sent says which statement each step number stands for.
	sent []cue
	// met says that the present turn has made a request that others bear on, so that the next one is a pause.
	met       bool
	narrating bool

	deadlock *Deadlock
	err      error
}

// cue is a place in a session's script.
type cue struct{ session, statement int }

type actor struct {
	*server.Session
	next int
	// seen digests the entries that its running statement has met, which stand for that statement's state.
	seen uint64
	// pausedAt is the request that it has yet to make, and made has its statement's earlier ones.
	pausedAt *innodb.Request
	made     []innodb.Request
}

func (s *search) newTrial(pauses map[askAt]bool) *trial {
	t := &trial{player: s.newPlayer(), search: s, pauses: pauses}
	for _, name := range s.names {
		t.actors = append(t.actors, actor{Session: t.server.Session(name)})
	}
	t.server.Pause = t.beforeLock
	return t
}

func (t *trial) beforeLock(session *server.Session, r innodb.Request) bool {
	s, i := t.search, slices.Index(t.server.Sessions, session)
	at := askAt{r.Spot(), ask{i, r.Lock}}
	if !slices.Contains(s.asked[at.Spot], at.ask) {
		s.asked[at.Spot] = append(s.asked[at.Spot], at.ask)
	}
	a := &t.actors[i]
	// After a pause an operation starts over. Were its repeated requests to count, it would pause there for ever.
	repeats := a.pausedAt != nil && *a.pausedAt != r && slices.Contains(a.made, r)
	if s.steps++; s.exhausted() || t.pauses[at] && t.met && !repeats {
		a.pausedAt = &r
		return true
	}
	if !repeats {
		t.met, a.pausedAt = t.met || t.pauses[at], nil
	}
	if len(t.pauses) > 0 {
		a.made = append(a.made, r)
	}
	a.seen += t.server.InnoDB.Sight(s.seed, r)
	return false
}

// ready lists the sessions that can take a turn, the last one to move first.
func (t *trial) ready() (ready []int) {
	for i, a := range t.actors {
		left := len(t.search.scripts[i]) - a.next
		switch {
		case a.Waiting(), !a.Busy() && (left == 0 || left <= closing && !a.HoldsLocks()):
		case len(t.turns) > 0 && i == t.turns[len(t.turns)-1]:
			ready = slices.Insert(ready, 0, i)
		default:
			ready = append(ready, i)
		}
	}
	return ready
}

func (t *trial) turn(i int) {
	a, script := &t.actors[i], t.search.scripts[i]
	t.turns = append(t.turns, i)
	t.search.steps++
	if a.Busy() {
		t.advance(i, true)
		return
	}
	for more := true; more; {
		begin, isBegin := script[a.next].Tree.(*syntax.Begin)
		more = isBegin && !begin.Snapshot && !a.HoldsLocks() // nobody can tell when such a BEGIN runs
		t.sent = append(t.sent, cue{i, a.next})
		step := len(t.sent)
		if t.narrating {
			step = len(t.result.Steps) + 1
		}
		a.Send(script[a.next].Tree, step)
		a.next, a.made, a.pausedAt = a.next+1, a.made[:0], nil
		t.advance(i, false)
	}
}

func (t *trial) advance(i int, continues bool) {
	a := &t.actors[i]
	t.met = false
	if a.Advance(); !a.Runnable() {
		a.pausedAt = nil
	}
	ended := t.settle()
	for _, session := range append(ended, a.Session) {
		if !session.Busy() {
			t.actors[slices.Index(t.server.Sessions, session)].seen = 0
			t.noteEnd(session)
		}
	}
	if t.narrating {
		t.tell(i, continues, ended)
	}
}

// settle lets woken sessions run. Between pauses they wait for their turn, except for a deadlock's victim.
func (t *trial) settle() (ended []*server.Session) {
	if len(t.pauses) == 0 {
		return t.server.Settle()
	}
	t.server.Background()
	for _, session := range t.server.Sessions {
		if session.Runnable() && session.Trx.IsVictim() {
			session.Advance()
			ended = append(ended, session)
		}
	}
	return ended
}

func (t *trial) noteEnd(session *server.Session) {
	t.search.notes.noteOutcome(session.Outcome)
	switch err := session.Outcome.Err; sqlerr.CodeOf(err) {
	case sqlerr.Deadlock:
		t.deadlock = newListing(t.server).deadlock(err)
	case sqlerr.Syntax:
		t.err = t.search.scripts[t.sent[len(t.sent)-1].session][t.sent[len(t.sent)-1].statement].Place.Errorf("%v", err)
	case 0:
		if err != nil {
			t.err = err
		}
	}
}

// tell records a turn as a step. A pause that no other session made use of is left out.
func (t *trial) tell(i int, continues bool, ended []*server.Session) {
	a, statement := &t.actors[i], t.search.scripts[i][t.actors[i].next-1]
	step, steps := Step{SQL: statement.Original(), Line: statement.Place.Line(), Continues: continues}, t.result.Steps
	if last := len(steps) - 1; continues && steps[last].Session == a.Name && steps[last].Status == Paused {
		step.Continues, t.result.Steps = steps[last].Continues, steps[:last]
	}
	if err := t.describe(a.Session, step, ended); err != nil {
		t.err = err
	} else if a.pausedAt != nil {
		told := &t.result.Steps[len(t.result.Steps)-1]
		told.Status, told.Next = Paused, new(newListing(t.server).lock(a.pausedAt.For(a.Trx)))
	}
}

func (t *trial) digest() uint64 {
	type progress struct {
		cue
		seen uint64
	}
	d := innodb.Digest{Seed: t.search.seed}
	t.server.Digest(&d)
	for i, a := range t.actors {
		innodb.Note(&d, progress{cue{i, a.next}, a.seen})
	}
	return d.Sum
}

// stall returns the cycle of waits in a state where nobody can move, or nil if all have ended.
func (t *trial) stall() *Deadlock {
	var cycle []Wait
	listing := newListing(t.server)
	for i := slices.IndexFunc(t.server.Sessions, (*server.Session).Waiting); i >= 0; {
		session := t.server.Sessions[i]
		if start := slices.IndexFunc(cycle, func(w Wait) bool { return w.Wanted.Session == session.Name }); start >= 0 {
			return &Deadlock{Cycle: cycle[start:]}
		}
		wait := listing.wait(session)
		if wait == nil || wait.Blockers == nil {
			break
		}
		cycle, i = append(cycle, *wait), slices.Index(t.search.names, wait.Blockers[0].Session)
	}
	return nil
}
