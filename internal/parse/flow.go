package parse

import (
	"strings"

	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
)

// programReader reads the control flow of a stored program, which the TiDB parser does not know, and gives that parser the rest.
type programReader struct {
	*translator
	lexer   sqltext.Lexer
	program *syntax.Program
}

func (r *programReader) need(words ...string) { r.expect(r.lexer.Accept(words...), r.lexer.Peek()) }

func (r *programReader) here() syntax.Node {
	return syntax.Node{Place: r.text.At(r.lexer.Peek().Offset)}
}

func (r *programReader) identifier() string {
	token := r.lexer.Next()
	r.expect(token.IsName(), token)
	return strings.ToLower(token.Value())
}

func (r *programReader) statement() syntax.Statement {
	at, label := r.here(), ""
	if r.depth++; r.depth > maxNesting {
		r.fail(at.Place.Errorf("blocks nested more than %d deep", maxNesting))
		return nil
	}
	defer func() { r.depth-- }()
	if ahead := r.lexer; ahead.Next().IsName() && ahead.Accept(":") && !ahead.Peek().Is("=") {
		label, r.lexer = r.identifier(), ahead
	}
	outer := r.scope
	r.scope = &scope{outer: outer, trigger: outer.trigger, label: label}
	compound := r.compound(at, label)
	if r.scope = outer; compound == nil {
		return r.simple(at)
	} else if label != "" && r.lexer.Peek().IsName() {
		r.lexer.Next()
	}
	return compound
}

// statements reads them up to one of some words.
func (r *programReader) statements(until ...string) (list []syntax.Statement) {
	for r.err == nil && !r.lexer.Peek().Is(until...) {
		list = append(list, r.statement())
		r.need(";")
	}
	return list
}

func (r *programReader) compound(at syntax.Node, label string) syntax.Statement {
	loop := &syntax.Loop{Node: at, Label: label}
	switch l := &r.lexer; {
	case l.Accept("begin"):
		l.Accept("not", "atomic")
		block := &syntax.Block{Node: at, Label: label}
		for r.err == nil && l.Accept("declare") {
			r.declaration(block)
			r.need(";")
		}
		block.Body = append(block.Body, r.statements("end")...)
		r.need("end")
		return block
	case l.Accept("if"):
		return r.branches(&syntax.Choice{Node: at}, "elseif", "if")
	case l.Accept("case"):
		choice := &syntax.Choice{Node: at, Exhaustive: true}
		if !l.Peek().Is("when") {
			choice.Operand = r.expression("when")
		}
		r.need("when")
		return r.branches(choice, "when", "case")
	case l.Accept("loop"):
		loop.Body = r.statements("end")
		r.need("end", "loop")
	case l.Accept("while"):
		loop.While = r.expression("do")
		r.need("do")
		loop.Body = r.statements("end")
		r.need("end", "while")
	case l.Accept("repeat"):
		loop.Body = r.statements("until")
		r.need("until")
		loop.Until = r.expression("end")
		r.need("end", "repeat")
	default:
		return nil
	}
	return loop
}

func (r *programReader) branches(choice *syntax.Choice, next, closing string) *syntax.Choice {
	for more := true; more && r.err == nil; more = r.lexer.Accept(next) {
		condition := r.expression("then")
		r.need("then")
		choice.Branches = append(choice.Branches, syntax.Branch{Condition: condition, Body: r.statements(next, "else", "end")})
	}
	if r.lexer.Accept("else") {
		choice.Branches = append(choice.Branches, syntax.Branch{Body: r.statements("end")})
	}
	r.need("end", closing)
	return choice
}

func (r *programReader) simple(at syntax.Node) syntax.Statement {
	l, verb := &r.lexer, r.lexer.Peek()
	switch {
	case l.Accept("leave"), l.Accept("iterate"):
		name := l.Peek()
		jump := &syntax.Jump{Node: at, Label: r.identifier(), Iterate: verb.Is("iterate")}
		r.known(r.scope.find(func(s *scope) bool { return s.label == jump.Label }) != nil, "label", name)
		return jump
	case l.Accept("return"):
		return &syntax.Return{Node: at, Value: r.expression()}
	case l.Accept("open"), l.Accept("close"):
		return &syntax.UseCursor{Node: at, Cursor: r.cursor(), Open: verb.Is("open")}
	case l.Accept("fetch"):
		_ = l.Accept("next", "from") || l.Accept("from")
		fetch := &syntax.UseCursor{Node: at, Cursor: r.cursor()}
		r.need("into")
		for more := true; more; more = l.Accept(",") {
			fetch.Into = append(fetch.Into, r.needTarget())
		}
		return fetch
	case l.Accept("signal"), l.Accept("resignal"):
		return r.signal(at, verb.Is("resignal"))
	case l.Accept("get"):
		return r.diagnose(at)
	case l.Accept("for"):
		r.fail(at.Place.NotModelled("a FOR loop"))
	case l.Accept("set"):
		return r.assignments(at)
	}
	return r.part("")
}

// assignments reads a SET as one statement for each, since each sees the effect of those before it.
func (r *programReader) assignments(at syntax.Node) syntax.Statement {
	block, l := &syntax.Block{Node: at}, &r.lexer
	for more := true; more && r.err == nil; more = l.Accept(",") {
		ahead := *l
		if local, ok := r.target(&ahead).(*syntax.Local); ok && (ahead.Accept("=") || ahead.Accept(":", "=")) {
			if *l = ahead; local.Row != "" {
				r.program.Sets = append(r.program.Sets, local.Name)
			}
			block.Body = append(block.Body, &syntax.Assign{Node: at, Targets: []syntax.Expr{local}, Value: r.expression(",")})
		} else if ahead = *l; ahead.Accept("transaction") || ahead.Accept("session", "transaction") || ahead.Accept("statement") {
			block.Body = append(block.Body, r.part("SET "))
		} else {
			block.Body = append(block.Body, r.part("SET ", ","))
		}
	}
	return block
}

func (r *programReader) signal(at syntax.Node, again bool) syntax.Statement {
	signal := &syntax.Signal{Node: at, Again: again, Items: map[string]*syntax.Part{}}
	if next := r.lexer.Peek(); !again || next.IsName() && !next.Is("set") {
		signal.State = r.condition().State
		r.expect(len(signal.State) == len("45000"), next)
	}
	for more := r.lexer.Accept("set"); more && r.err == nil; more = r.lexer.Accept(",") {
		item := r.identifier()
		r.need("=")
		signal.Items[item] = r.expression(",")
	}
	return signal
}

func (r *programReader) diagnose(at syntax.Node) syntax.Statement {
	diagnose, l := &syntax.Diagnose{Node: at}, &r.lexer
	_ = l.Accept("current") || l.Accept("stacked")
	if r.need("diagnostics"); l.Accept("condition") {
		l.Accept("@")
		l.Next() // only the last condition is kept
	}
	for more := true; more && r.err == nil; more = l.Accept(",") {
		diagnose.Into = append(diagnose.Into, r.needTarget())
		r.need("=")
		diagnose.Items = append(diagnose.Items, r.identifier())
	}
	return diagnose
}

func (r *programReader) expression(until ...string) *syntax.Part { return r.part("DO ", until...) }

// part reads up to a semicolon or one of some words, outside any parentheses and CASE, and parses that after an opening.
func (r *programReader) part(opening string, until ...string) *syntax.Part {
	first, depth := r.lexer.Peek(), 0
	for t := first; t.Kind != sqltext.End && !t.IsSymbol(';') && (depth > 0 || !t.Is(until...)); t = r.lexer.Peek() {
		switch r.lexer.Next(); {
		case t.Is("(", "case"):
			depth++
		case t.Is(")", "end") && depth > 0:
			depth--
		case t.Is(".", "@") && r.lexer.Peek().IsName(): // which may be spelt like a keyword
			r.lexer.Next()
		}
	}
	p := r.program
	part := &syntax.Part{Node: syntax.Node{Place: r.text.At(first.Offset)}}
	if r.expect(r.lexer.Offset > first.Offset, first); r.err != nil {
		return part
	}
	part.Origin = syntax.Origin{Kind: p.Kind, Name: p.Name.Text, Line: part.Place.Line() - p.Place.Line() + 1}
	part.Text = sqltext.Statement{Place: r.text.At(first.Offset - len(opening)), Text: opening + r.text.Text[first.Offset:r.lexer.Offset],
		Mode: p.Mode, ModeAfter: p.Mode}
	inner := &translator{text: part.Text, databases: r.databases, scope: r.scope, confining: r.confining, functions: r.functions}
	if p.Parts = append(p.Parts, part); r.confining {
		r.fail(inner.confine())
		return part
	}
	parsed, err := inner.translate()
	part.Tree, part.Unusable, part.Template = parsed.Tree, err, inner.template()
	return part
}
