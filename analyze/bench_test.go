package analyze_test

import (
	"fmt"
	"strings"
	"testing"

	"lockscope/analyze"
	"lockscope/rules"
)

func benchmarkExplain(b *testing.B, schema, sql string) {
	q := question("", schema, sql)
	q.Brief = true
	b.ReportAllocs()
	for b.Loop() {
		if _, err := analyze.Explain(q); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkExplainSixRows(b *testing.B) {
	benchmarkExplain(b, rules.ExampleSchema, "SELECT * FROM test WHERE id > 10 AND id <= 15 FOR UPDATE")
}

func BenchmarkExplainDump(b *testing.B) {
	const rows = 200_000
	var dump strings.Builder
	dump.WriteString("CREATE TABLE t (id BIGINT PRIMARY KEY, k INT, total DECIMAL(10,2), note VARCHAR(50), made_at DATETIME, KEY (k), KEY (made_at))")
	for i := range rows {
		if i%10_000 == 0 {
			dump.WriteString(";\nINSERT INTO t VALUES ")
		} else {
			dump.WriteByte(',')
		}
		fmt.Fprintf(&dump, "(%d,%d,%d.50,'note number %[1]d','2024-03-%02[4]d 10:00:00')", i, i*7919%20_011, i%1000, 1+i%28)
	}
	for name, sql := range map[string]string{
		"range": "DELETE FROM t WHERE k BETWEEN 100 AND 200", "scan": "DELETE FROM t WHERE note = 'none'", "read": "SELECT * FROM t FOR UPDATE",
	} {
		b.Run(name, func(b *testing.B) { benchmarkExplain(b, dump.String(), sql) })
	}
}

func BenchmarkLint(b *testing.B) {
	var text strings.Builder
	conditions := []string{"id = %d", "customer_id = %d", "id IN (%d, 7, 8)", "id >= %d AND id < %[1]d9", "id = %d AND note IS NULL",
		"note = '%d'", "id > %d"}
	for i := range 10_000 {
		fmt.Fprintf(&text, "UPDATE orders SET total = total + 1 WHERE "+conditions[i%len(conditions)]+";\n", i)
	}
	b.ReportAllocs()
	for b.Loop() {
		p := analyze.Project{Schema: []analyze.Source{{Text: analyze.LintExampleSchema}},
			Files: []analyze.Source{{Name: "q.sql", Text: text.String()}}}
		if _, err := analyze.Lint(p); err != nil {
			b.Fatal(err)
		}
	}
}
