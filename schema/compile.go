package schema

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"lockscope/internal/collation"
	"lockscope/internal/syntax"
)

const (
	primaryName            = "PRIMARY"
	generatedClusteredName = "GEN_CLUST_INDEX"
)

func (d *definition) dropImpliedIndexes() {
	for i := 0; i < len(d.indexes); i++ {
		implied := d.indexes[i]
		for j, other := range d.indexes {
			if implied.implied && j != i && other.Kind != syntax.FullText && startsWith(other.Parts, implied.Parts) {
				d.indexes = slices.Delete(d.indexes, i, i+1)
				i--
				break
			}
		}
	}
}

func startsWith(parts, first []syntax.KeyPart) bool {
	return len(parts) >= len(first) && slices.EqualFunc(parts[:len(first)], first, func(a, b syntax.KeyPart) bool {
		return a.Prefix == 0 && strings.EqualFold(a.Column.Text, b.Column.Text)
	})
}

// nameIndexes names an unnamed index after its first column, with _2, _3, … if that is taken.
func (d *definition) nameIndexes() error {
	taken := map[string]bool{}
	for i := range d.indexes {
		x := &d.indexes[i]
		if x.Kind == syntax.PrimaryKey {
			x.Name = primaryName
		}
		if x.Name == "" {
			base := "functional_index"
			if column, err := d.column(x.Parts[0].Column); err == nil {
				base = d.columns[column].Name.Text
			}
			x.Name = base
			for n := 2; taken[strings.ToLower(x.Name)] || strings.EqualFold(x.Name, primaryName); n++ {
				x.Name = fmt.Sprintf("%s_%d", base, n)
			}
		}
		if taken[strings.ToLower(x.Name)] {
			return x.Place.Errorf("table %s has two indexes named %s", d.name.Text, x.Name)
		}
		taken[strings.ToLower(x.Name)] = true
	}
	return nil
}

func (t *Table) recompiled() *Table {
	d := t.definition.clone()
	copied, err := d.compile(nil)
	if err != nil {
		panic(err) // it compiled before
	}
	return copied
}

func (d *definition) compile(computer Computer) (*Table, error) {
	if len(d.columns) == 0 {
		return nil, d.name.Errorf("table %s has no columns", d.name.Text)
	}
	t := &Table{
		Name: d.name.Text, Engine: d.engine, Checks: d.checks, RowFormat: d.rowFormat,
		NextAutoIncrement: max(d.firstAutoIncrement, 1),
	}
	for _, trigger := range d.triggers {
		t.Triggers = append(t.Triggers, trigger.Name.Text)
	}
	for _, c := range d.columns {
		t.addColumn(&Column{
			Name: c.Name.Text, Place: c.Name.Place, Type: c.resolved, NotNull: c.NotNull, AutoIncrement: c.AutoIncrement,
			Default: c.Default, OnUpdateNow: c.OnUpdateNow, Generated: c.Generated, Virtual: c.Generated != nil &&
				!c.Stored, Invisible: c.Invisible, expression: c.Expression,
			Shape: map[bool]string{true: c.Type.Name}[slices.Contains(opaqueTypes, c.Type.Name)],
		})
	}
	d.expressionTypes = maps.Collect(maps.All(d.expressionTypes))
	for _, x := range d.indexes {
		if err := d.compileIndex(t, x.IndexDef, computer); err != nil {
			return nil, err
		}
	}
	if d.partitioning != nil {
		if err := d.compilePartitioning(t, computer); err != nil {
			return nil, err
		}
	}
	if t.cluster(); d.partitioning != nil {
		if err := d.split(t); err != nil {
			return nil, err
		}
	}
	for _, f := range d.foreignKeys {
		if err := d.compileForeignKey(t, f); err != nil {
			return nil, err
		}
	}
	t.definition = *d
	return t, nil
}

func (t *Table) addColumn(c *Column) *Column {
	c.Position = len(t.Columns)
	t.Columns = append(t.Columns, c)
	return c
}

func (d *definition) compileIndex(t *Table, def syntax.IndexDef, computer Computer) error {
	multiValued := slices.ContainsFunc(def.Parts, func(p syntax.KeyPart) bool {
		cast, ok := p.Expr.(*syntax.Cast)
		return ok && cast.To.Array
	})
	if def.Kind == syntax.FullText || multiValued && def.Kind != syntax.PlainIndex {
		t.OtherIndexes = append(t.OtherIndexes, def.Name)
		special := &Index{Name: def.Name, Table: t}
		for _, p := range def.Parts {
			if column := t.Column(p.Column.Text); column != nil {
				special.Parts = append(special.Parts, Part{Column: column})
			}
		}
		if def.Kind == syntax.FullText && special.Parts != nil {
			t.SpecialIndexes = append(t.SpecialIndexes, special)
		}
		return nil
	}
	x := &Index{Name: def.Name, Table: t, Unique: def.Kind != syntax.PlainIndex, Invisible: def.Invisible}
	for _, p := range def.Parts {
		if cast, ok := p.Expr.(*syntax.Cast); ok && cast.To.Array {
			text, _ := d.dialect.ResolveType(syntax.Type{Name: "longtext", Length: -1}, collation.Named("utf8mb4_bin"))
			item, _ := d.dialect.ResolveType(cast.To, text.Collation)
			x.Array = t.addColumn(&Column{Name: def.Name + "_array", Type: text, Generated: cast.Arg, Virtual: true, Hidden: true})
			x.Parts = append(x.Parts, Part{Column: t.addColumn(&Column{Name: p.Column.Text, Type: item, Virtual: true, Hidden: true})})
			continue
		}
		column, err := d.keyColumn(t, p, computer)
		if err != nil {
			return err
		}
		part := Part{Column: column, Prefix: p.Prefix, Descending: p.Descending && d.dialect.DescendingIndexes}
		switch kind := column.Type.Kind; {
		case p.Prefix > 0 && kind != Text && kind != Binary:
			return p.Column.Errorf("column %s is no string, so an index cannot take a prefix of it", column.Name)
		case p.Prefix == 0 && column.Type.IsLob() && !column.Hidden:
			return p.Column.NotModelled("an index on all of the %s column %s; give a prefix length", strings.ToUpper(column.Type.Name),
				column.Name)
		case p.Prefix >= column.Type.Length && !column.Type.IsLob():
			part.Prefix = 0
		}
		column.NotNull = column.NotNull || def.Kind == syntax.PrimaryKey
		x.Parts = append(x.Parts, part)
	}
	t.Indexes = append(t.Indexes, x)
	return nil
}

// keyColumn returns the column of a key part. An expression gets a hidden virtual column, as in MySQL.
func (d *definition) keyColumn(t *Table, p syntax.KeyPart, computer Computer) (*Column, error) {
	if p.Expr == nil {
		i, err := d.column(p.Column)
		if err != nil {
			return nil, err
		}
		return t.Columns[i], nil
	}
	resolved, known := d.expressionTypes[p.Expr]
	if !known {
		var err error
		if resolved, err = computer.TypeOf(t, p.Expr); err != nil {
			return nil, err
		}
		d.expressionTypes[p.Expr] = resolved
	}
	return t.addColumn(&Column{Name: p.Column.Text, Place: p.Expr.Pos(), Type: resolved, Generated: p.Expr, Virtual: true,
		Hidden: true}), nil
}

// rank is an index's place in the server's order. Rank 1 and below can be clustered.
func (x *Index) rank() int {
	has := func(test func(Part) bool) bool { return slices.ContainsFunc(x.Parts, test) }
	prefix := 0
	if has(func(p Part) bool { return p.Prefix > 0 || p.Column.Virtual }) {
		prefix = 1
	}
	switch {
	case x.Name == primaryName:
		return 0
	case !x.Unique:
		return 5
	case has(func(p Part) bool { return !p.Column.NotNull }):
		return 3 + prefix
	}
	return 1 + prefix
}

// cluster picks the index that holds the rows: the primary key, else the first
// unique index of whole NOT NULL columns, else a hidden one on a row id.
func (t *Table) cluster() {
	slices.SortStableFunc(t.Indexes, func(a, b *Index) int { return a.rank() - b.rank() })
	if len(t.Indexes) == 0 || t.Indexes[0].rank() > 1 {
		id := t.addColumn(&Column{Name: "DB_ROW_ID", Type: Type{Name: "bigint", Kind: Uint, Length: 48}, NotNull: true, Hidden: true})
		t.Indexes = slices.Insert(t.Indexes, 0,
			&Index{Name: generatedClusteredName, Table: t, Invisible: true, Parts: []Part{{Column: id}}})
	}
	clustered := t.Clustered()
	clustered.Clustered, clustered.Fields = true, clustered.Parts
	for _, x := range t.Indexes[1:] {
		x.Fields = slices.Clone(x.Parts)
		for _, p := range clustered.Parts {
			if !x.Holds(p.Column) {
				x.Fields = append(x.Fields, p)
			}
		}
	}
}

func (d *definition) compileForeignKey(t *Table, def syntax.ForeignKeyDef) error {
	f := &ForeignKey{Name: def.Name, Child: t, Parent: def.Parent.Text, OnDelete: def.OnDelete, OnUpdate: def.OnUpdate, Place: def.Place}
	for _, name := range def.Columns {
		i, err := d.column(name)
		if err != nil {
			return err
		}
		f.Columns = append(f.Columns, t.Columns[i])
	}
	for _, name := range def.ParentColumns {
		f.ParentColumns = append(f.ParentColumns, name.Text)
	}
	if len(f.ParentColumns) > 0 && len(f.ParentColumns) != len(f.Columns) {
		return def.Place.Errorf("foreign key %s has %d columns and refers to %d", f.Name, len(f.Columns), len(f.ParentColumns))
	}
	if t.IndexOn(f.ColumnNames()) == nil {
		return def.Place.Errorf("foreign key %s needs an index on %s", f.Name, strings.Join(f.ColumnNames(), ", "))
	}
	t.ForeignKeys = append(t.ForeignKeys, f)
	return nil
}
