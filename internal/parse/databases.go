package parse

import (
	"cmp"
	"slices"
	"strings"

	"lockscope/internal/syntax"
)

// InformationSchema prefixes the names of the server's own tables.
const InformationSchema = "information_schema"

// Databases gives the tables of several databases names in one catalog. A table
// keeps its bare name unless an earlier database has one so named; it is then
// "database.table". The zero value knows no database, and drops every qualifier.
type Databases struct {
	// Current is that of the last USE.
	Current string
	known   []string
	// owners lists, by lower-case table name, the databases that have such a table.
	owners map[string][]string
	spare  *rowBuffers
}

// Use makes a database the current one.
func (d *Databases) Use(database string) {
	if d.Current = strings.ToLower(database); !slices.Contains(d.known, d.Current) {
		d.known = append(slices.Clip(d.known), d.Current)
	}
}

// Known lists the databases in the order in which the schema names them.
func (d *Databases) Known() []string { return d.known }

const ambiguous = "each have a table"

// IsAmbiguous reports whether an error says that several databases have a table which a statement names.
func IsAmbiguous(err error) bool { return err != nil && strings.Contains(err.Error(), ambiguous) }

// Tables lists the catalog names of a database's tables.
func (d *Databases) Tables(database string) (names []string) {
	database = strings.ToLower(database)
	for table, owners := range d.owners {
		if at := slices.Index(owners, database); at == 0 {
			names = append(names, table)
		} else if at > 0 {
			names = append(names, database+"."+table)
		}
	}
	return names
}

// Spellings lists the catalog names that a table's bare name may stand for.
func (d *Databases) Spellings(table string) []string {
	names := []string{table}
	for _, database := range d.owners[strings.ToLower(table)] {
		names = append(names, database+"."+table)
	}
	return names
}

// defining is tableName for a table that the statement creates.
func (t *translator) defining(database string, name syntax.Name) syntax.Name {
	if d := t.databases; d != nil && t.defines {
		database, table := cmp.Or(strings.ToLower(database), d.Current), strings.ToLower(name.Text)
		if d.owners == nil {
			d.owners = map[string][]string{}
		}
		if database != "" && !slices.Contains(d.owners[table], database) {
			d.owners[table] = append(d.owners[table], database)
			if !slices.Contains(d.known, database) {
				d.known = append(d.known, database)
			}
		}
	}
	return t.tableName(database, name)
}

// tableName gives a table its name in the catalog. A database that the schema
// never named is taken for the schema's own, as production's name often is.
func (t *translator) tableName(database string, name syntax.Name) syntax.Name {
	d := cmp.Or(t.databases, &Databases{})
	database = cmp.Or(strings.ToLower(database), d.Current)
	switch owners := d.owners[strings.ToLower(name.Text)]; {
	case database == InformationSchema, len(owners) > 0 && database != owners[0] && slices.Contains(d.known, database):
		name.Text = database + "." + name.Text
	case len(owners) > 1 && database != owners[0]:
		t.fail(name.Errorf("the databases %s "+ambiguous+" %s; write %s.%[2]s, or begin with USE", strings.Join(owners, ", "),
			name.Text, owners[0]))
	}
	return name
}
