package parse

import (
	"strconv"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
)

// scope has what one block of a stored program declares, by lower-case name.
type scope struct {
	outer      *scope
	trigger    bool
	label      string
	variables  map[string]*syntax.Local
	cursors    map[string]*syntax.Cursor
	conditions map[string]*syntax.Condition
}

func (s *scope) find(has func(*scope) bool) *scope {
	for s != nil && !has(s) {
		s = s.outer
	}
	return s
}

// declared finds a name in the innermost scope that has it.
func declared[T any](s *scope, name string, of func(*scope) map[string]*T) *T {
	name = strings.ToLower(name)
	if s = s.find(func(s *scope) bool { return of(s)[name] != nil }); s == nil {
		return nil
	}
	return of(s)[name]
}

func put[T any](in *map[string]*T, name string, value *T) {
	if *in == nil {
		*in = map[string]*T{}
	}
	(*in)[strings.ToLower(name)] = value
}

// local resolves a name that would otherwise be a column's: a variable hides a column.
func (s *scope) local(at syntax.Node, qualifier, name string) *syntax.Local {
	if row := strings.ToUpper(qualifier); s != nil && s.trigger && (row == "NEW" || row == "OLD") {
		return &syntax.Local{Node: at, Row: row, Name: name}
	}
	variable := declared(s, name, func(s *scope) map[string]*syntax.Local { return s.variables })
	if variable == nil || qualifier != "" {
		return nil
	}
	return &syntax.Local{Node: at, Name: variable.Name, Slot: variable.Slot, Type: variable.Type}
}

func (t *translator) columnOrLocal(name *ast.ColumnName, at syntax.Node) syntax.Expr {
	column := t.column(name, at)
	if local := t.scope.local(column.Node, column.Table, column.Column); local != nil {
		t.lifted.locals = append(t.lifted.locals, local)
		return local
	}
	return column
}

// target consumes what a value can be put in: @name, or a program's variable. It returns nil if none comes.
func (t *translator) target(lexer *sqltext.Lexer) syntax.Expr {
	ahead := *lexer
	first := ahead.Next()
	at, qualifier, name := syntax.Node{Place: t.text.At(first.Offset)}, "", first.Value()
	if first.Is("@") && !ahead.Peek().Is("@") {
		name, *lexer = ahead.Next().Value(), ahead
		return &syntax.Variable{Node: at, Name: strings.ToLower(name)}
	}
	if ahead.Accept(".") {
		qualifier, name = name, ahead.Next().Value()
	}
	if local := t.scope.local(at, qualifier, name); local != nil && first.IsName() && !first.Is("outfile", "dumpfile") {
		*lexer = ahead
		return local
	}
	return nil
}

// limitByLocals takes the variables out of a LIMIT clause, where the TiDB parser knows only ?.
func (t *translator) limitByLocals(lexer sqltext.Lexer) {
	for more := true; more; more = lexer.Accept(",") || lexer.Accept("offset") {
		token := lexer.Peek()
		if local, ok := t.target(&lexer).(*syntax.Local); ok {
			t.rewriter.replace(token.Offset, lexer.Offset, "?")
			t.lifted.locals = append(t.lifted.locals, local)
		} else {
			lexer.Next()
		}
	}
}

// template writes a program's statement without INTO, and with :name for each variable.
func (t *translator) template() string {
	out := rewriter{original: t.text.Text}
	for _, local := range t.lifted.locals {
		lexer := sqltext.Lexer{Text: t.text.Text, Offset: local.Place.Offset - t.text.Place.Offset}
		if start := lexer.Offset; t.target(&lexer) != nil {
			out.replace(start, lexer.Offset, ":"+strings.Map(func(r rune) rune {
				if r == '_' || r > 127 || '0' <= r && r <= '9' || 'a' <= r && r <= 'z' {
					return r
				}
				return '_'
			}, strings.ToLower(local.String())))
		}
	}
	if clause := t.lifted.intoClause; t.lifted.into != nil {
		out.replace(clause[0], clause[1], "")
	}
	return out.text()
}

func (r *programReader) known(ok bool, what string, name sqltext.Token) {
	if !ok {
		r.fail(r.text.At(name.Offset).Unknown(what, name.Value(), nil))
	}
}

func (r *programReader) needTarget() syntax.Expr {
	name := r.lexer.Peek()
	target := r.target(&r.lexer)
	r.known(target != nil, "variable", name)
	return target
}

func (r *programReader) cursor() *syntax.Cursor {
	name := r.lexer.Next()
	cursor := declared(r.scope, name.Value(), func(s *scope) map[string]*syntax.Cursor { return s.cursors })
	r.known(cursor != nil, "cursor", name)
	return cursor
}

func (r *programReader) condition() syntax.Condition {
	switch l, token := &r.lexer, r.lexer.Next(); {
	case token.Is("sqlstate"):
		l.Accept("value")
		r.expect(l.Peek().Kind == sqltext.String, l.Peek())
		return syntax.Condition{State: l.Next().Value()}
	case token.Is("sqlwarning"):
		return syntax.Condition{State: "01"}
	case token.Is("not") && l.Accept("found"):
		return syntax.Condition{State: "02"}
	case token.Kind == sqltext.Number:
		code, _ := strconv.Atoi(token.Text)
		return syntax.Condition{Code: code}
	case !token.Is("sqlexception"):
		named := declared(r.scope, token.Value(), func(s *scope) map[string]*syntax.Condition { return s.conditions })
		if r.known(named != nil, "condition", token); named != nil {
			return *named
		}
	}
	return syntax.Condition{}
}

func (r *programReader) declare(name sqltext.Token) *syntax.Local {
	r.expect(name.IsName(), name)
	local := &syntax.Local{Node: syntax.Node{Place: r.text.At(name.Offset)}, Name: name.Value(), Slot: r.program.Variables}
	r.program.Variables++
	put(&r.scope.variables, local.Name, local)
	return local
}

// declaration reads what follows DECLARE.
func (r *programReader) declaration(block *syntax.Block) {
	l := &r.lexer
	names := []sqltext.Token{l.Next()}
	switch {
	case l.Accept("handler", "for"):
		handler := syntax.Handler{Exit: !names[0].Is("continue")}
		for more := true; more; more = l.Accept(",") {
			handler.For = append(handler.For, r.condition())
		}
		handler.Body = r.statement()
		block.Handlers = append(block.Handlers, handler)
	case l.Accept("condition", "for"):
		put(&r.scope.conditions, names[0].Value(), new(r.condition()))
	case l.Accept("cursor", "for"):
		cursor := &syntax.Cursor{Name: names[0].Value(), Query: r.part("")}
		block.Cursors = append(block.Cursors, cursor)
		put(&r.scope.cursors, cursor.Name, cursor)
	default:
		for l.Accept(",") {
			names = append(names, l.Next())
		}
		assign, dataType := &syntax.Assign{Node: syntax.Node{Place: r.text.At(names[0].Offset)}}, r.dataType()
		if l.Accept("default") {
			assign.Value = r.expression()
		}
		for _, name := range names {
			local := r.declare(name)
			local.Type, assign.Targets = dataType, append(assign.Targets, local)
		}
		block.Body = append(block.Body, assign)
	}
}
