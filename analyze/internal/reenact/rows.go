package reenact

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"lockscope/internal/parse"
	"lockscope/schema"
)

// row is as much of one as is decided.
type row struct {
	table  *schema.Table
	values map[*schema.Column]schema.Value
	// loose marks the values that another would do for: one of a range, or of a logged row that may have been changed already.
	loose map[*schema.Column]bool
}

func newRow(t *schema.Table) *row {
	return &row{t, map[*schema.Column]schema.Value{}, map[*schema.Column]bool{}}
}

func (r *row) clone() *row { return &row{r.table, maps.Clone(r.values), maps.Clone(r.loose)} }

func (r *row) with(c *schema.Column, v schema.Value) *row {
	changed := r.clone()
	changed.values[c] = v
	return changed
}

func (r *row) get(c *schema.Column) (v schema.Value, has bool) {
	if r != nil {
		v, has = r.values[c]
	}
	return v, has
}

func equal(c *schema.Column, a, b schema.Value) bool {
	return schema.Order(a, b, c.Type.Collation) == 0
}

// fits reports whether a row can be the one that another describes.
func (r *row) fits(other *row) bool {
	for c, v := range other.values {
		if own, has := r.values[c]; has && !other.loose[c] && !equal(c, own, v) {
			return false
		}
	}
	return r.table == other.table
}

// sameKey reports whether two rows agree in all the parts of some unique index.
func (r *row) sameKey(other *row) bool {
	return r.table == other.table && slices.ContainsFunc(r.table.Indexes, func(index *schema.Index) bool {
		return index.Unique && !slices.ContainsFunc(index.Parts, func(p schema.Part) bool {
			a, has := r.values[p.Column]
			b := other.values[p.Column]
			return !has || a.IsNull() || !equal(p.Column, a, b)
		})
	})
}

// adopt takes the values that the row lacks. With overriding, it takes those that it has only loosely too.
func (r *row) adopt(other *row, overriding bool) {
	for c, v := range other.values {
		if _, has := r.values[c]; !has || overriding && r.loose[c] {
			r.values[c], r.loose[c] = v, other.loose[c]
		}
	}
}

// where writes the condition that the row has its values in some columns; "" if it lacks one.
func (r *row) where(parts []schema.Part) string {
	var conditions []string
	for _, part := range parts {
		v, has := r.get(part.Column)
		if !has || part.Column.Hidden {
			return ""
		}
		conditions = append(conditions, parse.Quoted(part.Column.Name)+map[bool]string{true: " IS ", false: " = "}[v.IsNull()]+v.SQL())
	}
	return strings.Join(conditions, " AND ")
}

// insertOf writes rows of one table. A column that only some have a value for gets DEFAULT in the others.
func insertOf(verb string, rows ...*row) string {
	var names, tuples []string
	columns := slices.DeleteFunc(slices.Clone(rows[0].table.Declared()), func(c *schema.Column) bool {
		return c.Generated != nil || !slices.ContainsFunc(rows, func(r *row) bool { _, has := r.values[c]; return has })
	})
	for _, c := range columns {
		names = append(names, parse.Quoted(c.Name))
	}
	for _, r := range rows {
		values := make([]string, len(columns))
		for i, c := range columns {
			if values[i] = "DEFAULT"; r.has(c) {
				values[i] = r.values[c].SQL()
			}
		}
		tuples = append(tuples, "("+strings.Join(values, ", ")+")")
	}
	return fmt.Sprintf("%s INTO %s (%s) VALUES %s", verb, parse.Quoted(rows[0].table.Name), strings.Join(names, ", "), strings.Join(tuples, ", "))
}

func (r *row) has(c *schema.Column) bool {
	_, has := r.get(c)
	return has
}

// rowOf is the row of a logged record; nil if the lock shows none.
func (s *stage) rowOf(l Lock) *row {
	table := s.catalog.Table(l.Table)
	if table == nil || table.Index(l.Index) == nil || len(l.Key) != len(table.Index(l.Index).Fields) {
		return nil
	}
	r := newRow(table)
	for name, v := range l.Row {
		if c := table.Column(name); c != nil && c.Type.Name != "json" {
			r.values[c], r.loose[c] = v, true
		}
	}
	for i, field := range table.Index(l.Index).Fields {
		r.values[field.Column] = l.Key[i]
	}
	return r
}

// step is a value some steps above or below another.
func (s *stage) step(c *schema.Column, v schema.Value, steps int) schema.Value {
	switch t := c.Type; {
	case t.Kind == schema.Time:
		v = schema.TimeValue(v.Duration()+time.Duration(steps)*time.Second, 0)
	case t.Kind.IsTemporal():
		v = schema.DateTimeValue(schema.MomentOf(v.Moment().Time().AddDate(0, 0, steps)), 0)
	case t.Kind.IsString():
		return s.beyond(c, steps > 0, max(steps, -steps))
	default:
		v = schema.IntValue(v.Int() + int64(steps))
	}
	v, _ = c.Type.Store(v)
	return v
}

// beyond is the nth value above, or below, all that the report gives a column, as far as the type has room.
func (s *stage) beyond(c *schema.Column, above bool, n int) schema.Value {
	t, sign := c.Type, map[bool]int{true: 1, false: -1}[above]
	v := schema.IntValue(1)
	switch known := s.known[c]; {
	case t.Name == "json":
		v = schema.TextValue("{}")
	case t.Name == "uuid", t.Kind == schema.Text && t.Length == 36:
		v = schema.TextValue(fmt.Sprintf("%s-0000-7000-8000-%012d", map[bool]string{true: "ffffffff", false: "00000000"}[above], n))
	case strings.HasPrefix(t.Name, "inet"):
		v = schema.TextValue(map[string]string{"inet4": "192.0.2.", "inet6": "2001:db8::"}[t.Name] + fmt.Sprint(n%256))
	case t.Kind == schema.Binary:
		v = schema.BinaryValue(string([]byte{byte(-min(sign+1, 1) & 0xff), byte(n >> 8), byte(n)})[:min(t.Length, 3)])
	case t.Kind == schema.Text:
		v = schema.TextValue(fmt.Sprintf("%s%03d", map[bool]string{true: "zz", false: "!"}[above], n))
		if len(v.Text()) > t.Length {
			v = schema.TextValue(v.Text()[:1] + v.Text()[len(v.Text())-max(t.Length-1, 0):])
		}
	case t.Kind == schema.Enum:
		v = schema.IntValue(int64(map[bool]int{true: len(t.Labels), false: 1}[above]))
	case known != nil:
		return s.step(c, slices.MaxFunc(known, func(a, b schema.Value) int { return sign * schema.Order(a, b, t.Collation) }), sign*n)
	case t.Kind.IsTemporal():
		return s.step(c, schema.DateTimeValue(schema.Moment{Year: 2020, Month: 1, Day: 1}, 0), n)
	case !t.Boolean && t.Kind != schema.Hex:
		v = schema.IntValue(int64(n))
	}
	v, _ = t.Store(v)
	return v
}
