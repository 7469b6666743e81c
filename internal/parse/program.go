package parse

import (
	"strings"

	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
)

var programKinds = map[string]syntax.ProgramKind{"trigger": syntax.Trigger, "procedure": syntax.Procedure, "function": syntax.Function}

// storedProgram reads DDL for triggers, routines, events and accounts. It returns nil for any other.
func (t *translator) storedProgram(verb sqltext.Token, lexer *sqltext.Lexer) syntax.Statement {
	orReplace := lexer.Accept("or", "replace")
	for token := lexer.Next(); token.Kind != sqltext.End; token = lexer.Next() {
		switch kind := programKinds[strings.ToLower(token.Text)]; {
		case token.Is("table", "tables", "index", "view", "database", "schema"):
			return nil
		case token.Is("definer"): // whose account may be called "user" or "event"
			lexer.Accept("=")
			lexer.Next()
		case verb.Is("drop") && token.Is("prepare"):
			return t.prepared(verb, lexer)
		case kind != "" && verb.Is("drop"):
			lexer.Accept("if", "exists")
			drop := &syntax.DropProgram{Definition: t.ddl(), Kind: kind, Name: t.qualifiedName(lexer)}
			t.expect(lexer.Peek().Kind == sqltext.End, lexer.Peek())
			return drop
		case kind != "" && verb.Is("create") && !sqltext.HasWord(t.text.Text, "soname"):
			return t.program(kind, orReplace, lexer)
		case kind != "", token.Is("event", "user", "role", "sequence", "server", "tablespace", "package"):
			return &syntax.Inert{Node: t.node(), What: strings.ToUpper(verb.Text + " " + token.Text)}
		}
	}
	return nil
}

func (t *translator) program(kind syntax.ProgramKind, orReplace bool, lexer *sqltext.Lexer) *syntax.Program {
	p := &syntax.Program{Definition: t.ddl(), Kind: kind, OrReplace: orReplace, IfNotExists: lexer.Accept("if", "not", "exists"),
		Name: t.qualifiedName(lexer), Text: t.text.Text, Mode: t.text.Mode}
	p.HeadAt = lexer.Offset
	r := &programReader{translator: t, lexer: *lexer, program: p}
	if r.scope = &(scope{trigger: kind == syntax.Trigger}); kind == syntax.Trigger {
		r.triggerHead()
	}
	if t.err != nil {
		return p
	}
	if kind != syntax.Trigger {
		r.routineHead()
	}
	p.BodyAt, p.Body = r.lexer.Peek().Offset, r.statement()
	r.lexer.Accept(";")
	r.expect(r.lexer.Peek().Kind == sqltext.End, r.lexer.Peek())
	if !t.confining { // the schema stays usable until the program is needed
		p.Unusable, t.err = t.err, nil
	}
	return p
}

func (r *programReader) triggerHead() {
	p, timing, event := r.program, r.lexer.Next(), r.lexer.Next()
	r.expect(timing.Is("before", "after"), timing)
	r.expect(event.Is("insert", "update", "delete"), event)
	p.Before, p.Event = timing.Is("before"), syntax.Event(strings.ToLower(event.Text))
	r.need("on")
	p.Table = r.qualifiedTable(&r.lexer)
	r.need("for", "each", "row")
	if p.Precedes = r.lexer.Accept("precedes"); p.Precedes || r.lexer.Accept("follows") {
		name := r.lexer.Next()
		p.Neighbour = syntax.Name{Place: r.text.At(name.Offset), Text: name.Value()}
	}
}

func (r *programReader) routineHead() {
	p := r.program
	r.need("(")
	for more := !r.lexer.Peek().Is(")"); more && r.err == nil; more = r.lexer.Accept(",") {
		parameter := syntax.Parameter{In: !r.lexer.Peek().Is("out"), Out: r.lexer.Peek().Is("out", "inout")}
		if r.lexer.Peek().Is("in", "out", "inout") {
			r.lexer.Next()
		}
		parameter.Local = r.declare(r.lexer.Next())
		parameter.Type = r.dataType()
		p.Parameters = append(p.Parameters, parameter)
	}
	if r.need(")"); p.Kind == syntax.Function {
		r.need("returns")
		p.Returns = r.dataType()
	}
	for {
		switch l := &r.lexer; {
		case l.Accept("deterministic"):
			p.Deterministic = true
		case l.Accept("not", "deterministic"):
			p.Deterministic = false
		case l.Accept("comment"), l.Accept("sql", "security"):
			l.Next()
		case l.Accept("language", "sql"), l.Accept("contains", "sql"), l.Accept("no", "sql"), l.Accept("reads", "sql", "data"),
			l.Accept("modifies", "sql", "data"):
		case l.Accept("language"):
			r.refuse("language", "a routine in another language than SQL")
			return
		default:
			return
		}
	}
}

// dataType reads one by making a column of it. MariaDB's TYPE OF gives none.
func (r *programReader) dataType() syntax.Type {
	l := &r.lexer
	if l.Accept("type", "of") {
		for l.Next(); l.Accept("."); l.Next() {
			r.expect(!r.confining, l.Peek())
		}
		return syntax.Type{}
	}
	first := l.Next()
	for more := true; more; {
		switch next := l.Peek(); {
		case l.Accept("("):
			for t := l.Next(); !t.Is(")") && r.err == nil; t = l.Next() {
				r.expect(t.Kind == sqltext.String || t.Kind == sqltext.Number || t.Is(","), t)
			}
		case l.Accept("character", "set"), l.Accept("charset"), l.Accept("collate"),
			next.Is("unsigned", "signed", "zerofill", "binary", "precision", "varying", "ascii", "unicode", "char", "varchar", "varbinary"):
			l.Next()
		default:
			more = false
		}
	}
	const opening = "CREATE TABLE t (c "
	text := sqltext.Statement{Place: r.text.At(max(first.Offset-len(opening), 0)), Text: opening + r.text.Text[first.Offset:l.Offset] + ")"}
	parsed, err := new(Databases).Statement(text)
	if r.expect(err == nil, first); err != nil {
		return syntax.Type{}
	}
	for _, change := range parsed.Tree.(*syntax.CreateTable).Changes {
		if add, ok := change.(*syntax.AddColumn); ok {
			return add.Column.Type
		}
	}
	return syntax.Type{}
}
