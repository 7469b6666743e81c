package parse

import (
	"strings"

	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
)

// byTokens reads the statements that are simpler, or only possible, without
// the TiDB parser. It returns nil for the others.
func (t *translator) byTokens() syntax.Statement {
	lexer := &sqltext.Lexer{Text: t.text.Text}
	verb := lexer.Next()
	var tree syntax.Statement
	switch {
	case verb.Is("insert", "replace"):
		return t.constantInsert(verb, lexer)
	case verb.Is("create", "drop", "alter"):
		return t.storedProgram(verb, lexer)
	case verb.Is("use"):
		t.databases.Use(t.qualifiedName(lexer).Text)
		tree = &syntax.Set{Node: t.node(), Settings: []syntax.Setting{{Scope: syntax.SessionVariable, Name: "database"}}}
	case verb.Is("show", "describe", "desc", "explain") && !lexer.Peek().Is("analyze"):
		return &syntax.Inert{Node: t.node(), What: strings.ToUpper(verb.Text), Asks: true}
	case verb.Is("grant", "revoke", "analyze", "change", "stop", "reset", "check", "repair",
		"install"),
		verb.Is("set") && lexer.Peek().Is("password", "default", "role"), verb.Is("start") && lexer.Peek().Is("slave", "replica"):
		return &syntax.Inert{Node: t.node(), What: strings.ToUpper(verb.Text)}
	case verb.Is("optimize"):
		tree = t.optimize(lexer)
	case verb.Is("call"):
		tree = t.call(lexer)
	case verb.Is("prepare", "execute", "deallocate"):
		tree = t.prepared(verb, lexer)
	case verb.Is("xa", "handler", "load", "source"):
		t.refuse(verb.Text, strings.ToUpper(verb.Text))
		return nil
	case verb.Is("begin"), verb.Is("start") && lexer.Accept("transaction"):
		tree = t.begin(lexer)
	case verb.Is("commit", "rollback"):
		tree = t.end(verb.Is("rollback"), lexer)
	case verb.Is("savepoint"):
		tree = t.savepoint(syntax.SetSavepoint, lexer)
	case verb.Is("release") && lexer.Accept("savepoint"):
		tree = t.savepoint(syntax.ReleaseSavepoint, lexer)
	case verb.Is("lock") && lexer.Next().Is("table", "tables"):
		tree = t.lockTables(lexer)
	case verb.Is("unlock") && lexer.Next().Is("table", "tables"):
		tree = &syntax.LockTables{Node: t.node()}
	case verb.Is("flush"):
		if lexer.Next().Is("table", "tables") && lexer.Accept("with", "read", "lock") {
			tree = &syntax.GlobalReadLock{Node: t.node()}
			break
		}
		return &syntax.Inert{Node: t.node(), What: "this form of FLUSH"}
	case verb.Is("set"):
		tree = t.setTransaction(lexer)
	}
	if tree != nil {
		t.expect(lexer.Peek().Kind == sqltext.End, lexer.Peek())
	}
	return tree
}

func (t *translator) expect(ok bool, found sqltext.Token) {
	switch {
	case ok:
	case found.Kind == sqltext.End:
		t.fail(t.text.At(found.Offset).Errorf("syntax error: the statement ends too early"))
	default:
		t.fail(t.text.At(found.Offset).Errorf("syntax error near %q", found.Text))
	}
}

// qualified reads [database.]name.
func (t *translator) qualified(lexer *sqltext.Lexer) (database string, name syntax.Name) {
	token := lexer.Next()
	if lexer.Accept(".") {
		database, token = token.Value(), lexer.Next()
	}
	t.expect(token.IsName() || database != "" && token.Kind == sqltext.Number && !strings.Contains(token.Text, "."), token) // after a dot, digits are a name
	name = syntax.Name{Place: t.text.At(token.Offset), Text: token.Value()}
	t.qualifier(database, name)
	return database, name
}

func (t *translator) qualifiedName(lexer *sqltext.Lexer) syntax.Name {
	_, name := t.qualified(lexer)
	return name
}

func (t *translator) qualifiedTable(lexer *sqltext.Lexer) syntax.Name {
	return t.tableName(t.qualified(lexer))
}

func (t *translator) begin(lexer *sqltext.Lexer) syntax.Statement {
	begin := &syntax.Begin{Node: t.node()}
	lexer.Accept("work")
	for more := true; more; more = lexer.Accept(",") {
		begin.Snapshot = lexer.Accept("with", "consistent", "snapshot") || begin.Snapshot
		begin.ReadOnly = lexer.Accept("read", "only") || begin.ReadOnly
		lexer.Accept("read", "write")
	}
	return begin
}

func (t *translator) end(rollback bool, lexer *sqltext.Lexer) syntax.Statement {
	lexer.Accept("work")
	if rollback && lexer.Accept("to") {
		lexer.Accept("savepoint")
		return t.savepoint(syntax.RollbackToSavepoint, lexer)
	}
	chain := lexer.Accept("and", "chain")
	lexer.Accept("and", "no", "chain")
	lexer.Accept("no", "release")
	return &syntax.End{Node: t.node(), Rollback: rollback, Chain: chain}
}

func (t *translator) savepoint(action syntax.SavepointAction, lexer *sqltext.Lexer) syntax.Statement {
	return &syntax.Savepoint{Node: t.node(), Action: action, Name: strings.ToLower(t.qualifiedName(lexer).Text)}
}

func (t *translator) optimize(lexer *sqltext.Lexer) syntax.Statement {
	optimize := &syntax.Optimize{Definition: t.ddl()}
	_ = lexer.Accept("local") || lexer.Accept("no_write_to_binlog")
	word := lexer.Next()
	t.expect(word.Is("table", "tables"), word)
	for more := true; more; more = lexer.Accept(",") {
		optimize.Names = append(optimize.Names, t.qualifiedTable(lexer))
	}
	return optimize
}

func (t *translator) lockTables(lexer *sqltext.Lexer) syntax.Statement {
	statement := &syntax.LockTables{Node: t.node()}
	for more := true; more; more = lexer.Accept(",") {
		database, name := t.qualified(lexer)
		lock := syntax.TableLock{Table: t.tableName(database, name), Alias: name.Text}
		if lexer.Accept("as") || !lexer.Peek().Is("read", "write", "low_priority") {
			lock.Alias = t.qualifiedName(lexer).Text
		}
		lexer.Accept("low_priority")
		mode := lexer.Next()
		t.expect(mode.Is("read", "write"), mode)
		lock.Write = mode.Is("write")
		if lexer.Accept("local") {
			t.refuse("local", "LOCK TABLES … READ LOCAL")
		}
		statement.Tables = append(statement.Tables, lock)
	}
	return statement
}

// setTransaction reads SET [scope] TRANSACTION as an assignment to transaction_isolation.
func (t *translator) setTransaction(lexer *sqltext.Lexer) syntax.Statement {
	scope := syntax.NextTransaction
	switch {
	case lexer.Accept("session"), lexer.Accept("local"):
		scope = syntax.SessionVariable
	case lexer.Accept("global"):
		scope = syntax.GlobalVariable
	}
	if !lexer.Accept("transaction") {
		return nil
	}
	set := &syntax.Set{Node: t.node()}
	assign := func(name, value string) {
		literal := &syntax.Literal{Node: t.node(), Constant: syntax.Constant{Kind: syntax.String, Text: value}}
		set.Settings = append(set.Settings, syntax.Setting{Scope: scope, Name: name, Value: literal})
	}
	for more := true; more; more = lexer.Accept(",") {
		switch {
		case lexer.Accept("isolation", "level", "serializable"):
			assign("transaction_isolation", "serializable")
		case lexer.Accept("isolation", "level"):
			assign("transaction_isolation", lexer.Next().Text+"-"+lexer.Next().Text)
		case lexer.Accept("read", "write"):
			assign("transaction_read_only", "off")
		case lexer.Accept("read", "only"):
			assign("transaction_read_only", "on")
		default:
			t.expect(false, lexer.Peek())
		}
	}
	return set
}
