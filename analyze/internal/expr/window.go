package expr

import (
	"slices"
	"sort"
	"strings"

	"lockscope/internal/collation"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

// Window is a function with OVER. Its Aggregate holds the name and the arguments, and its value is kept under that.
type Window struct {
	*Aggregate
	Partition, Order []Order
	Frame            syntax.Frame
}

// windowKinds are those of the functions that only a window has; Null where it is the first argument's.
var windowKinds = map[string]schema.Kind{"row_number": schema.Int, "rank": schema.Int, "dense_rank": schema.Int, "ntile": schema.Int,
	"percent_rank": schema.Double, "cume_dist": schema.Double,
	"lag": schema.Null, "lead": schema.Null, "first_value": schema.Null, "last_value": schema.Null, "nth_value": schema.Null}

// IsWindowFunction reports whether a function with OVER is modelled.
func IsWindowFunction(name string) bool { _, own := windowKinds[name]; return own || IsAggregate(name) }

func (w *Window) String() string { return strings.ToUpper(w.Name) + "(…) OVER (…)" }

func (w *Window) resultType() schema.Type {
	if kind, own := windowKinds[w.Name]; !own {
		return w.Aggregate.resultType()
	} else if kind != schema.Null {
		return widest(kind, 0, nil)
	}
	return TypeOf(w.Args[0])
}

// Inputs are what Compute needs of each row.
func (w *Window) Inputs() []Expr { return slices.Concat(w.Args, Exprs(w.Partition), Exprs(w.Order)) }

// Compute gives the function's value for each row of Inputs, and the order in which the window sees the rows.
func (w *Window) Compute(env *Env, inputs []schema.Row, connection *collation.Collation) (results []schema.Value, order []int) {
	both, keys := slices.Concat(w.Partition, w.Order), len(w.Args)
	results, order = make([]schema.Value, len(inputs)), make([]int, len(inputs))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return CompareKeys(both, inputs[a][keys:], inputs[b][keys:], connection) })
	for rest := order; len(rest) > 0; {
		p := partition{Window: w, env: env}
		for _, i := range rest {
			if CompareKeys(w.Partition, inputs[rest[0]][keys:], inputs[i][keys:], connection) != 0 {
				break
			}
			if n := len(p.rows); n == 0 || CompareKeys(both, p.rows[n-1][keys:], inputs[i][keys:], connection) != 0 {
				p.peers = append(p.peers, n)
			}
			p.rows = append(p.rows, inputs[i])
		}
		p.peers = append(p.peers, len(p.rows))
		for at := range p.rows {
			results[rest[at]] = p.valueAt(at)
		}
		rest = rest[len(p.rows):]
	}
	return results, order
}

type partition struct {
	*Window
	env  *Env
	rows []schema.Row
	// peers has the start of each run of rows that the order cannot tell apart, and the end.
	peers []int
	// sum has taken in the rows from one up to another.
	sum      *Accumulator
	from, to int
}

func (p *partition) valueAt(at int) schema.Value {
	group, starts := slices.BinarySearch(p.peers, at)
	if !starts {
		group--
	}
	args, count := p.rows[at][:len(p.Args)], len(p.rows)
	from, to := max(p.edge(p.Frame.Start, at, group, 0), 0), min(p.edge(p.Frame.End, at, group, 1), count)
	pick := func(i, from, to int) schema.Value {
		return unless(i < from || i >= to, p.rows[min(max(i, 0), count-1)][0])
	}
	switch p.Name {
	case "row_number":
		return schema.IntValue(int64(at + 1))
	case "rank":
		return schema.IntValue(int64(p.peers[group] + 1))
	case "dense_rank":
		return schema.IntValue(int64(group + 1))
	case "percent_rank":
		return schema.DoubleValue(float64(p.peers[group]) / float64(max(count-1, 1)))
	case "cume_dist":
		return schema.DoubleValue(float64(p.peers[group+1]) / float64(count))
	case "ntile":
		tiles := max(number(args, 0, 1), 1)
		size, larger := count/tiles, count%tiles
		if at < larger*(size+1) {
			return schema.IntValue(int64(at/(size+1) + 1))
		}
		return schema.IntValue(int64((at-larger)/size + 1))
	case "lag", "lead":
		i := at + number(args, 1, 1)*map[string]int{"lag": -1, "lead": 1}[p.Name]
		if len(args) == 3 && (i < 0 || i >= count) {
			return args[2]
		}
		return pick(i, 0, count)
	case "first_value", "nth_value":
		return pick(from+number(args, 1, 1)-1, from, to)
	case "last_value":
		return pick(to-1, from, to)
	}
	if p.sum == nil || from != p.from { // a frame that only grows is added to
		p.sum, p.from, p.to = &Accumulator{Aggregate: p.Aggregate}, from, from
	}
	for ; p.to < to; p.to++ {
		p.sum.take(p.env, p.rows[p.to][:len(p.Args)])
	}
	return p.sum.Result(p.env)
}

// edge is where the frame of a row starts, or with side 1 where it ends.
func (p *partition) edge(bound syntax.FrameBound, at, group, side int) int {
	switch {
	case bound.Unbounded:
		return side * len(p.rows)
	case p.Frame.Rows:
		return at + bound.Offset + side
	case bound.Offset == 0 || len(p.Order) != 1:
		return p.peers[group+side]
	}
	key := func(row schema.Row) float64 {
		return row[len(row)-1].Float() * map[bool]float64{false: 1, true: -1}[p.Order[0].Descending]
	}
	limit := key(p.rows[at]) + float64(bound.Offset)
	return sort.Search(len(p.rows), func(i int) bool { return key(p.rows[i]) > limit || side == 0 && key(p.rows[i]) == limit })
}
