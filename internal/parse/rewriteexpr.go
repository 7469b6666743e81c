package parse

import "lockscope/internal/sqltext"

// rewriteExpression deals with the syntax that starts at a word of a query.
func (t *translator) rewriteExpression(token sqltext.Token, lexer sqltext.Lexer) {
	switch {
	case token.Is("match"):
		t.encloseMatch(token, lexer)
	case token.Is("json_value"):
		t.jsonValueClauses(token, lexer)
	default:
		t.offsetFetch(token, lexer)
	}
}

// encloseMatch puts MATCH (…) AGAINST (…) in parentheses, without which the TiDB parser takes no operator beside it.
func (t *translator) encloseMatch(match sqltext.Token, lexer sqltext.Lexer) {
	if !lexer.Accept("(") {
		return
	}
	if skipGroup(&lexer); lexer.Accept("against", "(") {
		skipGroup(&lexer)
		t.rewriter.replace(match.Offset, match.Offset+len(match.Text), "(MATCH")
		t.rewriter.replace(lexer.Offset, lexer.Offset, ")")
	}
}

// jsonValueClauses makes a CAST of RETURNING, and an IFNULL of DEFAULT … ON EMPTY.
func (t *translator) jsonValueClauses(name sqltext.Token, lexer sqltext.Lexer) {
	if !lexer.Accept("(") {
		return
	}
	around := ""
	for token := lexer.Next(); !token.Is(")") && token.Kind != sqltext.End; token = lexer.Next() {
		switch {
		case token.Is("("):
			skipGroup(&lexer)
		case token.Is("returning"):
			around = "CAST("
			t.rewriter.replace(token.Offset, lexer.Offset, ") AS ")
		case token.Is("default") && !lexer.Peek().Is("("):
			around = "IFNULL(" + around
			t.rewriter.replace(token.Offset, lexer.Offset, "),")
		case token.Is("null") && (lexer.Accept("on", "empty") || lexer.Accept("on", "error")), token.Is("on") && lexer.Accept("empty"):
			t.rewriter.replace(token.Offset, lexer.Offset, "")
		}
	}
	if around != "" {
		t.rewriter.replace(name.Offset, name.Offset+len(name.Text), around+name.Text)
	}
}

// offsetFetch makes a LIMIT of MariaDB's OFFSET 1 ROWS FETCH FIRST 2 ROWS ONLY.
func (t *translator) offsetFetch(offset sqltext.Token, lexer sqltext.Lexer) {
	lexer.Next()
	between := lexer.Offset
	if !lexer.Next().Is("row", "rows") || !lexer.Accept("fetch") || !lexer.Next().Is("first", "next") {
		return
	}
	count := lexer.Next()
	after := lexer.Offset
	if lexer.Next().Is("row", "rows") && lexer.Accept("only") {
		t.rewriter.replace(offset.Offset, offset.Offset+len(offset.Text), "LIMIT")
		t.rewriter.replace(between, count.Offset, ", ")
		t.rewriter.replace(after, lexer.Offset, "")
	}
}
