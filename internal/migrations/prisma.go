package migrations

import (
	"cmp"
	"slices"
	"strings"

	"lockscope/source"
)

// prismaBlock is a model, an enum, a view or a datasource.
type prismaBlock struct {
	kind, name string
	file       *script
	line       int
	fields     []prismaField
	// attributes are those with @@, and settings the lines with =.
	attributes []prismaField
	settings   map[string]string
}

// prismaField is a line of a block.
type prismaField struct {
	name, kind       string
	optional, isList bool
	line             int
	attributes       map[string]value
	// unsupported is the SQL of a type that Prisma has no name for.
	unsupported string
}

func (f prismaField) has(attribute string) bool { _, found := f.attributes[attribute]; return found }

func (f prismaField) column() string {
	return cmp.Or(argument(f.attributes["map"], "name").text, f.name)
}

// argument is the first of an attribute, with or without its name.
func argument(attribute value, name string) value {
	if v, found := attribute.named[name]; found {
		return v
	}
	return attribute.at(0)
}

func (b *prismaBlock) table() string {
	for _, a := range b.attributes {
		if a.has("map") {
			return a.column()
		}
	}
	return b.name
}

func (b *prismaBlock) columns(fields value) []string {
	names := fields.texts()
	for i, name := range names {
		if at := slices.IndexFunc(b.fields, func(f prismaField) bool { return f.name == name }); at >= 0 {
			names[i] = b.fields[at].column()
		}
	}
	return names
}

func readPrisma(text source.Source) (blocks []*prismaBlock, err error) {
	var open *prismaBlock
	file, lines := &script{name: text.Name}, strings.Split(text.Text, "\n")
	for i := 0; i < len(lines); i++ {
		number, line := i+1, strings.TrimSpace(lines[i])
		for ; strings.HasSuffix(line, "(") || strings.HasSuffix(line, "[") || strings.HasSuffix(line, ","); i++ {
			if i+1 == len(lines) || line[0] == '/' || strings.Contains(line, " //") {
				break
			}
			line += strings.TrimSpace(lines[i+1])
		}
		switch words := strings.Fields(strings.Replace(line, "{", " {", 1)); {
		case line == "" || strings.ContainsAny(line[:1], "/*)]"):
		case open == nil && len(words) > 2 && words[2] == "{":
			open = &prismaBlock{kind: words[0], name: words[1], file: file, line: number, settings: map[string]string{}}
			blocks = append(blocks, open)
		case open == nil:
			return nil, lineOf(text.Name, number).Errorf("this is not the start of a block of a Prisma schema")
		case line[0] == '}':
			open = nil
		default:
			open.read(number, line)
		}
	}
	if open != nil {
		return nil, lineOf(text.Name, open.line).Errorf("this %s is not closed", open.kind)
	}
	return blocks, nil
}

func (b *prismaBlock) read(number int, line string) {
	r, f := argumentReader{rest: line}, prismaField{line: number, attributes: map[string]value{}}
	if r.takes("@@") {
		attribute := r.value()
		f.attributes[attribute.text] = attribute
		b.attributes = append(b.attributes, f)
		return
	}
	if f.name = r.value().text; r.takes("=") {
		b.settings[f.name] = r.value().text
		return
	}
	if b.kind != "enum" {
		kind := r.value()
		f.kind, f.optional = strings.CutSuffix(kind.text, "?")
		f.optional, f.isList, f.unsupported = f.optional || r.takes("?"), r.takes("[]"), kind.at(0).text
	}
	for r.takes("@") {
		attribute := r.value()
		f.attributes[attribute.text] = attribute
	}
	b.fields = append(b.fields, f)
}

// prisma has the blocks of a schema by their names.
type prisma map[string]*prismaBlock

// fromPrisma gives the tables that Prisma Migrate makes on MySQL. Foreign keys come last, since their tables may stand in any file.
func fromPrisma(texts []source.Source) (sources []source.Source, err error) {
	p, hasKeys := prisma{}, true
	var models []*prismaBlock
	for _, text := range texts {
		blocks, err := readPrisma(text)
		if err != nil {
			return nil, err
		}
		for _, b := range blocks {
			switch provider := b.settings["provider"]; {
			case b.kind == "datasource" && provider != "mysql":
				return nil, lineOf(text.Name, b.line).Errorf("this schema is for %q, not for MySQL", provider)
			case b.kind == "datasource":
				hasKeys = cmp.Or(b.settings["relationMode"], b.settings["referentialIntegrity"]) != "prisma"
			case b.kind == "model":
				p[b.name], models = b, append(models, b)
			case b.kind != "generator":
				p[b.name] = b
			}
		}
	}
	if models == nil {
		return nil, &source.Error{File: texts[0].Name, Message: "this Prisma schema has no model; if it is one of several files, give their folder"}
	}
	for _, step := range []func(*prismaBlock){p.createTable, func(model *prismaBlock) { p.relate(model, hasKeys) }} {
		for i, model := range models {
			if step(model); (i+1 == len(models) || models[i+1].file != model.file) && model.file.spans != nil {
				sources = append(sources, model.file.source())
				*model.file = script{name: model.file.name}
			}
		}
	}
	return sources, nil
}

const prismaTableOptions = " CHARSET=utf8mb4 COLLATE=utf8mb4_unicode_ci"

func (p prisma) createTable(model *prismaBlock) {
	var columns, keys []clause
	for _, f := range slices.Concat(model.fields, model.attributes) {
		if other := p[f.kind]; f.name != "" && (other == nil || other.kind == "enum") && !f.isList {
			columns = append(columns, clause{f.line, p.column(f)})
		}
		for _, kind := range []string{"id", "unique", "index", "fulltext"} {
			if f.has(kind) {
				keys = append(keys, clause{f.line, model.key(kind, f)})
			}
		}
	}
	model.file.createTable(model.line, model.table(), append(columns, keys...), prismaTableOptions)
}

func (b *prismaBlock) key(kind string, f prismaField) string {
	attribute := f.attributes[kind]
	fields := argument(attribute, "fields")
	if f.name != "" {
		fields = value{text: f.name, named: attribute.named}
	}
	columns := b.columns(fields)
	name := cmp.Or(attribute.get("map"), when(kind == "index", attribute.get("name")),
		prismaName(b.table(), columns, cmp.Or(when(kind == "unique", "_key"), "_idx")))
	for i, field := range fields.list() {
		columns[i] = quoted(columns[i]) + around("(%s)", field.get("length")) + around(" %s", field.get("sort"))
	}
	if kind == "id" {
		return "PRIMARY KEY (" + strings.Join(columns, ", ") + ")"
	}
	return when(kind != "index", kind+" ") + "KEY " + quoted(name) + " (" + strings.Join(columns, ", ") + ")"
}

// prismaName is cut so that the suffix fits MySQL's 64 characters.
func prismaName(table string, columns []string, suffix string) string {
	name := table + "_" + strings.Join(columns, "_")
	return name[:min(len(name), 64-len(suffix))] + suffix
}

var prismaTypes = map[string]string{"String": "varchar(191)", "Boolean": "boolean", "Int": "int", "BigInt": "bigint", "Float": "double",
	"Decimal": "decimal(65,30)", "DateTime": "datetime(3)", "Json": "json", "Bytes": "longblob"}

func (p prisma) columnType(f prismaField) string {
	for name, native := range f.attributes {
		if _, kind, isNative := strings.Cut(name, "."); isNative {
			kind, unsigned := strings.CutPrefix(kind, "Unsigned")
			return kind + around("(%s)", strings.Join(value{items: native.items}.texts(), ",")) + when(unsigned, " unsigned")
		}
	}
	if enum := p[f.kind]; enum != nil {
		var members []string
		for _, member := range enum.fields {
			members = append(members, literal(member.column()))
		}
		return "enum(" + strings.Join(members, ", ") + ")"
	}
	return cmp.Or(prismaTypes[f.kind], f.unsupported, f.kind)
}

func (p prisma) column(f prismaField) string {
	kind := p.columnType(f)
	sql := quoted(f.column()) + " " + kind + cmp.Or(when(f.optional, " NULL"), " NOT NULL")
	switch initial, lower := argument(f.attributes["default"], "value"), strings.ToLower(kind); {
	case p[f.kind] != nil && initial.text != "":
		return sql + " DEFAULT " + literal(p[f.kind].columns(initial)[0])
	case strings.HasSuffix(lower, "text"), strings.HasSuffix(lower, "blob"), lower == "json", f.kind == "DateTime" && initial.isString:
	case initial.isString:
		return sql + " DEFAULT " + literal(initial.text)
	case initial.text == "autoincrement":
		return sql + " AUTO_INCREMENT"
	case initial.text == "now" && (strings.HasPrefix(lower, "datetime") || strings.HasPrefix(lower, "timestamp")):
		return sql + " DEFAULT CURRENT_TIMESTAMP" + kind[strings.IndexByte(kind+"(", '('):]
	case initial.named == nil: // uuid() and its like are filled in by the client
		return sql + around(" DEFAULT %s", initial.text)
	}
	return sql
}

func (p prisma) relate(model *prismaBlock, hasKeys bool) {
	action := strings.NewReplacer("SetNull", "SET NULL", "NoAction", "NO ACTION", "SetDefault", "SET DEFAULT").Replace
	for i, f := range model.fields {
		other, relation := p[f.kind], f.attributes["relation"]
		if other == nil || other.kind != "model" {
			continue
		}
		if columns := model.columns(relation.named["fields"]); columns != nil && hasKeys {
			model.file.add(f.line, foreignKey{name: cmp.Or(relation.get("map"), prismaName(model.table(), columns, "_fkey")),
				parent: other.table(), columns: columns, referenced: other.columns(relation.named["references"]),
				onDelete: action(cmp.Or(relation.get("onDelete"), when(f.optional, "SetNull"), "Restrict")),
				onUpdate: action(cmp.Or(relation.get("onUpdate"), "Cascade"))}.addTo(model.table()))
		}
		name := argument(relation, "name").text
		back := slices.IndexFunc(other.fields, func(g prismaField) bool {
			return g.kind == model.name && g.isList && (other != model || g.line != f.line) &&
				argument(g.attributes["relation"], "name").text == name
		})
		if f.isList && back >= 0 && (model.name < other.name || other == model && i < back) {
			p.joinTable(f.line, "_"+cmp.Or(name, model.name+"To"+other.name), model, other, hasKeys)
		}
	}
}

// joinTable makes the table of a many-to-many relation that has no model.
func (p prisma) joinTable(line int, name string, a, b *prismaBlock, hasKeys bool) {
	var clauses []clause
	var keys []foreignKey
	for i, model := range []*prismaBlock{a, b} {
		at := slices.IndexFunc(model.fields, func(f prismaField) bool { return f.has("id") })
		if at < 0 {
			a.file.note(line, "the table %s is left out, since %s has no field with @id.", name, model.name)
			return
		}
		column := "AB"[i : i+1]
		clauses = append(clauses, clause{line, column + " " + p.columnType(model.fields[at]) + " NOT NULL"})
		keys = append(keys, foreignKey{name: name + "_" + column + "_fkey", parent: model.table(), onDelete: "CASCADE", onUpdate: "CASCADE",
			columns: []string{column}, referenced: []string{model.fields[at].column()}})
	}
	a.file.createTable(line, name, append(clauses, clause{line, "UNIQUE KEY " + quoted(name+"_AB_unique") + " (A, B)"},
		clause{line, "KEY " + quoted(name+"_B_index") + " (B)"}), prismaTableOptions)
	for _, key := range keys {
		if hasKeys {
			a.file.add(line, key.addTo(name))
		}
	}
}
