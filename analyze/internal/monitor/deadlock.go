package monitor

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// Deadlock is one report, as far as it could be read.
type Deadlock struct {
	Line         int
	Time         string
	Transactions []*Transaction
	// Victim is the Number of the transaction that was rolled back; 0 if the report does not say.
	Victim int
	// TooDeep says that InnoDB gave up its search for a cycle.
	TooDeep bool
	// Headless says that the report has no *** headings, which MySQL 8 logs only at log_error_verbosity 3.
	Headless bool
	MariaDB  bool
	// Unread has the numbers of the lines that start like a lock and are none.
	Unread []int
}

// Transaction is a transaction in a report or in the monitor's list.
type Transaction struct {
	Number int
	// ID is InnoDB's. It is "0" for a MariaDB transaction that has written nothing.
	ID, State     string
	Thread, Query uint64
	// Client is the host, the account and the thread's state, which the server runs together.
	Client string
	SQL    string
	// Seconds is its age. Changes counts undo records.
	Seconds, Structures, RowLocks, Changes int
	// Conflicts is MariaDB's list of the locks on the awaited record, whoever has them.
	Holds, Waits, Conflicts []*Lock
}

var (
	heading         = pattern(`^\*\*\* *(?:\((\d+)\) *)?(TRANSACTION|HOLDS THE LOCK|WAITING FOR THIS LOCK|CONFLICTING WITH|WE ROLL BACK TRANSACTION)(?: \((\d+)\))?`)
	transactionHead = pattern(`^(?:---)?TRANSACTION (\(0x\w+\)|\w+(?: \d+)?), (?:ACTIVE (?:\(PREPARED\) )?(\d+) sec)?([^,]*)`)
	transactionSize = pattern(`(\d+) lock struct\(s\), heap size \d+(?:, (\d+) row lock\(s\))?(?:.*undo log entries (\d+))?`)
	threadLine      = pattern(`^(MySQL|MariaDB) thread id (\d+),.*? query id (\d+) ?(.*)`)
)

// describe reads one of the lines that open a transaction, and reports whether its statement follows.
func (t *Transaction) describe(text string) (statementFollows bool) {
	if match := transactionHead().FindStringSubmatch(text); match != nil {
		if t.ID, t.Seconds, t.State = match[1], number(match[2]), strings.TrimSpace(match[3]); t.ID[0] == '(' {
			t.ID = "0"
		}
	} else if match := threadLine().FindStringSubmatch(text); match != nil {
		t.Thread, _ = strconv.ParseUint(match[2], 10, 64) // too many digits give the greatest number
		t.Query, _ = strconv.ParseUint(match[3], 10, 64)
		t.Client = match[4]
		return true
	} else if match := transactionSize().FindStringSubmatch(text); match != nil {
		t.Structures, t.RowLocks, t.Changes = number(match[1]), number(match[2]), number(match[3])
	}
	return false
}

// reportReader holds the report, transaction, list of locks and lock that the next line may add to.
type reportReader struct {
	found       []*Deadlock
	report      *Deadlock
	transaction *Transaction
	list        *[]*Lock
	lock        *Lock
	// statement is non-nil while the transaction's statement is being read.
	statement []string
}

func (r *reportReader) take(l line) {
	text := strings.TrimSpace(l.text)
	match := heading().FindStringSubmatch(text)
	switch {
	case match != nil:
		r.heading(l, number(match[1]+match[3]), match[2])
	case text == "LATEST DETECTED DEADLOCK" || strings.HasSuffix(text, "ransactions deadlock detected, dumping detailed information."):
		r.start(l)
	case strings.HasPrefix(text, "TOO DEEP OR LONG SEARCH"):
		if r.report == nil || r.transaction != nil {
			r.start(l)
		}
		r.report.TooDeep, r.report.Time = true, cmp.Or(r.report.Time, l.time)
	case text == "TRANSACTIONS" || strings.HasPrefix(text, "---TRANSACTION ") || strings.HasSuffix(text, "INNODB MONITOR OUTPUT"):
		r.finish()
	case strings.HasPrefix(text, "TRANSACTION ") && (r.transaction == nil || r.transaction.ID != "") && transactionHead().MatchString(text):
		r.withoutHeading(l)
		r.transaction.describe(text)
	case r.report == nil:
	case r.transaction == nil:
		r.report.Time = cmp.Or(r.report.Time, l.time)
	case startsLock(text):
		r.startLock(l, text)
	case r.statement != nil:
		if !l.message && !strings.HasPrefix(text, "Trx read view will not see") {
			r.statement = append(r.statement, l.text)
		}
	case r.lock != nil:
		if !l.unfinished || strings.HasSuffix(text, ";") {
			r.lock.take(text)
		}
	case r.list == nil && r.transaction.describe(text):
		r.statement, r.report.MariaDB = []string{}, strings.HasPrefix(text, "MariaDB")
	}
}

func (r *reportReader) start(l line) {
	r.finish()
	r.report = &Deadlock{Line: l.number, Time: l.time}
}

func (r *reportReader) heading(l line, n int, title string) {
	r.endPart()
	// A number that goes back belongs to the next report: this one was cut off.
	last := 0
	if r.transaction != nil {
		last = r.transaction.Number
	}
	if title == "WE ROLL BACK TRANSACTION" {
		if r.report != nil {
			r.report.Victim = n
		}
		r.finish()
		return
	}
	if r.report == nil || r.report.Headless || n > 0 && (n < last || n == last && title == "TRANSACTION") {
		r.start(l)
		last = 0
	}
	r.report.Time = cmp.Or(r.report.Time, l.time)
	if title == "TRANSACTION" || r.transaction == nil || n > last {
		r.addTransaction(cmp.Or(n, last+1))
	}
	r.list = map[string]*[]*Lock{
		"HOLDS THE LOCK": &r.transaction.Holds, "WAITING FOR THIS LOCK": &r.transaction.Waits, "CONFLICTING WITH": &r.transaction.Conflicts,
	}[title]
}

func (r *reportReader) addTransaction(n int) {
	r.transaction = &Transaction{Number: n}
	r.report.Transactions = append(r.report.Transactions, r.transaction)
}

// withoutHeading starts a transaction that no heading announced.
func (r *reportReader) withoutHeading(l line) {
	r.endPart()
	if r.report == nil || r.transaction != nil && (r.transaction.Waits == nil || r.report.closed()) {
		r.start(l)
	}
	if r.transaction == nil {
		r.report.Headless = true
		r.addTransaction(1)
	} else {
		r.addTransaction(r.transaction.Number + 1)
	}
}

// closed reports whether the last transaction waits where the first holds a lock, which completes a cycle.
func (d *Deadlock) closed() bool {
	first, last := d.Transactions[0], d.Transactions[len(d.Transactions)-1]
	return first != last && slices.ContainsFunc(first.Holds, func(held *Lock) bool {
		wanted := last.Waits[0]
		return held.Table == wanted.Table && held.Page == wanted.Page && (wanted.Records == nil ||
			slices.ContainsFunc(held.Records, func(r Record) bool { return r.Heap == wanted.Records[0].Heap }))
	})
}

func (r *reportReader) startLock(l line, text string) {
	list := r.list
	r.endPart()
	lock, ok := parseLock(text)
	// Cut short, any lock reads as a next-key lock. Only its last word, "waiting", shows that a line is whole.
	mayBeCut := !lock.Waiting && (l.unfinished || list == &r.transaction.Waits)
	if r.list = list; !ok || mayBeCut {
		r.report.Unread = append(r.report.Unread, l.number)
		return
	}
	if list == nil { // without headings, the held lock comes first
		if list = &r.transaction.Holds; lock.Waiting && (*list != nil || !r.report.Headless) {
			list = &r.transaction.Waits
		}
	}
	r.lock, *list = &lock, append(*list, &lock)
}

func (r *reportReader) endPart() {
	if r.statement != nil {
		// The rule above the status's next section follows a report that is cut off.
		r.transaction.SQL = strings.TrimSpace(strings.TrimSuffix(strings.TrimSpace(strings.Join(r.statement, "\n")), "------------"))
	}
	r.statement, r.list, r.lock = nil, nil, nil
}

func (r *reportReader) finish() {
	r.endPart()
	// A transaction without heading or wait is something else, such as the latest foreign key error.
	if d := r.report; d != nil && (!d.Headless || d.Transactions[0].Waits != nil) {
		if d.TooDeep && len(d.Transactions) == 1 {
			d.Victim = d.Transactions[0].Number
		}
		r.found = append(r.found, d)
	}
	r.report, r.transaction = nil, nil
}
