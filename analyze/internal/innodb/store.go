// Package innodb models the storage engine: indexes with delete marks and row
// versions, transactions, the lock table, searches and writes. It asks package
// rules for every lock that it takes. Pages are not modelled.
//
// The model is single-threaded. A request that must wait calls the
// transaction's Scheduler, which runs others until the wait is over.
package innodb

import (
	"slices"
	"strings"
	"sync"

	"github.com/tidwall/btree"

	"lockscope/rules"
	"lockscope/schema"
)

// Entry is one version of an index entry. It never changes; a write replaces it.
type Entry struct {
	Key schema.Key
	// Row is the row that the entry was made from. Of a secondary entry's Row only the index's fields are current.
	Row     schema.Row
	Deleted bool
	// Writer is the transaction that made this version; nil for a sample row.
	Writer   *Trx
	previous *Entry
	step     int
}

// Supremum is the key of the place above every entry. A nil *Entry stands there.
const Supremum schema.Key = "\xff"

// After returns a key above every key that starts with prefix, and below all greater ones.
func After(prefix schema.Key) schema.Key { return prefix + "\xff\xff\xff" }

func keyOf(e *Entry) schema.Key {
	if e == nil {
		return Supremum
	}
	return e.Key
}

func (e *Entry) startsWith(prefix schema.Key) bool {
	return e != nil && strings.HasPrefix(string(e.Key), string(prefix))
}

// Tree is the entries of one index, in order.
type Tree struct{ entries *btree.BTreeG[*Entry] }

// Len counts the entries, delete-marked ones too.
func (t Tree) Len() int { return t.entries.Len() }

// Ascend visits the entries at or above key until visit returns false.
func (t Tree) Ascend(key schema.Key, visit func(*Entry) bool) {
	t.entries.Ascend(&Entry{Key: key}, visit)
}

// AtOrAbove returns the first entry that is not below key, or nil.
func (t Tree) AtOrAbove(key schema.Key) (found *Entry) {
	t.Ascend(key, func(e *Entry) bool { found = e; return false })
	return found
}

// Above returns the first entry above key, or nil.
func (t Tree) Above(key schema.Key) (found *Entry) {
	t.Ascend(key, func(e *Entry) bool {
		if e.Key != key {
			found = e
		}
		return found == nil
	})
	return found
}

// Below returns the last entry below key, or nil.
func (t Tree) Below(key schema.Key) (found *Entry) {
	t.entries.Descend(&Entry{Key: key}, func(e *Entry) bool {
		if e.Key != key {
			found = e
		}
		return found == nil
	})
	return found
}

// Get returns the entry with a key, or nil.
func (t Tree) Get(key schema.Key) *Entry {
	e, _ := t.entries.Get(&Entry{Key: key})
	return e
}

// Samples builds the index of a table's sample rows when it is first needed,
// and gives every System a copy-on-write copy. The zero value is ready.
type Samples struct {
	mutex sync.Mutex
	trees map[*schema.Index]Tree
}

func (s *Samples) copyOf(index *schema.Index) Tree {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	tree, built := s.trees[index]
	if !built {
		tree = build(index)
		if s.trees == nil {
			s.trees = map[*schema.Index]Tree{}
		}
		s.trees[index] = tree
	}
	return Tree{tree.entries.Copy()}
}

func build(index *schema.Index) Tree {
	entries := make([]Entry, len(index.Table.Rows))
	for i, row := range index.Table.Rows {
		entries[i] = Entry{Key: index.Key(row), Row: row}
	}
	slices.SortFunc(entries, func(a, b Entry) int { return strings.Compare(string(a.Key), string(b.Key)) })
	tree := btree.NewBTreeGOptions(func(a, b *Entry) bool { return a.Key < b.Key }, btree.Options{NoLocks: true})
	for i := range entries {
		tree.Load(&entries[i])
	}
	return Tree{tree}
}

// System is one running InnoDB.
type System struct {
	Engine  *rules.Engine
	Catalog *schema.Catalog

	samples  *Samples
	trees    map[*schema.Index]Tree
	counters map[*schema.Table]*Counters
	queues   map[place][]*Lock
	active   []*Trx // oldest first
	// newestWriter is when the youngest transaction began that has changed each index.
	newestWriter map[*schema.Index]uint64
	// clock orders commits, snapshots, waits and lock structures.
	clock uint64
	// deleted are the delete-marked entries of committed transactions, oldest first.
	deleted []change
}

// Counters are the numbers that a table hands out.
type Counters struct {
	AutoIncrement, RowID uint64
	// Rows is the number of rows that the optimizer is told.
	Rows int
}

// New starts a System on the sample rows of a catalog.
func New(engine *rules.Engine, catalog *schema.Catalog, samples *Samples) *System {
	return &System{
		Engine: engine, Catalog: catalog, samples: samples,
		trees: map[*schema.Index]Tree{}, counters: map[*schema.Table]*Counters{}, queues: map[place][]*Lock{},
		newestWriter: map[*schema.Index]uint64{},
	}
}

func (s *System) tick() uint64 {
	s.clock++
	return s.clock
}

// Tree returns the present entries of an index.
func (s *System) Tree(index *schema.Index) Tree {
	tree, ok := s.trees[index]
	if !ok {
		tree = s.samples.copyOf(index)
		s.trees[index] = tree
	}
	return tree
}

// Counters returns a table's counters.
func (s *System) Counters(table *schema.Table) *Counters {
	if s.counters[table] == nil {
		s.counters[table] = &Counters{table.NextAutoIncrement, table.NextRowID(), len(table.Rows)}
	}
	return s.counters[table]
}

// Touched reports whether a table's rows have been read or written.
func (s *System) Touched(table *schema.Table) bool {
	_, touched := s.trees[table.Clustered()]
	return touched
}

// Current returns the table with its present rows as the sample rows. No open
// transaction may have changed it.
func (s *System) Current(table *schema.Table) *schema.Table {
	var rows []schema.Row
	s.Tree(table.Clustered()).Ascend("", func(e *Entry) bool {
		if !e.Deleted {
			rows = append(rows, e.Row)
		}
		return true
	})
	return table.WithRows(rows, s.Counters(table).AutoIncrement)
}

// rowOf returns the clustered entry of a row.
func (s *System) rowOf(table *schema.Table, row schema.Row) *Entry {
	return s.Tree(table.Clustered()).Get(table.Clustered().Key(row))
}
