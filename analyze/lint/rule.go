// Package lint finds risky locking in statements, without running them. It
// asks the planner how each would read large tables, and for deadlocks plays
// two sessions on rows that it makes up.
package lint

import (
	"slices"
	"strings"

	"lockscope/internal/sqltext"
)

// Severity is how much a finding matters.
type Severity string

// The severities. Off turns a rule off.
const (
	Error   Severity = "error"
	Warning Severity = "warning"
	Note    Severity = "note"
	Off     Severity = "off"
)

var ascending = []Severity{Off, Note, Warning, Error}

// AtLeast reports whether s is as severe as other.
func (s Severity) AtLeast(other Severity) bool {
	return slices.Index(ascending, s) >= slices.Index(ascending, other)
}

// Rule is a kind of finding, with its documentation.
type Rule struct {
	ID       string
	Severity Severity
	// WithoutGaps is the severity under READ COMMITTED and READ UNCOMMITTED.
	WithoutGaps Severity
	// Summary completes "reports …".
	Summary     string
	Explanation string
	// Firing gets a finding on ExampleSchema, and Silent is its nearest safe neighbour.
	Firing, Silent string
	// Table is one more table, for the examples that need it.
	Table string

	// check is nil for the rules about deadlocks, which name what one search finds.
	check func(*statement) *hazard
}

// ExampleSchema is what the rules' examples run on.
const ExampleSchema = `CREATE TABLE customers (id BIGINT PRIMARY KEY AUTO_INCREMENT, email VARCHAR(100) NOT NULL, points INT, UNIQUE KEY (email));
CREATE TABLE orders (id BIGINT PRIMARY KEY AUTO_INCREMENT, customer_id BIGINT NOT NULL, note VARCHAR(50), total INT, created_at DATETIME NOT NULL,
  KEY (customer_id), KEY (created_at), FOREIGN KEY (customer_id) REFERENCES customers (id));
CREATE TABLE archive (id BIGINT PRIMARY KEY, total INT);`

// Rules lists the rules. Of those that apply to a statement, the first of the highest severity is reported.
func Rules() []Rule {
	return []Rule{
		tableLock, wholeTableLock, fullScanLock, openRangeLock, sortedLimitLock, sourceTableLock, wideRangeLock,
		checkThenInsert, shareThenWrite, lockOrder,
		blockingDDL, unprunedLookup, upsertGapLock, rangeOvershoot, gapLock, ddlWithoutTimeout,
	}
}

// hazard is what a rule has to say about a statement.
type hazard struct {
	// message says what is locked and who waits, and help how to mend it.
	message, help string
	witness       *Witness
	// severity is set where it may be less than the rule's.
	severity Severity
}

// Position is a place in a file. Line and Column count from 1.
type Position struct {
	File         string
	Line, Column int
	// LastLine is where the statement ends.
	LastLine int
	// Excerpt is its first line.
	Excerpt string
	// EndColumn is the column after its last character.
	EndColumn int
}

func positionOf(first, last sqltext.Place) Position {
	at := first.Describe("")
	excerpt := strings.TrimSpace(strings.ToValidUTF8(at.After[:min(len(at.After), excerptReach)], ""))
	p := Position{File: at.File, Line: at.Line, Column: at.Column, LastLine: at.Line, EndColumn: at.Column + 1, Excerpt: excerpt}
	// An included piece may stand anywhere.
	if end := last.Describe(""); end.File == at.File && (end.Line > at.Line || end.Line == at.Line && end.Column > at.Column) {
		p.LastLine, p.EndColumn = end.Line, end.Column+1
	}
	return p
}

// excerptReach keeps a file of one long line from being repeated in every finding.
const excerptReach = 1024

// Finding is a risky statement.
type Finding struct {
	Position
	Rule          string
	Severity      Severity
	Message, Help string
	// Fingerprint stands for the rule and the statement's words, wherever and however it is laid out.
	Fingerprint string
	// Witness is set by the rules about deadlocks.
	Witness *Witness
	// Logged says that it is in a query log. Origin is then the place in the application that sent it, if the log says.
	Logged bool
	Origin string
}

// Unchecked is SQL that could not be judged.
type Unchecked struct {
	Position
	Reason string
	// Fingerprint is as a Finding's.
	Fingerprint string
	// MayLock is false for what is known to be a plain read, or no statement at all.
	MayLock bool
}
