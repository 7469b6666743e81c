package monitor

import "strings"

// Listed is a transaction in the monitor's list. Its Holds has the awaited lock too.
type Listed struct {
	Transaction
	Waiting bool
	// Partial says that the monitor left locks out: it prints ten structures at most.
	Partial bool
}

// ReadTransactions reads the list of transactions in the text of SHOW ENGINE INNODB STATUS.
// whole is false if the server cut the list to fit its buffer.
func ReadTransactions(status string) (all []*Listed, whole bool) {
	_, list, _ := strings.Cut(status, "\nLIST OF TRANSACTIONS FOR EACH SESSION:")
	list, _, whole = strings.Cut(list, "\nFILE I/O\n")
	var t *Listed
	var lock *Lock
	for text := range strings.Lines(list) {
		switch text = strings.TrimSpace(text); {
		case strings.HasPrefix(text, "---TRANSACTION "):
			t, lock = &Listed{}, nil
			t.describe(text)
			all = append(all, t)
		case t == nil:
		case t.Thread == 0 && !startsLock(text):
			t.Waiting = t.Waiting || strings.HasPrefix(text, "LOCK WAIT")
			t.describe(text)
		case startsLock(text):
			parsed, ok := parseLock(text)
			if lock, t.Partial = &parsed, t.Partial || !ok; ok {
				t.Holds = append(t.Holds, lock)
			}
		case strings.Contains(text, "SUPPRESSING FURTHER PRINTS"):
			t.Partial = true
		case lock != nil:
			lock.take(text)
		}
	}
	return all, whole && !strings.Contains(status, "... truncated...")
}
