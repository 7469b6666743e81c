package innodb

import (
	"encoding/binary"
	"slices"
	"sort"
	"strings"
	"sync"

	"lockscope/schema"
)

// sample is the index of a table's sample rows. It never changes, and holds no
// pointer per entry, so that a million rows cost little to keep or to share.
type sample struct {
	rows  schema.RowList
	count int
	// keys has the key of every row, end to end. Row i's is keys[starts[i]:starts[i+1]]; without starts, all have one width.
	keys   schema.Key
	starts []int
	width  int
	// order lists the rows by key. It is nil if they came in that order.
	order []int32
}

func buildSample(index *schema.Index, rows schema.RowList) *sample {
	if index.Array != nil {
		var items []schema.Row
		for _, row := range rows.All() {
			items = append(items, index.EntryRows(row)...)
		}
		rows = schema.ListOf(items)
	}
	s := &sample{rows: rows, count: rows.Len()}
	const foretelling = 1000 // so many keys say how much room the rest need
	var keys strings.Builder
	var key []byte
	sorted := true
	for i, row := range rows.For(index.Fields).All() {
		key = key[:0]
		for _, field := range index.Fields {
			key = field.AppendKey(key, row[field.Column.Position])
		}
		if i == min(foretelling, s.count-1) {
			keys.Grow((keys.Len() + len(key)) * (s.count - i) / (i + 1))
		}
		keys.Write(key)
		s.keys = schema.Key(keys.String())
		s.noteWidth(i, len(key))
		sorted = sorted && (i == 0 || s.keyOfRow(i-1) < s.keyOfRow(i))
	}
	if !sorted {
		s.sort()
	}
	return s
}

// noteWidth records where a row's key ends, from the first that is not as wide as the others.
func (s *sample) noteWidth(row, width int) {
	if row == 0 {
		s.width = width
	}
	if s.starts == nil && width != s.width {
		s.starts = make([]int, s.count+1)
		for i := range row + 1 {
			s.starts[i] = i * s.width
		}
	}
	if s.starts != nil {
		s.starts[row+1] = s.starts[row] + width
	}
}

func (s *sample) sort() {
	items := make([]uint64, s.count)
	for i := range items {
		items[i] = uint64(i)
	}
	s.sortFrom(items, 0)
	s.order = make([]int32, s.count)
	for i, item := range items {
		s.order[i] = int32(item)
	}
}

// sortFrom orders rows whose keys agree up to an offset. An item has a row's number in its low half, and gets the next
// four bytes that tell the keys apart in its high half, so that what is sorted is plain numbers side by side in memory.
func (s *sample) sortFrom(items []uint64, offset int) {
	rest := func(item uint64) schema.Key {
		key := s.keyOfRow(int(uint32(item)))
		return key[min(offset, len(key)):]
	}
	shared, ended := rest(items[0]), true
	for _, item := range items {
		key, n := rest(item), 0
		for n < len(shared) && n < len(key) && key[n] == shared[n] {
			n++
		}
		shared, ended = shared[:n], ended && key == ""
	}
	if ended {
		return
	}
	offset += len(shared)
	var word [4]byte
	for i, item := range items {
		clear(word[copy(word[:], rest(item)):])
		items[i] = uint64(binary.BigEndian.Uint32(word[:]))<<32 | uint64(uint32(item))
	}
	slices.Sort(items)
	for start, end := 0, 1; start < len(items); end++ {
		if end == len(items) || items[end]>>32 != items[start]>>32 {
			if end-start > 1 {
				s.sortFrom(items[start:end], offset+len(word))
			}
			start = end
		}
	}
}

func (s *sample) keyOfRow(row int) schema.Key {
	if s.starts == nil {
		return s.keys[row*s.width:][:s.width]
	}
	return s.keys[s.starts[row]:s.starts[row+1]]
}

// row is the number of the row that has the ith entry.
func (s *sample) row(i int) int {
	if s.order == nil {
		return i
	}
	return int(s.order[i])
}

func (s *sample) key(i int) schema.Key { return s.keyOfRow(s.row(i)) }

// rank counts the entries below key. near is a guess, which makes a scan's next step cheap.
func (s *sample) rank(key schema.Key, near int) int {
	for _, i := range []int{near, near + 1} {
		if i < s.count && s.key(i) == key {
			return i
		}
	}
	return sort.Search(s.count, func(i int) bool { return s.key(i) >= key })
}

// Samples builds each index of the sample rows when it is first needed, for every System to share. The zero value is ready.
type Samples struct{ built, dealt sync.Map }

// rowsOf gives the sample rows of a table or a partition.
func (s *Samples) rowsOf(piece *schema.Table) schema.RowList {
	whole := piece.Whole()
	if whole == piece {
		return piece.Sample()
	}
	found, ok := s.dealt.Load(whole)
	if !ok {
		numbers, byPiece := map[*schema.Table][]int32{}, map[*schema.Table]schema.RowList{}
		for i, row := range whole.Sample().All() {
			own := whole.PieceOf(row)
			numbers[own] = append(numbers[own], int32(i))
		}
		for own := range numbers {
			byPiece[own] = whole.Sample().Pick(numbers[own])
		}
		found, _ = s.dealt.LoadOrStore(whole, byPiece)
	}
	return found.(map[*schema.Table]schema.RowList)[piece]
}

func (s *Samples) of(index *schema.Index) *sample {
	found, ok := s.built.Load(index)
	if !ok {
		found, _ = s.built.LoadOrStore(index, buildSample(index, s.rowsOf(index.Table)))
	}
	return found.(*sample)
}
