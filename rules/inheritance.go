package rules

// GapInheritance is the rule that gap locks follow their gap when entries come and go.
const GapInheritance ID = "gap-inheritance"

var gapInheritance = Rule{
	ID: GapInheritance, Title: "inherited", Summary: "passed on when a gap split or merged",
	Explanation: `A gap lock is stored on the entry after the gap. When a new entry splits the gap,
it gets a copy. When an entry goes, by rollback or purge, its locks become gap
locks on the next entry. That is how a failed insert can leave a gap locked in
MySQL, up to +∞ if its key was the greatest.`,
	Source:  "lock_rec_inherit_to_gap in lock0lock.cc; row_convert_impl_to_expl_if_needed in row0undo.cc",
	Example: Example{SQL: "SELECT * FROM test WHERE id = 7 FOR UPDATE; INSERT INTO test VALUES (7, 7, 7)"},
}

// Owner is what inheritance needs to know about the transaction that has a lock.
type Owner struct {
	Isolation Isolation
	// Upserting is set while it runs REPLACE or ON DUPLICATE KEY UPDATE.
	Upserting bool
	// Checking is set while it runs a statement that has made a constraint check.
	Checking bool
}

// Inherits reports whether a lock on a removed entry passes to the next entry's gap.
// Under READ COMMITTED only what may guard a constraint does.
func Inherits(e *Engine, lock Lock, owner Owner) bool {
	switch {
	case lock.Kind == InsertIntention:
		return false
	case owner.Isolation.LocksGaps():
		return true
	case e.InheritsOnlyWhileChecking:
		return owner.Checking
	}
	return owner.Upserting == (lock.Mode == X)
}
