package parse

import (
	"slices"
	"strings"
)

// rewriter makes the text that the TiDB parser is given, and can trace its offsets back.
type rewriter struct {
	original string
	edits    []edit
}

type edit struct {
	from, to int
	with     string
}

// replace keeps the length of the text where it can.
func (r *rewriter) replace(from, to int, with string) {
	r.edits = append(r.edits, edit{from, to, with + strings.Repeat(" ", max(to-from-len(with), 0))})
}

func (r *rewriter) text() string {
	if r.edits == nil {
		return r.original
	}
	slices.SortStableFunc(r.edits, func(a, b edit) int { return a.from - b.from })
	var out strings.Builder
	end := 0
	for _, e := range r.edits {
		if e.from >= end {
			out.WriteString(r.original[end:e.from])
			out.WriteString(e.with)
			end = e.to
		}
	}
	r.edits = slices.DeleteFunc(r.edits, func(e edit) bool { return len(e.with) == e.to-e.from })
	return out.String() + r.original[end:]
}

// source turns an offset into the rewritten text into one into the original.
func (r *rewriter) source(offset int) int {
	for _, e := range r.edits {
		if offset <= e.from {
			break
		}
		offset = max(offset-len(e.with)+e.to-e.from, e.from)
	}
	return min(offset, len(r.original))
}
