package plan

import (
	"math"
	"slices"

	"lockscope/schema"
)

// rowFilters is a cost model that knows MariaDB's rowid filter: a range of a
// second index is read first, locks and all, to save fetching rows that fail it.
type rowFilters interface {
	// filterGain is what reading filter first saves in the reads of main.
	filterGain(main, filter read, lookup bool, times float64) float64
}

func (c mariadb10Costs) filterGain(main, filter read, lookup bool, times float64) float64 {
	const probe, write = 0.01, 0.005
	if lookup && main.rows >= c.worstSeeks(main.table) {
		return 0
	}
	n := filter.rows
	build := filter.ranges*mariadb10KeyLookup + c.entries(filter) + n*(write+probe*math.Log(n))
	return times*main.rows*((1+c.evaluate)*(1-n/main.table.rows)-probe*math.Log(n)) - build
}

func (c mariadb11Costs) filterGain(main, filter read, _ bool, times float64) float64 {
	n, passing := filter.rows, main.rows*filter.rows/main.table.rows
	probe := math.Log2(n) * rowIDOrder
	build := c.once(filter) + (filter.ranges-1)*nextRange + n*(rowIDOrder+probe-whereTest)
	return c.sweep(main.table, times*main.rows) - c.sweep(main.table, times*passing) - times*main.rows*probe - build
}

// withRowFilter returns an access with the rowid filter that gains the most, if any does.
func (p *planner) withRowFilter(t *table, a *Access, times float64) *Access {
	costs, ok := p.costs.(rowFilters)
	if !ok || t.Table.Partitioned || a.Method != Ref && a.Method != RangeScan || a.Index.Clustered || a.Covered ||
		(t.Outer || p.JoinedWrite) && !p.engine.FiltersEveryJoin {
		return a
	}
	if p.block.Probe || slices.ContainsFunc(a.Key, func(v KeyValue) bool { return !v.Value.Uses().Within(p.block.Set() | p.Constants) }) {
		return a // a filter is not built for a query that runs again and again
	}
	best := a
	for _, index := range t.Searchable {
		overlaps := slices.ContainsFunc(index.Parts, func(part schema.Part) bool {
			return slices.ContainsFunc(a.Index.Parts, func(own schema.Part) bool { return own.Column == part.Column })
		})
		if t.scans[index] == nil || index.Clustered || overlaps {
			continue
		}
		filter := p.branch(t, t.scans[index])
		if cost := a.cost - costs.filterGain(t.read(a), t.read(filter), a.Key != nil, times); cost < best.cost {
			best = new(*a)
			best.RowFilter, best.cost = filter, cost
		}
	}
	return best
}
