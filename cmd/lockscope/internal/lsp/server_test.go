package lsp

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sourcegraph/jsonrpc2"

	"lockscope/analyze/lint"
	"lockscope/analyze/project"
	"lockscope/analyze/setup"
	"lockscope/source"
)

func mapper(body string) string { return "<mapper namespace=\"m\">\n" + body + "\n</mapper>\n" }

func TestTheRangeIsTheStatementInUTF16(t *testing.T) {
	const sql = "UPDATE orders SET phone = '😀é'\n  WHERE note = '𝄞'"
	oneLine := strings.ReplaceAll(sql, "\n", "")
	for name, c := range map[string]struct{ before, sql, after string }{
		"astral.sql":     {"/* 😀😀 */ ", sql, ";"},
		"crlf.sql":       {"-- 😀\r\n\r\n/* 😀 */ ", strings.ReplaceAll(sql, "\n", "\r\n"), ";\r\n"},
		"cr.sql":         {"-- 😀\r\r", strings.ReplaceAll(sql, "\n", "\r"), ";\r"},
		"stray cr.sql":   {"/* a\rb */\n/* c\r😀 */ ", sql, ";\n"},
		"bom.sql":        {"\uFEFF", oneLine, ";"},
		"é 100%#.sql":    {"\t", sql, ""},
		"a.go":           {"\uFEFFpackage a\r\nfunc f() { /* 😀 */ db.Exec(`", oneLine, "`) }\r\n"},
		"A.java":         {`class A { void f() { log("😀"); db.update("`, oneLine, `"); } }`},
		"a.py":           {`x = "😀"; db.execute("""`, sql, `""")`},
		"m.xml":          {"<mapper namespace=\"😀\"><update id=\"a\">", sql, "</update></mapper>"},
		"untitled:New-1": {"", sql, ";"},
	} {
		t.Run(name, func(t *testing.T) {
			e, content := start(t, nil), c.before+c.sql+c.after
			found := e.set(name, content)
			if codes(found) != "full-scan-lock" || found[0].Severity != severityError {
				t.Fatalf("got %+v", found)
			}
			r := found[0].Range
			if _, marked, _ := cut(content, r); marked != c.sql {
				t.Errorf("marked %q", marked)
			}
			for _, at := range []position{r.Start, r.End} {
				if got := e.hover(name, at); !strings.Contains(got, "full scan of orders") {
					t.Errorf("hover at %v: %q", at, got)
				}
			}
			if before := (position{r.Start.Line, r.Start.Character - 1}); before.Character > 0 && e.hover(name, before) != "" {
				t.Errorf("there is a hover at %v, before the statement", before)
			}
		})
	}
}

func TestSchemaAndSettingsTakeEffectSavedOrNot(t *testing.T) {
	const index, sql = "CREATE INDEX n ON orders (note);\n", "UPDATE orders SET total = 0 WHERE note = 'a';"
	e := start(t, nil)
	e.set("q.sql", sql)
	e.awaitCodes("q.sql", "full-scan-lock")
	for name, content := range (files{"schema.sql": tables + index, ".lockscope.yaml": settings + "small-tables: [orders]\n"}) {
		old, _ := os.ReadFile(filepath.Join(e.dir, name))
		e.set(name, content)
		e.awaitCodes("q.sql", "")
		e.close(name)
		e.awaitCodes("q.sql", "full-scan-lock")
		e.write(name, content) // and the client says nothing
		e.awaitCodes("q.sql", "")
		e.write(name, string(old))
		e.awaitCodes("q.sql", "full-scan-lock")
	}
	e.write("migrations/V1__tables.sql", tables+index)
	e.write(".lockscope.yaml", "schema: migrations\n")
	e.awaitCodes("q.sql", "")
	e.write("migrations/V2__drop.sql", "DROP INDEX n ON orders;")
	e.awaitCodes("q.sql", "full-scan-lock")
	e.close("q.sql")
	e.awaitCodes("q.sql", "")
}

func TestOtherFilesCountSavedOrNot(t *testing.T) {
	fragment := func(column string) string {
		return `<mapper namespace="parts"><sql id="w">WHERE ` + column + ` = #{v}</sql></mapper>`
	}
	e := start(t, files{"parts.xml": fragment("note")})
	e.set("m.xml", mapper(`<delete id="d">DELETE FROM orders <include refid="parts.w"/></delete>`))
	e.awaitCodes("m.xml", "full-scan-lock")
	e.write("parts.xml", fragment("id"))
	e.awaitCodes("m.xml", "")
	e.set("parts.xml", fragment("total"))
	e.awaitCodes("m.xml", "full-scan-lock")
}

func TestWithoutSettingsTheSchemaIsChosen(t *testing.T) {
	e := start(t, files{".lockscope.yaml": "", "schema.sql": ""})
	if found := e.set("src/a.py", `db.execute("`+scan+`")`); codes(found) != "unchecked" {
		t.Fatalf("got %+v", found)
	}
	e.set("db/schema.sql", tables)
	e.awaitCodes("src/a.py", "full-scan-lock")
}

func TestAChangelogIsJudged(t *testing.T) {
	const changelog = "databaseChangeLog:\n  - changeSet:\n      id: 1\n      author: a\n      changes:\n        - sql:\n            sql: DELETE FROM orders\n"
	e := start(t, files{".lockscope.yaml": "schema: [schema.sql, changelog.yaml]\n", "changelog.yaml": "databaseChangeLog: []\n"})
	if found := e.set("changelog.yaml", changelog); codes(found) != "whole-table-lock" {
		t.Errorf("got %+v", found)
	}
	if found := e.set("compose.yaml", "services: {}\n"); len(found) > 0 {
		t.Errorf("got %+v", found)
	}
}

func TestWhatWasNotReadSaysSo(t *testing.T) {
	for name, c := range map[string]struct {
		saved         files
		content, want string
		severity      severity
	}{
		"table.sql":       {nil, "DELETE FROM order_lines WHERE id = 1;", "unknown table", severityHint},
		"hole.py":         {nil, `db.execute("DELETE FROM orders WHERE " + condition)`, "depends on condition", severityHint},
		"foreign.sql":     {nil, "INSERT INTO orders (id) VALUES (1) ON CONFLICT DO NOTHING;", "another database product", severityHint},
		"excluded.sql":    {files{".lockscope.yaml": settings + "exclude: [excluded.sql]"}, scan, "excluded", severityHint},
		"schemaless.sql":  {files{"schema.sql": ""}, scan, "schema.sql: cannot read it", severityInformation},
		"unsettled.sql":   {files{".lockscope.yaml": "shema: x"}, scan, ".lockscope.yaml:1:1", severityInformation},
		".lockscope.yaml": {nil, "shema: x", `"shema"`, severityError},
	} {
		t.Run(name, func(t *testing.T) {
			found := start(t, c.saved).set(name, c.content)
			if len(found) != 1 || found[0].Severity != c.severity || !strings.Contains(found[0].Message, c.want) {
				t.Errorf("got %+v", found)
			}
		})
	}
	if found := start(t, files{"schema.sql": ""}).set("a.go", "package a\n"); len(found) > 0 {
		t.Errorf("a file without SQL has %+v", found)
	}
}

func TestManyUncheckedStatementsAreFoldedAndCounted(t *testing.T) {
	found := start(t, nil).set("q.sql", strings.Repeat("DELETE FROM lines_ WHERE id = 1;\n", 40))
	if len(found) != 3 || len(found[2].Related) != 37 || !strings.Contains(found[2].Message, "37 more") {
		t.Errorf("got %+v", found)
	}
}

func TestHover(t *testing.T) {
	for _, c := range []struct {
		name, content string
		line          int
		want          []string
	}{
		{"a.sql", "SELECT * FROM orders WHERE customer = ? FOR UPDATE;", 0, []string{"MySQL 8.4, REPEATABLE READ", "lookup in orders.customer", "from the last customer below"}},
		{"a.sql", "SET TRANSACTION ISOLATION LEVEL READ COMMITTED;\nDELETE FROM orders WHERE id = 1;", 1, []string{"READ COMMITTED", "unique lookup"}},
		{"a.sql", "SELECT * FROM orders WHERE id = 1;", 0, []string{"No entry or gap is locked"}},
		{"a.sql", "ALTER TABLE orders MODIFY total BIGINT;", 0, []string{"by a copy", "metadata lock"}},
		{"a.sql", "CREATE INDEX n ON orders (note);\nDELETE FROM orders WHERE note = 'a';", 1, []string{"range scan of orders.n"}},
		{"a.sql", "DELIMITER //\nCREATE PROCEDURE p(c INT) BEGIN\nDELETE FROM orders WHERE customer = c;\nEND//", 2, []string{"range scan of orders.customer"}},
		{"a.sql", "DELETE FROM `<img src=x>[a](b)`;", 0, []string{"Not checked", `\<img src=x\>\[a\](b)`}},
		{"a.sql", "DELETE FROM orders WHERE phone = '```';", 0, []string{"````sql"}},
		{"m.xml", mapper("<delete id=\"d\">\nDELETE FROM orders <where><if test=\"id != null\">id = #{id}</if></where></delete>"), 2,
			[]string{"unique lookup", "when every optional condition is absent", "full scan"}},
	} {
		e := start(t, nil)
		e.set(c.name, c.content)
		got := e.hover(c.name, position{c.line, 3})
		for _, want := range c.want {
			if !strings.Contains(got, want) {
				t.Errorf("%s: no %q in\n%s", c.content, want, got)
			}
		}
	}
}

func TestHalfTypedSQLNeitherCrashesNorFloods(t *testing.T) {
	const mostHints, mostFindings = 10, 2
	var script, program, elements strings.Builder
	for i := range 15 {
		sql := fmt.Sprintf("UPDATE orders SET note = 'a;😀 %d' WHERE id IN (%[1]d, 99)", i)
		script.WriteString(sql + "; -- it's fine\r\n")
		program.WriteString("\tdb.Exec(\"" + sql + "\")\n")
		fmt.Fprintf(&elements, "<update id=\"u%d\">%s</update>\n", i, sql)
	}
	typed := []rune("UPDATE `orders` o JOIN (SELECT 1 AS n) x ON o.id = x.n SET note = \"é😀\" /* c */ WHERE o.phone = 'a''b' AND o.id < #{id};\n")
	random := rand.New(rand.NewPCG(20, 2))
	for _, c := range [][2]string{{"q.sql", script.String()}, {"schema.sql", tables + script.String()},
		{"a.go", "package a\nfunc f() {\n" + program.String() + "}\n"}, {"m.xml", mapper(elements.String())}} {
		e, name, whole := start(t, nil), c[0], []rune(c[1])
		for range 100 {
			from := random.IntN(len(whole))
			to := min(from+random.IntN(3)*random.IntN(30), len(whole))
			content := string(whole[:from]) + string(typed[:random.IntN(len(typed))]) + string(whole[to:])
			counts := map[bool]int{}
			for i, d := range e.set(name, content) {
				if counts[d.Severity == severityHint]++; strings.Contains(d.Message, "internal error") {
					t.Fatalf("%s in\n%s", d.Message, content)
				}
				cut(content, d.Range) // which panics past the end
				if e.hover(name, d.Range.Start); i == 0 {
					e.actions(name, d.Range)
				}
			}
			if counts[true] > mostHints || counts[false] > mostFindings {
				t.Fatalf("%d hints and %d others in\n%s", counts[true], counts[false], content)
			}
		}
		if found := e.set(name, c[1]); len(found) > 0 {
			t.Errorf("%s, whole again, has %+v", name, found)
		}
	}
}

func TestTheOrderOfTheProtocolIsKept(t *testing.T) {
	refuses := func(e *editor, method string, params any, code int64) {
		t.Helper()
		if problem, ok := errors.AsType[*jsonrpc2.Error](e.conn.Call(t.Context(), method, params, nil)); !ok || problem.Code != code {
			t.Errorf("%s: got %v, want code %d", method, problem, code)
		}
	}
	e := connect(t, nil)
	refuses(e, "textDocument/hover", object{}, codeNotInitialized)
	e.notify("exit", nil)
	if err := <-e.served; !errors.Is(err, ErrNoShutdown) {
		t.Errorf("an early exit gives %v", err)
	}

	e = start(t, nil)
	refuses(e, "textDocument/rename", object{}, jsonrpc2.CodeMethodNotFound)
	refuses(e, "textDocument/hover", object{"position": "here"}, jsonrpc2.CodeInvalidParams)
	e.notify("textDocument/didChange", object{"textDocument": object{"uri": e.uri("closed.sql")}})
	e.notify("textDocument/didOpen", nil)
	e.set("q.sql", "")
	if got := e.hover("q.sql", position{-1, -1}) + e.hover("q.sql", position{9, 9}) + e.hover("closed.sql", position{}); got != "" {
		t.Errorf("got %q", got)
	}
	e.call("shutdown", nil, nil)
	refuses(e, "textDocument/hover", object{}, jsonrpc2.CodeInvalidRequest)
	e.notify("exit", nil)
	if err := <-e.served; err != nil {
		t.Error(err)
	}
}

func TestAChangeMayComeAsARange(t *testing.T) {
	e := start(t, nil)
	e.set("q.sql", "/* 😀 */ DELETE FROM orders WHERE id = 1")
	e.notify("textDocument/didChange", object{"textDocument": object{"uri": e.uri("q.sql"), "version": 2},
		"contentChanges": []object{{"range": span{position{0, 34}, position{0, 36}}, "text": "total"}}})
	e.awaitCodes("q.sql", "full-scan-lock")
}

func TestADeadlockLinksToTheOtherTransaction(t *testing.T) {
	transaction := func(first, second int) string {
		return fmt.Sprintf("BEGIN;\nUPDATE orders SET total = 1 WHERE id = %d;\nUPDATE orders SET total = 1 WHERE id = %d;\nCOMMIT;\n", first, second)
	}
	e := start(t, files{"other.sql": transaction(1, 2)})
	if found := e.set("q.sql", transaction(1, 2)); len(found) > 0 {
		t.Fatalf("got %+v", found)
	}
	found := e.set("q.sql", transaction(2, 1))
	if codes(found) != "lock-order" || len(found[0].Related) != 1 || found[0].Related[0].Location.URI != e.uri("other.sql") {
		t.Fatalf("got %+v", found)
	}
	e.write("other.sql", transaction(2, 1))
	e.awaitCodes("q.sql", "")
}

func TestABaselineAccepts(t *testing.T) {
	e := start(t, files{".lockscope.yaml": settings + "baseline: accepted.json", "accepted.json": `{"version": 1, "findings": []}`, "q.sql": scan})
	e.set("q.sql", scan)
	e.awaitCodes("q.sql", "full-scan-lock")
	result, err := project.Lint(project.Request{Files: setup.Files{FS: os.DirFS(e.dir), Dir: "."}, Named: []string{"q.sql"},
		Config: project.Config{Schema: []string{"schema.sql"}}})
	if err != nil {
		t.Fatal(err)
	}
	baseline, err := lint.Baseline(".", result.Report, nil, source.Source{Name: "accepted.json"})
	if err != nil {
		t.Fatal(err)
	}
	e.write("accepted.json", string(baseline))
	e.awaitCodes("q.sql", "")
}
