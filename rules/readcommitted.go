package rules

// NoGaps is the rule that READ COMMITTED locks records only.
const NoGaps ID = "read-committed"

var noGaps = Rule{
	ID: NoGaps, Title: "read committed", Summary: "the entry alone; this level locks no gaps",
	Explanation: `Under READ COMMITTED and READ UNCOMMITTED a search locks entries and no gaps, and
gives back at once the locks of rows that fail the WHERE clause. How much it gives
back after a search of a secondary index depends on the engine. Duplicate checks
still lock gaps.`,
	Source:  `MySQL manual, "Transaction Isolation Levels"; row_unlock_for_mysql in row0mysql.cc`,
	Example: Example{SQL: "UPDATE test SET col2 = 0 WHERE col2 >= 20", Isolation: ReadCommitted},
}

func withoutGaps(v Visit) (Decision, bool) {
	if v.Position == Inside || v.Position == PastEnd {
		return Decision{Record, NoGaps}, !v.Isolation.LocksGaps()
	}
	return Decision{Rule: NoGaps}, !v.Isolation.LocksGaps()
}

// Unlocking is which locks a search gives back when it rejects a row under READ COMMITTED.
type Unlocking uint8

// The engines' ways of unlocking.
const (
	// UnlockWithRow gives back both locks, but only if the row's own lock was new. The entry's goes even if it was not.
	UnlockWithRow Unlocking = iota
	// UnlockAll gives back every new lock.
	UnlockAll
	// UnlockClusteredScans gives back nothing after a search of a secondary index.
	UnlockClusteredScans
)

// Releases reports whether a rejected row's new locks are given back.
// rowLockIsNew says that this visit locked the clustered record.
func (u Unlocking) Releases(clusteredScan, rowLockIsNew bool) bool {
	switch u {
	case UnlockAll:
		return true
	case UnlockClusteredScans:
		return clusteredScan
	}
	return rowLockIsNew
}
