package collide

import (
	"maps"
	"slices"

	"lockscope/internal/input"
	"lockscope/schema"
)

// findUnordered frees the order of the keys that the run has taken out of order. Those that it took in order are probably sorted.
func (r *run) findUnordered() {
	sorted, unsorted := map[*domain]bool{}, map[*domain]bool{}
	for _, keys := range r.keysByIndex() {
		inOrder := slices.IsSortedFunc(keys, func(a, b []*variable) int {
			return slices.CompareFunc(a, b, func(x, y *variable) int { return compareLiterals(x.first().Literal, y.first().Literal) })
		})
		for i, v := range keys[0] {
			if slices.ContainsFunc(keys, func(other []*variable) bool { return i < len(other) && other[i] != v }) {
				sorted[v.domain], unsorted[v.domain] = sorted[v.domain] || inOrder, unsorted[v.domain] || !inOrder
			}
		}
	}
	for _, d := range r.domains {
		if d.unordered = unsorted[d] && !sorted[d]; !r.Logged {
			d.unordered = len(d.variables) > 1 && !slices.ContainsFunc(d.variables, namesAnOrder)
		}
	}
}

var orderWords = []string{"min", "max", "low", "lower", "high", "higher", "first", "second", "lo", "hi", "smaller", "larger", "sorted"}

func namesAnOrder(v *variable) bool {
	return v.first().name == "" || slices.ContainsFunc(input.Words(v.first().name), func(word string) bool { return slices.Contains(orderWords, word) })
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
