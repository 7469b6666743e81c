package scenario

import (
	"slices"

	"lockscope/analyze/answer"
	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/play"
	"lockscope/analyze/internal/server"
	"lockscope/internal/sqlerr"
	"lockscope/internal/syntax"
)

// order is one order of a search being played. In a turn a session runs until its statement ends, waits or pauses.
type order struct {
	*play.Player
	search *search
	pauses map[askAt]bool
	actors []actor
	turns  []int
	// sent says which statement each step number stands for.
	sent []cue
	// met says that the present turn has made a request that others bear on, so that the next one is a pause.
	met       bool
	narrating bool

	deadlock *answer.Deadlock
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

func (s *search) newOrder(pauses map[askAt]bool) *order {
	t := &order{Player: s.NewPlayer(), search: s, pauses: pauses}
	for _, name := range s.names {
		t.actors = append(t.actors, actor{Session: t.Server.Session(name)})
	}
	t.Server.Pause = t.beforeLock
	return t
}

func (t *order) beforeLock(session *server.Session, r innodb.Request) bool {
	s, i := t.search, slices.Index(t.Server.Sessions, session)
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
	a.seen += t.Server.InnoDB.Sight(s.seed, r)
	return false
}

// ready lists the sessions that can take a turn, the last one to move first.
func (t *order) ready() (ready []int) {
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

func (t *order) turn(i int) {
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
			step = len(t.Result.Steps) + 1
		}
		a.Send(script[a.next].Tree, step)
		a.next, a.made, a.pausedAt = a.next+1, a.made[:0], nil
		t.advance(i, false)
	}
}

func (t *order) advance(i int, continues bool) {
	a := &t.actors[i]
	t.met = false
	if a.Advance(); !a.Runnable() {
		a.pausedAt = nil
	}
	ended := t.settle()
	for _, session := range append(ended, a.Session) {
		if !session.Busy() {
			t.actors[slices.Index(t.Server.Sessions, session)].seen = 0
			t.noteEnd(session)
		}
	}
	if t.narrating {
		t.tell(i, continues, ended)
	}
}

// settle lets woken sessions run. Between pauses they wait for their turn, except for a deadlock's victim.
func (t *order) settle() (ended []*server.Session) {
	if len(t.pauses) == 0 {
		return t.Server.Settle()
	}
	t.Server.Background()
	for _, session := range t.Server.Sessions {
		if session.Runnable() && session.Trx.IsVictim() {
			session.Advance()
			ended = append(ended, session)
		}
	}
	return ended
}

func (t *order) noteEnd(session *server.Session) {
	t.search.notes.NoteOutcome(session.Outcome)
	switch err := session.Outcome.Err; sqlerr.CodeOf(err) {
	case sqlerr.Deadlock:
		t.deadlock = t.NewListing().Deadlock(err)
	case sqlerr.Syntax:
		t.err = t.search.scripts[t.sent[len(t.sent)-1].session][t.sent[len(t.sent)-1].statement].Place.Errorf("%v", err)
	case 0:
		if err != nil {
			t.err = err
		}
	}
}

// tell records a turn as a step. A pause that no other session made use of is left out.
func (t *order) tell(i int, continues bool, ended []*server.Session) {
	a, statement := &t.actors[i], t.search.scripts[i][t.actors[i].next-1]
	step, steps := answer.Step{SQL: statement.Original(), Line: statement.Place.Line(), Continues: continues}, t.Result.Steps
	if last := len(steps) - 1; continues && steps[last].Session == a.Name && steps[last].Status == answer.Paused {
		step.Continues, t.Result.Steps = steps[last].Continues, steps[:last]
	}
	if err := t.Describe(a.Session, step, ended); err != nil {
		t.err = err
	} else if a.pausedAt != nil {
		told := &t.Result.Steps[len(t.Result.Steps)-1]
		told.Status, told.Next = answer.Paused, new(t.NewListing().Lock(a.pausedAt.For(a.Trx)))
	}
}

func (t *order) digest() uint64 {
	type progress struct {
		cue
		seen uint64
	}
	d := innodb.Digest{Seed: t.search.seed}
	t.Server.Digest(&d)
	for i, a := range t.actors {
		innodb.Note(&d, progress{cue{i, a.next}, a.seen})
	}
	return d.Sum
}

// stall returns the cycle of waits in a state where nobody can move, or nil if all have ended.
func (t *order) stall() *answer.Deadlock {
	var cycle []answer.Wait
	listing := t.NewListing()
	for i := slices.IndexFunc(t.Server.Sessions, (*server.Session).Waiting); i >= 0; {
		session := t.Server.Sessions[i]
		if start := slices.IndexFunc(cycle, func(w answer.Wait) bool { return w.Wanted.Session == session.Name }); start >= 0 {
			return &answer.Deadlock{Cycle: cycle[start:]}
		}
		wait := listing.Wait(session)
		if wait == nil || wait.Blockers == nil {
			break
		}
		cycle, i = append(cycle, *wait), slices.Index(t.search.names, wait.Blockers[0].Session)
	}
	return nil
}
