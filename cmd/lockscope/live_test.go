package main

import (
	"bytes"
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-sql-driver/mysql"
	"github.com/google/go-cmp/cmp"

	"lockscope/analyze"
	"lockscope/analyze/verify"
	"lockscope/analyze/verify/recording"
	"lockscope/internal/live"
)

// lab is the server of LOCKSCOPE_TEST_DSN, which must be a throwaway one, given in the Go driver's form.
type lab struct {
	*testing.T
	*live.Conn
	config *mysql.Config
}

func openLab(t *testing.T) lab {
	dsn := os.Getenv("LOCKSCOPE_TEST_DSN")
	if dsn == "" {
		t.Skip("LOCKSCOPE_TEST_DSN is not set")
	}
	t.Chdir("../..")
	t.Setenv("LOCKSCOPE_DSN", dsn)
	config, err := mysql.ParseDSN(dsn)
	if err != nil {
		t.Fatal(err)
	}
	server, err := live.Open(t.Context(), dsn, 0)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Close)
	conn, err := server.Connect(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(conn.Close)
	return lab{t, conn, config}
}

// do runs statements, also while the test cleans up.
func (l lab) do(statements ...string) {
	l.Helper()
	if err := l.Exec(context.WithoutCancel(l.Context()), statements...); err != nil {
		l.Fatal(err)
	}
}

func (l lab) value(query string) string {
	l.Helper()
	value, err := l.Value(l.Context(), query)
	if err != nil {
		l.Fatal(err)
	}
	return value
}

// expect runs lockscope, and requires an exit code and some pieces of text.
func (l lab) expect(code int, args []string, pieces ...string) (stdout string) {
	l.Helper()
	var out, complaints bytes.Buffer
	got := run(args, strings.NewReader(""), &out, &complaints)
	all := out.String() + complaints.String()
	if got != code || slices.ContainsFunc(pieces, func(piece string) bool { return !strings.Contains(all, piece) }) {
		l.Fatalf("%q exits %d; want %d and %q:\n%s", args, got, code, pieces, all)
	}
	return out.String()
}

func (l lab) file(name, text string) string {
	path := filepath.Join(l.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		l.Fatal(err)
	}
	return path
}

// leavesNothing turns the monitor's locks off, and checks when the test ends that they are off and no database or account is new.
func (l lab) leavesNothing() {
	state := "SELECT CONCAT(@@innodb_status_output_locks, ' ', COUNT(*)) FROM information_schema.schemata"
	was := l.value("SELECT @@innodb_status_output_locks")
	l.do("SET GLOBAL innodb_status_output_locks = OFF")
	if l.checksPrivileges() {
		state = strings.Replace(state, "COUNT(*)", "COUNT(*), ' ', (SELECT COUNT(*) FROM mysql.user)", 1)
	}
	before := l.value(state)
	l.Cleanup(func() {
		if after, err := l.Value(context.WithoutCancel(l.Context()), state); after != before {
			l.Errorf("the switch and the numbers of databases and accounts were %s, and are %s: %v", before, after, err)
		}
		l.do("SET GLOBAL innodb_status_output_locks = " + was)
	})
}

func (l lab) checksPrivileges() bool {
	_, err := l.Query(l.Context(), "SHOW GRANTS")
	return err == nil
}

func TestLiveExamples(t *testing.T) {
	l := openLab(t)
	l.leavesNothing()
	paths, err := scenarioFiles([]string{"examples"})
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range paths {
		if args := []string{"verify", "--set-global", path}; strings.Contains(path, "global-read-lock") {
			l.expect(exitUnanswered, args, "refused")
		} else {
			l.expect(exitAnswered, args, "The server agrees")
		}
	}
}

func TestLiveDifferenceAndRecording(t *testing.T) {
	l := openLab(t)
	l.leavesNothing()
	// The two families lock this range differently, so exactly one of the predictions is wrong.
	args := []string{"verify", "--set-global", "-s", "examples/test.sql", "SELECT * FROM test WHERE id > 10 AND id <= 15 FOR UPDATE"}
	suite := filepath.Join(t.TempDir(), "suite.jsonl")
	right := l.expect(exitAnswered, append(args, "--record", suite), `= A test.PRIMARY X next-key ["15"]`)
	other := map[bool]string{true: "mysql-8.4", false: "mysql-5.7"}[strings.Contains(right, `["20"]`)]
	l.expect(exitObjection, append(args, "-e", other), "≠", "differs from the prediction at step 2")
	l.expect(exitObjection, append(args, "-e", other, "-f", "json"), `"agrees": false`, `"locks": "different"`)

	cases, err := recording.Read(suite)
	if err != nil || len(cases) != 1 || len(cases[0].Recorded) != 1 {
		t.Fatalf("%v: %v", cases, err)
	}
	for _, steps := range cases[0].Recorded {
		if len(steps) != 2 || !slices.Contains(steps[1].Locks, `A test.PRIMARY X next-key ["15"]`) || len(steps[1].Rows) != 1 {
			t.Errorf("recorded %+v", steps)
		}
	}
}

func TestLiveFailuresLeaveNothing(t *testing.T) {
	l := openLab(t)
	l.leavesNothing()
	verifying := func(setup string) []string {
		return []string{"verify", "--set-global", "-s", l.file("schema.sql", "CREATE TABLE t (id INT PRIMARY KEY);\n"+setup),
			"DELETE FROM t"}
	}
	l.expect(exitUnanswered, verifying("/*!40000 SET GLOBAL innodb_status_output_locks = ON */;"), "schema.sql:2:", "refused")
	l.expect(exitUnanswered, verifying("CREATE TABLE u (a VARCHAR(20000), b VARCHAR(20000));"),
		"schema.sql:2:1: the server cannot load this")
	l.expect(exitUnanswered, verifying("SET sql_mode = REVERSE('SETOUQ_ISNA');"), "would read the statements otherwise")
	l.expect(exitUnanswered, append(verifying("DO SLEEP(20);"), "--timeout", "1s"), "did not answer within 1s")
	if version := l.value("SELECT VERSION()"); strings.Contains(version, "MariaDB") || strings.HasPrefix(version, "5.") {
		l.expect(exitUnanswered, []string{"verify", "examples/opposite-order.yaml"}, "--set-global")
	}
}

func TestLiveInterruptLeavesNothing(t *testing.T) {
	l := openLab(t)
	if runtime.GOOS == "windows" {
		t.Skip("a process cannot be sent Ctrl-C here")
	}
	l.leavesNothing()
	// The steps in between give the wait a long timeout, so the run is still in it when the signal comes.
	scenario := l.file("slow.yaml", `
setup: CREATE TABLE t (id INT PRIMARY KEY); INSERT INTO t VALUES (1)
steps:
  - A: BEGIN
  - A: DELETE FROM t
  - B: DELETE FROM t WHERE id = 1
`+strings.Repeat("  - C: COMMIT\n", 20)+"  - timeout: B\n")
	var output bytes.Buffer
	child := exec.CommandContext(t.Context(), "lockscope", "verify", "--set-global", scenario)
	child.Stdout, child.Stderr = &output, &output
	if err := child.Start(); err != nil {
		t.Fatal(err)
	}
	const inScratch = `SELECT COUNT(*) FROM information_schema.processlist WHERE db LIKE 'lockscope\_%'`
	await := func(query, want string) {
		for deadline := time.Now().Add(live.DefaultLimit); l.value(query) != want; time.Sleep(10 * time.Millisecond) {
			if time.Now().After(deadline) {
				t.Fatalf("%s never gives %s", query, want)
			}
		}
	}
	await(inScratch+" AND info = 'DELETE FROM t WHERE id = 1'", "1")
	if err := child.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if err := child.Wait(); child.ProcessState.ExitCode() != exitUnanswered || output.String() != "lockscope: interrupted\n" {
		t.Errorf("%v: %s", err, output.String())
	}
	await(inScratch, "0")
}

func TestLiveMissingPrivilegesAreNamed(t *testing.T) {
	l := openLab(t)
	config := l.config.Clone()
	config.User, config.Passwd = "lockscope_test", "Aa1-"+rand.Text()
	account := config.User + "@localhost"
	const skipsGrants = 1290
	if err := l.Exec(t.Context(), "CREATE USER "+account+" IDENTIFIED BY "+live.String(config.Passwd)); live.NumberOf(err) == skipsGrants {
		t.Skip(err)
	} else if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { l.do("DROP USER " + account) })
	l.leavesNothing()
	args := []string{"verify", "--dsn", config.FormatDSN(), "examples/opposite-order.yaml"}
	if version := l.value("SELECT VERSION()"); strings.Contains(version, "MariaDB") || strings.HasPrefix(version, "5.") {
		l.expect(exitUnanswered, append(args, "--set-global"), "needs SUPER")
	}
	l.do("SET GLOBAL innodb_status_output_locks = ON")
	defer l.do("SET GLOBAL innodb_status_output_locks = OFF")
	l.expect(exitUnanswered, args, "needs "+live.ScratchPrivilege)
	l.do("GRANT " + live.ScratchPrivilege + " TO " + account)
	l.expect(exitUnanswered, args, "the account needs", ", to read ")
	l.do("GRANT PROCESS ON *.* TO "+account, "GRANT SELECT ON performance_schema.* TO "+account)
	if output := l.expect(exitAnswered, args, "The server agrees"); strings.Contains(output, "own check") {
		t.Errorf("the documented account is not taken for a confined one:\n%s", output)
	}
	l.do("GRANT SELECT ON mysql.* TO " + account)
	l.expect(exitAnswered, args, "Only lockscope's own check", "database mysql")
}

// database creates one for the test, and returns its DSN.
func (l lab) database(statements ...string) string {
	config := l.config.Clone()
	config.DBName = "snapshot_" + strings.ToLower(rand.Text())
	l.do("CREATE DATABASE "+config.DBName+" CHARACTER SET utf8mb4", "USE "+config.DBName)
	l.Cleanup(func() { l.do("ROLLBACK", "DROP DATABASE "+config.DBName) })
	l.do(statements...)
	return config.FormatDSN()
}

func TestLiveSnapshotGivesTheServersLocks(t *testing.T) {
	l := openLab(t)
	setup := []string{
		"CREATE TABLE `odd ``name` (id INT PRIMARY KEY, login VARCHAR(20) NOT NULL UNIQUE, ratio FLOAT, base INT, twice INT AS (base * 2) STORED," +
			" secret VARCHAR(20) NOT NULL CHECK (secret <> ''), KEY ratio (ratio), KEY twice (twice))",
		"INSERT INTO `odd ``name` (id, login, ratio, base, secret) VALUES (1, 'o''k\\\\\\n', 1.2345678, 4, 'hush'), (5, 'é', 0.1, 6, 'hush'), (9, 'z', NULL, 9, 'hush')",
		"CREATE TABLE child (id INT PRIMARY KEY, parent INT, FOREIGN KEY (parent) REFERENCES `odd ``name` (id) ON DELETE CASCADE)",
		"INSERT INTO child VALUES (1, 5), (2, 9)",
	}
	dsn := l.database(setup...)
	// A snapshot that took a row lock would wait for these, and time out.
	l.do("BEGIN", "SELECT * FROM `odd ``name` FOR UPDATE", "SELECT * FROM child FOR UPDATE")
	taken := l.expect(exitAnswered, []string{"snapshot", "--dsn", dsn, "--timeout", "5s", "--limit", "100"},
		"-- lockscope:table-rows child=2\n", "secret are made up")
	if l.do("ROLLBACK"); strings.Contains(taken, "hush") {
		t.Errorf("an unindexed value has left the server:\n%s", taken)
	}
	server, err := verify.Open(t.Context(), dsn, verify.Settings{SetGlobal: true})
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	for _, sql := range []string{
		"SELECT id FROM `odd ``name` FORCE INDEX (ratio) WHERE ratio > 1 FOR UPDATE", "UPDATE `odd ``name` SET login = 'p' WHERE login = 'é'",
		"UPDATE `odd ``name` SET base = 1 WHERE twice = 12", "DELETE FROM `odd ``name` WHERE id = 5", "DELETE FROM `odd ``name` WHERE login = 'f'",
	} {
		question := analyze.Question{Schema: []analyze.Source{{Text: strings.Join(setup, ";\n")}}, SQL: analyze.Source{Text: sql}}
		original, err := server.Transaction(t.Context(), question)
		if err != nil {
			t.Fatal(err)
		}
		question.Schema[0].Text = taken
		explained, err := analyze.Explain(question)
		if err != nil {
			t.Fatal(err)
		}
		got, want := verify.RecordedSteps(explained.Steps)[0], original.Steps[1].Observed
		if diff := cmp.Diff(want.Locks, slices.Sorted(slices.Values(got.Locks))); diff != "" || !got.SameOutcome(want) {
			t.Errorf("%s gives %+v:\n%s", sql, got, diff)
		}
	}
	l.expect(exitAnswered, []string{"verify", "--set-global", "-s", l.file("snapshot.sql", taken), "DELETE FROM child WHERE id = 1"})
}

func TestLiveSnapshotIsBounded(t *testing.T) {
	l := openLab(t)
	dsn := l.database("CREATE TABLE parent (id INT PRIMARY KEY)", "CREATE TABLE apart (id INT PRIMARY KEY)",
		"CREATE TABLE t (id INT PRIMARY KEY, parent INT, note TEXT, FOREIGN KEY (parent) REFERENCES parent (id))",
		"INSERT INTO t (id, note) VALUES (1, 'one'), (2, 'two'), (3, 'three'), (4, 'four')", "CREATE VIEW v AS SELECT id FROM t")
	for _, c := range []struct{ args, has, lacks []string }{
		{nil, []string{"table-rows t=4", "`apart`", "CREATE VIEW `v`"}, []string{"INSERT", "DEFINER"}},
		{[]string{"t", "--where", "id > 1", "--limit", "2"}, []string{"(2, NULL, NULL),\n  (3, NULL, NULL);", "CREATE TABLE `parent`"},
			[]string{"apart", "(4,"}},
		{[]string{"t", "--all-columns"}, []string{"(4, NULL, 'four');"}, []string{"made up"}},
	} {
		taken := l.expect(exitAnswered, append([]string{"snapshot", "--dsn", dsn}, c.args...), c.has...)
		if slices.ContainsFunc(c.lacks, func(piece string) bool { return strings.Contains(taken, piece) }) {
			t.Errorf("%q has one of %q:\n%s", c.args, c.lacks, taken)
		}
	}
	l.expect(exitUnanswered, []string{"snapshot", "--dsn", dsn, "parents"}, fmt.Sprintf("did you mean %q", "parent"))
}
