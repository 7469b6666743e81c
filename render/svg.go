package render

import (
	_ "embed"
	"fmt"

	g "maragu.dev/gomponents"
)

// Markup is built from gomponents, which escape all text and attributes. html/template would too, but its
// reflection keeps the linker from dropping unused methods, which slows every command's start.

//go:embed web/picture.css
var pictureCSS string

func class(name string) g.Node { return g.If(name != "", g.Attr("class", name)) }

func number(name string, value int) g.Node { return g.Attr(name, fmt.Sprint(value)) }

func (s shape) node() g.Node {
	tip := g.If(s.tip != "" && s.tip != s.text, g.El("title", g.Text(s.tip)))
	if s.path != "" {
		return g.El("path", class(s.class), g.Attr("d", s.path), tip)
	}
	return g.El("text", class(s.class), number("x", s.x), number("y", s.y), g.Text(s.text), tip)
}

// svg sets the canvas in a border. label says what it shows, and before goes under the shapes.
func (c *canvas) svg(label string, border int, before ...g.Node) g.Node {
	width, height := c.Width+2*border, c.Height+2*border
	nodes := append(g.Group{
		g.Attr("viewBox", fmt.Sprint(-border, -border, width, height)), number("width", width), number("height", height),
		g.Attr("role", "img"), g.Attr("aria-label", Escape(label)),
	}, before...)
	for _, s := range c.shapes {
		nodes = append(nodes, g.Raw("\n"), s.node())
	}
	return g.El("svg", nodes...)
}
