package bind

import (
	"lockscope/analyze/internal/expr"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

// local is a constant: a program's statement is bound anew each time that it runs.
func (b *Binder) local(n *syntax.Local) expr.Expr {
	if b.Local == nil {
		return b.param(n.Place, n.String())
	}
	v, err := b.Local(n)
	b.fail(err)
	return expr.Const{Value: v}
}

// number is that of a LIMIT clause, which may be in a variable.
func (b *Binder) number(written uint64, in *syntax.Local) uint64 {
	if in == nil || b.Local == nil {
		return written
	}
	return uint64(max(b.local(in).(expr.Const).Int(), 0))
}

func (b *Binder) invoke(n *syntax.Call, function *syntax.Program, args []expr.Expr) expr.Expr {
	b.Routines = append(b.Routines, function)
	if function.Unusable == nil && len(args) != len(function.Parameters) {
		b.fail(n.Place.Errorf("function %s takes %d arguments", function.Name.Text, len(function.Parameters)))
	}
	if b.Outlining && function.Deterministic {
		return b.unknownFunction(n.Place, n.Name, args)
	}
	returns, known := b.Catalog.Dialect.ResolveType(function.Returns, b.Catalog.Collation)
	if !known {
		returns = expr.TypeOf(expr.Const{Value: schema.TextValue("")})
	}
	return expr.NewStored(n.Place, function, returns, args, b.connection())
}

// Procedure finds that of a CALL, and checks its arguments. It returns what it has found even with an error.
func Procedure(catalog *schema.Catalog, n *syntax.CallProcedure) (*syntax.Program, error) {
	procedure, err := catalog.FindRoutine(syntax.Procedure, n.Name)
	switch {
	case err != nil:
		return nil, err
	case procedure.Unusable != nil:
		return procedure, procedure.Unusable
	case len(n.Args) != len(procedure.Parameters):
		return procedure, n.Name.Errorf("procedure %s takes %d arguments", procedure.Name.Text, len(procedure.Parameters))
	}
	for i, p := range procedure.Parameters {
		switch n.Args[i].(type) {
		case *syntax.Variable, *syntax.Local, *syntax.Param:
		default:
			if p.Out {
				return procedure, n.Args[i].Pos().Errorf("the parameter %s gives a value back, so it needs a variable", p.Name)
			}
		}
	}
	return procedure, nil
}

// Call binds the arguments of a CALL.
func (b *Binder) Call(n *syntax.CallProcedure) *Block {
	block, _ := b.Query(syntax.Values(n.Node, n.Args...))
	procedure, err := Procedure(b.Catalog, n)
	if b.fail(err); err == nil {
		b.Routines = append(b.Routines, procedure)
	}
	return block
}
