package explain

import (
	"fmt"
	"slices"

	"lockscope/analyze/answer"
	"lockscope/schema"
)

// Difference is how another run's locks differ from the explained ones.
type Difference struct {
	// Locks is all that the other run holds.
	Locks []answer.Lock
	// Extra are its locks that the explained run lacks, and Missing the reverse.
	Extra, Missing []answer.Lock
}

const (
	// comparedRows bounds the samples that are loaded again for each other engine.
	comparedRows = 20_000
	comparedText = 64 << 10
)

func fingerprint(l answer.Lock) string {
	return fmt.Sprint(l.Piece(), "\x00", l.Index, l.Mode, l.Kind, l.Key(), l.Waiting, l.Count())
}

// compare reports whether another run locks differently, and how.
func (t *transaction) compare(other *transaction) (d Difference, differs bool) {
	only := func(these, those []answer.Lock) []answer.Lock {
		seen := make(map[string]bool, len(those))
		for _, l := range those {
			seen[fingerprint(l)] = true
		}
		return slices.DeleteFunc(slices.Clone(these), func(l answer.Lock) bool { return l.Entry == nil || l.InEmptyIndex() || seen[fingerprint(l)] })
	}
	d = Difference{other.locks, only(other.locks, t.locks), only(t.locks, other.locks)}
	return d, len(d.Extra)+len(d.Missing) > 0
}

func (t *transaction) tables() (tables []*schema.Table) {
	for _, outcome := range t.outcomes {
		tables = append(tables, outcome.Tables...)
	}
	return tables
}

func (t *transaction) accesses() (all []answer.Access) {
	for _, step := range t.Result.Steps {
		all = append(all, step.Plan...)
	}
	return all
}
