package expr

import (
	"math"
	"slices"
	"strings"

	"lockscope/analyze/internal/jsondoc"
	"lockscope/internal/collation"
	"lockscope/schema"
)

// Aggregate is COUNT, SUM or one of their kin. The last argument of GROUP_CONCAT is the separator.
type Aggregate struct {
	Name      string
	Args      []Expr
	Distinct  bool
	Collation *collation.Collation
	// OrderBy is that of GROUP_CONCAT.
	OrderBy  []Order
	TextJSON bool
}

// Order is an item of ORDER BY or GROUP BY.
type Order struct {
	Expr       Expr
	Descending bool
}

// Exprs lists the expressions of an order.
func Exprs(order []Order) (list []Expr) {
	for _, item := range order {
		list = append(list, item.Expr)
	}
	return list
}

// CompareKeys orders the values that two rows have for an order.
func CompareKeys(order []Order, a, b schema.Row, connection *collation.Collation) int {
	for i, item := range order {
		result := schema.Order(a[i], b[i], CollationOf(item.Expr, connection))
		if call, ok := item.Expr.(*Call); ok && !call.TextJSON && call.Name == "json_extract" && !a[i].IsNull() && !b[i].IsNull() {
			result = jsondoc.Compare(toJSON(call, a[i], false), toJSON(call, b[i], false))
		}
		if item.Descending {
			result = -result
		}
		if result != 0 {
			return result
		}
	}
	return 0
}

// gathering has the kinds of the aggregates that are computed from all their rows at once.
var gathering = map[string]schema.Kind{
	"group_concat": schema.Text, "json_arrayagg": schema.Text, "json_objectagg": schema.Text,
	"bit_and": schema.Uint, "bit_or": schema.Uint, "bit_xor": schema.Uint,
	"var_pop": schema.Double, "var_samp": schema.Double, "stddev_pop": schema.Double, "stddev_samp": schema.Double,
}

var gatherers = map[string]func(*Accumulator) schema.Value{
	"group_concat": concatenate, "json_arrayagg": gatherJSON, "json_objectagg": gatherJSON,
	"bit_and": foldBits(math.MaxUint64, func(a, b uint64) uint64 { return a & b }),
	"bit_or":  foldBits(0, func(a, b uint64) uint64 { return a | b }),
	"bit_xor": foldBits(0, func(a, b uint64) uint64 { return a ^ b }),
	"var_pop": spread(0, 1), "var_samp": spread(1, 1), "stddev_pop": spread(0, 0.5), "stddev_samp": spread(1, 0.5),
}

// IsAggregate reports whether an aggregate function is modelled.
func IsAggregate(name string) bool {
	return slices.Contains([]string{"count", "sum", "avg", "min", "max"}, name) || gathering[name] != schema.Null
}

func (a *Aggregate) Eval(env *Env) schema.Value { return env.read(env.Aggregates[a]) }
func (*Aggregate) Uses() Set                    { return Volatile }
func (a *Aggregate) String() string             { return strings.ToUpper(a.Name) + "(" + a.Args[0].String() + ")" }

func (a *Aggregate) resultType() schema.Type {
	switch t := TypeOf(a.Args[0]); {
	case a.Name == "count":
		return widest(schema.Int, 0, nil)
	case strings.HasPrefix(a.Name, "json_"):
		return jsonType()
	case gathering[a.Name] != schema.Null:
		return widest(gathering[a.Name], 0, a.Collation)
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
	// rows has the arguments of a gathering aggregate, and after them the key of its order.
	rows []schema.Row
}

// Add takes in the current row.
func (a *Accumulator) Add(env *Env) error {
	row, err := env.Values(append(slices.Clip(a.Args), Exprs(a.OrderBy)...))
	if err == nil {
		a.take(env, row)
	}
	return err
}

func (a *Accumulator) take(env *Env, row schema.Row) {
	args := row[:len(a.Args)]
	if at := slices.IndexFunc(args, schema.Value.IsOpaque); at >= 0 {
		a.value = args[at]
	}
	if a.value.IsOpaque() || slices.ContainsFunc(args, schema.Value.IsNull) && !strings.HasPrefix(a.Name, "json_") {
		return
	}
	if a.Distinct {
		key := GroupKey(a.Args, args, a.Collation)
		if a.seen[key] {
			return
		}
		if a.seen == nil {
			a.seen = map[string]bool{}
		}
		a.seen[key] = true
	}
	a.count++
	switch v, first := args[0], a.count == 1; a.Name {
	case "count":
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
	default:
		a.rows = append(a.rows, row)
	}
}

// Result is the aggregate of the rows added.
func (a *Accumulator) Result(env *Env) schema.Value {
	switch {
	case a.value.IsOpaque():
	case a.Name == "count":
		return schema.IntValue(a.count)
	case a.Name == "avg" && a.count > 0:
		return division.apply(env, &Call{Name: a.Name}, values{a.value, schema.IntValue(a.count)})
	case gathering[a.Name] != schema.Null:
		return gatherers[a.Name](a)
	}
	return a.value
}

func concatenate(a *Accumulator) schema.Value {
	const longest = 1024 // group_concat_max_len
	if a.rows == nil {
		return schema.Value{}
	}
	order, last := a.OrderBy, len(a.Args)-1
	slices.SortStableFunc(a.rows, func(x, y schema.Row) int {
		if order == nil && a.Distinct { // duplicates are found in a sorted tree
			return CompareKeys([]Order{{Expr: a.Args[0]}}, x, y, a.Collation)
		}
		return CompareKeys(order, x[last+1:], y[last+1:], a.Collation)
	})
	var items values
	for _, row := range a.rows {
		items = append(items, schema.TextValue(join(row[:last], "")))
	}
	text := join(items, a.rows[0][last].Text())
	return schema.TextValue(text[:min(len(text), longest)])
}

func gatherJSON(a *Accumulator) schema.Value {
	d := &document{Kind: map[int]jsondoc.Kind{1: jsondoc.Array, 2: jsondoc.Object}[len(a.Args)]}
	for _, row := range a.rows {
		if d.Kind == jsondoc.Object {
			d.Put(row[0].Text(), toJSON(a.Args[1], row[1], a.TextJSON))
		} else {
			d.Append(toJSON(a.Args[0], row[0], a.TextJSON))
		}
	}
	if !a.TextJSON {
		return unless(a.rows == nil, schema.TextValue(d.SortKeys().String()))
	}
	var parts []string // MariaDB writes these without some of its spaces
	for i, item := range d.Items {
		if parts = append(parts, item.String()); d.Kind == jsondoc.Object {
			parts[i] = jsondoc.Quote(d.Keys[i]) + ":" + parts[i]
		}
	}
	if d.Kind == jsondoc.Object {
		return unless(a.rows == nil, schema.TextValue("{"+strings.Join(parts, ", ")+"}"))
	}
	return unless(a.rows == nil, schema.TextValue("["+strings.Join(parts, ",")+"]"))
}

func foldBits(start uint64, f func(a, b uint64) uint64) func(*Accumulator) schema.Value {
	return func(a *Accumulator) schema.Value {
		bits := start
		for _, row := range a.rows {
			bits = f(bits, uint64(row[0].Int()))
		}
		return schema.UintValue(bits)
	}
}

// spread is a power of the variance, with some degrees of freedom taken off.
func spread(taken int, power float64) func(*Accumulator) schema.Value {
	return func(a *Accumulator) schema.Value {
		var mean, squares float64
		for i, row := range a.rows {
			distance := row[0].Float() - mean
			mean += distance / float64(i+1)
			squares += distance * (row[0].Float() - mean)
		}
		return unless(len(a.rows) <= taken, schema.DoubleValue(math.Pow(squares/float64(len(a.rows)-taken), power)))
	}
}
