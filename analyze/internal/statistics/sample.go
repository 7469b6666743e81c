package statistics

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"lockscope/schema"
)

// Sample is some of a table's rows, in primary key order.
type Sample struct {
	Table *schema.Table
	Rows  []schema.Row
	// Weights says how many of the table's rows each stands for.
	Weights []float64
	// Secret has the columns of which no value is to be kept.
	Secret map[*schema.Column]bool
}

// Detail is the most values that a column's histogram has.
type Detail float64

// SnapshotDetail keeps an index to a kilobyte or two.
const SnapshotDetail, fineDetail Detail = 48, 512

// OfRows gives the statistics of a table whose rows are all at hand.
func OfRows(table *schema.Table) *Table {
	const most = 30_000
	rows := table.Sample()
	stride := max(float64(rows.Len())/most, 1)
	s := &Sample{Table: table}
	for at := 0.0; int(at) < rows.Len(); at += stride {
		s.Rows, s.Weights = append(s.Rows, rows.At(int(at))), append(s.Weights, stride)
	}
	return &Table{Rows: float64(rows.Len()), sample: s}
}

// group is the rows of a sample that have one value, by their numbers.
type group struct {
	value  schema.Value
	rows   []int
	weight float64
}

type summariser struct {
	*Sample
	// before has the weight of the rows ahead of each, and lastly that of all.
	before []float64
}

// Summarise gives the spread of as many of some parts as the sample has.
func (s *Sample) Summarise(wanted []schema.Part, detail Detail) *Index {
	index, m := &Index{}, summariser{s, make([]float64, len(s.Rows)+1)}
	var parts []schema.Part
	for _, part := range wanted {
		column := s.Table.Column(part.Column.Name)
		if column == nil || column.Hidden {
			break
		}
		parts, index.Columns = append(parts, schema.Part{Column: column, Prefix: part.Prefix}), append(index.Columns, column.Name)
	}
	all := make([]int, len(s.Rows))
	for i := range all {
		all[i], m.before[i+1] = i, m.before[i]+s.Weights[i]
	}
	if parts != nil {
		index.Values, index.Ascends = cmp.Or(m.spread(parts, all, detail), &Spread{}), Ascends(parts[:1], schema.ListOf(s.Rows))
	}
	return index
}

// Ascends reports whether nearly all steps along some rows lead to a greater key.
func Ascends(parts []schema.Part, rows schema.RowList) bool {
	const probes = 64
	if rows.Len() < probes {
		return false
	}
	rising := 0
	for i := range probes - 1 {
		if schema.KeyOf(parts, rows.At(i*rows.Len()/probes)) < schema.KeyOf(parts, rows.At((i+1)*rows.Len()/probes)) {
			rising++
		}
	}
	return rising > probes*9/10
}

// groups are in the order of their values.
func (m summariser) groups(part schema.Part, rows []int) (groups []*group, weight float64) {
	byKey, keys := map[string]*group{}, []string(nil)
	var key []byte
	for _, i := range rows {
		v := m.Rows[i][part.Column.Position]
		key = part.AppendKey(key[:0], v)
		g := byKey[string(key)]
		if g == nil {
			g = &group{value: part.Cut(v)}
			byKey[string(key)], keys = g, append(keys, string(key))
		}
		g.rows, g.weight, weight = append(g.rows, i), g.weight+m.Weights[i], weight+m.Weights[i]
	}
	slices.Sort(keys)
	for _, key := range keys {
		groups = append(groups, byKey[key])
	}
	return groups, weight
}

func (m summariser) spread(parts []schema.Part, rows []int, detail Detail) *Spread {
	const fewest, longest = 4, 64
	if len(parts) == 0 || len(rows) == 0 {
		return nil
	}
	s, secret := &Spread{Then: m.spread(parts[1:], rows, detail/2)}, m.Secret[parts[0].Column]
	groups, weight := m.groups(parts[0], rows)
	if groups[0].value.IsNull() {
		s.Nulls, groups = new(m.frequent(groups[0], weight, parts[1:], detail)), groups[1:]
	}
	most := max(int(detail/2), fewest)
	listed := map[*group]bool{}
	for _, g := range slices.SortedStableFunc(slices.Values(groups), func(a, b *group) int { return cmp.Compare(b.weight, a.weight) }) {
		standsOut := len(g.rows) >= 2*fewest && g.weight > 3*weight/float64(len(groups)) && g.weight > weight/float64(10*detail)
		if len(listed) == most || !standsOut && (len(groups) > most || len(groups) > len(rows)/2) {
			break
		}
		f := m.frequent(g, weight, parts[1:], detail)
		if !secret && len(g.value.String()) <= longest {
			f.Value = &Value{g.value}
		}
		s.Frequent, listed[g] = append(s.Frequent, f), true
	}
	others := slices.DeleteFunc(groups, func(g *group) bool { return listed[g] })
	if s.Others = distinct(others); !secret {
		s.Histogram = histogram(others, max(int(detail), 2))
	}
	return s
}

func (m summariser) frequent(g *group, of float64, next []schema.Part, detail Detail) Frequent {
	const telling, worthDetail = 10, 0.002
	f, total := Frequent{Share: rounded(g.weight / of)}, m.before[len(m.Rows)]
	first, last := m.before[g.rows[0]]/total, m.before[g.rows[len(g.rows)-1]+1]/total
	if len(g.rows) >= telling && last-first < 0.5 {
		f.Within = &[2]float64{math.Floor(first*1000) / 1000, math.Ceil(last*1000) / 1000}
	}
	if g.weight/total >= worthDetail && len(g.rows) >= telling && detail*Detail(math.Sqrt(f.Share)) >= 4 {
		f.Then = m.spread(next, g.rows, detail*Detail(math.Sqrt(f.Share))*2/3)
	}
	return f
}

func rounded(share float64) float64 {
	share, _ = strconv.ParseFloat(strconv.FormatFloat(share, 'g', 4, 64), 64)
	return share
}

// distinct estimates a table's values from those of a sample, after Haas and Stokes: the more were seen only once, the more were missed.
func distinct(groups []*group) float64 {
	var sampled, rows, once float64
	for _, g := range groups {
		if sampled, rows = sampled+float64(len(g.rows)), rows+g.weight; len(g.rows) == 1 {
			once++
		}
	}
	if sampled == 0 {
		return 0
	}
	return math.Round(sampled * float64(len(groups)) / (sampled - once + once*sampled/rows))
}

func histogram(groups []*group, most int) (bounds []Value) {
	const longest = 24 // bytes, beyond which a string no longer helps to place another
	total := 0.0
	for _, g := range groups {
		total += g.weight
	}
	buckets, seen := min(most, len(groups))-1, 0.0
	for i, g := range groups {
		v := g.value
		if v.Kind() == schema.Text && len(v.Text()) > longest {
			v = schema.TextValue(string([]rune(v.Text())[:min(longest, len([]rune(v.Text())))]))
		}
		seen += g.weight
		for len(bounds) <= buckets && (seen > total*float64(len(bounds))/float64(max(buckets, 1)) || i == len(groups)-1) {
			bounds = append(bounds, Value{v})
		}
	}
	return bounds
}
