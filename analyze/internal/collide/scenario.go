package collide

import (
	"cmp"
	"slices"

	"lockscope/analyze/internal/props"

	"lockscope/analyze/answer"
	"lockscope/analyze/scenario"
	"lockscope/rules"
)

// Scenario replays the deadlock, in the model or on a server.
func (d *Deadlock) Scenario(engine *rules.Engine) scenario.Scenario {
	s := scenario.Scenario{Schema: props.Setup(d.Tables, d.Rows, d.Programs)}
	s.Engine, s.Isolation = engine.Name, d.Isolation
	for _, step := range d.Steps {
		s.Say(step.Session, step.SQL, map[string]*scenario.Expectation{"waits": {Status: answer.Waiting},
			"deadlock": {Deadlock: true}}[step.Outcome])
	}
	return s
}

// Whole adds to the deadlock's scenario what the two transactions would have sent after it.
func (d *Deadlock) Whole(s scenario.Scenario) scenario.Scenario {
	s.Moves = slices.Clone(s.Moves)
	for side, part := range d.Sides {
		for _, sql := range part.Rest {
			s.Say(string(rune('A'+side)), sql, nil)
		}
	}
	return s
}

// Recast returns the deadlock with the names of its two sessions swapped.
func (d Deadlock) Recast() *Deadlock {
	d.Sides, d.Steps = [2]Side{d.Sides[1], d.Sides[0]}, slices.Clone(d.Steps)
	for i, step := range d.Steps {
		d.Steps[i].Session = cmp.Or(map[string]string{"A": "B", "B": "A"}[step.Session], step.Session)
	}
	return &d
}
