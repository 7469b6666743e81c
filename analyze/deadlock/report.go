// Package deadlock reads a server's deadlock reports, and says who held and awaited what.
package deadlock

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"lockscope/analyze/cure"
	"lockscope/analyze/internal/bug"
	"lockscope/analyze/internal/monitor"
	"lockscope/analyze/internal/play"
	"lockscope/analyze/setup"
	"lockscope/internal/sqltext"
	"lockscope/rules"
	"lockscope/source"
)

// DeadlockLog is what a status or an error log says about deadlocks.
type DeadlockLog struct {
	// Deadlocks are in the log's order. One that is printed several times is here once.
	Deadlocks []*LoggedDeadlock
	// Groups has the deadlocks that differ only in their values, the largest group first.
	Groups [][]*LoggedDeadlock

	model     *play.Model
	hasSchema bool
}

// LoggedDeadlock is one deadlock that a server reported.
type LoggedDeadlock struct {
	// Line is where the report starts, and Time is as the log writes it.
	Line         int
	Time         string
	Transactions []LoggedTransaction
	// Cycle has a wait for each transaction whose awaited lock the log shows.
	Cycle []LoggedWait
	// Victim is the session that was rolled back; "" if the log does not say.
	Victim string
	// Locks is every lock in the report, once, by session.
	Locks []LoggedLock
	// Pattern is nil where the locks show none.
	Pattern *Pattern
	// Missing says what this report has lost, and Caveats what no such report shows, or what was assumed.
	Missing, Caveats []string
	// Reproduction is set by Reproduce, or else NotReproduced says why not.
	Reproduction  *Reproduction
	NotReproduced string
	// Cures have been played if there is a Reproduction, and are untested otherwise.
	Cures []cure.Cure
}

// LoggedTransaction is a transaction in a report.
type LoggedTransaction struct {
	// Session is "1", "2", … as the log numbers them, and ID is InnoDB's.
	Session, ID string
	// SQL is the statement that waited.
	SQL    string
	Thread uint64
	// Client is the host, the account and the thread's state.
	Client string
	// Seconds is the transaction's age, and Changes the number of its undo records.
	Seconds, RowLocks, Changes int
}

// LoggedWait is an edge of the cycle.
type LoggedWait struct {
	Wanted LoggedLock
	// For is the session that is waited for; "" if the log does not say.
	For string
	// Blockers are the locks in the way that the log shows. They may be none.
	Blockers []LoggedLock
}

// ReadDeadlocks reads the output of SHOW ENGINE INNODB STATUS, or an error log. The schema
// is optional: its tables turn stored keys into values, and its rows turn locks into intervals.
func ReadDeadlocks(log io.Reader, tables []source.Source, rows []setup.Rows, options setup.Options) (_ *DeadlockLog, err error) {
	defer bug.Guard(&err)
	reports, err := monitor.ReadDeadlocks(log)
	if err != nil {
		return nil, err
	}
	if headed, _, _ := setup.ReadHeaders(options, tables); headed.Engine == "" && len(reports) > 0 { // loading reports a bad header
		options.Engine = likelyEngine(reports[0])
	}
	m, notes, err := play.LoadLeniently(tables, rows, options)
	if err != nil {
		return nil, err
	}
	keys := &keyReader{catalog: m.Catalog, hasSchema: len(tables) > 0}
	result, groups := &DeadlockLog{model: m, hasSchema: keys.hasSchema}, map[string]int{}
	for _, report := range distinct(reports) {
		d := describeReport(report, keys)
		d.Caveats = append(d.Caveats, notes...)
		d.advise(map[bool]*play.Model{true: m}[keys.hasSchema])
		shape := d.shape()
		if _, known := groups[shape]; !known {
			groups[shape], result.Groups = len(result.Groups), append(result.Groups, nil)
		}
		result.Deadlocks, result.Groups[groups[shape]] = append(result.Deadlocks, d), append(result.Groups[groups[shape]], d)
	}
	slices.SortStableFunc(result.Groups, func(a, b []*LoggedDeadlock) int { return len(b) - len(a) })
	return result, nil
}

// likelyEngine picks an engine that writes such reports. It decides only how the schema is read.
func likelyEngine(report *monitor.Deadlock) string {
	for _, engine := range rules.Engines() {
		if engine.MariaDB == report.MariaDB && (engine.MariaDB || showsTwoOnly(report) == (engine.Detection == rules.DepthFirst)) {
			return engine.Name
		}
	}
	return ""
}

// showsTwoOnly recognises the layout from before MySQL 8.0.18 and MariaDB 10.6.
func showsTwoOnly(report *monitor.Deadlock) bool {
	all := report.Transactions
	return len(all) == 2 && all[0].Waits != nil && all[0].Holds == nil && all[0].Conflicts == nil && all[1].Conflicts == nil
}

// distinct drops reprints: every status repeats the latest deadlock until there is another.
func distinct(reports []*monitor.Deadlock) (kept []*monitor.Deadlock) {
	seen := map[string]int{}
	for _, report := range reports {
		identity := ""
		for _, t := range report.Transactions {
			if identity += fmt.Sprintln(t.ID, t.Thread, t.Query); t.Query == 0 { // else two copies may be damaged in different ways
				identity += t.SQL
			}
		}
		if i, again := seen[identity]; !again {
			seen[identity], kept = len(kept), append(kept, report)
		} else if report.Worth() > kept[i].Worth() {
			kept[i] = report
		}
	}
	return kept
}

func describeReport(report *monitor.Deadlock, keys *keyReader) *LoggedDeadlock {
	d := &LoggedDeadlock{Line: report.Line, Time: report.Time}
	if report.Victim > 0 {
		d.Victim = strconv.Itoa(report.Victim)
	}
	wanted := map[string]LoggedLock{}
	for i, t := range report.Transactions {
		session := strconv.Itoa(t.Number)
		d.Transactions = append(d.Transactions,
			LoggedTransaction{session, t.ID, t.SQL, t.Thread, t.Client, t.Seconds, t.RowLocks, t.Changes})
		for _, lock := range t.Holds {
			d.add(keys.locks(d, session, lock))
		}
		for _, lock := range t.Waits {
			locks := keys.locks(d, session, lock)
			d.add(locks)
			wanted[session] = locks[0]
		}
		for _, lock := range t.Conflicts {
			d.add(keys.locks(d, ownerOf(report, i, lock), lock))
		}
	}
	slices.SortStableFunc(d.Locks, func(a, b LoggedLock) int {
		return cmp.Or(len(a.Session)-len(b.Session), strings.Compare(a.Session, b.Session))
	})
	renumber(d)
	keys.place(d)
	d.noteMissing(report)
	for i, t := range d.Transactions {
		if lock, waits := wanted[t.Session]; waits {
			d.Cycle = append(d.Cycle, d.waitOf(d.Locks[slices.IndexFunc(d.Locks, lock.same)], next(report, i)))
		}
	}
	if len(d.Cycle) > 1 && len(d.Cycle) == len(d.Transactions) &&
		!slices.ContainsFunc(d.Cycle, func(w LoggedWait) bool { return w.For == "" }) {
		d.Pattern = patternOf(d)
	}
	d.noteLimits(report)
	return d
}

func (d *LoggedDeadlock) add(locks []LoggedLock) {
	// The locks of one structure differ from each other, so only earlier ones are searched.
	earlier := d.Locks
	for _, lock := range locks {
		if !slices.ContainsFunc(earlier, lock.same) {
			d.Locks = append(d.Locks, lock)
		}
	}
}

// ownerOf names the session of a lock in the way of the waiter-th transaction. Transactions
// that only read share the id 0, so the search starts at the one that is waited for.
func ownerOf(report *monitor.Deadlock, waiter int, lock *monitor.Lock) string {
	for i := range report.Transactions {
		if t := report.Transactions[(waiter+1+i)%len(report.Transactions)]; t.ID == lock.Owner {
			return strconv.Itoa(t.Number)
		}
	}
	return "trx " + lock.Owner
}

// next names the session that the i-th transaction waits for. A report lists them in the cycle's order.
func next(report *monitor.Deadlock, i int) string {
	all := report.Transactions
	switch ended := report.Victim > 0 && report.Victim <= all[len(all)-1].Number || report.Headless || showsTwoOnly(report); {
	case i+1 < len(all):
		return strconv.Itoa(all[i].Number + 1)
	case ended && all[i].Number > 1:
		return "1"
	}
	return ""
}

func (d *LoggedDeadlock) waitOf(wanted LoggedLock, session string) LoggedWait {
	wait := LoggedWait{Wanted: wanted, For: session}
	// Another's request is in the way only if it came first, which the log does not say; so granted locks are preferred.
	for _, waiting := range []bool{false, true} {
		for _, lock := range d.Locks {
			conflicts := rules.Lock{Mode: wanted.Mode, Kind: wanted.Kind}.WaitsFor(rules.Lock{Mode: lock.Mode, Kind: lock.Kind},
				wanted.OnSupremum())
			if lock.Session == session && lock.Waiting == waiting && lock.place == wanted.place && conflicts {
				wait.Blockers = append(wait.Blockers, lock)
			}
		}
		if wait.Blockers != nil {
			break
		}
	}
	return wait
}

func (d *LoggedDeadlock) noteMissing(report *monitor.Deadlock) {
	missing := func(format string, args ...any) { d.Missing = append(d.Missing, fmt.Sprintf(format, args...)) }
	last := 0
	for _, t := range report.Transactions {
		if t.Number > last+1 {
			missing("what comes before transaction (%d)", t.Number)
		}
		if last = t.Number; t.SQL == "" {
			missing("the statement of (%d)", t.Number)
		}
		if t.Waits == nil {
			missing("the lock that (%d) waits for", t.Number)
		}
	}
	switch {
	case last == 0:
		missing("every transaction")
	case last == 1 && !report.TooDeep, last < report.Victim:
		missing("the transactions after (%d)", last)
	}
	for _, number := range report.Unread {
		missing("the lock on line %d, which cannot be read", number)
	}
	switch {
	case report.Headless:
		missing("the headings and the victim, which MySQL logs only with log_error_verbosity = 3")
	case report.Victim == 0:
		missing("the end of the report, which names the victim")
	}
}

func (d *LoggedDeadlock) noteLimits(report *monitor.Deadlock) {
	limits := []string{"The log has only each transaction's last statement, and only the locks around the cycle. " +
		"A held lock may come from an earlier statement."}
	if showsTwoOnly(report) {
		limits = append(limits, "This server prints two transactions however long the cycle is, and no lock that (1) holds. "+
			"(2) may wait for (1) through others.")
	}
	if report.TooDeep {
		limits = append(limits, "InnoDB found no cycle. The chain of waits was too long to search, which it treats as a deadlock.")
	}
	d.Caveats = append(limits, d.Caveats...)
}

func (d *LoggedDeadlock) caveat(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(d.Caveats, text) {
		d.Caveats = append(d.Caveats, text)
	}
}

// shape is the same for deadlocks that differ only in values, and in which transaction came first.
func (d *LoggedDeadlock) shape() string {
	var parts []string
	for _, t := range d.Transactions {
		part := withoutValues(t.SQL)
		for _, wait := range d.Cycle {
			if l := wait.Wanted; l.Session == t.Session {
				part += fmt.Sprintln("", l.Table, l.Index, l.Mode, l.Kind)
			}
		}
		parts = append(parts, part)
	}
	slices.Sort(parts)
	if d.Pattern != nil {
		parts = append(parts, string(d.Pattern.ID))
	}
	return fmt.Sprintf("%q %d", parts, len(d.Missing))
}

// withoutValues keeps a statement's words. Lists of values, of any length, leave nothing.
func withoutValues(sql string) string {
	var words []string
	lexer := sqltext.Lexer{Text: sql}
	for t := lexer.Next(); t.Kind != sqltext.End; t = lexer.Next() {
		literal := t.Kind == sqltext.Word && t.Text[0] <= '9' || t.Is("null", "true", "false", "(", ")", ",", "-", ";")
		if !literal && (t.IsName() || t.Kind == sqltext.Symbol) {
			words = append(words, strings.ToLower(t.Value()))
		}
	}
	return strings.Join(words, " ")
}
