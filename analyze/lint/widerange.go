package lint

import (
	"fmt"

	"lockscope/analyze/internal/plan"
	"lockscope/analyze/internal/wording"
)

var wideRangeLock = Rule{
	ID: "wide-range-lock", Severity: Warning, WithoutGaps: Note,
	Summary: "a locking statement without LIMIT over a range that may hold many rows",
	Explanation: `That is a bounded range of a secondary index, whose bounds say nothing of how many
rows lie between them; a primary-key range of literals wider than max-rows; or an
equality on an indexed ENUM or boolean alone. Batches by primary key are exempt.
With statistics, the number of rows decides: more than max-rows, or a tenth of the table.`,
	Firing: "UPDATE orders SET note = NULL WHERE created_at BETWEEN ? AND ?",
	Silent: "UPDATE orders SET note = NULL WHERE id BETWEEN 1 AND 5000",
	check: func(s *statement) *hazard {
		for _, f := range s.searches {
			why := ""
			switch {
			case f.wide && f.reach != plan.Everything && !f.sorted:
				why = "That is too large a part of the table"
				if f.rows > float64(s.MaxRows) {
					why = fmt.Sprintf("max-rows is %d", s.MaxRows)
				}
			case f.limited || f.sorted || f.narrow:
			case f.reach == plan.OneLabel:
				why = "One value of an ENUM or a TINYINT(1) is usually a large share of the table"
			case f.reach == plan.Bounded && !f.scan.Index.Clustered:
				why = "Nothing bounds the number of rows in it"
			case f.reach == plan.Bounded && s.width(f) > float64(s.MaxRows):
				why = fmt.Sprintf("That is room for %.0f keys, and max-rows is %d", s.width(f), s.MaxRows)
			}
			if why != "" {
				return &hazard{message: fmt.Sprintf("locks %s; %s. %s", s.extent(f), s.rangeWaiters(), why), help: s.inBatches(f)}
			}
		}
		return nil
	},
}

// width counts the integers in a search's ranges, as far as their ends are literals.
func (s *statement) width(f search) (keys float64) {
	for _, r := range f.scan.Ranges {
		at := r.Fixed()
		if plan.ReachOf(f.scan.Index, r) != plan.Bounded || !r.LowValues[at].Kind().IsInteger() {
			continue
		}
		low, high, part := r.LowValues[at], r.HighValues[at], f.scan.Index.Fields[at]
		if wording.Unknown(s.outline.Env, f.plan, part, low) != nil || wording.Unknown(s.outline.Env, f.plan, part, high) != nil {
			continue
		}
		keys += max(high.Float()-low.Float(), low.Float()-high.Float()) + 1
		for _, exclusive := range []bool{r.Low.Exclusive, r.High.Exclusive} {
			if exclusive {
				keys--
			}
		}
	}
	return keys
}
