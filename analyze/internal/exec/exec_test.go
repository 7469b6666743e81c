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
