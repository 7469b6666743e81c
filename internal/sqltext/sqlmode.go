package sqltext

import (
	"cmp"
	"slices"
	"strings"
)

// SQLMode is those flags of sql_mode that bear on what a statement means. The zero value is a server's default.
type SQLMode uint16

// The flags that are followed.
const (
	ANSIQuotes SQLMode = 1 << iota
	NoBackslashEscapes
	PipesAsConcat
	HighNotPrecedence
	RealAsFloat
	NoAutoValueOnZero
	// NotStrict is the lack of both STRICT_ flags.
	NotStrict
)

// Quoting is the flags that Split translates away, so that no later reader needs to know them.
const Quoting = ANSIQuotes | NoBackslashEscapes

// DefaultSQLMode stands for every engine's default, which differ only in what is not followed.
const DefaultSQLMode = "STRICT_TRANS_TABLES"

// EmptySQLMode has no flag, where "" would mean that no mode is given.
const EmptySQLMode = ","

const otherProducts = ANSIQuotes | PipesAsConcat

var sqlModeFlags = map[string]SQLMode{
	"ANSI_QUOTES": ANSIQuotes, "NO_BACKSLASH_ESCAPES": NoBackslashEscapes, "PIPES_AS_CONCAT": PipesAsConcat,
	"HIGH_NOT_PRECEDENCE": HighNotPrecedence, "REAL_AS_FLOAT": RealAsFloat, "NO_AUTO_VALUE_ON_ZERO": NoAutoValueOnZero,
	"ANSI": otherProducts | RealAsFloat, "MYSQL323": HighNotPrecedence, "MYSQL40": HighNotPrecedence,
	"DB2": otherProducts, "MAXDB": otherProducts, "MSSQL": otherProducts, "ORACLE": otherProducts, "POSTGRESQL": otherProducts,
}

var (
	strictFlags = []string{"STRICT_TRANS_TABLES", "STRICT_ALL_TABLES", "TRADITIONAL"}
	// harmlessFlags only change what a server refuses or prints.
	harmlessFlags = []string{
		"ONLY_FULL_GROUP_BY", "NO_ZERO_IN_DATE", "NO_ZERO_DATE", "ERROR_FOR_DIVISION_BY_ZERO", "NO_ENGINE_SUBSTITUTION", "NO_AUTO_CREATE_USER",
		"NO_DIR_IN_CREATE", "IGNORE_SPACE", "NO_KEY_OPTIONS", "NO_TABLE_OPTIONS", "NO_FIELD_OPTIONS", "IGNORE_BAD_TABLE_OPTIONS",
	}
)

// ParseSQLMode reads a value of sql_mode. It also lists the flags whose effect is not modelled, or not all of it.
func ParseSQLMode(value string) (mode SQLMode, unmodelled []string) {
	mode = NotStrict
	for flag := range strings.FieldsFuncSeq(strings.ToUpper(value), func(r rune) bool { return r == ',' || r == ' ' }) {
		switch mode |= sqlModeFlags[flag]; {
		case slices.Contains(strictFlags, flag):
			mode &^= NotStrict
		case flag == "ORACLE", flag == "MAXDB", sqlModeFlags[flag] == 0 && !slices.Contains(harmlessFlags, flag):
			unmodelled = append(unmodelled, flag)
		}
	}
	return mode, unmodelled
}

// Has reports whether the mode has any of some flags.
func (m SQLMode) Has(flags SQLMode) bool { return m&flags != 0 }

// String is a value of sql_mode with these flags.
func (m SQLMode) String() string {
	var flags []string
	for i, name := range []string{"ANSI_QUOTES", "NO_BACKSLASH_ESCAPES", "PIPES_AS_CONCAT", "HIGH_NOT_PRECEDENCE", "REAL_AS_FLOAT",
		"NO_AUTO_VALUE_ON_ZERO"} {
		if m.Has(1 << i) {
			flags = append(flags, name)
		}
	}
	if !m.Has(NotStrict) {
		flags = append(flags, DefaultSQLMode)
	}
	return cmp.Or(strings.Join(flags, ","), EmptySQLMode)
}

// requoted returns a statement as it would be written without the Quoting flags of its mode.
func (s Statement) requoted() Statement {
	var text strings.Builder
	var spans []Span
	lexer, end := Lexer{Text: s.Text, mode: s.Mode}, 0
	write := func(piece string, from int) {
		spans = append(spans, Span{Offset: text.Len(), From: s.At(from)})
		text.WriteString(piece)
	}
	for t := lexer.Next(); t.Kind != End; t = lexer.Next() {
		var plain string
		switch {
		case t.Kind == QuotedName && t.Text[0] == '"':
			plain = "`" + strings.ReplaceAll(t.Value(), "`", "``") + "`"
		case t.Kind == String && s.Mode.Has(NoBackslashEscapes) && strings.Contains(t.Text, `\`):
			plain = strings.ReplaceAll(t.Text, `\`, `\\`)
		default:
			continue
		}
		write(s.Text[end:t.Offset], end)
		write(plain, t.Offset)
		end = lexer.Offset
	}
	if spans == nil {
		return s
	}
	write(s.Text[end:], end)
	s.written, s.Text = s.Original(), text.String()
	s.Place = Place{Source: &Source{Name: s.Place.Source.Name, Text: s.Text, Encoding: s.Place.Source.Encoding, Spans: spans}}
	return s
}
