package parse

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/mysql"
	"github.com/pingcap/tidb/pkg/parser/opcode"
	driver "github.com/pingcap/tidb/pkg/parser/test_driver"

	"lockscope/internal/syntax"
)

var operators = map[opcode.Op]string{
	opcode.LogicAnd: "and", opcode.LogicOr: "or", opcode.LogicXor: "xor", opcode.Not: "not", opcode.Not2: "not",
	opcode.EQ: "=", opcode.NE: "<>", opcode.NullEQ: "<=>", opcode.LT: "<", opcode.LE: "<=", opcode.GT: ">", opcode.GE: ">=",
	opcode.Plus: "+", opcode.Minus: "-", opcode.Mul: "*", opcode.Div: "/", opcode.IntDiv: "div", opcode.Mod: "mod",
	opcode.And: "&", opcode.Or: "|", opcode.Xor: "^", opcode.LeftShift: "<<", opcode.RightShift: ">>", opcode.BitNeg: "~",
}

// opposite turns `x op ALL (…)` into `NOT x opposite ANY (…)`.
var opposite = map[string]string{"=": "<>", "<>": "=", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}

func (t *translator) exprs(nodes ...ast.ExprNode) []syntax.Expr {
	out := make([]syntax.Expr, len(nodes))
	for i, node := range nodes {
		out[i] = t.expr(node)
	}
	return out
}

func (t *translator) expr(node ast.ExprNode) syntax.Expr {
	if node == nil {
		return nil
	}
	at := syntax.Node{Place: t.at(node.OriginTextPosition())}
	t.depth++
	defer func() { t.depth-- }()
	if t.depth > maxNesting {
		t.fail(at.Place.Errorf("an expression nested more than %d deep", maxNesting))
		return &syntax.Literal{Node: at}
	}
	switch n := node.(type) {
	case *driver.ParamMarkerExpr:
		return t.param(n.Offset)
	case *driver.ValueExpr:
		return &syntax.Literal{Node: at, Constant: literal(n), Boolean: mysql.HasIsBooleanFlag(n.Type.GetFlag())}
	case *ast.ColumnNameExpr:
		return t.columnOrLocal(n.Name, at)
	case *ast.ParenthesesExpr:
		return t.expr(n.Expr)
	case *ast.PositionExpr:
		return &syntax.Literal{Node: at, Constant: syntax.Constant{Kind: syntax.Number, Text: strconv.Itoa(n.N)}}
	case *ast.FuncCallExpr:
		return t.function(n, at)
	case *ast.AggregateFuncExpr:
		return t.aggregate(n, at)
	case *ast.WindowFuncExpr:
		return t.windowFunction(n, at)
	case *ast.FuncCastExpr:
		to := columnType(n.Tp)
		if (to.Name == "binary" || to.Name == "char") && to.Length < 0 {
			to.Name = "var" + to.Name
		}
		return &syntax.Cast{Node: at, Arg: t.expr(n.Expr), To: to}
	case *ast.SetCollationExpr:
		return &syntax.Collate{Node: at, Arg: t.expr(n.Expr), Collation: n.Collate}
	case *ast.TimeUnitExpr:
		return textLiteral(at, n.Unit.String())
	case *ast.GetFormatSelectorExpr:
		return textLiteral(at, n.Selector.String())
	case *ast.TrimDirectionExpr:
		return textLiteral(at, n.Direction.String())
	case *ast.VariableExpr:
		if n.IsSystem {
			return &syntax.Call{Node: at, Name: "@@" + n.Name}
		}
		return &syntax.Variable{Node: at, Name: strings.ToLower(n.Name), Value: t.expr(n.Value)}
	case *ast.DefaultExpr:
		if n.Name == nil {
			return &syntax.Default{Node: at}
		}
		return &syntax.Default{Node: at, Column: n.Name.Name.O}
	case *ast.ValuesExpr:
		return &syntax.Inserted{Node: at, Column: n.Column.Name.Name.O}
	}
	if e := t.subquery(node, at); e != nil {
		return e
	}
	return t.operator(node, at)
}

func textLiteral(at syntax.Node, text string) syntax.Expr {
	return &syntax.Literal{Node: at, Constant: syntax.Constant{Kind: syntax.String, Text: text}}
}

func (t *translator) column(name *ast.ColumnName, at syntax.Node) *syntax.ColumnRef {
	if at.Place == t.text.Place {
		at.Place = t.name(name.Name.O).Place
	}
	return &syntax.ColumnRef{Node: at, Table: name.Table.O, Column: name.Name.O}
}

func negateIf(not bool, e syntax.Expr) syntax.Expr {
	if !not {
		return e
	}
	return &syntax.Call{Node: syntax.Node{Place: e.Pos()}, Name: "not", Args: []syntax.Expr{e}}
}

func (t *translator) subquery(node ast.ExprNode, at syntax.Node) syntax.Expr {
	quantified := func(left ast.ExprNode, operator string, query ast.ExprNode) syntax.Expr {
		return &syntax.Subquery{Node: at, Use: syntax.Any, Left: t.expr(left), Operator: operator, Query: t.query(query)}
	}
	switch n := node.(type) {
	case *ast.SubqueryExpr:
		return &syntax.Subquery{Node: at, Query: t.query(n)}
	case *ast.ExistsSubqueryExpr:
		return negateIf(n.Not, &syntax.Subquery{Node: at, Use: syntax.Exists, Query: t.query(n.Sel)})
	case *ast.CompareSubqueryExpr:
		if n.All {
			return negateIf(true, quantified(n.L, opposite[operators[n.Op]], n.R))
		}
		return quantified(n.L, operators[n.Op], n.R)
	case *ast.PatternInExpr:
		if n.Sel != nil {
			return negateIf(n.Not, quantified(n.Expr, "=", n.Sel))
		}
	}
	return nil
}

func (t *translator) operator(node ast.ExprNode, at syntax.Node) syntax.Expr {
	call := func(name string, args ...ast.ExprNode) *syntax.Call {
		return &syntax.Call{Node: at, Name: name, Args: t.exprs(args...)}
	}
	switch n := node.(type) {
	case *ast.BinaryOperationExpr:
		return call(operators[n.Op], operands(n)...)
	case *ast.UnaryOperationExpr:
		switch n.Op {
		case opcode.Plus:
			return t.expr(n.V)
		case opcode.Minus:
			return negative(call("neg", n.V))
		}
		return call(operators[n.Op], n.V)
	case *ast.BetweenExpr:
		return negateIf(n.Not, call("between", n.Expr, n.Left, n.Right))
	case *ast.PatternInExpr:
		if len(n.List) > maxInList {
			t.fail(at.Place.Errorf("an IN list of more than %d items", maxInList))
			break
		}
		return negateIf(n.Not, call("in", append([]ast.ExprNode{n.Expr}, n.List...)...))
	case *ast.IsNullExpr:
		return negateIf(n.Not, call("isnull", n.Expr))
	case *ast.IsTruthExpr:
		return negateIf(n.Not, call([]string{"isfalse", "istrue"}[n.True], n.Expr))
	case *ast.PatternLikeOrIlikeExpr:
		like := call("like", n.Expr, n.Pattern)
		like.Args = append(like.Args, textLiteral(at, string(rune(n.Escape))))
		return negateIf(n.Not, like)
	case *ast.PatternRegexpExpr:
		return negateIf(n.Not, call("regexp", n.Expr, n.Pattern))
	case *ast.RowExpr:
		return call("row", n.Values...)
	case *ast.CaseExpr:
		return call("case", caseArguments(n)...)
	case *ast.MatchAgainst:
		match := call("match", n.Against, ast.NewValueExpr(n.Modifier.IsBooleanMode(), "", ""))
		for _, column := range n.ColumnNames {
			match.Args = append(match.Args, t.column(column, t.node()))
		}
		return match
	default:
		t.fail(at.Place.NotModelled("this kind of expression"))
	}
	return &syntax.Literal{Node: at}
}

// operands flattens a chain of ANDs or of ORs, which programs generate by the thousand.
func operands(n *ast.BinaryOperationExpr) []ast.ExprNode {
	var reversed []ast.ExprNode
	for {
		reversed = append(reversed, n.R)
		left, ok := n.L.(*ast.BinaryOperationExpr)
		if !ok || left.Op != n.Op || n.Op != opcode.LogicAnd && n.Op != opcode.LogicOr {
			reversed = append(reversed, n.L)
			slices.Reverse(reversed)
			return reversed
		}
		n = left
	}
}

// negative folds the sign into a number.
func negative(call *syntax.Call) syntax.Expr {
	if l, ok := call.Args[0].(*syntax.Literal); ok && (l.Kind == syntax.Number || l.Kind == syntax.Float) && l.Text[0] != '-' {
		return &syntax.Literal{Node: call.Node, Constant: syntax.Constant{Kind: l.Kind, Text: "-" + l.Text}}
	}
	return call
}

// caseArguments gives condition, result, condition, result, …, and the ELSE if there is one.
func caseArguments(n *ast.CaseExpr) []ast.ExprNode {
	var args []ast.ExprNode
	for _, when := range n.WhenClauses {
		condition := when.Expr
		if n.Value != nil {
			condition = &ast.BinaryOperationExpr{Op: opcode.EQ, L: n.Value, R: when.Expr}
		}
		args = append(args, condition, when.Result)
	}
	if n.ElseClause != nil {
		args = append(args, n.ElseClause)
	}
	return args
}

// literalFunctions are the parser's names for DATE '…' and its kin.
var literalFunctions = map[string]string{ast.DateLiteral: "date", ast.TimeLiteral: "time", ast.TimestampLiteral: "timestamp"}

func (t *translator) function(n *ast.FuncCallExpr, at syntax.Node) syntax.Expr {
	name := n.FnName.L
	if name == wrapper && len(n.Args) == 1 {
		return t.expr(n.Args[0])
	}
	if plain, ok := literalFunctions[name]; ok {
		name = plain
	}
	if unit, ok := append(n.Args, nil)[0].(*ast.TimeUnitExpr); ok && name == ast.Extract { // EXTRACT(YEAR FROM d) is YEAR(d)
		return &syntax.Call{Node: at, Name: strings.ToLower(unit.Unit.String()), Args: t.exprs(n.Args[1:]...)}
	}
	if n.Schema.L != "" {
		name = n.Schema.L + "." + name
	}
	return &syntax.Call{Node: at, Name: name, Args: t.exprs(n.Args...)}
}

func literal(v *driver.ValueExpr) syntax.Constant {
	switch v.Kind() {
	case driver.KindNull:
		return syntax.Constant{}
	case driver.KindInt64, driver.KindUint64, driver.KindMysqlDecimal:
		return syntax.Constant{Kind: syntax.Number, Text: fmt.Sprint(v.GetValue())}
	case driver.KindFloat32, driver.KindFloat64:
		return syntax.Constant{Kind: syntax.Float, Text: fmt.Sprint(v.GetValue())}
	case driver.KindBinaryLiteral:
		return syntax.Constant{Kind: syntax.Hex, Text: string(v.GetBytes())}
	}
	if v.Type.GetCharset() == "binary" {
		return syntax.Constant{Kind: syntax.Bytes, Text: v.GetString()}
	}
	return syntax.Constant{Kind: syntax.String, Text: v.GetString()}
}
