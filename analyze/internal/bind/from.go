package bind

import (
	"slices"
	"strings"

	"lockscope/analyze/internal/expr"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

func (b *Binder) newSource(table *schema.Table, alias string, at sqltext.Place) *Source {
	source := &Source{Slot: len(b.Sources), Alias: alias, Place: at, Table: table, Mode: b.ReadMode, Read: map[*schema.Column]bool{}}
	if source.Slot == expr.MaxSources {
		b.fail(at.Errorf("the statement has more than %d table references", expr.MaxSources))
		source.Slot--
		return source
	}
	b.Sources = append(b.Sources, source)
	return source
}

// from adds a table expression to the scope's block, and returns its relations.
func (b *Binder) from(scope *Scope, from syntax.TableExpr, outer bool) []*relation {
	switch n := from.(type) {
	case *syntax.Join:
		return b.join(scope, n, outer)
	case *syntax.TableRef:
		if scope.relation(n.Alias) != nil {
			b.fail(n.Name.Errorf("%q names two tables; give one an alias", n.Alias))
		}
		r := b.table(scope, n, outer)
		scope.relations = append(scope.relations, r)
		return []*relation{r}
	}
	return nil
}

func (b *Binder) table(scope *Scope, ref *syntax.TableRef, outer bool) *relation {
	if ref.Derived != nil {
		return b.derived(scope, &Scope{parent: scope.parent, with: scope.with}, ref, &syntax.CommonTable{Query: ref.Derived}, outer)
	}
	if cte, home := scope.commonTable(ref.Name.Text); cte != nil {
		return b.derived(scope, home, ref, cte, outer)
	}
	if view := b.Catalog.View(ref.Name.Text); view != nil {
		if b.fail(view.Unusable); b.Err != nil {
			return &relation{alias: ref.Alias}
		}
		return b.derived(scope, nil, ref, &view.CommonTable, outer)
	}
	table, err := b.Catalog.Find(ref.Name)
	if err != nil {
		b.fail(err)
		return &relation{alias: ref.Alias}
	}
	source := b.newSource(table, ref.Alias, ref.Name.Place)
	b.applyHints(source, ref.Hints)
	b.CheckModelled(source.Table, ref.Name.Place)
	scope.block.Sources = append(scope.block.Sources, source)
	return relationOf(source)
}

// CheckModelled refuses a table whose engine or key order is not modelled.
func (b *Binder) CheckModelled(table *schema.Table, at sqltext.Place) {
	if !slices.Contains([]string{schema.InnoDB, "MyISAM", "MEMORY", "Aria"}, table.Engine) {
		b.fail(at.NotModelled("the storage engine %s of table %s", table.Engine, table.Name))
	}
	for _, index := range table.Indexes {
		for _, part := range index.Parts {
			if order := part.Column.Type.Collation; order != nil && !order.Known() && !b.Outlining {
				b.fail(at.NotModelled("the collation %s of the indexed column %s.%s", order.Name, table.Name, part.Column.Name))
			}
		}
	}
}

// derived merges a derived table, CTE or view into the block if it can, and else makes it a source of its own.
// home is the scope of its query; a view has none.
func (b *Binder) derived(scope, home *Scope, ref *syntax.TableRef, definition *syntax.CommonTable, outer bool) *relation {
	r := &relation{alias: ref.Alias}
	if slices.Contains(b.expanding, definition.Query) {
		b.fail(ref.Name.Errorf("%s is defined in terms of itself", ref.Name.Text))
	}
	if len(ref.Hints) > 0 {
		b.fail(ref.Name.NotModelled("an index hint on the view %s", ref.Name.Text))
	}
	if b.Err != nil {
		return r
	}
	b.expanding = append(b.expanding, definition.Query)
	first := len(b.Sources)
	inner, innerScope := b.query(home, definition.Query)
	b.expanding = b.expanding[:len(b.expanding)-1]
	scope.outerColumns = append(scope.outerColumns, innerScope.outerColumns...)
	if r.names = inner.Names; definition.Columns != nil {
		r.names = definition.Columns
	}
	if len(r.names) != len(inner.Fields) {
		b.fail(ref.Name.Errorf("%s names %d columns and selects %d", ref.Alias, len(r.names), len(inner.Fields)))
		return &relation{alias: ref.Alias}
	}
	plainColumns := !slices.ContainsFunc(inner.Fields, func(e expr.Expr) bool { _, ok := e.(expr.Column); return !ok })
	if !inner.simple() || inner.Distinct || outer && (len(inner.Sources) > 1 || !plainColumns) {
		source := b.describe(inner, r.names, ref.Alias, ref.Name.Place)
		scope.block.Sources = append(scope.block.Sources, source)
		return relationOf(source)
	}
	b.merge(scope.block, inner, b.Sources[first:], outer)
	if r.columns = inner.Fields; home == nil {
		r.sources = inner.Sources // a locking clause reaches into a view
	}
	return r
}

func (b *Binder) merge(block, inner *Block, sources []*Source, outer bool) {
	// Of a merged select list, only what the outer query mentions is read.
	for _, source := range inner.Sources {
		if len(sources) == len(inner.Sources) {
			clear(source.Read)
		}
	}
	for _, source := range inner.Sources {
		for _, e := range slices.Concat(source.On, inner.Where) {
			b.markRead(e)
		}
	}
	block.Sources, block.Subqueries = append(block.Sources, inner.Sources...), append(block.Subqueries, inner.Subqueries...)
	if outer {
		inner.Sources[0].On = inner.Where
	} else {
		block.Where = append(block.Where, inner.Where...)
	}
}

// describe makes a source whose rows are those of a block.
func (b *Binder) describe(block *Block, names []string, alias string, at sqltext.Place) *Source {
	table := &schema.Table{Name: alias}
	for i, field := range block.Fields {
		column := &schema.Column{Name: names[i], Position: i, Type: expr.TypeOf(field)}
		if column.Type.IsZoned() { // its values are in the session's zone already
			column.Type.Name = "datetime"
		}
		table.Columns = append(table.Columns, column)
	}
	source := b.newSource(table, alias, at)
	source.Derived, source.Mode = block, ""
	return source
}

func (b *Binder) join(scope *Scope, n *syntax.Join, outer bool) []*relation {
	if outer {
		b.fail(n.Place.NotModelled("a join on the inner side of an outer join"))
	}
	block := scope.block
	start := len(block.Sources)
	left := b.from(scope, n.Left, n.Kind == syntax.RightJoin)
	middle := len(block.Sources)
	right := b.from(scope, n.Right, n.Kind == syntax.LeftJoin)
	if b.Err != nil {
		return nil
	}
	first, second := block.Sources[start:middle], block.Sources[middle:]
	kept, other := left, right
	if n.Kind == syntax.RightJoin {
		first, second, kept, other = second, first, right, left
	}
	on := b.using(n, kept, other)
	if n.On != nil {
		on = append(on, expr.Conjuncts(b.Expr(scope, n.On))...)
	}
	if n.Kind != syntax.InnerJoin {
		for _, source := range second {
			source.After |= (&Block{Sources: first}).Set()
		}
	}
	if n.Kind == syntax.LeftJoin || n.Kind == syntax.RightJoin {
		second[0].Outer, second[0].On = true, append(second[0].On, on...)
	} else {
		block.Where = append(block.Where, on...)
	}
	return append(left, right...)
}

// using gives the equalities of USING and NATURAL, and hides the second of each pair of columns.
func (b *Binder) using(n *syntax.Join, kept, other []*relation) []expr.Expr {
	holder := func(side []*relation, name string) *relation {
		for _, r := range side {
			if r.column(name) != nil && !r.shadowed[strings.ToLower(name)] {
				return r
			}
		}
		return nil
	}
	names := n.Using
	for _, r := range other {
		for _, name := range r.names {
			if n.Natural && holder(kept, name) != nil {
				names = append(names, name)
			}
		}
	}
	var on []expr.Expr
	for _, name := range names {
		x, y := holder(kept, name), holder(other, name)
		if x == nil || y == nil {
			b.fail(n.Place.Errorf("column %q of USING is not on both sides of the join", name))
			return nil
		}
		if y.shadowed == nil {
			y.shadowed = map[string]bool{}
		}
		y.shadowed[strings.ToLower(name)] = true
		on = append(on, b.call(n.Place, "=", x.column(name), y.column(name)))
		b.markRead(on[len(on)-1])
	}
	return on
}
