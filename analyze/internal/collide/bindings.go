package collide

import (
	"slices"
)

// mostBindings bounds the choices of values that a run is played with. Those that differ least from the plainest come first.
const mostBindings = 48

// options lists the numbers that a chosen variable can have.
func (r *run) options(v *variable) []int {
	existing := slices.Clone(mainRows)
	for extra := range max(len(v.domain.variables)-len(mainRows), 0) {
		existing = append(existing, firstFiller+extra)
	}
	missing := []int{inGap, alsoInGap, aboveAll}
	if len(v.domain.variables) > 2 {
		missing = append(missing, lowInGap)
	}
	isNew := func(s *slot) bool { return s.use == inserted && s.column.distinct && !s.column.constrained }
	switch first := v.first(); {
	case v.has(func(s *slot) bool { return s.use == inserted && s.column.isOneToOne() }):
		return slices.Concat(childless[:min(len(v.domain.variables)+1, len(childless))], existing)
	case v.has(func(s *slot) bool { return s.stores() && s.column.constrained }) && !isNew(first):
		return existing
	case isNew(first) && first.in.insertsPlainly() && !first.in.MayFail:
		return append(missing, existing...)
	case first.use == inserted && r.fillsRange(first.column):
		return append(missing, existing...)
	case v.has(isNew), v.has(func(s *slot) bool { return s.use == assigned && s.column.distinct && s.sameRow == nil }):
		return append(existing, missing...)
	case v.has(func(s *slot) bool {
		return s.searches() && slices.Contains(r.insertsInto, s.column.table) && v.has((*slot).stores)
	}):
		return append(existing, inGap)
	case !v.has(func(s *slot) bool {
		return s.sameRow == nil && (s.searches() || s.column.Type.Kind.IsNumber() || s.column.distinct)
	}):
		return existing[:len(v.domain.variables)]
	}
	return existing
}

// choices lists the numbers that a domain's free variables can have together.
func (r *run) choices(d *domain) (free []*variable, all [][]int) {
	free = slices.DeleteFunc(slices.Clone(d.variables), func(v *variable) bool { return v.source != chosen || v.follows != nil })
	var extend func(numbers []int)
	extend = func(numbers []int) {
		if len(numbers) == len(free) {
			all = append(all, numbers)
			return
		}
		for _, n := range r.options(free[len(numbers)]) {
			fits := len(numbers) == 0 || n > numbers[len(numbers)-1] || d.unordered && !slices.Contains(numbers, n)
			if fits && len(all) < 10*mostBindings {
				extend(append(slices.Clip(numbers), n))
			}
		}
	}
	extend(nil)
	// Keys that are alike come first: all of rows, or all in one gap.
	slices.SortStableFunc(all, func(a, b []int) int { return variety(a) - variety(b) })
	if all == nil { // too many for one order
		all = [][]int{make([]int, len(free))}
		for i, v := range free {
			all[0][i] = r.options(v)[i%len(r.options(v))]
		}
	}
	return free, all
}

func variety(numbers []int) int {
	kinds := map[int]bool{}
	for _, n := range numbers {
		kinds[map[int]int{lowInGap: 1, inGap: 1, alsoInGap: 1, aboveAll: 2}[n]] = true
	}
	return len(kinds)
}

// chooseBindings combines the domains' choices: first the same in each, and then with one domain after another off the first.
func (r *run) chooseBindings() (bindings [][]int) {
	free, choices, most := make([][]*variable, len(r.domains)), make([][][]int, len(r.domains)), 1
	for i, d := range r.domains {
		free[i], choices[i] = r.choices(d)
		most = max(most, len(choices[i]))
	}
	ties, tries := r.ties(), 0
	add := func(picks []int) {
		numbers := make([]int, len(r.variables))
		for i, pick := range picks {
			for j, v := range free[i] {
				numbers[v.number] = choices[i][pick%len(choices[i])][j]
			}
		}
		if tries++; r.settle(numbers, ties) && !slices.ContainsFunc(bindings, func(known []int) bool { return slices.Equal(known, numbers) }) {
			bindings = append(bindings, numbers)
		}
	}
	for pick := range min(most, mostBindings/4) {
		add(slices.Repeat([]int{pick}, len(r.domains)))
	}
	var vary func(picks []int, from, left int)
	vary = func(picks []int, from, left int) {
		if left == 0 {
			add(picks)
		}
		for i := from; i < len(picks) && left > 0; i++ {
			for picks[i] = 1; picks[i] < len(choices[i]) && len(bindings) < mostBindings && tries < 50*mostBindings; picks[i]++ {
				vary(picks, i+1, left-1)
			}
			picks[i] = 0
		}
	}
	for off := 1; off <= min(len(r.domains), 4); off++ {
		vary(make([]int, len(r.domains)), 0, off)
	}
	return bindings
}

// tie says that a variable has the value that a row has in a column, if there is such a row.
type tie struct {
	row, value *variable
	column     *column
}

// ties takes the one parent that a run names for that of the rows that it names, and likewise any other key of theirs.
func (r *run) ties() (ties []tie) {
	for s := range r.slots() {
		if s.rowOf() == nil || s.variable.source != chosen {
			continue
		}
		for _, c := range s.rowOf().columns {
			for _, v := range r.variables {
				belongs := v.root() == c.root && c.kind == key && v.source == chosen && v.follows == nil && v.domain != s.variable.domain
				if belongs && len(v.domain.variables) == 1 && v.has((*slot).searches) && !independent(s.variable, v, c) &&
					(!c.distinct || len(s.variable.domain.variables) == 1) {
					ties = union(ties, tie{s.variable, v, c})
				}
			}
		}
	}
	return ties
}

// independent reports whether the run moves the row to that value, or links the two in a third row, as a vote does a post and a user.
func independent(row, value *variable, c *column) bool {
	return value.has(func(s *slot) bool {
		return s.use == assigned && s.column == c && !s.in.savesWholeRow() ||
			s.use == inserted && s.column.table != c.table && row.has(func(other *slot) bool { return other.in == s.in })
	})
}

// settle gives the variables that follow others their numbers, and reports whether the ties hold.
func (r *run) settle(numbers []int, ties []tie) bool {
	forced := map[*variable]bool{}
	for range 2 { // a parent may have a parent
		clear(forced)
		for _, t := range ties {
			if n := numbers[t.row.number]; slices.Contains(mainRows, n) {
				if forced[t.value] && numbers[t.value.number] != t.column.numberIn(n) {
					return r.isFirstChoice(numbers, ties)
				}
				numbers[t.value.number], forced[t.value] = t.column.numberIn(n), true
			}
		}
	}
	for _, v := range r.variables {
		if v.follows != nil {
			numbers[v.number] = numbers[v.follows.number]
		}
	}
	return true
}

// isFirstChoice lets a run be played that names more rows than any parent has.
func (r *run) isFirstChoice(numbers []int, ties []tie) bool {
	return slices.ContainsFunc(ties, func(t tie) bool { return len(t.row.domain.variables) > 2 && numbers[t.value.number] == firstRow })
}
