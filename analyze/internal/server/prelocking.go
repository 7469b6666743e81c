package server

import (
	"slices"
	"strings"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/exec"
	"lockscope/internal/sqlerr"
	"lockscope/internal/syntax"
	"lockscope/rules"
)

// prelock lists the tables that a statement's triggers and functions may use. It opens them all before it starts.
func (s *Session) prelock(statement *exec.Statement) (sources []*bind.Source, relatives []relative) {
	s.opened = exec.Reach(s.server.InnoDB.Engine, s.server.InnoDB.Catalog, statement.SetsOff())
	for _, reached := range s.opened {
		sources, relatives = append(sources, reached.Sources...), append(relatives, s.relativesOf(reached.Tree, reached.Sources)...)
	}
	return sources, relatives
}

// prepareInside binds a statement of a trigger or a function. InnoDB has been told how to lock each table
// when the outermost statement opened it, and takes that back only for a plain SELECT.
func (s *Session) prepareInside(tree syntax.Statement) (*exec.Statement, error) {
	settings := s.statementSettings()
	query, selects := tree.(*syntax.Query)
	plain := selects && !query.Quiet && s.Isolation() != rules.Serializable
	if s.server.InnoDB.Engine.InnerCopiesReadSnapshots && exec.ReaderOf(tree, true) == rules.Copy && !s.Isolation().LocksGaps() {
		plain = true
	}
	if settings.ReadMode = new(s.enclosing[0].ReadMode()); plain {
		*settings.ReadMode = ""
	}
	statement, err := exec.Prepare(s.server.InnoDB, settings, tree, s.Isolation(), true)
	if err != nil {
		return nil, err
	}
	for _, source := range statement.Sources() {
		s.Outcome.Tables = append(s.Outcome.Tables, source.Table)
		if source.Mode == rules.X && slices.ContainsFunc(s.enclosing, func(outer *exec.Statement) bool {
			return slices.ContainsFunc(outer.Sources(), func(used *bind.Source) bool { return used.Table == source.Table })
		}) {
			return nil, sqlerr.New(sqlerr.TableInUse, "%s may not change %s, which the statement that set it off uses", s.origin, source.Table.Name)
		}
	}
	for _, source := range statement.Sources() {
		if (source.Mode != "" || !plain) && s.openedToWrite(source) {
			source.Mode = rules.X
		}
	}
	return statement, nil
}

// openedToWrite reports whether a table that is only read here has no other handle than one for writing.
// Each program gets one for all its uses of a name, of the strongest kind.
func (s *Session) openedToWrite(source *bind.Source) bool {
	writes := map[*syntax.Program]bool{}
	for _, reached := range s.opened {
		for _, use := range reached.Sources {
			if use.Table == source.Table && strings.EqualFold(use.Alias, source.Alias) {
				writes[reached.Program] = writes[reached.Program] || use.Mode == rules.X
			}
		}
	}
	for _, written := range writes {
		if !written {
			return false
		}
	}
	return len(writes) > 0
}
