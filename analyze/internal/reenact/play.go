package reenact

import (
	"errors"
	"fmt"
	"slices"

	"lockscope/analyze/answer"
	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/props"
	"lockscope/analyze/internal/server"
	"lockscope/analyze/scenario"
	"lockscope/internal/parse"
	"lockscope/internal/sqlerr"
	"lockscope/rules"
)

// plan is one guess at what happened.
type plan struct {
	world *world
	level rules.Isolation
	moves []*move
	third *third
}

// What counts against a play. A lock that is not the logged one weighs more than any number of guesses.
const (
	wrongKey, wrongBlocker, tooMany, inexact = 300, 200, 60, 8
	fragile                                  = 150
	perGuess, perThird, perLevel, perLead    = 30, 20, 5, -100
)

func (p plan) cost() (cost int) {
	for _, m := range p.moves {
		if m.place != "" {
			cost += perLead
		} else if m.steps != nil {
			cost += perGuess + min(m.rank, perGuess/2)
		}
	}
	if p.third != nil {
		cost += perThird
	}
	if p.level != rules.RepeatableRead {
		cost += perLevel
	}
	return cost + (len(p.world.ghosts)+p.world.overridden)*perGuess
}

// outcome is a plan that has ended in the logged deadlock.
type outcome struct {
	plan
	setting *setting
	steps   []scenario.Move
	// misfit is the part of its cost that is for departing from the report.
	cost, misfit int
	differences  []string
	// notes are differences that no other play would be without.
	notes []string
}

func (o *outcome) scenario() scenario.Scenario {
	s := scenario.Scenario{Schema: props.Setup(o.setting.tables, o.setting.rows, o.setting.programs), Moves: o.steps, HoldPurge: o.holdsPurge()}
	s.Engine, s.Isolation = o.world.Engine.Name, o.level
	return s
}

func (p plan) holdsPurge() bool { return p.world.ghosts != nil || p.third != nil && p.third.holdsPurge }

type performance struct {
	*search
	plan
	setting  *setting
	server   *server.Server
	script   scenario.Scenario
	deadlock *innodb.Deadlock
	// failed says that a statement has, which ends the play.
	failed bool
}

func (s *search) start(p plan) *performance {
	s.plays++
	g := &performance{search: s, plan: p, setting: p.world.settingFor(p.moves, p.third)}
	g.server = g.setting.Start(server.Config{Isolation: p.level, HoldPurge: p.holdsPurge()})
	for _, ghost := range p.world.ghosts {
		if where := ghost.where(ghost.table.Clustered().Parts); where != "" {
			g.send(len(s.parties), fmt.Sprintf("DELETE FROM %s WHERE %s", parse.Quoted(ghost.table.Name), where))
		}
	}
	return g
}

func (g *performance) session(party int) *server.Session { return g.server.Session(sessionName(party)) }

// send runs a statement as far as it gets, and counts the sessions that it has woken.
func (g *performance) send(party int, sql string) (woken int) {
	session := g.session(party)
	tree, err := g.parsed.Of(sql)
	if g.failed = g.failed || err != nil || session.Busy() || g.deadlock != nil; g.failed {
		return 0
	}
	g.sent++
	session.Send(tree, len(g.script.Moves)+1)
	session.Advance()
	for _, other := range g.server.Sessions {
		if other != session && other.Runnable() {
			woken++
		}
	}
	for _, ended := range append(g.server.Settle(), session) {
		if err := ended.Outcome.Err; err != nil && !ended.Busy() {
			deadlock, is := errors.AsType[*innodb.Deadlock](err)
			if g.failed = g.failed || !is; is {
				g.deadlock = deadlock
			} else if party < len(g.parties) && sql == g.parties[party].sql && sqlerr.CodeOf(err) == 0 && g.problem == nil {
				g.problem = fmt.Errorf("the statement of (%d) cannot be played: %w", party+1, withoutPlace(err))
			}
		}
	}
	var expect *scenario.Expectation
	if g.deadlock != nil {
		expect = &scenario.Expectation{Deadlock: true}
	} else if session.Busy() {
		expect = &scenario.Expectation{Status: answer.Waiting}
	}
	if party < len(g.parties) && sql == g.parties[party].sql {
		sql = g.parties[party].commented
	}
	g.script.Say(session.Name, sql, expect)
	return woken
}

// begin plays a party's move, which must not wait.
func (g *performance) begin(party int) {
	g.send(party, "BEGIN")
	for _, step := range g.moves[party].steps {
		g.send(party, step.SQL)
	}
	g.failed = g.failed || g.session(party).Busy()
}

func (p *party) waitsAsLogged(l *innodb.Lock) bool {
	if l == nil || l.Lock != p.Wants.Lock || l.Table.Name != p.table.Name || (l.Index == nil) != (p.index == nil) {
		return false
	}
	return l.Index == nil || l.Index.Name == p.index.Name
}

// blocks reports whether a move by itself makes the party before wait as the report says.
func (s *search) blocks(w *world, level rules.Isolation, holder int, m *move) bool {
	moves, waiter := slices.Repeat([]*move{{}}, len(s.parties)), (holder+len(s.parties)-1)%len(s.parties)
	moves[holder] = m
	g := s.start(plan{world: w, level: level, moves: moves})
	defer g.server.Close()
	g.begin(holder)
	g.begin(waiter)
	g.send(waiter, s.parties[waiter].sql)
	return !g.failed && g.session(waiter).Busy() && g.session(waiter).Trx != nil && s.parties[waiter].waitsAsLogged(g.session(waiter).Trx.Waiting())
}

// playInAnyOrder starts with each party in turn.
func (s *search) playInAnyOrder(p plan) *outcome {
	count := len(s.parties)
	guesses := len(slices.DeleteFunc(slices.Clone(p.moves), func(m *move) bool { return m.steps == nil }))
	for first := range map[bool]int{true: count, false: 1}[guesses > 1] {
		for last := range count {
			g := s.start(p)
			for i := range count {
				g.begin((first + i) % count)
			}
			g.finish(last)
			if g.server.Close(); g.deadlock != nil {
				if found := g.outcome(); found != nil {
					return found
				}
			}
		}
	}
	return nil
}

// finish sends the logged statements.
func (g *performance) finish(first int) {
	third := len(g.parties)
	if g.third != nil {
		g.open(third)
	}
	for i := range g.parties {
		party := (first + i) % len(g.parties)
		if g.third != nil && g.third.between != "" && i > 0 {
			g.send(third, g.third.between)
		}
		g.send(party, g.parties[party].sql)
		g.failed = g.failed || g.deadlock == nil && !g.session(party).Busy()
	}
	// Were two to wake at once, a server could let either win, unless both have their locks by then.
	if g.third != nil && g.send(third, g.third.closes) != 1 && !g.third.wakesBoth {
		g.failed = true
	}
}

// outcome compares the deadlock with the logged one.
func (g *performance) outcome() *outcome {
	if g.failed || len(g.deadlock.Cycle) != len(g.parties) {
		return nil
	}
	o := &outcome{plan: g.plan, setting: g.setting, steps: g.script.Moves}
	for _, edge := range g.deadlock.Cycle {
		i := int(edge.Wanted.Trx.Session[0] - 'A')
		if i >= len(g.parties) || !g.parties[i].waitsAsLogged(&edge.Wanted) {
			return nil
		}
		o.compare(i, g.parties[i], edge)
	}
	if slices.ContainsFunc(g.parties, func(p *party) bool { return g.originals[p.table].Partitioned && !p.table.Partitioned }) {
		o.notes = []string{"the table is played as one, without its partitions"}
	}
	slices.Sort(o.differences)
	o.cost = g.cost() + o.misfit
	return o
}

func (o *outcome) compare(i int, p *party, edge innodb.Edge) {
	differs := func(weight int, format string, args ...any) {
		o.misfit, o.differences = o.misfit+weight, append(o.differences, fmt.Sprintf("(%d) ", i+1)+fmt.Sprintf(format, args...))
	}
	if p.index != nil && (p.Wants.Supremum || p.Wants.Key != nil) && !sameEntry(p, edge.Entry) {
		differs(wrongKey, "waits at another entry of %s.%s", p.table.Name, p.index.Name)
	}
	if p.Behind != nil && !slices.ContainsFunc(p.Behind,
		func(l Lock) bool { return l.Lock == edge.Blocker.Lock && l.Waiting == edge.Blocker.Waiting }) {
		differs(wrongBlocker, "waits behind %s %s, not %s %s", edge.Blocker.Mode, edge.Blocker.Kind, p.Behind[0].Mode, p.Behind[0].Kind)
	}
	// A real transaction may have done more than the deadlock needs, but no less.
	for _, count := range []struct {
		what         string
		here, logged int
	}{{"has changed rows", edge.Changes, p.Changes}, {"has row locks", edge.RowLocks, p.RowLocks}} {
		if count.here != count.logged && p.RowLocks > 0 {
			weight := map[bool]int{true: tooMany, false: inexact * min(count.logged-count.here, 3)}[count.here > count.logged]
			if count.here == 0 {
				weight += 2 * inexact
			}
			differs(weight, "%s: %d, and %d in the report", count.what, count.here, count.logged)
		}
	}
}

func sameEntry(p *party, entry *innodb.Entry) bool {
	if entry == nil || p.Wants.Supremum {
		return entry == nil && p.Wants.Supremum
	}
	for i, part := range p.index.Parts {
		if i < len(p.Wants.Key) && !part.Column.Hidden && !equal(part.Column, part.Cut(entry.Row[part.Column.Position]), p.Wants.Key[i]) {
			return false
		}
	}
	return true
}
