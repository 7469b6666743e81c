package plan

import (
	"slices"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/rules"
	"lockscope/schema"
)

// propagateEqualities finds the columns that WHERE makes equal, and adds what
// follows: a = b AND b = 5 gives a = 5.
func (p *planner) propagateEqualities() {
	p.where, p.equals = slices.Clone(p.block.Where), map[expr.Column][]expr.Column{}
	for _, c := range p.block.Where {
		if eq, ok := expr.As(c, "="); ok {
			a, aIsColumn := eq.Args[0].(expr.Column)
			b, bIsColumn := eq.Args[1].(expr.Column)
			if aIsColumn && bIsColumn && a != b && alike(&a.Type, &b.Type) && !slices.Contains(p.equals[a], b) {
				p.link(a, b, eq)
			}
		}
	}
	for _, c := range p.block.Where {
		if columns := columnsOf(c); len(columns) == 1 && c.Uses() == columns[0].Uses() && !expr.HasSubquery(c) && comparesOnly(c) {
			for _, other := range p.equals[columns[0]] {
				p.where = append(p.where, substitute(c, other))
			}
		}
	}
}

// withConstants is an outer join's ON clause, with the literal that WHERE gives a column in that column's place.
func (p *planner) withConstants(source *bind.Source) []expr.Expr {
	on := slices.Clone(source.On)
	for i, c := range on {
		columns := columnsOf(c)
		if _, isEquality := expr.As(c, "="); !isEquality || len(columns) != 2 || !comparesOnly(c) || !alike(&columns[0].Type, &columns[1].Type) {
			continue
		}
		for _, fixing := range p.where {
			column, value, ok := equality(fixing, "=")
			literal, isLiteral := value.(expr.Const)
			if ok && isLiteral && column.Slot != source.Slot && mismatch(column.Column, value, literal.Kind()) == "" {
				on[i] = replaceColumns(on[i], func(c expr.Column) expr.Expr { return map[bool]expr.Expr{true: value, false: c}[c == column] })
			}
		}
	}
	return on
}

func columnsOf(e expr.Expr) (columns []expr.Column) {
	expr.Walk(e, func(part expr.Expr) {
		if c, ok := part.(expr.Column); ok && !slices.Contains(columns, c) {
			columns = append(columns, c)
		}
	})
	return columns
}

// comparesOnly reports whether a condition looks at its columns only by comparing them, so that an equal value can stand in.
func comparesOnly(e expr.Expr) bool {
	c, ok := e.(*expr.Call)
	if !ok || c.Uses() == 0 {
		return true
	}
	_, plain := expr.As(c, "and", "or", "not", "in", "between")
	return (plain || expr.Mirror(c.Name) != "") && !slices.ContainsFunc(c.Args, func(arg expr.Expr) bool { return !comparesOnly(arg) })
}

// substitute puts a column in place of the one column of a condition.
func substitute(e expr.Expr, with expr.Column) expr.Expr {
	return replaceColumns(e, func(expr.Column) expr.Expr { return with })
}

func replaceColumns(e expr.Expr, with func(expr.Column) expr.Expr) expr.Expr {
	if column, ok := e.(expr.Column); ok {
		return with(column)
	}
	c, ok := e.(*expr.Call)
	if !ok || e.Uses() == 0 {
		return e
	}
	args := make([]expr.Expr, len(c.Args))
	for i, arg := range c.Args {
		args[i] = replaceColumns(arg, with)
	}
	return c.Derive(c.Name, args...)
}

func (p *planner) link(a, b expr.Column, model *expr.Call) {
	left, right := append([]expr.Column{a}, p.equals[a]...), append([]expr.Column{b}, p.equals[b]...)
	for _, x := range left {
		for _, y := range right {
			p.equals[x], p.equals[y] = append(p.equals[x], y), append(p.equals[y], x)
			if x != a || y != b {
				p.where = append(p.where, model.Derive("=", x, y))
			}
		}
	}
}

func alike(a, b *schema.Type) bool {
	if a.Kind.IsString() {
		return a.Kind == b.Kind && a.Collation.Name == b.Collation.Name
	}
	return a.Kind == b.Kind || a.Kind.IsInteger() && b.Kind.IsInteger()
}

// equality takes `column = value` apart, in either order.
func equality(e expr.Expr, operators ...string) (expr.Column, expr.Expr, bool) {
	if c, ok := expr.As(e, operators...); ok {
		for i, arg := range c.Args {
			if column, ok := arg.(expr.Column); ok {
				return column, c.Args[1-i], true
			}
		}
	}
	return expr.Column{}, nil, false
}

// contradictory reports whether WHERE is false whatever the unread rows hold.
func (p *planner) contradictory() bool {
	return slices.ContainsFunc(p.where, func(c expr.Expr) bool {
		return !expr.HasSubquery(c) && p.isFalse(c) || p.neverTrue(c) || p.conflicts(c)
	})
}

// neverTrue spots IS NULL on a NOT NULL column, and a constant that the column cannot hold.
func (p *planner) neverTrue(e expr.Expr) bool {
	if slices.ContainsFunc(p.tables, func(t *table) bool { return !t.Outer && t.isNeverNull(e) }) {
		return true
	}
	column, value, ok := equality(e, "=")
	literal, isLiteral := value.(expr.Const)
	if !ok || !isLiteral || p.engine.Constants != rules.Folded || !column.Type.Kind.IsNumber() || column.Type.Kind >= schema.Float {
		return false
	}
	_, loss := column.Type.Store(literal.Value)
	return loss == schema.Rounded || loss >= schema.TooLow
}

// isNeverNull reports whether a condition is IS NULL on one of the table's NOT NULL columns.
func (t *table) isNeverNull(condition expr.Expr) bool {
	c, ok := expr.As(condition, "isnull")
	if !ok {
		return false
	}
	column, ok := c.Args[0].(expr.Column)
	return ok && column.NotNull && column.Slot == t.Slot
}

// conflicts reports whether an equality's constant makes another condition on the same column false.
func (p *planner) conflicts(e expr.Expr) bool {
	column, value, ok := equality(e, "=")
	literal, isLiteral := value.(expr.Const)
	if !ok || !isLiteral || p.local(column.Uses()) == 0 || mismatch(column.Column, value, literal.Kind()) != "" {
		return false
	}
	stored, loss := column.Type.Store(literal.Value)
	if loss != schema.Intact || stored.IsNull() || column.Type.Name == "binary" || slices.Contains(p.consistent, column) {
		return false
	}
	row := make(schema.Row, column.Position+1)
	row[column.Position] = stored
	env := &expr.Env{Rows: make([]schema.Row, column.Slot+1)}
	env.Rows[column.Slot] = row
	found := slices.ContainsFunc(p.where, func(other expr.Expr) bool {
		c, ok := expr.As(other, "=", "<>", "<", "<=", ">", ">=", "in", "between", "isnull")
		if !ok || slices.ContainsFunc(c.Args, func(arg expr.Expr) bool {
			_, isConst := arg.(expr.Const)
			return !isConst &&
				arg != expr.Expr(column)
		}) {
			return false
		}
		holds, err := env.Holds([]expr.Expr{c})
		return err == nil && !holds
	})
	if !found {
		p.consistent = append(p.consistent, column)
	}
	return found
}

// failsOnFixedColumn puts the 5 of c = 5 in place of an integer column in the other conditions on it alone, and tests those.
func (p *planner) failsOnFixedColumn(withSubqueries bool) bool {
	var tried []expr.Column
	for _, fixing := range p.where {
		column, value, ok := equality(fixing, "=")
		literal, isLiteral := value.(expr.Const)
		if !ok || !isLiteral || !column.Type.Kind.IsInteger() || !literal.Kind().IsInteger() || p.local(column.Uses()) == 0 ||
			p.ReadConst == nil || slices.Contains(tried, column) {
			continue
		}
		tried = append(tried, column)
		if slices.ContainsFunc(p.where, func(c expr.Expr) bool {
			return c.Uses() == column.Uses() && slices.Equal(columnsOf(c), []expr.Column{column}) && !expr.HasParam(c) &&
				(withSubqueries || !expr.HasSubquery(c)) && !p.holdsWith(c, column, literal.Value)
		}) {
			return true
		}
	}
	return false
}

func (p *planner) holdsWith(condition expr.Expr, column expr.Column, v schema.Value) bool {
	correlated := false
	expr.Walk(condition, func(e expr.Expr) {
		q, ok := e.(*expr.Subquery)
		correlated = correlated || ok && q.OuterColumns != nil
	})
	if correlated || p.err != nil {
		return true
	}
	row := make(schema.Row, column.Position+1)
	row[column.Position], p.Env.Rows[column.Slot] = v, row
	v, p.err = p.Env.Value(condition)
	return v.IsOpaque() || expr.IsTrue(v)
}
