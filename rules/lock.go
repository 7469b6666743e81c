// Package rules is what InnoDB decides about locks, with no SQL and no I/O:
// the modes and kinds of locks, which of them conflict, which lock a search
// takes at each entry and why, and how the engines differ.
package rules

// Mode is the strength of a lock.
type Mode string

// InnoDB's modes. Locks on index entries are S or X.
const (
	IS      Mode = "IS"
	IX      Mode = "IX"
	S       Mode = "S"
	X       Mode = "X"
	AutoInc Mode = "AUTO_INC"
)

// Kind is what a lock covers.
type Kind string

// The kinds of locks. The first four sit on an index entry.
const (
	NextKey         Kind = "next-key"         // the entry and the gap before it
	Record          Kind = "record"           // the entry alone
	Gap             Kind = "gap"              // the gap before the entry
	InsertIntention Kind = "insert-intention" // the wish to insert into the gap before the entry
	Table           Kind = "table"
	Metadata        Kind = "metadata" // the server's lock on a table's definition, above InnoDB
)

// HasRecord reports whether the kind covers the entry itself.
func (k Kind) HasRecord() bool { return k == NextKey || k == Record }

// HasGap reports whether the kind keeps inserts out of the gap before the entry.
func (k Kind) HasGap() bool { return k == NextKey || k == Gap }

// Intention is the table lock that announces entry locks of this mode.
func (m Mode) Intention() Mode {
	if m == S {
		return IS
	}
	return IX
}

// Covers reports whether holding m makes a request for other needless.
func (m Mode) Covers(other Mode) bool {
	return m == other || m == X || other == IS && m != AutoInc
}

// Compatible reports whether two transactions can hold the two modes at once.
//
//	          IS  IX  S   X   AUTO_INC
//	IS        +   +   +   -   +
//	IX        +   +   -   -   +
//	S         +   -   +   -   -
//	X         -   -   -   -   -
//	AUTO_INC  +   +   -   -   -
func (m Mode) Compatible(other Mode) bool {
	switch {
	case m == X || other == X:
		return false
	case m == IS || other == IS:
		return true
	case m == S || other == S:
		return m == other
	}
	return m == IX || other == IX
}

// Lock is a mode with a kind.
type Lock struct {
	Mode Mode
	Kind Kind
}

// WaitsFor reports whether a request must wait for another transaction's lock
// on the same entry or table. Where the modes conflict, it waits like this,
// which is not symmetric:
//
//	requested \ held   record  gap   next-key  insert-intention
//	record, next-key   waits   -     waits     -
//	gap                -       -     -         -
//	insert-intention   -       waits waits     -
//
// The supremum is no record, so a lock on it is a gap lock.
func (l Lock) WaitsFor(held Lock, supremum bool) bool {
	switch {
	case l.Mode.Compatible(held.Mode):
		return false
	case l.Kind == Table:
		return true
	case l.Kind == InsertIntention:
		return held.Kind.HasGap()
	}
	return !supremum && l.Kind.HasRecord() && held.Kind.HasRecord()
}

// Covers reports whether a transaction that holds l has no need of wanted.
func (l Lock) Covers(wanted Lock) bool {
	if l.Kind == InsertIntention || wanted.Kind == InsertIntention {
		return false
	}
	return l.Mode.Covers(wanted.Mode) && (l.Kind == wanted.Kind || l.Kind == NextKey)
}
