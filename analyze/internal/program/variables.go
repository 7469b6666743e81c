package program

import (
	"lockscope/analyze/internal/expr"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

// Get reads a variable, or a column of a trigger's row.
func (f *Frame) Get(l *syntax.Local) (schema.Value, error) {
	if l.Row == "" {
		return f.values[l.Slot], nil
	}
	row, column, err := f.field(l)
	switch {
	case err != nil:
		return schema.Value{}, err
	case column.AutoIncrement && row[column.Position].IsNull(): // it has no id yet
		return column.Type.Zero(), nil
	}
	return f.Env.Shown(column, row[column.Position]), nil
}

func (f *Frame) field(l *syntax.Local) (schema.Row, *schema.Column, error) {
	row, column := f.New, f.Table.Column(l.Name)
	if l.Row == "OLD" {
		row = f.Old
	}
	switch {
	case row == nil:
		return nil, nil, l.Place.Errorf("a trigger on %s has no %s row", f.Event, l.Row)
	case column == nil:
		return nil, nil, l.Place.Unknown("column", l.Name, f.Table.ColumnNames())
	}
	return row, column, nil
}

// Set writes one.
func (f *Frame) Set(l *syntax.Local, v schema.Value) (err error) {
	if l.Row == "" {
		if v, err = f.convert(l.Place, l.Name, l.Type, v); err == nil {
			f.values[l.Slot] = v
		}
		return err
	}
	row, column, err := f.field(l)
	switch {
	case err != nil:
		return err
	case l.Row == "OLD" || !f.Before:
		return l.Place.Errorf("only a BEFORE trigger can set a column, and only of NEW")
	case v.IsOpaque() && f.Table.IsIndexed(column):
		return expr.Hangs(l.Place, v, "goes into the indexed column "+column.Name)
	case v.IsNull() || v.IsOpaque(): // NOT NULL is checked once all triggers have run
	default:
		if v, err = column.Accept(f.Env.Stored(column, v)); err != nil && !f.Mode.Has(sqltext.NotStrict) {
			return err
		}
	}
	row[column.Position] = v
	return nil
}

// Store puts values into user variables, and into those of f, which may be nil where there are none.
func Store(f *Frame, env *expr.Env, targets []syntax.Expr, values []schema.Value) error {
	for i, target := range targets {
		switch n := target.(type) {
		case *syntax.Variable:
			env.Variables[n.Name] = values[i]
		case *syntax.Local:
			if err := f.Set(n, values[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

// value is NULL without an expression.
func (f *Frame) value(part *syntax.Part) (schema.Value, error) {
	if part == nil {
		return schema.Value{}, nil
	}
	result, err := f.send(part, true)
	if err != nil {
		return schema.Value{}, err
	}
	return result.Rows[0][0], nil
}

func (f *Frame) assign(n *syntax.Assign) error {
	for i := range n.Targets {
		v, err := f.value(n.Value)
		if err == nil {
			err = Store(f, f.Env, n.Targets[i:i+1], []schema.Value{v})
		}
		if err != nil {
			return err
		}
	}
	return nil
}
