package extract

import (
	"bytes"
	"slices"
	"strings"
	"sync"

	"lockscope/internal/sqltext"
	"lockscope/source"
)

var lowered = sync.Pool{New: func() any { return new([]byte) }}

// mayLock is a quick look for the words of a locking statement, which spares most files the scanner.
func mayLock(text string) bool {
	buffer := lowered.Get().(*[]byte)
	defer lowered.Put(buffer)
	lower := append((*buffer)[:0], text...)
	for i := range lower {
		lower[i] |= 0x20 // which does no harm to the comparison of letters and spaces
	}
	*buffer = lower
	for _, pair := range []struct {
		first, second string
		reach         int
	}{
		{"update", "set", 600}, {"delete", "from", 80}, {"insert", "into", 40}, {"replace ", "into", 8}, {"for update", "", 0},
		{"share mode", "", 0}, {"for share", "", 0}, {"lock table", "", 0}, {"levelserializable", "", 0},
	} {
		for at := 0; ; {
			i := bytes.Index(lower[at:], []byte(pair.first))
			if i < 0 {
				break
			}
			at += i + len(pair.first)
			if pair.second == "" || hasWordAfter(text, lower, at, pair.second, pair.reach) {
				return true
			}
		}
	}
	return false
}

func hasWordAfter(text string, lower []byte, from int, word string, reach int) bool {
	if from == len(text) || text[from] > ' ' && !strings.Contains("\"'\\`", text[from:from+1]) && text[from-1] != ' ' {
		return false
	}
	for at, end := from, min(from+reach+len(word), len(text)-1); at < end; {
		i := bytes.Index(lower[at:end], []byte(word))
		if i < 0 {
			return false
		}
		if at += i + len(word); !isWordByte(text[at]) && text[at] != '(' && text[at-len(word)-1] != '.' {
			return true
		}
	}
	return false
}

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

// withConventions turns what frameworks and formats fill in later into holes.
func withConventions(t template) template {
	quotes := 0
	return t.each(func(p piece) template {
		before := quotes
		if !p.hole {
			quotes += strings.Count(p.text, "'")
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
