package alter_test

import (
	"compress/gzip"
	"encoding/json"
	"os"
	"strings"
	"testing"

	"lockscope/analyze/internal/alter"
	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/modeltest"
	"lockscope/internal/sqlerr"
	"lockscope/internal/syntax"
	"lockscope/rules"
)

func judge(t *testing.T, engine, schema, sql string) *alter.Verdict {
	t.Helper()
	e, catalog := rules.EngineNamed(engine), modeltest.Database(t, engine, schema).Catalog
	session := alter.Session{Engine: e, Catalog: catalog, Computer: exec.NewComputer(catalog, e, &expr.Env{Now: modeltest.Now})}
	v, err := session.Judge(modeltest.Tree(t, sql).(syntax.DDL))
	if err != nil {
		t.Fatalf("%s on %s: %v", sql, engine, err)
	}
	return v
}

// The recording has, for each server, the cheapest ALGORITHM and LOCK that it accepted, and whether the table's id changed.
func TestWaysAreTheServers(t *testing.T) {
	file, err := os.Open("testdata/alters.jsonl.gz")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	text, err := gzip.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	type way struct {
		Algorithm    rules.Algorithm
		Rebuilds     bool
		BlocksWrites bool `json:"blocks_writes"`
	}
	for cases := json.NewDecoder(text); cases.More(); {
		var c struct {
			ID, Setup, Alter string
			Recorded         map[string]way
		}
		if err := cases.Decode(&c); err != nil {
			t.Fatal(err)
		}
		for engine, want := range c.Recorded {
			sql := c.Alter
			if v := judge(t, engine, c.Setup, sql); (way{v.Algorithm, v.Rebuilds, v.BlocksWrites}) != want {
				t.Errorf("%s, %s on %s: got %+v, want %+v", c.ID, sql, engine, v.Way, want)
			}
		}
	}
}

const tables = `CREATE TABLE t (id INT PRIMARY KEY, a INT, s VARCHAR(20));
CREATE TABLE p (id INT PRIMARY KEY) PARTITION BY RANGE (id) (PARTITION p0 VALUES LESS THAN (10), PARTITION p1 VALUES LESS THAN (20));`

func TestDemandsFailAsOnTheServer(t *testing.T) {
	for _, c := range []struct {
		engine, sql string
		want        int
	}{
		{"mysql-9", "ALTER TABLE t ADD b INT, ALGORITHM=INSTANT", 0},
		{"mysql-5.7", "ALTER TABLE t ADD b INT, ALGORITHM=INSTANT", 1800},
		{"mysql-9", "ALTER TABLE t ADD b INT, ALGORITHM=INSTANT, LOCK=NONE", 1221},
		{"mysql-9", "CREATE INDEX i ON t (a) ALGORITHM=INSTANT", 1845},
		{"mysql-9", "ALTER TABLE t MODIFY a BIGINT, ALGORITHM=INPLACE", 1846},
		{"mariadb-10.11", "ALTER TABLE t MODIFY a BIGINT, LOCK=NONE", 1846},
		{"mariadb-11.8", "ALTER TABLE t MODIFY a BIGINT, LOCK=NONE", 0},
		{"mysql-9", "ALTER TABLE p LOCK=NONE, REORGANIZE PARTITION p0, p1 INTO (PARTITION q VALUES LESS THAN (20))", 1845},
	} {
		got := 0
		if refusal := judge(t, c.engine, tables, c.sql).Refusal; refusal != nil {
			got = int(sqlerr.CodeOf(refusal))
		}
		if got != c.want {
			t.Errorf("%s on %s: error %d, want %d", c.sql, c.engine, got, c.want)
		}
	}
}

func TestTheDearestClauseIsTheReason(t *testing.T) {
	v := judge(t, "mysql-8.4", tables, "ALTER TABLE t ADD b INT, MODIFY a BIGINT, ADD INDEX (s)")
	if v.Clause != "MODIFY a BIGINT" || !strings.Contains(v.Reason, "type") || !v.StopsWrites() {
		t.Errorf("got %+v", v)
	}
}
