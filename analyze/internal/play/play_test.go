package play_test

import (
	"fmt"
	"testing"

	"lockscope/analyze/internal/modeltest"
	"lockscope/analyze/internal/play"
	"lockscope/analyze/setup"
	"lockscope/internal/parse"
	"lockscope/source"
)

func TestValuesAreBoundAsATypedProgramWould(t *testing.T) {
	schema := []source.Source{{Text: "CREATE TABLE t (id INT, phone CHAR(9))"}}
	for _, c := range []struct {
		sql, want string
		params    []string
	}{
		{"id = ? AND phone = ?", "id = 1 AND phone = '2'", []string{"1", "2"}},
		{"phone = :p OR id = :p", "phone = 'o''k' OR id = 'o''k'", []string{"p=o'k"}},
		{"id IN (#{ids})", "id IN (1, 2)", []string{"ids=1, 2"}},
		{"id = $2 AND phone = $1", "id = NULL AND phone = 'x'", []string{"x", "NULL"}},
	} {
		m, err := play.Load(schema, nil, setup.Options{Params: c.params})
		if err != nil {
			t.Fatal(err)
		}
		bound, err := m.NewParser().Bind("A", &source.Source{Text: c.sql})
		if err != nil || bound[0].Text != c.want {
			t.Errorf("%s: got %v, %v; want %s", c.sql, bound, err, c.want)
		}
	}
}

// The locks are those of the manual's example of a gap lock and an insert intention.
func TestAStepSaysWhoWaitsForWhatAndWhoResumes(t *testing.T) {
	m, err := play.Load([]source.Source{{Text: "CREATE TABLE child (id INT PRIMARY KEY); INSERT INTO child VALUES (90), (102)"}}, nil,
		setup.Options{})
	if err != nil {
		t.Fatal(err)
	}
	p := m.NewPlayer()
	for _, step := range [][2]string{{"A", "BEGIN"}, {"A", "SELECT * FROM child WHERE id > 100 FOR UPDATE"},
		{"B", "INSERT INTO child VALUES (101)"}, {"A", "COMMIT"}} {
		if err := p.Play(step[0], parse.Added(step[1], modeltest.Tree(t, step[1]))); err != nil {
			t.Fatal(err)
		}
	}
	wait, resumed := p.Result.Steps[2].Wait, p.Result.Steps[3].Resumed
	got := fmt.Sprintln(wait.Wanted.Kind, wait.Wanted.Interval(), wait.Blockers[0].Session, wait.Blockers[0].Interval(),
		resumed[0].Session, resumed[0].Status)
	if want := "insert-intention (90, 102) A (90, 102] B ok\n"; got != want {
		t.Errorf("got %swant %s", got, want)
	}
}
