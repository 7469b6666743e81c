package render

import (
	"lockscope/analyze"
	"lockscope/rules"
)

// mark draws a lock. Shape gives its kind, fill its mode and a broken outline a wait, so that colour only repeats the lane's name.
type mark struct {
	*canvas
	colour string
	lock   analyze.Lock
	tip    string
}

func (m mark) class() string {
	switch {
	case m.lock.Waiting:
		return m.colour + " awaited"
	case m.lock.Mode == rules.X:
		return m.colour + " solid"
	}
	return m.colour
}

func (m mark) record(x, y int) {
	const r = recordRadius
	if m.lock.Implicit {
		m.path("lock "+m.class(), m.tip, "M%d %dh%dv%dh%dz", x-r+1, y-r+1, 2*r-2, 2*r-2, 2-2*r)
	} else {
		m.path("lock "+m.class(), m.tip, "M%d %da%d %d 0 1 0 %d 0a%d %d 0 1 0 %d 0z", x-r, y, r, r, 2*r, r, r, -2*r)
	}
	m.text("mode middle "+m.class(), x, y+4, string(m.lock.Mode), "")
}

func (m mark) gap(from, to, y int) {
	m.path("lock "+m.class(), m.tip, "M%d %dH%dv8H%dz", from, y-4, to, from)
}

func (m mark) insert(x, y int) { m.path("lock "+m.class(), m.tip, "M%d %dl8 14h-16z", x, y-8) }

func (m mark) dots(from, to, y int) { m.path("dots "+m.colour, m.tip, "M%d %dH%d", from, y, to) }

// key explains the marks.
type key struct{}

func (key) describe() string { return "What the marks mean" }

func (key) draw(c *canvas) {
	const size, space = 40, 16
	of := func(l analyze.Lock) mark { return mark{canvas: c, colour: "neutral", lock: l} }
	exclusive, shared := of(analyze.Lock{Mode: rules.X}), of(analyze.Lock{Mode: rules.S})
	nextKey := func(m mark) func(x, y int) {
		return func(x, y int) { m.gap(x-size/2, x+12, y); m.record(x+12, y) }
	}
	x := c.Width
	for _, item := range []struct {
		name string
		draw func(x, y int)
	}{
		{"record", exclusive.record},
		{"gap", func(x, y int) { exclusive.gap(x-size/2, x+size/2, y) }},
		{"next-key", nextKey(exclusive)},
		{"shared", nextKey(shared)},
		{"awaited", nextKey(of(analyze.Lock{Mode: rules.X, Waiting: true}))},
		{"implicit", of(analyze.Lock{Mode: rules.X, Implicit: true}).record},
		{"insert intention", exclusive.insert},
		{"not drawn, or not known", func(x, y int) { exclusive.dots(x-size/2, x+size/2, y) }},
	} {
		if x+size+6+pixels(item.name) > c.Width {
			x, c.Height = 1, c.Height+laneHeight
		}
		item.draw(x+size/2, c.Height-laneHeight/2)
		c.text("faint", x+size+6, c.Height-laneHeight/2+4, item.name, "")
		x += size + 6 + pixels(item.name) + space
	}
}
