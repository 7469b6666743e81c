package rules

// Position is where an entry lies, as seen from the search that visits it.
type Position uint8

// The positions of a visited entry.
const (
	// Inside is within the range or the equality.
	Inside Position = iota
	// Supremum is the end of the index, above every entry.
	Supremum
	// DifferentKey is the entry that ends an equality search.
	DifferentKey
	// PastEnd is the entry that ends a range.
	PastEnd
	// AboveStart is the entry just above where a descending scan begins.
	AboveStart
)

// Visit is a locking search standing on one entry of an index.
type Visit struct {
	Engine    *Engine
	Isolation Isolation
	Position  Position

	Clustered, UniqueIndex bool
	Descending             bool
	// UniqueSearch is an equality on every column of a unique index, none with NULL.
	UniqueSearch bool
	// AtStart is the first entry of an ascending search, equal to its whole start key.
	AtStart bool
	// EndReached says that an earlier entry equalled the range's whole end key.
	EndReached   bool
	DeleteMarked bool
}

// Search decides which lock a visit takes: a next-key lock, unless another rule speaks first.
func Search(v Visit) Decision {
	for _, rule := range []func(Visit) (Decision, bool){withoutGaps, equalityMiss, uniqueHit, mendedOvershoot, overshoot} {
		if decision, applies := rule(v); applies {
			return decision
		}
	}
	return nextKey()
}
