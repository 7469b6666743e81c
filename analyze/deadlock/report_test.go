package deadlock_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"lockscope/source"

	"github.com/google/go-cmp/cmp"

	"lockscope/analyze"
	"lockscope/analyze/deadlock"
	"lockscope/analyze/setup"
	"lockscope/analyze/verify"
	"lockscope/render"
)

const logFolder = "../../testdata/deadlocks"

func logFile(t testing.TB, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(logFolder, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func readLog(t *testing.T, text string, ddl ...string) *deadlock.DeadlockLog {
	t.Helper()
	var tables []source.Source
	for _, sql := range ddl {
		tables = append(tables, source.Source{Name: "ddl", Text: sql})
	}
	log, err := deadlock.ReadDeadlocks(strings.NewReader(text), tables, nil, setup.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return log
}

// outline has what a report says about its cycle.
func outline(d *deadlock.LoggedDeadlock) (lines []string) {
	for i, wait := range d.Cycle {
		lines = append(lines, fmt.Sprint(d.Transactions[i].SQL, " | ", verify.Notation(wait.Wanted.Lock), " for ", wait.For))
	}
	return append(lines, fmt.Sprint("victim ", d.Victim, d.Missing))
}

type loggedSection struct {
	Log, Victim string
	Waiting     []string
}

type loggedCase struct {
	ID, Setup string
	Recorded  map[string]loggedSection
}

func loggedCases(t *testing.T) []loggedCase { return casesIn(t, "sections.jsonl.gz") }

func casesIn(t *testing.T, name string) (cases []loggedCase) {
	in, err := gzip.NewReader(strings.NewReader(logFile(t, name)))
	if err != nil {
		t.Fatal(err)
	}
	for decoder := json.NewDecoder(in); decoder.More(); {
		var c loggedCase
		if err := decoder.Decode(&c); err != nil {
			t.Fatal(err)
		}
		cases = append(cases, c)
	}
	return cases
}

func TestRecordedReports(t *testing.T) {
	for _, c := range loggedCases(t) {
		for engine, want := range c.Recorded {
			d := readLog(t, want.Log, c.Setup).Deadlocks[0]
			got := loggedSection{Log: want.Log, Victim: d.Victim}
			for _, wait := range d.Cycle {
				got.Waiting = append(got.Waiting, verify.Notation(wait.Wanted.Lock))
			}
			if diff := cmp.Diff(want, got); diff != "" || d.Missing != nil {
				t.Errorf("%s on %s: missing %q\n%s", c.ID, engine, d.Missing, diff)
			}
		}
	}
}

func TestPatternsNeedNoSchema(t *testing.T) {
	patterns := map[string]deadlock.PatternID{
		"opposite-order": "opposite-order", "three-way-cycle": "opposite-order", "typed": "opposite-order",
		"check-then-insert": "check-then-insert", "delete-missing-then-insert": "check-then-insert",
		"share-then-upgrade": "share-then-write", "foreign-key-then-update-parent": "share-then-write",
		"insert-below-a-contested-duplicate": "duplicate-key-check", "primary-against-secondary": "two-indexes",
		"gap-is-held-while": "insert-behind-a-waiter", "record-to-next-key": "wider-lock-behind-a-waiter",
	}
	cases := loggedCases(t)
	for story, want := range patterns {
		i := slices.IndexFunc(cases, func(c loggedCase) bool { return strings.Contains(c.ID, story) })
		for engine, section := range cases[i].Recorded {
			for _, ddl := range [][]string{nil, {cases[i].Setup}} {
				if got := readLog(t, section.Log, ddl...).Deadlocks[0].Pattern; got == nil || got.ID != want {
					t.Errorf("%s on %s shows %v, want %s", story, engine, got, want)
				}
			}
		}
	}
}

func TestEveryTypeIsDecoded(t *testing.T) {
	ddl := logFile(t, "types.sql")
	tables, err := analyze.Tables([]source.Source{{Text: ddl}}, setup.Options{})
	if err != nil {
		t.Fatal(err)
	}
	table := tables.Table("typed")
	for _, name := range []string{"mariadb-10.11-batch.txt", "mysql-5.7-vertical.txt"} {
		cycle := readLog(t, logFile(t, name), ddl).Deadlocks[0].Cycle
		if len(cycle) != len(table.Rows) {
			t.Fatalf("%s has %d waits", name, len(cycle))
		}
		for _, wait := range cycle {
			row := table.Rows[wait.Wanted.Key()[0].Int()-1]
			if len(wait.Wanted.Row) != len(row)-1 {
				t.Errorf("%s: %d columns decoded", name, len(wait.Wanted.Row))
			}
			for _, got := range wait.Wanted.Row {
				want := row[table.Column(got.Column).Position]
				if got.Value != want && (!got.Cut || !strings.HasPrefix(want.Text(), got.Value.Text())) {
					t.Errorf("%s: %s is %s, want %s", name, got.Column, got.Value.SQL(), want.SQL())
				}
			}
		}
	}
}

func TestErrorLogs(t *testing.T) {
	for name, want := range map[string][]int{
		"mysql-5.7-error.log": {4, 2, 2}, "mysql-9-error.log": {2, 1, 1}, "mysql-9-error-verbosity-2.log": {2, 1, 1},
		"mariadb-10.11-error.log": {2, 1, 1}, "mariadb-11.8-error.log": {2, 1, 1},
	} {
		var got []int
		for _, group := range readLog(t, logFile(t, name)).Groups {
			got = append(got, len(group))
			if d := group[0]; d.Pattern == nil || (d.Missing != nil) != strings.Contains(name, "verbosity") {
				t.Errorf("%s, line %d: pattern %v, missing %q", name, d.Line, d.Pattern, d.Missing)
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s has groups of %v, want %v", name, got, want)
		}
	}
}

func TestWrappingsChangeNothing(t *testing.T) {
	plain := logFile(t, "mysql-9-error.log")
	prefixed := func(prefix string) string { return prefix + strings.ReplaceAll(plain, "\n", "\n"+prefix) }
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	if _, err := io.WriteString(packer, plain); err != nil || packer.Close() != nil {
		t.Fatal("cannot pack the log")
	}
	escaped, _ := json.Marshal(prefixed("")[strings.Index(plain, "*** (1)"):])
	outlines := func(text string) (all [][]string) {
		for _, d := range readLog(t, text).Deadlocks {
			all = append(all, outline(d))
		}
		return all
	}
	for name, text := range map[string]string{
		"CRLF": strings.ReplaceAll(plain, "\n", "\r\n"), "gzip": packed.String(), "indented": prefixed("    "), "reprinted": plain + plain,
		"UTF-16":  "\xff\xfe" + strings.Join(strings.Split(plain, ""), "\x00") + "\x00",
		"journal": prefixed("Mar  5 03:00:01 db1 mysqld[812]: "), "Compose": prefixed("db-1  | "),
		"kubectl": prefixed("2025-03-05T03:00:01.123456789Z "), "JSON": `{"Status": "\nLATEST DETECTED DEADLOCK\n` + string(escaped[1:]) + "}",
	} {
		if diff := cmp.Diff(outlines(plain), outlines(text)); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}

// A report that is cut anywhere says so, and what it still shows is true.
func TestCutReports(t *testing.T) {
	cases := loggedCases(t)
	c := cases[slices.IndexFunc(cases, func(c loggedCase) bool { return strings.Contains(c.ID, "three-way") })]
	for engine, section := range c.Recorded {
		whole := readLog(t, section.Log, c.Setup).Deadlocks[0]
		const step = 3
		for end := strings.Index(section.Log, " sec") + len(" sec"); end < strings.LastIndex(section.Log, ")"); end += step {
			d := readLog(t, section.Log[:end], c.Setup).Deadlocks[0]
			if d.Missing == nil || d.Victim != "" {
				t.Fatalf("%s cut at %d: victim %q, missing %q", engine, end, d.Victim, d.Missing)
			}
			for i, wait := range d.Cycle {
				got, want := wait.Wanted, whole.Cycle[i].Wanted
				if got.Mode != want.Mode || got.Kind != want.Kind || got.Entry != nil && got.Interval() != want.Interval() ||
					wait.For != "" && wait.For != whole.Cycle[i].For {
					t.Fatalf("%s cut at %d: %q, but whole %q", engine, end, outline(d), outline(whole))
				}
			}
		}
	}
}

func FuzzReadDeadlocks(f *testing.F) {
	for _, name := range []string{"mariadb-10.11-batch.txt", "mysql-5.7-vertical.txt", "mysql-9-error-verbosity-2.log",
		"mariadb-11.8-error.log"} {
		text := logFile(f, name)
		f.Add(text[:min(len(text), 9000)])
	}
	f.Add("*** (2) WAITING FOR THIS LOCK TO BE GRANTED:\nTABLE LOCK table `a/b` trx id 1 lock mode AUTO-INC waiting\n*** WE ROLL BACK TRANSACTION (9)")
	tables := []source.Source{{Text: logFile(f, "types.sql")}}
	f.Fuzz(func(t *testing.T, text string) {
		log, err := deadlock.ReadDeadlocks(strings.NewReader(text), tables, nil, setup.Options{})
		if err != nil && strings.Contains(err.Error(), "internal error") {
			t.Fatal(err)
		} else if err != nil {
			return
		}
		var out bytes.Buffer
		if err := render.DeadlockLog(&out, log, "log", render.Style{Unfold: true}); err != nil ||
			bytes.ContainsAny(out.Bytes(), "\x1b\r\x00") {
			t.Fatalf("%v in %q", err, out.String())
		}
		if out.Reset(); render.DeadlockLogJSON(&out, log) != nil || !json.Valid(out.Bytes()) {
			t.Fatalf("no JSON: %q", out.String())
		}
	})
}
