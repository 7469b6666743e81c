// Package render writes the results of package analyze as text, pictures, pages
// and the formats that other programs read. It decides nothing about locks.
package render

import (
	"bufio"
	"cmp"
	"fmt"
	"io"

	"lockscope/analyze"
)

// Format is what a result for a person is written as.
type Format string

// The formats. The zero value is Text.
const (
	Text     Format = "text"
	Markdown Format = "markdown"
	// HTML is one page that needs no other file. SVG is its pictures alone.
	HTML Format = "html"
	SVG  Format = "svg"
)

// Style says how a result is laid out.
type Style struct {
	Format Format
	Colour bool
	// Width is that of the terminal. With 0, pictures take 100 columns, and sentences stay on one line for grep.
	Width int
	// Unfold lists every lock, however long the run.
	Unfold bool
	// Locks lists all locks after each step of a scenario.
	Locks bool
}

// tone is an ANSI style.
type tone string

const (
	plain  tone = ""
	bold   tone = "1"
	faint  tone = "2"
	red    tone = "31"
	green  tone = "32"
	yellow tone = "33"
)

// cell is text with its tone.
type cell struct {
	text string
	tone tone
}

// medium is what a page is written on. It gets users' text as it is, and keeps it text.
type medium interface {
	// title says what the whole page is about, and note qualifies the whole answer.
	title(cells ...cell)
	note(text string)
	heading(t tone, text string)
	// cells is one line, and paragraph may take several.
	cells(cells ...cell)
	paragraph(t tone, indent, text string)
	blank()
	sql(t tone, label, text string)
	listing(lines []string)
	table(indent string, rows [][]cell)
	// numberLine shows one transaction's locks on an index, and legend explains the marks.
	numberLine(f analyze.Footprint)
	legend()
	// figure shows what the text says too, so a medium without pictures leaves it out.
	figure(draw func() []drawable)
	story(steps []analyze.Step)
	end() error
}

// page words results, alike for every medium.
type page struct {
	Style
	medium
}

func write(w io.Writer, style Style, body func(*page)) error {
	const defaultWidth, narrowest = 100, 40
	out, wraps := bufio.NewWriterSize(w, 1<<16), style.Width > 0
	style.Width = max(cmp.Or(style.Width, defaultWidth), narrowest)
	p := &page{Style: style}
	switch style.Format {
	case Markdown:
		p.Width, p.Colour = defaultWidth, false
		p.medium = &markdown{Style: p.Style, out: out}
	case HTML:
		p.medium = &webPage{Style: style, out: out}
	case SVG:
		p.medium = &svgPage{Style: style, out: out}
	default:
		p.medium = &terminal{style, out, wraps}
	}
	body(p)
	return p.end()
}

func (p *page) line(t tone, format string, args ...any) {
	p.cells(cell{fmt.Sprintf(format, args...), t})
}
