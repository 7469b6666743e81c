// Package bind resolves the names in a statement against a catalog, and does
// the rewriting that a server does before it plans: it merges views and
// derived tables, and turns subqueries into joins. It also settles the mode in
// which each table is locked.
package bind

import (
	"math"
	"slices"

	"lockscope/analyze/internal/expr"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// Source is one reference to a table.
type Source struct {
	Slot  int // in expr.Env.Rows
	Alias string
	Place sqltext.Place
	Table *schema.Table
	// Pieces are those of the table that the statement may use, and Searched those that planning has left of them.
	Pieces, Searched []*schema.Table
	// Pruned says that its conditions or a PARTITION clause can rule partitions out, whether or not these values do.
	Pruned bool
	// Derived computes the rows when Table is only a description of them.
	Derived *Block
	// Correlated says that it reads the rows around it. Unnest makes rows of its one value.
	Correlated bool
	Unnest     *Unnesting
	// Distinct is the result of an IN subquery, which has each value once.
	Distinct bool
	// Recurs is the recursive CTE whose latest rows it stands for.
	Recurs *Block
	// Without is what hints turn off.
	Without syntax.Without

	// Mode is S or X, or empty for a read of the snapshot.
	Mode   rules.Mode
	Policy syntax.WaitPolicy
	// Written marks a table that the statement changes.
	Written bool
	// Read has the columns that the statement reads.
	Read map[*schema.Column]bool

	// Searchable and Sortable are the indexes that hints leave for finding rows and for ordering them.
	Searchable, Sortable []*schema.Index
	// Implied are conditions that only narrow the search of a multi-valued index, which is Searchable only with one.
	Implied     []expr.Expr
	multiValued []*schema.Index
	// Forced is FORCE INDEX.
	Forced bool
	// Pin is how the server's plan reads it. If that plan does not say, Omitted tells why.
	Pin     *Pin
	Omitted Omission
	// reference is what names it, and outermost says that this is in the statement's own SELECT.
	reference *syntax.TableRef
	outermost bool

	// Outer marks the inner side of an outer join, which On joins.
	Outer bool
	On    []expr.Expr
	// nested is a table of a Nest, which can come out as NULLs too.
	nested bool
	// Anti keeps only the rows that On finds no partner for: NOT EXISTS as a join.
	Anti bool
	// Semi is set for the tables of a subquery that became a join.
	Semi *SemiJoin
	// After is the sources that must come earlier in the join.
	After expr.Set
}

// SemiJoin is a subquery whose tables have joined those of its outer query.
type SemiJoin struct {
	Inner expr.Set
	// Outer is the tables that it is tied to.
	Outer expr.Set
	// Correlated says that more than the IN ties it to them.
	Correlated bool
	Fields     []expr.Expr
}

// Set is the source as a set, with those that it stands for.
func (s *Source) Set() expr.Set {
	if s.IsNest() {
		return expr.Only(s.Slot) | s.Derived.Set()
	}
	return expr.Only(s.Slot)
}

// NoLimit is the Limit of a block without LIMIT.
const NoLimit = math.MaxUint64

// Block is one SELECT, the rows of an UPDATE or DELETE, or the UNION of Parts.
type Block struct {
	Parts         []*Block
	DistinctParts int
	Operator      syntax.SetOperator
	// Anchors counts the parts of a recursive CTE that do not read it.
	Anchors int
	// Result is the source through which a UNION's ORDER BY sees its rows.
	Result *Source

	Sources    []*Source
	Where      []expr.Expr
	Fields     []expr.Expr
	Names      []string
	Aggregates []*expr.Aggregate
	GroupBy    []Order
	Having     []expr.Expr
	Windows    []*expr.Window
	Distinct   bool
	Rollup     bool
	// Subqueries are those of its expressions that stayed subqueries.
	Subqueries []*expr.Subquery

	OrderBy       []Order
	Limit, Offset uint64
	// CountAll reads on past the LIMIT.
	CountAll bool
	// Probe is an IN subquery that looks one value up.
	Probe bool
	// Nest is a join on the inner side of an outer join, whose ON clause is in its Where.
	Nest bool
	// Splittable marks a derived table's query that may run for one group at a time, and so takes no order from an index.
	Splittable bool
}

// Order is an item of ORDER BY or GROUP BY.
type Order = expr.Order

// Grouped reports whether the block's rows are groups.
func (b *Block) Grouped() bool { return len(b.GroupBy) > 0 || len(b.Aggregates) > 0 }

// simple reports whether the block only selects and filters, so that it can merge into another.
func (b *Block) simple() bool {
	return len(b.Sources) > 0 && !b.Grouped() && len(b.Having) == 0 && b.Limit == NoLimit && b.Windows == nil
}

// Set is the block's sources.
func (b *Block) Set() (all expr.Set) {
	for _, s := range b.Sources {
		all |= s.Set()
	}
	return all
}

// Uses is the sources that the block's expressions read, leaving out the ON clause of one of them.
func (b *Block) Uses(except *Source) (uses expr.Set) {
	all := slices.Concat(b.Fields, b.Where, b.Having)
	for _, item := range slices.Concat(b.GroupBy, b.OrderBy) {
		all = append(all, item.Expr)
	}
	for _, a := range b.Aggregates {
		all = slices.Concat(all, a.Args, expr.Exprs(a.OrderBy))
	}
	for _, w := range b.Windows {
		all = append(all, w.Inputs()...)
	}
	for _, source := range b.Sources {
		if source.Correlated {
			uses |= source.After
		}
		if source != except {
			all = append(all, source.On...)
		}
	}
	for _, e := range all {
		uses |= e.Uses()
	}
	return uses
}

// Assignment sets a column of a source's row. Without Value it sets the default.
type Assignment struct {
	Source *Source
	Column *schema.Column
	Value  expr.Expr
}

// Binder binds the parts of one statement. It keeps the first error and carries on.
type Binder struct {
	Catalog *schema.Catalog
	Engine  *rules.Engine
	// ReadMode is the mode of the tables that are read without a locking clause.
	ReadMode rules.Mode
	// Pinned replaces the index hints of some tables, by table name. "" pins a table scan.
	Pinned map[string]string

	// Temporary, if set, finds the session's own table of a name, which hides any other.
	Temporary func(syntax.Name) *schema.Table
	// Local reads a variable of the program that the statement is part of.
	Local func(*syntax.Local) (schema.Value, error)
	// Outlining binds for a plan alone, so that values need not be known.
	Outlining bool

	// Sources are all of the statement's table references, by slot.
	Sources []*Source
	// Blocks has the query of each subquery.
	Blocks map[*expr.Subquery]*Block
	// Probes has, for an IN subquery, the form that finds only the rows which can decide about one value.
	Probes map[*expr.Subquery]*Block
	// Routines are the stored ones that it calls.
	Routines []*syntax.Program
	// Params are the values that are not known.
	Params []*expr.Param
	Err    error

	// outermost is the block of the statement's own SELECT.
	outermost      *Block
	expanding      []*expansion
	definingColumn bool
	joinedWrite    bool
}

func (b *Binder) fail(err error) {
	if b.Err == nil {
		b.Err = err
	}
}

func (b *Binder) find(name syntax.Name) (*schema.Table, error) {
	if b.Temporary != nil && b.Temporary(name) != nil {
		return b.Temporary(name), nil
	}
	return b.Catalog.Find(name)
}
