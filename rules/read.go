package rules

// Reader is the kind of statement that reads a table without changing it or asking for a lock.
type Reader uint8

// The kinds of readers.
const (
	// PlainSelect is a SELECT that is a transaction of its own.
	PlainSelect Reader = iota
	// SelectInTransaction is a SELECT after BEGIN, or with autocommit off.
	SelectInTransaction
	// Copy is INSERT … SELECT, REPLACE … SELECT, CREATE TABLE … SELECT, or a one-table UPDATE.
	Copy
	// OtherWrite is any other statement: DELETE, an UPDATE of joined tables, INSERT … VALUES, SET.
	OtherWrite
)

// ReadMode is the mode in which a reader locks, or "" if it reads the snapshot.
// What feeds a write is share-locked so that replaying the statement gives the same result.
func ReadMode(reader Reader, isolation Isolation) Mode {
	switch {
	case reader == OtherWrite,
		reader == Copy && isolation.LocksGaps(),
		reader == SelectInTransaction && isolation == Serializable:
		return S
	}
	return ""
}
