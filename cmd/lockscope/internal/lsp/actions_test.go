package lsp

import (
	"slices"
	"strings"
	"testing"
)

// marked splits a text in which «old|new» is what an action changes.
func marked(text string) (before, after string) {
	for {
		same, rest, found := strings.Cut(text, "«")
		if before, after = before+same, after+same; !found {
			return before, after
		}
		var change string
		change, text, _ = strings.Cut(rest, "»")
		old, with, _ := strings.Cut(change, "|")
		before, after = before+old, after+with
	}
}

// act applies the action with some title to a buffer's first diagnostic, and returns the name of the file that it has changed.
func (e *editor) act(name, content, title string) string {
	e.Helper()
	found := e.set(name, content)
	if len(found) == 0 {
		e.Fatal("there is no diagnostic")
	}
	offered := e.actions(name, span{found[0].Range.Start, found[0].Range.Start})
	at := slices.IndexFunc(offered, func(a codeAction) bool { return strings.HasPrefix(a.Title, title) })
	if at < 0 {
		e.Fatalf("for %+v there is only %+v", found, offered)
	}
	changed := e.apply(offered[at])
	e.awaitCodes(name, "")
	return changed
}

func TestActionsEditTheStatementsOwnFile(t *testing.T) {
	const ignore, day = "lockscope:ignore full-scan-lock TODO: say why", "'2024-01-31'"
	for name, c := range map[string]struct{ title, text string }{
		"above.sql":     {"Accept", "BEGIN;\r\n«|  -- " + ignore + "\r\n»  " + scan + ";\r\n"},
		"bom.sql":       {"Accept", "\uFEFF«|-- " + ignore + "\n»" + scan},
		"second.sql":    {"Accept", "SELECT '😀'; «|\n-- " + ignore + "\n»" + scan + ";"},
		"body.sql":      {"Accept", "DELIMITER //\nCREATE PROCEDURE p() BEGIN\n«|  -- " + ignore + "\n»  " + scan + ";\nEND//"},
		"unchecked.sql": {"Accept", "«|-- lockscope:ignore unchecked TODO: say why\n»DELETE FROM\nnothing;"},
		"a.go":          {"Accept", "package a\nfunc f() {\n«|\t// " + ignore + "\n»\tdb.Exec(`\n\t\t" + scan + "`)\n}\n"},
		"listed.go":     {"Accept", "package a\n// lockscope:ignore «|full-scan-lock,»gap-lock rare\nconst q = `" + scan + "`\n"},
		"A.java":        {"Accept", "interface A {\n«|  // " + ignore + "\n»  @Update(\"" + scan + "\")\n  void f();\n}"},
		"a.kt":          {"Accept", "«|// " + ignore + "\n»val q = \"" + scan + "\""},
		"a.cs":          {"Accept", "«|// " + ignore + "\n»db.Execute(@\"" + scan + "\");"},
		"a.ts":          {"Accept", "«|// " + ignore + "\n»db.query(`" + scan + "`)"},
		"a.py":          {"Accept", "def f():\n«|    # " + ignore + "\n»    db.execute('''\n" + scan + "''')\n"},
		"continued.py":  {"Accept", "assert ready and \\\n  db.execute('" + scan + "')«|  # " + ignore + "»\n"},
		"a.rb":          {"Accept", "«|# " + ignore + "\n»execute <<~SQL\n  " + scan + "\nSQL\n"},
		"a.php":         {"Accept", "<p>\n<?php query(«|/* " + ignore + " */ »'" + scan + "'); ?>"},
		"m.xml":         {"Accept", mapper("«|  <!-- " + ignore + " -->\n»  <update id=\"u\"><![CDATA[\n" + scan + "]]></update>")},

		"quote.sql":  {"Compare", "UPDATE orders o SET phone = 7, note = '😀' WHERE o.phone IN («5|'5'», «06|'06'»)"},
		"quote.php":  {"Compare", `<?php query('DELETE FROM orders WHERE phone = «5|\'5\'»');`},
		"day.sql":    {"Compare", "DELETE FROM orders WHERE «DATE(created) = " + day + "|created >= " + day + " AND created < " + day + " + INTERVAL 1 DAY»"},
		"day.xml":    {"Compare", mapper("<delete id=\"d\">DELETE FROM orders WHERE «DATE(created) = CURDATE()|created >= CURDATE() AND created &lt; CURDATE() + INTERVAL 1 DAY»</delete>")},
		"online.sql": {"Ask for", "ALTER TABLE orders ADD KEY (note), ALGORITHM=«INSTANT|INPLACE, LOCK=NONE»;"},
		"share.sql":  {"Lock with", "BEGIN;\nSELECT * FROM orders WHERE id = 1 «FOR SHARE|FOR UPDATE»;\nUPDATE orders SET total = 1 WHERE id = 1;\nCOMMIT;"},
	} {
		t.Run(name, func(t *testing.T) {
			before, after := marked(c.text)
			e := start(t, files{".lockscope.yaml": settings + "severities: {wide-range-lock: off}"}) // a day may still be much
			if e.act(name, before, c.title) != name || e.buffers[name] != after {
				t.Errorf("got %q, want %q", e.buffers[name], after)
			}
		})
	}
}

func TestATimeoutGoesBeforeDDL(t *testing.T) {
	before, after := marked("«|SET lock_wait_timeout = 5;\n»ALTER TABLE orders ADD paid INT;")
	if e := start(t, files{".lockscope.yaml": settings + "fail-on: note\n"}); e.buffers[e.act("a.sql", before, "Put SET")] != after {
		t.Errorf("got %q", e.buffers)
	}
}

func TestAnIndexGoesIntoTheSchema(t *testing.T) {
	const index = "CREATE INDEX idx_total ON orders (total);\n"
	crlf := strings.NewReplacer("\n", "\r\n").Replace
	for want, c := range map[string]struct {
		saved files
		text  string
	}{
		"schema.sql":                        {files{"schema.sql": crlf(tables + "-- 😀")}, crlf(tables + "-- 😀\n" + index)},
		"db/V10__create_idx_total.sql":      {files{".lockscope.yaml": "schema: db", "db/V9__a.sql": tables}, index},
		"db/000002_create_idx_total.up.sql": {files{".lockscope.yaml": "schema: db", "db/000001_a.up.sql": tables}, index},
	} {
		e := start(t, c.saved)
		if got := e.act("a.py", `db.execute("DELETE FROM orders WHERE total = %s")`, "Add to"); got != want || e.buffers[got] != c.text {
			t.Errorf("%s has %q, want %q in %s", got, e.buffers[got], c.text, want)
		}
	}
}

func TestARewriteThatIsNotExactIsNotOffered(t *testing.T) {
	for name, content := range (files{
		"twice.sql":   "DELETE FROM orders WHERE DATE(created) = ?",
		"time.sql":    "DELETE FROM orders WHERE DATE(created) = '2024-01-31 10:00:00'",
		"sum.sql":     "DELETE FROM orders WHERE phone = 5 + 1",
		"useless.sql": "DELETE FROM orders WHERE phone = 5 OR total + 1 = 2",
		"goose.py":    `db.execute("DELETE FROM orders WHERE total = 1")`,
	}) {
		e := start(t, files{".lockscope.yaml": "schema: db", "db/001_a.sql": "-- +goose Up\n" + tables})
		offered := e.actions(name, e.set(name, content)[0].Range)
		if len(offered) != 1 || !strings.HasPrefix(offered[0].Title, "Accept full-scan-lock") {
			t.Errorf("%s: got %+v", name, offered)
		}
	}
}

func TestATableWithoutRowLocksIsConverted(t *testing.T) {
	const table = "CREATE TABLE hits (id INT PRIMARY KEY) ENGINE=MyISAM;\n"
	e := start(t, files{"schema.sql": table})
	if got := e.buffers[e.act("a.sql", "DELETE FROM hits WHERE id = 1", "Add to")]; got != table+"ALTER TABLE hits ENGINE=InnoDB;\n" {
		t.Errorf("got %q", got)
	}
}
