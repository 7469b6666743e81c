package bind_test

import (
	"strings"
	"testing"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/modeltest"
	"lockscope/internal/syntax"
	"lockscope/rules"
)

// The rewrites are those of the manual's "Optimizing Subqueries, Derived Tables, View References, and Common Table Expressions".
func TestQueriesAreRewrittenAsByTheServer(t *testing.T) {
	const schema = rules.ExampleSchema + "; CREATE VIEW small AS SELECT id FROM test WHERE id < 9"
	for _, c := range []struct{ engine, sql, want string }{
		{"mysql-5.7", "SELECT * FROM small FOR UPDATE", "test X"},
		{"mysql-5.7", "SELECT * FROM (SELECT id FROM test) d", "test"},
		{"mysql-5.7", "SELECT * FROM (SELECT id FROM test LIMIT 1) d", "d derived"},
		{"mysql-5.7", "SELECT * FROM test WHERE id IN (SELECT test_id FROM child)", "test, child semi"},
		{"mysql-5.7", "SELECT * FROM test t WHERE EXISTS (SELECT 1 FROM child WHERE test_id = t.id)", "t"},
		{"mysql-8.4", "SELECT * FROM test t WHERE EXISTS (SELECT 1 FROM child WHERE test_id = t.id)", "t, child semi"},
		{"mysql-8.4", "SELECT * FROM test t WHERE NOT EXISTS (SELECT 1 FROM child WHERE test_id = t.id)", "t, child outer"},
		{"mysql-8.4", "SELECT * FROM test t LEFT JOIN child c ON test_id = t.id FOR UPDATE OF c", "t, c X outer"},
		{"mysql-8.4", "SELECT * FROM test t LEFT JOIN child c ON test_id = t.id WHERE c.id > 0", "t, c"},
		{"mysql-8.4", "SELECT id FROM test, child", `column "id" is in more than one table; write child.id or the like`},
		{"mysql-8.4", "SELECT col3 FROM test", `unknown column "col3"; did you mean "col1"?`},
	} {
		database := modeltest.Database(t, c.engine, schema)
		binder := &bind.Binder{Catalog: database.Catalog, Engine: database.Engine}
		block, _ := binder.Query(modeltest.Tree(t, c.sql).(*syntax.Query))
		if got := sourcesOf(block, binder.Err); got != c.want {
			t.Errorf("%s on %s: got %s, want %s", c.sql, c.engine, got, c.want)
		}
	}
}

func sourcesOf(block *bind.Block, err error) string {
	if err != nil {
		return err.Error()
	}
	var all []string
	for _, s := range block.Sources {
		text := strings.TrimSpace(s.Alias + " " + string(s.Mode))
		for word, holds := range map[string]bool{" derived": s.Derived != nil, " semi": s.Semi != nil, " outer": s.Outer} {
			if holds {
				text += word
			}
		}
		all = append(all, text)
	}
	return strings.Join(all, ", ")
}
