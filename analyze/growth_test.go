package analyze_test

import (
	"fmt"
	"strings"
	"testing"

	"lockscope/analyze"
)

func repeated(n int, piece func(i int) string) string {
	var text strings.Builder
	for i := range n {
		text.WriteString(piece(i))
	}
	return text.String()
}

// BenchmarkGrowth gives each input at two sizes. Ten times the input may cost thirteen times the time.
func BenchmarkGrowth(b *testing.B) {
	explain := func(schema, sql string) error {
		_, err := analyze.Explain(question("mysql-8.4", schema, sql))
		return err
	}
	history := func(n int, rows string) string {
		return repeated(n, func(i int) string {
			return fmt.Sprintf("CREATE TABLE t%d (id INT PRIMARY KEY, c INT);"+rows+"UPDATE t%[2]d SET c = 1 WHERE id = 1; ALTER TABLE t%[2]d ADD d%[1]d INT;", i, i/2)
		})
	}
	for name, work := range map[string]func(n int) error{
		"migrations":           func(n int) error { return explain(history(n, ""), "DELETE FROM t0") },
		"migrations with rows": func(n int) error { return explain(history(n, "INSERT INTO t%[1]d (id) VALUES (1);"), "DELETE FROM t0") },
		"foreign keys": func(n int) error {
			return explain(repeated(n, func(i int) string {
				return fmt.Sprintf("CREATE TABLE t%d (id INT PRIMARY KEY, c INT, FOREIGN KEY (c) REFERENCES t%d (id) ON DELETE CASCADE);",
					i, i/2)
			}), "DELETE FROM t0 WHERE id = 1")
		},
		"terms of a condition": func(n int) error {
			return explain("CREATE TABLE t (id INT PRIMARY KEY)",
				"DELETE FROM t WHERE id=0"+repeated(10*n, func(i int) string { return fmt.Sprint(" OR id=", i) }))
		},
		"waiting sessions": func(n int) error {
			s := analyze.Scenario{Schema: []analyze.Source{{Text: "CREATE TABLE t (id INT PRIMARY KEY); INSERT INTO t VALUES (1)"}}}
			s.Engine, s.Brief = "mysql-8.4", true
			for i := range n {
				s.Moves = append(s.Moves, analyze.Move{Session: fmt.Sprint("S", i),
					SQL: analyze.Source{Text: "BEGIN; DELETE FROM t WHERE id = 1"}})
			}
			_, err := analyze.Replay(s)
			return err
		},
	} {
		for _, n := range []int{400, 4000} {
			b.Run(fmt.Sprint(name, "/", n), func(b *testing.B) {
				for b.Loop() {
					if err := work(n); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
