package plan

import (
	"lockscope/analyze/internal/expr"
)

// fullText returns the search of a full-text index that a condition allows, or nil. The server takes it before anything but a lookup.
func (p *planner) fullText(t *table) *Access {
	for _, condition := range t.conditions {
		match := condition
		if above, ok := expr.As(condition, ">"); ok {
			if bound, isLiteral := above.Args[1].(expr.Const); isLiteral && bound.Kind().IsNumber() && bound.Text()[0] != '-' {
				match = above.Args[0]
			}
		}
		if _, ok := expr.As(match, "match"); ok && match.Uses() == t.Set() {
			return &Access{Source: t.Source, Method: FullText, Index: t.Table.Clustered(), Relevance: match, rows: 1}
		}
	}
	return nil
}
