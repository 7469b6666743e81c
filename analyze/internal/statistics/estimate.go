package statistics

import (
	"bytes"
	"cmp"
	"slices"

	"lockscope/schema"
)

// Range asks for the rows that have given values in the first Parts, and perhaps one between two bounds in the next.
type Range struct {
	Parts []schema.Part
	Equal []schema.Value
	// Low and High are nil where the range is open.
	Low, High *Bound
	// Unknown has the columns whose values here are made up. The first of them stands for its commonest value but Rank.
	Unknown map[*schema.Column]bool
	Rank    int
}

// Bound is one end of a Range.
type Bound struct {
	schema.Value
	Exclusive bool
	// Prefix stands for all strings that start with the value.
	Prefix bool
}

// Basis says what a count rests on. The greater, the less it tells.
type Basis uint8

// The bases.
const (
	Measured  Basis = iota
	Commonest       // a value that is not known is taken to be the commonest
	AtMost          // a condition is left out
)

// Count is an estimate of rows.
type Count struct {
	Rows  float64
	Basis Basis
	// Within is the stretch of the table, from 0 to 1 in primary key order, that has them.
	Within [2]float64
}

// Count estimates the rows in a range. Columns that no one index has together are taken to be independent.
func (t *Table) Count(r Range) Count {
	c := Count{Rows: t.Rows, Within: [2]float64{0, 1}}
	used := len(r.Equal)
	if r.Low != nil || r.High != nil {
		used++
	}
	var spread *Spread
	index, shared := t.index(r.Parts[:used])
	if index != nil {
		spread = index.Values
	}
	for i, part := range r.Parts[:used] {
		if part.Descending = false; i >= shared || spread == nil {
			spread, shared = t.alone(part), 0
		}
		switch unknown := r.Unknown[part.Column]; {
		case spread == nil, i == len(r.Equal) && (unknown || spread.secret()):
			c.Basis = AtMost
		case i == len(r.Equal):
			from, to := spread.below(part, r.Low, false), spread.below(part, r.High, true)
			if c.Rows *= max(to-from, 0); t.Ascends(part) && i == 0 {
				c.Within = [2]float64{from, to}
			}
		default:
			f, listed := spread.find(part, r.Equal[i])
			if unknown || !listed && spread.secret() {
				f, c.Basis, r.Rank = spread.commonest(r.Rank), max(c.Basis, Commonest), 0
			}
			if c.Rows, spread = c.Rows*f.Share, cmp.Or(f.Then, spread.Then); f.Within != nil {
				c.Within = [2]float64{max(c.Within[0], f.Within[0]), min(c.Within[1], f.Within[1])}
			}
		}
	}
	return c
}

func (s *Spread) secret() bool {
	return s.Others > 0 && s.Histogram == nil || slices.ContainsFunc(s.Frequent, func(f Frequent) bool { return f.Value == nil })
}

// rest is the share of the rows that have one of the Others.
func (s *Spread) rest() float64 {
	share := 1 - cmp.Or(s.Nulls, &Frequent{}).Share
	for _, f := range s.Frequent {
		share -= f.Share
	}
	return max(share, 0)
}

func (s *Spread) ordinary() Frequent { return Frequent{Share: s.rest() / max(s.Others, 1)} }

func (s *Spread) find(part schema.Part, v schema.Value) (_ Frequent, listed bool) {
	if v.IsNull() {
		return *cmp.Or(s.Nulls, &Frequent{}), true
	}
	key := part.AppendKey(nil, v)
	for _, f := range s.Frequent {
		if f.Value != nil && bytes.Equal(part.AppendKey(nil, f.Value.in(part.Column)), key) {
			return f, true
		}
	}
	return s.ordinary(), false
}

func (s *Spread) commonest(rank int) Frequent {
	if rank < len(s.Frequent) {
		return s.Frequent[rank]
	}
	return s.ordinary()
}

// below is the share of the rows that come before a range's low bound, or that do not come after its high one.
func (s *Spread) below(part schema.Part, b *Bound, high bool) (share float64) {
	if b == nil {
		return map[bool]float64{true: 1}[high]
	}
	key, past := part.AppendKey(nil, b.Value), b.Exclusive != high
	if b.Prefix {
		low, top := part.PrefixKeys(b.Text())
		key = map[bool][]byte{false: []byte(low), true: append([]byte(top), 0xff)}[high]
	}
	if s.Nulls != nil && (past || !b.IsNull()) {
		share = s.Nulls.Share
	}
	if b.IsNull() {
		return share
	}
	for _, f := range s.Frequent {
		if order := bytes.Compare(part.AppendKey(nil, f.Value.in(part.Column)), key); order < 0 || order == 0 && past {
			share += f.Share
		}
	}
	return share + s.rest()*s.inHistogram(part, b.Value, key, past)
}

// inHistogram is the share of the Others' rows below a value. Inside a bucket they are taken to lie evenly.
func (s *Spread) inHistogram(part schema.Part, v schema.Value, key []byte, past bool) float64 {
	at, _ := slices.BinarySearchFunc(s.Histogram, key, func(bound Value, key []byte) int {
		return cmp.Or(bytes.Compare(part.AppendKey(nil, bound.in(part.Column)), key), map[bool]int{true: -1, false: 1}[past])
	})
	if at == 0 || at == len(s.Histogram) {
		return float64(min(at, 1))
	}
	low, high := s.Histogram[at-1].in(part.Column), s.Histogram[at].in(part.Column)
	from, to, here := position(low), position(high), position(v)
	if kind := low.Kind(); kind.IsInteger() {
		if to++; past {
			here++
		}
	} else if !kind.IsNumber() && !kind.IsTemporal() {
		from, to, here = keyPositions(part.AppendKey(nil, low), part.AppendKey(nil, high), key)
	}
	inside := 0.5
	if to > from {
		inside = min(max((here-from)/(to-from), 0), 1)
	}
	return (float64(at-1) + inside) / float64(len(s.Histogram)-1)
}

// position places a number or a time on a line.
func position(v schema.Value) float64 {
	switch kind := v.Kind(); {
	case kind == schema.Time:
		return v.Duration().Seconds()
	case kind.IsTemporal():
		return float64(v.Moment().Time().Unix())
	case kind.IsNumber():
		return v.Float()
	}
	return 0
}

// keyPositions reads as fractions the bytes of three keys from where the first two differ.
func keyPositions(low, high, key []byte) (from, to, here float64) {
	start := 0
	for start < min(len(low), len(high)) && low[start] == high[start] {
		start++
	}
	read := func(key []byte) (fraction float64) {
		for _, b := range slices.Backward(key[min(start, len(key)):min(start+6, len(key))]) {
			fraction = (fraction + float64(b)) / 256
		}
		return fraction
	}
	return read(low), read(high), read(key)
}
