package analyze

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"lockscope/analyze/internal/plan"
)

// accessesOf lists a plan's reads of real tables, in the order in which they start.
func accessesOf(p *plan.Plan) []*plan.Access {
	extremes := slices.SortedFunc(maps.Values(p.Extremes), func(a, b *plan.Access) int {
		return strings.Compare(fmt.Sprint(a.Index.Name, a.Descending), fmt.Sprint(b.Index.Name, b.Descending))
	})
	return slices.DeleteFunc(slices.Concat(p.Consts, p.Steps, extremes), func(a *plan.Access) bool { return a.Source.Derived != nil })
}

func describePlans(plans []*plan.Plan) (described []Access) {
	for _, p := range plans {
		for _, a := range accessesOf(p) {
			described = append(described, describeAccess(a))
		}
	}
	return described
}

func describeAccess(a *plan.Access) Access {
	access := Access{
		Table: a.Source.Table.Name, Alias: a.Source.Alias, Method: string(a.Method), Mode: a.Source.Mode,
		Descending: a.Descending, PushedDown: a.Pushed != nil,
	}
	for _, scan := range append([]*plan.Access{a, a.RowFilter}, a.Branches...) {
		if scan != nil && scan.Index != nil {
			access.Indexes = append(access.Indexes, scan.Index.Name)
		}
	}
	access.Covering = a.Covered && a.Index != nil && !a.Index.Clustered
	for _, o := range a.Unused {
		access.Unindexed = append(access.Unindexed, describeObstacle(o))
	}
	return access
}

func describeObstacle(o plan.Obstacle) string {
	switch o.Cause {
	case plan.NoCondition:
		return "no condition narrows it"
	case plan.OrAcrossColumns:
		return "OR joins conditions on different columns"
	case plan.Costlier:
		return fmt.Sprintf("index %s would match too many of the rows to pay off", o.Index.Name)
	case plan.NoIndex:
		return fmt.Sprintf("no index has %s", o.Column.Name)
	}
	return fmt.Sprintf(map[plan.Cause]string{
		plan.NotLeftmost:     "%s is not the leftmost column of index %s",
		plan.Excluded:        "%s has index %s, but that is invisible or ruled out by a hint",
		plan.InsideFunction:  "%s stands inside a function or an expression, which index %s does not hold",
		plan.NumberAndString: "%s is a string compared with a number or a date, which index %s cannot look up",
		plan.OtherCollation:  "%s is compared under another collation than that of index %s",
		plan.LeadingWildcard: "the pattern for %s starts with a wildcard, so index %s has nowhere to start",
		plan.NoRange:         "the condition on %s gives no range of index %s",
	}[o.Cause], o.Column.Name, o.Index.Name)
}
