package plan

import (
	"cmp"
	"math"
	"slices"

	"lockscope/analyze/internal/expr"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

// merges lists the index merges that a table's conditions allow.
func (p *planner) merges(t *table, indexes []*schema.Index) []*Access {
	var merges []*Access
	if t.Without&(syntax.WithoutIndexMerge|syntax.WithoutRanges) != 0 {
		return nil
	}
	if !p.deleting {
		merges = append(merges, p.intersection(t, indexes))
	}
	for _, c := range t.conditions {
		if or, ok := expr.As(c, "or"); ok {
			merges = append(merges, p.union(t, indexes, or))
		}
	}
	return merges
}

// inRowOrder reports whether a scan yields rows in primary key order, so that it can be merged without sorting.
func inRowOrder(scan *Access) bool {
	if scan.Index.Clustered {
		return true
	}
	r, declared := scan.Ranges[0], len(scan.Index.Parts)
	return len(scan.Ranges) == 1 && !r.Prefix && min(len(r.LowValues), len(r.HighValues)) >= declared &&
		slices.Equal(r.LowValues[:declared], r.HighValues[:declared]) &&
		!slices.ContainsFunc(scan.Index.Parts, func(p schema.Part) bool { return p.Prefix > 0 })
}

// branch is a scan as part of a merge, which takes only the row ids from it.
func (p *planner) branch(t *table, scan *Access) *Access {
	b := *scan
	b.Covered = true
	b.cost = p.costs.ranges(t.read(&b))
	return &b
}

// intersection adds row-ordered scans, the most selective first, while that lowers the cost.
// A range of the primary key is not scanned; it only filters the row ids.
func (p *planner) intersection(t *table, indexes []*schema.Index) *Access {
	var scans []*Access
	var primary *Access
	for _, index := range indexes {
		if scan := t.scans[index]; scan != nil && index.Clustered {
			primary = scan
		} else if scan != nil && inRowOrder(scan) {
			scans = append(scans, p.branch(t, scan))
		}
	}
	if len(scans) == 0 || len(scans) == 1 && primary == nil {
		return nil
	}
	slices.SortStableFunc(scans, func(a, b *Access) int { return cmp.Compare(a.rows*entrySize(a.Index), b.rows*entrySize(b.Index)) })
	best := Access{cost: math.Inf(1)}
	merge := Access{Source: t.Source, Method: Merge, Intersects: true, rows: t.rows}
	var indexCost, entries float64
	seen := map[*schema.Column]bool{}
	try := func(scan *Access, cost float64) {
		if seen[scan.Index.Parts[0].Column] || scan.rows >= t.rows {
			return
		}
		for _, part := range scan.Index.Parts {
			seen[part.Column] = true
		}
		indexCost, entries = indexCost+cost, entries+scan.rows
		merge.Branches, merge.rows = append(slices.Clip(merge.Branches), scan), merge.rows*scan.rows/t.rows
		merge.Covered = !t.Written && covered(t, merge.Branches)
		if merge.cost = indexCost; !merge.Covered {
			merge.cost += p.costs.sweep(t, merge.rows)
		}
		if merge.cost < best.cost {
			best = merge
		}
	}
	for _, scan := range scans {
		try(scan, p.costs.lookup(t.read(scan), 1))
	}
	if primary != nil && best.Branches != nil && !best.Covered && p.engine.IntersectsPrimaryRanges {
		merge, indexCost = best, best.cost-p.costs.sweep(t, best.rows)
		merge.entryFee = best.cost // the server compares the cost from before this step
		try(primary, entries*p.costs.compare())
	}
	if len(best.Branches) < 2 {
		return nil
	}
	best.rows = max(math.Floor(best.rows), 1)
	return &best
}

func covered(t *table, scans []*Access) bool {
	for column := range t.Read {
		if !slices.ContainsFunc(scans, func(scan *Access) bool { return scan.Index.Holds(column) }) {
			return false
		}
	}
	return true
}

// union scans an index for each side of an OR. Sides that share an index are scanned together.
func (p *planner) union(t *table, indexes []*schema.Index, or *expr.Call) *Access {
	sides := map[*schema.Index][]expr.Expr{}
	var used []*schema.Index
	for _, side := range or.Args {
		var best *Access
		for _, index := range indexes {
			if scan, _ := p.rangeScan(t, index, []expr.Expr{side}); scan != nil && (best == nil || p.branch(t, scan).cost < best.cost) {
				best = p.branch(t, scan)
			}
		}
		if best == nil {
			return nil
		}
		if sides[best.Index] = append(sides[best.Index], side); len(sides[best.Index]) == 1 {
			used = append(used, best.Index)
		}
	}
	if len(used) < 2 {
		return nil
	}
	merge := &Access{Source: t.Source, Method: Merge}
	fetched := 0.0
	for _, index := range used {
		scan, _ := p.rangeScan(t, index, []expr.Expr{or.Derive("or", sides[index]...)})
		if scan == nil {
			return nil
		}
		scan = p.branch(t, scan)
		merge.Branches, merge.Sorted = append(merge.Branches, scan), merge.Sorted || !inRowOrder(scan)
		merge.rows, merge.cost = merge.rows+scan.rows, merge.cost+scan.cost
		if !index.Clustered {
			fetched += scan.rows
		}
	}
	if !merge.Sorted {
		fetched = merge.rows
		merge.cost += merge.rows * math.Log2(float64(len(used))) * p.costs.compare()
	} else {
		merge.cost += 2 * fetched * math.Log2(fetched+1) * p.costs.compare()
	}
	merge.cost += p.costs.sweep(t, fetched)
	merge.rows = min(merge.rows, t.rows)
	return merge
}
