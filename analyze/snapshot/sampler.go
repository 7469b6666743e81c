package snapshot

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"

	"lockscope/analyze/internal/plan"
	"lockscope/analyze/internal/statistics"
	"lockscope/internal/live"
	"lockscope/schema"
)

// A large table is sampled by the rows at one end of each of so many stretches.
const stretches, rowsPerStretch = 160, 60

// sampler reads the indexed columns of a table's rows. SQL has no way to draw rows at random without a scan, so it halves the
// primary key's range, the fullest stretch first, and weighs each by the server's own estimate.
type sampler struct {
	*taker
	table    *schema.Table
	measured *statistics.Table
	key      []schema.Part
	columns  []*schema.Column
	// selected reads those.
	selected []string
}

// stretch is the rows from first to last, which differ first in one part of the key.
type stretch struct {
	first, last schema.Row
	part        int
	rows        float64
	// whole says that it cannot be halved.
	whole bool
}

func newSampler(t *taker, table *schema.Table, measured *statistics.Table) *sampler {
	s := &sampler{taker: t, table: table, measured: measured, key: table.Clustered().Parts}
	for _, c := range table.Declared() {
		if !slices.ContainsFunc(table.Indexes, func(index *schema.Index) bool {
			return slices.ContainsFunc(index.Parts, func(p schema.Part) bool { return p.Column == c })
		}) {
			continue
		}
		selected := live.Name(c.Name)
		if c.Type.IsLob() {
			const longestPrefix = 3072
			selected = fmt.Sprintf("LEFT(%s, %d)", selected, longestPrefix)
		}
		s.columns, s.selected = append(s.columns, c), append(s.selected, selected)
	}
	return s
}

func (s *sampler) sample(ctx context.Context) (*statistics.Sample, error) {
	sample := &statistics.Sample{Table: s.table}
	if err := s.conn.SetTimeZone(ctx, "UTC"); err != nil {
		return nil, err
	}
	halves := !slices.ContainsFunc(s.key, func(p schema.Part) bool {
		kind := p.Column.Type.Kind
		return p.Column.Hidden || p.Prefix > 0 || kind == schema.Float || kind == schema.Enum || kind == schema.Hex
	})
	if s.measured.Rows < mostCounted || !halves {
		rows, err := s.query(ctx, "USE INDEX ()", mostCounted)
		if s.measured.Rows >= mostCounted {
			s.caveat("The statistics of %s are those of its first %d rows, since its key gives no way to reach others.", s.table.Name, len(rows))
		}
		add(sample, rows, s.measured.Rows)
		return sample, err
	}
	all, err := s.halve(ctx)
	total := 0.0
	for _, each := range all {
		total += each.rows
	}
	for i := 0; i < len(all) && err == nil; i++ {
		var rows []schema.Row
		backwards := i%2 == 1 || i == len(all)-1 // so that the greatest ids and times are met, under each parent too
		if rows, err = s.read(ctx, s.condition(all[i]), backwards, rowsPerStretch); backwards {
			slices.Reverse(rows)
		}
		add(sample, rows, all[i].rows/total*s.measured.Rows)
	}
	return sample, err
}

func add(sample *statistics.Sample, rows []schema.Row, standFor float64) {
	for _, row := range rows {
		sample.Rows, sample.Weights = append(sample.Rows, row), append(sample.Weights, max(standFor/float64(len(rows)), 1))
	}
}

// halve gives the stretches in the key's order.
func (s *sampler) halve(ctx context.Context) ([]*stretch, error) {
	root, err := s.stretchOf(ctx, "TRUE")
	if root == nil {
		return nil, err
	}
	all := []*stretch{root}
	for range stretches - 1 {
		fullest := slices.MaxFunc(all, func(a, b *stretch) int {
			return cmp.Compare(map[bool]float64{false: a.rows}[a.whole], map[bool]float64{false: b.rows}[b.whole])
		})
		if fullest.whole {
			break
		}
		part := s.key[fullest.part]
		low, high := s.ends(fullest)
		column, middle := s.condition(fullest)+" AND "+live.Name(part.Column.Name), sql(between(part, low, high))
		below, belowErr := s.stretchOf(ctx, column+" < "+middle)
		above, err := s.stretchOf(ctx, column+" >= "+middle)
		if err = cmp.Or(belowErr, err); err != nil {
			return nil, err
		} else if fullest.whole = below == nil || above == nil; fullest.whole { // rows have gone, or the server orders them otherwise
			continue
		} else if part.Descending {
			below, above = above, below
		}
		at := slices.Index(all, fullest)
		all = slices.Replace(all, at, at+1, below, above)
	}
	return all, nil
}

// stretchOf finds the ends of the rows that meet a condition, and has the server estimate them. It returns nil if there are none.
func (s *sampler) stretchOf(ctx context.Context, condition string) (*stretch, error) {
	first, firstErr := s.read(ctx, condition, false, 1)
	last, err := s.read(ctx, condition, true, 1)
	if err = cmp.Or(firstErr, err); err != nil || first == nil || last == nil {
		return nil, err
	}
	found := &stretch{first: first[0], last: last[0], rows: 1}
	found.part = slices.IndexFunc(s.key, func(p schema.Part) bool {
		return schema.KeyOf([]schema.Part{p}, found.first) != schema.KeyOf([]schema.Part{p}, found.last)
	})
	if found.whole = found.part < 0; found.whole {
		found.part = len(s.key) - 1
		return found, nil
	}
	// MySQL 8 estimates nothing in an index that is forced on it.
	explained, err := s.conn.Query(ctx, fmt.Sprintf("EXPLAIN FORMAT=TRADITIONAL SELECT 1 FROM %s USE %s WHERE %s", live.Name(s.table.Name), s.hint(),
		s.condition(found)))
	if err != nil {
		return nil, err
	}
	estimate, _ := strconv.ParseFloat(explained.Named(0, "rows"), 64)
	if counted := plan.CountedPages * s.measured.Rows / max(s.measured.Pages, 1); estimate > counted*(1+plan.Overestimation)/2 {
		estimate /= plan.Overestimation
	}
	found.rows = max(estimate, 2)
	return found, nil
}

// ends are a stretch's least and greatest value in the part that varies.
func (s *sampler) ends(of *stretch) (low, high schema.Value) {
	part := s.key[of.part]
	if low, high = of.first[part.Column.Position], of.last[part.Column.Position]; part.Descending {
		return high, low
	}
	return low, high
}

func (s *sampler) condition(of *stretch) string {
	var terms []string
	for _, part := range s.key[:of.part] {
		terms = append(terms, live.Name(part.Column.Name)+" = "+sql(of.first[part.Column.Position]))
	}
	low, high := s.ends(of)
	return strings.Join(append(terms, fmt.Sprintf("%s BETWEEN %s AND %s", live.Name(s.key[of.part].Column.Name), sql(low), sql(high))), " AND ")
}

func (s *sampler) hint() string { return "INDEX (" + live.Name(s.table.Clustered().Name) + ")" }

// read takes rows from one end of a range of the key.
func (s *sampler) read(ctx context.Context, condition string, backwards bool, limit int) ([]schema.Row, error) {
	var order []string
	for _, part := range s.key {
		order = append(order, live.Name(part.Column.Name)+map[bool]string{true: " DESC"}[part.Descending != backwards])
	}
	return s.query(ctx, fmt.Sprintf("FORCE %s WHERE %s ORDER BY %s", s.hint(), condition, strings.Join(order, ", ")), limit)
}

func (s *sampler) query(ctx context.Context, clauses string, limit int) (rows []schema.Row, err error) {
	result, err := s.conn.Query(ctx, fmt.Sprintf("SELECT %s FROM %s %s LIMIT %d", strings.Join(s.selected, ", "), live.Name(s.table.Name), clauses, limit))
	for _, cells := range result.Rows {
		row := make(schema.Row, len(s.table.Columns))
		for i, c := range s.columns {
			if kind := c.Type.Kind; cells[i] != nil && (kind == schema.Binary || kind == schema.Hex) {
				row[c.Position], _ = c.Type.Store(schema.BinaryValue(*cells[i]))
			} else if cells[i] != nil {
				row[c.Position], _ = c.Type.Store(schema.TextValue(*cells[i]))
			}
		}
		rows = append(rows, row)
	}
	return rows, err
}

func sql(v schema.Value) string {
	switch kind := v.Kind(); {
	case kind == schema.Binary:
		return fmt.Sprintf("X'%X'", v.Text())
	case kind.IsNumber():
		return v.String()
	}
	return live.String(v.String())
}

// between is a value above low and not above high, near their middle if there is one.
func between(part schema.Part, low, high schema.Value) schema.Value {
	middle, t := high, &part.Column.Type
	switch kind := t.Kind; {
	case kind.IsNumber():
		middle, _ = t.Store(schema.DecimalValue(decimal.Avg(low.Decimal(), high.Decimal()), max(t.Scale, 0)+1))
	case kind == schema.Date || kind == schema.DateTime:
		from := low.Moment().Time()
		middle, _ = t.Store(schema.DateTimeValue(schema.MomentOf(from.Add(high.Moment().Time().Sub(from)/2)), 0))
	case kind == schema.Binary:
		middle = schema.BinaryValue(string(midway([]byte(low.Text()), []byte(high.Text()), middleByte)))
	case kind == schema.Text:
		middle = schema.TextValue(string(midway([]rune(low.Text()), []rune(high.Text()), middleLetter)))
	}
	if key := t.AppendKey(nil, middle); bytes.Compare(t.AppendKey(nil, low), key) < 0 && bytes.Compare(key, t.AppendKey(nil, high)) <= 0 {
		return middle
	}
	return high
}

func middleByte(low, high byte) byte { return high - (high-low)/2 }

func middleLetter(low, high rune) rune {
	switch { // what lies between digits and letters sorts elsewhere
	case low < '9' && high >= 'A':
		return max(low+1, '8')
	case low == '9' && high >= 'A':
		return high&('a'-'A') | 'A'
	}
	return high - (high-low)/2
}

// midway ends at the first place in which two strings differ.
func midway[Letter byte | rune](low, high []Letter, middle func(low, high Letter) Letter) []Letter {
	at := 0
	for at < min(len(low), len(high)) && low[at] == high[at] {
		at++
	}
	if at >= min(len(low), len(high)) {
		return high[:min(at+1, len(high))]
	}
	return append(slices.Clone(high[:at]), middle(low[at], high[at]))
}
