package rules

import "testing"

func TestOptimization1(t *testing.T) {
	record, nextKey := Decision{Record, Optimization1}, Decision{NextKey, Principle1}
	mariadb := EngineNamed("mariadb-10.11")
	checkVisits(t, []visit{
		{"primary key hit", Visit{Clustered: true, UniqueIndex: true, UniqueSearch: true, AtStart: true}, record},
		{"first entry of >=", Visit{Clustered: true, UniqueIndex: true, AtStart: true}, record},
		{"unique secondary hit", Visit{UniqueIndex: true, UniqueSearch: true, AtStart: true}, record},
		{">= on a secondary index", Visit{UniqueIndex: true, AtStart: true}, nextKey},
		{"deleted secondary entry", Visit{UniqueIndex: true, UniqueSearch: true, DeleteMarked: true}, nextKey},
		{"MariaDB, secondary", Visit{Engine: mariadb, UniqueIndex: true, UniqueSearch: true}, nextKey},
		{"MariaDB, primary", Visit{Engine: mariadb, Clustered: true, UniqueIndex: true, AtStart: true}, record},
	})
}
