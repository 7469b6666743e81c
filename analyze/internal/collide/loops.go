package collide

import (
	"fmt"
	"slices"
	"strings"

	"lockscope/internal/sqltext"
)

// cutLoop drops the turns of a loop, and the items of a list, that repeat what two of them show. It reports whether it found any.
func (r *run) cutLoop() bool {
	for _, d := range r.domains {
		kept := d.telling()
		if len(kept) == len(d.variables) {
			continue
		}
		for i, s := range r.statements {
			r.statements[i] = r.without(s, d, kept)
		}
		r.statements = slices.DeleteFunc(r.statements, func(s *statement) bool { return s == nil })
		return true
	}
	seen := map[string]int{}
	before := len(r.statements)
	r.statements = slices.DeleteFunc(r.statements, func(s *statement) bool {
		text := s.fill(func(slot *slot) string { return fmt.Sprintf("%p", slot.variable) })
		seen[text]++
		return r.Logged && seen[text] > 2
	})
	return len(r.statements) < before
}

// without returns a statement that uses only the kept variables of a domain, or nil if it is about another.
func (r *run) without(s *statement, d *domain, kept []*variable) *statement {
	isDropped := func(slot *slot) bool {
		return slot.variable != nil && slot.variable.domain == d && !slices.Contains(kept, slot.variable)
	}
	rows, changed := map[int]bool{}, s.Statement
	for _, slot := range s.slots {
		if isDropped(slot) && slot.use == inserted {
			rows[slot.row] = true
		} else if isDropped(slot) && slot.use != listed && slot.use != mentioned {
			return nil
		}
	}
	stays := slices.IndexFunc(s.slots, func(slot *slot) bool { return slot.variable != nil && slot.variable.domain == d && !isDropped(slot) })
	switch {
	case !slices.ContainsFunc(s.slots, isDropped):
		return s
	case stays < 0:
		return nil
	case len(rows) > 0:
		changed.SQL = s.withoutRows(rows)
	default:
		changed.SQL = withoutRepeats(s.fill(func(slot *slot) string {
			if isDropped(slot) {
				slot = s.slots[stays]
			}
			return s.SQL[slot.Start:slot.End]
		}))
	}
	shorter, _ := r.analyze(changed, s.at, r.Isolation) // it is the same statement, or has no row left
	return shorter
}

// telling picks the variables that show all that a domain's show: two that are used in most ways, out of order if any are, and
// then one for each way that is left.
func (d *domain) telling() []*variable {
	if len(d.variables) <= 2 {
		return d.variables
	}
	type way struct {
		statement string
		column    *column
		use       use
	}
	ways, most := map[*variable][]way{}, 0
	for _, v := range d.variables {
		for _, s := range v.slots {
			text := s.in.masked
			if s.use == inserted || s.use == listed {
				text = text[:strings.IndexByte(text, '?')]
			}
			ways[v] = union(ways[v], way{text, s.column, s.use})
		}
		most = max(most, len(ways[v]))
	}
	fullest := slices.DeleteFunc(slices.Clone(d.variables), func(v *variable) bool { return len(ways[v]) < most })
	slices.SortStableFunc(fullest, func(a, b *variable) int { return a.firstLocked() - b.firstLocked() })
	kept := slices.Clone(fullest[:min(2, len(fullest))])
	for i := len(fullest) - 1; i > 0; i-- {
		if compareLiterals(fullest[i-1].first().Literal, fullest[i].first().Literal) > 0 {
			kept = []*variable{fullest[i-1], fullest[i]}
		}
	}
	// Two rows of one INSERT do not show that another statement follows it.
	if in := kept[0].first().in; len(kept) == 2 && kept[1].first().in == in && in.target() != nil {
		if at := slices.IndexFunc(fullest, func(v *variable) bool { return v.first().in != in }); at >= 0 {
			kept = append(kept, fullest[at])
		}
	}
	shown := map[way]int{}
	for _, v := range slices.Concat(kept, d.variables) {
		if slices.Contains(kept, v) || slices.ContainsFunc(ways[v], func(w way) bool { return shown[w] == 0 }) || len(kept) < 2 {
			kept = union(kept, v)
			for _, w := range ways[v] {
				shown[w]++
			}
		}
	}
	return kept
}

// firstLocked orders variables by their first use outside a list, which the server sorts anyway.
func (v *variable) firstLocked() int {
	s := v.firstOutsideLists()
	return s.in.at.Statement<<20 + s.Start
}

func (v *variable) firstOutsideLists() *slot {
	return v.slots[max(slices.IndexFunc(v.slots, func(s *slot) bool { return s.use != listed }), 0)]
}

// withoutRepeats drops the items of a list that it has already.
func withoutRepeats(sql string) string {
	var out strings.Builder
	var items []string
	copied, end := 0, 0
	for _, literal := range sqltext.Literals(sql) {
		item := sql[literal.Start:literal.End]
		switch {
		case items == nil || strings.TrimSpace(sql[end:literal.Start]) != ",":
			before := strings.ToLower(strings.ReplaceAll(sql[max(literal.Start-len(" IN ( "), 0):literal.Start], " ", ""))
			if items = nil; strings.HasSuffix(before, "in(") {
				items = []string{item}
			}
		case slices.Contains(items, item):
			out.WriteString(sql[copied:end])
			copied = literal.End
		default:
			items = append(items, item)
		}
		end = literal.End
	}
	return out.String() + sql[copied:]
}
