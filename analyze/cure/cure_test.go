package cure_test

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"lockscope/analyze/cure"
	"lockscope/analyze/scenario"
	"lockscope/source"
)

const setup = `CREATE TABLE p (id INT PRIMARY KEY, code VARCHAR(9) NOT NULL UNIQUE, n INT, tag INT);
CREATE TABLE c (id INT PRIMARY KEY AUTO_INCREMENT, p_id INT, KEY (p_id), FOREIGN KEY (p_id) REFERENCES p (id));
INSERT INTO p VALUES (1, 'a', 0, 1), (2, 'c', 0, 2), (3, 'x', 0, 3), (4, 'y', 0, 4), (5, 'z', 0, 5), (6, 'zz', 0, 6), (7, 'zzz', 0, 7);
INSERT INTO c VALUES (1, 1), (2, 7);`

func TestCures(t *testing.T) {
	for _, test := range []struct{ a, b, want, change string }{
		{"INSERT INTO c (p_id) VALUES (2); UPDATE p SET n = 1 WHERE id = 2", "",
			"exclusive-first works, read-committed fails", "SELECT id FROM p WHERE id = 2 FOR UPDATE"},
		{"SELECT n FROM p WHERE id = 2 LOCK IN SHARE MODE; UPDATE p SET n = 1 WHERE id = 2", "",
			"exclusive-first works, read-committed fails", "SELECT n FROM p WHERE id = 2 FOR UPDATE"},
		{"UPDATE p SET n = n + 1 WHERE code = 'b'; INSERT INTO p VALUES (9, 'b', 1, 0)", "",
			"upsert works, by-primary-key works, read-committed works", "INSERT INTO p VALUES (9, 'b', 1, 0) ON DUPLICATE KEY UPDATE n = n + 1"},
		{"DELETE FROM c WHERE p_id = 2; INSERT INTO c (p_id) VALUES (2)", "DELETE FROM c WHERE p_id = 3; INSERT INTO c (p_id) VALUES (3)",
			"by-primary-key works, read-committed works", "DELETE FROM c WHERE id IN (…)"},
		{"UPDATE p SET n = 1 WHERE id = 1; UPDATE p SET n = 2 WHERE id = 2", "UPDATE p SET n = 1 WHERE id = 2; UPDATE p SET n = 2 WHERE id = 1",
			"one-order works, read-committed fails", "SELECT id FROM p WHERE id IN (1, 2) ORDER BY id FOR UPDATE"},
		{"INSERT INTO p (id, code) VALUES (8, 'h'); INSERT INTO p (id, code) VALUES (9, 'i')",
			"INSERT INTO p (id, code) VALUES (9, 'i'); INSERT INTO p (id, code) VALUES (8, 'h')",
			"one-order works, upsert fails, read-committed fails", "INSERT INTO p (id, code) VALUES (9, 'i')"},
		{"UPDATE p SET n = 1 WHERE id = 1; UPDATE p SET n = 2 WHERE tag = 3", "UPDATE p SET n = 1 WHERE id = 2; UPDATE p SET n = 2 WHERE tag = 4",
			"index works, one-order works, by-primary-key works, read-committed works", "CREATE INDEX idx_tag ON p (tag)"},
	} {
		s := scenario.Scenario{Schema: []source.Source{{Text: setup}}}
		for session, sql := range []string{test.a, cmp.Or(test.b, test.a)} {
			s.Say(string(rune('A'+session)), "BEGIN; "+sql+"; COMMIT", nil)
		}
		orders, err := scenario.SearchOrders(s, scenario.SearchOptions{})
		if err != nil || orders.Deadlocks == nil {
			t.Fatalf("%s: no deadlock: %v", test.a, err)
		}
		cures, err := cure.Try(cure.Problem{Scenario: s, Steps: orders.Deadlocks[0].Steps, Deadlock: orders.Deadlocks[0].Deadlock})
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, c := range cures {
			if got = append(got, fmt.Sprint(c.ID, " ", c.Verdict)); (c.Scenario != nil) != (c.Verdict == cure.Works) {
				t.Errorf("%s: %s %s, with the scenario %v", test.a, c.ID, c.Verdict, c.Scenario)
			}
		}
		if changes := cures[0].Changes; strings.Join(got, ", ") != test.want || changes[len(changes)-1].SQL != test.change {
			t.Errorf("%s\n got %v: %v\nwant %s: %s", test.a, got, changes, test.want, test.change)
		}
	}
}
