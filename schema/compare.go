package schema

import (
	"cmp"
	"encoding/binary"
	"math"
	"strings"

	"lockscope/internal/collation"
)

// Compare orders two values that are not NULL, converting them as a server
// does when their kinds differ. Strings are ordered by text. clean is false
// when a string had to be read as a number or a date that it is not.
func Compare(a, b Value, text *collation.Collation) (order int, clean bool) {
	switch {
	case a.kind == Int && b.kind == Int:
		return cmp.Compare(int64(a.bits), int64(b.bits)), true
	case a.kind == Hex && b.kind == Hex && max(len(a.text), len(b.text)) <= 8: // a BIT is wider than the literal that equals it
		return cmp.Compare(a.bits, b.bits), true
	case a.kind.IsString() && b.kind.IsString():
		if a.kind == Binary || b.kind == Binary {
			return strings.Compare(a.text, b.text), true
		}
		return text.Compare(a.text, b.text), true
	case a.kind.IsTemporal() || b.kind.IsTemporal():
		if order, clean, ok := compareTemporal(a, b); ok {
			return order, clean
		}
	}
	if a.kind == Text && b.kind.IsInteger() || b.kind == Text && a.kind.IsInteger() { // a quoted id keeps all its digits
		if x, y := a.Decimal(), b.Decimal(); x.IsInteger() && y.IsInteger() {
			_, cleanX := a.Number()
			_, cleanY := b.Number()
			return x.Cmp(y), cleanX && cleanY
		}
	}
	x, cleanX := a.Number()
	y, cleanY := b.Number()
	if x.kind >= Float || y.kind >= Float {
		return cmp.Compare(x.Float(), y.Float()), cleanX && cleanY
	}
	return x.Decimal().Cmp(y.Decimal()), true
}

func compareTemporal(a, b Value) (order int, clean, ok bool) {
	convert := Value.AsDateTime
	if a.kind == Time || b.kind == Time {
		convert = Value.AsTime
	}
	x, y := convert(a), convert(b)
	clean = !x.IsNull() && !y.IsNull()
	return cmp.Compare(int64(x.bits), int64(y.bits)), clean, clean || !a.kind.IsNumber() && !b.kind.IsNumber()
}

// Order is the order of ORDER BY and of an index: NULL first, ENUMs by position.
func Order(a, b Value, text *collation.Collation) int {
	switch {
	case a.IsNull() || b.IsNull():
		return cmp.Compare(min(a.kind, 1), min(b.kind, 1))
	case a.kind == Enum && b.kind == Enum:
		return cmp.Compare(a.bits, b.bits)
	}
	order, _ := Compare(a, b, text)
	return order
}

// The first byte of a field's key.
const (
	nullKey    = 1
	presentKey = 2
)

// AppendKey appends bytes that sort as v, a value of this type, does in an
// index. No key is a prefix of another, and none starts with 0x00 or 0xFF.
func (t *Type) AppendKey(key []byte, v Value) []byte {
	if v.IsNull() {
		return append(key, nullKey)
	}
	key = append(key, presentKey)
	const signBit = 1 << 63
	bits := v.bits
	switch t.Kind {
	case Text, Binary:
		return t.Collation.AppendKey(key, v.text)
	case Decimal:
		return appendDecimalKey(key, v.text)
	case Int, Time:
		bits ^= signBit
	case Float, Double:
		if bits ^= signBit; v.Float() < 0 {
			bits ^= math.MaxInt64
		}
	}
	return binary.BigEndian.AppendUint64(key, bits)
}

// appendDecimalKey relies on one scale per column: more digits is then a greater magnitude.
func appendDecimalKey(key []byte, text string) []byte {
	digits, negative := strings.CutPrefix(text, "-")
	start := len(key)
	key = append(append(key, 0x80|byte(len(digits))), digits...)
	if negative {
		invert(key[start:])
	}
	return key
}

// PrefixKeys returns the starts of the least and the greatest key of a string that begins with prefix.
func (p Part) PrefixKeys(prefix string) (low, high Key) {
	key := func(weights []byte) Key {
		start := append([]byte{presentKey}, weights...)
		if p.Descending {
			invert(start)
		}
		return Key(start)
	}
	least, greatest := p.Column.Type.Collation.PrefixBounds(prefix)
	return key(least), key(greatest)
}

func invert(key []byte) {
	for i := range key {
		key[i] = ^key[i]
	}
}
