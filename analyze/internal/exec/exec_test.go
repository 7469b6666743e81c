package exec_test

import (
	"fmt"
	"testing"

	"lockscope/analyze/internal/modeltest"
	"lockscope/analyze/internal/server"
	"lockscope/internal/sqlerr"
	"lockscope/rules"
)

// The counts and errors are those of the manual's pages on each statement.
func TestStatementsChangeAndReturnRows(t *testing.T) {
	database := modeltest.Database(t, "mysql-8.4", `CREATE TABLE t (id INT PRIMARY KEY AUTO_INCREMENT, a TINYINT NOT NULL DEFAULT 7, b INT UNIQUE);
		INSERT INTO t VALUES (1, 1, 1), (2, 2, NULL)`)
	for sql, want := range map[string]string{
		"UPDATE t SET a = 1":                                               "1 [[1 1 1] [2 1 NULL]]",
		"UPDATE t SET a = a + 1, b = a WHERE id = 1":                       "1 [[1 2 2] [2 2 NULL]]",
		"UPDATE t SET id = id + 1":                                         "error 1062 [[1 1 1] [2 2 NULL]]",
		"UPDATE t SET id = id + 1 ORDER BY id DESC":                        "2 [[2 1 1] [3 2 NULL]]",
		"INSERT INTO t (b) VALUES (NULL)":                                  "1 [[1 1 1] [2 2 NULL] [3 7 NULL]]",
		"INSERT INTO t (b) VALUES (1) ON DUPLICATE KEY UPDATE a = 5":       "2 [[1 5 1] [2 2 NULL]]",
		"INSERT INTO t (b) VALUES (1) ON DUPLICATE KEY UPDATE a = 1":       "0 [[1 1 1] [2 2 NULL]]",
		"REPLACE INTO t VALUES (2, 9, 1)":                                  "3 [[2 9 1]]",
		"INSERT INTO t VALUES (3, 999, 3)":                                 "error 1264 [[1 1 1] [2 2 NULL]]",
		"INSERT IGNORE INTO t VALUES (3, 999, 3), (1, 0, 0)":               "1 [[1 1 1] [2 2 NULL] [3 127 3]]",
		"DELETE FROM t ORDER BY a DESC LIMIT 1":                            "1 [[1 1 1]]",
		"DELETE x FROM t x LEFT JOIN t y ON y.b = x.id WHERE y.id IS NULL": "1 [[1 1 1]]",
	} {
		s := database.Start(server.Config{Isolation: rules.RepeatableRead})
		outcome := modeltest.Send(t, s, "A", sql).Outcome
		got := fmt.Sprint("error ", sqlerr.CodeOf(outcome.Err))
		if outcome.Err == nil {
			got = fmt.Sprint(*outcome.Affected)
		}
		if got = fmt.Sprint(got, " ", modeltest.Send(t, s, "A", "SELECT * FROM t ORDER BY id").Outcome.Rows); got != want {
			t.Errorf("%s: got %s, want %s", sql, got, want)
		}
	}
}

// The rows are those that MySQL 9.7 gives.
func TestQueriesGiveTheServersRows(t *testing.T) {
	const table = "CREATE TABLE t (id INT PRIMARY KEY, g INT, n INT, KEY (g)); INSERT INTO t VALUES (1, 1, 10), (2, 1, 30), (3, 2, 20)"
	for _, c := range []struct{ sql, want string }{
		{`SELECT id, ROW_NUMBER() OVER (PARTITION BY g ORDER BY n DESC), SUM(n) OVER (ORDER BY id) FROM t ORDER BY id`,
			"[[1 2 10] [2 1 40] [3 1 60]]"},
		{`SELECT id, RANK() OVER w, LAG(n) OVER w FROM t WINDOW w AS (ORDER BY g, id) ORDER BY id DESC LIMIT 2`,
			"[[3 3 30] [2 2 10]]"},
		{`SELECT g, GROUP_CONCAT(n ORDER BY n DESC SEPARATOR '+') FROM t GROUP BY g WITH ROLLUP`,
			"[[1 30+10] [2 20] [NULL 30+20+10]]"},
		{`WITH RECURSIVE c (n) AS (SELECT 1 UNION ALL SELECT n * 3 FROM c WHERE n < 9) SELECT * FROM c`,
			"[[1] [3] [9]]"},
		{`SELECT t.id, x.n FROM t, LATERAL (SELECT MAX(u.n) n FROM t u WHERE u.id < t.id) x ORDER BY t.id`,
			"[[1 NULL] [2 10] [3 30]]"},
		{`SELECT t.id, x.total FROM t JOIN (SELECT g, SUM(n) total FROM t GROUP BY g) x ON x.g = t.g WHERE x.g = 1 ORDER BY t.id`,
			"[[1 40] [2 40]]"},
		{`SELECT t.id, a.id, b.id FROM t LEFT JOIN (t a JOIN t b ON b.id = a.id + 1) ON a.id = t.id + 1 ORDER BY t.id`,
			"[[1 2 3] [2 NULL NULL] [3 NULL NULL]]"},
		{`SELECT t.id, x.k FROM t LEFT JOIN (SELECT a.id k FROM t a JOIN t b ON b.g = a.id WHERE b.id = 3) x ON x.k = t.id ORDER BY t.id`,
			"[[1 NULL] [2 2] [3 NULL]]"},
		{`SELECT a.id, c.id FROM t a JOIN t b ON b.id = a.id + 1 RIGHT JOIN t c ON c.id = b.id ORDER BY c.id`,
			"[[NULL 1] [1 2] [2 3]]"},
		{`SELECT id, id IN (SELECT NULLIF(g, 2) FROM t), NULLIF(id, 1) NOT IN (SELECT g FROM t) FROM t ORDER BY id`,
			"[[1 1 NULL] [2 NULL 0] [3 NULL 1]]"},
		{`SELECT id FROM t WHERE id IN (SELECT g FROM t GROUP BY g HAVING COUNT(*) > 1)`,
			"[[1]]"},
		{`SELECT DISTINCT t.id FROM t LEFT JOIN t u ON u.g = t.id ORDER BY t.id`,
			"[[1] [2] [3]]"},
		{`SELECT g FROM t EXCEPT SELECT id FROM t WHERE id = 1`,
			"[[2]]"},
		{`SELECT * FROM JSON_TABLE('[{"k": 4}, {}]', '$[*]' COLUMNS (i FOR ORDINALITY, k INT PATH '$.k')) j`,
			"[[1 4] [2 NULL]]"},
	} {
		for _, engine := range []string{"mysql-9", "mariadb-11.8"} { // which plan them differently
			s := modeltest.Database(t, engine, table).Start(server.Config{Isolation: rules.RepeatableRead})
			outcome := modeltest.Send(t, s, "A", c.sql).Outcome
			if got := fmt.Sprint(outcome.Rows); got != c.want {
				t.Errorf("%s on %s: got %s %v, want %s", c.sql, engine, got, outcome.Err, c.want)
			}
		}
	}
}
