package deadlock

import (
	"slices"
	"strings"

	"lockscope/analyze/internal/monitor"
	"lockscope/internal/sqltext"
	"lockscope/rules"
)

// PatternID names a well-known way to deadlock.
type PatternID string

// Pattern is a well-known way to deadlock, with its usual cure.
type Pattern struct {
	ID                      PatternID
	Title, Evidence, Remedy string
}

// knownPattern is a Pattern, and the test of whether a whole cycle shows it.
type knownPattern struct {
	Pattern
	shownBy func(*LoggedDeadlock) bool
}

// patterns lists the specific before the general.
func patterns() []knownPattern {
	return []knownPattern{
		{Pattern{
			"auto-increment", "the AUTO-INC lock",
			"One statement holds the table's AUTO-INC lock while it waits for a row, and the row's owner wants to insert.",
			"Set innodb_autoinc_lock_mode = 2, which needs row-based replication, or replace INSERT … SELECT by inserts of known rows.",
		}, anyWait(func(_ *LoggedDeadlock, w LoggedWait) bool { return w.Wanted.Mode == rules.AutoInc })},
		{Pattern{
			"shared-check-then-insert", "duplicate-key check or shared read, then insert",
			"Each wants to insert into a gap that another holds in share mode. Inserts of one key get such locks from their duplicate-key " +
				"checks when the row that they waited for goes away. A share-mode read or a foreign key check that finds no row leaves them too.",
			"Let one session at a time insert a given key, or use INSERT … ON DUPLICATE KEY UPDATE, whose check is exclusive. Retry the victim.",
		}, both(everyWait(inserts), anyWait(blockedByShared))},
		{Pattern{
			"check-then-insert", "check, then insert",
			"Each wants to insert into a gap that another has locked. Gap locks do not exclude each other, so all got theirs, " +
				"usually from a locking read, UPDATE or DELETE that found no row.",
			"Insert first and handle the duplicate, or use INSERT … ON DUPLICATE KEY UPDATE. READ COMMITTED takes no gap locks for searches.",
		}, everyWait(inserts)},
		{Pattern{
			"duplicate-key-check", "duplicate-key check",
			"An insert met an entry with its unique key, and waits to lock it, while the entry's owner waits for the inserter.",
			"Insert keys in one order, in short transactions, and retry the victim. READ COMMITTED does not remove these locks.",
		}, anyWait(checksDuplicate)},
		{Pattern{
			"share-then-write", "share, then write",
			"A transaction wants to write an entry that is held in share mode, and the others wait on the same entry. The shared lock comes from " +
				"a share-mode read, SERIALIZABLE, a foreign key check or a duplicate-key error.",
			"Take the exclusive lock first: read with FOR UPDATE, or update the parent row before inserting its child.",
		}, both(onOneEntry, both(everyWait(wantsEntry), anyWait(blockedByShared)))},
		{Pattern{
			"insert-behind-a-waiter", "insert behind a waiter",
			"One transaction waits for an entry and the gap before it. The entry's holder then inserts into that gap, and queues behind " +
				"the waiter.",
			"Search by a unique key, or use READ COMMITTED, so that the waiter asks for no gap; or insert before locking the entry.",
		}, both(onOneEntry, anyWait(inserts))},
		{Pattern{
			"wider-lock-behind-a-waiter", "a wider lock behind a waiter",
			"A transaction that holds an entry now asks for the gap before it too, and queues behind one that waits for the entry.",
			"Take the wider lock first, or reach the row by the same key both times. MySQL 8.0.18 and later ask only for the gap.",
		}, both(onOneEntry, anyWait(widens))},
		{Pattern{
			"two-indexes", "two indexes on one row",
			"One transaction has the row and wants its secondary entry. The other came through that entry and wants the row.",
			"Reach the row the same way everywhere: look up its primary key without a lock, then write by primary key.",
		}, throughTwoIndexes},
		{Pattern{
			"two-indexes", "two indexes, perhaps on one row",
			"One transaction wants a row, and the other an entry of a secondary index of that table. The log does not show whether both " +
				"are of one row.",
			"If they are, reach the row the same way everywhere: look up its primary key without a lock, then write by primary key.",
		}, both(everyWait(wantsEntry), perhapsOneRow)},
		{Pattern{
			"opposite-order", "opposite order",
			"Each waits for an entry that the next has locked, so they took their locks in different orders.",
			"Lock rows and tables in one order everywhere: sort the keys, or lock them all first with one SELECT … ORDER BY … FOR UPDATE.",
		}, both(everyWait(wantsEntry), onDistinctEntries)},
		{Pattern{
			"gap-against-row", "a gap against a row",
			"One transaction wants to insert into a gap that another has locked, and holds an entry that is waited for.",
			"Narrow the search that locks the gap with a better index, or use READ COMMITTED; or lock the range before writing rows.",
		}, both(anyWait(inserts), both(anyWait(wantsEntry), onDistinctEntries))},
	}
}

func patternOf(d *LoggedDeadlock) *Pattern {
	for _, known := range patterns() {
		if known.shownBy(d) {
			return &known.Pattern
		}
	}
	return nil
}

type waitTest func(*LoggedDeadlock, LoggedWait) bool

func anyWait(test waitTest) func(*LoggedDeadlock) bool {
	return func(d *LoggedDeadlock) bool {
		return slices.ContainsFunc(d.Cycle, func(w LoggedWait) bool { return test(d, w) })
	}
}

func everyWait(test waitTest) func(*LoggedDeadlock) bool {
	return func(d *LoggedDeadlock) bool {
		return !slices.ContainsFunc(d.Cycle, func(w LoggedWait) bool { return !test(d, w) })
	}
}

func both(a, b func(*LoggedDeadlock) bool) func(*LoggedDeadlock) bool {
	return func(d *LoggedDeadlock) bool { return a(d) && b(d) }
}

func inserts(_ *LoggedDeadlock, w LoggedWait) bool { return w.Wanted.Kind == rules.InsertIntention }

func wantsEntry(_ *LoggedDeadlock, w LoggedWait) bool { return w.Wanted.Kind.HasRecord() }

func blockedByShared(_ *LoggedDeadlock, w LoggedWait) bool {
	return slices.ContainsFunc(w.Blockers, func(l LoggedLock) bool { return l.Mode == rules.S && !l.Waiting })
}

func widens(d *LoggedDeadlock, w LoggedWait) bool {
	return w.Wanted.Kind == rules.NextKey && slices.ContainsFunc(d.Locks, func(l LoggedLock) bool {
		return l.Session == w.Wanted.Session && l.place == w.Wanted.place && l.Kind == rules.Record && !l.Waiting
	})
}

// checksDuplicate recognises an insert that waits for an entry of its own table. An upsert's
// exclusive check counts only against another insert: otherwise it waits like any write.
func checksDuplicate(d *LoggedDeadlock, w LoggedWait) bool {
	t := d.Transactions[slices.IndexFunc(d.Transactions, func(t LoggedTransaction) bool { return t.Session == w.Wanted.Session })]
	return wantsEntry(d, w) && strings.EqualFold(insertsValuesInto(t.SQL), w.Wanted.Table) &&
		(w.Wanted.Mode == rules.S || anyWait(inserts)(d))
}

// insertsValuesInto names the table of an INSERT or REPLACE that reads no table, or returns "".
func insertsValuesInto(sql string) (table string) {
	lexer := sqltext.Lexer{Text: sql}
	if !lexer.Next().Is("insert", "replace") {
		return ""
	}
	for lexer.Peek().Is("low_priority", "high_priority", "delayed", "ignore", "into") {
		lexer.Next()
	}
	if table = lexer.Next().Value(); lexer.Accept(".") {
		table = lexer.Next().Value()
	}
	for t := lexer.Next(); t.Kind != sqltext.End; t = lexer.Next() {
		if t.Is("select") {
			return ""
		}
	}
	return table
}

func onOneEntry(d *LoggedDeadlock) bool {
	// Without records a place is a whole page. To wait behind a waiter, or behind share locks that all hold, takes one entry.
	isShown := d.Cycle[0].Wanted.Entry != nil || anyWait(behindWaiter)(d) || anyWait(blockedByShared)(d)
	return isShown && !slices.ContainsFunc(d.Cycle, func(w LoggedWait) bool { return w.Wanted.place != d.Cycle[0].Wanted.place })
}

// onDistinctEntries needs no records where the pages differ.
func onDistinctEntries(d *LoggedDeadlock) bool {
	for i, a := range d.Cycle {
		for _, b := range d.Cycle[:i] {
			if a.Wanted.place == b.Wanted.place {
				return false
			}
		}
	}
	return true
}

func perhapsOneRow(d *LoggedDeadlock) bool {
	a, b := d.Cycle[0].Wanted, d.Cycle[1].Wanted
	return len(d.Cycle) == 2 && a.Table == b.Table && a.isOnRow() != b.isOnRow() && (a.Entry == nil || b.Entry == nil)
}

func throughTwoIndexes(d *LoggedDeadlock) bool {
	if len(d.Cycle) != 2 || !everyWait(wantsEntry)(d) {
		return false
	}
	row, entry := d.Cycle[0].Wanted, d.Cycle[1].Wanted
	if entry.clustered {
		row, entry = entry, row
	}
	if !row.clustered || entry.clustered || row.Table != entry.Table || row.Cut || row.stored == nil ||
		len(entry.stored) < len(row.stored) {
		return false
	}
	if row.Guessed || entry.Guessed { // a secondary entry ends with the primary key, unless it declares some of its columns
		return slices.Equal(entry.stored[len(entry.stored)-len(row.stored):], row.stored)
	}
	var primary []monitor.Field
	for _, part := range row.Entry.Index.Fields {
		for i, field := range entry.Entry.Index.Fields {
			if field.Column == part.Column && field.Prefix == part.Prefix {
				primary = append(primary, entry.stored[i])
			}
		}
	}
	return slices.Equal(primary, row.stored)
}
