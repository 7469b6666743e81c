package plan

import (
	"slices"

	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/innodb"
	"lockscope/schema"
)

// planExtremes answers a query of only MIN and MAX by reading one entry for each, if indexes allow.
func (p *planner) planExtremes() bool {
	if len(p.block.Aggregates) == 0 || len(p.block.GroupBy) > 0 || len(p.tables) != 1 || p.tables[0].Pin != nil {
		return false
	}
	t, found := p.tables[0], map[*expr.Aggregate]*Access{}
	for _, a := range p.block.Aggregates {
		column, ok := a.Args[0].(expr.Column)
		if !ok || a.Name != "min" && a.Name != "max" {
			return false
		}
		for _, index := range t.Searchable {
			if found[a] == nil {
				found[a] = p.extreme(t, index, column, a.Name == "max")
			}
		}
		if found[a] == nil {
			return false
		}
	}
	p.plan.Extremes = found
	return true
}

// extreme needs equalities on the parts before the column, and no other condition but bounds on the column itself.
func (p *planner) extreme(t *table, index *schema.Index, column expr.Column, greatest bool) *Access {
	at := slices.IndexFunc(p.keyParts(index), func(part schema.Part) bool { return part.Column == column.Column && part.Prefix == 0 })
	if at < 0 || index.Fields[at].Descending && !p.engine.DescendingExtremes ||
		len(p.lookupKey(t, index, func(s expr.Set) bool { return s == 0 })) < at {
		return nil
	}
	b := treeBuilder{planner: p, table: t, index: index}
	for _, c := range p.where {
		_, plain := expr.As(c, "=", "<=>", "<", "<=", ">", ">=", "between", "isnull")
		if tree := b.condition(c); !plain || tree == nil || tree.part > at {
			return nil
		}
	}
	tree := b.all(p.where)
	if part := (keyPart{index.Fields[at], at}); !greatest {
		tree = intersect(tree, part.tree(part.least(), end)) // MIN skips the NULLs
	}
	a := &Access{Source: t.Source, Method: RangeScan, Index: index, Ranges: []Range{{}}, Covered: true, Ordered: true,
		Descending: greatest != index.Fields[at].Descending}
	if tree != nil {
		a.Ranges, _ = tree.ranges(index)
	}
	for i := range a.Ranges {
		r := &a.Ranges[i]
		// Only the first entry is read, and InnoDB is not told where the range ends.
		if r.Descending, r.MatchFirst = a.Descending, true; !r.Equality && a.Descending {
			r.Low, r.LowValues = innodb.Bound{}, nil
		} else if !r.Equality {
			r.High, r.HighValues = innodb.Bound{}, nil
		}
	}
	a.Filter = p.where
	return a
}
