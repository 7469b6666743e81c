package play

import (
	"math"
	"slices"
	"strings"

	"lockscope/analyze/answer"
	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/mdl"
	"lockscope/analyze/internal/server"
	"lockscope/rules"
	"lockscope/schema"
)

// Listing describes a server's locks at one moment.
type Listing struct {
	server  *server.Server
	indexes map[*schema.Index]*indexView
	// folds lets a Lock stand for a Run.
	folds bool
}

// indexView describes an index's entries by their position.
type indexView struct {
	index *schema.Index
	innodb.Tree
	described map[int]*answer.Entry
}

// NewListing describes the server as it is now, in runs of locks if the answer is to be brief.
func (p *Player) NewListing() *Listing { return &Listing{server: p.Server, folds: p.brief} }

func (l *Listing) view(index *schema.Index) *indexView {
	if l.indexes == nil {
		l.indexes = map[*schema.Index]*indexView{}
	}
	if l.indexes[index] == nil {
		l.indexes[index] = &indexView{index, l.server.InnoDB.Tree(index), map[int]*answer.Entry{}}
	}
	return l.indexes[index]
}

func (v *indexView) position(key schema.Key) int { return v.Rank(key) + 1 }

func (v *indexView) at(position int) *answer.Entry {
	if v.described[position] != nil {
		return v.described[position]
	}
	stored := v.At(position - 1)
	entry := describeEntry(v.index, stored, position)
	if stored != nil && !v.index.Clustered {
		declared := string(schema.KeyOf(v.index.Parts, stored.Row))
		for _, other := range []*innodb.Entry{v.Below(stored.Key), v.Above(stored.Key)} {
			entry.Twin = entry.Twin || other != nil && strings.HasPrefix(string(other.Key), declared)
		}
	}
	v.described[position] = entry
	return entry
}

func describeEntry(index *schema.Index, stored *innodb.Entry, position int) *answer.Entry {
	if stored == nil {
		return &answer.Entry{Index: index, Position: position}
	}
	return &answer.Entry{Index: index, Position: position, Key: schema.ValuesOf(index.Fields, stored.Row), Deleted: stored.Deleted}
}

func describeLock(from *innodb.Lock) answer.Lock {
	lock := answer.Lock{
		Session: from.Trx.Session, Table: from.Table.Name, Partition: from.Table.Partition, Mode: from.Mode, Kind: from.Kind, Rule: from.Rule,
		Waiting: from.Waiting, Implicit: from.Implicit, Step: from.Step, Origin: describeOrigin(from.Origin),
	}
	if from.Index != nil {
		lock.Index = from.Index.Name
	}
	return lock
}

func (l *Listing) Lock(from *innodb.Lock) answer.Lock {
	lock := describeLock(from)
	if from.Index != nil {
		view := l.view(from.Index)
		position := view.position(from.Key)
		lock.Entry, lock.Previous = view.at(position), view.at(position-1)
	}
	return lock
}

// bulk lists many like locks; as runs, if the listing folds.
func (l *Listing) bulk(from *innodb.Bulk) (locks []answer.Lock) {
	const shortest, mostRuns = 8, 64
	view, total := l.view(from.Like.Index), 0
	var spans [][2]int
	for key := range from.Keys() {
		total++
		if position, last := view.position(key), len(spans)-1; last >= 0 && spans[last][1]+1 == position {
			spans[last][1] = position
		} else {
			spans = append(spans, [2]int{position, position})
		}
	}
	add := func(position, last, count int) {
		lock := describeLock(&from.Like)
		if lock.Entry, lock.Previous = view.at(position), view.at(position-1); count > 1 {
			lock.Run = &answer.Run{Last: view.at(last), Count: count}
		}
		locks = append(locks, lock)
	}
	if l.folds && len(spans) > mostRuns && from.Like.Kind == rules.Record && !from.Like.Implicit {
		add(spans[0][0], spans[len(spans)-1][1], total)
		return locks
	}
	for _, span := range spans {
		if count := span[1] - span[0] + 1; l.folds && count >= shortest {
			add(span[0], span[1], count)
			continue
		}
		for position := span[0]; position <= span[1]; position++ {
			add(position, position, 1)
		}
	}
	return locks
}

// past describes a lock of a deadlock, with the entries that were there before the victim's rollback.
func (l *Listing) past(from innodb.Lock, edge innodb.Edge) answer.Lock {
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

func ticket(from *mdl.Ticket) answer.Lock {
	lock := answer.Lock{Session: from.Owner.Session, Table: from.Table, Mode: from.Mode, Kind: rules.Metadata, Rule: from.Rule,
		Waiting: from.Waiting, Step: from.Step}
	if from.Space == mdl.Data {
		lock.Kind = rules.Table
	}
	if from.Space == mdl.Open { // a wait for FLUSH TABLES, which no server lists under a table
		lock.Table = ""
	}
	return lock
}

// locks lists every session's locks.
func (l *Listing) locks() (all []answer.Lock) {
	for _, session := range l.server.Sessions {
		all = append(all, l.LocksOf(session)...)
	}
	return all
}

// LocksOf orders a session's locks by table, index and position.
func (l *Listing) LocksOf(session *server.Session) (locks []answer.Lock) {
	for _, t := range session.Metadata.Tickets {
		// Of the server-wide locks, only the global read lock and waits for it tell the reader anything.
		listed := t.Space <= mdl.Data || t.Space == mdl.Named || t.Waiting || t.Space == mdl.Global && t.Mode == rules.Shared
		if listed {
			locks = append(locks, ticket(t))
		}
	}
	if session.Trx != nil {
		single, implicit := session.Trx.FoldedLocks()
		locks = slices.Grow(locks, len(single))
		for _, lock := range single {
			locks = append(locks, l.Lock(lock))
		}
		for _, bulk := range append(session.Trx.Bulks(), implicit...) {
			locks = append(locks, l.bulk(bulk)...)
		}
	}
	locks = slices.DeleteFunc(locks, func(lock answer.Lock) bool { return server.IsTemporary(lock.Table) })
	// Tables and indexes come in the order in which they were first locked.
	first := map[[2]string]int{}
	for i, lock := range slices.Backward(locks) {
		first[[2]string{lock.Table, ""}] = i
		first[[2]string{lock.Piece(), lock.Index}], first[[2]string{lock.Piece(), ""}] = i, i
	}
	slices.SortStableFunc(locks, func(a, b answer.Lock) int {
		switch {
		case a.Table != b.Table:
			return first[[2]string{a.Table, ""}] - first[[2]string{b.Table, ""}]
		case a.Partition != b.Partition:
			return first[[2]string{a.Piece(), ""}] - first[[2]string{b.Piece(), ""}]
		case a.Index != b.Index:
			return first[[2]string{a.Piece(), a.Index}] - first[[2]string{b.Piece(), b.Index}]
		case a.Entry == nil:
			return 0
		}
		return a.Entry.Position - b.Entry.Position
	})
	return locks
}

// Wait describes what a session waits for, or returns nil.
func (l *Listing) Wait(session *server.Session) *answer.Wait {
	most := math.MaxInt
	if l.folds {
		most = 16
	}
	if wanted := session.Metadata.Waiting(); wanted != nil {
		blockers := wanted.Blockers()
		wait := &answer.Wait{Wanted: ticket(wanted), MoreBlockers: max(len(blockers)-most, 0)}
		for _, blocker := range blockers[:min(len(blockers), most)] {
			wait.Blockers = append(wait.Blockers, ticket(blocker))
		}
		return wait
	}
	if !session.Waiting() {
		return nil
	}
	blockers, count := session.Trx.Blockers(most)
	wait := &answer.Wait{Wanted: l.Lock(session.Trx.Waiting()), MoreBlockers: count - len(blockers)}
	for _, blocker := range blockers {
		wait.Blockers = append(wait.Blockers, l.Lock(blocker))
	}
	return wait
}
