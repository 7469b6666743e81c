package expr

import (
	"fmt"
	"slices"
	"sync"
	"time"

	"lockscope/internal/sqltext"
	"lockscope/schema"
)

// Param is a value that is not known: a placeholder, or a function that is not
// modelled. It carries a made-up value, good for planning and for nothing else.
type Param struct {
	Name string
	// Number tells the made-up values of a statement apart.
	Number int
	Value  schema.Value
	Place  sqltext.Place
	// Column is what it is compared with or stored in, if that is a column.
	Column *schema.Column
	Role   Role
}

func (p *Param) Eval(*Env) schema.Value { return p.Value }
func (*Param) Uses() Set                { return 0 }
func (p *Param) String() string         { return p.Name }

// HasParam reports whether an expression's value is made up.
func HasParam(e Expr) (found bool) {
	Walk(e, func(part Expr) {
		_, is := part.(*Param)
		found = found || is
	})
	return found
}

// HidesValue reports whether a plan should take a call for a value of its own, and not work it out:
// it is the session's, or the function would make nonsense of a made-up argument, as INET_ATON(?) does.
func HidesValue(name string, args []Expr) bool {
	return ownValues()[name] || opaqueToParams()[name] && slices.ContainsFunc(args, HasParam) &&
		!slices.ContainsFunc(args, func(arg Expr) bool { return arg.Uses() != 0 })
}

var ownValues = namesOf(sessionFunctions)

var opaqueToParams = namesOf(encodingFunctions, calendarFunctions, jsonFunctions, patternFunctions)

func namesOf(groups ...func() map[string]function) func() map[string]bool {
	return sync.OnceValue(func() map[string]bool {
		names := map[string]bool{}
		for _, group := range groups {
			for name := range group() {
				names[name] = true
			}
		}
		return names
	})
}

// Role is what an unknown value does in a comparison.
type Role uint8

// The roles, in the order of their made-up values, so that no range is empty.
const (
	LowerBound Role = iota
	Point
	UpperBound
)

// Suit makes up a value of a type.
func (p *Param) Suit(t schema.Type, role Role) {
	const farYears = 14 // stays within TIMESTAMP
	n := p.Number
	p.Role = role
	switch {
	case t.Name == "year":
		p.Value = schema.IntValue(int64(1970 + 50*int(role) + n%50))
	case t.Kind == schema.Enum:
		p.Value = schema.TextValue(slices.Concat(t.Labels, []string{""})[n%max(len(t.Labels), 1)])
	case t.Kind == schema.Text || t.Kind == schema.Binary:
		text := fmt.Sprintf("%c%d", "0my"[role], n)
		if _, plain := t.Collation.Canonical(text); !plain {
			text = map[string]string{"uuid": "00000000-0000-7000-8000-%d%011d", "inet": "10.%d.0.%d"}[t.Collation.Name]
			text = fmt.Sprintf(text, role, n%256)
		}
		p.Value, _ = t.Store(schema.TextValue(text))
	case t.Kind == schema.Time:
		p.Value = schema.TimeValue(time.Duration(role)*11*time.Hour+time.Duration(n)*time.Second, 0)
	case t.Kind.IsTemporal():
		year := []int{1971, 2020, 2020 + farYears}[role]
		p.Value = schema.DateValue(schema.MomentOf(time.Date(year, 1, 1+n%300, 0, 0, 0, 0, time.UTC)))
	case t.Boolean || t.Kind == schema.Hex:
		p.Value = schema.IntValue(int64(min(role, 1)))
	default:
		greatest, _ := t.Store(schema.IntValue(1 << 40))
		room := max(greatest.Int()/4, 1)
		p.Value = schema.IntValue([]int64{1, 2 * room, 3 * room}[role] + int64(n)%room)
	}
}

// SuitParams gives the unknown operands of a comparison values of the type that they are compared with.
func SuitParams(name string, args []Expr) {
	role := func(i int) Role {
		switch {
		case name == "between" && i > 0:
			return []Role{LowerBound, UpperBound}[i-1]
		case name[0] != '<' && name[0] != '>' || name == "<>" || name == "<=>":
			return Point
		case (name[0] == '<') == (i == 1):
			return UpperBound
		}
		return LowerBound
	}
	known := slices.IndexFunc(args, func(e Expr) bool { return !HasParam(e) })
	if known < 0 || Mirror(name) == "" && name != "in" && name != "between" && name != "like" {
		return
	}
	others := Members(args[known])
	for i, arg := range args {
		for j, member := range Members(arg) {
			other := others[min(j, len(others)-1)]
			if t := TypeOf(other); t.Kind != schema.Null {
				suitWithin(member, t, role(i))
			}
			p, isParam := member.(*Param)
			if column, ok := other.(Column); ok && isParam {
				p.Column = column.Column
			}
			if isParam && name == "like" { // a pattern is given the benefit of the doubt
				p.Value = schema.TextValue(p.Value.Text() + "%")
			}
		}
	}
}

// suitWithin reaches the value in `? + 100` or DATE_ADD(?, …) too.
func suitWithin(e Expr, t schema.Type, role Role) {
	switch n := e.(type) {
	case *Param:
		n.Suit(t, role)
	case *Call:
		if _, keepsType := As(n, "+", "-", "date_add", "date_sub", "adddate", "subdate", "date", "timestamp", "ifnull", "coalesce",
			"lower", "upper", "trim"); keepsType {
			suitWithin(n.Args[0], t, role)
		} else if len(n.Args) > 0 && (n.Name == "from_unixtime" || n.declared != nil && t.Kind.IsTemporal()) {
			suitWithin(n.Args[0], map[bool]schema.Type{true: {Name: "int", Kind: schema.Int, Length: 32}, false: t}[n.declared == nil],
				role)
		}
	}
}
