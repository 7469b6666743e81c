package render

import (
	"fmt"
	"io"

	"lockscope/analyze"
	"lockscope/analyze/cure"
	"lockscope/rules"
)

// Orders writes what a search of all interleavings found.
func Orders(w io.Writer, o *analyze.Orders, style Style) error { return CuredOrders(w, o, nil, style) }

// CuredOrders is Orders with the cures of the first deadlocks.
func CuredOrders(w io.Writer, o *analyze.Orders, cures [][]cure.Cure, style Style) error {
	return write(w, style, func(p *page) {
		p.subject(o.Name, o.Engine, o.EngineFrom, o.Isolation)
		for i, schedule := range o.Deadlocks {
			p.heading(red, fmt.Sprintf("Deadlock %d of %d", i+1, len(o.Deadlocks)))
			if schedule.Scenario == nil {
				p.paragraph(faint, "", "It needs statements to run at the same moment, so it is rare, and cannot be typed by hand.")
			}
			p.story(schedule.Steps)
			if schedule.Deadlock.Victim == "" {
				p.deadlock(schedule.Deadlock)
			}
			if i < len(cures) && cures[i] != nil {
				p.cures(cures[i], p.Unfold)
				p.blank()
			}
		}
		switch tried := count(o.Played, "order"); {
		case !o.Complete:
			p.note("Stopped after " + tried + ", with " + count(len(o.Deadlocks),
				"deadlock") + " found so far. Other orders may deadlock; raise --budget to try them.")
		case o.Deadlocks == nil:
			p.paragraph(green, "", "No deadlock on these rows: "+tried+" tried, and no other can differ.")
		default:
			p.paragraph(bold, "", count(len(o.Deadlocks), "deadlock")+" in "+tried+"; no other order can differ.")
		}
		p.caveats(o.Caveats)
	})
}

type jsonSchedule struct {
	jsonDeadlock
	WholeStatements bool       `json:"whole_statements"`
	Steps           []jsonStep `json:"steps"`
	Cures           []jsonCure `json:"cures,omitempty"`
}

func scheduleJSON(s analyze.Schedule) jsonSchedule {
	return jsonSchedule{deadlockJSON(s.Deadlock), s.Scenario != nil, each(s.Steps, stepJSON), nil}
}

// OrdersJSON writes a search's result as JSON. file, if given, says where the scenario came from.
func OrdersJSON(w io.Writer, o *analyze.Orders, file string) error {
	return CuredOrdersJSON(w, o, nil, file)
}

// CuredOrdersJSON is OrdersJSON with the cures of the first deadlocks.
func CuredOrdersJSON(w io.Writer, o *analyze.Orders, cures [][]cure.Cure, file string) error {
	schedules := each(o.Deadlocks, scheduleJSON)
	for i, of := range cures {
		schedules[i].Cures = each(of, cureJSON)
	}
	return encode(w, struct {
		Version   int             `json:"version"`
		Name      string          `json:"name,omitempty"`
		File      string          `json:"file,omitempty"`
		Engine    string          `json:"engine"`
		Isolation rules.Isolation `json:"isolation"`
		Orders    int             `json:"orders"`
		Complete  bool            `json:"complete"`
		Deadlocks []jsonSchedule  `json:"deadlocks"`
		Caveats   []string        `json:"caveats,omitempty"`
	}{jsonVersion, o.Name, file, o.Engine.Name, o.Isolation, o.Played, o.Complete, schedules, o.Caveats})
}
