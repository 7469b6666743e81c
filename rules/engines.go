package rules

import (
	"math"
	"slices"
	"sync"
)

// Engines lists the engines, the default first. The caller may change them.
func Engines() []*Engine {
	var copies []*Engine
	for _, e := range engines() {
		e.DefaultCollations = slices.Clone(e.DefaultCollations)
		copies = append(copies, &e)
	}
	return copies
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

var engines = sync.OnceValue(func() []Engine {
	all := []Engine{
		{Name: "mysql-5.7", Title: "MySQL 5.7", Version: 50744},
		{Name: "mysql-8.0", Title: "MySQL 8.0", Version: 80041},
		{Name: "mysql-8.4", Title: "MySQL 8.4", Version: 80408},
		{Name: "mysql-9", Title: "MySQL 9", Version: 90704},
		{Name: "mariadb-10.11", Title: "MariaDB 10.11", Version: 101118, MariaDB: true},
		{Name: "mariadb-11.8", Title: "MariaDB 11.8", Version: 110809, MariaDB: true},
	}
	for i := range all {
		for behaviour, in := range all[i].switches() {
			*behaviour = all[i].isAmong(in)
		}
		all[i].choose()
	}
	return all
})

// switches gives the releases of MySQL, and then of MariaDB, that have each behaviour.
func (e *Engine) switches() map[*bool]releases {
	return map[*bool]releases{
		// Searching
		&e.ChecksRangeEnd:             {since(8, 0, 18), never},
		&e.UniqueSecondaryHitLocksGap: {never, since(10, 3, 38)},
		&e.SkipsCommittedDeletes:      {never, since(10, 2, 12)},
		&e.TrustsShortPrefixes:        {never, since(10, 10, 0)},
		&e.QueuesToPeek:               {before(8, 0, 30), never},
		&e.SparesSupremum:             {since(9, 6, 0), never},
		&e.UnlocksOffset:              {since(8, 0, 0), never},
		&e.PartitionsAboveInnoDB:      {never, always},
		&e.PartitionsShareUnlocking:   {before(8, 0, 0), never},
		&e.PushesIntoPartitions:       {always, since(11, 5, 0)},
		&e.SnapshotIsolation:          {never, since(11, 6, 2)},

		// Writing
		&e.DuplicateCheckEndsInGap:   {since(8, 0, 26), never},
		&e.UndoLeavesNoGap:           {never, always},
		&e.OwnChangesStayImplicit:    {never, always},
		&e.InheritsOnlyWhileChecking: {since(8, 0, 18), never},
		&e.ServerForeignKeys:         {since(9, 6, 0), never},
		&e.UpdateRaisesAutoIncrement: {since(8, 0, 0), always},
		&e.EnforcesGTID:              {since(9, 5, 0), never},
		&e.SharesUpserting:           {before(8, 0, 0), always},
		&e.InnerCopiesReadSnapshots:  {since(8, 0, 0), never},
		&e.IdleUpsertsSkipTriggers:   {never, always},
		&e.LenientDeletes:            {never, always},

		// Queueing
		&e.SplitsNextKey:      {since(8, 0, 18), since(10, 4, 31)},
		&e.Bypass:             {since(8, 0, 29), since(11, 4, 5)},
		&e.BypassesReaders:    {never, since(11, 4, 5)},
		&e.ContentionAware:    {since(8, 0, 20), never},
		&e.AlterStopsCascades: {before(8, 0, 0), never},
		&e.BackupLocks:        {never, since(10, 4, 0)},
		&e.InstantColumns:     {since(8, 0, 29), since(10, 4, 0)},

		// Optimizer
		&e.NoBackwardPushdown:          {never, always},
		&e.SemiJoinsInWrites:           {since(8, 0, 21), since(11, 1, 0)},
		&e.SemiJoinsExists:             {since(8, 0, 16), since(10, 0, 0)},
		&e.AntiJoins:                   {since(8, 0, 17), never},
		&e.LimitsLoneWeedout:           {since(8, 0, 18), never},
		&e.SkipScan:                    {since(8, 0, 13), never},
		&e.SortsGroups:                 {before(8, 0, 0), always},
		&e.MatchesGeneratedColumns:     {always, since(11, 8, 0)},
		&e.KeepsRowEquality:            {never, always},
		&e.EliminatesTables:            {never, always},
		&e.PlansWriteSubqueriesEarly:   {never, always},
		&e.DescendingExtremes:          {never, since(11, 4, 0)},
		&e.NoRangeForUniqueNotEqual:    {never, since(10, 5, 0)},
		&e.PrefersLongerRange:          {since(8, 0, 0), never},
		&e.GuessesSelectivity:          {always, never},
		&e.IsNullFixesOrder:            {since(8, 0, 0), never},
		&e.CollatesRangeEnds:           {since(8, 0, 0), never},
		&e.UniformInLists:              {never, always},
		&e.WeighsLimit:                 {since(8, 0, 0), never},
		&e.KeepsFirstRange:             {never, always},
		&e.PricesOrderedRanges:         {never, always},
		&e.CapsRangeRows:               {never, always},
		&e.FixesOnlyInOwnCollation:     {before(8, 0, 0), always},
		&e.DivesStopAtHalf:             {always, before(11, 0, 0)},
		&e.IntersectsPrimaryRanges:     {always, never},
		&e.FoldsWriteConditions:        {always, never},
		&e.PushesDownInRewrittenWrites: {never, since(11, 1, 0)},
		&e.TrustsForcedIndex:           {since(8, 0, 3), never},
		&e.LooksUpNull:                 {never, always},
		&e.SargableFunctions:           {never, since(11, 1, 0)},

		// Optimizer: order
		&e.OuterValuesFixOrder:         {never, always},
		&e.SortScansTable:              {before(8, 0, 0), always},
		&e.SortReadsRange:              {before(8, 0, 0), never},
		&e.NoBackwardRangeOfDescending: {always, never},

		// Optimizer: joins
		&e.LooksUpComputedNull:    {before(8, 0, 0), always},
		&e.RangesForBytes:         {always, never},
		&e.FoldsEqualInLists:      {never, always},
		&e.PrefersUniqueLookups:   {always, never},
		&e.ReusesRangeRows:        {never, since(11, 0, 0)},
		&e.CostsDeletesAsCovered:  {never, always},
		&e.BuffersOuterJoinsWhole: {before(8, 0, 20), never},
		&e.StopsInOuterJoins:      {before(8, 0, 18), always},
		&e.FiltersEveryJoin:       {never, since(11, 0, 0)},

		// Optimizer: derived tables
		&e.PushesIntoDerived:        {since(8, 0, 22), since(10, 2, 2)},
		&e.PushesImpliedIntoDerived: {never, since(10, 2, 2)},
		&e.SplitsDerived:            {never, since(10, 3, 4)},
		&e.CountsGroups:             {never, since(11, 8, 0)},
		&e.FillsDerivedInWrites:     {never, always},

		// Optimizer: subqueries
		&e.JoinsGroupedSubqueries: {never, always},
		&e.JoinsExistsInWrites:    {since(8, 0, 21), never},
		&e.JoinsWritesWithIn:      {since(8, 0, 21), never},
		&e.DefersCostlySubqueries: {never, always},
		&e.FoldsSubqueriesEarly:   {since(8, 0, 0), never},
		&e.ProbesKeepLocks:        {before(8, 0, 0), always},

		// Altering
		&e.AlgorithmIsExact: {always, never},
		&e.CopiesOnline:     {never, since(11, 2, 0)},
		&e.KeepsPromotedKey: {never, always},

		// Dialect
		&e.DescendingIndexes:  {since(8, 0, 0), since(10, 8, 0)},
		&e.InlineReferences:   {since(9, 0, 0), since(10, 5, 0)},
		&e.ExplicitTimestamps: {since(8, 0, 0), since(10, 10, 0)},
		&e.CutsFractions:      {never, always},
		&e.CommonTables:       {since(8, 0, 0), since(10, 2, 0)},
		&e.TextJSON:           {never, always},
		&e.CommentHints:       {always, never},
		&e.CutsRecursion:      {never, always},
		&e.HashesDatesAsBytes: {never, always},
		&e.Returning:          {never, since(10, 5, 0)},
		&e.MySQL8Syntax:       {since(8, 0, 20), never},
	}
}

// choose sets the behaviours that have more than two forms. Of a behaviour's lines, the last that applies wins.
func (e *Engine) choose() {
	set(e, &e.Unlocking, UnlockAll, since(8, 0, 30), never)
	set(e, &e.Unlocking, UnlockClusteredScans, never, always)

	set(e, &e.PrimaryDuplicateSparesGapSince, 50726, before(8, 0, 0), never)

	set(e, &e.AutoIncLockMode, 1, always, always)
	set(e, &e.AutoIncLockMode, 2, since(8, 0, 0), never)

	set(e, &e.Detection, NewestWaiterLoses, since(8, 0, 18), never)
	set(e, &e.Detection, RequesterLoses, never, since(10, 6, 0))

	set(e, &e.Prelocking, ParentsAndChildren, since(8, 0, 0), never)
	set(e, &e.Prelocking, Children, never, since(10, 2, 0))

	set(e, &e.Costs, MySQL8Costs, since(8, 0, 0), never)
	set(e, &e.Costs, MariaDB10Costs, never, always)
	set(e, &e.Costs, MariaDB11Costs, never, since(11, 0, 0))

	set(e, &e.Constants, Folded, since(8, 0, 16), never)
	set(e, &e.Constants, Clamped, never, always)

	set(e, &e.DefaultCollations, []string{"utf8mb4_0900_ai_ci"}, since(8, 0, 0), never)
	set(e, &e.DefaultCollations, []string{"utf8mb4_uca1400_ai_ci", "utf8mb3_uca1400_ai_ci"}, never, since(11, 5, 0))

	set(e, &e.CheckError, 3819, since(8, 0, 16), never)
	set(e, &e.CheckError, 4025, never, since(10, 2, 0))

	set(e, &e.NamedLockDeadlockError, 3058, always, never)
	set(e, &e.NamedLockDeadlockError, 1213, never, always)

	set(e, &e.NoWaitError, 3572, since(8, 0, 1), never)
	set(e, &e.NoWaitError, 1205, never, since(10, 6, 0))
}

func set[Form any](e *Engine, behaviour *Form, form Form, mysql, mariaDB span) {
	if e.isAmong(releases{mysql, mariaDB}) {
		*behaviour = form
	}
}

type releases struct{ mysql, mariaDB span }

// span is the releases from one up to another, numbered as in version comments.
type span struct{ first, end int }

var always, never = span{0, math.MaxInt}, span{}

func since(major, minor, patch int) span { return span{major*10000 + minor*100 + patch, math.MaxInt} }

func before(major, minor, patch int) span { return span{0, since(major, minor, patch).first} } //nolint:unparam // it reads as since does

func (e *Engine) isAmong(r releases) bool {
	own := r.mysql
	if e.MariaDB {
		own = r.mariaDB
	}
	return own.first <= e.Version && e.Version < own.end
}
