package play

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
	"lockscope/schema"
)

// binding writes the values of Options.Params into statements.
type binding struct {
	catalog *schema.Catalog
	// values are by name. Those given without one are also numbered, from "1".
	values map[string]string
	unused []string
	// anonymous counts the ? and %s so far.
	anonymous int
}

func newBinding(catalog *schema.Catalog, params []string) *binding {
	b, count := &binding{catalog: catalog, values: map[string]string{}}, 0
	for _, param := range params {
		name, value, named := strings.Cut(param, "=")
		if name = strings.TrimLeft(name, ":$?"); !named || !regexp.MustCompile(`^[\w.]+$`).MatchString(name) {
			count++
			name, value = strconv.Itoa(count), param
		}
		b.values[name], b.unused = value, append(b.unused, name)
	}
	return b
}

// bind returns the statement with the values that are known, so that the answer shows what it is about.
func (b *binding) bind(statement sqltext.Statement) sqltext.Statement {
	if len(b.values) == 0 {
		return statement
	}
	var text strings.Builder
	end := 0
	for _, p := range parse.Placeholders(statement.Text) {
		if p.Name == "" {
			b.anonymous++
			p.Name = strconv.Itoa(b.anonymous)
		}
		if value, given := b.values[p.Name]; given {
			text.WriteString(statement.Text[end:p.Start] + b.literals(p, value))
			end, b.unused = p.End, slices.DeleteFunc(b.unused, func(name string) bool { return name == p.Name })
		}
	}
	if end == 0 {
		return statement
	}
	return statement.WithText(text.String() + statement.Text[end:])
}

func (b *binding) literals(p parse.Placeholder, value string) string {
	if !p.List {
		return b.literal(p.Column, value)
	}
	var items []string
	for _, item := range regexp.MustCompile(`'(?:[^']|'')*'|[^,\s][^,]*`).FindAllString(value, -1) {
		items = append(items, b.literal(p.Column, strings.TrimSpace(item)))
	}
	if p.Bare {
		return "(" + strings.Join(items, ", ") + ")"
	}
	return strings.Join(items, ", ")
}

// literal binds as a typed program would: digits are a string where the column is one, since a number there would defeat its index.
func (b *binding) literal(column, value string) string {
	isString := slices.ContainsFunc(b.catalog.Tables(), func(t *schema.Table) bool {
		c := t.Column(column)
		return c != nil && (c.Type.Kind == schema.Text || c.Type.Kind == schema.Enum)
	})
	switch {
	case strings.EqualFold(value, "null"), !isString &&
		regexp.MustCompile(`^(?i:-?\d+(\.\d+)?|0x([0-9a-f]{2})+|true|false)$`).MatchString(value):
		return value
	case len(value) >= 2 && value[0] == '\'' && value[len(value)-1] == '\'':
		value = strings.ReplaceAll(value[1:len(value)-1], "''", "'")
	}
	return schema.TextValue(value).SQL()
}

func (b *binding) CheckUsed() error {
	if len(b.unused) > 0 {
		return sqltext.Place{}.Errorf("no placeholder takes the parameter %s=%s", b.unused[0], b.values[b.unused[0]])
	}
	return nil
}
