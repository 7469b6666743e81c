package lint_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"lockscope/analyze/lint"
	"lockscope/analyze/scenario"
	"lockscope/source"

	"lockscope/rules"
)

func judge(t testing.TB, p lint.Project) *lint.Report {
	t.Helper()
	report, err := lint.Lint(p)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

// verdicts gives each finding as line:column:rule, and then each unchecked place.
func verdicts(report *lint.Report) string {
	var all []string
	for _, f := range report.Findings {
		all = append(all, fmt.Sprintf("%d:%d:%s", f.Line, f.Column, f.Rule))
	}
	for _, u := range report.Unchecked {
		all = append(all, fmt.Sprintf("%d:unchecked", u.Line))
	}
	return strings.Join(all, " ")
}

func TestEachLintRuleFiresAndIsSilent(t *testing.T) {
	for _, rule := range lint.Rules() {
		firing := judge(t, lint.Example(rule, rule.Firing))
		if len(firing.Findings) != 1 || firing.Findings[0].Rule != rule.ID || firing.Findings[0].Help == "" {
			t.Errorf("%s: its firing example gives %q", rule.ID, verdicts(firing))
		}
		if got := verdicts(judge(t, lint.Example(rule, rule.Silent))); got != "" {
			t.Errorf("%s: its silent example gives %q", rule.ID, got)
		}
	}
}

const lintSchema = lint.ExampleSchema + `
CREATE TABLE jobs (id INT PRIMARY KEY, queue INT NOT NULL, run_at DATETIME, state ENUM('new','done') NOT NULL, busy BOOL, phone CHAR(9), body JSON,
  KEY (queue, run_at), KEY (state), KEY (busy), KEY (phone));
CREATE TABLE legacy (id INT PRIMARY KEY) ENGINE=MyISAM;`

func project(name, text string) lint.Project {
	return lint.Project{Schema: []source.Source{{Name: "schema.sql", Text: lintSchema}}, Files: []source.Source{{Name: name, Text: text}}}
}

func TestLintStatements(t *testing.T) {
	for rule, statements := range map[string][]string{
		"": {
			"UPDATE jobs SET body = JSON_SET(body, '$.a', UUID()) WHERE id = :id", "DELETE FROM jobs WHERE queue = ? AND run_at < NOW()", "DELETE FROM jobs LIMIT 100",
			"DELETE FROM jobs WHERE state = 'done' LIMIT ?", "UPDATE jobs SET busy = 1 WHERE state = 'new' AND queue = ?", "UPDATE jobs SET busy = 1 WHERE id BETWEEN ? AND ? + 1000",
			"UPDATE jobs SET busy = 1 WHERE id > 0 AND id <= 10000", "DELETE FROM jobs WHERE id > ? ORDER BY id LIMIT 500", "UPDATE jobs SET busy = 1 WHERE id = ? OR phone = ?",
			"SELECT MAX(id) FROM jobs FOR UPDATE", "SELECT * FROM jobs ORDER BY ${column}", "SELECT * FROM jobs WHERE state = 'new' ORDER BY id LIMIT 1 FOR UPDATE",
			"UPDATE orders o JOIN customers c ON c.id = o.customer_id SET o.total = 0 WHERE c.email = ?", "UPDATE orders SET total = 0 WHERE id = NEXT_ID()",
			"UPDATE orders SET total = (SELECT points FROM customers WHERE id = orders.customer_id) WHERE id = ?", "DELETE FROM orders WHERE customer_id = ? AND created_at < ?",
			"CREATE TABLE n (a INT); INSERT INTO n VALUES (1); LOCK TABLES n WRITE; UPDATE n SET a = 2", "-- lockscope:ignore whole-table-lock it is tiny\nDELETE FROM jobs",
			"DELETE FROM jobs; -- lockscope:ignore whole-table-lock", "DELETE FROM jobs;\n/* lockscope:ignore-file whole-table-lock, gap-lock seeds */",
			"SET TRANSACTION ISOLATION LEVEL READ COMMITTED; BEGIN; SELECT * FROM archive WHERE id = ? FOR UPDATE; INSERT INTO archive VALUES (?, 1); COMMIT",
			"SELECT * FROM archive WHERE id = ? FOR UPDATE; INSERT INTO archive VALUES (?, 1)",
			"BEGIN; SELECT * FROM orders WHERE id = ? FOR UPDATE; INSERT INTO orders (customer_id, created_at) VALUES (?, NOW()); COMMIT",
			"BEGIN; SELECT * FROM archive WHERE id = :low LOCK IN SHARE MODE; UPDATE archive SET total = 1 WHERE id = :high; COMMIT",
			"BEGIN; DELETE FROM jobs WHERE id = 1; DELETE FROM archive WHERE id = 1; COMMIT; BEGIN; DELETE FROM archive WHERE id = 2; DELETE FROM jobs WHERE id = 2; COMMIT",
		},
		"full-scan-lock": {
			"UPDATE jobs SET busy = 1 WHERE phone = 555", "DELETE FROM jobs WHERE run_at < ? LIMIT 10", "DELETE FROM jobs WHERE phone LIKE CONCAT('%', ?)", "DELETE FROM jobs WHERE (? IS NULL OR id = ?)",
			"DELETE FROM jobs WHERE SHA2(phone, 256) = ?", "UPDATE orders o JOIN archive a ON a.total = o.total SET a.total = 0 WHERE o.id = ?", "SELECT * FROM orders WHERE note = ? ORDER BY id LIMIT 1 FOR UPDATE",
		},
		"whole-table-lock": {
			"DELETE FROM jobs WHERE TRUE", "SELECT COUNT(*) FROM jobs FOR UPDATE", "UPDATE orders o JOIN customers c ON c.id = o.customer_id SET o.total = c.points",
			"CREATE TABLE IF NOT EXISTS jobs (id INT); DELETE FROM jobs", "CREATE TABLE n LIKE archive; INSERT INTO n SELECT * FROM archive WHERE id < 9 LIMIT 5; DELETE FROM n",
		},
		"open-range-lock": {"DELETE FROM jobs WHERE queue <> ?", "DELETE FROM orders WHERE created_at < NOW() - INTERVAL ? DAY",
			"DELETE FROM jobs WHERE phone IS NOT NULL"},
		"wide-range-lock": {"DELETE FROM jobs WHERE state = ?", "DELETE FROM jobs WHERE busy = TRUE",
			"DELETE FROM jobs WHERE id BETWEEN 1 AND 10001", "DELETE FROM jobs WHERE phone LIKE '55%'"},
		"sorted-limit-lock": {"DELETE FROM jobs ORDER BY run_at LIMIT 1", "DELETE FROM orders WHERE created_at < ? ORDER BY id LIMIT 100"},
		"source-table-lock": {
			"CREATE TABLE n SELECT * FROM jobs", "INSERT INTO archive SELECT id, total FROM orders WHERE id > ?", "UPDATE customers SET points = (SELECT SUM(total) FROM archive) WHERE id = ?",
		},
		"table-lock": {"FLUSH TABLES WITH READ LOCK", "DELETE FROM legacy WHERE id = 1"},
		"check-then-insert": {
			"BEGIN; DELETE FROM orders WHERE customer_id = 7; INSERT INTO orders (customer_id, created_at) VALUES (7, NOW()); COMMIT",
			"SET autocommit = 0; UPDATE archive SET total = 1 WHERE id = :id; INSERT INTO archive VALUES (:id, 1); COMMIT",
		},
		"share-then-write": {
			"BEGIN; SELECT * FROM archive WHERE id = 3 LOCK IN SHARE MODE; UPDATE archive SET total = 1 WHERE id = 3; COMMIT",
			"BEGIN; INSERT INTO orders VALUES (1, 9, 'x', 1, NOW()); UPDATE customers SET points = 1 WHERE id = 9; COMMIT",
			"BEGIN; INSERT IGNORE INTO archive VALUES (?, 0); UPDATE archive SET total = total + 1 WHERE id = ?; COMMIT",
		},
		"lock-order": {
			"BEGIN; DELETE FROM jobs WHERE id = 1; DELETE FROM jobs WHERE id = 2; COMMIT; BEGIN; SELECT * FROM jobs WHERE id = 2 FOR UPDATE; DELETE FROM jobs WHERE id = 1; COMMIT",
		},
		"unchecked": {"DELETE FROM nowhere", "DELETE FROM jobs WHERE ${filter}", "CALL purge()", "DELET FROM jobs",
			"-- lockscope:ignore no-such-rule\nSELECT 1", "DELETE FROM jobs WHERE phone = 'x"},
	} {
		for _, sql := range statements {
			for _, engine := range rules.Engines() {
				p := project("q.sql", sql)
				p.Engine = engine.Name
				report := judge(t, p)
				if got := verdicts(report); got[strings.LastIndexByte(got, ':')+1:] != rule || strings.Contains(got, " ") {
					t.Errorf("%s on %s: got %q %v, want %q", sql, engine.Name, got, report.Unchecked, rule)
					break
				}
			}
		}
	}
}

func TestLintHelpIsChecked(t *testing.T) {
	for sql, want := range map[string]string{
		"DELETE FROM orders WHERE total > 5 AND note = ?":                     "CREATE INDEX idx_note_total ON orders (note, total);",
		"DELETE FROM orders WHERE id = ? OR note = ?":                         "CREATE INDEX idx_note ON orders (note);",
		"DELETE FROM orders WHERE total < ?":                                  "CREATE INDEX idx_total ON orders (total); That leaves a range…",
		"UPDATE jobs SET queue = queue + 2 WHERE queue >= ?":                  "work in batches of the primary key…",
		"UPDATE jobs SET state = 'done' WHERE state = 'new'":                  "work in batches: add LIMIT 1000…",
		"DELETE FROM orders WHERE note LIKE '%x'":                             "select the primary keys…",
		"DELETE FROM orders WHERE DATE(created_at) = ?":                       "compare the bare column with a range…",
		"SELECT * FROM jobs WHERE queue = ? ORDER BY busy LIMIT 1 FOR UPDATE": "CREATE INDEX idx_queue_busy ON jobs (queue, busy);",
	} {
		checkAnswer(t, sql, judge(t, project("q.sql", sql)).Findings[0].Help, want)
	}
}

func TestWitnessReplays(t *testing.T) {
	for _, rule := range lint.Rules() {
		witness := judge(t, lint.Example(rule, rule.Firing)).Findings[0].Witness
		if witness == nil {
			continue
		}
		s := scenario.Scenario{Schema: []source.Source{{Text: lint.ExampleSchema + strings.Join(witness.Rows, ";")}}}
		for _, step := range witness.Steps {
			s.Moves = append(s.Moves, scenario.Move{Session: step.Session, SQL: source.Source{Text: step.SQL}})
		}
		if result, err := scenario.Replay(s); err != nil || result.Steps[len(result.Steps)-1].Deadlocks() == nil {
			t.Errorf("%s: its schedule does not deadlock: %v", rule.ID, err)
		}
	}
}

func TestLintFollowsIsolation(t *testing.T) {
	p := project("q.sql", "DELETE FROM orders WHERE note = ?;\nINSERT INTO archive SELECT id, total FROM orders;\nDELETE FROM orders WHERE customer_id = ?")
	p.Isolation, p.Notes = rules.ReadCommitted, true
	if report := judge(t, p); verdicts(report) != "1:1:full-scan-lock" || report.Findings[0].Severity != lint.Warning {
		t.Errorf("got %+v", report.Findings)
	}
}

func TestMigrationMeetsTheSchemaOfItsTime(t *testing.T) {
	migrations := []source.Source{
		{Name: "V1__a.sql", Text: "CREATE TABLE t (id INT PRIMARY KEY, a INT); DELETE FROM t"},
		{Name: "V2__b.sql", Text: "DELETE FROM t WHERE a = 1;\nCREATE INDEX a ON t (a);\nDELETE FROM t WHERE a = 1"},
		{Name: "V10__c.sql", Text: "ALTER TABLE t DROP a"},
	}
	reversed := slices.Clone(migrations)
	slices.Reverse(reversed)
	for _, p := range []lint.Project{{Schema: migrations, Files: migrations[1:2]}, {Files: reversed}} {
		checkAnswer(t, "migrations", verdicts(judge(t, p)), "1:1:full-scan-lock")
	}
}

const mapper = `<mapper namespace="m">
<sql id="old">${column} &lt; #{at}</sql>
<delete id="a">DELETE FROM orders WHERE <include refid="old"><property name="column" value="created_at"/></include></delete>
<update id="b"><![CDATA[ UPDATE orders ]]><set><if test="x">note = #{n},</if></set>
  WHERE id IN <foreach open="(" separator="," close=")">#{id}</foreach></update>
<delete id="c">
  DELETE FROM orders <where><if test="x">OR id = #{id}</if></where></delete>
<delete id="d">DELETE FROM orders WHERE <choose><when test="x">id = #{id}</when><otherwise>note = #{n}</otherwise></choose></delete>
<!-- lockscope:ignore whole-table-lock for tests -->
<delete id="e">DELETE FROM orders</delete>
<delete id="f">DELETE FROM orders <if test="x">WHERE ${anything}</if></delete>
<delete id="g"><include refid="loop"/></delete><sql id="loop"><include refid="loop"/></sql>
</mapper>`

const program = "package p\n\nconst table = \"orders\"\nconst wipe = \"DELETE FROM \" + table\n\n" + `func f(tx, db *DB, where string) {
	db.Exec("\n\tUPDATE orders SET total = 0 WHERE note = ?")
	db.Exec("DELETE FROM orders WHERE " + where)
	q := "UPDATE orders SET total = 0"
	q += where
	db.Exec("DELETE FROM jobs") // lockscope:ignore whole-table-lock
	log.Printf("delete from jobs failed")
	tx.Query("SELECT * FROM archive WHERE id = ? FOR UPDATE")
	tx.Exec("INSERT INTO archive VALUES (?, 0)")
}`

func TestLintFindsSQLInOtherLanguages(t *testing.T) {
	checkAnswer(t, "mapper", verdicts(judge(t, project("m.xml", mapper))),
		"3:16:open-range-lock 7:3:whole-table-lock 8:16:full-scan-lock 11:unchecked 12:unchecked")
	checkAnswer(t, "program", verdicts(judge(t, project("p.go", program))),
		"4:15:whole-table-lock 7:15:full-scan-lock 13:12:check-then-insert 8:unchecked 9:unchecked")
	entity := `<!DOCTYPE mapper [<!ENTITY e SYSTEM "outside.txt">]><mapper><delete>DELETE FROM &e;</delete></mapper>`
	checkAnswer(t, "entity", verdicts(judge(t, project("m.xml", entity))), "1:unchecked")
	checkAnswer(t, "other XML", verdicts(judge(t, project("pom.xml", "<project><mapper/></project>"))), "")
}

func FuzzLint(f *testing.F) {
	f.Add("m.xml", mapper)
	f.Add("p.go", program)
	for _, rule := range lint.Rules() {
		f.Add("q.sql", rule.Firing)
	}
	f.Fuzz(func(t *testing.T, name, text string) {
		p := project(name, text)
		p.Notes = true
		report, err := lint.Lint(p)
		if text := fmt.Sprint(report, err); strings.Contains(text, "internal error") {
			t.Fatal(text)
		}
	})
}

func checkAnswer(t *testing.T, what, got, want string) {
	t.Helper()
	if start, open := strings.CutSuffix(want, "…"); got != want && (!open || !strings.HasPrefix(got, start)) {
		t.Errorf("%s:\n got %s\nwant %s", what, got, want)
	}
}
