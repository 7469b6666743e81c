package render

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze"
	"lockscope/rules"
)

// axis is an index drawn as a number line. Under it, each session has a lane for what it holds and one for what it awaits.
type axis struct {
	analyze.Axis
	// untitled says that a heading above it names the index.
	untitled bool
	// partial says that the sessions may hold more than is drawn.
	partial bool
	lanes   []lane
	notches []notch
}

// lane is a row of locks that do not overlap. Those of one session and one mode never need two.
type lane struct {
	session string
	mode    rules.Mode
	waiting bool
	// inserts keeps an insert intention apart from the gap lock that the same session may hold there.
	inserts bool
}

func laneOf(l analyze.Lock) lane {
	return lane{l.Session, l.Mode, l.Waiting, l.Kind == rules.InsertIntention}
}

func (l lane) label() string {
	const longestName = 8
	name := shorten(l.session, longestName)
	if l.waiting {
		return name + " waits"
	}
	return name
}

// notch is a tick that is drawn.
type notch struct {
	analyze.Tick
	// mixed says that the skipped entries are not all locked as this one is.
	mixed bool
}

func (s Style) axes(locks []analyze.Lock, footprints []analyze.Footprint) []drawable {
	return each(analyze.Axes(locks, footprints), func(from analyze.Axis) drawable {
		a := s.axis(from)
		a.partial = footprints == nil
		return a
	})
}

func (s Style) axis(from analyze.Axis) *axis {
	a := &axis{Axis: from}
	for _, tick := range a.Ticks {
		for _, l := range tick.Locks {
			if !slices.Contains(a.lanes, laneOf(l)) {
				a.lanes = append(a.lanes, laneOf(l))
			}
		}
		a.notches = append(a.notches, notch{Tick: tick})
	}
	slices.SortFunc(a.lanes, func(x, y lane) int {
		return cmp.Or(cmp.Compare(x.session, y.session), cmp.Compare(x.label(), y.label()), cmp.Compare(x.mode, y.mode))
	})
	if !s.Unfold {
		a.notches = thin(a.notches)
	}
	return a
}

// thin keeps the ends of a long stretch that is locked alike, and of a crowded line its two sides and what is awaited.
func thin(all []notch) (kept []notch) {
	const shortStretch, side = 8, 14
	skip := func(left []notch, next notch, mixed bool) notch {
		for _, n := range left {
			if n.Skipped == analyze.UnknownSkip || next.Skipped == analyze.UnknownSkip {
				next.Skipped = analyze.UnknownSkip
			} else {
				next.Skipped += n.Skipped + 1
			}
		}
		next.mixed = mixed
		return next
	}
	same := func(a, b notch) bool {
		return b.Key != nil && (b.Skipped == 0 || b.Locks == nil) && slices.EqualFunc(a.Locks, b.Locks, alike)
	}
	for start := 0; start < len(all); {
		end := start
		for end+1 < len(all) && same(all[start], all[end+1]) {
			end++
		}
		if end-start < shortStretch {
			kept = append(kept, all[start:end+1]...)
		} else {
			kept = append(kept, all[start], all[start+1], skip(all[start+2:end-1], all[end-1], false), all[end])
		}
		start = end + 1
	}
	if len(kept) <= 3*side {
		return kept
	}
	awaited := func(n notch) bool {
		return slices.ContainsFunc(n.Locks, func(l analyze.Lock) bool { return l.Waiting })
	}
	all, kept = kept, nil
	from := 0
	for i, n := range all {
		if i < side || i >= len(all)-side || slices.ContainsFunc(all[i-1:i+3], awaited) {
			kept, from = append(kept, skip(all[from:i], n, n.mixed || from < i)), i+1
		}
	}
	return kept
}

func (a *axis) title() string {
	title := indexTitle(placeOf(analyze.Lock{Table: a.Table, Partition: a.Partition, Index: a.Index}), a.Columns)
	if a.partial {
		title += ", only the locks involved"
	}
	return title
}

func (a *axis) describe() string {
	return fmt.Sprintf("A number line of %s. Sessions: %s", a.title(),
		series(slices.Compact(each(a.lanes, func(l lane) string { return l.session }))))
}

// The measures of an axis, in pixels.
const (
	laneHeight   = 22
	recordRadius = 8
	leastStep    = 44
)

// labelOf gives the lines of a tick's label. A long key keeps its end too, since neighbours mostly differ there.
func labelOf(n notch, columns int) []string {
	const mostLines = 3
	lines := wrap(n.Label(n.Twin), columns)
	if len(lines) > mostLines {
		lines = []string{lines[0], "…", lines[len(lines)-2], lines[len(lines)-1]}
	}
	return lines
}

func (a *axis) draw(c *canvas) {
	const widestLabel, widestStep = 21, 96
	if !a.untitled {
		c.Height += 6
		c.prose("strong", 0, a.title())
	}
	left := 0
	for _, l := range a.lanes {
		left = max(left, pixels(l.label())+8)
	}
	columns := min(widestLabel, columnsIn((c.Width-left)/3))
	half := func(n notch) int {
		return max(slices.Max(each(labelOf(n, columns), pixels))/2, recordRadius) + 4
	}
	// A line that is too long goes on below, from the tick at which it broke. A part without locks is left out.
	for rest := a.notches; len(rest) > 1; {
		xs := []int{left + half(rest[0])}
		for _, n := range rest[1:] {
			step := max(leastStep, half(rest[len(xs)-1])+half(n))
			if n.Skipped != 0 {
				step = max(step, pixels(skipLabel(n))+3*recordRadius)
			}
			if x := xs[len(xs)-1] + step; x+half(n) <= c.Width || len(xs) == 1 {
				xs = append(xs, x)
			} else {
				break
			}
		}
		last := len(xs) - 1
		spare := max(min((c.Width-xs[last]-half(rest[last]))/last, widestStep-leastStep), 0)
		for i := range xs {
			xs[i] += i * spare
		}
		if lanes := a.lanesOn(rest[1:len(xs)]); lanes != nil {
			drawLine(c, lanes, rest[:len(xs)], xs, columns)
		}
		rest = rest[last:]
	}
}

func skipLabel(n notch) string {
	if n.Skipped == analyze.UnknownSkip {
		return "?"
	}
	return strings.TrimSuffix(strings.TrimSuffix(count(n.Skipped, "row"), "s"), " row") + " more"
}

func (a *axis) lanesOn(notches []notch) (lanes []lane) {
	for _, l := range a.lanes {
		if slices.ContainsFunc(notches, func(n notch) bool {
			return n.mixed && !l.waiting || slices.ContainsFunc(n.Locks, func(lock analyze.Lock) bool { return laneOf(lock) == l })
		}) {
			lanes = append(lanes, l)
		}
	}
	return lanes
}

func drawLine(c *canvas, lanes []lane, notches []notch, xs []int, columns int) {
	labels := each(notches, func(n notch) []string { return labelOf(n, columns) })
	y := c.Height + 14*slices.Max(each(labels, func(lines []string) int { return len(lines) })) + 14
	bottom := y + 18 + len(lanes)*laneHeight
	for i, n := range notches {
		class := "middle"
		if n.Deleted {
			class += " deleted"
		}
		for j, line := range labels[i] {
			c.text(class, xs[i], y-9-14*(len(labels[i])-1-j), line, n.Label(true))
		}
		c.path("guide", "", "M%d %dV%d", xs[i], y, bottom)
		c.path("axis", "", "M%d %dv10", xs[i], y-5)
		switch {
		case i == 0:
		case n.Skipped == 0:
			c.path("axis", "", "M%d %dH%d", xs[i-1], y, xs[i])
		default:
			c.path("axis skips", "", "M%d %dH%d", xs[i-1], y, xs[i])
			c.text("middle faint", (xs[i-1]+xs[i])/2, y+14, skipLabel(n), "entries that are not drawn")
		}
	}
	for row, l := range lanes {
		l.draw(c, notches, xs, y+18+row*laneHeight+laneHeight/2)
	}
	c.Height = bottom + 6
}

func (l lane) draw(c *canvas, notches []notch, xs []int, y int) {
	colour := c.sessions.class(l.session)
	c.text("strong name "+colour, 0, y+4, l.label(), l.session)
	for i, n := range notches {
		own := slices.DeleteFunc(slices.Clone(n.Locks), func(lock analyze.Lock) bool { return laneOf(lock) != l })
		if i > 0 && n.mixed && !l.waiting {
			mark{canvas: c, colour: colour}.dots(xs[i-1]+recordRadius+4, xs[i]-recordRadius-4, y)
		}
		for _, lock := range own {
			if i > 0 && !n.mixed {
				drawGap(c, lock, n, xs[i-1], xs[i], y)
			}
		}
		for _, lock := range own { // a record goes on top of the gap that ends at it
			drawRecord(c, lock, n, xs[i], y)
		}
	}
}

func tipOf(l analyze.Lock) string {
	if l.Previous == nil && l.Kind != rules.Record { // a log need not say where a gap starts
		return fmt.Sprintf("%s: %s up to %s", l.Session, kindOf(l), l.Entry.Label(true))
	}
	return fmt.Sprintf("%s: %s %s", l.Session, kindOf(l), runOf(l).interval())
}

func drawRecord(c *canvas, l analyze.Lock, n notch, x, y int) {
	if !l.Kind.HasRecord() || n.Key == nil || l.Scattered() && n.Position != l.Entry.Position && n.Position != l.Last().Position {
		return
	}
	mark{c, c.sessions.class(l.Session), l, tipOf(l)}.record(x, y)
}

func drawGap(c *canvas, l analyze.Lock, n notch, from, to, y int) {
	m, middle := mark{c, c.sessions.class(l.Session), l, tipOf(l)}, (from+to)/2
	from += recordRadius + 2
	switch {
	case l.Kind == rules.InsertIntention:
		m.insert(middle, y)
	case l.Kind.HasGap():
		if l.Previous == nil { // all that is known is where the gap ends
			m.dots(from, middle-recordRadius, y)
			from = middle - recordRadius
		}
		if l.Kind == rules.Gap || n.Key == nil {
			to -= recordRadius + 2
		}
		m.gap(from, to, y)
	case n.Skipped > 0 && (l.Run == nil || n.Position > l.Entry.Position):
		m.dots(from+2, to-recordRadius-4, y)
	}
}
