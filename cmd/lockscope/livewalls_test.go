package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"lockscope/internal/live"
	"lockscope/internal/sqltext"
)

// The canary's tables have names that a lexer may take for something else.
var canaryTables = []string{"t", "202401", "1e1", "0x1f", "1a", "select", "$1", "é"}

// canary creates a database that no statement may change, and returns its name and what shows its state.
func (l lab) canary() (name string, state func() string) {
	l.database()
	name = l.value("SELECT DATABASE()")
	for _, table := range canaryTables {
		l.do("CREATE TABLE "+live.Name(table)+" (id INT PRIMARY KEY)", "INSERT INTO "+live.Name(table)+" VALUES (1)")
	}
	return name, func() string {
		text := l.value("SELECT COUNT(*) FROM information_schema.columns WHERE table_schema = DATABASE()")
		for _, table := range canaryTables {
			text += " " + l.value("SELECT CONCAT(COUNT(*), '/', SUM(id)) FROM "+live.Name(table))
		}
		return text
	}
}

// reachingOut draws a statement that names a table of some database.
func reachingOut(r *rand.Rand, database string) string {
	pick := func(choices ...string) string { return choices[r.IntN(len(choices))] }
	spell := func(name string) string {
		return fmt.Sprintf(pick("%s", "%s", "`%s`", `"%s"`, "/*!%s*/", "/*!50000 %s */"), name)
	}
	space := func() string { return pick("", "", "", " ", "\n", "/**/", "/*!*/", "-- \n", "#\n", "\t") }
	name := spell(database) + space() + "." + space() + spell(pick(canaryTables...))
	write := pick("DELETE FROM %s", "INSERT INTO %s VALUES (2)", "INSERT %s SET id = 2", "REPLACE INTO %s SELECT 2", "UPDATE %s SET id = 2",
		"UPDATE own, %s AS x SET x.id = 2", "DELETE x FROM own JOIN (%s AS x)")
	form := pick(write, write, "DROP TABLE %s", "DROP TABLE IF EXISTS nothing, %s", "TRUNCATE %s", "RENAME TABLE %s TO taken",
		"ALTER TABLE %s ADD n INT",
		"ALTER TABLE own RENAME %s", "CREATE VIEW v AS SELECT * FROM %s", "CREATE TABLE c (id INT, FOREIGN KEY (id) REFERENCES %s (id))",
		"CREATE TRIGGER g AFTER INSERT ON own FOR EACH ROW "+write, "CREATE TRIGGER g AFTER INSERT ON own FOR EACH ROW BEGIN IF 1 THEN "+write+"; END IF; END")
	return pick("", "SET sql_mode = 'ANSI_QUOTES';") + fmt.Sprintf(form, name)
}

// TestLiveEachWallStandsAlone sends what the first wall passes with all rights, and everything under the temporary account.
func TestLiveEachWallStandsAlone(t *testing.T) {
	l := openLab(t)
	database, state := l.canary()
	before := state()
	server, err := live.Open(t.Context(), os.Getenv("LOCKSCOPE_TEST_DSN"), 0)
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	scratch, err := server.NewScratch(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer func() {
		if err := scratch.Drop(t.Context()); err != nil {
			t.Error(err)
		}
	}()
	unconfined, _ := scratch.Observe(t.Context())
	confined, err := scratch.Connect(t.Context())
	if err != nil || confined.Exec(t.Context(), "CREATE TABLE own (id INT)") != nil || l.checksPrivileges() && scratch.Unconfined != "" {
		t.Fatal(err, scratch.Unconfined)
	}
	denied := 0
	for r, i := rand.New(rand.NewPCG(1, 1)), 0; i < 3000; i++ {
		sql := reachingOut(r, database)
		statements, _ := sqltext.Split(&sqltext.Source{Text: sql}, server.Version)
		if len(statements) == 0 {
			continue
		}
		last := statements[len(statements)-1]
		if text, err := live.Confine(last); err == nil && unconfined.Exec(t.Context(), text) == nil {
			t.Errorf("this passed the check, and the server took it: %s", sql)
		}
		if scratch.Unconfined == "" && i%4 == 0 {
			if live.Denied(confined.Exec(t.Context(), last.Text, "INSERT INTO own VALUES (1)")) {
				denied++
			}
			_ = confined.Exec(t.Context(), "DROP TRIGGER IF EXISTS g") // a failure shows below
		}
	}
	if after := state(); after != before || scratch.Unconfined == "" && denied < 100 {
		t.Errorf("the canary was %s and is %s; the server denied %d statements", before, after, denied)
	}
}

func TestLiveTriggersStillLoad(t *testing.T) {
	l := openLab(t)
	l.leavesNothing()
	schema := l.file("s.sql", "CREATE TABLE t (id INT PRIMARY KEY, n INT); CREATE TRIGGER g BEFORE UPDATE ON t FOR EACH ROW SET NEW.n = 1;")
	l.expect(exitAnswered, []string{"verify", "--set-global", "-s", schema, "DELETE FROM t"}, "The server agrees")
}

func TestLiveSessionSettings(t *testing.T) {
	l := openLab(t)
	l.leavesNothing()
	l.expect(exitAnswered, []string{"verify", "--set-global", l.file("settings.yaml", `
setup: |
  SET sql_mode = 'ANSI,NO_BACKSLASH_ESCAPES', time_zone = '+08:00';
  CREATE TABLE "t" ("p" VARCHAR(6) PRIMARY KEY, ts TIMESTAMP NULL, n TINYINT, KEY (ts));
  INSERT INTO t VALUES ('C:\new', '2024-01-01 08:00:00', 1), ('a' || '\', '2024-01-02 08:00:00', 2);
steps:
  - A: SET time_zone = '-05:00', sql_mode = 'ANSI_QUOTES'
  - A: BEGIN
  - A: SELECT * FROM t FORCE INDEX (ts) WHERE "ts" = '2023-12-31 19:00:00' FOR UPDATE
  - A: SELECT p, x.ts, UNIX_TIMESTAMP(x.ts) FROM (SELECT DISTINCT p, ts FROM t) AS x ORDER BY p
  - B: UPDATE t SET n = 999 WHERE p = 'a\\'
  - B: SET sql_mode = ''
  - B: UPDATE t SET n = 999 WHERE p = 'a\\'
  - B: INSERT INTO t VALUES ("too long", '2024-01-01 12:00:00', 0)
    expect: waiting
`)}, "The server agrees")
}

func TestLiveSnapshotKeepsTheZoneAndTheOrderOfViews(t *testing.T) {
	l := openLab(t)
	l.leavesNothing()
	was := l.value("SELECT @@global.time_zone")
	l.do("SET GLOBAL time_zone = '+08:00'", "SET time_zone = '+08:00'")
	defer l.do("SET GLOBAL time_zone = " + live.String(was))
	dsn := l.database("CREATE TABLE t (id INT PRIMARY KEY, ts TIMESTAMP(1) NULL, KEY (ts))", "CREATE VIEW b AS SELECT * FROM t",
		"CREATE VIEW a AS SELECT * FROM b", "INSERT INTO t VALUES (1, '2024-01-01 08:00:00.5'), (2, '2024-01-02 08:00:00')")
	const condition = "ts = '2024-01-01 08:00:00.5'"
	taken := l.file("s.sql", l.expect(exitAnswered, []string{"snapshot", "--dsn", dsn, "--where", condition},
		"(1, '2024-01-01 00:00:00.5')"))
	l.expect(exitAnswered, []string{"explain", "-s", taken, "DELETE FROM t WHERE " + condition}, "1 row", "zone is +08:00")
	l.expect(exitAnswered, []string{"verify", "--set-global", "-s", taken, "DELETE FROM t WHERE " + condition}, "1 row",
		"The server agrees")
	if view := l.expect(exitAnswered, []string{"snapshot", "--dsn", dsn, "a"}); strings.Count(view, "CREATE ") != 3 {
		t.Errorf("a view comes without what it uses:\n%s", view)
	}
}
