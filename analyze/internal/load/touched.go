package load

import (
	"unicode/utf8"

	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
)

// touched guesses, from its words alone, which tables a statement would have changed or tied a foreign key to.
func touched(text string) (names []string) {
	lexer := sqltext.Lexer{Text: text}
	verb := lexer.Peek()
	if verb.Is("select", "set", "with") {
		return nil
	}
	keywords := []string{"table", "tables", "view", "references", "to"}
	switch {
	case verb.Is("insert", "replace", "load"):
		keywords = []string{"insert", "replace", "into", "table"}
	case verb.Is("update", "delete"):
		keywords = []string{"update", "from", "join"}
	case verb.Is("create", "drop"):
		keywords = append(keywords, "on")
	}
	for token := lexer.Next(); token.Kind != sqltext.End && !token.Is("values"); token = lexer.Next() {
		if !token.Is(keywords...) || lexer.Peek().Is(append(keywords, "update", "delete")...) {
			continue
		}
		for lexer.Peek().Is("if", "not", "exists", "ignore", "low_priority") {
			lexer.Next()
		}
		name := lexer.Peek()
		if ahead := lexer; ahead.Next().IsName() && ahead.Accept(".") {
			name = ahead.Next()
		}
		names = append(names, name.Value())
	}
	return names
}

// changesNoRow spots the UPDATE or DELETE of a migration that meets only empty tables, however hard it is to model.
func (l *Loader) changesNoRow(text string) bool {
	lexer := sqltext.Lexer{Text: text}
	if verb := lexer.Next(); l.SkipRows || !verb.Is("update", "delete") {
		return l.SkipRows && verb.Is("insert", "replace", "update", "delete")
	}
	for token := lexer.Next(); token.Kind != sqltext.End; token = lexer.Next() {
		if !token.IsName() {
			continue
		}
		for _, name := range l.Databases.Spellings(token.Value()) {
			if t := l.Catalog.Table(name); t != nil && len(t.Rows) > 0 || l.Catalog.View(name) != nil {
				return false
			}
		}
	}
	return true
}

// checkEncoding refuses DDL whose labels, defaults or names are not UTF-8. Its comments may be anything.
func checkEncoding(parsed parse.Parsed) error {
	if _, isDDL := parsed.Tree.(syntax.DDL); !isDDL || utf8.ValidString(parsed.Text) {
		return nil
	}
	lexer := sqltext.Lexer{Text: parsed.Text}
	for token := lexer.Next(); token.Kind != sqltext.End; token = lexer.Next() {
		if token.Is("comment", "_binary") {
			lexer.Accept("=")
			lexer.Next()
		} else if !utf8.ValidString(token.Text) {
			return parsed.At(token.Offset).Errorf("%s", sqltext.NotUTF8)
		}
	}
	return nil
}
