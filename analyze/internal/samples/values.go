package samples

import (
	"encoding/hex"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"lockscope/internal/syntax"
	"lockscope/schema"
)

// values turns a sheet's cells into SQL literals. It reads each in the light of the others.
type values struct {
	*reader
	sheet
	// spellsNull says that the file has a word for NULL, so that an empty cell is the empty string.
	spellsNull bool
	// decimalComma says that some number of the file has one, so that a point may mark thousands.
	decimalComma bool
	dates        map[*schema.Column]dateOrder
	grouped      *regexp.Regexp
}

func isNullWord(text string) bool {
	return text == `\N` || text == "NULL" || text == "(NULL)" || text == "[NULL]"
}

func newValues(r *reader, s sheet) *values {
	v := &values{reader: r, sheet: s, dates: map[*schema.Column]dateOrder{},
		grouped: regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:[.,]\d{3})+$`)}
	for _, row := range s.records {
		for i, c := range row.cells {
			v.spellsNull = v.spellsNull || c.form == bare && isNullWord(c.text)
			if text := strings.TrimSpace(c.text); row.columns[i] != nil && row.columns[i].Type.Kind.IsNumber() && c.form != number {
				comma, point := strings.LastIndexByte(text, ','), strings.LastIndexByte(text, '.')
				v.decimalComma = v.decimalComma || comma > point && (point >= 0 || !v.grouped.MatchString(text))
			}
			if row.columns[i] != nil && row.columns[i].Type.Kind.IsTemporal() {
				v.dates[row.columns[i]] |= orderShownBy(c.text)
			}
		}
	}
	return v
}

var stringEscapes = strings.NewReplacer(`\`, `\\`, "'", "''", "\n", `\n`, "\r", `\r`, "\x00", `\0`)

// literal returns "" for a cell that leaves its column to the default.
func (v *values) literal(column *schema.Column, c cell) (string, error) {
	value, given, err := v.value(column, c)
	if err == nil && given && (!value.IsNull() || !column.AutoIncrement) {
		value, err = column.Accept(value)
	}
	switch {
	case err != nil:
		return "", v.errorAt(c, "%v", err)
	case !given:
		return "", nil
	case value.Kind() == schema.Text || value.Kind() == schema.Enum || value.Kind() == schema.Binary && value.Text() == "":
		return "'" + stringEscapes.Replace(value.Text()) + "'", nil
	case value.Kind() == schema.Float:
		return fmt.Sprint(value.Float()), nil // it prints with fewer digits than it has
	}
	return value.SQL(), nil
}

func (v *values) value(column *schema.Column, c cell) (value schema.Value, given bool, err error) {
	kind, text := column.Type.Kind, strings.TrimSpace(c.text)
	if c.form == null || c.form == bare && isNullWord(c.text) {
		return value, true, nil
	}
	if kind == schema.Text || kind == schema.Binary {
		return v.text(column, c)
	}
	switch word := strings.ToLower(text); {
	case kind == schema.Enum && slices.ContainsFunc(column.Type.Labels, func(label string) bool { return strings.EqualFold(label, text) }):
		return schema.TextValue(text), true, nil
	case text == "" && column.Type.Name != "set":
		return value, !column.NotNull, nil
	case word == "null" || isNullWord(text):
		return value, true, nil
	case kind == schema.Enum:
		return schema.TextValue(text), true, nil
	case kind.IsTemporal():
		text, err = readDate(text, column.Type, v.dates[column], v.zone)
		return schema.TextValue(text), true, err
	case word == "true" || word == "false":
		return schema.BoolValue(word == "true"), true, nil
	case kind == schema.Hex && strings.HasPrefix(word, "0x"):
		return bytesOf(text), true, nil
	}
	value, err = v.number(column, text, c.form == number)
	return value, true, err
}

func bytesOf(text string) schema.Value {
	if raw, err := hex.DecodeString(strings.TrimPrefix(text, "0x")); err == nil && strings.HasPrefix(text, "0x") {
		return schema.BinaryValue(string(raw))
	}
	return schema.BinaryValue(text)
}

func (v *values) text(column *schema.Column, c cell) (value schema.Value, given bool, err error) {
	unmarked := !column.NotNull && (c.form == bare && !v.spellsNull || c.form == quoted && v.quotesAll)
	switch {
	case unmarked && c.text == `\N`:
		return value, true, nil
	case c.form == quoted && unmarked && isNullWord(c.text), c.form == bare && !column.NotNull && c.text == "null":
		return value, true, fmt.Errorf(`is %q in column %s NULL or text? Write NULL or \N without quotes for NULL`, c.text, column.Name)
	case unmarked && c.form == bare && c.text == "" && v.sheet.table.IsIndexed(column):
		return value, true, fmt.Errorf(`is the empty value of column %s NULL or the empty string? They sort differently; write NULL or ""`, column.Name)
	case unmarked && c.form == bare && c.text == "":
		v.note("an empty %s is read as the empty string. Write NULL for NULL.", column.Name)
	case column.Type.Kind == schema.Binary:
		return bytesOf(c.text), true, nil
	}
	return schema.TextValue(c.text), true, nil
}

// number reads 1234.5, 1234,5, 1,234.50, 1.234,50 and 1 234,5, but does not guess at 1,234.
func (v *values) number(column *schema.Column, written string, typed bool) (schema.Value, error) {
	text := strings.NewReplacer(" ", "", "\u00a0", "", "\u202f", "", "'", "", "−", "-").Replace(written)
	comma, point := strings.LastIndexByte(text, ','), strings.LastIndexByte(text, '.')
	switch marks := strings.Count(text, ",") + strings.Count(text, "."); {
	case typed:
	case v.grouped.MatchString(text) && (comma < 0 || point < 0) &&
		(marks > 1 || column.Type.Kind.IsInteger() && !strings.HasSuffix(text, ".000")):
		text = strings.NewReplacer(",", "", ".", "").Replace(text)
	case v.grouped.MatchString(text) && marks == 1 && (comma >= 0 || v.semicolons || v.decimalComma || column.Type.Kind.IsInteger()):
		return schema.Value{}, fmt.Errorf("is the mark in %q for thousands or for decimals? Write column %s without thousands marks, with a point", written, column.Name)
	case comma > point:
		text = strings.ReplaceAll(strings.ReplaceAll(text, ".", ""), ",", ".")
	default:
		text = strings.ReplaceAll(text, ",", "")
	}
	value := schema.TextValue(text)
	if _, clean := value.Number(); !clean {
		return value, fmt.Errorf("%q is no number, for column %s", written, column.Name)
	}
	exact := column.Type.Kind.IsInteger() || column.Type.Kind == schema.Hex
	switch d := value.Decimal(); {
	case exact && strings.ContainsAny(text, "eE") && strings.Contains(text, "."):
		return value, fmt.Errorf("%q may have lost digits in a spreadsheet; write column %s in full", written, column.Name)
	case exact && !d.IsInteger():
		return value, fmt.Errorf("%q is no whole number, for column %s", written, column.Name)
	case exact:
		return schema.ConstantValue(syntax.Constant{Kind: syntax.Number, Text: d.String()}), nil
	}
	return value, nil
}
