package extract

import (
	"encoding/xml"
	"errors"
	"html"
	"io"
	"strings"

	"lockscope/internal/sqltext"
)

// element is an XML element, or without a name a piece of text.
type element struct {
	name       string
	attributes map[string]string
	children   []*element
	text       string
	place      sqltext.Place
	// comments are those just before it and inside it.
	comments  string
	namespace string
}

type mapper struct {
	root *element
	// fragments has every mapper's <sql> elements, by namespace and id.
	fragments map[string]*element
}

// parseMapper returns nil for XML that is no mapper. It reads no DTD, and so no entity but XML's own.
func parseMapper(source *sqltext.Source, fragments map[string]*element) (*mapper, error) {
	const deepest = 200
	if !strings.Contains(source.Text, "<mapper") {
		return nil, nil
	}
	decoder := xml.NewDecoder(strings.NewReader(source.Text))
	decoder.CharsetReader = func(_ string, in io.Reader) (io.Reader, error) { return in, nil } // it has been decoded
	open, comments := []*element{{}}, ""
	for {
		at := sqltext.Place{Source: source, Offset: int(decoder.InputOffset())}
		token, err := decoder.Token()
		parent := open[len(open)-1]
		switch t := token.(type) {
		case xml.StartElement:
			e := &element{name: t.Name.Local, attributes: map[string]string{}, place: at, comments: comments}
			for _, attribute := range t.Attr {
				e.attributes[attribute.Name.Local] = attribute.Value
			}
			if len(open) == 1 && e.name != "mapper" {
				return nil, nil
			}
			if len(open) > deepest {
				return nil, at.Errorf("elements nest more than %d deep", deepest)
			}
			e.namespace = parent.namespace + e.attributes["namespace"]
			if parent.children, open, comments = append(parent.children, e), append(open, e), ""; e.name == "sql" {
				fragments[e.namespace+"."+e.attributes["id"]] = e
			}
		case xml.EndElement:
			open, comments = open[:len(open)-1], ""
		case xml.Comment:
			if comments += "--" + string(t) + "\n"; len(open) > 2 {
				open[2].comments += "--" + string(t) + "\n"
			}
		case xml.CharData:
			parent.children = append(parent.children, pieces(source.Text[at.Offset:decoder.InputOffset()], at)...)
		}
		if syntaxError, ok := errors.AsType[*xml.SyntaxError](err); ok {
			return nil, &sqltext.Error{File: source.Name, Line: syntaxError.Line, Column: 1,
				Message: "this is not XML that can be read: " + syntaxError.Msg}
		} else if err != nil {
			for _, e := range open[0].children {
				if e.name != "" {
					return &mapper{e, fragments}, nil
				}
			}
			return nil, nil
		}
	}
}

// pieces cuts raw text at its entities, so that each piece keeps its place.
func pieces(raw string, at sqltext.Place) (all []*element) {
	if inner, isCDATA := strings.CutPrefix(raw, "<![CDATA["); isCDATA {
		at.Offset += len(raw) - len(inner)
		return []*element{{text: strings.TrimSuffix(inner, "]]>"), place: at}}
	}
	for raw != "" {
		size := strings.IndexByte(raw, '&')
		if size == 0 {
			size = strings.IndexByte(raw, ';') + 1
		}
		if size <= 0 {
			size = len(raw)
		}
		all = append(all, &element{text: html.UnescapeString(raw[:size]), place: at})
		raw, at.Offset = raw[size:], at.Offset+size
	}
	return all
}

func (m *mapper) extract(file *File) {
	for _, e := range m.root.children {
		switch id := e.attributes["databaseId"]; {
		case id != "" && !strings.EqualFold(id, "mysql") && !strings.EqualFold(id, "mariadb"):
		case e.name == "select", e.name == "insert", e.name == "update", e.name == "delete":
			if unit, err := m.unit(e); err != nil {
				file.Problems = append(file.Problems, err)
			} else {
				file.Units = append(file.Units, unit)
			}
		}
	}
}

// unit writes a statement with all its options, with each other branch of its choices, and without any optional condition.
func (m *mapper) unit(e *element) (*Unit, error) {
	const mostBranches = 8
	unit := &Unit{Comments: e.comments}
	add := func(x *expansion, when string) {
		x.mapper, x.out = m, &builder{}
		x.children(e, nil)
		variant := &Variant{x.out.source(e.place.Source.Name), when}
		for _, known := range unit.Variants {
			if known.Text == variant.Text {
				return
			}
		}
		unit.Variants = append(unit.Variants, variant)
	}
	full := &expansion{}
	if add(full, ""); full.err != nil {
		return nil, full.err
	}
	bare := &expansion{bare: true}
	add(bare, "when every optional condition is absent")
	for branch := 1; branch < min(full.branches, mostBranches); branch++ {
		add(&expansion{branch: branch}, "in another branch of <choose>")
	}
	return unit, bare.err
}
