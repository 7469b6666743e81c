package parse

import (
	"github.com/pingcap/tidb/pkg/parser/ast"

	"lockscope/internal/syntax"
)

var (
	partitionKinds = map[ast.PartitionType]syntax.PartitionKind{
		ast.PartitionTypeRange: syntax.ByRange, ast.PartitionTypeList: syntax.ByList,
		ast.PartitionTypeHash: syntax.ByHash, ast.PartitionTypeKey: syntax.ByKey,
	}
	partitionActions = map[ast.AlterTableType]syntax.PartitionAction{
		ast.AlterTableAddPartitions: syntax.AddPartitions, ast.AlterTableDropPartition: syntax.DropPartitions,
		ast.AlterTableTruncatePartition: syntax.TruncatePartitions, ast.AlterTableCoalescePartitions: syntax.CoalescePartitions,
		ast.AlterTableReorganizePartition: syntax.ReorganizePartitions, ast.AlterTableExchangePartition: syntax.ExchangePartition,
		ast.AlterTableRebuildPartition: syntax.MaintainPartitions, ast.AlterTableOptimizePartition: syntax.MaintainPartitions,
	}
)

const maxPartitions = 8192

func (t *translator) partitioning(n *ast.PartitionOptions) *syntax.Partitioning {
	p := &syntax.Partitioning{Node: syntax.Node{Place: t.name("partition").Place}, PartitionMethod: t.partitionMethod(&n.PartitionMethod),
		Partitions: t.partitionDefs(n.Definitions)}
	if n.Sub != nil {
		p.Sub = new(t.partitionMethod(n.Sub))
	}
	return p
}

func (t *translator) partitionMethod(n *ast.PartitionMethod) syntax.PartitionMethod {
	method := syntax.PartitionMethod{Kind: partitionKinds[n.Tp], Linear: n.Linear, Count: int(min(n.Num, maxPartitions+1))}
	if method.Kind == "" || n.Interval != nil || n.KeyAlgorithm != nil && n.KeyAlgorithm.Type == 1 {
		t.refuse("partition", "this kind of partitioning")
	}
	if n.Expr != nil {
		method.Expr, method.Expression = t.expr(n.Expr), spell(n.Expr)
	}
	for _, column := range n.ColumnNames {
		method.Columns = append(method.Columns, t.name(column.Name.O))
	}
	return method
}

func (t *translator) partitionDefs(list []*ast.PartitionDefinition) (defs []syntax.PartitionDef) {
	for _, n := range list {
		def := syntax.PartitionDef{Name: t.name(n.Name.O)}
		var tuples [][]ast.ExprNode
		switch clause := n.Clause.(type) {
		case *ast.PartitionDefinitionClauseLessThan:
			tuples = append(tuples, clause.Exprs)
		case *ast.PartitionDefinitionClauseIn:
			tuples, def.Default = clause.Values, len(clause.Values) == 0
		}
		for _, tuple := range tuples {
			if _, isDefault := append(tuple, nil)[0].(*ast.DefaultExpr); isDefault {
				def.Default = true
				continue
			}
			values := make([]syntax.Expr, len(tuple))
			for i, e := range tuple {
				if _, isMax := e.(*ast.MaxValueExpr); !isMax {
					values[i] = t.expr(e)
				}
			}
			def.Values = append(def.Values, values)
		}
		for _, sub := range n.Sub {
			def.Subs = append(def.Subs, sub.Name.O)
		}
		defs = append(defs, def)
	}
	return defs
}

func (t *translator) changePartitions(spec *ast.AlterTableSpec) *syntax.ChangePartitions {
	change := &syntax.ChangePartitions{Node: syntax.Node{Place: t.name("partition").Place}, Action: partitionActions[spec.Tp],
		Names: t.partitionNames(spec.PartitionNames), Partitions: t.partitionDefs(spec.PartDefinitions),
		Count: int(min(spec.Num, maxPartitions+1)), Optional: spec.IfExists || spec.IfNotExists}
	if spec.NewTable != nil {
		change.With = t.table(spec.NewTable)
	}
	return change
}

func (t *translator) partitionNames(list []ast.CIStr) (names []syntax.Name) {
	for _, name := range list {
		names = append(names, t.name(name.O))
	}
	return names
}
