package plan

import (
	"slices"

	"lockscope/analyze/internal/expr"
	"lockscope/schema"
)

// keyValue finds what a condition makes a column equal to.
func keyValue(column expr.Column, condition expr.Expr) (KeyValue, bool) {
	c, ok := condition.(*expr.Call)
	if !ok {
		return KeyValue{}, false
	}
	switch own := slices.Index(c.Args, expr.Expr(column)); {
	case c.Name == "or" && len(c.Args) == 2:
		for i, side := range c.Args {
			if isNull, ok := expr.As(side, "isnull"); ok && isNull.Args[0] == expr.Expr(column) {
				key, ok := keyValue(column, c.Args[1-i])
				return KeyValue{Value: key.Value, OrNull: true}, ok
			}
		}
	case own < 0:
	case c.Name == "isnull":
		return KeyValue{Value: expr.Const{}, NullSafe: true}, true
	case c.Name == "=" || c.Name == "<=>":
		return KeyValue{Value: c.Args[1-own], NullSafe: c.Name == "<=>" && !column.NotNull, from: c}, true
	case c.Name == "between" && own == 0 && c.Args[1].Uses() == 0 && c.Args[1].String() == c.Args[2].String():
		return KeyValue{Value: c.Args[1]}, true
	}
	return KeyValue{}, false
}

// lookupKey gives values for as many of an index's first parts as the conditions fix.
// available says whether the rows that a value needs are there by then.
func (p *planner) lookupKey(t *table, index *schema.Index, available func(expr.Set) bool) (key []KeyValue) {
	for _, part := range p.keyParts(index) {
		var found []KeyValue
		for _, c := range t.conditions {
			v, ok := keyValue(expr.Column{Slot: t.Slot, Column: part.Column}, c)
			if ok && v.Value.Uses()&(t.Set()|expr.Volatile) == 0 && available(v.Value.Uses()) &&
				mismatch(part.Column, v.Value, expr.TypeOf(v.Value).Kind) == "" && (!p.engine.RangesForBytes || !byBytes(part.Column, v.Value)) {
				_, isColumn := v.Value.(expr.Column)
				v.computed = p.engine.LooksUpComputedNull && !isColumn && p.local(v.Value.Uses()) != 0
				found = append(found, v)
			}
		}
		if found == nil {
			break
		}
		key = append(key, found[max(slices.IndexFunc(found, func(v KeyValue) bool { return v.Value.Uses().Within(p.known) }), 0)])
	}
	if p.guessed(t) && t.Pin == nil && looksUpLive(index, key) {
		return nil
	}
	return key
}

func isUniqueKey(index *schema.Index, key []KeyValue) bool {
	return index.Unique && len(key) == len(index.Parts) &&
		!slices.ContainsFunc(key, func(v KeyValue) bool { return v.NullSafe || v.OrNull })
}

// fixed reports whether an equality gives a column one value for the whole of a scan.
func (p *planner) fixed(column expr.Column, byIsNull bool) bool {
	return slices.ContainsFunc(p.where, func(c expr.Expr) bool {
		v, ok := keyValue(column, c)
		_, isNull := expr.As(c, "isnull", "between")
		return ok && !v.OrNull && p.standsStill(v.Value) && (byIsNull || !isNull) &&
			mismatch(column.Column, v.Value, expr.TypeOf(v.Value).Kind) == ""
	})
}

// standsStill reports whether the optimizer knows that a value stays the same during a scan.
func (p *planner) standsStill(e expr.Expr) bool {
	if p.engine.OuterValuesFixOrder {
		return p.local(e.Uses()) == 0 && e.Uses()&expr.Volatile == 0
	}
	return e.Uses().Within(p.known | p.Constants)
}
