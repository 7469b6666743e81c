package innodb

import (
	"slices"
	"strings"

	"lockscope/internal/sqlerr"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// maxCascade is how deep a server lets cascades nest.
const maxCascade = 15

// reference is a foreign key with the index that holds it on each side.
type reference struct {
	*schema.ForeignKey
	child, parent *schema.Index
}

func (s *System) resolve(f *schema.ForeignKey) (reference, error) {
	r := reference{ForeignKey: f, child: f.Child.IndexOn(f.ColumnNames())}
	parent := s.Catalog.Table(f.Parent)
	if parent == nil {
		return r, f.Place.Errorf("foreign key %s refers to table %q, which the schema lacks", f.Name, f.Parent)
	}
	if r.parent = parent.IndexOn(f.ParentColumns); r.parent == nil || len(r.parent.Fields) < len(f.Columns) {
		return r, f.Place.Errorf("foreign key %s refers to columns of %s that no index starts with", f.Name, parent.Name)
	}
	return r, nil
}

// parents lists the foreign keys of a table.
func (t *Trx) parents(table *schema.Table) ([]reference, error) {
	return t.references(slices.SortedFunc(slices.Values(table.ForeignKeys),
		func(a, b *schema.ForeignKey) int { return strings.Compare(a.Name, b.Name) }))
}

// children lists the foreign keys that point at a table.
func (t *Trx) children(table *schema.Table) ([]reference, error) {
	if t.system.Engine.ServerForeignKeys {
		return t.references(t.system.Catalog.ReferencingByAge(table))
	}
	return t.references(t.system.Catalog.Referencing(table))
}

func (t *Trx) references(keys []*schema.ForeignKey) ([]reference, error) {
	if t.SkipForeignKeys {
		return nil, nil
	}
	var all []reference
	for _, f := range keys {
		r, err := t.system.resolve(f)
		if err != nil {
			return nil, err
		}
		all = append(all, r)
	}
	return all, nil
}

// across carries a row's key from one side of the reference to the other, into
// a copy of onto. complete is false if the key has a NULL, which refers to nothing.
func (r reference) across(from, to *schema.Index, row, onto schema.Row) (_ schema.Row, complete bool) {
	other := make(schema.Row, len(to.Table.Columns))
	copy(other, onto)
	complete = true
	for i := range r.Columns {
		target := to.Fields[i].Column
		other[target.Position], _ = target.Type.Store(row[from.Fields[i].Column.Position])
		complete = complete && !other[target.Position].IsNull()
	}
	return other, complete
}

func (r reference) noParent() error {
	return sqlerr.New(sqlerr.NoReferencedRow, "foreign key %s: %s has no such row", r.Name, r.parent.Table.Name)
}

func (r reference) hasChildren() error {
	return sqlerr.New(sqlerr.RowIsReferenced, "foreign key %s: rows of %s refer to this row", r.Name, r.Child.Name)
}

func (r reference) action(w write) syntax.Action {
	if w.new == nil {
		return r.OnDelete
	}
	return r.OnUpdate
}

// cascade does to a locked child row what the parent's write asks for.
func (t *Trx) cascade(r reference, parent write, row schema.Row) error {
	w := write{table: r.Child, old: row, cause: r.ForeignKey, depth: parent.depth + 1}
	if w.depth >= maxCascade {
		return sqlerr.New(sqlerr.CascadeTooDeep, "foreign keys cascade more than %d levels deep", maxCascade)
	}
	switch {
	case r.action(parent) == syntax.SetNull:
		w.new, _ = r.across(r.parent, r.child, make(schema.Row, len(parent.old)), row)
	case parent.new != nil:
		w.new, _ = r.across(r.parent, r.child, parent.new, row)
	}
	if w.new != nil && parent.new != nil && r.Child == parent.table {
		return r.hasChildren() // an update may not cascade into its own table
	}
	err := t.write(w)
	if sqlerr.CodeOf(err) == sqlerr.DuplicateKey {
		return sqlerr.New(sqlerr.CascadeDuplicate, "foreign key %s: the cascade would make a duplicate in %s", r.Name, r.Child.Name)
	}
	return err
}

// checkParents is InnoDB's check before a row enters an index that holds foreign keys.
func (t *Trx) checkParents(w write, index *schema.Index) error {
	references, err := t.parents(w.table)
	for _, r := range references {
		key, complete := r.across(r.child, r.parent, w.new, nil)
		if r.child != index || !complete || r.ForeignKey == w.cause {
			continue
		}
		found := false
		if err := t.eachReferenced(r, r.parent, key, func(*Entry) (bool, error) { found = true; return false, nil }); err != nil {
			return err
		}
		if !found {
			return r.noParent()
		}
	}
	return err
}

// checkChildren is InnoDB's check after a row has left an index that foreign keys point at.
func (t *Trx) checkChildren(w write, index *schema.Index) error {
	references, err := t.children(w.table)
	for _, r := range references {
		key, complete := r.across(r.parent, r.child, w.old, nil)
		if r.parent != index || !complete || !w.changes(index.Fields[:len(r.Columns)]) {
			continue
		}
		if err := retrying(func() error {
			return t.eachReferenced(r, r.child, key, func(child *Entry) (bool, error) { return true, t.onChild(r, w, child) })
		}); err != nil {
			return err
		}
	}
	return err
}

func (t *Trx) onChild(r reference, w write, child *Entry) error {
	if r.action(w) == syntax.Restrict {
		return r.hasChildren()
	}
	if err := t.LockTable(r.Child, rules.IX, rules.Intention); err != nil {
		return err
	}
	row := t.system.RowOf(r.Child, child.Row)
	if _, err := t.lockToRead(r.Child.Clustered(), row, rules.X, rules.Reference(t.Isolation, rules.Inside, false), false); err != nil ||
		row.Deleted {
		return err
	}
	return t.cascade(r, w, row.Row)
}

// eachReferenced share-locks its way through the entries that have a key, and visits the live ones.
func (t *Trx) eachReferenced(r reference, index *schema.Index, row schema.Row, visit func(*Entry) (more bool, err error)) error {
	if err := t.LockTable(index.Table, rules.IS, rules.Intention); err != nil {
		return err
	}
	t.checking = true
	tree, key := t.system.Tree(index), schema.KeyOf(index.Fields[:len(r.Columns)], row)
	for entry := tree.AtOrAbove(key); ; entry = tree.Above(entry.Key) {
		position := positionFor(key, entry)
		deleted := position == rules.Inside && entry.Deleted
		if _, err := t.lockToRead(index, entry, rules.S, rules.Reference(t.Isolation, position, deleted), false); err != nil ||
			position != rules.Inside {
			return err
		}
		if deleted {
			continue
		}
		if more, err := visit(entry); !more || err != nil {
			return err
		}
	}
}
