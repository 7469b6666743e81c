package plan

import (
	"slices"

	"lockscope/analyze/internal/bind"
	"lockscope/schema"
)

// Reach is how far a search goes, judged without rows.
type Reach uint8

// The reaches, the narrowest first.
const (
	OneRow    Reach = iota // a whole unique key
	OneKey                 // an equality on columns of many values, with or without a range under it
	Bounded                // a range with both ends
	OneLabel               // an equality on ENUMs or booleans alone
	OpenEnded              // a range with an open end
	Everything
)

// ReachOf judges one range of an index.
func ReachOf(index *schema.Index, r Range) Reach {
	fixed := r.Fixed()
	open := func(values []schema.Value) bool { return len(values) == fixed || values[fixed].IsNull() }
	switch {
	case r.Equality && r.Low.Whole && index.Unique:
		return OneRow
	case !fewValues(index.Fields[liveParts(index, r.LowValues[:fixed]):fixed]):
		return OneKey
	case r.Equality:
		return OneLabel
	case len(r.LowValues)+len(r.HighValues) == 0:
		return Everything
	case open(r.LowValues) || open(r.HighValues):
		return OpenEnded
	}
	return Bounded
}

// Fixed counts the first key parts that have one value throughout the range.
func (r Range) Fixed() (count int) {
	last := max(len(r.LowValues), len(r.HighValues)) - 1
	for count < min(len(r.LowValues), len(r.HighValues)) && r.LowValues[count] == r.HighValues[count] && (count < last || r.Equality) {
		count++
	}
	return count
}

// Widest returns the access's reach, and the scan and the range that have it.
func (a *Access) Widest() (reach Reach, scan *Access, widest Range) {
	switch {
	case a.Method == Const || a.Method == UniqueRef:
		return OneRow, a, widest
	case a.Key != nil && fewValues(a.Index.Fields[:len(a.Key)]):
		return OneLabel, a, widest
	case a.Key != nil || a.Method == FullText:
		return OneKey, a, widest
	}
	scan = a
	for i, branch := range a.Branches { // an intersection ends with its shortest branch
		if own, _, r := branch.Widest(); i == 0 || (own > reach) != a.Intersects {
			reach, scan, widest = own, branch, r
		}
	}
	for i, r := range a.Ranges {
		if own := ReachOf(a.Index, r); i == 0 || own > reach {
			reach, widest = own, r
		}
	}
	return reach, scan, widest
}

func (a *Access) reach() Reach {
	reach, _, _ := a.Widest()
	return reach
}

// TypicalTable is the size of a table that nothing is known about.
const TypicalTable = 1_000_000

// typicalRows expects a narrower reach to hold fewer rows, and every range to pay off against a scan of the table.
func typicalRows(index *schema.Index, reach Reach, parts int, rows float64) float64 {
	share := []float64{OneKey: 1e-4, Bounded: 0.004, OneLabel: 0.02, OpenEnded: 0.04, Everything: 1}[reach]
	if reach == OneKey && parts >= len(index.Parts) {
		share /= 10
	}
	return max(rows*share/float64(max(parts, 1)), 1)
}

func (s *Statistics) typicalInRanges(source *bind.Source, index *schema.Index, ranges []Range) (rows float64) {
	const mostShare = 0.1
	total := s.rows(source)
	for _, r := range ranges {
		rows += typicalRows(index, ReachOf(index, r), max(len(r.LowValues), len(r.HighValues)), total)
	}
	return min(rows, total*mostShare)
}

func (p *planner) noteHindrances() {
	if steps := p.plan.Steps; !p.Statistics.Typical || len(steps) == 0 || steps[0].Method != TableScan && steps[0].Method != IndexScan {
		return
	}
	for _, t := range p.tables {
		for _, c := range t.conditions {
			if t.Derived != nil || p.local(c.Uses()) != t.Set() {
				continue
			}
			for _, o := range p.obstaclesOf(t, c) {
				if !slices.Contains(p.plan.Hindered, o) {
					p.plan.Hindered = append(p.plan.Hindered, o)
				}
			}
		}
	}
}
