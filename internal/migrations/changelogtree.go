package migrations

import (
	"encoding/xml"
	"errors"
	"io"
	"strings"

	"gopkg.in/yaml.v3"

	"lockscope/internal/input"
	"lockscope/internal/yamlfile"
	"lockscope/source"
)

// node is an element of a Liquibase changelog, whether that is written in XML, YAML or JSON.
type node struct {
	name       string
	attributes map[string]string
	children   []*node
	line       int
	// text is its content, which starts on textLine.
	text     string
	textLine int
}

func (n *node) get(name string) string { return n.attributes[name] }

func (n *node) is(name string) bool { return strings.EqualFold(n.attributes[name], "true") }

func (n *node) list(name string) []string {
	return strings.FieldsFunc(n.attributes[name], func(c rune) bool { return c == ',' || c == ' ' })
}

func (n *node) all(name string) (found []*node) {
	for _, child := range n.children {
		if child.name == name {
			found = append(found, child)
		}
	}
	return found
}

// first returns an empty node if there is none of that name.
func (n *node) first(name string) *node { return append(n.all(name), &node{})[0] }

// IsChangelog reports whether a file is a Liquibase changelog in XML, YAML or JSON.
func IsChangelog(text source.Source) bool {
	const longestLicence = 8 << 10
	return MayBeChangelog(text.Name) && strings.Contains(text.Text[:min(len(text.Text), longestLicence)], "databaseChangeLog")
}

// MayBeChangelog goes by the name alone.
func MayBeChangelog(name string) bool {
	extension := input.Extension(name)
	return extension == ".xml" || extension == ".yaml" || extension == ".yml" || extension == ".json"
}

func readChangelog(text source.Source) (*node, error) {
	if input.Extension(text.Name) == ".xml" {
		return readXML(text)
	}
	r, top := &yamlfile.Reader{Source: text}, &node{attributes: map[string]string{}}
	if document := r.Document(); document != nil {
		top.fill(document)
	}
	return top.first("databaseChangeLog"), r.Err
}

func readXML(text source.Source) (*node, error) {
	const deepest = 200
	decoder := xml.NewDecoder(strings.NewReader(strings.Replace(text.Text, `<?xml version="1.1"`, `<?xml version="1.0"`, 1)))
	decoder.CharsetReader = func(_ string, in io.Reader) (io.Reader, error) { return in, nil } // it has been decoded
	for open := []*node{{}}; len(open) < deepest; {
		line, _ := decoder.InputPos()
		token, err := decoder.Token()
		switch parent := open[len(open)-1]; t := token.(type) {
		case xml.StartElement:
			n := &node{name: t.Name.Local, attributes: map[string]string{}, line: line}
			for _, attribute := range t.Attr {
				n.attributes[attribute.Name.Local] = attribute.Value
			}
			n.textLine, _ = decoder.InputPos()
			parent.children, open = append(parent.children, n), append(open, n)
		case xml.EndElement:
			open = open[:len(open)-1]
		case xml.CharData:
			parent.text += string(t)
		case xml.Comment:
			parent.text += strings.Repeat("\n", strings.Count(string(t), "\n"))
		}
		if errors.Is(err, io.EOF) {
			return open[0].first("databaseChangeLog"), nil
		} else if err != nil {
			line, _ = decoder.InputPos()
			return nil, lineOf(text.Name, line).Errorf("this is not XML that can be read: %v", err)
		}
	}
	return nil, &source.Error{File: text.Name, Message: "its elements nest too deep"}
}

// fill takes in YAML, where lists such as "changes" and "columns" only wrap what XML has as children.
func (n *node) fill(from *yaml.Node) {
	if from = yamlfile.Resolved(from); from.Kind == yaml.SequenceNode {
		for _, item := range from.Content {
			n.fill(item)
		}
		return
	}
	for i := 0; i+1 < len(from.Content); i += 2 {
		key, content := from.Content[i], yamlfile.Resolved(from.Content[i+1])
		child := &node{name: key.Value, attributes: map[string]string{}, line: key.Line, text: content.Value, textLine: content.Line}
		if content.Style&(yaml.LiteralStyle|yaml.FoldedStyle) != 0 {
			child.textLine++
		}
		switch isText := key.Value == "sql" || key.Value == "selectQuery"; {
		case content.Kind == yaml.ScalarNode && isText && n.name != "changeSet":
			n.text, n.textLine = child.text, child.textLine
		case content.Kind == yaml.ScalarNode && !isText && key.Value != "where":
			if content.Tag != "!!null" {
				n.attributes[key.Value] = content.Value
			}
		case key.Value == "changes" || key.Value == "columns" || key.Value == "<<", key.Value == "column" && content.Kind == yaml.SequenceNode:
			n.fill(content)
		default:
			child.fill(content)
			n.children = append(n.children, child)
		}
	}
}
