package verify

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze/scenario"
	"lockscope/internal/live"
	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
)

func programIn(text sqltext.Statement) *syntax.Program {
	if lexer := (sqltext.Lexer{Text: text.Text}); !lexer.Accept("create") {
		return nil
	}
	parsed, _ := new(parse.Databases).Statement(text)
	p, _ := parsed.Tree.(*syntax.Program)
	return p
}

// functionsOf names the functions that a scenario's schema defines.
func (s *Server) functionsOf(given scenario.Scenario) (names []string) {
	client := s.client(given.SQLMode)
	for i := range given.Schema {
		if !sqltext.HasWord(given.Schema[i].Text, "returns") {
			continue
		}
		statements, _ := client.Split(&given.Schema[i]) // a mistake is reported when they are confined
		for _, text := range statements {
			if p := programIn(text); p != nil && p.Kind == syntax.Function && !slices.Contains(names, strings.ToLower(p.Name.Text)) {
				names = append(names, strings.ToLower(p.Name.Text))
			}
		}
	}
	return names
}

// checkFunctions makes sure that each of the script's function names reaches a stored function, and none of the server's own or a library's.
func (st *scratchRun) checkFunctions(ctx context.Context, conn *live.Conn) error {
	const mark = "stored"
	for _, name := range st.script.functions {
		call := live.Name(name) + "()"
		if err := st.define(ctx, conn, statement{text: "CREATE FUNCTION " + call + " RETURNS TEXT DETERMINISTIC RETURN '" + mark + "'"}); err != nil {
			return fmt.Errorf("the function %s cannot be created: %w", name, live.Needs(live.ScratchPrivilege, err))
		}
		if value, err := conn.Value(ctx, "SELECT "+call); value != mark {
			return errors.Join(fmt.Errorf("refused: the server has a function of its own named %s", name), err)
		}
		if err := conn.Exec(ctx, "DROP FUNCTION "+live.Name(st.scratch.Name)+"."+live.Name(name)); err != nil {
			return err
		}
	}
	return nil
}

// define runs a statement of the schema, and gets a trigger or a function past a server that keeps a binary log.
func (st *scratchRun) define(ctx context.Context, conn *live.Conn, s statement) error {
	const undeclared, needsSuper = 1418, 1419
	err := conn.Exec(ctx, s.text)
	if live.NumberOf(err) == undeclared {
		if p := programIn(sqltext.Statement{Place: sqltext.Place{Source: &sqltext.Source{Text: s.text}}, Text: s.text}); p != nil {
			s.text = s.text[:p.BodyAt] + " READS SQL DATA " + s.text[p.BodyAt:] // which the server takes on trust, and plans nothing by
			err = conn.Exec(ctx, s.text)
		}
	}
	if live.NumberOf(err) == needsSuper {
		return st.scratch.CreateProgram(ctx, s.text, live.PlainQuotes(s.mode.String()))
	}
	return err
}
