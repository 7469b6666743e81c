package answer

import (
	"math"
	"slices"
	"strconv"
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

// Roughly writes an estimate to the two digits that it is good for.
func Roughly(n float64) string {
	unit := math.Pow(10, max(math.Floor(math.Log10(max(n, 1)))-1, 0))
	return Grouped(int(math.Round(n/unit) * unit))
}

// Grouped writes a count with commas.
func Grouped(n int) string {
	digits := strconv.Itoa(n)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

// ExtentOf finds a table's, or returns nil.
func ExtentOf(extents []Extent, table string) *Extent {
	if at := slices.IndexFunc(extents, func(e Extent) bool { return e.Table == table }); at >= 0 {
		return &extents[at]
	}
	return nil
}
