package migrations

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"lockscope/source"
)

// rails turns the schema.rb that Rails dumps into the tables that its MySQL adapter makes of it.
type rails struct {
	script
	// keyType and precision are defaults that changed with Rails 5.1 and 7.0.
	keyType, precision string
	line               int
	// table is the open create_table, from the line opened.
	table   value
	opened  int
	clauses []clause
	columns map[string][]string
}

func fromRails(text source.Source) (source.Source, error) {
	r := rails{script: script{name: text.Name}, keyType: "bigint", columns: map[string][]string{}}
	switch has := func(part string) bool { return strings.Contains(text.Text, part) }; {
	case !has("create_table"):
		return text, &source.Error{File: text.Name, Message: "this Ruby file has no create_table; give Rails' db/schema.rb"}
	case has("enable_extension"):
		return text, &source.Error{File: text.Name, Message: "this schema was dumped from PostgreSQL; dump it from MySQL"}
	case has("Schema[") && !has("Schema[6"):
		r.precision = "6"
	case !has("bigint") && !has("id: :integer"):
		r.keyType = "integer"
	}
	for line := range strings.Lines(text.Text) {
		r.line++
		line = strings.TrimSpace(line)
		end := strings.IndexAny(line+" ", " (")
		reader := argumentReader{rest: line[min(end+1, len(line)):]}
		r.call(line[:end], reader.arguments(")"))
	}
	if r.opened > 0 {
		return text, lineOf(text.Name, r.opened).Errorf("this create_table has no end")
	}
	return r.source(), nil
}

func (r *rails) call(method string, args value) {
	name := args.at(0).text
	switch kind, inTable := strings.CutPrefix(method, "t."); {
	case method == "", method[0] == '#', strings.HasPrefix(method, "ActiveRecord::"):
	case method == "create_table":
		r.table, r.opened, r.clauses = args, r.line, nil
	case method == "end":
		r.endTable()
	case method == "add_index":
		r.add(r.line, "ALTER TABLE "+quoted(name)+" ADD "+railsIndex(name, args.at(1), args)+";")
	case method == "add_foreign_key":
		r.add(r.line, r.foreignKey(name, args.at(1).text, args).addTo(name))
	case !inTable:
		r.note(r.line, "%s is not read.", method)
	case kind == "index":
		r.clauses = append(r.clauses, clause{r.line, railsIndex(r.table.at(0).text, args.at(0), args)})
	case kind == "check_constraint":
		r.clauses = append(r.clauses, clause{r.line, "CHECK (" + name + ")"})
	case kind == "timestamps":
		r.addColumn("created_at", "datetime", args)
		r.addColumn("updated_at", "datetime", args)
	case kind == "column":
		r.addColumn(name, args.at(1).text, args)
	case kind == "virtual":
		r.addColumn(name, args.get("type"), args)
	default:
		r.addColumn(name, kind, args)
	}
}

func (r *rails) addColumn(name, kind string, options value) {
	table := r.table.at(0).text
	r.clauses, r.columns[table] = append(r.clauses, clause{r.line, r.column(name, kind, options)}), append(r.columns[table], name)
}

func (r *rails) endTable() {
	if r.opened == 0 {
		return
	}
	t, name := r.table, r.table.at(0).text
	key, id := t.named["primary_key"].texts(), t.named["id"]
	if key == nil && id.text != "false" {
		key = []string{"id"}
	}
	if len(key) == 1 && !slices.Contains(r.columns[name], key[0]) {
		kind := cmp.Or(id.text, id.get("type"), r.keyType)
		if id.named == nil { // before Rails 6.1 its options stand among the table's
			id = t
		}
		_, hasDefault := id.named["default"]
		counts := !hasDefault && (kind == "integer" || kind == "bigint")
		r.clauses = slices.Insert(r.clauses, 0, clause{r.opened, r.column(key[0], kind, id) + when(counts, " AUTO_INCREMENT")})
	}
	if key != nil {
		r.clauses = append(r.clauses, clause{r.opened, "PRIMARY KEY (" + quotedAll(key) + ")"})
	}
	r.createTable(r.opened, name, r.clauses, around(" CHARSET=%s", t.get("charset"))+around(" COLLATE=%s", t.get("collation"))+
		around(" %s", t.get("options")))
	r.opened = 0
}

func (r *rails) column(name, kind string, options value) string {
	sql := quoted(name) + " " + r.columnType(kind, options) + when(options.get("unsigned") == "true", " unsigned") +
		around(" COLLATE %s", options.get("collation")) + around(" AS (%s)", options.get("as")) +
		when(options.get("stored") == "true", " STORED") + when(options.get("null") == "false", " NOT NULL") +
		when(options.get("auto_increment") == "true", " AUTO_INCREMENT")
	switch initial := options.named["default"]; {
	case initial.isString:
		sql += " DEFAULT " + literal(initial.text)
	case initial.text != "nil":
		sql += around(" DEFAULT %s", initial.text)
	}
	return sql
}

func (r *rails) columnType(kind string, options value) string {
	limit, _ := strconv.Atoi(options.get("limit"))
	switch precision := options.get("precision"); kind {
	case "string":
		return "varchar(" + cmp.Or(options.get("limit"), "255") + ")"
	case "integer":
		return []string{"int", "tinyint", "smallint", "mediumint", "int", "bigint"}[max(min(limit, 5), 0)]
	case "float":
		return kind + around("(%s)", options.get("limit"))
	case "decimal":
		return kind + around("(%s)", precision+around(",%s", options.get("scale")))
	case "datetime", "timestamp", "time":
		precision = cmp.Or(precision, when(kind == "datetime", r.precision))
		return kind + when(precision != "nil", around("(%s)", precision))
	case "binary", "blob", "text":
		if kind == "binary" && 0 < limit && limit < 1<<12 {
			return "varbinary(" + options.get("limit") + ")"
		}
		return cmp.Or(options.get("size"), when(limit >= 1<<24, "long"), when(limit >= 1<<16, "medium")) + strings.Replace(kind, "binary", "blob", 1)
	}
	return kind
}

func railsIndex(table string, columns, options value) string {
	parts := columns.texts()
	name := cmp.Or(options.get("name"), "index_"+table+"_on_"+strings.Join(parts, "_and_"))
	for i, column := range parts {
		option := func(name string) string { return cmp.Or(options.get(name), options.named[name].get(column)) }
		if !strings.Contains(column, "(") { // or it is an expression
			parts[i] = quoted(column) + around("(%s)", when(option("length") != "nil", option("length"))) + around(" %s", option("order"))
		}
	}
	return when(options.get("unique") == "true", "UNIQUE ") + around("%s ", options.get("type")) + "KEY " + quoted(name) +
		" (" + strings.Join(parts, ", ") + ")"
}

func (r *rails) foreignKey(table, parent string, options value) foreignKey {
	action := func(event string) string { return strings.Replace(options.get(event), "nullify", "SET NULL", 1) }
	k := foreignKey{name: options.get("name"), parent: parent, onDelete: action("on_delete"), onUpdate: action("on_update"),
		columns: options.named["column"].texts(), referenced: options.named["primary_key"].texts()}
	if k.referenced == nil {
		k.referenced = []string{"id"}
	}
	if k.columns == nil {
		k.columns = []string{singularKey(parent, r.columns[table])}
	}
	return k
}

// singularKey finds the column that is named after one row of a table, among those that there are, so that few inflections are needed.
func singularKey(table string, columns []string) string {
	for _, ending := range [][2]string{{"s", ""}, {"ies", "y"}, {"es", ""}, {"", ""}, {"ves", "f"}, {"ves", "fe"}, {"ses", "sis"},
		{"a", "um"}, {"a", "on"}, {"i", "us"}, {"ices", "ex"}, {"ices", "ix"}, {"people", "person"}, {"men", "man"}, {"ren", ""}} {
		if stem, found := strings.CutSuffix(table, ending[0]); found && slices.Contains(columns, stem+ending[1]+"_id") {
			return stem + ending[1] + "_id"
		}
	}
	return strings.TrimSuffix(table, "s") + "_id"
}
