package rules

// Engine is a server release, as a table of named behaviours. Nothing else in
// lockscope compares release names. A behaviour's comment names the releases that brought it.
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
	// ChecksRangeEnd mends the bug for ascending clustered scans. MySQL 8.0.18.
	ChecksRangeEnd bool
	// UniqueSecondaryHitLocksGap withholds optimization 1 from secondary indexes. MariaDB 10.3.38.
	UniqueSecondaryHitLocksGap bool
	// Unlocking is what READ COMMITTED gives back. MySQL 8.0.30 gives back more, MariaDB less.
	Unlocking Unlocking
	// SkipsCommittedDeletes spares READ COMMITTED the lock on a deleted entry. MariaDB 10.2.12.
	SkipsCommittedDeletes bool
	// TrustsShortPrefixes takes a prefix index as covering for a value shorter than the prefix. MariaDB 10.10.
	TrustsShortPrefixes bool
	// QueuesToPeek makes a semi-consistent read queue for its lock first, so that it can close a deadlock. Until MySQL 8.0.30.
	QueuesToPeek bool
	// SparesSupremum ends a range at a deleted last entry that lies past it. MySQL 9.6.
	SparesSupremum bool
	// UnlocksOffset gives back, under READ COMMITTED, the rows that OFFSET skips. MySQL 8.0.
	UnlocksOffset bool
	// SnapshotIsolation refuses, with error 1020, to lock a row that is newer than the snapshot. MariaDB 11.6.2.
	SnapshotIsolation bool
}

// Writing is how an engine's writes differ.
type Writing struct {
	// DuplicateCheckEndsInGap spares the record after a share-mode duplicate check. MySQL 8.0.26.
	DuplicateCheckEndsInGap bool
	// PrimaryDuplicateSparesGapSince is the release of this series that stopped locking the gap before a duplicate primary key; 0 if none locks it.
	PrimaryDuplicateSparesGapSince int
	// UndoLeavesNoGap is MariaDB's: an undone insert does not leave its gap locked.
	UndoLeavesNoGap bool
	// OwnChangesStayImplicit is MariaDB's: asking for an entry that one has changed lists no lock for the change.
	OwnChangesStayImplicit bool
	// InheritsOnlyWhileChecking narrows gap inheritance under READ COMMITTED. MySQL 8.0.18.
	InheritsOnlyWhileChecking bool
	// ServerForeignKeys checks foreign keys above InnoDB, by ordinary searches. MySQL 9.6.
	ServerForeignKeys bool
	// UpdateRaisesAutoIncrement moves the counter past an id that UPDATE sets. MySQL 8.0; MariaDB.
	UpdateRaisesAutoIncrement bool
	// EnforcesGTID refuses a write without transactions after one with. MySQL 9.5 turns GTIDs on.
	EnforcesGTID bool
	// LenientDeletes is MariaDB's: a DELETE, unlike an UPDATE, passes over a string that is no number.
	LenientDeletes bool
	// AutoIncLockMode is the default innodb_autoinc_lock_mode: 1, and 2 from MySQL 8.0.
	AutoIncLockMode int
}

// Detection is a way of finding deadlocks and choosing their victim.
type Detection uint8

// The engines' deadlock detectors.
const (
	// DepthFirst follows every blocker, and picks between the requester and the one who waits for it.
	DepthFirst Detection = iota
	// NewestWaiterLoses follows one blocker per waiter, and breaks ties against the last in the cycle. MySQL 8.0.18.
	NewestWaiterLoses
	// RequesterLoses follows one blocker per waiter, and breaks ties against the requester. MariaDB 10.6.
	RequesterLoses
)

// Prelocking is which tables a write takes metadata locks on because of foreign keys.
type Prelocking uint8

// The reaches of such locks.
const (
	NoRelatives Prelocking = iota
	// Children are locked by any write to their parent. MariaDB 10.2.
	Children
	// ParentsAndChildren are locked by the writes that may check or change them. MySQL 8.0.
	ParentsAndChildren
)

// Queueing is how an engine's lock queues differ.
type Queueing struct {
	// SplitsNextKey asks only for the gap when the record is already held. MySQL 8.0.18, MariaDB 10.4.31.
	SplitsNextKey bool
	// Bypass lets an X request pass a waiter that the requester already blocks. MySQL 8.0.29, MariaDB 11.4.5.
	Bypass bool
	// BypassesReaders lets it pass a waiting S request too. MariaDB 11.4.5.
	BypassesReaders bool
	// ContentionAware grants first to whoever holds up the most others, past earlier waiters. MySQL 8.0.20.
	ContentionAware bool
	Detection       Detection
	Prelocking      Prelocking
	// AlterStopsCascades makes an ALTER in place wait for the writers of parents that cascade to its table. MySQL 5.7 only.
	AlterStopsCascades bool
	// BackupLocks is MariaDB 10.4's global read lock: a write asks for it after its table, and it waits for no reader.
	BackupLocks bool
	// InstantColumns adds and drops columns without rebuilding the table. MySQL 8.0.29, MariaDB 10.4.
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
	// Folded decides the comparison beforehand where it can. MySQL 8.0.16.
	Folded
	// Clamped is MariaDB's: it searches from the column's nearest limit.
	Clamped
)

// Optimizer is how an engine's choice of plan differs.
type Optimizer struct {
	Costs CostModel
	// NoBackwardPushdown is MariaDB's: a descending scan has no index condition pushdown.
	NoBackwardPushdown bool
	Constants          Constants
	// SemiJoinsInWrites plans a one-table UPDATE or DELETE with a subquery as a join. MySQL 8.0.21, MariaDB 11.1.
	SemiJoinsInWrites bool
	// SemiJoinsExists treats EXISTS like IN. MySQL 8.0.16, MariaDB 10.0.
	SemiJoinsExists bool
	// AntiJoins plans NOT EXISTS as a join. MySQL 8.0.17.
	AntiJoins bool
	// SkipScan can jump over the first column of an index. MySQL 8.0.13.
	SkipScan bool
	// SortsGroups orders the result of GROUP BY. Until MySQL 8.0; MariaDB.
	SortsGroups bool
	// MatchesGeneratedColumns uses a generated column's index for its expression. MySQL 5.7, MariaDB 11.8.
	MatchesGeneratedColumns bool
	// EliminatesTables is MariaDB's: an outer join on a unique key is dropped if nothing reads it.
	EliminatesTables bool
	// PlansWriteSubqueriesEarly is MariaDB's: a write reads its subqueries' constant rows even if it finds no row itself.
	PlansWriteSubqueriesEarly bool
	// DescendingExtremes answers MIN and MAX from a descending index too. MariaDB 11.4.
	DescendingExtremes bool
	// NoRangeForUniqueNotEqual expects <> and NOT IN on a unique column to match nearly everything. MariaDB 10.5.
	NoRangeForUniqueNotEqual bool
	// PrefersLongerRange drops a lookup when the same index has a range on more columns. MySQL 8.0.
	PrefersLongerRange bool
	// GuessesSelectivity expects conditions without an index to filter rows. MySQL 5.7; not MariaDB.
	GuessesSelectivity bool
	// IsNullFixesOrder knows that ORDER BY c needs no sorting under c IS NULL. MySQL 8.0.
	IsNullFixesOrder bool
	// CollatesRangeEnds takes BETWEEN 'a' AND 'A' for an equality. MySQL 8.0.
	CollatesRangeEnds bool
	// UniformInLists is MariaDB's: an IN list whose items are compared in different ways gives no ranges.
	UniformInLists bool
	// WeighsLimit sets LIMIT against the rows that pass the whole condition, and against the cost of an order. MySQL 8.0.
	WeighsLimit bool
	// KeepsFirstRange is MariaDB's: the range optimizer runs once, and its choice is not made again for a lookup's or an order's index.
	KeepsFirstRange bool
	// PricesOrderedRanges is MariaDB's: a range that gives the order costs only its share up to the LIMIT, and may replace an index merge.
	PricesOrderedRanges bool
	// CapsRangeRows is MariaDB's: ranges are never expected to hold more rows than the table.
	CapsRangeRows bool
	// IntersectsPrimaryRanges narrows an index intersection by a range of the primary key. MySQL 5.7; not MariaDB.
	IntersectsPrimaryRanges bool
	// FoldsWriteConditions sees that c = 1 AND c = 2 matches nothing in an UPDATE or DELETE too. MySQL 5.7; not MariaDB.
	FoldsWriteConditions bool
	// PushesDownInRewrittenWrites keeps condition pushdown where a subquery made a write a join. MariaDB 11.1.
	PushesDownInRewrittenWrites bool
	// TrustsForcedIndex expects one row in each range of the one index that a simple SELECT forces. MySQL 8.0.3.
	TrustsForcedIndex bool
	// LooksUpNull is MariaDB's: a unique lookup by a computed NULL is made all the same, for the column's zero if it cannot be NULL.
	LooksUpNull bool
	// SargableFunctions turns comparisons of DATE(c), YEAR(c) and LEFT(c, n) into ranges. MariaDB 11.1 and 11.8.
	SargableFunctions bool
}

// Dialect is how an engine's SQL differs.
type Dialect struct {
	// DefaultCollations replaces general_ci as a character set's default. MySQL 8.0, MariaDB 11.5.
	DefaultCollations []string
	// DescendingIndexes honours DESC in an index. MySQL 8.0, MariaDB 10.8.
	DescendingIndexes bool
	// InlineReferences honours REFERENCES on a column. MySQL 9.0, MariaDB 10.5.
	InlineReferences bool
	// CheckError is the error of a CHECK constraint; 0 where they are ignored. MySQL 8.0.16, MariaDB 10.2.
	CheckError int
	// ExplicitTimestamps is explicit_defaults_for_timestamp. MySQL 8.0, MariaDB 10.10.
	ExplicitTimestamps bool
	// CutsFractions is MariaDB's: surplus digits of a second are dropped, not rounded.
	CutsFractions bool
	// NoWaitError is the error of NOWAIT; 0 without NOWAIT and SKIP LOCKED. MySQL 8.0.1, MariaDB 10.6.
	NoWaitError int
	// CommonTables accepts WITH. MySQL 8.0, MariaDB 10.2.
	CommonTables bool
	// MySQL8Syntax accepts FOR SHARE, FOR UPDATE OF, row aliases and /*+ INDEX() */. MySQL 8.0.20.
	MySQL8Syntax bool
}

// Engines lists the engines, the default first. The caller may change them.
func Engines() []*Engine {
	mysql57 := Engine{Name: "mysql-5.7", Title: "MySQL 5.7", Version: 50744}
	mysql57.AutoIncLockMode, mysql57.SortsGroups, mysql57.MatchesGeneratedColumns, mysql57.GuessesSelectivity = 1, true, true, true
	mysql57.IntersectsPrimaryRanges, mysql57.FoldsWriteConditions, mysql57.AlterStopsCascades, mysql57.QueuesToPeek = true, true, true, true

	mysql57.PrimaryDuplicateSparesGapSince = 50726

	mysql80 := Engine{
		Name: "mysql-8.0", Title: "MySQL 8.0", Version: 80041,
		Searching: Searching{ChecksRangeEnd: true, Unlocking: UnlockAll, UnlocksOffset: true},
		Writing:   Writing{DuplicateCheckEndsInGap: true, InheritsOnlyWhileChecking: true, UpdateRaisesAutoIncrement: true, AutoIncLockMode: 2},
		Queueing:  Queueing{SplitsNextKey: true, Bypass: true, ContentionAware: true, Detection: NewestWaiterLoses, Prelocking: ParentsAndChildren, InstantColumns: true},
		Optimizer: Optimizer{
			Costs: MySQL8Costs, Constants: Folded, SemiJoinsInWrites: true, SemiJoinsExists: true,
			AntiJoins: true, SkipScan: true, MatchesGeneratedColumns: true,
			PrefersLongerRange: true, GuessesSelectivity: true, IsNullFixesOrder: true, CollatesRangeEnds: true, WeighsLimit: true,
			IntersectsPrimaryRanges: true, FoldsWriteConditions: true, TrustsForcedIndex: true,
		},
		Dialect: Dialect{
			DefaultCollations: []string{"utf8mb4_0900_ai_ci"}, DescendingIndexes: true, CheckError: 3819,
			ExplicitTimestamps: true, NoWaitError: 3572, CommonTables: true, MySQL8Syntax: true,
		},
	}
	mysql84 := mysql80
	mysql84.Name, mysql84.Title, mysql84.Version = "mysql-8.4", "MySQL 8.4", 80408
	mysql9 := mysql80
	mysql9.Name, mysql9.Title, mysql9.Version = "mysql-9", "MySQL 9", 90704
	mysql9.ServerForeignKeys, mysql9.InlineReferences, mysql9.SparesSupremum, mysql9.EnforcesGTID = true, true, true, true

	maria10 := Engine{
		Name: "mariadb-10.11", Title: "MariaDB 10.11", Version: 101118, MariaDB: true,
		Searching: Searching{UniqueSecondaryHitLocksGap: true, Unlocking: UnlockClusteredScans, SkipsCommittedDeletes: true, TrustsShortPrefixes: true},
		Writing:   Writing{UndoLeavesNoGap: true, OwnChangesStayImplicit: true, LenientDeletes: true, UpdateRaisesAutoIncrement: true, AutoIncLockMode: 1},
		Queueing:  Queueing{SplitsNextKey: true, Detection: RequesterLoses, Prelocking: Children, BackupLocks: true, InstantColumns: true},
		Optimizer: Optimizer{
			Costs: MariaDB10Costs, Constants: Clamped, NoBackwardPushdown: true, SemiJoinsExists: true, SortsGroups: true,
			EliminatesTables: true, PlansWriteSubqueriesEarly: true, NoRangeForUniqueNotEqual: true, UniformInLists: true,
			KeepsFirstRange: true, PricesOrderedRanges: true, CapsRangeRows: true, LooksUpNull: true,
		},
		Dialect: Dialect{
			DescendingIndexes: true, InlineReferences: true, CheckError: 4025, CutsFractions: true,
			ExplicitTimestamps: true, NoWaitError: 1205, CommonTables: true,
		},
	}
	maria11 := maria10
	maria11.Name, maria11.Title, maria11.Version = "mariadb-11.8", "MariaDB 11.8", 110809
	maria11.SnapshotIsolation, maria11.Bypass, maria11.BypassesReaders = true, true, true
	maria11.Costs, maria11.SemiJoinsInWrites, maria11.SargableFunctions = MariaDB11Costs, true, true
	maria11.MatchesGeneratedColumns, maria11.DescendingExtremes, maria11.PushesDownInRewrittenWrites = true, true, true
	maria11.DefaultCollations = []string{"utf8mb4_uca1400_ai_ci", "utf8mb3_uca1400_ai_ci"}

	return []*Engine{&mysql57, &mysql80, &mysql84, &mysql9, &maria10, &maria11}
}

// EngineNamed returns the engine with a name, or nil.
func EngineNamed(name string) *Engine {
	for _, e := range Engines() {
		if e.Name == name {
			return e
		}
	}
	return nil
}
