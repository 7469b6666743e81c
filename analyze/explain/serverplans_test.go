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

const plannedSchema = `CREATE TABLE t (id INT PRIMARY KEY, a INT, b INT, v INT, KEY ia (a), KEY ib (b));
CREATE TABLE u (id INT PRIMARY KEY, t_id INT, KEY by_t (t_id));
INSERT INTO t VALUES (1, 1, 1, 0), (2, 1, 2, 0), (3, 2, 2, 0), (4, 3, 3, 0);
INSERT INTO u VALUES (1, 1), (2, 3);`

// withPlans explains by plans that have the rows "id table type key Extra", divided by slashes.
func withPlans(sql string, plans []string, against ...source.Source) (*explain.Explanation, error) {
	q := explain.Question{Schema: []source.Source{{Text: plannedSchema}}, SQL: source.Source{Text: sql}, Against: against,
		Options: setup.Options{Engine: "mysql-9"}}
	for _, plan := range plans {
		text := "id\ttable\ttype\tkey\tExtra\n"
		for row := range strings.SplitSeq(plan, " / ") {
			text += strings.Join(strings.SplitN(row, " ", 5), "\t") + "\n"
		}
		q.Plans = append(q.Plans, source.Source{Name: "plan", Text: text})
	}
	return explain.Explain(q)
}

// reads marks those that are not the server's with a question mark.
func reads(steps []answer.Step) string {
	var all []string
	for _, step := range steps {
		for _, a := range step.Plan {
			all = append(all, fmt.Sprint(a.Alias, " ", a.Method, " ", strings.Join(a.Indexes, ","), map[bool]string{true: " backward"}[a.Descending],
				map[bool]string{true: " pushed"}[a.PushedDown], map[bool]string{false: "?"}[a.FromServer]))
		}
	}
	return strings.Join(all, " / ")
}

func TestServerPlansAreFollowed(t *testing.T) {
	for _, c := range []struct{ sql, plan, want, note string }{
		{"SELECT * FROM t WHERE a = 3 FOR UPDATE", "1 t ALL NULL", "t ALL PRIMARY", ""},
		{"SELECT * FROM t WHERE a > 0 FOR UPDATE", "1 t range ia Using index condition", "t range ia pushed", ""},
		{"SELECT * FROM t WHERE a > 0 FOR UPDATE", "1 t range ia Using where", "t range ia", ""},
		{"SELECT * FROM t WHERE a > ? FOR UPDATE", "1 t ALL NULL", "t ALL PRIMARY", "placeholders"},
		{"SELECT * FROM t WHERE a = 3 ORDER BY b DESC LIMIT 1 FOR UPDATE", "1 t index ib", "t index ib backward", ""},
		{"UPDATE t SET v = 1 WHERE a = 1 AND b = 2", "1 t ref ib", "t range ib", ""},
		{"DELETE FROM t WHERE a > 0 OR b > 0", "1 t index_merge ia,ib Using sort_union(ia,ib)", "t index_merge ia,ib", ""},
		{"SELECT * FROM t WHERE a = 1 AND b = 2 FOR UPDATE", "1 t index_merge ib,ia Using intersect(ib,ia)", "t index_merge ib,ia", ""},
		{"SELECT * FROM u JOIN t x ON x.id = u.t_id FOR UPDATE", "1 x ALL NULL / 1 u ref by_t", "x ALL PRIMARY / u ref by_t", ""},
		{"SELECT * FROM u JOIN t x ON x.id = u.t_id FOR UPDATE", "1 u ALL NULL / 1 x eq_ref PRIMARY", "u ALL PRIMARY / x eq_ref PRIMARY", ""},
		{"INSERT INTO t SELECT id + 9, a, b, v FROM t WHERE a = 3", "1 t ALL NULL", "t ALL PRIMARY", ""},
		{"SELECT (SELECT SUM(v) FROM t WHERE b > 0) FROM t WHERE a > 0", "1 t range ia / 2 t range ib", "t range ia / t range ib", ""},
		{"UPDATE t SET v = 1 WHERE a > 2 AND a < 1", "1 t index PRIMARY", "t ALL PRIMARY", ""},
		{"SELECT * FROM t WHERE id = 1 FOR UPDATE", "1 NULL NULL NULL no matching row in const table", "t const PRIMARY?", "found no row"},
		{"SELECT * FROM t WHERE v = 0 FOR UPDATE", "1 t range ia", "t ALL PRIMARY?", "reads t by range on ia, which lockscope cannot"},
		{"SELECT DISTINCT a FROM t FOR UPDATE", "1 t range ia Using index for group-by", "t index ia?", "a loose index scan, which is not modelled"},
		{"SELECT * FROM u JOIN t ON t.id = u.t_id", "1 u ALL NULL", "u ALL PRIMARY / t eq_ref PRIMARY?", "does not say how t is read"},
		{"SELECT * FROM u LEFT JOIN t ON t.v = u.id", "1 t ALL NULL / 1 u ALL NULL", "u ALL PRIMARY / t ALL PRIMARY", "reads t before u"},
		{"SELECT * FROM t WHERE id IN (SELECT v FROM t)", "1 t ALL NULL / 1 t eq_ref PRIMARY", "t ALL PRIMARY? / t ALL PRIMARY?", "Give each an alias"},
	} {
		e, err := withPlans(c.sql, []string{c.plan})
		if err != nil {
			t.Errorf("%s: %v", c.sql, err)
			continue
		}
		notes := strings.Join(e.Caveats, "\n")
		if got := reads(e.Steps); got != c.want || !strings.Contains(notes, c.note) || c.note == "" && (notes != "" || e.OtherPlans != nil) {
			t.Errorf("%s by %s: %s, notes %q, %d other plans; want %s, %q", c.sql, c.plan, got, notes, len(e.OtherPlans), c.want, c.note)
		}
	}
}

func TestServerPlansFindTheirStatements(t *testing.T) {
	const onT, onU = "DELETE FROM t WHERE a = 3;", "DELETE FROM u WHERE id = 1;"
	for _, c := range []struct {
		sql   string
		plans []string
		want  string
	}{
		{onU + onT, []string{"1 t ALL NULL"}, "u range PRIMARY? / t ALL PRIMARY"},
		{onT + onT, []string{"1 t ALL NULL", "1 t range ia"}, "t ALL PRIMARY / t range ia"},
		{onT + onT, []string{"1 t ALL NULL"}, "plan:1:1: this plan fits both"},
		{onT, []string{"1 t ALL NULL", "1 t ALL NULL"}, "plan:1:1: this is plan 2"},
		{onT + onU + onU, []string{"1 u ALL NULL", "1 t ALL NULL"}, "plan:1:1: no statement is left"},
		{onU, []string{"1 t ALL NULL"}, "plan:2:1: the plan is for another statement: it reads t, and the statement reads u"},
		{onT, []string{"1 t range ix"}, `plan:2:1: the plan uses the index "ix", which the schema's t lacks`},
		{"LOCK TABLES t READ", []string{"1 t ALL NULL"}, "plan:1:1: a plan is for a SELECT"},
	} {
		var got string
		if e, err := withPlans(c.sql, c.plans); err != nil {
			got = err.Error()
		} else {
			got = reads(e.Steps)
		}
		if !strings.HasPrefix(got, c.want) {
			t.Errorf("%s by %q: %s; want %s", c.sql, c.plans, got, c.want)
		}
	}
}

func TestAgainstFollowsThePlanOfTheSameStatement(t *testing.T) {
	const sql = "SELECT * FROM t WHERE a = 3 FOR SHARE"
	e, err := withPlans(sql, []string{"1 t ALL NULL"}, source.Source{Text: sql}, source.Source{Text: "SELECT * FROM t WHERE a = 2 FOR SHARE"})
	if err != nil {
		t.Fatal(err)
	}
	if same, other := reads(e.Against[0]), reads(e.Against[1]); same != "t ALL PRIMARY" || other != "t ref ia pushed?" {
		t.Errorf("the same statement: %s; another: %s", same, other)
	}
}
