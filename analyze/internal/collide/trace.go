package collide

import (
	"cmp"
	"errors"
	"fmt"
	"hash/maphash"
	"slices"
	"sync"

	"lockscope/analyze/internal/props"

	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/server"
	"lockscope/internal/sqlerr"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// request is one for a lock, put in terms of the made-up rows so that two runs' can be compared.
type request struct {
	// place stands for an entry of those rows, or the supremum, with the gap before it.
	place uint64
	index *schema.Index
	entry *innodb.Entry
	// statement is the one that makes it.
	statement int
	// lock is what package rules is asked about. record is false where the entry is none of the made-up rows'.
	lock                     rules.Lock
	record, gap              bool
	inserts, mayWait, passes bool
	// peeks is a gap that a search passes without a lock. It still meets what others have inserted there.
	peeks bool
	// deletes says that its statement does, and needsDeleted that its statement fails unless the row is gone by then.
	deletes, needsDeleted bool
	// unique is the key of an insert that another run may insert too.
	unique schema.Key
}

// trace is what a run asks for when it is alone.
type trace struct {
	numbers  []int
	requests []request
	byPlace  map[uint64][]int
	// places has a bit for each, to tell at a glance that two traces do not meet.
	places [4]uint64
	// scans has the table that a statement reads the whole of.
	scans map[int]*schema.Table
}

// traceSet has a run's traces in one world.
type traceSet struct {
	once   sync.Once
	traces []*trace
	// ran says that some binding has been played to its end.
	ran bool
	// problem is why a binding could not be played, at a statement.
	problem error
	at      Place
}

func (r *run) tracesIn(w *world) []*trace {
	signature := w.signature(r.tables...)
	r.mutex.Lock()
	set := r.traces[signature]
	if set == nil {
		set = &traceSet{}
		r.traces[signature] = set
	}
	r.mutex.Unlock()
	set.once.Do(func() {
		database, parsed := w.database(r.tables), props.Trees{}
		untouched := database.Start(server.Config{}).InnoDB
		for _, numbers := range r.bindings {
			t := tracer{trace: &trace{numbers: numbers, byPlace: map[uint64][]int{}, scans: map[int]*schema.Table{}}, untouched: untouched,
				actor: actor{run: r, world: w, numbers: numbers, outcomes: map[*statement]server.Outcome{}}}
			if t.level = rules.RepeatableRead; !r.Isolation.LocksGaps() {
				_ = t.play(database, parsed) // the play at its own level tells of any problem
				t.withGaps, t.trace = t.trace.requests, &trace{numbers: numbers, byPlace: map[uint64][]int{}, scans: map[int]*schema.Table{}}
			}
			t.level = r.Isolation
			if err := t.play(database, parsed); err == nil || t.meetsDuplicate(err) {
				set.traces, set.ran = append(set.traces, t.trace), set.ran || err == nil
			} else if set.problem == nil {
				set.problem, set.at = err, r.statements[t.next].at
			}
		}
	})
	return set.traces
}

// wishForCrowds finds the tables that the run scans only because they are small.
func (r *run) wishForCrowds() {
	for _, t := range r.tracesIn(r.worlds(r, r)[0]) {
		for i, s := range r.statements {
			if scanned := t.scans[i]; scanned != nil && !s.scansWhenLarge(scanned) {
				r.crowds = union(r.crowds, r.table(scanned.Name))
			}
		}
	}
}

// problem says why the run could not be played on any of the rows that it wishes for, if so.
func (r *run) problem() (at Place, err error) {
	for _, w := range r.worlds(r, r) {
		r.tracesIn(w)
		if set := r.traces[w.signature(r.tables...)]; set.ran {
			return at, nil
		} else if err == nil {
			at, err = set.at, set.problem
		}
	}
	if err == nil {
		return r.statements[0].at, errors.New("no values were found that fit all its statements")
	} else if sqlerr.CodeOf(err) != 0 {
		err = fmt.Errorf("it fails on the rows that were made up: %w", err)
	}
	return at, err
}

type tracer struct {
	actor
	trace     *trace
	untouched *innodb.System
	asked     []innodb.Request
	level     rules.Isolation
	// withGaps are the requests of the same run at a level that locks gaps.
	withGaps []request
}

// meetsDuplicate reports whether a logged run has ended on a key that another may be about to delete.
func (t *tracer) meetsDuplicate(err error) bool {
	st := t.statements[t.next]
	isChecked := func(s *slot) bool {
		return s.variable != nil && s.column.distinct && s.variable.first().in != st && !s.column.constrained
	}
	if !t.Logged || t.next == 0 || sqlerr.CodeOf(err) != sqlerr.DuplicateKey || slices.ContainsFunc(st.slots, isChecked) {
		return false
	}
	for i := range t.trace.requests {
		t.trace.requests[i].needsDeleted = t.trace.requests[i].statement == t.next
	}
	return true
}

func (t *trace) add(r request) {
	t.byPlace[r.place] = append(t.byPlace[r.place], len(t.requests))
	t.places[r.place>>6%4] |= 1 << (r.place % 64)
	t.requests = append(t.requests, r)
}

func (t *tracer) play(database *server.Database, parsed props.Trees) error {
	s := database.Start(server.Config{Isolation: cmp.Or(t.level, t.Isolation), Pause: func(_ *server.Session, r innodb.Request) bool {
		t.asked = append(t.asked, r)
		return false
	}})
	defer s.Close()
	t.session = s.Session("A")
	t.session.Send(&syntax.Begin{}, 0)
	t.session.Advance()
	for i, st := range t.statements {
		t.next, t.asked = i, t.asked[:0]
		sql, sends := t.sql(st)
		if !sends {
			continue
		}
		tree, err := parsed.Of(sql)
		if err != nil {
			return err
		}
		t.session.Send(tree, i+1)
		t.session.Advance()
		t.record(s.InnoDB)
		// Rows that refer to one that is deleted are only made up. All that came before holds without them too.
		if goesOn := t.note(st); sqlerr.CodeOf(t.session.Outcome.Err) == sqlerr.RowIsReferenced {
			return nil
		} else if !goesOn {
			return t.session.Outcome.Err
		} else if affected := t.session.Outcome.Affected; t.addsMissing(st) && *affected < len(st.outline.Insertion.Values) {
			return errors.New("the rows that it adds are there already")
		}
	}
	return nil
}

var seed = maphash.MakeSeed()

// record adds the requests of the statement that has just ended.
func (t *tracer) record(system *innodb.System) {
	var held map[innodb.Spot]bool
	for _, r := range t.withGaps {
		if r.statement == t.next && r.gap && r.mayWait {
			t.trace.add(request{place: r.place, index: r.index, statement: t.next, peeks: true})
		}
	}
	if !t.level.LocksGaps() && t.session.Trx != nil {
		held = map[innodb.Spot]bool{}
		for _, lock := range t.session.Trx.Locks() {
			held[lock.Spot()] = true
		}
		for _, bulk := range t.session.Trx.Bulks() {
			for key := range bulk.Keys() {
				held[innodb.Spot{Table: bulk.Like.Table.Name, Index: bulk.Like.Index.Name, Partition: bulk.Like.Table.Partition, Key: key}] = true
			}
		}
	}
	rows := map[*schema.Index]int{}
	for _, asked := range t.asked {
		spot, entries := asked.Spot(), t.untouched.Tree(asked.Index)
		r := request{index: asked.Index, statement: t.next, lock: asked.Lock, mayWait: asked.MayWait(),
			inserts: asked.Kind == rules.InsertIntention, gap: asked.Kind.HasGap(), deletes: t.statements[t.next].deletes()}
		r.passes = held != nil && !held[spot] && !r.inserts
		if spot.Key != innodb.Supremum {
			r.entry = entries.AtOrAbove(spot.Key)
			r.record = asked.Kind.HasRecord() && r.entry != nil && r.entry.Key == spot.Key
		}
		if spot.Key = innodb.Supremum; r.entry != nil {
			spot.Key = r.entry.Key
		}
		if r.inserts {
			r.gap, r.record, r.unique = false, false, t.sharedKey(system, asked)
		}
		if r.place = maphash.Comparable(seed, spot); r.record || r.gap || r.inserts {
			t.trace.add(r)
		}
		if rows[asked.Index]++; rows[asked.Index] > (lastFiller-firstFiller)/2+len(mainRows) {
			t.trace.scans[t.next] = asked.Index.Table.Whole()
		}
	}
}

// sharedKey is the unique key of an inserted entry, unless no other run can come up with it.
func (t *tracer) sharedKey(system *innodb.System, asked innodb.Request) schema.Key {
	entry, st := system.Tree(asked.Index).Get(asked.Inserts), t.statements[t.next]
	if entry == nil || !asked.Index.MustBeUnique(entry.Row) {
		return ""
	}
	for _, part := range asked.Index.Parts {
		at := slices.IndexFunc(st.slots, func(s *slot) bool { return s.stores() && s.column != nil && s.column.Name == part.Column.Name })
		if at < 0 && (part.Column.AutoIncrement || part.Column.Hidden && part.Column.Generated == nil) {
			return ""
		}
		if at >= 0 && st.slots[at].variable != nil && (st.slots[at].variable.source == own || st.slots[at].variable.source == generated) {
			return ""
		}
	}
	return schema.KeyOf(asked.Index.Parts, entry.Row)
}

// conflict is whether one request waits for another.
type conflict uint8

const (
	never conflict = iota
	perhaps
	surely
)

func (r *request) waitsFor(held *request) conflict {
	switch {
	case held.needsDeleted, r.needsDeleted && (!held.deletes || !r.record):
	case !r.peeks && !held.peeks && r.lock.WaitsFor(held.lock, !r.record || !held.record):
		if !r.inserts && (!r.mayWait || held.passes) {
			return perhaps
		}
		return surely
	case r.inserts && held.inserts && r.unique != "" && r.unique == held.unique:
		return surely
	case (r.gap || r.peeks) && held.inserts: // its search may come upon the new entry
		return perhaps
	}
	return never
}
