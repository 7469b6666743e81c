// Package plan chooses how a query reads its tables, as each engine's
// optimizer would: which index, over which ranges, in which direction and in
// which join order. The plan decides what a search visits, and so what it locks.
package plan

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/statistics"
	"lockscope/schema"
)

// Method is a way of reading a table.
type Method string

// The methods, with the names that EXPLAIN gives them.
const (
	Const     Method = "const"  // one row by a unique key, read while planning
	UniqueRef Method = "eq_ref" // one row by a unique key, for each earlier row
	Ref       Method = "ref"    // the entries equal to some values
	RangeScan Method = "range"
	IndexScan Method = "index"
	TableScan Method = "ALL"
	Merge     Method = "index_merge"
	FullText  Method = "fulltext"
)

// Range is a range of an index and how it is walked.
type Range struct {
	innodb.Range
	// LowValues and HighValues are the values behind the bounds' keys.
	LowValues, HighValues []schema.Value
	// Prefix says that the last value stands for all strings that start with it.
	Prefix                 bool
	Descending, MatchFirst bool
}

// KeyValue is what one part of a lookup's key must equal.
type KeyValue struct {
	Value expr.Expr
	// NullSafe looks NULL up rather than finding nothing. OrNull looks NULL up as well.
	NullSafe, OrNull bool
	// computed is an expression whose NULL is looked up too, though it can equal nothing.
	computed bool
	// from is the equality that gives the Value.
	from *expr.Call
}

// Access is how one table is read.
type Access struct {
	Source *bind.Source
	Method Method
	Index  *schema.Index
	// Ranges are walked by scans; Key is looked up by Const, UniqueRef and Ref.
	Ranges     []Range
	Key        []KeyValue
	Descending bool
	// Ordered says that the rows are wanted in the index's order, across partitions too.
	Ordered bool
	// First says that it is the outermost loop of its join.
	First bool
	// Covered says that the index holds every column that is read.
	Covered bool
	// Branches are the scans of a Merge, which Intersects or unites them. Sorted unions read every branch first.
	Branches           []*Access
	Intersects, Sorted bool
	// RowFilter is scanned first, and the rows that it lacks are not fetched: MariaDB's rowid filter.
	RowFilter *Access

	// Relevance is the MATCH … AGAINST of a FullText search.
	Relevance expr.Expr
	// Recheck, if set, gives the access for the present rows of the earlier tables.
	Recheck func() (*Access, error)
	// Derived is the query that fills a derived table. If Lateral, it does so again for each earlier row.
	Derived *bind.Block
	Lateral bool

	// Pushed is tested inside InnoDB, On decides an outer join's match, and Filter is the rest.
	Pushed, On, Filter []expr.Expr
	// Buffered reads the table once for all earlier rows: a block nested loop or a hash join.
	Buffered bool
	// NotExists keeps only the rows that an outer join finds no partner for, so one partner ends the search.
	NotExists bool
	// Unwanted is NotExists for some tables of a nest.
	Unwanted expr.Set
	// KeepsLocks leaves the rows that Filter rejects locked.
	KeepsLocks bool
	// FirstMatch ends a semi-join: after one match the join goes back by this many tables.
	FirstMatch int

	// Pinned says that the server's plan reads the table so.
	Pinned bool
	// Unused says why no index narrows a scan.
	Unused []Obstacle
	// Rival is another index, or the table scan, that cost nearly the same.
	Rival *Access

	// Reads is set where the table has statistics.
	Reads *Reads

	rows, cost float64
	// held is what its ranges really hold, by those statistics.
	held statistics.Count
	// entryFee is what must beat the other scans, where that is more than cost.
	entryFee    float64
	keyParts    int
	looksUpNull bool
	// asRange is a lookup that a sort reads as a range.
	asRange bool
	// keyed is the Key of a lookup in a derived table.
	keyed []KeyValue
	// gathered is a subquery's table that is read once.
	gathered bool
}

// Plan is how one block is run.
type Plan struct {
	Block *bind.Block
	// Consts were read while planning.
	Consts []*Access
	// Empty says that planning found that no row can match.
	Empty bool
	// Before is tested once, before any table is read.
	Before []expr.Expr
	Steps  []*Access
	// Extremes answer MIN and MAX from one end of an index each, in place of Steps.
	Extremes map[*expr.Aggregate]*Access
	// Weedout removes the duplicates that a semi-join makes.
	Weedout bool
	// Unshown counts the last Steps that DISTINCT shows nothing of, so that one row of theirs is enough.
	Unshown int
	// SortFirst sorts the first table's rows before the join; SortLast sorts the result.
	SortFirst, SortLast []bind.Order
	// GroupsInOrder says that each group's rows arrive together.
	GroupsInOrder bool
	// Limited says that a LIMIT can end the search.
	Limited bool
	// Collect makes an UPDATE find all its rows before it changes any.
	Collect bool
	// Hindered, in a plan for typical tables that scans its first, says why no table's own conditions narrow it.
	Hindered []Obstacle
	// Doubts names strategies that the server might use here and that are not modelled.
	Doubts []string
	// Departures say, a sentence each, where it does not follow the server's plan.
	Departures []string
	// CloseCall says that another join order, or another way to run a subquery, cost nearly the same.
	CloseCall bool
	// Gathered are the IN subqueries that run once, whole. The others look each value up.
	Gathered []*expr.Subquery

	// Extrapolates says that it rests on a range too long for the server to count.
	Extrapolates bool

	estimate estimate
	// yields is the rows that it is expected to give, where there are statistics.
	yields float64
}

// Accesses lists a plan's reads of real tables, in the order in which they start.
func (p *Plan) Accesses() []*Access {
	extremes := slices.SortedFunc(maps.Values(p.Extremes), func(a, b *Access) int {
		return strings.Compare(fmt.Sprint(a.Index.Name, a.Descending), fmt.Sprint(b.Index.Name, b.Descending))
	})
	return slices.DeleteFunc(slices.Concat(p.Consts, p.Steps, extremes), func(a *Access) bool { return a.Source.Derived != nil })
}

// Filling is the query that gives a derived table's rows, or nil for a real table.
func (p *Plan) Filling(source *bind.Source) *bind.Block {
	for _, a := range p.Steps {
		if a.Source == source && a.Derived != nil {
			return a.Derived
		}
	}
	return source.Derived
}

// Context is what planning needs of the running statement.
type Context struct {
	Env        *expr.Env
	Statistics *Statistics
	// Blocks and Probes are the Binder's.
	Blocks, Probes map[*expr.Subquery]*bind.Block
	// JoinedWrite is an UPDATE or DELETE of joined tables, in no part of which conditions are pushed down.
	JoinedWrite bool
	// JoinedDelete says which of the two it is, and Assigned is the sources that its SET reads.
	JoinedDelete bool
	Assigned     expr.Set
	// Constants is the sources that the blocks planned so far have read as constants.
	Constants expr.Set
	// OneTableRead is a SELECT that names no table but one.
	OneTableRead bool
	// ReadConst reads a Const access, with its locks, and returns the row or nil.
	// Without it no row is read, and the plan holds whatever the rows are.
	ReadConst func(*Access) (schema.Row, error)

	// RunnerUp takes the other side of each Plan.CloseCall.
	RunnerUp bool
	// PlanDerived, if set, plans a derived table's query, which reads its Const accesses.
	PlanDerived func(*bind.Block) (*Plan, error)

	// estimating plans only to learn the cost, for the plan of a block around.
	estimating bool
}

// Lookups evaluates an access's Key, and returns the ranges to search: none if nothing can equal it.
func Lookups(a *Access, env *expr.Env) (ranges []Range, err error) {
	values := make([]schema.Value, len(a.Key))
	possible := true
	for i, k := range a.Key {
		if values[i], err = env.Value(k.Value); err != nil {
			return nil, err
		} else if values[i].IsOpaque() {
			return nil, expr.Hangs(a.Source.Place, values[i], "says where "+a.Source.Table.Name+" is searched")
		}
		_, literal := k.Value.(expr.Const)
		switch column := a.Index.Fields[i].Column; {
		case k.NullSafe || !values[i].IsNull():
		case literal || !a.looksUpNull && !k.computed:
			possible = false
		case column.NotNull:
			values[i] = column.Type.Zero()
		}
	}
	add := func() {
		if r, ok := lookup(env, a.Index, values); ok {
			r.Descending, r.MatchFirst = a.Descending, true
			if a.asRange {
				r.Equality, r.MatchFirst = len(values) >= len(a.Index.Parts), false
			}
			ranges = append(ranges, r)
		}
	}
	if possible {
		add()
	}
	if i := slices.IndexFunc(a.Key, func(k KeyValue) bool { return k.OrNull }); i >= 0 {
		values[i] = schema.Value{}
		add()
	}
	return ranges, nil
}

// lookup returns the range of the entries whose first fields hold values, or false if none can.
func lookup(env *expr.Env, index *schema.Index, values []schema.Value) (Range, bool) {
	row := make(schema.Row, len(index.Table.Columns))
	for i, v := range values {
		column := index.Fields[i].Column
		var loss schema.Loss
		if row[column.Position], loss = column.Type.Store(env.Stored(column, v)); !findable(column, loss) {
			return Range{}, false
		}
	}
	stored := schema.ValuesOf(index.Fields[:len(values)], row)
	return Range{Range: innodb.Point(index, len(values), row), LowValues: stored, HighValues: stored}, true
}
