package rules

import "strings"

// Isolation is a transaction isolation level.
type Isolation string

// The isolation levels.
const (
	ReadUncommitted Isolation = "read-uncommitted"
	ReadCommitted   Isolation = "read-committed"
	RepeatableRead  Isolation = "repeatable-read"
	Serializable    Isolation = "serializable"
)

// Isolations lists the levels, the default first.
func Isolations() []Isolation {
	return []Isolation{RepeatableRead, ReadCommitted, ReadUncommitted, Serializable}
}

var abbreviations = map[string]Isolation{"rr": RepeatableRead, "rc": ReadCommitted, "ru": ReadUncommitted, "sr": Serializable}

// ParseIsolation reads "read-committed", "READ COMMITTED", "RC" and the like.
func ParseIsolation(text string) (Isolation, bool) {
	plain := strings.NewReplacer(" ", "", "-", "", "_", "").Replace
	text = plain(strings.ToLower(text))
	for _, level := range Isolations() {
		if text == plain(string(level)) {
			return level, true
		}
	}
	level, ok := abbreviations[text]
	return level, ok
}

// SQL is the level as SET TRANSACTION spells it.
func (i Isolation) SQL() string { return strings.ToUpper(strings.ReplaceAll(string(i), "-", " ")) }

// LocksGaps reports whether searches lock gaps at this level.
func (i Isolation) LocksGaps() bool { return i == RepeatableRead || i == Serializable }
