package menu

import (
	"os"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"

	"lockscope/playground/internal/ask"
)

func TestEveryExampleIsAnswered(t *testing.T) {
	groups, err := Read(os.DirFS("../../.."))
	if err != nil {
		t.Fatal(err)
	}
	for _, group := range groups {
		if len(group.Examples) < 2 {
			t.Errorf("%s has %d examples", group.Title, len(group.Examples))
		}
		for _, example := range group.Examples {
			got := ask.Answer(example.Request, func(string) {})
			if example.Title == "" || got.Problem != nil || !strings.Contains(got.Page, "<main>") {
				t.Errorf("%s, %q: %+v", group.Title, example.Title, got.Problem)
			}
			if example.Request.Search && !strings.Contains(got.Page, "cure") {
				t.Errorf("the search of %q finds no deadlock to cure", example.Title)
			}
		}
	}
}

func TestReportWithoutTablesIsDecodedButNotReproduced(t *testing.T) {
	r := reader{root: os.DirFS("../../..")}
	got := ask.Answer(r.command("", "deadlock examples/deadlock.log --reproduce").Request, func(string) {})
	if !strings.Contains(got.Page, "uq_login") || got.Problem == nil || !strings.Contains(got.Problem.Message, "under Tables") {
		t.Errorf("got %+v and:\n%s", got.Problem, got.Page)
	}
}

func guideOf(text string) reader {
	return reader{root: fstest.MapFS{
		"docs/guide.md":   {Data: []byte(text)},
		"examples/t.sql":  {Data: []byte("CREATE TABLE t (id INT);\n")},
		"examples/s.yaml": {Data: []byte("name: S\nschema: [t.sql]\nsteps:\n  - A: BEGIN\n")},
	}}
}

func TestGuide(t *testing.T) {
	r := guideOf(`## Prose only
## One
$ lockscope explain -s examples/t.sql -e mysql-9 "DELETE FROM t" -i RC
## Two
$ lockscope rules
$ lockscope run examples/s.yaml --all-orders
`)
	const tables = "CREATE TABLE t (id INT);"
	want := []Example{
		{"One", ask.Request{Job: ask.Explain, Engine: "mysql-9", Isolation: "read-committed", Tables: tables, Input: "DELETE FROM t"}},
		{"Two", ask.Request{Job: ask.Run, Tables: tables, Input: "name: S\nsteps:\n  - A: BEGIN", Search: true}},
	}
	if difference := cmp.Diff(want, r.guide()); difference != "" || r.err != nil {
		t.Error(difference, r.err)
	}
}

func TestGuideWithAFlagThatWouldBeLost(t *testing.T) {
	r := guideOf(`$ lockscope explain -s examples/t.sql --index ALL "DELETE FROM t"`)
	if r.guide(); r.err == nil || !strings.Contains(r.err.Error(), "-index") {
		t.Errorf("got %v", r.err)
	}
}
