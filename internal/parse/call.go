package parse

import (
	"strings"

	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
)

// values parses the expressions between two offsets.
func (t *translator) values(from, to int) (list []syntax.Expr) {
	const opening = "DO "
	if lexer := (sqltext.Lexer{Text: t.text.Text[from:to]}); lexer.Peek().Kind == sqltext.End {
		return nil
	}
	text := t.text
	text.Text = strings.Repeat(" ", from-len(opening)) + opening + t.text.Text[from:to]
	inner := &translator{text: text, databases: t.databases, scope: t.scope, confining: t.confining, functions: t.functions}
	if t.confining {
		t.fail(inner.confine())
		return nil
	}
	parsed, err := inner.translate()
	t.placeholders, t.lifted.locals = append(t.placeholders, parsed.Placeholders...), append(t.lifted.locals, inner.lifted.locals...)
	if t.fail(err); err == nil {
		for _, field := range parsed.Tree.(*syntax.Query).Fields {
			list = append(list, field.Expr)
		}
	}
	return list
}

func (t *translator) call(lexer *sqltext.Lexer) syntax.Statement {
	call := &syntax.CallProcedure{Node: t.node(), Name: t.qualifiedName(lexer)}
	end := len(strings.TrimRight(t.text.Text, " \t\r\n")) - 1
	if t.text.Text[end] == ')' && lexer.Accept("(") {
		call.Args, lexer.Offset = t.values(lexer.Offset, end), end+1
	}
	return call
}

// prepared reads PREPARE, EXECUTE and DEALLOCATE.
func (t *translator) prepared(verb sqltext.Token, lexer *sqltext.Lexer) syntax.Statement {
	one := func(end int) syntax.Expr {
		list := t.values(lexer.Offset, end)
		t.expect(len(list) == 1, lexer.Peek())
		lexer.Offset = end
		return append(list, nil)[0]
	}
	if !verb.Is("execute") {
		lexer.Accept("prepare")
		prepare := &syntax.Prepare{Node: t.node(), Name: strings.ToLower(t.qualifiedName(lexer).Text)}
		if verb.Is("prepare") {
			t.expect(lexer.Accept("from"), lexer.Peek())
			prepare.Text = one(len(t.text.Text))
		}
		return prepare
	}
	execute := &syntax.Execute{Node: t.node(), Name: strings.ToLower(t.qualifiedName(lexer).Text)}
	if ahead := *lexer; execute.Name == "immediate" && ahead.Peek().Kind != sqltext.End {
		for ahead.Peek().Kind != sqltext.End && !ahead.Peek().Is("using") {
			ahead.Next()
		}
		execute.Text = one(ahead.Offset)
	}
	if lexer.Accept("using") {
		execute.Using, lexer.Offset = t.values(lexer.Offset, len(t.text.Text)), len(t.text.Text)
	}
	return execute
}
