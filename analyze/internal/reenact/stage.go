package reenact

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/load"
	"lockscope/analyze/internal/play"
	"lockscope/analyze/internal/props"
	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
	"lockscope/rules"
	"lockscope/schema"
)

// stage has the tables that the report is about, loaded from the DDL that the scenario will carry, and its statements.
type stage struct {
	Report
	now     time.Time
	catalog *schema.Catalog
	// originals are the schema's tables, by the stage's.
	originals map[*schema.Table]*schema.Table
	parties   []*party
	// known has the values that the report and its statements give a column.
	known map[*schema.Column][]schema.Value
	// filled has tables with rows, by the INSERT of those.
	filled map[string]*schema.Table
	// problem is the first reason why the model could not play a logged statement.
	problem error
	plays   int
}

type party struct {
	Party
	// sql is the statement as it is played. commented is the same with its comments, which may say where it is from.
	sql, commented string
	*demands
	table *schema.Table
	// index is that of the awaited lock; nil if that is on the table.
	index *schema.Index
}

func newStage(r Report) (*stage, error) {
	s := &stage{Report: r, now: play.Present(), originals: map[*schema.Table]*schema.Table{}, known: map[*schema.Column][]schema.Value{},
		filled: map[string]*schema.Table{}}
	tables, err := s.tablesInvolved()
	if err != nil {
		return nil, err
	}
	loader := load.New(r.Engine, s.now)
	for _, t := range tables {
		_ = loader.Source(&sqltext.Source{Text: t.CreateTable(spellingOf(tables))}) // a table that fails is marked, and fails its statements
	}
	programs, _ := props.Programs(r.Catalog, tables, s.sent())
	_ = loader.Source(&sqltext.Source{Text: props.Delimited(props.Definitions(tables, programs))})
	s.catalog = loader.Catalog
	for _, t := range tables {
		s.originals[s.catalog.Table(props.Bare(t.Name))] = t
	}
	for i, logged := range r.Parties {
		p := &party{Party: logged, table: s.catalog.Table(logged.Wants.Table)}
		if p.table == nil {
			return nil, cmp.Or(append(s.catalog.Faults(logged.Wants.Table), fmt.Errorf("the schema has no table %s", logged.Wants.Table))...)
		}
		if p.index = p.table.Index(p.Wants.Index); p.index == nil && p.Wants.Index != "" {
			return nil, fmt.Errorf("the schema has no index %s.%s", p.table.Name, p.Wants.Index)
		}
		s.parties = append(s.parties, p)
		s.noteLogged(logged)
		if p.sql, p.demands, err = s.prepare(props.Unqualified(sqltext.OneLine(logged.SQL), tables), p); err != nil {
			return nil, fmt.Errorf("the statement of (%d) cannot be played: %w", i+1, withoutPlace(err))
		}
		if p.commented = p.sql; p.sql == sqltext.OneLine(logged.SQL) {
			p.commented = logged.SQL
		}
	}
	return s, nil
}

func withoutPlace(err error) error {
	if problem, ok := errors.AsType[*sqltext.Error](err); ok {
		return errors.New(problem.Message)
	}
	return err
}

func spellingOf(tables []*schema.Table) schema.Spelling {
	return props.Spelling(func(name string) bool {
		return slices.ContainsFunc(tables, func(t *schema.Table) bool { return strings.EqualFold(props.Bare(t.Name), name) })
	})
}

// sent is all the SQL that the report or a lead has.
func (s *stage) sent() (sql string) {
	for _, p := range s.Parties {
		sql += "\n" + p.SQL
		for _, lead := range p.Leads {
			for _, step := range lead.Earlier {
				sql += "\n" + step.SQL
			}
		}
	}
	return sql
}

// tablesInvolved are those that the report, a lead or one of their programs names, their children, and the parents of all these.
func (s *stage) tablesInvolved() (tables []*schema.Table, err error) {
	include := func(t *schema.Table) {
		if t != nil && !slices.Contains(tables, t) {
			tables = append(tables, t)
		}
	}
	for _, p := range s.Parties {
		if include(s.Catalog.Table(p.Wants.Table)); s.Catalog.Table(p.Wants.Table) == nil {
			return nil, cmp.Or(append(s.Catalog.Faults(p.Wants.Table), fmt.Errorf("the schema has no table %s", p.Wants.Table))...)
		}
	}
	named, _ := s.Catalog.Mentioned(s.sent())
	for _, t := range named {
		include(t)
	}
	_, tables = props.Programs(s.Catalog, tables, s.sent())
	for _, t := range slices.Clone(tables) {
		for _, f := range s.Catalog.Referencing(t) {
			include(f.Child)
		}
	}
	for _, t := range slices.Clone(tables) {
		for _, f := range t.ForeignKeys {
			include(s.Catalog.Table(f.Parent))
		}
	}
	return tables, nil
}

func (s *stage) note(c *schema.Column, v schema.Value) {
	if !v.IsNull() {
		s.known[c] = append(s.known[c], v)
	}
}

func (s *stage) noteLogged(p Party) {
	for _, lock := range slices.Concat([]Lock{p.Wants}, p.Holds, p.Behind) {
		if r := s.rowOf(lock); r != nil {
			for c, v := range r.values {
				s.note(c, v)
			}
		}
	}
}

func (s *stage) outline(sql string) (*exec.Outline, error) {
	parsed, err := props.Parse(sql)
	if err != nil {
		return nil, err
	}
	if !exec.Manipulates(parsed.Tree) {
		return nil, errors.New("it is no SELECT, INSERT, UPDATE or DELETE")
	}
	return exec.OutlineOf(s.Engine, s.catalog, parsed.Tree, rules.RepeatableRead, s.now)
}

// prepare makes a logged statement whole, gives its placeholders values, and reads what it needs of the rows.
func (s *stage) prepare(sql string, p *party) (string, *demands, error) {
	if sql == "" {
		return "", nil, errors.New("the report does not have it")
	}
	awaited := s.rowOf(p.Wants)
	sql, err := s.withValues(s.mended(sql), func(c *schema.Column) (schema.Value, bool) { return awaited.get(c) })
	if err != nil {
		return "", nil, err
	}
	outline, err := s.outline(sql)
	if err != nil {
		return "", nil, err
	}
	return sql, s.demandsOf(outline), nil
}

// mended cuts a statement back to the last place at which it can be closed, if the server has cut it short within a list.
func (s *stage) mended(sql string) string {
	const mostTries = 60
	_, err := props.Parse(sql)
	var closed []string
	lexer, depth := sqltext.Lexer{Text: sql}, 0
	for t := lexer.Next(); t.Kind != sqltext.End && err != nil; t = lexer.Next() {
		if depth += map[string]int{"(": 1, ")": -1}[t.Text]; depth == 0 && t.IsSymbol(')') || depth == 1 && lexer.Peek().IsSymbol(',') {
			closed = append(closed, sql[:lexer.Offset]+strings.Repeat(")", depth))
		}
	}
	for _, shorter := range slices.Backward(closed[max(len(closed)-mostTries, 0):]) {
		if outline, err := s.outline(shorter); err == nil && (outline.Insertion != nil || sqltext.HasWord(shorter, "where")) {
			return shorter
		}
	}
	return sql
}

// withValues fills placeholders by their columns. Those that the function knows nothing of get values that were made up.
func (s *stage) withValues(sql string, valueOf func(*schema.Column) (schema.Value, bool)) (string, error) {
	placeholders := parse.Placeholders(sql)
	if placeholders == nil {
		return sql, nil
	}
	outline, err := s.outline(sql)
	if err != nil {
		return "", err
	}
	for _, placeholder := range slices.Backward(placeholders) {
		text := "1"
		for _, p := range outline.Params {
			if p.Column != nil && p.Place.Offset == placeholder.Start {
				v, known := valueOf(p.Column)
				if !known {
					v = s.beyond(p.Column, p.Role != expr.LowerBound, 1)
				}
				text = v.SQL()
			}
		}
		if placeholder.Bare {
			text = "(" + text + ")"
		}
		sql = sql[:placeholder.Start] + text + sql[placeholder.End:]
	}
	return sql, nil
}
