package reenact

import (
	"cmp"
	"fmt"
	"slices"

	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/props"
	"lockscope/analyze/internal/server"
	"lockscope/internal/parse"
	"lockscope/rules"
)

// third is a session that is gone by the time of the report. It opens before the logged statements, and closes once they wait.
type third struct {
	move
	opens, between, closes string
	// onlyTimes says that it stands in for a race.
	onlyTimes, wakesBoth, holdsPurge bool
}

func (g *performance) open(session int) {
	if g.third.onlyTimes && !g.level.LocksGaps() {
		g.send(session, "SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ")
	}
	g.send(session, "BEGIN")
	g.send(session, g.third.opens)
	g.failed = g.failed || g.session(session).Busy()
}

// tryThirds plays the two statements as a race, and as waiters behind a third. One of them may have made a move before.
func (s *search) tryThirds(w *world, level rules.Isolation, choices [][]*move) {
	none := []*move{{}, {}}
	thirds := append(s.gates(plan{world: w, level: level, moves: none}), w.owners()...)
	for _, t := range thirds {
		if p := (plan{w, level, none, t}); s.sent < budget && (s.best == nil || p.cost() < s.best.cost) {
			s.keep(s.playInAnyOrder(p))
		}
	}
	for i := 0; i < len(choices) && s.best == nil && w.number%4 == 3; i++ {
		for _, m := range choices[i][1:min(len(choices[i]), 3)] {
			moves := slices.Clone(none)
			moves[i] = m
			for _, t := range thirds {
				s.keep(s.playInAnyOrder(plan{w, level, moves, t}))
			}
		}
	}
}

// gates hold a statement up at one of the first entries that it asks for.
func (s *search) gates(p plan) (gates []*third) {
	const mostEach = 7
	for _, party := range s.parties {
		var asked []innodb.Request
		g := s.start(p)
		g.server.Pause = func(_ *server.Session, r innodb.Request) bool {
			asked = append(asked, r)
			return false
		}
		g.begin(0)
		g.send(0, party.sql)
		count := 0
		for _, r := range asked {
			entry := g.server.InnoDB.Tree(r.Index).Get(cmp.Or(r.Inserts, r.Key))
			if entry == nil || r.Kind == rules.Gap || r.Index.Parts[0].Column.Hidden || count == mostEach {
				continue
			}
			sql := props.Gate(r.Index, entry.Row)
			if !slices.ContainsFunc(gates, func(t *third) bool { return t.opens == sql }) {
				gates, count = append(gates, &third{opens: sql, closes: "COMMIT", onlyTimes: true}), count+1
			}
		}
		g.server.Close()
	}
	return gates
}

// owners are transactions that had the contested key before the two: they inserted it and rolled back, or deleted it.
func (w *world) owners() (all []*third) {
	first, second := w.parties[0], w.parties[1]
	if first.table != second.table || first.index == nil {
		return nil
	}
	bothInsert := first.outline.Insertion != nil && second.outline.Insertion != nil
	if bothInsert {
		all = append(all, &third{opens: first.sql, closes: "ROLLBACK", wakesBoth: true})
	}
	for _, r := range slices.Concat(w.awaited[:1], first.written[:min(len(first.written), 1)]) {
		where := r.where(first.index.Parts)
		if where == "" || !first.index.Unique {
			continue
		}
		from := fmt.Sprintf("FROM %s WHERE %s", parse.Quoted(first.table.Name), where)
		there := move{}
		if r != w.awaited[0] {
			there.needs = []*row{w.complete(r.clone())}
		}
		all = append(all, &third{move: there, opens: "DELETE " + from, closes: "COMMIT", wakesBoth: bothInsert, holdsPurge: true},
			&third{move: there, opens: "SELECT * " + from + " FOR UPDATE", between: "DELETE " + from, closes: "COMMIT", holdsPurge: true})
	}
	return all
}
