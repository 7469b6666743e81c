package exec

import (
	"cmp"
	"slices"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/plan"
	"lockscope/schema"
)

func (s *Statement) extremes(block *bind.Block, p *plan.Plan, emit func() error) error {
	for _, a := range block.Aggregates {
		row, err := s.readConst(p.Extremes[a])
		if err != nil {
			return err
		}
		s.env.Rows[block.Sources[0].Slot] = row
		if matches, err := s.env.Holds(p.Extremes[a].Filter); err != nil {
			return err
		} else if !matches {
			s.env.Rows[block.Sources[0].Slot] = nil
		}
		s.env.Aggregates[a] = a.Args[0].Eval(s.env)
	}
	return emit()
}

// group is the first row of a group, and its aggregates so far.
type group struct {
	rows         []schema.Row
	accumulators []expr.Accumulator
	// key has its values of GROUP BY; in a total of ROLLUP only the first of them, and the other columns are rolledUp.
	key      schema.Row
	rolledUp []expr.Column
}

func (s *Statement) newGroup(block *bind.Block, key schema.Row) *group {
	g := &group{rows: slices.Clone(s.env.Rows), key: key}
	for _, item := range block.GroupBy[len(key):] {
		if column, ok := item.Expr.(expr.Column); ok {
			g.rolledUp = append(g.rolledUp, column)
		}
	}
	for _, a := range block.Aggregates {
		g.accumulators = append(g.accumulators, expr.Accumulator{Aggregate: a})
	}
	return g
}

// enter puts a group's row and aggregates in the Env.
func (s *Statement) enter(g *group) {
	copy(s.env.Rows, g.rows)
	for _, a := range g.accumulators {
		s.env.Aggregates[a.Aggregate] = a.Result(s.env)
	}
	for _, column := range g.rolledUp {
		if row := s.env.Rows[column.Slot]; row != nil {
			s.env.Rows[column.Slot] = slices.Clone(row)
			s.env.Rows[column.Slot][column.Position] = schema.Value{}
		}
	}
}

func (s *Statement) groups(block *bind.Block, p *plan.Plan, emit func() error) error {
	var pending []*group
	flush := func() error {
		present := slices.Clone(s.env.Rows)
		defer func() { copy(s.env.Rows, present) }()
		for ; len(pending) > 0; pending = pending[1:] {
			s.enter(pending[0])
			if err := emit(); err != nil {
				return err
			}
		}
		return nil
	}
	keys, byKey := expr.Exprs(block.GroupBy), map[string]*group{}
	err := s.walk(block, p, func() error {
		values, err := s.env.Values(keys)
		if err != nil {
			return err
		}
		for used := len(keys); used == len(keys) || block.Rollup && used >= 0; used-- {
			key := expr.GroupKey(keys, values[:used], s.system.Catalog.Connection)
			if byKey[key] == nil {
				if p.GroupsInOrder && !block.Rollup {
					err = flush()
				}
				byKey[key] = s.newGroup(block, values[:used])
				pending = append(pending, byKey[key])
			}
			for i := range byKey[key].accumulators {
				err = cmp.Or(err, byKey[key].accumulators[i].Add(s.env))
			}
		}
		return err
	})
	if block.Rollup { // each total follows its groups
		slices.SortStableFunc(pending, func(a, b *group) int {
			shared := block.GroupBy[:min(len(a.key), len(b.key))]
			return cmp.Or(expr.CompareKeys(shared, a.key, b.key, s.system.Catalog.Connection), len(b.key)-len(a.key))
		})
	}
	if err != nil {
		return err
	}
	if len(byKey) == 0 && keys == nil { // an aggregate of no rows still gives one
		pending = []*group{s.newGroup(block, nil)}
		for _, source := range block.Sources {
			pending[0].rows[source.Slot] = nil
		}
	}
	return flush()
}
