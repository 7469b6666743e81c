package traffic

import (
	"cmp"
	"slices"
	"strings"

	"lockscope/internal/sqltext"
	"lockscope/rules"
)

// connection follows what one client sends.
type connection struct {
	*folder
	database string
	// session is its isolation level, next that of SET TRANSACTION, and level that of the open transaction.
	session, next, level rules.Isolation
	// begun is BEGIN, and manual autocommit = 0.
	begun, manual bool
	// unseen says that the log starts after it did, so that only a COMMIT can show that it is in a transaction. commits says that one has.
	unseen, commits bool
	// loadsFixtures is foreign_key_checks = 0, under which test frameworks empty and fill tables.
	ansiQuotes, loadsFixtures bool
	steps                     []step
	lastLine                  int
}

// step is a statement, or what is done with a savepoint.
type step struct {
	Statement
	action    savepointAction
	savepoint string
}

func firstWord(sql string) sqltext.Token {
	lexer := sqltext.Lexer{Text: sql}
	return lexer.Next()
}

func (c *connection) query(e entry) {
	if c.ansiQuotes {
		e.text = withBackticks(e.text)
	}
	lexer := sqltext.Lexer{Text: e.text}
	verb := lexer.Next()
	if verb.Is("create", "alter", "drop", "rename", "truncate") {
		c.Statements++
		if !lexer.Next().Is("temporary") {
			c.end(false)
		}
		c.define(Statement{SQL: e.text, Line: e.line, Database: c.database})
		return
	}
	rest := e
	if e.text, rest.text = firstStatement(e.text); verb.Kind != sqltext.End {
		c.Statements++
		c.statement(verb, lexer, e)
	}
	if rest.text != "" {
		c.query(rest)
	}
}

func firstStatement(sql string) (first, rest string) {
	if strings.Contains(sql, ";") {
		lexer := sqltext.Lexer{Text: sql}
		for t := lexer.Next(); t.Kind != sqltext.End; t = lexer.Next() {
			if t.IsSymbol(';') && lexer.Peek().Kind == sqltext.End {
				return sql[:t.Offset] + sql[lexer.Offset:], "" // a comment may follow
			} else if t.IsSymbol(';') {
				return sql[:t.Offset], sql[lexer.Offset:]
			}
		}
	}
	return sql, ""
}

func withBackticks(sql string) string {
	out, lexer := []byte(sql), sqltext.Lexer{Text: sql}
	for t := lexer.Next(); t.Kind != sqltext.End; t = lexer.Next() {
		if t.Kind == sqltext.String && t.Text[0] == '"' {
			out[t.Offset], out[lexer.Offset-1] = '`', '`'
		}
	}
	return string(out)
}

func (c *connection) statement(verb sqltext.Token, lexer sqltext.Lexer, e entry) {
	if verb.Is("xa") {
		verb = lexer.Next()
	}
	switch {
	case verb.Is("select", "with", "("):
		if sqltext.HasWord(e.text, "update", "delete", "share") || c.locksReads() && sqltext.HasWord(e.text, "from") {
			c.keep(e)
		}
	case verb.Is("insert", "update", "delete", "replace", "call", "load", "lock"):
		c.keep(e)
	case verb.Is("begin"), verb.Is("start") && !lexer.Peek().Is("slave", "replica"):
		if c.begun && len(c.steps) > 0 && (c.Format == Rails || c.Format == Django) {
			c.noteOnce("has a BEGIN within a transaction, on line %d. It does not tell connections apart, so run the tests in one process.", e.line)
			c.steps = nil
		}
		c.end(false)
		c.begun, c.bounded = true, true
	case verb.Is("savepoint"):
		c.mark(setSavepoint, lexer.Next())
	case verb.Is("release") && lexer.Accept("savepoint"):
		c.mark(releaseSavepoint, lexer.Next())
	case verb.Is("rollback") && (lexer.Accept("to") || lexer.Accept("work", "to")):
		lexer.Accept("savepoint")
		c.mark(rollBackTo, lexer.Next())
	case verb.Is("commit", "rollback"):
		c.commits = c.commits || c.unseen && verb.Is("commit")
		c.begun = c.begun || c.unseen && c.commits
		c.bounded = c.bounded || c.begun
		c.end(verb.Is("rollback"))
		c.begun = lexer.Accept("and", "chain")
	case verb.Is("set"):
		c.set(e.text)
	case verb.Is("use"):
		c.database = lexer.Next().Value()
	}
}

func (c *connection) inTransaction() bool { return c.begun || c.manual }

func (c *connection) locksReads() bool {
	return c.inTransaction() && cmp.Or(c.level, c.next, c.session, c.options.Isolation) == rules.Serializable
}

func (c *connection) set(sql string) {
	lexer, once := sqltext.Lexer{Text: sql}, true
	for t := lexer.Next(); t.Kind != sqltext.End; t = lexer.Next() {
		switch {
		case t.Is("global"):
			return
		case t.Is("session", "local"):
			once = false
		case t.Is("level"):
			words := lexer.Next().Text
			if lexer.Peek().Kind == sqltext.Word {
				words += "-" + lexer.Next().Text
			}
			if level, _ := rules.ParseIsolation(strings.ToLower(words)); once {
				c.next = level
			} else {
				c.session = level
			}
		case t.Is("tx_isolation", "transaction_isolation") && lexer.Accept("="):
			c.session, _ = rules.ParseIsolation(strings.ToLower(lexer.Next().Value()))
		case t.Is("autocommit") && lexer.Accept("="):
			manual := slices.Contains([]string{"0", "off", "false"}, strings.ToLower(lexer.Next().Value()))
			if c.manual && !manual || c.unseen && !c.begun {
				c.end(false)
			}
			c.manual, c.unseen, c.bounded = manual, false, c.bounded || manual
		case t.Is("foreign_key_checks") && lexer.Accept("="):
			c.loadsFixtures = lexer.Next().Text == "0"
		case t.Is("sql_mode") && lexer.Accept("=") && lexer.Peek().Kind == sqltext.String:
			mode, _ := sqltext.ParseSQLMode(lexer.Next().Value())
			c.ansiQuotes = mode.Has(sqltext.ANSIQuotes)
		}
	}
}

// mostSteps bounds what is kept of an open transaction.
const mostSteps = 2000

func (c *connection) keep(e entry) {
	if c.loadsFixtures {
		c.Fixtures++
		return
	}
	s := Statement{SQL: shortened(e.text), Line: e.line, Database: c.database, Origin: cmp.Or(e.origin, originIn(e.text))}
	s.Shape, s.order = shapeOf(s.SQL)
	c.level = cmp.Or(c.level, c.next, c.session)
	if c.steps = append(c.steps, step{Statement: s}); !c.inTransaction() && !c.unseen {
		c.end(false)
	} else if len(c.steps) >= mostSteps {
		c.overflow()
	}
}

func (c *connection) mark(action savepointAction, name sqltext.Token) {
	if c.begun = c.begun || c.unseen; c.inTransaction() && len(c.steps) < 2*mostSteps {
		c.steps = append(c.steps, step{action: action, savepoint: strings.ToLower(name.Value())})
	}
}

// overflow makes room in a long transaction. One with savepoints is taken for the wrapper of a whole suite.
func (c *connection) overflow() {
	at := len(c.steps) - 1
	for at > 0 && c.steps[at].action != setSavepoint {
		at--
	}
	switch {
	case !c.inTransaction():
		c.end(false)
	case at > 0:
		c.unwrap(c.steps[:at])
		c.steps = slices.Clone(c.steps[at:])
	default:
		const mostTurns = 32
		turns := map[string]int{}
		c.steps = slices.DeleteFunc(c.steps, func(s step) bool { turns[s.Shape]++; return turns[s.Shape] > mostTurns })
		if len(c.steps) > mostSteps/2 {
			c.noteOnce("has a transaction of too many different statements, at line %d. It is judged in parts.", c.lastLine)
			c.fold(statementsOf(c.steps), c.level, false)
			c.steps = nil
		}
	}
}

// end closes the transaction. One that is rolled back and has savepoints is a test's wrapper.
func (c *connection) end(rolledBack bool) {
	switch {
	case !c.inTransaction():
		for _, s := range statementsOf(c.steps) {
			c.fold([]Statement{s}, c.level, true)
		}
	case rolledBack && hasSavepoint(c.steps):
		c.unwrap(c.steps)
	default:
		c.fold(statementsOf(c.steps), c.level, false)
	}
	if c.begun || len(c.steps) > 0 {
		c.next = ""
	}
	c.steps, c.begun, c.level = nil, false, ""
}
