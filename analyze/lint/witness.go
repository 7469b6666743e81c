package lint

import (
	"errors"
	"slices"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/server"
	"lockscope/internal/sqltext"
	"lockscope/rules"
	"lockscope/schema"
)

// transaction is the locking statements between a BEGIN and its end.
type transaction struct{ statements []*statement }

// longestTransaction bounds how many of a transaction's statements the deadlock rules look at.
const longestTransaction = 50

func (t transaction) upTo(last int) transaction { return transaction{t.statements[:last+1]} }

// reproduced is a deadlock that the model has played.
type reproduced struct {
	hazard
	// culprit is the statement of the first transaction that took the lock which the second waits for.
	culprit *statement
	held    rules.Lock
	heldBy  rules.ID
	// onInsert says that the second waits to insert into a gap.
	onInsert bool
	// partners are the last statements of the other transactions that it deadlocks with.
	partners []*statement
}

func (t transaction) last() *statement { return t.statements[len(t.statements)-1] }

// reproduce plays two transactions up to their last statements, and then those.
// In the table missing, if one is given, their searches find nothing.
func reproduce(a, b transaction, missing *schema.Table) (r reproduced, ok bool) {
	last := a.statements[len(a.statements)-1]
	w := makeUp(slices.Concat(a.statements, b.statements), missing)
	for _, t := range []transaction{a, b} {
		for _, s := range t.statements {
			if missing == nil && t.moves(s) {
				w.movedTo = append(w.movedTo, s.outline.Insertion.Target.Table)
			}
		}
	}
	scripts := [2][]string{w.script(a, 0), w.script(b, 1)}
	database, rows := w.database()
	p := play{madeUp: w, server: database.Start(server.Config{Isolation: last.isolation})}
	defer p.server.Close()
	for side, script := range scripts {
		for step, sql := range script[:len(script)-1] {
			if p.send(side, step, sql) != nil || p.session(side).Busy() {
				last.noteUnplayed(p.err)
				return r, false
			}
		}
	}
	for side, script := range scripts {
		deadlock, isDeadlock := errors.AsType[*innodb.Deadlock](p.send(side, len(script)-1, script[len(script)-1]))
		if !isDeadlock {
			continue
		}
		for _, edge := range deadlock.Cycle {
			if edge.Blocker.Trx.Session == p.session(0).Name {
				r.culprit, r.held, r.heldBy = a.statements[edge.Blocker.Step-1], edge.Blocker.Lock, edge.Blocker.Rule
				r.onInsert = edge.Wanted.Kind == rules.InsertIntention
			}
		}
		p.steps[len(p.steps)-1].Outcome = "deadlock"
		r.witness = &Witness{Rows: rows, Steps: p.steps}
		return r, true
	}
	last.noteUnplayed(p.err)
	return r, false
}

// noteUnplayed keeps a suspicion that could not be tested from passing in silence.
func (s *statement) noteUnplayed(err error) {
	if problem, ok := errors.AsType[*sqltext.Error](err); ok && s.err == nil {
		s.err = s.text.Place.Errorf("its transaction could not be played, to look for a deadlock: %s", problem.Message)
	}
}

type play struct {
	*madeUp
	server *server.Server
	steps  []WitnessStep
	err    error
}

func (p *play) session(side int) *server.Session { return p.server.Session(string(rune('A' + side))) }

// send runs a statement, and returns the first error of any session that it ended.
func (p *play) send(side, step int, sql string) error {
	session := p.session(side)
	databases := p.databases
	parsed, err := databases.Statement(sqltext.Statement{Place: sqltext.Place{Source: &sqltext.Source{Text: sql}}, Text: sql})
	if p.err = err; err != nil {
		return err
	}
	session.Send(parsed.Tree, step)
	session.Advance()
	for _, ended := range append(p.server.Settle(), session) {
		if !ended.Busy() && p.err == nil {
			p.err = ended.Outcome.Err
		}
	}
	p.steps = append(p.steps, WitnessStep{session.Name, sql, map[bool]string{true: "waits"}[session.Busy()]})
	return p.err
}

// sharesTables reports whether two transactions saw the same definitions, which those of different migrations may not.
func (t transaction) sharesTables(other transaction) bool {
	catalog := other.statements[len(other.statements)-1].catalog
	return !slices.ContainsFunc(t.statements, func(s *statement) bool {
		return slices.ContainsFunc(s.outline.Sources,
			func(source *bind.Source) bool { return catalog.Table(source.Table.Name) != source.Table })
	})
}
