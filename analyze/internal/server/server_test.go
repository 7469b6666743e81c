package server_test

import (
	"strings"
	"testing"

	"lockscope/analyze/internal/modeltest"
	"lockscope/analyze/internal/server"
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
