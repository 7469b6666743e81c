package plan

import (
	"math"
)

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
