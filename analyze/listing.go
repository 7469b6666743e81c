package analyze

import (
	"cmp"
	"slices"

	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/mdl"
	"lockscope/analyze/internal/server"
	"lockscope/rules"
	"lockscope/schema"
)

// listing describes a server's locks at one moment.
type listing struct {
	server  *server.Server
	indexes map[*schema.Index]*indexView
}

// indexView numbers an index's entries, and describes those that are asked for.
type indexView struct {
	index     *schema.Index
	entries   []*innodb.Entry
	described map[int]*Entry
}

func newListing(s *server.Server) *listing {
	return &listing{s, map[*schema.Index]*indexView{}}
}

func (l *listing) view(index *schema.Index) *indexView {
	if l.indexes[index] == nil {
		tree := l.server.InnoDB.Tree(index)
		v := &indexView{index, make([]*innodb.Entry, 0, tree.Len()), map[int]*Entry{}}
		tree.Ascend("", func(e *innodb.Entry) bool {
			v.entries = append(v.entries, e)
			return true
		})
		l.indexes[index] = v
	}
	return l.indexes[index]
}

func (v *indexView) position(key schema.Key) int {
	at, _ := slices.BinarySearchFunc(v.entries, key, func(e *innodb.Entry, key schema.Key) int { return cmp.Compare(e.Key, key) })
	return at + 1
}

func (v *indexView) at(position int) *Entry {
	if v.described[position] != nil {
		return v.described[position]
	}
	var stored *innodb.Entry
	if position >= 1 && position <= len(v.entries) {
		stored = v.entries[position-1]
	}
	entry := describeEntry(v.index, stored, position)
	for _, i := range []int{position - 2, position} {
		entry.Twin = entry.Twin || stored != nil && !v.index.Clustered && i >= 0 && i < len(v.entries) &&
			schema.KeyOf(v.index.Parts, v.entries[i].Row) == schema.KeyOf(v.index.Parts, stored.Row)
	}
	v.described[position] = entry
	return entry
}

func describeEntry(index *schema.Index, stored *innodb.Entry, position int) *Entry {
	if stored == nil {
		return &Entry{Index: index, Position: position}
	}
	return &Entry{Index: index, Position: position, Key: schema.ValuesOf(index.Fields, stored.Row), Deleted: stored.Deleted}
}

func describeLock(from *innodb.Lock) Lock {
	lock := Lock{
		Session: from.Trx.Session, Table: from.Table.Name, Mode: from.Mode, Kind: from.Kind, Rule: from.Rule,
		Waiting: from.Waiting, Implicit: from.Implicit, Step: from.Step,
	}
	if from.Index != nil {
		lock.Index = from.Index.Name
	}
	return lock
}

func (l *listing) lock(from *innodb.Lock) Lock {
	lock := describeLock(from)
	if from.Index != nil {
		view := l.view(from.Index)
		position := view.position(from.Key)
		lock.Entry, lock.Previous = view.at(position), view.at(position-1)
	}
	return lock
}

// past describes a lock of a deadlock, with the entries that were there before the victim's rollback.
func (l *listing) past(from innodb.Lock, edge innodb.Edge) Lock {
	lock := describeLock(&from)
	if from.Index != nil {
		position := 0
		if edge.Previous != nil {
			position = l.view(from.Index).position(edge.Previous.Key)
		}
		lock.Previous, lock.Entry = describeEntry(from.Index, edge.Previous, position), describeEntry(from.Index, edge.Entry, position+1)
	}
	return lock
}

func ticket(from *mdl.Ticket) Lock {
	lock := Lock{Session: from.Owner.Session, Table: from.Table, Mode: from.Mode, Kind: rules.Metadata, Rule: from.Rule, Waiting: from.Waiting, Step: from.Step}
	if from.Space == mdl.Data {
		lock.Kind = rules.Table
	}
	if from.Space == mdl.Open { // a wait for FLUSH TABLES, which no server lists under a table
		lock.Table = ""
	}
	return lock
}

// locks lists every session's locks.
func (l *listing) locks() (all []Lock) {
	for _, session := range l.server.Sessions {
		all = append(all, l.locksOf(session)...)
	}
	return all
}

// locksOf orders a session's locks by table, index and position.
func (l *listing) locksOf(session *server.Session) (locks []Lock) {
	for _, t := range l.server.Metadata.Tickets {
		// Of the server-wide locks, only the global read lock and waits for it tell the reader anything.
		listed := t.Space <= mdl.Data || t.Waiting || t.Space == mdl.Global && t.Mode == rules.Shared
		if t.Owner == &session.Metadata && listed {
			locks = append(locks, ticket(t))
		}
	}
	if session.Trx != nil {
		for _, lock := range session.Trx.Locks() {
			locks = append(locks, l.lock(lock))
		}
	}
	// Tables and indexes come in the order in which they were first locked.
	first := map[[2]string]int{}
	for i, lock := range slices.Backward(locks) {
		first[[2]string{lock.Table, lock.Index}], first[[2]string{lock.Table, ""}] = i, i
	}
	slices.SortStableFunc(locks, func(a, b Lock) int {
		switch {
		case a.Table != b.Table:
			return first[[2]string{a.Table, ""}] - first[[2]string{b.Table, ""}]
		case a.Index != b.Index:
			return first[[2]string{a.Table, a.Index}] - first[[2]string{b.Table, b.Index}]
		case a.Entry == nil:
			return 0
		}
		return a.Entry.Position - b.Entry.Position
	})
	return locks
}

// wait describes what a session waits for, or returns nil.
func (l *listing) wait(session *server.Session) *Wait {
	if wanted := session.Metadata.Waiting(); wanted != nil {
		wait := &Wait{Wanted: ticket(wanted)}
		for _, blocker := range wanted.Blockers() {
			wait.Blockers = append(wait.Blockers, ticket(blocker))
		}
		return wait
	}
	if !session.Waiting() {
		return nil
	}
	wait := &Wait{Wanted: l.lock(session.Trx.Waiting())}
	for _, blocker := range session.Trx.Blockers() {
		wait.Blockers = append(wait.Blockers, l.lock(blocker))
	}
	return wait
}
