package play

import (
	"errors"
	"fmt"
	"slices"

	"lockscope/analyze/answer"
	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/mdl"
	"lockscope/analyze/internal/server"
	"lockscope/internal/parse"
	"lockscope/internal/sqlerr"
	"lockscope/internal/syntax"
)

// Player sends statements to a server, and records each as a Step.
type Player struct {
	*Model
	Server *server.Server
	Result *answer.Result
	// Transient is what the running statement held before it committed by itself.
	Transient []answer.Lock
	// marked says that a caveat names a table that the schema could not be applied to.
	marked bool
	// setsZone says that a session has chosen its time zone.
	setsZone bool
	// awaited is what each waiting session was last seen waiting for.
	awaited map[*server.Session]string
}

func (m *Model) NewPlayer() *Player {
	p := &Player{Model: m, Result: &answer.Result{Engine: m.Engine, EngineFrom: m.EngineFrom, Isolation: m.Config.Isolation},
		awaited: map[*server.Session]string{}}
	p.Server = m.Start(m.Config)
	return p
}

// Quietly runs a statement that is no step, such as the BEGIN that Explain adds.
func (p *Player) Quietly(session string, tree syntax.Statement) {
	s := p.Server.Session(session)
	s.Send(tree, 0)
	s.Advance()
}

// Play runs a statement as the next step.
func (p *Player) Play(name string, statement parse.Parsed) error {
	session := p.Server.Session(name)
	if session.Busy() {
		return statement.Place.Errorf("session %s is still waiting, so it cannot take another statement; end its wait first, or let it time out", name)
	}
	p.NoteStatement(statement)
	session.Send(statement.Tree, len(p.Result.Steps)+1)
	err := p.Record(session, answer.Step{SQL: statement.Original(), Line: statement.Place.Line()})
	if session.Busy() && slices.Contains(statement.Features, parse.DDLWaitLimit) {
		return statement.Place.NotModelled("%s that has to wait; use a timeout step", parse.DDLWaitLimit)
	}
	return err
}

// Record runs a session and whoever it wakes, and appends the step.
func (p *Player) Record(session *server.Session, step answer.Step) error {
	p.Transient = nil
	session.Advance()
	return p.Describe(session, step, p.Server.Settle())
}

// Describe appends a step that has run, during which some waiters ended.
func (p *Player) Describe(session *server.Session, step answer.Step, ended []*server.Session) (err error) {
	listing := p.NewListing()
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
	for _, other := range p.Server.Stirred() {
		now := ""
		if wait := listing.Wait(other); wait != nil {
			now = fmt.Sprint(wait.Wanted.Piece(), wait.Wanted.Index, wait.Wanted.Mode, wait.Wanted.Kind, wait.Wanted.Key())
			if other != session && now != p.awaited[other] {
				step.Moved = append(step.Moved, answer.Outcome{Session: other.Name, Status: answer.Waiting, Wait: wait})
			}
		}
		p.awaited[other] = now
	}
	if step.Plan, step.Transient = describeReads(session.Outcome), p.Transient; !p.brief || p.footprints {
		step.Locks = listing.locks()
		step.Extent = p.Extents(session.Name, step.Locks)
	}
	if v := session.Outcome.DDL; v != nil {
		step.DDL = &answer.DDL{Table: v.Table.Name, Way: v.Way, Clause: v.Clause, Reason: v.Reason, Instead: v.Instead}
	}
	if p.footprints {
		step.Footprints = listing.Footprints(step.Locks)
	}
	p.Result.Steps = append(p.Result.Steps, step)
	return nil
}

// outcome describes a session's statement. It fails if the model could not answer.
func (p *Player) outcome(session *server.Session, listing *Listing) (answer.Outcome, error) {
	from := session.Outcome
	p.NoteOutcome(from)
	o := answer.Outcome{Session: session.Name, Status: answer.OK}
	switch {
	case session.Busy():
		o.Status, o.Wait = answer.Waiting, listing.Wait(session)
	case from.Err == nil:
		o.Rows, o.Affected = from.Rows, from.Affected
		for _, column := range from.Columns {
			o.Columns = append(o.Columns, column.Name)
		}
	case sqlerr.CodeOf(from.Err) == 0:
		return o, from.Err
	default:
		o.Status, o.Error, o.Message = answer.Failed, int(sqlerr.CodeOf(from.Err)), from.Err.Error()
		o.Deadlock = listing.Deadlock(from.Err)
	}
	return o, nil
}

func (l *Listing) Deadlock(err error) *answer.Deadlock {
	if d, ok := errors.AsType[*innodb.Deadlock](err); ok {
		deadlock := &answer.Deadlock{Victim: d.Victim.Session}
		for _, edge := range d.Cycle {
			deadlock.Cycle = append(deadlock.Cycle,
				answer.Wait{Wanted: l.past(edge.Wanted, edge), Blockers: []answer.Lock{l.past(edge.Blocker, edge)}, Weight: edge.Weight})
		}
		return deadlock
	}
	if d, ok := errors.AsType[*mdl.Deadlock](err); ok {
		deadlock := &answer.Deadlock{Victim: d.Victim.Session}
		for _, edge := range d.Cycle {
			deadlock.Cycle = append(deadlock.Cycle,
				answer.Wait{Wanted: ticket(&edge.Wanted), Blockers: []answer.Lock{ticket(&edge.Blocker)}})
		}
		return deadlock
	}
	return nil
}
