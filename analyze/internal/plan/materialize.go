package plan

import "math"

// estimate is what the optimizer expects of a block that it has not run.
type estimate struct {
	// rows are those of its join, before any grouping.
	rows float64
	// read is the part of cost that leaves out testing the rows.
	cost, read float64
}

// materializing prices the temporary tables that hold a derived table or the values of an IN subquery.
type materializing interface {
	// gather fills one with the values of a subquery, and looks some up.
	gather(inner estimate, lookups float64) float64
	// derivedScan and derivedLookup read a derived table, and leave out testing its rows.
	derivedScan(rows float64) float64
	derivedLookup(rows float64) (found, cost float64)
	// fill groups rows into a derived table, where the optimizer counts that. scans is how often a scan pays for it.
	fill(inner estimate) (cost, scans float64)
}

// rowsPerGuessedKey is the share of a derived table that one key is taken to have, for lack of statistics.
const rowsPerGuessedKey = 0.1

func (c mysqlCosts) gather(inner estimate, lookups float64) float64 {
	return inner.cost + (10+inner.rows+lookups)*c.evaluate
}
func (c mysqlCosts) derivedScan(rows float64) float64 { return (rows/20 + 10) * c.page }
func (mysqlCosts) fill(estimate) (_, _ float64)       { return 0, 0 }

func (c mysqlCosts) derivedLookup(rows float64) (found, cost float64) {
	found = max(rows*rowsPerGuessedKey, 2)
	return found, found * c.page
}

// mariadb10HeapRow is the cost of writing or finding a row of a table in memory.
const mariadb10HeapRow = 0.05

func (mariadb10Costs) gather(inner estimate, lookups float64) float64 {
	return inner.read + (inner.rows+lookups)*mariadb10HeapRow
}
func (mariadb10Costs) derivedScan(rows float64) float64 { return rows }

func (mariadb10Costs) derivedLookup(rows float64) (found, cost float64) {
	found = max(rows*rowsPerGuessedKey, 2)
	return found, (1 + 2*math.Floor(found)) * mariadb10HeapRow
}

func (mariadb10Costs) fill(inner estimate) (cost, scans float64) {
	const compare = 0.02
	return inner.read + (1+2*inner.rows)*mariadb10HeapRow + inner.rows*math.Log2(inner.rows)*compare, 1
}

// MariaDB 11's costs of a table in memory, in microseconds.
const heapCreate, heapRow, heapNext, heapLookup, heapLookupNext, heapSort = 25, 0.161, 0.04468, 0.186, 0.087, 0.01136

func (mariadb11Costs) gather(inner estimate, lookups float64) float64 {
	return inner.cost + heapCreate + (inner.rows+lookups)*heapRow
}
func (mariadb11Costs) derivedScan(rows float64) float64 { return scanSetup + rows*heapNext }

func (mariadb11Costs) derivedLookup(rows float64) (found, cost float64) {
	found = max(rows*rowsPerGuessedKey, 1)
	return found, heapLookup + found*heapLookupNext
}

func (mariadb11Costs) fill(inner estimate) (cost, scans float64) {
	return inner.cost + inner.rows*(2*heapRow+math.Log2(inner.rows)*heapSort), 2
}
