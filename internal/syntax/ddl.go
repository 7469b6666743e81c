package syntax

// DDL is a statement that changes the catalog.
type DDL interface {
	Statement
	ddl()
}

// Definition marks a statement as DDL.
type Definition struct{ Node }

func (Definition) statement() {}
func (Definition) ddl()       {}

// Type is a column type as declared.
type Type struct {
	Name               string // lower case, without synonyms: "int", "varchar", "blob", …
	Length, Scale      int    // -1 when not given
	Unsigned           bool
	Binary             bool // the BINARY attribute, which picks the _bin collation
	Charset, Collation string
	Labels             []string
	// Array marks the cast of a multi-valued index.
	Array bool
}

// ColumnDef declares a column.
type ColumnDef struct {
	Name          Name
	Type          Type
	NotNull, Null bool // as declared; neither may be
	AutoIncrement bool
	Default       Expr
	OnUpdateNow   bool
	Generated     Expr
	Stored        bool
	Invisible     bool
	// Expression is Generated, or a Default that is no literal, as SQL in parentheses.
	Expression string
}

// IndexKind says what kind of index is declared.
type IndexKind uint8

// The kinds of indexes.
const (
	PlainIndex IndexKind = iota
	UniqueIndex
	PrimaryKey
	FullText // also SPATIAL: not a B-tree
)

// IndexDef declares an index.
type IndexDef struct {
	Node
	Name      string
	Kind      IndexKind
	Parts     []KeyPart
	Invisible bool
	// Optional is IF NOT EXISTS.
	Optional bool
}

// KeyPart is a column, a prefix of one, or an expression.
type KeyPart struct {
	Column     Name
	Prefix     int
	Descending bool
	Expr       Expr
}

// Action is a foreign key's ON DELETE or ON UPDATE.
type Action uint8

// The referential actions; NO ACTION is RESTRICT.
const (
	Restrict Action = iota
	Cascade
	SetNull
)

// ForeignKeyDef declares a foreign key.
type ForeignKeyDef struct {
	Node
	Name               string
	Columns            []Name
	Parent             Name
	ParentColumns      []Name
	OnDelete, OnUpdate Action
	// Inline marks REFERENCES on a column, which older servers parse and ignore.
	Inline bool
}

// TableOptions are the options of a table that matter to locking.
type TableOptions struct {
	Engine, Charset, Collation string
	AutoIncrement              uint64
	// Convert applies the character set to the existing columns too.
	Convert bool
	// RowFormat is in upper case. Rebuilds says that some other option moves every row.
	RowFormat string
	Rebuilds  bool
}

// Change is one element of CREATE TABLE or one clause of ALTER TABLE.
type Change interface{ change() }

// AddColumn adds a column or, when Replaces is set, redefines one.
type AddColumn struct {
	Column   ColumnDef
	Replaces *Name
	First    bool
	After    *Name
	// Optional is IF [NOT] EXISTS.
	Optional bool
}

// TablePartKind says which kind of a table's parts a change is about.
type TablePartKind uint8

// The named parts of a table.
const (
	ColumnPart TablePartKind = iota
	IndexPart
	ForeignKeyPart
	CheckPart
	TablePart
)

// Drop removes a part of a table.
type Drop struct {
	Part     TablePartKind
	Name     Name
	Optional bool
}

// Rename renames a column, an index or the table.
type Rename struct {
	Part     TablePartKind
	From, To Name
}

// SetDefault changes or, without Value, drops a column's default.
type SetDefault struct {
	Column Name
	Value  Expr
	// Invisible, if set, is what changes instead.
	Invisible *bool
}

// Upkeep is a change that leaves all that the model keeps of a table as it is.
type Upkeep uint8

// The kinds of upkeep.
const (
	Describe   Upkeep = iota // a constraint that is not enforced, say
	Rebuild                  // FORCE
	Sort                     // ORDER BY
	SwitchKeys               // ENABLE and DISABLE KEYS
	Enforce                  // ALTER CHECK … ENFORCED
)

// SetVisibility is ALTER INDEX … [IN]VISIBLE.
type SetVisibility struct {
	Index     Name
	Invisible bool
}

// Check declares a CHECK constraint.
type Check struct {
	Name      string
	Condition Expr
	OfColumn  bool
}

func (*AddColumn) change()     {}
func (*IndexDef) change()      {}
func (*ForeignKeyDef) change() {}
func (*TableOptions) change()  {}
func (*Drop) change()          {}
func (*Rename) change()        {}
func (*SetDefault) change()    {}
func (*SetVisibility) change() {}
func (Upkeep) change()         {}
func (*Check) change()         {}

// CreateTable is CREATE TABLE, with LIKE or SELECT if given.
type CreateTable struct {
	Definition
	Name        Name
	Changes     []Change
	Like        *Name
	Select      *Query
	IfNotExists bool
	OrReplace   bool
	Temporary   bool
}

// AlterTable is ALTER TABLE, CREATE INDEX or DROP INDEX.
type AlterTable struct {
	Definition
	Name    Name
	Clauses []Clause
	// Algorithm and Lock are what those clauses ask for, in upper case; empty for DEFAULT.
	Algorithm, Lock string
}

// Clause is one of an ALTER TABLE's.
type Clause struct {
	Text    string
	Changes []Change
}

// Changes lists those of all its clauses.
func (a *AlterTable) Changes() (all []Change) {
	for _, clause := range a.Clauses {
		all = append(all, clause.Changes...)
	}
	return all
}

// Optimize is OPTIMIZE TABLE.
type Optimize struct {
	Definition
	Names []Name
}

// RenameTables is RENAME TABLE.
type RenameTables struct {
	Definition
	Renames []Rename
}

// DropTables drops tables or views.
type DropTables struct {
	Temporary bool
	Definition
	Names    []Name
	IfExists bool
}

// Truncate is TRUNCATE TABLE.
type Truncate struct {
	Definition
	Name Name
}

// CreateView defines a view. Unusable says why its query is not modelled.
type CreateView struct {
	Definition
	CommonTable
	Unusable error
}

// DatabaseDefaults is CREATE or ALTER DATABASE, for its character set.
type DatabaseDefaults struct {
	Definition
	Charset, Collation string
}
