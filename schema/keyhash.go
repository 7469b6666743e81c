package schema

import (
	"bytes"
	"encoding/binary"
	"strings"
	"unicode/utf8"
)

// keyHash is the server's hash of PARTITION BY KEY, over each column's stored bytes.
func (p *Partitioning) keyHash(row Row) uint32 {
	sum, step := uint64(1), uint64(4)
	for _, c := range p.Columns {
		v := row[c.Position]
		if v.IsNull() {
			sum ^= sum<<1 | 1
			continue
		}
		stored, _ := hashedBytes(&c.Type, v)
		if c.Type.Kind.IsInteger() || c.Type.Kind == Date && !p.datesAsBytes {
			stored = asLatin1(stored)
		}
		for _, b := range stored {
			sum ^= (sum&63+step)*uint64(b) + sum<<8
			step += 3
		}
	}
	return uint32(sum)
}

// accentedWeights are those of latin1_swedish_ci from 0xC0 up, as WEIGHT_STRING() gives them.
const accentedWeights = "AAAA\\[\\CEEEEIIIIDNOOOO]\xD7\xD8UUUYY\xDE\xDFAAAA\\[\\CEEEEIIIIDNOOOO]\xF7\xD8UUUYY\xDE\xFF"

// asLatin1 weighs bytes as text, which is what a server does with those of a number.
func asLatin1(stored []byte) []byte {
	stored = bytes.TrimRight(stored, " ")
	for i, b := range stored {
		if b >= 0xC0 {
			stored[i] = accentedWeights[b-0xC0]
		} else if 'a' <= b && b <= 'z' {
			stored[i] = b - 'a' + 'A'
		}
	}
	return stored
}

// hashedBytes is what the server hashes of a value. If that is not known, it gives bytes that are at least equal for equal values.
func hashedBytes(t *Type, v Value) (_ []byte, known bool) {
	switch m := v.Moment(); {
	case t.Kind.IsInteger() && t.Name != "year":
		return binary.LittleEndian.AppendUint64(nil, v.bits)[:t.Size()], true
	case t.Kind == Date:
		return binary.LittleEndian.AppendUint32(nil, uint32(m.Year<<9|m.Month<<5|m.Day))[:3], true
	case t.Name == "timestamp" && t.Scale == 0:
		return binary.BigEndian.AppendUint32(nil, uint32(m.Time().Unix())), true
	case t.Name == "datetime" && t.Scale == 0:
		packed := uint64(1<<39 | (m.Year*13+m.Month)<<22 | m.Day<<17 | m.Hour<<12 | m.Minute<<6 | m.Second)
		return binary.BigEndian.AppendUint64(nil, packed)[3:], true
	case t.Kind == Binary:
		return []byte(v.text), true
	case t.Kind == Text && !strings.ContainsFunc(v.text, func(r rune) bool { return r >= utf8.RuneSelf }):
		if weights, known := asciiWeights(t.Collation.Name, strings.TrimRight(v.text, " ")); known {
			return weights, true
		}
	}
	return t.AppendKey(nil, v), false
}

func asciiWeights(collation, text string) (weights []byte, known bool) {
	switch upper := []byte(strings.ToUpper(text)); collation {
	case "utf8mb4_bin", "utf8mb3_bin", "latin1_bin", "ascii_bin":
		return []byte(text), true
	case "latin1_swedish_ci", "ascii_general_ci":
		return upper, true
	case "utf8mb4_general_ci", "utf8mb3_general_ci":
		for _, b := range upper {
			weights = append(weights, b, 0)
		}
		return weights, true
	}
	return nil, false
}

// GuessedHash names a column of PARTITION BY KEY whose values the server hashes in a way that is not modelled, or is nil.
func (t *Table) GuessedHash() *Column {
	for _, p := range []*Partitioning{t.Partitioning, t.Subpartitioning} {
		if p == nil || p.Value != nil || p.Bounds != nil || p.Listed != nil {
			continue
		}
		for _, c := range p.Columns {
			guessed := func(v Value) bool { _, known := hashedBytes(&c.Type, v); return !v.IsNull() && !known }
			if guessed(c.Type.Zero()) {
				return c
			}
			for _, row := range t.Sample().All() {
				if guessed(row[c.Position]) {
					return c
				}
			}
		}
	}
	return nil
}
