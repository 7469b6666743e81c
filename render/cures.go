package render

import (
	"strings"

	"lockscope/analyze"
	"lockscope/analyze/cure"
	"lockscope/analyze/lint"
	"lockscope/rules"
)

var cureNames = map[cure.ID]string{
	cure.Index: "an index", cure.EscapeWildcard: "escaping the wildcard", cure.ExclusiveFirst: "the exclusive lock first", cure.Upsert: "an upsert",
	cure.OneOrder: "one order", cure.ByPrimaryKey: "going by primary key", cure.ReadCommitted: "READ COMMITTED", cure.Retry: "a retry",
}

// cures writes the best in full, and the others that work too if inFull is set.
func (p *page) cures(cures []cure.Cure, inFull bool) {
	named := map[cure.Verdict][]string{}
	for i, c := range cures {
		switch {
		case c.ID == cure.Retry:
			p.cells(cell{"  help: ", green}, cell{text: c.Advice + "; " + c.Cost})
		case c.Verdict == cure.Works && (i == 0 || inFull):
			p.cells(cell{"  cure: ", green}, cell{text: c.Advice + "; with these values, no order then deadlocks"})
			p.listing(each(c.Changes, changeLine))
			p.cells(cell{"  cost: ", faint}, cell{text: c.Cost})
		default:
			named[c.Verdict] = append(named[c.Verdict], cureNames[c.ID])
		}
	}
	for _, group := range []struct {
		verdict cure.Verdict
		label   string
	}{{cure.Works, "works too"}, {cure.Untested, "too many orders to tell"}, {cure.Fails, "tried, and still deadlocks"}} {
		if names := named[group.verdict]; names != nil {
			p.cells(cell{"  " + group.label + ": ", faint}, cell{text: strings.Join(names, "; ")})
		}
	}
}

func changeLine(c cure.Change) string {
	step := lint.WitnessStep{Session: c.Session, SQL: c.SQL}
	switch {
	case c.Session == "":
		return "+ " + strings.ReplaceAll(c.SQL, "\n", " ") + ";"
	case c.Removed:
		return "- " + stepLine(step.Excerpt(), step)
	}
	return "+ " + stepLine(c.SQL, step)
}

type jsonScenario struct {
	Name      string              `json:"name,omitempty"`
	Engine    string              `json:"engine,omitempty"`
	Isolation rules.Isolation     `json:"isolation,omitempty"`
	Purge     string              `json:"purge,omitempty"`
	Setup     string              `json:"setup"`
	Steps     []map[string]string `json:"steps"`
}

// scenarioJSON is a scenario file as an object.
func scenarioJSON(s *analyze.Scenario) *jsonScenario {
	if s == nil {
		return nil
	}
	return &jsonScenario{s.Name, s.Engine, s.Isolation, map[bool]string{true: "held"}[s.HoldPurge], s.SetupSQL(),
		each(s.Moves, func(m analyze.Move) map[string]string {
			step := map[string]string{m.Session: m.SQL.Text}
			if m.Expect != nil {
				step["expect"] = map[bool]string{true: "deadlock", false: string(m.Expect.Status)}[m.Expect.Deadlock]
			}
			return step
		})}
}

type jsonCure struct {
	ID       cure.ID       `json:"id"`
	Verdict  cure.Verdict  `json:"verdict"`
	Advice   string        `json:"advice"`
	Cost     string        `json:"cost,omitempty"`
	Changes  []jsonChange  `json:"changes,omitempty"`
	Scenario *jsonScenario `json:"scenario,omitempty"`
}

type jsonChange struct {
	Session string `json:"session,omitempty"`
	SQL     string `json:"sql"`
	Removed bool   `json:"removed,omitempty"`
}

func cureJSON(c cure.Cure) jsonCure {
	return jsonCure{c.ID, c.Verdict, c.Advice, c.Cost, each(c.Changes, func(c cure.Change) jsonChange { return jsonChange(c) }),
		scenarioJSON(c.Scenario)}
}
