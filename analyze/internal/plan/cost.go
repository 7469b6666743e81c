package plan

import (
	"math"

	"lockscope/rules"
	"lockscope/schema"
)

// read is a walk over part of an index, for costing.
type read struct {
	table   *table
	index   *schema.Index
	covered bool
	rows    float64
	// ranges counts the ranges, and points those that are one unique key.
	ranges, points float64
	// dived is a lookup whose rows the range optimizer has counted.
	dived bool
}

// costModel prices reads in an engine's own units. The formulas and constants
// reproduce what the servers print in their optimizer traces.
type costModel interface {
	materializing
	// row is the cost of handing one row to the join; the other costs leave it out unless they say so.
	row() float64
	// pair is the cost of holding a row against one in the join buffer.
	pair() float64
	tableScan(t *table) float64
	// scanToBeat is what a range, rows included, must cost less than.
	scanToBeat(t *table, limit float64) float64
	// indexScan and ranges include their rows.
	indexScan(r read) float64
	ranges(r read) float64
	// lookup is the cost of looking a key up, some number of times.
	lookup(r read, times float64) float64
	// lookupRows is what the rows of a lookup count for when it is held against another.
	lookupRows(rows, times float64) float64
	// sweep fetches rows in primary key order, for an index merge.
	sweep(t *table, rows float64) float64
	// compare orders two row ids.
	compare() float64
	// temporaryTable removes duplicates among some rows.
	temporaryTable(rows float64) float64
	// sort is 0 where the optimizer takes sorting to be free.
	sort(rows float64) float64
	// sortResult is what a join order pays if its rows go through a temporary table to be sorted.
	sortResult(rows float64) float64
	// perKey is what the optimizer makes of the number of entries that share a key.
	perKey(entries float64) float64
	// orderedScan reads the first rows of an index instead of sorting.
	orderedScan(r read, perKey float64) float64
}

func costsOf(model rules.CostModel) costModel {
	switch model {
	case rules.MySQL8Costs:
		return mysqlCosts{page: 0.25, evaluate: 0.1, key: 0.05}
	case rules.MariaDB10Costs:
		return mariadb10Costs{mysqlCosts{page: 1, evaluate: 0.2, key: 0.002}}
	case rules.MariaDB11Costs:
		return mariadb11Costs{}
	}
	return mysqlCosts{page: 1, evaluate: 0.2, key: 0.1}
}

// mysqlCosts has the costs of reading a cached page, evaluating a row and comparing keys.
type mysqlCosts struct{ page, evaluate, key float64 }

func (c mysqlCosts) row() float64                  { return c.evaluate }
func (mysqlCosts) sort(float64) float64            { return 0 }
func (mysqlCosts) perKey(entries float64) float64  { return entries }
func (mysqlCosts) sortResult(rows float64) float64 { return rows }
func (c mysqlCosts) compare() float64              { return c.key }
func (c mysqlCosts) tableScan(t *table) float64    { return t.pages * c.page }

func (c mysqlCosts) scanToBeat(t *table, limit float64) float64 {
	const setup, extraIO = 1, 1.1
	if limit < t.rows {
		return t.rows*(c.page+c.evaluate) + 2*setup // a LIMIT should make an index win
	}
	return c.tableScan(t) + t.rows*c.evaluate + setup + extraIO
}

// pagesRead takes a covered read as half-full pages of keys, and any other row of a secondary index as a page of its own.
func (c mysqlCosts) pagesRead(r read) float64 {
	const fewRows = 2
	switch perPage := math.Floor(pageSize/2/entrySize(r.index)) + 1; {
	case r.covered:
		return (r.rows + perPage - 1) / perPage
	case !r.index.Clustered:
		return r.ranges + r.rows
	case r.rows <= fewRows:
		return r.rows
	}
	return r.ranges + r.table.shareOfPages(r.rows)
}

// shareOfPages is the part of the clustered index that InnoDB expects some rows to fill.
func (t *table) shareOfPages(rows float64) float64 {
	return min(rows/math.Floor(2*t.pages*pageSize/t.leastRecord), 1) * t.pages
}

func (c mysqlCosts) indexScan(r read) float64 { return c.pagesRead(r)*c.page + r.rows*c.evaluate }

func (c mysqlCosts) ranges(r read) float64 {
	const setup = 0.01
	r.covered = r.covered && !r.index.Clustered
	return c.indexScan(r) + setup
}

func (c mysqlCosts) lookup(r read, times float64) float64 {
	switch {
	case r.points > 0:
		return times * c.page
	case r.covered || r.index.Clustered:
		if !r.covered {
			r.rows = math.Floor(r.rows)
		}
		return times * c.pagesRead(r) * c.page
	}
	return times * min(r.rows*c.page, c.worstSeeks(r.table))
}

func (c mysqlCosts) lookupRows(rows, times float64) float64 { return times * rows * c.evaluate }

func (c mysqlCosts) pair() float64 { return c.evaluate }

// worstSeeks caps a lookup's row fetches, since they come to hit the same pages.
func (c mysqlCosts) worstSeeks(t *table) float64 {
	return max(min(t.rows/10*c.page, 3*c.tableScan(t)), 2*c.page)
}

func (c mysqlCosts) sweep(t *table, rows float64) float64 {
	const blockSize = 4096
	blocks := t.pages * pageSize / blockSize
	return blocks * (1 - math.Pow(1-1/blocks, math.Floor(rows))) * c.page
}

func (c mysqlCosts) temporaryTable(rows float64) float64 { return (10 + 2*rows) * c.evaluate }

func (c mysqlCosts) orderedScan(r read, perKey float64) float64 {
	return r.rows / perKey * min(perKey*c.page, c.tableScan(r.table))
}
