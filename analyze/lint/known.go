package lint

import (
	"slices"

	"lockscope/internal/sqltext"
)

// Sent is a locking statement of a transaction. One from a log has a ? for each value.
type Sent struct {
	Position
	SQL string
	// Origin is where the application sends it from, if a log says.
	Origin string
}

// sent lists each way through the transactions.
func sent(all []*transaction) (runs [][]Sent) {
	for _, t := range all {
		for i, steps := range t.steps {
			run := make([]Sent, len(steps))
			for j, s := range steps {
				if run[j] = (Sent{s.at, t.Runs[i][j].SQL, s.origin}); t.Logged {
					run[j].SQL = sqltext.Masked(run[j].SQL)
				}
			}
			runs = append(runs, slices.Clip(run))
		}
	}
	return runs
}
