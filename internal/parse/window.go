package parse

import (
	"cmp"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"lockscope/internal/syntax"
)

var aggregateNames = map[string]string{"std": "stddev_pop", "stddev": "stddev_pop", "variance": "var_pop"}

func (t *translator) aggregate(n *ast.AggregateFuncExpr, at syntax.Node) syntax.Expr {
	name := strings.ToLower(n.F)
	aggregate := &syntax.Aggregate{Node: at, Name: cmp.Or(aggregateNames[name], name), Args: t.exprs(n.Args...), Distinct: n.Distinct}
	if n.Order != nil {
		aggregate.OrderBy = t.orders(n.Order.Items)
		for i, item := range n.Order.Items {
			if position, ok := item.Expr.(*ast.PositionExpr); ok {
				aggregate.OrderBy[i].Expr = aggregate.Args[min(max(position.N, 1), len(n.Args))-1]
			}
		}
	}
	return aggregate
}

func (t *translator) windowFunction(n *ast.WindowFuncExpr, at syntax.Node) syntax.Expr {
	name, spec := strings.ToLower(n.Name), n.Spec
	t.features = append(t.features, Windows)
	for base, steps := cmp.Or(spec.Ref.L, spec.Name.L), 0; base != "" && steps <= len(t.windows); steps++ {
		named, found := t.windows[base]
		if !found {
			t.fail(at.Place.Errorf("there is no window %q", base))
		}
		spec.PartitionBy, spec.OrderBy = cmp.Or(spec.PartitionBy, named.PartitionBy), cmp.Or(spec.OrderBy, named.OrderBy)
		spec.Frame, base = cmp.Or(spec.Frame, named.Frame), named.Ref.L
	}
	window := &syntax.Window{Frame: syntax.Frame{Start: syntax.FrameBound{Unbounded: true}}}
	if spec.PartitionBy != nil {
		window.Partition = t.orders(spec.PartitionBy.Items)
	}
	if spec.OrderBy != nil {
		window.OrderBy = t.orders(spec.OrderBy.Items)
	}
	if frame := spec.Frame; frame != nil {
		window.Frame = syntax.Frame{Rows: frame.Type == ast.Rows, Start: t.frameBound(frame.Extent.Start), End: t.frameBound(frame.Extent.End)}
	}
	return &syntax.Aggregate{Node: at, Name: cmp.Or(aggregateNames[name], name), Args: t.exprs(n.Args...), Over: window}
}

func (t *translator) frameBound(bound ast.FrameBound) syntax.FrameBound {
	const farthest = 1 << 40
	if bound.Unit != ast.TimeUnitInvalid {
		t.refuse("interval", "a frame of a window that is measured in time")
	}
	offset := int(min(count(bound.Expr, 1), farthest))
	if bound.Type == ast.Preceding {
		offset = -offset
	}
	return syntax.FrameBound{Unbounded: bound.UnBounded, Offset: offset}
}
