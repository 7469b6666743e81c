package bind

import (
	"slices"

	"lockscope/analyze/internal/expr"
	"lockscope/internal/syntax"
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
		b.Blocks, b.Probes = map[*expr.Subquery]*Block{}, map[*expr.Subquery]*Block{}
	}
	b.Blocks[s] = block
	b.addProbe(s)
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
		s, isSubquery := condition.(*expr.Subquery)
		stays := isSubquery && s.Exists && scope.writesOneTable && !b.Engine.JoinsExistsInWrites
		if b.Err != nil || !b.rewriteSubquery(block, condition, joins && !stays && len(block.Sources) > 0) {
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
	if !ok || !s.Exists && s.Operator != "=" {
		return false
	}
	if !b.Blocks[s].simple() {
		return joins && !negated && b.joinResult(block, s)
	}
	inner := b.Blocks[s]
	var ties []expr.Expr
	if !s.Exists {
		for i, left := range expr.Members(s.Left) {
			if negated && (mayBeNull(b, left) || mayBeNull(b, s.Fields[i])) {
				return false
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
		inner.Where, inner.OrderBy, inner.Probe = append(inner.Where, ties...), nil, true
		s.OuterColumns, s.Left, s.Exists = append(s.OuterColumns, s.Left), nil, true
		delete(b.Probes, s)
		return false
	default:
		return false
	}
	block.Sources = append(block.Sources, inner.Sources...)
	block.Subqueries = append(slices.DeleteFunc(block.Subqueries, func(other *expr.Subquery) bool { return other == s }),
		inner.Subqueries...)
	return true
}

// addProbe makes of x IN (SELECT y …) a query for the rows where y is x, or is NULL, so that an index on y can find them.
func (b *Binder) addProbe(s *expr.Subquery) {
	probe := *b.Blocks[s]
	if s.Left == nil || s.Operator != "=" || len(s.Fields) > 1 || s.Left.Uses()&expr.Volatile != 0 ||
		probe.Sources == nil || probe.Limit != NoLimit || probe.Windows != nil {
		return
	}
	at, y := probe.Sources[0].Place, s.Fields[0]
	tie := b.call(at, "=", s.Left, y)
	if mayBeNull(b, y) {
		tie = b.call(at, "or", tie, b.call(at, "isnull", y))
	}
	if probe.OrderBy, probe.Distinct = nil, false; probe.simple() {
		probe.Where, probe.Probe = append(slices.Clip(probe.Where), tie), true
	} else {
		probe.Having = append(slices.Clip(probe.Having), tie)
	}
	b.Probes[s] = &probe
}

// joinResult makes a derived table of an IN subquery that groups its rows, where the engine does.
func (b *Binder) joinResult(block *Block, s *expr.Subquery) bool {
	inner := b.Blocks[s]
	if !b.Engine.JoinsGroupedSubqueries || s.Exists || len(s.OuterColumns) > 0 || inner.Sources == nil || inner.Limit != NoLimit {
		return false
	}
	inner.Distinct = true
	result := b.describe(inner, inner.Names, "", inner.Sources[0].Place)
	for i, column := range relationOf(result).columns {
		block.Where = append(block.Where, b.call(result.Place, "=", expr.Members(s.Left)[i], column))
	}
	result.Distinct = true
	block.Sources = append(block.Sources, result)
	block.Subqueries = slices.DeleteFunc(block.Subqueries, func(other *expr.Subquery) bool { return other == s })
	return true
}

func mayBeNull(b *Binder, e expr.Expr) bool {
	c, ok := e.(expr.Column)
	return !ok || !c.NotNull || b.Sources[c.Slot].Outer || b.Sources[c.Slot].nested
}

// simplifyOuterJoins makes an outer join inner where the WHERE clause rejects its row of NULLs anyway.
func simplifyOuterJoins(block *Block) {
	for i := len(block.Sources) - 1; i >= 0; i-- {
		source := block.Sources[i]
		if !source.Outer || source.Anti || !slices.ContainsFunc(block.Where, func(e expr.Expr) bool { return rejectsNulls(e, source.Set()) }) {
			continue
		}
		block.Where = append(block.Where, source.On...)
		if source.Outer, source.On, source.After = false, nil, 0; source.IsNest() {
			block.Where = append(block.Where, source.Derived.Where...)
			block.Sources = slices.Replace(block.Sources, i, i+1, source.Derived.Sources...)
			i += len(source.Derived.Sources)
		}
	}
}

func rejectsNulls(e expr.Expr, sources expr.Set) bool {
	if column, ok := e.(expr.Column); ok {
		return column.Uses().Within(sources)
	}
	c, ok := e.(*expr.Call)
	if !ok {
		return false
	}
	rejects := func(arg expr.Expr) bool { return rejectsNulls(arg, sources) }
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
