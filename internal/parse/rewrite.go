package parse

import (
	"strings"

	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
)

// maxNesting is far above real use, and low enough for every recursive walk of the tree.
const maxNesting = 1000

// lifted holds the clauses that rewrite took out because the TiDB parser rejects or drops them.
type lifted struct {
	rowAlias      string
	columnAliases []string
	into          []string
	hints         []tableHint
}

// tableHint is an index hint in /*+ … */ form.
type tableHint struct {
	table string
	hint  syntax.IndexHint
}

// rewrite returns text that the TiDB parser accepts, with every offset unchanged.
func (t *translator) rewrite() string {
	sql := []byte(t.text.Text)
	replace := func(from, to int, with string) {
		copy(sql[from:to], with+strings.Repeat(" ", to-from))
	}
	lexer := sqltext.Lexer{Text: t.text.Text}
	verb := lexer.Peek()
	for depth, end := 0, 0; ; end = lexer.Offset {
		token := lexer.Next()
		if between := t.text.Text[end:token.Offset]; strings.Contains(between, "/*+") {
			t.optimizerHints(end, token.Offset)
			replace(end, token.Offset, "")
		}
		switch {
		case token.Kind == sqltext.End:
			return string(sql)
		case token.Is("("):
			if depth++; depth > maxNesting {
				t.fail(t.text.At(token.Offset).Errorf("more than %d nested parentheses", maxNesting))
			}
		case token.Is(")"):
			depth--
		case token.Is("?"), token.Is(":") && lexer.Peek().Kind == sqltext.Word, token.Kind == sqltext.Word && token.Text[0] == '$':
			t.fail(t.text.At(token.Offset).NotModelled("a placeholder; write a value in its place"))
		case token.Kind == sqltext.Word && strings.ContainsAny(token.Text, "‘’“”\u00a0"):
			t.fail(t.text.At(token.Offset).Errorf("syntax error: a curly quote or a no-break space in %q", token.Text))
		case token.Is("for") && lexer.Accept("share"):
			t.features = append(t.features, ForShare)
		case token.Is("lock") && lexer.Accept("in", "share", "mode"):
			replace(token.Offset, lexer.Offset, "FOR SHARE") // which takes NOWAIT
		case token.Is("as") && depth == 0 && verb.Is("insert") && t.rowAlias(&lexer),
			token.Is("into") && verb.Is("select") && t.intoVariables(&lexer):
			replace(token.Offset, lexer.Offset, "")
		case token.Is("persistent") && verb.Is("create", "alter") && end > 0 && sql[end-1] == ')':
			replace(token.Offset, lexer.Offset, "STORED")
		}
	}
}

// rowAlias consumes `new (a, b)` if it ends the rows of an INSERT.
func (t *translator) rowAlias(lexer *sqltext.Lexer) bool {
	ahead := *lexer
	alias := ahead.Next()
	var columns []string
	for more := ahead.Accept("("); more; more = ahead.Next().Is(",") {
		columns = append(columns, ahead.Next().Value())
	}
	rest := ahead
	selects := t.name("select").Offset > t.text.Place.Offset && t.name("select").Offset < t.text.At(alias.Offset).Offset
	if selects || !alias.IsName() || !rest.Accept("on", "duplicate") && rest.Peek().Kind != sqltext.End {
		return false
	}
	*lexer = ahead
	t.lifted.rowAlias, t.lifted.columnAliases = alias.Value(), columns
	t.features = append(t.features, RowAlias)
	return true
}

func (t *translator) intoVariables(lexer *sqltext.Lexer) bool {
	for more := lexer.Accept("@"); more; more = lexer.Accept(",", "@") {
		t.lifted.into = append(t.lifted.into, strings.ToLower(lexer.Next().Value()))
	}
	return len(t.lifted.into) > 0
}

// optimizerHints reads the /*+ … */ comment between two offsets.
func (t *translator) optimizerHints(from, to int) {
	t.features = append(t.features, OptimizerHints)
	from += strings.Index(t.text.Text[from:to], "/*+") + len("/*+")
	lexer := sqltext.Lexer{Text: t.text.Text[:from+strings.Index(t.text.Text[from:to], "*/")], Offset: from}
	for name := lexer.Next(); name.Kind != sqltext.End; name = lexer.Next() {
		var args []syntax.Name
		for token := lexer.Next(); token.Kind != sqltext.End && !token.Is(")"); token = lexer.Next() {
			if token.IsName() {
				args = append(args, syntax.Name{Place: t.text.At(token.Offset), Text: token.Value()})
			}
		}
		switch {
		case name.Is("max_execution_time", "resource_group", "qb_name"):
		case name.Is("index") && len(args) > 1:
			t.lifted.hints = append(t.lifted.hints, tableHint{args[0].Text, syntax.IndexHint{Kind: syntax.ForceIndex, Indexes: args[1:]}})
		case name.Is("no_index") && len(args) > 1:
			t.lifted.hints = append(t.lifted.hints, tableHint{args[0].Text, syntax.IndexHint{Kind: syntax.IgnoreIndex, Indexes: args[1:]}})
		case name.Is("no_index") && len(args) == 1:
			t.lifted.hints = append(t.lifted.hints, tableHint{args[0].Text, syntax.IndexHint{Kind: syntax.UseIndex}})
		default:
			t.fail(t.text.At(name.Offset).NotModelled("the optimizer hint %s", name.Text))
		}
	}
}

// applyHints hands the lifted hints to the tables of the outermost query.
func (t *translator) applyHints(query *syntax.Query) {
	for _, h := range t.lifted.hints {
		ref := findTable(query.From, h.table)
		if ref == nil {
			t.fail(t.text.Place.NotModelled("an optimizer hint for %q, which is no table of the outermost query", h.table))
			return
		}
		h.hint.Comment = true
		ref.Hints = append(ref.Hints, h.hint)
	}
}

func findTable(from syntax.TableExpr, alias string) *syntax.TableRef {
	switch n := from.(type) {
	case *syntax.TableRef:
		if strings.EqualFold(n.Alias, alias) {
			return n
		}
	case *syntax.Join:
		if ref := findTable(n.Left, alias); ref != nil {
			return ref
		}
		return findTable(n.Right, alias)
	}
	return nil
}
