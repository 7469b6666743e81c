package live

import (
	"slices"
	"strings"

	"lockscope/internal/sqltext"
)

// Confine returns the text to send for a statement that stays inside the current
// database and its own session, and refuses any other. Only kinds of statements
// that are known to stay inside pass. The text is the statement without its
// comments and without a DEFINER, so the server runs just what was checked.
func Confine(statement sqltext.Statement) (string, error) {
	c := confiner{statement: statement, text: statement.Text}
	for _, check := range []func() error{c.read, c.checkKind, c.checkWords, c.checkNames} {
		if err := check(); err != nil {
			return "", err
		}
	}
	return c.text, nil
}

type confiner struct {
	statement sqltext.Statement
	text      string
	tokens    []sqltext.Token
	// object is what DDL defines: "table", "view", …; "" for other statements.
	object string
}

// at returns a token, or the end for a place outside the statement.
func (c *confiner) at(i int) sqltext.Token {
	if i < 0 || i >= len(c.tokens) {
		return sqltext.Token{}
	}
	return c.tokens[i]
}

func (c *confiner) refuse(i int, why string) error {
	return c.statement.At(c.at(i).Offset).Errorf("refused: %s", why)
}

const unclearText = "a server might read this text otherwise than lockscope does"

// read finds the tokens, and refuses text that a server might cut into others.
func (c *confiner) read() error {
	lexer := sqltext.Lexer{Text: c.text}
	for {
		from := lexer.Offset
		t := lexer.Next()
		between := c.text[from:t.Offset]
		if t.Kind == sqltext.Braced {
			return c.statement.At(t.Offset).Errorf("the placeholder %s has no value, and a server would take it for a comment", t.Text)
		}
		unclear := t.Kind == sqltext.Unclosed || t.Kind == sqltext.Symbol && (t.Text[0] < ' ' || t.Text[0] > '~' || t.Text[0] == '\\')
		for _, quote := range []string{"'", `"`, "`"} {
			unclear = unclear || strings.Count(between, quote)%2 == 1
		}
		if unclear || hidesKeyword(t) || strings.Contains(between, "/*!") || strings.Contains(between, "/*M!") {
			return c.statement.At(from).Errorf("refused: %s", unclearText)
		}
		if t.Kind == sqltext.End {
			return nil
		}
		c.tokens = append(c.tokens, t)
	}
}

func (c *confiner) checkKind() error {
	first, second := c.at(0), c.at(1)
	switch {
	case first.Is("select", "with", "(", "table", "values", "do", "insert", "replace", "update", "delete", "truncate"),
		first.Is("commit", "rollback", "savepoint", "release"),
		first.Is("begin") && !second.Is("not"),
		first.Is("start") && second.Is("transaction"),
		first.Is("lock", "unlock", "analyze", "optimize") && second.Is("table", "tables"),
		first.Is("flush") && second.Is("table", "tables") && c.at(2).IsName() && !c.at(2).Is("with", "for"):
		return nil
	case first.Is("set"):
		return c.checkSet()
	case first.Is("create", "alter", "drop", "rename"):
		return c.checkDefinition()
	case first.Is("use"):
		return c.refuse(0, "USE leaves the scratch database; "+dumpAdvice)
	case first.Is("flush"):
		return c.refuse(0, "FLUSH, and the global read lock, act on the whole server")
	case first.Is("grant", "revoke"):
		return c.refuse(0, "this changes accounts")
	case first.Is("load", "source"):
		return c.refuse(0, "this reads a file")
	}
	return c.refuse(0, strings.ToUpper(first.Text)+" is not known to stay inside the scratch database")
}

const dumpAdvice = "take it out, or dump one database without --databases"

func (c *confiner) checkDefinition() error {
	i := 1
	for ; ; i++ {
		if c.at(i).Is("definer") && c.at(i+1).Is("=") {
			c.dropDefiner(i)
		}
		if !c.at(i).Is("or", "replace", "temporary", "unique", "fulltext", "spatial", "online", "ignore",
			"algorithm", "=", "undefined", "merge", "temptable", "sql", "security", "definer", "invoker") {
			break
		}
	}
	switch object := c.at(i); {
	case object.Is("table", "tables", "index", "view", "trigger"):
		c.object = strings.ToLower(object.Text)
		return nil
	case object.Is("database", "schema"):
		return c.refuse(0, "this acts on another database; "+dumpAdvice)
	case object.Is("user", "role"):
		return c.refuse(0, "this changes accounts")
	case object.Is("procedure", "function") && !slices.ContainsFunc(c.tokens, func(t sqltext.Token) bool { return t.Is("soname") }):
		return &RoutineError{c.refuse(0, "a stored routine may reach outside the scratch database")}
	}
	return c.refuse(i, strings.ToUpper(c.at(0).Text+" "+c.at(i).Text)+" is not known to stay inside the scratch database")
}

// RoutineError refuses the definition of a stored routine. A schema loses nothing by leaving it out.
type RoutineError struct{ error }

func (e *RoutineError) Unwrap() error { return e.error }

// dropDefiner blanks DEFINER = account, so that no one else's privileges are lent to a view or a trigger.
func (c *confiner) dropDefiner(i int) {
	end := i + 3
	if c.at(end).Is("@") || c.at(end).Is("(") {
		end += 2
	}
	if end < len(c.tokens) {
		from, to := c.tokens[i].Offset, c.tokens[end].Offset
		c.text, c.tokens = c.text[:from]+strings.Repeat(" ", to-from)+c.text[to:], slices.Delete(c.tokens, i, end)
	}
}

// sessionOnly are the variables that bear on nothing but the session. sql_log_bin, for one, is not among them: it would break replicas.
const sessionOnly = ` names character charset character_set_client character_set_connection character_set_results collation_connection
 time_zone sql_mode sql_notes note_verbosity sql_safe_updates unique_checks foreign_key_checks check_constraint_checks autocommit
 transaction_isolation tx_isolation transaction_read_only tx_read_only innodb_lock_wait_timeout lock_wait_timeout wait_timeout
 max_execution_time max_statement_time optimizer_switch innodb_snapshot_isolation innodb_strict_mode
 auto_increment_increment auto_increment_offset explicit_defaults_for_timestamp `

func (c *confiner) checkSet() error {
	depth := 0
	for i, t := range c.tokens {
		switch {
		case t.Is("("):
			depth++
		case t.Is(")"):
			depth--
		case i > 0 && (depth > 0 || !t.Is(",")), c.at(i+1).Is("@") && !c.at(i+2).Is("@"):
		default:
			name := i + 1
			for c.at(name).Is("@", "session", "local", ".") {
				name++
			}
			switch variable := c.at(name); {
			case variable.Is("transaction") && i == 0:
				return nil
			case variable.Is("global", "persist", "persist_only"):
				return c.refuse(name, "SET "+strings.ToUpper(variable.Text)+" changes the whole server")
			case variable.Is("password", "role", "default"):
				return c.refuse(name, "this changes accounts")
			case !slices.Contains(strings.Fields(sessionOnly), strings.ToLower(variable.Value())):
				return c.refuse(name, "the setting "+variable.Value()+" is not known to stay inside the session")
			}
		}
	}
	return nil
}

// checkWords looks for what reaches outside from within a statement of a harmless kind.
func (c *confiner) checkWords() error {
	for i, t := range c.tokens {
		next, value := c.at(i+1), c.at(i+1)
		if next.Is("=") {
			value = c.at(i + 2)
		}
		word := sqltext.Token{Kind: sqltext.Word, Text: t.Value()} // a function's name may be quoted
		switch ddl := c.object != ""; {
		case t.Is("outfile"), t.Is("dumpfile") && next.Kind == sqltext.String, word.Is("load_file") && next.Is("("),
			ddl && t.Is("directory") && value.Kind == sqltext.String:
			return c.refuse(i, "this reads or writes the server's files")
		case ddl && t.Is("tablespace") && !slices.Contains([]string{"innodb_file_per_table", "innodb_system"}, value.Value()):
			return c.refuse(i, "a tablespace lies outside the scratch database")
		case ddl && t.Is("engine") && slices.Contains(strings.Fields(outsideEngines), strings.ToLower(value.Value())):
			return c.refuse(i, "the engine "+value.Value()+" keeps its rows outside the scratch database")
		case next.Is("(") && word.Is("get_lock", "nextval", "setval", "lastval", "sys_exec", "sys_eval"), t.Is("value") && next.Is("for"):
			return c.refuse(i, "named locks, sequences and commands reach outside the scratch database")
		case c.object == "trigger" && t.Is("call", "global", "persist", "persist_only", "sql_log_bin", "kill", "password") && !c.at(i-1).Is("."):
			return c.refuse(i, "with "+strings.ToUpper(t.Text)+", a trigger may reach outside the scratch database")
		case t.Is(";") && c.object != "trigger":
			return c.refuse(i, "this is more than one statement")
		}
	}
	return nil
}

const outsideEngines = "federated connect spider s3 sphinx oqgraph ndb ndbcluster merge mrg_myisam"
