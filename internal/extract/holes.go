package extract

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"sync"

	"lockscope/internal/sqltext"
	"lockscope/source"
)

// Tables is what judging a hole needs to know of the schema.
type Tables interface {
	// Ending names the table that is called so, or else the one that is after a prefix; "" if there is none.
	Ending(name string) string
	// PlainColumn names a column of a table, if possible one that no index has; "" if there is no such table.
	PlainColumn(table string) string
}

// SQL writes the variant out. A hole that cannot change the locks is filled; one that can is an error, beside the text that is known.
func (v *Variant) SQL(tables Tables) (source.Source, error) {
	if v.script != nil {
		return *v.script, nil
	}
	var out builder
	f := &filling{tables: tables, holes: map[int]piece{}}
	for _, p := range v.pieces {
		if p.hole {
			f.holes[len(out.text)], p.text = p, holeLetter
		}
		out.write(p.text, p.place)
	}
	if f.text = out.source(v.pieces[0].place.Source.Name); len(f.holes) == 0 && !strings.Contains(f.text.Text, "?") {
		return f.text, nil
	}
	lexer := sqltext.Lexer{Text: f.text.Text}
	for t := lexer.Next(); t.Kind != sqltext.End; t = lexer.Next() {
		f.tokens = append(f.tokens, t)
	}
	for f.start < len(f.tokens) {
		for f.end = f.start; f.end < len(f.tokens) && !f.tokens[f.end].IsSymbol(';'); {
			f.end++
		}
		f.statement()
		f.start = f.end + 1
	}
	return f.result(), f.err
}

// OpenList follows the column that stands in for a SET list which the program fills in.
const OpenList = " = #{…}"

// holeLetter stands for a hole. The lexer takes it for part of a word, so a prefix and its name are one token.
const holeLetter = "\uE000"

// filling judges the holes of one text, a statement at a time.
type filling struct {
	tables Tables
	text   source.Source
	holes  map[int]piece
	tokens []sqltext.Token
	// start and end bound the statement's tokens.
	start, end int
	// table is the first that the statement names.
	table string
	edits []edit
	err   error
}

type edit struct {
	from, to int
	with     string
}

func (f *filling) at(i int) sqltext.Token {
	if i < f.start || i >= f.end {
		return sqltext.Token{}
	}
	return f.tokens[i]
}

func isHoled(t sqltext.Token) bool { return strings.Contains(t.Text, holeLetter) }

func (f *filling) holeIn(t sqltext.Token) piece {
	return f.holes[t.Offset+strings.Index(t.Text, holeLetter)]
}

// replace rewrites the tokens from one up to another.
func (f *filling) replace(from, to int, with string) {
	last := f.tokens[to-1]
	f.edits = append(f.edits, edit{f.tokens[from].Offset, last.Offset + len(last.Text), with})
}

func (f *filling) result() source.Source {
	var out builder
	end := 0
	slices.SortStableFunc(f.edits, func(a, b edit) int { return cmp.Or(a.from-b.from, b.to-a.to) })
	for _, e := range append(f.edits, edit{len(f.text.Text), len(f.text.Text), ""}) {
		if e.from >= end {
			out.write(f.text.Text[end:e.from], source.Place{Source: &f.text, Offset: end})
			out.write(e.with, source.Place{Source: &f.text, Offset: e.from})
			end = e.to
		}
	}
	return out.source(f.text.Name)
}

// find returns the first of some words from a token on, outside parentheses; or the statement's end.
func (f *filling) find(from int, words ...string) int {
	for i, depth := from, 0; i < f.end; i++ {
		switch t := f.tokens[i]; {
		case depth == 0 && t.Is(words...):
			return i
		case t.IsSymbol('('):
			depth++
		case t.IsSymbol(')'):
			depth--
		}
	}
	return f.end
}

func (f *filling) statement() {
	f.table = ""
	// open has the holes that are not known to be harmless.
	var open []int
	for i := f.start; i < f.end; i++ {
		switch t := f.tokens[i]; {
		case f.namesTable(i):
			if !f.fillTable(i) {
				open = append(open, i)
			}
		case t.IsSymbol('?') && f.at(i-1).Is("set", "values", "value", "?", "where") && !f.at(i+1).Is("=", "<", ">", "in", "is", "between"):
			open = append(open, i) // Node's drivers write a whole list, or with ?? a name
		case t.IsSymbol('?') && f.at(i-2).Is("values") && f.at(i+1).IsSymbol(')') && f.at(i-3).IsSymbol(')') && f.at(i-5).IsSymbol(','):
			open = append(open, i) // and a row from an array
		case isHoled(t) && !f.fillValue(i):
			open = append(open, i)
		}
	}
	from, to := f.harmlessClause(open)
	for _, i := range open {
		if t := f.tokens[i]; i < from || i >= to {
			name := cmp.Or(f.holeIn(t).text, t.Text)
			f.replace(i, i+1, strings.ReplaceAll(t.Text, holeLetter, "_"))
			place := source.Place{Source: &f.text, Offset: t.Offset}
			f.err = cmp.Or(f.err, place.Errorf("what it locks depends on %s, which is filled in while the program runs", shortened(name)))
		}
	}
}

func shortened(name string) string {
	const longest = 40
	if name = strings.Join(strings.Fields(name), " "); len(name) > longest {
		return strings.ToValidUTF8(name[:longest], "") + "…"
	}
	return name
}

func (f *filling) namesTable(i int) bool {
	before := i - 1
	if f.at(before).IsSymbol('.') {
		before -= 2
	}
	for f.at(before).Is("ignore", "low_priority", "quick") {
		before--
	}
	t, lead := f.tokens[i], f.at(before)
	return t.IsName() && !t.Is("ignore", "low_priority", "quick", "into") && (lead.Is("from", "join", "into", "tables", "table") ||
		lead.Is("update", "insert", "replace") && before == f.start && !f.at(i+1).Is("into"))
}

// fillTable resolves a prefix, or a database, that is filled in at run time.
func (f *filling) fillTable(i int) bool {
	t := f.tokens[i]
	name := t.Value()
	switch {
	case f.at(i + 1).IsSymbol('.'):
		if isHoled(t) {
			f.replace(i, i+2, "")
		}
		return true
	case !isHoled(t):
	case name == holeLetter:
		name = f.tables.Ending(tableHint(f.holeIn(t).text))
	case strings.Contains(strings.TrimLeft(name, holeLetter), holeLetter):
		return false
	default:
		rest := strings.TrimLeft(name, holeLetter)
		name = cmp.Or(f.tables.Ending(rest), strings.TrimLeft(rest, "_"))
	}
	if f.table = cmp.Or(f.table, name); name == "" || !isHoled(t) {
		return name != ""
	}
	for j := f.start; j < f.end; j++ { // it may qualify columns too
		other := f.tokens[j]
		if j == i || other.Value() == t.Value() && f.at(j+1).IsSymbol('.') && f.holeIn(other).text == f.holeIn(t).text {
			f.replace(j, j+1, quoted(name))
			f.tokens[j] = sqltext.Token{Kind: sqltext.Word, Text: strings.Repeat("_", len(other.Text)), Offset: other.Offset}
		}
	}
	return true
}

func quoted(name string) string { return "`" + strings.ReplaceAll(name, "`", "``") + "`" }

var hintPattern = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?i)^\$wpdb->(\w+)$|(?:table|prefix|tbl)\w*[(\[]\s*['"](\w+)['"][^'"]*[)\]]$`)
})

// tableHint reads the name in table('users') and its kin, which only add a prefix.
func tableHint(expression string) string {
	if match := hintPattern().FindStringSubmatch(expression); match != nil {
		return match[1] + match[2]
	}
	return ""
}

// fillValue makes a placeholder of a hole that stands where only a value, or a list of them, can.
func (f *filling) fillValue(i int) bool {
	t, before := f.tokens[i], f.at(i-1)
	name := strings.Trim(strings.Map(func(r rune) rune {
		if strings.ContainsRune("{},\n'\"`\\", r) {
			return -1
		}
		return r
	}, shortened(f.holeIn(t).text)), " ")
	placeholder := "#{" + name + "}"
	if strings.HasPrefix(name, "%") || name == "" {
		placeholder = "?"
	}
	switch {
	case t.Kind == sqltext.String && before.Is("like") && strings.ContainsAny(t.Text[1:2], "%_"):
		f.replace(i, i+1, strings.ReplaceAll(t.Text, holeLetter, "x"))
	case t.Kind == sqltext.String:
		f.replace(i, i+1, placeholder)
	case before.Is("insert") && f.at(i+1).Is("into"): // IGNORE, or nothing
		f.replace(i, i+1, "")
	case t.Kind != sqltext.Word || f.at(i+1).Is(".", "("):
		return false
	case i+1 == f.end && f.at(f.start).Is("update") && f.find(f.start, "where") == f.end && name != "%s": // it may bring the WHERE
		return false
	case before.Is(":", "@", "?"):
		f.replace(i-1, i+1, placeholder)
	case strings.Trim(t.Text, holeLetter+"0123456789") != "":
		return false
	case before.Is("=", "<", ">", "+", "-", "*", "/", "&", "|", "like", "between", "in", "limit", "offset", "interval", "then", "else"),
		before.Is("and") && f.at(i-3).Is("between"), before.Is(",") && f.at(i-3).Is("limit"),
		before.Is("(", ",") && f.inValues(i),
		before.Is("select", ",") && f.at(i+1).Is(",", "as", "from") && f.find(f.start, "select") < i && i < f.find(f.start, "from") && i+1 < f.end:
		f.replace(i, i+1, placeholder)
	case before.Is("?", ",") && f.inValues(i):
		f.replace(i, i+1, "")
	default:
		return false
	}
	return true
}

// inValues reports whether the parentheses around a token hold an IN list, or the arguments of a function that stands for a value.
func (f *filling) inValues(i int) bool {
	for depth := 0; i > f.start; {
		switch i--; {
		case f.tokens[i].IsSymbol(')'):
			depth++
		case f.tokens[i].Is("select") && depth == 0:
			return false
		case f.tokens[i].IsSymbol('(') && depth > 0:
			depth--
		case f.tokens[i].IsSymbol('('):
			return f.at(i-1).Is("in", "=", "<", ">") || f.at(i-1).IsName() && f.at(i-2).Is("=", "<", ">", "+", "-") ||
				f.at(i-1).Kind == sqltext.Word && f.at(i-2).Is("(", ",") && f.inValues(i-1)
		}
	}
	return false
}

// harmlessClause rewrites the clause that says what is written or returned, if holes are open in it, and returns its tokens.
func (f *filling) harmlessClause(open []int) (from, to int) {
	column, with := f.tables.PlainColumn(f.table), ""
	switch verb := f.at(f.start); {
	case verb.Is("update"):
		from = f.find(f.start, "set") + 1
		if to, with = f.find(from, "where"), quoted(column)+OpenList; to == f.end {
			return 0, 0
		}
		if f.find(f.start, "join", ",") < from {
			return 0, 0
		}
	case verb.Is("insert", "replace") && f.table != "":
		from, to, with = f.find(f.start, "(", "values", "value", "set"), f.end, " () VALUES ()"
		if f.find(from, "values", "value", "set") == f.end || f.find(from, "select") < f.end {
			return 0, 0
		}
		if f.find(from, "duplicate") < f.end {
			with += " ON DUPLICATE KEY UPDATE " + quoted(column) + OpenList
		}
	case verb.Is("select"):
		from, with = f.start+1, "*"
		to = f.find(from, "from")
	}
	if !slices.ContainsFunc(open, func(i int) bool { return from <= i && i < to }) {
		return 0, 0
	}
	f.replace(from, to, with)
	return from, to
}
