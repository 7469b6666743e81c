package render

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"lockscope/analyze"
	"lockscope/rules"
	"lockscope/schema"
)

// Replay writes a played scenario as a story.
func Replay(w io.Writer, r *analyze.Result, style Style) error {
	return write(w, style, func(p *page) {
		p.subject(r.Name, r.Engine, r.EngineFrom, r.Isolation)
		p.story(r.Steps)
		p.caveats(r.Caveats)
	})
}

func (p *page) subject(name string, engine *rules.Engine, from string, isolation rules.Isolation) {
	if name != "" {
		p.title(cell{name, bold})
	}
	p.server(engine, from, isolation)
	p.blank()
}

func (p *page) server(engine *rules.Engine, from string, isolation rules.Isolation) {
	p.title(cell{engine.Title, bold}, cell{chosenBy(from), faint}, cell{", " + isolation.SQL(), bold})
}

func chosenBy(from string) string {
	if from == "" {
		return ""
	}
	return " (chosen by " + from + ")"
}

// beat is what one session does during a step, and what comes of it.
type beat struct {
	session string
	action  cell
	outcome []cell
}

func sessionsOf(steps []analyze.Step) (sessions []string) {
	seen := map[string]bool{}
	for _, step := range steps {
		if !seen[step.Session] {
			sessions, seen[step.Session] = append(sessions, step.Session), true
		}
	}
	return sessions
}

// scenesOf gives each step's beats: its own, then those of the waiters that it wakes. It also says who never wakes.
func scenesOf(steps []analyze.Step) (scenes [][]beat, unfinished []string) {
	waiting := map[string]int{} // the step that each session waits in
	for i, step := range steps {
		beats := []beat{{step.Session, cell{text: actionOf(step)}, outcomeCells(step.Outcome)}}
		if step.DDL != nil && step.Status != analyze.Failed {
			lines, t := ddlLines(step.DDL)
			beats[0].outcome = append(beats[0].outcome, cell{lines[0], t})
		}
		for _, other := range slices.Concat(step.Resumed, step.Moved) {
			beats = append(beats, beat{other.Session, cell{fmt.Sprintf("step %d resumes", waiting[other.Session]), green},
				outcomeCells(other)})
			if other.Status != analyze.Waiting {
				delete(waiting, other.Session)
			}
		}
		if delete(waiting, step.Session); step.Status == analyze.Waiting {
			waiting[step.Session] = i + 1
		}
		scenes = append(scenes, beats)
	}
	for _, session := range sessionsOf(steps) {
		if step, still := waiting[session]; still && steps[len(steps)-1].Deadlocks() == nil {
			unfinished = append(unfinished, fmt.Sprintf("%s is still waiting, in step %d.", session, step))
		}
	}
	return scenes, unfinished
}

func (p *page) unfinished(sentences []string) {
	for _, sentence := range sentences {
		p.blank()
		p.cells(cell{sentence, yellow})
	}
}

func (p *page) unmet(number int, step analyze.Step) {
	if step.Unmet != "" {
		p.paragraph(red, margin, fmt.Sprintf("✗ step %d: %s", number, step.Unmet))
	}
}

// actionOf is what a session does in a step.
func actionOf(step analyze.Step) string {
	switch {
	case step.TimesOut:
		return "(its wait times out)"
	case step.Continues:
		return "(its statement goes on)"
	}
	return oneLine(step.SQL)
}

func outcomeCells(o analyze.Outcome) []cell {
	const mostRows = 6
	lines, t := outcomeLines(o)
	if len(o.Rows) > 0 {
		rows := each(o.Rows[:min(len(o.Rows), mostRows)],
			func(row schema.Row) string { return "(" + strings.Join(each(row, schema.Value.SQL), ", ") + ")" })
		if len(o.Rows) > mostRows {
			rows = append(rows, "…")
		}
		lines[0] += ": " + strings.Join(rows, " ")
	}
	return each(lines, func(line string) cell { return cell{line, t} })
}

func (p *page) deadlocks(step analyze.Step) {
	for _, d := range step.Deadlocks() {
		p.deadlock(d)
	}
}

func (p *page) deadlock(d *analyze.Deadlock) {
	p.blank()
	p.heading(red, margin+"Deadlock")
	for _, wait := range d.Cycle {
		lines := waitLines(&wait)
		p.paragraph(plain, margin+"  ", fmt.Sprintf("%s %s; %s", wait.Wanted.Session, lines[0], lines[1]))
	}
	p.paragraph(plain, margin+"  ", whyVictim(d))
	p.figure(func() []drawable {
		c := cycle(each(d.Cycle, func(w analyze.Wait) link {
			return link{w.Wanted.Session, w.Wanted.Session == d.Victim, waitLines(&w)[0]}
		}))
		return append([]drawable{c}, p.axes(locksIn(d.Cycle...), nil)...)
	})
	p.blank()
}

func whyVictim(d *analyze.Deadlock) string {
	if d.Victim == "" {
		return "No server detects this cycle, since it runs through both metadata and row locks. It lasts until a wait times out."
	}
	victim := d.Cycle[slices.IndexFunc(d.Cycle, func(w analyze.Wait) bool { return w.Wanted.Session == d.Victim })]
	if victim.Weight == 0 {
		return d.Victim + " is rolled back: among metadata locks, an ordinary statement gives way to DDL, and otherwise the last to ask."
	}
	weights := strings.Join(each(d.Cycle, func(w analyze.Wait) string { return fmt.Sprint(w.Wanted.Session, " ", w.Weight) }), ", ")
	reason := "it has done the least"
	for _, other := range d.Cycle {
		switch {
		case other.Weight < victim.Weight:
			reason = "this engine weighs only the last to ask and the one who waits for it"
		case other.Weight == victim.Weight && other.Wanted.Session != d.Victim && reason == "it has done the least":
			if reason = "the weights tie, and the engine takes it first"; d.Cycle[0].Wanted.Session == d.Victim {
				reason = "the weights tie, and its request closed the cycle"
			}
		}
	}
	return fmt.Sprintf("%s is rolled back: %s (changed rows plus lock structures: %s).", d.Victim, reason, weights)
}

// allLocks lists every session's locks.
func (p *page) allLocks(indent string, locks []analyze.Lock) {
	var rows [][]cell
	for _, group := range groups(locks) {
		for _, r := range p.fold(group) {
			l := r.first
			row := []cell{{l.Session, bold}, {placeOf(l), plain}, {kindOf(l), modeTone(l.Mode)}, {r.interval(), plain},
				{string(l.Rule), faint}}
			if l.Waiting {
				row = append(row, cell{"waiting", yellow})
			}
			rows = append(rows, row)
		}
	}
	if rows == nil {
		rows = [][]cell{{{"no locks", faint}}}
	}
	p.table(indent, rows)
}
