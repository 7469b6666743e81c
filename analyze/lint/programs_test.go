package lint_test

import (
	"fmt"
	"strings"
	"testing"

	"lockscope/source"
)

func TestLintReadsStoredPrograms(t *testing.T) {
	for text, want := range map[string]string{
		"CREATE PROCEDURE p(n INT) BEGIN\n  IF n > 0 THEN\n    DELETE FROM orders WHERE total = n;\n  END IF;\nEND": "4:5:full-scan-lock",
		"CREATE PROCEDURE p(n INT) BEGIN\n  DELETE FROM orders WHERE id = n;\nEND":                                  "",
		"CREATE TRIGGER g AFTER DELETE ON customers FOR EACH ROW\n  DELETE FROM archive WHERE total = OLD.points":   "3:3:full-scan-lock",
	} {
		if got := verdicts(judge(t, project("q.sql", "DELIMITER //\n"+text+"//"))); got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}

func TestLintListsProgramsThatItCannotJudge(t *testing.T) {
	const orphan = "CREATE TRIGGER %s BEFORE INSERT ON nope FOR EACH ROW SET NEW.a = 1;\n"
	for sql, want := range map[string]string{
		fmt.Sprintf(orphan+orphan, "g", "h"):                                            "1:unchecked 2:unchecked",
		"CREATE EVENT e ON SCHEDULE EVERY 1 DAY DO DELETE FROM archive WHERE total < 5": "1:unchecked",
	} {
		if got := verdicts(judge(t, project("q.sql", sql))); got != want {
			t.Errorf("%s: got %q, want %q", sql, got, want)
		}
	}
}

func TestLintNamesProgramsThatHistoryLeavesOut(t *testing.T) {
	p := project("q.sql", "DELETE FROM archive WHERE id = 1")
	p.Schema = append(p.Schema, source.Source{Name: "V1__p.sql", Text: "CREATE PROCEDURE tidy() DELETE FROM archive"})
	p.Shipped = map[string]int{"V1__p.sql": 1}
	if caveats := judge(t, p).Caveats; len(caveats) != 1 || !strings.Contains(caveats[0], "tidy in V1__p.sql") {
		t.Error(caveats)
	}
}

func TestLintJudgesAStatementWithItsTriggers(t *testing.T) {
	p := project("q.sql", "DELETE FROM customers WHERE id = ?;\nUPDATE customers SET points = 0 WHERE id = ?")
	p.Schema = append(p.Schema, source.Source{Name: "trigger.sql",
		Text: "CREATE TRIGGER g AFTER DELETE ON customers FOR EACH ROW DELETE FROM archive WHERE total = OLD.points"})
	report := judge(t, p)
	if verdicts(report) != "1:1:full-scan-lock" || !strings.Contains(report.Findings[0].Message, "trigger g") {
		t.Errorf("got %+v", report.Findings)
	}
}

func TestBlockingDDL(t *testing.T) {
	for sql, want := range map[string]string{
		"ALTER TABLE archive MODIFY total BIGINT":                                                     "gh-ost",
		"ALTER TABLE archive ADD FOREIGN KEY (id) REFERENCES orders (id)":                             "foreign_key_checks",
		"ALTER TABLE archive ADD INDEX (total), ALGORITHM=COPY":                                       "take ALGORITHM=COPY out",
		"SET @s = 'ALTER TABLE archive MODIFY total BIGINT'; PREPARE s FROM @s; EXECUTE s":            "gh-ost",
		"ALTER TABLE archive ADD INDEX (total)":                                                       "",
		"CREATE TABLE n (id INT); ALTER TABLE n MODIFY id BIGINT":                                     "",
		"SET foreign_key_checks = 0; ALTER TABLE archive ADD FOREIGN KEY (id) REFERENCES orders (id)": "",
	} {
		findings := judge(t, project("q.sql", sql)).Findings
		if want == "" && len(findings) > 0 ||
			want != "" && (len(findings) != 1 || findings[0].Rule != "blocking-ddl" || !strings.Contains(findings[0].Help, want)) {
			t.Errorf("%s: got %+v, want %q", sql, findings, want)
		}
	}
}
