package deadlock

import (
	"cmp"
	"slices"
	"strings"

	"lockscope/analyze/cure"
	"lockscope/analyze/internal/play"
	"lockscope/internal/sqltext"
	"lockscope/rules"
)

// variant is what a pattern means once the logged statements are taken into account.
type variant struct {
	of      PatternID
	shownBy func(*LoggedDeadlock) bool
	// An ID or a Title that is empty stays the pattern's.
	Pattern
	cure cure.ID
}

func variants() []variant {
	return []variant{
		{"check-then-insert", everyStatement(isUpsert), Pattern{
			"upserts-in-gaps", "upserts in each other's gaps",
			"Each upsert has locked a gap of a secondary unique key while checking for a duplicate, and now inserts into the other's.",
			"Write the keys in one order, keep the transaction short, and retry the victim. READ COMMITTED does not remove these locks.",
		}, cure.OneOrder},
		{"check-then-insert", everyStatement(startsWith("update")), Pattern{
			"updates-swap-ranges", "updates into each other's ranges",
			"Each UPDATE changes an indexed column, which moves an entry into the range that the other has searched.",
			"Use READ COMMITTED, or find the rows with a plain SELECT and update them by primary key.",
		}, cure.ReadCommitted},
		{"shared-check-then-insert", func(d *LoggedDeadlock) bool { return d.Transactions[0].SQL != d.Transactions[1].SQL }, Pattern{
			Evidence: "Each wants to insert into a gap that another holds in share mode. The statements differ, so that is likely from a read " +
				"that found no row: LOCK IN SHARE MODE, or any SELECT at SERIALIZABLE. If they insert the same key, it may be from " +
				"duplicate-key checks.",
			Remedy: "That read has to go, or to stop locking: let a unique key do the check. An upsert does not help while the read stays.",
		}, cure.ReadCommitted},
		{"share-then-write", everyStatement(startsWith("insert")), Pattern{
			Evidence: "Each INSERT has share-locked the entry with its key, to check for a duplicate. That row has been deleted, so each " +
				"now wants to write over it.",
			Remedy: "Use INSERT … ON DUPLICATE KEY UPDATE, whose check is exclusive.",
		}, cure.Upsert},
		{"share-then-write", anyWait(func(_ *LoggedDeadlock, w LoggedWait) bool { return !w.Wanted.isOnRow() }), Pattern{
			Evidence: "Each holds a share lock on the entry that it wants to write. In a unique key, an INSERT that met error 1062 leaves " +
				"one, as INSERT IGNORE does.",
			Remedy: "Make the INSERT and the UPDATE one INSERT … ON DUPLICATE KEY UPDATE. To read FOR UPDATE first would deadlock anew " +
				"when the row is missing. " +
				"If the lock is from a share-mode read, make that FOR UPDATE.",
		}, cure.Upsert},
		{"duplicate-key-check", both(onOneEntry, anyWait(behindWaiter)), Pattern{
			Evidence: "A transaction holds an entry and inserts its key again, or one next to it. Its check queues behind another, which " +
				"waits for that entry.",
			Remedy: "UPDATE the row in place, or upsert it, rather than delete and insert it; insert new keys in ascending order.",
		}, cure.Upsert},
		{"duplicate-key-check", anyWait(func(_ *LoggedDeadlock, w LoggedWait) bool { return w.Wanted.isOnRow() && blockedByShared(nil, w) }),
			Pattern{
				Evidence: "An INSERT waits for another's new entry with its unique key. Its foreign key check has share-locked the parent " +
					"row, which that other now writes.",
				Remedy: "Update the parent, or read it FOR UPDATE, before inserting its child.",
			}, cure.ExclusiveFirst},
		{"opposite-order", anyWait(readsForWrite), Pattern{
			"subquery-share-lock", "a write's subquery",
			"The subquery or join of a write share-locks the rows that it reads, and waits for one that another has written.",
			"Use READ COMMITTED, under which an UPDATE's subquery takes no locks; or lock the row that is updated before writing those " +
				"that it counts.",
		}, cure.ReadCommitted},
	}
}

// usualCures has the cure that each pattern's own remedy names first.
var usualCures = map[PatternID]cure.ID{
	"shared-check-then-insert": cure.Upsert, "check-then-insert": cure.Upsert, "duplicate-key-check": cure.OneOrder,
	"share-then-write": cure.ExclusiveFirst, "insert-behind-a-waiter": cure.ReadCommitted, "wider-lock-behind-a-waiter": cure.ExclusiveFirst,
	"two-indexes": cure.ByPrimaryKey, "opposite-order": cure.OneOrder, "gap-against-row": cure.ReadCommitted, "auto-increment": cure.Retry,
}

// advise fits the pattern to the logged statements, and to their plans if there is a model with tables.
func (d *LoggedDeadlock) advise(m *play.Model) {
	if d.Pattern == nil {
		return
	}
	first := usualCures[d.Pattern.ID]
	if at := slices.IndexFunc(variants(), func(v variant) bool { return v.of == d.Pattern.ID && v.shownBy(d) }); at >= 0 {
		v := variants()[at]
		d.Pattern, first = &Pattern{cmp.Or(v.ID, d.Pattern.ID), cmp.Or(v.Title, d.Pattern.Title), v.Evidence, v.Remedy}, v.cure
	}
	if m != nil {
		if wide := d.wideSearch(m); wide != nil {
			d.Pattern = &Pattern{"wide-search", "a search that locks more than it is after", wide.Cause, wide.Advice}
			first = wide.ID
		}
	}
	d.Cures = []cure.Cure{{ID: first, Verdict: cure.Untested, Advice: d.Pattern.Remedy}}
}

// wideSearch looks at the statements that wait for rows. A short wait for a gap says little about how a statement searches.
func (d *LoggedDeadlock) wideSearch(m *play.Model) *cure.Suggestion {
	for i, wait := range d.Cycle {
		if wait.Wanted.Kind.HasRecord() && !onOneEntry(d) {
			if found := cure.Suggest(m.Engine, m.Catalog, d.Transactions[i].SQL, wait.Wanted.Table); found != nil {
				return found
			}
		}
	}
	return nil
}

func (l LoggedLock) isOnRow() bool {
	return l.clustered || l.Index == "PRIMARY" || l.Index == "GEN_CLUST_INDEX"
}

func everyStatement(test func(sql string) bool) func(*LoggedDeadlock) bool {
	return func(d *LoggedDeadlock) bool {
		return !slices.ContainsFunc(d.Transactions, func(t LoggedTransaction) bool { return !test(t.SQL) })
	}
}

func startsWith(verb string) func(string) bool {
	return func(sql string) bool {
		lexer := sqltext.Lexer{Text: sql}
		return lexer.Next().Is(verb)
	}
}

func isUpsert(sql string) bool {
	return startsWith("replace")(sql) || sqltext.HasWord(sql, "duplicate")
}

func behindWaiter(_ *LoggedDeadlock, w LoggedWait) bool {
	return w.Blockers != nil && w.Blockers[0].Waiting
}

func readsForWrite(d *LoggedDeadlock, w LoggedWait) bool {
	sql := d.Transactions[slices.IndexFunc(d.Transactions, func(t LoggedTransaction) bool { return t.Session == w.Wanted.Session })].SQL
	return w.Wanted.Mode == rules.S && !startsWith("select")(sql) && sqltext.HasWord(sql, "select", "join") && strings.Contains(sql, w.Wanted.Table)
}
