package scenario_test

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"lockscope/source"

	"lockscope/analyze/scenario"
	"lockscope/analyze/setup"
	"lockscope/analyze/verify"
	"lockscope/analyze/verify/recording"
	"lockscope/rules"
)

var recordings = flag.String("recordings", "../../testdata/recorded", "the folder of recorded suites")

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
		t.Logf("%-14s %5.0f cases %6.1f%% equivalent %6.1f%% exact", engine, total, 100-100*s[recording.Wrong]/total,
			100*s[recording.Exact]/total)
	}
}

func scenarioFrom(c recording.Case, engine string) scenario.Scenario {
	server := c.Recorded[engine]
	given := scenario.Scenario{
		Schema: []source.Source{{Name: "setup", Text: c.Setup}}, HoldPurge: c.Purge != "immediate",
		Options: setup.Options{Engine: engine, Isolation: rules.Isolation(c.Isolation), AutoIncLockMode: c.AutoIncLockMode, Now: c.Now,
			TimeZone: c.TimeZone, SQLMode: c.SQLMode},
	}
	for _, step := range c.Steps[:len(server)] {
		for session, sql := range step {
			move := scenario.Move{Session: session, SQL: source.Source{Name: "step", Text: sql}}
			if session == recording.TimesOut {
				move.Session, move.TimesOut = sql, true
			}
			given.Moves = append(given.Moves, move)
		}
	}
	return given
}

func judge(c recording.Case, engine string) (recording.Verdict, string) {
	server, given := c.Recorded[engine], scenarioFrom(c, engine)
	result, err := scenario.Replay(given)
	if result == nil {
		return recording.Wrong, err.Error()
	}
	predicted := verify.RecordedSteps(result.Steps)
	if err != nil {
		if verdict, difference := recording.Judge(server[:len(predicted)], predicted); verdict == recording.Wrong {
			return verdict, difference
		}
		return recording.Wrong, fmt.Sprint(given.Moves[len(predicted)].SQL.Text, ": ", err)
	}
	verdict, difference := recording.Judge(server, predicted)
	if last := len(server) - 1; last == 1 {
		difference = fmt.Sprintf("%s\n\tserver: %s; model: %s\n\t%s", result.Steps[last].SQL, server[last].Plan, predicted[last].Plan,
			difference)
	}
	return verdict, difference
}
