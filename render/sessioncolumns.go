package render

import (
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze"
)

// sessionColumns lays steps out in a column per session if there is room, and otherwise one under another.
type sessionColumns struct {
	*terminal
	sessions []string
	column   int // its width; 0 without columns
}

const margin = "    " // as wide as a step's number

func (p *terminal) newSessionColumns(sessions []string) *sessionColumns {
	const narrowest, widest = 36, 60
	s := &sessionColumns{terminal: p, sessions: sessions}
	if room := (p.Width - len(margin)) / len(s.sessions); room >= narrowest && len(s.sessions) > 1 {
		s.column = min(room, widest)
		header := []cell{{text: margin}}
		for _, session := range s.sessions {
			header = append(header, cell{session, bold}, cell{text: padding(session, s.column)})
		}
		p.cells(header...)
		p.cells(cell{margin + strings.Repeat(strings.Repeat("─", s.column-2)+"  ", len(s.sessions)), faint})
	}
	return s
}

// say writes in a session's place. A step's number, if given, starts a statement; other lines are indented.
func (s *sessionColumns) say(number int, session string, t tone, text string) {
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

func (p *terminal) story(steps []analyze.Step) {
	s := p.newSessionColumns(sessionsOf(steps))
	scenes, unfinished := scenesOf(steps)
	for i, beats := range scenes {
		for j, b := range beats {
			number := i + 1
			if j > 0 {
				number = unnumbered
			}
			s.say(number, b.session, b.action.tone, b.action.text)
			for _, line := range b.outcome {
				s.say(0, b.session, line.tone, line.text)
			}
			if j == 0 {
				p.page().deadlocks(steps[i])
			}
		}
		if p.page().unmet(i+1, steps[i]); p.Locks {
			p.page().allLocks(margin+"│ ", steps[i].Locks)
		}
	}
	p.page().unfinished(unfinished)
}
