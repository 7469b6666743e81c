package render

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze"
	"lockscope/rules"
)

// run is a stretch of like locks in one index.
type run struct {
	first, last analyze.Lock
	count       int
	// scattered says that other entries lie between them.
	scattered bool
}

func runOf(l analyze.Lock) run { return run{l, l, l.Count(), l.Scattered()} }

func alike(a, b analyze.Lock) bool {
	a.Entry, a.Previous, a.Step, a.Run = b.Entry, b.Previous, b.Step, b.Run
	return a == b
}

// runs joins like locks on adjacent entries; with scattered set, on any entries.
func runs(locks []analyze.Lock, scattered bool) (all []run) {
	const lookBack = 32 // more than the kinds of lock that one index can have
	for _, lock := range locks {
		joined := false
		for i := len(all) - 1; i >= max(len(all)-lookBack, 0) && !joined && lock.Entry != nil; i-- {
			r := &all[i]
			if !alike(r.last, lock) {
				continue
			}
			if adjacent := r.last.Last().Position+1 == lock.Entry.Position; adjacent || scattered {
				r.count, r.scattered, joined = r.count+lock.Count(), r.scattered || !adjacent || lock.Scattered(), true
				if lock.Last().Position > r.last.Last().Position {
					r.last = lock
				}
			}
		}
		if !joined {
			all = append(all, runOf(lock))
		}
	}
	return all
}

// fold shortens the locks of one index. Short runs stay lock by lock.
func (p *page) fold(locks []analyze.Lock) (folded []run) {
	const shortRun, mostLines = 5, 14
	singly := func(locks []analyze.Lock, of *run) {
		for _, lock := range locks {
			if of == nil || alike(lock, of.first) &&
				(lock.Entry == nil || of.first.Entry.Position <= lock.Entry.Position && lock.Entry.Position <= of.last.Entry.Position) {
				folded = append(folded, runOf(lock))
			}
		}
	}
	if p.Unfold || len(locks) <= shortRun || locks[0].Entry == nil {
		singly(locks, nil)
		return folded
	}
	joined := runs(locks, false)
	if len(joined) > mostLines {
		return runs(locks, true)
	}
	for _, r := range joined {
		if r.count > shortRun {
			folded = append(folded, r)
		} else {
			singly(locks, &r)
		}
	}
	if len(folded) > mostLines {
		return joined
	}
	slices.SortStableFunc(folded, func(a, b run) int { return a.first.Entry.Position - b.first.Entry.Position })
	return folded
}

func (r run) interval() string {
	switch text := r.first.Through(r.last); {
	case r.scattered:
		return fmt.Sprintf("%s within %s", count(r.count, "lock"), text)
	case r.count > 1:
		return fmt.Sprintf("%s, %s", text, count(r.count, "lock"))
	default:
		return text
	}
}

func modeTone(mode rules.Mode) tone {
	switch mode {
	case rules.X, rules.Exclusive, rules.SharedNoReadWrite:
		return red
	case rules.S, rules.SharedReadOnly, rules.Shared:
		return yellow
	}
	return plain
}

func kindOf(l analyze.Lock) string { return fmt.Sprint(l.Mode, " ", l.Kind) }

func placeOf(l analyze.Lock) string {
	if l.Index != "" {
		return l.Piece() + "." + l.Index
	}
	return cmp.Or(l.Piece(), "the server")
}

// phrase names a lock in a sentence.
func phrase(l analyze.Lock) string {
	return strings.Join(strings.Fields(kindOf(l)), " ") + strings.TrimRight(" "+l.Interval(), " ") + " on " + placeOf(l)
}

func reasonOf(r run) string {
	l := r.first
	rule, _ := rules.Lookup(l.Rule)
	reason := rule.Title + ": " + rule.Summary
	if l.Entry != nil && l.Kind.HasRecord() && (l.Entry.Deleted || r.last.Last().Deleted) {
		reason += map[bool]string{true: " (delete-marked)", false: " (with delete-marked entries)"}[r.count == 1]
	}
	return reason + from("; by ", l.Origin)
}

// from says which statement of a program is meant, if one is.
func from(opening string, origin analyze.Origin) string {
	if origin.Name == "" {
		return ""
	}
	return opening + origin.String()
}

// groups cuts a list of locks where the session, the table or the index changes.
func groups(locks []analyze.Lock) (all [][]analyze.Lock) {
	start := 0
	for i := range locks {
		if i+1 == len(locks) || locks[i+1].Session != locks[i].Session || placeOf(locks[i+1]) != placeOf(locks[i]) {
			all, start = append(all, locks[start:i+1]), i+1
		}
	}
	return all
}

// lockLines lists the locks of one table or index, each with its rule.
func (p *page) lockLines(indent string, locks []analyze.Lock) {
	var rows [][]cell
	for _, r := range p.fold(locks) {
		row := []cell{{kindOf(r.first), modeTone(r.first.Mode)}, {r.interval(), bold}, {reasonOf(r), faint}}
		if r.first.Waiting {
			row[0].text += " (waiting)"
		}
		if r.first.Entry == nil {
			row = slices.Delete(row, 1, 2)
		}
		rows = append(rows, row)
	}
	p.table(indent, rows)
}

// summary puts locks on entries into one phrase.
func summary(locks []analyze.Lock) string {
	const mostRuns = 3
	var phrases []string
	for _, group := range groups(locks) {
		if group[0].Entry == nil {
			continue
		}
		joined := runs(group, false)
		if len(joined) > mostRuns {
			joined = runs(group, true)
		}
		var parts []string
		for _, r := range joined {
			if parts = append(parts, kindOf(r.first)+" "+r.first.Through(r.last)); r.scattered {
				parts[len(parts)-1] = count(r.count, kindOf(r.first)+" lock")
			}
		}
		phrases = append(phrases, strings.Join(some(parts, mostRuns), ", ")+" on "+placeOf(group[0]))
	}
	return cmp.Or(strings.Join(phrases, "; "), "no entry or gap")
}

// waitLines says what is wanted, and who is in the way since when.
func waitLines(wait *analyze.Wait) []string {
	const mostBlockers = 4
	var lines []string
	for _, blocker := range wait.Blockers {
		verb := "holds"
		if blocker.Waiting {
			verb = "is ahead in the queue for"
		}
		lines = append(lines, fmt.Sprintf("%s %s %s, from step %d%s", blocker.Session, verb, phrase(blocker), blocker.Step, from(", by ", blocker.Origin)))
	}
	if lines = some(lines, mostBlockers); wait.MoreBlockers > 0 {
		lines[mostBlockers] = fmt.Sprintf("%d more", len(wait.Blockers)+wait.MoreBlockers-mostBlockers)
	}
	return append([]string{"waits for " + phrase(wait.Wanted) + from(", in ", wait.Wanted.Origin)}, lines...)
}

// locksIn lists the locks that are wanted in some waits, and those in their way.
func locksIn(waits ...analyze.Wait) (locks []analyze.Lock) {
	for _, wait := range waits {
		locks = append(append(locks, wait.Blockers...), wait.Wanted)
	}
	return locks
}

// indexTitle names an index with its columns.
func indexTitle(place, columns string) string {
	if !strings.HasPrefix(columns, "(") {
		columns = "(" + columns + ")"
	}
	return place + " " + columns
}
