package parse

import (
	"strings"

	"lockscope/internal/sqltext"
)

// programReader reads the control flow of a stored program's body, which the TiDB parser does not know.
type programReader struct {
	*translator
	lexer sqltext.Lexer
	// parts are its plain statements, and its conditions and values as DO statements.
	parts []sqltext.Statement
	// locals are the declared variables, by lower-case name.
	locals map[string]bool
}

func (r *programReader) need(words ...string) { r.expect(r.lexer.Accept(words...), r.lexer.Peek()) }

func (r *programReader) identifier() string {
	token := r.lexer.Next()
	r.expect(token.IsName(), token)
	return strings.ToLower(token.Value())
}

func (r *programReader) statement() {
	if r.locals == nil {
		r.locals = map[string]bool{}
	}
	if r.depth++; r.depth > maxNesting {
		r.fail(r.text.At(r.lexer.Offset).Errorf("blocks nested more than %d deep", maxNesting))
		return
	}
	defer func() { r.depth-- }()
	ahead := r.lexer
	labelled := ahead.Next().IsName() && ahead.Accept(":")
	if labelled {
		r.lexer = ahead
	}
	if !r.compound() {
		r.simple()
	} else if labelled && r.lexer.Peek().IsName() {
		r.lexer.Next()
	}
}

// block reads statements up to one of some words.
func (r *programReader) block(until ...string) {
	for r.err == nil && !r.lexer.Peek().Is(until...) {
		r.statement()
		r.need(";")
	}
}

func (r *programReader) compound() bool {
	switch {
	case r.lexer.Accept("begin"):
		r.block("end")
		r.need("end")
	case r.lexer.Accept("if"):
		r.branches("elseif")
		r.need("end", "if")
	case r.lexer.Accept("case"):
		if !r.lexer.Peek().Is("when") {
			r.expression("when")
		}
		r.need("when")
		r.branches("when")
		r.need("end", "case")
	case r.lexer.Accept("loop"):
		r.block("end")
		r.need("end", "loop")
	case r.lexer.Accept("while"):
		r.expression("do")
		r.need("do")
		r.block("end")
		r.need("end", "while")
	case r.lexer.Accept("repeat"):
		r.block("until")
		r.need("until")
		r.expression("end")
		r.need("end", "repeat")
	default:
		return false
	}
	return true
}

func (r *programReader) branches(next string) {
	for more := true; more && r.err == nil; more = r.lexer.Accept(next) {
		r.expression("then")
		r.need("then")
		r.block(next, "else", "end")
	}
	if r.lexer.Accept("else") {
		r.block("end")
	}
}

func (r *programReader) simple() {
	switch {
	case r.lexer.Accept("declare"):
		r.declaration()
	case r.lexer.Accept("leave"), r.lexer.Accept("iterate"), r.lexer.Accept("open"), r.lexer.Accept("close"):
		r.identifier()
	case r.lexer.Accept("fetch"):
		r.plainWords()
	case r.lexer.Accept("signal"), r.lexer.Accept("resignal"):
		for r.plainWords("="); r.lexer.Accept("="); r.plainWords("=") {
			r.expression(",")
		}
	default:
		r.take("")
	}
}

func (r *programReader) declaration() {
	if ahead := r.lexer; ahead.Next().Is("continue", "exit", "undo") && ahead.Accept("handler", "for") {
		r.lexer = ahead
		for more := true; more; more = r.lexer.Accept(",") {
			_ = r.lexer.Accept("not") || r.lexer.Accept("sqlstate", "value") || r.lexer.Accept("sqlstate")
			r.lexer.Next()
		}
		r.statement()
		return
	}
	for more := true; more; more = r.lexer.Accept(",") {
		r.locals[r.identifier()] = true
	}
	if r.lexer.Accept("cursor", "for") {
		r.take("")
	} else if r.plainWords("default"); r.lexer.Accept("default") {
		r.expression()
	}
}

// plainWords passes over a type or a list of variables, in which nothing can name a table.
func (r *programReader) plainWords(until ...string) {
	for t := r.lexer.Peek(); t.Kind != sqltext.End && !t.IsSymbol(';') && !t.Is(until...); t = r.lexer.Peek() {
		r.expect((t.Kind != sqltext.Symbol || t.Is("(", ")", ",")) && !t.Is("select", "of") &&
			(t.Kind == sqltext.String || !strings.Contains(t.Text, ".")), t)
		r.lexer.Next()
	}
}

func (r *programReader) expression(until ...string) { r.take("DO ", until...) }

// take makes a part of the text up to a semicolon or one of some words, outside any parentheses and CASE.
func (r *programReader) take(opening string, until ...string) {
	first, depth := r.lexer.Peek(), 0
	start := first.Offset
	var intoLocals [][2]int
	for t := first; t.Kind != sqltext.End && !t.IsSymbol(';') && (depth > 0 || !t.Is(until...)); t = r.lexer.Peek() {
		switch r.lexer.Next(); {
		case t.Is("(", "case"):
			depth++
		case t.Is(")", "end") && depth > 0:
			depth--
		case t.Is("into") && first.Is("select") && r.locals[strings.ToLower(r.lexer.Peek().Value())] &&
			!r.lexer.Peek().Is("outfile", "dumpfile"):
			for more := true; more; more = r.lexer.Accept(",") {
				r.lexer.Accept("@")
				r.identifier()
			}
			intoLocals = append(intoLocals, [2]int{t.Offset, r.lexer.Offset})
		}
	}
	r.expect(r.lexer.Offset > start, first)
	text := []byte(r.text.Text[start:max(r.lexer.Offset, start)])
	for _, clause := range intoLocals {
		copy(text[clause[0]-start:], strings.Repeat(" ", clause[1]-clause[0]))
	}
	r.parts = append(r.parts, sqltext.Statement{Place: r.text.At(start - len(opening)), Text: opening + string(text), Mode: r.text.Mode})
}
