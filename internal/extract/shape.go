package extract

import (
	"slices"
	"strings"

	"lockscope/internal/sqltext"
	"lockscope/source"
)

func startsStatement(text string) bool {
	lexer := sqltext.Lexer{Text: text}
	lexer.Accept("(")
	return lexer.Next().Is("select", "update", "delete", "insert", "replace", "with", "lock", "set", "begin", "start")
}

const tableName = "[\\w$#@%*?{}\\[\\].`\"\\x00]+"

var (
	statementShape = lazily(`(?is)^(?:\s|--[^\n]*\n|/\*.*?\*/|(?:set\s|begin|start\s)[^;]*;)*\(?(?:` +
		`update\s+(?:(?:ignore|low_priority)\s+)*` + tableName + `(?:\s+(?:as\s+)?\w+)?\s*(?:\sset\b|,|\s(?:inner|left|right|cross|straight_join|join|force|use)\b|\x00)|` +
		`delete\s+(?:(?:ignore|low_priority|quick)\s+)*(?:[\w.*` + "`" + `]+(?:\s*,\s*[\w.*]+)*\s+)?from\s+` + tableName + `|` +
		`(?:insert|replace)\s+(?:(?:ignore|low_priority|delayed|\x00)\s+)*into\s+` + tableName + `\s*(?:\(|\x00|\b(?:values?|set|select)\b|$)|` +
		`select\s.*\bfrom\b|with\s+\S+\s+as\s*\(|with\s+recursive\s|lock\s+tables?\s+\S+\s+(?:read|write))`)
	sureShape = lazily(`^\s*(?:UPDATE|DELETE|INSERT|REPLACE|LOCK)\b|(?i:\bwhere\b.*[=<>(]|\bset\b.*=|\bvalues\b)`)
)

// shapeOf reports whether text reads as a statement, and whether no sentence would.
func shapeOf(text string) (isStatement, sure bool) {
	if isStatement = statementShape().MatchString(text); isStatement && strings.HasPrefix(strings.ToLower(strings.TrimSpace(text)), "update") {
		isStatement = sqltext.HasWord(text, "set") || strings.HasPrefix(strings.TrimSpace(text), "UPDATE")
	}
	return isStatement, isStatement && sureShape().MatchString(strings.ReplaceAll(text, "\n", " "))
}

func lacksWhere(text string) bool {
	lexer := sqltext.Lexer{Text: text}
	return lexer.Next().Is("update", "delete") && !sqltext.HasWord(text, "where", "limit") && !strings.HasSuffix(strings.TrimSpace(text), ";")
}

// lacksRows reports whether an INSERT stops where its rows would start.
func lacksRows(text string) bool {
	return strings.HasSuffix(strings.ToLower(strings.TrimSpace(text[max(len(text)-32, 0):])), "values")
}

// endsAtColumns reports whether it stops even before VALUES.
func endsAtColumns(text string) bool {
	lexer := sqltext.Lexer{Text: text}
	return lexer.Next().Is("insert", "replace") && strings.HasSuffix(strings.TrimSpace(text), ")") &&
		!sqltext.HasWord(text, "values", "value", "select", "set") && strings.Count(text, "(") == 1
}

func endsOpen(text string) bool { return strings.HasSuffix(text, " ") && !strings.Contains(text, "\n") }

func isBuilding(callee string) bool {
	return slices.Contains([]string{"append", "add", "push", "writestring", "write", "concat", "join", "array"}, strings.ToLower(callee))
}

var messageCallee = lazily(`(?i)^(?:_+n?|t|l10n|n?gettext|translate|new|errorf?|print\w*|fatal\w*|panic\w*|(?:debug|info|warn|warning|trace|wrap)f?|\w*_?log|log\w*|(?:debug|info|warn|error|trace)format|` +
	`\w*(?:exception|error)|assert\w*|contains\w*|(?:starts?|ends?)_?with|has(?:prefix|suffix)|equals\w*|(?:preg_)?match\w*|(?:must)?compile|indexof|stri?pos)$`)

// isMessage reports whether a function takes text to show or to compare.
func isMessage(callee string) bool { return callee != "" && messageCallee().MatchString(callee) }

// isQueryLanguage reports whether a function takes JPQL, HQL or DQL, which name classes and not tables.
func isQueryLanguage(callee string) bool {
	return slices.Contains([]string{"@Query", "@NamedQuery", "createQuery", "CreateQuery", "createMutationQuery"}, callee)
}

var conventions = lazily(`#\{[^}]*\}*|[:?]#\{[^}]*\}|\$\{[^}]*\}|\{\{%|\}\}|\{\w*\}|#__|#[a-z_]+#|\*PREFIX\*|%[A-Z_]+%|'%[sd]'|%(?:\[\d\]|\d\$)?[sdvir]\b|` +
	`\(<\w+>\)|(?i:(?:limit|\bin)\s+@\w+)|\?[a-zA-Z_]\w*`)

// mayHaveConvention spares most text that pattern, which is slow.
func mayHaveConvention(text string) bool {
	for i := range len(text) {
		switch text[i] {
		case '#', '{', '}', '%', '@':
			return true
		case '?', '*', '<':
			if i+1 < len(text) && isWordByte(text[i+1]) {
				return true
			}
		}
	}
	return false
}

// withConventions turns what frameworks and formats fill in later into holes.
func withConventions(t template) template {
	quotes := 0
	return t.each(func(p piece) template {
		before := quotes
		if !p.hole {
			quotes += strings.Count(p.text, "'")
		}
		if !p.hole && !mayHaveConvention(p.text) {
			return template{p}
		}
		return template{p}.cut(conventions().findAll, func(found string, at source.Place) template {
			inString := (before+strings.Count(p.text[:at.Offset-p.place.Offset], "'"))%2 == 1
			switch inner := strings.Trim(found, "{}"); {
			case found[0] == '#' && found[1] == '{', inString && found[0] != '$' && (found[0] != '{' || strings.Trim(inner, "0123456789") != ""):
				return textAt(found, at)
			case found == "}}":
				return nil
			case found[0] == '{' && inner != "%" && strings.Trim(inner, "0123456789") != "" && namesTable(p.text[:at.Offset-p.place.Offset]):
				return join(holeAt("a prefix", at), textAt(inner, at))
			case found[0] == '(':
				return join(textAt("(", at), holeAt(found[1:len(found)-1], at), textAt(")", at))
			case found[0]|0x20 == 'l', found[0]|0x20 == 'i': // Dapper writes these out
				return join(textAt(strings.Fields(found)[0]+" ", at), holeAt(strings.Fields(found)[1], at))
			}
			return holeAt(strings.Trim(found, "'"), at)
		})
	})
}

// namesTable reports whether {name} after some text is a table under its prefix, as Drupal and Moodle write it.
func namesTable(before string) bool {
	words := strings.Fields(before)
	return len(words) > 0 && slices.Contains([]string{"from", "update", "into", "join"}, strings.ToLower(words[len(words)-1]))
}

var otherDrivers = []string{
	"gocql", "lib/pq", "jackc/pgx", "go-sqlite3", "modernc.org/sqlite", "go-mssqldb", "clickhouse", "psycopg", "asyncpg", "import sqlite3", "cx_Oracle",
	"android.database", "androidx.room", "org.postgresql", "com.datastax", "Npgsql", "Data.SqlClient", "Data.Sqlite", "Data.SQLite",
	"'pg'", `"pg"`, "better-sqlite3", "'sqlite3'", "cloud.google.com/go/spanner",
}

func usesOtherDriver(text string) bool {
	const imports = 4096
	head := text[:min(len(text), imports)]
	lower := strings.ToLower(text)
	return slices.ContainsFunc(otherDrivers, func(driver string) bool { return strings.Contains(head, driver) }) &&
		!strings.Contains(lower, "mysql") && !strings.Contains(lower, "mariadb")
}
