package deadlock

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze/answer"
	"lockscope/analyze/internal/monitor"
	"lockscope/rules"
	"lockscope/schema"
)

// LoggedLock is a lock in a deadlock report. A log gives no Rule and no Step. Entry is nil
// where it omits the record, and Previous is nil unless sample rows say where the gap starts.
type LoggedLock struct {
	answer.Lock
	Database, Partition string
	// Guessed says that the key was read without its columns' types. Entry.Index is then made up.
	Guessed bool
	// Cut says that the log has only the start of a value in the key.
	Cut bool
	// Row has the other columns of a clustered record, if the schema fits them.
	Row []LoggedValue

	// place is the same for locks on one record, or on one table.
	place     string
	heap      int
	stored    []monitor.Field
	clustered bool
}

// LoggedValue is a column's value in a logged row.
type LoggedValue struct {
	Column string
	Value  schema.Value
	Cut    bool
}

func (l LoggedLock) same(other LoggedLock) bool {
	return l.place == other.place && l.Session == other.Session && l.Mode == other.Mode && l.Kind == other.Kind &&
		l.Waiting == other.Waiting
}

// Interval is Lock.Interval, with ? for an end that is not known and … after a key that is cut.
func (l LoggedLock) Interval() string {
	if l.Entry == nil || l.Previous != nil {
		return l.Lock.Interval()
	}
	end := l.Entry.Label(true)
	if l.Cut {
		end += "…"
	}
	switch {
	case l.Kind == rules.Record:
		return "[" + end + "]"
	case l.Kind == rules.NextKey && !l.OnSupremum():
		return "(?, " + end + "]"
	}
	return "(?, " + end + ")"
}

// keyReader turns stored records into entries of the schema's indexes.
type keyReader struct {
	catalog   *schema.Catalog
	hasSchema bool
	samples   map[*schema.Index][]keyedEntry
}

type keyedEntry struct {
	key    schema.Key
	values []schema.Value
}

// locks gives a lock for each record of a lock structure, and one if it shows none.
func (k *keyReader) locks(d *LoggedDeadlock, session string, from *monitor.Lock) (locks []LoggedLock) {
	lock := LoggedLock{
		Lock: answer.Lock{Session: session, Table: from.Table, Partition: from.Piece(), Index: from.Index, Mode: from.Mode, Kind: from.Kind,
			Waiting: from.Waiting},
		Database: from.Database, Partition: from.Partition, place: fmt.Sprintln(from.Database, from.Table, from.Partition, from.Page),
	}
	k.respell(&lock.Lock)
	for _, record := range from.Records {
		locks = append(locks, k.onRecord(d, lock, record))
	}
	if locks != nil {
		return locks
	}
	if lock.Kind != rules.Table {
		d.caveat("The log does not show every locked record.")
	}
	return []LoggedLock{lock}
}

// respell gives a lock the schema's names, where its own have lost their case or their underscores on the way.
func (k *keyReader) respell(lock *answer.Lock) {
	same := func(a, b string) bool {
		return strings.EqualFold(strings.ReplaceAll(a, "_", ""), strings.ReplaceAll(b, "_", ""))
	}
	table := k.catalog.Table(lock.Table)
	if table == nil {
		tables := k.catalog.Tables()
		at := slices.IndexFunc(tables, func(t *schema.Table) bool { return same(t.Name, lock.Table) })
		if at < 0 {
			return
		}
		table, lock.Table = tables[at], tables[at].Name
	}
	index := table.Index(lock.Index)
	for _, other := range table.Indexes {
		if index == nil && same(other.Name, lock.Index) {
			index = other
		}
	}
	if index != nil {
		lock.Index = index.Name
	}
}

func (k *keyReader) onRecord(d *LoggedDeadlock, lock LoggedLock, record monitor.Record) LoggedLock {
	lock.place, lock.heap = lock.place+fmt.Sprint(record.Heap), record.Heap
	lock.stored, lock.clustered = record.KeyFields(lock.Index)
	index := k.index(d, lock)
	if record.Supremum() {
		d.caveat("+∞ stands for the end of a page. In an index of several pages, the gap ends at the next page's first entry.")
		lock.Entry, lock.stored = &answer.Entry{Index: cmp.Or(index, madeUpIndex(lock.Index, 1)), Position: 1}, nil
		return lock
	}
	if index != nil {
		if key, fits := record.Key(index); fits {
			lock.Entry, lock.stored, lock.clustered = &answer.Entry{Index: index, Key: key}, record.Fields[:len(key)], index.Clustered
			lock.Row = otherColumns(index, record)
			noteTypes(d, lock)
		} else if len(record.Fields) == record.Declared && record.Declared > 0 {
			d.caveat("The records of %s.%s do not fit that index in the schema, so their keys are guessed. Is the schema the server's?",
				lock.Table, lock.Index)
		}
	}
	if lock.Entry == nil && lock.stored == nil {
		d.caveat("The log does not show every locked record.")
		return lock
	}
	if lock.Entry == nil {
		lock.Entry, lock.Guessed = &answer.Entry{Index: madeUpIndex(lock.Index, len(lock.stored))}, true
		for _, field := range lock.stored {
			lock.Entry.Key = append(lock.Entry.Key, field.Guess())
		}
	}
	lock.Entry.Deleted = record.Deleted
	if lock.Cut = slices.ContainsFunc(lock.stored, func(f monitor.Field) bool { return f.Cut }); lock.Cut {
		d.caveat("The log has only the first 30 bytes of a long value; … marks such a key.")
	}
	return lock
}

func (k *keyReader) index(d *LoggedDeadlock, lock LoggedLock) *schema.Index {
	table := k.catalog.Table(lock.Table)
	switch {
	case !k.hasSchema:
		d.caveat("Without a schema, keys are guessed from their bytes: a date or a decimal looks like an integer. Give the tables with --schema.")
	case table == nil && k.catalog.Faults(lock.Table) != nil:
		d.caveat("The keys of %s are guessed, because the schema's table cannot be used: %v", lock.Table, k.catalog.Faults(lock.Table)[0])
	case table == nil:
		d.caveat("The schema has no table %s, so its keys are guessed.", lock.Table)
	case table.Index(lock.Index) == nil:
		d.caveat("The schema has no index %s.%s, so its keys are guessed.", lock.Table, lock.Index)
	default:
		if at := slices.IndexFunc(table.Partitions, func(piece *schema.Table) bool { return piece.Partition == lock.Lock.Partition }); at >= 0 {
			table = table.Partitions[at]
		}
		return table.Index(lock.Index)
	}
	return nil
}

func madeUpIndex(name string, fields int) *schema.Index {
	index := &schema.Index{Name: name}
	for i := range fields {
		index.Parts = append(index.Parts, schema.Part{Column: &schema.Column{Name: fmt.Sprint("field ", i+1), Position: i}})
	}
	index.Fields = index.Parts
	return index
}

func noteTypes(d *LoggedDeadlock, lock LoggedLock) {
	table := lock.Entry.Index.Table
	for _, column := range table.Columns {
		if column.Type.Name == "timestamp" && (lock.Row != nil || lock.Entry.Index.Holds(column)) {
			d.caveat("TIMESTAMP values are in UTC.")
		}
	}
	if lock.Row != nil {
		d.caveat("Rows are shown with uncommitted changes, and read in the schema's column order, which an instant ALTER TABLE can upset.")
	}
}

// otherColumns decodes what follows the key and the system fields of a clustered record.
func otherColumns(index *schema.Index, record monitor.Record) (row []LoggedValue) {
	const systemFields = 2
	columns := slices.DeleteFunc(slices.Clone(index.Table.Declared()), func(c *schema.Column) bool { return c.Virtual || index.Holds(c) })
	first := len(index.Fields) + systemFields
	if !index.Clustered || len(record.Fields) != first+len(columns) {
		return nil
	}
	for i, column := range columns {
		field := record.Fields[first+i]
		if field.Default {
			continue
		}
		value, fits := field.Value(&column.Type)
		if !fits && !field.Cut { // a value that is stored apart leaves only a pointer
			return nil
		} else if fits {
			row = append(row, LoggedValue{column.Name, value, field.Cut})
		}
	}
	return row
}

// renumber counts the hidden row ids of a table without a key from 1, as the model does, going by a record's place on its page.
func renumber(d *LoggedDeadlock) {
	firstIDs := map[string]int64{}
	for _, l := range d.Locks {
		if l.Index == "GEN_CLUST_INDEX" && l.Entry != nil && len(l.Entry.Key) == 1 && firstIDs[l.Table] == 0 {
			const firstHeap = 2
			firstIDs[l.Table] = l.Entry.Key[0].Int() - int64(l.heap-firstHeap)
		}
	}
	for _, l := range d.Locks {
		if first := firstIDs[l.Table]; first > 1 && l.Entry != nil && l.Entry.Key != nil && !l.Guessed {
			id := &l.Entry.Key[len(l.Entry.Key)-1]
			*id = schema.IntValue(id.Int() - first + 1)
			d.caveat("%s has no key. Its hidden row ids are counted from the first row of the page.", l.Table)
		}
	}
}

// sample lists the entries that the sample rows have in an index, in order.
func (k *keyReader) sample(index *schema.Index) []keyedEntry {
	if k.samples == nil {
		k.samples = map[*schema.Index][]keyedEntry{}
	}
	if k.samples[index] == nil {
		whole := index.Table.Whole()
		for _, row := range whole.Sample().All() {
			if whole.PieceOf(row) == index.Table {
				k.samples[index] = append(k.samples[index], keyedEntry{index.Key(row), schema.ValuesOf(index.Fields, row)})
			}
		}
		slices.SortFunc(k.samples[index], byKey)
	}
	return k.samples[index]
}

func byKey(a, b keyedEntry) int { return cmp.Compare(a.key, b.key) }

func keyOfValues(parts []schema.Part, values []schema.Value) schema.Key {
	var key []byte
	for i, part := range parts {
		key = part.AppendKey(key, values[i])
	}
	return schema.Key(key)
}

// placeable reports whether sample rows can say what comes before the lock's entry.
// A server's hidden row ids are not the sample's, and a partition that the schema lacks holds none of the rows.
func (l LoggedLock) placeable() bool {
	if l.Entry == nil || l.Cut || l.Entry.Index.Table == nil || l.Entry.Index.Table.Partition != l.Lock.Partition {
		return false
	}
	table := l.Entry.Index.Table.Whole()
	return table.Rows != nil && table.RowID() == nil
}

// place finds each entry's predecessor among the sample rows and the report's other records.
func (k *keyReader) place(d *LoggedDeadlock) {
	unsampled := map[*schema.Index][]keyedEntry{}
	for _, lock := range d.Locks {
		if !lock.placeable() || lock.OnSupremum() {
			continue
		}
		index := lock.Entry.Index
		entry := keyedEntry{keyOfValues(index.Fields, lock.Key()), lock.Key()}
		_, sampled := slices.BinarySearchFunc(k.sample(index), entry, byKey)
		if at, known := slices.BinarySearchFunc(unsampled[index], entry, byKey); !sampled && !known {
			unsampled[index] = slices.Insert(unsampled[index], at, entry)
		}
	}
	for i := range d.Locks {
		lock := &d.Locks[i]
		hasGap := lock.Entry != nil && lock.Kind != rules.Record
		if lock.placeable() {
			lock.placeAmong(k.sample(lock.Entry.Index), unsampled[lock.Entry.Index])
		}
		if hasGap && lock.Previous != nil {
			d.caveat("The log names only the entry that ends a gap. Its start is taken from the sample rows; the server may have had a nearer entry.")
		} else if hasGap {
			d.caveat("The log names only the entry that ends a gap; ? stands for the entry before it.")
		}
	}
}

// placeAmong sets the lock's Previous, and its entry's position, by sorted lists that share no entry.
func (l *LoggedLock) placeAmong(lists ...[]keyedEntry) {
	index, own, declared := l.Entry.Index, keyedEntry{}, ""
	if !l.OnSupremum() {
		own.key, declared = keyOfValues(index.Fields, l.Key()), string(keyOfValues(index.Parts, l.Key()))
	}
	var previous keyedEntry
	before := 0
	for _, list := range lists {
		at := len(list)
		if !l.OnSupremum() {
			at, _ = slices.BinarySearchFunc(list, own, byKey)
		}
		if before += at; at > 0 && list[at-1].key > previous.key {
			previous = list[at-1]
		}
		for _, near := range list[max(at-1, 0):min(at+2, len(list))] {
			l.Entry.Twin = l.Entry.Twin || declared != "" && near.key != own.key && strings.HasPrefix(string(near.key), declared)
		}
	}
	l.Entry.Position, l.Previous = before+1, &answer.Entry{Index: index, Position: before, Key: previous.values}
}
