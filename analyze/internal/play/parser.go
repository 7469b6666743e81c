package play

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"lockscope/analyze/internal/server"
	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/rules"
)

// Parser is the state that the statements of one question or scenario share.
type Parser struct {
	*Model
	*binding
	databases parse.Databases
	// clients are by session.
	clients map[string]*sqltext.Client
}

func (m *Model) NewParser() *Parser {
	r := &Parser{m, newBinding(m.Catalog, m.params), m.Databases, map[string]*sqltext.Client{}}
	r.databases.Current = "" // the schema's last USE is not the session's
	return r
}

func (r *Parser) client(session string) *sqltext.Client {
	if r.clients[session] == nil {
		r.clients[session] = server.NewClient(r.Engine, r.SQLMode)
	}
	return r.clients[session]
}

// Bind splits what a session sends, and writes the values of placeholders into it.
func (r *Parser) Bind(session string, source *sqltext.Source) ([]sqltext.Statement, error) {
	texts, err := r.client(session).Split(source)
	for i, text := range texts {
		texts[i] = r.bind(text)
	}
	return texts, err
}

// Parse reads the statements that a session sends, of which there must be one.
func (r *Parser) Parse(session string, source *sqltext.Source) ([]parse.Parsed, error) {
	texts, err := r.Bind(session, source)
	if err == nil && len(texts) == 0 {
		err = sqltext.Place{Source: source}.Errorf("there is no statement here")
	}
	if err != nil {
		return nil, err
	}
	statements := make([]parse.Parsed, len(texts))
	for i, text := range texts {
		if !utf8.ValidString(text.Text) && !strings.Contains(text.Text, "_binary") {
			return nil, text.Place.Errorf("%s", sqltext.NotUTF8)
		}
		if statements[i], err = r.databases.Statement(text); err != nil {
			return nil, err
		}
		for _, feature := range statements[i].Features {
			if !accepts(r.Engine, feature) && (feature == parse.LockingOf || feature == parse.LockingPolicy) {
				reason := fmt.Sprintf("%s does not have %s; choose an engine that does, such as mysql-8.4", r.Engine.Title, feature)
				statements[i].Tree, statements[i].Features = &syntax.Refused{Node: syntax.Node{Place: text.Place}, Reason: reason}, nil
			}
		}
	}
	return statements, nil
}

func accepts(engine *rules.Engine, feature parse.Feature) bool {
	switch feature {
	case parse.LockingPolicy:
		return engine.NoWaitError != 0
	case parse.DDLWaitLimit:
		return true
	case parse.Returning:
		return engine.Returning
	case parse.CommonTables, parse.Windows:
		return engine.CommonTables
	}
	return engine.MySQL8Syntax
}

// CheckPlayable refuses what can be planned but not run.
func CheckPlayable(statements []parse.Parsed) error {
	for _, s := range statements {
		if s.Placeholders != nil {
			p := s.Placeholders[0]
			return s.At(p.Start).Errorf("the placeholder %s has no value; give one with --param", s.Text[p.Start:p.End])
		}
	}
	return nil
}
