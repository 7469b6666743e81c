package innodb

import (
	"cmp"
	"errors"
	"slices"

	"lockscope/internal/sqlerr"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// Bound is one end of a range of entries.
type Bound struct {
	// Key holds the first fields of an entry. Empty, it leaves that end open.
	Key schema.Key
	// Exclusive leaves out the entries that start with Key.
	Exclusive bool
	// Whole says that Key has all the fields that make an entry of the index unique.
	Whole bool
}

// Range is a stretch of an index, in the index's own order.
type Range struct {
	Low, High Bound
	// Equality says that both bounds are the same values.
	Equality bool
}

// From is the least key that can be in the range.
func (r Range) From() schema.Key {
	if r.Low.Exclusive {
		return After(r.Low.Key)
	}
	return r.Low.Key
}

// To is the least key above the range.
func (r Range) To() schema.Key {
	if r.High.Exclusive {
		return r.High.Key
	}
	return After(r.High.Key)
}

// Search says how to read a range of an index.
type Search struct {
	Index *schema.Index
	Range
	Descending bool
	// MatchFirst compares only the first entry of a descending search with the equality.
	MatchFirst bool
	// Mode is S or X, or empty for a read of the snapshot that locks nothing.
	Mode   rules.Mode
	Policy syntax.WaitPolicy
	// Covered says that the index holds every column that the caller reads.
	Covered bool
	// CoveredIfUncut says that it would, if the entry's prefixes were whole values.
	CoveredIfUncut bool
	// Pushed tests an entry before its row is fetched: index condition pushdown.
	Pushed func(schema.Row) (bool, error)
	// SemiConsistent tests the last committed version of a locked row; the
	// search waits only if that matches. UPDATE does so under READ COMMITTED.
	SemiConsistent func(schema.Row) (bool, error)
	// Rule, if set, replaces the rule of each lock.
	Rule rules.ID
	// Merged is set in the searches of several partitions that take turns.
	Merged *Merged
}

// Merged is what such searches share, since the server has one handle for all the partitions.
type Merged struct {
	endReached bool
	// lockedAnew says that the latest read, in whichever partition, took a new lock.
	lockedAnew bool
}

// Cursor walks an index for a Search, locking as it goes.
type Cursor struct {
	Search
	trx  *Trx
	tree Tree
	// at is the last entry visited. The cursor finds its way by key, so the index may change under it.
	at               *Entry
	done, endReached bool
	// awaited is the entry at which a wait left the cursor. It goes on there, and so misses what was inserted behind it meanwhile.
	awaited *Entry
	// newEntryLock and newRowLock are what the last visit added, for Unlock.
	newEntryLock, newRowLock *Lock
	// rowFrom is the secondary entry that led to newRowLock.
	rowFrom *Entry
	// beforeWait is the entry's new lock from a visit that had to wait for the row. It still counts as new.
	beforeWait *Lock
	// Peeked says that the row just given is a locked row's last committed version. Next then waits for that row.
	Peeked bool
}

// Open starts a search, and takes its table lock or its snapshot.
func (t *Trx) Open(search Search) (*Cursor, error) {
	c := &Cursor{Search: search, trx: t, tree: t.system.Tree(search.Index)}
	switch {
	case search.Index.Table.Engine != schema.InnoDB:
		c.Mode = ""
	case search.Mode == "":
		t.OpenSnapshot()
	default:
		return c, t.LockTable(search.Index.Table, search.Mode.Intention(), rules.Intention)
	}
	return c, nil
}

// Next returns the next row in the range, or nil.
func (c *Cursor) Next() (schema.Row, error) {
	for !c.done {
		row, err := c.step()
		if errors.Is(err, errRetry) {
			continue
		}
		if row != nil || err != nil {
			return row, err
		}
	}
	return nil, nil
}

// step visits one entry. It returns no row if the entry is skipped or ends the search.
func (c *Cursor) step() (schema.Row, error) {
	c.newEntryLock, c.newRowLock = nil, nil
	if m := c.Merged; m != nil {
		c.endReached = m.endReached && c.at != nil
		defer func() { m.endReached = c.endReached }()
	}
	entry, err := c.advance()
	if err != nil || c.done {
		return nil, err
	}
	position := c.position(entry)
	row, err := c.visit(entry, position)
	if c.awaited = nil; errors.Is(err, errRetry) {
		c.awaited = entry
	} else {
		c.Peeked = errors.Is(err, errPeeked)
	}
	if c.Merged != nil {
		c.Merged.lockedAnew = c.newEntryLock != nil || c.newRowLock != nil
	}
	if errors.Is(err, errPeeked) {
		c.awaited = entry
		return row, nil
	}
	skipped := errors.Is(err, errLocked)
	if skipped {
		row, err = nil, c.refused()
	}
	if err != nil {
		return nil, err
	}
	c.at = entry
	c.endReached = c.endReached || c.High.Whole && entry.startsWith(c.High.Key) && position == rules.Inside
	switch {
	case position == rules.PastEnd && row != nil:
		// Only now does the server see that the row is past the end, with both locks taken.
		if c.done = true; !c.Descending {
			c.Unlock()
		}
		return nil, nil
	case position == rules.Supremum || position == rules.DifferentKey:
		c.done = true
	case c.isUnique() && (row != nil || c.Index.Clustered && !skipped):
		c.done = true
	}
	return row, nil
}

func (c *Cursor) isUnique() bool { return c.Equality && c.Low.Whole && c.Index.Unique && !c.Descending }

// advance finds the entry to visit next; nil is the supremum.
func (c *Cursor) advance() (*Entry, error) {
	switch {
	case c.awaited != nil && !c.Descending:
		return c.tree.AtOrAbove(c.awaited.Key), nil
	case c.awaited != nil:
		entry := cmp.Or(c.tree.Get(c.awaited.Key), c.tree.Below(c.awaited.Key))
		c.done = entry == nil
		return entry, nil
	case !c.Descending && c.at == nil:
		return c.tree.AtOrAbove(c.From()), nil
	case !c.Descending:
		next := c.tree.Above(c.at.Key)
		c.done = next == nil && c.at.Key >= c.To() && c.Pushed == nil && c.trx.system.Engine.SparesSupremum
		return next, nil
	}
	start := c.To()
	if c.at != nil {
		start = c.at.Key
	} else if _, err := c.lock(c.tree.AtOrAbove(start), rules.AboveStart); err != nil {
		return nil, err
	}
	entry := c.tree.Below(start)
	c.done = entry == nil
	return entry, nil
}

func (c *Cursor) position(entry *Entry) rules.Position {
	switch {
	case entry == nil:
		return rules.Supremum
	case c.From() <= entry.Key && entry.Key < c.To():
		return rules.Inside
	case c.Equality && (!c.Descending || c.MatchFirst && c.at == nil):
		return rules.DifferentKey
	}
	return rules.PastEnd
}

func (c *Cursor) decide(entry *Entry, position rules.Position) rules.Decision {
	if c.Mode == "" {
		return rules.Decision{}
	}
	return c.attribute(rules.Search(rules.Visit{
		Engine: c.trx.system.Engine, Isolation: c.trx.Isolation, Position: position,
		Clustered: c.Index.Clustered, UniqueIndex: c.Index.Unique, Descending: c.Descending, UniqueSearch: c.isUnique(),
		AtStart:    c.at == nil && !c.Descending && c.Low.Whole && !c.Low.Exclusive && entry.startsWith(c.Low.Key),
		EndReached: c.endReached, DeleteMarked: entry != nil && entry.Deleted,
	}))
}

func (c *Cursor) attribute(d rules.Decision) rules.Decision {
	if c.Rule != "" {
		d.Rule = c.Rule
	}
	return d
}

// lock takes the lock for a visit, and reports whether that covers the record.
func (c *Cursor) lock(entry *Entry, position rules.Position) (hasRecord bool, err error) {
	decision := c.decide(entry, position)
	c.newEntryLock, err = c.trx.lockToRead(c.Index, entry, c.Mode, decision, c.Policy != syntax.Wait || c.readsPastLocks())
	return decision.Kind.HasRecord(), err
}

func (c *Cursor) readsPastLocks() bool {
	return c.SemiConsistent != nil && c.Index.Clustered && !c.isUnique() && !c.trx.Isolation.LocksGaps()
}

func (c *Cursor) visit(entry *Entry, position rules.Position) (schema.Row, error) {
	if position == rules.Supremum || position == rules.DifferentKey {
		_, err := c.lock(entry, position)
		return nil, err
	}
	if c.Mode == "" {
		c.done = position == rules.PastEnd
		return c.snapshotRow(entry)
	}
	engine := c.trx.system.Engine
	if engine.SkipsCommittedDeletes && !c.trx.Isolation.LocksGaps() && entry.Deleted && !entry.Writer.isOpen() {
		return nil, nil
	}
	hasRecord, err := c.lock(entry, position)
	if errors.Is(err, errLocked) && c.readsPastLocks() && engine.QueuesToPeek {
		decision := c.decide(entry, position)
		err = c.trx.queueBriefly(Request{place: placeOf(c.Index, entry), Lock: rules.Lock{Mode: c.Mode, Kind: decision.Kind},
			rule: decision.Rule})
	}
	if errors.Is(err, errLocked) && c.readsPastLocks() {
		return c.semiConsistent(entry, position)
	}
	if err != nil || !hasRecord {
		c.done = err == nil
		return nil, err
	}
	if entry.Deleted {
		c.Unlock()
		return nil, nil
	}
	if c.Index.Clustered {
		return entry.Row, nil
	}
	return c.rowBehind(entry, position)
}

// rowBehind goes from a locked secondary entry to its row.
func (c *Cursor) rowBehind(entry *Entry, position rules.Position) (schema.Row, error) {
	if c.Pushed != nil {
		c.done = position == rules.PastEnd
		passes, err := c.Pushed(entry.Row)
		if c.done || !passes || err != nil {
			c.Unlock()
			return nil, err
		}
	}
	decision := rules.RowBehind(c.Mode, c.Covered || c.CoveredIfUncut && !c.Index.Cuts(entry.Row))
	if decision.Kind == "" {
		return entry.Row, nil
	}
	table := c.Index.Table
	row := c.trx.system.RowOf(table, entry.Row)
	if l := c.beforeWait; c.newEntryLock == nil && l != nil && l.Key == entry.Key {
		c.newEntryLock = l
	}
	c.rowFrom, c.beforeWait = entry, nil
	var err error
	if c.newRowLock, err = c.trx.lockToRead(table.Clustered(), row, c.Mode, c.attribute(decision), c.Policy != syntax.Wait); err != nil {
		c.beforeWait = c.newEntryLock
		return nil, err
	}
	if row.Deleted {
		c.Unlock()
		return nil, nil
	}
	return row.Row, nil
}

// refused handles a lock that NOWAIT or SKIP LOCKED did not get.
func (c *Cursor) refused() error {
	if c.Policy == syntax.NoWait {
		return sqlerr.New(sqlerr.Code(c.trx.system.Engine.NoWaitError), "a row is locked, and NOWAIT is set")
	}
	return nil
}

// semiConsistent skips a locked row whose last committed version does not match, and otherwise waits for it.
func (c *Cursor) semiConsistent(entry *Entry, position rules.Position) (schema.Row, error) {
	committed := entry
	for committed != nil && committed.Writer.isOpen() {
		committed = c.tree.before(committed)
	}
	if committed == nil || committed.Deleted {
		return nil, nil
	}
	if c.done = position == rules.PastEnd; c.done {
		return nil, nil
	}
	if c.Merged != nil && !c.Peeked { // the row is tested only when its turn has come
		return committed.Row, errPeeked
	}
	if matches, err := c.SemiConsistent(committed.Row); !matches || err != nil {
		return nil, err
	}
	_, err := c.trx.lockToRead(c.Index, entry, c.Mode, c.decide(entry, position), false)
	return nil, cmp.Or(err, errRetry)
}

// snapshotRow returns the version of an entry's row that the snapshot has under that entry.
func (c *Cursor) snapshotRow(entry *Entry) (schema.Row, error) {
	version := entry
	if !c.Index.Clustered {
		version = c.trx.system.RowOf(c.Index.Table, entry.Row)
	}
	for version != nil && c.Index.Table.Engine == schema.InnoDB && !c.trx.sees(version.Writer) {
		version = c.trx.system.Tree(c.Index.Table.Clustered()).before(version)
	}
	if version == nil || version.Deleted || !c.Index.Clustered &&
		!slices.ContainsFunc(c.Index.EntryRows(version.Row), func(row schema.Row) bool { return c.Index.Key(row) == entry.Key }) {
		return nil, nil
	}
	if c.Pushed != nil {
		if passes, err := c.Pushed(version.Row); !passes || err != nil {
			return nil, err
		}
	}
	return version.Row, nil
}

// lockToRead is lockEntry, but refuses a row that was changed after the snapshot, where the engine does.
// A change that is still open is waited for, and one that is committed is refused without a wait.
func (t *Trx) lockToRead(index *schema.Index, entry *Entry, mode rules.Mode, decision rules.Decision, noWait bool) (*Lock, error) {
	onRow := index.Clustered && entry != nil && decision.Kind.HasRecord()
	if t.system.Engine.SnapshotIsolation && onRow && !entry.Writer.isOpen() && !t.sees(entry.Writer) {
		return nil, sqlerr.New(sqlerr.RecordChanged, "the row has changed since the snapshot; the transaction was rolled back")
	}
	return t.lockEntry(index, entry, mode, decision, noWait)
}

// Unlock gives back the locks of the row just read, as far as the isolation level and the engine do.
// A lock that had to be waited for, or was held before, stays, unless the engine frees it with its row's.
func (c *Cursor) Unlock() {
	rowLockIsNew := c.newRowLock != nil || c.Index.Clustered && c.newEntryLock != nil
	unlocking := c.trx.system.Engine.Unlocking
	if c.trx.Isolation.LocksGaps() || !unlocking.Releases(c.Index.Clustered, rowLockIsNew) ||
		c.Merged != nil && !c.Merged.lockedAnew && c.trx.system.Engine.PartitionsShareUnlocking {
		return
	}
	if c.newEntryLock == nil && c.newRowLock != nil && unlocking == rules.UnlockWithRow {
		queue := c.trx.system.queues[placeOf(c.Index, c.rowFrom)]
		if i := slices.IndexFunc(queue, func(l *Lock) bool { return l.Trx == c.trx && l.Mode == c.Mode }); i >= 0 {
			c.newEntryLock = queue[i]
		}
	}
	c.trx.unlock(c.newRowLock)
	c.trx.unlock(c.newEntryLock)
}

// Point is the range of the entries that start with a row's values for the first parts of an index.
func Point(index *schema.Index, parts int, row schema.Row) Range {
	fields := index.Fields[:parts]
	whole := parts >= len(index.Parts) && (index.Clustered || index.MustBeUnique(row))
	bound := Bound{Key: schema.KeyOf(fields, row), Whole: whole}
	return Range{Low: bound, High: bound, Equality: true}
}
