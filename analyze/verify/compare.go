package verify

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"lockscope/analyze/answer"
	"lockscope/analyze/verify/recording"
	"lockscope/internal/sqltext"
	"lockscope/rules"
)

// Answer is how a step ended and the locks after it, in the form of a recording.
type Answer = recording.Step

// Agreement is how well a prediction agrees with the server.
type Agreement string

// The degrees of agreement.
const (
	Same Agreement = "same"
	// Equivalent locks are listed differently, but make others wait for the same things.
	Equivalent Agreement = "equivalent"
	Different  Agreement = "different"
	// Unobserved is what the server could not be asked.
	Unobserved Agreement = "unobserved"
)

// Comparison is a prediction beside what a server did.
type Comparison struct {
	Name string
	// Release is the server's VERSION(), and Engine is what was predicted.
	Release   string
	Engine    *rules.Engine
	Isolation rules.Isolation
	Steps     []Step
	Caveats   []string

	recorded recording.Case
}

// Step is one statement of a Comparison.
type Step struct {
	Session, SQL string
	// TimesOut marks a step that, in place of a statement, lets the session's wait time out.
	TimesOut             bool
	Predicted, Observed  Answer
	Outcome, Plan, Locks Agreement
}

// Differs reports whether the step's prediction was wrong.
func (s Step) Differs() bool {
	return s.Outcome == Different || s.Plan == Different || s.Locks == Different
}

// Differs reports whether any step's prediction was wrong.
func (c *Comparison) Differs() bool { return slices.ContainsFunc(c.Steps, Step.Differs) }

// Record adds the server's answer to a suite of recordings, and returns the case's id, which starts with name.
func (c *Comparison) Record(path, name string) (id string, err error) {
	question := c.recorded
	question.Recorded = nil
	text, err := json.Marshal(question)
	if err != nil {
		return "", err
	}
	added, sum := c.recorded, sha256.Sum256(text)
	added.ID = fmt.Sprintf("%s-%x", name, sum[:4])
	return added.ID, recording.Add(path, added)
}

func (s *Server) compare(script *script, seen []observation) *Comparison {
	p := script.predicted
	c := &Comparison{Name: p.Name, Release: s.live.Release, Engine: p.Engine, Isolation: p.Isolation}
	var unlisted []string
	for i, o := range seen {
		step := script.compareStep(p.Steps[i], o)
		if c.Steps = append(c.Steps, step); step.Locks == Unobserved {
			unlisted = append(unlisted, strconv.Itoa(i+1))
		}
		if step.Outcome == Different && i+1 < len(p.Steps) {
			script.note("The comparison ends at step %d, since the two go on from different states.", i+1)
			break
		}
	}
	if unlisted != nil {
		script.note("Locks were not compared after step %s. InnoDB's monitor lists ten lock structures of a transaction at most, "+
			"and MySQL's none of one that has only read; nor are locks compared while DDL waits.", strings.Join(unlisted, ", "))
	}
	c.recorded = script.asCase(seen)
	c.Caveats = slices.Concat(s.unusualSettings(p.Engine), script.notes, p.Caveats)
	return c
}

func (s *script) compareStep(predicted answer.Step, o observation) Step {
	step := Step{predicted.Session, predicted.SQL, predicted.TimesOut, listable(predicted, s.tables), o.Step, Same, Same, Same}
	if !step.Predicted.SameOutcome(o.Step) {
		step.Outcome = Different
	}
	if o.plan == nil || predicted.Plan == nil {
		step.Plan = Unobserved
	} else if s.plansDiffer(predicted.Plan, o.plan) {
		step.Plan = Different
	}
	locksOnly := step.Predicted
	locksOnly.Locks, locksOnly.Metadata = o.Locks, o.Metadata
	switch verdict, _ := recording.Judge([]Answer{locksOnly}, []Answer{step.Predicted}); {
	case o.Locks == nil:
		step.Locks = Unobserved
	case verdict == recording.Wrong:
		step.Locks = Different
	case verdict == recording.Equivalent:
		step.Locks = Equivalent
	}
	if o.borrowed {
		s.note("The server shows only the start of a long key, and numbers new rows of a table without a key in its own way. Such keys are compared as far as they are shown.")
	}
	if predicted.Transient != nil {
		s.note("A statement that commits by itself has given up its locks by the time that the server can be asked.")
	}
	return step
}

// asCase gives what was sent and seen as a recording, without an id.
func (s *script) asCase(seen []observation) recording.Case {
	engine := s.predicted.Engine
	c := recording.Case{Isolation: string(s.predicted.Isolation), Purge: "immediate", Recorded: map[string][]Answer{}}
	if s.holdPurge {
		c.Purge = "held"
	}
	all := slices.Clone(s.setup)
	for _, statement := range s.setup {
		if statement.has(";") {
			c.Setup += "DELIMITER ;;\n" + statement.text + ";;\nDELIMITER ;\n"
		} else {
			c.Setup += statement.text + ";\n"
		}
	}
	for _, step := range s.steps {
		if all = append(all, step.statement); step.timesOut {
			c.Steps = append(c.Steps, map[string]string{recording.TimesOut: step.session})
		} else {
			c.Steps = append(c.Steps, map[string]string{step.session: step.text})
		}
	}
	if mode := s.options.AutoIncLockMode; mode != nil && *mode != rules.EngineNamed(engine.Name).AutoIncLockMode {
		c.AutoIncLockMode = mode
	}
	if zone := s.options.TimeZone; zone != "+00:00" {
		c.TimeZone = zone
	}
	if mode, _ := sqltext.ParseSQLMode(s.options.SQLMode); mode&^sqltext.Quoting != 0 {
		c.SQLMode = (mode &^ sqltext.Quoting).String()
	}
	if slices.ContainsFunc(all, statement.readsClock) {
		c.Now = s.options.Now
	}
	for _, o := range seen {
		if o.borrowed { // a recording has only the server's word
			o.Locks = nil
		}
		c.Recorded[engine.Name] = append(c.Recorded[engine.Name], o.Step)
	}
	return c
}

func (s statement) readsClock() bool {
	return s.has(strings.Fields(`now timestamp current_timestamp localtime localtimestamp curdate current_date curtime current_time
		utc_date utc_time utc_timestamp unix_timestamp`)...)
}

// Pair is a lock in the prediction, in the server's list, or in both.
type Pair struct{ Predicted, Observed string }

// LockPairs lines up the two lists of locks, metadata locks too where the server listed them.
func (s Step) LockPairs() (pairs []Pair) {
	predicted, observed := s.Predicted.Locks, slices.Concat(s.Observed.Locks, s.Observed.Metadata)
	if s.Observed.Locks == nil {
		predicted = nil
	}
	if s.Observed.Metadata != nil {
		predicted = slices.Concat(s.Predicted.Metadata, predicted)
	}
	unmatched := map[string]bool{}
	for _, lock := range observed {
		unmatched[lock] = true
	}
	for _, lock := range predicted {
		if _, listed := unmatched[lock]; listed {
			pairs, unmatched[lock] = append(pairs, Pair{lock, lock}), false
		} else {
			pairs = append(pairs, Pair{Predicted: lock})
		}
	}
	for _, lock := range observed {
		if unmatched[lock] {
			pairs = append(pairs, Pair{Observed: lock})
		}
	}
	session := func(p Pair) string { return strings.Fields(cmp.Or(p.Predicted, p.Observed))[0] }
	slices.SortStableFunc(pairs, func(a, b Pair) int { return strings.Compare(session(a), session(b)) })
	return slices.Compact(pairs)
}
