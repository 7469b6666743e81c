package plan

import (
	"math"
	"slices"

	"lockscope/analyze/internal/expr"
	"lockscope/schema"
)

// keyParts are the fields that a search can use. The primary key extends a non-unique index.
func keyParts(index *schema.Index) []schema.Part {
	if index.Unique || index.Table.RowID() != nil {
		return index.Parts
	}
	return index.Fields
}

// treeBuilder turns conditions into the keyTree of one index.
type treeBuilder struct {
	*planner
	table *table
	index *schema.Index
}

func (b treeBuilder) all(conditions []expr.Expr) (tree *keyTree) {
	for _, c := range conditions {
		tree = intersect(tree, b.condition(c))
	}
	return tree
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
	if v, constant := b.constant(e); constant && !expr.IsTrue(v) {
		return &keyTree{}
	}
	c, ok := e.(*expr.Call)
	if !ok {
		if _, bare := e.(expr.Column); bare && b.engine.FoldsConstants {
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
		if b.engine.UniformInLists && mixesKinds(c) {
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

// mixesKinds reports whether an IN list would have to be compared with an integer in more than one way.
func mixesKinds(in *expr.Call) bool {
	var kinds []schema.Kind
	for _, item := range in.Args[1:] {
		if kind := expr.TypeOf(item).Kind; kind.IsNumber() && !slices.Contains(kinds, kind) {
			kinds = append(kinds, kind)
		}
	}
	return expr.TypeOf(in.Args[0]).Kind.IsInteger() && len(kinds) > 1
}

func (b treeBuilder) negation(e expr.Expr) (tree *keyTree) {
	if c, ok := expr.As(e, "between"); ok {
		return unite(b.comparison(c.Args[0], "<", c.Args[1]), b.comparison(c.Args[0], ">", c.Args[2]))
	}
	if c, ok := expr.As(e, "isnull"); ok {
		if p, found := b.part(c.Args[0]); found && !p.Column.NotNull {
			return p.tree(p.least(), end)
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

// part finds the key part that holds a column, or a column that a join makes equal to it.
func (b treeBuilder) part(e expr.Expr) (keyPart, bool) {
	column, ok := e.(expr.Column)
	if !ok {
		return keyPart{}, false
	}
	for i, p := range keyParts(b.index) {
		if own := (expr.Column{Slot: b.table.Slot, Column: p.Column}); own == column || !b.table.Outer && slices.Contains(b.equals[own], column) {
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
	p, found := b.part(left)
	if !found {
		return nil
	}
	v, constant := b.constant(right)
	switch {
	case !constant:
		return nil
	case v.IsNull() && operator == "<=>" && !p.Column.NotNull:
		return p.tree(p.cut(v, false), p.cut(v, true))
	case v.IsNull():
		return &keyTree{}
	case mismatch(p.Column, right, v.Kind()) != "", p.Column.Type.Kind == schema.Enum && operator != "=" && operator != "<=>":
		return nil
	case operator != "<>":
		return b.leaf(p, operator, v)
	case b.engine.NoRangeForUniqueNotEqual && b.index.Table.IsUniqueColumn(p.Column):
		return nil
	}
	return unite(b.leaf(p, "<", v), b.leaf(p, ">", v))
}

// leaf is the tree of `part operator v`. The bound is v as the column would
// store it, which need not be v: x < 1.5 on an integer searches up to 2.
func (b treeBuilder) leaf(p keyPart, operator string, v schema.Value) *keyTree {
	t := &p.Column.Type
	stored, loss := t.Store(v)
	order, _ := schema.Compare(stored, v, t.Collation)
	equality, below := operator == "=" || operator == "<=>", operator[0] == '<'
	switch outside := loss >= schema.TooLow; {
	case outside && !equality && b.engine.MariaDB: // it searches from the column's limit
	case outside && (equality || below == (loss == schema.TooLow)), equality && loss == schema.Invalid && !t.Kind.IsNumber():
		return &keyTree{}
	case outside && t.Kind.IsInteger() && !b.engine.FoldsConstants, loss == schema.Invalid && !t.Kind.IsNumber():
		return nil
	case equality && order != 0 && t.Kind == schema.Date:
		return &keyTree{}
	case equality:
		return p.tree(p.cut(stored, false), p.cut(stored, true))
	}
	whole := p.Prefix == 0
	if below {
		exclusive := whole && (operator == "<" && order == 0 || order > 0 && (b.engine.FoldsConstants || operator == "<" && b.engine.MariaDB))
		return p.tree(p.least(), p.cut(stored, !exclusive))
	}
	return p.tree(p.cut(stored, whole && (order < 0 || operator == ">" && order == 0)), end)
}

func (b treeBuilder) like(c *expr.Call) *keyTree {
	p, found := b.part(c.Args[0])
	pattern, constant := b.constant(c.Args[1])
	if !found || !constant || p.Column.Type.Kind != schema.Text && p.Column.Type.Kind != schema.Binary {
		return nil
	}
	t := &p.Column.Type
	prefix, whole := expr.LikePrefix(pattern.Text(), c.Args[2].(expr.Const).Text(), t.Collation)
	value := schema.TextValue(prefix)
	switch {
	case pattern.IsNull():
		return &keyTree{}
	case mismatch(p.Column, c.Args[1], schema.Text) != "", prefix == "" && !whole:
		return nil
	case whole || p.Prefix > 0 && len(t.Collation.Chars(prefix)) >= p.Prefix:
		return b.leaf(p, "=", value)
	}
	low, high := p.PrefixKeys(prefix)
	from, to := cut{low, false, value, true}, cut{high, true, value, true}
	return p.tree(from, to)
}

// dateComparison reads DATE(c) and YEAR(c) against a constant as a range of c, where the engine does.
func (b treeBuilder) dateComparison(left expr.Expr, operator string, right expr.Expr) (*keyTree, bool) {
	c, ok := expr.As(left, "date", "year")
	if !ok || !b.engine.SargableDates || operator == "<>" || operator == "<=>" {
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
