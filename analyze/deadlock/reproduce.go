package deadlock

import (
	"errors"
	"fmt"
	"slices"

	"lockscope/analyze/answer"
	"lockscope/analyze/cure"
	"lockscope/analyze/internal/bug"
	"lockscope/analyze/internal/reenact"
	"lockscope/analyze/scenario"
	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
	"lockscope/rules"
	"lockscope/schema"
)

// Reproduction is a scenario in which the logged statements wait in the logged indexes, for locks of the logged modes and kinds.
type Reproduction struct {
	Scenario scenario.Scenario
	// Result is the scenario, played.
	Result *answer.Result
	// Sessions has the one that plays each of the report's transactions, and Places where the project has that transaction, or "".
	Sessions, Places []string
	// Gate is a further session that only stands in for a race; "" if there is none.
	Gate string
	// Guesses are the statements that the report does not show.
	Guesses []Guess
	// Differences say where it departs from the report.
	Differences []string
}

// Guess is an earlier statement of a transaction. Place is set if it is the project's, and only its values are guessed.
type Guess struct {
	Session, SQL, Place string
	// Instead are others that take the lock too.
	Instead []string
}

// KnownStatement is one of a project's transaction, with its place.
type KnownStatement struct{ SQL, Place string }

// ReproduceOptions steer and watch Reproduce.
type ReproduceOptions struct {
	// Isolation is inferred from the locks if it is "".
	Isolation rules.Isolation
	// Known are the project's transactions. Those that send a logged statement are tried first.
	Known [][]KnownStatement
	// Progress, if set, is told which kind of deadlock is being tried, from 1, and how much of its budget is spent.
	Progress func(kind int, done float64)
}

// Reproduce gives the latest deadlock of each kind its Reproduction and the Cures that were played on that, or says why not.
func (l *DeadlockLog) Reproduce(options ReproduceOptions) (err error) {
	defer bug.Guard(&err)
	if !l.hasSchema {
		return errors.New("a deadlock can be reproduced only with its tables; give them with --schema")
	}
	for i, group := range l.Groups {
		d := group[len(group)-1]
		report := reenact.Report{Engine: l.model.Engine, Catalog: l.model.Catalog, Isolation: options.Isolation}
		if options.Progress != nil {
			report.Progress = func(done float64) { options.Progress(i+1, done) }
		}
		if err := d.reproduce(report, options.Known); err != nil {
			d.NotReproduced = err.Error()
		}
	}
	return nil
}

func (d *LoggedDeadlock) reproduce(report reenact.Report, known [][]KnownStatement) error {
	if len(d.Cycle) < 2 || len(d.Cycle) != len(d.Transactions) {
		return errors.New("the report does not show a whole cycle")
	}
	for i, t := range d.Transactions {
		p := reenact.Party{SQL: t.SQL, Wants: forSearch(d.Cycle[i].Wanted), RowLocks: t.RowLocks, Changes: t.Changes, Leads: leads(t.SQL, known)}
		for _, lock := range d.Cycle[i].Blockers {
			p.Behind = append(p.Behind, forSearch(lock))
		}
		for _, lock := range d.Locks {
			if lock.Session == t.Session && !lock.Waiting {
				p.Holds = append(p.Holds, forSearch(lock))
			}
		}
		report.Parties = append(report.Parties, p)
	}
	found, err := reenact.Search(report)
	if err != nil {
		return err
	}
	r := &Reproduction{Sessions: found.Sessions, Places: found.Places, Gate: found.Gate, Differences: found.Differences}
	for _, g := range found.Guesses {
		r.Guesses = append(r.Guesses, Guess{g.Session, g.SQL, g.Place, g.Instead})
	}
	found.Scenario.Name = fmt.Sprint("the deadlock of line ", d.Line)
	if r.Scenario, err = found.Scenario.Loaded(); err == nil {
		r.Result, err = scenario.Replay(r.Scenario)
	}
	if err != nil {
		return err
	}
	deadlocks := r.Result.Steps[len(r.Result.Steps)-1].Deadlocks()
	if deadlocks == nil {
		return errors.New("the deadlock that was found did not come about again")
	}
	whole := r.Scenario
	whole.Moves = slices.Clone(whole.Moves)
	for _, session := range r.Sessions {
		whole.Say(session, "COMMIT", nil)
	}
	cures, err := cure.Try(cure.Problem{Scenario: whole, Steps: r.Result.Steps, Deadlock: deadlocks[0], Gate: r.Gate})
	if d.Reproduction = r; err == nil {
		d.Cures = cures
	}
	return nil
}

func forSearch(l LoggedLock) reenact.Lock {
	lock := reenact.Lock{Lock: rules.Lock{Mode: l.Mode, Kind: l.Kind}, Table: l.Table, Index: l.Index, Waiting: l.Waiting,
		Row: map[string]schema.Value{}}
	if l.Entry != nil {
		lock.Supremum, lock.Deleted = l.OnSupremum(), l.Entry.Deleted
	}
	if l.Entry != nil && !l.Guessed {
		lock.Key = l.Entry.Key
	}
	for _, v := range l.Row {
		lock.Row[v.Column] = v.Value
	}
	return lock
}

// leads finds the project's transactions that send a statement, with what they send before it.
func leads(sql string, known [][]KnownStatement) (all []reenact.Lead) {
	const most, mostSteps = 6, 12
	words := withoutValues(sql)
	for _, statements := range known {
		var earlier []reenact.Step
		for _, s := range statements {
			isKnown := func(lead reenact.Lead) bool {
				return slices.EqualFunc(lead.Earlier, earlier, func(a, b reenact.Step) bool { return a.SQL == b.SQL })
			}
			if withoutValues(withoutPlaceholders(s.SQL)) == words && len(all) < most && !slices.ContainsFunc(all, isKnown) {
				all = append(all, reenact.Lead{Place: s.Place, Earlier: slices.Clip(earlier)})
			}
			if len(earlier) < mostSteps {
				earlier = append(earlier, reenact.Step{SQL: sqltext.OneLine(s.SQL), Place: s.Place})
			}
		}
	}
	return all
}

func withoutPlaceholders(sql string) string {
	for _, p := range slices.Backward(parse.Placeholders(sql)) {
		sql = sql[:p.Start] + "0" + sql[p.End:]
	}
	return sql
}
