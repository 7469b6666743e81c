package plan

import (
	"math"

	"lockscope/analyze/internal/expr"
	"lockscope/rules"
	"lockscope/schema"
)

// keyParts are the fields that a search can use. The primary key extends a non-unique index.
func (p *planner) keyParts(index *schema.Index) []schema.Part {
	if index.Unique || index.Table.RowID() != nil || index.Table.Partitioned && p.engine.PartitionsAboveInnoDB {
		return index.Parts
	}
	return index.Fields
}

// treeBuilder turns conditions into the keyTree of one index.
type treeBuilder struct {
	*planner
	table *table
	index *schema.Index
	// unequal is set while <> is taken as < or >.
	unequal bool
}

// all halves its work, so that thousands of conditions are not each intersected with the result of all before them.
func (b treeBuilder) all(conditions []expr.Expr) *keyTree {
	switch half := len(conditions) / 2; len(conditions) {
	case 0:
		return nil
	case 1:
		return b.condition(conditions[0])
	default:
		return intersect(b.all(conditions[:half]), b.all(conditions[half:]))
	}
}

func (b treeBuilder) any(conditions []expr.Expr, each func(expr.Expr) *keyTree) *keyTree {
	trees := make([]*keyTree, len(conditions))
	for i, c := range conditions {
		if trees[i] = each(c); trees[i] == nil {
			return nil
		}
	}
	return unite(trees...)
}

func (b treeBuilder) condition(e expr.Expr) *keyTree {
	if b.isFalse(e) {
		return &keyTree{}
	}
	c, ok := e.(*expr.Call)
	if !ok {
		if _, bare := e.(expr.Column); bare && b.engine.Constants == rules.Folded {
			return b.comparison(e, "<>", expr.Const{Value: schema.IntValue(0)})
		}
		return nil
	}
	switch c.Name {
	case "and":
		return b.all(c.Args)
	case "or":
		return b.any(c.Args, b.condition)
	case "not":
		return b.negation(c.Args[0])
	case "between":
		return intersect(b.comparison(c.Args[0], ">=", c.Args[1]), b.comparison(c.Args[0], "<=", c.Args[2]))
	case "in":
		if b.engine.UniformInLists && mixesComparisons(c) {
			return nil
		}
		return b.any(c.Args[1:], func(item expr.Expr) (tree *keyTree) {
			for i, member := range expr.Members(c.Args[0]) {
				tree = intersect(tree, b.comparison(member, "=", expr.Members(item)[i]))
			}
			return tree
		})
	case "isnull":
		return b.comparison(c.Args[0], "<=>", expr.Const{})
	case "like":
		return b.like(c)
	}
	if expr.Mirror(c.Name) == "" {
		return nil
	}
	return b.comparison(c.Args[0], c.Name, c.Args[1])
}

func (b treeBuilder) negation(e expr.Expr) (tree *keyTree) {
	if c, ok := expr.As(e, "between"); ok {
		return unite(b.comparison(c.Args[0], "<", c.Args[1]), b.comparison(c.Args[0], ">", c.Args[2]))
	}
	if c, ok := expr.As(e, "isnull"); ok {
		if p, found := b.part(c.Args[0]); found {
			return p.notNull()
		}
	}
	if c, ok := expr.As(e, "in"); ok {
		const longestList = 1000 // the server makes no ranges from a longer NOT IN
		for _, item := range c.Args[1:min(len(c.Args), longestList+2)] {
			if tree = intersect(tree, b.comparison(c.Args[0], "<>", item)); len(c.Args) > longestList+1 {
				return nil
			}
		}
	}
	return tree
}

// keyPart is a part with its place in the index.
type keyPart struct {
	schema.Part
	number int
}

// part finds the key part that holds a column.
func (b treeBuilder) part(e expr.Expr) (keyPart, bool) {
	column, ok := e.(expr.Column)
	if !ok {
		return keyPart{}, false
	}
	for i, p := range b.keyParts(b.index) {
		if own := (expr.Column{Slot: b.table.Slot, Column: p.Column}); own == column {
			return keyPart{p, i}, true
		}
	}
	return keyPart{}, false
}

func (b treeBuilder) comparison(left expr.Expr, operator string, right expr.Expr) *keyTree {
	if _, constant := b.constant(left); constant {
		left, operator, right = right, expr.Mirror(operator), left
	}
	if tree, ok := b.dateComparison(left, operator, right); ok {
		return tree
	}
	if c, ok := expr.As(left, "left", "substring", "substr"); ok && b.engine.SargableFunctions && operator == "=" {
		prefix, constant := b.constant(right)
		fromStart := c.Name == "left" || len(c.Args) == 3 && c.Args[1].String() == "1"
		if p, found := b.part(c.Args[0]); found && constant && fromStart && prefix.Kind() == schema.Text &&
			p.Column.Type.Kind == schema.Text {
			return b.startsWith(p, prefix.Text())
		}
	}
	p, found := b.part(left)
	if !found {
		return nil
	}
	v, constant := b.searched(b.table, right)
	switch {
	case !constant:
		return nil
	case v.IsNull() && operator == "<=>" && !p.Column.NotNull:
		return p.tree(p.cut(v, false), p.cut(v, true))
	case v.IsNull():
		return &keyTree{}
	case mismatch(p.Column, right, v.Kind()) != "", operator != "=" && operator != "<=>" &&
		(p.Column.Type.Kind == schema.Enum || byBytes(p.Column, right)):
		return nil
	case operator != "<>":
		return b.leaf(p, operator, v)
	case b.engine.NoRangeForUniqueNotEqual && b.index.Table.IsUniqueColumn(p.Column):
		return nil
	}
	b.unequal = true
	return unite(b.leaf(p, "<", v), b.leaf(p, ">", v))
}

func (b treeBuilder) like(c *expr.Call) *keyTree {
	p, found := b.part(c.Args[0])
	if !found {
		return nil
	}
	pattern, constant := b.searched(b.table, c.Args[1])
	if !constant || p.Column.Type.Kind != schema.Text && p.Column.Type.Kind != schema.Binary {
		return nil
	}
	t := &p.Column.Type
	prefix, whole := expr.LikePrefix(pattern.Text(), c.Args[2].(expr.Const).Text(), t.Collation)
	switch {
	case pattern.IsNull():
		return &keyTree{}
	case mismatch(p.Column, c.Args[1], schema.Text) != "":
		return nil
	case whole:
		return b.leaf(p, "=", schema.TextValue(prefix))
	}
	return b.startsWith(p, prefix)
}

func (b treeBuilder) startsWith(p keyPart, prefix string) *keyTree {
	value := schema.TextValue(prefix)
	switch {
	case prefix == "":
		return nil
	case p.Prefix > 0 && len(p.Column.Type.Collation.Chars(prefix)) >= p.Prefix:
		return b.leaf(p, "=", value)
	}
	low, high := p.PrefixKeys(prefix)
	from, to := cut{low, false, value, true}, cut{high, true, value, true}
	return p.tree(from, to)
}

// dateComparison reads DATE(c) and YEAR(c) against a constant as a range of c, where the engine does.
func (b treeBuilder) dateComparison(left expr.Expr, operator string, right expr.Expr) (*keyTree, bool) {
	c, ok := expr.As(left, "date", "year")
	if !ok || !b.engine.SargableFunctions || operator == "<>" || operator == "<=>" {
		return nil, false
	}
	p, found := b.part(c.Args[0])
	v, constant := b.constant(right)
	if !found || !constant || v.IsNull() || !p.Column.Type.Kind.IsTemporal() {
		return nil, false
	}
	first, last := schema.Moment{Year: int(v.Int()), Month: 1, Day: 1}, schema.Moment{Year: int(v.Int()), Month: 12, Day: 31}
	if c.Name == "date" {
		first = schema.DateValue(v.AsDateTime().Moment()).Moment()
		last = first
	}
	last.Hour, last.Minute, last.Second = 23, 59, 59
	last.Microsecond = 1e6 - int(math.Pow10(6-p.Column.Type.Scale))
	low, high := schema.DateTimeValue(first, 6), schema.DateTimeValue(last, 6)
	switch operator {
	case "=":
		return intersect(b.leaf(p, ">=", low), b.leaf(p, "<=", high)), true
	case "<", ">=":
		return b.leaf(p, operator, low), true
	}
	return b.leaf(p, operator, high), true
}

func (p keyPart) cut(v schema.Value, after bool) cut {
	return cut{key: schema.Key(p.AppendKey(nil, v)), after: after, value: p.Cut(v)}
}

// least is the cut below every value but NULL.
func (p keyPart) least() cut {
	if p.Column.NotNull {
		return start
	}
	return p.cut(schema.Value{}, true)
}

// tree makes a span from cuts given in the order of values, which a descending part reverses.
func (p keyPart) tree(from, to cut) *keyTree {
	if p.Descending {
		from, to = to, from
		from.after, to.after = !from.after, !to.after
	}
	t := &keyTree{part: p.number}
	t.add(span{from: from, to: to})
	return t
}
