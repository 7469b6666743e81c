package analyze

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"lockscope/internal/sqlerr"
	"lockscope/internal/sqltext"
)

// scenarioVersion is the newest version of the YAML format.
const scenarioVersion = 1

// ReadSource reads a file of SQL.
func ReadSource(path string) (Source, error) {
	text, err := os.ReadFile(path)
	if problem, ok := errors.AsType[*fs.PathError](err); ok {
		return Source{}, &InputError{File: path, Message: "cannot read it: " + problem.Err.Error()}
	}
	return Source{Name: path, Text: string(text)}, err
}

// ParseScenario reads a scenario: YAML, or SQL whose statements end in a
// session comment. Schema files are found relative to the source's Name.
func ParseScenario(source Source) (Scenario, error) {
	switch strings.ToLower(filepath.Ext(source.Name)) {
	case ".sql":
		return parseCommentedSQL(source)
	case ".yaml", ".yml", ".json":
	default:
		if !regexp.MustCompile(`(?m)^[\s{]*"?steps"?\s*:`).MatchString(source.Text) {
			return parseCommentedSQL(source)
		}
	}
	r := &yamlReader{source: source}
	var document yaml.Node
	decoder := yaml.NewDecoder(strings.NewReader(source.Text))
	if err := decoder.Decode(&document); err != nil {
		return Scenario{}, yamlError(source, err)
	}
	var second yaml.Node
	if err := decoder.Decode(&second); err == nil {
		r.fail(&second, "a file holds one scenario; this starts a second")
	} else if !errors.Is(err, io.EOF) {
		return Scenario{}, yamlError(source, err)
	}
	scenario := r.scenario(document.Content[0])
	return scenario, r.err
}

func yamlError(source Source, err error) error {
	problem := &InputError{File: source.Name, Line: 1, Column: 1, Message: strings.TrimPrefix(err.Error(), "yaml: ")}
	if errors.Is(err, io.EOF) {
		problem.Message = "the scenario is empty"
	}
	if _, scanErr := fmt.Sscanf(problem.Message, "line %d:", &problem.Line); scanErr == nil {
		_, problem.Message, _ = strings.Cut(problem.Message, ": ")
	}
	if strings.Contains(problem.Message, "mapping values") {
		problem.Message += `; put SQL that contains ": " in quotes`
	}
	return problem
}

// yamlReader keeps the first error and carries on.
type yamlReader struct {
	source Source
	err    error
}

func (r *yamlReader) fail(at *yaml.Node, format string, args ...any) {
	if r.err == nil {
		r.err = &InputError{File: r.source.Name, Line: at.Line, Column: at.Column, Message: fmt.Sprintf(format, args...)}
	}
}

func resolved(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

// mapping hands each value to the reader of its key. other takes the keys that have none.
func (r *yamlReader) mapping(n *yaml.Node, what string, readers map[string]func(*yaml.Node), other func(key, value *yaml.Node)) {
	if n = resolved(n); n.Kind != yaml.MappingNode {
		r.fail(n, "expected %s", what)
		return
	}
	seen := map[string]bool{}
	for pair := range slices.Chunk(n.Content, 2) {
		key, value := pair[0], resolved(pair[1])
		switch read := readers[key.Value]; {
		case seen[key.Value]:
			r.fail(key, "the key %q stands here twice", key.Value)
		case read != nil:
			read(value)
		case other != nil:
			other(key, value)
		default:
			r.fail(key, "unknown key %q%s", key.Value, sqltext.Suggest(key.Value, slices.Sorted(maps.Keys(readers))))
		}
		seen[key.Value] = true
	}
}

// list takes a single value as a list of one.
func list(n *yaml.Node) []*yaml.Node {
	if n = resolved(n); n.Kind == yaml.SequenceNode {
		return n.Content
	}
	return []*yaml.Node{n}
}

func (r *yamlReader) text(n *yaml.Node) string {
	if n = resolved(n); n.Kind != yaml.ScalarNode || n.Tag == "!!null" {
		r.fail(n, "expected text here")
	}
	return n.Value
}

func (r *yamlReader) number(n *yaml.Node) int {
	number, err := strconv.Atoi(r.text(n))
	if err != nil || number < 0 {
		r.fail(n, "expected a whole number, not %q", n.Value)
	}
	return number
}

func (r *yamlReader) choice(n *yaml.Node, what string, choices ...string) string {
	if text := r.text(n); !slices.Contains(choices, text) {
		r.fail(n, "unknown %s %q%s", what, text, sqltext.Suggest(text, choices))
	}
	return n.Value
}

func (r *yamlReader) check(at *yaml.Node, err error) {
	if err != nil {
		r.fail(at, "%v", err)
	}
}

// sql keeps a value's place, so that errors in it point into the YAML.
func (r *yamlReader) sql(n *yaml.Node) Source {
	source := Source{Name: r.source.Name, Text: r.text(n), Line: n.Line, Column: n.Column}
	switch lines := strings.SplitN(r.source.Text, "\n", n.Line+2); n.Style {
	case yaml.LiteralStyle, yaml.FoldedStyle:
		if n.Line < len(lines) {
			source.Line, source.Column = n.Line+1, len(lines[n.Line])-len(strings.TrimLeft(lines[n.Line], " "))+1
		}
	case yaml.SingleQuotedStyle, yaml.DoubleQuotedStyle:
		source.Column, source.OneLine = n.Column+1, true
	}
	return source
}

func (r *yamlReader) scenario(root *yaml.Node) (s Scenario) {
	var setup []Source
	r.mapping(root, "a scenario, with the keys schema or setup, and steps", map[string]func(*yaml.Node){
		"version": func(n *yaml.Node) {
			if version := r.number(n); version < 1 || version > scenarioVersion {
				r.fail(n, "this lockscope reads scenarios up to version %d, not %d", scenarioVersion, version)
			}
		},
		"name": func(n *yaml.Node) { s.Name = r.text(n) },
		"schema": func(n *yaml.Node) {
			for _, item := range list(n) {
				path := r.text(item)
				if !filepath.IsAbs(path) {
					path = filepath.Join(filepath.Dir(r.source.Name), path)
				}
				source, err := ReadSource(path)
				r.check(item, err)
				s.Schema = append(s.Schema, source)
			}
		},
		"setup": func(n *yaml.Node) {
			for _, item := range list(n) {
				setup = append(setup, r.sql(resolved(item)))
			}
		},
		"engine": func(n *yaml.Node) {
			_, err := FindEngine(r.text(n))
			r.check(n, err)
			s.Engine = n.Value
		},
		"isolation": func(n *yaml.Node) {
			var err error
			s.Isolation, err = ParseIsolation(r.text(n))
			r.check(n, err)
		},
		"purge": func(n *yaml.Node) { s.HoldPurge = r.choice(n, "purge", "immediate", "held") == "held" },
		"autoinc-lock-mode": func(n *yaml.Node) {
			r.choice(n, "auto-increment lock mode", "0", "1", "2")
			s.AutoIncLockMode = new(r.number(n))
		},
		"steps": func(n *yaml.Node) {
			for _, item := range list(n) {
				s.Moves = append(s.Moves, r.move(item))
			}
		},
	}, nil)
	if s.Schema = append(s.Schema, setup...); s.Moves == nil {
		r.fail(root, "the scenario has no steps")
	}
	return s
}

func (r *yamlReader) move(n *yaml.Node) (move Move) {
	take := func(key *yaml.Node, session string, sql Source) {
		if move.Session != "" {
			r.fail(key, "unknown key %q beside session %s: a step has one session, and may have \"expect\"", key.Value, move.Session)
		}
		move.Session, move.SQL = session, sql
	}
	r.mapping(n, `a step, such as "A: BEGIN"`, map[string]func(*yaml.Node){
		"expect": func(value *yaml.Node) { move.Expect = r.expectation(value) },
		"timeout": func(value *yaml.Node) {
			take(value, r.text(value), r.sql(value))
			move.TimesOut = true
		},
	}, func(key, value *yaml.Node) {
		if move.Session != "" {
			take(key, "", Source{})
			return
		}
		take(key, r.text(key), r.sql(value))
	})
	if move.Session == "" {
		r.fail(n, `expected a step, such as "A: BEGIN"`)
	}
	return move
}

func (r *yamlReader) expectation(n *yaml.Node) *Expectation {
	e := &Expectation{}
	status := func(n *yaml.Node) {
		if number, err := strconv.Atoi(strings.TrimPrefix(n.Value, "error ")); err == nil && number > 0 {
			e.Error = number
			return
		}
		switch word := r.choice(n, "expectation", string(OK), string(Waiting), string(Failed), "deadlock", "timeout"); word {
		case "deadlock":
			e.Deadlock = true
		case "timeout":
			e.Error = int(sqlerr.LockWaitTimeout)
		default:
			e.Status = Status(word)
		}
	}
	if n.Kind == yaml.ScalarNode {
		status(n)
		return e
	}
	r.mapping(n, "a status, an error number, or the keys status, error, affected and rows", map[string]func(*yaml.Node){
		"status":   status,
		"error":    func(n *yaml.Node) { e.Error = r.number(n) },
		"affected": func(n *yaml.Node) { e.Affected = new(r.number(n)) },
		"rows":     func(n *yaml.Node) { e.Rows = new(r.rows(n)) },
	}, nil)
	return e
}

func (r *yamlReader) rows(n *yaml.Node) (rows [][]*string) {
	const mostCells = 1 << 20 // aliases could otherwise make a small file stand for billions
	cells := 0
	for _, item := range list(n) {
		var row []*string
		for _, cell := range list(item) {
			if cells++; cells > mostCells {
				r.fail(n, "more than %d expected values", mostCells)
				return nil
			}
			if row = append(row, nil); cell.Tag != "!!null" {
				row[len(row)-1] = new(r.text(cell))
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
