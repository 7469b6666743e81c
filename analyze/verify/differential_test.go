package verify_test

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"lockscope/analyze/verify"
	"lockscope/internal/live"
	"lockscope/rules"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the first seed of the differential test")
	trials    = flag.Uint64("trials", 40, "how many scenarios the differential test plays")
	engine    = flag.String("engine", "", "the engine to predict, if not the server's")
	record    = flag.String("record", "", "add each shrunk difference to this suite of recordings")
)

func testDSN(t *testing.T) string {
	t.Helper()
	dsn := os.Getenv("LOCKSCOPE_TEST_DSN")
	if dsn == "" {
		t.Skip("LOCKSCOPE_TEST_DSN is not set")
	}
	return dsn
}

func open(t *testing.T, settings verify.Settings) *verify.Server {
	t.Helper()
	settings.SetGlobal = true
	server, err := verify.Open(t.Context(), testDSN(t), settings)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Close)
	return server
}

// connect opens a session of the test's own.
func connect(t *testing.T) *live.Conn {
	t.Helper()
	server, err := live.Open(t.Context(), testDSN(t), 0)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Close)
	conn, err := server.Connect(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(conn.Close)
	return conn
}

// TestDifferential plays random scenarios in the model and on the server, and shrinks each that
// differs. A scenario on which the server chooses another plan is counted, and does not fail.
func TestDifferential(t *testing.T) {
	t.Run("sessions", func(t *testing.T) { playDrawn(t, generate) })
	t.Run("queries", func(t *testing.T) { playDrawn(t, generateQuery) })
}

func playDrawn(t *testing.T, draw func(seed uint64, engine *rules.Engine, autoInc *int) trial) {
	once, thrice := open(t, verify.Settings{}), open(t, verify.Settings{Repeat: true})
	predicted := rules.EngineNamed(cmp.Or(*engine, once.Engine().Name))
	if predicted == nil {
		t.Fatalf("unknown engine %q", *engine)
	}
	text, err := connect(t).Value(t.Context(), "SELECT @@innodb_autoinc_lock_mode")
	mode, _ := strconv.Atoi(text)
	if err != nil {
		t.Fatal(err)
	}
	counts := map[string]int{}
	for seed := *firstSeed; seed < *firstSeed+*trials; seed++ {
		c := draw(seed, predicted, &mode)
		comparison, err := once.Scenario(t.Context(), c.scenario())
		if err == nil && firstDifference(comparison) >= 0 { // a race is cut off here
			comparison, err = thrice.Scenario(t.Context(), c.scenario())
		}
		if err != nil {
			t.Fatalf("seed %d: %v\n%s", seed, err, c)
		}
		counts["steps"] += len(comparison.Steps)
		for _, step := range comparison.Steps {
			counts[step.Observed.Status]++
			if step.Observed.Error == 1213 || slices.ContainsFunc(step.Observed.Resumed,
				func(a verify.Answer) bool { return a.Error == 1213 }) {
				counts["deadlocks"]++
			}
			counts["locks "+string(step.Locks)]++
		}
		if firstDifference(comparison) < 0 {
			if comparison.Differs() {
				counts["other plan"]++
				noteOtherPlan(t, seed, c, comparison, counts)
			}
			continue
		}
		c, comparison = shrink(t, once, c, comparison)
		t.Errorf("seed %d differs:\n%s%s", seed, c, describe(comparison.Steps[firstDifference(comparison)]))
		if counts["differ"]++; *record != "" {
			if _, err := comparison.Record(*record, "differential"); err != nil {
				t.Fatal(err)
			}
		}
	}
	t.Logf("%d scenarios on %s: %v", *trials, predicted.Name, counts)
	if counts["locks same"] == 0 {
		t.Error("no list of locks was compared")
	}
}

// noteOtherPlan counts the other plans that lock otherwise too.
func noteOtherPlan(t *testing.T, seed uint64, c trial, comparison *verify.Comparison, counts map[string]int) {
	if i := slices.IndexFunc(comparison.Steps, func(s verify.Step) bool { return s.Locks == verify.Different }); i >= 0 {
		counts["other plan and locks"]++
		t.Logf("seed %d has another plan:\n%s%s", seed, c, describe(comparison.Steps[i]))
	}
}

// firstDifference finds the first wrong step, or returns -1 if there is none before another plan.
func firstDifference(c *verify.Comparison) int {
	if i := slices.IndexFunc(c.Steps, verify.Step.Differs); i >= 0 && c.Steps[i].Plan != verify.Different {
		return i
	}
	return -1
}

// shrink takes out steps, rows and indexes, one at a time, for as long as a difference remains.
func shrink(t *testing.T, server *verify.Server, c trial, comparison *verify.Comparison) (trial, *verify.Comparison) {
	c.steps = c.steps[:firstDifference(comparison)+1]
	for _, list := range []*[]string{&c.steps, &c.more, &c.indexes, &c.steps} {
		for i := len(*list) - 1; i >= 0; i-- {
			whole := *list
			*list = slices.Delete(slices.Clone(whole), i, i+1)
			if len(c.steps) > 0 {
				if smaller, err := server.Scenario(t.Context(), c.scenario()); err == nil && firstDifference(smaller) >= 0 {
					comparison = smaller
					continue
				}
			}
			*list = whole
		}
	}
	return c, comparison
}

func describe(step verify.Step) string {
	outcome := func(a verify.Answer) string {
		a.Locks, a.Metadata = nil, nil
		text, _ := json.Marshal(a) // strings always marshal
		return string(text)
	}
	lines := []string{"at " + step.SQL, "model:  " + outcome(step.Predicted), "server: " + outcome(step.Observed)}
	for _, pair := range step.LockPairs() {
		if pair.Predicted != pair.Observed {
			lines = append(lines, fmt.Sprint("only in the ", map[bool]string{true: "model:  ", false: "server: "}[pair.Observed == ""],
				pair.Predicted, pair.Observed))
		}
	}
	return "# " + strings.Join(lines, "\n# ")
}
