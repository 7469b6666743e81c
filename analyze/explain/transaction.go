package explain

import (
	"lockscope/analyze/answer"
	"lockscope/analyze/internal/play"
	"lockscope/analyze/internal/server"
	"lockscope/internal/parse"
	"lockscope/internal/syntax"
)

// transaction is the SQL of a Question, played.
type transaction struct {
	*play.Player
	statements []parse.Parsed
	outcomes   []server.Outcome
	locks      []answer.Lock
	released   bool
	footprints []answer.Footprint
	extents    []answer.Extent
}

const explainedSession = "A"

func transact(m *play.Model, statements []parse.Parsed) (*transaction, error) {
	t := &transaction{Player: m.NewPlayer(), statements: statements}
	list := func(s *server.Session) {
		l := t.NewListing()
		t.locks = l.LocksOf(s)
		t.footprints, t.extents = l.Footprints(t.locks), t.Extents(s.Name, t.locks)
	}
	t.Server.BeforeImplicitCommit = func(s *server.Session) {
		if len(t.NewListing().LocksOf(s)) >= len(t.Transient) { // of a procedure's several transactions, the one that locks most
			list(s)
			t.Transient = t.locks
		}
	}
	if err := t.playOpen(explainedSession, t.statements); err != nil {
		return nil, err
	}
	if t.released = t.Result.Steps[len(t.Result.Steps)-1].Transient != nil && t.Server.Session(explainedSession).Trx == nil; !t.released {
		list(t.Server.Session(explainedSession))
	}
	t.Result.Isolation = t.Server.Session(explainedSession).Isolation()
	t.estimate()
	return t, nil
}

// playOpen plays statements as one open transaction, until one of them waits.
// It begins after any leading SET, so that SET TRANSACTION applies to it.
func (t *transaction) playOpen(name string, statements []parse.Parsed) error {
	session, begun := t.Server.Session(name), false
	for _, statement := range statements {
		switch n := statement.Tree.(type) {
		case *syntax.Refused: // as an answer, it would read as "no locks"
			return n.Place.Errorf("%s", n.Reason)
		case *syntax.Begin, *syntax.LockTables:
			begun = true
		case *syntax.Set:
			if n.Settings[0].Scope != syntax.UserVariable {
				break
			}
			t.beginOnce(name, &begun)
		default:
			t.beginOnce(name, &begun)
		}
		if err := t.Play(name, statement); err != nil || session.Busy() {
			return err
		}
		t.outcomes = append(t.outcomes, session.Outcome)
	}
	return nil
}

func (t *transaction) beginOnce(name string, begun *bool) {
	if !*begun {
		t.Quietly(name, &syntax.Begin{})
	}
	*begun = true
}
