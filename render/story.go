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
		p.heading(r.Name, r.Engine, r.EngineFrom, r.Isolation)
		p.story(r.Steps)
		p.caveats(r.Caveats)
	})
}

func (p *page) heading(name string, engine *rules.Engine, from string, isolation rules.Isolation) {
	if name != "" {
		p.line(bold, "%s", name)
	}
	p.server(engine, from, isolation)
	p.blank()
}

func (p *page) server(engine *rules.Engine, from string, isolation rules.Isolation) {
	p.cells(cell{engine.Title, bold}, cell{chosenBy(from), faint}, cell{", " + isolation.SQL(), bold})
}

func chosenBy(from string) string {
	if from == "" {
		return ""
	}
	return " (chosen by " + from + ")"
}

// stage lays steps out in a column per session if there is room, and otherwise one under another.
type stage struct {
	*page
	sessions []string
	column   int // its width; 0 without columns
}

const margin = "    " // as wide as a step's number

func (p *page) newStage(sessions []string) *stage {
	const narrowest, widest = 36, 60
	s := &stage{page: p}
	for _, session := range sessions {
		if !slices.Contains(s.sessions, session) {
			s.sessions = append(s.sessions, session)
		}
	}
	if room := (p.Width - len(margin)) / len(s.sessions); room >= narrowest && len(s.sessions) > 1 {
		s.column = min(room, widest)
		header := []cell{{text: margin}}
		for _, session := range s.sessions {
			header = append(header, cell{session, bold}, cell{text: padding(session, s.column)})
		}
		p.cells(header...)
		p.line(faint, "%s%s", margin, strings.Repeat(strings.Repeat("─", s.column-2)+"  ", len(s.sessions)))
	}
	return s
}

// say writes in a session's place. A step's number, if given, starts a statement; other lines are indented.
func (s *stage) say(number int, session string, t tone, text string) {
	lead := session + ": "
	room := max(s.Width-len(margin)-width(lead), len(margin)*4)
	if s.column > 0 {
		lead, room = strings.Repeat(" ", s.column*slices.Index(s.sessions, session)), s.column-2
	}
	for i, line := range wrap(text, room-2) {
		switch {
		case i == 0 && number > 0:
			s.cells(cell{fmt.Sprintf("%2d  ", number), faint}, cell{lead, bold}, cell{line, t})
		case i == 0 && number < 0:
			s.cells(cell{text: margin}, cell{lead, bold}, cell{line, t})
		default:
			s.cells(cell{text: margin + padding("", width(lead)+2)}, cell{line, t})
		}
	}
}

// unnumbered starts a line that belongs to a session but is no step of its own.
const unnumbered = -1

func (p *page) story(steps []analyze.Step) {
	s := p.newStage(each(steps, func(step analyze.Step) string { return step.Session }))
	waiting := map[string]int{} // the step that each session waits in
	for i, step := range steps {
		s.say(i+1, step.Session, plain, actionOf(step))
		s.outcome(step.Outcome)
		for _, deadlock := range step.Deadlocks() {
			p.deadlock(deadlock)
		}
		for _, other := range slices.Concat(step.Resumed, step.Moved) {
			s.say(unnumbered, other.Session, green, fmt.Sprintf("step %d resumes", waiting[other.Session]))
			s.outcome(other)
			if other.Status != analyze.Waiting {
				delete(waiting, other.Session)
			}
		}
		if delete(waiting, step.Session); step.Status == analyze.Waiting {
			waiting[step.Session] = i + 1
		}
		if step.Unmet != "" {
			p.paragraph(red, margin, fmt.Sprintf("✗ step %d: %s", i+1, step.Unmet))
		}
		if p.Locks {
			p.allLocks(margin+"│ ", step.Locks)
		}
	}
	for _, session := range s.sessions {
		if step, still := waiting[session]; still && steps[len(steps)-1].Deadlocks() == nil {
			p.blank()
			p.line(yellow, "%s is still waiting, in step %d.", session, step)
		}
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

func (s *stage) outcome(o analyze.Outcome) {
	const mostRows = 6
	lines, t := outcomeLines(o)
	if len(o.Rows) > 0 {
		rows := each(o.Rows[:min(len(o.Rows), mostRows)], func(row schema.Row) string { return "(" + strings.Join(each(row, schema.Value.SQL), ", ") + ")" })
		if len(o.Rows) > mostRows {
			rows = append(rows, "…")
		}
		lines[0] += ": " + strings.Join(rows, " ")
	}
	for _, line := range lines {
		s.say(0, o.Session, t, line)
	}
}

func (p *page) deadlock(d *analyze.Deadlock) {
	p.blank()
	p.line(red, "%sDeadlock", margin)
	for _, wait := range d.Cycle {
		lines := waitLines(&wait)
		p.paragraph(plain, margin+"  ", fmt.Sprintf("%s %s; %s", wait.Wanted.Session, lines[0], lines[1]))
	}
	p.paragraph(plain, margin+"  ", whyVictim(d))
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
			row := []cell{{l.Session, bold}, {placeOf(l), plain}, {kindOf(l), modeTone(l.Mode)}, {r.interval(), plain}, {string(l.Rule), faint}}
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
