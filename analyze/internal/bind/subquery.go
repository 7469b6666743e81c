package bind

import (
	"slices"

	"lockscope/analyze/internal/expr"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

func (b *Binder) subquery(scope *Scope, n *syntax.Subquery) expr.Expr {
	s := &expr.Subquery{Exists: n.Use == syntax.Exists, Operator: n.Operator}
	if n.Left != nil {
		s.Left = b.Expr(scope, n.Left)
	}
	query := n.Query
	if s.Exists && query.Parts == nil && query.GroupBy == nil && query.Having == nil && query.OrderBy == nil &&
		!slices.ContainsFunc(query.Fields, func(f syntax.Field) bool { return f.Expr != nil }) {
		narrow := *query // EXISTS (SELECT * …) reads no column
		narrow.Fields = []syntax.Field{{Expr: &syntax.Literal{}}}
		query = &narrow
	}
	block, inner := b.query(scope, query)
	if b.Err != nil {
		return null
	}
	s.Fields, s.OuterColumns = block.Fields, inner.outerColumns
	s.Collation = expr.CollationOf(block.Fields[0], b.connection())
	width := 1
	if s.Left != nil {
		width, s.Collation = len(expr.Members(s.Left)), expr.CollationOf(s.Left, s.Collation)
	}
	if !s.Exists && len(s.Fields) != width {
		b.fail(n.Place.Errorf("the subquery has %d columns where %d are needed", len(s.Fields), width))
		return null
	}
	if b.Blocks == nil {
		b.Blocks = map[*expr.Subquery]*Block{}
	}
	b.Blocks[s] = block
	scope.block.Subqueries = append(scope.block.Subqueries, s)
	return s
}

// where binds a WHERE clause. With joins set, its IN and EXISTS subqueries may become joins.
func (b *Binder) where(scope *Scope, where syntax.Expr, joins bool) {
	if where == nil {
		return
	}
	block := scope.block
	for _, condition := range expr.Conjuncts(b.Expr(scope, where)) {
		if b.Err != nil || !b.rewriteSubquery(block, condition, joins && len(block.Sources) > 0) {
			block.Where = append(block.Where, condition)
			b.useMultiValued(block, condition)
		}
	}
	simplifyOuterJoins(block)
}

// rewriteSubquery reports whether it has turned a condition into a join.
func (b *Binder) rewriteSubquery(block *Block, condition expr.Expr, joins bool) bool {
	not, negated := expr.As(condition, "not")
	if negated {
		condition = not.Args[0]
	}
	s, ok := condition.(*expr.Subquery)
	if !ok || !b.Blocks[s].simple() || !s.Exists && s.Operator != "=" {
		return false
	}
	inner := b.Blocks[s]
	var ties []expr.Expr
	if !s.Exists {
		for i, left := range expr.Members(s.Left) {
			if negated && (mayBeNull(b, left) || mayBeNull(b, s.Fields[i])) {
				return len(s.Fields) == 1 && b.lookUpNotIn(block, s)
			}
			ties = append(ties, b.call(inner.Sources[0].Place, "=", left, s.Fields[i]))
		}
	}
	correlated := len(s.OuterColumns) > 0
	joins = joins && inner.Sources[0].Without&syntax.WithoutSemiJoin == 0
	switch {
	case joins && negated && b.Engine.AntiJoins && len(inner.Sources) == 1:
		source := inner.Sources[0]
		source.Outer, source.Anti, source.On, source.After = true, true, slices.Concat(inner.Where, ties), s.Uses()&block.Set()
	case joins && !negated && (!s.Exists || correlated && b.Engine.SemiJoinsExists):
		semi := &SemiJoin{Inner: inner.Set(), Outer: s.Uses() & block.Set(), Correlated: correlated && !s.Exists, Fields: s.Fields}
		for _, source := range inner.Sources {
			source.Semi = semi
		}
		block.Where = slices.Concat(block.Where, inner.Where, ties)
	case ties != nil && (correlated || !joins):
		// IN becomes EXISTS, so that an index of the inner table can find the outer value.
		inner.Where, inner.OrderBy = append(inner.Where, ties...), nil
		s.OuterColumns, s.Left, s.Exists = append(s.OuterColumns, s.Left), nil, true
		return false
	default:
		return false
	}
	block.Sources = append(block.Sources, inner.Sources...)
	block.Subqueries = append(slices.DeleteFunc(block.Subqueries, func(other *expr.Subquery) bool { return other == s }),
		inner.Subqueries...)
	return true
}

// lookUpNotIn rewrites `x NOT IN (SELECT y …)`, where either may be NULL, so that an index on y can
// find x. It holds if x is not NULL and no y is x or NULL, or if the subquery has no rows at all.
func (b *Binder) lookUpNotIn(block *Block, s *expr.Subquery) bool {
	y, ok := s.Fields[0].(expr.Column)
	if !ok || !slices.ContainsFunc(b.Sources[y.Slot].Searchable,
		func(index *schema.Index) bool { return index.Parts[0].Column == y.Column }) {
		return false
	}
	at, x, inner := b.Sources[y.Slot].Place, s.Left, *b.Blocks[s]
	tie := b.call(at, "=", x, y)
	if mayBeNull(b, y) {
		tie = b.call(at, "or", tie, b.call(at, "isnull", y))
	}
	inner.Where = append(slices.Clip(inner.Where), tie)
	found := &expr.Subquery{Exists: true, Fields: s.Fields, OuterColumns: append(slices.Clip(s.OuterColumns), x)}
	s.Left, s.Exists, b.Blocks[found] = nil, true, &inner
	block.Subqueries = append(block.Subqueries, found)
	block.Where = append(block.Where, b.call(at, "not", b.call(at, "if", b.call(at, "isnull", x), s, found)))
	return true
}

func mayBeNull(b *Binder, e expr.Expr) bool {
	c, ok := e.(expr.Column)
	return !ok || !c.NotNull || b.Sources[c.Slot].Outer
}

// simplifyOuterJoins makes an outer join inner where the WHERE clause rejects its row of NULLs anyway.
func simplifyOuterJoins(block *Block) {
	for _, source := range slices.Backward(block.Sources) {
		if source.Outer && !source.Anti && slices.ContainsFunc(block.Where,
			func(e expr.Expr) bool { return rejectsNulls(e, source.Slot) }) {
			block.Where = append(block.Where, source.On...)
			source.Outer, source.On, source.After = false, nil, 0
		}
	}
}

func rejectsNulls(e expr.Expr, slot int) bool {
	if column, ok := e.(expr.Column); ok {
		return column.Slot == slot
	}
	c, ok := e.(*expr.Call)
	if !ok {
		return false
	}
	rejects := func(arg expr.Expr) bool { return rejectsNulls(arg, slot) }
	switch c.Name {
	case "or":
		return !slices.ContainsFunc(c.Args, func(arg expr.Expr) bool { return !rejects(arg) })
	case "in", "between":
		return rejects(c.Args[0])
	case "not":
		if isNull, ok := expr.As(c.Args[0], "isnull"); ok {
			return rejects(isNull.Args[0])
		}
	case "and", "=", "<>", "<", "<=", ">", ">=":
		return slices.ContainsFunc(c.Args, rejects)
	}
	return c.NullOnNull() && slices.ContainsFunc(c.Args, rejects)
}
