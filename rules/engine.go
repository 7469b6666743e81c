package rules

// Engine is a server release, as a table of named behaviours. Nothing else in
// lockscope compares release names. engines.go says which has which, and since when.
type Engine struct {
	Name  string // "mysql-8.4"
	Title string // "MySQL 8.4"
	// Version and MariaDB decide which /*!…*/ comments run.
	Version int
	MariaDB bool

	Searching
	Writing
	Queueing
	Optimizer
	Dialect
	Altering
}

// Altering is how an engine's DDL differs, beyond the table of alter.go.
type Altering struct {
	// AlgorithmIsExact makes ALGORITHM the one to use, and not the dearest that is allowed.
	AlgorithmIsExact bool
	// CopiesOnline lets others write to a table while it is copied.
	CopiesOnline bool
	// KeepsPromotedKey keeps the rows where they are when the unique key that holds them becomes the primary one.
	KeepsPromotedKey bool
}

// Searching is how an engine's locking searches differ.
type Searching struct {
	// ChecksRangeEnd mends the bug for ascending clustered scans.
	ChecksRangeEnd bool
	// UniqueSecondaryHitLocksGap withholds optimization 1 from secondary indexes.
	UniqueSecondaryHitLocksGap bool
	// Unlocking is what READ COMMITTED gives back.
	Unlocking Unlocking
	// SkipsCommittedDeletes spares READ COMMITTED the lock on a deleted entry.
	SkipsCommittedDeletes bool
	// TrustsShortPrefixes takes a prefix index as covering for a value shorter than the prefix.
	TrustsShortPrefixes bool
	// QueuesToPeek makes a semi-consistent read queue for its lock first, so that it can close a deadlock.
	QueuesToPeek bool
	// SparesSupremum ends a range at a deleted last entry that lies past it.
	SparesSupremum bool
	// UnlocksOffset gives back, under READ COMMITTED, the rows that OFFSET skips.
	UnlocksOffset bool
	// PartitionsAboveInnoDB says that a layer of the server hands each partition all of a scan's ranges, to price and to search.
	// That layer hides from the optimizer that the primary key extends an index.
	PartitionsAboveInnoDB bool
	// PartitionsShareUnlocking gives a row back, in an ordered scan of partitions, only if the latest read of any took a lock.
	PartitionsShareUnlocking bool
	// PushesIntoPartitions allows index condition pushdown in a partitioned table.
	PushesIntoPartitions bool
	// SnapshotIsolation refuses, with error 1020, to lock a row that is newer than the snapshot.
	SnapshotIsolation bool
}

// Writing is how an engine's writes differ.
type Writing struct {
	// DuplicateCheckEndsInGap spares the record after a share-mode duplicate check.
	DuplicateCheckEndsInGap bool
	// PrimaryDuplicateSparesGapSince is the release of this series that stopped locking
	// the gap before a duplicate primary key; 0 if none locks it.
	PrimaryDuplicateSparesGapSince int
	// UndoLeavesNoGap says that an undone insert does not leave its gap locked.
	UndoLeavesNoGap bool
	// OwnChangesStayImplicit says that asking for an entry that one has changed lists no lock for the change.
	OwnChangesStayImplicit bool
	// InheritsOnlyWhileChecking narrows gap inheritance under READ COMMITTED.
	InheritsOnlyWhileChecking bool
	// ServerForeignKeys checks foreign keys above InnoDB, by ordinary searches.
	ServerForeignKeys bool
	// UpdateRaisesAutoIncrement moves the counter past an id that UPDATE sets.
	UpdateRaisesAutoIncrement bool
	// EnforcesGTID refuses a write without transactions after one with.
	EnforcesGTID bool
	// LenientDeletes says that a DELETE, unlike an UPDATE, passes over a string that is no number.
	LenientDeletes bool
	// SharesUpserting keeps the mode of duplicate checks with the transaction, so that a statement and its triggers set it for each other.
	SharesUpserting bool
	// InnerCopiesReadSnapshots lets an UPDATE or INSERT … SELECT in a trigger or a function read without locks under READ COMMITTED.
	InnerCopiesReadSnapshots bool
	// IdleUpsertsSkipTriggers fires no AFTER UPDATE trigger for an ON DUPLICATE KEY UPDATE that changes nothing.
	IdleUpsertsSkipTriggers bool
	// AutoIncLockMode is the default innodb_autoinc_lock_mode.
	AutoIncLockMode int
}

// Detection is a way of finding deadlocks and choosing their victim.
type Detection uint8

// The engines' deadlock detectors.
const (
	// DepthFirst follows every blocker, and picks between the requester and the one who waits for it.
	DepthFirst Detection = iota
	// NewestWaiterLoses follows one blocker per waiter, and breaks ties against the last in the cycle.
	NewestWaiterLoses
	// RequesterLoses follows one blocker per waiter, and breaks ties against the requester.
	RequesterLoses
)

// Prelocking is which tables a write takes metadata locks on because of foreign keys.
type Prelocking uint8

// The reaches of such locks.
const (
	NoRelatives Prelocking = iota
	// Children are locked by any write to their parent.
	Children
	// ParentsAndChildren are locked by the writes that may check or change them.
	ParentsAndChildren
)

// Queueing is how an engine's lock queues differ.
type Queueing struct {
	// SplitsNextKey asks only for the gap when the record is already held.
	SplitsNextKey bool
	// Bypass lets an X request pass a waiter that the requester already blocks.
	Bypass bool
	// BypassesReaders lets it pass a waiting S request too.
	BypassesReaders bool
	// ContentionAware grants first to whoever holds up the most others, past earlier waiters.
	ContentionAware bool
	Detection       Detection
	Prelocking      Prelocking
	// AlterStopsCascades makes an ALTER in place wait for the writers of parents that cascade to its table.
	AlterStopsCascades bool
	// BackupLocks makes a write ask for the global read lock after its table; that lock then waits for no reader.
	BackupLocks bool
	// InstantColumns adds and drops columns without rebuilding the table.
	InstantColumns bool
}

// CostModel names a family of optimizer costs.
type CostModel uint8

// The cost models.
const (
	MySQL57Costs CostModel = iota
	MySQL8Costs
	MariaDB10Costs
	MariaDB11Costs
)

// Constants is what an optimizer makes of a constant that a column cannot hold.
type Constants uint8

// The treatments of such constants.
const (
	// Stored searches for the rounded value, and gives up on one out of range.
	Stored Constants = iota
	// Folded decides the comparison beforehand where it can.
	Folded
	// Clamped says that it searches from the column's nearest limit.
	Clamped
)

// Dialect is how an engine's SQL differs.
type Dialect struct {
	// DefaultCollations replaces general_ci as a character set's default.
	DefaultCollations []string
	// DescendingIndexes honours DESC in an index.
	DescendingIndexes bool
	// InlineReferences honours REFERENCES on a column.
	InlineReferences bool
	// CheckError is the error of a CHECK constraint; 0 where they are ignored.
	CheckError int
	// ExplicitTimestamps is explicit_defaults_for_timestamp.
	ExplicitTimestamps bool
	// CutsFractions says that surplus digits of a second are dropped, not rounded.
	CutsFractions bool
	// NoWaitError is the error of NOWAIT; 0 without NOWAIT and SKIP LOCKED.
	NoWaitError int
	// CommonTables accepts WITH.
	CommonTables bool
	// MySQL8Syntax accepts FOR SHARE, FOR UPDATE OF, row aliases and /*+ INDEX() */.
	MySQL8Syntax bool
	// TextJSON keeps a JSON document as the text that it was given, and compares it as text.
	TextJSON bool
	// CommentHints follows optimizer hints in /*+ … */.
	CommentHints bool
	// CutsRecursion ends a recursive CTE at its limit with a warning, and not with an error.
	CutsRecursion bool
	// NamedLockDeadlockError is the error of a deadlock on the locks of GET_LOCK().
	NamedLockDeadlockError int
	// HashesDatesAsBytes says that PARTITION BY KEY does not fold the case of a DATE's bytes, as it does an integer's.
	HashesDatesAsBytes bool
	// Returning accepts that clause on INSERT, REPLACE and DELETE.
	Returning bool
}
