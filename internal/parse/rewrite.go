package parse

import (
	"strings"

	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
)

// The limits are far above real use, and low enough for the parser's memory and every recursive walk of its tree.
const (
	maxNesting   = 1000
	maxTokens    = 500_000
	maxStatement = 64 << 20
	maxInList    = 100_000
)

// lifted holds the clauses that rewrite took out because the TiDB parser rejects or drops them.
type lifted struct {
	rowAlias       string
	columnAliases  []string
	into           []string
	hints          []tableHint
	columns        map[string]columnExtras // by lower-case name
	params         []string                // the name of each placeholder
	orReplace      bool
	lockingClauses int
}

// tableHint is an index hint in /*+ … */ form.
type tableHint struct {
	table string
	hint  syntax.IndexHint
}

// rewrite returns text that the TiDB parser accepts.
func (t *translator) rewrite() string {
	if len(t.text.Text) > maxStatement {
		t.fail(t.text.Place.Errorf("the statement is longer than %d MiB", maxStatement>>20))
		return ""
	}
	t.rewriter.original = t.text.Text
	lexer := sqltext.Lexer{Text: t.text.Text}
	verb := lexer.Peek()
	if verb.Is("create", "alter") {
		t.rewriteDDL()
	}
	t.markPlaceholders()
	var previous sqltext.Token
	for depth, end, count := 0, 0, 0; t.err == nil; end, count = lexer.Offset, count+1 {
		token := lexer.Next()
		if between := t.text.Text[end:token.Offset]; strings.Contains(between, "/*+") {
			t.optimizerHints(end, token.Offset)
			t.rewriter.replace(end, token.Offset, "")
		}
		switch here := t.text.At(token.Offset); {
		case token.Kind == sqltext.End:
			return t.rewriter.text()
		case count > maxTokens:
			t.fail(here.Errorf("the statement has more than %d words and symbols", maxTokens))
		case token.IsSymbol('('):
			if depth++; depth > maxNesting {
				t.fail(here.Errorf("more than %d nested parentheses", maxNesting))
			}
		case token.IsSymbol(')'):
			depth--
		case token.Is("$") && lexer.Peek().Is("{"):
			t.fail(here.NotModelled("${…}, which can stand for any text"))
		case token.Is("for") && lexer.Peek().Is("share", "update"), token.Is("lock") && lexer.Accept("in", "share", "mode"):
			t.lockingClause(token, &lexer, verb.Is("(") && depth == 0 && previous.Is(")"), previous)
		case token.Is("as") && depth == 0 && verb.Is("insert") && t.rowAlias(&lexer),
			token.Is("into") && verb.Is("select") && t.intoVariables(&lexer):
			t.rewriter.replace(token.Offset, lexer.Offset, "")
		}
		previous = token
	}
	return ""
}

// lockingClause rewrites the one that starts with token. outside says that it follows `(SELECT …)`.
func (t *translator) lockingClause(token sqltext.Token, lexer *sqltext.Lexer, outside bool, previous sqltext.Token) {
	if t.lifted.lockingClauses++; token.Is("lock") {
		t.rewriter.replace(token.Offset, lexer.Offset, "FOR SHARE") // which takes NOWAIT
	} else if lexer.Next().Is("share") {
		t.features = append(t.features, ForShare)
	}
	switch {
	case !outside:
	case t.name("union").Offset > t.text.Place.Offset:
		t.fail(t.text.At(token.Offset).NotModelled("a locking clause on a whole UNION"))
	default:
		t.rewriter.replace(previous.Offset, previous.Offset+1, "")
		t.rewriter.replace(len(t.text.Text), len(t.text.Text), ")")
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
