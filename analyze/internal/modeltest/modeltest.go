// Package modeltest sets up the small databases on which the layers of the model are tested.
package modeltest

import (
	"testing"
	"time"

	"lockscope/analyze/internal/load"
	"lockscope/analyze/internal/server"
	"lockscope/internal/parse"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/source"
)

// Now is the time in every such database.
var Now = time.Date(2025, time.June, 1, 12, 0, 0, 0, time.UTC)

// Database loads a schema, all of which must apply.
func Database(t testing.TB, engine, schema string) *server.Database {
	t.Helper()
	loader := load.New(rules.EngineNamed(engine), Now)
	if err := loader.Source(&source.Source{Name: "schema", Text: schema}); err != nil || loader.Skipped != nil {
		t.Fatal(err, loader.Skipped)
	}
	return loader.Database
}

// Tree parses one statement.
func Tree(t testing.TB, sql string) syntax.Statement {
	t.Helper()
	parsed, err := (&parse.Databases{}).Statement(parse.Added(sql, nil).Statement)
	if err != nil {
		t.Fatalf("%s: %v", sql, err)
	}
	return parsed.Tree
}

// Send runs a statement until it ends or waits, and then whoever that wakes.
func Send(t testing.TB, s *server.Server, session, sql string) *server.Session {
	t.Helper()
	sender := s.Session(session)
	sender.Send(Tree(t, sql), 0)
	sender.Advance()
	s.Settle()
	return sender
}
