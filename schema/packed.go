package schema

import (
	"cmp"
	"encoding/binary"
	"iter"
	"slices"
)

// PackAbove is how many rows Pack leaves in a table's Rows. Tests lower it.
var PackAbove = 4096

// RowList is a list of rows, some of which may be packed.
type RowList struct {
	plain  []Row
	packed *packedRows
	// picked, if set, numbers the rows that the list is of.
	picked []int32
	// leading, if set, is how many values of a row are wanted.
	leading int
}

// ListOf returns the list of some rows.
func ListOf(rows []Row) RowList { return RowList{plain: rows} }

// Sample returns all of the table's sample rows, packed or not.
func (t *Table) Sample() RowList { return RowList{plain: t.Rows, packed: t.packed} }

// Len counts the rows.
func (l RowList) Len() int {
	switch {
	case l.picked != nil:
		return len(l.picked)
	case l.packed != nil:
		return len(l.plain) + len(l.packed.full)*blockRows + len(l.packed.ends)
	}
	return len(l.plain)
}

// IsPacked reports whether At has to build the ith row.
func (l RowList) IsPacked(i int) bool { return l.number(i) >= len(l.plain) }

func (l RowList) number(i int) int {
	if l.picked != nil {
		return int(l.picked[i])
	}
	return i
}

// At returns the ith row, which may be kept but not changed.
func (l RowList) At(i int) Row {
	var fresh Row
	return l.read(i, &fresh)
}

func (l RowList) read(i int, room *Row) Row {
	if i = l.number(i); i < len(l.plain) {
		return l.plain[i]
	}
	if *room == nil {
		*room = make(Row, cmp.Or(l.leading, l.packed.width))
	}
	unpack(l.packed.record(i-len(l.plain)), *room)
	return *room
}

// All yields the rows with their numbers. A row is good only until the next, but its values may be kept.
func (l RowList) All() iter.Seq2[int, Row] {
	return func(yield func(int, Row) bool) {
		var room Row
		for i := range l.Len() {
			if !yield(i, l.read(i, &room)) {
				return
			}
		}
	}
}

// Pick returns the list of the rows with some numbers.
func (l RowList) Pick(numbers []int32) RowList {
	picked := make([]int32, len(numbers))
	for i, n := range numbers {
		picked[i] = int32(l.number(int(n)))
	}
	l.picked = picked
	return l
}

// For returns a list that is quicker to read, and whose rows may lack what comes after the columns of some parts.
func (l RowList) For(parts []Part) RowList {
	for _, p := range parts {
		l.leading = max(l.leading, p.Column.Position+1)
	}
	return l
}

// packedRows keeps rows as bytes, in about a quarter of the memory, and with no pointers for the collector to follow.
type packedRows struct {
	width int
	full  []block
	// open and ends are the block that is being filled.
	open []byte
	ends []uint32
}

const blockRows = 512

// block has records end to end. It is a string, so that the text of a value is a slice of it.
type block struct {
	records string
	ends    []uint32
}

func (p *packedRows) add(row Row) {
	p.open = pack(p.open, row)
	if p.ends = append(p.ends, uint32(len(p.open))); len(p.ends) == blockRows {
		p.full = append(p.full, block{string(p.open), slices.Clone(p.ends)})
		p.open, p.ends = p.open[:0], p.ends[:0]
	}
}

func (p *packedRows) record(i int) string {
	if n := i / blockRows; n < len(p.full) {
		return cut(p.full[n].records, p.full[n].ends, i%blockRows)
	}
	return string(cut(p.open, p.ends, i%blockRows))
}

func cut[Bytes string | []byte](records Bytes, ends []uint32, i int) Bytes {
	if i == 0 {
		return records[:ends[0]]
	}
	return records[ends[i-1]:ends[i]]
}

func (p *packedRows) clone() *packedRows {
	if p == nil {
		return nil
	}
	return &packedRows{p.width, slices.Clip(p.full), slices.Clone(p.open), slices.Clone(p.ends)}
}

// A packed value starts with a byte that has its kind, and says which of its fields follow.
const (
	kindMask = 1<<4 - 1
	hasScale = 1 << 4
	hasBits  = 1 << 5
	hasText  = 1 << 6
)

func pack(record []byte, row Row) []byte {
	for _, v := range row {
		head := len(record)
		record = append(record, byte(v.kind))
		if v.scale != 0 {
			record[head] |= hasScale
			record = append(record, v.scale)
		}
		if v.bits != 0 {
			record[head] |= hasBits
			record = binary.AppendUvarint(record, v.bits)
		}
		if v.text != "" {
			record[head] |= hasText
			record = append(binary.AppendUvarint(record, uint64(len(v.text))), v.text...)
		}
	}
	return record
}

func unpack(record string, row Row) {
	at := 0
	for i := range row {
		head := record[at]
		v := Value{kind: Kind(head & kindMask)}
		if at++; head&hasScale != 0 {
			v.scale = record[at]
			at++
		}
		if head&hasBits != 0 {
			v.bits, at = uvarint(record, at)
		}
		if head&hasText != 0 {
			size, start := uvarint(record, at)
			at = start + int(size)
			v.text = record[start:at]
		}
		row[i] = v
	}
}

// uvarint is binary.Uvarint for a string.
func uvarint(record string, at int) (n uint64, end int) {
	for shift := uint(0); ; shift += 7 {
		b := record[at]
		n |= uint64(b&0x7F) << (shift & 63)
		if at++; b < 0x80 {
			return n, at
		}
	}
}
