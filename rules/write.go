package rules

// The rules for locks that come from writing rather than from searching.
const (
	Intention      ID = "intention"
	Implicit       ID = "implicit"
	Inserting      ID = "insert-intention"
	DuplicateCheck ID = "duplicate-check"
	AutoIncrement  ID = "auto-inc"
)

var intention = Rule{
	ID: Intention, Title: "intention", Summary: "announces row locks; blocks no row",
	Explanation: `Before it locks entries of a table, a transaction takes IS (for S locks) or IX
(for X locks and writes) on the table. These never conflict with each other. They
only keep out a lock on the whole table.`,
	Source:  `MySQL manual, "InnoDB Locking"`,
	Example: Example{SQL: "SELECT * FROM test WHERE id = 10 LOCK IN SHARE MODE"},
}

var implicit = Rule{
	ID: Implicit, Title: "implicit", Summary: "this transaction changed the entry",
	Explanation: `An entry that a transaction has inserted or delete-marked is X locked by that
fact alone. The server lists no lock for it until some search asks for the entry,
but others wait all the same. Changing an indexed column marks the old entry
deleted and inserts a new one, so both are locked.`,
	Source:  "lock_rec_convert_impl_to_expl in lock0lock.cc",
	Example: Example{SQL: "UPDATE test SET col1 = 12 WHERE id = 10"},
}

var insertIntention = Rule{
	ID: Inserting, Title: "insert intention", Summary: "an insert into a gap that another transaction locked",
	Explanation: `An insert looks at the entry after its place. If another transaction holds or
awaits the gap there, the insert waits with an insert-intention lock. Otherwise it
takes no listed lock at all. Nothing ever waits for an insert intention.`,
	Source:  "lock_rec_insert_check_and_lock in lock0lock.cc",
	Example: Example{SQL: "SELECT * FROM test WHERE id = 7 FOR UPDATE", Against: "INSERT INTO test VALUES (8, 8, 8)"},
}

var duplicateCheck = Rule{
	ID: DuplicateCheck, Title: "duplicate check", Summary: "a write met an entry with its unique key",
	Explanation: `A write that finds its unique key in an index locks that entry: S for INSERT and
UPDATE, X for REPLACE and ON DUPLICATE KEY UPDATE. In a secondary index the lock
includes the gap, even under READ COMMITTED, and if every such entry is deleted
the next one is locked too. The locks outlive error 1062.`,
	Source:  "row_ins_duplicate_error_in_clust and row_ins_scan_sec_index_for_duplicate in row0ins.cc",
	Example: Example{SQL: "INSERT INTO test VALUES (10, 0, 0)"},
}

var autoIncrement = Rule{
	ID: AutoIncrement, Title: "auto-increment", Summary: "keeps the statement's ids consecutive",
	Explanation: `With innodb_autoinc_lock_mode 0 every insert holds the table's AUTO-INC lock until
its statement ends. With 1, only inserts of an unknown number of rows do, and
others queue behind them. With 2, none does. It is seen only while a statement waits.`,
	Source:  `MySQL manual, "AUTO_INCREMENT Handling in InnoDB"`,
	Example: Example{SQL: "SELECT * FROM test WHERE id = 10 FOR UPDATE", Against: "INSERT INTO child (test_id) SELECT id FROM test"},
}

// Duplicate decides the lock of a duplicate check in mode on an entry that is
// Inside (it has the key), or is the DifferentKey or Supremum after those.
func Duplicate(e *Engine, mode Mode, clustered bool, at Position) Decision {
	switch {
	case clustered:
		return Decision{Record, DuplicateCheck}
	case at == DifferentKey && mode == S && e.DuplicateCheckEndsInGap:
		return Decision{Gap, DuplicateCheck}
	}
	return Decision{NextKey, DuplicateCheck}
}

// TakesAutoIncLock reports whether an insert takes the AUTO-INC lock under an
// innodb_autoinc_lock_mode. bulk says that its number of rows is not known
// beforehand; contended, that another transaction holds or awaits the lock.
func TakesAutoIncLock(lockMode int, bulk, contended bool) bool {
	return lockMode == 0 || lockMode == 1 && (bulk || contended)
}
