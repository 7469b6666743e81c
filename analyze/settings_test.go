package analyze_test

import (
	"strings"
	"testing"

	"lockscope/analyze"
)

// The rows follow from the manual; TestLiveSessionSettings puts the like to a server.
func TestSettingsThatChangeWhatTextMeans(t *testing.T) {
	const text, stamp = "CREATE TABLE t (p VARCHAR(20) PRIMARY KEY);", "CREATE TABLE t (p TIMESTAMP PRIMARY KEY);"
	const all = "SELECT * FROM t"
	for _, c := range []struct{ schema, sql, want string }{
		{"SET sql_mode = 'PIPES_AS_CONCAT';" + text + "INSERT INTO t VALUES ('a' || 'b')", all, "[[ab]]"},
		{"SET sql_mode = 'NO_BACKSLASH_ESCAPES';" + text + `INSERT INTO t VALUES ('C:\new'), ('a\')`, all, `[[a\] [C:\new]]`},
		{`/*!40101 SET @OLD=@@SQL_MODE, SQL_MODE='NO_AUTO_VALUE_ON_ZERO,ANSI' */; CREATE TABLE "t" ("p` + "`" + `" CHAR(3));
			SET sql_mode = @OLD; INSERT INTO t VALUES ("p")`, all, "[[p]]"},
		{text + "INSERT INTO t VALUES ('x')", `SET @@SESSION.sql_mode = CONCAT(@@sql_mode, ',ANSI_QUOTES'); SELECT "p" FROM t`, "[[x]]"},
		{text + "SET GLOBAL sql_mode = 'ANSI'; INSERT INTO t VALUES (\"x\")", all, "[[x]]"},
		{text, "SET sql_mode = 'HIGH_NOT_PRECEDENCE'; SELECT NOT 1 BETWEEN -5 AND 5", "[[1]]"},
		{text + "SET sql_mode = 'EMPTY_STRING_IS_NULL'", all, "[]s.sql:1:44: the sql_mode EMPTY_STRING_IS_NULL is not modelled."},
		{text, "SET sql_mode = @elsewhere; SELECT 1", "[[1]]…"},
		{stamp + "SET time_zone = '+08:00'; INSERT INTO t VALUES ('2024-01-01 08:00:00')", all, "[[2024-01-01 00:00:00]]"},
		{stamp + "INSERT INTO t VALUES ('2024-07-01 00:00:00')",
			"SET time_zone = 'Europe/Berlin'; SELECT * FROM t WHERE p = '2024-07-01 02:00:00'",
			"[[2024-07-01 02:00:00]]The session's time zone is Europe/Berlin…"},
		{stamp + "SET time_zone = '+00:00'; INSERT INTO t VALUES ('2024-01-01')", "SELECT * FROM t WHERE p > '2024-01-01'",
			"[]Times are compared with TIMESTAMP columns in UTC…"},
		{"-- lockscope:time-zone -05:00\n" + stamp + "SET time_zone = '+00:00'; INSERT INTO t VALUES ('2024-01-01')", all,
			"[[2023-12-31 19:00:00]]"},
		{"DROP TABLE IF EXISTS T; CREATE TABLE T (a INT); INSERT INTO T VALUES (1); DROP TABLE IF EXISTS t; CREATE TABLE t (b INT)",
			"SELECT * FROM T", "[[1]]T and t are taken for different tables…"},
	} {
		checkAnswer(t, c.schema+c.sql, answer(question("mysql-9", c.schema, c.sql)), c.want)
	}
}

func TestReleasesThatNoEngineStandsFor(t *testing.T) {
	const table, duplicate = "\nCREATE TABLE t (id INT PRIMARY KEY); INSERT INTO t VALUES (1)", "INSERT INTO t VALUES (1)"
	for header, want := range map[string]string{
		"-- Server version\t11.4.8-MariaDB": "No engine stands for release 11.4.8", "-- Server version\t8.0.28": "No engine stands for release 8.0.28",
		"-- Server version\t5.7.23": "No engine stands for release 5.7.23", "": "This holds from release 5.7.26",
		"-- Server version\t5.7.44": "", "-- Server version\t8.0.36": "",
	} {
		e, err := analyze.Explain(question("", header+table, duplicate))
		if got := strings.Join(e.Caveats, " "); err != nil || !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%q: %v, %s", header, err, got)
		}
	}
}
