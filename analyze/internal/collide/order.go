package collide

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"lockscope/internal/input"
	"lockscope/internal/sqltext"
	"lockscope/schema"
)

// findUnordered frees the order of the keys that the run has taken out of order. Those that a loop took in order are probably sorted.
func (r *run) findUnordered() {
	sorted, unsorted := map[*domain]bool{}, map[*domain]bool{}
	for _, keys := range r.keysByIndex() {
		inOrder := slices.IsSortedFunc(keys, func(a, b []*variable) int {
			return slices.CompareFunc(a, b, func(x, y *variable) int { return compareLiterals(x.first().Literal, y.first().Literal) })
		})
		// Two statements with roles of their own, as a debit and a credit have, are sorted only if they also come the other way round.
		inOrder = inOrder && (r.repeats(keys) || r.hasMirror)
		// Nor can one fixed row, such as a house account, change places with another.
		isSteady := func(key []*variable) bool {
			return !slices.ContainsFunc(key, func(v *variable) bool { return !slices.Contains(v.first().in.Steady, v.first().Value) })
		}
		if steady := slices.DeleteFunc(slices.Clone(keys), func(key []*variable) bool { return !isSteady(key) }); len(steady) == 1 &&
			!r.repeats(keys) {
			inOrder = true
		}
		for i, v := range keys[0] {
			if slices.ContainsFunc(keys, func(other []*variable) bool { return i < len(other) && other[i] != v }) {
				sorted[v.domain], unsorted[v.domain] = sorted[v.domain] || inOrder, unsorted[v.domain] || !inOrder
			}
		}
	}
	for _, d := range r.domains {
		r.takenAsSorted = r.takenAsSorted || r.Logged && sorted[d]
		// In a tree, the order is that of children and their parents.
		if d.unordered = unsorted[d] && !sorted[d] && !r.walksTree(d); !r.Logged {
			d.unordered = len(d.variables) > 1 && !slices.ContainsFunc(d.variables, namesAnOrder)
		}
	}
}

// repeats reports whether the keys are first used by statements of one form.
func (r *run) repeats(keys [][]*variable) bool {
	forms := map[string]bool{}
	for _, key := range keys {
		s := slices.MaxFunc(key, func(a, b *variable) int { return a.firstLocked() - b.firstLocked() }).firstOutsideLists()
		forms[map[bool]string{true: s.column.table.Name, false: s.in.masked}[s.use == inserted]] = true
	}
	return len(forms) < len(keys)
}

// walksTree reports whether a domain's keys descend, in a table whose rows have parents in it.
func (r *run) walksTree(d *domain) bool {
	root := d.variables[0].root()
	hasParents := slices.ContainsFunc(root.table.columns, func(c *column) bool {
		return c != root && (c.root == root || slices.Contains(input.Words(c.Name), "parent"))
	})
	return hasParents && root.table.IsUniqueColumn(root.Column) &&
		slices.IsSortedFunc(d.variables, func(a, b *variable) int { return compareLiterals(b.first().Literal, a.first().Literal) })
}

// mirrored marks the templates that have the same statements as another, in another order.
func mirrored(templates []Template) []bool {
	orders, sets := make([]string, len(templates)), make([]string, len(templates))
	first, differs := map[string]string{}, map[string]bool{}
	for i, t := range templates {
		var forms []string
		for _, s := range t.Runs[0] {
			forms = union(forms, sqltext.Masked(s.SQL))
		}
		orders[i], sets[i] = strings.Join(forms, ";"), strings.Join(slices.Sorted(slices.Values(forms)), ";")
		first[sets[i]] = cmp.Or(first[sets[i]], orders[i])
		differs[sets[i]] = differs[sets[i]] || first[sets[i]] != orders[i]
	}
	marks := make([]bool, len(templates))
	for i := range marks {
		marks[i] = differs[sets[i]]
	}
	return marks
}

var orderWords = []string{"min", "max", "low", "lower", "high", "higher", "first", "second", "lo", "hi", "smaller", "larger", "sorted"}

func namesAnOrder(v *variable) bool {
	return v.first().name == "" || slices.ContainsFunc(input.Words(v.first().name),
		func(word string) bool { return slices.Contains(orderWords, word) })
}

// keysByIndex lists, for each index, the keys that the run looks for or must find free there, in the order of their first use.
func (r *run) keysByIndex() map[*schema.Index][][]*variable {
	all := map[*schema.Index][][]*variable{}
	for _, s := range r.statements {
		rows := map[int]map[*schema.Column]*slot{}
		var tables []*table
		for _, at := range s.slots {
			if at.variable != nil && (at.use == sought || at.use == inserted) {
				if tables = union(tables, at.column.table); rows[at.row] == nil {
					rows[at.row] = map[*schema.Column]*slot{}
				}
				rows[at.row][at.column.Column] = at
			}
		}
		for _, t := range tables {
			for _, index := range t.Indexes {
				for _, row := range slices.Sorted(maps.Keys(rows)) {
					key := keyIn(index, rows[row])
					if key != nil && !slices.ContainsFunc(all[index], func(other []*variable) bool { return slices.Equal(other, key) }) {
						all[index] = append(all[index], key)
					}
				}
			}
		}
	}
	return all
}

func keyIn(index *schema.Index, row map[*schema.Column]*slot) (key []*variable) {
	for _, part := range index.Parts {
		if s := row[part.Column]; s != nil && (index.Unique || s.use == sought) {
			key = append(key, s.variable)
		}
	}
	return key
}
