package expr

import (
	"slices"
	"strings"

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
		return s.scalar(env)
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
		return Const{row[0]}
	}
	members := &Call{Name: "row"}
	for _, v := range row {
		members.Args = append(members.Args, Const{v})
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

// Aggregate is COUNT, SUM, AVG, MIN, MAX or GROUP_CONCAT, whose last argument is the separator.
type Aggregate struct {
	Name      string
	Args      []Expr
	Distinct  bool
	Collation *collation.Collation
}

// IsAggregate reports whether an aggregate function is modelled.
func IsAggregate(name string) bool {
	return slices.Contains([]string{"count", "sum", "avg", "min", "max", "group_concat"}, name)
}

func (a *Aggregate) Eval(env *Env) schema.Value { return env.Aggregates[a] }
func (*Aggregate) Uses() Set                    { return Volatile }
func (a *Aggregate) String() string             { return strings.ToUpper(a.Name) + "(" + a.Args[0].String() + ")" }

func (a *Aggregate) resultType() schema.Type {
	switch t := TypeOf(a.Args[0]); {
	case a.Name == "count":
		return widest(schema.Int, 0, nil)
	case a.Name == "group_concat":
		return widest(schema.Text, 0, a.Collation)
	case a.Name == "min" || a.Name == "max":
		return t
	case t.Kind > schema.Decimal:
		return widest(schema.Double, 0, nil)
	case a.Name == "avg":
		return widest(schema.Decimal, t.Scale+divisionDigits, nil)
	default:
		return widest(schema.Decimal, t.Scale, nil)
	}
}

// Accumulator computes an Aggregate over one group.
type Accumulator struct {
	*Aggregate
	count int64
	value schema.Value
	seen  map[string]bool
}

// Add takes in the current row.
func (a *Accumulator) Add(env *Env) error {
	args, err := env.Values(a.Args)
	if err != nil || slices.ContainsFunc(args, schema.Value.IsNull) {
		return err
	}
	if a.Distinct {
		key := GroupKey(a.Args, args, a.Collation)
		if a.seen[key] {
			return nil
		}
		if a.seen == nil {
			a.seen = map[string]bool{}
		}
		a.seen[key] = true
	}
	a.count++
	switch v, first := args[0], a.count == 1; a.Name {
	case "sum", "avg":
		if v = env.number(v); v.Kind() >= schema.Float {
			a.value = env.float(a.value.Float()+v.Float(), a)
		} else {
			a.value = schema.DecimalValue(a.value.Decimal().Add(v.Decimal()), max(a.value.Scale(), v.Scale()))
		}
	case "min", "max":
		if order, _ := schema.Compare(v, a.value, a.Collation); first || order != 0 && (order < 0) == (a.Name == "min") {
			a.value = v
		}
	case "group_concat":
		const longest = 1024 // group_concat_max_len
		item := schema.TextValue(join(args[:len(args)-1], ""))
		text := join([]schema.Value{a.value, item}, args[len(args)-1].Text())
		a.value = schema.TextValue(text[:min(len(text), longest)])
	}
	return nil
}

// Result is the aggregate of the rows added.
func (a *Accumulator) Result(env *Env) schema.Value {
	switch {
	case a.Name == "count":
		return schema.IntValue(a.count)
	case a.Name == "avg" && a.count > 0:
		return division.apply(env, &Call{Name: a.Name}, []schema.Value{a.value, schema.IntValue(a.count)})
	}
	return a.value
}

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
