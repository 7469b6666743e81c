package schema

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/shopspring/decimal"
)

// Loss says what became of a value that was stored in a column.
type Loss uint8

// The losses. From Truncated on, a write in strict mode fails.
const (
	Intact    Loss = iota
	Rounded        // digits or trailing spaces dropped
	Truncated      // part of a string ignored or cut off
	Invalid        // nothing usable: the type's zero is stored
	TooLow         // the least value is stored
	TooHigh        // the greatest value is stored
)

// Store converts v to the type.
func (t *Type) Store(v Value) (Value, Loss) {
	if v.IsNull() || v.IsOpaque() {
		return v, Intact
	}
	switch t.Kind {
	case Text, Binary:
		return t.storeString(v.Text())
	case Enum:
		return t.storeLabel(v)
	case Hex:
		return t.storeBits(v)
	case Date, DateTime:
		return t.storeDateTime(v)
	case Time:
		return t.storeTime(v)
	}
	if t.fits(v) {
		v.kind = t.Kind
		return v, Intact
	}
	stored, loss := t.storeNumber(v)
	if _, clean := v.Number(); !clean && loss < Truncated {
		loss = Invalid
		if digits, _ := leadingNumber(v.text); strings.HasPrefix(strings.TrimSpace(v.text), digits) && v.text != "" {
			loss = Truncated
		}
	}
	return stored, loss
}

// Takes is a quick test for values that any write stores just as they are, as it does most of a dump's. It may miss some.
func (t *Type) Takes(v Value) bool {
	if v.kind != Text || t.Kind != Text {
		return v.kind == t.Kind && t.fits(v)
	}
	canonical, wellFormed := t.Collation.Canonical(v.text)
	return wellFormed && canonical == v.text && v.scale == 0 && len(v.text) <= t.Length && t.Name != "json" && !t.IsPadded() && t.Collation.Holds(v.text)
}

// fits spots the numbers that need no arithmetic to be stored, which are nearly all of any dump.
func (t *Type) fits(v Value) bool {
	switch {
	case v.kind == Decimal:
		return t.Kind == Decimal && int(v.scale) == t.Scale && len(v.text) <= t.Length && (!t.Unsigned || v.text[0] != '-')
	case v.kind != Int || t.Name == "year":
		return false
	case t.Kind == Uint:
		return int64(v.bits) >= 0 && v.bits>>t.Length == 0
	}
	return t.Kind == Int && int64(v.bits)>>(t.Length-1) == int64(v.bits)>>63
}

// Zero is what a NOT NULL column gets for want of anything else.
func (t *Type) Zero() Value {
	from := IntValue(0)
	switch {
	case t.Name == "enum":
		from = IntValue(1)
	case t.Kind.IsString():
		from = TextValue("")
	}
	zero, _ := t.Store(from)
	return zero
}

func (t *Type) storeNumber(v Value) (Value, Loss) {
	if t.Kind == Float || t.Kind == Double {
		return t.storeFloat(v.Float())
	}
	exact := v.Decimal()
	d := exact.Round(int32(t.Scale))
	if v.kind == Double && t.Kind != Decimal {
		d = exact.RoundBank(0)
	}
	if year := d.IntPart(); t.Name == "year" && 0 < year && year < 100 {
		return IntValue(int64(fullYear(int(year)))), Intact
	}
	loss := Intact
	switch least, greatest := t.limits(); {
	case d.LessThan(least):
		d, loss = least, TooLow
	case d.GreaterThan(greatest):
		d, loss = greatest, TooHigh
	case !d.Equal(exact):
		loss = Rounded
	}
	switch t.Kind {
	case Int:
		return IntValue(d.IntPart()), loss
	case Uint:
		return UintValue(d.BigInt().Uint64()), loss
	}
	return DecimalValue(d, t.Scale), loss
}

func (t *Type) limits() (least, greatest decimal.Decimal) {
	const lastYear = 2155
	switch {
	case t.Name == "year":
		return decimal.Zero, decimal.NewFromInt(lastYear)
	case t.Kind == Int:
		return decimal.NewFromInt(-1 << (t.Length - 1)), decimal.NewFromInt(math.MaxInt64 >> (64 - t.Length))
	case t.Kind == Uint:
		return decimal.Zero, decimal.NewFromUint64(math.MaxUint64 >> (64 - t.Length))
	}
	greatest = decimal.New(1, int32(t.Length-t.Scale)).Sub(decimal.New(1, int32(-t.Scale)))
	if t.Unsigned {
		return decimal.Zero, greatest
	}
	return greatest.Neg(), greatest
}

func (t *Type) storeFloat(exact float64) (Value, Loss) {
	f, loss := exact, Intact
	if t.Scale >= 0 {
		f = decimal.NewFromFloat(f).Round(int32(t.Scale)).InexactFloat64()
	}
	switch {
	case t.Unsigned && f < 0:
		f, loss = 0, TooLow
	case t.Kind == Float && f < -math.MaxFloat32:
		f, loss = -math.MaxFloat32, TooLow
	case t.Kind == Float && f > math.MaxFloat32:
		f, loss = math.MaxFloat32, TooHigh
	case t.Kind == Float:
		f = float64(float32(f))
	}
	if loss == Intact && f != exact {
		loss = Rounded
	}
	v := DoubleValue(f)
	v.kind, v.scale = t.Kind, uint8(t.Scale+1)
	return v, loss
}

func (t *Type) storeString(s string) (Value, Loss) {
	loss := Intact
	s, wellFormed := t.Collation.Canonical(s)
	if !wellFormed {
		return TextValue(""), Invalid
	}
	if !t.Collation.Holds(s) {
		s, loss = strings.Map(func(r rune) rune {
			if r == utf8.RuneError || !t.Collation.Holds(string(r)) {
				return '?'
			}
			return r
		}, s), Invalid
	}
	if kept := t.prefix(s, t.Length); len(kept) < len(s) {
		if t.Kind == Text && strings.TrimRight(s[len(kept):], " ") == "" {
			loss = max(loss, Rounded)
		} else {
			loss = max(loss, Truncated)
		}
		s = kept
	}
	if t.IsPadded() && t.Kind == Binary {
		s += strings.Repeat("\x00", t.Length-len(s))
	} else if t.IsPadded() {
		s = strings.TrimRight(s, " ")
	}
	return Value{kind: t.Kind, text: s}, loss
}

// prefix returns the first count characters of s.
func (t *Type) prefix(s string, count int) string {
	if len(s) <= count {
		return s
	}
	if t.Kind == Binary {
		return s[:count]
	}
	for offset := range s {
		if count--; count < 0 {
			return s[:offset]
		}
	}
	return s
}

func (t *Type) storeLabel(v Value) (Value, Loss) {
	position := func(label string) int {
		return slices.IndexFunc(t.Labels, func(l string) bool { return t.Collation.Compare(l, strings.TrimRight(label, " ")) == 0 })
	}
	number, err := strconv.ParseUint(v.Text(), 10, 64)
	numeric := err == nil && (v.kind.IsNumber() || position(v.Text()) < 0)
	if t.Name == "enum" {
		if !numeric {
			number = uint64(position(v.Text()) + 1)
		}
		if number == 0 || number > uint64(len(t.Labels)) {
			return Value{kind: Enum}, Invalid
		}
		return Value{kind: Enum, bits: number, text: t.Labels[number-1]}, Intact
	}
	loss := Intact
	if !numeric {
		number = 0
		for label := range strings.FieldsFuncSeq(v.Text(), func(r rune) bool { return r == ',' }) {
			if i := position(label); i >= 0 {
				number |= 1 << i
			} else {
				loss = Invalid
			}
		}
	}
	var members []string
	for i, label := range t.Labels {
		if number>>i&1 == 1 {
			members = append(members, label)
		}
	}
	return Value{kind: Enum, bits: number, text: strings.Join(members, ",")}, loss
}

func (t *Type) storeBits(v Value) (Value, Loss) {
	bits, loss := uint64(v.Int()), Intact
	if v.kind.IsString() {
		bits = bitsOf(v.text)
	}
	if greatest := uint64(math.MaxUint64) >> (64 - t.Length); bits > greatest {
		bits, loss = greatest, TooHigh
	}
	raw := make([]byte, t.Size())
	for i := range raw {
		raw[len(raw)-1-i] = byte(bits >> (8 * i))
	}
	return Value{kind: Hex, bits: bits, text: string(raw)}, loss
}

func bitsOf(raw string) (bits uint64) {
	for _, b := range []byte(raw) {
		bits = bits<<8 | uint64(b)
	}
	return bits
}

// toScale drops the digits of a second that the type has no room for.
func (t *Type) toScale(d time.Duration) time.Duration {
	tick := time.Second / time.Duration(math.Pow10(t.Scale))
	if t.cutsFractions {
		return d.Truncate(tick)
	}
	return d.Round(tick)
}

func (t *Type) storeDateTime(v Value) (Value, Loss) {
	exact := v.AsDateTime()
	if exact.kind == t.Kind && exact.scale == 0 && t.Scale == 0 && t.Name != "timestamp" {
		return exact, Intact
	}
	m := exact.Moment()
	stored := DateValue(m)
	if t.Kind == DateTime {
		if m.Microsecond != 0 && m.Day != 0 {
			m = MomentOf(m.Time().Add(t.toScale(m.Clock()) - m.Clock()))
		}
		stored = DateTimeValue(m, t.Scale)
	}
	outside := t.Name == "timestamp" && m != Moment{} && (m.Time().Unix() < 1 || m.Time().Unix() > math.MaxInt32)
	switch {
	case exact.IsNull() || stored.IsNull() || outside:
		return Value{kind: t.Kind, scale: uint8(t.Scale)}, Invalid
	case stored.bits != exact.bits:
		return stored, Rounded
	}
	return stored, Intact
}

func (t *Type) storeTime(v Value) (Value, Loss) {
	const limit = 839*time.Hour - time.Second
	exact := v.AsTime()
	switch d := t.toScale(exact.Duration()); {
	case exact.IsNull():
		return TimeValue(0, t.Scale), Invalid
	case d > limit:
		return TimeValue(limit, t.Scale), TooHigh
	case d < -limit:
		return TimeValue(-limit, t.Scale), TooLow
	case d != exact.Duration():
		return TimeValue(d, t.Scale), Rounded
	default:
		return TimeValue(d, t.Scale), Intact
	}
}
