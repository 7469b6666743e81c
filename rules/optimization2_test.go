package rules

import "testing"

func TestOptimization2(t *testing.T) {
	gap := Decision{Gap, Optimization2}
	checkVisits(t, []visit{
		{"an equality meets another key", Visit{Position: DifferentKey}, gap},
		{"a miss on the primary key", Visit{Position: DifferentKey, Clustered: true, UniqueIndex: true, UniqueSearch: true}, gap},
		{"above a descending scan", Visit{Position: AboveStart, Descending: true}, gap},
		{"READ COMMITTED", Visit{Position: DifferentKey, Isolation: ReadCommitted}, Decision{Rule: NoGaps}},
	})
}
