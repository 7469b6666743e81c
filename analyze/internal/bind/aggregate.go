package bind

import (
	"strings"

	"lockscope/analyze/internal/expr"
	"lockscope/internal/syntax"
)

func (b *Binder) aggregate(scope *Scope, n *syntax.Aggregate) expr.Expr {
	switch {
	case !expr.IsAggregate(n.Name) && (n.Over == nil || !expr.IsWindowFunction(n.Name)):
		b.fail(n.Place.NotModelled("the function %s()", strings.ToUpper(n.Name)))
		return null
	case !scope.aggregates:
		b.fail(n.Place.Errorf("%s() cannot stand here", strings.ToUpper(n.Name)))
		return null
	}
	scope.aggregates = n.Over != nil // a window may be over groups
	defer func() { scope.aggregates = true }()
	a := &expr.Aggregate{Name: n.Name, Args: b.exprs(scope, n.Args), Distinct: n.Distinct, OrderBy: b.plainOrders(scope, n.OrderBy),
		TextJSON: b.Engine.TextJSON}
	if len(a.Args) == 0 {
		a.Args = []expr.Expr{null}
	}
	a.Collation = expr.CollationOf(a.Args[0], b.connection())
	if n.Over != nil {
		w := &expr.Window{Aggregate: a, Partition: b.plainOrders(scope, n.Over.Partition), Order: b.plainOrders(scope, n.Over.OrderBy),
			Frame: n.Over.Frame}
		scope.block.Windows = append(scope.block.Windows, w)
		return w
	}
	if uses := a.Args[0].Uses() &^ expr.Volatile; uses != 0 && uses&scope.block.Set() == 0 {
		b.fail(n.Place.NotModelled("an aggregate of an outer query's column"))
	}
	scope.block.Aggregates = append(scope.block.Aggregates, a)
	return a
}

// plainOrders binds an order in which a number is only a number.
func (b *Binder) plainOrders(scope *Scope, items []syntax.Order) (orders []Order) {
	for _, item := range items {
		orders = append(orders, Order{Expr: b.Expr(scope, item.Expr), Descending: item.Descending})
	}
	return orders
}
