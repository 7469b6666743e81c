package analyze_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"

	"lockscope/analyze"
	"lockscope/rules"
)

// answer is the last statement's rows and the caveats, or the error, as one text.
func answer(q analyze.Question) string {
	e, err := analyze.Explain(q)
	if err != nil {
		return "error: " + err.Error()
	}
	var locks []string
	for _, l := range e.Locks {
		if l.Entry != nil {
			locks = append(locks, fmt.Sprint(l.Index, " ", l.Mode, " ", l.Kind, " ", l.Interval(), " ", l.Rule))
		}
	}
	return fmt.Sprint(e.Steps[len(e.Steps)-1].Rows, strings.Join(locks, "; "), strings.Join(e.General, " "), strings.Join(e.Caveats, " "))
}

func question(engine, schema, sql string) analyze.Question {
	return analyze.Question{
		Schema: []analyze.Source{analyze.Unpaste(analyze.Source{Name: "s.sql", Text: schema})}, SQL: analyze.Source{Name: "q", Text: sql},
		Options: analyze.Options{Engine: engine},
	}
}

// checkAnswer requires the whole of an answer, or with a final … its start.
func checkAnswer(t *testing.T, what, got, want string) {
	t.Helper()
	if start, open := strings.CutSuffix(want, "…"); got != want && (!open || !strings.HasPrefix(got, start)) {
		t.Errorf("%.200s:\n got %s\nwant %s", what, got, want)
	}
}

func TestSchemasAsPeopleHaveThem(t *testing.T) {
	const table, one, all = "CREATE TABLE t (id INT PRIMARY KEY, a INT);", "INSERT INTO t VALUES (1, 2);", "SELECT * FROM t"
	for _, c := range []struct{ schema, sql, want string }{
		// What the TiDB parser rejects.
		{"CREATE TABLE t (id INT PRIMARY KEY, point POINT NOT NULL SRID 4326, SPATIAL KEY (point)); INSERT INTO t VALUES (1, 0x01)", all,
			"[[1 0x01]]"},
		{"CREATE TABLE t (id INT PRIMARY KEY, a INT INVISIBLE DEFAULT (1+2), b INT DEFAULT (id*4)); INSERT INTO t (id) VALUES (1)",
			"SELECT *, a FROM t", "[[1 4 3]]"},
		{"CREATE TABLE t (id UUID PRIMARY KEY, ip INET6); INSERT INTO t VALUES ('00000001000010008000000000000009', '::0001'), ('00000002-0000-4000-8000-000000000001', NULL)",
			all, "[[00000002-0000-4000-8000-000000000001 NULL] [00000001-0000-1000-8000-000000000009 ::1]]"},
		{table + "CREATE OR REPLACE TABLE t (id INT, a INT AS (id+1) PERSISTENT, KEY k (a) IGNORED) ENGINE=Aria PAGE_CHECKSUM=1 `PAGE_COMPRESSED`='ON'; INSERT INTO t (id) VALUES (1)", all, "[[1 2]]"},
		{table + one + "ALTER TABLE t NOWAIT ADD COLUMN IF NOT EXISTS b UUID, CHANGE a uuid INT, ADD INDEX IF NOT EXISTS k (id), ADD INDEX IF NOT EXISTS k (id)", "SELECT uuid, b FROM t", "[[2 NULL]]"},
		{"CREATE TABLE t (id INT PRIMARY KEY, s CHAR(3) CHARSET cp1251, u TEXT COLLATE utf8mb4_uca1400_ai_ci); INSERT t SET id = 1", all,
			"[[1 NULL NULL]]"},
		{"CREATE TABLE t (id INT) WITH SYSTEM VERSIONING", all, "error: s.sql:1:30: not modelled: system versioning"},
		{"CREATE TABLE t (a INT DEFAULT (1), b POINT NOT NUL)", all, `error: s.sql:1:48: syntax error near "NUL"`},
		{table + one, "(SELECT id FROM t WHERE id = 1) FOR UPDATE", "[[1]]PRIMARY X record [1] optimization-1"},
		{table, "SELECT * FROM t, t u FOR UPDATE OF t FOR SHARE OF u", "error: q:1:38: not modelled: two locking clauses on one query"},
		{table, "DELETE FROM t RETURNING id", "[]PRIMARY X next-key (-∞, +∞)…"},
		{table, "XA START 'x'", "error: q:1:1: not modelled: XA"},
		{table, "SELECT * FROM t WHERE a = ‘1’", "error: q:1:27: syntax error: U+2018 is a curly quote; type a straight one"},
		{table, "SELECT *\u00a0FROM t", "error: q:1:9: syntax error: U+00A0 is a no-break space; type a plain space"},
		// Dumps.
		{"\ufeff/*M!999999\\- enable the sandbox mode */\n" + table + "/*!99999 DROP TABLE t */; /*!40000 " + one[:len(one)-1] + " */;",
			all, "[[1 2]]"},
		{table + "DELIMITER ;;\nCREATE DEFINER=`a`@`%` PROCEDURE p() BEGIN DROP TABLE t; END ;;\nDELIMITER ;\nGRANT ALL ON t TO u;" + one,
			all, "[[1 2]]"},
		{table + "CREATE FUNCTION f() RETURNS INT BEGIN IF 1 THEN DELETE FROM t; END IF; RETURN CASE WHEN 1 THEN 2 END; END;" + one, all,
			"[[1 2]]"},
		{"USE a\n" + table + one + "USE b; DROP TABLE IF EXISTS t;" + table + "INSERT INTO t VALUES (3, 4)",
			"SELECT * FROM a.t, b.t AS u", "[[1 2 3 4]]"},
		{"USE a;" + table + "USE b;" + table, all, "error: q:1:15: the databases a, b each have a table t; write a.t, or begin with USE"},
		{"USE a;" + table + one, "SELECT * FROM production.t", "[[1 2]]"},
		{table + "INSERT IGNORE INTO t VALUES (1, 1), (1, 9); REPLACE INTO t VALUES (2, 2), (2, 3)", all, "[[1 1] [2 3]]"},
		{"SET sql_mode = 'NO_AUTO_VALUE_ON_ZERO'; CREATE TABLE t (id INT PRIMARY KEY AUTO_INCREMENT, e ENUM('x')); INSERT INTO t VALUES (0, '')", all, "[[0 ]]"},
		// Transcripts.
		{"mysql> show create table t;\n+---+---+\n| Table | Create Table |\n+---+---+\n| t | CREATE TABLE `t` (\n  `id` int,\n a int\n) ENGINE=InnoDB |\n+---+---+\n1 row in set (0.00 sec)\n\n" +
			"mysql> INSERT INTO t\n    -> VALUES (1, 2);\nQuery OK, 1 row affected", all, "[[1 2]]"},
		{"MariaDB [shop]> SHOW CREATE TABLE t\\G\n*************************** 1. row ***************************\n       Table: t\nCreate Table: CREATE TABLE t (\n id int, a int\n)\n1 row in set (0.000 sec)\n" + one, all, "[[1 2]]"},
		{"Table\tCreate Table\nt\tCREATE TABLE `t` (\\n  id int,\\n a int\\n)\n", "SELECT COUNT(a) FROM t", "[[0]]"},
		// Migrations.
		{"-- +goose Up\n" + table + one + "\n-- +goose Down\nDROP TABLE t;", all, "[[1 2]]"},
		{"-- migrate:up\n" + table + one + "\n-- migrate:down\nDROP TABLE t;", all, "[[1 2]]"},
		{"-- +migrate Up\n" + table + one + "\n-- +migrate Down\nDROP TABLE t;", all, "[[1 2]]"},
		{"--liquibase formatted sql\n--changeset a:1\nCREATE TABLE t (id INT, a INT)\n--rollback DROP TABLE t;\n--changeset a:2 dbms:oracle\nDROP TABLE t;\n--changeset a:3\n" + one, all, "[[1 2]]"},
		{table + one + "SET @n := (SELECT COUNT(*) FROM information_schema.COLUMNS WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = 't' AND COLUMN_NAME = 'a');" +
			"SET @s := IF(@n > 0, 'ALTER TABLE t DROP a', 'SELECT 1'); PREPARE s FROM @s; EXECUTE s; DEALLOCATE PREPARE s", all, "[[1]]"},
		// What cannot be applied costs only its tables.
		{table + one + "CREATE TABLE u (id WIBBLE)", all,
			"[[1 2]]Of the schema's statements, 1 could not be applied. None names a table used here.…"},
		{table + "CREATE TABLE u (id WIBBLE); INSERT INTO u VALUES (1)", "SELECT * FROM u",
			`error: s.sql:1:63: syntax error near "WIBBLE"`},
		{table + one + "ALTER TABLE t ADD WIBBLE (a)", all, "[[1 2]]t may differ from the real table…"},
		{table + one + "CALL mend('t')", all, "[[1 2]]t may differ from the real table…"},
		{table + "INSERT INTO tt VALUES (1, 2)", all, `error: s.sql:1:56: unknown table "tt"; did you mean "t"?`},
	} {
		checkAnswer(t, c.schema+" | "+c.sql, answer(question("mysql-8.4", c.schema, c.sql)), c.want)
	}
}

func TestHeaderPicksTheEngine(t *testing.T) {
	for header, want := range map[string]string{
		"-- MySQL dump 10.13  Distrib 8.0.36\n-- Server version\t5.6.51-log":  "mysql-5.7",
		"-- Server version\t8.0.36-0ubuntu0.22.04.1":                          "mysql-8.0",
		"-- Server version\t9.7.4":                                            "mysql-9",
		"-- Server version: 10.4.32-MariaDB":                                  "mariadb-10.11",
		"-- Adminer 4.8.1 MySQL 5.5.5-11.8.2-MariaDB dump":                    "mariadb-11.8",
		"/*\n Source Server Type : MySQL\n Source Server Version : 80403\n*/": "mysql-8.4",
		"-- lockscope:engine mysql-8.4":                                       "mysql-8.4",
	} {
		if e, err := analyze.Explain(question("", header+"\nCREATE TABLE t (id INT)", "SELECT 1")); err != nil || e.Engine.Name != want ||
			e.EngineFrom == "" {
			t.Errorf("%q: got %+v, %v; want %s", header, e, err, want)
		}
	}
}

func writeFiles(t *testing.T, files map[string]string) string {
	t.Helper()
	folder := t.TempDir()
	for name, text := range files {
		path := filepath.Join(folder, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

func TestMigrationsApplyInOrder(t *testing.T) {
	for _, c := range []struct{ applied, skipped string }{
		{"V1__a.sql V1_1__b.sql later/V1.2__c.sql V9__d.sql V10__e.sql R__views.sql", "U9__d.sql"},
		{"B5__all.sql V6__b.sql", "V1__a.sql V5__a.sql"},
		{"2_a.up.sql 10_b.up.sql", "2_a.down.sql 10_b.down.sql"},
		{"20240101_a/migration.sql 20240202_b/migration.sql", "migration_lock.toml"},
		{"2024-01-01_a/up.sql", "2024-01-01_a/down.sql"},
		{"schema.sql data.sql", ".hidden.sql"},
	} {
		files := map[string]string{}
		for name := range strings.FieldsSeq(c.applied + " " + c.skipped) {
			files[name] = name
		}
		sources, err := analyze.Files{}.Schema(writeFiles(t, files))
		var got []string
		for _, source := range sources {
			got = append(got, source.Text)
		}
		if diff := cmp.Diff(strings.Fields(c.applied), got); diff != "" || err != nil {
			t.Error(diff, err)
		}
	}
}

func TestEncodings(t *testing.T) {
	dump := func(name, bytes string) string {
		return "CREATE TABLE t (name VARCHAR(20), b VARBINARY(9));\r\nINSERT INTO t VALUES ('" + name + "', _binary '" + bytes + "');\r\n"
	}
	in := func(e encoding.Encoding, text string) string {
		encoded, err := e.NewEncoder().String(text)
		if err != nil {
			t.Fatal(err)
		}
		return encoded
	}
	var zipped bytes.Buffer
	writer := gzip.NewWriter(&zipped)
	if _, err := writer.Write([]byte(dump("张三", "\xff\x00"))); err != nil || writer.Close() != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ content, encoding, want string }{
		{zipped.String(), "", "[[张三 0xFF00]]"},
		{"\ufeff" + dump("张三", "a"), "gbk", "[[张三 0x61]]"},
		{in(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), dump("张三", "a")), "", "[[张三 0x61]]"},
		{in(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), dump("张三", "a")), "", "[[张三 0x61]]"},
		{dump(in(simplifiedchinese.GBK, "张三李四王五"), "a"), "", "[[张三李四王五 0x61]]dump.sql is not UTF-8, and is read as gbk…"},
		{dump(in(simplifiedchinese.GBK, "張"), "\xd5\xc5\xff"), "GBK", "[[張 0xD5C5FF]]"},
		{dump(in(japanese.ShiftJIS, "表示ソ"), "a"), "Shift_JIS", "[[表示ソ 0x61]]"}, // two of these end in a backslash's byte
		{"SET NAMES big5;" + dump(in(traditionalchinese.Big5, "許功蓋"), "a"), "", "[[許功蓋 0x61]]"},
		{dump(in(simplifiedchinese.GB18030, "张𠀀"), "a"), "gb18030", "[[张𠀀 0x61]]"},
		{dump(in(korean.EUCKR, "서울"), "a"), "euc-kr", "[[서울 0x61]]"},
		{dump(in(charmap.Windows1252, "José"), "\xe9"), "", "[[José 0xE9]]dump.sql is not UTF-8, and is read as latin1…"},
		{"SET NAMES latin1;" + dump(in(charmap.Windows1252, "Søren"), "\x81\x80"), "", "[[Søren 0x8180]]"},
		{dump(in(charmap.Windows1251, "Иван"), "a"), "",
			"error: dump.sql:2:22: this sample row of t is refused: for column name, this is not UTF-8 text; name the file's encoding with --encoding…"},
	} {
		t.Chdir(writeFiles(t, map[string]string{"dump.sql": c.content}))
		sources, err := analyze.Files{Encoding: c.encoding}.Schema("dump.sql")
		if err != nil {
			t.Fatal(err)
		}
		checkAnswer(t, c.content, answer(analyze.Question{Schema: sources, SQL: analyze.Source{Text: "SELECT * FROM t"}}), c.want)
	}
}

const shop = `CREATE TABLE other (id INT);
CREATE TABLE t (id INT PRIMARY KEY AUTO_INCREMENT, name VARCHAR(9) DEFAULT 'x', price DECIMAL(9,2), made_at DATETIME, KEY (name))`

var rowFiles = []struct{ name, text, want string }{
	{"t.csv", "Name,ID\n\"a,b\",1\nNULL,2\n\\N,\n\n,4\n", "[[1 a,b NULL NULL] [2 NULL NULL NULL] [3 NULL NULL NULL] [4  NULL NULL]]"},
	{"t.csv", "Prices; 2024\n\nid;price;Made At\n1;1.234,50;31.01.2024 9:05\n;;\n", "[[1 x 1234.50 2024-01-31 09:05:00]]"},
	{"t_2024.tsv", "made_at\tname\n1/2/2024 1:00 PM\ta\\tb\n1/13/2024\t\"\n", "error: t_2024.tsv:3:13: extraneous or missing…"},
	{"t.tsv", "made_at\tname\n1/2/2024 1:00 PM\ta\\tb\n1/13/2024\tc\n",
		"[[1 a\tb NULL 2024-01-02 13:00:00] [2 c NULL 2024-01-13 00:00:00]]In t.tsv, \\t,…"},
	{"t.tsv", "id\tname\n1\tC:\\temp\n", `[[1 C:\temp NULL NULL]]`},
	{"t.tsv", "id\tprice\n1\t1.234\n2\t12,50\n", `error: t.tsv:2:3: is the mark in "1.234" for thousands or for decimals?…`},
	{"t.txt", "1\ta\\\tb\t\\N\t\\N\n", "[[1 a\tb NULL NULL]]In t.txt, no line names a column…"},
	{"t.csv", "made_at\n\"Jan 5th, 2024\"\n2024-01-06T10:00:00Z\n2024年1月7日\n",
		"[[1 x NULL 2024-01-05 00:00:00] [2 x NULL 2024-01-06 10:00:00] [3 x NULL 2024-01-07 00:00:00]]"},
	{"rows.json", `{"t": [{"id": 7, "name": "NULL"}, {"price": 1.234, "name": null}], "other": []}`,
		"[[7 NULL NULL NULL] [8 NULL 1.23 NULL]]"},
	{"t.jsonl", "{\"id\": 1}\n{\"id\": 2}\n", "[[1 x NULL NULL] [2 x NULL NULL]]"},
	{"t.yaml", "- {id: 1, made_at: 2024-01-05}\n- id: 2\n  name: ~\n", "[[1 x NULL 2024-01-05 00:00:00] [2 NULL NULL NULL]]"},
	{"paste.txt", "mysql> select id, name from t;\n+----+------+\n| id | name |\n+----+------+\n|  1 | a|b  |\n|  2 | NULL |\n|  3 |      |\n+----+------+\n3 rows in set (0.00 sec)\n",
		"[[1 a|b NULL NULL] [2 NULL NULL NULL] [3  NULL NULL]]"},
	{"t.txt", "*************************** 1. row ***************************\n  id: 1\nname: a: b\n1 row in set\n",
		"[[1 a: b NULL NULL]]"},
	{"more.sql", "INSERT INTO t (id) VALUES (5)", "[[5 x NULL NULL]]"},
	{"t.csv", "made_at\n01/02/2024\n", `error: t.csv:2:1: does "01/02/2024" have the day or the month first?…`},
	{"t.csv", "price\n\"1,234\"\n", `error: t.csv:2:1: is the mark in "1,234" for thousands or for decimals?…`},
	{"t.csv", "id,name\n1,\n", "error: t.csv:2:3: is the empty value of column name NULL or the empty string?…"},
	{"t.csv", "id,nam\n1,a\n", `error: t.csv:1:4: unknown column "nam" of t; did you mean "name"?`},
	{"t.csv", "id\n1\n\n1\n", "error: t.csv:4:1: this sample row of t is refused: duplicate entry '1'…"},
	{"t.csv", "id,name\n1\n", "error: t.csv:2:1: this row has 1 values, and the header 2"},
	{"t.csv", "1,a\n", "error: t.csv:1:1: no header names a column of t…"},
	{"export.csv", "id\n1\n", "error: export.csv: which table are these rows for?…"},
	{"t.json", `[{"id": 1},`, "error: t.json:1:12: this is not JSON…"},
	{"t.yaml", "- &a {id: [" + strings.Repeat("1,", 5000) + "1]}\n" + strings.Repeat("- *a\n", 5000),
		"error: t.yaml:1678:3: the aliases stand for more than 16 MiB"},
}

func askRows(name, text string) string {
	q := question("", shop, "SELECT * FROM t")
	q.Rows = []analyze.Rows{{Source: analyze.Source{Name: name, Text: text}}}
	return answer(q)
}

func TestRows(t *testing.T) {
	for _, c := range rowFiles {
		checkAnswer(t, c.text, askRows(c.name, c.text), c.want)
	}
}

func TestPlaceholders(t *testing.T) {
	for _, style := range []string{"?", ":a", "$1", "%s", "%(a)s", "#{a,jdbcType=INTEGER}", "sqlc.arg(a)"} {
		q := question("", rules.ExampleSchema, "UPDATE test SET col2 = col2%2 WHERE id="+style+" AND col2 >= 0")
		if got := answer(q); !strings.Contains(got, "test.PRIMARY, X: the entry with id = ") {
			t.Errorf("%s without a value: %s", style, got)
		}
		if q.Params = []string{"7"}; strings.Contains(style, "a") {
			q.Params[0] = "a=7"
		}
		checkAnswer(t, style, answer(q), "[]PRIMARY X gap (5, 10) optimization-2")
	}
	q := question("", shop+"; INSERT INTO t (name) VALUES ('1'), ('it''s')", "SELECT name FROM t WHERE name IN ? LIMIT ?")
	q.Params = []string{"1, it's", "5"}
	checkAnswer(t, "a list", answer(q), "[[1] [it's]]")
	q.Params = append(q.Params, "n=1")
	checkAnswer(t, "one too many", answer(q), "error: no placeholder takes the parameter n=1")
}

func TestLimits(t *testing.T) {
	views := "CREATE VIEW v0 AS SELECT id x FROM test;"
	for i := range 40 {
		views += fmt.Sprintf("CREATE VIEW v%d AS SELECT x + x x FROM v%d;", i+1, i)
	}
	for sql, want := range map[string]string{
		"SELECT 1 IN (" + strings.Repeat("1,",
			100_000) + "1)": "an IN list of more than 100000 items",
		"SELECT " + strings.Repeat("~", 500_001) + "1":                      "more than 500000 words and symbols",
		"SELECT 1" + strings.Repeat("+1", 2000):                             "nested more than 1000 deep",
		"SELECT x FROM v40":                                                 "has more than 1000000 parts",
		"DELETE FROM test WHERE id=0" + strings.Repeat(" OR id=1", 126_000): "more than 500000 words",
		"SELECT COUNT(*) FROM test a, test b, test c, test d, test e, test f, test g, test h, test i, test j": "the join examines more than 2000000 rows",
	} {
		if got := answer(question("", rules.ExampleSchema+views, sql)); !strings.Contains(got, want) {
			t.Errorf("%.30s: got %.200s, want %s", sql, got, want)
		}
	}
}

func requireNoBug(t *testing.T, answer string) {
	t.Helper()
	if strings.Contains(answer, "internal error") {
		t.Fatal(answer)
	}
}

func FuzzRows(f *testing.F) {
	for _, c := range rowFiles[:len(rowFiles)-1] {
		f.Add(c.name, c.text)
	}
	f.Fuzz(func(t *testing.T, name, text string) { requireNoBug(t, askRows(name, text)) })
}

func FuzzSQL(f *testing.F) {
	f.Add(rules.ExampleSchema, "UPDATE test t JOIN child c ON c.test_id = t.id SET col2 = :a WHERE col1 IN ? AND t.id < #{b}")
	f.Add("mysql> x\n+--+\n| t | CREATE TABLE t (a POINT DEFAULT (1), b UUID INVISIBLE) |\n--changeset a:1\nDELIMITER $$\n/*!50001 USE a*/$$", "(SELECT * FROM t) FOR UPDATE")
	f.Add(shop+"; SET @s = 'DROP TABLE t'; PREPARE s FROM @s; EXECUTE s",
		"INSERT INTO other VALUES (1), (-2) AS n ON DUPLICATE KEY UPDATE id = n.id")
	f.Fuzz(func(t *testing.T, schema, sql string) {
		source, err := analyze.Files{}.Stream("s.sql", strings.NewReader(schema))
		if err == nil {
			requireNoBug(t, answer(question("mysql-8.4", source.Text, sql)))
		}
	})
}

func FuzzScenario(f *testing.F) {
	f.Add("s.yaml", "setup: CREATE TABLE t (id INT)\nsteps:\n  - &a {A: DELETE FROM t, expect: {affected: 0, rows: [[~]]}}\n  - *a\n  - timeout: A\n")
	f.Add("s.sql", "CREATE TABLE t (id INT);\nBEGIN; DELETE FROM t; -- T1\n")
	f.Fuzz(func(t *testing.T, name, text string) {
		if strings.Contains(text, "schema") || strings.Contains(text, "rows:") && !strings.Contains(text, "expect") {
			t.Skip("it would open files")
		}
		if scenario, err := (analyze.Files{}).Scenario(analyze.Source{Name: name, Text: text}); err == nil {
			_, err = analyze.Replay(scenario)
			requireNoBug(t, fmt.Sprint(err))
		}
	})
}
