package render

import (
	"bufio"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"html/template"
	"slices"
	"strings"

	"lockscope/analyze"
)

// webPage collects blocks, and writes them as one HTML page.
type webPage struct {
	Style
	out      *bufio.Writer
	name     string
	blocks   []block
	sessions palette
	keyed    bool
}

// block is a part of a page. Kind names its template, which reads the fields that it needs.
type block struct {
	Kind   string
	Spans  []span
	Rows   [][]span
	Figure *figure
	Story  *storyBoard
}

type span struct{ Class, Text string }

// figure is a picture laid out twice, since a phone needs other line breaks and not smaller text.
type figure struct{ Wide, Narrow *canvas }

// storyBoard is a scenario that can be stepped through.
type storyBoard struct {
	Sessions []span
	Frames   []frame
}

// frame is a step: its rows in the table of sessions, and what is shown while it is the present one.
type frame struct {
	Number int
	Beats  []frameBeat
	Blocks []block
	// Opens marks the step that the page shows first.
	Opens bool
}

type frameBeat struct {
	Session span
	// Column counts the sessions from 1.
	Column  int
	Action  span
	Outcome []span
}

var toneClasses = map[tone]string{bold: "strong", faint: "faint", red: "alarm", green: "good", yellow: "caution"}

func spanOf(c cell) span { return span{toneClasses[c.tone], Escape(c.text)} }

func (w *webPage) add(kind string, cells ...cell) {
	w.blocks = append(w.blocks, block{Kind: kind, Spans: each(cells, spanOf)})
}

func (w *webPage) title(cells ...cell) {
	if w.add("title", cells...); w.name == "" {
		w.name = Escape(joined(cells))
	}
}

func (w *webPage) note(text string)            { w.add("note", cell{text: text}) }
func (w *webPage) heading(t tone, text string) { w.add("heading", cell{strings.TrimSpace(text), t}) }
func (w *webPage) cells(cells ...cell)         { w.add("line", cells...) }
func (w *webPage) blank()                      {}
func (w *webPage) legend()                     {}

func (w *webPage) sql(_ tone, label, text string) { w.add("sql", cell{label, bold}, cell{text: text}) }

func (w *webPage) listing(lines []string) {
	for _, line := range lines {
		w.sql(plain, "", line)
	}
}

func (w *webPage) paragraph(t tone, indent, text string) {
	if indent == "" {
		w.add("line", cell{text, t})
	} else {
		w.add("item", cell{text, t})
	}
}

func (w *webPage) table(_ string, rows [][]cell) {
	w.blocks = append(w.blocks, block{Kind: "table", Rows: each(rows, func(row []cell) []span { return each(row, spanOf) })})
}

func (w *webPage) numberLine(f analyze.Footprint) {
	a := w.axis(analyze.Axes(f.Locks, []analyze.Footprint{f})[0])
	a.untitled = true
	w.figure(func() []drawable { return []drawable{a} })
}

func (w *webPage) figure(draw func() []drawable) {
	const wide, narrow = 640, 336
	for _, d := range draw() {
		at := func(width int) *canvas {
			c := &canvas{Width: width, Label: Escape(d.describe()), sessions: &w.sessions}
			d.draw(c)
			return c
		}
		w.blocks, w.keyed = append(w.blocks, block{Kind: "figure", Figure: &figure{at(wide), at(narrow)}}), true
	}
}

func (w *webPage) story(steps []analyze.Step) {
	sessions := sessionsOf(steps)
	board := &storyBoard{Sessions: each(sessions, func(s string) span { return span{w.sessions.class(s), Escape(s)} })}
	scenes, unfinished := scenesOf(steps)
	p, outer := &page{w.Style, w}, w.blocks
	for i, step := range steps {
		w.blocks = nil
		p.unmet(i+1, step)
		if p.deadlocks(step); step.Deadlocks() != nil {
			p.heading(bold, "After the rollback")
		}
		p.figure(func() []drawable { return p.axes(step.Locks, step.Footprints) })
		p.allLocks("", step.Locks)
		board.Frames = append(board.Frames, frame{Number: i + 1, Blocks: w.blocks, Beats: each(scenes[i], func(b beat) frameBeat {
			column := slices.Index(sessions, b.session)
			return frameBeat{board.Sessions[column], column + 1, spanOf(b.action), each(b.outcome, spanOf)}
		})})
	}
	if steps != nil {
		board.Frames[opening(steps)].Opens = true
	}
	w.blocks = slices.Concat(outer, []block{{Kind: "story", Story: board}})
	p.unfinished(unfinished)
}

// opening is the step that a reader came for: the first that failed its expectation, or else deadlocked, or else waited.
func opening(steps []analyze.Step) int {
	for _, matters := range []func(analyze.Step) bool{
		func(s analyze.Step) bool { return s.Unmet != "" },
		func(s analyze.Step) bool { return s.Deadlocks() != nil },
		func(s analyze.Step) bool { return s.Wait != nil },
	} {
		if i := slices.IndexFunc(steps, matters); i >= 0 {
			return i
		}
	}
	return 0
}

func (w *webPage) end() error {
	if w.keyed {
		w.figure(func() []drawable { return []drawable{key{}} })
	}
	script := asset("steps.js")
	digest := sha256.Sum256([]byte(script))
	return errors.Join(templates().ExecuteTemplate(w.out, "page", struct {
		Name, Digest string
		CSS          template.CSS
		Script       template.JS
		Blocks       []block
	}{w.name, base64.StdEncoding.EncodeToString(digest[:]), template.CSS(asset("picture.css") + asset("page.css")), template.JS(script), w.blocks}), w.out.Flush())
}
