package schema

import (
	"cmp"
	"slices"
	"strings"

	"lockscope/internal/collation"
	"lockscope/internal/syntax"
)

// Type is a column's type.
type Type struct {
	Name string // "int", "varchar", "timestamp", …
	Kind Kind
	// Length is the characters of a string, the digits of a DECIMAL or the bits of an integer.
	Length int
	// Scale is the digits after the point; -1 for a float that declares none.
	Scale     int
	Unsigned  bool
	Collation *collation.Collation
	Labels    []string // of an ENUM or a SET
	// Boolean marks TINYINT(1).
	Boolean bool

	cutsFractions bool
}

var plainTypes = map[string]Type{
	"tinyint": {Kind: Int, Length: 8}, "smallint": {Kind: Int, Length: 16}, "mediumint": {Kind: Int, Length: 24},
	"int": {Kind: Int, Length: 32}, "bigint": {Kind: Int, Length: 64}, "year": {Kind: Int, Length: 16},
	"bit": {Kind: Hex, Length: 1}, "decimal": {Kind: Decimal, Length: 10}, "float": {Kind: Float}, "double": {Kind: Double},
	"date": {Kind: Date}, "datetime": {Kind: DateTime}, "timestamp": {Kind: DateTime}, "time": {Kind: Time},
	"char": {Kind: Text, Length: 1}, "varchar": {Kind: Text, Length: longest}, "enum": {Kind: Enum}, "set": {Kind: Enum},
	"binary": {Kind: Binary, Length: 1}, "varbinary": {Kind: Binary, Length: longest},
	"tinytext": {Kind: Text, Length: 255}, "text": {Kind: Text, Length: 65535}, "mediumtext": {Kind: Text, Length: 1<<24 - 1},
	"longtext": {Kind: Text, Length: longest}, "json": {Kind: Text, Length: longest},
	"tinyblob": {Kind: Binary, Length: 255}, "blob": {Kind: Binary, Length: 65535}, "mediumblob": {Kind: Binary, Length: 1<<24 - 1},
	"longblob": {Kind: Binary, Length: longest},
	"uuid":     {Kind: Text, Length: 36}, "inet4": {Kind: Text, Length: 15}, "inet6": {Kind: Text, Length: 45},
}

// opaqueTypes are kept as bytes that nothing looks into.
var opaqueTypes = []string{
	"geometry", "point", "linestring", "polygon", "multipoint", "multilinestring", "multipolygon", "geometrycollection", "geomcollection", "vector",
}

var fixedCollations = map[string]*collation.Collation{"uuid": collation.UUID, "inet4": collation.Inet, "inet6": collation.Inet}

const longest = 1<<31 - 1

// ResolveType fills in what a declaration leaves to defaults. text is the
// collation of strings that name none. It reports false for an unknown type.
func (d Dialect) ResolveType(declared syntax.Type, text *collation.Collation) (Type, bool) {
	if slices.Contains(opaqueTypes, declared.Name) {
		declared.Name = "longblob"
	}
	t, known := plainTypes[declared.Name]
	t.Name, t.Unsigned, t.Scale = declared.Name, declared.Unsigned, max(declared.Scale, 0)
	t.cutsFractions = d.CutsFractions
	switch t.Kind {
	case Int:
		t.Boolean = t.Name == "tinyint" && declared.Length == 1
		if t.Unsigned && t.Name != "year" {
			t.Kind = Uint
		}
	case Float, Double:
		t.Scale = declared.Scale
	case Text, Enum:
		t.Collation, t.Labels = d.collation(declared.Charset, declared.Collation, text), declared.Labels
		if declared.Binary && declared.Collation == "" && t.Collation != collation.Binary {
			t.Collation = collation.Named(t.Collation.Charset + "_bin")
		}
		if t.Name == "json" {
			t.Collation = collation.Named("utf8mb4_bin")
		}
		t.Collation = cmp.Or(fixedCollations[t.Name], t.Collation)
		if t.Collation == collation.Binary && t.Kind == Text {
			t.Kind = Binary
		}
	case Binary, Hex:
		t.Collation = collation.Binary
	}
	if declared.Length >= 0 && (t.Kind == Decimal || t.Kind.IsString()) && !t.IsLob() {
		t.Length = declared.Length
	}
	return t, known
}

// collation resolves CHARACTER SET and COLLATE, either of which may be empty.
func (d Dialect) collation(charset, name string, inherited *collation.Collation) *collation.Collation {
	switch {
	case strings.HasPrefix(name, "uca1400"):
		return collation.Named(cmp.Or(charset, inherited.Charset) + "_" + name)
	case name != "":
		return collation.Named(name)
	case charset == "":
		return inherited
	}
	charset = collation.CharsetName(charset)
	for _, preferred := range d.DefaultCollations {
		if strings.HasPrefix(preferred, charset+"_") {
			return collation.Named(preferred)
		}
	}
	return collation.Named(collation.DefaultName(charset))
}

// Declaration is the reverse of ResolveType.
func (t *Type) Declaration() syntax.Type {
	declared := syntax.Type{Name: cmp.Or(t.Name, "binary"), Length: t.Length, Scale: t.Scale, Unsigned: t.Unsigned, Labels: t.Labels}
	if t.Collation != nil {
		declared.Collation = t.Collation.Name
	}
	return declared
}

// IsLob reports whether the type is stored apart from the row, and so is indexed only by a prefix.
func (t *Type) IsLob() bool {
	return strings.HasSuffix(t.Name, "text") || strings.HasSuffix(t.Name, "blob") || t.Name == "json"
}

// IsPadded reports whether the type is CHAR or BINARY.
func (t *Type) IsPadded() bool { return t.Name == "char" || t.Name == "binary" }

// Size is the bytes that a value can take in a key.
func (t *Type) Size() int {
	fraction := (t.Scale + 1) / 2
	switch t.Kind {
	case Int, Uint, Hex:
		return (t.Length + 7) / 8
	case Decimal:
		digits := func(n int) int { return n/9*4 + (n%9+1)/2 }
		return digits(t.Length-t.Scale) + digits(t.Scale)
	case Float:
		return 4
	case Text, Binary:
		return t.Length * t.Collation.BytesPerChar()
	case Enum:
		return 1
	case Date, Time:
		return 3 + fraction
	case DateTime:
		if t.Name == "timestamp" {
			return 4 + fraction
		}
		return 5 + fraction
	}
	return 8
}
