package render

import (
	"fmt"
	"slices"

	"lockscope/analyze"
	"lockscope/analyze/answer"
)

// extents leads an answer with how much of each table is locked.
func (p *page) extents(e *analyze.Explanation) {
	if phrases := extentPhrases(e.Extent); phrases != nil {
		opening := map[bool]string{false: "Locks ", true: "While it runs, it locks "}[e.Released]
		closing := "."
		if slices.ContainsFunc(e.Extent, func(e analyze.Extent) bool { return e.Estimated }) {
			closing = ", by the statistics."
		}
		p.paragraph(bold, "", opening+series(phrases)+closing)
	}
}

// extentPhrases leaves out the tables of which nothing is known.
func extentPhrases(extents []analyze.Extent) (phrases []string) {
	for _, e := range extents {
		if e.Of > 0 {
			phrases = append(phrases, extentPhrase(e))
		}
	}
	return phrases
}

func extentPhrase(e analyze.Extent) string {
	noun, about := "row", ""
	switch {
	case e.Sampled:
		noun = "sample row"
	case e.AtMost:
		about = "up to about "
	case e.Estimated:
		about = "about "
	}
	rows, of := answer.Grouped(e.Rows), answer.Grouped(e.Of)
	if e.Estimated {
		rows, of = answer.Roughly(float64(e.Rows)), answer.Roughly(float64(e.Of))
	}
	switch whole := fmt.Sprintf("%s %ss of %s", of, noun, e.Table); {
	case e.Rows == 0 && !e.Estimated:
		return "only gaps in " + e.Table
	case e.Rows == 0:
		return "few or none of the " + whole
	case e.Of == 1:
		return "the one " + noun + " of " + e.Table
	case e.Rows == e.Of && e.AtMost:
		return "up to every row of " + e.Table + " (about " + of + ")"
	case e.Rows == e.Of && e.Estimated:
		return "every row of " + e.Table + " (about " + of + ")"
	case e.Rows == e.Of:
		return "all " + whole
	case e.Rows == 1 && !e.AtMost:
		return fmt.Sprintf("1 of the %s (%s)", whole, percent(e.Rows, e.Of))
	default:
		return fmt.Sprintf("%s%s of the %s (%s)", about, rows, whole, percent(e.Rows, e.Of))
	}
}

func percent(part, whole int) string {
	switch share := 100 * float64(part) / float64(whole); {
	case share < 0.1:
		return "under 0.1%"
	case share < 1:
		return fmt.Sprintf("%.1f%%", share)
	default:
		return fmt.Sprintf("%.0f%%", min(share, 99))
	}
}

// withoutEmptyIndexes takes out the locks that stand only for a table without rows. Words tell of those tables.
func withoutEmptyIndexes(e *analyze.Explanation) *analyze.Explanation {
	if e.General == nil {
		return e
	}
	kept := *e
	kept.Locks = slices.DeleteFunc(slices.Clone(e.Locks), analyze.Lock.InEmptyIndex)
	kept.Footprints = nil
	for _, f := range e.Footprints {
		if !f.Locks[0].InEmptyIndex() {
			kept.Footprints = append(kept.Footprints, f)
		}
	}
	return &kept
}

type jsonExtent struct {
	Table     string `json:"table"`
	Locks     int    `json:"locks"`
	Rows      int    `json:"rows"`
	Of        int    `json:"of"`
	Estimated bool   `json:"estimated"`
	AtMost    bool   `json:"at_most,omitempty"`
	Sampled   bool   `json:"sampled,omitempty"`
}

func extentJSON(e analyze.Extent) jsonExtent { return jsonExtent(e) }
