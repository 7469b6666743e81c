package innodb

import (
	"cmp"
	"slices"

	"lockscope/internal/sqlerr"
	"lockscope/rules"
	"lockscope/schema"
)

// Duplicate is the error of a write whose key is already in a unique index.
type Duplicate struct {
	Index *schema.Index
	Row   schema.Row // the row that was refused
}

func (d *Duplicate) Error() string { return d.Unwrap().Error() }

// Unwrap gives the server's error.
func (d *Duplicate) Unwrap() error { return d.Index.Duplicate(d.Row) }

// write is a change to one row. old is nil for an insert, and new for a delete.
type write struct {
	table    *schema.Table
	old, new schema.Row
	// cause is the foreign key that cascaded to this row, at the given depth.
	cause *schema.ForeignKey
	depth int
	// successor is the row that REPLACE puts in old's place.
	successor schema.Row
}

// Write inserts a row (old is nil), deletes one (new is nil) or updates one.
// The caller has locked old. A write that fails is undone, and keeps its locks.
func (t *Trx) Write(table *schema.Table, old, new schema.Row) error {
	if old == nil {
		t.number(table, new)
	}
	return t.writeOrUndo(write{table: table, old: old, new: new})
}

// number gives a row of a table without a key its hidden id.
func (t *Trx) number(table *schema.Table, row schema.Row) {
	if id := table.RowID(); id != nil {
		counters := t.system.Counters(table)
		row[id.Position] = schema.UintValue(counters.RowID)
		counters.RowID++
	}
}

// Replace removes the row that REPLACE's new one duplicates: by updating it to new, or by deleting it.
func (t *Trx) Replace(table *schema.Table, old, new schema.Row, inPlace bool) error {
	w := write{table: table, old: old, successor: new}
	if inPlace {
		w.new = new
	}
	return t.writeOrUndo(w)
}

func (t *Trx) writeOrUndo(w write) error {
	table := w.table
	t.written = t.written || table.Engine == schema.InnoDB
	savepoint := t.Savepoint()
	err := t.write(w)
	if err != nil && !EndsTransaction(err) {
		t.RollbackTo(savepoint)
	}
	if table.Engine != schema.InnoDB {
		t.makePermanent(savepoint)
	}
	return err
}

// makePermanent forgets how to undo changes, for tables without transactions.
func (t *Trx) makePermanent(savepoint Savepoint) {
	for _, c := range t.changes[savepoint:] {
		if c.entry.Writer = nil; c.entry.Deleted && t.system.Tree(c.index).Get(c.entry.Key) == c.entry {
			t.system.remove(c.index, c.entry)
		}
	}
	t.changes = t.changes[:savepoint]
}

// EndsTransaction reports whether an error rolls back the whole transaction, not only its statement.
func EndsTransaction(err error) bool {
	code := sqlerr.CodeOf(err)
	return code == sqlerr.Deadlock || code == sqlerr.RecordChanged
}

// writeInPieces sends a write to its row's partition. A row that moves enters the new one before it leaves the old.
func (t *Trx) writeInPieces(w write) error {
	entering, leaving := write{new: w.new}, write{old: w.old}
	if w.new != nil {
		if entering.table = w.table.PieceOf(w.new); entering.table == nil {
			return w.table.NoPartition(w.new)
		}
	}
	if w.old != nil {
		leaving.table = w.table.PieceOf(w.old)
	}
	if w.table = cmp.Or(entering.table, leaving.table); leaving.table == nil || leaving.table == w.table {
		return t.writeIndexes(w, false)
	}
	t.number(entering.table.Whole(), w.new)
	if err := t.writeIndexes(entering, false); err != nil {
		return err
	}
	return t.writeIndexes(leaving, false)
}

func (t *Trx) write(w write) error {
	if w.table.Partitions != nil {
		return t.writeInPieces(w)
	}
	if t.system.Engine.ServerForeignKeys {
		return t.writeWithServerChecks(w)
	}
	return t.writeIndexes(w, true)
}

// writeIndexes changes one index after another: it marks the old entry deleted, then inserts the new one.
func (t *Trx) writeIndexes(w write, checkForeignKeys bool) error {
	if err := t.LockTable(w.table, rules.IX, rules.Intention); err != nil {
		return err
	}
	for _, index := range w.table.Indexes {
		if index.Array != nil {
			if err := t.moveItems(w, index); err != nil {
				return err
			}
			continue
		}
		if !w.changes(index.Fields) {
			if index.Clustered {
				t.put(index, index.Key(w.new), w.new, false)
			}
			continue
		}
		if err := t.moveEntry(w, index, checkForeignKeys); err != nil {
			return err
		}
	}
	return nil
}

// moveItems changes the entries of a multi-valued index that only one of the two rows has.
func (t *Trx) moveItems(w write, index *schema.Index) error {
	var rows [2][]schema.Row
	for i, row := range []schema.Row{w.old, w.new} {
		if row != nil {
			rows[i] = index.EntryRows(row)
		}
	}
	for i := range rows {
		for _, row := range rows[i] {
			if slices.ContainsFunc(rows[1-i], func(other schema.Row) bool { return index.Key(other) == index.Key(row) }) {
				continue
			}
			if err := t.moveEntry([]write{{old: row}, {new: row}}[i], index, false); err != nil {
				return err
			}
		}
	}
	return nil
}

// changes reports whether the write changes the stored bytes of some fields, as 'a' to 'A' does.
func (w write) changes(fields []schema.Part) bool {
	return w.old == nil || w.new == nil || slices.ContainsFunc(fields, func(p schema.Part) bool {
		return p.Cut(w.old[p.Column.Position]) != p.Cut(w.new[p.Column.Position])
	})
}

func (t *Trx) moveEntry(w write, index *schema.Index, checkForeignKeys bool) error {
	if w.old != nil {
		if err := retrying(func() error { return t.markDeleted(index, w.old) }); err != nil {
			return err
		}
		if checkForeignKeys {
			if err := t.checkChildren(w, index); err != nil {
				return err
			}
		}
	}
	if w.new == nil {
		return nil
	}
	return retrying(func() error {
		if checkForeignKeys {
			if err := t.checkParents(w, index); err != nil {
				return err
			}
		}
		return t.insertEntry(index, w.new)
	})
}

func (t *Trx) markDeleted(index *schema.Index, row schema.Row) error {
	entry := t.system.Tree(index).Get(index.Key(row))
	if err := t.mayWrite(index, entry, exclusiveRecord, rules.Implicit); err != nil {
		return err
	}
	t.put(index, entry.Key, row, true)
	return nil
}

func (t *Trx) insertEntry(index *schema.Index, row schema.Row) error {
	if index.MustBeUnique(row) {
		if err := t.checkDuplicate(index, row); err != nil {
			return err
		}
	}
	key := index.Key(row)
	next := t.system.Tree(index).AtOrAbove(key)
	if keyOf(next) == key { // a delete-marked entry with this very key is brought back
		if err := t.mayWrite(index, next, exclusiveRecord, rules.Implicit); err != nil {
			return err
		}
		t.put(index, key, row, false)
		return nil
	}
	intention := rules.Lock{Mode: rules.X, Kind: rules.InsertIntention}
	if _, err := t.acquire(Request{place: placeOf(index, next), Lock: intention, rule: rules.Inserting, implicit: true, Inserts: key}); err != nil {
		return err
	}
	t.system.inheritSplit(index, t.put(index, key, row, false), next)
	return nil
}

// checkDuplicate locks the entries that have a row's unique key, and fails at a live one.
func (t *Trx) checkDuplicate(index *schema.Index, row schema.Row) error {
	tree, key := t.system.Tree(index), schema.KeyOf(index.Parts, row)
	entry := tree.AtOrAbove(key)
	if !entry.startsWith(key) {
		return nil
	}
	mode := rules.S
	if t.Upserting {
		mode = rules.X
	}
	t.checking = true
	t.CheckedPrimaryDuplicate = t.CheckedPrimaryDuplicate || index.Clustered && t.Isolation.LocksGaps()
	for ; ; entry = tree.Above(entry.Key) {
		position := positionFor(key, entry)
		if _, err := t.lockToRead(index, entry, mode, rules.Duplicate(t.system.Engine, mode, index.Clustered, position),
			false); err != nil {
			return err
		}
		if position == rules.Inside && !entry.Deleted {
			return &Duplicate{index, row}
		}
		if position != rules.Inside || index.Clustered {
			return nil
		}
	}
}

func positionFor(key schema.Key, entry *Entry) rules.Position {
	switch {
	case entry == nil:
		return rules.Supremum
	case entry.startsWith(key):
		return rules.Inside
	}
	return rules.DifferentKey
}
