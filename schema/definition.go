package schema

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"lockscope/internal/collation"
	"lockscope/internal/syntax"
)

// definition is a table as its DDL has left it. CREATE and ALTER both edit a
// definition and then compile it, so the two cannot disagree.
type definition struct {
	dialect            Dialect
	name               syntax.Name
	engine             string
	collation          *collation.Collation
	rowFormat          string
	firstAutoIncrement uint64
	partitioning       *syntax.Partitioning
	columns            []columnDefinition
	indexes            []indexDefinition
	foreignKeys        []syntax.ForeignKeyDef
	checks             []syntax.Check
	triggers           []*syntax.Program
	lastColumnID       int
	// expressionTypes remembers the types of indexed expressions, so that recompiling needs no Computer.
	expressionTypes map[syntax.Expr]Type
	// constants does so for the values of partitions.
	constants map[syntax.Expr]Value
}

type columnDefinition struct {
	syntax.ColumnDef
	id       int // survives a rename
	resolved Type
}

type indexDefinition struct {
	syntax.IndexDef
	// implied marks the index that a foreign key brings. It gives way to any index that can stand in.
	implied bool
}

func (d *definition) clone() definition {
	c := *d
	c.columns, c.indexes, c.foreignKeys = slices.Clone(d.columns), slices.Clone(d.indexes), slices.Clone(d.foreignKeys)
	c.checks, c.triggers = slices.Clone(d.checks), slices.Clone(d.triggers)
	for i := range c.indexes {
		c.indexes[i].Parts = slices.Clone(c.indexes[i].Parts)
	}
	for i := range c.foreignKeys {
		f := &c.foreignKeys[i]
		f.Columns, f.ParentColumns = slices.Clone(f.Columns), slices.Clone(f.ParentColumns)
	}
	return c
}

func (d *definition) changed(changes []syntax.Change, computer Computer) (*Table, error) {
	// Whatever the order of the clauses, a server drops before it adds.
	for _, drops := range []bool{true, false} {
		for _, change := range changes {
			if _, isDrop := change.(*syntax.Drop); isDrop != drops {
				continue
			}
			if err := d.apply(change); err != nil {
				return nil, err
			}
		}
	}
	d.dropImpliedIndexes()
	d.constants = map[syntax.Expr]Value{} // their columns may have changed
	if err := d.nameIndexes(); err != nil {
		return nil, err
	}
	return d.compile(computer)
}

func (d *definition) apply(change syntax.Change) error {
	switch c := change.(type) {
	case *syntax.AddColumn:
		return d.addColumn(c)
	case *syntax.IndexDef:
		if _, err := d.index(syntax.Name{Text: c.Name}); c.Optional && err == nil {
			return nil
		}
		index := indexDefinition{IndexDef: *c}
		index.Parts = slices.Clone(c.Parts)
		d.indexes = append(d.indexes, index)
	case *syntax.ForeignKeyDef:
		d.addForeignKey(*c)
	case *syntax.Check:
		if d.dialect.Checks {
			d.checks = append(d.checks, *c)
		}
	case *syntax.TableOptions:
		d.setOptions(c)
	case *syntax.Partitioning:
		d.setPartitioning(c)
	case *syntax.ChangePartitions:
		return d.changePartitions(c)
	case *syntax.Drop:
		if err := d.drop(c); !c.Optional {
			return err
		}
	case *syntax.Rename:
		return d.rename(c)
	case *syntax.SetDefault:
		i, err := d.column(c.Column)
		if err != nil {
			return err
		}
		if c.Invisible != nil {
			d.columns[i].Invisible = *c.Invisible
		} else {
			d.columns[i].Default = c.Value
		}
	case *syntax.SetVisibility:
		i, err := d.index(c.Index)
		if err != nil {
			return err
		}
		d.indexes[i].Invisible = c.Invisible
	}
	return nil
}

// position finds a name in a list, or says which names there are.
func position[T any](list []T, what string, name syntax.Name, nameOf func(T) string) (int, error) {
	var known []string
	for i, item := range list {
		if strings.EqualFold(nameOf(item), name.Text) {
			return i, nil
		}
		known = append(known, nameOf(item))
	}
	return -1, name.Unknown(what, name.Text, known)
}

func (d *definition) column(name syntax.Name) (int, error) {
	return position(d.columns, "column", name, func(c columnDefinition) string { return c.Name.Text })
}

func (d *definition) index(name syntax.Name) (int, error) {
	return position(d.indexes, "index", name, func(x indexDefinition) string { return x.Name })
}

func (d *definition) addColumn(add *syntax.AddColumn) error {
	column, at := columnDefinition{ColumnDef: add.Column}, len(d.columns)
	var known bool
	if column.resolved, known = d.dialect.ResolveType(column.Type, d.collation); !known {
		return column.Name.NotModelled("the type %s", strings.ToUpper(column.Type.Name))
	}
	if err := column.resolved.validate(); err != nil {
		return column.Name.Errorf("column %s: %v", column.Name.Text, err)
	}
	if add.Replaces == nil {
		d.lastColumnID++
		column.id = d.lastColumnID
	} else {
		var err error
		if at, err = d.column(*add.Replaces); err != nil {
			return unless(add.Optional, err)
		}
		column.id = d.columns[at].id
		d.renameInKeys(add.Replaces.Text, column.Name)
		d.columns = slices.Delete(d.columns, at, at+1)
	}
	if slices.ContainsFunc(d.columns, func(c columnDefinition) bool { return strings.EqualFold(c.Name.Text, column.Name.Text) }) {
		return unless(add.Optional, column.Name.Errorf("duplicate column %q", column.Name.Text))
	}
	if add.First {
		at = 0
	} else if add.After != nil {
		before, err := d.column(*add.After)
		if err != nil {
			return err
		}
		at = before + 1
	}
	d.implyTimestampDefaults(&column)
	d.columns = slices.Insert(d.columns, at, column)
	return nil
}

func unless(optional bool, err error) error {
	if optional {
		return nil
	}
	return err
}

func (t *Type) validate() error {
	switch {
	case t.Kind == Decimal && (t.Length > 65 || t.Scale > 30 || t.Scale > t.Length),
		t.Kind.IsTemporal() && t.Scale > 6, t.Scale > 30,
		t.Kind == Hex && (t.Length < 1 || t.Length > 64),
		t.IsPadded() && t.Length > 255:
		return fmt.Errorf("the size is out of range for %s", strings.ToUpper(t.Name))
	}
	return nil
}

func (d *definition) implyTimestampDefaults(c *columnDefinition) {
	isTimestamp := func(c columnDefinition) bool { return c.Type.Name == "timestamp" }
	if !d.dialect.ImplicitTimestamps || !isTimestamp(*c) || c.Null {
		return
	}
	c.NotNull = true
	if c.Default == nil && !c.OnUpdateNow && !slices.ContainsFunc(d.columns, isTimestamp) {
		c.Default, c.OnUpdateNow = &syntax.Call{Name: "now"}, true
	}
}

func (d *definition) addForeignKey(f syntax.ForeignKeyDef) {
	if f.Inline && !d.dialect.InlineReferences {
		return
	}
	index := indexDefinition{IndexDef: syntax.IndexDef{Node: f.Node, Name: f.Name}, implied: true}
	for _, column := range f.Columns {
		index.Parts = append(index.Parts, syntax.KeyPart{Column: column})
	}
	d.indexes = append(d.indexes, index)
	if d.engine != InnoDB {
		return
	}
	if f.Name == "" {
		last := 0
		for _, other := range d.foreignKeys {
			if digits, ok := strings.CutPrefix(other.Name, d.name.Text+"_ibfk_"); ok {
				last = max(last, int(TextValue(digits).Int()))
			}
		}
		f.Name = fmt.Sprintf("%s_ibfk_%d", d.name.Text, last+1)
	}
	f.Columns, f.ParentColumns = slices.Clone(f.Columns), slices.Clone(f.ParentColumns)
	d.foreignKeys = append(d.foreignKeys, f)
}

var engineNames = map[string]string{"innodb": InnoDB, "myisam": "MyISAM", "memory": "MEMORY", "heap": "MEMORY", "aria": "Aria"}

func (d *definition) setOptions(o *syntax.TableOptions) {
	d.engine = cmp.Or(engineNames[strings.ToLower(o.Engine)], o.Engine, d.engine)
	d.collation = d.dialect.collation(o.Charset, o.Collation, d.collation)
	d.firstAutoIncrement = cmp.Or(o.AutoIncrement, d.firstAutoIncrement)
	d.rowFormat = cmp.Or(o.RowFormat, d.rowFormat)
	for i := range d.columns {
		if t := &d.columns[i].resolved; o.Convert && (t.Kind == Text && t.Name != "json" && fixedCollations[t.Name] == nil || t.Kind == Enum) {
			t.Collation = d.collation
		}
	}
}

func (d *definition) drop(drop *syntax.Drop) error {
	switch drop.Part {
	case syntax.ColumnPart:
		i, err := d.column(drop.Name)
		if err != nil {
			return err
		}
		d.columns = slices.Delete(d.columns, i, i+1)
		for i := range d.indexes {
			x := &d.indexes[i]
			x.Parts = slices.DeleteFunc(x.Parts, func(p syntax.KeyPart) bool { return strings.EqualFold(p.Column.Text, drop.Name.Text) })
		}
		d.indexes = slices.DeleteFunc(d.indexes, func(x indexDefinition) bool { return len(x.Parts) == 0 })
	case syntax.IndexPart:
		i, err := d.index(drop.Name)
		if err != nil {
			return err
		}
		d.indexes = slices.Delete(d.indexes, i, i+1)
	case syntax.ForeignKeyPart:
		i, err := position(d.foreignKeys, "foreign key", drop.Name, func(f syntax.ForeignKeyDef) string { return f.Name })
		if err != nil {
			return err
		}
		d.foreignKeys = slices.Delete(d.foreignKeys, i, i+1)
	default: // DROP CONSTRAINT takes any kind
		d.checks = slices.DeleteFunc(d.checks, func(c syntax.Check) bool { return strings.EqualFold(c.Name, drop.Name.Text) })
		d.foreignKeys = slices.DeleteFunc(d.foreignKeys,
			func(f syntax.ForeignKeyDef) bool { return strings.EqualFold(f.Name, drop.Name.Text) })
		d.indexes = slices.DeleteFunc(d.indexes, func(x indexDefinition) bool {
			return x.Kind == syntax.UniqueIndex && strings.EqualFold(x.Name, drop.Name.Text)
		})
	}
	return nil
}

func (d *definition) rename(r *syntax.Rename) error {
	switch r.Part {
	case syntax.ColumnPart:
		i, err := d.column(r.From)
		if err != nil {
			return err
		}
		d.columns[i].Name = r.To
		d.renameInKeys(r.From.Text, r.To)
	case syntax.IndexPart:
		i, err := d.index(r.From)
		if err != nil {
			return err
		}
		d.indexes[i].Name = r.To.Text
	default:
		for i := range d.foreignKeys {
			if number, ok := strings.CutPrefix(d.foreignKeys[i].Name, d.name.Text+"_ibfk_"); ok {
				d.foreignKeys[i].Name = r.To.Text + "_ibfk_" + number
			}
		}
		d.name = r.To
	}
	return nil
}

func (d *definition) renameInKeys(from string, to syntax.Name) {
	rename := func(name *syntax.Name) {
		if strings.EqualFold(name.Text, from) {
			*name = to
		}
	}
	for _, x := range d.indexes {
		for i := range x.Parts {
			rename(&x.Parts[i].Column)
		}
	}
	for _, f := range d.foreignKeys {
		for i := range f.Columns {
			rename(&f.Columns[i])
		}
	}
}
