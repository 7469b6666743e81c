package plan

import (
	"cmp"
	"math"
	"slices"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/statistics"
	"lockscope/schema"
)

const pageSize = 16384

// Statistics are what the optimizer knows of the tables, as just after ANALYZE TABLE.
//
// A table in Sizes is taken to have that many rows, of which the sample holds
// the ones near the statement's values: the others fall outside its ranges.
// Only a range that is open at both ends, or an equality on a column of few
// values, grows with the table.
type Statistics struct {
	System *innodb.System
	Sizes  map[string]int64 // by table name
	// Measured has the tables that are planned by their statistics, whatever their sample rows.
	Measured statistics.Set
	// Typical looks at no row. It judges each range of any other table by its Reach in a large one.
	Typical bool
	// Timeless takes what the clock says for a value that is not known.
	Timeless bool
	Lean     Lean
	// Extrapolates is set once a range has been too long for the server to count.
	Extrapolates bool
}

// searched is the pieces that the optimizer asks for their statistics.
func searched(source *bind.Source) []*schema.Table {
	if source.Searched == nil {
		return source.Pieces
	}
	return source.Searched
}

func (s *Statistics) sampled(source *bind.Source) float64 {
	return float64(s.System.Rows(searched(source)...))
}

func (s *Statistics) rows(source *bind.Source) float64 {
	t := source.Table
	if measured := s.Measured[t.Name]; measured != nil {
		return max(measured.Rows*float64(len(searched(source)))/float64(len(t.Pieces())), 1)
	} else if s.Typical {
		return float64(cmp.Or(s.Sizes[t.Name], TypicalTable))
	}
	return max(float64(s.Sizes[t.Name])*float64(len(searched(source)))/float64(len(t.Pieces())), s.sampled(source), 1)
}

// pages is the size of the clustered index, in which each partition has a page at least.
func (s *Statistics) pages(source *bind.Source, recordSize float64) float64 {
	pieces := float64(max(len(searched(source)), 1))
	if measured := s.Measured[source.Table.Name]; measured != nil && measured.Pages > 0 {
		return max(measured.Pages*pieces/float64(len(source.Table.Pieces())), 1)
	}
	return pieces * pagesFor(s.rows(source)/pieces*recordSize)
}

// inRanges counts as an index dive does: delete-marked entries too, and never less than one a range.
func (s *Statistics) inRanges(source *bind.Source, index *schema.Index, ranges []Range) (rows float64) {
	if s.Typical {
		return s.typicalInRanges(source, index, ranges)
	}
	if pieces := searched(source); s.System.Engine.PartitionsAboveInnoDB && source.Table.Partitioned {
		for i, piece := range pieces {
			rows += min(s.dive(source, pieces[i:i+1], index, ranges), float64(max(s.System.Rows(piece), 1)))
		}
	} else {
		rows = s.dive(source, pieces, index, ranges)
	}
	if s.rows(source) > s.sampled(source) &&
		(openEnded(ranges) || ranges[0].Equality && fewValues(index.Fields[:len(ranges[0].LowValues)])) {
		return rows * s.rows(source) / max(s.sampled(source), rows)
	}
	return rows
}

func (s *Statistics) dive(source *bind.Source, pieces []*schema.Table, index *schema.Index, ranges []Range) (rows float64) {
	for _, r := range ranges {
		count := 0.0
		for _, piece := range pieces {
			if !r.Equality || !r.Low.Whole || !index.Unique {
				count += s.dived(source, index, r, float64(s.System.Tree(index.In(piece)).Count(r.From(), r.To())))
			}
		}
		rows += max(count, 1)
	}
	return rows
}

func openEnded(ranges []Range) bool {
	open := func(values []schema.Value) bool { return len(values) == 0 || len(values) == 1 && values[0].IsNull() }
	return open(ranges[0].LowValues) && open(ranges[len(ranges)-1].HighValues) && !ranges[len(ranges)-1].Equality
}

func fewValues(parts []schema.Part) bool {
	for _, p := range parts {
		if t := p.Column.Type; t.Kind != schema.Enum && !t.Boolean && (t.Kind != schema.Hex || t.Length > 1) {
			return false
		}
	}
	return true
}

// perKey is how many entries share one value of the index's first parts.
func (s *Statistics) perKey(source *bind.Source, index *schema.Index, parts int) float64 {
	const enough = 10000
	if measured := s.Measured[source.Table.Name]; measured != nil && parts >= len(index.Parts) && (index.Unique || parts == len(index.Fields)) {
		return 1
	} else if measured != nil {
		if rows := measured.PerKey(index.Fields[:parts]); rows > 0 {
			return rows
		}
	}
	if s.Typical || s.Measured[source.Table.Name] != nil {
		return typicalRows(index, map[bool]Reach{true: OneLabel, false: OneKey}[fewValues(index.Fields[:parts])], parts,
			s.rows(source))
	}
	var entries, distinct float64
	var last schema.Key
	largest := slices.MaxFunc(index.Table.Pieces(), func(a, b *schema.Table) int { return s.System.Rows(a) - s.System.Rows(b) })
	tree := s.System.Tree(index.In(largest))
	if tree.Len() > enough {
		return probedPerKey(tree, index, parts)
	}
	tree.Ascend("", func(e *innodb.Entry) bool {
		if key := schema.KeyOf(index.Fields[:parts], e.Row); key != last {
			last = key
			distinct++
		}
		entries++
		return entries < enough
	})
	if fewValues(index.Fields[:parts]) {
		entries = s.rows(source)
	}
	return max(entries/max(distinct, 1), 1)
}

// probedPerKey looks at the keys of entries all along a large index. One that n entries share is met n times as often.
func probedPerKey(tree innodb.Tree, index *schema.Index, parts int) float64 {
	const probes = 1000
	keys := 0.0
	for i := range probes {
		r := innodb.Point(index, parts, tree.At((2*i+1)*tree.Len()/(2*probes)).Row)
		keys += 1 / float64(max(tree.Count(r.From(), r.To()), 1))
	}
	return probes / keys
}

// recordSize is the bytes of a clustered record at the least, and as the first sample rows have them.
func recordSize(t *schema.Table) (least, typical float64) {
	const header, transactionFields, looked = 5, 13, 100
	least = header + transactionFields
	nullable := 0.0
	sample := t.Rows[:min(len(t.Rows), looked)]
	for _, c := range t.Columns {
		switch {
		case c.Virtual:
			continue
		case c.Type.Kind != schema.Text && c.Type.Kind != schema.Binary:
			least += float64(c.Type.Size())
		default:
			least++
			for _, row := range sample {
				typical += float64(len(row[c.Position].Text())) / float64(len(sample))
			}
		}
		if !c.NotNull {
			nullable++
		}
	}
	least += math.Ceil(nullable / 8)
	return least, least + typical
}

// declaredSize is the bytes of a row in the server's own format, which has only a pointer for a BLOB.
func declaredSize(t *schema.Table) (size float64) {
	const blobPointer = 10
	for _, c := range t.Columns {
		if c.Type.IsLob() {
			size += blobPointer
		} else if !c.Virtual {
			size += keySize([]schema.Part{{Column: c}})
		}
	}
	return size
}

// pagesFor is the size of a B-tree. One that outgrows its root has that page on top of the leaves.
func pagesFor(bytes float64) float64 {
	const usable, singly, extent = pageSize * 15 / 16, 32, 64
	switch leaves := math.Ceil(bytes / usable); {
	case leaves <= 1:
		return 1
	case leaves < singly:
		return leaves + 2
	default: // it is given further pages an extent at a time
		return 1 + singly + extent*math.Ceil((leaves+1-singly)/extent)
	}
}

// keySize is the bytes of some parts in the server's key format.
func keySize(parts []schema.Part) (size float64) {
	for _, p := range parts {
		t := p.Column.Type
		if p.Prefix > 0 {
			t.Length = p.Prefix
		}
		size += float64(t.Size())
		if (t.Kind == schema.Text || t.Kind == schema.Binary) && !t.IsPadded() {
			size += 2
		}
		if !p.Column.NotNull {
			size++
		}
	}
	return size
}

// entrySize is the bytes of an index's key and of its pointer to the row.
func entrySize(index *schema.Index) float64 {
	return keySize(index.Parts) + keySize(index.Table.Clustered().Parts)
}
