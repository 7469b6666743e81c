package explain_test

import (
	"fmt"
	"strings"
	"testing"

	"lockscope/analyze/answer"
	"lockscope/analyze/explain"
	"lockscope/analyze/setup"
	"lockscope/source"
)

func largeTable() string {
	values := make([]string, 100_000)
	for i := range values {
		values[i] = fmt.Sprintf("(%d,%[1]d,0)", i+1)
	}
	return "CREATE TABLE t (id INT PRIMARY KEY, k INT, v INT, KEY k (k)); INSERT INTO t VALUES " + strings.Join(values, ",")
}

// MySQL 9 gives an index up at about 29% of a table, and takes a long range for nearly twice what it is.
func TestALongRangeLosesItsIndex(t *testing.T) {
	schema := []source.Source{{Text: largeTable()}}
	for rows, want := range map[int]string{5000: "range false []", 14_500: "range false [true]", 16_000: "ALL true [false]", 25_000: "ALL true []"} {
		e, err := explain.Explain(explain.Question{Schema: schema, Options: setup.Options{Engine: "mysql-9", Brief: true},
			SQL:     source.Source{Text: fmt.Sprintf("SELECT * FROM t WHERE k <= %d FOR UPDATE", rows)},
			Against: []source.Source{{Text: "DELETE FROM t WHERE id = 90000"}}})
		if err != nil {
			t.Fatal(err)
		}
		others := []bool{}
		for _, other := range e.OtherPlans {
			others = append(others, other.Verdicts[0].Blocked)
		}
		if got := fmt.Sprint(e.Steps[0].Plan[0].Method, " ", e.Verdicts[0].Blocked, others); got != want {
			t.Errorf("%d rows: got %s, want %s", rows, got, want)
		}
	}
}

func TestAnOrderUnderAStringDependsOnTheConnection(t *testing.T) {
	const schema = "CREATE TABLE t (id INT PRIMARY KEY, state CHAR(3), due INT, KEY (state, due)); INSERT INTO t VALUES (1,'new',1),(2,'old',1)"
	for engine, want := range map[string]bool{"mysql-5.7": true, "mysql-9": false, "mariadb-11.8": true} {
		e, err := ask(schema, "DELETE FROM t WHERE state = 'new' ORDER BY due LIMIT 1", setup.Options{Engine: engine})
		if err != nil || strings.Contains(fmt.Sprint(e.Caveats), "collation of state") != want {
			t.Errorf("%s: %v %v", engine, err, e.Caveats)
		}
	}
}

func TestExtentCountsEachRowOnce(t *testing.T) {
	const schema = "CREATE TABLE t (id INT PRIMARY KEY, k INT, KEY k (k)); INSERT INTO t VALUES (1,1),(2,2),(3,3),(4,4)"
	for sql, want := range map[string]answer.Extent{
		"DELETE FROM t WHERE id = 9":      {Table: "t", Locks: 1, Rows: 0, Of: 4},
		"UPDATE t SET k = 7 WHERE id = 2": {Table: "t", Locks: 1, Rows: 1, Of: 4},
		"SELECT * FROM t WHERE id = 2 LOCK IN SHARE MODE; DELETE FROM t WHERE id = 2": {Table: "t", Locks: 2, Rows: 1, Of: 4},
		"DELETE FROM t": {Table: "t", Locks: 5, Rows: 4, Of: 4},
	} {
		if e, err := ask(schema, sql, setup.Options{}); err != nil || len(e.Extent) != 1 || e.Extent[0] != want {
			t.Errorf("%s: got %+v, %v", sql, e.Extent, err)
		}
	}
}
