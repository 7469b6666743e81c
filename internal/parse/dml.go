package parse

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"
	driver "github.com/pingcap/tidb/pkg/parser/test_driver"

	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
)

func (t *translator) query(node ast.Node) *syntax.Query {
	switch n := node.(type) {
	case *ast.SubqueryExpr:
		return t.query(n.Query)
	case *ast.SelectStmt:
		return t.selection(n)
	case *ast.SetOprStmt:
		return t.union(n.SelectList, cmp.Or(n.With, n.SelectList.With), n.OrderBy, n.Limit)
	case *ast.SetOprSelectList:
		return t.union(n, n.With, n.OrderBy, n.Limit)
	}
	t.fail(t.text.Place.NotModelled("this kind of query"))
	return &syntax.Query{}
}

func (t *translator) union(list *ast.SetOprSelectList, with *ast.WithClause, order *ast.OrderByClause, limit *ast.Limit) *syntax.Query {
	q := t.rows(with, nil, nil, order, limit)
	for i, part := range list.Selects {
		var operator *ast.SetOprType
		switch p := part.(type) {
		case *ast.SelectStmt:
			operator = p.AfterSetOperator
		case *ast.SetOprSelectList:
			operator = p.AfterSetOperator
		}
		switch {
		case i == 0 || operator == nil || *operator == ast.UnionAll:
		case *operator == ast.Union:
			q.DistinctParts = len(q.Parts) + 1
		default: // what came before is its left side
			left := &syntax.Query{Node: q.Node, Parts: q.Parts, DistinctParts: q.DistinctParts, Operator: q.Operator}
			q.Parts, q.Operator = []*syntax.Query{left}, syntax.Intersect
			if *operator == ast.Except || *operator == ast.ExceptAll {
				q.Operator = syntax.Except
			}
			q.DistinctParts = map[bool]int{true: 2}[*operator == ast.Except || *operator == ast.Intersect]
		}
		if q.Operator != syntax.Union && len(q.Parts) == 2 {
			q.Parts = []*syntax.Query{{Node: q.Node, Parts: q.Parts, DistinctParts: min(q.DistinctParts, 2), Operator: q.Operator}}
			q.Operator, q.DistinctParts = syntax.Union, map[bool]int{true: 2}[*operator == ast.Union]
		}
		q.Parts = append(q.Parts, t.query(part))
	}
	if len(q.Parts) == 1 && order == nil && limit == nil && with == nil {
		return q.Parts[0]
	}
	return q
}

// rows translates the clauses that SELECT, UPDATE and DELETE share.
func (t *translator) rows(with *ast.WithClause, from *ast.TableRefsClause, where ast.ExprNode, order *ast.OrderByClause,
	limit *ast.Limit) *syntax.Query {
	q := &syntax.Query{Node: t.node(), With: t.commonTables(with), Where: t.expr(where)}
	if from != nil {
		q.From = t.tables(from.TableRefs)
	}
	if order != nil {
		q.OrderBy = t.orders(order.Items)
	}
	if limit != nil {
		q.Limit = &syntax.Limit{Count: count(limit.Count, unboundLimit), Offset: count(limit.Offset, 0),
			CountIn: t.limitingLocal(limit.Count), OffsetIn: t.limitingLocal(limit.Offset)}
	}
	return q
}

// unboundLimit stands for LIMIT ? in planning: a batch, small beside its table.
const unboundLimit = 10

func count(node ast.ExprNode, unbound uint64) uint64 {
	if _, ok := node.(*driver.ParamMarkerExpr); ok {
		return unbound
	}
	if v, ok := node.(*driver.ValueExpr); ok {
		return v.GetUint64()
	}
	return 0
}

func (t *translator) limitingLocal(node ast.ExprNode) *syntax.Local {
	marker, ok := node.(*driver.ParamMarkerExpr)
	for _, local := range t.lifted.locals {
		if ok && local.Place == t.at(marker.Offset) {
			return local
		}
	}
	return nil
}

func (t *translator) commonTables(with *ast.WithClause) []syntax.CommonTable {
	if with == nil {
		return nil
	}
	t.features = append(t.features, CommonTables)
	var tables []syntax.CommonTable
	for _, cte := range with.CTEs {
		tables = append(tables, syntax.CommonTable{Name: t.name(cte.Name.O), Columns: originals(cte.ColNameList),
			Query: t.query(cte.Query), Recursive: with.IsRecursive})
	}
	return tables
}

func originals(names []ast.CIStr) []string {
	var out []string
	for _, name := range names {
		out = append(out, name.O)
	}
	return out
}

func (t *translator) orders(items []*ast.ByItem) []syntax.Order {
	var out []syntax.Order
	for _, item := range items {
		out = append(out, syntax.Order{Expr: t.expr(item.Expr), Descending: item.Desc})
	}
	return out
}

func (t *translator) selection(n *ast.SelectStmt) *syntax.Query {
	switch {
	case n.Kind == ast.SelectStmtKindValues:
		return t.valueRows(n)
	case n.SelectIntoOpt != nil:
		t.refuse("into", "SELECT … INTO a file")
	}
	if len(n.WindowSpecs) > 0 {
		defer func(outer map[string]ast.WindowSpec) { t.windows = outer }(t.windows)
		t.windows = map[string]ast.WindowSpec{}
		for _, spec := range n.WindowSpecs {
			t.windows[spec.Name.L] = spec
		}
	}
	q := t.rows(n.With, n.From, n.Where, n.OrderBy, n.Limit)
	q.Distinct, q.Locking = n.Distinct, t.locking(n.LockInfo)
	if n.SelectStmtOpts != nil {
		q.Straight, q.CountAll = n.StraightJoin, n.CalcFoundRows
	}
	for _, f := range n.Fields.Fields {
		field := syntax.Field{Node: syntax.Node{Place: t.at(f.Offset)}, Expr: t.expr(f.Expr), Alias: f.AsName.O}
		if f.WildCard != nil {
			field.Table = f.WildCard.Table.O
		} else if column, ok := field.Expr.(*syntax.ColumnRef); ok {
			field.Alias = cmp.Or(field.Alias, column.Column)
		} else {
			field.Alias = cmp.Or(field.Alias, strings.TrimSpace(f.Text()))
		}
		q.Fields = append(q.Fields, field)
	}
	if n.GroupBy != nil {
		q.GroupBy, q.Rollup = t.orders(n.GroupBy.Items), n.GroupBy.Rollup
	}
	if n.Having != nil {
		q.Having = t.expr(n.Having.Expr)
	}
	return q
}

// valueRows reads VALUES ROW(…), … as a UNION ALL.
func (t *translator) valueRows(n *ast.SelectStmt) *syntax.Query {
	q := t.rows(nil, nil, nil, n.OrderBy, n.Limit)
	for _, row := range n.Lists {
		part := &syntax.Query{Node: t.node()}
		for i, e := range t.exprs(row.Values...) {
			part.Fields = append(part.Fields, syntax.Field{Expr: e, Alias: fmt.Sprint("column_", i)})
		}
		if q.Parts = append(q.Parts, part); part.Fields == nil {
			t.refuse("row", "an empty ROW()")
		}
	}
	return q
}

var lockings = map[ast.SelectLockType]syntax.Locking{
	ast.SelectLockForUpdate:           {Strength: syntax.ForUpdate},
	ast.SelectLockForUpdateWaitN:      {Strength: syntax.ForUpdate},
	ast.SelectLockForUpdateNoWait:     {Strength: syntax.ForUpdate, Policy: syntax.NoWait},
	ast.SelectLockForUpdateSkipLocked: {Strength: syntax.ForUpdate, Policy: syntax.SkipLocked},
	ast.SelectLockForShare:            {Strength: syntax.ForShare},
	ast.SelectLockForShareNoWait:      {Strength: syntax.ForShare, Policy: syntax.NoWait},
	ast.SelectLockForShareSkipLocked:  {Strength: syntax.ForShare, Policy: syntax.SkipLocked},
}

func (t *translator) locking(info *ast.SelectLockInfo) syntax.Locking {
	if info == nil {
		return syntax.Locking{}
	}
	locking := lockings[info.LockType]
	if locking.Policy != syntax.Wait {
		t.features = append(t.features, LockingPolicy)
	}
	for _, table := range info.Tables {
		t.features = append(t.features, LockingOf)
		locking.Of = append(locking.Of, t.name(table.Name.O))
	}
	return locking
}

var joinKinds = map[ast.JoinType]syntax.JoinKind{ast.LeftJoin: syntax.LeftJoin, ast.RightJoin: syntax.RightJoin}

func (t *translator) tables(node ast.ResultSetNode) syntax.TableExpr {
	switch n := node.(type) {
	case *ast.Join:
		if n.Right == nil {
			return t.tables(n.Left)
		}
		join := &syntax.Join{Node: t.node(), Kind: joinKinds[n.Tp], Left: t.tables(n.Left), Right: t.tables(n.Right),
			Natural: n.NaturalJoin}
		if n.StraightJoin {
			join.Kind = syntax.StraightJoin
		}
		if n.On != nil {
			join.On = t.expr(n.On.Expr)
		}
		for _, column := range n.Using {
			join.Using = append(join.Using, column.Name.O)
		}
		return join
	case *ast.TableSource:
		if name, ok := n.Source.(*ast.TableName); ok {
			return t.tableRef(name, n.AsName.O)
		}
		extras := t.lifted.derived[n.AsName.L]
		ref := &syntax.TableRef{Name: t.name(n.AsName.O), Alias: n.AsName.O, Derived: t.query(n.Source), Lateral: extras.lateral,
			Columns: extras.columns, JSON: extras.json}
		t.refs, t.readsRows = append(t.refs, ref), t.readsRows || extras.json != nil
		return ref
	}
	t.fail(t.text.Place.NotModelled("this kind of table reference"))
	return &syntax.TableRef{}
}

var (
	hintKinds  = map[ast.IndexHintType]syntax.HintKind{ast.HintForce: syntax.ForceIndex, ast.HintIgnore: syntax.IgnoreIndex}
	hintScopes = map[ast.IndexHintScope]syntax.HintScope{
		ast.HintForJoin: syntax.ForJoin, ast.HintForOrderBy: syntax.ForOrder, ast.HintForGroupBy: syntax.ForGroup,
	}
)

func (t *translator) tableRef(n *ast.TableName, alias string) *syntax.TableRef {
	if n.AsOf != nil || n.TableSample != nil {
		t.fail(t.name(n.Name.O).Errorf("syntax error: AS OF and TABLESAMPLE are not MySQL"))
	}
	ref := &syntax.TableRef{Name: t.table(n), Alias: cmp.Or(alias, n.Name.O), Partitions: t.partitionNames(n.PartitionNames)}
	ofServer := slices.Contains([]string{InformationSchema, "performance_schema", "mysql", "sys"}, n.Schema.L)
	t.refs, t.asksServer, t.readsRows = append(t.refs, ref), t.asksServer || ofServer, t.readsRows || !ofServer
	for _, h := range n.IndexHints {
		hint := syntax.IndexHint{Kind: hintKinds[h.HintType], Scope: hintScopes[h.HintScope]}
		for _, index := range h.IndexNames {
			hint.Indexes = append(hint.Indexes, t.name(index.O))
		}
		ref.Hints = append(ref.Hints, hint)
	}
	return ref
}

func (t *translator) assignments(list []*ast.Assignment) []syntax.Assignment {
	var out []syntax.Assignment
	for _, a := range list {
		out = append(out, syntax.Assignment{Column: t.column(a.Column, t.node()), Value: t.expr(a.Expr)})
	}
	return out
}

func (t *translator) update(n *ast.UpdateStmt) syntax.Statement {
	rows := t.rows(n.With, n.TableRefs, n.Where, n.Order, n.Limit)
	return &syntax.Update{Node: t.node(), Rows: rows, Set: t.assignments(n.List), Ignore: n.IgnoreErr}
}

func (t *translator) delete(n *ast.DeleteStmt) syntax.Statement {
	statement := &syntax.Delete{Node: t.node(), Rows: t.rows(n.With, n.TableRefs, n.Where, n.Order, n.Limit), Ignore: n.IgnoreErr,
		Returning: t.lifted.returning}
	if n.Tables != nil {
		for _, table := range n.Tables.Tables {
			statement.Targets = append(statement.Targets, t.name(table.Name.O))
		}
	}
	return statement
}

func (t *translator) insert(n *ast.InsertStmt) syntax.Statement {
	insert := &syntax.Insert{
		Node: t.node(), Table: t.tables(n.Table.TableRefs).(*syntax.TableRef).Name, Partitions: t.partitionNames(n.PartitionNames),
		Replace: n.IsReplace, Ignore: n.IgnoreErr, OnDuplicate: t.assignments(n.OnDuplicate),
		RowAlias: t.lifted.rowAlias, ColumnAliases: t.lifted.columnAliases, Returning: t.lifted.returning,
	}
	for _, column := range n.Columns {
		insert.Columns = append(insert.Columns, t.name(column.Name.O))
	}
	for _, list := range n.Lists {
		row := syntax.Row{Node: t.node(), Values: t.exprs(list...)}
		if len(list) > 0 {
			row.Place = t.rowStart(row.Values[0].Pos())
		}
		insert.Rows = append(insert.Rows, row)
	}
	if n.Select != nil {
		insert.Select = t.query(n.Select)
	}
	return insert
}

// rowStart steps back from a row's first value to its parenthesis.
func (t *translator) rowStart(first sqltext.Place) sqltext.Place {
	before := strings.TrimSpace(t.text.Text[:first.Offset-t.text.Place.Offset])
	if strings.HasSuffix(before, "(") {
		return t.text.At(len(before) - 1)
	}
	return first
}

func (t *translator) set(n *ast.SetStmt) syntax.Statement {
	set := &syntax.Set{Node: t.node(), SQLMode: t.text.ModeAfter}
	for _, v := range n.Variables {
		setting := syntax.Setting{Name: strings.ToLower(v.Name), Value: t.deferred(v.Value)}
		switch {
		case v.Name == ast.SetNames || v.Name == ast.SetCharset:
			setting.Scope, setting.Name = syntax.SessionVariable, "names"
		case v.IsGlobal:
			setting.Scope = syntax.GlobalVariable
		case v.IsSystem:
			setting.Scope = syntax.SessionVariable
		}
		if word, ok := setting.Value.(*syntax.ColumnRef); ok && v.IsSystem { // SET autocommit = OFF
			setting.Value = textLiteral(word.Node, word.Column)
		}
		set.Settings = append(set.Settings, setting)
	}
	return set
}
