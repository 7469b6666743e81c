package rules

import "testing"

func TestBug(t *testing.T) {
	past := func(engine string, change func(*Visit)) Visit {
		v := Visit{Engine: EngineNamed(engine), Position: PastEnd, Clustered: true, UniqueIndex: true}
		change(&v)
		return v
	}
	same, overshoot := func(*Visit) {}, Decision{NextKey, Bug}
	checkVisits(t, []visit{
		{"MySQL 5.7", past("mysql-5.7", same), overshoot},
		{"even after the last possible key", past("mysql-5.7", func(v *Visit) { v.EndReached = true }), overshoot},
		{"MariaDB", past("mariadb-11.8", same), overshoot},
		{"mended", past("mysql-8.0", same), Decision{Gap, RangeEnd}},
		{"mended, after the last possible key", past("mysql-8.0", func(v *Visit) { v.EndReached = true }), Decision{Rule: RangeEnd}},
		{"not mended backwards", past("mysql-8.0", func(v *Visit) { v.Descending = true }), overshoot},
		{"not mended in a secondary index", past("mysql-8.0", func(v *Visit) { v.Clustered = false }), overshoot},
	})
}
