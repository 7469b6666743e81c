// Package schema describes tables as InnoDB stores them: columns and their
// values, indexes and their key order, foreign keys and sample rows. A Catalog
// builds these by applying DDL.
package schema

import (
	"slices"
	"strings"

	"lockscope/internal/sqlerr"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
)

// InnoDB is the name of the one storage engine that has row locks.
const InnoDB = "InnoDB"

// Table is a table with its sample rows. DDL never changes a Table; it makes a new one.
type Table struct {
	Name   string
	Engine string
	// Columns has the declared columns, then the hidden ones.
	Columns []*Column
	// Indexes are in the server's order, which is the order that a write visits
	// them in: the clustered index, unique indexes, the others.
	Indexes     []*Index
	ForeignKeys []*ForeignKey
	Checks      []syntax.Check
	Triggers    []string
	Partitioned bool
	// Partitions are the tables that InnoDB keeps for a partitioned one, subpartitions included. They have
	// its Columns and indexes of their own, and Partition names each. The Rows are with the whole table.
	Partitions                    []*Table
	Partition                     Partition
	Partitioning, Subpartitioning *Partitioning
	// OtherIndexes names the FULLTEXT, SPATIAL and unique multi-valued indexes, which are not modelled.
	OtherIndexes []string

	Rows []Row
	// NextAutoIncrement is what the AUTO_INCREMENT column gets next.
	NextAutoIncrement uint64

	whole      *Table
	definition definition
	seen       map[*Index]*seenKeys
}

// Column is a column of a table.
type Column struct {
	Name     string
	Position int // in a Row
	Type     Type
	NotNull  bool
	// AutoIncrement, Default, OnUpdateNow and Generated say where a value that is not given comes from.
	AutoIncrement bool
	Default       syntax.Expr
	OnUpdateNow   bool
	Generated     syntax.Expr
	Virtual       bool
	// Invisible leaves the column out of * and of an INSERT without a list of columns.
	Invisible bool
	// Hidden marks the row id, and the columns behind indexes on expressions.
	Hidden bool
	Place  sqltext.Place

	// expression is Generated, or a Default that is no literal, as SQL in parentheses.
	expression string
}

// Index is a B-tree index.
type Index struct {
	Name      string
	Table     *Table
	Unique    bool
	Clustered bool
	Invisible bool
	// Parts are the declared columns.
	Parts []Part
	// Fields are what an entry is ordered by: Parts, then the rest of the clustered key.
	Fields []Part
	// Array is set in a multi-valued index: the hidden column whose items it has.
	Array *Column
}

// Part is a column of an index.
type Part struct {
	Column     *Column
	Prefix     int // characters; 0 for the whole value
	Descending bool
}

// ForeignKey ties columns of Child to those of the table named Parent.
type ForeignKey struct {
	Name               string
	Child              *Table
	Columns            []*Column
	Parent             string
	ParentColumns      []string
	OnDelete, OnUpdate syntax.Action
	Place              sqltext.Place
}

// Column returns the declared column of that name, or nil.
func (t *Table) Column(name string) *Column {
	return find(t.Columns, func(c *Column) bool { return !c.Hidden && strings.EqualFold(c.Name, name) })
}

// Declared returns the columns that are not hidden.
func (t *Table) Declared() []*Column {
	if i := slices.IndexFunc(t.Columns, func(c *Column) bool { return c.Hidden }); i >= 0 {
		return t.Columns[:i]
	}
	return t.Columns
}

// Visible returns the declared columns that are not invisible.
func (t *Table) Visible() []*Column {
	return slices.DeleteFunc(slices.Clone(t.Declared()), func(c *Column) bool { return c.Invisible })
}

// ColumnNames lists the declared columns.
func (t *Table) ColumnNames() []string {
	var names []string
	for _, c := range t.Declared() {
		names = append(names, c.Name)
	}
	return names
}

// Index returns the index of that name, or nil.
func (t *Table) Index(name string) *Index {
	return find(t.Indexes, func(x *Index) bool { return strings.EqualFold(x.Name, name) })
}

// Clustered returns the index that holds the rows.
func (t *Table) Clustered() *Index { return t.Indexes[0] }

// RowID returns the hidden column that a table without a key is clustered on, or nil.
func (t *Table) RowID() *Column {
	if len(t.Indexes) > 0 && t.Clustered().Name == generatedClusteredName {
		return t.Clustered().Parts[0].Column
	}
	return nil
}

// AutoIncrement returns the AUTO_INCREMENT column, or nil.
func (t *Table) AutoIncrement() *Column {
	return find(t.Columns, func(c *Column) bool { return c.AutoIncrement })
}

// IndexOn returns the first index that starts with the whole of the named columns, or nil.
// This is the index that InnoDB checks a foreign key in.
func (t *Table) IndexOn(columns []string) *Index {
	return find(t.Indexes, func(x *Index) bool {
		return len(x.Fields) >= len(columns) && slices.EqualFunc(x.Fields[:len(columns)], columns, func(p Part, name string) bool {
			return p.Prefix == 0 && strings.EqualFold(p.Column.Name, name)
		})
	})
}

// IsIndexed reports whether any index has a column.
func (t *Table) IsIndexed(c *Column) bool {
	return slices.ContainsFunc(t.Indexes, func(x *Index) bool {
		return slices.ContainsFunc(x.Parts, func(p Part) bool { return p.Column == c })
	})
}

// IsUniqueColumn reports whether a unique index has this column alone.
func (t *Table) IsUniqueColumn(c *Column) bool {
	return slices.ContainsFunc(t.Indexes, func(x *Index) bool { return x.Unique && len(x.Parts) == 1 && x.Parts[0].Column == c })
}

func find[T any](list []*T, match func(*T) bool) *T {
	if i := slices.IndexFunc(list, match); i >= 0 {
		return list[i]
	}
	return nil
}

// Cut returns as much of v as the index keeps.
func (p Part) Cut(v Value) Value {
	if p.Prefix > 0 && !v.IsNull() {
		v.text = p.Column.Type.prefix(v.text, p.Prefix)
		if p.Column.Type.Name == "char" {
			v.text = strings.TrimRight(v.text, " ")
		}
	}
	return v
}

// AppendKey appends the key of v, a value of the column's type.
func (p Part) AppendKey(key []byte, v Value) []byte {
	start := len(key)
	key = p.Column.Type.AppendKey(key, p.Cut(v))
	if p.Descending {
		invert(key[start:])
	}
	return key
}

// Key is a string that sorts as an index entry does. The key of an entry's
// first fields is a prefix of its whole key.
type Key string

// KeyOf returns the key of a row's values for parts.
func KeyOf(parts []Part, row Row) Key {
	var room [64]byte
	key := room[:0]
	for _, p := range parts {
		key = p.AppendKey(key, row[p.Column.Position])
	}
	return Key(key)
}

// ValuesOf returns a row's values for parts, as an index stores them.
func ValuesOf(parts []Part, row Row) []Value {
	values := make([]Value, len(parts))
	for i, p := range parts {
		values[i] = p.Cut(row[p.Column.Position])
	}
	return values
}

// Key returns the key of a row's entry.
func (x *Index) Key(row Row) Key { return KeyOf(x.Fields, row) }

// Holds reports whether the index's entries have the whole value of a column.
func (x *Index) Holds(c *Column) bool {
	return slices.ContainsFunc(x.Fields, func(p Part) bool { return p.Column == c && p.Prefix == 0 })
}

// Cuts reports whether any of a row's values fills a prefix of the index, and so may have been cut.
func (x *Index) Cuts(row Row) bool {
	return slices.ContainsFunc(x.Parts, func(p Part) bool {
		text := row[p.Column.Position].text
		return p.Prefix > 0 && (p.Column.Type.IsPadded() || len(p.Column.Type.prefix(text, p.Prefix-1)) < len(text))
	})
}

// MustBeUnique reports whether no other row may share this one's declared columns. NULLs never collide.
func (x *Index) MustBeUnique(row Row) bool {
	return x.Unique && !slices.ContainsFunc(x.Parts, func(p Part) bool { return row[p.Column.Position].IsNull() })
}

// Duplicate is the error for a row whose key the index already has.
func (x *Index) Duplicate(row Row) error {
	var values []string
	for _, v := range ValuesOf(x.Parts, row) {
		values = append(values, v.String())
	}
	return sqlerr.New(sqlerr.DuplicateKey, "duplicate entry '%s' for key %s.%s", strings.Join(values, "-"), x.Table.Name, x.Name)
}

// ColumnNames lists the child's columns.
func (f *ForeignKey) ColumnNames() []string {
	var names []string
	for _, c := range f.Columns {
		names = append(names, c.Name)
	}
	return names
}
