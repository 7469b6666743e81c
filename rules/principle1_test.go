package rules

import "testing"

func TestPrinciple1(t *testing.T) {
	nextKey := Decision{NextKey, Principle1}
	checkVisits(t, []visit{
		{"inside a range", Visit{Position: Inside, Clustered: true, UniqueIndex: true}, nextKey},
		{"the end of the index", Visit{Position: Supremum}, nextKey},
		{"past the end of a range on a plain index", Visit{Position: PastEnd}, nextKey},
		{"SERIALIZABLE", Visit{Position: Inside, Isolation: Serializable}, nextKey},
		{"READ COMMITTED drops the gap", Visit{Position: Inside, Isolation: ReadCommitted}, Decision{Record, NoGaps}},
		{"READ COMMITTED leaves the end free", Visit{Position: Supremum, Isolation: ReadCommitted}, Decision{Rule: NoGaps}},
	})
}
