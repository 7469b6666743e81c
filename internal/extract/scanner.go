package extract

import (
	"strings"

	"lockscope/source"
)

type tokenKind uint8

const (
	endToken tokenKind = iota
	nameToken
	stringToken
	symbolToken
)

type token struct {
	kind tokenKind
	text string
	// start and end are offsets. indent is the column of a token that is the first on its line, counted from 1; else 0.
	start, end, indent int
	value              template
}

func (t token) is(texts ...string) bool {
	for _, text := range texts {
		if t.text == text && t.kind != stringToken {
			return true
		}
	}
	return false
}

// scanner cuts source code into names, strings and symbols.
type scanner struct {
	*language
	source *source.Source
	text   string
	at     int
	tokens []token
	// comments are where those stand that speak to lockscope.
	comments [][2]int
	// resume, if not 0, is where the code goes on after this line, past the lines of a heredoc.
	resume int
	// opens marks the bytes that a string may start with.
	opens [256]bool
}

func isWordByte(c byte) bool {
	return '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'z' || c == '_' || c >= 0x80
}

func wordSize(text string) (n int) {
	for n < len(text) && isWordByte(text[n]) {
		n++
	}
	return n
}

func scan(l *language, text *source.Source) *scanner {
	s := &scanner{language: l, source: text, text: text.Text, tokens: make([]token, 0, len(text.Text)/8)}
	for _, q := range l.quotes {
		s.opens[q.open[0]] = true
	}
	if l.embedded {
		s.skipTo("<?")
	}
	for lineStart := s.at; s.at < len(s.text); {
		switch c, rest := s.text[s.at], s.text[s.at:]; {
		case c == '\n':
			s.at, s.resume = max(s.at+1, s.resume), 0
			lineStart = s.at
		case c <= ' ':
			s.at++
		case c == '\\' && strings.HasPrefix(rest, "\\\n"):
			s.at += 2
		case (c == '/' || c == '#') && s.comment(rest):
		default:
			t := token{start: s.at}
			if lineStart >= 0 {
				t.indent, lineStart = s.at-lineStart+1, -1
			}
			s.read(&t, rest)
			t.end, t.text = s.at, s.text[t.start:s.at]
			s.tokens = append(s.tokens, t)
		}
	}
	return s
}

// skipTo goes past the next mark, or to the end.
func (s *scanner) skipTo(mark string) {
	if i := strings.Index(s.text[s.at:], mark); i >= 0 {
		s.at += i + len(mark)
	} else {
		s.at = len(s.text)
	}
}

func (s *scanner) comment(rest string) bool {
	start := s.at
	if s.blockComments && strings.HasPrefix(rest, "/*") {
		s.at += 2
		s.skipTo("*/")
	}
	for _, opening := range s.lineComments {
		if strings.HasPrefix(rest, opening) {
			line, _, _ := strings.Cut(rest, "\n")
			if s.embedded {
				line, _, _ = strings.Cut(line, "?>")
			}
			s.at += len(line)
		}
	}
	if strings.Contains(s.text[start:s.at], "lockscope:") {
		s.comments = append(s.comments, [2]int{start, s.at})
	}
	return s.at > start
}

func (s *scanner) read(t *token, rest string) {
	t.kind = stringToken
	if s.opens[rest[0]] {
		for _, q := range s.quotes {
			if strings.HasPrefix(rest, q.open) && s.literal(t, q) {
				return
			}
		}
	}
	if rest[0] == '<' && s.heredoc != nil {
		if h, ok := s.heredoc(rest); ok && s.lines(t, h) {
			return
		}
	}
	sigil := 0
	if rest[0] == '$' || rest[0] == '@' {
		sigil = 1
	}
	if size := wordSize(rest[sigil:]); size > 0 {
		t.kind, s.at = nameToken, s.at+sigil+size
		return
	}
	t.kind = symbolToken
	switch {
	case s.embedded && strings.HasPrefix(rest, "?>"):
		s.skipTo("<?")
	case rest[0] == '/' && s.patterns && s.pattern(rest):
	case len(rest) > 1 && isPair(rest[:2]):
		s.at += 2
	default:
		s.at++
	}
}

func isPair(symbols string) bool {
	switch symbols {
	case "+=", ".=", ":=", "==", "!=", "<=", ">=", "<<", "->", "=>", "::", "?.", "??", "&&", "||", "++":
		return true
	}
	return false
}

// pattern passes over a regular expression, whose quotes open no string.
func (s *scanner) pattern(rest string) bool {
	if n := len(s.tokens); n > 0 && (s.tokens[n-1].kind != symbolToken && !s.tokens[n-1].is("return", "when") || s.tokens[n-1].is(")", "]", "<")) {
		return false
	}
	for i, inClass := 1, false; i < len(rest) && rest[i] != '\n'; i++ {
		switch c := rest[i]; {
		case c == '\\':
			i++
		case c == '[' || c == ']':
			inClass = c == '['
		case c == '/' && !inClass:
			s.at += i + 1
			return true
		}
	}
	return false
}

func (s *scanner) literal(t *token, q quote) bool {
	value, end, closed := s.body(q, s.at+len(q.open), len(s.text))
	if closed {
		t.value, s.at = value, end+len(q.shut)
	}
	return closed
}

// lines reads a heredoc. The code goes on after its opening, and at the end of that line jumps over it.
func (s *scanner) lines(t *token, h heredoc) bool {
	start := max(s.at+strings.IndexByte(s.text[s.at:], '\n')+1, s.resume)
	end := start
	for line := range strings.Lines(s.text[start:]) {
		label := strings.TrimLeft(line, " \t")
		if start > s.at && label[:wordSize(label)] == h.shut {
			after := end + len(line) - len(label) + len(h.shut)
			h.shut = mark
			if t.value, _, _ = s.body(h.quote, start, end); s.embedded {
				s.at = after
			} else {
				s.at, s.resume = s.at+h.size, after
			}
			return true
		}
		end += len(line)
	}
	return false
}

// body reads a string's contents, up to its closing quote or a limit.
func (s *scanner) body(q quote, from, limit int) (value template, end int, closed bool) {
	text, start, depth := s.text[:limit], from, 0
	put := func(to, next int, inserted template) int {
		value, start = append(append(value, s.piece(text[start:to], start)...), inserted...), next
		return next
	}
	for i := from; i < limit; {
		switch c, rest := text[i], text[i:]; {
		case c == '\n' && !q.multiline:
			return nil, 0, false
		case c == '\\' && q.escapes <= quoteEscapes && len(rest) > 1:
			i = put(i, i+2, s.piece(unescaped(rest[:2], q), i))
		case len(rest) > 1 && rest[1] == c && (q.escapes == doubledQuotes && c == '"' || q.insertion == "{" && (c == '{' || c == '}')):
			i = put(i+1, i+2, nil)
		case c == q.shut[0] && depth == 0 && strings.HasPrefix(rest, q.shut):
			put(i, i, nil)
			return value, i, true
		case q.insertion != "" && strings.HasPrefix(rest, q.insertion):
			inner := strings.IndexByte(rest, '{') + 1
			size := inner + enclosedSize(rest[inner:])
			i = put(i, min(i+size+1, limit), holeAt(rest[inner:size], s.place(i)))
		case c == '$' && q.variables && wordSize(rest[1:]) > 0 && rest[1] > '9':
			size := s.variableSize(rest)
			i = put(i, i+size, holeAt(rest[:size], s.place(i)))
		default:
			if q.open != "" && q.open[0] == '%' && c == q.open[len(q.open)-1] { // Ruby's brackets nest
				depth++
			} else if c == q.shut[0] && depth > 0 {
				depth--
			}
			i++
		}
	}
	put(limit, limit, nil)
	return value, limit, false
}

func (s *scanner) place(offset int) source.Place {
	return source.Place{Source: s.source, Offset: offset}
}

func (s *scanner) piece(text string, offset int) template {
	if text == "" {
		return nil
	}
	return textAt(text, s.place(offset))
}

func unescaped(pair string, q quote) string {
	switch c := pair[1]; {
	case c == '\\' || c == q.shut[0]:
	case q.escapes == quoteEscapes:
		return pair
	case c == '\n':
		return ""
	case c == 'n':
		return "\n"
	case c == 't' || c == 'r' || c == 's':
		return " "
	case isWordByte(c):
		return pair
	}
	return pair[1:]
}

// enclosedSize measures up to the brace that closes an inserted expression.
func enclosedSize(text string) int {
	const longest = 4096
	for i, depth := 0, 0; i < min(len(text), longest); i++ {
		switch text[i] {
		case '{':
			depth++
		case '}':
			if depth--; depth < 0 {
				return i
			}
		}
	}
	return 0
}

// variableSize measures $name, and in PHP $name->field and $name[key] too.
func (s *scanner) variableSize(text string) int {
	size := 1 + wordSize(text[1:])
	switch rest := text[size:]; {
	case !s.embedded:
	case strings.HasPrefix(rest, "->"):
		size += 2 + wordSize(rest[2:])
	case strings.HasPrefix(rest, "[") && strings.Contains(rest[:min(len(rest), 64)], "]"):
		size += strings.IndexByte(rest, ']') + 1
	}
	return size
}
