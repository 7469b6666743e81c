package parse

import (
	"strconv"
	"strings"

	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
)

// derivedExtras are what a derived table said that the TiDB parser does not accept.
type derivedExtras struct {
	lateral bool
	columns []string
	json    *syntax.JSONTable
}

// skipGroup goes past the parenthesis that closes the one which has just been read.
func skipGroup(lexer *sqltext.Lexer) {
	for depth := 1; depth > 0; {
		switch token := lexer.Next(); {
		case token.Is("("):
			depth++
		case token.Is(")"), token.Kind == sqltext.End:
			depth--
		}
	}
}

// liftDerived looks at the table that starts with a token: LATERAL (…), JSON_TABLE(…) or (…), with its alias and their columns.
func (t *translator) liftDerived(first sqltext.Token, lexer sqltext.Lexer) {
	if !first.Is("(") && !lexer.Accept("(") {
		return
	}
	extras, inside := derivedExtras{lateral: !first.Is("(")}, lexer
	if first.Is("(") && !lexer.Peek().Is("select", "values", "with") {
		return
	}
	skipGroup(&lexer)
	end := lexer.Offset
	lexer.Accept("as")
	alias, start := lexer.Next(), lexer.Offset
	if !alias.IsName() || alias.Kind == sqltext.Word && IsReserved(alias.Text) {
		return
	}
	for more := lexer.Accept("("); more; more = lexer.Next().Is(",") {
		extras.columns = append(extras.columns, lexer.Next().Value())
	}
	if extras.columns != nil {
		t.rewriter.replace(start, lexer.Offset, "")
	}
	if first.Is("json_table") {
		t.rewriter.replace(first.Offset, inside.Offset, "(SELECT")
		extras.json = t.jsonTable(inside, end)
	} else if extras.lateral {
		t.rewriter.replace(first.Offset, first.Offset+len(first.Text), "")
	}
	if t.lifted.derived == nil {
		t.lifted.derived = map[string]derivedExtras{}
	}
	t.lifted.derived[strings.ToLower(alias.Value())] = extras
}

// jsonTable reads the path and the columns, and leaves the document as the one field of a query.
func (t *translator) jsonTable(lexer sqltext.Lexer, end int) *syntax.JSONTable {
	token := lexer.Next()
	for ; !token.Is(",") && token.Kind != sqltext.End; token = lexer.Next() {
		if token.Is("(") {
			skipGroup(&lexer)
		}
	}
	t.rewriter.replace(min(token.Offset, end), end, ")")
	table := &syntax.JSONTable{Path: lexer.Next().Value()}
	t.expect(lexer.Accept("columns", "("), lexer.Peek())
	for more := true; more && t.err == nil; {
		if lexer.Peek().Is("nested") {
			t.refuse("nested", "NESTED PATH")
		}
		table.Columns = append(table.Columns, t.jsonColumn(&lexer))
		more = lexer.Next().Is(",")
	}
	return table
}

var jsonColumnTypes = map[string]string{"integer": "int", "bool": "tinyint", "boolean": "tinyint", "numeric": "decimal"}

func (t *translator) jsonColumn(lexer *sqltext.Lexer) (c syntax.JSONColumn) {
	c.Name, c.Type = lexer.Next().Value(), syntax.Type{Name: "int", Length: -1, Scale: -1}
	if lexer.Accept("for", "ordinality") {
		return c
	}
	if c.Type.Name = strings.ToLower(lexer.Next().Text); jsonColumnTypes[c.Type.Name] != "" {
		c.Type.Name = jsonColumnTypes[c.Type.Name]
	}
	if lexer.Accept("(") {
		if c.Type.Length, _ = strconv.Atoi(lexer.Next().Text); lexer.Accept(",") {
			c.Type.Scale, _ = strconv.Atoi(lexer.Next().Text)
		}
		lexer.Accept(")")
	}
	for !lexer.Peek().Is(",", ")") && lexer.Peek().Kind != sqltext.End {
		switch token := lexer.Next(); {
		case token.Is("unsigned"):
			c.Type.Unsigned = true
		case token.Is("collate"):
			c.Type.Collation = strings.ToLower(lexer.Next().Value())
		case token.Is("exists"):
			c.Exists = true
		case token.Is("path"):
			c.Path = lexer.Next().Value()
		case token.Is("default"):
			if text := lexer.Next().Value(); lexer.Accept("on", "empty") {
				c.Default = text
			}
		}
	}
	t.expect(c.Path != "", lexer.Peek())
	return c
}

// returning reads the list that follows RETURNING as that of a SELECT, which stands where the word did.
func (t *translator) returning(word sqltext.Token) {
	t.rewriter.replace(word.Offset, len(t.text.Text), "")
	t.features = append(t.features, Returning)
	rest := t.text
	rest.Place, rest.Text = t.text.At(word.Offset), "SELECT   "+t.text.Text[word.Offset+len(word.Text):]
	parsed, err := t.databases.Statement(rest)
	if query, ok := parsed.Tree.(*syntax.Query); ok {
		t.lifted.returning = query.Fields
	}
	t.fail(err)
}
