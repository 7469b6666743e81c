package rules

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
	// LimitsLoneWeedout stops at the first match where EXPLAIN shows a duplicate weedout of one table.
	LimitsLoneWeedout bool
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
	// FixesOnlyInOwnCollation says that an UPDATE or DELETE takes a string column for fixed, when it looks for an order, only if
	// the value has the column's collation.
	FixesOnlyInOwnCollation bool
	// DivesStopAtHalf says that a range too long to count is never expected to hold more than half the table.
	DivesStopAtHalf bool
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

	// OuterValuesFixOrder knows that c = an outer query's column holds c still, so that an index on (c, d) gives the order of d.
	OuterValuesFixOrder bool
	// SortScansTable says that a sort reads the table in place of a covering index.
	SortScansTable bool
	// SortReadsRange says that a sort reads a lookup's entries as a range.
	SortReadsRange bool
	// NoBackwardRangeOfDescending says that a range is not walked against a descending part of its index.
	NoBackwardRangeOfDescending bool

	// LooksUpComputedNull says that a join looks up the NULL that an expression gives, as it would not a column's.
	LooksUpComputedNull bool
	// RangesForBytes says that c = BINARY 'x' is a range, and never a lookup.
	RangesForBytes bool
	// FoldsEqualInLists takes c IN (4, 4) for c = 4.
	FoldsEqualInLists bool
	// PrefersUniqueLookups takes a lookup of a unique key whatever another lookup costs.
	PrefersUniqueLookups bool
	// ReusesRangeRows expects of a lookup no more rows than the range of its constant first parts has.
	ReusesRangeRows bool
	// CostsDeletesAsCovered prices a DELETE of joined tables as if it did not need their rows.
	CostsDeletesAsCovered bool
	// BuffersOuterJoinsWhole says that the inner table of a buffered outer join is tested only later, and so unlocks no row.
	BuffersOuterJoinsWhole bool
	// StopsInOuterJoins ends the search of an outer-joined table at its first match wherever no other can change the result.
	StopsInOuterJoins bool
	// FiltersEveryJoin considers rowid filters in outer joins and in writes too.
	FiltersEveryJoin bool

	// PushesIntoDerived moves a condition on a derived table's columns into its query.
	PushesIntoDerived bool
	// PushesImpliedIntoDerived does so after it has drawn conclusions from equalities, and so leaves no literal to look up.
	PushesImpliedIntoDerived bool
	// SplitsDerived may fill a grouped derived table anew for each row that it is joined to.
	SplitsDerived bool
	// CountsGroups expects as many groups as an index on the grouped column has values.
	CountsGroups bool
	// FillsDerivedInWrites says that an UPDATE or DELETE of joined tables merges no derived table, only views.
	FillsDerivedInWrites bool

	// JoinsGroupedSubqueries joins the result of an IN subquery that cannot be merged.
	JoinsGroupedSubqueries bool
	// JoinsExistsInWrites says that EXISTS, and not only IN, makes a join of a one-table UPDATE or DELETE.
	JoinsExistsInWrites bool
	// JoinsWritesWithIn plans an UPDATE or DELETE with IN (SELECT …) as a join, even if that stays a subquery.
	JoinsWritesWithIn bool
	// DefersCostlySubqueries says that a subquery that has another in it, or reads many rows, gives no constant for a range.
	DefersCostlySubqueries bool
	// FoldsSubqueriesEarly runs c IN (SELECT …) beside c = 5 before it reads any constant table.
	FoldsSubqueriesEarly bool
	// ProbesKeepLocks says that a lookup for an IN subquery unlocks no row that it rejects.
	ProbesKeepLocks bool
}
