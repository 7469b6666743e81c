package plan

import (
	"cmp"
	"math"
	"slices"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/statistics"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

// table is what the planner has worked out about one source.
type table struct {
	*bind.Source
	rows, pages, leastRecord float64
	// asked is how many pieces each price every range for themselves.
	asked float64
	// conditions are those that may narrow its search: WHERE, or the ON of an outer join.
	conditions []expr.Expr
	// scans has the range scan of each index that has one, and best the one that beats a table scan.
	scans map[*schema.Index]*Access
	best  *Access
	// semi is the table's semi-join, unless it yields one row at most and so joins like any other.
	semi *bind.SemiJoin
	// costedAsRead is a table that is written, and priced as if it were only read.
	costedAsRead bool
	// derived is set for a derived table.
	derived *derivation
	// measured is its statistics, if it has any, and unknown the columns that it is searched for made-up values of.
	measured *statistics.Table
	unknown  map[*schema.Column]bool
}

func (p *planner) newTable(source *bind.Source) *table {
	t := &table{Source: source, pages: 1, asked: 1, semi: source.Semi, conditions: append(slices.Clip(p.where), source.Implied...)}
	if source.Outer {
		t.conditions = p.withConstants(source)
	}
	t.costedAsRead = source.Written && p.JoinedDelete && p.engine.CostsDeletesAsCovered
	if source.Derived != nil {
		p.derive(t)
	} else {
		var typical float64
		t.leastRecord, typical = recordSize(source.Table)
		if source.Searched = p.prune(t); p.engine.PartitionsAboveInnoDB {
			t.asked = float64(max(len(source.Searched), 1))
		}
		t.rows, t.pages = p.Statistics.rows(source), p.Statistics.pages(source, typical)
		if t.measured = p.Statistics.Measured[source.Table.Name]; t.measured != nil {
			t.unknown = p.unknownColumns(t)
		}
	}
	return t
}

// pruned reports whether no partition can have a row for the join.
func (t *table) pruned() bool { return t.Derived == nil && len(t.Searched) == 0 && !t.Outer }

// covers reports whether a read of the table needs nothing but the index.
func (t *table) covers(index *schema.Index) bool { return !t.Written && t.holdsAllRead(index) }

func (t *table) holdsAllRead(index *schema.Index) bool {
	for column := range t.Read {
		if !index.Holds(column) {
			return false
		}
	}
	return true
}

// shortestCovering is the index that a full scan reads in place of the table, or nil.
func (t *table) shortestCovering() *schema.Index { return t.shortestAmong(t.covers) }

func (t *table) costsAsCovering(index *schema.Index) bool {
	return t.covers(index) || t.costedAsRead && t.holdsAllRead(index)
}

func (t *table) shortestAmong(covers func(*schema.Index) bool) (shortest *schema.Index) {
	for _, index := range t.Searchable {
		if covers(index) && (shortest == nil || shortest.Clustered || keySize(index.Parts) < keySize(shortest.Parts)) {
			shortest = index
		}
	}
	if shortest != nil && len(shortest.Parts) >= len(t.Table.Declared()) && slices.Contains(t.Searchable, t.Table.Clustered()) &&
		covers(t.Table.Clustered()) {
		return t.Table.Clustered() // it has no more to read, and no second step
	}
	return shortest
}

// found is how many rows the table's own best access reads.
func (t *table) found() float64 {
	if t.best != nil {
		return t.best.rows
	}
	return t.rows
}

// matching is the fewest rows that any index expects to match.
func (t *table) matching() float64 {
	rows := t.found()
	for _, scan := range t.scans {
		rows = min(rows, scan.rows)
	}
	return rows
}

func (t *table) read(a *Access) read {
	r := read{table: t, index: a.Index, covered: a.Covered, rows: a.rows, ranges: max(float64(len(a.Ranges)), 1)}
	r.covered = r.covered || t.costedAsRead && a.Index != nil && t.holdsAllRead(a.Index)
	for _, each := range a.Ranges {
		if each.Equality && each.Low.Whole && a.Index.Unique {
			r.points++
		}
	}
	return r
}

// inEachPiece adds up what a read costs in each of the pieces that are asked.
func (t *table) inEachPiece(r read, cost func(read) float64) float64 {
	if t.asked > 1 {
		r.table = &table{Source: t.Source, rows: t.rows / t.asked, pages: t.pages / t.asked, leastRecord: t.leastRecord}
		r.rows /= t.asked
	}
	return t.asked * cost(r)
}

// rangeScan returns an index's scan for some conditions, or nil. possible is false if no row can match.
func (p *planner) rangeScan(t *table, index *schema.Index, conditions []expr.Expr) (scan *Access, possible bool) {
	tree := treeBuilder{planner: p, table: t, index: index}.all(conditions)
	ranges, parts := tree.ranges(index)
	if len(ranges) > maxRanges {
		p.err, ranges = t.Place.Errorf("the search of %s.%s has more than %d ranges", t.Table.Name, index.Name, maxRanges), nil
	}
	if ranges == nil || p.guessed(t) && t.Pin == nil && allLive(index, ranges) {
		return nil, !tree.impossible()
	}
	for i, r := range ranges {
		ranges[i].Equality = r.Equality && (p.engine.CollatesRangeEnds || slices.Equal(r.LowValues, r.HighValues))
	}
	scan = &Access{Source: t.Source, Method: RangeScan, Index: index, Ranges: ranges, Covered: t.covers(index), keyParts: parts}
	if t.measured != nil {
		scan.held, scan.rows = p.count(t, index, ranges)
	} else {
		scan.rows = p.Statistics.inRanges(t.Source, index, ranges)
	}
	if len(ranges) >= mostDives && allEqualities(ranges) && !p.guessed(t) && ReachOf(index, ranges[0]) != OneRow {
		scan.rows = float64(len(ranges)) * math.Floor(p.perKey(t.Source, index, parts))
	}
	if b := p.block; p.engine.TrustsForcedIndex && p.OneTableRead && t.Forced && len(t.Searchable) == 1 &&
		b.Subqueries == nil && b.GroupBy == nil && p.ordersBy(t, index) && !b.Distinct {
		scan.rows = float64(len(ranges))
	}
	if p.engine.CapsRangeRows {
		scan.rows = min(scan.rows, t.rows)
	}
	scan.cost = t.inEachPiece(t.read(scan), p.costs.ranges)
	return scan, true
}

// analyzeRanges is the range optimizer. It reports false if no row can match.
func (p *planner) analyzeRanges(t *table, limit float64) bool {
	t.scans = map[*schema.Index]*Access{}
	for _, index := range t.Searchable {
		if t.Without&syntax.WithoutRanges != 0 {
			break
		}
		scan, possible := p.rangeScan(t, index, t.conditions)
		if !possible && t.mayRuleOutBy(index) {
			return false
		}
		if scan != nil {
			t.scans[index] = scan
		}
	}
	t.best = p.cheapestScan(t, t.Searchable, limit)
	return true
}

// cheapestScan returns the range scan or index merge among some indexes that beats reading everything, or nil.
func (p *planner) cheapestScan(t *table, indexes []*schema.Index, limit float64) (best *Access) {
	toBeat := p.costs.scanToBeat(t, limit)
	if t.Forced {
		toBeat = math.Inf(1)
	}
	if index := t.shortestAmong(t.costsAsCovering); index != nil {
		toBeat = min(toBeat, t.inEachPiece(read{table: t, index: index, covered: true, rows: t.rows}, p.costs.indexScan))
	}
	var candidates []*Access
	for _, index := range indexes {
		candidates = append(candidates, t.scans[index])
	}
	for _, c := range append(candidates, p.merges(t, indexes)...) {
		if c != nil && max(c.cost, c.entryFee) < toBeat {
			best, toBeat = c, c.cost
		}
	}
	return best
}

// fullScan reads the whole table, through a covering index if there is one.
func (p *planner) fullScan(t *table) *Access {
	scan := &Access{Source: t.Source, Method: TableScan, Ranges: []Range{{}}, rows: t.rows}
	if t.Derived != nil {
		return scan
	}
	scan.Index, scan.Unused = t.Table.Clustered(), p.obstacles(t)
	if index := t.shortestCovering(); index != nil {
		scan.Method, scan.Index, scan.Covered = IndexScan, index, true
	}
	return scan
}

// closeCall is the ratio of costs within which statistics can tip the choice.
const closeCall = 1.15

// noteRival records the way of reading a table that nearly won.
func (p *planner) noteRival(t *table, chosen *Access) {
	if p.Statistics.Typical || t.Forced || chosen.Pinned || chosen.Index == nil || len(t.scans) == 0 {
		return
	}
	full := &Access{Method: TableScan, cost: p.costs.scanToBeat(t, math.Inf(1))}
	own := cmp.Or(t.scans[chosen.Index], full)
	if chosen.Method == TableScan {
		own = full
	}
	for _, index := range append(slices.Clone(t.Searchable), nil) {
		other := t.scans[index]
		if index == nil && chosen.Method == RangeScan {
			other = full
		}
		if other != nil && other != own && max(other.cost/own.cost, own.cost/other.cost) < closeCall {
			chosen.Rival = other
		}
	}
}
