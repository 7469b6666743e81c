package lint_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"lockscope/analyze/cure"
	"lockscope/analyze/lint"
	"lockscope/analyze/scenario"
	"lockscope/analyze/traffic"
	"lockscope/render"
	"lockscope/source"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func lintLog(path string) *lint.Report {
	file := must(os.Open(path))
	defer file.Close()
	schema := source.Source{Name: "schema.sql", Text: string(must(os.ReadFile(filepath.Join(filepath.Dir(path), "schema.sql"))))}
	return must(lint.Lint(lint.Project{Schema: []source.Source{schema}, Logs: []*traffic.Log{must(traffic.Read("log", file, traffic.Options{}))}}))
}

type truth struct {
	Transactions map[string][][2]int
	Deadlocks    []struct{ Between []string }
	Safe         []string
	WholeTable   []int `json:"whole_table"`
}

func (t truth) nameAt(line int) string {
	for name, runs := range t.Transactions {
		if slices.ContainsFunc(runs, func(run [2]int) bool { return run[0] <= line && line <= run[1] }) {
			return name
		}
	}
	return ""
}

func fingerprints(r *lint.Report) (all []string) {
	for _, f := range r.Findings {
		all = append(all, f.Fingerprint)
	}
	slices.Sort(all)
	return all
}

func TestApplications(t *testing.T) {
	for _, path := range must(filepath.Glob("../../testdata/traffic/*/general.log.gz")) {
		t.Run(filepath.Base(filepath.Dir(path)), func(t *testing.T) {
			t.Parallel()
			var want truth
			if err := json.Unmarshal(must(os.ReadFile(filepath.Join(filepath.Dir(path), "truth.json"))), &want); err != nil {
				t.Fatal(err)
			}
			report := lintLog(path)
			checkTruth(t, report, want)
			for _, other := range must(filepath.Glob(filepath.Dir(path) + "/*.gz")) {
				got := lintLog(other)
				if got.Logs[0].Format == traffic.Django { // of a release that logs no BEGIN
					if !strings.Contains(fmt.Sprint(got.Caveats), "does not show where transactions start") {
						t.Errorf("%s: %v", other, got.Caveats)
					}
				} else if !slices.Equal(fingerprints(got), fingerprints(report)) {
					t.Errorf("%s has other findings than the general log", other)
				}
			}
		})
	}
}

func checkTruth(t *testing.T, report *lint.Report, want truth) {
	found := map[[2]string]bool{}
	for _, f := range report.Findings {
		if f.Witness == nil {
			found[[2]string{want.nameAt(f.Line)}] = true
			continue
		}
		for _, other := range append(f.Witness.Also, f.Witness.Transactions[1]) {
			a, b := want.nameAt(f.Line), want.nameAt(other.Line)
			if found[[2]string{a, b}], found[[2]string{b, a}] = true, true; slices.Contains(want.Safe, a) || slices.Contains(want.Safe, b) {
				t.Errorf("%s and %s: %s", a, b, f.Message)
			}
		}
		if best := f.Witness.Cures[0]; best.Verdict == cure.Works &&
			must(scenario.SearchOrders(*best.Scenario, scenario.SearchOptions{})).Deadlocks != nil {
			t.Errorf("line %d: %s is no cure", f.Line, best.ID)
		}
	}
	for _, d := range want.Deadlocks {
		if !found[[2]string{d.Between[0], d.Between[len(d.Between)-1]}] {
			t.Errorf("missed %v", d.Between)
		}
	}
	for _, line := range want.WholeTable {
		if !found[[2]string{want.nameAt(line)}] {
			t.Errorf("missed the lock on line %d", line)
		}
	}
	if report.Unchecked != nil {
		t.Error(report.Unchecked)
	}
}

const loggedSchema = `CREATE TABLE users (id INT PRIMARY KEY AUTO_INCREMENT, name VARCHAR(40) NOT NULL UNIQUE, n INT NOT NULL, phone VARCHAR(20), KEY (phone))
CREATE TABLE jobs (id INT PRIMARY KEY AUTO_INCREMENT, user_id INT NOT NULL, status VARCHAR(9) NOT NULL, n INT, KEY (status), FOREIGN KEY (user_id) REFERENCES users (id))
CREATE TABLE notes (id CHAR(36) PRIMARY KEY, job_id INT NOT NULL, FOREIGN KEY (job_id) REFERENCES jobs (id))
CREATE TABLE stock (site INT, sku INT, n INT, PRIMARY KEY (site, sku))
SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED`

// lintRuns makes a log of some transactions, whose statements are separated by semicolons.
func lintRuns(runs ...string) *lint.Report {
	entries := strings.Split(loggedSchema, "\n")
	for _, run := range runs {
		entries = append(entries, strings.Split("BEGIN; "+run+"; COMMIT", "; ")...)
	}
	text := "\t\t1 Query\t" + strings.Join(entries, "\n\t\t1 Query\t") + "\n"
	return must(lint.Lint(lint.Project{Engine: "mysql-8.4",
		Logs: []*traffic.Log{must(traffic.Read("log", strings.NewReader(text), traffic.Options{}))}}))
}

func TestWhatMustHold(t *testing.T) {
	two := func(form string, a, b int) string { return fmt.Sprintf(form, a) + "; " + fmt.Sprintf(form, b) }
	const user, job = "UPDATE users SET n = 1 WHERE id = %d", "UPDATE jobs SET n = 1 WHERE id = %d"
	debit := func(id int) string { return fmt.Sprint("UPDATE users SET n = n + -5 WHERE id = ", id) }
	credit := func(id int) string { return fmt.Sprint("UPDATE users SET n = n + 5 WHERE id = ", id) }
	const note = "INSERT INTO notes VALUES ('4505b6cd-79b0-43d6-9e21-88edcd3a5f3%d', 8)"
	for name, test := range map[string]struct {
		runs []string
		want string
	}{
		"keys in order":        {[]string{two(user, 3, 5), two(user, 4, 9)}, ""},
		"keys out of order":    {[]string{two(user, 3, 5), two(user, 9, 4)}, "lock-order"},
		"a debit and a credit": {[]string{debit(3) + "; " + credit(5), debit(4) + "; " + credit(9)}, "lock-order"},
		"either one first":     {[]string{debit(3) + "; " + credit(5), credit(4) + "; " + debit(9)}, ""},
		"a new child, moved": {[]string{fmt.Sprintf("INSERT INTO stock VALUES (1, 2, 0); "+user, 1),
			fmt.Sprintf(user+"; DELETE FROM stock WHERE site = 4", 4)}, "lock-order"},
		"a key that is freed": {[]string{"DELETE FROM users WHERE id = 3; UPDATE stock SET n = 1 WHERE site = 1 AND sku = 2",
			"UPDATE stock SET n = 2 WHERE site = 1 AND sku = 2; INSERT INTO users (name, n) VALUES ('ann', 0)"}, "lock-order"},
		"once, and out of order": {[]string{two(user, 9, 4)}, "lock-order"},
		"late in a long loop":    {[]string{two(user, 1, 2) + "; " + two(user, 3, 4) + "; " + two(user, 6, 5)}, "lock-order"},
		"locked at once": {[]string{"SELECT 1 FROM users WHERE id IN (9, 4, 7, 1) FOR UPDATE; " + two(user, 9, 4) + "; " +
			two(user, 7, 1)}, ""},
		"under one parent": {[]string{fmt.Sprintf(user, 2) + "; " + two(job, 9, 4)}, ""},
		"a part of a key":  {[]string{two("UPDATE stock SET n = 1 WHERE site = %d AND sku = 77", 2, 1)}, "lock-order"},
		"sorted pairs":     {[]string{"INSERT INTO stock VALUES (1, 9, 0); INSERT INTO stock VALUES (2, 3, 0)"}, ""},
		"a generated id": {[]string{"INSERT INTO jobs (user_id, status) VALUES (3, 'new'); " + fmt.Sprintf(note, 1) + "; " +
			fmt.Sprintf(job, 8)}, ""},
		"an id that was there": {[]string{fmt.Sprintf(note, 1) + "; " + fmt.Sprintf(job, 8)}, "share-then-write"},
		"random keys":          {[]string{two(note, 2, 1)}, ""},
		"a row that was read":  {[]string{"SELECT id FROM users WHERE name = 'ann' FOR UPDATE; " + fmt.Sprintf(user, 4)}, ""},
		"workers":              {[]string{"SELECT id FROM jobs WHERE status = 'new' LIMIT 2 FOR UPDATE SKIP LOCKED; " + two(job, 9, 4)}, ""},
		"an insert that failed": {[]string{"INSERT INTO users (name, n) VALUES ('ann', 0); UPDATE users SET n = n + 1 WHERE name = 'ann'"},
			"share-then-write"},
		"text and a number": {[]string{"UPDATE users SET n = 1 WHERE phone = 5550100"}, "full-scan-lock"},
	} {
		report, rules := lintRuns(test.runs...), ""
		for _, f := range report.Findings {
			rules += f.Rule
		}
		if rules != test.want || report.Unchecked != nil {
			t.Errorf("%s: got %q %v, want %q", name, rules, report.Unchecked, test.want)
		}
	}
}

func TestNoLoggedValueIsReported(t *testing.T) {
	report := lintRuns("INSERT INTO jobs (user_id, status) VALUES (7770, 'secret'); "+
		"UPDATE users SET n = n + 777, phone = CONCAT('secret', ?) WHERE id = 7770 /* secret */",
		"DELETE FROM users WHERE name > 'secret' AND n < 7771", "UPDATE users SET n = 7772 WHERE phone LIKE '%secret'",
		"UPDATE users SET wrong 7773 'secret'",
		"INSERT INTO users (name, n) VALUES ('secret', 1); INSERT INTO users (name, n) VALUES ('secret', 1)")
	var out strings.Builder
	if err := render.ReportJSON(&out, report); err != nil {
		t.Fatal(err)
	}
	if text := out.String(); len(report.Findings) < 3 || strings.Contains(text, "secret") || regexp.MustCompile(`\b777\d?\b`).MatchString(text) {
		t.Error(text)
	}
}
