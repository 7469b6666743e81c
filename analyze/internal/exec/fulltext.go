package exec

import (
	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/plan"
	"lockscope/rules"
)

// openFullText finds the matching rows without a lock, and then fetches each by its key, the most relevant first.
func (s *Statement) openFullText(a *plan.Access) (reader, error) {
	if a.Source.Mode != "" {
		s.env.Assume("The full-text search of %s also locks each row's entry in the hidden FTS_DOC_ID_INDEX, which is left out. "+
			"Which rows match, and in what order, is only estimated.", a.Source.Table.Name)
	}
	var err error
	found := s.newSorter([]bind.Order{{Expr: a.Relevance, Descending: true}})
	s.system.Tree(a.Index).Ascend("", func(e *innodb.Entry) bool {
		s.env.Rows[a.Source.Slot] = e.Row
		var matches bool
		if matches, err = s.env.Holds([]expr.Expr{a.Relevance}); matches {
			err = found.add(e.Row)
		}
		return err == nil
	})
	var points []plan.Range
	for _, row := range found.sorted() {
		points = append(points, plan.Range{Range: innodb.Point(a.Index, len(a.Index.Parts), row)})
	}
	r := s.newRangeReader(s.searchOf(a), points)
	r.search.Rule = rules.Principle2
	return r, err
}
