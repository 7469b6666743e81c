package collide

import (
	"slices"
	"strings"

	"lockscope/schema"
)

// relateVariables works out which variables are not free, and which keep their order.
func (r *run) relateVariables() {
	for _, s := range r.statements {
		r.findGenerated(s)
	}
	for _, v := range r.variables {
		if s := v.first(); v.source == chosen && r.isNewKey(s) && (r.Logged && looksRandom(s.Literal) || !r.Logged && !r.movesRow(s)) {
			v.source = own
		}
		r.findReturned(v)
	}
	for _, s := range r.statements {
		r.tieToRows(s)
	}
	r.findUnordered()
	for _, d := range r.domains {
		if r.Logged {
			slices.SortStableFunc(d.variables, func(a, b *variable) int { return compareLiterals(a.first().Literal, b.first().Literal) })
		}
	}
}

// movesRow reports whether an inserted key is that of a row which the run deletes from another table. Two runs can move the same row.
func (r *run) movesRow(inserted *slot) bool {
	for s := range r.slots() {
		if c := inserted.column; s.use == sought && s.in.deletes() && s.column != nil && s.column.table != c.table && !c.AutoIncrement &&
			s.column.distinct && strings.EqualFold(s.column.Name, c.Name) {
			return true
		}
	}
	return false
}

// findGenerated takes the keys that turn up after an INSERT without one for those that it has generated.
func (r *run) findGenerated(insert *statement) {
	if !insert.insertsPlainly() || insert.MayFail || insert.target().AutoIncrement() == nil {
		return
	}
	counter := r.columns[insert.target().AutoIncrement()]
	if slices.ContainsFunc(insert.slots, func(s *slot) bool { return s.column == counter && s.variable != nil && s.Value != "0" }) {
		return
	}
	var fresh []*variable
	for _, v := range r.variables {
		if v.root() == counter && v.source == chosen {
			if v.first().in.at.Statement > insert.at.Statement {
				fresh = append(fresh, v)
			}
		}
	}
	// A new id is above every one that the run has used before.
	fresh = slices.DeleteFunc(fresh, func(v *variable) bool {
		return r.Logged && slices.ContainsFunc(v.domain.variables, func(old *variable) bool {
			return old.first().in.at.Statement <= insert.at.Statement && compareLiterals(old.first().Literal, v.first().Literal) > 0
		})
	})
	rows, later := len(insert.outline.Insertion.Values), 0
	for _, s := range r.statements {
		if s.at.Statement > insert.at.Statement && s.target() == insert.target() {
			later += len(s.outline.Insertion.Values)
		}
	}
	if r.Logged {
		slices.SortStableFunc(fresh, func(a, b *variable) int { return compareLiterals(a.first().Literal, b.first().Literal) })
		fresh = fresh[max(len(fresh)-rows-later, 0):]
	}
	for nth, v := range fresh[:min(max(rows, 1), len(fresh))] {
		v.source, v.from, v.nth = generated, []*statement{insert}, nth
	}
}

// findReturned takes a key that turns up after a locking read, which returned that column without naming it, for one that was read.
func (r *run) findReturned(v *variable) {
	first := v.first()
	if v.source != chosen || first.use == inserted && !first.column.constrained || first.use == assigned {
		return
	}
	for _, s := range r.statements {
		if s.at.Statement >= first.in.at.Statement {
			break
		}
		namesIt := slices.ContainsFunc(s.slots, func(slot *slot) bool { return slot.variable != nil && slot.variable.domain == v.domain })
		if r.fieldFor(s, v) >= 0 && !namesIt {
			v.source, v.from = returned, append(v.from, s)
		}
	}
	for _, other := range v.domain.variables {
		if other.number < v.number && other.source == returned {
			v.nth++
		}
	}
}

// fieldFor finds the field of a read that can give a variable its value: the row's own key, or that of its one parent.
func (r *run) fieldFor(read *statement, v *variable) int {
	byKey := slices.ContainsFunc(read.slots, func(s *slot) bool { return s.rowOf() != nil })
	return read.fieldOf(func(field *schema.Column) bool {
		c := r.columns[field]
		return c != nil && c.root == v.root() &&
			(c == c.root && c.table.IsUniqueColumn(field) || !byKey && c != c.root && len(v.domain.variables) == 1 && v.first().searches())
	})
}

// rowOf is the table in which the slot picks one row by itself; nil if there is none.
func (s *slot) rowOf() *table {
	if s.variable != nil && s.searches() && s.column.table.IsUniqueColumn(s.column.Column) {
		return s.column.table
	}
	return nil
}

// tieToRows keeps the values of one row together.
func (r *run) tieToRows(s *statement) {
	var row *variable
	leaders := map[int]*variable{}
	for _, slot := range s.slots {
		v := slot.variable
		if slot.rowOf() != nil && slot.use == sought {
			row = v
		}
		if v == nil || slot.use != inserted || v.source != chosen || slot.column.constrained ||
			!slot.column.table.IsUniqueColumn(slot.column.Column) {
			continue
		}
		if leader := leaders[slot.row]; leader == nil {
			leaders[slot.row] = v
		} else if v.first() == slot && leader != v {
			v.follows = leader
		}
	}
	if row != nil && s.savesWholeRow() {
		for _, written := range s.slots {
			if written.use == assigned && written.variable != nil && !written.variable.has((*slot).searches) {
				written.sameRow = row
			}
		}
	}
}

// savesWholeRow reports whether an UPDATE writes nearly every column, as some ORMs do whatever has changed.
func (s *statement) savesWholeRow() bool {
	const keptBack = 3
	change := s.outline.Change
	return change != nil && len(change.Set) >= max(len(change.Targets[0].Table.Declared())-keptBack, keptBack)
}
