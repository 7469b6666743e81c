package samples_test

import (
	"testing"
	"time"

	"lockscope/analyze/internal/modeltest"
	"lockscope/analyze/internal/samples"
	"lockscope/source"
)

func TestRowsBecomeInsertsOnTheirOwnLines(t *testing.T) {
	catalog := modeltest.Database(t, "mysql-8.4", "CREATE TABLE t (id INT PRIMARY KEY, name VARCHAR(9), at TIMESTAMP NULL)").Catalog
	for _, c := range []struct{ name, text, want string }{
		{"t.csv", "id;Name\n1;o'k\n\n2;\\N\n", "INSERT INTO `t` (`id`,`name`) VALUES \n(1,'o''k'),\n\n(2,NULL);"},
		{"t.json", `[{"id": 1, "name": "a\\b"}]`, "INSERT INTO `t` (`id`,`name`) VALUES (1,'a\\\\b');"},
		{"t.yaml", "- {id: 1, at: '2024-01-01T00:00:00Z'}", "INSERT INTO `t` (`id`,`at`) VALUES (1,'2024-01-01 08:00:00');"},
		{"t.txt", "+----+\n| id |\n+----+\n|  1 |\n+----+\n", "INSERT INTO `t` (`id`) VALUES \n\n\n(1);"},
		{"t.csv", "id\nx\n", `t.csv:2:1: "x" is no number, for column id`},
	} {
		sql, err := samples.SQL(source.Source{Name: c.name, Text: c.text}, "", catalog, time.FixedZone("", 8*60*60))
		if err != nil {
			sql.Text = err.Error()
		}
		if sql.Text != c.want {
			t.Errorf("%q: got %q, want %q", c.text, sql.Text, c.want)
		}
	}
}
