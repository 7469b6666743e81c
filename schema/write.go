package schema

import (
	"fmt"
	"slices"
	"strings"

	"lockscope/internal/syntax"
)

// Spelling says how SQL is to be written.
type Spelling struct {
	// Name writes that of a column, an index or a constraint.
	Name func(string) string
	// Table writes that of a table. It returns "" for one that is left out, with the foreign keys that refer to it.
	Table func(string) string
	// AnyRow writes partitions that take rows which are made up: a RANGE gets one up to MAXVALUE, and a LIST is left out.
	AnyRow bool
}

// CreateTable writes as much of the table's definition as bears on its locks: no CHECK, trigger or FULLTEXT index.
func (t *Table) CreateTable(s Spelling) string {
	var items []string
	for _, c := range t.Declared() {
		items = append(items, s.Name(c.Name)+" "+c.definition(t.IsIndexed(c)))
	}
	for _, x := range t.Indexes {
		if x.Array == nil && (!x.Clustered || t.RowID() == nil) {
			items = append(items, x.definition(s))
		}
	}
	for _, f := range t.ForeignKeys {
		if parent := s.Table(f.Parent); parent != "" {
			items = append(items, f.definition(s, parent))
		}
	}
	return fmt.Sprintf("CREATE TABLE %s (\n  %s\n) ENGINE=%s", s.Table(t.Name), strings.Join(items, ",\n  "), t.Engine) + t.partitionClause(s)
}

func (s Spelling) list(names []string) string {
	written := make([]string, len(names))
	for i, name := range names {
		written[i] = s.Name(name)
	}
	return "(" + strings.Join(written, ", ") + ")"
}

func (f *ForeignKey) definition(s Spelling, parent string) string {
	sql := fmt.Sprintf("CONSTRAINT %s FOREIGN KEY %s REFERENCES %s %s", s.Name(f.Name), s.list(f.ColumnNames()), parent, s.list(f.ParentColumns))
	actions := map[syntax.Action]string{syntax.Cascade: "CASCADE", syntax.SetNull: "SET NULL"}
	if action := actions[f.OnDelete]; action != "" {
		sql += " ON DELETE " + action
	}
	if action := actions[f.OnUpdate]; action != "" {
		sql += " ON UPDATE " + action
	}
	return sql
}

func (x *Index) definition(s Spelling) string {
	parts := make([]string, len(x.Parts))
	for i, p := range x.Parts {
		switch parts[i] = s.Name(p.Column.Name); {
		case p.Column.Hidden:
			parts[i] = p.Column.Name // the expression
		case p.Prefix > 0:
			parts[i] += fmt.Sprintf("(%d)", p.Prefix)
		}
		if p.Descending {
			parts[i] += " DESC"
		}
	}
	sql := "KEY " + s.Name(x.Name)
	if x.Name == "PRIMARY" {
		sql = "PRIMARY KEY"
	} else if x.Unique {
		sql = "UNIQUE " + sql
	}
	if sql += " (" + strings.Join(parts, ", ") + ")"; x.Invisible {
		sql += " /*!80000 INVISIBLE */ /*M!100600 IGNORED */"
	}
	return sql
}

func (c *Column) definition(indexed bool) string {
	sql := c.Type.definition(indexed)
	if c.Generated != nil {
		return sql + " AS " + c.expression + map[bool]string{false: " STORED"}[c.Virtual]
	}
	if c.NotNull {
		sql += " NOT NULL"
	} else if c.Type.IsZoned() {
		sql += " NULL"
	}
	now := "CURRENT_TIMESTAMP" + c.Type.fraction()
	switch literal, isLiteral := c.Default.(*syntax.Literal); {
	case c.Default == nil, isLiteral && literal.Kind == syntax.Null:
	case isLiteral && strings.HasPrefix(literal.Text, "0000-00-00"): // which the usual sql_mode refuses
		sql += " DEFAULT '2000-01-01'"
	case isLiteral && c.Type.IsLob():
		sql += " DEFAULT (" + ConstantValue(literal.Constant).SQL() + ")"
	case isLiteral:
		sql += " DEFAULT " + ConstantValue(literal.Constant).SQL()
	case c.Type.Kind == DateTime:
		sql += " DEFAULT " + now
	case c.expression != "":
		sql += " DEFAULT " + c.expression
	}
	if c.OnUpdateNow {
		sql += " ON UPDATE " + now
	}
	if c.AutoIncrement {
		sql += " AUTO_INCREMENT"
	}
	if c.Invisible {
		sql += " INVISIBLE"
	}
	return sql
}

func (t *Type) fraction() string {
	if t.Scale <= 0 {
		return ""
	}
	return fmt.Sprintf("(%d)", t.Scale)
}

// definition names the collation only where an index is ordered by it, or its width limits the row's.
func (t *Type) definition(indexed bool) string {
	const wide = 1000
	sql := t.Name
	switch {
	case t.Boolean:
		sql += "(1)"
	case t.Kind == Decimal:
		sql += fmt.Sprintf("(%d,%d)", t.Length, t.Scale)
	case t.Kind == Enum:
		labels := make([]string, len(t.Labels))
		for i, label := range t.Labels {
			labels[i] = TextValue(label).SQL()
		}
		sql += "(" + strings.Join(labels, ",") + ")"
	case t.Kind == DateTime || t.Kind == Time:
		sql += t.fraction()
	case slices.Contains([]string{"char", "varchar", "binary", "varbinary", "bit"}, t.Name):
		sql += fmt.Sprintf("(%d)", t.Length)
	}
	if t.Unsigned && t.Name != "year" {
		sql += " unsigned"
	}
	isText := strings.HasSuffix(t.Name, "char") || strings.HasSuffix(t.Name, "text")
	if isText && (indexed || t.Kind == Binary || !t.IsLob() && t.Length > wide) {
		sql += " COLLATE " + map[bool]string{true: "`binary`", false: t.Collation.Name}[t.Kind == Binary]
	}
	return sql
}
