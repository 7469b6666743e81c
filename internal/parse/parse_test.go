package parse_test

import (
	"fmt"
	"testing"

	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
)

func statement(sql string) (parse.Parsed, error) {
	texts, err := sqltext.Split(&sqltext.Source{Name: "sql", Text: sql}, sqltext.Version{Number: 80400})
	if err != nil {
		return parse.Parsed{}, err
	}
	return (&parse.Databases{}).Statement(texts[len(texts)-1])
}

// These are valid by MySQL's or MariaDB's manual, and most of them are not for the TiDB parser alone.
func TestStatementsAndTheFeaturesThatTheyNeed(t *testing.T) {
	for sql, want := range map[string]string{
		"SELECT 1 FROM t LOCK IN SHARE MODE NOWAIT":                                                   "*syntax.Query [NOWAIT or SKIP LOCKED]",
		"(SELECT 1 FROM t) FOR SHARE":                                                                 "*syntax.Query [FOR SHARE]",
		"SELECT 2 * MATCH (a) AGAINST (?) FROM t WHERE MATCH (a) AGAINST ('x') > 0":                   "*syntax.Query []",
		"SELECT a FROM t ORDER BY a OFFSET ? ROWS FETCH NEXT 2 ROWS ONLY FOR UPDATE":                  "*syntax.Query []",
		"SELECT a INTO @a FROM t":                                                                     "*syntax.Query []",
		"INSERT INTO t VALUES (1) AS n (a) ON DUPLICATE KEY UPDATE b = n.a":                           "*syntax.Insert [a row alias (AS new)]",
		"CREATE TABLE t (p POINT SRID 4326, u UUID, n INT DEFAULT (1 + 1) INVISIBLE) PAGE_CHECKSUM=1": "*syntax.CreateTable []",
		"ALTER TABLE t WAIT 5 ADD c INT":                                                              "*syntax.AlterTable [NOWAIT or WAIT on ALTER TABLE]",
		"START TRANSACTION WITH CONSISTENT SNAPSHOT, READ ONLY":                                       "*syntax.Begin []",
		"CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW BEGIN SET @a = 1; END":                      "*syntax.Program []",
		"SELECT 1\nFROM t WHERE WHERE":                                                                `sql:2:14: syntax error near "WHERE"`,
		"XA START 'x'":                                                                                "sql:1:1: not modelled: XA",
	} {
		parsed, err := statement(sql)
		got := fmt.Sprintf("%T %v", parsed.Tree, parsed.Features)
		if err != nil {
			got = err.Error()
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", sql, got, want)
		}
	}
}

func TestPlaceholdersOfEachDriver(t *testing.T) {
	got := ""
	for _, p := range parse.Placeholders("a = ? AND b % s = :b AND c IN ($2) AND d = %(d)s AND e = #{e,jdbcType=INT} AND f = '?'") {
		got += fmt.Sprintf("%s:%s:%t ", p.Column, p.Name, p.List)
	}
	if want := "a::false s:b:false c:2:true d:d:false e:e:false "; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
