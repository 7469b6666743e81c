package monitor

import (
	"encoding/binary"
	"fmt"
	"math"
	"net/netip"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"lockscope/schema"
)

// Value decodes a field of a known type. It reports false if the bytes cannot be of that type.
func (f Field) Value(t *schema.Type) (schema.Value, bool) {
	switch {
	case f.Null || f.Default:
		return schema.Value{}, f.Null
	case t.Name == "json":
		return schema.BinaryValue(f.Bytes), true // MySQL's own binary form
	case t.Name == "uuid":
		return uuid(f.Bytes)
	case t.Name == "inet4" || t.Name == "inet6":
		address, ok := netip.AddrFromSlice([]byte(f.Bytes))
		return schema.TextValue(address.String()), ok
	case t.Kind == schema.Binary:
		return schema.BinaryValue(f.Bytes), len(f.Bytes) <= t.Length
	case t.Kind == schema.Text:
		text, ok := decodeText(t.Collation.Charset, f.Bytes, f.Cut)
		if t.IsPadded() {
			text = strings.TrimRight(text, " ")
		}
		return schema.TextValue(text), ok && utf8.RuneCountInString(text) <= t.Length
	}
	v := fixed(t, f.Bytes)
	if v.IsNull() || t.Kind.IsTemporal() {
		return v, !v.IsNull()
	}
	stored, loss := t.Store(v)
	return stored, loss <= schema.Rounded || t.Kind == schema.Enum && v.Int() == 0
}

// uuid reads MariaDB's type, which stores versions 1 to 5 with the last group first.
func uuid(raw string) (schema.Value, bool) {
	const size, firstUnswapped = 16, 0x60
	if len(raw) != size {
		return schema.Value{}, false
	}
	if raw[8] > 0 && raw[8] < firstUnswapped && raw[6]&0x80 != 0 {
		raw = raw[12:] + raw[10:12] + raw[8:10] + raw[6:8] + raw[:6]
	}
	return schema.TextValue(fmt.Sprintf("%x-%x-%x-%x-%x", raw[:4], raw[4:6], raw[6:8], raw[8:10], raw[10:])), true
}

// fixed decodes a type of fixed size, or returns NULL.
func fixed(t *schema.Type, raw string) schema.Value {
	const oldDateTime = 8
	switch {
	case t.Name == "year" && len(raw) == 1:
		return schema.IntValue(int64(min(raw[0], 1))*1900 + int64(raw[0]))
	case t.Kind == schema.Enum && len(raw) >= 1 && len(raw) <= 8:
		return schema.UintValue(unsigned(raw))
	case t.Name == "datetime" && t.Scale == 0 && len(raw) == oldDateTime: // tables from before MySQL 5.6
		return schema.IntValue(signed(raw)).AsDateTime()
	case len(raw) != t.Size() || raw == "":
		return schema.Value{}
	}
	switch t.Kind {
	case schema.Int:
		return schema.IntValue(signed(raw))
	case schema.Uint, schema.Hex:
		return schema.UintValue(unsigned(raw))
	case schema.Float:
		return finite(float64(math.Float32frombits(binary.LittleEndian.Uint32([]byte(raw)))))
	case schema.Double:
		return finite(math.Float64frombits(binary.LittleEndian.Uint64([]byte(raw))))
	case schema.Decimal:
		return packedDecimal(t, raw)
	case schema.Date:
		return PackedDate(signed(raw))
	case schema.DateTime:
		return dateTime(t, raw)
	case schema.Time:
		return clock(t, raw)
	}
	return schema.Value{}
}

// PackedDate reads the integer that a DATE is stored as.
func PackedDate(n int64) schema.Value {
	return schema.DateValue(schema.Moment{Year: int(n >> 9), Month: int(n >> 5 & 15), Day: int(n & 31)})
}

func finite(f float64) schema.Value {
	if math.IsNaN(f) || math.IsInf(f, 0) {
		return schema.Value{}
	}
	return schema.DoubleValue(f)
}

func unsigned(raw string) (n uint64) {
	for i := range len(raw) {
		n = n<<8 | uint64(raw[i])
	}
	return n
}

// signed undoes the offset that makes signed numbers sort as bytes.
func signed(raw string) int64 { return int64(unsigned(raw) - 1<<(8*len(raw)-1)) }

// packedDecimal reads groups of nine digits, with shorter ones at the two ends. A negative number is inverted.
func packedDecimal(t *schema.Type, raw string) schema.Value {
	data, text := []byte(raw), ""
	if data[0] ^= 0x80; data[0]&0x80 != 0 {
		text = "-"
		for i := range data {
			data[i] = ^data[i]
		}
	}
	take := func(digits int) {
		if size := min((digits+1)/2, 4); size > 0 {
			text, data = text+fmt.Sprintf("%0*d", digits, unsigned(string(data[:size]))), data[size:]
		}
	}
	whole := t.Length - t.Scale
	if whole < 0 {
		return schema.Value{}
	}
	text += "0"
	take(whole % 9)
	for range whole / 9 {
		take(9)
	}
	text += "."
	for range t.Scale / 9 {
		take(9)
	}
	take(t.Scale % 9)
	return schema.DecimalValue(schema.TextValue(text).Decimal(), t.Scale)
}

// microseconds scales a fraction that is stored in size bytes, two digits to each.
func microseconds(fraction uint64, size int) int { return int(fraction) * int(math.Pow10(6-2*size)) }

func dateTime(t *schema.Type, raw string) schema.Value {
	size := (t.Scale + 1) / 2
	whole := raw[:len(raw)-size]
	var m schema.Moment
	if t.Name != "timestamp" {
		n := int(signed(whole))
		m = schema.Moment{Year: n >> 22 / 13, Month: n >> 22 % 13, Day: n >> 17 & 31, Hour: n >> 12 & 31, Minute: n >> 6 & 63,
			Second: n & 63}
	} else if seconds := unsigned(whole); seconds > 0 {
		m = schema.MomentOf(time.Unix(int64(seconds), 0).UTC())
	}
	m.Microsecond = microseconds(unsigned(raw[len(whole):]), size)
	return schema.DateTimeValue(m, t.Scale)
}

// clock reads a TIME, whose fields and fraction together are one signed number.
func clock(t *schema.Type, raw string) schema.Value {
	size, n, sign := (t.Scale+1)/2, signed(raw), time.Duration(1)
	if n < 0 {
		n, sign = -n, -1
	}
	fraction, whole := uint64(n)&(1<<(8*size)-1), time.Duration(n>>(8*size))
	if whole>>6&63 > 59 || whole&63 > 59 {
		return schema.Value{}
	}
	length := whole>>12*time.Hour + whole>>6&63*time.Minute + whole&63*time.Second
	return schema.TimeValue(sign*(length+time.Duration(microseconds(fraction, size))*time.Microsecond), t.Scale)
}

// Guess decodes a field of unknown type: as text if it is printable, as an
// integer if it has the size of one, and otherwise as bytes.
func (f Field) Guess() schema.Value {
	raw := f.Bytes
	text, valid := decodeText("utf8mb4", raw, f.Cut)
	// Printable bytes after a first one of 0x7f are a small negative number, which IsPrint sees to.
	printable := valid && !strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) })
	const rowID = 6
	switch size := len(raw); {
	case f.Null || f.Default:
		return schema.Value{}
	case printable:
		return schema.TextValue(text)
	case size > 4 && size != 8 && (size != rowID || raw[0] != 0):
		return schema.BinaryValue(raw)
	case raw[0] >= 0x7f:
		return schema.IntValue(signed(raw))
	}
	return schema.UintValue(unsigned(raw))
}

// Key decodes the fields that order the record in its index. It reports false if they do not fit the index.
func (r Record) Key(index *schema.Index) ([]schema.Value, bool) {
	size := len(index.Fields)
	fits := r.Declared == size
	if index.Clustered {
		fits = r.Declared >= size+2 && (len(r.Fields) < size+2 || r.systemFieldsAt(size))
	}
	if !fits || len(r.Fields) < size {
		return nil, false
	}
	key := make([]schema.Value, size)
	for i, part := range index.Fields {
		value, ok := r.Fields[i].Value(&part.Column.Type)
		if !ok {
			return nil, false
		}
		key[i] = part.Cut(value)
	}
	return key, true
}

// systemFieldsAt reports whether the transaction id and the undo pointer, which follow a clustered key, start at a field.
func (r Record) systemFieldsAt(i int) bool {
	return len(r.Fields[i].Bytes) == 6 && len(r.Fields[i+1].Bytes) == 7
}

// KeyFields picks the key without a schema: all of a secondary entry, or what comes before
// a row's system fields. It returns nil if the log lacks some of it.
func (r Record) KeyFields(index string) (key []Field, clustered bool) {
	named := index == "PRIMARY" || index == "GEN_CLUST_INDEX"
	for i := 1; i+1 < len(r.Fields); i++ {
		// A unique index may be the clustered one. Its transaction id, unlike six letters, starts with a zero.
		if r.systemFieldsAt(i) && (r.Fields[i].Bytes[0] == 0 || named && r.Fields[i].Guess().Kind() != schema.Text) {
			return r.Fields[:i], true
		}
	}
	if named || len(r.Fields) != r.Declared {
		return nil, named
	}
	return r.Fields, false
}
