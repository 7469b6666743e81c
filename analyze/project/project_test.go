package project_test

import (
	"errors"
	"fmt"
	"maps"
	"strings"
	"testing"
	"testing/fstest"

	"lockscope/analyze/project"
	"lockscope/analyze/setup"
	"lockscope/source"
)

type tree map[string]string

func (t tree) files() setup.Files {
	fsys := fstest.MapFS{}
	for name, text := range t {
		fsys[name] = &fstest.MapFile{Data: []byte(text)}
	}
	return setup.Files{FS: fsys, Dir: "."}
}

func (t tree) with(more tree) tree {
	all := maps.Clone(t)
	maps.Copy(all, more)
	return all
}

const (
	items = "CREATE TABLE items (id INT PRIMARY KEY, a INT, b INT, KEY (b)) ENGINE=InnoDB;\n"
	older = "CREATE TABLE items (id INT PRIMARY KEY, a INT) ENGINE=InnoDB;\n"
	notes = "CREATE TABLE notes (id INT PRIMARY KEY) ENGINE=InnoDB;\n"
	scan  = "package p\nfunc f() { db.Exec(`DELETE FROM items WHERE a = ?`) }"
)

var app = tree{"app/store.go": "package p\nfunc f() { db.Exec(`DELETE FROM items WHERE b = ?`) }"}

func TestTheSchemaIsChosenByEvidence(t *testing.T) {
	for want, layout := range map[string]tree{
		"z/now.sql":             {"a/then.sql": older, "b/other.sql": notes, "z/now.sql": items},
		"db/mysql.sql":          {"db/h2.sql": items, "db/mysql.sql": items, "db/postgres.sql": items},
		"db/a.sql db/b.sql":     {"db/a.sql": items, "db/b.sql": notes},
		"install.sql":           {"install.sql": items, "upgrade/1.sql": "ALTER TABLE items ADD b INT;"},
		"base.sql db/upgrade":   {"base.sql": older, "db/upgrade/1.sql": "ALTER TABLE items ADD b INT;"},
		"m":                     {"m/1.9/a.sql": older, "m/1.10/a.sql": "ALTER TABLE items ADD b INT;", "test/schema.sql": items},
		"prisma/schema.prisma":  {"prisma/schema.prisma": "datasource d {\nprovider = \"mysql\"\n}\nmodel items {\nid Int @id\nb Int\n}"},
		"plain/definitions.sql": {"a/tables.sql": "CREATE TABLE items (id BIGSERIAL, b JSONB);", "plain/definitions.sql": items},
	} {
		c, _, err := project.Survey(app.with(layout).files())
		if got := strings.Join(c.Schema, " "); err != nil || got != want {
			t.Errorf("%q, %v; want %q", got, err, want)
		}
	}
	if _, _, err := project.Survey(app.files()); !errors.Is(err, project.ErrNoSchema) || !strings.Contains(err.Error(), "lockscope snapshot") {
		t.Errorf("without a schema: %v", err)
	}
}

func TestTheServerIsFound(t *testing.T) {
	for want, layout := range map[string]tree{
		"mysql-8.4 repeatable-read": {"compose.yaml": "# image: mysql:5.7\nimage: mysql:${V:-8}\nurl: mysql:3306",
			".github/workflows/ci.yml": "image: mariadb:11"},
		"mariadb-10.11 read-committed": {".github/workflows/ci.yml": "image: mariadb:10.6", "my.cnf": "transaction-isolation = READ-COMMITTED"},
		"mysql-5.7 read-committed":     {"site/settings.py": "ENGINE = 'django.db.backends.mysql'"},
		"mysql-8.0 repeatable-read": {"schema.sql": "-- Server version 8.0.36\n" + items,
			"A.java": "@Transactional(isolation = Isolation.READ_COMMITTED)"},
	} {
		c, _, err := project.Survey(tree{"schema.sql": items}.with(layout).files())
		if got := fmt.Sprint(c.Engine, " ", c.Isolation); err != nil || got != want {
			t.Errorf("%q, %v; want %q", got, err, want)
		}
	}
}

func reported(t *testing.T, r project.Request) string {
	t.Helper()
	result, err := project.Lint(r)
	if err != nil {
		t.Fatal(err)
	}
	var places []string
	for _, f := range result.Findings {
		places = append(places, fmt.Sprint(f.File, ":", f.Line))
	}
	return strings.Join(places, " ")
}

func TestOnlyWhatFollowsHistoryIsJudged(t *testing.T) {
	const change = "UPDATE items SET b = 0 WHERE a = 1;\n"
	before := app.with(tree{"m/V1__a.sql": items, "m/V9__b.sql": change, "upgrades/all.sql": change})
	proposed, _, _ := project.Survey(before.files())
	text, _ := proposed.YAML()
	c, err := project.ParseConfig(source.Source{Name: project.ConfigName, Text: string(text)})
	if err != nil {
		t.Fatal(err)
	}
	after := before.with(tree{"m/V10__c.sql": change, "upgrades/all.sql": change + change}).files()
	for want, r := range map[string]project.Request{
		"":                                  {Files: before.files(), Config: c},
		"m/V10__c.sql:1 upgrades/all.sql:2": {Files: after, Config: c},
		"m/V9__b.sql:1":                     {Files: after, Config: c, Named: []string{"m/V9__b.sql"}},
	} {
		if got := reported(t, r); got != want {
			t.Errorf("%q; want %q", got, want)
		}
	}
}

func TestWhatIsNotTheProjectsOwnIsPassedOver(t *testing.T) {
	layout := tree{"schema.sql": items, ".gitignore": "/build/\n*.gen.go\n!kept.gen.go\n"}
	for name := range strings.FieldsSeq("a/a_test.go a/b.gen.go a/build/c.go a/kept.gen.go a/tracked.gen.go build/d.go postgres/e.go " +
		"seeds/f.go tests/g.go vendor/h.go") {
		layout[name] = scan
	}
	r := project.Request{Files: layout.files(), Config: project.Config{Folder: ".", Schema: []string{"schema.sql"}},
		Tracked: func(path string) bool { return path == "a/tracked.gen.go" }}
	if got, want := reported(t, r), "a/build/c.go:2 a/kept.gen.go:2 a/tracked.gen.go:2"; got != want {
		t.Errorf("%q; want %q", got, want)
	}
}
