package syntax

import (
	"fmt"

	"lockscope/internal/sqltext"
)

// ProgramKind is a kind of stored program.
type ProgramKind string

// The kinds, as messages name them.
const (
	Trigger   ProgramKind = "trigger"
	Procedure ProgramKind = "procedure"
	Function  ProgramKind = "function"
)

// Event is what fires a trigger.
type Event string

// The events.
const (
	OnInsert Event = "insert"
	OnUpdate Event = "update"
	OnDelete Event = "delete"
)

// Program is CREATE TRIGGER, PROCEDURE or FUNCTION.
type Program struct {
	Definition
	Kind                   ProgramKind
	Name                   Name
	IfNotExists, OrReplace bool
	// Text is the statement as it was sent, and Mode the sql_mode that the program keeps.
	Text string
	Mode sqltext.SQLMode

	// A trigger fires Before or after an Event of a Table. It may be put next to a Neighbour.
	Table            Name
	Event            Event
	Before, Precedes bool
	Neighbour        Name

	Parameters    []Parameter
	Returns       Type
	Deterministic bool

	// HeadAt is the offset into Text after the name.
	HeadAt int
	// Body starts at an offset into Text. Unusable says why it could not be read.
	Body     Statement
	BodyAt   int
	Unusable error
	// Variables counts the parameters and the declared variables.
	Variables int
	// Parts are all the statements and expressions in the Body, as they stand there.
	Parts []*Part
	// Sets names the columns of NEW that it assigns.
	Sets []string
}

// Parameter is one of a routine's.
type Parameter struct {
	*Local
	In, Out bool
}

// Local is a program's variable, or with a Row of "NEW" or "OLD" a column of a trigger's row.
type Local struct {
	Node
	Row, Name string
	// Slot numbers the variable in its program. Without a Name, its Type takes any value.
	Slot int
	Type Type
}

func (l *Local) String() string {
	if l.Row != "" {
		return l.Row + "." + l.Name
	}
	return l.Name
}

// Origin is a place in a program. Line counts from its CREATE.
type Origin struct {
	Kind ProgramKind
	Name string
	Line int
}

func (o Origin) String() string { return fmt.Sprintf("%s %s, line %d", o.Kind, o.Name, o.Line) }

// Part is a plain statement inside a program, or an expression as DO. Unusable says why it has no Tree.
type Part struct {
	Node
	Origin   Origin
	Text     sqltext.Statement
	Tree     Statement
	Unusable error
	// Template is its text as an application would send it, with a placeholder for each variable.
	Template string
}

// Block is BEGIN … END.
type Block struct {
	Node
	Label    string
	Body     []Statement
	Handlers []Handler
	Cursors  []*Cursor
}

// Handler is DECLARE … HANDLER.
type Handler struct {
	For  []Condition
	Exit bool
	Body Statement
}

// Condition is an error's Code, or else the start of its SQLSTATE. With neither it is SQLEXCEPTION.
type Condition struct {
	Code  int
	State string
}

// Cursor is DECLARE … CURSOR.
type Cursor struct {
	Name  string
	Query *Part
}

// UseCursor is OPEN, CLOSE or, with Into, FETCH.
type UseCursor struct {
	Node
	Cursor *Cursor
	Open   bool
	Into   []Expr
}

// Assign sets variables to one value: a SET, or a DECLARE, which without a Value gives NULL.
type Assign struct {
	Node
	Targets []Expr
	Value   *Part
}

// Choice is IF or CASE. A branch without a Condition is ELSE.
type Choice struct {
	Node
	// Operand is what a simple CASE compares. Exhaustive says that it is an error if no branch is taken.
	Operand    *Part
	Exhaustive bool
	Branches   []Branch
}

// Branch is one of a Choice's.
type Branch struct {
	Condition *Part
	Body      []Statement
}

// Loop is LOOP, WHILE or REPEAT.
type Loop struct {
	Node
	Label        string
	While, Until *Part
	Body         []Statement
}

// Jump is LEAVE or ITERATE.
type Jump struct {
	Node
	Label   string
	Iterate bool
}

// Return ends a function.
type Return struct {
	Node
	Value *Part
}

// Signal is SIGNAL or, with Again, RESIGNAL. Items are what it sets, by lower-case name.
type Signal struct {
	Node
	Again bool
	State string
	Items map[string]*Part
}

// Diagnose is GET DIAGNOSTICS. Each of Into gets the item of the same number, which is in lower case.
type Diagnose struct {
	Node
	Into  []Expr
	Items []string
}

// DropProgram removes a trigger, a procedure or a function.
type DropProgram struct {
	Definition
	Kind ProgramKind
	Name Name
}

// CallProcedure is CALL.
type CallProcedure struct {
	Node
	Name Name
	Args []Expr
}

// Prepare is PREPARE; without a Text it is DEALLOCATE.
type Prepare struct {
	Node
	Name string
	Text Expr
}

// Execute runs the prepared statement of a Name, or a Text at once.
type Execute struct {
	Node
	Name  string
	Text  Expr
	Using []Expr
}

func (*Local) expr() {}

func (*Part) statement()          {}
func (*Block) statement()         {}
func (*UseCursor) statement()     {}
func (*Assign) statement()        {}
func (*Choice) statement()        {}
func (*Loop) statement()          {}
func (*Jump) statement()          {}
func (*Return) statement()        {}
func (*Signal) statement()        {}
func (*Diagnose) statement()      {}
func (*CallProcedure) statement() {}
func (*Prepare) statement()       {}
func (*Execute) statement()       {}

// Values is the query that works some expressions out, as DO does.
func Values(at Node, list ...Expr) *Query {
	q := &Query{Node: at, Quiet: true}
	for _, e := range list {
		q.Fields = append(q.Fields, Field{Expr: e})
	}
	return q
}
