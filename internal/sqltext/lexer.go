package sqltext

import (
	"strings"
	"unicode/utf8"
)

const byteOrderMark = "\uFEFF"

// TokenKind is the lexical class of a token.
type TokenKind uint8

// The classes of tokens.
const (
	End TokenKind = iota
	Word
	QuotedName
	String
	Number
	Symbol
	Comment
	Braced   // #{name}, which a server would take for a comment
	Unclosed // a string, quoted name or comment that runs off the end
)

// Token is a slice of SQL text.
type Token struct {
	Kind   TokenKind
	Text   string
	Offset int
}

// Is reports whether the token is one of the given keywords or symbols.
func (t Token) Is(words ...string) bool {
	if t.Kind != Word && t.Kind != Symbol {
		return false
	}
	for _, word := range words {
		if len(word) == len(t.Text) && mayFold(word[0], t.Text[0]) && strings.EqualFold(t.Text, word) {
			return true
		}
	}
	return false
}

// mayFold is a quick test of whether two texts that start with these bytes can be equal but for case.
func mayFold(a, b byte) bool { return a|0x20 == b|0x20 || a|b >= utf8.RuneSelf }

// IsSymbol is Is for one character, and quicker.
func (t Token) IsSymbol(symbol byte) bool { return t.Kind == Symbol && t.Text[0] == symbol }

// IsName reports whether the token can name a table or a column.
func (t Token) IsName() bool { return t.Kind == Word || t.Kind == QuotedName }

// Value is the token without its quotes and escapes.
func (t Token) Value() string {
	if t.Kind != String && t.Kind != QuotedName {
		return t.Text
	}
	quote, body := t.Text[0], t.Text[1:len(t.Text)-1]
	if strings.IndexByte(body, quote) < 0 && strings.IndexByte(body, '\\') < 0 {
		return body
	}
	var out strings.Builder
	for i := 0; i < len(body); i++ {
		c := body[i]
		switch {
		case c == quote:
			i++
		case c == '\\' && t.Kind == String:
			i++
			c = body[i]
			if known := strings.IndexByte("0bnrtZ", c); known >= 0 {
				c = "\x00\b\n\r\t\x1a"[known]
			} else if c == '%' || c == '_' {
				out.WriteByte('\\') // kept for LIKE
			}
		}
		out.WriteByte(c)
	}
	return out.String()
}

// Lexer yields the tokens of a text. Copy it to look ahead.
type Lexer struct {
	Text   string
	Offset int
	// mode is set only while text is split. A Statement's Text needs none.
	mode SQLMode
}

// Next returns the next token that is not a comment.
func (l *Lexer) Next() Token {
	for {
		if t := l.scan(); t.Kind != Comment {
			return t
		}
	}
}

// Item consumes an item of a list with the comma or parenthesis after it, if it is a Number, or a String in single quotes
// that needs no unescaping. It gives what Next and Token.Value would, at a fraction of the cost. kind is End for anything else.
func (l *Lexer) Item() (kind TokenKind, value string, last bool) {
	text, start := l.Text, l.Offset
	for start < len(text) && text[start] == ' ' {
		start++
	}
	end := span(text, start, isDigit)
	switch {
	case end > start:
		if end < len(text) && text[end] == '.' {
			end = span(text, end+1, isDigit)
		}
		kind, value = Number, text[start:end]
	case end < len(text) && text[end] == '\'':
		end = span(text, end+1, func(c byte) bool { return c != '\'' && c != '\\' })
		if end == len(text) || text[end] != '\'' {
			return End, "", false
		}
		kind, value, end = String, text[start+1:end], end+1
	}
	if kind == End || end == len(text) || text[end] != ',' && text[end] != ')' {
		return End, "", false
	}
	l.Offset = end + 1
	return kind, value, text[end] == ')'
}

// Peek returns what Next would.
func (l *Lexer) Peek() Token {
	ahead := *l
	return ahead.Next()
}

// Accept consumes the given sequence of keywords or symbols, all or nothing.
func (l *Lexer) Accept(words ...string) bool {
	ahead := *l
	for _, word := range words {
		if !ahead.Next().Is(word) {
			return false
		}
	}
	*l = ahead
	return true
}

func (l *Lexer) scan() Token {
	for l.Offset < len(l.Text) && isSpace(l.Text[l.Offset]) {
		l.Offset++
	}
	start := l.Offset
	kind, size := classify(l.Text[start:], l.mode)
	l.Offset += size
	return Token{kind, l.Text[start:l.Offset], start}
}

func classify(s string, mode SQLMode) (TokenKind, int) {
	if s == "" {
		return End, 0
	}
	switch c := s[0]; {
	case c == ',' || c == '(' || c == ')':
	case c == '`', c == '"' && mode.Has(ANSIQuotes):
		return quoted(s, QuotedName, mode)
	case c == '\'' || c == '"':
		return quoted(s, String, mode)
	case c == '#' && bracedSize(s) > 0:
		return Braced, bracedSize(s)
	case c == '#', strings.HasPrefix(s, "--") && (len(s) == 2 || isSpace(s[2])):
		if end := strings.IndexByte(s, '\n'); end >= 0 {
			return Comment, end
		}
		return Comment, len(s)
	case strings.HasPrefix(s, "/*"):
		if end := strings.Index(s[2:], "*/"); end >= 0 {
			return Comment, end + 4
		}
		return Unclosed, len(s)
	case isDigit(c):
		n := span(s, 0, isDigit)
		if n < len(s) && s[n] == '.' {
			n = span(s, n+1, isDigit)
		}
		if end := span(s, n, isWordByte); end > n {
			return Word, end // 0x1F, 1e3, or a name that starts with a digit
		}
		return Number, n
	case isWordByte(c):
		return Word, span(s, 0, isWordByte)
	}
	return Symbol, 1
}

func bracedSize(s string) int {
	const longest = 256
	if !strings.HasPrefix(s, "#{") {
		return 0
	}
	return strings.IndexByte(s[:min(len(s), longest)], '}') + 1
}

func quoted(s string, kind TokenKind, mode SQLMode) (TokenKind, int) {
	escapes := kind == String && !mode.Has(NoBackslashEscapes)
	for i, quote := 1, s[0]; i < len(s); i++ {
		switch c := s[i]; {
		case c != quote && c != '\\':
		case c != quote:
			if escapes {
				i++
			}
		case i+1 < len(s) && s[i+1] == quote:
			i++
		default:
			return kind, i + 1
		}
	}
	return Unclosed, len(s)
}

func span(s string, from int, in func(byte) bool) int {
	for from < len(s) && in(s[from]) {
		from++
	}
	return from
}

func isSpace(c byte) bool { return c == ' ' || '\t' <= c && c <= '\r' }
func isDigit(c byte) bool { return '0' <= c && c <= '9' }
func isWordByte(c byte) bool {
	return isDigit(c) || 'a' <= c|0x20 && c|0x20 <= 'z' || c == '_' || c == '$' || c >= 0x80
}

// HasWord reports whether SQL has one of some keywords outside its strings.
func HasWord(sql string, words ...string) bool {
	lexer := Lexer{Text: sql}
	for token := lexer.Next(); token.Kind != End; token = lexer.Next() {
		if token.Is(words...) {
			return true
		}
	}
	return false
}
