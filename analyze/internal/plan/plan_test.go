package plan_test

import (
	"fmt"
	"testing"

	"lockscope/analyze/internal/modeltest"
	"lockscope/analyze/internal/plan"
	"lockscope/analyze/internal/server"
	"lockscope/rules"
)

// The ranges are those of the manual's "Range Optimization", and the methods those of "EXPLAIN Join Types".
func TestPlansOnALargeTable(t *testing.T) {
	database := modeltest.Database(t, "mysql-8.4",
		"CREATE TABLE t (id INT PRIMARY KEY, a INT, b INT, s CHAR(9), v INT, KEY ab (a, b), KEY s (s))")
	for where, want := range map[string]string{
		"a = 1":                         "ref ab",
		"id > 1 AND id < 9 AND id <= 5": "range PRIMARY [1]-[5]",
		"id IN (7, 3, 7)":               "range PRIMARY [3]-[3] [7]-[7]",
		"a = 1 AND b BETWEEN 2 AND 3":   "range ab [1 2]-[1 3]",
		"a BETWEEN 1 AND 2 AND b = 5":   "range ab [1 5]-[2 5]",
		"s LIKE 'ab%'":                  "range s [ab]-[ab]",
		"a = 1 OR s = 'x'":              "index_merge",
		"b = 1":                         "ALL PRIMARY not-leftmost",
		"s = 1":                         "ALL PRIMARY number-and-string",
		"s LIKE '%b'":                   "ALL PRIMARY leading-wildcard",
		"a + 1 = 2":                     "ALL PRIMARY function",
		"v = 1":                         "ALL PRIMARY no-index",
		"id = 1 AND id = 2":             "",
	} {
		session := database.Start(server.Config{Isolation: rules.RepeatableRead}).Session("A")
		outline, err := session.Outline(modeltest.Tree(t, "SELECT * FROM t WHERE "+where+" FOR UPDATE"), true)
		if err != nil {
			t.Fatal(err)
		}
		got := ""
		for _, a := range outline.Plans[0].Accesses() {
			got += describe(a)
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", where, got, want)
		}
	}
}

func describe(a *plan.Access) string {
	text := string(a.Method)
	if a.Method != plan.Merge {
		text += " " + a.Index.Name
	}
	for _, r := range a.Ranges {
		if a.Method == plan.RangeScan {
			text += fmt.Sprintf(" %v-%v", r.LowValues, r.HighValues)
		}
	}
	for _, o := range a.Unused {
		text += " " + string(o.Cause)
	}
	return text
}
