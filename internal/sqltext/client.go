package sqltext

import (
	"cmp"
	"fmt"
	"strings"
)

// Client splits the SQL of one connection. As a real client must, it follows sql_mode, which decides where a string ends.
type Client struct {
	Version Version
	// Initial is the server's own sql_mode; DefaultSQLMode if empty.
	Initial string

	// variables has the user variables that may hold a mode, and under "" the mode itself once it has been set.
	variables map[string]string
	mode      SQLMode
}

// Split is a new Client's.
func Split(source *Source, version Version) ([]Statement, error) {
	return (&Client{Version: version}).Split(source)
}

func (c *Client) initial() string { return cmp.Or(c.Initial, DefaultSQLMode) }

func (c *Client) sqlMode() string {
	if value, set := c.variables[""]; set {
		return value
	}
	return c.initial()
}

// follow notes what a statement does to sql_mode, and to the variables that scripts save it in.
func (c *Client) follow(s *Statement) {
	if s.Mode, s.ModeAfter = c.mode, c.mode; s.Text[0]|0x20 != 's' {
		return
	}
	lexer := Lexer{Text: s.Text}
	if !lexer.Accept("set") || lexer.Peek().Is("statement") {
		return
	}
	if c.variables == nil {
		c.variables = map[string]string{}
	}
	before, global := c.sqlMode(), false
	for more := true; more; more = skipAssignment(&lexer) {
		global = lexer.Peek().Is("global", "persist", "persist_only") || global && !lexer.Peek().Is("session", "local")
		if lexer.Peek().Is("global", "persist", "persist_only", "session", "local") {
			lexer.Next()
		}
		name, scope := variable(&lexer)
		if lexer.Accept(":"); !lexer.Accept("=") {
			continue
		}
		ahead := lexer
		value, known := c.evaluate(&ahead, before, 0)
		known = known && (ahead.Peek().Is(",") || ahead.Peek().Kind == End)
		switch {
		case scope == userScope && known:
			c.variables["@"+name] = value
		case scope == userScope:
			delete(c.variables, "@"+name)
		case name != "sql_mode" || scope == globalScope || scope == noScope && global:
		case known:
			c.setMode(s, value)
		default:
			s.Doubt = "this value of sql_mode could not be worked out, so what follows is read as before"
		}
	}
}

func (c *Client) setMode(s *Statement, value string) {
	var unmodelled []string
	c.variables[""] = value
	if c.mode, unmodelled = ParseSQLMode(value); unmodelled != nil {
		s.Doubt = fmt.Sprintf("the sql_mode %s is not modelled", strings.Join(unmodelled, ", "))
	}
	s.ModeAfter = c.mode
}

type scope uint8

const (
	noScope scope = iota
	userScope
	sessionScope
	globalScope
)

// variable reads name, @name, @@name or @@scope.name.
func variable(lexer *Lexer) (name string, where scope) {
	switch {
	case lexer.Accept("@", "@", "global", "."), lexer.Accept("@", "@", "persist", "."):
		where = globalScope
	case lexer.Accept("@", "@", "session", "."), lexer.Accept("@", "@", "local", "."), lexer.Accept("@", "@"):
		where = sessionScope
	case lexer.Accept("@"):
		where = userScope
	}
	return strings.ToLower(lexer.Next().Value()), where
}

// skipAssignment reports whether another follows.
func skipAssignment(lexer *Lexer) bool {
	for depth := 0; ; {
		switch t := lexer.Next(); {
		case t.Kind == End:
			return false
		case t.IsSymbol('('):
			depth++
		case t.IsSymbol(')'):
			depth--
		case t.IsSymbol(',') && depth == 0:
			return true
		}
	}
}

// evaluate works out the few expressions that dumps and drivers build a mode with.
func (c *Client) evaluate(lexer *Lexer, current string, depth int) (value string, known bool) {
	const deepest, longest = 16, 4096
	if lexer.Peek().Is("@") {
		switch name, where := variable(lexer); where {
		case userScope:
			value, known = c.variables["@"+name]
			return value, known
		case globalScope:
			return c.initial(), name == "sql_mode"
		default:
			return current, name == "sql_mode"
		}
	}
	lexer.Accept("sys", ".")
	function := ""
	switch t := lexer.Next(); {
	case t.Kind == String:
		return t.Value(), len(t.Text) < longest
	case t.Is("default"):
		return c.initial(), true
	case t.Is("("):
		lexer.Accept("select")
	case t.IsName() && lexer.Accept("("):
		function = strings.ToLower(t.Text)
	default:
		_, unknown := ParseSQLMode(t.Value())
		return strings.TrimPrefix(t.Value(), "0"), t.IsName() && unknown == nil || t.Text == "0"
	}
	var args []string
	for more := depth < deepest; more; more = lexer.Accept(",") {
		if value, known = c.evaluate(lexer, current, depth+1); !known {
			return "", false
		}
		args = append(args, value)
	}
	value, known = call(function, args)
	return value, known && len(value) < longest && lexer.Accept(")")
}

func call(function string, args []string) (value string, known bool) {
	switch n := len(args); {
	case function == "" && n == 1, function == "ifnull" && n == 2:
		return args[0], true
	case function == "concat":
		return strings.Join(args, ""), true
	case function == "concat_ws" && n > 1:
		return strings.Join(args[1:], args[0]), true
	case function == "list_add" && n == 2:
		return args[0] + "," + args[1], true
	case function == "list_drop" && n == 2 && args[1] != "":
		return strings.ReplaceAll(args[0], args[1], ""), true
	case function == "replace" && n == 3 && args[1] != "":
		return strings.ReplaceAll(args[0], args[1], args[2]), true
	}
	return "", false
}
