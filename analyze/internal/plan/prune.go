package plan

import (
	"slices"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

// prune gives the pieces of a table that can hold a row which its conditions let pass. The server
// builds ranges on the partitioning columns, as if they were an index, and maps those to partitions.
func (p *planner) prune(t *table) []*schema.Table {
	whole := t.Table
	if whole.Partitions == nil {
		return t.Pieces
	}
	used, narrowed := p.usedPartitions(t, whole.Partitioning)
	usedSubs := []bool{true}
	if t.Pruned = narrowed || len(t.Pieces) < len(whole.Partitions); whole.Subpartitioning != nil {
		usedSubs, _ = p.usedPartitions(t, whole.Subpartitioning)
	}
	pieces := []*schema.Table{}
	for i, piece := range whole.Partitions {
		if used[i/len(usedSubs)] && usedSubs[i%len(usedSubs)] && (len(t.Pieces) == len(whole.Partitions) || slices.Contains(t.Pieces, piece)) {
			pieces = append(pieces, piece)
		}
	}
	if len(pieces) == 0 && p.Statistics.Typical { // the values may be made up, and partitions are added as time goes on
		return t.Pieces[len(t.Pieces)-1:]
	}
	return pieces
}

// pruner marks the partitions that ranges reach.
type pruner struct {
	*planner
	*schema.Partitioning
	table *schema.Table
	// value is the partitioning expression, bound; nil where the columns stand for themselves.
	value expr.Expr
	used  []bool
	// gaveUp says that some range could be anywhere.
	gaveUp bool
}

func (p *planner) usedPartitions(t *table, by *schema.Partitioning) (used []bool, narrowed bool) {
	index := &schema.Index{Table: t.Table, Unique: true, Parts: schema.PartsOf(by.Columns), Fields: schema.PartsOf(by.Columns)}
	tree := treeBuilder{planner: p, table: t, index: index}.all(t.conditions)
	ranges, _ := tree.ranges(index)
	m := pruner{planner: p, Partitioning: by, table: t.Table, used: make([]bool, by.Count)}
	if by.Value != nil && by.Value.Generated != nil {
		m.value, _ = bind.ColumnExpr(p.Statistics.System.Catalog, p.engine, t.Table, by.Value.Generated)
	}
	m.gaveUp = ranges == nil && !tree.impossible() || len(ranges) > maxRanges
	for _, r := range ranges {
		m.reach(r)
	}
	if m.gaveUp {
		return slices.Repeat([]bool{true}, by.Count), false
	}
	return m.used, true
}

// mark takes -1 for no partition.
func (m *pruner) mark(partition int) {
	if partition >= 0 {
		m.used[partition] = true
	}
}

// rowOf is a row that has only some values of the partitioning columns, and that of the expression.
func (m *pruner) rowOf(values ...schema.Value) schema.Row {
	row := make(schema.Row, len(m.table.Columns))
	for i, v := range values {
		row[m.Columns[i].Position] = v
	}
	if m.value != nil {
		v, _ := (&expr.Env{Rows: []schema.Row{row}, Now: m.Env.Now}).Value(m.value)
		row[m.Value.Position], _ = m.Value.Type.Store(v)
	}
	return row
}

func (m *pruner) markValue(values ...schema.Value) { m.mark(m.Locate(m.rowOf(values...))) }

func (m *pruner) reach(r Range) {
	ordered := m.Kind == syntax.ByRange || m.Kind == syntax.ByList
	call, rising := expr.As(m.value, "year", "to_days", "to_seconds", "unix_timestamp")
	if rising {
		_, rising = call.Args[0].(expr.Column)
	}
	switch {
	case r.Equality && len(r.LowValues) == len(m.Columns):
		m.markValue(r.LowValues...)
	case ordered && m.Value == nil:
		m.markKeys(r.From(), r.To())
	case ordered && (m.value == nil || rising):
		m.markInterval(r, call)
	case !m.walk(r):
		m.gaveUp = true
	}
}

// markKeys marks the partitions that have a value from one key up to another.
func (m *pruner) markKeys(from, to schema.Key) {
	for i, bound := range m.Bounds {
		m.used[i] = m.used[i] || from < bound && (i == 0 || m.Bounds[i-1] < to)
	}
	for _, listed := range m.Listed {
		m.used[listed.Partition] = m.used[listed.Partition] || from <= listed.Key && listed.Key < to
	}
	m.mark(m.Default)
}

// markInterval maps the ends of a range through a function that rises with its column, or through none.
func (m *pruner) markInterval(r Range, function *expr.Call) {
	low, high := slices.Concat(r.LowValues, []schema.Value{{}})[0], slices.Concat(r.HighValues, []schema.Value{{}})[0]
	key := func(v schema.Value, plus int64) schema.Key {
		row := m.rowOf(v)
		if mapped := &row[m.Value.Position]; plus != 0 {
			*mapped, _ = (&schema.Type{Kind: m.Value.Type.Kind, Length: 64}).Store(schema.IntValue(mapped.Int() + plus))
		}
		return schema.KeyOf(m.Parts(), row)
	}
	null := key(schema.Value{}, 0)
	from, to := null+"\xff", schema.Key("\xff")
	if !low.IsNull() {
		from = key(low, map[bool]int64{true: 1}[r.Low.Exclusive && m.endsValue(function, low, true)])
	} else if r.LowValues != nil && !r.Low.Exclusive {
		from = null
	}
	if !high.IsNull() {
		to = key(high, 0) + map[bool]schema.Key{false: "\xff"}[r.High.Exclusive && m.endsValue(function, high, false)]
	}
	m.markKeys(from, to)
	// These give NULL for a date such as 2024-02-00, which lies in any range that leaves a month.
	a, b := low.Moment(), high.Moment()
	if function != nil && (function.Name == "to_days" || function.Name == "to_seconds") &&
		(low.IsNull() || high.IsNull() || a.Year != b.Year || a.Month != b.Month) {
		m.markValue(schema.Value{})
	}
}

// endsValue reports whether the server knows that the function has another value just above v, or just below it.
func (m *pruner) endsValue(function *expr.Call, v schema.Value, above bool) bool {
	if function == nil || function.Name == "to_seconds" || function.Name == "unix_timestamp" {
		return true
	}
	switch t := v.Moment(); {
	case function.Name == "year":
		return !above && t.Month == 1 && t.Day == 1 && t.Clock() == 0
	case m.Columns[0].Type.Kind == schema.Date:
		return true
	case above:
		return t.Hour == 23 && t.Minute == 59 && t.Second == 59
	default:
		return t.Clock() == 0
	}
}

// walk marks the partition of each integer in a short range.
func (m *pruner) walk(r Range) bool {
	const longest = 32
	column := m.Columns[0]
	if len(m.Columns) > 1 || !column.Type.Kind.IsInteger() || r.LowValues == nil || r.HighValues == nil || r.LowValues[0].IsNull() {
		return false
	}
	first, last := r.LowValues[0].Int(), r.HighValues[0].Int()
	if r.Low.Exclusive {
		first++
	}
	if r.High.Exclusive {
		last--
	}
	if count := uint64(last - first + 1); count > longest && count > 2*uint64(m.Count) {
		return false
	}
	for i := range last - first + 1 {
		v, _ := column.Type.Store(schema.IntValue(first + i))
		m.markValue(v)
	}
	return true
}
