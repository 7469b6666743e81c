package collation

import (
	"bufio"
	"compress/gzip"
	"embed"
	"encoding/binary"
	"slices"
	"sync"
)

// A file in weights/ is gzipped and has one item per code point below
// Measured: a count, or Absent, then that many ranks. Each rank is a varint
// holding the difference from the last rank at the same position.
const (
	Measured = 0x30000
	Absent   = 0xFF
)

// latinEnd bounds the part of a table that most text needs, and that loads in microseconds.
const latinEnd = 0x250

//go:embed weights/*.gz
var files embed.FS

// table gives each character's weights at one level of comparison.
type table struct {
	latin, whole func() [][]uint32
}

var tables sync.Map

func tableNamed(name string) *table {
	t, _ := tables.LoadOrStore(name, &table{
		latin: sync.OnceValue(func() [][]uint32 { return decode(name, latinEnd) }),
		whole: sync.OnceValue(func() [][]uint32 { return decode(name, Measured) }),
	})
	return t.(*table)
}

// weights is empty for a character that is ignored, and nil for one outside the character set.
func (t *table) weights(r rune) []uint32 {
	if r < latinEnd {
		return t.latin()[r]
	}
	whole := t.whole()
	if r < Measured {
		return whole[r]
	}
	// Rare planes either share one weight or follow the rest in code point order.
	last := whole[Measured-1]
	if slices.Equal(last, whole[Measured-2]) {
		return last
	}
	return append(slices.Clone(last), uint32(r))
}

func decode(name string, count int) [][]uint32 {
	in := bufio.NewReader(must(gzip.NewReader(must(files.Open("weights/" + name + ".gz")))))
	points := make([][]uint32, count)
	ranks := make([]uint32, 0, 2*count)
	var previous [Absent]int64
	for r := range points {
		n := must(in.ReadByte())
		if n == Absent {
			continue
		}
		for i := range n {
			previous[i] += must(binary.ReadVarint(in))
			ranks = append(ranks, uint32(previous[i]))
		}
		points[r] = ranks[len(ranks)-int(n):]
	}
	return points
}

// must is for the embedded files, which tests read in full.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
