package innodb

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"
	"sort"
	"sync"

	"lockscope/schema"
)

// sample is the index of a table's sample rows. It never changes, and holds no
// pointer per entry, so that a million rows cost little to keep or to share.
type sample struct {
	rows []schema.Row
	// keys has the key of every row, end to end; row i's is keys[starts[i]:starts[i+1]].
	keys   schema.Key
	starts []int
	// order lists the rows by key.
	order []int32
}

func buildSample(index *schema.Index, rows []schema.Row) *sample {
	if whole := rows; index.Array != nil {
		rows = nil
		for _, row := range whole {
			rows = append(rows, index.EntryRows(row)...)
		}
	}
	s := &sample{rows: rows, starts: make([]int, len(rows)+1), order: make([]int32, len(rows))}
	var keys []byte
	sorted := true
	for i, row := range rows {
		for _, field := range index.Fields {
			keys = field.AppendKey(keys, row[field.Column.Position])
		}
		if i == 0 {
			keys = slices.Grow(keys, len(keys)*len(rows))
		}
		s.starts[i+1], s.order[i] = len(keys), int32(i)
		sorted = sorted && (i == 0 || bytes.Compare(keys[s.starts[i-1]:s.starts[i]], keys[s.starts[i]:]) < 0)
	}
	if s.keys = schema.Key(keys); !sorted {
		s.sort()
	}
	return s
}

// sort compares eight bytes of the keys at a time, as numbers that lie side by side in memory.
func (s *sample) sort() {
	type item struct {
		bytes uint64
		row   int32
	}
	var sortFrom func(items []item, offset int)
	sortFrom = func(items []item, offset int) {
		ended := true
		for i := range items {
			var word [8]byte
			key := s.keyOfRow(items[i].row)
			ended = copy(word[:], key[min(offset, len(key)):]) == 0 && ended
			items[i].bytes = binary.BigEndian.Uint64(word[:])
		}
		slices.SortFunc(items, func(a, b item) int { return cmp.Or(cmp.Compare(a.bytes, b.bytes), cmp.Compare(a.row, b.row)) })
		for start, end := 0, 1; !ended && start < len(items); end++ {
			if end == len(items) || items[end].bytes != items[start].bytes {
				if end-start > 1 {
					sortFrom(items[start:end], offset+8)
				}
				start = end
			}
		}
	}
	items := make([]item, len(s.order))
	for i := range items {
		items[i].row = int32(i)
	}
	sortFrom(items, 0)
	for i := range items {
		s.order[i] = items[i].row
	}
}

func (s *sample) keyOfRow(row int32) schema.Key { return s.keys[s.starts[row]:s.starts[row+1]] }

func (s *sample) key(i int) schema.Key { return s.keyOfRow(s.order[i]) }

// entry returns the ith entry, or nil if there is none.
func (s *sample) entry(i int) *Entry {
	if i < 0 || i >= len(s.order) {
		return nil
	}
	return &Entry{Key: s.key(i), Row: s.rows[s.order[i]]}
}

// rank counts the entries below key. near is a guess, which makes a scan's next step cheap.
func (s *sample) rank(key schema.Key, near int) int {
	for _, i := range []int{near, near + 1} {
		if i < len(s.order) && s.key(i) == key {
			return i
		}
	}
	return sort.Search(len(s.order), func(i int) bool { return s.key(i) >= key })
}

// Samples builds each index of the sample rows when it is first needed, for every System to share. The zero value is ready.
type Samples struct{ built, dealt sync.Map }

// rowsOf gives the sample rows of a table or a partition.
func (s *Samples) rowsOf(piece *schema.Table) []schema.Row {
	whole := piece.Whole()
	if whole == piece {
		return piece.Rows
	}
	found, ok := s.dealt.Load(whole)
	if !ok {
		byPiece := map[*schema.Table][]schema.Row{}
		for _, row := range whole.Rows {
			own := whole.PieceOf(row)
			byPiece[own] = append(byPiece[own], row)
		}
		found, _ = s.dealt.LoadOrStore(whole, byPiece)
	}
	return found.(map[*schema.Table][]schema.Row)[piece]
}

func (s *Samples) of(index *schema.Index) *sample {
	found, ok := s.built.Load(index)
	if !ok {
		found, _ = s.built.LoadOrStore(index, buildSample(index, s.rowsOf(index.Table)))
	}
	return found.(*sample)
}
