package render

import (
	"bufio"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"errors"
	"strings"

	g "maragu.dev/gomponents"
	h "maragu.dev/gomponents/html"

	"lockscope/analyze"
)

var (
	//go:embed web/page.css
	pageCSS string
	//go:embed web/steps.js
	stepsScript string
)

// webPage collects blocks, and writes them as one HTML page.
type webPage struct {
	Style
	out      *bufio.Writer
	name     string
	blocks   g.Group
	sessions palette
	drawn    bool
}

var toneClasses = map[tone]string{bold: "strong", faint: "faint", red: "alarm", green: "good", yellow: "caution"}

// in puts a cell into an element.
func in(element string) func(cell) g.Node {
	return func(c cell) g.Node { return g.El(element, class(toneClasses[c.tone]), g.Text(Escape(c.text))) }
}

func (w *webPage) add(block g.Node) { w.blocks = append(w.blocks, g.Raw("\n"), block) }

func (w *webPage) write(element, kind string, cells ...cell) {
	w.add(g.El(element, class(kind), g.Map(cells, in("span"))))
}

func (w *webPage) title(cells ...cell) {
	if w.write("h1", "", cells...); w.name == "" {
		w.name = Escape(joined(cells))
	}
}

func (w *webPage) note(text string)            { w.write("p", "note", cell{text: text}) }
func (w *webPage) heading(t tone, text string) { w.add(in("h2")(cell{strings.TrimSpace(text), t})) }
func (w *webPage) cells(cells ...cell)         { w.write("p", "", cells...) }
func (w *webPage) sql(_ tone, label, text string) {
	w.write("p", "sql", cell{label, bold}, cell{text: text})
}
func (w *webPage) blank()  {}
func (w *webPage) legend() {}

func (w *webPage) listing(lines []string) {
	for _, line := range lines {
		w.sql(plain, "", line)
	}
}

func (w *webPage) paragraph(t tone, indent, text string) {
	if indent == "" {
		w.cells(cell{text, t})
	} else {
		w.write("p", "item", cell{text, t})
	}
}

func (w *webPage) table(_ string, rows [][]cell) {
	w.add(h.Table(g.Map(rows, func(row []cell) g.Node { return h.Tr(g.Map(row, in("td"))) })))
}

func (w *webPage) numberLine(f analyze.Footprint) {
	a := w.axis(analyze.Axes(f.Locks, []analyze.Footprint{f})[0])
	a.untitled = true
	w.figure(func() []drawable { return []drawable{a} })
}

// figure lays each picture out twice, since a phone needs other line breaks and not smaller text.
func (w *webPage) figure(draw func() []drawable) {
	const wide, narrow = 640, 336
	for _, d := range draw() {
		at := func(width int, kind string) g.Node {
			c := &canvas{Width: width, sessions: &w.sessions}
			d.draw(c)
			return c.svg(d.describe(), 0, class(kind))
		}
		w.add(h.Figure(at(wide, "wide"), at(narrow, "narrow")))
		w.drawn = true
	}
}

func (w *webPage) end() error {
	if w.drawn {
		w.figure(func() []drawable { return []drawable{key{}} })
	}
	digest := sha256.Sum256([]byte(stepsScript))
	policy := "default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-" + base64.StdEncoding.EncodeToString(digest[:]) + "'"
	document := h.Doctype(h.HTML(h.Lang("en"),
		h.Head(
			h.Meta(h.Charset("utf-8")),
			h.Meta(h.Name("viewport"), h.Content("width=device-width, initial-scale=1")),
			h.Meta(g.Attr("http-equiv", "Content-Security-Policy"), h.Content(policy)),
			h.TitleEl(g.Text(strings.TrimSuffix("lockscope: "+w.name, ": "))),
			h.StyleEl(g.Raw(pictureCSS+pageCSS))),
		h.Body(h.Main(w.blocks), h.Script(g.Raw(stepsScript)))))
	return errors.Join(g.Group{document, g.Raw("\n")}.Render(w.out), w.out.Flush())
}
