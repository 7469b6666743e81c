package verify

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze/answer"
	"lockscope/analyze/scenario"
	"lockscope/analyze/setup"
	"lockscope/internal/live"
	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
	"lockscope/schema"
	"lockscope/source"
)

// script is a scenario as it is sent to a server, with what the model expects of it.
type script struct {
	setup     []statement
	steps     []step
	holdPurge bool
	options   setup.Options
	predicted *answer.Result
	// tables are as the server describes them. They say how to decode its keys.
	tables *schema.Catalog
	notes  []string
	// functions names the stored ones that the setup defines.
	functions []string
}

// statement is SQL that has passed live.Confine.
type statement struct {
	text  string
	place sqltext.Place
	// verb is its first word, in lower case, or the one after a WITH clause.
	verb string
	// mode is the sql_mode that it leaves.
	mode sqltext.SQLMode
}

type step struct {
	statement
	session  string
	timesOut bool
}

func (s *script) note(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(s.notes, text) {
		s.notes = append(s.notes, text)
	}
}

func (s *script) sessions() int {
	names := map[string]bool{}
	for _, step := range s.steps {
		names[step.session] = true
	}
	return len(names)
}

func (s statement) is(verbs ...string) bool { return slices.Contains(verbs, s.verb) }

// has reports whether the statement has one of the keywords or symbols.
func (s statement) has(words ...string) bool {
	lexer := sqltext.Lexer{Text: s.text}
	for t := lexer.Next(); t.Kind != sqltext.End; t = lexer.Next() {
		if t.Is(words...) {
			return true
		}
	}
	return false
}

func (s statement) reads() bool {
	return s.is("select", "table", "values", "(", "call") || s.writes() && s.has("returning")
}
func (s statement) writes() bool { return s.is("insert", "replace", "update", "delete") }
func (s statement) defines() bool {
	return s.is("create", "alter", "drop", "rename", "truncate", "optimize")
}

// begins reports whether a new transaction is open after the statement.
func (s statement) begins() bool {
	return s.is("begin", "start") || s.is("commit", "rollback") && s.has("chain") && !s.has("no")
}

// deletes reports whether the statement may leave delete-marked entries.
func (s statement) deletes() bool {
	return s.is("replace", "update", "delete", "call") || s.is("insert") && s.has("duplicate") || s.is("create") && s.has("update", "delete", "replace") &&
		s.has("each", "returns")
}

func verbOf(text string) string {
	lexer := sqltext.Lexer{Text: text}
	first := lexer.Next()
	for t, depth := first, 0; first.Is("with") && t.Kind != sqltext.End; t = lexer.Next() {
		switch {
		case t.Is("("):
			depth++
		case t.Is(")"):
			depth--
		case depth == 0 && t.Is("update", "delete"):
			return strings.ToLower(t.Text)
		case depth == 0 && t.Is("select"):
			return "select"
		}
	}
	if first.Is("with") {
		return "select"
	}
	return strings.ToLower(first.Text)
}

func (s *Server) client(sqlMode string) *sqltext.Client {
	return &sqltext.Client{Version: s.live.Version, Initial: sqlMode}
}

// confine checks every statement of a scenario, as this server would read it.
func (s *Server) confine(given scenario.Scenario) (*script, error) {
	script := &script{holdPurge: given.HoldPurge, functions: s.functionsOf(given)}
	loader, clients := s.client(given.SQLMode), map[string]*sqltext.Client{}
	var mode sqltext.SQLMode
	for i := range given.Schema {
		client := loader
		if given.Schema[i].Derived { // lockscope wrote it, in the usual quotes
			client = s.client((mode &^ sqltext.Quoting).String())
		}
		statements, err := client.Split(&given.Schema[i])
		if err != nil {
			return nil, err
		}
		for _, given := range statements {
			text, err := live.Confine(given, script.functions...)
			if mode = given.ModeAfter; errors.Is(err, parse.ErrRoutine) {
				script.note("A routine of the schema is left out: %v", err)
				continue
			} else if err != nil {
				return nil, err
			}
			script.setup = append(script.setup, statement{text, given.Place, verbOf(text), mode})
		}
	}
	for i := range given.Moves {
		move := &given.Moves[i]
		if move.TimesOut {
			script.steps = append(script.steps, step{statement{place: sqltext.Place{Source: &move.SQL}}, move.Session, true})
			continue
		}
		clients[move.Session] = cmp.Or(clients[move.Session], s.client(given.SQLMode))
		statements, err := clients[move.Session].Split(&move.SQL)
		if err != nil {
			return nil, err
		}
		for _, given := range statements {
			text, err := live.Confine(given, script.functions...)
			if err != nil {
				return nil, err
			}
			script.steps = append(script.steps, step{statement{text, given.Place, verbOf(text), given.ModeAfter}, move.Session, false})
		}
	}
	return script, nil
}

// asTransaction opens a transaction where analyze.Explain does: after any leading SET of a system variable.
func (s *Server) asTransaction(sql source.Source, sqlMode string) (moves []scenario.Move, err error) {
	const session = "A"
	statements, err := s.client(sqlMode).Split(&sql)
	if err != nil {
		return nil, err
	}
	if len(statements) == 0 {
		return nil, sqltext.Place{Source: &sql}.Errorf("there is no statement here")
	}
	begun := false
	for _, given := range statements {
		lexer := sqltext.Lexer{Text: given.Text}
		switch first := lexer.Next(); {
		case begun, first.Is("set") && (!lexer.Accept("@") || lexer.Accept("@")):
		case first.Is("begin", "start", "lock"):
			begun = true
		default:
			begun, moves = true, append(moves, scenario.Move{Session: session, SQL: sqltext.Source{Name: sql.Name, Text: "BEGIN"}})
		}
		source := given.Source()
		if (strings.Contains(source.Text, "*/") || strings.Contains(source.Text, "/*")) && !given.Mode.Has(sqltext.Quoting) {
			source.Text = given.Text // a version comment may reach past the statement's ends
		}
		moves = append(moves, scenario.Move{Session: session, SQL: source})
	}
	return moves, nil
}
