package scenario

import (
	"slices"

	"lockscope/analyze/internal/bug"
	"lockscope/analyze/internal/play"
	"lockscope/internal/sqltext"
)

// AsSQL returns the scenario as a server can take it: with its Rows as INSERTs at the
// end of its Schema, and with its Params written into its statements.
func (s Scenario) AsSQL() (_ Scenario, err error) {
	defer bug.Guard(&err)
	if len(s.Rows)+len(s.Params) == 0 && !slices.ContainsFunc(s.Schema, func(source sqltext.Source) bool { return source.Outfile }) {
		return s, nil
	}
	m, err := play.Load(s.Schema, s.Rows, s.Options)
	if err != nil {
		return s, err
	}
	values, moves := m.NewParser(), s.Moves
	s.Schema, s.Rows, s.Params, s.Moves = m.Sources, nil, nil, nil
	for _, move := range moves {
		if move.TimesOut {
			s.Moves = append(s.Moves, move)
			continue
		}
		statements, err := values.Bind(move.Session, &move.SQL)
		if err != nil {
			return s, err
		}
		for _, bound := range statements {
			source := bound.Source()
			if !bound.Mode.Has(sqltext.Quoting) {
				source.Text = bound.Text
			}
			s.Moves = append(s.Moves, Move{Session: move.Session, SQL: source})
		}
		if len(statements) > 0 {
			s.Moves[len(s.Moves)-1].Expect = move.Expect
		}
	}
	return s, values.CheckUsed()
}
