package extract

import (
	"go/ast"
	"go/parser"
	gotoken "go/token"
	"maps"
	"path/filepath"
	"slices"
	"strings"
)

// function is one of a Go package.
type function struct {
	*program
	name string
	kind *ast.FuncType
	body *ast.BlockStmt
	// base is the position of its file's start.
	base gotoken.Pos
	// called says that it has been followed from a caller, whose transaction it is part of.
	called, active bool
}

// path is one way through a transaction.
type path struct {
	units []*Unit
	// left says that it has returned from the function that is being followed, and ended that the transaction is over.
	left, ended bool
}

type goPackage struct {
	// functions has nil for a name that several have.
	functions map[string]*function
	all       []*function
	steps     int
}

// followTransactions finds the statements that each *sql.Tx runs, through the helpers of its package.
func followTransactions(programs []*program) {
	folders := map[string][]*program{}
	for _, p := range programs {
		folders[filepath.Dir(p.Source.Name)] = append(folders[filepath.Dir(p.Source.Name)], p)
	}
	for _, folder := range slices.Sorted(maps.Keys(folders)) {
		if !slices.ContainsFunc(folders[folder], func(p *program) bool { return p.Units != nil }) {
			continue
		}
		g := &goPackage{functions: map[string]*function{}}
		for _, p := range folders[folder] {
			if text := p.Source.Text; strings.Contains(text, "tx") || strings.Contains(text, "Tx") || strings.Contains(text, "Begin") {
				g.add(p)
			}
		}
		g.follow()
	}
}

func (g *goPackage) add(p *program) {
	file, err := parser.ParseFile(gotoken.NewFileSet(), "", p.Source.Text, parser.SkipObjectResolution)
	if err != nil {
		return // its statements are still judged one by one
	}
	for n := range ast.Preorder(file) {
		switch n := n.(type) {
		case *ast.FuncLit:
			g.all = append(g.all, &function{program: p, kind: n.Type, body: n.Body, base: file.FileStart})
		case *ast.FuncDecl:
			if n.Body == nil {
				continue
			}
			f := &function{program: p, name: n.Name.Name, kind: n.Type, body: n.Body, base: file.FileStart}
			if _, taken := g.functions[f.name]; taken {
				g.functions[f.name] = nil
			} else {
				g.functions[f.name] = f
			}
			g.all = append(g.all, f)
		}
	}
}

func (g *goPackage) follow() {
	for _, f := range g.all {
		ast.Inspect(f.body, func(n ast.Node) bool {
			if block, ok := n.(*ast.BlockStmt); ok {
				for i, statement := range block.List {
					if tx, level := begins(statement); tx != "" {
						g.record(f, g.walk(f, tx, block.List[i+1:], []path{{}}), level)
					}
				}
			}
			_, inner := n.(*ast.FuncLit)
			return !inner
		})
	}
	// A function that is given a transaction counts by itself, unless a caller has taken it in.
	found := map[*function][]path{}
	for _, f := range g.all {
		for _, field := range f.kind.Params.List {
			for _, name := range field.Names {
				if !f.called && isTransaction(name.Name, field.Type) {
					found[f] = g.walk(f, name.Name, f.body.List, []path{{}})
				}
			}
		}
	}
	for _, f := range g.all {
		if !f.called {
			g.record(f, found[f], "")
		}
	}
}

func (g *goPackage) record(f *function, paths []path, level string) {
	g.steps = 0
	for _, p := range paths {
		within := func(other path) bool {
			return len(other.units) > len(p.units) && slices.Equal(other.units[:len(p.units)], p.units)
		}
		known := func(t Transaction) bool { return t.Isolation == level && slices.Equal(t.Units, p.units) }
		if p.units != nil && !slices.ContainsFunc(paths, within) && !slices.ContainsFunc(f.Transactions, known) {
			f.Transactions = append(f.Transactions, Transaction{p.units, level})
		}
	}
}

func isTransaction(name string, kind ast.Expr) bool {
	found := name == "tx" || name == "txn"
	for n := range ast.Preorder(kind) {
		if typeName, ok := n.(*ast.Ident); ok && typeName.Name == "Tx" {
			found = true
		}
	}
	return found
}

// begins reads tx, err := db.BeginTx(…).
func begins(statement ast.Stmt) (tx, level string) {
	assignment, ok := statement.(*ast.AssignStmt)
	if !ok {
		return "", ""
	}
	name, isName := assignment.Lhs[0].(*ast.Ident)
	call, isCall := assignment.Rhs[0].(*ast.CallExpr)
	if !isName || !isCall || !strings.HasPrefix(strings.TrimPrefix(calleeOf(call), "Must"), "Begin") {
		return "", ""
	}
	for n := range ast.Preorder(call) {
		if option, ok := n.(*ast.SelectorExpr); ok && strings.HasPrefix(option.Sel.Name, "Level") && option.Sel.Name != "LevelDefault" {
			level = strings.TrimPrefix(option.Sel.Name, "Level")
		}
	}
	return name.Name, level
}

func calleeOf(call *ast.CallExpr) string {
	switch n := call.Fun.(type) {
	case *ast.Ident:
		return n.Name
	case *ast.SelectorExpr:
		return n.Sel.Name
	}
	return ""
}

func isName(e ast.Expr, name string) bool {
	ident, ok := e.(*ast.Ident)
	return ok && ident.Name == name
}

// walk extends paths through some statements. Branches that exclude each other never share a path.
func (g *goPackage) walk(f *function, tx string, statements []ast.Stmt, paths []path) []path {
	const mostSteps = 20_000
	for _, statement := range statements {
		if g.steps++; g.steps > mostSteps {
			break
		}
		switch n := statement.(type) {
		case nil, *ast.DeferStmt, *ast.GoStmt:
		case *ast.BlockStmt:
			paths = g.walk(f, tx, n.List, paths)
		case *ast.IfStmt:
			paths = g.calls(f, tx, n.Cond, g.walk(f, tx, []ast.Stmt{n.Init}, paths))
			paths = g.branches(f, tx, [][]ast.Stmt{n.Body.List, {n.Else}}, paths)
		case *ast.SwitchStmt:
			paths = g.branches(f, tx, clauses(n.Body), g.walk(f, tx, []ast.Stmt{n.Init}, paths))
		case *ast.TypeSwitchStmt:
			paths = g.branches(f, tx, clauses(n.Body), paths)
		case *ast.ForStmt:
			paths = g.walk(f, tx, n.Body.List, paths)
		case *ast.RangeStmt:
			paths = g.walk(f, tx, n.Body.List, paths)
		default:
			paths = slices.Clone(g.calls(f, tx, n, paths))
			_, returns := n.(*ast.ReturnStmt)
			next, _ := begins(n)
			for i := range paths {
				paths[i].ended, paths[i].left = paths[i].ended || next == tx && !paths[i].left, paths[i].left || returns
			}
		}
	}
	return paths
}

func clauses(body *ast.BlockStmt) (all [][]ast.Stmt) {
	for _, clause := range body.List {
		all = append(all, clause.(*ast.CaseClause).Body)
	}
	return append(all, nil)
}

func (g *goPackage) branches(f *function, tx string, bodies [][]ast.Stmt, paths []path) (all []path) {
	const mostPaths = 32
	for _, body := range bodies {
		for _, p := range g.walk(f, tx, body, paths) {
			if !slices.ContainsFunc(all, func(other path) bool {
				return other.left == p.left && other.ended == p.ended && slices.Equal(other.units, p.units)
			}) {
				all = append(all, p)
			}
		}
	}
	// One that has stopped early adds nothing to one that goes on from the same start.
	going := slices.DeleteFunc(slices.Clone(all), func(p path) bool { return p.left || p.ended })
	all = slices.DeleteFunc(all, func(p path) bool {
		return (p.left || p.ended) && slices.ContainsFunc(going, func(other path) bool { return slices.Equal(other.units, p.units) })
	})
	return all[:min(len(all), mostPaths)]
}

func (g *goPackage) calls(f *function, tx string, node ast.Node, paths []path) []path {
	ast.Inspect(node, func(n ast.Node) bool {
		if call, ok := n.(*ast.CallExpr); ok {
			paths = g.call(f, tx, call, paths)
		}
		_, inner := n.(*ast.FuncLit)
		return !inner
	})
	return paths
}

func (g *goPackage) call(f *function, tx string, call *ast.CallExpr, paths []path) []path {
	method, isMethod := call.Fun.(*ast.SelectorExpr)
	onTx, given := isMethod && isName(method.X, tx), slices.IndexFunc(call.Args, func(arg ast.Expr) bool { return isName(arg, tx) })
	if !onTx && given < 0 {
		return paths
	}
	var going, stopped []path
	for _, p := range paths {
		if p.left || p.ended {
			stopped = append(stopped, p)
			continue
		}
		for _, arg := range call.Args {
			if unit := f.units[int(arg.Pos()-f.base)]; unit != nil {
				p.units = append(slices.Clip(p.units), unit)
			}
		}
		p.ended = onTx && (method.Sel.Name == "Commit" || method.Sel.Name == "Rollback")
		going = append(going, p)
	}
	if helper := g.functions[calleeOf(call)]; helper != nil && given >= 0 && !helper.active && going != nil {
		var names []*ast.Ident
		for _, field := range helper.kind.Params.List {
			names = append(names, field.Names...)
		}
		if given < len(names) {
			helper.called, helper.active = true, true
			going, helper.active = slices.Clone(g.walk(helper, names[given].Name, helper.body.List, going)), false
			for i := range going {
				going[i].left = false
			}
		}
	}
	return append(going, stopped...)
}
