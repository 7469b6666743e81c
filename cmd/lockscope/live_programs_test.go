package main

import (
	"crypto/rand"
	"strings"
	"testing"
)

var programs = []string{
	"CREATE TABLE stock (id INT PRIMARY KEY, n INT) PARTITION BY KEY (id) PARTITIONS 3",
	"CREATE TABLE moves (id INT PRIMARY KEY, item INT)",
	"INSERT INTO stock VALUES (1, 5), (2, 5), (3, 5), (4, 5)",
	"CREATE FUNCTION next_item(x INT) RETURNS INT DETERMINISTIC RETURN x + 1",
	"CREATE TRIGGER moved AFTER INSERT ON moves FOR EACH ROW BEGIN UPDATE stock SET n = n - 1 WHERE id = NEW.item; END",
	"CREATE PROCEDURE sell(x INT) BEGIN INSERT INTO moves VALUES (x, next_item(x)); END",
}

func TestLivePrograms(t *testing.T) {
	l := openLab(t)
	l.leavesNothing()
	schema := l.file("schema.sql", "DELIMITER //\n"+strings.Join(programs, "//\n")+"//\n")
	l.expect(exitAnswered, []string{"verify", "--set-global", "-s", schema, "CALL sell(2)"}, "The server agrees", "= A stock/p")

	name := "lockscope_" + strings.ToLower(rand.Text()[:16])
	l.do("CREATE DATABASE "+name, "USE "+name)
	defer l.do("DROP DATABASE " + name)
	l.do(programs...)
	config := l.config.Clone()
	config.DBName = name
	taken := l.file("taken.sql", l.expect(exitAnswered, []string{"snapshot", "--dsn", config.FormatDSN(), "--limit", "9"}))
	l.expect(exitAnswered, []string{"explain", "-s", taken, "CALL sell(2)"}, "by trigger moved", "stock/p")
}
