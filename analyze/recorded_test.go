package analyze_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"lockscope/analyze"
	"lockscope/internal/recording"
	"lockscope/rules"
)

var recordings = flag.String("recordings", "../testdata/recorded", "the folder of recorded suites")

// TestRecordings replays every recorded case. Each must agree with its server,
// unless differences.txt lists it; and each listed one must still differ.
// With -v it prints the scores.
func TestRecordings(t *testing.T) {
	listed := map[string]bool{}
	if text, err := os.ReadFile(filepath.Join(*recordings, "differences.txt")); err == nil {
		for line := range strings.Lines(string(text)) {
			listed[strings.TrimSpace(line)] = true
		}
	}
	paths, err := filepath.Glob(filepath.Join(*recordings, "*.jsonl*"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no recordings in %s: %v", *recordings, err)
	}
	for _, path := range paths {
		suite, _, _ := strings.Cut(filepath.Base(path), ".")
		t.Run(suite, func(t *testing.T) {
			t.Parallel()
			replaySuite(t, path, listed)
		})
	}
}

func replaySuite(t *testing.T, path string, listed map[string]bool) {
	cases, err := recording.Read(path)
	if err != nil {
		t.Fatal(err)
	}
	scores := map[string]*[recording.Wrong + 1]float64{}
	for _, c := range cases {
		for _, engine := range slices.Sorted(maps.Keys(c.Recorded)) {
			verdict, difference := judge(c, engine)
			if scores[engine] == nil {
				scores[engine] = new([recording.Wrong + 1]float64)
			}
			scores[engine][verdict]++
			differs := verdict == recording.Wrong || verdict == recording.Equivalent && c.Purge == ""
			if name := c.ID + " " + engine; differs && !listed[name] {
				t.Errorf("%s, %s: %s", name, c.Isolation, difference)
			} else if !differs && listed[name] {
				t.Errorf("%s agrees now; take it out of differences.txt", name)
			}
		}
	}
	for _, engine := range slices.Sorted(maps.Keys(scores)) {
		s := scores[engine]
		total := s[recording.Exact] + s[recording.Equivalent] + s[recording.Wrong]
		t.Logf("%-14s %5.0f cases %6.1f%% equivalent %6.1f%% exact", engine, total, 100-100*s[recording.Wrong]/total, 100*s[recording.Exact]/total)
	}
}

func judge(c recording.Case, engine string) (recording.Verdict, string) {
	server := c.Recorded[engine]
	scenario := analyze.Scenario{
		Schema: []analyze.Source{{Name: "setup", Text: c.Setup}}, HoldPurge: c.Purge != "immediate",
		Options: analyze.Options{Engine: engine, Isolation: rules.Isolation(c.Isolation)},
	}
	for _, step := range c.Steps[:len(server)] {
		for session, sql := range step {
			scenario.Moves = append(scenario.Moves, analyze.Move{Session: session, SQL: analyze.Source{Name: "step", Text: sql}})
		}
	}
	result, err := analyze.Replay(scenario)
	if result == nil {
		return recording.Wrong, err.Error()
	}
	var answer []recording.Step
	for _, step := range result.Steps {
		answer = append(answer, asRecorded(step))
	}
	if err != nil {
		if verdict, difference := recording.Judge(server[:len(answer)], answer); verdict == recording.Wrong {
			return verdict, difference
		}
		return recording.Wrong, fmt.Sprint(scenario.Moves[len(answer)].SQL.Text, ": ", err)
	}
	verdict, difference := recording.Judge(server, answer)
	if last := len(server) - 1; last == 1 {
		difference = fmt.Sprintf("%s\n\tserver: %s; model: %s\n\t%s", result.Steps[last].SQL, server[last].Plan, answer[last].Plan, difference)
	}
	return verdict, difference
}

func outcomeAsRecorded(o analyze.Outcome) recording.Step {
	step := recording.Step{Session: o.Session, Status: string(o.Status), Error: o.Error}
	if o.Affected != nil {
		step.Affected = *o.Affected
	}
	for _, row := range o.Rows {
		step.Rows = append(step.Rows, analyze.Texts(row))
	}
	return step
}

func asRecorded(from analyze.Step) recording.Step {
	step := outcomeAsRecorded(from.Outcome)
	for _, other := range from.Resumed {
		step.Resumed = append(step.Resumed, outcomeAsRecorded(other))
	}
	for _, a := range from.Plan {
		step.Plan += fmt.Sprint(a.Alias, " ", a.Method, " ", strings.Join(a.Indexes, ","), "; ")
	}
	for _, l := range from.Locks {
		switch {
		case l.Kind == rules.Metadata && l.Table != "":
			step.Metadata = append(step.Metadata, notation(l))
		case l.Implicit:
			step.Implicit = append(step.Implicit, notation(l))
		case l.Kind != rules.Metadata:
			step.Locks = append(step.Locks, notation(l))
		}
	}
	return step
}

// notation writes a lock as the recordings do: A t.c X next-key ["10","10"] waiting.
func notation(l analyze.Lock) string {
	text := fmt.Sprint(l.Session, " ", strings.TrimSuffix(l.Table+"."+l.Index, "."), " ", l.Mode, " ", l.Kind)
	if l.OnSupremum() {
		text += " supremum"
	} else if l.Entry != nil {
		var key bytes.Buffer
		encoder := json.NewEncoder(&key)
		encoder.SetEscapeHTML(false)
		_ = encoder.Encode(analyze.Texts(l.Key())) // strings always encode
		text += " " + strings.TrimSpace(key.String())
	}
	if l.Waiting {
		text += " waiting"
	}
	return text
}
