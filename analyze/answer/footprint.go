package answer

import (
	"lockscope/rules"
	"lockscope/schema"
)

// Footprint is what one transaction has locked in one index.
type Footprint struct {
	Index *schema.Index
	// Columns names the declared columns as intervals show them: "c" or "(a, b)".
	Columns string
	// Locks are in the index's order.
	Locks []Lock
	// Points are the locked entries and their neighbours, in order, from the
	// infimum to the supremum. A small index has all its entries here.
	Points []Point
}

// Point is an entry with what is locked there.
type Point struct {
	*Entry
	// Record is the strongest lock on the entry itself; "" if none.
	Record rules.Mode
	// Gap says that the gap before it is locked.
	Gap bool
	// Folded counts the entries of a Run that ends here and that have no Point, by the mode of their record locks.
	Folded map[rules.Mode]int
}
