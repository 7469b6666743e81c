package render

import (
	"bufio"
	"fmt"
	"strings"
)

// terminal writes lines of text. All of it passes through Escape on its way out.
type terminal struct {
	Style
	out   *bufio.Writer
	wraps bool
}

func (p *terminal) page() *page { return &page{p.Style, p} }

func (p *terminal) cells(cells ...cell) {
	var line strings.Builder
	for _, c := range cells {
		if p.Colour && c.tone != plain && c.text != "" {
			fmt.Fprintf(&line, "\x1b[%sm%s\x1b[0m", c.tone, Escape(c.text))
		} else {
			line.WriteString(Escape(c.text))
		}
	}
	fmt.Fprintln(p.out, strings.TrimRight(line.String(), " "))
}

// table aligns rows of cells in columns.
func (p *terminal) table(indent string, rows [][]cell) {
	var widths []int
	for _, row := range rows {
		for i, c := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], width(c.text))
		}
	}
	for _, row := range rows {
		line := []cell{{text: indent}}
		for i, c := range row {
			line = append(line, c, cell{text: padding(c.text, widths[i]+2)})
		}
		p.cells(line...)
	}
}

// paragraph wraps a sentence to the page, with a hanging indent.
func (p *terminal) paragraph(t tone, indent, text string) {
	lines := []string{text}
	if p.wraps {
		lines = wrap(text, p.Width-len(indent)-2)
	}
	for i, line := range lines {
		p.cells(cell{text: indent + strings.Repeat("  ", min(i, 1))}, cell{line, t})
	}
}

func (p *terminal) blank()                         { p.cells() }
func (p *terminal) title(cells ...cell)            { p.cells(cells...) }
func (p *terminal) heading(t tone, text string)    { p.cells(cell{text, t}) }
func (p *terminal) sql(t tone, label, text string) { p.paragraph(t, "", label+text) }
func (p *terminal) note(text string)               { p.paragraph(yellow, "", text) }
func (p *terminal) figure(func() []drawable)       {}
func (p *terminal) end() error                     { return p.out.Flush() }

func (p *terminal) listing(lines []string) {
	for _, line := range lines {
		p.cells(cell{text: margin}, cell{line, faint})
	}
}
