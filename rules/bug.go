package rules

// The rules for the entry past the end of a range on a unique index.
const (
	Bug      ID = "bug"
	RangeEnd ID = "range-end"
)

var bug = Rule{
	ID: Bug, Title: "the bug", Summary: "a unique range visits one entry too many",
	Explanation: `InnoDB locks an entry before the server sees that it lies past the end of the
range. So a range on a unique index next-key locks one row that it does not need,
even when it has already met its last possible key. MySQL 8.0.18 mended this for
ascending scans of the clustered index (see range-end); MariaDB did not.`,
	Source:  "handler::read_range_next; MySQL Bug #29508068",
	Example: Example{SQL: "SELECT * FROM test WHERE id > 10 AND id <= 15 FOR UPDATE"},
}

var rangeEnd = Rule{
	ID: RangeEnd, Title: "range end", Summary: "the range ends inside this gap",
	Explanation: `From MySQL 8.0.18, an ascending scan of the clustered index compares each entry
with the end of its range before locking it. The entry past the end gets a gap
lock, or nothing if the scan has already met the end key itself.`,
	Source:  "row_compare_row_to_range in row0sel.cc",
	Example: Example{SQL: "SELECT * FROM test WHERE id > 10 AND id < 18 FOR UPDATE", Engine: "mysql-8.4"},
}

func overshoot(v Visit) (Decision, bool) {
	return Decision{NextKey, Bug}, v.Position == PastEnd && v.UniqueIndex
}

func mendedOvershoot(v Visit) (Decision, bool) {
	applies := v.Position == PastEnd && v.Engine.ChecksRangeEnd && v.Clustered && !v.Descending
	if v.EndReached {
		return Decision{Rule: RangeEnd}, applies
	}
	return Decision{Gap, RangeEnd}, applies
}
