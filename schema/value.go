package schema

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"

	"lockscope/internal/syntax"
)

// opaqueScale marks a Text value as opaque.
const opaqueScale = 0xFF

// OpaqueValue stands for a value that is not NULL and cannot be worked out. origin names what gave it.
func OpaqueValue(origin string) Value {
	return Value{kind: Text, text: "<" + origin + ">", scale: opaqueScale}
}

// IsOpaque reports whether the value is not known.
func (v Value) IsOpaque() bool { return v.scale == opaqueScale }

// Origin names what gave an opaque value.
func (v Value) Origin() string { return strings.Trim(v.text, "<>") }

// Kind is the family of a value or a type.
type Kind uint8

// The kinds of values.
const (
	Null Kind = iota
	Int
	Uint
	Decimal
	Float
	Double
	Text
	Binary
	Hex  // a literal like 0x41, or a BIT: bytes, but a number beside a number
	Enum // also SET: a label, but its position beside a number
	Date
	DateTime
	Time
)

// IsNumber reports whether the kind is numeric.
func (k Kind) IsNumber() bool { return Int <= k && k <= Double }

// IsInteger reports whether the kind is Int or Uint.
func (k Kind) IsInteger() bool { return k == Int || k == Uint }

// IsString reports whether values of the kind compare with each other as strings.
func (k Kind) IsString() bool { return Text <= k && k <= Enum }

// IsTemporal reports whether the kind is a date or a time.
func (k Kind) IsTemporal() bool { return k >= Date }

// Value is an SQL value. The zero Value is NULL. Two values are == when they
// are stored alike, which is how a server decides that an UPDATE changed nothing.
type Value struct {
	text  string
	bits  uint64
	kind  Kind
	scale uint8 // digits shown after the point; for Float and Double, one more than that, or 0 for as many as needed
}

// Row holds a value for each of a table's columns, hidden ones included.
type Row []Value

// IntValue returns a signed integer.
func IntValue(n int64) Value { return Value{kind: Int, bits: uint64(n)} }

// UintValue returns an unsigned integer.
func UintValue(n uint64) Value { return Value{kind: Uint, bits: n} }

// BoolValue returns 1 or 0.
func BoolValue(b bool) Value {
	if b {
		return IntValue(1)
	}
	return IntValue(0)
}

// DoubleValue returns a floating-point number.
func DoubleValue(f float64) Value {
	if f == 0 { // -0 is stored as 0
		return Value{kind: Double}
	}
	return Value{kind: Double, bits: math.Float64bits(f)}
}

const maxScale = 30

// DecimalValue returns d rounded to scale digits after the point.
func DecimalValue(d decimal.Decimal, scale int) Value {
	scale = min(max(scale, 0), maxScale)
	if int(d.Exponent()) == -scale && d.NumDigits() <= safeDigits {
		return scaledValue(d.CoefficientInt64(), scale)
	}
	return Value{kind: Decimal, text: d.StringFixed(int32(scale)), scale: uint8(scale)}
}

// safeDigits is how many digits cannot overflow an int64.
const safeDigits = 18

// scaledValue returns the Decimal that has the digits of n, scale of them after the point.
func scaledValue(n int64, scale int) Value {
	var room [maxScale + 4]byte
	at, rest := len(room), uint64(max(n, -n))
	for written := 0; rest > 0 || written <= scale; written++ {
		if written == scale && scale > 0 {
			at--
			room[at] = '.'
		}
		at--
		room[at], rest = '0'+byte(rest%10), rest/10
	}
	if n < 0 {
		at--
		room[at] = '-'
	}
	return Value{kind: Decimal, text: string(room[at:]), scale: uint8(scale)}
}

// digits gives those of a short Decimal as one integer, without the point.
func (v Value) digits() (n int64, ok bool) {
	text, negative := strings.CutPrefix(v.text, "-")
	if v.kind != Decimal || len(text) > safeDigits {
		return 0, false
	}
	for _, c := range []byte(text) {
		if c != '.' {
			n = n*10 + int64(c-'0')
		}
	}
	if negative {
		n = -n
	}
	return n, true
}

// TextValue returns a string of characters.
func TextValue(s string) Value { return Value{kind: Text, text: s} }

// BinaryValue returns a string of bytes.
func BinaryValue(s string) Value { return Value{kind: Binary, text: s} }

// ConstantValue returns the value of a literal.
func ConstantValue(c syntax.Constant) Value {
	switch c.Kind {
	case syntax.Number:
		if n, ok := plainInteger(c.Text); ok {
			return IntValue(n)
		}
		if v, ok := plainDecimal(c.Text); ok {
			return v
		}
		if n, err := strconv.ParseInt(c.Text, 10, 64); err == nil {
			return IntValue(n)
		}
		if n, err := strconv.ParseUint(c.Text, 10, 64); err == nil {
			return UintValue(n)
		}
		d := TextValue(c.Text).Decimal()
		return DecimalValue(d, int(-d.Exponent()))
	case syntax.Float:
		return DoubleValue(TextValue(c.Text).Float())
	case syntax.String:
		return TextValue(c.Text)
	case syntax.Bytes:
		return BinaryValue(c.Text)
	case syntax.Hex:
		return Value{kind: Hex, text: c.Text, bits: bitsOf(c.Text)}
	}
	return Value{}
}

// plainInteger reads digits that are too few to overflow.
func plainInteger(text string) (n int64, ok bool) {
	for _, c := range []byte(text) {
		if c-'0' > 9 {
			return 0, false
		}
		n = n*10 + int64(c-'0')
	}
	return n, text != "" && len(text) <= safeDigits
}

// plainDecimal takes a literal with a point as it is, if that is how DecimalValue would write it.
func plainDecimal(text string) (Value, bool) {
	whole, fraction, _ := strings.Cut(strings.TrimPrefix(text, "-"), ".")
	plain := fraction != "" && len(fraction) <= maxScale && whole != "" && (whole[0] != '0' || len(whole) == 1 && text[0] != '-')
	return Value{kind: Decimal, text: text, scale: uint8(len(fraction))}, plain
}

// Kind returns the value's family.
func (v Value) Kind() Kind { return v.kind }

// IsNull reports whether v is NULL.
func (v Value) IsNull() bool { return v.kind == Null }

// Scale is the number of digits after the point of an exact number or a time.
func (v Value) Scale() int { return int(v.scale) }

// Text converts v to a string, as a string function would see it.
func (v Value) Text() string {
	switch v.kind {
	case Int:
		return strconv.FormatInt(int64(v.bits), 10)
	case Uint:
		return strconv.FormatUint(v.bits, 10)
	case Float, Double:
		return v.floatText()
	case Date, DateTime, Time:
		return v.temporalText()
	}
	return v.text
}

func (v Value) floatText() string {
	f := v.Float()
	if v.scale > 0 {
		return strconv.FormatFloat(f, 'f', int(v.scale)-1, 64)
	}
	if v.kind == Float { // shown to six digits
		f, _ = strconv.ParseFloat(strconv.FormatFloat(f, 'e', 5, 64), 64)
	}
	if size := math.Abs(f); size == 0 || 1e-15 <= size && size < 1e15 {
		return strconv.FormatFloat(f, 'f', -1, 64)
	}
	return strings.Replace(strconv.FormatFloat(f, 'e', -1, 64), "e+", "e", 1)
}

// String is v as a client prints it, with bytes in hexadecimal.
func (v Value) String() string {
	switch v.kind {
	case Null:
		return "NULL"
	case Binary, Hex:
		return fmt.Sprintf("0x%X", v.text)
	}
	return v.Text()
}

var (
	escapes       = strings.NewReplacer("'", "''", `\`, `\\`)
	noPunctuation = strings.NewReplacer("-", "", ":", "", " ", "")
)

// SQL is v as a literal.
func (v Value) SQL() string {
	if v.kind == Text || v.kind == Enum || v.kind.IsTemporal() {
		return "'" + escapes.Replace(v.Text()) + "'"
	}
	return v.String()
}

// Number converts v as arithmetic does: a string becomes a Double by its
// leading digits, a date its digits, an ENUM its position. clean is false when
// part of a string was ignored.
func (v Value) Number() (number Value, clean bool) {
	switch v.kind {
	case Text, Binary:
		digits, clean := leadingNumber(v.text)
		f, _ := strconv.ParseFloat(digits, 64)
		return DoubleValue(max(min(f, math.MaxFloat64), -math.MaxFloat64)), clean
	case Hex, Enum:
		return Value{kind: Uint, bits: v.bits}, true
	case Date, DateTime, Time:
		digits := noPunctuation.Replace(v.Text())
		if v.kind == Time && int64(v.bits) < 0 {
			digits = "-" + digits
		}
		return ConstantValue(syntax.Constant{Kind: syntax.Number, Text: digits}), true
	}
	return v, true
}

// Float converts v to a floating-point number.
func (v Value) Float() float64 {
	switch v.kind {
	case Null, Int:
		return float64(int64(v.bits))
	case Uint:
		return float64(v.bits)
	case Float, Double:
		return math.Float64frombits(v.bits)
	case Decimal:
		return TextValue(v.text).Float()
	}
	number, _ := v.Number()
	return number.Float()
}

// Decimal converts v to an exact number.
func (v Value) Decimal() decimal.Decimal {
	switch v.kind {
	case Null, Int:
		return decimal.NewFromInt(int64(v.bits))
	case Uint:
		return decimal.NewFromUint64(v.bits)
	case Float, Double:
		return decimal.NewFromFloat(v.Float())
	case Decimal, Text, Binary:
		if n, ok := v.digits(); ok {
			return decimal.New(n, -int32(v.scale))
		}
		// An exponent goes through Float, so that '1e999999999' costs nothing.
		if digits, _ := leadingNumber(v.text); !strings.ContainsAny(digits, "eE") {
			d, _ := decimal.NewFromString(digits)
			return d
		}
	}
	number, _ := v.Number()
	return number.Decimal()
}

// Int converts v to an integer, rounding and saturating. A Uint keeps its bits.
func (v Value) Int() int64 {
	if v.kind.IsInteger() {
		return int64(v.bits)
	}
	d := v.Decimal().Round(0)
	return decimal.Max(decimal.Min(d, decimal.NewFromInt(math.MaxInt64)), decimal.NewFromInt(math.MinInt64)).IntPart()
}

// leadingNumber returns the number that s starts with, "0" if none, and whether it is all of s.
func leadingNumber(s string) (digits string, whole bool) {
	s = strings.Trim(s, " \t\n")
	skipDigits := func(i int) int {
		for i < len(s) && '0' <= s[i] && s[i] <= '9' {
			i++
		}
		return i
	}
	skipOne := func(i int, of string) int {
		if i < len(s) && strings.IndexByte(of, s[i]) >= 0 {
			return i + 1
		}
		return i
	}
	end := skipDigits(skipOne(skipDigits(skipOne(0, "+-")), "."))
	if !strings.ContainsAny(s[:end], "0123456789") {
		return "0", false
	}
	if e := skipOne(end, "eE"); e > end {
		if sign := skipOne(e, "+-"); skipDigits(sign) > sign {
			end = skipDigits(sign)
		}
	}
	return strings.TrimSuffix(s[:end], "."), end == len(s)
}
