package main

import (
	"crypto/rand"
	"strconv"
	"strings"
	"testing"
)

func TestLiveStatistics(t *testing.T) {
	l := openLab(t)
	l.leavesNothing()
	name := "lockscope_" + strings.ToLower(rand.Text()[:16])
	l.do("CREATE DATABASE "+name, "USE "+name)
	defer l.do("DROP DATABASE " + name)
	// Of 100,000 rows, tenant 0 has seven in ten, and one in ten is open.
	l.do("CREATE TABLE digits (n INT)", "INSERT INTO digits VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9)",
		"CREATE TABLE t (tenant INT, id CHAR(32), state CHAR(4), owner CHAR(9), PRIMARY KEY (tenant, id), KEY (state), KEY (owner))",
		"INSERT INTO t SELECT GREATEST(a.n - 6, 0), LEFT(SHA2(CONCAT(a.n, b.n, c.n, d.n, e.n), 256), 32), IF(b.n, 'done', 'open'), "+
			"CONCAT('hush', c.n) FROM digits a, digits b, digits c, digits d, digits e ORDER BY 1, 2", "ANALYZE TABLE t")
	config := l.config.Clone()
	config.DBName = name
	args := []string{"snapshot", "--dsn", config.FormatDSN(), "--statistics", "t"}
	l.expect(exitUnanswered, append(args, "--omit", "ownr"), "no table of this snapshot has that column")

	before := l.rowsRead()
	text := l.expect(exitAnswered, append(args, "--omit", "owner"), "hold real values of t.tenant, t.id, t.state.")
	if read := l.rowsRead() - before; read < 5000 || read > 30_000 || strings.Contains(text, "hush") {
		t.Errorf("it read %d rows, and wrote:\n%s", read, text)
	}
	taken := l.file("taken.sql", text)
	for condition, share := range map[string][2]int{"tenant = 0": {62, 78}, "tenant = 0 AND id < '4'": {13, 22}, "state = 'open'": {8, 12}} {
		answer := l.expect(exitAnswered, []string{"explain", "-s", taken, "SELECT id FROM t WHERE " + condition + " LOCK IN SHARE MODE"})
		_, percent, _ := strings.Cut(answer, "rows of t (")
		if got, _ := strconv.Atoi(percent[:max(strings.IndexByte(percent, '%'), 0)]); got < share[0] || got > share[1] {
			t.Errorf("%s: want %v%%, got:\n%s", condition, share, answer)
		}
	}
}

func (l lab) rowsRead() (rows int) {
	status, err := l.Query(l.Context(), "SHOW GLOBAL STATUS WHERE variable_name IN ('Handler_read_next', 'Handler_read_prev')")
	if err != nil {
		l.Fatal(err)
	}
	for i := range status.Rows {
		n, _ := strconv.Atoi(status.Text(i, 1))
		rows += n
	}
	return rows
}
