package expr_test

import (
	"os"
	"strings"
	"testing"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/modeltest"
	"lockscope/internal/syntax"
)

// Each line of values.tsv has an expression, and what MySQL 9.7 gave for it at modeltest.Now.
func TestValuesAreTheServers(t *testing.T) {
	table, err := os.ReadFile("testdata/values.tsv")
	if err != nil {
		t.Fatal(err)
	}
	database := modeltest.Database(t, "mysql-9", "")
	for line := range strings.Lines(string(table)) {
		text, want, _ := strings.Cut(strings.TrimSuffix(line, "\n"), "\t")
		binder := &bind.Binder{Catalog: database.Catalog, Engine: database.Engine}
		block, _ := binder.Query(modeltest.Tree(t, "SELECT "+text).(*syntax.Query))
		if binder.Err != nil {
			t.Errorf("%s: %v", text, binder.Err)
		} else if got, err := (&expr.Env{Now: modeltest.Now}).Value(block.Fields[0]); err != nil || got.String() != want {
			t.Errorf("%s: got %s, %v; want %s", text, got, err, want)
		}
	}
}
