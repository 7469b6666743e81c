package render

import (
	"strings"

	"lockscope/analyze"
	"lockscope/rules"
)

const textLegend = "● X-locked entry  ◐ S-locked entry  ○ free entry  ━ locked gap  ─ free gap"

func (p *terminal) legend() { p.paragraph(faint, "  ", textLegend) }

var marks = map[rules.Mode]string{rules.X: "●", rules.S: "◐", "": "○"}

// stop is an entry on the number line, with the gap before it.
type stop struct {
	analyze.Point
	// skips says that entries were left out of the gap; mixed, that they were not all locked alike.
	skips, mixed bool
}

// stops thins the points: a long stretch that is locked alike keeps its ends, and a crowded line its two sides.
func stops(points []analyze.Point) (kept []stop) {
	const shortStretch, side = 8, 7
	last := len(points) - 1
	for start := 1; start <= last; {
		end := start
		for end+1 < last && points[end+1].Record == points[start].Record && points[end+1].Gap == points[start].Gap {
			end++
		}
		for i := start; i <= end; i++ {
			if end-start < shortStretch || i <= start+1 || i >= end-1 {
				previous := 0
				if kept != nil {
					previous = kept[len(kept)-1].Position
				}
				kept = append(kept, stop{Point: points[i], skips: points[i].Position > previous+1})
			}
		}
		start = end + 1
	}
	if len(kept) > 2*side+2 {
		kept = append(kept[:side], kept[len(kept)-side:]...)
		kept[side].skips, kept[side].mixed = true, true
	}
	return kept
}

// numberLine draws an index's entries in order, with what is locked.
func (p *terminal) numberLine(f analyze.Footprint) {
	const indent, longestLabel, leastGap = "  ", 24, 5
	labels, line, used := "", []cell{{text: indent}}, 0
	flush := func() {
		if strings.TrimSpace(labels) != "" {
			p.cells(cell{text: indent + labels})
		}
		p.cells(line...)
		labels, line, used = "", []cell{{text: indent}}, 0
	}
	for _, s := range stops(f.Points) {
		label, mark := "", ""
		if s.Key != nil {
			label, mark = shorten(s.Label(s.Twin), longestLabel), marks[s.Record]
		}
		size := max(leastGap, width(labels)+2-used)
		if used+size+width(label)+len(indent) > p.Width && s.Key != nil {
			flush()
			size = leastGap
		}
		line = append(line, s.gap(size), cell{mark, modeTone(s.Record)})
		labels += padding(labels, used+size) + label
		used += size + 1
	}
	flush()
}

func (s stop) gap(size int) cell {
	gap := cell{"─", faint}
	if s.Gap && !s.mixed {
		gap = cell{"━", red}
	}
	stroke := gap.text
	if gap.text = strings.Repeat(stroke, size); s.skips {
		gap.text = stroke + " … " + strings.Repeat(stroke, size-4)
	}
	return gap
}
