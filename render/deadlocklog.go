package render

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"lockscope/analyze"
	"lockscope/rules"
)

// DeadlockLog writes the deadlocks of the log called name. Of a group it shows the latest, unless the style unfolds.
func DeadlockLog(w io.Writer, log *analyze.DeadlockLog, name string, style Style) error {
	return write(w, style, func(p *page) {
		if log.Deadlocks == nil {
			p.heading(bold, fmt.Sprintf("There is no deadlock in %s.", name))
			p.paragraph(plain, "", "A status has a LATEST DETECTED DEADLOCK section only if InnoDB has found one since the server started. "+
				"An error log has them only with innodb_print_all_deadlocks = ON. Neither shows a deadlock of metadata locks.")
			return
		}
		if len(log.Deadlocks) > 1 {
			p.heading(bold, fmt.Sprintf("%s of %s", count(len(log.Deadlocks), "deadlock"), count(len(log.Groups), "kind")))
			p.blank()
		}
		var caveats []string
		for i, group := range log.Groups {
			shown := group
			if !p.Unfold {
				shown = group[len(group)-1:]
			}
			for j, d := range shown {
				if i+j > 0 {
					p.blank()
				}
				if len(group) > 1 && j == 0 {
					p.paragraph(yellow, "", fmt.Sprintf("%s alike, from %s to %s", count(len(group), "deadlock"), whenOf(group[0]),
						whenOf(group[len(group)-1])))
				}
				p.loggedDeadlock(d)
				for _, caveat := range d.Caveats {
					if !slices.Contains(caveats, caveat) {
						caveats = append(caveats, caveat)
					}
				}
			}
		}
		p.caveats(caveats)
	})
}

func whenOf(d *analyze.LoggedDeadlock) string { return cmp.Or(d.Time, fmt.Sprint("line ", d.Line)) }

// logName writes a session as the log does, or the transaction outside the cycle that it stands for.
func logName(session string) string {
	if strings.Contains(session, " ") {
		return session
	}
	return "(" + session + ")"
}

func (p *page) loggedDeadlock(d *analyze.LoggedDeadlock) {
	title := fmt.Sprint("Deadlock at line ", d.Line)
	if d.Time != "" {
		title += ", " + d.Time
	}
	p.title(cell{title, bold})
	for _, t := range d.Transactions {
		p.blank()
		p.loggedTransaction(d, t)
	}
	outside := slices.DeleteFunc(slices.Clone(d.Locks), func(l analyze.LoggedLock) bool {
		return slices.ContainsFunc(d.Transactions, func(t analyze.LoggedTransaction) bool { return t.Session == l.Session })
	})
	if len(outside) > 0 {
		p.blank()
		p.heading(bold, "Others")
		p.loggedLocks(d, outside, true)
	}
	if d.Cycle != nil || d.Victim != "" {
		p.blank()
	}
	if d.Cycle != nil {
		p.heading(bold, "Cycle")
	}
	for _, wait := range d.Cycle {
		p.paragraph(plain, "  ", loggedWait(wait))
	}
	if d.Victim != "" {
		p.paragraph(red, "  ", logName(d.Victim)+" was rolled back.")
	}
	p.figure(func() []drawable { return p.loggedFigure(d) })
	if d.Pattern != nil {
		p.blank()
		p.heading(bold, fmt.Sprintf("Pattern: %s", d.Pattern.Title))
		p.paragraph(plain, "  ", d.Pattern.Evidence)
	}
	if d.Pattern != nil && d.Reproduction == nil {
		p.paragraph(green, "  ", "Usual cure, not tested: "+d.Pattern.Remedy)
	}
	if d.Reproduction != nil {
		p.reproduction(d)
	} else if d.NotReproduced != "" {
		p.blank()
		p.paragraph(yellow, "", "Not reproduced: "+d.NotReproduced+".")
	}
	if d.Missing != nil {
		p.blank()
		p.heading(yellow, "The report is incomplete. It lacks")
		for _, what := range d.Missing {
			p.paragraph(plain, "  ", what)
		}
	}
}

func (p *page) loggedTransaction(d *analyze.LoggedDeadlock, t analyze.LoggedTransaction) {
	const longest = 600
	sql := cmp.Or(oneLine(t.SQL), "(no statement in the log)")
	if !p.Unfold {
		sql = shorten(sql, longest)
	}
	p.sql(bold, logName(t.Session)+" ", sql)
	if t.ID != "" && t.Thread != 0 {
		p.paragraph(faint, margin, fmt.Sprintf("trx %s, %d s old, %s, %s; thread %d, %s",
			t.ID, t.Seconds, count(t.RowLocks, "row lock"), count(t.Changes, "change"), t.Thread, t.Client))
	}
	own := slices.DeleteFunc(slices.Clone(d.Locks), func(l analyze.LoggedLock) bool { return l.Session != t.Session })
	p.loggedLocks(d, own, false)
}

// loggedLocks lists held locks, then awaited ones. Of many, it keeps those on an entry that is waited for.
func (p *page) loggedLocks(d *analyze.LoggedDeadlock, locks []analyze.LoggedLock, named bool) {
	const mostLocks, longestRow = 6, 60
	var held, awaited [][]cell
	folded := 0
	for i, l := range locks {
		blocks := func(w analyze.LoggedWait) bool {
			return slices.ContainsFunc(w.Blockers, func(b analyze.LoggedLock) bool { return b.Entry == l.Entry })
		}
		if i >= mostLocks && !p.Unfold && !l.Waiting && !slices.ContainsFunc(d.Cycle, blocks) {
			folded++
			continue
		}
		remarks := remarksOn(l)
		if !p.Unfold {
			remarks = shorten(remarks, longestRow)
		}
		row := []cell{{"holds", plain}, {kindOf(l.Lock), modeTone(l.Mode)}, {l.Interval(), bold}, {"on " + placeOf(l.Lock), plain},
			{remarks, faint}}
		if l.Waiting {
			row[0] = cell{"waits for", yellow}
		}
		if named {
			row = slices.Insert(row, 0, cell{logName(l.Session), bold})
		}
		if l.Waiting {
			awaited = append(awaited, row)
		} else {
			held = append(held, row)
		}
	}
	p.table(margin, append(held, awaited...))
	if folded > 0 {
		p.line(faint, "%sand holds %s; --all lists them", margin, count(folded, "more lock"))
	}
}

func remarksOn(l analyze.LoggedLock) string {
	var remarks []string
	if l.Guessed {
		remarks = append(remarks, "key guessed")
	}
	if l.Entry == nil && l.Kind != rules.Table {
		remarks = append(remarks, "record not shown")
	}
	if l.Entry != nil && l.Entry.Deleted {
		remarks = append(remarks, "delete-marked")
	}
	if l.Kind.HasRecord() {
		for _, v := range l.Row {
			if remarks = append(remarks, v.Column+"="+v.Value.SQL()); v.Cut {
				remarks[len(remarks)-1] += "…"
			}
		}
	}
	return strings.Join(remarks, ", ")
}

func loggedWait(w analyze.LoggedWait) string {
	waiter := logName(w.Wanted.Session)
	switch {
	case w.For == "":
		return waiter + " waits for a transaction that the log does not show"
	case w.Blockers == nil:
		return fmt.Sprintf("%s waits for %s, whose lock the log does not show", waiter, logName(w.For))
	}
	blocker, verb := w.Blockers[0], "holds"
	if blocker.Waiting {
		verb = "has asked for"
	}
	lock := strings.TrimSpace(kindOf(blocker.Lock) + " " + blocker.Interval())
	return fmt.Sprintf("%s waits for %s, which %s %s on %s", waiter, logName(w.For), verb, lock, placeOf(blocker.Lock))
}

func (p *page) loggedFigure(d *analyze.LoggedDeadlock) (figure []drawable) {
	var c cycle
	for i, w := range d.Cycle {
		if w.For != d.Cycle[(i+1)%len(d.Cycle)].Wanted.Session { // a damaged report shows no ring
			c = nil
			break
		}
		c = append(c, link{logName(w.Wanted.Session), w.Wanted.Session == d.Victim,
			"waits for " + strings.TrimSpace(kindOf(w.Wanted.Lock)+" "+w.Wanted.Interval()) + " on " + placeOf(w.Wanted.Lock)})
	}
	if c != nil {
		figure = append(figure, c)
	}
	return append(figure, p.axes(each(d.Locks, func(l analyze.LoggedLock) analyze.Lock {
		l.Session = logName(l.Session)
		return l.Lock
	}), nil)...)
}
