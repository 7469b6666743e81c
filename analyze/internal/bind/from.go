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
		if outer {
			return b.nestedJoin(scope, n)
		}
		return b.join(scope, n)
	case *syntax.TableRef:
		if scope.relation(n.Alias) != nil {
			b.fail(n.Name.Errorf("%q names two tables; give one an alias", n.Alias))
		}
		r := b.table(scope, n, outer)
		if scope.relations = append(scope.relations, r); b.Engine.MySQL8Syntax {
			r.after = n.After
		}
		return []*relation{r}
	}
	return nil
}

func (b *Binder) table(scope *Scope, ref *syntax.TableRef, outer bool) *relation {
	if ref.Derived != nil {
		home := &Scope{parent: scope.parent, with: scope.with}
		if ref.Lateral {
			home.relations = slices.Clone(scope.relations)
		}
		return b.derived(scope, home, ref, &syntax.CommonTable{Query: ref.Derived, Columns: ref.Columns}, outer)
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
	table, err := b.find(ref.Name)
	if err != nil {
		b.fail(err)
		return &relation{alias: ref.Alias}
	}
	source := b.newSource(table, ref.Alias, ref.Name.Place)
	source.reference, source.outermost = ref, scope.block == b.outermost
	b.selectPartitions(source, ref.Partitions)
	b.applyHints(source, ref.Hints)
	isMultiValued := func(index *schema.Index) bool { return index.Array != nil }
	source.multiValued = slices.DeleteFunc(slices.Clone(source.Searchable), func(index *schema.Index) bool { return !isMultiValued(index) })
	source.Searchable, source.Sortable = slices.DeleteFunc(source.Searchable, isMultiValued), slices.DeleteFunc(source.Sortable, isMultiValued)
	source.Without = b.without(ref)
	b.CheckModelled(source.Table, ref.Name.Place)
	scope.block.Sources = append(scope.block.Sources, source)
	return relationOf(source)
}

func (b *Binder) selectPartitions(source *Source, names []syntax.Name) {
	var err error
	source.Pieces, err = source.Table.PiecesNamed(names)
	b.fail(err)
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

func (b *Binder) join(scope *Scope, n *syntax.Join) []*relation {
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
		second[0].joinOn(on)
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
