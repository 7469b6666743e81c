package extract

import (
	"errors"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"lockscope/internal/sqltext"
)

var sqlShape = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?is)^(?:\s|--[^\n]*\n|/\*.*?\*/)*(?:update\s.*\sset\s|delete\s+(?:\S+\s+)?from\s|(?:insert|replace)\s+(?:ignore\s+)?into\s|` +
		`select\s.*\sfrom\s|with\s+\S+\s+as\s*\(|lock\s+tables?\s+\S+\s+(?:read|write)|(?-i:UPDATE|DELETE FROM) +$)`)
})

// goReader finds the constant SQL strings of one file.
type goReader struct {
	File
	syntax *ast.File
	// values has the value of each name that is given one once, and never changed.
	values map[binding]ast.Expr
	// pieces marks the expressions that are parts of a longer string, and built those of one that is not constant.
	pieces, built map[ast.Expr]bool
	units         map[ast.Expr]*Unit
	function      *ast.FuncDecl
}

// binding is a name in a function, or without one in the file.
type binding struct {
	function *ast.FuncDecl
	name     string
}

func goFile(source *sqltext.Source) File {
	r := &goReader{File: File{Source: source}, values: map[binding]ast.Expr{}, pieces: map[ast.Expr]bool{}, built: map[ast.Expr]bool{},
		units: map[ast.Expr]*Unit{}}
	var err error
	if r.syntax, err = parser.ParseFile(token.NewFileSet(), source.Name, source.Text,
		parser.ParseComments|parser.SkipObjectResolution); err != nil {
		problem := &sqltext.Error{File: source.Name, Message: "this is not Go that can be read"}
		if list, ok := errors.AsType[scanner.ErrorList](err); ok {
			problem.Line, problem.Column, problem.Message = list[0].Pos.Line, list[0].Pos.Column, problem.Message+": "+list[0].Msg
		}
		r.Problems = []error{problem}
		return r.File
	}
	r.walk(r.bind)
	r.walk(r.markPieces)
	r.walk(r.collect)
	transactions := map[binding]int{}
	r.walk(func(n ast.Node) { r.group(n, transactions) })
	return r.File
}

func (r *goReader) walk(visit func(ast.Node)) {
	for _, declaration := range r.syntax.Decls {
		r.function, _ = declaration.(*ast.FuncDecl)
		for n := range ast.Preorder(declaration) {
			visit(n)
		}
	}
}

func (r *goReader) place(pos token.Pos) sqltext.Place {
	return sqltext.Place{Source: r.Source, Offset: int(pos - r.syntax.FileStart)}
}

func (r *goReader) bind(n ast.Node) {
	assign := func(target, value ast.Expr, appends bool) {
		name, ok := target.(*ast.Ident)
		if !ok {
			r.built[value] = appends
			return
		}
		key := binding{r.function, name.Name}
		earlier, known := r.values[key]
		for part := range ast.Preorder(value) {
			if other, ok := part.(*ast.Ident); ok && other.Name == name.Name {
				appends = true
			}
		}
		if appends {
			r.built[earlier], r.built[value] = true, true
		}
		if r.values[key] = value; known && appends {
			r.values[key] = nil
		}
	}
	switch n := n.(type) {
	case *ast.ValueSpec:
		for i, value := range n.Values[:min(len(n.Values), len(n.Names))] {
			assign(n.Names[i], value, false)
		}
	case *ast.AssignStmt:
		for i, value := range n.Rhs[:min(len(n.Rhs), len(n.Lhs))] {
			assign(n.Lhs[i], value, n.Tok == token.ADD_ASSIGN)
		}
	}
}

// resolve follows a name to its value.
func (r *goReader) resolve(e ast.Expr) ast.Expr {
	name, ok := ast.Unparen(e).(*ast.Ident)
	if !ok {
		return ast.Unparen(e)
	}
	if value, local := r.values[binding{r.function, name.Name}]; local {
		return value
	}
	return r.values[binding{nil, name.Name}]
}

func (r *goReader) markPieces(n ast.Node) {
	switch n := n.(type) {
	case *ast.BinaryExpr:
		for _, operand := range []ast.Expr{n.X, n.Y} {
			if n.Op == token.ADD {
				r.pieces[ast.Unparen(operand)], r.pieces[r.resolve(operand)] = true, true
			}
		}
	case *ast.CallExpr:
		if method, ok := n.Fun.(*ast.SelectorExpr); ok && len(n.Args) > 0 {
			switch name := method.Sel.Name; {
			case name == "Sprintf" || name == "WriteString" || name == "Replace" || name == "ReplaceAll":
				r.built[r.resolve(n.Args[0])] = true
			case name == "Fprintf" && len(n.Args) > 1:
				r.built[r.resolve(n.Args[1])] = true
			case name == "Errorf" || name == "New" || strings.HasPrefix(name, "Print") || strings.HasPrefix(name, "Fatal"):
				r.pieces[ast.Unparen(n.Args[0])] = true // a message
			}
		}
	}
}

// evaluate writes as much of a string as is constant, and reports whether that is all.
func (r *goReader) evaluate(e ast.Expr, out *builder, budget *int) bool {
	if *budget--; *budget < 0 {
		return false
	}
	switch n := e.(type) {
	case *ast.BasicLit:
		if n.Kind == token.STRING {
			r.literal(n, out)
		}
		return n.Kind == token.STRING
	case *ast.BinaryExpr:
		return n.Op == token.ADD && r.evaluate(n.X, out, budget) && r.evaluate(n.Y, out, budget)
	case *ast.Ident, *ast.ParenExpr:
		return r.evaluate(r.resolve(n), out, budget)
	}
	return false
}

func (r *goReader) literal(n *ast.BasicLit, out *builder) {
	at, rest := r.place(n.Pos()+1), n.Value[1:len(n.Value)-1]
	for rest != "" {
		plain := rest
		if n.Value[0] == '"' {
			plain, _, _ = strings.Cut(rest, `\`)
		}
		tail := rest[len(plain):]
		if plain == "" {
			var char rune
			char, _, tail, _ = strconv.UnquoteChar(rest, '"') // the parser has checked it
			plain = string(char)
		}
		out.write(plain, at)
		rest, at.Offset = tail, at.Offset+len(rest)-len(tail)
	}
}

func (r *goReader) collect(n ast.Node) {
	switch n.(type) {
	case *ast.BasicLit, *ast.BinaryExpr:
	default:
		return
	}
	e, out, budget := n.(ast.Expr), &builder{}, 10_000
	if r.pieces[e] {
		return
	}
	constant := r.evaluate(e, out, &budget)
	switch at := r.place(e.Pos()); {
	case !sqlShape().Match(out.text):
	case constant && !r.built[e]:
		r.units[e] = &Unit{Variants: []*Variant{{Source: out.source(r.Source.Name)}}, Comments: r.commentsAt(at, r.place(e.End()))}
		r.Units = append(r.Units, r.units[e])
	case !strings.Contains(r.commentsAt(at, r.place(e.End())), "lockscope:ignore unchecked"):
		r.Problems = append(r.Problems, at.Errorf("this SQL is put together while the program runs"))
	}
}

// commentsAt returns the comment that ends on the line above a string, and those on its own lines.
func (r *goReader) commentsAt(from, to sqltext.Place) (text string) {
	if !strings.Contains(r.Source.Text, "lockscope:") {
		return ""
	}
	for _, group := range r.syntax.Comments {
		start, line := r.place(group.Pos()), r.place(group.End()).Line()
		alone := strings.TrimSpace(start.Describe("").Before) == ""
		if line == from.Line()-1 && alone || line >= from.Line() && start.Line() <= to.Line() {
			text += r.Source.Text[start.Offset:r.place(group.End()).Offset] + "\n"
		}
	}
	return text
}

// group puts the strings that a function passes to one `tx` into a transaction, in the order of the calls.
func (r *goReader) group(n ast.Node, numbers map[binding]int) {
	call, ok := n.(*ast.CallExpr)
	if !ok {
		return
	}
	method, ok := call.Fun.(*ast.SelectorExpr)
	if !ok {
		return
	}
	receiver, ok := method.X.(*ast.Ident)
	if !ok || !strings.HasSuffix(strings.ToLower(receiver.Name), "tx") && receiver.Name != "txn" || receiver.Name == "ctx" {
		return
	}
	for _, arg := range call.Args {
		if unit := r.units[r.resolve(arg)]; unit != nil && unit.Transaction == 0 {
			key := binding{r.function, receiver.Name}
			if numbers[key] == 0 {
				numbers[key] = len(numbers) + 1
			}
			unit.Transaction = numbers[key]
			r.Units = append(slices.DeleteFunc(r.Units, func(other *Unit) bool { return other == unit }), unit)
		}
	}
}
