package parse

import (
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
)

func (t *translator) alterTable(n *ast.AlterTableStmt) syntax.Statement {
	alter, texts := t.altering(n.Table, nil), t.clauseTexts()
	for i, spec := range n.Specs {
		switch spec.Tp {
		case ast.AlterTableAlgorithm, ast.AlterTableLock:
			t.demands(alter, spec.Algorithm, spec.LockType)
		case ast.AlterTableWithValidation, ast.AlterTableWithoutValidation:
		default:
			clause := syntax.Clause{Text: strings.Join(texts, ", "), Changes: t.alteration(spec)}
			if len(texts) == len(n.Specs) {
				clause.Text = texts[i]
			}
			alter.Clauses = append(alter.Clauses, clause)
		}
	}
	return alter
}

// altering starts an ALTER TABLE. Changes, if there are any, make a clause that is the whole statement.
func (t *translator) altering(table *ast.TableName, demands *ast.IndexLockAndAlgorithm, changes ...syntax.Change) *syntax.AlterTable {
	alter := &syntax.AlterTable{Definition: t.ddl(), Name: t.table(table)}
	if t.lifted.online {
		alter.Lock = "NONE"
	}
	if demands != nil {
		t.demands(alter, demands.AlgorithmTp, demands.LockTp)
	}
	if lexer := (sqltext.Lexer{Text: t.text.Text}); changes != nil {
		for token := lexer.Next(); token.Kind != sqltext.End && !token.Is("index"); {
			token = lexer.Next()
		}
		lexer.Next()
		alter.Clauses = []syntax.Clause{{Text: sqltext.OneLine(t.text.Text[:lexer.Offset]), Changes: changes}}
	}
	return alter
}

func (t *translator) demands(alter *syntax.AlterTable, algorithm ast.AlgorithmType, lock ast.LockType) {
	if algorithm != ast.AlgorithmTypeDefault {
		if alter.Algorithm = algorithm.String(); t.lifted.noCopy {
			alter.Algorithm = "NOCOPY"
		}
	}
	if lock != 0 && lock != ast.LockTypeDefault {
		alter.Lock = lock.String()
	}
}

// clauseTexts cuts what follows the table's name at its commas.
func (t *translator) clauseTexts() (texts []string) {
	lexer := sqltext.Lexer{Text: t.text.Text}
	for token := lexer.Next(); token.Kind != sqltext.End && !token.Is("table"); {
		token = lexer.Next()
	}
	lexer.Accept("if", "exists")
	for lexer.Next(); lexer.Accept("."); {
		lexer.Next()
	}
	for start, depth := lexer.Offset, 0; ; {
		switch token := lexer.Next(); {
		case token.Is("("):
			depth++
		case token.Is(")"):
			depth--
		case token.Kind == sqltext.End, token.Is(",") && depth == 0:
			texts, start = append(texts, strings.TrimSpace(sqltext.OneLine(t.text.Text[start:token.Offset]))), lexer.Offset
			if token.Kind == sqltext.End {
				return texts
			}
		}
	}
}

var upkeep = map[ast.AlterTableType]syntax.Upkeep{
	ast.AlterTableForce: syntax.Rebuild, ast.AlterTableOrderByColumns: syntax.Sort,
	ast.AlterTableEnableKeys: syntax.SwitchKeys, ast.AlterTableDisableKeys: syntax.SwitchKeys,
}

func (t *translator) alteration(spec *ast.AlterTableSpec) []syntax.Change {
	one := func(change syntax.Change) []syntax.Change { return []syntax.Change{change} }
	drop := func(part syntax.TablePartKind, name string) []syntax.Change {
		return one(&syntax.Drop{Part: part, Name: t.name(name), Optional: spec.IfExists})
	}
	rename := func(part syntax.TablePartKind, from, to ast.CIStr) []syntax.Change {
		return one(&syntax.Rename{Part: part, From: t.name(from.O), To: t.name(to.O)})
	}
	switch spec.Tp {
	case ast.AlterTableAddColumns, ast.AlterTableModifyColumn, ast.AlterTableChangeColumn:
		return t.alterColumns(spec)
	case ast.AlterTableAddConstraint:
		return append(t.constraints(spec.Constraint), syntax.Describe)[:1] // one that is not enforced makes no other change
	case ast.AlterTableOption:
		return one(tableOptions(spec.Options))
	case ast.AlterTablePartition:
		return one(t.partitioning(spec.Partition))
	case ast.AlterTableRemovePartitioning:
		return one(&syntax.Partitioning{Node: t.node()})
	case ast.AlterTableDropColumn:
		return drop(syntax.ColumnPart, spec.OldColumnName.Name.O)
	case ast.AlterTableDropPrimaryKey:
		return drop(syntax.IndexPart, "PRIMARY")
	case ast.AlterTableDropIndex:
		return drop(syntax.IndexPart, spec.Name)
	case ast.AlterTableDropForeignKey:
		return drop(syntax.ForeignKeyPart, spec.Name)
	case ast.AlterTableDropCheck:
		return drop(syntax.CheckPart, spec.Constraint.Name)
	case ast.AlterTableRenameColumn:
		return rename(syntax.ColumnPart, spec.OldColumnName.Name, spec.NewColumnName.Name)
	case ast.AlterTableRenameIndex:
		return rename(syntax.IndexPart, spec.FromKey, spec.ToKey)
	case ast.AlterTableRenameTable:
		return one(&syntax.Rename{Part: syntax.TablePart, To: t.newTable(spec.NewTable)})
	case ast.AlterTableAlterColumn:
		if extras := t.lifted.columns[spec.NewColumns[0].Name.Name.L]; extras.setsVisibility {
			return one(&syntax.SetDefault{Column: t.name(spec.NewColumns[0].Name.Name.O), Invisible: &extras.invisible})
		}
		change := &syntax.SetDefault{Column: t.name(spec.NewColumns[0].Name.Name.O)}
		for _, option := range spec.NewColumns[0].Options {
			change.Value = t.deferred(option.Expr)
		}
		return one(change)
	case ast.AlterTableIndexInvisible:
		return one(&syntax.SetVisibility{Index: t.name(spec.IndexName.O), Invisible: spec.Visibility == ast.IndexVisibilityInvisible})
	case ast.AlterTableAlterCheck:
		return one(map[bool]syntax.Upkeep{true: syntax.Enforce, false: syntax.Describe}[spec.Constraint.Enforced])
	}
	if change, known := upkeep[spec.Tp]; known {
		return one(change)
	}
	if _, known := partitionActions[spec.Tp]; known {
		return one(t.changePartitions(spec))
	}
	t.fail(t.text.Place.NotModelled("a clause of this ALTER TABLE"))
	return nil
}

func (t *translator) alterColumns(spec *ast.AlterTableSpec) []syntax.Change {
	var changes []syntax.Change
	for _, column := range spec.NewColumns {
		add := &syntax.AddColumn{Optional: spec.IfExists || spec.IfNotExists}
		switch spec.Tp {
		case ast.AlterTableModifyColumn:
			add.Replaces = new(t.name(column.Name.Name.O))
		case ast.AlterTableChangeColumn:
			add.Replaces = new(t.name(spec.OldColumnName.Name.O))
		}
		if p := spec.Position; p != nil && p.Tp == ast.ColumnPositionAfter {
			add.After = new(t.name(p.RelativeColumn.Name.O))
		} else if p != nil {
			add.First = p.Tp == ast.ColumnPositionFirst
		}
		changes = append(changes, t.columnChanges(column, add)...)
	}
	return append(changes, t.constraints(spec.NewConstraints...)...)
}
