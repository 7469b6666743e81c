package innodb

import (
	"cmp"
	"slices"

	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// Scheduler lets other transactions run.
type Scheduler interface {
	// Suspend returns once Trx.Waiting has become nil.
	Suspend()
	// Wake is called when it has.
	Wake()
	// BeforeLock is called before each request for an entry lock. It reports
	// whether others ran meanwhile, so that the caller must look again.
	BeforeLock(Request) bool
}

// Trx is a transaction.
type Trx struct {
	Session   string
	Isolation rules.Isolation
	// Step and Origin are copied to the locks that the transaction takes.
	Step   int
	Origin *syntax.Origin
	// Upserting makes duplicate checks exclusive, for REPLACE and ON DUPLICATE KEY UPDATE.
	Upserting bool
	// SkipForeignKeys is foreign_key_checks = 0.
	SkipForeignKeys bool
	// CheckedPrimaryDuplicate says that a write of this statement has met an entry with its primary key, at a level that locks gaps.
	CheckedPrimaryDuplicate bool

	system    *System
	scheduler Scheduler
	began     uint64
	snapshot  uint64 // the clock of its read view; 0 without one
	committed uint64 // the clock of its commit; 0 while open
	changes   []change
	stamps    []stamp
	checking  bool
	written   bool

	locks []*Lock
	// structures maps each kind of lock structure that the transaction has to when it was made.
	structures     map[structure]uint64
	structureCount int
	wait           wait
}

// change is an undo record: entry replaced entry.previous.
type change struct {
	index *schema.Index
	entry *Entry
}

func (c change) rowsAdded() int {
	switch wasLive := c.entry.previous != nil && !c.entry.previous.Deleted; {
	case !c.index.Clustered || wasLive != c.entry.Deleted:
		return 0
	case wasLive:
		return -1
	}
	return 1
}

// Begin starts a transaction.
func (s *System) Begin(session string, isolation rules.Isolation, scheduler Scheduler) *Trx {
	t := &Trx{Session: session, Isolation: isolation, system: s, scheduler: scheduler, began: s.tick(), structures: map[structure]uint64{}}
	s.active = append(s.active, t)
	if s.Engine.SnapshotIsolation && isolation == rules.Serializable {
		t.OpenSnapshot()
	}
	return t
}

func (t *Trx) isOpen() bool { return t != nil && t.committed == 0 }

// OpenSnapshot fixes what plain reads see, unless that is fixed already.
func (t *Trx) OpenSnapshot() {
	if t.snapshot == 0 && t.Isolation != rules.ReadUncommitted {
		t.snapshot = t.system.tick()
	}
}

// sees reports whether the transaction's snapshot includes a writer's changes.
func (t *Trx) sees(writer *Trx) bool {
	return t.snapshot == 0 || writer == nil || writer == t || !writer.isOpen() && writer.committed < t.snapshot
}

// EndStatement releases what lasts for one statement only.
func (t *Trx) EndStatement() {
	t.checking, t.Upserting, t.CheckedPrimaryDuplicate = false, false, false
	if !t.Isolation.LocksGaps() {
		t.snapshot = 0
	}
	if t.system.Engine.AutoIncLockMode < 2 {
		t.release(func(l *Lock) bool { return l.Mode == rules.AutoInc })
	}
}

// Savepoint marks how far a rollback goes.
type Savepoint int

// Savepoint marks the present state.
func (t *Trx) Savepoint() Savepoint { return Savepoint(len(t.changes)) }

// RollbackTo undoes the changes since a savepoint. The locks stay.
func (t *Trx) RollbackTo(savepoint Savepoint) {
	t.undo(savepoint, t.Isolation.LocksGaps() && !t.system.Engine.UndoLeavesNoGap)
}

func (t *Trx) undo(savepoint Savepoint, keepLocked bool) {
	for _, c := range slices.Backward(t.changes[savepoint:]) {
		t.system.added[c.index.Table] -= c.rowsAdded()
		if keepLocked && (c.entry.previous == nil || c.entry.previous.Deleted) { // an insert, perhaps over a delete mark
			t.makeExplicit(c.index, c.entry)
		}
		if c.entry.previous != nil {
			t.system.Tree(c.index).pop(c.entry)
			continue
		}
		t.system.remove(c.index, c.entry)
	}
	t.changes = t.changes[:savepoint]
}

// Rollback undoes the transaction and ends it.
func (t *Trx) Rollback() {
	t.undo(0, false)
	t.Commit()
}

// Commit ends the transaction and releases its locks.
func (t *Trx) Commit() {
	s := t.system
	t.committed = s.tick()
	for _, c := range t.changes {
		if c.entry.Deleted {
			s.deleted = append(s.deleted, c)
		}
	}
	if at, open := slices.BinarySearchFunc(s.active, t, func(a, b *Trx) int { return cmp.Compare(a.began, b.began) }); open {
		s.active = slices.Delete(s.active, at, at+1)
	}
	t.release(func(*Lock) bool { return true })
	t.changes = nil
}

// HasWritten reports whether the transaction has tried to change a row of an InnoDB table.
func (t *Trx) HasWritten() bool { return t.written }

// Purge removes the delete-marked entries that no snapshot needs any more.
func (s *System) Purge() {
	s.deleted = slices.DeleteFunc(s.deleted, func(c change) bool {
		if slices.ContainsFunc(s.active, func(t *Trx) bool { return !t.sees(c.entry.Writer) }) {
			return false
		}
		present := s.Tree(c.index).Get(c.entry.Key)
		if present == c.entry {
			s.remove(c.index, c.entry)
		}
		return present == c.entry || present == nil || !present.Writer.isOpen() // else a rollback may bring it back
	})
}

// put installs a new version of an entry.
func (t *Trx) put(index *schema.Index, key schema.Key, row schema.Row, deleted bool) *Entry {
	if now := (stamp{t.Step, t.Origin}); len(t.stamps) == 0 || t.stamps[len(t.stamps)-1] != now {
		t.stamps = append(t.stamps, now)
	}
	entry := &Entry{Key: key, Row: row, Deleted: deleted, Writer: t, stamp: int32(len(t.stamps) - 1)}
	t.system.Tree(index).push(entry)
	t.changes = append(t.changes, change{index, entry})
	t.system.newestWriter[index] = max(t.system.newestWriter[index], t.began)
	t.system.added[index.Table] += change{index, entry}.rowsAdded()
	return entry
}

// remove takes an entry out of its index, merging the gaps on either side.
func (s *System) remove(index *schema.Index, entry *Entry) {
	tree := s.Tree(index)
	tree.Delete(entry)
	s.inheritRemoved(index, entry, tree.Above(entry.Key))
}
