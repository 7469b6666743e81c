package analyze

import (
	"errors"
	"fmt"
	"slices"

	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/mdl"
	"lockscope/analyze/internal/server"
	"lockscope/internal/parse"
	"lockscope/internal/sqlerr"
	"lockscope/internal/syntax"
)

// player sends statements to a server, and records each as a Step.
type player struct {
	*model
	server    *server.Server
	result    *Result
	transient []Lock
	// marked says that a caveat names a table that the schema could not be applied to.
	marked bool
	// setsZone says that a session has chosen its time zone.
	setsZone bool
	// awaited is what each waiting session was last seen waiting for.
	awaited map[*server.Session]string
}

func (m *model) newPlayer() *player {
	p := &player{model: m, result: &Result{Engine: m.Engine, EngineFrom: m.origin, Isolation: m.config.Isolation}, awaited: map[*server.Session]string{}}
	p.server = m.Start(m.config)
	return p
}

// quietly runs a statement that is no step, such as the BEGIN that Explain adds.
func (p *player) quietly(session string, tree syntax.Statement) {
	s := p.server.Session(session)
	s.Send(tree, 0)
	s.Advance()
}

// play runs a statement as the next step.
func (p *player) play(name string, statement parse.Parsed) error {
	session := p.server.Session(name)
	if session.Busy() {
		return statement.Place.Errorf("session %s is still waiting, so it cannot take another statement; end its wait first, or let it time out", name)
	}
	p.noteStatement(statement)
	session.Send(statement.Tree, len(p.result.Steps)+1)
	err := p.record(session, Step{SQL: statement.Original(), Line: statement.Place.Line()})
	if session.Busy() && slices.Contains(statement.Features, parse.DDLWaitLimit) {
		return statement.Place.NotModelled("%s that has to wait; use a timeout step", parse.DDLWaitLimit)
	}
	return err
}

// record runs a session and whoever it wakes, and appends the step.
func (p *player) record(session *server.Session, step Step) error {
	p.transient = nil
	session.Advance()
	return p.describe(session, step, p.server.Settle())
}

// describe appends a step that has run, during which some waiters ended.
func (p *player) describe(session *server.Session, step Step, ended []*server.Session) (err error) {
	listing := &listing{server: p.server, folds: p.brief}
	if step.Outcome, err = p.outcome(session, listing); err != nil {
		return err
	}
	for _, other := range ended {
		outcome, err := p.outcome(other, listing)
		if err != nil {
			return err
		}
		if other != session {
			step.Resumed = append(step.Resumed, outcome)
		}
	}
	for _, other := range p.server.Stirred() {
		now := ""
		if wait := listing.wait(other); wait != nil {
			now = fmt.Sprint(wait.Wanted.Table, wait.Wanted.Index, wait.Wanted.Mode, wait.Wanted.Kind, wait.Wanted.Key())
			if other != session && now != p.awaited[other] {
				step.Moved = append(step.Moved, Outcome{Session: other.Name, Status: Waiting, Wait: wait})
			}
		}
		p.awaited[other] = now
	}
	if step.Plan, step.Transient = describePlans(session.Outcome.Plans), p.transient; !p.brief || p.footprints {
		step.Locks = listing.locks()
	}
	if p.footprints {
		step.Footprints = listing.footprints(step.Locks)
	}
	p.result.Steps = append(p.result.Steps, step)
	return nil
}

// outcome describes a session's statement. It fails if the model could not answer.
func (p *player) outcome(session *server.Session, listing *listing) (Outcome, error) {
	from := session.Outcome
	p.noteOutcome(from)
	o := Outcome{Session: session.Name, Status: OK}
	switch {
	case session.Busy():
		o.Status, o.Wait = Waiting, listing.wait(session)
	case from.Err == nil:
		o.Rows, o.Affected = from.Rows, from.Affected
		for _, column := range from.Columns {
			o.Columns = append(o.Columns, column.Name)
		}
	case sqlerr.CodeOf(from.Err) == 0:
		return o, from.Err
	default:
		o.Status, o.Error, o.Message = Failed, int(sqlerr.CodeOf(from.Err)), from.Err.Error()
		o.Deadlock = listing.deadlock(from.Err)
	}
	return o, nil
}

func (l *listing) deadlock(err error) *Deadlock {
	if d, ok := errors.AsType[*innodb.Deadlock](err); ok {
		deadlock := &Deadlock{Victim: d.Victim.Session}
		for _, edge := range d.Cycle {
			deadlock.Cycle = append(deadlock.Cycle, Wait{Wanted: l.past(edge.Wanted, edge), Blockers: []Lock{l.past(edge.Blocker, edge)}, Weight: edge.Weight})
		}
		return deadlock
	}
	if d, ok := errors.AsType[*mdl.Deadlock](err); ok {
		deadlock := &Deadlock{Victim: d.Victim.Session}
		for _, edge := range d.Cycle {
			deadlock.Cycle = append(deadlock.Cycle, Wait{Wanted: ticket(&edge.Wanted), Blockers: []Lock{ticket(&edge.Blocker)}})
		}
		return deadlock
	}
	return nil
}
