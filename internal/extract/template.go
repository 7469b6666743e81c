package extract

import (
	"slices"
	"strings"

	"lockscope/source"
)

// template is a string as far as the source shows it.
type template []piece

// piece is known text, a hole, or a choice between templates.
type piece struct {
	text  string
	place source.Place
	// hole says that text is the expression which fills the piece at run time.
	hole bool
	// forms are what a choice can be, the first being the fullest. An empty one makes it optional.
	forms []template
	// branch, in a choice, is the block that its last form was written in.
	branch *block
}

// mostPieces ends constants that each use the one before twice.
const mostPieces = 4096

func textAt(text string, at source.Place) template { return template{{text: text, place: at}} }

func holeAt(name string, at source.Place) template {
	return template{{text: name, place: at, hole: true}}
}

func choiceOf(at source.Place, forms ...template) template {
	return template{{place: at, forms: forms}}
}

func join(parts ...template) template {
	joined := slices.Concat(parts...)
	if joined.size(mostPieces) >= mostPieces {
		return append(joined[:1:1], holeAt("a long text", joined[1].place)...)
	}
	return joined
}

func (t template) size(most int) (n int) {
	for _, p := range t {
		for _, form := range p.forms {
			n += form.size(most - n)
		}
		if n++; n >= most {
			break
		}
	}
	return n
}

func (t template) hasText() bool {
	return slices.ContainsFunc(t, func(p piece) bool { return !p.hole && p.forms == nil || slices.ContainsFunc(p.forms, template.hasText) })
}

// mark stands for a hole in text that is searched.
const mark = "\x00"

// String writes a template without choices, with a mark for each hole.
func (t template) String() string {
	var text strings.Builder
	for _, p := range t {
		if p.hole {
			text.WriteString(mark)
		} else {
			text.WriteString(p.text)
		}
	}
	return text.String()
}

// pick resolves every choice: to its nth form or else its last, or with n below zero to nothing where it may be.
func (t template) pick(n int) (flat template) {
	for _, p := range t {
		switch forms := slices.DeleteFunc(slices.Clone(p.forms), func(form template) bool { return len(form) == 0 }); {
		case p.forms == nil:
			flat = append(flat, p)
		case len(forms) > 0 && (n >= 0 || len(forms) == len(p.forms)):
			flat = append(flat, forms[min(max(n, 0), len(forms)-1)].pick(n)...)
		}
	}
	return flat
}

// each replaces every piece that is no choice.
func (t template) each(replace func(piece) template) (replaced template) {
	for _, p := range t {
		if p.forms == nil {
			replaced = append(replaced, replace(p)...)
			continue
		}
		p.forms = slices.Clone(p.forms)
		for i, form := range p.forms {
			p.forms[i] = form.each(replace)
		}
		replaced = append(replaced, p)
	}
	return replaced
}

// cut replaces the stretches of known text that find gives, as offsets.
func (t template) cut(find func(text string) [][]int, with func(found string, at source.Place) template) template {
	return t.each(func(p piece) (parts template) {
		if p.hole {
			return template{p}
		}
		end := 0
		from := func(offset int) source.Place {
			return source.Place{Source: p.place.Source, Offset: p.place.Offset + offset}
		}
		for _, span := range find(p.text) {
			parts = slices.Concat(parts, textAt(p.text[end:span[0]], from(end)), with(p.text[span[0]:span[1]], from(span[0])))
			end = span[1]
		}
		return append(parts, textAt(p.text[end:], from(end))...)
	})
}

// builder makes a text of pieces that know where they came from.
type builder struct {
	text  []byte
	spans []source.Span
}

func (b *builder) write(text string, from source.Place) {
	b.spans = append(b.spans, source.Span{Offset: len(b.text), From: from})
	b.text = append(b.text, text...)
}

func (b *builder) source(name string) source.Source {
	return source.Source{Name: name, Text: string(b.text), Spans: b.spans}
}
