// Package monitor reads what InnoDB prints about locks: deadlock reports, the
// transaction list of SHOW ENGINE INNODB STATUS, and the stored bytes of keys.
package monitor

import (
	"encoding/hex"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"lockscope/rules"
	"lockscope/schema"
)

// Lock is one of InnoDB's lock structures: a table lock, or like locks on records of one page.
type Lock struct {
	// Owner is the id of the transaction that has it.
	Owner                      string
	Database, Table, Partition string
	// Index is empty for a table lock.
	Index   string
	Mode    rules.Mode
	Kind    rules.Kind
	Waiting bool
	// Page is the tablespace and the page number, which with a heap number identify a record.
	Page    string
	Records []Record
}

// Record is an index entry as InnoDB stores it.
type Record struct {
	Heap    int
	Deleted bool
	// Declared is the number of fields that the record has. Fields may be fewer in a damaged log.
	Declared int
	Fields   []Field
}

// Supremum reports whether the record is the one that ends every page.
func (r Record) Supremum() bool { return r.Heap == 1 }

// Field is the stored form of a value.
type Field struct {
	Bytes string
	Null  bool
	// Cut says that Bytes is only the start: InnoDB prints 30 bytes at most.
	Cut bool
	// Default stands for a column that was added after the row was written.
	Default bool
}

func pattern(text string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(text) })
}

const (
	quoted    = "(?:`(?:[^`]|``)*`|\"(?:[^\"]|\"\")*\")"
	tableName = `table\s+(` + quoted + `)(?:\.(` + quoted + `))?(?:\s*/\*\s*Partition (.*?)\s*\*/)?`
	lockState = `.*?\strx id (\w+(?: \d+)?)\s+lock[ _]mode ([\w-]+)(.*)`
)

var (
	recordLocks = pattern(`^RECORD LOCKS space id (\d+) page no (\d+) n bits \d+ index (.+?) of\s+` + tableName + lockState)
	tableLock   = pattern(`^TABLE LOCK ` + tableName + lockState)
	recordHead  = pattern(`^Record lock, heap no (\d+)(?: PHYSICAL RECORD: n_fields (\d+);.*info bits (\d+))?`)
	fieldLine   = pattern(`^(\d+): ?(?:len (\d+); hex ([0-9a-fA-F]*);|SQL (NULL|DEFAULT))`)
	totalBytes  = pattern(`(?:\(total \d+ bytes|\.\.\.\(truncated\))`)
)

var modes = map[string]rules.Mode{"S": rules.S, "X": rules.X, "IS": rules.IS, "IX": rules.IX, "AUTO-INC": rules.AutoInc}

// Piece is the lock's Partition, which may name a subpartition too, taken apart.
func (l *Lock) Piece() schema.Partition {
	name, sub, _ := strings.Cut(l.Partition, ", Subpartition ")
	return schema.Partition{Name: name, Sub: sub}
}

func startsLock(line string) bool {
	return strings.HasPrefix(line, "RECORD LOCKS ") || strings.HasPrefix(line, "TABLE LOCK ")
}

// parseLock reads the line that heads a lock structure.
func parseLock(line string) (lock Lock, ok bool) {
	var match []string
	if match = recordLocks().FindStringSubmatch(line); match != nil {
		lock.Page, lock.Index, match = match[1]+":"+match[2], unquote(match[3]), match[4:]
	} else if match = tableLock().FindStringSubmatch(line); match != nil {
		match = match[1:]
	} else {
		return lock, false
	}
	lock.Database, lock.Table, lock.Owner = unquote(match[0]), unquote(match[1]), match[3]
	lock.Partition = strings.NewReplacer("`", "", `"`, "").Replace(match[2])
	if match[1] == "" { // `database/table`
		if lock.Database, lock.Table, ok = strings.Cut(lock.Database, "/"); !ok {
			lock.Database, lock.Table = "", lock.Database
		}
	}
	flags := strings.Join(strings.Fields(match[5]), " ")
	flags, _, _ = strings.Cut(flags, "lock hold time") // MariaDB 10.1 and Percona Server
	flags, lock.Waiting = strings.CutSuffix(strings.TrimSpace(flags), "waiting")
	lock.Mode = modes[match[4]]
	lock.Kind, ok = map[string]rules.Kind{
		"": rules.NextKey, "locks rec but not gap": rules.Record, "locks gap before rec": rules.Gap,
		"insert intention": rules.InsertIntention, "locks gap before rec insert intention": rules.InsertIntention,
	}[strings.TrimSpace(flags)]
	if lock.Index == "" {
		lock.Kind = rules.Table
	}
	return lock, ok && lock.Mode != ""
}

func unquote(name string) string {
	if len(name) < 2 || name[0] != '`' && name[0] != '"' || name[len(name)-1] != name[0] {
		return name
	}
	return strings.ReplaceAll(name[1:len(name)-1], name[:1]+name[:1], name[:1])
}

// take reads a line that follows the lock's head. Lines that are not the lock's are passed over.
func (l *Lock) take(line string) {
	if match := recordHead().FindStringSubmatch(line); match != nil {
		const deleteMark = 32
		l.Records = append(l.Records, Record{Heap: number(match[1]), Declared: number(match[2]), Deleted: number(match[3])&deleteMark != 0})
		return
	}
	match := fieldLine().FindStringSubmatch(line)
	if match == nil || l.Records == nil {
		return
	}
	record := &l.Records[len(l.Records)-1]
	raw, err := hex.DecodeString(match[3])
	// After a lost or mangled line the later fields are dropped, or they would stand for the wrong columns.
	if err == nil && len(raw) == number(match[2]) && number(match[1]) == len(record.Fields) {
		const mostPrinted = 30
		cut := len(raw) >= mostPrinted && (totalBytes().MatchString(line) || !strings.HasSuffix(line, ";;"))
		record.Fields = append(record.Fields, Field{string(raw), match[4] == "NULL", cut, match[4] == "DEFAULT"})
	}
}

// number reads digits that a pattern has matched. None, or too many, give 0.
func number(digits string) int {
	n, err := strconv.Atoi(digits)
	if err != nil {
		return 0
	}
	return n
}
