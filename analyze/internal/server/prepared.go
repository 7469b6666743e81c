package server

import (
	"slices"

	"lockscope/analyze/internal/expr"
	"lockscope/internal/parse"
	"lockscope/internal/sqlerr"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
)

func (s *Session) textOf(at syntax.Node, e syntax.Expr) (string, error) {
	values, err := s.values(at, e)
	if err != nil {
		return "", err
	} else if values[0].IsOpaque() {
		return "", expr.Hangs(at.Place, values[0], "is part of a prepared statement")
	}
	return values[0].Text(), nil
}

func (s *Session) prepareText(n *syntax.Prepare) (err error) {
	if delete(s.prepared, n.Name); n.Text != nil {
		s.prepared[n.Name], err = s.textOf(n.Node, n.Text)
	}
	return err
}

func (s *Session) executeText(n *syntax.Execute) error {
	text, known := s.prepared[n.Name]
	var err error
	if n.Text != nil {
		text, err = s.textOf(n.Node, n.Text)
	} else if !known {
		err = sqlerr.New(sqlerr.UnknownStatement, "no statement %s has been prepared", n.Name)
	}
	if err != nil {
		return err
	}
	values, err := s.values(n.Node, n.Using...)
	placeholders := parse.Placeholders(text)
	if err != nil {
		return err
	} else if len(values) != len(placeholders) {
		return sqlerr.New(sqlerr.WrongArguments, "EXECUTE has %d values for %d placeholders", len(values), len(placeholders))
	}
	for i, p := range slices.Backward(placeholders) {
		text = text[:p.Start] + " " + values[i].SQL() + " " + text[p.End:]
	}
	at := n.Place.Describe("")
	texts, err := NewClient(s.server.InnoDB.Engine, s.sqlMode.String()).Split(&sqltext.Source{Name: at.File, Line: at.Line, OneLine: true, Text: text})
	if err != nil {
		return err
	} else if len(texts) != 1 {
		return sqlerr.New(sqlerr.Syntax, "a prepared text must be one statement")
	}
	parsed, err := new(parse.Databases).Statement(texts[0])
	if _, again := parsed.Tree.(*syntax.Execute); again {
		return n.Place.Errorf("EXECUTE cannot be prepared")
	} else if err != nil {
		return err
	}
	return s.execute(parsed.Tree)
}
