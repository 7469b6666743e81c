package plan

import (
	"math"
	"slices"

	"lockscope/analyze/internal/expr"
	"lockscope/rules"
	"lockscope/schema"
)

// leaf is the tree of `part operator v`. The bound is v as the column would
// store it, which need not be v: x < 1.5 on an integer searches up to 2.
func (b treeBuilder) leaf(p keyPart, operator string, v schema.Value) *keyTree {
	t, v := &p.Column.Type, b.Env.Stored(p.Column, v)
	stored, loss := t.Store(v)
	order, _ := schema.Compare(stored, v, t.Collation)
	switch {
	case operator == "=" || operator == "<=>":
		return b.point(p, stored, loss, order)
	case loss == schema.Invalid && !t.Kind.IsNumber():
		return nil
	case loss >= schema.TooLow:
		return b.beyondLimit(p, operator, stored, loss)
	case b.engine.Constants == rules.Folded && t.Kind.IsInteger() && order == 0 && !b.unequal:
		if tree, atLimit := p.atLimit(operator, stored); atLimit {
			return tree
		}
	}
	whole := p.Prefix == 0
	if operator[0] == '<' {
		exclusive := operator == "<" && order == 0 || order > 0 && b.engine.Constants == rules.Folded
		return p.tree(p.least(), p.cut(stored, !whole || !exclusive))
	}
	return p.tree(p.cut(stored, whole && (order < 0 || operator == ">" && order == 0)), end)
}

func (b treeBuilder) point(p keyPart, stored schema.Value, loss schema.Loss, order int) *keyTree {
	switch kind, clamps := p.Column.Type.Kind, b.engine.Constants == rules.Clamped; {
	case loss >= schema.TooLow && kind == schema.Decimal && clamps:
		return nil
	case !findable(p.Column, loss), loss >= schema.TooLow, order != 0 && kind == schema.Date, loss == schema.Invalid &&
		kind == schema.Enum && clamps:
		return &keyTree{}
	}
	return p.tree(p.cut(stored, false), p.cut(stored, true))
}

// findable reports whether a lookup goes ahead with a value that was stored with some loss.
func findable(column *schema.Column, loss schema.Loss) bool {
	kind := column.Type.Kind
	return loss < schema.Invalid || kind == schema.Decimal || loss == schema.Invalid && (kind.IsNumber() || kind == schema.Enum)
}

// beyondLimit is the tree of an inequality with a value that the column cannot reach; limit is the nearest that it can.
func (b treeBuilder) beyondLimit(p keyPart, operator string, limit schema.Value, loss schema.Loss) *keyTree {
	t := &p.Column.Type
	below := operator[0] == '<'
	alwaysTrue := below == (loss == schema.TooHigh)
	switch clamps := b.engine.Constants == rules.Clamped && (!t.Unsigned || loss != schema.TooLow); {
	case clamps && !t.Kind.IsInteger():
		return nil
	case clamps && below:
		return p.tree(p.least(), p.cut(limit, alwaysTrue || operator == "<="))
	case clamps:
		return p.tree(p.cut(limit, !alwaysTrue && operator == ">"), end)
	case !alwaysTrue:
		return &keyTree{}
	case b.engine.Constants == rules.Folded:
		return p.notNull()
	}
	return nil
}

// atLimit folds an inequality with the least or the greatest integer of the column.
func (p keyPart) atLimit(operator string, v schema.Value) (*keyTree, bool) {
	least, _ := p.Column.Type.Store(schema.DoubleValue(-math.MaxFloat32))
	greatest, _ := p.Column.Type.Store(schema.DoubleValue(math.MaxFloat32))
	switch {
	case v == least && operator == "<", v == greatest && operator == ">":
		return &keyTree{}, true
	case v == least && operator == "<=", v == greatest && operator == ">=":
		return p.tree(p.cut(v, false), p.cut(v, true)), true
	}
	return p.notNull(), v == least && operator == ">=" || v == greatest && operator == "<="
}

func (p keyPart) notNull() *keyTree {
	if p.Column.NotNull {
		return nil
	}
	return p.tree(p.least(), end)
}

// mixesComparisons reports whether the items of an IN list are compared with its column in more than one way.
func mixesComparisons(in *expr.Call) bool {
	own := expr.TypeOf(in.Args[0]).Kind
	var ways []schema.Kind
	for _, item := range in.Args[1:] {
		way := schema.Double
		switch kind := expr.TypeOf(item).Kind; {
		case kind == schema.Null || own.IsTemporal():
			continue
		case kind == own, kind.IsString() && own.IsString():
			way = own
		case kind <= schema.Decimal && own <= schema.Decimal:
			way = schema.Decimal
		}
		ways = append(ways, way)
	}
	return len(slices.Compact(ways)) > 1
}

// settledByLookup reports whether the server trusts a lookup to have tested a
// condition. It does so even where the value was rounded: x = 1.5 then finds 2.
func (p *planner) settledByLookup(a *Access, condition expr.Expr) bool {
	for i, key := range a.Key {
		column := a.Index.Fields[i].Column
		if own, ok := keyValue(expr.Column{Slot: a.Source.Slot, Column: column}, condition); ok && own == key {
			v, constant := p.constant(key.Value)
			_, loss := column.Type.Store(v)
			kind := column.Type.Kind
			return constant && loss == schema.Rounded &&
				(kind.IsInteger() || kind == schema.DateTime || kind == schema.Decimal && p.engine.Constants == rules.Clamped)
		}
	}
	return false
}
