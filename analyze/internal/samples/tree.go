package samples

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"gopkg.in/yaml.v3"

	"lockscope/internal/sqltext"
	"lockscope/internal/yamlfile"
	"lockscope/schema"
)

func (r *reader) yaml() ([]sheet, error) {
	in := yamlfile.Reader{Source: *r.source}
	root := in.Document()
	if root == nil {
		return nil, cmp.Or(in.Err, r.errorAt(cell{}, "the file is empty"))
	}
	return r.tree(root)
}

// json reads a document, or a value on each line. YAML's parser would reject some valid JSON.
func (r *reader) json() ([]sheet, error) {
	if !utf8.ValidString(r.source.Text) {
		return nil, r.errorAt(cell{}, "%s", sqltext.NotUTF8)
	}
	d := jsonDecoder{json.NewDecoder(strings.NewReader(r.source.Text)), r.source}
	d.UseNumber()
	root := &yaml.Node{Kind: yaml.SequenceNode}
	for strings.TrimSpace(r.source.Text[d.InputOffset():]) != "" {
		value, err := d.node(0)
		if errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
		if err != nil {
			return nil, d.place().Errorf("this is not JSON: %v", err)
		}
		root.Content = append(root.Content, value)
	}
	if root.Content == nil {
		return nil, r.errorAt(cell{}, "the file is empty")
	}
	if len(root.Content) == 1 {
		root = root.Content[0]
	}
	return r.tree(root)
}

type jsonDecoder struct {
	*json.Decoder
	source *sqltext.Source
}

// place is that of the next token.
func (d jsonDecoder) place() sqltext.Place {
	return sqltext.Place{Source: d.source, Offset: len(d.source.Text) - len(strings.TrimLeft(d.source.Text[d.InputOffset():], " \t\r\n,:"))}
}

func (d jsonDecoder) node(depth int) (*yaml.Node, error) {
	const deepest = 1000
	n := &yaml.Node{Kind: yaml.ScalarNode, Line: d.place().Line(), Column: 1, Tag: "!!float"}
	token, err := d.Token()
	switch value := token.(type) {
	case nil:
		n.Tag = "!!null"
	case string:
		n.Tag, n.Value = "!!str", value
	case json.Delim:
		n.Kind, n.Tag = map[json.Delim]yaml.Kind{'[': yaml.SequenceNode, '{': yaml.MappingNode}[value], ""
		if depth == deepest {
			return nil, fmt.Errorf("it nests more than %d deep", deepest)
		}
		for d.More() {
			child, err := d.node(depth + 1)
			if err != nil {
				return nil, err
			}
			n.Content = append(n.Content, child)
		}
		_, err = d.Token()
	default:
		n.Value = fmt.Sprint(value)
	}
	return n, err
}

func cellOf(n *yaml.Node) cell {
	n = yamlfile.Resolved(n)
	c := cell{n.Value, n.Line, n.Column, exact}
	switch {
	case n.Kind != yaml.ScalarNode:
		c.text = documentOf(n)
	case n.Tag == "!!null":
		c.form = null
	case n.Tag == "!!int" || n.Tag == "!!float" || n.Tag == "!!bool":
		c.form = number
	}
	return c
}

// documentOf writes a nested value for a JSON column.
func documentOf(n *yaml.Node) string {
	n = yamlfile.Resolved(n)
	var parts []string
	for i, child := range n.Content {
		if n.Kind == yaml.MappingNode && i%2 == 1 {
			parts[len(parts)-1] += ": " + documentOf(child)
		} else {
			parts = append(parts, documentOf(child))
		}
	}
	switch {
	case n.Kind == yaml.MappingNode:
		return "{" + strings.Join(parts, ", ") + "}"
	case n.Kind == yaml.SequenceNode:
		return "[" + strings.Join(parts, ", ") + "]"
	case n.Tag == "!!null":
		return "null"
	case cellOf(n).form == number:
		return n.Value
	}
	text, _ := json.Marshal(n.Value) // strings always marshal
	return string(text)
}

func field(mapping *yaml.Node, name string) *yaml.Node {
	for pair := range slices.Chunk(mapping.Content, 2) {
		if mapping.Kind == yaml.MappingNode && pair[0].Value == name {
			return yamlfile.Resolved(pair[1])
		}
	}
	return nil
}

// tree takes a list of rows, or lists by table name, or phpMyAdmin's list of tables.
func (r *reader) tree(root *yaml.Node) (sheets []sheet, err error) {
	lists := map[*yaml.Node]string{}
	var order []*yaml.Node
	add := func(name string, rows *yaml.Node) { lists[rows], order = name, append(order, rows) }
	for i, child := range root.Content {
		child = yamlfile.Resolved(child)
		switch kind, name, data := field(child, "type"), field(child, "name"), field(child, "data"); {
		case root.Kind == yaml.MappingNode && i%2 == 1 && child.Kind == yaml.SequenceNode &&
			(len(child.Content) == 0 || child.Content[0].Kind != yaml.ScalarNode):
			add(root.Content[i-1].Value, child)
		case root.Kind == yaml.SequenceNode && kind != nil && kind.Value == "table" && name != nil && data != nil:
			add(name.Value, data)
		}
	}
	if order == nil {
		add("", root)
	}
	for _, rows := range order {
		table := r.catalog.Table(lists[rows])
		switch {
		case table == nil && len(order) > 1:
			return nil, r.errorAt(cellOf(rows), "unknown table %q", lists[rows])
		case table == nil || len(order) == 1:
			if table, err = r.ownTable(lists[rows]); err != nil {
				return nil, err
			}
		}
		s, err := r.rows(table, rows)
		if sheets = append(sheets, s); err != nil {
			return nil, err
		}
	}
	return sheets, nil
}

func (r *reader) rows(table *schema.Table, list *yaml.Node) (s sheet, err error) {
	s.table = table
	var lines [][]cell
	for _, item := range yamlfile.List(list) {
		item = yamlfile.Resolved(item)
		var headings, cells []cell
		for i, child := range item.Content {
			if item.Kind == yaml.MappingNode && i%2 == 0 {
				headings = append(headings, cellOf(child))
			} else {
				cells = append(cells, cellOf(child))
			}
		}
		switch {
		case item.Kind == yaml.SequenceNode && s.records == nil:
			lines = append(lines, cells)
		case item.Kind == yaml.MappingNode && lines == nil:
			columns, err := r.columns(table, headings)
			if s.records = append(s.records, record{columns, cells}); err != nil {
				return s, err
			}
		default:
			return s, r.errorAt(cellOf(item), "expected a row, such as {%q: 1}", table.Columns[0].Name)
		}
	}
	if lines != nil { // lists of values, under a list of names
		return r.grid(table, lines[0], lines[1:])
	}
	return s, nil
}
