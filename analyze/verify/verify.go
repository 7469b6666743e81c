// Package verify plays a transaction or a scenario both in the model and on a
// real server, inside a scratch database, and compares the two.
package verify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"lockscope/analyze/answer"
	"lockscope/analyze/explain"
	"lockscope/analyze/scenario"
	"lockscope/analyze/setup"
	"lockscope/analyze/verify/recording"
	"lockscope/internal/live"
	"lockscope/internal/sqltext"
	"lockscope/rules"
)

// Settings say how a server may be used.
type Settings struct {
	// Limit is how long a connection or a statement may take; 0 stands for 30 seconds.
	Limit time.Duration
	// SetGlobal allows turning innodb_status_output_locks on while a scenario is played.
	SetGlobal bool
	// Repeat plays several sessions three times, and keeps the steps on which the runs agree.
	Repeat bool
}

// Server is a real server to compare the model with.
type Server struct {
	live      *live.Server
	settings  Settings
	variables map[string]string
}

// Open connects to the server of a DSN.
func Open(ctx context.Context, dsn string, settings Settings) (*Server, error) {
	server, err := live.Open(ctx, dsn, settings.Limit)
	if err != nil {
		return nil, err
	}
	s := &Server{live: server, settings: settings}
	conn, err := server.Connect(ctx)
	if err == nil {
		defer conn.Close()
		s.variables, err = conn.Variables(ctx, "performance_schema", outputLocks, "innodb_autoinc_lock_mode", "innodb_deadlock_detect",
			"innodb_rollback_on_timeout", "innodb_snapshot_isolation", "innodb_native_foreign_keys")
	}
	if err != nil {
		server.Close()
		return nil, err
	}
	return s, nil
}

// Close ends the use of the server.
func (s *Server) Close() { s.live.Close() }

// Engine is the engine that stands for the server, or is nearest to it.
func (s *Server) Engine() *rules.Engine {
	engine, _ := rules.EngineFor(s.live.Version.Number, s.live.Version.MariaDB)
	return engine
}

const outputLocks = "innodb_status_output_locks"

func (s *Server) isOn(variable string) bool { return s.variables[variable] == "ON" }

// hasDataLocks reports whether performance_schema.data_locks lists the locks. It came with MySQL 8.0.
func (s *Server) hasDataLocks() bool {
	const since = 80000
	return !s.live.Version.MariaDB && s.live.Version.Number >= since && s.isOn("performance_schema")
}

// hidesReaders reports whether the monitor leaves out transactions that have only read, as MySQL's does.
func (s *Server) hidesReaders() bool { return !s.live.Version.MariaDB && !s.hasDataLocks() }

func (s *Server) sqlMode() string { return cmp.Or(s.live.SQLMode, sqltext.EmptySQLMode) }

// Transaction compares statements that run as one open transaction, as in analyze.Explain.
func (s *Server) Transaction(ctx context.Context, q explain.Question) (*Comparison, error) {
	if q.Against != nil {
		return nil, errors.New("to compare several transactions, write a scenario")
	}
	moves, err := s.asTransaction(q.SQL, cmp.Or(q.SQLMode, s.sqlMode()))
	if err != nil {
		return nil, err
	}
	return s.Scenario(ctx, scenario.Scenario{Schema: q.Schema, Rows: q.Rows, Options: q.Options, Moves: moves, HoldPurge: true})
}

// Scenario compares a scenario. Unless it names an engine, the server's is predicted.
// SQL that reaches outside a scratch database is refused before anything is created.
func (s *Server) Scenario(ctx context.Context, given scenario.Scenario) (*Comparison, error) {
	given.Engine = cmp.Or(given.Engine, s.Engine().Name)
	headed, _, err := setup.ReadHeaders(given.Options, given.Schema)
	if err != nil {
		return nil, err
	}
	given.TimeZone, given.SQLMode = cmp.Or(headed.TimeZone, s.live.TimeZone), cmp.Or(headed.SQLMode, s.sqlMode())
	if given, err = given.AsSQL(); err != nil {
		return nil, err
	}
	script, err := s.confine(given)
	if err != nil {
		return nil, err
	}
	if err := s.predict(script, given); err != nil {
		return nil, err
	}
	seen, err := s.observe(ctx, script)
	if err != nil {
		return nil, err
	}
	return s.compare(script, seen), nil
}

// predict plays the script in the model, as the server is set up.
func (s *Server) predict(script *script, given scenario.Scenario) (err error) {
	if mode, err := strconv.Atoi(s.variables["innodb_autoinc_lock_mode"]); err == nil {
		if given := given.AutoIncLockMode; given != nil && *given != mode {
			script.note("The server's innodb_autoinc_lock_mode is %d, so that is what is predicted.", mode)
		}
		given.AutoIncLockMode = &mode
	}
	if given.Now.IsZero() {
		given.Now = time.Now().UTC().Truncate(time.Second)
	}
	// The server gets the sample rows and no more, so the model must not plan for others.
	given.TableRows, given.Indexes, given.Schema = nil, nil, slices.Clone(given.Schema)
	for i := range given.Schema {
		for _, setting := range []string{"table-rows", "statistics"} {
			given.Schema[i].Text = strings.ReplaceAll(given.Schema[i].Text, "-- lockscope:"+setting, "-- (ignored) "+setting)
		}
	}
	script.options = given.Options
	if script.predicted, err = scenario.Replay(given); script.predicted == nil {
		return err
	}
	played := len(script.predicted.Steps)
	if err != nil {
		// On another engine than its author's, a scenario may go on with a session that waits, or time out one that does not.
		next := script.steps[played]
		if stillWaits(script.predicted.Steps, next.session) == next.timesOut {
			return err
		}
		script.note("The scenario ends after step %d: on this engine, session %s is not in the state that its next step needs.", played,
			next.session)
	}
	script.steps = script.steps[:played]
	// Purge runs when it likes. Where the prediction does not depend on it, holding it is quick and repeatable.
	if !script.holdPurge {
		given.HoldPurge = true
		held, _ := scenario.Replay(given) // an error leaves fewer steps, which the comparison sees
		if held != nil {
			verdict, _ := recording.Judge(RecordedSteps(held.Steps), RecordedSteps(script.predicted.Steps))
			script.holdPurge = verdict == recording.Exact
		}
	}
	return nil
}

func stillWaits(steps []answer.Step, session string) (waits bool) {
	for _, step := range steps {
		for _, outcome := range append([]answer.Outcome{step.Outcome}, step.Resumed...) {
			if outcome.Session == session {
				waits = outcome.Status == answer.Waiting
			}
		}
	}
	return waits
}

// observe plays the script on the server, as often as it takes to trust the answer.
func (s *Server) observe(ctx context.Context, script *script) (seen []observation, err error) {
	if !s.hasDataLocks() && !s.isOn(outputLocks) {
		if !s.settings.SetGlobal {
			return nil, fmt.Errorf("this server lists locks only while %s is ON, which is server-wide; "+
				"--set-global turns it on for the run and puts it back", outputLocks)
		}
		restore, failure := s.live.SwitchOn(ctx, outputLocks)
		if !live.Denied(failure) {
			defer func() { err = errors.Join(err, restore()) }()
		}
		if failure != nil {
			return nil, failure
		}
	}
	pinned := s.hidesReaders()
	if seen, err = s.play(ctx, script, pinned); err != nil {
		return nil, err
	}
	// A pin adds to a transaction's weight, and so may have changed a deadlock's victim.
	if pinned && slices.ContainsFunc(seen, observation.hasDeadlock) {
		plain, err := s.play(ctx, script, false)
		if err != nil {
			return nil, err
		}
		if same := commonSteps(seen, plain); same < len(seen) {
			seen, pinned = append(seen[:same], plain[same:]...), false
		}
	}
	const repeats = 2
	for i := 0; i < repeats && s.settings.Repeat && script.sessions() > 1; i++ {
		again, err := s.play(ctx, script, pinned)
		if err != nil {
			return nil, err
		}
		if same := commonSteps(seen, again); same < len(seen) {
			seen = seen[:same]
			script.note("Repeated runs differ at step %d. A race has no right answer, so the comparison ends before it.", same+1)
		}
	}
	return seen, nil
}

// commonSteps counts the first steps on which two runs agree.
func commonSteps(a, b []observation) (n int) {
	for ; n < min(len(a), len(b)); n++ {
		x, y := a[n].Step, b[n].Step
		if !x.SameOutcome(y) || x.Locks != nil && y.Locks != nil && !slices.Equal(x.Locks, y.Locks) {
			break
		}
	}
	return n
}

// unusualSettings names what the server does otherwise than the engine that was predicted.
func (s *Server) unusualSettings(engine *rules.Engine) (notes []string) {
	if own, exact := rules.EngineFor(s.live.Version.Number, s.live.Version.MariaDB); !exact && own.Name == engine.Name {
		notes = append(notes, fmt.Sprintf("No engine stands for this release; %s is the nearest.", engine.Title))
	}
	for variable, assumed := range map[string]bool{
		"innodb_deadlock_detect": true, "innodb_rollback_on_timeout": false,
		"innodb_snapshot_isolation": engine.SnapshotIsolation, "innodb_native_foreign_keys": !engine.ServerForeignKeys,
	} {
		if value, has := s.variables[variable]; has && s.isOn(variable) != assumed {
			notes = append(notes, fmt.Sprintf("The server has %s = %s, and the prediction assumes the opposite.", variable, value))
		}
	}
	slices.Sort(notes)
	return notes
}
