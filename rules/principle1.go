package rules

// Principle1 is the rule that the unit of locking is the next-key lock.
const Principle1 ID = "principle-1"

var principle1 = Rule{
	ID: Principle1, Title: "principle 1", Summary: "an entry and the gap before it",
	Explanation: `A locking statement walks an index and locks each entry that it meets, before it
tests the WHERE clause. The unit is the next-key lock: the entry, so that nobody
changes it, and the gap before it, so that nobody inserts there. It is written
(previous, entry]. A walk that runs off the end locks the last gap, up to +∞.`,
	Source:  `MySQL manual, "InnoDB Locking"; row_search_mvcc in row0sel.cc`,
	Example: Example{SQL: "SELECT * FROM test WHERE id > 20 FOR UPDATE"},
}

func nextKey() Decision { return Decision{NextKey, Principle1} }
