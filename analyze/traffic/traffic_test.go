package traffic

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"
)

// general writes a log. An entry is a query of connection 1, unless it starts with a connection's number and a command.
func general(entries ...string) string {
	log := "mysqld, Version: 8.4.3 (Source). started with:\n"
	for _, e := range entries {
		if e[0] > '9' || e[0] < '0' {
			e = "1 Query\t" + e
		}
		log += "2025-01-01T00:00:00.000001Z\t    " + e + "\n"
	}
	return log
}

const hello = "1 Connect\tapp@localhost on app using Socket"

func read(t *testing.T, text string) *Log {
	t.Helper()
	log, err := Read("x.log", strings.NewReader(text), Options{})
	if err != nil {
		t.Fatal(err)
	}
	return log
}

// outline writes each template as its count, its level, and the shapes of its first run.
func outline(log *Log) (lines []string) {
	for _, t := range log.Templates {
		var shapes []string
		for _, s := range t.Runs[0] {
			shapes = append(shapes, strings.TrimSuffix(strings.TrimPrefix(s.Shape, "DELETE FROM "), " WHERE id = ?"))
		}
		text := strings.Join(shapes, " ")
		if !t.Autocommit {
			text = "[" + text + "]"
		}
		lines = append(lines, strings.TrimSpace(fmt.Sprint(t.Count, " ", text, " ", t.Isolation)))
	}
	return lines
}

func TestTransactions(t *testing.T) {
	a, b, c := "DELETE FROM a WHERE id = 1", "DELETE FROM b WHERE id = 2", "DELETE FROM c WHERE id = 3"
	for name, test := range map[string]struct{ entries, want []string }{
		"begin":  {[]string{hello, "BEGIN", a, "SELECT 1", b, "COMMIT", c}, []string{"1 [a b]", "1 c"}},
		"manual": {[]string{hello, "SET autocommit=0", a, b, "COMMIT", "ROLLBACK", a, b, "SET autocommit=1", c}, []string{"2 [a b]", "1 c"}},
		"loops":  {[]string{hello, "BEGIN", a, b, "COMMIT", "BEGIN", a, b, a, b, a, b, "COMMIT"}, []string{"2 [a b]"}},
		"interleaved": {[]string{hello, "BEGIN", "2 Query\tBEGIN", a, "2 Query\t" + c, b, "COMMIT", "2 Query\tCOMMIT"},
			[]string{"1 [a b]", "1 [c]"}},
		"prepared":  {[]string{hello, "1 Prepare\tDELETE FROM a WHERE id = ?", "1 Execute\t" + a, "1 Close stmt\t"}, []string{"1 a"}},
		"cut start": {[]string{a, b, "COMMIT", b, c, "COMMIT"}, []string{"1 [a b]", "1 [b c]"}},
		"cut end":   {[]string{hello, "BEGIN", a, b}, []string{"1 [a b]"}},
		"no commit": {[]string{a, b, "ROLLBACK"}, []string{"1 a", "1 b"}},
		"one level": {[]string{hello, "SET TRANSACTION ISOLATION LEVEL READ COMMITTED", "BEGIN", a, "COMMIT", "BEGIN", a, "COMMIT"},
			[]string{"1 [a] read-committed", "1 [a]"}},
		"serializable": {[]string{hello, "SET SESSION transaction_isolation = 'SERIALIZABLE'", "SELECT x FROM b", "BEGIN", "SELECT x FROM a",
			"COMMIT"},
			[]string{"1 [SELECT x FROM a] serializable"}},
		"savepoints of a transaction": {[]string{hello, "BEGIN", a, "SAVEPOINT s", b, "RELEASE SAVEPOINT s", "COMMIT"}, []string{"1 [a b]"}},
		"wrapped test": {[]string{hello, "BEGIN", c, "SAVEPOINT s", a, "SAVEPOINT t", b, "RELEASE SAVEPOINT t", "RELEASE SAVEPOINT s", "ROLLBACK"},
			[]string{"1 c", "1 [a b]"}},
		"wrapped twice": {[]string{hello, "SET autocommit=0", "SAVEPOINT test", c, "SAVEPOINT s", a, b, "RELEASE SAVEPOINT s", c,
			"ROLLBACK TO SAVEPOINT test", "RELEASE SAVEPOINT test", "ROLLBACK"}, []string{"2 c", "1 [a b]"}},
		"never released":  {[]string{hello, "BEGIN", "SAVEPOINT t2", a, b, "SAVEPOINT t2", c, "ROLLBACK"}, []string{"1 [a b]", "1 [c]"}},
		"DDL commits":     {[]string{hello, "BEGIN", a, "CREATE TABLE d (id INT)", b}, []string{"1 [a]", "1 b"}},
		"several at once": {[]string{hello, "BEGIN; " + a + "; " + b + "; COMMIT"}, []string{"1 [a b]"}},
		"fixtures":        {[]string{hello, "SET FOREIGN_KEY_CHECKS = 0", a, "SET FOREIGN_KEY_CHECKS = 1", b}, []string{"1 b"}},
		"clearing up":     {[]string{hello, "DELETE FROM a", "DELETE FROM b", "DELETE FROM c", a}, []string{"1 a"}},
	} {
		if diff := cmp.Diff(test.want, outline(read(t, general(test.entries...)))); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestShapes(t *testing.T) {
	for sql, want := range map[string]string{
		"UPDATE t SET a = -1.5e3, b = NULL /* c */ WHERE c IN (1, 2,3) AND d IS NULL":   "UPDATE t SET a = ?, b = ? WHERE c IN (?) AND d IS NULL",
		"INSERT INTO t VALUES (1, 'it''s'),\n (NULL, _binary'x'), (TRUE, 0x1F)":         "INSERT INTO t VALUES (?, ?)",
		"UPDATE t SET a = CASE WHEN id = 1 THEN 2 WHEN id = 3 THEN 4 ELSE a END":        "UPDATE t SET a = CASE WHEN id = ? THEN ? ELSE a END",
		"DELETE FROM t WHERE (a = 1 AND b = 2) OR (a = 3 AND b = 4) ORDER BY 1 LIMIT 5": "DELETE FROM t WHERE (a = ? AND b = ?) ORDER BY 1 LIMIT ?",
		"DELETE FROM t WHERE a LIKE '%ann' AND b->>'$.k' = 'x' AND c = UNHEX('0a')": "DELETE FROM t WHERE a LIKE '%?' AND b->>'$.k' = " +
			"? AND c = ?",
	} {
		if got, _ := shapeOf(sql); got != want {
			t.Errorf("%s\n got %s\nwant %s", sql, got, want)
		}
	}
}

// A run is kept if it takes its keys in a new order, however late it comes, and not otherwise.
func TestRunsThatAreKept(t *testing.T) {
	entries := []string{hello}
	transfer := func(from, to int) {
		entries = append(entries, "BEGIN")
		for _, form := range []string{"SELECT 1 FROM a WHERE id = %d FOR UPDATE", "UPDATE a SET b = 1 WHERE id = %d"} {
			entries = append(entries, fmt.Sprintf(form, from), fmt.Sprintf(form, to))
		}
		entries = append(entries, "COMMIT")
	}
	for i := range 500 {
		transfer(i, i+95)
	}
	transfer(10, 9)
	templates := read(t, general(entries...)).Templates
	if len(templates) != 1 || templates[0].Count != 501 || len(templates[0].Runs) != 2 || !strings.Contains(templates[0].Runs[1][0].SQL, "10") {
		t.Errorf("got %+v", templates[0])
	}
}

func TestFormats(t *testing.T) {
	const sql = "UPDATE a SET b = 'x\\\\y\t\"'\nWHERE id = 1"
	escaped := strings.NewReplacer(`\`, `\\`, "\n", `\n`, "\t", `\t`).Replace(sql)
	var zipped bytes.Buffer
	zipper := gzip.NewWriter(&zipped)
	_, err := io.WriteString(zipper, general(sql))
	wide, other := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(general(sql), "\n", "\r\n"))
	if err := errors.Join(err, other, zipper.Close()); err != nil {
		t.Fatal(err)
	}
	for _, test := range []struct {
		format Format
		text   string
	}{
		{General, general(sql)}, {General, zipped.String()}, {General, wide},
		{General, "WHERE cut = 1\n250101  9:00:00\t     7 Query\tSELECT 1\n\t\t     7 Query\t" + sql + "\n"},
		{Export, "2025-01-01 00:00:00\tapp[app] @ localhost []\t7\t1\tQuery\t" + escaped + "\n"},
		{Export, fmt.Sprintf("thread_id\targument\n7\t0x%X\n", sql)},
		{Export, "event_time,thread_id,command_type,argument\nx,7,Query,\"" + strings.ReplaceAll(sql, `"`, `""`) + "\"\n"},
		{Export, `"2025-01-01","app[app] @ localhost []",7,1,"Query","` + strings.ReplaceAll(escaped, `"`, `\"`) + "\"\n"},
		{Slow, "# Time: 2025-01-01\n# User@Host: app[app] @ localhost []  Id:     7\n# Query_time: 0.1\nuse app;\nSET timestamp=1;\n" + sql +
			";\n"},
		{Django, "DEBUG django.db.backends (0.001) " + sql + "; args=('x',\n 1); alias=default\n"},
		{Rails, "Started GET\n  A Update (0.3ms)  " + sql + "\nCompleted 200 OK\n  CACHE A Load (0.0ms)  SELECT 1 FROM a FOR UPDATE\n"},
		{Rails, "  \x1b[1m\x1b[36mA Update (0.3ms)\x1b[0m  \x1b[1m\x1b[33m" + sql + "\x1b[0m\nupdate failed\n"},
	} {
		log := read(t, test.text)
		if got := log.Templates[0].Runs[0][0].SQL; log.Format != test.format || len(log.Templates) != 1 || got != sql {
			t.Errorf("%q: a %s with %q", test.text, log.Format, got)
		}
	}
	for _, text := range []string{"", "UPDATE a SET b = 1;\n", "GET / 200 (0.3ms)\n"} {
		if _, err := Read("x", strings.NewReader(text), Options{}); !errors.Is(err, ErrNoLog) {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestOrigins(t *testing.T) {
	for text, want := range map[string]string{
		general("DELETE FROM a /*file='app%2Fviews.py',line='7',user='ann'*/"):                 "app/views.py:7",
		general("DELETE FROM a /*application:Shop,line:/app/models/a.rb:7:in `go'*/"):          "/app/models/a.rb:7",
		general("/*action='pay',controller='orders'*/ DELETE FROM a"):                          "orders#pay",
		general("DELETE FROM a /*user='ann'*/"):                                                "",
		"  A Destroy (0.1ms)  DELETE FROM a WHERE id = ?  [[\"id\", 3]]\n  ↳ a.rb:7:in `go'\n": "a.rb:7",
	} {
		if s := read(t, text).Templates[0].Runs[0][0]; s.Origin != want || strings.ContainsAny(s.SQL, "?[") {
			t.Errorf("%q: %q from %q", text, s.SQL, s.Origin)
		}
	}
}

func TestDefinitions(t *testing.T) {
	log := read(t, general(hello, "CREATE TABLE old (id INT)", "DROP DATABASE app", "CREATE DATABASE app", "CREATE TABLE a (id INT)",
		"2 Connect\tapp@localhost on app_2 using Socket", "2 Query\tCREATE TABLE a (id INT)", "2 Query\tDELETE FROM a WHERE id = 1", "DROP TABLE a"))
	var got []string
	for _, s := range log.Definitions {
		got = append(got, s.SQL)
	}
	if diff := cmp.Diff([]string{"CREATE DATABASE app", "CREATE TABLE a (id INT)"}, got); diff != "" ||
		log.Templates[0].Runs[0][0].Database != "app" {
		t.Error(diff, log.Templates[0].Runs)
	}
}

// Wherever a log is cut, it has no statement that the whole lacks.
func TestCutAnywhere(t *testing.T) {
	for _, name := range []string{"general.log", "general_log.tsv", "slow.log", "rails-test.log"} {
		file, err := os.Open("../../testdata/traffic/activerecord-forum/" + name + ".gz")
		if err != nil {
			t.Fatal(err)
		}
		unzipped, err := gzip.NewReader(file)
		if err != nil {
			t.Fatal(err)
		}
		whole, _ := io.ReadAll(unzipped)
		file.Close()
		known := map[string]bool{}
		for cut := 0; cut < len(whole)/3; cut += 211 {
			for _, template := range read(t, string(whole[cut:len(whole)-cut])).Templates {
				for _, s := range slices.Concat(template.Runs...) {
					if known[s.Shape] = known[s.Shape] || cut == 0; !known[s.Shape] {
						t.Fatalf("%s, cut at %d: %s", name, cut, s.Shape)
					}
				}
			}
		}
	}
}
