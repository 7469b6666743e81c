package render

import (
	"bufio"
	"errors"
	"fmt"
	"slices"
	"strings"

	g "maragu.dev/gomponents"

	"lockscope/analyze"
)

// svgPage is one SVG with a result's pictures, under what they are about. If there are none, it has the words.
type svgPage struct {
	Style
	out   *bufio.Writer
	parts []drawable
	drawn bool
	// sessions is filled in the order of a story, as on a page.
	sessions palette
}

// caption is a sentence on a svgPage. A minor one is left out if there are pictures.
type caption struct {
	class, text string
	minor       bool
}

func (c caption) describe() string { return c.text }

func (c caption) draw(on *canvas) {
	on.Height += 4
	on.prose(c.class, 0, c.text)
}

func (p *svgPage) say(class, text string) { p.parts = append(p.parts, caption{class, text, false}) }
func (p *svgPage) aside(text string)      { p.parts = append(p.parts, caption{"", text, true}) }

func (p *svgPage) title(cells ...cell)              { p.say("strong", joined(cells)) }
func (p *svgPage) note(text string)                 { p.say("faint", text) }
func (p *svgPage) sql(_ tone, label, text string)   { p.say("", label+text) }
func (p *svgPage) heading(_ tone, text string)      { p.aside(text) }
func (p *svgPage) cells(cells ...cell)              { p.aside(joined(cells)) }
func (p *svgPage) paragraph(_ tone, _, text string) { p.aside(text) }
func (p *svgPage) listing(lines []string)           { p.aside(strings.Join(lines, " ")) }
func (p *svgPage) blank()                           {}
func (p *svgPage) legend()                          {}

func (p *svgPage) table(_ string, rows [][]cell) {
	for _, row := range rows {
		p.aside(strings.Join(each(row, func(c cell) string { return c.text }), "  "))
	}
}

func (p *svgPage) numberLine(f analyze.Footprint) {
	p.figure(func() []drawable { return p.axes(f.Locks, []analyze.Footprint{f}) })
}

func (p *svgPage) figure(draw func() []drawable) {
	parts := draw()
	p.parts, p.drawn = append(p.parts, parts...), p.drawn || len(parts) > 0
}

// story draws each step at which someone has to wait; without any, the last that holds a lock on an entry.
func (p *svgPage) story(steps []analyze.Step) {
	for _, session := range sessionsOf(steps) {
		p.sessions.class(session)
	}
	waits := func(s analyze.Step) bool { return s.Wait != nil || s.Moved != nil || s.Deadlocks() != nil }
	last := -1
	for i, step := range steps {
		if slices.ContainsFunc(step.Locks, func(l analyze.Lock) bool { return l.Entry != nil }) {
			last = i
		}
	}
	scenes, _ := scenesOf(steps)
	for i, step := range steps {
		shown := p.Locks || waits(step) || i == last && !slices.ContainsFunc(steps, waits)
		text := fmt.Sprintf("Step %d, %s: %s", i+1, step.Session, actionOf(step))
		if !shown {
			p.aside(text)
			continue
		}
		p.say("strong", text)
		for _, b := range scenes[i] {
			if b.outcome != nil {
				p.say("faint", b.session+": "+strings.Join(each(b.outcome, func(c cell) string { return c.text }), "; "))
			}
		}
		if (&page{p.Style, p}).deadlocks(step); step.Deadlocks() == nil {
			p.figure(func() []drawable { return p.axes(step.Locks, step.Footprints) })
		}
	}
}

func (p *svgPage) end() error {
	const width, border = 720, 16
	c := &canvas{Width: width, sessions: &p.sessions}
	if p.drawn {
		p.parts = append(slices.DeleteFunc(p.parts, func(d drawable) bool { c, ok := d.(caption); return ok && c.minor }), caption{}, key{})
	}
	for _, part := range p.parts {
		part.draw(c)
	}
	picture := c.svg(strings.Join(each(p.parts, drawable.describe), ". "), border,
		g.Attr("xmlns", "http://www.w3.org/2000/svg"), g.El("style", g.Raw(pictureCSS)),
		g.El("rect", class("paper"), number("x", -border), number("y", -border), g.Attr("width", "100%"), g.Attr("height", "100%"),
			number("rx", 6)))
	return errors.Join(g.Group{picture, g.Raw("\n")}.Render(p.out), p.out.Flush())
}
