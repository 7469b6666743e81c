package live

import (
	"slices"
	"strings"

	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
)

// Confine returns the text to send for a statement that stays inside the current
// database and its own session, and refuses any other. The text is the statement without
// its comments and without a DEFINER, so the server runs just what parse.Confine has read.
func Confine(statement sqltext.Statement, functions ...string) (string, error) {
	statement.Text = withoutDefiner(statement.Text)
	if err := checkTokens(statement); err != nil {
		return "", err
	}
	return statement.Text, parse.Confine(statement, functions...)
}

// checkTokens refuses text that a server might cut into other tokens or statements than the parser does.
func checkTokens(statement sqltext.Statement) error {
	lexer := sqltext.Lexer{Text: statement.Text}
	defines := lexer.Peek().Is("create") // a trigger's body has semicolons
	for previous := (sqltext.Token{}); ; {
		from := lexer.Offset
		t := lexer.Next()
		between := statement.Text[from:t.Offset]
		unclear := t.Kind == sqltext.Unclosed || t.Kind == sqltext.Symbol && (t.Text[0] < ' ' || t.Text[0] > '~' || t.Text[0] == '\\') ||
			t.IsSymbol('.') && previous.Is(leadToTables...) && !previous.Is("select")
		if strings.Contains(between, "/") {
			unclear = unclear || strings.Contains(between, "/*!") || strings.Contains(between, "/*M!") ||
				slices.ContainsFunc([]string{"'", `"`, "`"}, func(quote string) bool { return strings.Count(between, quote)%2 == 1 })
		}
		switch {
		case t.Kind == sqltext.Braced:
			return statement.At(t.Offset).Errorf("the placeholder %s has no value, and a server would take it for a comment", t.Text)
		case unclear || hidesKeyword(t):
			return statement.At(from).Errorf("refused: a server might read this text otherwise than lockscope does")
		case t.IsSymbol(';') && !defines:
			return statement.At(t.Offset).Errorf("refused: this is more than one statement")
		case t.Kind == sqltext.End:
			return nil
		}
		previous = t
	}
}

var leadToTables = []string{"select", "from", "join", "straight_join", "into", "table", "update", "references", "outfile"}

// hidesKeyword recognises words like 1e0FROM, which a server reads as a number and a keyword.
func hidesKeyword(t sqltext.Token) bool {
	return t.Kind == sqltext.Word && '0' <= t.Text[0] && t.Text[0] <= '9' &&
		slices.ContainsFunc(leadToTables, func(word string) bool { return strings.HasSuffix(strings.ToLower(t.Text), word) })
}

// withoutDefiner blanks DEFINER = account, so that no one else's privileges are lent to a view or a trigger.
func withoutDefiner(text string) string {
	lexer := sqltext.Lexer{Text: text}
	for t := lexer.Next(); t.Is("create", "alter", "or", "replace", "algorithm", "=", "undefined", "merge", "temptable",
		"definer"); t = lexer.Next() {
		if !t.Is("definer") || !lexer.Accept("=") {
			continue
		}
		if lexer.Next(); lexer.Accept("@") || lexer.Accept("(") {
			lexer.Next()
		}
		return text[:t.Offset] + strings.Repeat(" ", lexer.Offset-t.Offset) + text[lexer.Offset:]
	}
	return text
}
