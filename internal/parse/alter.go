package parse

import (
	"github.com/pingcap/tidb/pkg/parser/ast"

	"lockscope/internal/syntax"
)

func (t *translator) alterTable(n *ast.AlterTableStmt) syntax.Statement {
	alter := &syntax.AlterTable{Definition: t.ddl(), Name: t.table(n.Table)}
	for _, spec := range n.Specs {
		alter.Changes = append(alter.Changes, t.alteration(spec)...)
		alter.Blocking = alter.Blocking || spec.Algorithm == ast.AlgorithmTypeCopy ||
			spec.LockType == ast.LockTypeShared || spec.LockType == ast.LockTypeExclusive
	}
	return alter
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
		return t.constraints(spec.Constraint)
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
		change := &syntax.SetDefault{Column: t.name(spec.NewColumns[0].Name.Name.O)}
		for _, option := range spec.NewColumns[0].Options {
			change.Value = t.deferred(option.Expr)
		}
		return one(change)
	case ast.AlterTableIndexInvisible:
		return one(&syntax.SetVisibility{Index: t.name(spec.IndexName.O), Invisible: spec.Visibility == ast.IndexVisibilityInvisible})
	case ast.AlterTableLock, ast.AlterTableAlgorithm, ast.AlterTableForce, ast.AlterTableEnableKeys,
		ast.AlterTableDisableKeys, ast.AlterTableOrderByColumns, ast.AlterTableWithValidation, ast.AlterTableWithoutValidation:
		return nil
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
