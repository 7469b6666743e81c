package scenario

import (
	"bytes"
	"cmp"
	"errors"
	"regexp"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"lockscope/analyze/answer"
	"lockscope/analyze/internal/fields"
	"lockscope/analyze/setup"
	"lockscope/internal/input"
	"lockscope/internal/sqlerr"
	"lockscope/internal/sqltext"
	"lockscope/internal/yamlfile"
	"lockscope/source"
)

// scenarioVersion is the newest version of the YAML format.
const scenarioVersion = 1

// Read reads a scenario: YAML, or SQL whose statements end in a session
// comment. Its schema and row files are found relative to the source's Name.
func Read(f setup.Files, source source.Source) (Scenario, error) {
	switch input.Extension(source.Name) {
	case ".sql":
		return parseCommentedSQL(source)
	case ".yaml", ".yml", ".json":
	default:
		if !regexp.MustCompile(`(?m)^[\s{]*"?steps"?\s*:`).MatchString(source.Text) {
			return parseCommentedSQL(source)
		}
	}
	r := &scenarioReader{Reader: yamlfile.Reader{Source: source}, files: f, lines: strings.Split(source.Text, "\n")}
	root := r.Document()
	if root == nil {
		return Scenario{}, cmp.Or[error](r.Err, &sqltext.Error{File: source.Name, Message: "the scenario is empty"})
	}
	scenario := r.scenario(root)
	return scenario, r.Err
}

type scenarioReader struct {
	yamlfile.Reader
	files setup.Files
	lines []string
}

func (r *scenarioReader) path(n *yaml.Node) string { return input.Beside(r.Source.Name, r.Text(n)) }

// sampleRows reads a file, a list of files, or files by table name.
func (r *scenarioReader) sampleRows(n *yaml.Node) (all []setup.Rows) {
	add := func(table string, file *yaml.Node) {
		source, err := r.files.Text(r.path(file))
		r.Check(file, err)
		all = append(all, setup.Rows{Table: table, Source: source})
	}
	for _, item := range yamlfile.List(n) {
		if item.Kind == yaml.MappingNode {
			r.Mapping(item, "", nil, func(table, file *yaml.Node) { add(table.Value, file) })
		} else {
			add("", item)
		}
	}
	return all
}

// sql keeps a value's place, so that errors in it point into the YAML.
func (r *scenarioReader) sql(n *yaml.Node) source.Source {
	source := sqltext.Source{Name: r.Source.Name, Text: r.Text(n), Line: n.Line, Column: n.Column}
	switch lines := r.lines; n.Style {
	case yaml.LiteralStyle, yaml.FoldedStyle:
		if n.Line < len(lines) {
			source.Line, source.Column = n.Line+1, len(lines[n.Line])-len(strings.TrimLeft(lines[n.Line], " "))+1
		}
	case yaml.SingleQuotedStyle, yaml.DoubleQuotedStyle:
		source.Column, source.OneLine = n.Column+1, true
	}
	return source
}

func (r *scenarioReader) scenario(root *yaml.Node) (s Scenario) {
	var setup []sqltext.Source
	r.Mapping(root, "a scenario, with the keys schema or setup, and steps", yamlfile.Fields{
		"version": r.Version("scenarios", scenarioVersion),
		"name":    func(n *yaml.Node) { s.Name = r.Text(n) },
		"schema": func(n *yaml.Node) {
			for _, item := range yamlfile.List(n) {
				sources, err := r.files.Schema(r.path(item))
				r.Check(item, err)
				s.Schema = append(s.Schema, sources...)
			}
		},
		"rows": func(n *yaml.Node) { s.Rows = r.sampleRows(n) },
		"setup": func(n *yaml.Node) {
			for _, item := range yamlfile.List(n) {
				setup = append(setup, r.sql(yamlfile.Resolved(item)))
			}
		},
		"engine":    fields.Engine(&r.Reader, &s.Engine),
		"isolation": fields.Isolation(&r.Reader, &s.Isolation),
		"time-zone": fields.TimeZone(&r.Reader, &s.TimeZone),
		"sql-mode":  fields.SQLMode(&r.Reader, &s.SQLMode),
		"purge":     func(n *yaml.Node) { s.HoldPurge = r.Choice(n, "purge", "immediate", "held") == "held" },
		"autoinc-lock-mode": func(n *yaml.Node) {
			r.Choice(n, "auto-increment lock mode", "0", "1", "2")
			s.AutoIncLockMode = new(r.Number(n))
		},
		"steps": func(n *yaml.Node) {
			for _, item := range yamlfile.List(n) {
				s.Moves = append(s.Moves, r.move(item))
			}
		},
	}, nil)
	if s.Schema = append(s.Schema, setup...); s.Moves == nil {
		r.Fail(root, "the scenario has no steps")
	}
	return s
}

func (r *scenarioReader) move(n *yaml.Node) (move Move) {
	take := func(key *yaml.Node, session string, sql sqltext.Source) {
		if move.Session != "" {
			r.Fail(key, "unknown key %q beside session %s: a step has one session, and may have \"expect\"", key.Value, move.Session)
		}
		move.Session, move.SQL = session, sql
	}
	r.Mapping(n, `a step, such as "A: BEGIN"`, yamlfile.Fields{
		"expect": func(value *yaml.Node) { move.Expect = r.expectation(value) },
		"timeout": func(value *yaml.Node) {
			take(value, r.Text(value), r.sql(value))
			move.TimesOut = true
		},
	}, func(key, value *yaml.Node) {
		if move.Session != "" {
			take(key, "", sqltext.Source{})
			return
		}
		take(key, r.Text(key), r.sql(value))
	})
	if move.Session == "" {
		r.Fail(n, `expected a step, such as "A: BEGIN"`)
	}
	return move
}

func (r *scenarioReader) expectation(n *yaml.Node) *Expectation {
	e := &Expectation{}
	status := func(n *yaml.Node) {
		if number, err := strconv.Atoi(strings.TrimPrefix(n.Value, "error ")); err == nil && number > 0 {
			e.Error = number
			return
		}
		switch word := r.Choice(n, "expectation", string(answer.OK), string(answer.Waiting), string(answer.Failed), "deadlock",
			"timeout"); word {
		case "deadlock":
			e.Deadlock = true
		case "timeout":
			e.Error = int(sqlerr.LockWaitTimeout)
		default:
			e.Status = answer.Status(word)
		}
	}
	if n.Kind == yaml.ScalarNode {
		status(n)
		return e
	}
	r.Mapping(n, "a status, an error number, or the keys status, error, affected and rows", yamlfile.Fields{
		"status":   status,
		"error":    func(n *yaml.Node) { e.Error = r.Number(n) },
		"affected": func(n *yaml.Node) { e.Affected = new(r.Number(n)) },
		"rows":     func(n *yaml.Node) { e.Rows = new(r.rows(n)) },
	}, nil)
	return e
}

func (r *scenarioReader) rows(n *yaml.Node) (rows [][]*string) {
	for _, item := range yamlfile.List(n) {
		var row []*string
		for _, cell := range yamlfile.List(item) {
			if row = append(row, nil); cell.Tag != "!!null" {
				row[len(row)-1] = new(r.Text(cell))
			}
		}
		rows = append(rows, row)
	}
	return rows
}

// YAML writes the scenario as a file that needs no other.
func (s Scenario) YAML() ([]byte, error) {
	scalar := func(text string) *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: text} }
	root, steps := &yaml.Node{Kind: yaml.MappingNode}, &yaml.Node{Kind: yaml.SequenceNode}
	add := func(to *yaml.Node, key, value string) {
		if value != "" {
			to.Content = append(to.Content, scalar(key), scalar(value))
		}
	}
	add(root, "name", s.Name)
	add(root, "engine", s.Engine)
	add(root, "isolation", string(s.Isolation))
	add(root, "time-zone", s.TimeZone)
	add(root, "sql-mode", s.SQLMode)
	if s.HoldPurge {
		add(root, "purge", "held")
	}
	if s.AutoIncLockMode != nil {
		add(root, "autoinc-lock-mode", strconv.Itoa(*s.AutoIncLockMode))
	}
	setup := &yaml.Node{Kind: yaml.SequenceNode}
	for _, source := range s.Schema {
		setup.Content = append(setup.Content, scalar(source.Text))
	}
	if len(setup.Content) == 1 {
		setup = setup.Content[0]
	}
	for _, move := range s.Moves {
		step := &yaml.Node{Kind: yaml.MappingNode}
		if move.TimesOut {
			add(step, "timeout", move.Session)
		} else {
			add(step, move.Session, move.SQL.Text)
		}
		if e := move.Expect; e != nil && e.Deadlock {
			add(step, "expect", "deadlock")
		} else if e != nil {
			add(step, "expect", string(e.Status))
		}
		steps.Content = append(steps.Content, step)
	}
	root.Content = append(root.Content, scalar("setup"), setup, scalar("steps"), steps)
	var out bytes.Buffer
	encoder := yaml.NewEncoder(&out)
	encoder.SetIndent(2)
	err := errors.Join(encoder.Encode(root), encoder.Close())
	return out.Bytes(), err
}
