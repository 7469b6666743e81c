package expr

import (
	"slices"

	"lockscope/internal/collation"
	"lockscope/schema"
)

// comparison says which orders satisfy an operator: less, equal, greater.
type comparison struct {
	holds            [3]bool
	opposite, mirror string
}

var comparisons = map[string]comparison{
	"=":   {[3]bool{false, true, false}, "<>", "="},
	"<=>": {[3]bool{false, true, false}, "", "<=>"},
	"<>":  {[3]bool{true, false, true}, "=", "<>"},
	"<":   {[3]bool{true, false, false}, ">=", ">"},
	"<=":  {[3]bool{true, true, false}, ">", ">="},
	">":   {[3]bool{false, false, true}, "<=", "<"},
	">=":  {[3]bool{false, true, true}, "<", "<="},
}

// Mirror returns the comparison that holds with the operands swapped, or "" if name is no comparison.
func Mirror(name string) string { return comparisons[name].mirror }

// Negate pushes a NOT into its operand where it can, as the optimizer does.
func Negate(not *Call) Expr {
	inner, ok := not.Args[0].(*Call)
	if !ok {
		return not
	}
	if opposite := comparisons[inner.Name].opposite; opposite != "" {
		return inner.Derive(opposite, inner.Args...)
	}
	switch inner.Name {
	case "and", "or":
		args := make([]Expr, len(inner.Args))
		for i, arg := range inner.Args {
			args[i] = Negate(not.Derive("not", arg))
		}
		return inner.Derive(map[string]string{"and": "or", "or": "and"}[inner.Name], args...)
	case "not":
		if twice, ok := As(inner.Args[0], "in", "between", "like", "isnull"); ok {
			return twice
		}
	}
	return not
}

func conditions() map[string]function {
	test := func(holds func(schema.Value) bool) function {
		return function{1, 1, schema.Int, nil, func(env *Env, c *Call) schema.Value { return schema.BoolValue(holds(c.Args[0].Eval(env))) }}
	}
	all := map[string]function{
		"and": {2, many, schema.Int, nil, connective(false)},
		"or":  {2, many, schema.Int, nil, connective(true)},
		"xor": {2, 2, schema.Int, func(_ *Env, _ *Call, a []schema.Value) schema.Value {
			return schema.BoolValue(IsTrue(a[0]) != IsTrue(a[1]))
		}, nil},
		"not": {1, 1, schema.Int, func(_ *Env, _ *Call, a []schema.Value) schema.Value { return schema.BoolValue(!IsTrue(a[0])) }, nil},
		"row": {2, many, schema.Int, nil, func(env *Env, c *Call) schema.Value {
			return env.Fail(c.Place.Errorf("a row of values stands where one value is needed"))
		}},
		"isnull": test(schema.Value.IsNull), "istrue": test(IsTrue), "isfalse": test(isFalse),
		"in":        {2, many, schema.Int, nil, in},
		"between":   {3, 3, schema.Int, nil, between},
		"like":      {3, 3, schema.Int, like, nil},
		"any_value": {1, 1, schema.Null, nil, coalesce}, "nvl": {2, 2, schema.Null, nil, coalesce},
		"interval": {2, many, schema.Int, nil, func(env *Env, c *Call) schema.Value {
			v := c.Args[0].Eval(env)
			above := slices.IndexFunc(c.Args[1:], func(limit Expr) bool { return IsTrue(env.compare(">", limit.Eval(env), v, c.Collation)) })
			if above < 0 && !v.IsNull() {
				above = len(c.Args) - 1
			}
			return schema.IntValue(int64(above))
		}},
		"case":     {2, many, schema.Null, nil, choose},
		"if":       {3, 3, schema.Null, nil, choose},
		"ifnull":   {2, 2, schema.Null, nil, coalesce},
		"coalesce": {1, many, schema.Null, nil, coalesce},
		"nullif":   {2, 2, schema.Null, nil, nullIf},
		"least":    {2, many, schema.Null, nil, extreme("<")},
		"greatest": {2, many, schema.Null, nil, extreme(">")},
	}
	for name := range comparisons {
		all[name] = function{2, 2, schema.Int, nil, func(env *Env, c *Call) schema.Value {
			if c.hasJSON {
				return compareJSON(env, c)
			}
			return env.compareExprs(name, c.Args[0], c.Args[1], c.Collation)
		}}
	}
	return all
}

// connective is OR if decisive is true, and AND if it is false.
func connective(decisive bool) lazyFunc {
	return func(env *Env, c *Call) schema.Value {
		result := schema.BoolValue(!decisive)
		for _, arg := range c.Args {
			if v := arg.Eval(env); v.IsNull() || v.IsOpaque() {
				result = v
			} else if IsTrue(v) == decisive {
				env.opaque = schema.Value{} // whatever the others are
				return schema.BoolValue(decisive)
			}
		}
		return result
	}
}

func (env *Env) compare(operator string, a, b schema.Value, text *collation.Collation) schema.Value {
	if a.IsNull() || b.IsNull() {
		if operator == "<=>" {
			return schema.BoolValue(a.IsNull() == b.IsNull())
		}
		return schema.Value{}
	}
	order, clean := schema.Compare(a, b, text)
	env.doubt(clean, a, b)
	return schema.BoolValue(comparisons[operator].holds[order+1])
}

// compareExprs also compares rows, which the first unequal pair of members decides.
func (env *Env) compareExprs(operator string, a, b Expr, text *collation.Collation) schema.Value {
	if _, isRow := As(a, "row"); !isRow {
		return env.compare(operator, a.Eval(env), b.Eval(env), text)
	}
	result := schema.BoolValue(comparisons[operator].holds[1])
	equality := "="
	if operator == "<=>" {
		equality = operator
	}
	for i, left := range Members(a) {
		right := Members(b)[i]
		own := CollationOf(left, CollationOf(right, text))
		switch equal := env.compareExprs(equality, left, right, own); {
		case isFalse(equal):
			return env.compareExprs(operator, left, right, own)
		case equal.IsNull() && operator != "=" && operator != "<>":
			return equal
		case equal.IsNull():
			result = equal
		}
	}
	return result
}

func in(env *Env, c *Call) schema.Value {
	left, result := c.Args[0], schema.BoolValue(false)
	if _, isRow := As(left, "row"); !isRow {
		v := left.Eval(env)
		if sorted := c.sortedItems(); len(sorted) > 0 &&
			(v.Kind() == sorted[0].Kind() || v.Kind().IsInteger() && sorted[0].Kind().IsInteger()) {
			_, found := slices.BinarySearchFunc(sorted, v, func(a, b schema.Value) int { return schema.Order(a, b, c.Collation) })
			return schema.BoolValue(found)
		}
		left = Const{Value: v}
	}
	for _, item := range c.Args[1:] {
		if equal := env.compareExprs("=", left, item, c.Collation); IsTrue(equal) {
			return equal
		} else if equal.IsNull() {
			result = equal
		}
	}
	return result
}

// sortedItems returns the items of a long IN list in order, if they are constants of one kind.
func (c *Call) sortedItems() []schema.Value {
	const longList = 16
	if c.sorted != nil || len(c.Args) <= longList {
		return c.sorted
	}
	c.sorted = make([]schema.Value, 0, len(c.Args))
	for _, item := range c.Args[1:] {
		v, constant := item.(Const)
		if c.sorted = append(c.sorted, v.Value); !constant || v.IsNull() || v.Kind() != c.sorted[0].Kind() {
			c.sorted = []schema.Value{}
			break
		}
	}
	slices.SortFunc(c.sorted, func(a, b schema.Value) int { return schema.Order(a, b, c.Collation) })
	return c.sorted
}

func between(env *Env, c *Call) schema.Value {
	v := c.Args[0].Eval(env)
	low, high := env.compare(">=", v, c.Args[1].Eval(env), c.Collation), env.compare("<=", v, c.Args[2].Eval(env), c.Collation)
	if isFalse(low) || IsTrue(high) {
		return low
	}
	return high
}

func choose(env *Env, c *Call) schema.Value {
	args := c.Args
	for ; len(args) >= 2; args = args[2:] {
		if IsTrue(args[0].Eval(env)) {
			return args[1].Eval(env)
		}
	}
	if len(args) == 1 {
		return args[0].Eval(env)
	}
	return schema.Value{}
}

func coalesce(env *Env, c *Call) (v schema.Value) {
	for _, arg := range c.Args {
		if v = arg.Eval(env); !v.IsNull() {
			break
		}
	}
	return v
}

func nullIf(env *Env, c *Call) schema.Value {
	if v := c.Args[0].Eval(env); !IsTrue(env.compare("=", v, c.Args[1].Eval(env), c.Collation)) {
		return v
	}
	return schema.Value{}
}

func extreme(better string) lazyFunc {
	return func(env *Env, c *Call) schema.Value {
		best := c.Args[0].Eval(env)
		for _, arg := range c.Args[1:] {
			if v := arg.Eval(env); v.IsNull() || IsTrue(env.compare(better, v, best, c.Collation)) {
				best = v
			}
		}
		return best
	}
}

// The wildcards of a parsed LIKE pattern.
const (
	anyString rune = -1 - iota
	anyChar
)

func parsePattern(pattern []rune, escape string) []rune {
	var parsed []rune
	for i := 0; i < len(pattern); i++ {
		switch r := pattern[i]; {
		case string(r) == escape && i+1 < len(pattern):
			i++
			parsed = append(parsed, pattern[i])
		case r == '%':
			parsed = append(parsed, anyString)
		case r == '_':
			parsed = append(parsed, anyChar)
		default:
			parsed = append(parsed, r)
		}
	}
	return parsed
}

// LikePrefix returns the text before a pattern's first wildcard, and whether that is the whole pattern.
func LikePrefix(pattern, escape string, text *collation.Collation) (prefix string, whole bool) {
	parsed := parsePattern(text.Chars(pattern), escape)
	for i, r := range parsed {
		if r < 0 {
			return text.Join(parsed[:i]), false
		}
	}
	return text.Join(parsed), true
}

// like compares character by character, so trailing spaces always count.
func like(_ *Env, c *Call, args []schema.Value) schema.Value {
	order := c.Collation
	if args[1].Kind() == schema.Binary {
		order = collation.Binary
	}
	text, pattern := order.Chars(args[0].Text()), parsePattern(order.Chars(args[1].Text()), args[2].Text())
	same := func(a, b rune) bool {
		return a == b || order.Compare(order.Join([]rune{a, '.'}), order.Join([]rune{b, '.'})) == 0
	}
	t, p, resumeText, resumePattern := 0, 0, 0, -1
	for t < len(text) {
		switch {
		case p < len(pattern) && pattern[p] == anyString:
			p++
			resumeText, resumePattern = t, p
		case p < len(pattern) && (pattern[p] == anyChar || same(pattern[p], text[t])):
			t, p = t+1, p+1
		case resumePattern >= 0:
			resumeText++
			t, p = resumeText, resumePattern
		default:
			return schema.BoolValue(false)
		}
	}
	for p < len(pattern) && pattern[p] == anyString {
		p++
	}
	return schema.BoolValue(p == len(pattern))
}
