package project

import (
	"slices"
	"strings"

	"lockscope/internal/extract"
	"lockscope/internal/sqltext"
	"lockscope/schema"
	"lockscope/source"
)

// use is what one statement of the project asks of a schema. It goes by words, so that SQL which cannot be judged counts too.
type use struct {
	tables []string
	words  map[string]bool
}

// usage is the evidence for a schema.
type usage struct {
	uses []use
	// prefixed has the names of tables that the code puts something before.
	prefixed map[string]bool
	// columns has, by table, those that any script or candidate gives it.
	columns map[string]map[string]bool
}

// Ending and PlainColumn let package extract fill its holes before there is a schema.
func (u *usage) Ending(name string) string {
	u.prefixed[strings.ToLower(name)] = true
	return name
}

func (*usage) PlainColumn(string) string { return "c" }

func (u *usage) read(files []*source.Source) {
	for _, file := range extract.Files(files) {
		for _, unit := range file.Units {
			if text, _ := unit.Variants[0].SQL(u); !unit.MayBeProse && !file.Foreign { // with a hole, the rest of it still counts
				u.readSQL(text.Text)
			}
		}
	}
}

func (u *usage) readSQL(sql string) {
	for lexer := (sqltext.Lexer{Text: sql}); lexer.Peek().Kind != sqltext.End; {
		next, queries := use{words: map[string]bool{}}, lexer.Peek().Is("select", "insert", "replace", "update", "delete", "with")
		var before sqltext.Token
		own := map[string]bool{} // the names that WITH gives
		for t := lexer.Next(); t.Kind != sqltext.End && !t.IsSymbol(';'); before, t = t, lexer.Next() {
			if t.IsName() {
				next.words[strings.ToLower(t.Value())] = true
			}
			if t.Is("as") && lexer.Peek().IsSymbol('(') {
				own[strings.ToLower(before.Value())] = true
			}
			if t.Is("from", "into", "join") || t.Is("update") && !before.Is("key", "for") {
				if name := tableName(lexer); name != "" && !slices.Contains(next.tables, name) {
					next.tables = append(next.tables, name)
				}
			}
		}
		next.tables = slices.DeleteFunc(next.tables, func(name string) bool { return own[name] || name == "json_table" })
		if queries && len(next.tables) > 0 {
			u.uses = append(u.uses, next)
		}
	}
}

// tableName reads the name that a lexer stands before, without its database; "" if there is none.
func tableName(lexer sqltext.Lexer) string {
	for lexer.Peek().Is("if", "not", "exists", "ignore", "low_priority") {
		lexer.Next()
	}
	name := lexer.Next()
	if lexer.Accept(".") {
		name = lexer.Next()
	}
	if !name.IsName() || name.Is("dual", "select") || strings.Trim(name.Value(), "_") == "" { // the last is a hole
		return ""
	}
	return strings.ToLower(name.Value())
}

func (u *usage) addColumn(table, column string) {
	if u.columns[table] == nil {
		u.columns[table] = map[string]bool{}
	}
	u.columns[table][strings.ToLower(column)] = true
}

// tableSet has a catalog's tables by their names in lower case. Several databases may have one name.
type tableSet map[string][]*schema.Table

func tablesOf(catalog *schema.Catalog) tableSet {
	set := tableSet{}
	for _, t := range catalog.Tables() {
		name := strings.ToLower(t.Name[strings.LastIndexByte(t.Name, '.')+1:])
		set[name] = append(set[name], t)
	}
	return set
}

func (s tableSet) shared(other tableSet) (count int) {
	for name := range s {
		if other[name] != nil {
			count++
		}
	}
	return count
}

func (u *usage) find(name string, tables tableSet) (found string) {
	if tables[name] != nil || !u.prefixed[name] {
		return name
	}
	for other := range tables {
		if strings.HasSuffix(other, name) && (found == "" || len(other) < len(found) || len(other) == len(found) && other < found) {
			found = other
		}
	}
	return found
}

// fit counts the statements whose tables are there with their columns, and gives the names that the others miss.
func (u *usage) fit(tables tableSet) (count int, missing map[string]bool) {
	missing = map[string]bool{}
	for _, statement := range u.uses {
		fits := true
		var own []*schema.Table
		for _, name := range statement.tables {
			found := tables[u.find(name, tables)]
			if own = append(own, found...); found == nil {
				fits, missing[name] = false, true
			}
		}
		for _, t := range own {
			known := u.columns[strings.ToLower(t.Name)]
			for word := range statement.words {
				if known[word] && !slices.ContainsFunc(own, func(t *schema.Table) bool { return t.Column(word) != nil }) {
					fits, missing[word] = false, true
				}
			}
		}
		if fits {
			count++
		}
	}
	return count, missing
}
