package render

import (
	"bufio"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"lockscope/analyze"
)

// markdown writes a comment for a pull request.
type markdown struct {
	Style
	out *bufio.Writer
	// started says that there is a block above, and inList that it is an item of a list.
	started, inList bool
}

var markdownSyntax = sync.OnceValues(func() (punctuation, triggers *regexp.Regexp) {
	return regexp.MustCompile("[\\\\`*_\\[\\]<>&|~$!#]|^[-+=/]"), regexp.MustCompile(`(?i)([@#])(\w)|(:)([/a-z+-])|\b(www|gh)([.-])`)
})

// inert escapes Markdown, and breaks what a forge would turn into a mention, a link or an emoji.
func inert(text string) string {
	punctuation, triggers := markdownSyntax()
	return triggers.ReplaceAllString(punctuation.ReplaceAllString(Escape(text), `\$0`), "$1$3$5<!---->$2$4$6")
}

// ticks returns a run of backticks that text cannot close.
func ticks(text string, least int) string {
	fence := strings.Repeat("`", least)
	for strings.Contains(text, fence) {
		fence += "`"
	}
	return fence
}

func inline(cells ...cell) string {
	var line strings.Builder
	for _, c := range cells {
		if text := strings.TrimSpace(c.text); text != "" && (c.tone == bold || c.tone == red) {
			before, after, _ := strings.Cut(c.text, text)
			line.WriteString(before + "<b>" + inert(text) + "</b>" + after)
		} else {
			line.WriteString(inert(c.text))
		}
	}
	return strings.TrimSpace(line.String())
}

func (m *markdown) block(text string, item bool) {
	if m.started && (!item || !m.inList) {
		fmt.Fprintln(m.out)
	}
	m.started, m.inList = true, item
	fmt.Fprintln(m.out, text)
}

func (m *markdown) fenced(language, text string) {
	fence := ticks(text, 3)
	m.block(fence+language+"\n"+strings.TrimRight(text, "\n")+"\n"+fence, false)
}

func (m *markdown) title(cells ...cell) {
	m.block("### "+inert(joined(cells)), false)
}

func (m *markdown) heading(_ tone, text string) {
	m.block("#### "+inert(strings.TrimSpace(text)), false)
}
func (m *markdown) note(text string)         { m.block("> "+inert(text), false) }
func (m *markdown) blank()                   { m.inList = false }
func (m *markdown) figure(func() []drawable) {}
func (m *markdown) legend()                  { m.block("<sub>"+textLegend+"</sub>", false) }
func (m *markdown) end() error               { return m.out.Flush() }

func (m *markdown) cells(cells ...cell) {
	cells = slices.Clone(cells)
	cells[0].text = strings.TrimLeft(cells[0].text, " ")
	m.block(inline(cells...), false)
}

func (m *markdown) paragraph(t tone, indent, text string) {
	if indent == "" {
		m.cells(cell{text, t})
	} else {
		m.block("- "+inline(cell{text, t}), true)
	}
}

func (m *markdown) sql(_ tone, label, text string) {
	if label = strings.Trim(label, " |"); label != "" {
		text = "-- " + label + "\n" + Escape(text)
	} else {
		text = Escape(text)
	}
	m.fenced("sql", text)
}

func (m *markdown) listing(lines []string) {
	if lines != nil {
		m.fenced("sql", strings.Join(each(lines, Escape), "\n"))
	}
}

// asText sets in a fence what needs its columns.
func (m *markdown) asText(body func(*terminal)) {
	var text strings.Builder
	t := &terminal{Style: m.Style, out: bufio.NewWriter(&text)}
	body(t)
	if t.end() == nil && text.Len() > 0 {
		m.fenced("text", text.String())
	}
}

func (m *markdown) table(_ string, rows [][]cell)  { m.asText(func(t *terminal) { t.table("", rows) }) }
func (m *markdown) numberLine(f analyze.Footprint) { m.asText(func(t *terminal) { t.numberLine(f) }) }

// story is a table with a column per session, and then what needs more room.
func (m *markdown) story(steps []analyze.Step) {
	sessions := sessionsOf(steps)
	row := func(first string, rest []string) string {
		return "| " + first + " | " + strings.Join(rest, " | ") + " |"
	}
	rows := []string{row("step", each(sessions, inert)), row("--:", slices.Repeat([]string{"---"}, len(sessions)))}
	scenes, unfinished := scenesOf(steps)
	for i, beats := range scenes {
		for j, b := range beats {
			number, lines := "", each(b.outcome, func(c cell) string { return inline(c) })
			action := inline(b.action)
			if j == 0 {
				number, action = fmt.Sprint(i+1), "<code>"+action+"</code>"
			}
			columns := make([]string, len(sessions))
			columns[slices.Index(sessions, b.session)] = strings.Join(append([]string{action}, lines...), "<br>")
			rows = append(rows, row(number, columns))
		}
	}
	m.block(strings.Join(rows, "\n"), false)
	p := &page{m.Style, m}
	for i, step := range steps {
		p.deadlocks(step)
		if p.unmet(i+1, step); m.Locks {
			p.heading(bold, fmt.Sprint("Locks after step ", i+1))
			p.allLocks("", step.Locks)
		}
	}
	p.unfinished(unfinished)
}

func joined(cells []cell) string {
	return strings.Join(each(cells, func(c cell) string { return c.text }), "")
}
