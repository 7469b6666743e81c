// Package expr evaluates SQL expressions whose names have been resolved, with
// MySQL's three-valued logic and implicit conversions.
package expr

import (
	"fmt"
	"iter"
	"slices"
	"strings"
	"time"

	"lockscope/internal/collation"
	"lockscope/internal/sqlerr"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

// Set is a set of a statement's table references, by their slot in Env.Rows.
type Set uint64

// MaxSources is how many table references a statement can have.
const MaxSources = 63

// Volatile is in the Set of an expression that can change while the rows stay the same.
const Volatile Set = 1 << MaxSources

// Only returns the Set of one slot.
func Only(slot int) Set { return 1 << slot }

// Within reports whether s has nothing that other lacks.
func (s Set) Within(other Set) bool { return s&^other == 0 }

// Expr is an expression.
type Expr interface {
	// Eval returns the value. A failure is recorded in the Env, and gives NULL.
	Eval(*Env) schema.Value
	// Uses is the table references that the value depends on.
	Uses() Set
	// String is SQL text, equal for equal expressions.
	String() string
}

// Env is what expressions are evaluated in.
type Env struct {
	// Rows has the current row of each table reference; nil for the NULLs of an outer join.
	Rows []schema.Row
	// Inserted is the row that VALUES() reads.
	Inserted   schema.Row
	Aggregates map[*Aggregate]schema.Value
	Variables  map[string]schema.Value
	// Now is the time in the session's zone.
	Now  time.Time
	Mode sqltext.SQLMode
	// UsedNow records that Now was read.
	UsedNow bool
	// Strict turns a doubtful conversion into an error, as in a write.
	Strict bool
	// Query yields the rows of a subquery.
	Query   func(*Subquery) iter.Seq[schema.Row]
	Session *Session
	// Invoke runs a stored function. While Planning is set, each call's value is kept in planned.
	Invoke   func(*syntax.Program, []schema.Value) (schema.Value, error)
	Planning bool
	planned  map[*Call]schema.Value
	// StopsEarly says that rows which pass can end the search, so that it locks least if an opaque condition holds.
	StopsEarly bool
	// Assumptions are what the answer should say of values that were made up, or could not be.
	Assumptions []string

	// opaque is set once the expression under way has read such a value.
	opaque schema.Value

	err error
}

// Fail records the first failure.
func (env *Env) Fail(err error) schema.Value {
	if env.err == nil && (!env.opaque.IsOpaque() || sqlerr.CodeOf(err) != sqlerr.WrongValue && sqlerr.CodeOf(err) != sqlerr.InvalidJSONArgument) {
		env.err = err
	}
	return schema.Value{}
}

// Shown is a stored value as the session sees it: a TIMESTAMP in its zone.
func (env *Env) Shown(c *schema.Column, stored schema.Value) schema.Value {
	if !c.Type.IsZoned() {
		return stored
	}
	return schema.Rezone(stored, time.UTC, env.Now.Location())
}

// Stored is the reverse of Shown.
func (env *Env) Stored(c *schema.Column, shown schema.Value) schema.Value {
	if !c.Type.IsZoned() {
		return shown
	}
	return schema.Rezone(shown, env.Now.Location(), time.UTC)
}

// Value evaluates an expression.
func (env *Env) Value(e Expr) (schema.Value, error) {
	outer := env.opaque
	env.opaque = schema.Value{}
	v := e.Eval(env)
	err := env.err
	env.err, env.opaque = nil, outer
	return v, err
}

// Values evaluates several expressions.
func (env *Env) Values(list []Expr) (row schema.Row, err error) {
	row = make(schema.Row, len(list))
	for i, e := range list {
		if row[i], err = env.Value(e); err != nil {
			return nil, err
		}
	}
	return row, nil
}

// Holds reports whether all the conditions are true.
func (env *Env) Holds(conditions []Expr) (bool, error) {
	var opaque schema.Value
	for _, c := range conditions {
		if v, err := env.Value(c); err == nil && v.IsOpaque() {
			opaque = v
		} else if err != nil || !IsTrue(v) {
			return false, err
		}
	}
	return !opaque.IsOpaque() || env.assumed(opaque), nil
}

func (env *Env) doubt(clean bool, values ...schema.Value) {
	if !clean && env.Strict {
		for _, v := range values {
			if v.Kind().IsString() {
				env.Fail(sqlerr.New(sqlerr.WrongValue, "%s does not convert to a number or a date", v.SQL()))
			}
		}
	}
}

// IsTrue reports whether a value passes as a condition.
func IsTrue(v schema.Value) bool { return !v.IsNull() && v.Float() != 0 }

func isFalse(v schema.Value) bool { return !v.IsNull() && v.Float() == 0 }

// Const is a literal.
type Const struct {
	schema.Value
	// Boolean marks TRUE and FALSE, which are numbers everywhere but in JSON.
	Boolean bool
}

func (c Const) Eval(*Env) schema.Value { return c.Value }
func (Const) Uses() Set                { return 0 }
func (c Const) String() string         { return c.SQL() }

// Column reads a column of a table reference's current row.
type Column struct {
	Slot int
	*schema.Column
}

func (c Column) Eval(env *Env) schema.Value {
	if row := env.Rows[c.Slot]; row != nil {
		return env.read(env.Shown(c.Column, row[c.Position]))
	}
	return schema.Value{}
}
func (c Column) Uses() Set      { return Only(c.Slot) }
func (c Column) String() string { return c.Name }

// Inserted is VALUES(column).
type Inserted struct{ *schema.Column }

func (c Inserted) Eval(env *Env) schema.Value { return env.Shown(c.Column, env.Inserted[c.Position]) }
func (Inserted) Uses() Set                    { return Volatile }
func (c Inserted) String() string             { return "VALUES(" + c.Name + ")" }

// Variable reads a user variable, or assigns it when Value is set.
type Variable struct {
	Name  string
	Value Expr
}

func (v *Variable) Eval(env *Env) schema.Value {
	if v.Value != nil {
		env.Variables[v.Name] = v.Value.Eval(env)
	}
	return env.read(env.Variables[v.Name])
}

func (v *Variable) Uses() Set {
	if v.Value != nil {
		return Volatile | v.Value.Uses()
	}
	return 0
}
func (v *Variable) String() string { return "@" + v.Name }

// Call is a function or an operator. See NewCall.
type Call struct {
	Name string
	Args []Expr
	// Collation is what its strings are compared by.
	Collation *collation.Collation
	Place     sqltext.Place
	// TextJSON says that JSON is only text, as in MariaDB.
	TextJSON bool
	// Stored is set for a stored function.
	Stored *syntax.Program
	// hasJSON marks a comparison or arithmetic with a document among its operands.
	hasJSON bool

	function function
	uses     Set
	size     int
	// sorted has the items of a long IN list of like constants.
	sorted   []schema.Value
	strength strength
	declared *schema.Type // of a cast
}

func (c *Call) Eval(env *Env) schema.Value {
	if c.function.lazy != nil {
		outer := env.opaque
		env.opaque = schema.Value{}
		v := c.function.lazy(env, c)
		if env.opaque.IsOpaque() {
			return env.opaque
		}
		env.opaque = outer
		return v
	}
	args := make([]schema.Value, len(c.Args))
	for i, arg := range c.Args {
		if args[i] = arg.Eval(env); args[i].IsNull() || args[i].IsOpaque() {
			return args[i]
		} else if c.hasJSON {
			args[i] = scalarOf(args[i], true)
		}
	}
	return c.function.strict(env, c, args)
}
func (c *Call) Uses() Set { return c.uses }

func (c *Call) String() string {
	args := make([]string, len(c.Args))
	for i, arg := range c.Args {
		args[i] = arg.String()
	}
	switch {
	case len(args) == 2 && (c.Name[0] < 'a' || c.Name[0] > 'z'):
		return fmt.Sprintf("(%s %s %s)", args[0], c.Name, args[1])
	case c.Name == "neg":
		return "-" + args[0]
	case len(args) == 3 && slices.Contains([]string{"date_add", "date_sub", "adddate", "subdate"}, c.Name):
		sign := map[bool]string{true: "+", false: "-"}[strings.Contains(c.Name, "add")]
		return fmt.Sprintf("(%s %s INTERVAL %s %s)", args[0], sign, args[1], strings.Trim(args[2], "'"))
	}
	return strings.ToUpper(c.Name) + "(" + strings.Join(args, ", ") + ")"
}

// As returns e if it is a call of one of the named functions.
func As(e Expr, names ...string) (*Call, bool) {
	c, ok := e.(*Call)
	return c, ok && slices.Contains(names, c.Name)
}

// Walk visits e and the expressions inside it, but not those of a subquery's own query.
func Walk(e Expr, visit func(Expr)) {
	if e == nil {
		return
	}
	visit(e)
	var children []Expr
	switch n := e.(type) {
	case *Call:
		children = n.Args
	case *Aggregate:
		children = n.Args
	case *Window:
		children = n.Inputs()
	case *Variable:
		children = []Expr{n.Value}
	case *Subquery:
		children = append([]Expr{n.Left}, n.OuterColumns...)
	}
	for _, child := range children {
		Walk(child, visit)
	}
}

// Conjuncts splits a condition at its ANDs.
func Conjuncts(e Expr) []Expr {
	if e == nil {
		return nil
	}
	and, ok := As(e, "and")
	if !ok {
		return []Expr{e}
	}
	var all []Expr
	for _, arg := range and.Args {
		all = append(all, Conjuncts(arg)...)
	}
	return all
}

// Members returns the members of a row constructor, or e alone.
func Members(e Expr) []Expr {
	if row, ok := As(e, "row"); ok {
		return row.Args
	}
	return []Expr{e}
}
