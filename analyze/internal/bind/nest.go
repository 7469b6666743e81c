package bind

import (
	"lockscope/analyze/internal/expr"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
)

// nestedJoin binds a join that is itself the inner side of an outer join.
func (b *Binder) nestedJoin(scope *Scope, n *syntax.Join) []*relation {
	block, inner := scope.block, &Block{Limit: NoLimit}
	scope.block = inner
	relations := b.join(scope, n)
	scope.block = block
	block.Subqueries = append(block.Subqueries, inner.Subqueries...)
	b.nest(block, inner.Sources, inner.Where, n.Place)
	return relations
}

// nest adds one source that stands for several, which are joined among themselves for each earlier row, and match or fail together.
func (b *Binder) nest(block *Block, members []*Source, where []expr.Expr, at sqltext.Place) {
	source := b.describe(&Block{Sources: members, Where: where, Limit: NoLimit, Nest: true}, nil, "", at)
	source.Correlated = true
	for _, member := range members {
		member.nested = true
	}
	block.Sources = append(block.Sources, source)
}

// IsNest reports whether a source stands for the tables of its Derived block, whose rows keep their own slots.
func (s *Source) IsNest() bool { return s.Derived != nil && s.Derived.Nest }

// joinOn makes a source the inner side of an outer join.
func (s *Source) joinOn(on []expr.Expr) {
	if s.Outer = true; s.IsNest() {
		s.Derived.Where = append(s.Derived.Where, on...)
	} else {
		s.On = append(s.On, on...)
	}
}
