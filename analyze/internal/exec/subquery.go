package exec

import (
	"iter"
	"slices"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/schema"
)

// blockOf is the form in which a subquery runs.
func (s *Statement) blockOf(q *expr.Subquery) *bind.Block {
	if probe := s.binder.Probes[q]; probe != nil && !slices.Contains(s.gathered, q) {
		return probe
	}
	return s.binder.Blocks[q]
}

// subquery runs one that reads the rows around it each time, and any other once. It reads no more rows than decide its value.
func (s *Statement) subquery(q *expr.Subquery) iter.Seq[schema.Row] {
	block := s.blockOf(q)
	probes := block == s.binder.Probes[q]
	enough := func(rows []schema.Row) bool {
		return q.Exists || q.Left == nil && len(rows) > 1 || probes && !rows[len(rows)-1][0].IsNull()
	}
	if probes && q.Left.Eval(s.env).IsNull() { // then it only matters whether there is any row
		block, enough = s.binder.Blocks[q], func([]schema.Row) bool { return true }
	}
	return func(yield func(schema.Row) bool) {
		rows, ran := s.results[block]
		if !ran {
			err := s.run(block, func(row schema.Row) error {
				if rows = append(rows, row); enough(rows) {
					return errStop
				}
				return nil
			})
			if err = ignoreStop(err); err != nil {
				s.env.Fail(err)
				return
			}
			if len(q.OuterColumns) == 0 && !probes {
				s.results[block] = rows
			}
		}
		for _, row := range rows {
			if !yield(row) {
				return
			}
		}
	}
}
