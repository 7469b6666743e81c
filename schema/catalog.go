package schema

import (
	"slices"
	"strings"

	"lockscope/internal/collation"
	"lockscope/internal/syntax"
)

// Dialect is what differs between servers in the meaning of DDL.
type Dialect struct {
	// DefaultCollations overrides the default of some character sets.
	DefaultCollations []string
	// DescendingIndexes is false where DESC in an index is read and ignored.
	DescendingIndexes bool
	// InlineReferences is false where REFERENCES on a column is read and ignored.
	InlineReferences bool
	// Checks is false where CHECK is read and ignored.
	Checks bool
	// ImplicitTimestamps makes TIMESTAMP columns NOT NULL, and the first one update itself.
	ImplicitTimestamps bool
	// CutsFractions drops the digits of a second that a column has no room for, rather than rounding.
	CutsFractions bool
	// HashesDatesAsBytes says that PARTITION BY KEY takes a DATE's bytes as they are, and not as latin1 text.
	HashesDatesAsBytes bool
}

// Computer works out what needs an expression evaluated, which this package cannot do.
type Computer interface {
	// Fill computes the generated columns of a row, and the defaults of the given ones.
	Fill(t *Table, row Row, missing []*Column) error
	// TypeOf gives the type of an indexed expression.
	TypeOf(t *Table, e syntax.Expr) (Type, error)
}

// DatabaseName is what DATABASE() returns.
const DatabaseName = "lockscope"

// Catalog is the tables and views of one database.
type Catalog struct {
	Dialect Dialect
	// Collation is the database's default.
	Collation *collation.Collation
	// Connection is the collation of string literals.
	Connection *collation.Collation
	names
}

// NewCatalog returns an empty database whose character set is utf8mb4.
func NewCatalog(d Dialect) *Catalog {
	text := d.collation("utf8mb4", "", nil)
	return &Catalog{Dialect: d, Collation: text, Connection: text}
}

// Clone returns a catalog that DDL can change without changing c.
func (c *Catalog) Clone() *Catalog { return &Catalog{c.Dialect, c.Collation, c.Connection, c.clone()} }

// Find returns the named table, or an error that suggests the nearest name.
func (c *Catalog) Find(name syntax.Name) (*Table, error) {
	if t := c.Table(name.Text); t != nil {
		return t, nil
	}
	if c.View(name.Text) != nil {
		return nil, name.NotModelled("using the view %s in place of a table here", name.Text)
	}
	if faults := c.Faults(name.Text); faults != nil {
		return nil, faults[0]
	}
	known := c.views.Keys()
	for _, t := range c.Tables() {
		known = append(known, t.Name)
	}
	return nil, name.Unknown("table", name.Text, known)
}

// Apply carries out a DDL statement.
func (c *Catalog) Apply(statement syntax.DDL, computer Computer) error {
	switch s := statement.(type) {
	case *syntax.CreateTable:
		return c.create(s, computer)
	case *syntax.AlterTable:
		return c.alter(s.Name, s.Changes(), computer)
	case *syntax.RenameTables:
		for _, rename := range s.Renames {
			if err := c.alter(rename.From, []syntax.Change{&rename}, computer); err != nil {
				return err
			}
		}
	case *syntax.DropTables:
		return c.drop(s)
	case *syntax.Truncate:
		t, err := c.Find(s.Name)
		if err != nil {
			return err
		}
		c.Put(t.WithRows(nil, 1))
	case *syntax.CreateView:
		if c.Table(s.Name.Text) != nil {
			return s.Name.Errorf("table %q already exists", s.Name.Text)
		}
		c.views.Set(strings.ToLower(s.Name.Text), s)
	case *syntax.Program:
		return c.createProgram(s)
	case *syntax.DropProgram:
		c.dropProgram(s)
	case *syntax.DatabaseDefaults:
		c.Collation = c.Dialect.collation(s.Charset, s.Collation, c.Collation)
	}
	return nil
}

// redefine makes a change that leaves the columns and indexes as they are.
func (c *Catalog) redefine(t *Table, change func(*definition)) {
	changed := *t
	changed.definition = t.definition.clone()
	change(&changed.definition)
	redefined := changed.WithRows(slices.Clip(t.Rows), t.NextAutoIncrement)
	redefined.packed = t.packed.clone()
	c.Put(redefined)
}

func (c *Catalog) drop(s *syntax.DropTables) error {
	for _, name := range s.Names {
		t := c.Table(name.Text)
		if t == nil && !s.IfExists && c.View(name.Text) == nil && c.Faults(name.Text) == nil {
			_, err := c.Find(name)
			return err
		}
		if t != nil && t.Name != name.Text && s.IfExists {
			c.displaced, c.displacedBy = t, name.Text
		}
		c.remove(name.Text)
		c.views.Delete(strings.ToLower(name.Text))
		c.faults.Delete(c.key(name.Text))
	}
	return nil
}

func (c *Catalog) create(s *syntax.CreateTable, computer Computer) error {
	if c.admit(s.Name.Text); !s.OrReplace && c.Table(s.Name.Text) != nil || c.View(s.Name.Text) != nil {
		if s.IfNotExists {
			return nil
		}
		return s.Name.Errorf("table %q already exists", s.Name.Text)
	}
	d := definition{dialect: c.Dialect, engine: InnoDB, collation: c.Collation}
	if s.Like != nil {
		model, err := c.Find(*s.Like)
		if err != nil {
			return err
		}
		d = model.definition.clone()
		d.foreignKeys, d.triggers, d.firstAutoIncrement = nil, nil, 0
	}
	d.name = s.Name
	t, err := d.changed(s.Changes, computer)
	if err == nil {
		c.Put(t)
	}
	return err
}

func (c *Catalog) alter(name syntax.Name, changes []syntax.Change, computer Computer) error {
	old, err := c.Find(name)
	if err != nil {
		return err
	}
	if len(changes) == 1 {
		if change, ok := changes[0].(*syntax.ChangePartitions); ok && change.Action == syntax.ExchangePartition {
			return c.exchange(old, change, computer)
		}
	}
	d := old.definition.clone()
	t, err := d.changed(changes, computer)
	if err != nil {
		return err
	}
	rows, err := keptRows(old, changes)
	if err != nil {
		return err
	}
	if other := c.Table(t.Name); other != nil && other != old {
		return d.name.Errorf("table %q already exists", t.Name)
	}
	if err := t.copyRows(old, rows, computer); err != nil {
		return name.Errorf("the rows of %s do not fit its new definition: %v", old.Name, err)
	}
	if t.Name != old.Name {
		c.remove(old.Name)
	}
	c.Put(t)
	c.follow(old, t)
	for _, fault := range c.Faults(old.Name) {
		c.Mark(t.Name, fault)
	}
	return nil
}

// Preview gives a table, and the definition that an ALTER would leave of it, without changing anything.
func (c *Catalog) Preview(alter *syntax.AlterTable, computer Computer) (old, changed *Table, err error) {
	if old, err = c.Find(alter.Name); err == nil {
		d := old.definition.clone()
		changed, err = d.changed(alter.Changes(), computer)
	}
	return old, changed, err
}

// follow points other tables' foreign keys at a renamed table or column.
func (c *Catalog) follow(old, t *Table) {
	newName := map[string]string{}
	for i, from := range t.Origins(old) {
		if from != nil {
			newName[strings.ToLower(from.Name)] = t.Columns[i].Name
		}
	}
	renamed := t.Name != old.Name || slices.ContainsFunc(old.Declared(), func(column *Column) bool {
		name, kept := newName[strings.ToLower(column.Name)]
		return kept && name != column.Name
	})
	if !renamed {
		return
	}
	for _, f := range c.Referencing(old) {
		c.redefine(c.Table(f.Child.Name), func(d *definition) {
			key := &d.foreignKeys[slices.Index(f.Child.ForeignKeys, f)]
			key.Parent.Text = t.Name
			for i, column := range key.ParentColumns {
				if name, ok := newName[strings.ToLower(column.Text)]; ok {
					key.ParentColumns[i].Text = name
				}
			}
		})
	}
}

// Origins gives, for each declared column, the column of old that it continues, or nil.
func (t *Table) Origins(old *Table) []*Column {
	origins := make([]*Column, len(t.definition.columns))
	for i, column := range t.definition.columns {
		if from := slices.IndexFunc(old.definition.columns, func(o columnDefinition) bool { return o.id == column.id }); from >= 0 {
			origins[i] = old.Columns[from]
		}
	}
	return origins
}

func (t *Table) copyRows(old *Table, rows RowList, computer Computer) error {
	t.NextAutoIncrement = max(t.NextAutoIncrement, old.NextAutoIncrement)
	origins, row := t.Origins(old), make(Row, len(t.Columns))
	add := func(row Row) error { return t.Append(slices.Clone(row)) }
	if rows.packed != nil {
		add = t.Pack
	}
	var missing []*Column
	for i, from := range origins {
		if from == nil {
			missing = append(missing, t.Columns[i])
		}
	}
	for _, before := range rows.All() {
		clear(row)
		for i, from := range origins {
			if from == nil {
				continue
			}
			var err error
			if row[i], err = t.Columns[i].Accept(before[from.Position]); err != nil {
				return err
			}
		}
		if c := t.AutoIncrement(); c != nil {
			if row[c.Position].IsNull() {
				row[c.Position], _ = c.Type.Store(UintValue(t.NextAutoIncrement))
			}
			t.NextAutoIncrement = AutoIncrementAfter(t.NextAutoIncrement, row[c.Position])
		}
		if err := computer.Fill(t, row, missing); err != nil {
			return err
		}
		if err := add(row); err != nil {
			return err
		}
	}
	return nil
}

// AutoIncrementAfter returns the counter once a row has used the value v.
func AutoIncrementAfter(next uint64, v Value) uint64 {
	if v.Float() < 0 {
		return next
	}
	return max(next, uint64(v.Int())+1)
}
