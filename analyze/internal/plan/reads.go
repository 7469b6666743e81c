package plan

import (
	"math"
	"slices"

	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/statistics"
	"lockscope/rules"
)

// Reads is how much of a table an access goes through, by its statistics.
type Reads struct {
	// Entries are those visited, in some number of Searches. Matches are those that pass its conditions.
	Entries, Searches, Matches float64
	// Of is the table's rows.
	Of    float64
	Basis statistics.Basis
}

func (r *Reads) scale(by float64) {
	r.Entries, r.Searches, r.Matches = r.Entries*by, max(r.Searches*by, 1), r.Matches*by
}

// measure works out the Reads of one run of the block.
func (p *planner) measure() {
	if p.Statistics.Measured == nil {
		return
	}
	loops, earlier, basis := 1.0, expr.Set(0), statistics.Measured
	var first statistics.Count
	certain := true // that the number of rows that come out rests on no guess
	for i, a := range p.plan.Steps {
		at := slices.IndexFunc(p.tables, func(t *table) bool { return t.Source == a.Source })
		if at < 0 {
			continue
		}
		t := p.tables[at]
		each, share := p.visited(t, a), p.passing(t, a, earlier)
		if i == 0 {
			first = share
		}
		searches := loops
		if a.Buffered || a.gathered {
			searches = min(loops, 1)
		}
		if basis = max(basis, each.Basis); t.measured != nil {
			a.Reads = &Reads{Entries: each.Rows * searches, Searches: searches * float64(max(len(a.Ranges), 1)),
				Matches: each.Rows * searches * share.Rows, Of: t.measured.Rows, Basis: basis}
		}
		fanout := each.Rows * share.Rows
		if a.FirstMatch > 0 {
			fanout = min(fanout, 1)
		} else if a.Source.Outer {
			fanout = max(fanout, 1)
		}
		loops, earlier, certain = loops*fanout, earlier|t.Set(), certain && max(each.Basis, share.Basis) == statistics.Measured
	}
	p.plan.yields = loops
	if len(p.plan.Steps) > 0 && p.limit() < math.Inf(1) && p.plan.SortLast == nil {
		p.stopAtLimit(first, certain)
	}
}

// stopAtLimit cuts the Reads to where the LIMIT is reached. A scan may have far to go before it meets the first match.
func (p *planner) stopAtLimit(first statistics.Count, certain bool) {
	steps := p.plan.Steps
	lead, share := steps[0], min(p.limit()/p.plan.yields, 1)
	if p.plan.SortFirst != nil {
		steps = steps[1:]
	}
	unfiltered := len(p.plan.Steps) == 1 && first.Rows == 1 && first.Basis == statistics.Measured
	for _, a := range steps {
		switch r := a.Reads; {
		case r == nil:
		case unfiltered && r.Entries > p.limit():
			r.scale(p.limit() / r.Entries)
			r.Basis = statistics.Measured
		case !certain:
			r.Basis = statistics.AtMost
		case a == lead && a.Index != nil && a.Key == nil && a.keyParts == 0 && share < 1 &&
			(a.Index.Clustered || p.Statistics.Measured[a.Source.Table.Name].Ascends(a.Index.Parts[0])):
			ahead := map[bool]float64{false: first.Within[0], true: 1 - first.Within[1]}[a.Descending != a.Index.Parts[0].Descending]
			r.Entries, r.Matches = r.Entries*(ahead+share*max(first.Within[1]-first.Within[0], 0)), r.Matches*share
		default:
			r.scale(share)
		}
	}
	p.plan.yields = min(p.plan.yields, p.limit())
}

// visited is the entries that one search of an access goes through.
func (p *planner) visited(t *table, a *Access) (c statistics.Count) {
	switch {
	case a.Method == UniqueRef:
		return statistics.Count{Rows: 1}
	case t.measured == nil || a.Method == FullText:
		return statistics.Count{Rows: a.rows, Basis: statistics.AtMost}
	case a.Method == Merge:
		for _, branch := range a.Branches {
			if !a.Intersects || !branch.Index.Clustered {
				c.Rows, c.Basis = c.Rows+branch.held.Rows, max(c.Basis, branch.held.Basis)
			}
		}
		return c
	case a.Method == RangeScan:
		return a.held
	case a.Key == nil:
		for _, scan := range t.scans { // another value might have kept its index
			if scan.held.Basis == statistics.Commonest {
				c.Basis = statistics.Commonest
			}
		}
		c.Rows = t.measured.Rows
		return c
	case p.isConstant(a.Key) && !slices.ContainsFunc(a.Key, func(k KeyValue) bool { return k.Value.Uses() != 0 || expr.HasSubquery(k.Value) }):
		if ranges, err := Lookups(a, p.Env); err == nil {
			c, _ = p.count(t, a.Index, ranges)
			return c
		}
	}
	return statistics.Count{Rows: p.Statistics.perKey(t.Source, a.Index, len(a.Key))}
}

// Measure completes the Reads of a statement's plans, the outermost first. A subquery may run for each of its rows.
func Measure(plans []*Plan, measured statistics.Set) {
	for i, p := range plans {
		for _, a := range p.Accesses() {
			if table := measured[a.Source.Table.Name]; table != nil && !slices.Contains(p.Steps, a) {
				a.Reads = &Reads{Entries: 1, Searches: 1, Matches: 1, Of: table.Rows}
			}
			if a.Reads != nil && i > 0 && a.Key != nil && (p.Block.Probe || !p.Block.Uses(nil).Within(p.Block.Set())) {
				a.Reads.scale(max(plans[0].yields, 1))
			}
		}
	}
}

// Locked is how many of its table's rows an access leaves locked, and with how many locks.
func (a *Access) Locked(level rules.Isolation) (rows, locks float64) {
	r := a.Reads
	if rows = r.Entries; !level.LocksGaps() {
		rows = r.Matches
	}
	rows = min(rows, r.Of)
	if locks = rows; a.Index == nil || !a.Index.Clustered && rules.RowBehind(a.Source.Mode, a.Covered).Kind != "" {
		locks *= 2 // the entry, and its row
	}
	if reach, _, _ := a.Widest(); level.LocksGaps() && reach != OneRow {
		locks += min(r.Searches, r.Of+1) // the entry that ends each search
	}
	return rows, locks
}
