package sqltext

import "strings"

// Literal is a value that is written out in a statement, with its sign, introducer or the like.
type Literal struct {
	Start, End int
	// Quoted tells a string from a number.
	Quoted bool
	// Value is what it stands for, without quotes. TRUE and FALSE are 1 and 0.
	Value string
}

// ValueLexer is a Lexer that tells the literals which are data from those which are syntax, such as the length in CHAR(10).
type ValueLexer struct {
	Lexer
	previous Token
	// depth counts parentheses. Numbers are syntax at the depth sized, and at the depth listed when they follow a comma.
	depth, sized, listed int
}

// Next returns the next token. If that starts a literal which is data, all of it has been read.
func (l *ValueLexer) Next() (t Token, literal Literal, isLiteral bool) {
	before := l.previous
	t = l.Lexer.Next()
	switch t.Kind {
	case Symbol:
		l.follow(t, before)
		if t.IsSymbol('-') && startsOperand(before) {
			literal, isLiteral = l.negative()
		}
	case Number:
		position := before.Is("by") || before.IsSymbol(',') && l.listed == l.depth+1
		literal, isLiteral = Literal{Value: t.Text}, l.sized != l.depth+1 && !position
	case String:
		literal = Literal{Quoted: true, Value: t.Value()}
		isLiteral = !before.Is("escape", "separator", "as", "collate", "using") && !isJSONPath(literal.Value)
	case Word:
		literal, isLiteral = l.word(t, before)
	}
	literal.Start, literal.End = t.Offset, l.Offset
	if l.previous = t; isLiteral {
		l.previous.Kind = Number
	}
	return t, literal, isLiteral
}

func (l *ValueLexer) negative() (Literal, bool) {
	ahead := *l
	t := ahead.Lexer.Next()
	number, is := Literal{Value: t.Text}, t.Kind == Number
	if t.Kind == Word && isDigit(t.Text[0]) {
		number, is = ahead.oddNumber(t)
	}
	if is {
		l.Lexer, number.Value = ahead.Lexer, "-"+number.Value
	}
	return number, is
}

func (l *ValueLexer) follow(t, before Token) {
	switch {
	case t.IsSymbol('('):
		if l.depth++; before.Is("char", "binary", "decimal", "datetime", "time", "now", "current_timestamp", "utc_timestamp", "sysdate") {
			l.sized = l.depth + 1
		}
	case t.IsSymbol(')'):
		if l.sized == l.depth+1 {
			l.sized = 0
		}
		if l.depth--; l.listed > l.depth+1 {
			l.listed = 0
		}
	}
}

func (l *ValueLexer) word(t, before Token) (Literal, bool) {
	switch c := t.Text[0]; {
	case before.IsSymbol('.'):
	case isDigit(c):
		return l.oddNumber(t)
	case t.Is("by"):
		l.listed = l.depth + 1
	case t.Is("limit", "union"):
		l.listed = 0
	case t.Is("true") && !before.Is("is", "not"):
		return Literal{Value: "1"}, true
	case t.Is("false") && !before.Is("is", "not"):
		return Literal{Value: "0"}, true
	case (c == '_' || t.Is("x", "n", "b", "date", "time", "timestamp")) && l.Peek().Kind == String:
		return Literal{Quoted: true, Value: l.Lexer.Next().Value()}, true
	case t.Is("uuid_to_bin", "unhex"):
		if ahead := l.Lexer; ahead.Next().IsSymbol('(') {
			if text := ahead.Next(); text.Kind == String &&
				(ahead.Accept(")") || ahead.Accept(",") && ahead.Next().Kind != End && ahead.Accept(")")) {
				l.Lexer = ahead
				return Literal{Quoted: true, Value: text.Value()}, true
			}
		}
	}
	return Literal{}, false
}

// oddNumber reads 0x1F, 1.5e3 and 1e-3, which the Lexer takes for words.
func (l *ValueLexer) oddNumber(t Token) (Literal, bool) {
	if strings.HasPrefix(t.Text, "0x") || strings.HasPrefix(t.Text, "0b") {
		return Literal{Quoted: true, Value: t.Text}, true
	}
	if rest := strings.Trim(t.Text, "0123456789."); rest != "e" && rest != "E" {
		return Literal{}, false
	}
	if rest := l.Text[l.Offset:]; t.Text[len(t.Text)-1]|0x20 == 'e' && len(rest) > 1 && (rest[0] == '-' || rest[0] == '+') {
		l.Offset += span(rest, 1, isDigit)
	}
	return Literal{Value: l.Text[t.Offset:l.Offset]}, true
}

// startsOperand leaves out +, since in a + -1 the sign is as much part of what a statement does as in a - 1.
func startsOperand(before Token) bool {
	return before.Kind == Symbol && !before.Is(")", "?", "+") || before.Is("and", "between", "then", "else", "when")
}

func isJSONPath(text string) bool {
	return text == "$" || strings.HasPrefix(text, "$.") || strings.HasPrefix(text, "$[")
}

// Literals lists the literals of a statement that are data.
func Literals(sql string) (all []Literal) {
	lexer := ValueLexer{Lexer: Lexer{Text: sql}}
	for t, literal, is := lexer.Next(); t.Kind != End; t, literal, is = lexer.Next() {
		if is {
			all = append(all, literal)
		}
	}
	return all
}

// Masked is a statement on one line, with a ? for each literal that is data.
func Masked(sql string) string {
	var out strings.Builder
	sql, copied := OneLine(sql), 0
	for _, literal := range Literals(sql) {
		out.WriteString(sql[copied:literal.Start] + "?")
		copied = literal.End
	}
	return out.String() + sql[copied:]
}

// OneLine drops a statement's comments, but for optimizer hints, and the space between its tokens down to one.
func OneLine(sql string) string {
	var out strings.Builder
	lexer, spaced := Lexer{Text: sql}, false
	for end, t := 0, lexer.scan(); t.Kind != End; end, t = t.Offset+len(t.Text), lexer.scan() {
		if spaced = spaced || t.Offset > end; t.Kind == Comment && !strings.HasPrefix(t.Text, "/*+") {
			spaced = true
			continue
		}
		if spaced && out.Len() > 0 {
			out.WriteByte(' ')
		}
		out.WriteString(t.Text)
		spaced = false
	}
	return out.String()
}

// Comments lists the comments of a statement.
func Comments(sql string) (all []string) {
	lexer := Lexer{Text: sql}
	for t := lexer.scan(); t.Kind != End; t = lexer.scan() {
		if t.Kind == Comment {
			all = append(all, t.Text)
		}
	}
	return all
}

// ValuesRows cuts an INSERT into what comes before the rows of its VALUES, those, and the rest.
func ValuesRows(sql string) (head string, rows []string, tail string) {
	lexer, depth := Lexer{Text: sql}, 0
	nest := func(t Token) {
		if t.IsSymbol('(') {
			depth++
		} else if t.IsSymbol(')') {
			depth--
		}
	}
	for t := lexer.Next(); t.Kind != End && (depth > 0 || !t.Is("values", "value")); t = lexer.Next() {
		nest(t)
	}
	for head = sql[:lexer.Offset]; lexer.Peek().Is("(", "row") && rows == nil || lexer.Accept(","); {
		start := lexer.Offset
		lexer.Accept("row")
		for t := lexer.Next(); t.Kind != End; t = lexer.Next() {
			if nest(t); depth == 0 {
				break
			}
		}
		rows = append(rows, strings.TrimSpace(sql[start:lexer.Offset]))
	}
	return head, rows, sql[lexer.Offset:]
}
