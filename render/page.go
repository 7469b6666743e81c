// Package render writes the results of package analyze as text, JSON and
// tables. It decides nothing about locks.
package render

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/mattn/go-runewidth"
)

// Style says how text is laid out.
type Style struct {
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

// page writes lines. All text passes through Escape on its way out.
type page struct {
	Style
	out   *bufio.Writer
	wraps bool
}

func write(w io.Writer, style Style, body func(*page)) error {
	const defaultWidth, narrowest = 100, 40
	p := &page{style, bufio.NewWriterSize(w, 1<<16), style.Width > 0}
	p.Width = max(cmp.Or(style.Width, defaultWidth), narrowest)
	body(p)
	return p.out.Flush()
}

func unsafe(r rune) bool {
	if r < utf8.RuneSelf {
		return r < ' ' || r > '~'
	}
	return unicode.IsControl(r) || r == utf8.RuneError || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// Escape makes text safe for a terminal: control characters, characters that
// reorder a line, and bytes that are not UTF-8 are written as escapes.
func Escape(text string) string {
	if !strings.ContainsFunc(text, unsafe) {
		return text
	}
	var out strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		if unsafe(r) {
			out.WriteString(strings.Trim(strconv.QuoteToASCII(text[:size]), `"`))
		} else {
			out.WriteRune(r)
		}
		text = text[size:]
	}
	return out.String()
}

// narrow measures ambiguous characters, such as those of the number line, as one column in every locale.
var narrow = &runewidth.Condition{StrictEmojiNeutral: true}

func width(text string) int { return narrow.StringWidth(Escape(text)) }

func padding(text string, to int) string { return strings.Repeat(" ", max(to-width(text), 0)) }

func shorten(text string, most int) string { return narrow.Truncate(Escape(text), most, "…") }

func (p *page) cells(cells ...cell) {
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

func (p *page) line(t tone, format string, args ...any) {
	p.cells(cell{fmt.Sprintf(format, args...), t})
}

func (p *page) blank() { p.cells() }

// table aligns rows of cells in columns.
func (p *page) table(indent string, rows [][]cell) {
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
func (p *page) paragraph(t tone, indent, text string) {
	lines := []string{text}
	if p.wraps {
		lines = wrap(text, p.Width-len(indent)-2)
	}
	for i, line := range lines {
		p.cells(cell{text: indent + strings.Repeat("  ", min(i, 1))}, cell{line, t})
	}
}

// wrap breaks text at spaces, and inside a word that is wider than a line.
func wrap(text string, most int) (lines []string) {
	for text = Escape(text); narrow.StringWidth(text[:min(len(text), 8*most)]) > most; {
		head := narrow.Truncate(text[:min(len(text), 8*most)], most, "")
		if space := strings.LastIndexByte(text[:len(head)+1], ' '); space > 0 {
			head = text[:space]
		}
		lines, text = append(lines, head), strings.TrimPrefix(text[len(head):], " ")
	}
	return append(lines, text)
}

// oneLine joins the lines of a statement.
func oneLine(sql string) string {
	lines := strings.Split(sql, "\n")
	for i := range lines {
		lines[i] = strings.TrimSpace(lines[i])
	}
	return strings.Join(lines, " ")
}

func count(n int, noun string) string {
	switch {
	case n == 1:
		return "1 " + noun
	case strings.HasSuffix(noun, "y"):
		noun = strings.TrimSuffix(noun, "y") + "ie"
	}
	digits := strconv.Itoa(n)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits + " " + noun + "s"
}

// series joins items as "a, b and c".
func series(items []string) string {
	if last := len(items) - 1; last > 0 {
		return strings.Join(items[:last], ", ") + " and " + items[last]
	}
	return strings.Join(items, "")
}

// some keeps the first items of a long list, and counts the rest.
func some(items []string, most int) []string {
	if len(items) <= most+1 {
		return items
	}
	return append(items[:most:most], fmt.Sprintf("%d more", len(items)-most))
}
