package rules

// Optimization2 is the rule that an entry with a different key needs no record lock.
const Optimization2 ID = "optimization-2"

var optimization2 = Rule{
	ID: Optimization2, Title: "optimization 2", Summary: "the search stops at another key, and needs only its gap",
	Explanation: `An equality search ends at the first entry with a different key. That row is not
wanted; only the gap before it could take a new match. So the next-key lock
shrinks to a gap lock. The same goes for the entry just above the start of a
descending scan. Gap locks stop inserts and nothing else, not even each other.`,
	Source:  "row_search_mvcc in row0sel.cc",
	Example: Example{SQL: "UPDATE test SET col2 = col2 + 1 WHERE id = 7"},
}

func equalityMiss(v Visit) (Decision, bool) {
	return Decision{Gap, Optimization2}, v.Position == DifferentKey || v.Position == AboveStart
}
