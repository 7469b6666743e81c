package lint

import (
	"slices"
	"strings"

	"lockscope/schema"
)

// tables answers package extract's questions about a catalog.
type tables struct {
	*schema.Catalog
	endings map[string]string
}

// Ending takes the shortest name that ends so: in wp_tags and wp_post_tags, the prefix is wp_.
func (t tables) Ending(name string) string {
	if table := t.Table(name); table != nil || name == "" {
		return name
	}
	found, known := t.endings[name]
	if !known {
		for _, table := range t.Tables() {
			if strings.HasSuffix(strings.ToLower(table.Name), strings.ToLower(name)) && (found == "" || len(table.Name) < len(found)) {
				found = table.Name
			}
		}
		t.endings[name] = found
	}
	return found
}

func (t tables) PlainColumn(name string) string {
	table := t.Table(name)
	if table == nil {
		return "a column" // planning it then names the table as unknown
	}
	columns := table.Declared()
	return columns[max(slices.IndexFunc(columns, func(c *schema.Column) bool { return !table.IsIndexed(c) && c.Generated == nil }), 0)].Name
}
