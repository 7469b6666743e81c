package parse

import (
	"sort"
	"strconv"
	"strings"

	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
)

// Placeholder is where a program puts a value: ?, :name, $1, %s, %(name)s, #{name} or sqlc.arg(name).
type Placeholder struct {
	// Start and End are offsets into the statement's text.
	Start, End int
	// Name is empty for ? and %s, and the number for $1.
	Name string
	// Column is the one that it is compared with or assigned to, where that is plain to see.
	Column string
	// List says that it stands alone after IN, and Bare that it has no parentheses there.
	List, Bare bool
}

// operandFollows holds the keywords after which % cannot be a remainder.
var operandFollows = []string{"and", "or", "not", "like", "in", "between", "limit", "offset", "interval", "when", "then", "else", "case",
	"select", "where", "binary"}

// Placeholders finds those of a statement.
func Placeholders(text string) (found []Placeholder) {
	if !strings.ContainsAny(text, "?:$%#(") {
		return nil
	}
	lexer := sqltext.Lexer{Text: text}
	var previous, earlier sqltext.Token
	column := ""
	for token := lexer.Next(); token.Kind != sqltext.End; previous, earlier, token = token, previous, lexer.Next() {
		name, ok := placeholderAt(token, previous, &lexer)
		switch {
		case ok:
			list := previous.Is("(") && earlier.Is("in") && lexer.Peek().Is(")")
			found = append(found, Placeholder{token.Offset, lexer.Offset, name, column, list || previous.Is("in"), previous.Is("in")})
			token = sqltext.Token{Kind: sqltext.Number}
		case token.Is("limit", "offset", "interval", "+", "-", "*", "/"):
			column = ""
		case token.IsName() && !token.Is(operandFollows...):
			column = token.Value()
		}
	}
	return found
}

// placeholderAt consumes the rest of a placeholder that starts with token.
func placeholderAt(token, previous sqltext.Token, lexer *sqltext.Lexer) (name string, ok bool) {
	if token.Kind == sqltext.Braced {
		name, _, _ = strings.Cut(token.Text[len("#{"):len(token.Text)-1], ",")
		return strings.TrimSpace(name), true
	}
	if digits, numbered := strings.CutPrefix(token.Text, "$"); numbered && token.Kind == sqltext.Word {
		_, err := strconv.Atoi(digits)
		return digits, err == nil
	}
	if !token.Is("?", ":", "%", "sqlc") {
		return "", false
	}
	ahead := *lexer
	next := ahead.Next()
	touches := next.Offset == lexer.Offset
	switch {
	case token.Is("?") && touches && next.Kind == sqltext.Number, token.Is(":") && touches &&
		(next.Kind == sqltext.Word || next.Kind == sqltext.Number):
		name, ok = next.Text, true
	case token.Is("?"):
		return "", true
	case token.Is("%") && touches && (previous.Kind == sqltext.Symbol && !previous.Is(")") || previous.Is(operandFollows...)):
		if ok = next.Is("s", "d"); next.Is("(") {
			name = ahead.Next().Text
			ok = ahead.Accept(")") && ahead.Next().Is("s", "d")
		}
	case token.Is("sqlc") && next.Is(".") && ahead.Next().Is("arg", "narg", "slice") && ahead.Accept("("):
		name = ahead.Next().Value()
		ok = ahead.Accept(")")
	}
	if ok {
		*lexer = ahead
	}
	return name, ok
}

// markPlaceholders writes each placeholder as the ? that the TiDB parser knows, and names it for the answer.
func (t *translator) markPlaceholders() {
	t.placeholders = Placeholders(t.text.Text)
	anonymous := 0
	for _, p := range t.placeholders {
		name := t.text.Text[p.Start:p.End]
		if p.Bare {
			t.rewriter.replace(p.Start, p.End, "(?)")
		} else if len(name) > 1 {
			t.rewriter.replace(p.Start, p.End, "?")
		}
		if p.Name == "" {
			anonymous++
			name = "?" + strconv.Itoa(anonymous)
		} else if name[0] == '#' {
			name = "#{" + p.Name + "}"
		}
		t.lifted.params = append(t.lifted.params, name)
	}
}

func (t *translator) param(offset int) syntax.Expr {
	offset = t.rewriter.source(offset)
	i := sort.Search(len(t.placeholders)-1, func(i int) bool { return offset < t.placeholders[i].End })
	return &syntax.Param{Node: syntax.Node{Place: t.text.At(offset)}, Name: t.lifted.params[i]}
}
