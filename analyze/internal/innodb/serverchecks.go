package innodb

import (
	"cmp"

	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// writeWithServerChecks is a write whose foreign keys are checked above InnoDB:
// by ordinary locking searches, before the row itself changes.
func (t *Trx) writeWithServerChecks(w write) error {
	if w.old != nil {
		if err := t.searchChildren(w); err != nil {
			return err
		}
	}
	if w.new != nil {
		if err := t.searchParents(w); err != nil {
			return err
		}
	}
	return t.writeIndexes(w, false)
}

// CheckParentsEarly makes an insert's check where that comes before its auto-increment id is drawn: above InnoDB.
func (t *Trx) CheckParentsEarly(table *schema.Table, row schema.Row) error {
	if !t.system.Engine.ServerForeignKeys || table.AutoIncrement() == nil {
		return nil
	}
	return t.searchParents(write{table: table, new: row})
}

func (t *Trx) searchParents(w write) error {
	references, err := t.parents(w.table)
	for _, r := range references {
		key, complete := r.across(r.child, r.parent, w.new, nil)
		if !complete || r.ForeignKey == w.cause || !w.changes(r.child.Fields[:len(r.Columns)]) {
			continue
		}
		fields := r.parent.Fields[:len(r.Columns)]
		if r.parent.Table == w.table && schema.KeyOf(fields, key) == schema.KeyOf(fields, w.new) {
			continue // the row is its own parent
		}
		cursor, err := t.Open(Search{Index: r.parent, Range: Point(r.parent, len(r.Columns), key), Mode: rules.S, Covered: true,
			Rule: rules.ForeignKey})
		if err != nil {
			return err
		}
		if row, err := cursor.Next(); row == nil {
			return cmp.Or(err, r.noParent())
		}
	}
	return err
}

func (t *Trx) searchChildren(w write) error {
	references, err := t.children(w.table)
	change := w
	if w.successor != nil { // REPLACE counts as a delete, but only of the keys that it changes
		change.new, w.new = w.successor, nil
	}
	for _, r := range references {
		key, complete := r.across(r.parent, r.child, w.old, nil)
		if complete && change.changes(r.parent.Fields[:len(r.Columns)]) {
			if err := t.searchChildrenOf(r, w, key); err != nil {
				return err
			}
		}
	}
	return err
}

func (t *Trx) searchChildrenOf(r reference, w write, key schema.Row) error {
	search := Search{Index: r.child, Range: Point(r.child, len(r.Columns), key), Mode: rules.X, Rule: rules.ForeignKey}
	if r.action(w) == syntax.Restrict {
		search.Mode, search.Covered = rules.S, true
	}
	cursor, err := t.Open(search)
	for err == nil {
		var row schema.Row
		switch row, err = cursor.Next(); {
		case row == nil:
			return err
		case r.action(w) == syntax.Restrict:
			return r.hasChildren()
		case r.Child != w.table || r.Child.Clustered().Key(row) != w.table.Clustered().Key(w.old):
			err = t.cascade(r, w, row)
		}
	}
	return err
}
