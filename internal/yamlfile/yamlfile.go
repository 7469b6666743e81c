// Package yamlfile reads YAML strictly, with errors that name a line and a column.
package yamlfile

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"lockscope/internal/sqltext"
)

// MaxAliased bounds the bytes that a file's aliases may stand for, since a few lines can stand for billions.
const MaxAliased = 16 << 20

// Reader keeps the first error and carries on.
type Reader struct {
	Source sqltext.Source
	Err    error
	// Optional takes a known key without a value for one that is not there.
	Optional bool
}

// Document parses the source, which must hold one document. It returns nil on an error, or if there is none.
func (r *Reader) Document() *yaml.Node {
	var document, second yaml.Node
	decoder := yaml.NewDecoder(strings.NewReader(r.Source.Text))
	err := decoder.Decode(&document)
	if err == nil {
		if err = decoder.Decode(&second); err == nil && second.Content[0].Tag != "!!null" {
			r.Fail(&second, "a file holds one document; this starts a second")
		}
	}
	if err != nil && !errors.Is(err, io.EOF) {
		r.Err = r.syntaxError(err)
	}
	if r.Err != nil || document.Content == nil {
		return nil
	}
	aliased := 0
	if r.size(&document, map[*yaml.Node]int{}, &aliased); r.Err != nil {
		return nil
	}
	return document.Content[0]
}

// size measures a node with its aliases expanded, and adds up what those stand for.
func (r *Reader) size(n *yaml.Node, sizes map[*yaml.Node]int, aliased *int) int {
	if n.Kind == yaml.AliasNode {
		size, complete := sizes[n.Alias]
		if *aliased += size; !complete || *aliased > MaxAliased {
			r.Fail(n, "the aliases stand for more than %d MiB", MaxAliased>>20)
			return 0
		}
		return size
	}
	size := 1 + len(n.Value)
	for _, child := range n.Content {
		size += r.size(child, sizes, aliased)
	}
	if n.Anchor != "" {
		sizes[n] = size
	}
	return size
}

func (r *Reader) syntaxError(err error) error {
	problem := &sqltext.Error{File: r.Source.Name, Line: 1, Column: 1, Message: strings.TrimPrefix(err.Error(), "yaml: ")}
	if _, scanErr := fmt.Sscanf(problem.Message, "line %d:", &problem.Line); scanErr == nil {
		_, problem.Message, _ = strings.Cut(problem.Message, ": ")
	}
	if strings.Contains(problem.Message, "mapping values") {
		problem.Message += `; put text that contains ": " in quotes`
	}
	if strings.Contains(problem.Message, "UTF-8") {
		problem.Message = sqltext.NotUTF8
	}
	return problem
}

// Fail reports a mistake at a node.
func (r *Reader) Fail(at *yaml.Node, format string, args ...any) {
	if r.Err == nil {
		r.Err = &sqltext.Error{File: r.Source.Name, Line: at.Line, Column: at.Column, Message: fmt.Sprintf(format, args...)}
	}
}

// Check reports err, if there is one, at a node.
func (r *Reader) Check(at *yaml.Node, err error) {
	if err != nil {
		r.Fail(at, "%v", err)
	}
}

// Resolved follows an alias.
func Resolved(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

// Fields has a reader for the value of each key.
type Fields map[string]func(*yaml.Node)

// Mapping hands each value to the reader of its key. other takes the keys that have none; without it they are errors.
func (r *Reader) Mapping(n *yaml.Node, what string, fields Fields, other func(key, value *yaml.Node)) {
	if n = Resolved(n); n.Kind != yaml.MappingNode {
		r.Fail(n, "expected %s", what)
		return
	}
	seen := map[string]bool{}
	for pair := range slices.Chunk(n.Content, 2) {
		key, value := pair[0], Resolved(pair[1])
		switch read := fields[key.Value]; {
		case seen[key.Value]:
			r.Fail(key, "the key %q stands here twice", key.Value)
		case read != nil && value.Tag == "!!null" && r.Optional: // all its items are commented out, say
		case read != nil:
			read(value)
		case other != nil:
			other(key, value)
		default:
			r.Fail(key, "unknown key %q%s", key.Value, sqltext.Suggest(key.Value, slices.Sorted(maps.Keys(fields))))
		}
		seen[key.Value] = true
	}
}

// List takes a single value as a list of one.
func List(n *yaml.Node) []*yaml.Node {
	if n = Resolved(n); n.Kind == yaml.SequenceNode {
		return n.Content
	}
	return []*yaml.Node{n}
}

// Text reads a scalar.
func (r *Reader) Text(n *yaml.Node) string {
	if n = Resolved(n); n.Kind != yaml.ScalarNode || n.Tag == "!!null" {
		r.Fail(n, "expected text here")
	}
	return n.Value
}

// Number reads a whole number that is not negative.
func (r *Reader) Number(n *yaml.Node) int {
	number, err := strconv.Atoi(strings.ReplaceAll(r.Text(n), "_", ""))
	if n = Resolved(n); err != nil && n.Tag == "!!int" { // 0x10
		err = n.Decode(&number)
	}
	if err != nil || number < 0 {
		r.Fail(n, "expected a whole number, not %q", n.Value)
	}
	return number
}

// Choice reads one of a few words, in any case.
func (r *Reader) Choice(n *yaml.Node, what string, choices ...string) string {
	text := strings.ToLower(r.Text(n))
	if !slices.Contains(choices, text) {
		r.Fail(n, "unknown %s %q%s", what, r.Text(n), sqltext.Suggest(text, choices))
	}
	return text
}

// Switch reads a boolean, as YAML 1.1 or 1.2 spells it.
func (r *Reader) Switch(n *yaml.Node) bool {
	return slices.Contains([]string{"true", "yes", "on"}, r.Choice(n, "switch", "true", "false", "yes", "no", "on", "off"))
}

// Version refuses a file that a later release wrote.
func (r *Reader) Version(what string, newest int) func(*yaml.Node) {
	return func(n *yaml.Node) {
		if version := r.Number(n); version < 1 || version > newest {
			r.Fail(n, "this lockscope reads %s up to version %d, not %d", what, newest, version)
		}
	}
}
