package migrations_test

import (
	"strings"
	"testing"
	"testing/fstest"

	"lockscope/internal/input"
	"lockscope/internal/migrations"
	"lockscope/source"
)

type files map[string]string

func read(all files, name string) ([]source.Source, error) {
	fsys := fstest.MapFS{}
	for name, text := range all {
		fsys[name] = &fstest.MapFile{Data: []byte(text)}
	}
	return migrations.Read(input.Reader{FS: fsys, Dir: "."}, name)
}

func TestOrder(t *testing.T) {
	for what, c := range map[string]struct{ present, applied string }{
		"Flyway":          {"V10__c V2__b R__v V1_1__a U2__b", "V1_1__a V2__b V10__c R__v"},
		"its baseline":    {"V1__a B2__all V2__b V3__c", "B2__all V3__c"},
		"its callbacks":   {"V1__a afterMigrate afterClean afterMigrateError beforeMigrate", "beforeMigrate V1__a afterMigrate"},
		"halves":          {"1_a.up 1_a.down 2_drill-down", "1_a.up 2_drill-down"},
		"products":        {"1_a.mysql 1_a.postgres 2_add_oracle sqlite/3_b", "1_a.mysql 2_add_oracle"},
		"version folders": {"0.10/mysql/a 0.9/mysql/b 0.9/postgresql/b", "0.9/mysql/b 0.10/mysql/a"},
	} {
		all := files{}
		for name := range strings.FieldsSeq(c.present) {
			all["m/"+name+".sql"] = name + " "
		}
		sources, err := read(all, "m")
		if got := strings.TrimSpace(joined(sources)); err != nil || got != c.applied {
			t.Errorf("%s: %q, %v; want %q", what, got, err, c.applied)
		}
	}
}

func joined(sources []source.Source) (sql string) {
	for _, text := range sources {
		sql += text.Text
	}
	return strings.NewReplacer("`", "", "\n", " ").Replace(sql)
}

const railsSchema = `ActiveRecord::Schema[7.1].define(version: 1) do
  create_table "stories", id: { type: :integer, unsigned: true }, charset: "utf8mb4", force: :cascade do |t|
    t.integer "category_id", limit: 8, null: false
    t.string "title", default: "it's"
    t.datetime "seen_at"
    t.index ["title", "seen_at"], name: "by_title", unique: true, length: { title: 20 }, order: { seen_at: :desc }
  end
  add_foreign_key "stories", "categories", on_delete: :nullify
end`

const prismaSchema = `datasource db {
  provider = "mysql"
}
model Post {
  id      Int     @id @default(autoincrement())
  owner   User?   @relation(fields: [ownerId], references: [id])
  ownerId String? @map("owner_id") @db.Char(36)
  tags    Tag[]
  @@index([ownerId(sort: Desc)])
  @@map("posts")
}
model User {
  id String @id @default(uuid()) @db.Char(36)
}
model Tag {
  name  String @id
  posts Post[]
}`

const changelogXML = `<databaseChangeLog>
<property name="key" value="serial" dbms="postgresql"/><property name="key" value="BIGINT"/>
<include file="classpath:db/first.yaml"/>
<changeSet id="2" author="a" dbms="mysql">
  <preConditions onFail="MARK_RAN"><not><indexExists tableName="t" indexName="k"/></not></preConditions>
  <createIndex tableName="t" indexName="k"><column name="c" descending="true"/></createIndex>
  <sql dbms="oracle">DROP TABLE t</sql>
  <rollback><dropTable tableName="t"/></rollback>
</changeSet>
<changeSet id="3" author="a" context="postgresql"><dropTable tableName="t"/></changeSet>
</databaseChangeLog>`

const changelogYAML = `databaseChangeLog:
- changeSet:
    id: 1
    changes:
    - createTable:
        tableName: t
        columns:
        - column: {name: id, type: "${key}", constraints: {primaryKey: true}}
        - column: {name: c, type: java.sql.Types.BOOLEAN}`

func TestFrameworks(t *testing.T) {
	all := files{"schema.rb": railsSchema, "schema.prisma": prismaSchema, "res/db/all.xml": changelogXML, "res/db/first.yaml": changelogYAML}
	for name, parts := range map[string][]string{
		"schema.rb": {"id int unsigned AUTO_INCREMENT", "category_id bigint NOT NULL", "title varchar(255) DEFAULT 'it''s'", "datetime(6)",
			"UNIQUE KEY by_title (title(20), seen_at desc)", "FOREIGN KEY (category_id) REFERENCES categories (id) ON DELETE SET NULL"},
		"schema.prisma": {"CREATE TABLE posts", "owner_id Char(36) NULL", "KEY posts_owner_id_idx (owner_id Desc)",
			"posts_owner_id_fkey FOREIGN KEY (owner_id) REFERENCES User (id) ON DELETE SET NULL ON UPDATE Cascade",
			"CREATE TABLE _PostToTag ( A int NOT NULL, B varchar(191) NOT NULL"},
		"res/db": {"CREATE TABLE t (id bigint, c tinyint(1) NULL, PRIMARY KEY (id))", "dbms:mysql",
			"--precondition-index-exists not:true table:t index:k", "ALTER TABLE t ADD KEY k (c DESC)"},
	} {
		sources, err := read(all, name)
		rest := joined(sources)
		if err != nil || strings.Contains(rest, "DROP") {
			t.Errorf("%s: %v: %s", name, err, rest)
		}
		for _, part := range parts {
			var found bool
			if _, rest, found = strings.Cut(rest, part); !found {
				t.Fatalf("%s: %q is missing, or out of order, in %s", name, part, joined(sources))
			}
		}
	}
}

func TestConvertedSQLKeepsItsLine(t *testing.T) {
	sources, _ := read(files{"schema.rb": railsSchema}, "schema.rb")
	if line := (source.Place{Source: &sources[0], Offset: strings.Index(sources[0].Text, "by_title")}).Line(); line != 6 {
		t.Errorf("the index is on line %d", line)
	}
}

func TestMistakesHaveTheirPlace(t *testing.T) {
	for _, c := range []struct{ name, text, want string }{
		{"s.prisma", "datasource db {\n provider = \"postgresql\"\n}", `s.prisma:1:1: this schema is for "postgresql"`},
		{"s.prisma", "\nmodel A {\n id Int", "s.prisma:2:1: this model is not closed"},
		{"s.rb", "\ncreate_table \"a\" do |t|", "s.rb:2:1: this create_table has no end"},
		{"c.xml", "<databaseChangeLog>\n<changeSet>\n</databaseChangeLog>", "c.xml:3:1: this is not XML"},
	} {
		if _, err := read(files{c.name: c.text}, c.name); err == nil || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("%v; want %s", err, c.want)
		}
	}
}
