package extract

import (
	"encoding/xml"
	"errors"
	"html"
	"io"
	"slices"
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
	parent    *element
}

// fragments has every mapper's <sql> elements, by namespace and id.
type fragments map[string]*element

func fragmentsOf(mappers []*element) fragments {
	all := fragments{}
	for _, root := range mappers {
		if root == nil {
			continue
		}
		for _, e := range root.forMySQL("sql") {
			all[e.namespace+"."+e.attributes["id"]] = e
		}
	}
	return all
}

// forMySQL lists the children with some names that MyBatis takes: of those with one id, that for this database, or else that for any.
func (e *element) forMySQL(names ...string) []*element {
	isOwn := func(child *element) bool {
		id := strings.ToLower(child.attributes["databaseId"])
		return id == "mysql" || id == "mariadb"
	}
	own := map[string]bool{}
	children := slices.DeleteFunc(slices.Clone(e.children), func(child *element) bool { return !slices.Contains(names, child.name) })
	for _, child := range children {
		own[child.attributes["id"]] = own[child.attributes["id"]] || isOwn(child)
	}
	return slices.DeleteFunc(children, func(child *element) bool {
		return !isOwn(child) && (child.attributes["databaseId"] != "" || own[child.attributes["id"]])
	})
}

// parseMapper returns nil for XML that is no mapper.
func parseMapper(source *sqltext.Source) (*element, error) {
	if !strings.Contains(source.Text, "<mapper") {
		return nil, nil
	}
	source.IndexLines()
	return parseXML(source, "mapper")
}

// parseXML returns nil if the root is another. It reads no DTD, and so no entity but XML's own.
func parseXML(source *sqltext.Source, root string) (*element, error) {
	const deepest = 200
	decoder := xml.NewDecoder(strings.NewReader(source.Text))
	decoder.CharsetReader = func(_ string, in io.Reader) (io.Reader, error) { return in, nil } // it has been decoded
	open, comments := []*element{{}}, ""
	for {
		at := sqltext.Place{Source: source, Offset: int(decoder.InputOffset())}
		token, err := decoder.Token()
		parent := open[len(open)-1]
		switch t := token.(type) {
		case xml.StartElement:
			e := &element{name: t.Name.Local, attributes: map[string]string{}, place: at, comments: comments, parent: parent}
			for _, attribute := range t.Attr {
				e.attributes[attribute.Name.Local] = attribute.Value
			}
			if len(open) == 1 && e.name != root {
				return nil, nil
			}
			if len(open) > deepest {
				return nil, at.Errorf("elements nest more than %d deep", deepest)
			}
			e.namespace = parent.namespace + e.attributes["namespace"]
			parent.children, open, comments = append(parent.children, e), append(open, e), ""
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
					return e, nil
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

func (f fragments) extract(root *element, file *File) {
	for _, statement := range root.forMySQL("select", "insert", "update", "delete") {
		for _, e := range append(statement.forMySQL("selectKey"), statement) {
			if unit, err := f.unit(e, &Unit{Comments: statement.comments, Start: statement.place}); err != nil {
				file.Problems = append(file.Problems, err)
			} else if unit.Variants != nil {
				file.Units = append(file.Units, unit)
			}
		}
	}
}

// script reads the <script> of an annotation.
func (f fragments) script(text template, unit *Unit) (*Unit, error) {
	var out builder
	for _, p := range text {
		if p.hole {
			p.text = "${" + html.EscapeString(p.text) + "}"
		}
		out.write(p.text, p.place)
	}
	root, err := parseXML(new(out.source(text[0].place.Source.Name)), "script")
	if err != nil || root == nil {
		return nil, text[0].place.Errorf("this <script> is not XML that can be read")
	}
	if unit, err = f.unit(root, unit); err != nil || unit.Variants == nil {
		return nil, err
	}
	return unit, nil
}

// unit writes a statement with all its options, without any optional condition, and then until each branch has been in some form.
func (f fragments) unit(e *element, unit *Unit) (*Unit, error) {
	const mostForms = 256
	branches, written := []*element{}, map[*element]bool{}
	forms := []*expansion{{}, {bare: true, when: "when every optional condition is absent"}}
	for i := 0; i < len(forms); i++ {
		x := forms[i]
		x.fragments, x.namespace, x.branches, x.written = f, e.namespace, &branches, written
		x.facts = facts{is: map[string]string{"_databaseId": "mysql"}, isNot: map[string][]string{}}
		if x.aim(); i == mostForms {
			return nil, e.place.Errorf("the statement has more than %d forms", mostForms)
		}
		if x.children(e, nil); x.err != nil {
			return nil, x.err
		}
		text := x.out.String()
		if strings.TrimSpace(text) != "" && !slices.ContainsFunc(unit.Variants, func(v *Variant) bool { return v.pieces.String() == text }) {
			unit.Variants = append(unit.Variants, &Variant{pieces: x.out, Case: x.when})
		}
		if next := slices.IndexFunc(branches, func(b *element) bool { return !written[b] }); next >= 0 && i+1 == len(forms) {
			forms, written[branches[next]] = append(forms, &expansion{target: branches[next], when: "in another branch"}), true
		}
	}
	return unit, nil
}
