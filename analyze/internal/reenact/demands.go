package reenact

import (
	"slices"
	"strings"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/expr"
	"lockscope/schema"
)

// demands are what a statement says about rows.
type demands struct {
	outline *exec.Outline
	// sought has, for each table that it searches, rows that pass its conditions: one for each item of a list.
	sought [][]*row
	// written are the rows that it inserts, or what it sets.
	written []*row
	// joins are the pairs of columns that it equates.
	joins [][2]*schema.Column
}

func (s *stage) demandsOf(o *exec.Outline) *demands {
	d := &demands{outline: o}
	var conditions []expr.Expr
	for _, p := range o.Plans {
		conditions = append(conditions, p.Block.Where...)
	}
	for _, source := range o.Sources {
		conditions = append(conditions, source.On...)
	}
	for _, source := range o.Sources {
		if s.originals[source.Table] != nil && (o.Insertion == nil || source != o.Insertion.Target) {
			rows := []*row{newRow(source.Table)}
			for _, condition := range conditions {
				rows = s.passing(d, source, rows, condition)
			}
			d.sought = append(d.sought, rows)
		}
	}
	d.noteWritten()
	for _, r := range slices.Concat(append(d.sought, d.written)...) {
		for c, v := range r.values {
			s.note(c, v)
		}
	}
	return d
}

func (d *demands) constant(c *schema.Column, e expr.Expr) (schema.Value, bool) {
	if e == nil || e.Uses() != 0 || expr.HasSubquery(e) || expr.HasParam(e) {
		return schema.Value{}, false
	}
	v, err := d.outline.Env.Value(e)
	v, _ = c.Type.Store(v)
	return v, err == nil && !v.IsOpaque()
}

func (d *demands) noteWritten() {
	if change := d.outline.Change; change != nil && change.Set != nil {
		r := newRow(change.Set[0].Source.Table)
		for _, a := range change.Set {
			if v, is := d.constant(a.Column, a.Value); is && a.Source.Table == r.table {
				r.values[a.Column] = v
			}
		}
		d.written = append(d.written, r)
	}
	in := d.outline.Insertion
	if in == nil {
		return
	}
	all := slices.Clone(in.Values)
	for _, constants := range in.Constants {
		var values []expr.Expr
		for _, c := range constants.Values {
			values = append(values, expr.Const{Value: schema.ConstantValue(c)})
		}
		all = append(all, values)
	}
	if in.From != nil {
		all = append(all, in.From.Fields)
	}
	for _, values := range all {
		r := newRow(in.Target.Table)
		for i, e := range values[:min(len(values), len(in.Given))] {
			if v, is := d.constant(in.Given[i], e); is && (!in.Given[i].AutoIncrement || v.Int() != 0) {
				r.values[in.Given[i]] = v
			}
		}
		d.written = append(d.written, r)
	}
}

// passing narrows some rows of a source down to pass one more condition.
func (s *stage) passing(d *demands, source *bind.Source, rows []*row, condition expr.Expr) []*row {
	const mostRows = 12
	call, isCall := condition.(*expr.Call)
	if !isCall || len(call.Args) == 0 {
		return rows
	}
	if call.Name == "and" || call.Name == "or" {
		for _, arg := range call.Args[:map[bool]int{true: 1, false: len(call.Args)}[call.Name == "or"]] {
			rows = s.passing(d, source, rows, arg)
		}
		return rows
	}
	name, args := call.Name, call.Args
	if c, is := args[len(args)-1].(expr.Column); is && len(args) == 2 && c.Slot == source.Slot && expr.Mirror(name) != "" {
		name, args = expr.Mirror(name), []expr.Expr{args[1], args[0]}
	}
	c, isColumn := args[0].(expr.Column)
	if !isColumn || c.Slot != source.Slot || c.Generated != nil {
		return rows
	}
	if other, is := args[len(args)-1].(expr.Column); is && name == "=" {
		d.joins = append(d.joins, [2]*schema.Column{c.Column, other.Column})
	}
	var narrowed []*row
	values := s.valuesThatPass(d, name, c.Column, args[1:])
	for _, r := range rows {
		if _, has := r.values[c.Column]; has && (!r.loose[c.Column] || name != "=") || values == nil {
			narrowed = append(narrowed, r)
			continue
		}
		for _, v := range values {
			if len(narrowed) < mostRows {
				narrowed = append(narrowed, r.with(c.Column, v))
				narrowed[len(narrowed)-1].loose[c.Column] = name != "=" && name != "in" && name != "<=>" && name != "isnull"
			}
		}
	}
	return narrowed
}

func (s *stage) valuesThatPass(d *demands, operator string, c *schema.Column, operands []expr.Expr) (values []schema.Value) {
	if operator == "isnull" && !c.NotNull {
		return []schema.Value{{}}
	}
	for _, e := range operands {
		v, is := d.constant(c, e)
		if !is || v.IsNull() {
			return nil
		}
		s.note(c, v)
		switch operator {
		case "=", "<=>", "in":
			values = append(values, v)
		case "<=", ">=", "between":
			return []schema.Value{v}
		case "<":
			return []schema.Value{s.step(c, v, -1)}
		case ">", "<>":
			return []schema.Value{s.step(c, v, 1)}
		case "like":
			v, _ = c.Type.Store(schema.TextValue(strings.NewReplacer(`\_`, "_", `\%`, "%", "%", "1").Replace(v.Text())))
			return []schema.Value{v}
		}
	}
	return values
}
