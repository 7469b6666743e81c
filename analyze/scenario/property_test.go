package scenario_test

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"lockscope/source"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"lockscope/analyze/answer"
	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/scenario"
	"lockscope/analyze/setup"
	"lockscope/rules"
	"lockscope/schema"
)

// TestMain seeds the property tests. -rapid.seed and -rapid.checks still override it.
func TestMain(m *testing.M) {
	if flag.Set("rapid.seed", "1") != nil || flag.Set("rapid.checks", "400") != nil {
		panic("rapid has renamed its flags")
	}
	os.Exit(m.Run())
}

var value = rapid.IntRange(0, 12)

func drawScenario(t *rapid.T) scenario.Scenario {
	sql := "CREATE TABLE t (id INT PRIMARY KEY, k INT, u INT, v INT, KEY k (k), UNIQUE KEY u (u));"
	for i, id := range rapid.SliceOfNDistinct(value, 0, 6, rapid.ID).Draw(t, "ids") {
		sql += fmt.Sprintf("INSERT INTO t VALUES (%d, %d, %d, %d);", id, value.Draw(t, "k"), 2*i, value.Draw(t, "v"))
	}
	engine := rapid.SampledFrom(rules.Engines()).Draw(t, "engine")
	return scenario.Scenario{Schema: []source.Source{{Text: sql}}, Options: setup.Options{Engine: engine.Name}}
}

func drawCondition(t *rapid.T) string {
	simple := func() string {
		form := rapid.SampledFrom([]string{"= %d", "< %d", ">= %d", "<> %d", "BETWEEN %d AND 9", "IN (%d, 7)"}).Draw(t, "form")
		return rapid.SampledFrom([]string{"id", "k", "u", "v"}).Draw(t, "column") + " " + fmt.Sprintf(form, value.Draw(t, "value"))
	}
	if joiner := rapid.SampledFrom([]string{"", "", " AND ", " OR "}).Draw(t, "joiner"); joiner != "" {
		return simple() + joiner + simple()
	}
	return simple()
}

func drawWrite(t *rapid.T) string {
	row := fmt.Sprintf("(%d, %d, %d, %d)", value.Draw(t, "id"), value.Draw(t, "k"), value.Draw(t, "u"), value.Draw(t, "v"))
	column := rapid.SampledFrom([]string{"id", "k", "u", "v"}).Draw(t, "changed")
	return rapid.SampledFrom([]string{
		"INSERT INTO t VALUES " + row, "INSERT INTO t VALUES " + row, "REPLACE INTO t VALUES " + row,
		fmt.Sprintf("UPDATE t SET %s = %d WHERE %s", column, value.Draw(t, "new"),
			drawCondition(t)), "DELETE FROM t WHERE " + drawCondition(t),
	}).Draw(t, "write")
}

func move(session, sql string) scenario.Move {
	return scenario.Move{Session: session, SQL: source.Source{Text: sql}}
}

func sortedRows(rows []schema.Row) (texts []string) {
	for _, row := range rows {
		texts = append(texts, fmt.Sprint(row))
	}
	slices.Sort(texts)
	return texts
}

func TestNoWriteThatTheLocksAllowChangesTheResult(t *testing.T) {
	allowed := 0
	rapid.Check(t, func(t *rapid.T) {
		s := drawScenario(t)
		read := "SELECT * FROM t WHERE " + drawCondition(t) + rapid.SampledFrom([]string{"", " ORDER BY k DESC",
			" ORDER BY id DESC LIMIT 2"}).Draw(t, "order") +
			rapid.SampledFrom([]string{" FOR UPDATE", " LOCK IN SHARE MODE"}).Draw(t, "mode")
		s.Moves = []scenario.Move{move("A", "BEGIN"), move("A", read), move("B", drawWrite(t)), move("A", read)}
		result, err := scenario.Replay(s)
		if err != nil {
			t.Fatal(err)
		}
		if result.Steps[2].Status != answer.OK {
			return
		}
		allowed++
		if diff := cmp.Diff(sortedRows(result.Steps[1].Rows), sortedRows(result.Steps[3].Rows)); diff != "" {
			t.Fatalf("%s changed the result of %s:\n%s", result.Steps[2].SQL, read, diff)
		}
	})
	if allowed == 0 {
		t.Error("no write got through, so nothing was tested")
	}
}

// TestBulkLocksChangeNothing plays each scenario with every lock listed singly, and with nearly all kept as bits.
func TestBulkLocksChangeNothing(t *testing.T) {
	usual := innodb.BulkAbove
	defer func() { innodb.BulkAbove = usual }()
	rapid.Check(t, func(t *rapid.T) {
		s := drawScenario(t)
		s.Isolation, s.Moves = rapid.SampledFrom(rules.Isolations()).Draw(t, "isolation"), []scenario.Move{move("A", "BEGIN"),
			move("B", "BEGIN")}
		for range 6 {
			sql := rapid.SampledFrom([]string{drawWrite(t), "SELECT * FROM t WHERE " + drawCondition(t) + " LOCK IN SHARE MODE",
				"ROLLBACK AND CHAIN"}).Draw(t, "sql")
			s.Moves = append(s.Moves, move(rapid.SampledFrom([]string{"A", "B"}).Draw(t, "session"), sql))
		}
		var stories [2][]string
		for i, above := range []int{usual, 0} {
			innodb.BulkAbove = above
			result, _ := scenario.Replay(s) // it ends early at a step of a waiting session
			for _, step := range result.Steps {
				stories[i] = append(stories[i],
					fmt.Sprint(step.Status, step.Error, len(step.Resumed), slices.Sorted(slices.Values(entryLocks(step.Locks)))))
			}
		}
		if diff := cmp.Diff(stories[0], stories[1]); diff != "" {
			t.Fatal(diff)
		}
	})
}

// TestPackedRowsChangeNothing plays each scenario on plain rows, and with all but the first packed.
func TestPackedRowsChangeNothing(t *testing.T) {
	defer func(usual int) { schema.PackAbove = usual }(schema.PackAbove)
	schema.PackAbove = 1
	rapid.Check(t, func(t *rapid.T) {
		s := drawScenario(t)
		s.Isolation, s.Moves = rapid.SampledFrom(rules.Isolations()).Draw(t, "isolation"), []scenario.Move{move("A", "BEGIN"), move("B", "BEGIN")}
		for range 8 {
			sql := rapid.SampledFrom([]string{drawWrite(t), drawWrite(t), "SELECT * FROM t WHERE " + drawCondition(t), "ROLLBACK AND CHAIN",
				"COMMIT AND CHAIN"}).Draw(t, "sql")
			s.Moves = append(s.Moves, move(rapid.SampledFrom([]string{"A", "B"}).Draw(t, "session"), sql))
		}
		var stories [2][]string
		for i := range stories {
			s.PackRows = i == 1
			result, _ := scenario.Replay(s) // it ends early at a step of a waiting session
			for _, step := range result.Steps {
				stories[i] = append(stories[i], fmt.Sprint(step.Status, step.Error, step.Rows, slices.Sorted(slices.Values(entryLocks(step.Locks)))))
			}
		}
		if diff := cmp.Diff(stories[0], stories[1]); diff != "" {
			t.Fatal(diff)
		}
	})
}

func TestLockTableInvariants(t *testing.T) {
	waits, deadlocks := 0, 0
	rapid.Check(t, func(t *rapid.T) {
		s := drawScenario(t)
		s.Isolation, s.HoldPurge = rapid.SampledFrom(rules.Isolations()).Draw(t, "isolation"), rapid.Bool().Draw(t, "held")
		s.Moves = []scenario.Move{move("A", "BEGIN"), move("B", "BEGIN"), move("C", "BEGIN")}
		waiting := map[string]*answer.Wait{}
		for range 8 {
			idle := slices.DeleteFunc([]string{"A", "B", "C"}, func(name string) bool { return waiting[name] != nil })
			sql := rapid.SampledFrom([]string{drawWrite(t), drawWrite(t),
				"SELECT * FROM t WHERE " + drawCondition(t) + " LOCK IN SHARE MODE", "COMMIT AND CHAIN"}).Draw(t, "sql")
			s.Moves = append(s.Moves, move(rapid.SampledFrom(idle).Draw(t, "session"), sql))
			result, err := scenario.Replay(s)
			if err != nil {
				t.Fatal(err)
			}
			step := result.Steps[len(result.Steps)-1]
			for _, o := range slices.Concat([]answer.Outcome{step.Outcome}, step.Resumed, step.Moved) {
				waiting[o.Session] = o.Wait
			}
			deadlocks += len(step.Deadlocks())
			waits += checkLockTable(t, step.Locks)
		}
	})
	if waits == 0 || deadlocks == 0 {
		t.Errorf("%d waits and %d deadlocks are too few to test anything", waits, deadlocks)
	}
}

// checkLockTable returns the number of waiters.
func checkLockTable(t *rapid.T, locks []answer.Lock) int {
	// holders has, for each waiter, those whose granted locks are in its way.
	holders := map[string][]string{}
	for _, l := range locks {
		blocked := false
		for _, other := range locks {
			if !conflict(l, other) {
				continue
			}
			if !l.Waiting && !other.Waiting && l.Kind != rules.InsertIntention { // a granted insert intention is spent
				t.Fatalf("two granted locks conflict: %s", strings.Join(entryLocks([]answer.Lock{l, other}), "; "))
			}
			if blocked = true; l.Waiting && !other.Waiting {
				holders[l.Session] = append(holders[l.Session], other.Session)
			}
		}
		if l.Waiting && !blocked {
			t.Fatalf("%s waits for %v, and nothing blocks it", l.Session, entryLocks([]answer.Lock{l}))
		}
	}
	// Newer engines follow one blocker for each waiter, so a cycle may stand while a session outside it can still run.
	stuck := func(session string) bool { return holders[session] != nil }
	for _, session := range []string{"A", "B", "C"} {
		reached := []string{session}
		for i := 0; i < len(reached) && len(reached) < 64; i++ {
			reached = append(reached, holders[reached[i]]...)
		}
		if !slices.ContainsFunc(reached, func(other string) bool { return !stuck(other) }) {
			t.Fatalf("a cycle survives: %v", holders)
		}
	}
	return len(holders)
}

func conflict(wanted, held answer.Lock) bool {
	if wanted.Session == held.Session || wanted.Entry == nil || held.Entry == nil || wanted.Index != held.Index ||
		wanted.Entry.Position != held.Entry.Position {
		return false
	}
	return rules.Lock{Mode: wanted.Mode, Kind: wanted.Kind}.WaitsFor(rules.Lock{Mode: held.Mode, Kind: held.Kind}, wanted.OnSupremum())
}

func entryLocks(locks []answer.Lock) (lines []string) {
	for _, l := range locks {
		if l.Entry != nil {
			lines = append(lines, fmt.Sprint(l.Index, " ", l.Mode, " ", l.Kind, " ", l.Interval(), " ", l.Rule))
		}
	}
	return lines
}
