package plan

import (
	"cmp"
	"math"
	"slices"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/innodb"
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
	// Typical looks at no row, and judges each range by its Reach in a large table.
	Typical bool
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
	if s.Typical {
		return float64(cmp.Or(s.Sizes[t.Name], TypicalTable))
	}
	return max(float64(s.Sizes[t.Name])*float64(len(searched(source)))/float64(len(t.Pieces())), s.sampled(source), 1)
}

// pages is the size of the clustered index, in which each partition has a page at least.
func (s *Statistics) pages(source *bind.Source, recordSize float64) float64 {
	pieces := float64(max(len(searched(source)), 1))
	return pieces * pagesFor(s.rows(source)/pieces*recordSize)
}

// inRanges counts as an index dive does: delete-marked entries too, and never less than one a range.
func (s *Statistics) inRanges(source *bind.Source, index *schema.Index, ranges []Range) (rows float64) {
	if s.Typical {
		return s.typicalInRanges(source, index, ranges)
	}
	if pieces := searched(source); s.System.Engine.PartitionsAboveInnoDB && source.Table.Partitioned {
		for i, piece := range pieces {
			rows += min(s.dive(pieces[i:i+1], index, ranges), float64(max(s.System.Rows(piece), 1)))
		}
	} else {
		rows = s.dive(pieces, index, ranges)
	}
	if s.rows(source) > s.sampled(source) &&
		(openEnded(ranges) || ranges[0].Equality && fewValues(index.Fields[:len(ranges[0].LowValues)])) {
		return rows * s.rows(source) / max(s.sampled(source), rows)
	}
	return rows
}

func (s *Statistics) dive(pieces []*schema.Table, index *schema.Index, ranges []Range) (rows float64) {
	for _, r := range ranges {
		count := 0
		for _, piece := range pieces {
			if !r.Equality || !r.Low.Whole || !index.Unique {
				count += s.System.Tree(index.In(piece)).Count(r.From(), r.To())
			}
		}
		rows += float64(max(count, 1))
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
	if s.Typical {
		return typicalRows(index, map[bool]Reach{true: OneLabel, false: OneKey}[fewValues(index.Fields[:parts])], parts,
			s.rows(source))
	}
	var entries, distinct float64
	var last schema.Key
	largest := slices.MaxFunc(index.Table.Pieces(), func(a, b *schema.Table) int { return s.System.Rows(a) - s.System.Rows(b) })
	s.System.Tree(index.In(largest)).Ascend("", func(e *innodb.Entry) bool {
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
	const usable = pageSize * 15 / 16
	if bytes <= usable {
		return 1
	}
	return math.Ceil(bytes/usable) + 2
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
