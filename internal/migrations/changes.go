package migrations

import (
	"cmp"
	"slices"
	"strings"
)

// alterations are the changes of Liquibase that become one ALTER TABLE, with the rest of that statement.
var alterations = map[string]func(n *node, column string) string{
	"renameColumn": func(n *node, _ string) string {
		from, to := quoted(n.get("oldColumnName")), quoted(n.get("newColumnName"))
		return cmp.Or(when(n.get("columnDataType") == "", "RENAME COLUMN "+from+" TO "+to), "CHANGE "+from+" "+to+" "+dataType(n))
	},
	"modifyDataType":        func(n *node, column string) string { return "MODIFY " + column + " " + dataType(n) },
	"addNotNullConstraint":  func(n *node, column string) string { return "MODIFY " + column + " " + dataType(n) + " NOT NULL" },
	"dropNotNullConstraint": func(n *node, column string) string { return "MODIFY " + column + " " + dataType(n) + " NULL" },
	"addAutoIncrement":      func(n *node, column string) string { return "MODIFY " + column + " " + dataType(n) + " AUTO_INCREMENT" },
	"addDefaultValue": func(n *node, column string) string {
		return "ALTER " + column + " SET DEFAULT " + cmp.Or(valueOf(n, "defaultValue"), "NULL")
	},
	"dropDefaultValue": func(_ *node, column string) string { return "ALTER " + column + " DROP DEFAULT" },
	"addPrimaryKey":    func(n *node, _ string) string { return "ADD PRIMARY KEY (" + quotedAll(n.list("columnNames")) + ")" },
	"dropPrimaryKey":   func(*node, string) string { return "DROP PRIMARY KEY" },
	"addUniqueConstraint": func(n *node, _ string) string {
		return "ADD UNIQUE " + quoted(n.get("constraintName")) + " (" + quotedAll(n.list("columnNames")) + ")"
	},
	"dropUniqueConstraint":     func(n *node, _ string) string { return "DROP KEY " + quoted(n.get("constraintName")) },
	"dropIndex":                func(n *node, _ string) string { return "DROP KEY " + quoted(n.get("indexName")) },
	"dropForeignKeyConstraint": func(n *node, _ string) string { return "DROP FOREIGN KEY " + quoted(n.get("constraintName")) },
	"createIndex": func(n *node, _ string) string {
		return "ADD " + when(n.is("unique"), "UNIQUE ") + "KEY " + quoted(n.get("indexName")) + " (" + eachColumn(n, func(c *node) string {
			name := c.get("name") // it may carry a length
			return cmp.Or(when(strings.Contains(name, "("), name), quoted(name)) + when(c.is("descending"), " DESC")
		}) + ")"
	},
	"dropColumn": func(n *node, column string) string {
		return cmp.Or(eachColumn(n, func(c *node) string { return "DROP " + quoted(c.get("name")) }), "DROP "+column)
	},
}

// inert are the elements of a changeset that change no table's definition on MySQL.
var inert = []string{"preConditions", "comment", "rollback", "validCheckSum", "modifySql", "tagDatabase", "empty", "output", "setTableRemarks",
	"setColumnRemarks", "createSequence", "alterSequence", "dropSequence", "renameSequence", "createProcedure", "dropProcedure",
	"insert", "loadData", "loadUpdateData"}

// addChange writes the SQL that Liquibase sends to MySQL for a change.
func addChange(s *script, n *node, modifications []*node) {
	table := cmp.Or(n.get("tableName"), n.get("baseTableName"))
	add := func(sql string) { s.add(n.line, modified(strings.TrimSuffix(sql, ";"), modifications)+";") }
	where := around(" WHERE %s", strings.TrimSpace(n.first("where").text))
	switch alteration := alterations[n.name]; {
	case slices.Contains(inert, n.name):
	case alteration != nil:
		add("ALTER TABLE " + quoted(table) + " " + alteration(n, quoted(n.get("columnName"))))
	case n.name == "createTable":
		add("CREATE TABLE " + when(n.is("ifNotExists"), "IF NOT EXISTS ") + quoted(table) + " (" + strings.Join(definitions(n), ", ") + ")")
	case n.name == "addColumn":
		add("ALTER TABLE " + quoted(table) + " ADD " + strings.Join(definitions(n), ", ADD "))
	case n.name == "addForeignKeyConstraint":
		add(foreignKey{name: n.get("constraintName"), parent: n.get("referencedTableName"), columns: n.list("baseColumnNames"),
			referenced: n.list("referencedColumnNames"), onUpdate: n.get("onUpdate"),
			onDelete: cmp.Or(n.get("onDelete"), when(n.is("deleteCascade"), "CASCADE"))}.addTo(table))
	case n.name == "dropTable":
		add("DROP TABLE " + quoted(table))
	case n.name == "renameTable", n.name == "renameView":
		add("RENAME TABLE " + quoted(n.get("oldTableName")+n.get("oldViewName")) + " TO " + quoted(n.get("newTableName")+n.get("newViewName")))
	case n.name == "createView" && n.text != "":
		add(when(!n.is("fullDefinition"), "CREATE OR REPLACE VIEW "+quoted(n.get("viewName"))+" AS ") + strings.TrimSpace(n.text))
	case n.name == "dropView":
		add("DROP VIEW IF EXISTS " + quoted(n.get("viewName")))
	case n.name == "update":
		add("UPDATE " + quoted(table) + " SET " + eachColumn(n, func(c *node) string {
			return quoted(c.get("name")) + " = " + cmp.Or(valueOf(c, "value"), "NULL")
		}) + where)
	case n.name == "delete":
		add("DELETE FROM " + quoted(table) + where)
	case n.name == "sql":
		addSQL(s, n)
	default:
		s.note(n.line, "the change %s is not applied%s.", n.name, around(", so %s may differ", table))
	}
	for _, c := range n.all("column") {
		if k := referenceOf(c); k.parent != "" {
			add(k.addTo(table))
		}
	}
}

func addSQL(s *script, n *node) {
	delimiter := strings.NewReplacer(`\n`, "", `\`, "").Replace(strings.TrimSpace(n.get("endDelimiter")))
	lines := strings.Split(n.text, "\n")
	for i, line := range lines {
		if rest, ends := strings.CutSuffix(strings.TrimSpace(line), delimiter); ends && delimiter != "" &&
			(rest == "" || !strings.EqualFold(delimiter, "go") && delimiter != "/") {
			line = rest + ";"
		}
		s.add(n.textLine+i, line)
	}
	s.add(n.textLine+len(lines)-1, ";")
}

func modified(sql string, modifications []*node) string {
	for _, m := range modifications {
		for _, step := range m.children {
			switch {
			case !forMySQL(m):
			case step.name == "append":
				sql += step.get("value")
			case step.name == "prepend":
				sql = step.get("value") + sql
			case step.name == "replace" && step.get("replace") != "":
				sql = strings.ReplaceAll(sql, step.get("replace"), step.get("with"))
			}
		}
	}
	return sql
}

func eachColumn(n *node, write func(*node) string) string {
	var all []string
	for _, c := range n.all("column") {
		all = append(all, write(c))
	}
	return strings.Join(all, ", ")
}

// definitions are the columns of a change, and then the keys that their constraints make.
func definitions(n *node) (all []string) {
	var primary, uniques []string
	parts := map[string][]string{} // columns with one constraint's name share a key
	for _, c := range n.all("column") {
		constraints, name := c.first("constraints"), c.get("name")
		all = append(all, quoted(name)+" "+dataType(c)+when(constraints.get("nullable") == "false", " NOT NULL")+
			when(constraints.get("nullable") != "false" && !constraints.is("primaryKey") && !c.is("autoIncrement"), " NULL")+
			around(" DEFAULT %s", valueOf(c, "defaultValue"))+when(c.is("autoIncrement"), " AUTO_INCREMENT")+
			around(" AFTER %s", quoted(c.get("afterColumn"))))
		if constraints.is("primaryKey") {
			primary = append(primary, name)
		}
		if key := cmp.Or(constraints.get("uniqueConstraintName"), name); constraints.is("unique") {
			if parts[key] = append(parts[key], name); len(parts[key]) == 1 {
				uniques = append(uniques, key)
			}
		}
	}
	if primary != nil {
		all = append(all, "PRIMARY KEY ("+quotedAll(primary)+")")
	}
	for _, key := range uniques {
		all = append(all, "UNIQUE "+quoted(key)+" ("+quotedAll(parts[key])+")")
	}
	return all
}

func referenceOf(column *node) foreignKey {
	c := column.first("constraints")
	k := foreignKey{name: c.get("foreignKeyName"), parent: c.get("referencedTableName"), columns: []string{column.get("name")},
		referenced: c.list("referencedColumnNames"), onDelete: when(c.is("deleteCascade"), "CASCADE")}
	if parent, columns, found := strings.Cut(strings.TrimSuffix(strings.TrimSpace(c.get("references")), ")"), "("); found {
		k.parent, k.referenced = strings.TrimSpace(parent[strings.LastIndexByte(parent, '.')+1:]), strings.Split(columns, ",")
	}
	return k
}

// valueOf reads the attribute of a name, or one of its typed forms, as SQL; "" if there is none.
func valueOf(n *node, name string) string {
	if text, found := n.attributes[name]; found && !strings.EqualFold(text, "null") {
		return literal(text)
	}
	if date := n.get(name + "Date"); startsWithDigit(date) {
		return literal(strings.Replace(date, "T", " ", 1))
	}
	return cmp.Or(n.get(name+"Numeric"), n.get(name+"Boolean"), n.get(name+"Computed"), n.get(name+"Date"))
}

// portableTypes are Liquibase's and JDBC's names for types that MySQL calls otherwise. Those with a size of their own ignore another.
var portableTypes = map[string]string{"boolean": "tinyint(1)", "clob": "longtext", "nclob": "longtext", "longvarchar": "longtext",
	"longvarbinary": "longblob", "uuid": "char(36)", "uniqueidentifier": "char(36)", "number": "numeric", "currency": "decimal",
	"varchar2": "varchar", "nvarchar2": "nvarchar", "bytea": "blob", "image": "blob", "timestamptz": "timestamp", "datetime2": "datetime",
	"bigserial": "bigint", "serial": "int", "xml": "longtext", "ntext": "longtext"}

func dataType(n *node) string {
	given := strings.TrimPrefix(strings.TrimSpace(cmp.Or(n.get("type"), n.get("newDataType"), n.get("columnDataType"))), "java.sql.Types.")
	end := strings.IndexAny(given+" ", " (")
	name, rest := strings.ToLower(given[:end]), given[end:]
	if at := strings.Index(strings.ToLower(rest), " with"); at >= 0 && strings.HasPrefix(name, "time") { // a time zone
		rest = rest[:at]
	}
	if own := portableTypes[name]; strings.HasPrefix(own, "long") || strings.HasSuffix(own, ")") {
		return own
	}
	return cmp.Or(portableTypes[name], name) + strings.NewReplacer(" BYTE)", ")", " CHAR)", ")").Replace(rest)
}
