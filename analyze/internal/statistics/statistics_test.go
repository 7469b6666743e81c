package statistics_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"lockscope/analyze/internal/modeltest"
	"lockscope/analyze/internal/statistics"
	"lockscope/schema"
	"lockscope/source"
)

const rows = 20_000

// skewed has one large tenant, open rows only at its end, and a name that is mostly NULL.
func skewed(t *testing.T) *schema.Table {
	random, values := rand.New(rand.NewPCG(1, 2)), []string{}
	for id := 1; id <= rows; id++ {
		tenant, state, name := 1, "done", "NULL"
		if random.IntN(10) >= 6 {
			tenant = 2 + random.IntN(400)
		}
		if id > rows*95/100 && random.IntN(2) == 0 {
			state = "open"
		}
		if random.IntN(4) == 0 {
			name = fmt.Sprintf("'%c%d'", 'a'+random.IntN(26), id)
		}
		values = append(values, fmt.Sprintf("(%d,%d,'%s',%s)", id, tenant, state, name))
	}
	return modeltest.Database(t, "mysql-9", "CREATE TABLE t (id INT PRIMARY KEY, tenant INT, state CHAR(4), name VARCHAR(9), "+
		"KEY a (tenant, state), KEY b (state), KEY c (name)); INSERT INTO t VALUES "+strings.Join(values, ",")).Catalog.Table("t")
}

// written takes statistics through their comments, from every fifth row.
func written(t *testing.T, table *schema.Table, secret ...string) (*statistics.Table, string) {
	sample, all := &statistics.Sample{Table: table, Secret: map[*schema.Column]bool{}}, &statistics.Table{Rows: rows}
	for _, name := range secret {
		sample.Secret[table.Column(name)] = true
	}
	for i := 0; i < rows; i += 5 {
		sample.Rows, sample.Weights = append(sample.Rows, table.Sample().At(i)), append(sample.Weights, 5)
	}
	for _, index := range table.Indexes {
		all.Indexes = append(all.Indexes, sample.Summarise(index.Parts, statistics.SnapshotDetail))
	}
	header, err := all.Header("t")
	if err != nil {
		t.Fatal(err)
	}
	set, err := statistics.Read([]source.Source{{Text: header}})
	if err != nil || len(header) > 5000 {
		t.Fatal(err, len(header))
	}
	return set["t"], header
}

func TestCountsAreNearTheTruth(t *testing.T) {
	table := skewed(t)
	id, tenant, state, name := table.Indexes[0].Parts, table.Indexes[1].Parts, table.Indexes[2].Parts, table.Indexes[3].Parts
	number, text := schema.IntValue, schema.TextValue
	snapshot, _ := written(t, table)
	for what, c := range map[string]struct {
		statistics.Range
		want float64
	}{
		"a range":        {statistics.Range{Parts: id, Low: &statistics.Bound{Value: number(301)}, High: &statistics.Bound{Value: number(800)}}, 500},
		"a common value": {statistics.Range{Parts: tenant, Equal: []schema.Value{number(1)}}, 12_000},
		"a rare value":   {statistics.Range{Parts: tenant, Equal: []schema.Value{number(77)}}, 20},
		"two columns":    {statistics.Range{Parts: tenant, Equal: []schema.Value{number(1), text("OPEN")}}, 300},
		"NULL":           {statistics.Range{Parts: name, Equal: []schema.Value{{}}}, 15_000},
		"not NULL":       {statistics.Range{Parts: name, Low: &statistics.Bound{Exclusive: true}}, 5000},
		"some strings":   {statistics.Range{Parts: name, Low: &statistics.Bound{Value: text("n")}}, 2500},
		"a placeholder": {statistics.Range{Parts: state, Equal: []schema.Value{text("x")}, Unknown: map[*schema.Column]bool{state[0].Column: true}},
			19_500},
	} {
		for _, measured := range []*statistics.Table{snapshot, statistics.OfRows(table)} {
			if got := measured.Count(c.Range).Rows; got < c.want*0.75 || got > c.want*1.3 {
				t.Errorf("%s: got %.0f, want about %.0f", what, got, c.want)
			}
		}
	}
	if within := snapshot.Count(statistics.Range{Parts: state, Equal: []schema.Value{text("open")}}).Within; within[0] < 0.9 {
		t.Errorf("the open rows are taken to lie within %v", within)
	}
}

func TestSecretColumnsKeepOnlyTheirShares(t *testing.T) {
	table := skewed(t)
	measured, header := written(t, table, "state")
	if strings.Contains(header, "done") || strings.Contains(header, "open") {
		t.Error(header)
	}
	c := measured.Count(statistics.Range{Parts: table.Indexes[2].Parts, Equal: []schema.Value{schema.TextValue("open")}})
	if c.Basis != statistics.Commonest || c.Rows < 19_000 {
		t.Errorf("got %+v", c)
	}
}

func TestDamagedStatisticsHaveAPlace(t *testing.T) {
	const size = "-- lockscope:statistics {\"table\":\"t\",\"rows\":9}\n-- lockscope:statistics "
	for _, line := range []string{
		`{"table":"t","colu`, `{"table":"u","columns":["a"],"values":{}}`, `{"table":"t","columns":["a"]}`,
		`{"table":"t","columns":["a"],"values":{"frequent":[{"value":"1","share":7}]}}`,
	} {
		if _, err := statistics.Read([]source.Source{{Name: "s.sql", Text: size + line}}); err == nil || !strings.HasPrefix(err.Error(), "s.sql:2:1") {
			t.Errorf("%s: %v", line, err)
		}
	}
}
