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

// Optimizer is how an engine's choice of plan differs.
type Optimizer struct {
	Costs CostModel
	// NoBackwardPushdown says that a descending scan has no index condition pushdown.
	NoBackwardPushdown bool
	Constants          Constants
	// SemiJoinsInWrites plans a one-table UPDATE or DELETE with a subquery as a join.
	SemiJoinsInWrites bool
	// SemiJoinsExists treats EXISTS like IN.
	SemiJoinsExists bool
	// AntiJoins plans NOT EXISTS as a join.
	AntiJoins bool
	// SkipScan can jump over the first column of an index.
	SkipScan bool
	// SortsGroups orders the result of GROUP BY.
	SortsGroups bool
	// MatchesGeneratedColumns uses a generated column's index for its expression.
	MatchesGeneratedColumns bool
	// KeepsRowEquality says that an UPDATE or DELETE of one table does not take (a, b) = (1, 2) apart, and so finds no range in it.
	KeepsRowEquality bool
	// EliminatesTables says that an outer join on a unique key is dropped if nothing reads it.
	EliminatesTables bool
	// PlansWriteSubqueriesEarly says that a write reads its subqueries' constant rows even if it finds no row itself.
	PlansWriteSubqueriesEarly bool
	// DescendingExtremes answers MIN and MAX from a descending index too.
	DescendingExtremes bool
	// NoRangeForUniqueNotEqual expects <> and NOT IN on a unique column to match nearly everything.
	NoRangeForUniqueNotEqual bool
	// PrefersLongerRange drops a lookup when the same index has a range on more columns.
	PrefersLongerRange bool
	// GuessesSelectivity expects conditions without an index to filter rows.
	GuessesSelectivity bool
	// IsNullFixesOrder knows that ORDER BY c needs no sorting under c IS NULL.
	IsNullFixesOrder bool
	// CollatesRangeEnds takes BETWEEN 'a' AND 'A' for an equality.
	CollatesRangeEnds bool
	// UniformInLists says that an IN list whose items are compared in different ways gives no ranges.
	UniformInLists bool
	// WeighsLimit sets LIMIT against the rows that pass the whole condition, and against the cost of an order.
	WeighsLimit bool
	// KeepsFirstRange says that the range optimizer runs once, and its choice is not made again for a lookup's or an order's index.
	KeepsFirstRange bool
	// PricesOrderedRanges says that a range that gives the order costs only its share up to the LIMIT, and may replace an index merge.
	PricesOrderedRanges bool
	// CapsRangeRows says that ranges are never expected to hold more rows than the table.
	CapsRangeRows bool
	// IntersectsPrimaryRanges narrows an index intersection by a range of the primary key.
	IntersectsPrimaryRanges bool
	// FoldsWriteConditions sees that c = 1 AND c = 2 matches nothing in an UPDATE or DELETE too.
	FoldsWriteConditions bool
	// PushesDownInRewrittenWrites keeps condition pushdown where a subquery made a write a join.
	PushesDownInRewrittenWrites bool
	// TrustsForcedIndex expects one row in each range of the one index that a simple SELECT forces.
	TrustsForcedIndex bool
	// LooksUpNull says that a unique lookup by a computed NULL is made all the same, for the column's zero if it cannot be NULL.
	LooksUpNull bool
	// SargableFunctions turns comparisons of DATE(c), YEAR(c) and LEFT(c, n) into ranges.
	SargableFunctions bool
	// LooksUpComputedNull says that a join looks up the NULL that an expression gives, as it would not a column's.
	LooksUpComputedNull bool
	// OuterValuesFixOrder knows that c = an outer query's column holds c still, so that an index on (c, d) gives the order of d.
	OuterValuesFixOrder bool
	// SortScansTable says that a sort reads the table in place of a covering index.
	SortScansTable bool
	// SortReadsRange says that a sort reads a lookup's entries as a range.
	SortReadsRange bool
	// PushesIntoDerived moves a condition on a derived table's columns into its query.
	PushesIntoDerived bool
	// SplitsDerived may fill a grouped derived table anew for each row that it is joined to.
	SplitsDerived bool
	// JoinsExistsInWrites says that EXISTS, and not only IN, makes a join of a one-table UPDATE or DELETE.
	JoinsExistsInWrites bool
	// CostsDeletesAsCovered prices a DELETE of joined tables as if it did not need their rows.
	CostsDeletesAsCovered bool
	// PrefersUniqueLookups takes a lookup of a unique key whatever another lookup costs.
	PrefersUniqueLookups bool
	// ReusesRangeRows expects of a lookup no more rows than the range of its constant first parts has.
	ReusesRangeRows bool
	// BuffersOuterJoinsWhole says that the inner table of a buffered outer join is tested only later, and so unlocks no row.
	BuffersOuterJoinsWhole bool
	// FillsDerivedInWrites says that an UPDATE or DELETE of joined tables merges no derived table, only views.
	FillsDerivedInWrites bool
	// FoldsSubqueriesEarly runs c IN (SELECT …) beside c = 5 before it reads any constant table.
	FoldsSubqueriesEarly bool
	// ProbesKeepLocks says that a lookup for an IN subquery unlocks no row that it rejects.
	ProbesKeepLocks bool
	// FiltersEveryJoin considers rowid filters in outer joins and in writes too.
	FiltersEveryJoin bool
	// FoldsEqualInLists takes c IN (4, 4) for c = 4.
	FoldsEqualInLists bool
	// JoinsWritesWithIn plans an UPDATE or DELETE with IN (SELECT …) as a join, even if that stays a subquery.
	JoinsWritesWithIn bool
	// StopsInNests ends the search of a nested outer join's table at its first match, if only NULLs are wanted of it.
	StopsInNests bool
	// CountsGroups expects as many groups as an index on the grouped column has values.
	CountsGroups bool
	// JoinsGroupedSubqueries joins the result of an IN subquery that cannot be merged.
	JoinsGroupedSubqueries bool
	// NoBackwardRangeOfDescending says that a range is not walked against a descending part of its index.
	NoBackwardRangeOfDescending bool
	// RangesForBytes says that c = BINARY 'x' is a range, and never a lookup.
	RangesForBytes bool
	// DefersCostlySubqueries says that a subquery that has another in it, or reads many rows, gives no constant for a range.
	DefersCostlySubqueries bool
}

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
	// Returning accepts that clause on INSERT, REPLACE and DELETE.
	Returning bool
}
