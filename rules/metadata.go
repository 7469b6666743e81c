package rules

import "slices"

// The modes of metadata locks, as performance_schema.metadata_locks names them.
const (
	SharedRead        Mode = "SHARED_READ"          // a read
	SharedWrite       Mode = "SHARED_WRITE"         // a write, or FOR UPDATE
	SharedUpgradable  Mode = "SHARED_UPGRADABLE"    // ALTER TABLE, while others may read and write
	SharedReadOnly    Mode = "SHARED_READ_ONLY"     // LOCK TABLES … READ
	SharedNoWrite     Mode = "SHARED_NO_WRITE"      // ALTER TABLE, while it copies
	SharedNoReadWrite Mode = "SHARED_NO_READ_WRITE" // LOCK TABLES … WRITE
	Exclusive         Mode = "EXCLUSIVE"            // DDL, while it changes the definition
	// IntentionExclusive is what each write takes on the whole server, and Shared is the global read lock.
	IntentionExclusive Mode = "INTENTION_EXCLUSIVE"
	Shared             Mode = "SHARED"
)

// The rules for locks above InnoDB.
const (
	MetadataLock   ID = "metadata"
	LockTables     ID = "lock-tables"
	GlobalReadLock ID = "global-read-lock"
)

var metadataLock = Rule{
	ID: MetadataLock, Title: "metadata", Summary: "keeps the table's definition as it is",
	Explanation: `Every statement, even a plain SELECT, holds a metadata lock on its tables until its
transaction ends. DDL needs that lock exclusively, so it waits for each open
transaction that has touched the table, and every later statement waits behind it.`,
	Source:  `MySQL manual, "Metadata Locking"; mdl.cc`,
	Example: Example{SQL: "SELECT * FROM test WHERE id = 5", Against: "ALTER TABLE test ADD COLUMN col3 INT"},
}

var lockTables = Rule{
	ID: LockTables, Title: "table lock", Summary: "locks the whole table",
	Explanation: `LOCK TABLES … READ keeps all writers out, and … WRITE keeps everyone out, until
UNLOCK TABLES or BEGIN. The session itself may then use only those tables (error
1100), and write only those locked for writing (1099). MyISAM, MEMORY and Aria have
no row locks: each statement locks its whole table while it runs.`,
	Source:  `MySQL manual, "LOCK TABLES and UNLOCK TABLES Statements" and "Internal Locking Methods"`,
	Example: Example{SQL: "LOCK TABLES test READ", Against: "UPDATE test SET col2 = 0 WHERE id = 5"},
}

var globalReadLock = Rule{
	ID: GlobalReadLock, Title: "global read lock", Summary: "no write or commit anywhere",
	Explanation: `FLUSH TABLES WITH READ LOCK waits for the running writes, then keeps out every
write, and every commit of a transaction that has written, until UNLOCK TABLES.`,
	Source:  `MySQL manual, "FLUSH Statement"; Global_read_lock in lock.cc`,
	Example: Example{SQL: "FLUSH TABLES WITH READ LOCK", Against: "UPDATE test SET col2 = 0 WHERE id = 5"},
}

// metadataConflicts lists, for a requested mode, the granted modes that it
// waits for and the waiting ones that it lets go first. S and X are the table
// locks of engines without row locks.
var metadataConflicts = map[Mode]struct{ granted, waiting []Mode }{
	SharedRead: {[]Mode{SharedNoReadWrite, Exclusive}, []Mode{SharedNoReadWrite, Exclusive}},
	SharedWrite: {[]Mode{SharedReadOnly, SharedNoWrite, SharedNoReadWrite, Exclusive},
		[]Mode{SharedNoWrite, SharedNoReadWrite, Exclusive}},
	SharedUpgradable:   {[]Mode{SharedUpgradable, SharedNoWrite, SharedNoReadWrite, Exclusive}, []Mode{Exclusive}},
	SharedReadOnly:     {[]Mode{SharedWrite, SharedNoReadWrite, Exclusive}, []Mode{SharedWrite, SharedNoReadWrite, Exclusive}},
	SharedNoWrite:      {[]Mode{SharedWrite, SharedUpgradable, SharedNoWrite, SharedNoReadWrite, Exclusive}, []Mode{Exclusive}},
	SharedNoReadWrite:  {everyTableMode, []Mode{Exclusive}},
	Exclusive:          {everyTableMode, nil},
	IntentionExclusive: {[]Mode{Shared}, []Mode{Shared}},
	Shared:             {[]Mode{IntentionExclusive}, nil},
	S:                  {[]Mode{X}, []Mode{X}},
	X:                  {[]Mode{S, X}, nil},
}

var everyTableMode = []Mode{SharedRead, SharedWrite, SharedUpgradable, SharedReadOnly, SharedNoWrite, SharedNoReadWrite, Exclusive}

// MetadataWaits reports whether a request for a lock above InnoDB must wait for another session's.
func MetadataWaits(requested, other Mode, otherIsWaiting bool) bool {
	if otherIsWaiting {
		return slices.Contains(metadataConflicts[requested].waiting, other)
	}
	return slices.Contains(metadataConflicts[requested].granted, other)
}

// MetadataCovers reports whether holding one mode keeps out all that another would.
func MetadataCovers(held, wanted Mode) bool {
	return !slices.ContainsFunc(metadataConflicts[wanted].granted, func(m Mode) bool { return !MetadataWaits(held, m, false) })
}
