package rules

// Optimization1 is the rule that a hit on a unique key needs no gap.
const Optimization1 ID = "optimization-1"

var optimization1 = Rule{
	ID: Optimization1, Title: "optimization 1", Summary: "a hit on a unique key needs no gap",
	Explanation: `When an equality on a whole unique key finds its entry, no second row with that
key can appear, so the next-key lock shrinks to a record lock. The first entry of
>= on the primary key counts as such a hit. A deleted entry of a secondary index
does not, and MariaDB applies the rule to the clustered index only.`,
	Source:  `MySQL manual, "Locks Set by Different SQL Statements in InnoDB"; row_search_mvcc in row0sel.cc`,
	Example: Example{SQL: "SELECT * FROM test WHERE id = 10 FOR UPDATE"},
}

func uniqueHit(v Visit) (Decision, bool) {
	if v.Clustered {
		return Decision{Record, Optimization1}, v.AtStart
	}
	hit := v.UniqueSearch && v.Position == Inside && !v.DeleteMarked
	return Decision{Record, Optimization1}, hit && !v.Engine.UniqueSecondaryHitLocksGap
}
