package plan

import (
	"math"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/statistics"
	"lockscope/schema"
)

// Lean says which way to err in an estimate that the server only extrapolates.
type Lean int8

// The leans.
const (
	LeansLow  Lean = -1
	LeansHigh Lean = 1
)

// Dives is what InnoDB's estimates come to. It counts a range of up to eight or nine leaf pages exactly. Beyond that it
// extrapolates from those, and doubles the result.
const (
	CountedPages   = 8.5
	Overestimation = 1.9
	// diveError is the ratio by which pages fuller or emptier than expected move both.
	diveError = 1.25
	// mostDives is eq_range_index_dive_limit: so many equalities are judged by the index's cardinality.
	mostDives = 200
)

// dived is the server's estimate of a range that really holds some entries.
func (s *Statistics) dived(source *bind.Source, index *schema.Index, r Range, entries float64) float64 {
	const fewest = 100 // which fill no eight pages of an ordinary index
	if entries < fewest {
		return entries
	}
	err := math.Pow(diveError, float64(s.Lean))
	pages := entries / s.perPage(source, index, r)
	if s.Extrapolates = s.Extrapolates || pages*diveError > CountedPages; pages*err <= CountedPages {
		return entries
	}
	if entries *= Overestimation * math.Sqrt(err); s.System.Engine.DivesStopAtHalf {
		return min(entries, s.rows(source)/2)
	}
	return entries
}

// perPage is the entries on a leaf page of a range. Pages that were filled in order, as those of one key are, are nearly full.
func (s *Statistics) perPage(source *bind.Source, index *schema.Index, r Range) float64 {
	const header, inOrder, atRandom = 5, 15.0 / 16, 0.65
	table, measured := source.Table, s.Measured[source.Table.Name]
	if index.Clustered {
		_, size := recordSize(table)
		return s.rows(source) / s.pages(source, size) * allocationSlack
	}
	size := float64(header)
	for i, part := range index.Fields {
		if i >= r.Fixed() || !r.LowValues[i].IsNull() {
			size += storedSize(table, part)
		}
	}
	if r.Fixed() >= len(index.Parts) || measured != nil && measured.Ascends(index.Parts[0]) || measured == nil && statistics.Ascends(index.Parts[:1], table.Sample()) {
		return pageSize * inOrder / size
	}
	return pageSize * atRandom / size
}

// allocationSlack allows for the pages that an index has been given and not yet used.
const allocationSlack = 1.1

// storedSize is the bytes of a part in an entry. Without rows, a string is taken to be a third as long as it may be.
func storedSize(table *schema.Table, part schema.Part) (size float64) {
	const looked, longest = 100, 40
	t := part.Column.Type
	if t.Kind != schema.Text && t.Kind != schema.Binary {
		return float64(t.Size())
	}
	if len(table.Rows) == 0 && t.IsPadded() {
		return float64(t.Length)
	} else if len(table.Rows) == 0 {
		return min(float64(t.Length)/3, longest) + 1
	}
	sample := table.Rows[:min(len(table.Rows), looked)]
	for _, row := range sample {
		size += float64(len(part.Cut(row[part.Column.Position]).Text()))
	}
	return size/float64(len(sample)) + 1
}

func allEqualities(ranges []Range) bool {
	for _, r := range ranges {
		if !r.Equality {
			return false
		}
	}
	return true
}
