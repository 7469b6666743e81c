package load

import (
	"cmp"
	"fmt"
	"strings"

	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

// dynamic follows the SQL that migrations build at run time, mostly to change
// a table only if information_schema says that it needs it.
type dynamic struct {
	// prepared has texts by lower-case name.
	prepared map[string]string
	// unknown marks the variables whose value could not be worked out.
	unknown map[string]bool
	// recent has the latest SETs since the last EXECUTE.
	recent    []string
	executing bool
}

// runDynamic handles PREPARE and EXECUTE.
func (l *Loader) runDynamic(text sqltext.Statement) (handled bool, err error) {
	lexer := sqltext.Lexer{Text: text.Text}
	verb := lexer.Next()
	name := strings.ToLower(lexer.Next().Value())
	switch {
	case verb.Is("prepare") && lexer.Accept("from", "@"):
		variable := strings.ToLower(lexer.Next().Value())
		if l.prepared[name] = ""; !l.unknown[variable] {
			l.prepared[name] = l.env.Variables[variable].Text()
		}
	case verb.Is("prepare") && lexer.Accept("from"):
		l.prepared[name] = lexer.Next().Value()
	case verb.Is("execute") && l.prepared[name] != "" && !l.executing && lexer.Next().Kind == sqltext.End:
		l.executing, l.recent = true, nil
		err = l.Source(&sqltext.Source{Name: text.Place.Source.Name, Line: text.Place.Line(), OneLine: true, Derived: true,
			Text: l.prepared[name]})
		l.executing = false
	case verb.Is("execute"):
		l.skipMentioned(text.Place.NotModelled("EXECUTE of a statement that could not be worked out"),
			strings.Join(append(l.recent, text.Text), " "))
		l.recent = nil
	default:
		return verb.Is("deallocate", "do") || verb.Is("drop") && name == "prepare", nil
	}
	return true, err
}

// skipMentioned marks every table whose name occurs in a text, inside its strings too.
func (l *Loader) skipMentioned(reason error, text string) {
	l.Skipped = append(l.Skipped, reason)
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return r <= ' ' || strings.ContainsRune("'\"`(),;.=\\", r) }) {
		if l.Catalog.Table(word) != nil {
			l.Catalog.Mark(word, reason)
		}
	}
}

func variablesIn(targets []syntax.Expr) (names []string) {
	for _, target := range targets {
		if variable, ok := target.(*syntax.Variable); ok {
			names = append(names, variable.Name)
		}
	}
	return names
}

// assign runs a SET or a SELECT … INTO.
func (l *Loader) assign(parsed parse.Parsed, variables []string) {
	catalog, known := l.catalogFor(parsed.Text)
	_, err := l.run(catalog, parsed.Tree)
	for _, name := range variables {
		l.unknown[name] = err != nil || !known || l.env.Variables[name].IsOpaque()
	}
}

// catalogFor puts information_schema in the reach of SQL that reads it. known is false if its result would be a guess.
func (l *Loader) catalogFor(sql string) (catalog *schema.Catalog, known bool) {
	catalog, known = l.Catalog, true
	lexer := sqltext.Lexer{Text: sql}
	var previous sqltext.Token
	for token := lexer.Next(); token.Kind != sqltext.End; previous, token = token, lexer.Next() {
		switch word := strings.ToLower(token.Value()); {
		case token.IsName() && word == parse.InformationSchema && catalog == l.Catalog:
			catalog = l.withInformationSchema()
		case previous.Is("@") && !lexer.Peek().Is("=", ":") && l.unknown[word]:
			known = false
		case strings.HasSuffix(word, "_schema") && lexer.Accept("=") && lexer.Peek().Kind == sqltext.String:
			known = false // the database's real name is not known
		}
	}
	return catalog, known
}

const informationSchema = `USE information_schema;
CREATE TABLE tables (table_schema TEXT, table_name TEXT, engine TEXT);
CREATE TABLE columns (table_schema TEXT, table_name TEXT, column_name TEXT, data_type TEXT, is_nullable TEXT);
CREATE TABLE statistics (table_schema TEXT, table_name TEXT, index_name TEXT, column_name TEXT, seq_in_index INT, non_unique INT);
CREATE TABLE table_constraints (table_schema TEXT, constraint_schema TEXT, table_name TEXT, constraint_name TEXT, constraint_type TEXT);`

// withInformationSchema returns a copy of the catalog that also describes itself.
func (l *Loader) withInformationSchema() *schema.Catalog {
	inner := New(l.Engine, l.Now)
	inner.Catalog = l.Catalog.Clone()
	if err := inner.Source(&sqltext.Source{Text: informationSchema}); err != nil {
		panic(err) // the text is fixed
	}
	add := func(view string, values ...string) {
		table := inner.Catalog.Table(parse.InformationSchema + "." + view)
		row := make(schema.Row, len(table.Columns))
		for i, value := range append([]string{schema.DatabaseName}, values...) {
			row[i], _ = table.Columns[i].Accept(schema.TextValue(value))
		}
		_ = table.Append(row) // it has no key to break
	}
	digit := map[bool]string{true: "0", false: "1"}
	for _, t := range l.Catalog.Tables() {
		add("tables", t.Name, t.Engine)
		for _, c := range t.Declared() {
			add("columns", t.Name, c.Name, c.Type.Name, map[bool]string{true: "NO", false: "YES"}[c.NotNull])
		}
		for _, x := range t.Indexes {
			if x.Parts[0].Column == t.RowID() {
				continue
			}
			for i, part := range x.Parts {
				add("statistics", t.Name, x.Name, part.Column.Name, fmt.Sprint(i+1), digit[x.Unique])
			}
			if x.Unique {
				add("table_constraints", schema.DatabaseName, t.Name, x.Name,
					cmp.Or(map[string]string{"PRIMARY": "PRIMARY KEY"}[x.Name], "UNIQUE"))
			}
		}
		for _, f := range t.ForeignKeys {
			add("table_constraints", schema.DatabaseName, t.Name, f.Name, "FOREIGN KEY")
		}
	}
	return inner.Catalog
}
