package rules

// Principle2 is the rule that only what a search visits is locked.
const Principle2 ID = "principle-2"

var principle2 = Rule{
	ID: Principle2, Title: "principle 2", Summary: "the row behind a secondary entry",
	Explanation: `Only what the search visits is locked. An entry of a secondary index leads to its
row, which is then locked in the clustered index, without a gap. A share-mode
read that finds all its columns in the secondary index never visits the row, so
others can still change the row's other columns. FOR UPDATE always visits it.`,
	Source:  "row_sel_get_clust_rec_for_mysql in row0sel.cc; ha_innobase::build_template",
	Example: Example{SQL: "SELECT * FROM test WHERE col1 >= 10 AND col1 < 11 FOR UPDATE"},
}

// RowBehind decides the lock on the row of a secondary entry that was locked in
// the given mode. covered says that the index holds every column that is read.
func RowBehind(mode Mode, covered bool) Decision {
	if covered && mode == S {
		return Decision{Rule: Principle2}
	}
	return Decision{Record, Principle2}
}
