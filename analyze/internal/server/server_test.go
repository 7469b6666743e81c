package server_test

import (
	"fmt"
	"strings"
	"testing"

	"lockscope/analyze/internal/modeltest"
	"lockscope/analyze/internal/server"
	"lockscope/internal/sqlerr"
	"lockscope/rules"
)

// Each script is what A sends, after which B deletes a row. The manual's pages on implicit commits and on each statement say if B waits.
func TestWhatASessionStillHolds(t *testing.T) {
	const write = "DELETE FROM test WHERE id = 10;"
	for script, waits := range map[string]bool{
		write:                              false,
		"BEGIN;" + write:                   true,
		"SET autocommit = 0;" + write:      true,
		"BEGIN;" + write + "BEGIN":         false,
		"BEGIN;" + write + "ROLLBACK":      false,
		"BEGIN; COMMIT AND CHAIN;" + write: true,
		"SET autocommit = 0;" + write + "SET autocommit = 1":                       false,
		"BEGIN;" + write + "CREATE TABLE other (id INT)":                           false,
		"BEGIN; SELECT * FROM test; SAVEPOINT s;" + write + "ROLLBACK TO s":        true,
		"LOCK TABLES test READ":                                                    true,
		"LOCK TABLES test READ; BEGIN":                                             false,
		"FLUSH TABLES WITH READ LOCK; COMMIT":                                      true,
		"SET TRANSACTION ISOLATION LEVEL SERIALIZABLE; BEGIN; SELECT * FROM test":  true,
		"SET SESSION TRANSACTION ISOLATION LEVEL SERIALIZABLE; SELECT * FROM test": false,
	} {
		s := modeltest.Database(t, "mysql-8.4", rules.ExampleSchema).Start(server.Config{Isolation: rules.RepeatableRead})
		for sql := range strings.SplitSeq(strings.TrimSuffix(script, ";"), ";") {
			if err := modeltest.Send(t, s, "A", sql).Outcome.Err; err != nil {
				t.Fatalf("%s: %v", sql, err)
			}
		}
		if got := modeltest.Send(t, s, "B", "DELETE FROM test WHERE id = 10").Waiting(); got != waits {
			t.Errorf("after %s, B waits: %t", script, got)
		}
		s.Close()
	}
}

// The answers are those that the servers give, and the manual's for temporary tables.
func TestWhatASessionKeepsBesideItsTransaction(t *testing.T) {
	s := modeltest.Database(t, "mysql-9", rules.ExampleSchema).Start(server.Config{Isolation: rules.RepeatableRead})
	defer s.Close()
	for _, step := range [][3]string{
		{"A", "SELECT GET_LOCK('a', 9), GET_LOCK('a', 9)", "[[1 1]]"},
		{"A", "ROLLBACK", "[]"},
		{"B", "SELECT GET_LOCK('a', 0), GET_LOCK('b', 9)", "[[0 1]]"},
		{"B", "SELECT GET_LOCK('a', 9)", "waits"},
		{"A", "SELECT GET_LOCK('b', 9)", "error 3058"},
		{"A", "SELECT RELEASE_LOCK('a'), RELEASE_LOCK('b'), RELEASE_LOCK('c')", "[[1 0 NULL]]"},
		{"A", "SELECT RELEASE_LOCK('a')", "[[1]]"},
		{"B", "SELECT RELEASE_ALL_LOCKS()", "[[2]]"},

		{"A", "CREATE TEMPORARY TABLE test SELECT 7 AS id", "[]"},
		{"A", "SELECT ROW_COUNT()", "[[1]]"},
		{"A", "SELECT MAX(id) FROM test", "[[7]]"},
		{"B", "SELECT MAX(id) FROM test", "[[25]]"},
		{"A", "DROP TABLE test", "[]"},
		{"A", "UPDATE test SET col2 = LAST_INSERT_ID(id) + 1 WHERE id > 15", "[]"},
		{"A", "SELECT ROW_COUNT(), LAST_INSERT_ID()", "[[2 25]]"},

		{"A", "SET NAMES utf8mb4, SESSION wait_timeout = 60, @n = 3", "[]"},
		{"A", "SHOW WARNINGS", "[]"},
		{"A", "/* driver */ SELECT @@wait_timeout, @@session.autocommit, @n", "[[60 1 3]]"},
	} {
		session := modeltest.Send(t, s, step[0], step[1])
		got := fmt.Sprint(session.Outcome.Rows)
		if session.Waiting() {
			got = "waits"
		} else if err := session.Outcome.Err; err != nil {
			got = fmt.Sprint("error ", sqlerr.CodeOf(err))
		}
		if got != step[2] {
			t.Fatalf("%s: %s: got %s %v, want %s", step[0], step[1], got, session.Outcome.Err, step[2])
		}
	}
}
