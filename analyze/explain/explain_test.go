package explain_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"lockscope/analyze/answer"
	"lockscope/analyze/explain"
	"lockscope/analyze/setup"
	"lockscope/source"

	"github.com/google/go-cmp/cmp"

	"lockscope/rules"
)

func ExampleExplain() {
	explanation, err := explain.Explain(explain.Question{
		Schema: []source.Source{{Text: "CREATE TABLE t (id INT PRIMARY KEY); INSERT INTO t VALUES (5), (10), (15), (20)"}},
		SQL:    source.Source{Text: "SELECT * FROM t WHERE id > 10 AND id <= 15 FOR UPDATE"},
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, lock := range explanation.Locks {
		if lock.Entry != nil {
			fmt.Println(lock.Index, lock.Mode, lock.Kind, lock.Interval(), lock.Rule)
		}
	}
	// Output:
	// PRIMARY X next-key (10, 15] principle-1
	// PRIMARY X next-key (15, 20] bug
}

func ask(schema, sql string, options setup.Options) (*explain.Explanation, error) {
	return explain.Explain(explain.Question{
		Schema: []source.Source{{Name: "schema", Text: schema}}, SQL: source.Source{Name: "sql", Text: sql}, Options: options,
	})
}

func entryLocks(locks []answer.Lock) (lines []string) {
	for _, l := range locks {
		if l.Entry != nil {
			lines = append(lines, fmt.Sprint(l.Index, " ", l.Mode, " ", l.Kind, " ", l.Interval(), " ", l.Rule))
		}
	}
	return lines
}

func TestIntervalsAndRules(t *testing.T) {
	const twins = "INSERT INTO test VALUES (30, 10, 30);"
	for _, c := range []struct {
		more, sql string
		want      []string
	}{
		{"", "UPDATE test SET col2 = 1 WHERE id = 7", []string{"PRIMARY X gap (5, 10) optimization-2"}},
		{"", "SELECT id FROM test WHERE col1 = 5 LOCK IN SHARE MODE",
			[]string{"c S next-key (0, 5] principle-1", "c S gap (5, 10) optimization-2"}},
		{"", "SELECT * FROM test WHERE id >= 10 AND id < 11 FOR UPDATE",
			[]string{"PRIMARY X record [10] optimization-1", "PRIMARY X next-key (10, 15] bug"}},
		{"", "SELECT * FROM test WHERE col1 >= 10 AND col1 < 11 FOR UPDATE",
			[]string{"c X next-key (5, 10] principle-1", "c X next-key (10, 15] principle-1", "PRIMARY X record [10] principle-2"}},
		{"", "SELECT * FROM test WHERE id > 10 AND id <= 15 FOR UPDATE",
			[]string{"PRIMARY X next-key (10, 15] principle-1", "PRIMARY X next-key (15, 20] bug"}},
		{"", "SELECT * FROM test WHERE id > 20 FOR UPDATE",
			[]string{"PRIMARY X next-key (20, 25] principle-1", "PRIMARY X next-key (25, +∞) principle-1"}},
		{twins, "SELECT id FROM test WHERE col1 = 10 LOCK IN SHARE MODE",
			[]string{"c S next-key (5, 10] principle-1", "c S next-key (10 id=10, 10 id=30] principle-1",
				"c S gap (10, 15) optimization-2"}},
	} {
		e, err := ask(rules.ExampleSchema+c.more, c.sql, setup.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(c.want, entryLocks(e.Locks)); diff != "" {
			t.Errorf("%s:\n%s", c.sql, diff)
		}
	}
}

func TestEachRuleShowsInItsExample(t *testing.T) {
	for _, rule := range rules.All() {
		e, err := explain.Explain(explain.ExampleOf(rule))
		if err != nil {
			t.Fatal(err)
		}
		locks := e.Locks
		for _, steps := range e.Against {
			locks = steps[len(steps)-1].Locks
		}
		if !slices.ContainsFunc(locks, func(l answer.Lock) bool { return l.Rule == rule.ID }) {
			t.Errorf("the example of %s takes no lock by that rule", rule.ID)
		}
	}
}

func TestBadInputHasAPlace(t *testing.T) {
	for _, c := range []struct {
		schema, sql, want string
		notModelled       bool
	}{
		{"", "SELECT * FORM test", `sql:1:10: syntax error near "FORM"`, false},
		{"", "SELECT *\nFROM tset", `sql:2:6: unknown table "tset"; did you mean "test"?`, false},
		{"", "DELETE FROM test WHERE col3 = 1", `sql:1:24: unknown column "col3"; did you mean "col1"?`, false},
		{"", "SELECT * FROM test FORCE INDEX (cc)", `sql:1:33: unknown index "cc"; did you mean "c"?`, false},
		{"", "SELECT 'abc", "sql:1:8: syntax error: this string is never closed", false},
		{"", "SELECT " + strings.Repeat("9", 90), "sql:1:1: cannot read this statement", false},
		{"", "SELECT " + strings.Repeat("(", 2000), "more than 1000 nested parentheses", false},
		{"", " -- nothing", "there is no statement here", false},
		{"", "SELECT * FROM test WHERE id = 1 FOR UPDATE SKIP LOCKED", "MySQL 5.7 does not have NOWAIT or SKIP LOCKED", false},
		{"\nINSERT INTO test VALUES (1,1,1), (5,1,1)", "SELECT * FROM test",
			"schema:4:34: this sample row of test is refused: duplicate entry '5'", false},
		{"", "SELECT * FROM test WHERE id = my_function(1) FOR UPDATE", "sql:1:15: not modelled: the value of MY_FUNCTION()", true},
		{"", "CALL p()", `sql:1:6: unknown procedure "p"`, false},
	} {
		_, err := ask(rules.ExampleSchema+c.schema, c.sql, setup.Options{})
		problem, ok := errors.AsType[*source.Error](err)
		if !ok || !strings.Contains(err.Error(), c.want) || problem.NotModelled != c.notModelled {
			t.Errorf("%.40s: got %v, want %s", c.sql, err, c.want)
		}
	}
}

func TestCloseJoinOrdersAreBothShown(t *testing.T) {
	const twins = `CREATE TABLE a (id INT PRIMARY KEY, v INT); INSERT INTO a VALUES (1, 0), (2, 0), (3, 0), (8, 0), (9, 0);
		CREATE TABLE b LIKE a; INSERT INTO b SELECT * FROM a`
	for where, wanted := range map[string]bool{"a.id < 3": true, "a.id = 2": false} {
		e, err := ask(twins, "SELECT * FROM a JOIN b USING (id) WHERE "+where+" FOR UPDATE", setup.Options{Engine: "mysql-9"})
		if err != nil {
			t.Fatal(err)
		}
		shown := slices.ContainsFunc(e.OtherPlans, func(o explain.OtherPlan) bool {
			return !o.OnLargeTable && o.Plan[0].Table == "b" && len(o.Extra) > 0
		})
		if shown != wanted {
			t.Errorf("%s: the order that starts with b is shown: %t", where, shown)
		}
	}
}

// The locks of the full-text search are those that MySQL 9.7 lists in the primary key.
func TestWhatIsNotModelledIsSaidBesideTheLocksThatAreCertain(t *testing.T) {
	const table = `CREATE TABLE t (id INT PRIMARY KEY, body TEXT, FULLTEXT KEY (body));
		INSERT INTO t VALUES (1, 'hello world'), (5, 'database locks'), (9, 'more locks here')`
	for _, c := range []struct{ sql, locked, note string }{
		{"UPDATE t SET body = my_fn(id) WHERE id = 5", "[record [5]]", "No lock depends on it"},
		{"DELETE FROM t WHERE id > 5 AND my_fn(body)", "[next-key (5, 9] next-key (9, +∞)]", "These are the locks if it holds for no row"},
		{"SELECT id FROM t WHERE my_fn(body) LIMIT 1 FOR UPDATE", "[next-key (-∞, 1]]", "the search goes on and locks more"},
		{"SELECT id FROM t WHERE MATCH (body) AGAINST ('locks') FOR UPDATE", "[record [5] record [9]]", "FTS_DOC_ID_INDEX"},
	} {
		e, err := ask(table, c.sql, setup.Options{Engine: "mysql-9"})
		if err != nil {
			t.Fatal(err)
		}
		var locked []string
		for _, lock := range e.Locks {
			if lock.Entry != nil {
				locked = append(locked, fmt.Sprint(lock.Kind, " ", lock.Interval()))
			}
		}
		if notes := strings.Join(e.Caveats, "\n"); fmt.Sprint(locked) != c.locked || !strings.Contains(notes, c.note) {
			t.Errorf("%s: locks %s, and says %q", c.sql, locked, notes)
		}
	}
}

// As MySQL 9.7 does it, whose checks are above InnoDB; the others go by the keys' names.
func TestChildrenAreCheckedInTheEnginesOrder(t *testing.T) {
	const schema = `CREATE TABLE p (id INT PRIMARY KEY); INSERT INTO p VALUES (1);
CREATE TABLE z (id INT, y INT, CONSTRAINT k2 FOREIGN KEY (id) REFERENCES p (id)); INSERT INTO z VALUES (1, 1);
CREATE TABLE m (id INT, CONSTRAINT k1 FOREIGN KEY (id) REFERENCES p (id)); INSERT INTO m VALUES (1); ALTER TABLE z ADD INDEX (y)`
	for engine, want := range map[string]string{"mysql-9": "k2", "mysql-5.7": "k1"} {
		if e, err := ask(schema, "DELETE FROM p", setup.Options{Engine: engine}); err != nil || !strings.Contains(e.Steps[0].Message, want) {
			t.Errorf("%s: %v, %s", engine, err, e.Steps[0].Message)
		}
	}
}
