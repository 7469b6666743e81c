package ask

import (
	"strings"
	"testing"
	"unicode/utf16"
)

const (
	tables   = "CREATE TABLE t (id INT PRIMARY KEY, v TEXT);\nINSERT INTO t VALUES (10, ''), (15, ''), (20, '');"
	ranged   = "SELECT * FROM t WHERE id > 10 AND id <= 15 FOR UPDATE"
	opposite = `BEGIN; -- A
DELETE FROM t WHERE id = 10; -- A
DELETE FROM t WHERE id = 20; -- A
COMMIT; -- A
BEGIN; -- B
DELETE FROM t WHERE id = 20; -- B
DELETE FROM t WHERE id = 10; -- B`
	onMariaDB = "engine: mariadb-11.8\nsteps:\n  - A: DELETE FROM t\n"
)

func quiet(string) {}

func TestPages(t *testing.T) {
	for name, c := range map[string]struct {
		Request
		has, lacks, engine string
	}{
		"a statement": {Request{Job: Explain, Input: ranged}, ">(15, 20]<", "Against it", "MySQL 5.7"},
		"the engine":  {Request{Job: Explain, Input: ranged, Engine: "mysql-8.4"}, "(10, 15]", ">(15, 20]<", "MySQL 8.4"},
		"the level":   {Request{Job: Explain, Input: ranged, Isolation: "read-committed"}, "READ COMMITTED", "(10, 15]", "MySQL 5.7"},
		"against":     {Request{Job: Explain, Input: ranged, Against: "INSERT INTO t VALUES (12, '')"}, "blocked", "error 1", "MySQL 5.7"},
		"markup":      {Request{Job: Explain, Input: "UPDATE t SET v = '<img src=x>'"}, "&lt;img src=x&gt;", "<img", "MySQL 5.7"},
		"a caveat":    {Request{Job: Explain, Input: "DELETE FROM t WHERE id = ?"}, "placeholders have no values", "<svg", "MySQL 5.7"},
		"one order":   {Request{Job: Run, Input: opposite}, "Step 7", "Deadlock", "MySQL 5.7"},
		"every order": {Request{Job: Run, Input: opposite, Search: true}, "cure", "No deadlock", "MySQL 5.7"},
		"own engine":  {Request{Job: Run, Input: onMariaDB}, "MariaDB 11.8", "MySQL", "MariaDB 11.8"},
		"menu wins":   {Request{Job: Run, Input: onMariaDB, Engine: "mysql-8.4"}, "MySQL 8.4", "MariaDB", "MySQL 8.4"},
		"no report":   {Request{Job: Deadlock, Input: "hello", Search: true}, "There is no deadlock in this text", "<svg", ""},
	} {
		t.Run(name, func(t *testing.T) {
			c.Tables = tables
			got := Answer(c.Request, quiet)
			if got.Problem != nil {
				t.Fatal(got.Problem.Message)
			}
			if !strings.Contains(got.Page, c.has) || strings.Contains(got.Page, c.lacks) || got.Engine != c.engine {
				t.Errorf("want %q on %q, without %q; got on %q:\n%s", c.has, c.engine, c.lacks, got.Engine, got.Page)
			}
		})
	}
}

func TestProblemsHaveTheirPlace(t *testing.T) {
	for name, c := range map[string]struct {
		Request
		field         Field
		line          int
		word, message string
	}{
		"a column":     {Request{Job: Explain, Tables: tables, Input: "DELETE FROM t\nWHERE idd = 1"}, Input, 2, "idd", `did you mean "id"`},
		"after emojis": {Request{Job: Explain, Tables: tables, Input: "-- 🔒é\nUPDATE t SET v = '🔒🔒' WHERE idd = 1"}, Input, 2, "idd", "unknown"},
		"in tables":    {Request{Job: Explain, Tables: "\n\nCREATE TABLE t (id INT, KEY (idd));", Input: ranged}, Tables, 3, "idd", "idd"},
		"skipped":      {Request{Job: Explain, Tables: tables + "\nCREATE TABEL u (id INT);", Input: ranged}, Tables, 3, "TABEL", "syntax"},
		"skipped rows": {Request{Job: Run, Tables: tables + "\nINSERT INTO t VALUES (1,);", Input: opposite}, Tables, 3, ")", "syntax"},
		"in against":   {Request{Job: Explain, Tables: tables, Input: ranged, Against: "DELETE FROM nowhere"}, Against, 1, "nowhere", "unknown"},
		"in a step":    {Request{Job: Run, Tables: tables, Input: "steps:\n  - A: DELETE FROM t WHERE idd = 1"}, Input, 2, "idd", "unknown"},
		"a file":       {Request{Job: Run, Input: "schema: [bank.sql]\n" + onMariaDB}, Input, 1, "bank.sql", "under Tables"},
	} {
		t.Run(name, func(t *testing.T) {
			problem := Answer(c.Request, quiet).Problem
			if problem == nil || problem.Place == nil {
				t.Fatalf("got %+v", problem)
			}
			p := *problem.Place
			word := string(utf16.Decode(utf16.Encode([]rune(c.source(p.Field).Text))[p.From:p.To]))
			if p.Field != c.field || p.Line != c.line || word != c.word || !strings.Contains(problem.Message, c.message) {
				t.Errorf("got %q at %q, %+v", problem.Message, word, p)
			}
		})
	}
}

func TestProblemsWithoutAPlace(t *testing.T) {
	for want, request := range map[string]Request{
		"unknown job":      {Job: "lint", Input: ranged},
		"unknown engine":   {Job: Explain, Tables: tables, Input: ranged, Engine: "oracle"},
		"type a statement": {Job: Explain, Tables: tables, Input: " \n"},
		"session comment":  {Job: Run, Tables: tables, Input: ranged},
	} {
		if got := Answer(request, quiet); got.Page != "" || got.Problem == nil || got.Problem.Place != nil || !strings.Contains(got.Problem.Message, want) {
			t.Errorf("want %q, got %+v", want, got.Problem)
		}
	}
}

func TestEveryPrefixIsAnswered(t *testing.T) {
	for job, text := range map[Job]string{Explain: "UPDATE t SET v = '🔒'\nWHERE id IN (10, 15)", Run: onMariaDB} {
		for end := range text {
			got := Answer(Request{Job: job, Tables: tables, Input: text[:end]}, quiet)
			if got.Problem == nil && got.Page == "" {
				t.Errorf("%q has neither a page nor a problem", text[:end])
			}
			if got.Problem != nil && got.Problem.Place != nil && got.Problem.Place.To > units([]rune(text[:end])) {
				t.Errorf("%q has a problem beyond its end: %+v", text[:end], got.Problem.Place)
			}
		}
	}
}

func TestStepsBeforeAProblemAreShown(t *testing.T) {
	got := Answer(Request{Job: Run, Tables: tables, Input: "BEGIN; -- A\nDELETE FROM t; -- A\nDELETE FROM t; -- B\nCOMMIT; -- B"}, quiet)
	if !strings.Contains(got.Page, "Step 3") || got.Problem == nil || got.Problem.Place.Line != 4 {
		t.Errorf("got %+v and:\n%s", got.Problem, got.Page)
	}
}

func TestSearchTellsItsProgress(t *testing.T) {
	var news []string
	Answer(Request{Job: Run, Tables: tables, Input: opposite, Search: true}, func(text string) { news = append(news, text) })
	if len(news) < 2 || !strings.HasPrefix(news[0], "Tried ") {
		t.Errorf("got %q", news)
	}
}
