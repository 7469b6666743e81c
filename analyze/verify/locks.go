package verify

import (
	"context"
	"encoding/hex"
	"slices"
	"strconv"
	"strings"

	"lockscope/analyze/answer"
	"lockscope/analyze/internal/monitor"
	"lockscope/internal/live"
	"lockscope/internal/sqltext"
	"lockscope/rules"
	"lockscope/schema"
)

const (
	monitorPrivilege   = "the PROCESS privilege, to read InnoDB's status"
	dataLocksPrivilege = "SELECT ON performance_schema.*, to read data_locks"
)

// serverLock is a lock in a server's list.
type serverLock struct {
	answer.Lock
	connection uint64
	// cut marks the values of the key of which the server shows only the start.
	cut []bool
}

// lockList is the locks in the scratch database at one moment.
type lockList struct {
	locks []serverLock
	// partial says that the server left some out, or that some could not be decoded.
	partial bool
	// listed has the connections that the monitor names.
	listed []uint64
}

func (st *scratchRun) status(ctx context.Context) (string, error) {
	result, err := st.observer.Query(ctx, "SHOW ENGINE INNODB STATUS")
	return result.Named(0, "Status"), live.Needs(monitorPrivilege, err)
}

func (st *scratchRun) monitor(ctx context.Context) (listed []*monitor.Listed, whole bool, err error) {
	status, err := st.status(ctx)
	listed, whole = monitor.ReadTransactions(status)
	return listed, whole, err
}

func (st *scratchRun) locks(ctx context.Context) (lockList, error) {
	if st.hasDataLocks() {
		return st.fromDataLocks(ctx)
	}
	return st.fromMonitor(ctx)
}

// isOwn leaves out the pin, and the copies and full-text tables that a server makes for itself.
func isOwn(table string) bool {
	return table != pinTable && !strings.HasPrefix(table, "#sql") && !strings.HasPrefix(strings.ToLower(table), "fts_0")
}

func (st *scratchRun) index(table, name string) *schema.Index {
	if t := st.script.tables.Table(table); t != nil {
		return t.Index(name)
	}
	return nil
}

func (st *scratchRun) fromMonitor(ctx context.Context) (list lockList, err error) {
	transactions, whole, err := st.monitor(ctx)
	list.partial = !whole
	for _, t := range transactions {
		list.listed = append(list.listed, t.Thread)
		for _, from := range t.Holds {
			if from.Database != st.scratch.Name {
				continue
			}
			if list.partial = list.partial || t.Partial; !isOwn(from.Table) {
				continue
			}
			lock := serverLock{Lock: answer.Lock{Table: from.Table, Partition: from.Piece(), Index: from.Index, Mode: from.Mode, Kind: from.Kind,
				Waiting: from.Waiting}, connection: t.Thread}
			if from.Kind == rules.Table {
				list.locks = append(list.locks, lock)
			}
			for _, record := range from.Records {
				list.add(lock.onRecord(st.index(from.Table, from.Index), record))
			}
		}
	}
	return list, err
}

func (l *lockList) add(lock serverLock, decoded bool) {
	if l.partial = l.partial || !decoded; decoded {
		l.locks = append(l.locks, lock)
	}
}

func (l serverLock) onRecord(index *schema.Index, record monitor.Record) (_ serverLock, ok bool) {
	l.Entry = &answer.Entry{Index: index}
	if record.Supremum() || index == nil {
		return l, index != nil
	}
	l.Entry.Key, ok = record.Key(index)
	for _, field := range record.Fields[:len(l.Entry.Key)] {
		l.cut = append(l.cut, field.Cut)
	}
	return l, ok
}

func (st *scratchRun) fromDataLocks(ctx context.Context) (list lockList, err error) {
	result, err := st.observer.Query(ctx, "SELECT engine_transaction_id, processlist_id, object_name, index_name, lock_mode, lock_status, lock_data, "+
		"partition_name, subpartition_name "+
		"FROM performance_schema.data_locks LEFT JOIN performance_schema.threads USING (thread_id) WHERE object_schema = "+live.String(st.scratch.Name))
	// Only a table lock's thread is sure to be its owner's.
	owners := map[string]uint64{}
	for i := range result.Rows {
		if result.Text(i, 3) == "" {
			owners[result.Text(i, 0)] = connectionID(result.Text(i, 1))
		}
	}
	for i := range result.Rows {
		flags := strings.Split(result.Text(i, 4), ",")
		lock := serverLock{connection: owners[result.Text(i, 0)], Lock: answer.Lock{
			Table: result.Text(i, 2), Index: result.Text(i, 3), Mode: rules.Mode(flags[0]), Kind: rules.NextKey, Waiting: result.Text(i,
				5) == "WAITING",
		}}
		lock.Partition = schema.Partition{Name: result.Text(i, 7), Sub: result.Text(i, 8)}
		switch {
		case !isOwn(lock.Table):
			continue
		case lock.Index == "":
			lock.Kind = rules.Table
			list.add(lock, true)
			continue
		case slices.Contains(flags, "INSERT_INTENTION"):
			lock.Kind = rules.InsertIntention
		case slices.Contains(flags, "GAP"):
			lock.Kind = rules.Gap
		case slices.Contains(flags, "REC_NOT_GAP"):
			lock.Kind = rules.Record
		}
		list.add(lock.onLockData(st.index(lock.Table, lock.Index), result.Text(i, 6)))
	}
	return list, live.Needs(dataLocksPrivilege, err)
}

// onLockData reads a key as data_locks writes it: text in quotes, what InnoDB stores as an integer in digits, the rest in hexadecimal.
func (l serverLock) onLockData(index *schema.Index, data string) (_ serverLock, ok bool) {
	l.Entry = &answer.Entry{Index: index}
	if data == "supremum pseudo-record" || index == nil {
		return l, index != nil
	}
	lexer := sqltext.Lexer{Text: data}
	for _, part := range index.Fields {
		word := lexer.Next()
		if word.Is("-") {
			word.Text += lexer.Next().Text
		}
		value, ok := lockDataValue(&part.Column.Type, word)
		if lexer.Accept(","); !ok {
			return l, false
		}
		// The table is in utf8mb3, and has ? for a character beyond it.
		cut := value.Kind() == schema.Text && strings.Contains(value.Text(), "?")
		if cut {
			value = schema.TextValue(value.Text()[:strings.IndexByte(value.Text(), '?')])
		}
		l.Entry.Key, l.cut = append(l.Entry.Key, part.Cut(value)), append(l.cut, cut)
	}
	return l, true
}

func lockDataValue(t *schema.Type, word sqltext.Token) (schema.Value, bool) {
	number, err := strconv.ParseInt(word.Text, 10, 64)
	switch {
	case word.Is("null"):
		return schema.Value{}, true
	case word.Kind == sqltext.String && t.IsPadded():
		return schema.TextValue(strings.TrimRight(word.Value(), " ")), true
	case word.Kind == sqltext.String:
		return schema.TextValue(word.Value()), true
	case strings.HasPrefix(word.Text, "0x"):
		raw, err := hex.DecodeString(word.Text[2:])
		value, ok := monitor.Field{Bytes: string(raw)}.Value(t)
		return value, ok && err == nil
	case t.Kind == schema.Uint || t.Kind == schema.Enum:
		unsigned, err := strconv.ParseUint(word.Text, 10, 64)
		value, _ := t.Store(schema.UintValue(unsigned))
		return value, err == nil
	case t.Kind == schema.Date:
		return monitor.PackedDate(number), err == nil
	case t.Name == "year":
		return monitor.Field{Bytes: string([]byte{byte(number)})}.Value(t)
	}
	return schema.IntValue(number), err == nil
}

// metadata lists the metadata locks on the scratch database's tables, or returns nil if it cannot.
func (st *scratchRun) metadata(ctx context.Context) []string {
	result, err := st.observer.Query(ctx, "SELECT processlist_id, object_name, lock_type, lock_status FROM performance_schema.metadata_locks "+
		"JOIN performance_schema.threads ON thread_id = owner_thread_id WHERE object_type = 'TABLE' AND object_schema = "+live.String(st.scratch.Name))
	if err != nil {
		return nil
	}
	lines := []string{}
	for i := range result.Rows {
		lock := answer.Lock{Table: result.Text(i, 1), Mode: rules.Mode(result.Text(i, 2)), Kind: rules.Metadata,
			Waiting: result.Text(i, 3) == "PENDING"}
		if lock.Mode == "" { // as MariaDB leaves some
			return nil
		}
		if s := st.sessionOn(connectionID(result.Text(i, 0))); s != nil && isOwn(lock.Table) {
			lock.Session = s.name
			lines = append(lines, Notation(lock))
		}
	}
	slices.Sort(lines)
	return slices.Compact(lines)
}
