package analyze_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"lockscope/analyze"
	"lockscope/rules"
)

// scenarioOf gives each script, a list of statements, to a session of its own.
func scenarioOf(scripts ...string) analyze.Scenario {
	s := analyze.Scenario{Schema: []analyze.Source{{Text: rules.ExampleSchema}}}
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
		scenario analyze.Scenario
		// want has each deadlock's number of steps, and whether whole statements suffice.
		want []string
	}{
		{"opposite scans", scenarioOf(read+"LOCK IN SHARE MODE", read+"ORDER BY col1 DESC FOR UPDATE"), []string{"3 false"}},
		{"ascending scans", scenarioOf(read+"LOCK IN SHARE MODE", read+"FOR UPDATE"), nil},
		{"opposite order", scenarioOf("BEGIN;"+update+"5;"+update+"10; COMMIT", "BEGIN;"+update+"10;"+update+"5; COMMIT", update+"20"), []string{"6 true"}},
		{"one order", scenarioOf("BEGIN;"+update+"5;"+update+"10", "BEGIN;"+update+"5;"+update+"10"), nil},
		{"three inserts of one key", scenarioOf("BEGIN; INSERT INTO test VALUES (7,7,7); ROLLBACK", "INSERT INTO test VALUES (7,7,7)", "INSERT INTO test VALUES (7,7,7)"), []string{"5 true"}},
		{"a cycle that no server detects", scenarioOf(
			"BEGIN;"+update+"5; SELECT * FROM child", "BEGIN; SELECT * FROM child;"+update+"5", "ALTER TABLE child ADD COLUMN n INT"), []string{"7 true"}},
	} {
		orders, err := analyze.SearchOrders(c.scenario, analyze.SearchOptions{})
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
		s.Moves = []analyze.Move{move("A", "BEGIN"), move("B", "BEGIN")}
		for _, session := range []string{"A", "B", "A", "B"} {
			s.Moves = append(s.Moves, move(session, rapid.SampledFrom([]string{drawWrite(t), "SELECT * FROM t WHERE " + drawCondition(t) + " LOCK IN SHARE MODE"}).Draw(t, "sql")))
		}
		result, _ := analyze.Replay(s) // it ends early at a step of a waiting session
		if !slices.ContainsFunc(result.Steps, func(step analyze.Step) bool { return step.Deadlocks() != nil }) {
			return
		}
		deadlocked++
		orders, err := analyze.SearchOrders(s, analyze.SearchOptions{})
		if err != nil || len(orders.Deadlocks) == 0 || orders.Deadlocks[0].Scenario == nil {
			t.Fatalf("the search missed a deadlock: %v, %+v", err, orders)
		}
		again, err := analyze.Replay(*orders.Deadlocks[0].Scenario)
		if err != nil || again.Steps[len(again.Steps)-1].Deadlocks() == nil {
			t.Fatalf("the schedule does not deadlock when replayed: %v", err)
		}
	})
	if deadlocked == 0 {
		t.Error("no order deadlocked, so nothing was tested")
	}
}

func BenchmarkSearchOrders(b *testing.B) {
	script := func(statements ...string) string { return strings.Join(statements, ";") }
	const add = "UPDATE test SET col2 = col2 + 1 WHERE "
	for name, scenario := range map[string]analyze.Scenario{
		"transfers": scenarioOf(
			script("BEGIN", add+"id = 5", add+"id = 10", "INSERT INTO child (test_id) VALUES (5)", "COMMIT"),
			script("BEGIN", add+"id = 10", add+"id = 15", "INSERT INTO child (test_id) VALUES (10)", "COMMIT"),
			script("BEGIN", add+"id = 15", add+"id = 5", "INSERT INTO child (test_id) VALUES (15)", "COMMIT")),
		"ranges": scenarioOf(
			script("BEGIN", "SELECT * FROM test WHERE col1 BETWEEN 5 AND 15 FOR UPDATE", "INSERT INTO test VALUES (7,7,7)", add+"id = 20", "COMMIT"),
			script("BEGIN", "SELECT * FROM test WHERE id > 12 LOCK IN SHARE MODE", "DELETE FROM test WHERE col1 = 10", "INSERT INTO test VALUES (8,22,8)", "COMMIT"),
			script("BEGIN", "UPDATE test SET col1 = 1 WHERE id = 25", add+"col1 < 6", "SELECT * FROM test WHERE id = 8 FOR UPDATE", "COMMIT")),
		"autocommit": scenarioOf(
			script(add+"id = 5", "INSERT INTO test VALUES (7,7,7)", add+"col1 = 10", "DELETE FROM test WHERE id = 7", add+"id > 15"),
			script(add+"col1 = 5", "INSERT INTO test VALUES (8,8,8)", add+"id = 10", "DELETE FROM test WHERE id = 8", add+"id < 10"),
			script(add+"id = 20", "INSERT INTO test VALUES (9,9,9)", add+"col1 = 20", "DELETE FROM test WHERE id = 9", add+"id = 0")),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				orders, err := analyze.SearchOrders(scenario, analyze.SearchOptions{})
				if err != nil || !orders.Complete {
					b.Fatal(err)
				}
				b.ReportMetric(float64(orders.Played), "orders")
				b.ReportMetric(float64(len(orders.Deadlocks)), "deadlocks")
			}
		})
	}
}
