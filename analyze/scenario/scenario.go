// Package scenario plays several sessions against each other: in the order given, or in every order.
package scenario

import (
	"cmp"
	"slices"

	"lockscope/analyze/answer"
	"lockscope/analyze/internal/bug"
	"lockscope/analyze/internal/play"
	"lockscope/analyze/setup"
	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
	"lockscope/source"
)

// Scenario is a story of several sessions, which start in autocommit as a client's do.
type Scenario struct {
	Name string
	// Schema is DDL and sample rows, applied in order.
	Schema []source.Source
	Rows   []setup.Rows
	setup.Options
	// HoldPurge keeps committed deletes in the indexes, as on a busy server.
	// Otherwise they vanish once no snapshot needs them.
	HoldPurge bool
	Moves     []Move

	// loaded is the Schema, applied already.
	loaded *loaded
}

type loaded struct {
	*play.Model
	schema []source.Source
}

// Loaded returns the scenario with its schema and rows applied, so that it can be played again with other moves, another
// isolation level or another kind of purge at little cost. Another Schema is applied anew.
func (s Scenario) Loaded() (Scenario, error) {
	m, err := s.model()
	if err == nil {
		s.Schema, s.Rows = m.Sources, nil
		s.loaded = &loaded{m, slices.Clone(s.Schema)}
	}
	return s, err
}

func (s Scenario) model() (*play.Model, error) {
	if l := s.loaded; l != nil && s.Rows == nil && slices.EqualFunc(l.schema, s.Schema, func(a, b source.Source) bool { return a.Text == b.Text }) {
		m := *l.Model
		m.Config.Isolation = cmp.Or(s.Isolation, m.Config.Isolation)
		return &m, nil
	}
	return play.Load(s.Schema, s.Rows, s.Options)
}

// CreatesTables reports whether the scenario brings a schema of its own, and not just rows.
func (s Scenario) CreatesTables() bool {
	return slices.ContainsFunc(s.Schema, func(source sqltext.Source) bool { return sqltext.HasWord(source.Text, "create") })
}

// Move is what a session does next.
type Move struct {
	Session string
	// SQL is usually one statement; each of several becomes a step.
	SQL source.Source
	// TimesOut lets the session's wait time out. SQL then only gives the place.
	TimesOut bool
	// Expect is checked against the move's last step.
	Expect *Expectation
}

// Replay plays a scenario in the order given. If a step cannot be played,
// the steps before it come with the error.
func Replay(s Scenario) (_ *answer.Result, err error) {
	defer bug.Guard(&err)
	m, script, err := prepare(s)
	if err != nil {
		return nil, err
	}
	p := m.NewPlayer()
	defer p.Server.Close()
	p.Result.Name = s.Name
	for _, line := range script {
		if err := playLine(p, line); err != nil {
			if len(p.Result.Steps) == 0 {
				return nil, err
			}
			return p.Result, err
		}
	}
	p.NoteSchema()
	return p.Result, nil
}

// line is one step of a script.
type line struct {
	session   string
	statement parse.Parsed // without a Tree if the session times out
	expect    *Expectation
}

func prepare(s Scenario) (*play.Model, []line, error) {
	m, err := s.model()
	if err != nil {
		return nil, nil, err
	}
	m.Config.HoldPurge = s.HoldPurge
	var script []line
	r := m.NewParser()
	for i := range s.Moves {
		move := &s.Moves[i]
		statements := []parse.Parsed{{Statement: sqltext.Statement{Place: sqltext.Place{Source: &move.SQL}}}}
		if !move.TimesOut {
			statements, err = r.Parse(move.Session, &move.SQL)
			if err = cmp.Or(err, play.CheckPlayable(statements)); err != nil {
				return nil, nil, err
			}
		}
		for _, statement := range statements {
			script = append(script, line{session: move.Session, statement: statement})
		}
		script[len(script)-1].expect = move.Expect
	}
	return m, script, r.CheckUsed()
}

func playLine(p *play.Player, l line) (err error) {
	session := p.Server.Session(l.session)
	switch place := l.statement.Place; {
	case l.statement.Tree != nil:
		err = p.Play(l.session, l.statement)
	case !session.Waiting():
		err = place.Errorf("session %s is not waiting, so it cannot time out", l.session)
	default:
		session.TimeOut()
		err = p.Record(session, answer.Step{TimesOut: true, Line: place.Line()})
	}
	if err == nil && l.expect != nil {
		step := &p.Result.Steps[len(p.Result.Steps)-1]
		step.Unmet = l.expect.unmetBy(*step)
	}
	return err
}
