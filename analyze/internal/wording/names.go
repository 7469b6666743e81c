package wording

import (
	"fmt"
	"strings"

	"lockscope/analyze/internal/plan"
	"lockscope/schema"
)

// Tuple writes one text as it is, and several in parentheses.
func Tuple(texts []string) string {
	if len(texts) == 1 {
		return texts[0]
	}
	return "(" + strings.Join(texts, ", ") + ")"
}

// Columns names some parts of an index: "c", "(a, b)" or "LEFT(s, 2)".
func Columns(parts []schema.Part) string {
	var names []string
	for _, part := range parts {
		if part.Prefix > 0 {
			names = append(names, fmt.Sprintf("LEFT(%s, %d)", part.Column.Name, part.Prefix))
		} else {
			names = append(names, part.Column.Name)
		}
	}
	return Tuple(names)
}

// Obstacle says why a table is scanned.
func Obstacle(o plan.Obstacle) string {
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
		plan.Subquery:        "%s is tested against a subquery row by row, not looked up in index %s",
		plan.NoRange:         "the condition on %s gives no range of index %s",
		plan.Undetermined:    "%s is compared with a function that is not DETERMINISTIC, which runs for each row and is not looked up in index %s",
		plan.SoftDelete:      "nearly every row has that %s, so index %s narrows nothing",
		plan.RowEquality:     "%s is compared as part of a row, which MariaDB does not look up in index %s for an UPDATE or DELETE",
	}[o.Cause], o.Column.Name, o.Index.Name)
}
