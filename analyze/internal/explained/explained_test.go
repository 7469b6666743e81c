package explained_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"lockscope/analyze/internal/explained"
	"lockscope/source"
)

// summary has what every format tells of some plans.
func summary(plans []*explained.Plan) string {
	var all []string
	for _, p := range plans {
		var reads []string
		for _, r := range p.Reads {
			words := fmt.Sprint(r.Alias, " ", r.Type, " ", r.Merge, " ", strings.Join(r.Keys, ","), " ", r.RowFilter, " ", r.Unmodelled)
			for i, set := range []bool{r.Backward, r.JoinBuffer, r.SelectType == explained.Materialized} {
				if set {
					words += []string{" backward", " buffered", " materialized"}[i]
				}
			}
			reads = append(reads, strings.Join(strings.Fields(words), " "))
		}
		all = append(all, strings.Join(reads, "; "))
	}
	return strings.Join(all, " / ")
}

func parse(text string) ([]*explained.Plan, error) {
	return explained.Parse(&source.Source{Name: "plan", Text: text})
}

func recorded(t testing.TB, engine string) []txtar.File {
	archive, err := txtar.ParseFile("testdata/" + engine + ".txtar")
	if err != nil {
		t.Fatal(err)
	}
	return archive.Files
}

func TestRecordedFormatsAgree(t *testing.T) {
	want := map[string]string{
		"union": "t index_merge union ia,ib", "backward": "t ref ia", "mysql-9 backward": "t ref ia backward",
		"join": "t ref ia; x ALL buffered", "materialized": "t ref ia; u ALL materialized", "loose": "t range iac a loose index scan",
		"two-indexes": "t index_merge intersect ib,ia", "mariadb-11.8 two-indexes": "t range ib ia",
	}
	pastes := map[string]func(string) string{
		"as printed": func(s string) string { return s },
		"on Windows": func(s string) string { return "\uFEFF" + strings.ReplaceAll(s, "\n", "\r\n") },
		"in a ticket": func(s string) string {
			return "The table is slow:\n\n```sql\nmysql> EXPLAIN SELECT *\n    -> FROM t;\n" + s + "1 row in set, 1 warning (0.00 sec)\n\nmysql> \n```\nThanks"
		},
		"in colour": func(s string) string { return strings.ReplaceAll(s, "ref", "\x1b[1;32mref\x1b[0m") },
		"indented":  func(s string) string { return "    " + strings.ReplaceAll(s, "\n", "\n    ") },
		"quoted":    func(s string) string { return "> " + strings.ReplaceAll(s, "\n", "\n> ") },
	}
	for _, engine := range []string{"mysql-5.7", "mysql-9", "mariadb-11.8"} {
		for _, file := range recorded(t, engine) {
			statement, _, _ := strings.Cut(file.Name, "/")
			expected, special := want[engine+" "+statement]
			if !special {
				expected = want[statement]
			}
			for how, paste := range pastes {
				if plans, err := parse(paste(string(file.Data))); err != nil || summary(plans) != expected {
					t.Errorf("%s %s, %s: %q, %v; want %q", engine, file.Name, how, summary(plans), err, expected)
				}
			}
			plans, err := parse(string(file.Data) + string(file.Data))
			if err != nil || summary(plans) != expected+" / "+expected {
				t.Errorf("%s %s, twice: %q, %v", engine, file.Name, summary(plans), err)
			} else if server := plans[0].Server; (server == explained.MariaDB) != strings.HasPrefix(engine, "mariadb") || server == "" {
				t.Errorf("%s %s is taken for %q", engine, file.Name, server)
			}
		}
	}
}

func TestExports(t *testing.T) {
	const want = "t ref ia; u ALL"
	for name, text := range map[string]string{
		"CSV":             "\"id\",\"select_type\",\"table\",\"type\",\"possible_keys\",\"key\"\n1,SIMPLE,t,ref,\"ia,ib\",ia\n1,SIMPLE,u,ALL,,\n",
		"semicolons":      "id;table;type;key;Extra\n1;t;ref;ia;\"Using where; Using index\"\n1;u;ALL;\\N;\n;;;;\n",
		"Workbench":       "# id, select_type, table, type, key\n'1', 'SIMPLE', 't', 'ref', 'ia'\n'1', 'SIMPLE', 'u', 'ALL', NULL\n",
		"DBeaver":         "id|table|type|key|Extra|\n--+-----+----+---+-----+\n 1|t    |ref |ia |     |\n 1|u    |ALL |   |     |\n",
		"Markdown":        "| table | type | key |\n| :--- | :--- | :--- |\n| t | ref | ia |\n| u | ALL | null |\n",
		"spaces":          "id  table  type  key   Extra\n1   t      ref   ia\n1   u      ALL   NULL  Using where\n",
		"no heading":      "1\tSIMPLE\tt\tref\tia\tia\t5\tconst\t2\t\n1\tSIMPLE\tu\tALL\tNULL\tNULL\tNULL\tNULL\t9\tUsing where\n",
		"rows as JSON":    `[{"id":1,"select_type":"SIMPLE","table":"t","type":"ref","key":"ia"},{"id":1,"table":"u","type":"ALL","key":null}]`,
		"tree in CSV":     "EXPLAIN\n\"-> Nested loop inner join\n    -> Index lookup on t using ia (a=\"\"x\"\")\n    -> Table scan on u\n\"\n",
		"tree on a line":  "-> Nested loop inner join  (cost=1 rows=1)     -> Index lookup on t using ia (a=1)     -> Table scan on u  (cost=1 rows=1)",
		"tree in quotes":  `'-> Nested loop inner join\n    -> Index lookup on t using ia (a=\'x\')\n    -> Table scan on u\n'`,
		"scan for a NULL": "-> Nested loop inner join\n  -> Alternative plans for IN subquery\n    -> Index lookup on t using ia\n    -> Table scan on t\n  -> Table scan on u",
		"wrapped tree":    "-> Nested loop inner join\n    -> Index lookup on t\nusing ia (a=1)\n    -> Table scan on u\n",
		"JSON in CSV":     `"{ ""query_block"": {""nested_loop"": [{""table"": {""table_name"": ""t"", ""access_type"": ""ref"", ""key"": ""ia""}}, {""table"": {""table_name"": ""u"", ""access_type"": ""ALL""}}]}}"`,
		"unescaped JSON":  "{\n\"query_block\": {\"table\": {\"table_name\": \"t\", \"access_type\": \"ref\",\n\"attached_condition\": \"a = '\"\\''\",\n\"key\": \"ia\"},\n\"table\": {\"table_name\": \"u\", \"access_type\": \"ALL\"}}}",
		"an INSERT's row": "id,select_type,table,type,key\n1,INSERT,log,ALL,\n1,SIMPLE,t,ref,ia\n1,SIMPLE,u,ALL,\n",
	} {
		if plans, err := parse(text); err != nil || summary(plans) != want {
			t.Errorf("%s: %q, %v", name, summary(plans), err)
		}
	}
}

func TestPastedQuery(t *testing.T) {
	plans, err := parse("MariaDB [shop]> ANALYZE FORMAT=JSON UPDATE t\n    -> SET v = 1\\G\n{\"query_block\": {}}")
	if err != nil || plans[0].Query != "UPDATE t\nSET v = 1" {
		t.Fatalf("%+v, %v", plans, err)
	}
}

func TestErrorsHaveTheirPlace(t *testing.T) {
	for text, want := range map[string]string{
		"": "plan:1:1: no plan here",
		"Seq Scan on t  (cost=0.00..1.05 rows=5 width=4)":                   "plan:1:1: no plan here",
		"\n| id | table | type | key |\n":                                   "plan:2:1: this plan has a heading and no rows",
		"| id | table | type | key |\n| 1 | t | ra\nnge | c |":              "plan:2:1: this row has 3 cells, and its heading 4",
		"|  1 | SIMPLE | t | range | c |":                                   "plan:1:1: this row of a plan has no heading",
		"table,type,key\nt,scan,c":                                          `plan:2:1: t has the join type "scan"`,
		"table,type,key\nt,range,NULL":                                      "plan:2:1: t is read by range, but no key is named",
		"id: 1\nselect_type: SIMPLE\n  table: t\n":                          "plan:3:3: this row of the plan is cut short",
		"{\n\"query_block\": {\n\"table\": {":                               "plan:3:1: the plan's JSON is cut short",
		"{\n\"query_block\": {\n\"table\" 1}}":                              "plan:3:1: the plan is not valid JSON",
		`[{"Plan": {}}]`:                                                    "plan:1:1: this JSON is no plan",
		"-> <not executable by iterator executor>":                          "plan:1:4: the server has no tree for this statement",
		"-> Inner hash join\n-> Table scan on t\n-> Table scan on u":        "plan:2:4: the tree has lost its indentation",
		"-> Limit: 1 row(s)\n    -> Filter: (t.a = 1)  (cost=0.35 rows=1) ": "plan:1:4: this tree reads no table",
	} {
		if _, err := parse(text); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: %v; want %s", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, file := range recorded(f, "mysql-9") {
		f.Add(string(file.Data))
	}
	f.Fuzz(func(t *testing.T, text string) {
		if plans, err := parse(text); (err == nil) == (plans == nil) {
			t.Errorf("%d plans, and the error %v", len(plans), err)
		}
	})
}
