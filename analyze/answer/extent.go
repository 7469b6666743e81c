package answer

import (
	"slices"
)

// Extent is how much of a table a transaction has locked.
type Extent struct {
	Table string
	// Locks counts those on entries and gaps that a server would list, and Rows the rows that they hold, Of the table's.
	Locks, Rows, Of int
	// Estimated says that the numbers come from statistics. AtMost says that a condition which would lower them could not be judged.
	Estimated, AtMost bool
	// Sampled says that they are those of the sample, and the real table has more rows.
	Sampled bool
}

// InEmptyIndex reports whether a lock is on the one gap of a table that has no sample rows, which says nothing of a real table's.
func (l Lock) InEmptyIndex() bool {
	return l.OnSupremum() && l.Previous.Position == 0 && l.Entry.Index.Table.Whole().Sample().Len() == 0
}

// ExtentOf finds a table's, or returns nil.
func ExtentOf(extents []Extent, table string) *Extent {
	if at := slices.IndexFunc(extents, func(e Extent) bool { return e.Table == table }); at >= 0 {
		return &extents[at]
	}
	return nil
}
