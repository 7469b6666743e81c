package analyze

import (
	"slices"

	"lockscope/internal/sqltext"
	"lockscope/schema"
)

// Tables applies sources of DDL and rows, and returns the tables as the model sees them.
// If a statement could not be applied, the other tables come with its error.
func Tables(sources []Source, options Options) (_ *schema.Catalog, err error) {
	defer guard(&err)
	m, err := loadModel(sources, nil, options)
	if err != nil {
		return nil, err
	}
	if len(m.Skipped) > 0 {
		err = m.Skipped[0]
	}
	return m.Catalog, err
}

// WithHeaders fills in what options leave open from the comments at the top of dumps and snapshots.
func WithHeaders(options Options, sources []Source) (Options, error) {
	options, _, err := withHeaders(options, sources)
	return options, err
}

// AsSQL returns the scenario as a server can take it: with its Rows as INSERTs at the
// end of its Schema, and with its Params written into its statements.
func (s Scenario) AsSQL() (_ Scenario, err error) {
	defer guard(&err)
	if len(s.Rows)+len(s.Params) == 0 && !slices.ContainsFunc(s.Schema, func(source Source) bool { return source.Outfile }) {
		return s, nil
	}
	m, err := loadModel(s.Schema, s.Rows, s.Options)
	if err != nil {
		return s, err
	}
	values, moves := m.newReading(), s.Moves
	s.Schema, s.Rows, s.Params, s.Moves = m.sources, nil, nil, nil
	for _, move := range moves {
		if move.TimesOut {
			s.Moves = append(s.Moves, move)
			continue
		}
		statements, err := values.client(move.Session).Split(&move.SQL)
		if err != nil {
			return s, err
		}
		for _, statement := range statements {
			bound := values.bind(statement)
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
	return s, values.checkUsed()
}
