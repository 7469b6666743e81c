package scenario_test

import (
	"flag"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"lockscope/source"

	"pgregory.net/rapid"

	"lockscope/analyze/answer"
	"lockscope/analyze/scenario"
	"lockscope/analyze/verify/recording"
	"lockscope/rules"
)

// scenarioOf gives each script, a list of statements, to a session of its own.
func scenarioOf(scripts ...string) scenario.Scenario {
	s := scenario.Scenario{Schema: []source.Source{{Text: rules.ExampleSchema}}}
	for i, script := range scripts {
		s.Moves = append(s.Moves, move(string(rune('A'+i)), script))
	}
	return s
}

func TestSearchOrders(t *testing.T) {
	const read = "SELECT id FROM test WHERE col1 IN (5,20,10) "
	const update = "UPDATE test SET col2 = 1 WHERE id = "
	for _, c := range []struct {
		name     string
		sessions scenario.Scenario
		// want has each deadlock's number of steps, and whether whole statements suffice.
		want []string
	}{
		{"opposite scans", scenarioOf(read+"LOCK IN SHARE MODE", read+"ORDER BY col1 DESC FOR UPDATE"), []string{"3 false"}},
		{"ascending scans", scenarioOf(read+"LOCK IN SHARE MODE", read+"FOR UPDATE"), nil},
		{"opposite order", scenarioOf("BEGIN;"+update+"5;"+update+"10; COMMIT", "BEGIN;"+update+"10;"+update+"5; COMMIT", update+"20"),
			[]string{"6 true"}},
		{"one order", scenarioOf("BEGIN;"+update+"5;"+update+"10", "BEGIN;"+update+"5;"+update+"10"), nil},
		{"three inserts of one key", scenarioOf("BEGIN; INSERT INTO test VALUES (7,7,7); ROLLBACK", "INSERT INTO test VALUES (7,7,7)",
			"INSERT INTO test VALUES (7,7,7)"), []string{"5 true"}},
		{"a cycle that no server detects", scenarioOf(
			"BEGIN;"+update+"5; SELECT * FROM child", "BEGIN; SELECT * FROM child;"+update+"5", "ALTER TABLE child ADD COLUMN n INT"), []string{"7 true"}},
	} {
		orders, err := scenario.SearchOrders(c.sessions, scenario.SearchOptions{})
		if err != nil || !orders.Complete {
			t.Fatalf("%s: %v, %+v", c.name, err, orders)
		}
		var got []string
		for _, schedule := range orders.Deadlocks {
			got = append(got, fmt.Sprint(len(schedule.Steps), schedule.Scenario != nil))
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

// TestSearchSkipsNoDeadlock plays one random order without any skipping. If that deadlocks, the search must find a deadlock too.
func TestSearchSkipsNoDeadlock(t *testing.T) {
	deadlocked := 0
	rapid.Check(t, func(t *rapid.T) {
		s := drawScenario(t)
		s.Moves = []scenario.Move{move("A", "BEGIN"), move("B", "BEGIN")}
		for _, session := range []string{"A", "B", "A", "B"} {
			s.Moves = append(s.Moves, move(session, rapid.SampledFrom([]string{drawWrite(t),
				"SELECT * FROM t WHERE " + drawCondition(t) + " LOCK IN SHARE MODE"}).Draw(t, "sql")))
		}
		result, _ := scenario.Replay(s) // it ends early at a step of a waiting session
		if !slices.ContainsFunc(result.Steps, func(step answer.Step) bool { return step.Deadlocks() != nil }) {
			return
		}
		deadlocked++
		orders, err := scenario.SearchOrders(s, scenario.SearchOptions{})
		if err != nil || len(orders.Deadlocks) == 0 || orders.Deadlocks[0].Scenario == nil {
			t.Fatalf("the search missed a deadlock: %v, %+v", err, orders)
		}
		again, err := scenario.Replay(*orders.Deadlocks[0].Scenario)
		if err != nil || again.Steps[len(again.Steps)-1].Deadlocks() == nil {
			t.Fatalf("the schedule does not deadlock when replayed: %v", err)
		}
	})
	if deadlocked == 0 {
		t.Error("no order deadlocked, so nothing was tested")
	}
}

// searchEnds requires an answer within a budget that is small enough to cap time and memory too.
func searchEnds(s scenario.Scenario) error {
	for _, s.Isolation = range rules.Isolations() {
		if orders, err := scenario.SearchOrders(s, scenario.SearchOptions{Budget: *searchBudget}); err != nil {
			return err
		} else if !orders.Complete && orders.Played < *searchBudget {
			return fmt.Errorf("at %s, %d orders used up the steps of %d", s.Isolation, orders.Played, *searchBudget)
		}
	}
	return nil
}

var searchBudget = flag.Int("search-budget", 25, "the orders to try of each scenario, when testing that searches end")

func TestSearchEndsOnRandomScenarios(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawScenario(t)
		s.Moves = []scenario.Move{move("A", "BEGIN"), move("A", drawWrite(t)), move("B", drawWrite(t)), move("A", drawWrite(t))}
		if err := searchEnds(s); err != nil {
			t.Fatal(err)
		}
	})
}

func TestSearchEndsOnRecordedScenarios(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(*recordings, "*.jsonl*"))
	searched := 0
	for _, path := range paths {
		cases, err := recording.Read(path)
		if err != nil {
			t.Fatal(err)
		}
		for i, c := range cases {
			engines := slices.Sorted(maps.Keys(c.Recorded))
			if c.Purge == "" {
				continue
			}
			searched++
			if err := searchEnds(scenarioFrom(c, engines[i%len(engines)])); err != nil && !strings.Contains(err.Error(), "does not have") {
				t.Errorf("%s: %v", c.ID, err)
			}
		}
	}
	if searched == 0 {
		t.Error("no scenario was searched")
	}
}

func TestSearchPassesASemiConsistentRead(t *testing.T) {
	s := scenarioOf("BEGIN; UPDATE test SET col2 = 1 WHERE id = 5", "UPDATE test SET col2 = 2 WHERE col2 = 5")
	for _, engine := range rules.Engines() {
		s.Engine, s.Isolation = engine.Name, rules.ReadCommitted
		if orders, err := scenario.SearchOrders(s, scenario.SearchOptions{Budget: 100}); err != nil || !orders.Complete ||
			orders.Deadlocks != nil {
			t.Errorf("%s: %v, %+v", engine.Name, err, orders)
		}
	}
}

func TestLockRequestsCountAgainstTheBudget(t *testing.T) {
	s := scenarioOf("DELETE FROM child")
	s.Schema[0].Text += ";" + "INSERT INTO child (test_id) VALUES (5)" + strings.Repeat(", (5)", 3000)
	if orders, err := scenario.SearchOrders(s, scenario.SearchOptions{Budget: 2}); err != nil || orders.Complete {
		t.Errorf("%v, %+v", err, orders)
	}
}

func BenchmarkSearchOrders(b *testing.B) {
	script := func(statements ...string) string { return strings.Join(statements, ";") }
	const add = "UPDATE test SET col2 = col2 + 1 WHERE "
	for name, sessions := range map[string]scenario.Scenario{
		"transfers": scenarioOf(
			script("BEGIN", add+"id = 5", add+"id = 10", "INSERT INTO child (test_id) VALUES (5)", "COMMIT"),
			script("BEGIN", add+"id = 10", add+"id = 15", "INSERT INTO child (test_id) VALUES (10)", "COMMIT"),
			script("BEGIN", add+"id = 15", add+"id = 5", "INSERT INTO child (test_id) VALUES (15)", "COMMIT")),
		"ranges": scenarioOf(
			script("BEGIN", "SELECT * FROM test WHERE col1 BETWEEN 5 AND 15 FOR UPDATE", "INSERT INTO test VALUES (7,7,7)", add+"id = 20",
				"COMMIT"),
			script("BEGIN", "SELECT * FROM test WHERE id > 12 LOCK IN SHARE MODE", "DELETE FROM test WHERE col1 = 10",
				"INSERT INTO test VALUES (8,22,8)", "COMMIT"),
			script("BEGIN", "UPDATE test SET col1 = 1 WHERE id = 25", add+"col1 < 6", "SELECT * FROM test WHERE id = 8 FOR UPDATE",
				"COMMIT")),
		"autocommit": scenarioOf(
			script(add+"id = 5", "INSERT INTO test VALUES (7,7,7)", add+"col1 = 10", "DELETE FROM test WHERE id = 7", add+"id > 15"),
			script(add+"col1 = 5", "INSERT INTO test VALUES (8,8,8)", add+"id = 10", "DELETE FROM test WHERE id = 8", add+"id < 10"),
			script(add+"id = 20", "INSERT INTO test VALUES (9,9,9)", add+"col1 = 20", "DELETE FROM test WHERE id = 9", add+"id = 0")),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				orders, err := scenario.SearchOrders(sessions, scenario.SearchOptions{})
				if err != nil || !orders.Complete {
					b.Fatal(err)
				}
				b.ReportMetric(float64(orders.Played), "orders")
				b.ReportMetric(float64(len(orders.Deadlocks)), "deadlocks")
			}
		})
	}
}
