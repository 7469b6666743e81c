// Package innodb models the storage engine: indexes with delete marks and row
// versions, transactions, the lock table, searches and writes. It asks package
// rules for every lock that it takes. Pages are not modelled.
//
// The model is single-threaded. A request that must wait calls the
// transaction's Scheduler, which runs others until the wait is over.
package innodb

import (
	"cmp"
	"slices"
	"strings"

	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// Entry is one version of an index entry. It never changes; a write replaces it.
type Entry struct {
	Key schema.Key
	// Row is the row that the entry was made from. Of a secondary entry's Row only the index's fields are current.
	Row     schema.Row
	Deleted bool
	// stamp is the place in Writer.stamps of the statement that made it.
	stamp int32
	// Writer is the transaction that made this version; nil for a sample row.
	Writer   *Trx
	previous *Entry
}

// stamp names a statement. An entry has only its number, since there may be millions of entries.
type stamp struct {
	step   int
	origin *syntax.Origin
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

// System is one running InnoDB.
type System struct {
	Engine  *rules.Engine
	Catalog *schema.Catalog

	samples  *Samples
	trees    map[*schema.Index]Tree
	counters map[*schema.Table]*Counters
	// added is how many rows each piece of a table has gained.
	added  map[*schema.Table]int
	queues map[place][]*Lock
	// waiters counts the requests that wait in each queue.
	waiters map[place]int
	// lockedWhole says that some table has been locked S or X. Until then no intention waits.
	lockedWhole bool
	// blockersChanged says that some waiter has a new blocker, which may have closed a cycle.
	blockersChanged bool
	bulks           map[*schema.Index][]*Bulk
	active          []*Trx // oldest first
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
}

// New starts a System on the sample rows of a catalog.
func New(engine *rules.Engine, catalog *schema.Catalog, samples *Samples) *System {
	return &System{
		Engine: engine, Catalog: catalog, samples: samples,
		trees: map[*schema.Index]Tree{}, counters: map[*schema.Table]*Counters{}, queues: map[place][]*Lock{},
		newestWriter: map[*schema.Index]uint64{}, bulks: map[*schema.Index][]*Bulk{}, waiters: map[place]int{}, added: map[*schema.Table]int{},
	}
}

// Planning returns a System that has a catalog and nothing else, which is enough to plan for typical tables.
func Planning(engine *rules.Engine, catalog *schema.Catalog) *System {
	return &System{Engine: engine, Catalog: catalog}
}

func (s *System) tick() uint64 {
	s.clock++
	return s.clock
}

// Tree returns the present entries of an index.
func (s *System) Tree(index *schema.Index) Tree {
	tree, ok := s.trees[index]
	if !ok {
		tree = Tree{&entries{sample: s.samples.of(index)}}
		s.trees[index] = tree
	}
	return tree
}

// Counters returns a table's counters.
func (s *System) Counters(table *schema.Table) *Counters {
	if s.counters[table] == nil {
		s.counters[table] = &Counters{table.NextAutoIncrement, table.NextRowID()}
	}
	return s.counters[table]
}

// Rows is the number of rows in some pieces, as the optimizer is told.
func (s *System) Rows(pieces ...*schema.Table) (count int) {
	for _, piece := range pieces {
		count += s.samples.rowsOf(piece).Len() + s.added[piece]
	}
	return count
}

// Touched lists the tables whose rows have been written, in no order.
func (s *System) Touched() (tables []*schema.Table) {
	for index := range s.newestWriter {
		if table := index.Table.Whole(); index.Clustered && !slices.Contains(tables, table) {
			tables = append(tables, table)
		}
	}
	return tables
}

// Current returns the table with its present rows as the sample rows. No open
// transaction may have changed it.
func (s *System) Current(table *schema.Table) *schema.Table {
	var rows []schema.Row
	for _, piece := range table.Pieces() {
		s.Tree(piece.Clustered()).Ascend("", func(e *Entry) bool {
			if !e.Deleted {
				rows = append(rows, e.Row)
			}
			return true
		})
	}
	if id := table.RowID(); id != nil { // the last row says which id comes next
		slices.SortFunc(rows, func(a, b schema.Row) int { return cmp.Compare(a[id.Position].Int(), b[id.Position].Int()) })
	}
	return table.WithRows(rows, s.Counters(table).AutoIncrement)
}

// RowOf returns the clustered entry of a row.
func (s *System) RowOf(table *schema.Table, row schema.Row) *Entry {
	table = table.PieceOf(row)
	return s.Tree(table.Clustered()).Get(table.Clustered().Key(row))
}
