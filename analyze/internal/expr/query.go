package expr

import (
	"lockscope/internal/collation"
	"lockscope/internal/sqlerr"
	"lockscope/schema"
)

// Subquery is a scalar subquery, an EXISTS, or `Left Operator ANY (…)`.
type Subquery struct {
	Exists   bool
	Left     Expr
	Operator string
	// Fields is the subquery's select list.
	Fields []Expr
	// OuterColumns are the columns of enclosing queries that it reads.
	OuterColumns []Expr
	Collation    *collation.Collation
}

// Eval reads no more rows than it needs, which decides what gets locked.
func (s *Subquery) Eval(env *Env) schema.Value {
	if s.Left == nil && !s.Exists {
		return env.read(s.scalar(env))
	}
	result := schema.BoolValue(false)
	for row := range env.Query(s) {
		if s.Exists {
			return schema.BoolValue(true)
		}
		if v := env.compareExprs(s.Operator, s.Left, constants(row), s.Collation); IsTrue(v) {
			return v
		} else if v.IsNull() {
			result = v
		}
	}
	return result
}

func (s *Subquery) scalar(env *Env) (v schema.Value) {
	seen := false
	for row := range env.Query(s) {
		if seen {
			return env.Fail(sqlerr.New(sqlerr.SubqueryTooManyRows, "a subquery returns more than one row"))
		}
		v, seen = row[0], true
	}
	return v
}

func constants(row schema.Row) Expr {
	if len(row) == 1 {
		return Const{Value: row[0]}
	}
	members := &Call{Name: "row"}
	for _, v := range row {
		members.Args = append(members.Args, Const{Value: v})
	}
	return members
}

func (s *Subquery) Uses() (uses Set) {
	for _, column := range s.OuterColumns {
		uses |= column.Uses()
	}
	if s.Left != nil {
		uses |= s.Left.Uses()
	}
	return uses
}
func (*Subquery) String() string { return "(SELECT …)" }

// GroupKey is equal for values of list that GROUP BY and DISTINCT take as equal.
func GroupKey(list []Expr, values schema.Row, connection *collation.Collation) string {
	var key []byte
	for i, v := range values {
		switch {
		case v.IsNull():
			key = append(key, 0)
		case v.Kind() == schema.Text:
			key = CollationOf(list[i], connection).AppendKey(append(key, 1), v.Text())
		case v.Kind() == schema.Decimal:
			key = collation.Binary.AppendKey(append(key, 1), v.Decimal().String())
		default:
			key = collation.Binary.AppendKey(append(key, 1), v.Text())
		}
	}
	return string(key)
}

// HasSubquery reports whether evaluating e may read a table.
func HasSubquery(e Expr) (found bool) {
	Walk(e, func(part Expr) {
		_, is := part.(*Subquery)
		found = found || is
	})
	return found
}
