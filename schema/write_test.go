package schema_test

import (
	"strings"
	"testing"

	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

func TestCreateTableReadsBack(t *testing.T) {
	const ddl = "CREATE TABLE t (\n" +
		"  id bigint unsigned NOT NULL AUTO_INCREMENT,\n  `key` varchar(20) COLLATE latin1_bin NOT NULL DEFAULT 'it''s',\n" +
		"  kind enum('a','b') DEFAULT 'b',\n  price decimal(8,2),\n  flag tinyint(1),\n  body text COLLATE utf8mb4_bin,\n" +
		"  seen timestamp(3) NULL DEFAULT CURRENT_TIMESTAMP(3) ON UPDATE CURRENT_TIMESTAMP(3),\n  twice int AS (price*2) STORED,\n  up " +
		"bigint unsigned,\n" +
		"  PRIMARY KEY (id),\n  UNIQUE KEY u (`key`, price DESC),\n  KEY b (body(8)),\n  KEY p (up),\n" +
		"  CONSTRAINT f FOREIGN KEY (up) REFERENCES t (id) ON DELETE SET NULL\n) ENGINE=InnoDB"
	parsed, err := new(parse.Databases).Definition(sqltext.Statement{Place: sqltext.Place{Source: &sqltext.Source{Text: ddl}}, Text: ddl})
	catalog := schema.NewCatalog(schema.Dialect{DescendingIndexes: true})
	if err == nil {
		err = catalog.Apply(parsed.Tree.(syntax.DDL), nil)
	}
	if err != nil {
		t.Fatal(err)
	}
	if got := catalog.Table("t").CreateTable(schema.Spelling{Name: parse.Quoted, Table: strings.ToLower}); got != ddl {
		t.Error(got)
	}
}
