package bind

import (
	"slices"

	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/jsondoc"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

// Unnesting makes rows of the one document that a block selects: JSON_TABLE.
type Unnesting struct {
	Path    jsondoc.Path
	Columns []syntax.JSONColumn
	// Paths are those of the Columns.
	Paths []jsondoc.Path
}

// expansion is a view or a CTE whose query is being bound.
type expansion struct {
	definition *syntax.CommonTable
	// union is that query, once its first part is there.
	union *Block
}

// derived merges a derived table, CTE or view into the block if it can, and else makes it a source of its own.
// home is the scope of its query; a view has none.
func (b *Binder) derived(scope, home *Scope, ref *syntax.TableRef, definition *syntax.CommonTable, outer bool) *relation {
	r := &relation{alias: ref.Alias}
	if at := slices.IndexFunc(b.expanding, func(e *expansion) bool { return e.definition.Query == definition.Query }); at >= 0 {
		return b.recursion(scope, ref, b.expanding[at])
	}
	if len(ref.Hints) > 0 {
		b.fail(ref.Name.NotModelled("an index hint on the view %s", ref.Name.Text))
	}
	if b.Err != nil {
		return r
	}
	b.expanding = append(b.expanding, &expansion{definition: definition})
	first := len(b.Sources)
	inner, innerScope := b.query(home, definition.Query)
	b.expanding = b.expanding[:len(b.expanding)-1]
	var before expr.Set // the tables of this block that a lateral one reads
	for _, column := range innerScope.outerColumns {
		if before |= column.Uses() & scope.block.Set(); column.Uses()&scope.block.Set() == 0 {
			scope.outerColumns = append(scope.outerColumns, column)
		}
	}
	if r.names = inner.Names; definition.Columns != nil {
		r.names = definition.Columns
	}
	if len(r.names) != len(inner.Fields) {
		b.fail(ref.Name.Errorf("%s names %d columns and selects %d", ref.Alias, len(r.names), len(inner.Fields)))
		return &relation{alias: ref.Alias}
	}
	if !b.merges(inner, outer) || b.without(ref)&syntax.WithoutMerging != 0 || home != nil && b.joinedWrite && b.Engine.FillsDerivedInWrites {
		source := b.describe(inner, r.names, ref.Alias, ref.Name.Place)
		source.After, source.Correlated = before, len(innerScope.outerColumns) > 0
		if scope.block.Sources = append(scope.block.Sources, source); ref.JSON != nil {
			b.unnest(source, ref.JSON)
		}
		return relationOf(source)
	}
	b.merge(scope.block, inner, b.Sources[first:], outer)
	if r.columns = inner.Fields; home == nil {
		r.sources = inner.Sources // a locking clause reaches into a view
	}
	return r
}

func (b *Binder) merges(inner *Block, outer bool) bool {
	assigns := false
	for _, field := range inner.Fields {
		expr.Walk(field, func(e expr.Expr) {
			variable, ok := e.(*expr.Variable)
			assigns = assigns || ok && variable.Value != nil
		})
	}
	plainColumns := !slices.ContainsFunc(inner.Fields, func(e expr.Expr) bool { _, ok := e.(expr.Column); return !ok })
	return inner.simple() && !inner.Distinct && !assigns && (!outer || plainColumns)
}

// recursion is a CTE's reference to itself, which stands for the rows that its last round added.
func (b *Binder) recursion(scope *Scope, ref *syntax.TableRef, e *expansion) *relation {
	if !e.definition.Recursive || e.union == nil {
		b.fail(ref.Name.Errorf("%s is defined in terms of itself", ref.Name.Text))
		return &relation{alias: ref.Alias}
	}
	anchor := e.union.Parts[0]
	names := anchor.Names
	if len(e.definition.Columns) == len(names) {
		names = e.definition.Columns
	}
	source := b.describe(anchor, names, ref.Alias, ref.Name.Place)
	source.Derived, source.Recurs = &Block{Limit: NoLimit}, e.union
	if e.union.Anchors == 0 {
		e.union.Anchors = len(e.union.Parts)
	}
	scope.block.Sources = append(scope.block.Sources, source)
	return relationOf(source)
}

func (b *Binder) unnest(source *Source, table *syntax.JSONTable) {
	path := func(text string) jsondoc.Path {
		parsed, ok := jsondoc.ParsePath(text)
		if !ok && text != "" {
			b.fail(source.Place.Errorf("%q is no JSON path", text))
		}
		return parsed
	}
	source.Unnest, source.Table.Columns = &Unnesting{Path: path(table.Path), Columns: table.Columns}, nil
	for i, c := range table.Columns {
		t, known := b.Catalog.Dialect.ResolveType(c.Type, b.connection())
		if !known {
			b.fail(source.Place.NotModelled("the type %s in JSON_TABLE", c.Type.Name))
		}
		source.Table.Columns = append(source.Table.Columns, &schema.Column{Name: c.Name, Position: i, Type: t})
		source.Unnest.Paths = append(source.Unnest.Paths, path(c.Path))
	}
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
	if block.Subqueries = append(block.Subqueries, inner.Subqueries...); outer && len(inner.Sources) > 1 {
		b.nest(block, inner.Sources, inner.Where, inner.Sources[0].Place)
		return
	}
	if block.Sources = append(block.Sources, inner.Sources...); outer {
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
