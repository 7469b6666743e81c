package render

import (
	"fmt"
	"math"
	"strings"
)

// drawable is a picture that can be laid out at any width.
type drawable interface {
	draw(c *canvas)
	// describe says in words what it shows, for those who cannot see it.
	describe() string
}

// The measures of text, in pixels. Pictures use a monospaced font, so that they need no font metrics.
const (
	columnWidth = 7.3
	lineHeight  = 17
)

// shape is an SVG element: a path, or else a text.
type shape struct {
	class, path, text, tip string
	x, y                   int
}

// canvas collects shapes from the top down.
type canvas struct {
	Width, Height int
	shapes        []shape
	// sessions gives each session its colour.
	sessions *palette
}

// palette numbers sessions in the order in which it meets them.
type palette struct{ numbers map[string]int }

func (p *palette) class(session string) string {
	const colours = 5
	if p.numbers == nil {
		p.numbers = map[string]int{}
	}
	if _, known := p.numbers[session]; !known {
		p.numbers[session] = len(p.numbers)
	}
	return fmt.Sprint("s", p.numbers[session]%colours)
}

func pixels(text string) int { return int(math.Ceil(float64(width(text)) * columnWidth)) }

func columnsIn(pixels int) int { return max(int(float64(pixels)/columnWidth), 4) }

func (c *canvas) path(class, tip, format string, args ...int) {
	values := make([]any, len(args))
	for i, arg := range args {
		values[i] = arg
	}
	c.shapes = append(c.shapes, shape{class: class, tip: Escape(tip), path: fmt.Sprintf(format, values...)})
}

func (c *canvas) text(class string, x, y int, text, tip string) {
	c.shapes = append(c.shapes, shape{class: class, x: x, y: y, text: Escape(text), tip: Escape(tip)})
}

// prose writes wrapped text below all that is there.
func (c *canvas) prose(class string, x int, text string) {
	for _, line := range wrap(strings.TrimSpace(text), columnsIn(c.Width-x)) {
		c.Height += lineHeight
		c.text(class, x, c.Height-4, line, "")
	}
}

// link is a session in a deadlock, which waits for the next.
type link struct {
	session string
	victim  bool
	wait    string
}

// cycle is drawn as a chain of sessions, with an arrow from the last back to the first.
type cycle []link

func (y cycle) describe() string {
	return "A cycle: " + strings.Join(each(y, func(l link) string { return l.session + " " + l.wait }), ". ")
}

func (y cycle) draw(c *canvas) {
	const back, left, spine, box, longestName = 6, 24, 38, 24, 16
	top := c.Height + 6
	c.Height = top
	for i, l := range y {
		name := shorten(l.session, longestName)
		size := max(pixels(name)+16, 28)
		c.path("node "+c.sessions.class(l.session), "", "M%d %dh%dv%dh%dz", left, c.Height, size, box, -size)
		c.text("strong middle", left+size/2, c.Height+16, name, l.session)
		if l.victim {
			c.text("strong alarm", left+size+8, c.Height+16, "✗ rolled back", "")
		}
		from := c.Height + box
		c.Height = from + 4
		c.prose("", spine+12, l.wait)
		c.Height += 12
		if i < len(y)-1 {
			c.path("arrow", "", "M%d %dV%dm-4 -7l4 7l4 -7", spine, from, c.Height-1)
		} else {
			c.path("arrow", "", "M%d %dV%dH%dV%dH%dm-7 -4l7 4l-7 4", spine, from, c.Height-4, back, top+box/2, left-1)
		}
	}
	c.Height += 6
}
