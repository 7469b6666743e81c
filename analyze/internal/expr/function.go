package expr

import (
	"slices"
	"strings"
	"sync"

	"lockscope/internal/collation"
	"lockscope/internal/sqlerr"
	"lockscope/internal/sqltext"
	"lockscope/schema"
)

type (
	// strictFunc is not called when an argument is NULL; the result is then NULL.
	strictFunc func(env *Env, c *Call, args []schema.Value) schema.Value
	// lazyFunc evaluates the arguments that it needs.
	lazyFunc func(env *Env, c *Call) schema.Value
)

type function struct {
	least, most int
	// kind is the result's; Null where it follows from the arguments.
	kind   schema.Kind
	strict strictFunc
	lazy   lazyFunc
}

const many = 1 << 30

type values = []schema.Value

// on makes a function of its arguments alone.
func on(least, most int, kind schema.Kind, f func(values) schema.Value) function {
	return function{least, most, kind, func(_ *Env, _ *Call, a values) schema.Value { return f(a) }, nil}
}

// functionGroups are each built when a search first gets that far, since most statements need only the first two.
var functionGroups = sync.OnceValue(func() (groups []func() map[string]function) {
	for _, build := range []func() map[string]function{conditions, numberFunctions, stringFunctions, dateFunctions, calendarFunctions,
		jsonFunctions, encodingFunctions, patternFunctions, sessionFunctions} {
		groups = append(groups, sync.OnceValue(build))
	}
	return groups
})

func functionNamed(name string) (f function, known bool) {
	for _, group := range functionGroups() {
		if f, known = group()[name]; known {
			break
		}
	}
	return f, known
}

// strength says whose collation wins where strings meet. It is MySQL's coercibility, reversed.
type strength uint8

const (
	ofLiteral strength = iota
	ofColumn
	explicit
)

// NewCall applies a function, by the names of syntax.Call. Its strings are
// compared by the strongest argument's collation, else by connection.
func NewCall(at sqltext.Place, name string, args []Expr, connection *collation.Collation) (*Call, error) {
	f, known := functionNamed(name)
	if !known {
		return NewOpaque(at, name, args, connection), nil
	}
	if len(args) < f.least || len(args) > f.most {
		return nil, at.Errorf("%s() does not take %d arguments", strings.ToUpper(name), len(args))
	}
	c := newCall(at, name, f, args, connection)
	if c.size > maxSize {
		return nil, at.Errorf("with its views written out, the expression has more than %d parts", maxSize)
	}
	return c, c.checkRows()
}

// maxSize stops views that each use the last one's column twice.
const maxSize = 1_000_000

// IsFunction reports whether a function is modelled.
func IsFunction(name string) bool { _, known := functionNamed(name); return known }

func newCall(at sqltext.Place, name string, f function, args []Expr, connection *collation.Collation) *Call {
	c := &Call{Name: name, Args: args, Collation: connection, Place: at, function: f}
	if slices.Contains(changing, name) || name == "last_insert_id" && len(args) == 1 {
		c.uses = Volatile
	}
	if slices.Contains(jsonResults, name) {
		c.declared = new(jsonType())
	}
	c.hasJSON = (Mirror(name) != "" || len(name) == 1) && slices.ContainsFunc(args, IsJSON)
	for _, arg := range args {
		c.uses, c.size = c.uses|arg.Uses(), c.size+1
		if inner, ok := arg.(*Call); ok {
			c.size += inner.size
		}
		if own, s := collationOf(arg); own != nil && (s > c.strength || s == c.strength && strings.HasSuffix(own.Name, "_bin")) {
			c.Collation, c.strength = own, s
		}
	}
	return c
}

// Derive makes a call in the place and under the default collation of c. The function must exist.
func (c *Call) Derive(name string, args ...Expr) *Call {
	f, _ := functionNamed(name)
	derived := newCall(c.Place, name, f, args, c.Collation)
	derived.TextJSON = c.TextJSON
	return derived
}

// checkRows allows row constructors only where they are compared with rows as wide.
func (c *Call) checkRows() error {
	_, compares := comparisons[c.Name]
	for _, arg := range c.Args {
		if _, isRow := As(arg, "row"); isRow && !compares && c.Name != "in" ||
			(compares || c.Name == "in") && len(Members(arg)) != len(Members(c.Args[0])) {
			return c.Place.Errorf("the operands of %s have the wrong number of columns", strings.ToUpper(c.Name))
		}
	}
	return nil
}

func collationOf(e Expr) (*collation.Collation, strength) {
	switch n := e.(type) {
	case Column:
		return n.Type.Collation, ofColumn
	case Inserted:
		return n.Type.Collation, ofColumn
	case *Call:
		if n.Name == "row" || TypeOf(n).Kind.IsString() {
			return n.Collation, n.strength
		}
	case *Aggregate:
		return collationOf(n.Args[0])
	case *Subquery:
		if n.Left == nil {
			return collationOf(n.Fields[0])
		}
	}
	return nil, ofLiteral
}

// CollationOf is what e's values are sorted and grouped by.
func CollationOf(e Expr, connection *collation.Collation) *collation.Collation {
	if own, _ := collationOf(e); own != nil {
		return own
	}
	return connection
}

// NewCast converts arg to a type.
func NewCast(at sqltext.Place, arg Expr, to schema.Type) *Call {
	fromJSON := IsJSON(arg)
	cast := function{kind: to.Kind, strict: func(env *Env, _ *Call, args []schema.Value) schema.Value {
		if to.Name == "json" {
			if args[0].Kind() != schema.Text {
				return schema.TextValue(toJSON(arg, args[0], false).String())
			}
			v, err := StoredJSON(args[0], "")
			if err != nil {
				return env.Fail(sqlerr.New(sqlerr.InvalidJSONArgument, "%s is no JSON text", args[0].SQL()))
			}
			return v
		}
		if fromJSON && !to.Kind.IsString() {
			args[0] = scalarOf(args[0], true)
		}
		if to.Kind.IsInteger() && args[0].Kind() == schema.Text { // unlike a write, a cast reads no fraction
			whole, _, _ := strings.Cut(args[0].Text(), ".")
			args[0] = schema.TextValue(whole)
		}
		v, loss := to.Store(args[0])
		if loss == schema.Invalid && to.Kind.IsTemporal() {
			return schema.Value{}
		}
		return v
	}}
	c := newCall(at, "cast_as_"+to.Name, cast, []Expr{arg}, to.Collation)
	c.Collation, c.strength, c.declared = to.Collation, ofColumn, &to
	return c
}

// NewCollate gives arg an explicit collation.
func NewCollate(at sqltext.Place, arg Expr, to *collation.Collation) *Call {
	same := function{kind: schema.Text, strict: func(_ *Env, _ *Call, args []schema.Value) schema.Value { return args[0] }}
	c := newCall(at, "collate_"+to.Name, same, []Expr{arg}, to)
	c.Collation, c.strength = to, explicit
	return c
}

// TypeOf returns a type that can hold e's values.
func TypeOf(e Expr) schema.Type {
	switch n := e.(type) {
	case Column:
		return n.Type
	case Inserted:
		return n.Type
	case Const:
		return widest(n.Kind(), n.Scale(), nil)
	case *Param:
		return widest(n.Value.Kind(), 0, nil)
	case *Aggregate:
		return n.resultType()
	case *Window:
		return n.resultType()
	case *Subquery:
		if n.Left == nil && !n.Exists {
			return TypeOf(n.Fields[0])
		}
		return widest(schema.Int, 0, nil)
	case *Call:
		return n.resultType()
	}
	return widest(schema.Null, 0, nil)
}

func (c *Call) resultType() schema.Type {
	if c.declared != nil {
		return *c.declared
	}
	kind, scale := c.function.kind, 0
	switch c.Name {
	case "addtime", "subtime":
		return TypeOf(c.Args[0])
	case "date_add", "date_sub", "adddate", "subdate":
		if t := TypeOf(c.Args[0]); t.Kind == schema.Time {
			return t
		}
	case "if", "ifnull", "coalesce":
		if !slices.ContainsFunc(c.Args[max(len(c.Args)-2, 0):], func(arg Expr) bool { return !IsJSON(arg) }) {
			return jsonType()
		}
	case "from_unixtime":
		kind = []schema.Kind{kind, schema.Text}[len(c.Args)-1]
	}
	if kind == schema.Null {
		kind, scale = c.commonKind()
	}
	return widest(kind, scale, c.Collation)
}

// commonKind is the kind that the arguments of an arithmetic or a choosing function have in common.
func (c *Call) commonKind() (kind schema.Kind, scale int) {
	arithmetic := c.function.strict != nil
	for i, arg := range c.Args {
		t := TypeOf(arg)
		switch {
		case c.Name == "if" && i == 0, c.Name == "case" && i%2 == 0 && i < len(c.Args)-1:
			continue
		case arithmetic && t.Kind.IsString():
			t.Kind = schema.Double
		case arithmetic && t.Kind.IsTemporal():
			t.Kind = schema.Int
		}
		if kind = max(kind, t.Kind); c.Name == "*" {
			scale += max(t.Scale, 0)
		} else {
			scale = max(scale, t.Scale)
		}
	}
	if c.Name == "/" {
		return max(kind, schema.Decimal), scale + divisionDigits
	}
	return kind, scale
}

func jsonType() schema.Type {
	t := widest(schema.Text, 0, collation.Named("utf8mb4_bin"))
	t.Name = "json"
	return t
}

func widest(kind schema.Kind, scale int, text *collation.Collation) schema.Type {
	const longString = 1 << 24
	switch kind {
	case schema.Int, schema.Uint:
		return schema.Type{Name: "bigint", Kind: kind, Length: 64, Unsigned: kind == schema.Uint}
	case schema.Decimal:
		return schema.Type{Name: "decimal", Kind: kind, Length: 65, Scale: min(scale, 30)}
	case schema.Float, schema.Double:
		return schema.Type{Name: "double", Kind: schema.Double, Scale: -1}
	case schema.Date:
		return schema.Type{Name: "date", Kind: kind}
	case schema.DateTime:
		return schema.Type{Name: "datetime", Kind: kind, Scale: scale}
	case schema.Time:
		return schema.Type{Name: "time", Kind: kind, Scale: scale}
	case schema.Binary, schema.Hex:
		return schema.Type{Name: "varbinary", Kind: schema.Binary, Length: longString, Collation: collation.Binary}
	case schema.Null:
		return schema.Type{}
	}
	if text == nil {
		text = collation.Named("utf8mb4_general_ci")
	}
	return schema.Type{Name: "varchar", Kind: schema.Text, Length: longString, Collation: text}
}

// NullOnNull reports whether the call is known to be NULL whenever an argument is.
func (c *Call) NullOnNull() bool { return c.function.strict != nil }

// Overrides reports whether comparing e with a column of another collation would use e's.
func Overrides(e Expr, column *collation.Collation) bool {
	own, s := collationOf(e)
	if own == nil || own.Name == column.Name {
		return false
	}
	return s == explicit || s == ofColumn && own.BytesPerChar() > column.BytesPerChar()
}
