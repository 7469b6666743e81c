package parse

import (
	"cmp"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/format"
	"github.com/pingcap/tidb/pkg/parser/mysql"
	"github.com/pingcap/tidb/pkg/parser/types"

	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
)

func (t *translator) ddl() syntax.Definition { return syntax.Definition{Node: t.node()} }

func (t *translator) newTable(n *ast.TableName) syntax.Name {
	return t.defining(n.Schema.O, t.name(n.Name.O))
}

func (t *translator) definition(node ast.StmtNode) syntax.Statement {
	switch n := node.(type) {
	case *ast.CreateTableStmt:
		return t.createTable(n)
	case *ast.AlterTableStmt:
		return t.alterTable(n)
	case *ast.CreateIndexStmt:
		index := t.index(n.IndexName, indexKeyKinds[n.KeyType], n.IndexPartSpecifications, n.IndexOption)
		if index.Optional = n.IfNotExists; t.lifted.orReplace {
			return t.altering(n.Table, n.LockAlg, &syntax.Drop{Part: syntax.IndexPart, Name: t.name(n.IndexName), Optional: true}, index)
		}
		return t.altering(n.Table, n.LockAlg, index)
	case *ast.DropIndexStmt:
		return t.altering(n.Table, n.LockAlg, &syntax.Drop{Part: syntax.IndexPart, Name: t.name(n.IndexName), Optional: n.IfExists})
	case *ast.DropTableStmt:
		drop := &syntax.DropTables{Definition: t.ddl(), Temporary: n.TemporaryKeyword != ast.TemporaryNone, IfExists: n.IfExists}
		for _, table := range n.Tables {
			drop.Names = append(drop.Names, t.table(table))
		}
		return drop
	case *ast.RenameTableStmt:
		rename := &syntax.RenameTables{Definition: t.ddl()}
		for _, pair := range n.TableToTables {
			rename.Renames = append(rename.Renames,
				syntax.Rename{Part: syntax.TablePart, From: t.table(pair.OldTable), To: t.newTable(pair.NewTable)})
		}
		return rename
	case *ast.TruncateTableStmt:
		return &syntax.Truncate{Definition: t.ddl(), Name: t.table(n.Table)}
	case *ast.CreateViewStmt:
		view := &syntax.CreateView{Definition: t.ddl()}
		view.CommonTable = syntax.CommonTable{Name: t.newTable(n.ViewName), Columns: originals(n.Cols), Query: t.query(n.Select)}
		if n.Algorithm == ast.AlgorithmTemptable {
			t.refuse("temptable", "a view with ALGORITHM=TEMPTABLE")
		}
		view.Unusable, t.err = t.err, nil
		return view
	case *ast.CreateDatabaseStmt:
		return t.database(n.Options)
	case *ast.AlterDatabaseStmt:
		return t.database(n.Options)
	case *ast.DropDatabaseStmt:
		drop := &syntax.DropTables{Definition: t.ddl(), IfExists: true}
		for _, table := range t.databases.Tables(n.Name.O) {
			drop.Names = append(drop.Names, syntax.Name{Place: t.text.Place, Text: table})
		}
		return drop
	}
	lexer := sqltext.Lexer{Text: t.text.Text}
	t.fail(t.text.Place.NotModelled("this %s statement", strings.ToUpper(lexer.Next().Text)))
	return nil
}

// deferred translates an expression that may never be needed, keeping its error for then.
func (t *translator) deferred(node ast.ExprNode) syntax.Expr {
	earlier := t.err
	t.err = nil
	e := t.expr(node)
	if t.err != nil {
		e = &syntax.Opaque{Node: t.node(), Reason: t.err}
	}
	t.err = earlier
	return e
}

func (t *translator) database(options []*ast.DatabaseOption) syntax.Statement {
	defaults := &syntax.DatabaseDefaults{Definition: t.ddl()}
	for _, option := range options {
		switch option.Tp {
		case ast.DatabaseOptionCharset:
			defaults.Charset = option.Value
		case ast.DatabaseOptionCollate:
			defaults.Collation = option.Value
		}
	}
	return defaults
}

func (t *translator) createTable(n *ast.CreateTableStmt) syntax.Statement {
	create := &syntax.CreateTable{Definition: t.ddl(), Name: t.newTable(n.Table), IfNotExists: n.IfNotExists, OrReplace: t.lifted.orReplace,
		Temporary: n.TemporaryKeyword != ast.TemporaryNone}
	if n.ReferTable != nil {
		create.Like = new(t.table(n.ReferTable))
	}
	if n.Select != nil {
		create.Select = t.query(n.Select)
	}
	if create.Changes = []syntax.Change{tableOptions(n.Options)}; n.Partition != nil {
		create.Changes = append(create.Changes, t.partitioning(n.Partition))
	}
	for _, column := range n.Cols {
		create.Changes = append(create.Changes, t.columnChanges(column, &syntax.AddColumn{})...)
	}
	create.Changes = append(create.Changes, t.constraints(n.Constraints...)...)
	return create
}

var rowFormats = map[uint64]string{ast.RowFormatCompressed: "COMPRESSED", ast.RowFormatRedundant: "REDUNDANT", ast.RowFormatCompact: "COMPACT"}

func tableOptions(list []*ast.TableOption) *syntax.TableOptions {
	options := &syntax.TableOptions{}
	for _, option := range list {
		switch option.Tp {
		case ast.TableOptionEngine:
			options.Engine = option.StrValue
		case ast.TableOptionCharset:
			options.Charset, options.Convert = option.StrValue, option.UintValue == ast.TableOptionCharsetWithConvertTo
		case ast.TableOptionCollate:
			options.Collation = option.StrValue
		case ast.TableOptionAutoIncrement:
			options.AutoIncrement = option.UintValue
		case ast.TableOptionRowFormat:
			options.RowFormat = cmp.Or(rowFormats[option.UintValue], "DYNAMIC")
		case ast.TableOptionKeyBlockSize:
			if options.Rebuilds = true; option.UintValue > 0 && options.RowFormat == "" {
				options.RowFormat = "COMPRESSED"
			}
		case ast.TableOptionTablespace, ast.TableOptionEncryption:
			options.Rebuilds = true
		}
	}
	return options
}

func columnType(tp *types.FieldType) syntax.Type {
	name := types.TypeToStr(tp.GetType(), tp.GetCharset())
	if tp.GetType() == mysql.TypeVarString {
		name = types.TypeToStr(mysql.TypeVarchar, tp.GetCharset())
	}
	if tp.IsArray() {
		item := columnType(tp.ArrayType())
		item.Array = true
		return item
	}
	return syntax.Type{
		Name: name, Length: tp.GetFlen(), Scale: tp.GetDecimal(),
		Unsigned: mysql.HasUnsignedFlag(tp.GetFlag()), Binary: mysql.HasBinaryFlag(tp.GetFlag()),
		Charset: tp.GetCharset(), Collation: tp.GetCollate(), Labels: tp.GetElems(),
	}
}

// columnChanges fills in add, and follows it with the keys and checks declared on the column.
func (t *translator) columnChanges(n *ast.ColumnDef, add *syntax.AddColumn) []syntax.Change {
	column := &add.Column
	column.Name, column.Type = t.name(n.Name.Name.O), columnType(n.Tp)
	extras := t.lifted.columns[n.Name.Name.L]
	column.Type.Name, column.Invisible = cmp.Or(extras.typeName, column.Type.Name), extras.invisible
	changes := []syntax.Change{add}
	key := func(kind syntax.IndexKind) {
		changes = append(changes, &syntax.IndexDef{Node: syntax.Node{Place: column.Name.Place}, Kind: kind,
			Parts: []syntax.KeyPart{{Column: column.Name}}})
	}
	for _, option := range n.Options {
		switch option.Tp {
		case ast.ColumnOptionPrimaryKey:
			key(syntax.PrimaryKey)
		case ast.ColumnOptionUniqKey:
			key(syntax.UniqueIndex)
		case ast.ColumnOptionNotNull:
			column.NotNull = true
		case ast.ColumnOptionNull:
			column.Null = true
		case ast.ColumnOptionAutoIncrement:
			column.AutoIncrement, column.NotNull = true, true
		case ast.ColumnOptionDefaultValue:
			if column.Default = t.deferred(option.Expr); !isLiteral(column.Default) {
				column.Expression = spell(option.Expr)
			}
		case ast.ColumnOptionOnUpdate:
			column.OnUpdateNow = true
		case ast.ColumnOptionGenerated:
			column.Generated, column.Stored, column.Expression = t.deferred(option.Expr), option.Stored, spell(option.Expr)
		case ast.ColumnOptionCollate:
			column.Type.Collation = option.StrValue
		case ast.ColumnOptionReference:
			foreign := t.foreignKey("", []syntax.Name{column.Name}, option.Refer)
			foreign.Inline = true
			changes = append(changes, foreign)
		case ast.ColumnOptionCheck:
			if option.Enforced {
				changes = append(changes, &syntax.Check{Name: option.ConstraintName, Condition: t.deferred(option.Expr), OfColumn: true})
			}
		}
	}
	return changes
}

var (
	constraintKinds = map[ast.ConstraintType]syntax.IndexKind{
		ast.ConstraintPrimaryKey: syntax.PrimaryKey, ast.ConstraintFulltext: syntax.FullText,
		ast.ConstraintUniq: syntax.UniqueIndex, ast.ConstraintUniqKey: syntax.UniqueIndex, ast.ConstraintUniqIndex: syntax.UniqueIndex,
	}
	indexKeyKinds = map[ast.IndexKeyType]syntax.IndexKind{
		ast.IndexKeyTypeUnique: syntax.UniqueIndex, ast.IndexKeyTypeSpatial: syntax.FullText, ast.IndexKeyTypeFullText: syntax.FullText,
	}
	actions = map[ast.ReferOptionType]syntax.Action{ast.ReferOptionCascade: syntax.Cascade, ast.ReferOptionSetNull: syntax.SetNull}
)

func (t *translator) constraints(list ...*ast.Constraint) []syntax.Change {
	var changes []syntax.Change
	for _, n := range list {
		switch n.Tp {
		case ast.ConstraintForeignKey:
			changes = append(changes, t.foreignKey(n.Name, t.keyColumns(n.Keys), n.Refer))
		case ast.ConstraintCheck:
			if n.Enforced {
				changes = append(changes, &syntax.Check{Name: n.Name, Condition: t.deferred(n.Expr)})
			}
		default:
			index := t.index(n.Name, constraintKinds[n.Tp], n.Keys, n.Option)
			index.Optional, changes = n.IfNotExists, append(changes, index)
		}
	}
	return changes
}

func (t *translator) index(name string, kind syntax.IndexKind, parts []*ast.IndexPartSpecification,
	option *ast.IndexOption) *syntax.IndexDef {
	index := &syntax.IndexDef{Node: syntax.Node{Place: t.name(name).Place}, Name: name, Kind: kind}
	index.Invisible = option != nil && option.Visibility == ast.IndexVisibilityInvisible
	for _, p := range parts {
		part := syntax.KeyPart{Prefix: max(p.Length, 0), Descending: p.Desc}
		if p.Expr != nil {
			part.Expr, part.Column = t.deferred(p.Expr), syntax.Name{Place: index.Place, Text: spell(p.Expr)}
		} else {
			part.Column = t.name(p.Column.Name.O)
		}
		index.Parts = append(index.Parts, part)
	}
	return index
}

// spell writes an indexed expression out, to head its column in the output.
func spell(e ast.ExprNode) string {
	var text strings.Builder
	if e.Restore(format.NewRestoreCtx(format.RestoreStringSingleQuotes|format.RestoreStringWithoutCharset|format.RestoreKeyWordUppercase,
		&text)) != nil {
		return "(expression)"
	}
	return "(" + text.String() + ")"
}

func (t *translator) keyColumns(parts []*ast.IndexPartSpecification) []syntax.Name {
	var names []syntax.Name
	for _, part := range parts {
		if part.Column == nil {
			t.fail(t.name("foreign").Errorf("a foreign key takes columns, not expressions"))
			break
		}
		names = append(names, t.name(part.Column.Name.O))
	}
	return names
}

func (t *translator) foreignKey(name string, columns []syntax.Name, to *ast.ReferenceDef) *syntax.ForeignKeyDef {
	parent := t.table(to.Table)
	return &syntax.ForeignKeyDef{
		Node: syntax.Node{Place: parent.Place}, Name: name, Columns: columns,
		Parent: parent, ParentColumns: t.keyColumns(to.IndexPartSpecifications),
		OnDelete: actions[to.OnDelete.ReferOpt], OnUpdate: actions[to.OnUpdate.ReferOpt],
	}
}

func isLiteral(e syntax.Expr) bool {
	_, is := e.(*syntax.Literal)
	return is
}
