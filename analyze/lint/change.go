package lint

import (
	"cmp"
	"fmt"
	"slices"
)

// Subtract leaves in a report what a change has caused, given the report from before it.
// A statement that has only moved, within its file or to another, is no news.
func Subtract(after, before *Report) {
	partners := map[string]bool{}
	for _, f := range before.Findings {
		for _, other := range f.others() {
			partners[other.Fingerprint] = true
		}
	}
	found := len(after.Findings)
	after.Findings = without(after.Findings, before.Findings, func(f Finding) (Position, string) {
		if slices.ContainsFunc(f.others(), func(other Partner) bool { return !partners[other.Fingerprint] }) {
			return f.Position, "" // it deadlocks with one more
		}
		return f.Position, f.Fingerprint + string(f.Severity)
	})
	after.Earlier = found - len(after.Findings)
	after.Unchecked = without(after.Unchecked, before.Unchecked, func(u Unchecked) (Position, string) { return u.Position, u.Fingerprint })
	after.Caveats = slices.DeleteFunc(after.Caveats, func(caveat string) bool { return slices.Contains(before.Caveats, caveat) })
}

func (f Finding) others() []Partner { return cmp.Or(f.Witness, &Witness{}).Others }

// without takes one item out for each earlier one of its identity: first those on the same line, then those in the same file, then any.
func without[Item any](items, earlier []Item, identify func(Item) (Position, string)) []Item {
	earlier = slices.Clone(earlier)
	for _, near := range []func(Position) string{
		func(p Position) string {
			return fmt.Sprint(p.File,
				p.Line)
		}, func(p Position) string { return p.File }, func(Position) string { return "" },
	} {
		key := func(item Item) [2]string {
			at, identity := identify(item)
			return [2]string{near(at), identity}
		}
		unmatched, matched := map[[2]string]int{}, map[[2]string]int{}
		for _, item := range earlier {
			unmatched[key(item)]++
		}
		items = slices.DeleteFunc(items, func(item Item) bool {
			k := key(item)
			known := unmatched[k] > matched[k]
			if known {
				matched[k]++
			}
			return known
		})
		earlier = slices.DeleteFunc(earlier, func(item Item) bool {
			matched[key(item)]--
			return matched[key(item)] >= 0
		})
	}
	return items
}
