package analyze

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
	"lockscope/schema"
)

// Scenario is a story of several sessions, which start in autocommit as a client's do.
type Scenario struct {
	Name string
	// Schema is DDL and sample rows, applied in order.
	Schema []Source
	Rows   []Rows
	Options
	// HoldPurge keeps committed deletes in the indexes, as on a busy server.
	// Otherwise they vanish once no snapshot needs them.
	HoldPurge bool
	Moves     []Move
}

// CreatesTables reports whether the scenario brings a schema of its own, and not just rows.
func (s Scenario) CreatesTables() bool {
	return slices.ContainsFunc(s.Schema, func(source Source) bool { return sqltext.HasWord(source.Text, "create") })
}

// Move is what a session does next.
type Move struct {
	Session string
	// SQL is usually one statement; each of several becomes a step.
	SQL Source
	// TimesOut lets the session's wait time out. SQL then only gives the place.
	TimesOut bool
	// Expect is checked against the move's last step.
	Expect *Expectation
}

// Expectation is what a step should give. Its zero fields are not checked.
type Expectation struct {
	Status Status
	Error  int
	// Deadlock expects a deadlock at this step, whichever session is its victim.
	Deadlock bool
	Affected *int
	// Rows are as a client prints them, nil for NULL, in any order.
	Rows *[][]*string
}

// Replay plays a scenario in the order given. If a step cannot be played,
// the steps before it come with the error.
func Replay(s Scenario) (_ *Result, err error) {
	defer guard(&err)
	m, script, err := prepare(s)
	if err != nil {
		return nil, err
	}
	p := m.newPlayer()
	defer p.server.Close()
	p.result.Name = s.Name
	for _, line := range script {
		if err := p.playLine(line); err != nil {
			if len(p.result.Steps) == 0 {
				return nil, err
			}
			return p.result, err
		}
	}
	p.noteSchema()
	return p.result, nil
}

// line is one step of a script.
type line struct {
	session   string
	statement parse.Parsed // without a Tree if the session times out
	expect    *Expectation
}

func prepare(s Scenario) (*model, []line, error) {
	m, err := loadModel(s.Schema, s.Rows, s.Options)
	if err != nil {
		return nil, nil, err
	}
	m.config.HoldPurge = s.HoldPurge
	var script []line
	r := m.newReading()
	for i := range s.Moves {
		move := &s.Moves[i]
		statements := []parse.Parsed{{Statement: sqltext.Statement{Place: sqltext.Place{Source: &move.SQL}}}}
		if !move.TimesOut {
			statements, err = r.parse(move.Session, &move.SQL)
			if err = cmp.Or(err, checkPlayable(statements)); err != nil {
				return nil, nil, err
			}
		}
		for _, statement := range statements {
			script = append(script, line{session: move.Session, statement: statement})
		}
		script[len(script)-1].expect = move.Expect
	}
	return m, script, r.checkUsed()
}

func (p *player) playLine(l line) (err error) {
	session := p.server.Session(l.session)
	switch place := l.statement.Place; {
	case l.statement.Tree != nil:
		err = p.play(l.session, l.statement)
	case !session.Waiting():
		err = place.Errorf("session %s is not waiting, so it cannot time out", l.session)
	default:
		session.TimeOut()
		err = p.record(session, Step{TimesOut: true, Line: place.Line()})
	}
	if err == nil && l.expect != nil {
		step := &p.result.Steps[len(p.result.Steps)-1]
		step.Unmet = l.expect.unmetBy(*step)
	}
	return err
}

// Deadlocks lists the deadlocks that the step caused.
func (s Step) Deadlocks() (all []*Deadlock) {
	for _, o := range append([]Outcome{s.Outcome}, s.Resumed...) {
		if o.Deadlock != nil {
			all = append(all, o.Deadlock)
		}
	}
	return all
}

func (e *Expectation) unmetBy(step Step) string {
	got := string(step.Status)
	if step.Error != 0 {
		got = fmt.Sprint("error ", step.Error)
	}
	var rows [][]*string
	for _, row := range step.Rows {
		rows = append(rows, Texts(row))
	}
	switch {
	case e.Deadlock && step.Deadlocks() == nil:
		return "expected a deadlock, got " + got
	case e.Error != 0 && e.Error != step.Error:
		return fmt.Sprintf("expected error %d, got %s", e.Error, got)
	case cmp.Or(e.Status, step.Status) != step.Status:
		return fmt.Sprintf("expected %s, got %s", e.Status, got)
	case e.Affected != nil && step.Affected == nil, e.Rows != nil && step.Columns == nil:
		return "expected rows or a count of them, got " + got + " without"
	case e.Affected != nil && *e.Affected != *step.Affected:
		return fmt.Sprintf("expected %d affected rows, got %d", *e.Affected, *step.Affected)
	case e.Rows != nil && rowsText(*e.Rows) != rowsText(rows):
		return fmt.Sprintf("expected the rows %s, got %s", rowsText(*e.Rows), rowsText(rows))
	}
	return ""
}

// Texts gives values as a client prints them, with nil for NULL.
func Texts(values []schema.Value) []*string {
	texts := make([]*string, len(values))
	for i, v := range values {
		if !v.IsNull() {
			texts[i] = new(v.String())
		}
	}
	return texts
}

func rowsText(rows [][]*string) string {
	lines := make([]string, len(rows))
	for i, row := range rows {
		cells := make([]string, len(row))
		for j, cell := range row {
			if cells[j] = "NULL"; cell != nil {
				cells[j] = fmt.Sprintf("%q", *cell)
			}
		}
		lines[i] = "[" + strings.Join(cells, ", ") + "]"
	}
	slices.Sort(lines)
	return "[" + strings.Join(lines, ", ") + "]"
}
