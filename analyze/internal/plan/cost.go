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

// mariadb10Costs grew out of MySQL's, with cheaper index reads.
type mariadb10Costs struct{ mysqlCosts }

const mariadb10RangeSetup, mariadb10KeyLookup = 0.02, 0.125

func (c mariadb10Costs) scanToBeat(t *table, limit float64) float64 {
	if limit < t.rows {
		return c.mysqlCosts.scanToBeat(t, limit)
	}
	return c.tableScan(t) + t.rows*c.evaluate + 2
}

// entries is the cost of stepping over entries, and of fetching their rows.
func (c mariadb10Costs) entries(r read) float64 {
	if r.index.Clustered {
		return r.points + r.table.shareOfPages(r.rows)
	}
	cost := r.rows * entrySize(r.index) / pageSize * c.evaluate
	if !r.covered {
		cost += r.rows
	}
	return cost
}

func (c mariadb10Costs) indexScan(r read) float64 { return 1 + c.entries(r) + r.rows*c.evaluate }

func (c mariadb10Costs) ranges(r read) float64 {
	return mariadb10RangeSetup + r.ranges*mariadb10KeyLookup + c.entries(r) + r.rows*c.evaluate
}

func (c mariadb10Costs) lookup(r read, times float64) float64 {
	if r.points > 0 {
		return times
	}
	if r.dived {
		return times * (mariadb10KeyLookup + c.entries(r))
	}
	return times * (1 + c.entries(r))
}

func (c mariadb10Costs) lookupRows(rows, _ float64) float64 { return rows * c.evaluate }

// orderedScan wins a tie with sorting.
func (c mariadb10Costs) orderedScan(r read, perKey float64) float64 {
	return c.mysqlCosts.orderedScan(r, perKey) - 0.001
}

// perKey is halved, a bias towards indexes that InnoDB has long had.
func (mariadb10Costs) perKey(entries float64) float64 { return max(math.Floor(entries/2), 1) }

func (mariadb10Costs) sweep(_ *table, rows float64) float64 { return math.Floor(rows) }

// mariadb11Costs are InnoDB's entries in information_schema.optimizer_costs, in microseconds.
type mariadb11Costs struct{}

const (
	scanSetup   = 10.0
	pageFetch   = 0.8192 // a disk read, times the share of reads that miss the cache
	blockCopy   = 0.0356
	keyLookup   = 0.79112
	keyNext     = 0.099
	keyCopy     = 0.015685
	rowLookup   = 0.76597 + blockCopy
	rowNext     = 0.07013
	rowCopy     = 0.06087
	whereTest   = 0.032
	rangeSetup  = 0.79112
	nextRange   = 0.67822
	rowIDOrder  = 0.002653
	entryLength = 10 // bytes of an entry beside its key
)

func (mariadb11Costs) row() float64     { return 0 }
func (mariadb11Costs) pair() float64    { return 0.096 }
func (mariadb11Costs) compare() float64 { return rowIDOrder }

func (mariadb11Costs) tableScan(t *table) float64 {
	return scanSetup + t.pages*(pageFetch+blockCopy) + t.rows*(rowNext+rowCopy+whereTest)
}

func (c mariadb11Costs) scanToBeat(t *table, limit float64) float64 {
	if limit < t.rows {
		return math.Inf(1)
	}
	return c.tableScan(t)
}

// walk splits the cost of a read into the disk's part, which repeating it does not add to, and the rest.
func (mariadb11Costs) walk(r read) (disk, cpu float64) {
	pages, perRow := math.Ceil(r.rows*(entrySize(r.index)+entryLength)/pageSize), keyNext+keyCopy+whereTest
	if r.index.Clustered {
		pages, perRow = math.Ceil(r.rows/r.table.rows*r.table.pages), keyNext+rowCopy+whereTest
	}
	disk, cpu = pages*pageFetch, keyLookup+pages*blockCopy+r.rows*perRow
	if !r.covered && !r.index.Clustered {
		disk, cpu = disk+min(r.rows, r.table.pages)*pageFetch, cpu+r.rows*(rowLookup+rowCopy-keyCopy)
	}
	return disk, cpu
}

func (c mariadb11Costs) once(r read) float64 {
	disk, cpu := c.walk(r)
	return disk + cpu
}

func (c mariadb11Costs) indexScan(r read) float64 { return c.once(r) + scanSetup/2 }

func (mariadb11Costs) lookupRows(_, _ float64) float64 { return 0 }

func (c mariadb11Costs) ranges(r read) float64 {
	cost := c.once(r) + rangeSetup + (r.ranges-1)*nextRange
	if r.index.Clustered { // it counts pages as if each column were as long as it may be
		const usable, slack = pageSize * 3 / 4, 0.3
		declared := math.Floor(r.rows*declaredSize(r.table.Table)/usable+slack) + 1
		cost += (declared - math.Ceil(r.rows/r.table.rows*r.table.pages)) * (pageFetch + blockCopy)
	}
	return cost
}

func (c mariadb11Costs) lookup(r read, times float64) float64 {
	disk, cpu := c.walk(r)
	switch {
	case r.index.Clustered && r.points > 0:
		cpu = rowLookup + rowCopy + whereTest
	case r.index.Clustered && !r.dived:
		cpu = rowLookup + r.rows*(rowNext+rowCopy+whereTest)
	case r.points > 0:
		cpu -= keyNext
	}
	r.rows = r.table.rows
	everyPage, _ := c.walk(r)
	return min(disk*times, everyPage) + cpu*times
}

func (mariadb11Costs) sweep(t *table, rows float64) float64 {
	return min(rows, t.pages)*pageFetch + rows*(rowLookup+rowCopy+whereTest)
}

func (c mariadb11Costs) orderedScan(r read, _ float64) float64 { return c.once(r) }

func (mariadb11Costs) temporaryTable(rows float64) float64 { return 25 + rows*keyLookup }

func (mariadb11Costs) sort(rows float64) float64 { return rows * (math.Log2(rows+1)*keyCopy + rowCopy) }

func (mariadb11Costs) sortResult(rows float64) float64 { return rows * 0.635 }

func (mariadb11Costs) perKey(entries float64) float64 { return math.Floor(entries) }
