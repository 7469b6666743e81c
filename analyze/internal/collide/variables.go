package collide

import (
	"slices"
	"strings"

	"lockscope/analyze/internal/expr"
)

// variable is a key that a run uses, wherever it does.
type variable struct {
	// number is its place in a binding.
	number int
	slots  []*slot
	domain *domain
	// follows is the key of the same inserted row, whose number it has.
	follows *variable
	source  provenance
	// from are the statements that give it its value. It is the nth of what they insert or return.
	from []*statement
	nth  int
}

// provenance is where a variable's value comes from.
type provenance uint8

const (
	chosen provenance = iota
	// own is a key that no other run has, such as a UUID.
	own
	// generated is an AUTO_INCREMENT value of the same run, and returned a value of a row that the run has locked.
	generated
	returned
)

// domain has the variables whose values can be compared, from the least up.
type domain struct {
	variables []*variable
	// unordered says that nothing keeps them in this order.
	unordered bool
}

func (v *variable) first() *slot                   { return v.slots[0] }
func (v *variable) root() *column                  { return v.first().column.root }
func (v *variable) has(test func(*slot) bool) bool { return slices.ContainsFunc(v.slots, test) }

// varies reports whether a slot takes the value of a variable.
func (r *run) varies(s *slot) bool {
	switch c := s.column; {
	case c == nil || c.kind != key || s.role != expr.Point:
		return false
	case s.known && !r.Logged:
		return s.use == inserted && r.isNewKey(s) && !r.seeks(s) && !r.insertsShared(s.column)
	case c.Type.Kind.IsTemporal():
		return s.searches() || c.distinct
	}
	return true
}

// isNewKey reports whether a plain INSERT stores the slot's value in a unique key that refers to nothing.
func (r *run) isNewKey(s *slot) bool {
	return s.use == inserted && s.column.distinct && s.column.root == s.column && s.in.insertsPlainly() && !s.in.MayFail
}

// insertsShared reports whether the run inserts a constant into a column that another transaction has too. They are then meant to meet.
func (r *run) insertsShared(c *column) bool {
	for s := range r.slots() {
		if s.column == c && s.known && s.use == inserted && r.users[constantIn{c.table, s.Value}] > 1 {
			return true
		}
	}
	return false
}

func (r *run) seeks(like *slot) bool {
	for s := range r.slots() {
		if s.column != nil && s.column.root == like.column.root && s.Value == like.Value && s.use != inserted {
			return true
		}
	}
	return false
}

// findVariables gives equal values, or placeholders of one name, the same variable.
func (r *run) findVariables() {
	type identity struct {
		root *column
		text string
	}
	r.variables, r.domains = nil, nil
	byIdentity, byText, merged := map[identity]*variable{}, map[string][]*variable{}, map[*column]*column{}
	rootOf := func(c *column) *column {
		for c = c.root; merged[c] != nil; {
			c = merged[c]
		}
		return c
	}
	for s := range r.slots() {
		if s.variable = nil; !r.varies(s) {
			continue
		}
		text := s.identity()
		v := byIdentity[identity{s.column.root, text}]
		for _, other := range byText[text] {
			if v == nil && (s.known || s.name != "") && mayBeOneValue(s.column, other.first().column) {
				if v = other; rootOf(s.column) != rootOf(other.root()) {
					merged[rootOf(s.column)] = rootOf(other.root())
				}
			}
		}
		if v == nil {
			v = &variable{number: len(r.variables)}
			r.variables, byText[text] = append(r.variables, v), append(byText[text], v)
		}
		s.variable, v.slots, byIdentity[identity{s.column.root, text}] = v, append(v.slots, s), v
	}
	domains := map[*column]*domain{}
	for _, v := range r.variables {
		if v.domain = domains[rootOf(v.root())]; v.domain == nil {
			v.domain = &domain{}
			domains[rootOf(v.root())], r.domains = v.domain, append(r.domains, v.domain)
		}
		v.domain.variables = append(v.domain.variables, v)
	}
}

func (s *slot) identity() string {
	switch {
	case s.known:
		return "=" + strings.ToLower(strings.TrimRight(s.Value, map[bool]string{true: "%"}[s.use == pattern]))
	case strings.Trim(s.name, "0123456789") == "": // $1 of one statement is not that of the next
		s.name = ""
		if s.use == inserted && s.row > 0 && s.column.distinct {
			return strings.Repeat("?", 1+s.row)
		}
	}
	return "?" + s.name
}

// mayBeOneValue reports whether equal values in two columns may be more than chance. The primary keys of two tables are not.
func mayBeOneValue(a, b *column) bool {
	isID := func(c *column) bool {
		return c.root.distinct && c.root.table.Clustered().Holds(c.root.Column)
	}
	return a.table != b.table && (!isID(a) || !isID(b)) && a.Type.Kind.IsNumber() == b.Type.Kind.IsNumber()
}
