package parse

import (
	"slices"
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
	rowAlias      string
	columnAliases []string
	into          []syntax.Expr
	intoClause    [2]int
	// locals are the uses of a program's variables.
	locals    []*syntax.Local
	hints     []commentHint
	derived   map[string]derivedExtras // by lower-case alias
	returning []syntax.Field
	columns   map[string]columnExtras // by lower-case name
	params    []string                // the name of each placeholder
	// online is MariaDB's ALTER ONLINE, and noCopy its ALGORITHM=NOCOPY.
	orReplace, online, noCopy bool
	lockingClauses            int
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
	if verb.Is("set") { // MariaDB's SET STATEMENT … FOR gives one statement its own settings
		verb = t.statementSettings(lexer)
	}
	previous, updatesDuplicate := sqltext.Token{}, false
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
		case token.Is("returning") && depth == 0 && verb.Is("insert", "replace", "delete") && !lexer.Peek().Is("=", ",", "") && !previous.Is("."):
			t.returning(token)
		case previous.Is("from", "join", ",", "update") && token.Is("(", "lateral", "json_table"):
			t.liftDerived(token, lexer)
		case token.Kind == sqltext.Word && slices.Contains(t.plainWords, token.Offset):
			t.rewriter.replace(token.Offset, lexer.Offset, "`"+token.Text+"`")
		case token.Is("value") && verb.Is("insert") && updatesDuplicate && lexer.Peek().Is("("): // MariaDB's name for it
			t.rewriter.replace(token.Offset, lexer.Offset, "VALUES")
		case token.Is("duplicate"):
			updatesDuplicate = true
		case token.Is("limit") && t.scope != nil:
			t.limitByLocals(lexer)
		case token.Is("match", "json_value", "offset"):
			t.rewriteExpression(token, lexer)
		case token.Is("as") && depth == 0 && verb.Is("insert") && t.rowAlias(&lexer),
			token.Is("into") && verb.Is("select", "with", "(") && t.intoVariables(token, &lexer):
			t.rewriter.replace(token.Offset, lexer.Offset, "")
		}
		previous = token
	}
	return ""
}

// statementSettings takes them off, and returns the verb of the statement.
func (t *translator) statementSettings(lexer sqltext.Lexer) sqltext.Token {
	verb := lexer.Next()
	if !lexer.Accept("statement") || lexer.Peek().Is("=") {
		return verb
	}
	for token := lexer.Next(); token.Kind != sqltext.End && !token.Is("for"); token = lexer.Next() {
		if lexer.Peek().Is("=") && (BearsOnLocks(token.Text) || token.Is("sql_mode", "foreign_key_checks", "time_zone")) {
			t.notes = append(t.notes, "The setting "+token.Text+" is not followed here, and can change what is locked.")
		}
	}
	t.rewriter.replace(verb.Offset, lexer.Offset, "")
	return lexer.Next()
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

func (t *translator) intoVariables(into sqltext.Token, lexer *sqltext.Lexer) bool {
	for more := true; more; more = lexer.Accept(",") {
		target := t.target(lexer)
		if target == nil {
			return false
		}
		t.lifted.into, t.lifted.intoClause = append(t.lifted.into, target), [2]int{into.Offset, lexer.Offset}
	}
	return true
}
