package traffic

import (
	"encoding/json"
	"regexp"
	"strings"
	"sync"

	"lockscope/internal/sqltext"
	"lockscope/schema"
)

var (
	colours = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile("\x1b\\[[0-9;]*m") })
	// railsTime ends the name of a statement, as in "User Load (0.3ms)  ".
	railsTime = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\(\d+\.\dms\)(?: \(db time [\d.]+ms\))?  `) })
	processID = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(` #\d+\]`) })
)

func withoutColours(line string) string {
	if !strings.Contains(line, "\x1b") {
		return line
	}
	return colours().ReplaceAllString(line, "")
}

// railsEntry cuts the first line of a statement into what comes before the SQL, and that.
func railsEntry(line string) (lead, sql string, ok bool) {
	if !strings.Contains(line, "ms)") {
		return "", "", false
	}
	at := railsTime().FindStringIndex(line)
	if at == nil {
		return "", "", false
	}
	return line[:at[0]], line[at[1]:], true
}

func readRails(in *lines, f *folder) error {
	var p pending
	// With colours, a statement goes on until its colour ends.
	coloured, goesOn := false, false
	flush := func() {
		if p.open {
			sql := withBinds(p.sql())
			p.more.Reset()
			p.text = sql
		}
		p.flush(f)
	}
	for in.next() {
		line := withoutColours(in.text)
		lead, sql, starts := railsEntry(line)
		switch _, origin, isOrigin := strings.Cut(line, "↳ "); {
		case starts:
			if flush(); !strings.Contains(lead, "CACHE ") {
				p.start(entry{connection: processID().FindString(lead), text: sql, line: in.number})
			}
			coloured = line != in.text
			goesOn = !coloured || strings.LastIndex(in.text, "\x1b[0m") < strings.LastIndex(in.text, "\x1b[1m")
		case isOrigin && p.origin == "":
			p.origin, _, _ = strings.Cut(origin, ":in ")
			goesOn = false
		case goesOn && p.open && (coloured || continues(p.sql(), line)):
			p.extend(line)
			goesOn = !strings.Contains(in.text, "\x1b[0m")
		default:
			flush()
		}
	}
	if in.cut {
		p.end(in, f)
	} else {
		flush()
	}
	return nil
}

// continues tells more SQL from the other things that an application logs.
func continues(sql, line string) bool {
	lexer, depth, last := sqltext.Lexer{Text: sql}, 0, sqltext.Token{}
	for t := lexer.Next(); t.Kind != sqltext.End; t = lexer.Next() {
		if last = t; t.IsSymbol('(') {
			depth++
		} else if t.IsSymbol(')') {
			depth--
		}
	}
	clauses := []string{"select", "update", "insert", "delete", "from", "where", "set", "and", "or", "on", "join", "inner", "left", "values",
		"order", "group", "having", "limit", "for", "lock", "union", "(", ",", "="}
	return depth > 0 || last.Kind == sqltext.End || last.Kind == sqltext.Unclosed || last.Is(clauses[:len(clauses)-3]...) && !last.Is("update") ||
		last.Is(",", "=") || firstWord(line).Is(clauses...)
}

// withBinds puts in the values that follow a prepared statement, as in `WHERE id = ?  [["id", 3]]`. Those it cannot read stay unknown.
func withBinds(logged string) string {
	at := strings.LastIndex(logged, "  [[")
	if at < 0 || !strings.HasSuffix(logged, "]]") {
		return logged
	}
	var binds [][2]json.RawMessage
	sql := logged[:at]
	if json.Unmarshal([]byte(strings.NewReplacer("[nil,", "[null,", " nil]", " null]").Replace(logged[at:])), &binds) != nil {
		return sql
	}
	var out strings.Builder
	lexer, copied := sqltext.Lexer{Text: sql}, 0
	for t := lexer.Next(); t.Kind != sqltext.End && len(binds) > 0; t = lexer.Next() {
		if t.IsSymbol('?') {
			value, text := string(binds[0][1]), ""
			if value != "null" && json.Unmarshal(binds[0][1], &text) == nil {
				value = schema.TextValue(text).SQL()
			}
			out.WriteString(sql[copied:t.Offset] + value)
			copied, binds = lexer.Offset, binds[1:]
		}
	}
	return out.String() + sql[copied:]
}
