package bind

import (
	"slices"
	"strings"

	"lockscope/analyze/internal/expr"
	"lockscope/internal/collation"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

var null = expr.Const{}

// Expr binds an expression.
func (b *Binder) Expr(scope *Scope, e syntax.Expr) expr.Expr {
	switch n := e.(type) {
	case *syntax.Literal:
		return expr.Const{Value: schema.ConstantValue(n.Constant), Boolean: n.Boolean}
	case *syntax.ColumnRef:
		return b.column(scope, n)
	case *syntax.Param:
		return b.param(n.Place, n.Name)
	case *syntax.Local:
		return b.local(n)
	case *syntax.Call:
		args := b.exprs(scope, n.Args)
		if stored := b.Catalog.Routine(syntax.Function, n.Name); stored != nil && !expr.IsFunction(n.Name) {
			return b.invoke(n, stored, args)
		}
		if n.Name == "in" && b.Engine.FoldsEqualInLists && len(args) > 2 && len(expr.Members(args[0])) == 1 && allTheSame(args[1:]) {
			return b.call(n.Place, "=", args[:2]...)
		}
		call := b.call(n.Place, n.Name, args...)
		equatesRows := (n.Name == "=" || n.Name == "in") && len(args) == 2 && len(expr.Members(args[0])) > 1
		if equatesRows && scope.writesOneTable && b.Engine.KeepsRowEquality && b.Err == nil {
			call, b.Err = expr.NewCall(n.Place, "=", args, b.connection())
		}
		return call
	case *syntax.Aggregate:
		return b.aggregate(scope, n)
	case *syntax.Subquery:
		bound := b.subquery(scope, n)
		if s, ok := bound.(*expr.Subquery); ok && b.Outlining && !s.Exists && s.Left == nil && len(s.OuterColumns) == 0 {
			return b.param(n.Place, "(SELECT …)") // the server runs it first, and plans with its value
		}
		return bound
	case *syntax.Cast:
		to, known := b.Catalog.Dialect.ResolveType(n.To, b.connection())
		if !known {
			b.fail(n.Place.NotModelled("a cast to %s", strings.ToUpper(n.To.Name)))
		}
		return expr.NewCast(n.Place, b.Expr(scope, n.Arg), to)
	case *syntax.Collate:
		return expr.NewCollate(n.Place, b.Expr(scope, n.Arg), collation.Named(n.Collation))
	case *syntax.Variable:
		if b.Outlining && n.Value == nil {
			return b.param(n.Place, "@"+n.Name)
		}
		variable := &expr.Variable{Name: n.Name}
		if n.Value != nil {
			variable.Value = b.Expr(scope, n.Value)
		}
		return variable
	case *syntax.Inserted:
		if scope.inserted == nil {
			return null
		}
		return expr.Inserted{Column: b.ColumnOf(scope.inserted, syntax.Name{Place: n.Place, Text: n.Column})}
	case *syntax.Opaque:
		b.fail(n.Reason)
	default:
		b.fail(e.Pos().NotModelled("DEFAULT inside an expression"))
	}
	return null
}

func (b *Binder) param(at sqltext.Place, name string) expr.Expr {
	if !b.Outlining {
		b.fail(at.Errorf("the placeholder %s has no value; give one with --param", name))
	}
	number := len(b.Params) + 1
	b.Params = append(b.Params, &expr.Param{Name: name, Number: number, Value: schema.IntValue(int64(number)), Place: at})
	return b.Params[number-1]
}

// unknownFunction stands in for a function that is not modelled. A plan needs to know only which rows it reads.
func (b *Binder) unknownFunction(at sqltext.Place, name string, args []expr.Expr) expr.Expr {
	if call := expr.NewOpaque(at, name, args, b.connection()); call.Uses() != 0 {
		return call
	}
	return b.param(at, strings.ToUpper(name)+"(…)")
}

func allTheSame(list []expr.Expr) bool {
	_, isLiteral := list[0].(expr.Const)
	return isLiteral && !slices.ContainsFunc(list, func(e expr.Expr) bool { return e != list[0] })
}

func (b *Binder) exprs(scope *Scope, list []syntax.Expr) []expr.Expr {
	bound := make([]expr.Expr, len(list))
	for i, e := range list {
		bound[i] = b.Expr(scope, e)
	}
	return bound
}

func (b *Binder) connection() *collation.Collation { return b.Catalog.Connection }

func (b *Binder) column(scope *Scope, ref *syntax.ColumnRef) expr.Expr {
	e, err := scope.resolve(ref)
	if err != nil {
		b.fail(err)
		return null
	}
	b.markRead(e)
	return e
}

func (b *Binder) markRead(e expr.Expr) {
	expr.Walk(e, func(part expr.Expr) {
		if c, ok := part.(expr.Column); ok {
			b.Sources[c.Slot].Read[c.Column] = true
		}
	})
}

// ColumnOf finds a table's column.
func (b *Binder) ColumnOf(table *schema.Table, name syntax.Name) *schema.Column {
	if c := table.Column(name.Text); c != nil {
		return c
	}
	b.fail(name.Unknown("column", name.Text, table.ColumnNames()))
	return table.Columns[0]
}

func (b *Binder) call(at sqltext.Place, name string, args ...expr.Expr) expr.Expr {
	if name == "in" && len(args) == 2 {
		name = "="
	}
	if b.Params != nil {
		expr.SuitParams(name, args)
	}
	if b.Outlining && (!expr.IsFunction(name) || expr.HidesValue(name, args)) {
		return b.unknownFunction(at, name, args)
	}
	call, err := expr.NewCall(at, name, args, b.connection())
	if err != nil {
		b.fail(err)
		return null
	}
	if call.TextJSON = b.Engine.TextJSON; !call.Collation.Known() && !b.Outlining {
		b.fail(at.NotModelled("the collation %s", call.Collation.Name))
	}
	switch {
	case name == "not":
		return expr.Negate(call)
	case name == "=" && len(expr.Members(args[0])) > 1:
		left := expr.Members(args[0])
		pairs := make([]expr.Expr, len(left))
		for i, right := range expr.Members(args[1]) {
			pairs[i] = b.call(at, "=", left[i], right)
		}
		return b.call(at, "and", pairs...)
	}
	return b.useGeneratedColumns(call)
}

// useGeneratedColumns replaces an operand of a comparison with the indexed column that is generated from it.
func (b *Binder) useGeneratedColumns(c *expr.Call) expr.Expr {
	if !b.Engine.MatchesGeneratedColumns || expr.Mirror(c.Name) == "" && c.Name != "in" && c.Name != "between" {
		return c
	}
	for i, arg := range c.Args {
		if _, computed := arg.(*expr.Call); !computed {
			continue
		}
		for _, source := range b.Sources {
			if arg.Uses() != source.Set() {
				continue
			}
			if column := b.generatedAs(source, arg); column != nil {
				c = c.Derive(c.Name, slices.Replace(slices.Clone(c.Args), i, i+1,
					expr.Expr(expr.Column{Slot: source.Slot, Column: column}))...)
				source.Read[column] = true
			}
		}
	}
	return c
}

func (b *Binder) generatedAs(source *Source, e expr.Expr) *schema.Column {
	for _, index := range source.Searchable {
		for _, part := range index.Parts {
			if part.Column.Generated == nil || b.definingColumn {
				continue
			}
			if own, err := ColumnExpr(b.Catalog, b.Engine, source.Table, part.Column.Generated); err == nil && own.String() == e.String() {
				return part.Column
			}
		}
	}
	return nil
}

// ColumnExpr binds a default, a generated column or a check of a table, whose row is in slot 0.
func ColumnExpr(catalog *schema.Catalog, engine *rules.Engine, table *schema.Table, e syntax.Expr) (expr.Expr, error) {
	b := &Binder{Catalog: catalog, Engine: engine, definingColumn: true}
	source := b.newSource(table, table.Name, e.Pos())
	bound := b.Expr(&Scope{block: &Block{}, relations: []*relation{relationOf(source)}}, e)
	if len(b.Blocks) > 0 {
		b.fail(e.Pos().Errorf("a table's definition cannot hold a subquery"))
	}
	return bound, b.Err
}
