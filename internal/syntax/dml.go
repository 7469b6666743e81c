package syntax

import "lockscope/internal/sqltext"

// Statement is one of the statement types of this package.
type Statement interface {
	Pos() sqltext.Place
	statement()
}

// Query is a SELECT, or the UNION of Parts.
type Query struct {
	Node
	With []CommonTable

	Parts []*Query
	// DistinctParts is how many of the first Parts are joined by UNION DISTINCT.
	DistinctParts int
	Operator      SetOperator

	Fields   []Field
	From     TableExpr
	Where    Expr
	GroupBy  []Order
	Having   Expr
	Distinct bool
	Straight bool // SELECT STRAIGHT_JOIN
	CountAll bool // SQL_CALC_FOUND_ROWS
	Locking  Locking
	Into     []Expr // each a Variable or a Local
	Rollup   bool
	// Quiet is DO, which gives no rows.
	Quiet bool

	OrderBy []Order
	Limit   *Limit
}

// SetOperator joins the parts of a query.
type SetOperator uint8

// The set operators.
const (
	Union SetOperator = iota
	Intersect
	Except
)

// CommonTable is one definition of a WITH clause.
type CommonTable struct {
	Name    Name
	Columns []string
	Query   *Query
	// Recursive lets it name itself.
	Recursive bool
}

// Field is an item of a select list. Without Expr it is `*` or `Table.*`.
type Field struct {
	Node
	Expr  Expr
	Alias string
	Table string
}

// Order is an item of ORDER BY or GROUP BY.
type Order struct {
	Expr       Expr
	Descending bool
}

// Limit is LIMIT Offset, Count.
type Limit struct {
	Count, Offset uint64
	// CountIn and OffsetIn are set where a program's variable gives the number.
	CountIn, OffsetIn *Local
}

// LockStrength is what a locking clause asks for.
type LockStrength uint8

// The locking clauses.
const (
	NoLock LockStrength = iota
	ForShare
	ForUpdate
)

// WaitPolicy says what a locking read does about a locked row.
type WaitPolicy uint8

// The wait policies.
const (
	Wait WaitPolicy = iota
	NoWait
	SkipLocked
)

// Locking is a query's locking clause.
type Locking struct {
	Strength LockStrength
	Policy   WaitPolicy
	Of       []Name
}

// TableExpr is a *TableRef or a *Join.
type TableExpr interface{ tableExpr() }

// TableRef names a table, or holds a derived table.
type TableRef struct {
	Name    Name
	Derived *Query
	Alias   string
	Hints   []IndexHint
	// Partitions are those of a PARTITION clause.
	Partitions []Name
	// Lateral lets a derived table read those before it. Columns renames its fields.
	Lateral bool
	Columns []string
	// JSON makes rows of the one document that it selects.
	JSON *JSONTable
	// After and Without are from optimizer hints: the tables that are to be joined first, and what is not to be done.
	After   []string
	Without Without
}

// Without is a set of optimizations that hints turn off.
type Without uint8

// The optimizations.
const (
	WithoutPushdown Without = 1 << iota
	WithoutMerging
	WithoutIndexMerge
	WithoutRanges
	WithoutSemiJoin
)

// JSONTable is what JSON_TABLE says beside its document.
type JSONTable struct {
	Path    string
	Columns []JSONColumn
}

// JSONColumn is one of its columns. Without a Path it counts the rows.
type JSONColumn struct {
	Name, Path, Default string
	Type                Type
	Exists              bool
}

// HintKind is USE, FORCE or IGNORE.
type HintKind uint8

// The kinds of index hints.
const (
	UseIndex HintKind = iota
	ForceIndex
	IgnoreIndex
)

// HintScope is what follows FOR in an index hint.
type HintScope uint8

// The scopes of index hints.
const (
	ForAll HintScope = iota
	ForJoin
	ForOrder
	ForGroup
)

// IndexHint limits the optimizer's choice of index.
type IndexHint struct {
	Kind    HintKind
	Scope   HintScope
	Indexes []Name
	// Comment marks the /*+ INDEX(…) */ form, which not every engine reads.
	Comment bool
}

// JoinKind tells inner from outer joins.
type JoinKind uint8

// The kinds of joins.
const (
	InnerJoin JoinKind = iota
	StraightJoin
	LeftJoin
	RightJoin
)

// Join combines two table expressions.
type Join struct {
	Node
	Kind        JoinKind
	Left, Right TableExpr
	On          Expr
	Using       []string
	Natural     bool
}

// Assignment is `Column = Value`.
type Assignment struct {
	Column *ColumnRef
	Value  Expr
}

// Update changes the rows that Rows selects; Rows has no Fields.
type Update struct {
	Node
	Rows   *Query
	Set    []Assignment
	Ignore bool
}

// Delete removes the rows that Rows selects. Targets is empty in the single-table form.
type Delete struct {
	Node
	Rows      *Query
	Targets   []Name
	Returning []Field
	Ignore    bool
}

// Insert is INSERT or REPLACE. Its rows are in one of Rows, Constants and Select.
type Insert struct {
	Node
	Table Name
	// Partitions are those of a PARTITION clause.
	Partitions []Name
	Columns    []Name
	Rows       []Row
	// Constants holds rows of plain literals, which dumps have by the million.
	Constants       []ConstantRow
	Select          *Query
	Replace, Ignore bool
	OnDuplicate     []Assignment
	Returning       []Field
	// RowAlias and ColumnAliases are `AS new (a, b)`.
	RowAlias      string
	ColumnAliases []string
}

// Row is one parenthesised list of VALUES.
type Row struct {
	Node
	Values []Expr
}

// ConstantRow is a Row of literals only.
type ConstantRow struct {
	Node
	Values []Constant
}

func (*TableRef) tableExpr() {}
func (*Join) tableExpr()     {}

func (*Query) statement()  {}
func (*Update) statement() {}
func (*Delete) statement() {}
func (*Insert) statement() {}
