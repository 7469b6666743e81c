package schema

import (
	"slices"
	"strings"
)

// Mark notes that a statement about a table could not be applied. If the table
// does not exist, asking for it gives that reason.
func (c *Catalog) Mark(table string, reason error) {
	name := strings.ToLower(table)
	if !slices.Contains(c.faults[name], reason) {
		c.faults[name] = append(slices.Clip(c.faults[name]), reason)
	}
}

// Withdraw takes out a table that no answer may rest on, and marks the tables that it refers to.
func (c *Catalog) Withdraw(t *Table, reason error) {
	for _, f := range t.ForeignKeys {
		c.Mark(f.Parent, reason)
	}
	delete(c.tables, strings.ToLower(t.Name))
	c.faults[strings.ToLower(t.Name)] = []error{reason}
}

// Faults lists the statements about a table that could not be applied.
func (c *Catalog) Faults(table string) []error { return c.faults[strings.ToLower(table)] }
