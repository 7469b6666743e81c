// Package syntax is lockscope's own syntax tree. It holds only what the model
// understands, so that a construct which has no place here must be refused by
// name rather than dropped.
package syntax

import "lockscope/internal/sqltext"

// Node gives every part of the tree its place in the source.
type Node struct{ Place sqltext.Place }

// Pos is where the node starts.
func (n Node) Pos() sqltext.Place { return n.Place }

// Name is an identifier as written.
type Name struct {
	sqltext.Place
	Text string
}

// Expr is one of the expression types of this package.
type Expr interface {
	Pos() sqltext.Place
	expr()
}

// LiteralKind says how a literal was written.
type LiteralKind uint8

// The kinds of literals.
const (
	Null   LiteralKind = iota
	Number             // 12, -1.50
	Float              // 1e3
	String             // 'text'
	Bytes              // _binary'text'
	Hex                // 0x41, b'1': bytes, or a number beside a number
)

// Constant is the text of a literal without quotes; for Hex, its bytes.
type Constant struct {
	Kind LiteralKind
	Text string
}

// Literal is a constant in an expression.
type Literal struct {
	Node
	Constant
	// Boolean marks TRUE and FALSE.
	Boolean bool
}

// Param is a placeholder without a value.
type Param struct {
	Node
	Name string
}

// ColumnRef names a column.
type ColumnRef struct {
	Node
	Table, Column string
}

// Call is a function or an operator, by its lower-case name. Operators are
// "and", "or", "xor", "not", the comparison and arithmetic signs, "neg", "in",
// "between", "like", "isnull", "istrue", "isfalse", "case" and "row".
type Call struct {
	Node
	Name string
	Args []Expr
}

// Aggregate is COUNT, SUM and their kin.
type Aggregate struct {
	Node
	Name     string
	Args     []Expr
	OrderBy  []Order
	Distinct bool
	// Over makes it a window function.
	Over *Window
}

// Window is what follows OVER.
type Window struct {
	Partition, OrderBy []Order
	Frame              Frame
}

// Frame is the rows around the present one that a window function sees. Without Rows it is measured in the values of the order.
type Frame struct {
	Rows       bool
	Start, End FrameBound
}

// FrameBound is an end of a Frame. Offset is negative for PRECEDING.
type FrameBound struct {
	Unbounded bool
	Offset    int
}

// Cast is CAST, CONVERT or BINARY.
type Cast struct {
	Node
	Arg Expr
	To  Type
}

// Collate is `Arg COLLATE Collation`.
type Collate struct {
	Node
	Arg       Expr
	Collation string
}

// SubqueryUse says how a subquery's rows are used.
type SubqueryUse uint8

// The uses of a subquery. IN is "= ANY".
const (
	Scalar SubqueryUse = iota
	Exists
	Any
)

// Subquery is a query inside an expression.
type Subquery struct {
	Node
	Use      SubqueryUse
	Left     Expr   // for Any
	Operator string // for Any
	Query    *Query
}

// Variable reads @Name, or assigns it when Value is set.
type Variable struct {
	Node
	Name  string
	Value Expr
}

// Default is the keyword DEFAULT, or DEFAULT(Column).
type Default struct {
	Node
	Column string
}

// Inserted is VALUES(Column) in ON DUPLICATE KEY UPDATE.
type Inserted struct {
	Node
	Column string
}

// Opaque stands for an expression of a table definition that is not modelled.
// The table stays usable until the expression is needed.
type Opaque struct {
	Node
	Reason error
}

func (*Literal) expr()   {}
func (*ColumnRef) expr() {}
func (*Call) expr()      {}
func (*Aggregate) expr() {}
func (*Cast) expr()      {}
func (*Collate) expr()   {}
func (*Subquery) expr()  {}
func (*Variable) expr()  {}
func (*Default) expr()   {}
func (*Inserted) expr()  {}
func (*Opaque) expr()    {}
func (*Param) expr()     {}

// ColumnsIn lists the columns that an expression of a table's definition reads.
func ColumnsIn(e Expr) (names []Name) {
	switch n := e.(type) {
	case *ColumnRef:
		return []Name{{n.Place, n.Column}}
	case *Cast:
		return ColumnsIn(n.Arg)
	case *Collate:
		return ColumnsIn(n.Arg)
	case *Call:
		for _, arg := range n.Args {
			names = append(names, ColumnsIn(arg)...)
		}
	}
	return names
}
