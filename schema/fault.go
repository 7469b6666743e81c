package schema

import (
	"fmt"
	"slices"
	"strings"
)

// Mark notes that a statement about a table could not be applied. If the table
// does not exist, asking for it gives that reason.
func (c *Catalog) Mark(table string, reason error) {
	if faults := c.Faults(table); !slices.Contains(faults, reason) {
		c.faults.Set(c.key(table), append(slices.Clip(faults), reason))
	}
}

// Withdraw takes out a table that no answer may rest on, and marks the tables that it refers to.
func (c *Catalog) Withdraw(t *Table, reason error) {
	for _, f := range t.ForeignKeys {
		c.Mark(f.Parent, reason)
	}
	c.remove(t.Name)
	c.faults.Set(c.key(t.Name), []error{reason})
}

// Faults lists the statements about a table that could not be applied.
func (c *Catalog) Faults(table string) []error {
	faults, _ := c.faults.Get(c.key(table))
	return faults
}

// Doubt says why answers about a table may not hold for the real one, or is empty.
func (c *Catalog) Doubt(table string) string {
	switch faults, twins := c.Faults(table), c.Twins(table); {
	case faults != nil:
		text := fmt.Sprintf("%s may differ from the real table, since a statement about it could not be applied: %v", table, faults[0])
		if len(faults) > 1 {
			text += fmt.Sprintf(" (and %d more)", len(faults)-1)
		}
		return text
	case twins != nil:
		return strings.Join(twins, " and ") + " are taken for different tables, as on Linux. With lower_case_table_names they would be one."
	}
	return ""
}
