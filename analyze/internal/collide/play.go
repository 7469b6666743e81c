package collide

import (
	"errors"
	"slices"

	"lockscope/analyze/internal/props"

	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/server"
	"lockscope/schema"
)

// play is two runs on one server.
type play struct {
	*pair
	suspicion
	server *server.Server
	actors [2]*actor
	steps  []Step
	// sent has the statement that each step is, and running that which each session has yet to end.
	sent    map[int]*statement
	running [2]*statement
	// deadlock is set once there is one, and over once there can be none.
	deadlock *innodb.Deadlock
	over     bool
}

func (p *pair) start(s suspicion) *play {
	p.plays++
	g := &play{pair: p, suspicion: s, server: s.database().Start(server.Config{Isolation: s.runs[0].Isolation}), sent: map[int]*statement{}}
	for side, r := range s.runs {
		g.actors[side] = &actor{run: r, world: s.world, numbers: s.traces[side].numbers, side: side,
			session: g.server.Session(string(rune('A' + side))), outcomes: map[*statement]server.Outcome{}}
	}
	return g
}

// send runs a statement as far as it gets, and whatever that lets go on. It counts the sessions that it has woken.
func (g *play) send(session *server.Session, sql string) (woken int) {
	tree, err := g.parsed.Of(sql)
	if g.over = g.over || err != nil; g.over {
		return 0
	}
	g.steps = append(g.steps, Step{Session: session.Name, SQL: sql})
	session.Send(tree, len(g.steps))
	session.Advance()
	for _, a := range g.actors {
		if a.session != session && a.session.Runnable() {
			woken++
		}
	}
	g.server.Settle()
	for side, a := range g.actors {
		if g.running[side] != nil && !a.session.Busy() {
			if deadlock, is := errors.AsType[*innodb.Deadlock](a.session.Outcome.Err); is {
				g.deadlock = deadlock
			}
			g.over, g.running[side] = !a.note(g.running[side]) || g.over, nil
		}
	}
	if last := &g.steps[len(g.steps)-1]; g.deadlock != nil {
		last.Outcome = "deadlock"
	} else if session.Busy() {
		last.Outcome = "waits"
	}
	return woken
}

// advance sends a side's statements before the one given, for as long as it can.
func (g *play) advance(side, end int) {
	a := g.actors[side]
	for ; a.next < end && !g.over && !a.session.Busy(); a.next++ {
		if a.next == 0 && a.Isolation != g.runs[0].Isolation {
			g.send(a.session, "SET SESSION TRANSACTION ISOLATION LEVEL "+a.Isolation.SQL())
		}
		if a.next == 0 && !a.Autocommit {
			g.send(a.session, "BEGIN")
		}
		if sql, sends := a.sql(a.statements[a.next]); sends {
			g.running[side], g.sent[len(g.steps)+1] = a.statements[a.next], a.statements[a.next]
			g.send(a.session, sql)
		}
	}
}

// playInTurns lets A send some statements, B all that it can, and A the rest.
func (p *pair) playInTurns(s suspicion, statements int) *Deadlock {
	g := p.start(s)
	defer g.server.Close()
	g.advance(0, statements)
	if g.advance(1, len(s.runs[1].statements)); g.actors[1].session.Busy() {
		g.advance(0, len(s.runs[0].statements))
	}
	return g.result()
}

// playRace has a third session hold a row until both statements are under way.
func (p *pair) playRace(s suspicion) *Deadlock {
	var gates []string
	for side, t := range s.traces {
		for _, r := range slices.Backward(t.requests[:s.waits[side]+1]) {
			if r.statement == t.requests[s.waits[side]].statement && (r.record || r.inserts) && r.entry != nil {
				gates = union(gates, props.Gate(r.index, r.entry.Row))
			}
		}
	}
	const mostGates = 8
	for _, gate := range gates[:min(len(gates), mostGates)] {
		for first := range 2 {
			if found := p.playGate(s, gate, first); found != nil {
				return found
			}
		}
	}
	return nil
}

func (p *pair) playGate(s suspicion, gate string, first int) *Deadlock {
	g := p.start(s)
	defer g.server.Close()
	racing := func(side int) int { return s.traces[side].requests[s.waits[side]].statement }
	g.advance(0, racing(0))
	g.advance(1, racing(1))
	keeper := g.server.Session("C")
	g.send(keeper, "BEGIN")
	if g.send(keeper, gate); keeper.Busy() || keeper.Outcome.Err != nil || g.running != [2]*statement{} {
		return nil
	}
	g.advance(first, racing(first)+1)
	g.advance(1-first, racing(1-first)+1)
	// Were both to wake at once, a server could let either win.
	if g.over || slices.Contains(g.running[:], nil) || g.send(keeper, "COMMIT") != 1 {
		return nil
	}
	found := g.result()
	if found != nil {
		found.Gate = keeper.Name
	}
	return found
}

func (g *play) result() *Deadlock {
	if g.deadlock == nil || len(g.deadlock.Cycle) != len(g.actors) {
		return nil
	}
	d := &Deadlock{Steps: g.steps, Isolation: g.runs[0].Isolation}
	d.Tables, d.Rows, d.Programs = g.world.setup(union(g.runs[0].tables, g.runs[1].tables...))
	for _, edge := range g.deadlock.Cycle {
		side := int(edge.Wanted.Trx.Session[0] - 'A')
		wanted, held := g.sent[edge.Wanted.Step], g.sent[edge.Blocker.Step]
		if wanted == nil || held == nil {
			return nil // it is one with the gate
		}
		d.Sides[side].Wants, d.Sides[side].WantsAt = edge.Wanted, wanted.at
		d.Sides[1-side].Holds, d.Sides[1-side].HoldsAt = edge.Blocker, held.at
	}
	for side, a := range g.actors {
		s := &d.Sides[side]
		s.Fault = s.fault()
		s.Holds.Trx, s.Wants.Trx, s.Rest = nil, nil, g.rest(a)
	}
	return d
}

// rest writes the statements that an actor has not got to. Where they need what an unfinished one gives, it asks a play of its own.
func (g *play) rest(a *actor) (rest []string) {
	alone := tracer{trace: &trace{byPlace: map[uint64][]int{}, scans: map[int]*schema.Table{}},
		untouched: g.database().Start(server.Config{}).InnoDB,
		actor:     actor{run: a.run, world: a.world, numbers: a.numbers, side: a.side, outcomes: map[*statement]server.Outcome{}}}
	alone.level = a.Isolation
	_ = alone.play(g.database(), g.parsed) // it has been played before
	for _, s := range a.statements[:a.next] {
		if outcome, ended := a.outcomes[s]; ended && outcome.Err == nil {
			alone.outcomes[s] = outcome
		}
	}
	for _, s := range a.statements[a.next:] {
		if sql, sends := alone.sql(s); sends {
			rest = append(rest, sql)
		}
	}
	if !a.Autocommit {
		rest = append(rest, "COMMIT")
	}
	return rest
}
