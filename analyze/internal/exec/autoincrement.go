package exec

import (
	"lockscope/internal/sqltext"
	"lockscope/rules"
	"lockscope/schema"
)

// autoIncrement hands out one statement's AUTO_INCREMENT values. They are
// reserved in runs, and a run's unused values are lost; so they decide where
// later rows go, and what those wait for.
type autoIncrement struct {
	*Statement
	column *schema.Column
	// next and end bound the reserved run.
	next, end uint64
	// rowsLeft is how many of the statement's rows remain, where that is known.
	rowsLeft uint64
	runs     uint
}

func (a *autoIncrement) lock() error {
	table := a.insertion.Target.Table
	if table.Partitioned || // the partitions share a counter above InnoDB
		!rules.TakesAutoIncLock(a.system.Engine.AutoIncLockMode, a.insertion.From != nil, a.system.AutoIncContended(table)) {
		return nil
	}
	return a.trx.LockTable(table, rules.AutoInc, rules.AutoIncrement)
}

// fill gives a row an id if it has none.
func (a *autoIncrement) fill(row schema.Row) (generated bool, err error) {
	if a.column == nil {
		return false, nil
	}
	if given := row[a.column.Position]; given.Float() != 0 || !given.IsNull() && a.env.Mode.Has(sqltext.NoAutoValueOnZero) {
		if a.runs > 0 {
			a.next = schema.AutoIncrementAfter(a.next, given)
		}
		return false, nil
	}
	if a.next >= a.end {
		if err := a.lock(); err != nil {
			return false, err
		}
		counters := a.system.Counters(a.insertion.Target.Table)
		a.next = max(a.next, counters.AutoIncrement)
		a.end = a.next + a.runLength()
		counters.AutoIncrement = a.end
		a.runs++
	}
	row[a.column.Position], _ = a.column.Type.Store(schema.UintValue(a.next))
	return true, nil
}

func (a *autoIncrement) runLength() uint64 {
	const longestRun = 1<<16 - 1
	switch {
	case a.system.Engine.AutoIncLockMode == 0:
		return 1
	case a.insertion.From != nil:
		return min(uint64(1)<<min(a.runs, 16), longestRun)
	case a.runs == 0:
		return uint64(len(a.insertion.Constants) + len(a.insertion.Values))
	}
	return a.rowsLeft
}

// settle accounts for a row. The id of one that was not inserted goes to the next row.
func (a *autoIncrement) settle(row schema.Row, generated, inserted bool) error {
	a.rowsLeft -= min(a.rowsLeft, 1)
	switch {
	case a.column == nil || !inserted:
	case generated:
		a.next++
	default:
		if err := a.lock(); err != nil {
			return err
		}
		counters := a.system.Counters(a.insertion.Target.Table)
		counters.AutoIncrement = schema.AutoIncrementAfter(counters.AutoIncrement, row[a.column.Position])
	}
	return nil
}
