package extract_test

import (
	"flag"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"lockscope/internal/extract"
	"lockscope/source"
)

// TestMain seeds the property test. -rapid.seed still overrides it.
func TestMain(m *testing.M) {
	if flag.Set("rapid.seed", "1") != nil || flag.Set("rapid.checks", "3000") != nil {
		panic("rapid has renamed its flags")
	}
	m.Run()
}

type shop struct{}

func (shop) Ending(name string) string {
	if name == "items" {
		return "wp_items"
	}
	return ""
}

func (shop) PlainColumn(string) string { return "note" }

// statements gives the fullest form of each, or "open" where a hole can change its locks.
func statements(name, text string) string {
	var all []string
	for _, unit := range extract.Files([]*source.Source{{Name: name, Text: text}})[0].Units {
		sql, err := unit.Variants[0].SQL(shop{})
		if err != nil {
			sql.Text = "open"
		}
		all = append(all, strings.Join(strings.Fields(sql.Text), " "))
	}
	return strings.Join(all, " | ")
}

var cases = []struct{ name, code, want string }{
	{"a.go", "const t = `items`\nfunc f() { db.Exec(fmt.Sprintf(\"DELETE FROM %s WHERE a = ?\", t)) }", "DELETE FROM items WHERE a = ?"},
	{"a.go", "func f() { return errors.New(\"delete from cache failed\") } // update t set a = 1", ""},
	{"A.java", "void f() { String q = \"UPDATE t \" +\n \"SET a = 1\"; q += \" WHERE b = \" + id; run(q); }", "UPDATE t SET a = 1 WHERE b = #{id}"},
	{"A.java", "void f() { run(\"DELETE FROM t \" + filter); }", "open"},
	{"A.java", "@Query(\"update Item i set i.a = 1\") void f();", ""},
	{"A.kt", "fun f() = run(\"\"\"\n DELETE FROM t WHERE a IN ($ids)\n\"\"\".trimIndent())", "DELETE FROM t WHERE a IN (#{$ids})"},
	{"A.cs", "void F() { c.Execute(@\"DELETE FROM t\n WHERE a IN @ids\"); }", "DELETE FROM t WHERE a IN #{@ids}"},
	{"a.py", "def f():\n  c.execute('UPDATE t SET ' + sets + ' WHERE a = %s', x)", "UPDATE t SET `note` = #{…} WHERE a = ?"},
	{"a.py", "def f():\n  c.execute(f'DELETE FROM {table} WHERE a = 1')", "open"},
	{"a.php", "<?php $wpdb->query(\"DELETE FROM {$wpdb->prefix}items WHERE a = '$a'\");", "DELETE FROM `wp_items` WHERE a = #{$a}"},
	{"a.php", "<?php $t = $db->table_name('items'); $db->query(\"DELETE FROM $t WHERE a = ?\");", "DELETE FROM `wp_items` WHERE a = ?"},
	{"a.php", "<?php define($name, 1); q('SELECT a FROM t WHERE b = 1 FOR UPDATE');", "SELECT a FROM t WHERE b = 1 FOR UPDATE"},
	{"a.ts", "const r = /'/; db.query(sql`DELETE FROM t WHERE a = ${a.b}`)", "DELETE FROM t WHERE a = #{a.b}"},
	{"a.rb", "execute(<<~SQL.squish)\n  DELETE FROM t\n  WHERE a = #{id}\nSQL\n", "DELETE FROM t WHERE a = #{id}"},
	{"m.xml", `<mapper><delete id="d">DELETE FROM t <where><if test="a">AND a = #{a}</if></where></delete></mapper>`, "DELETE FROM t WHERE a = #{a}"},
}

func TestStatementsOfEachLanguage(t *testing.T) {
	for _, c := range cases {
		if got := statements(c.name, c.code); got != c.want {
			t.Errorf("%s: %s\n got %q\nwant %q", c.name, c.code, got, c.want)
		}
	}
}

// The glance that spares most files looks at every third byte, so each alignment must be seen.
func TestAStatementIsSeenAtEveryOffset(t *testing.T) {
	for _, c := range cases {
		for _, pad := range []string{"\n", "\n\n"} {
			if got := statements(c.name, pad+c.code); got != c.want {
				t.Errorf("%s after %q: %q", c.code, pad, got)
			}
		}
	}
}

func TestHalfWrittenCodeIsNoInternalError(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := rapid.SampledFrom(cases).Draw(t, "case")
		from := rapid.IntRange(0, len(c.code)).Draw(t, "from")
		text := c.code[:from] + c.code[rapid.IntRange(from, len(c.code)).Draw(t, "to"):]
		for _, problem := range extract.Files([]*source.Source{{Name: c.name, Text: text}})[0].Problems {
			if strings.Contains(problem.Error(), "internal error") {
				t.Fatal(problem)
			}
		}
		statements(c.name, text)
	})
}

func TestAConstantIsCompletedInAFileWithNoOtherSQL(t *testing.T) {
	files := extract.Files([]*source.Source{
		{Name: "a.go", Text: "package p\nfunc f() { db.Exec(base + \" WHERE a = ?\") }"}, {Name: "b.go", Text: "package p\nconst base = \"DELETE FROM t\""},
	})
	if len(files[0].Units) != 1 || len(files[1].Units) != 0 {
		t.Fatalf("%d statements where it is completed, and %d where it is defined", len(files[0].Units), len(files[1].Units))
	}
	if sql, err := files[0].Units[0].Variants[0].SQL(shop{}); err != nil || sql.Text != "DELETE FROM t WHERE a = ?" {
		t.Error(sql.Text, err)
	}
}
