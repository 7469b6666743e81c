package reenact

import (
	"maps"
	"math/rand/v2"
	"slices"

	"lockscope/schema"
)

// world is one guess at the rows.
type world struct {
	*stage
	random *rand.Rand
	// number counts the worlds before it. The first few make no choice at random.
	number int
	rows   []*row
	// awaited has the row of each party's awaited record, or of the one after its gap.
	awaited []*row
	// fillers is how many further rows each table has, so that the optimizer uses indexes.
	fillers int
	// ghosts are deleted, and not yet purged, before the transactions start.
	ghosts []*row
	// overridden counts the logged rows that it takes to have been changed by the time of the report.
	overridden int
	// serial numbers the rows that are completed, and own is where it stands once the world has its rows.
	serial, own int
	databases   map[[3]*move]*setting
}

// chance makes one of the world's choices. In the first worlds it is the likelier.
func (w *world) chance(p float64) bool {
	if w.number < 2 {
		return p >= 0.5
	}
	return w.random.Float64() < p
}

func (s *search) newWorld(number int, random *rand.Rand) *world {
	const some, many = 24, 400
	w := &world{stage: s.stage, random: random, number: number, databases: map[[3]*move]*setting{}}
	w.fillers = []int{some, 0, some, 0, some, 4, some, many}[number%8]
	for _, p := range w.parties {
		w.awaited = append(w.awaited, w.addLogged(p.Wants))
	}
	for _, p := range w.parties {
		for _, lock := range slices.Concat(p.Holds, p.Behind)[:min(len(p.Holds)+len(p.Behind), some)] {
			w.addLogged(lock)
		}
	}
	for i, p := range w.parties {
		w.fitAwaited(i, p)
	}
	for _, p := range w.parties {
		w.addSought(p)
	}
	for _, p := range w.parties {
		for _, r := range p.written {
			w.rows = append(w.rows, w.parentsOf(r)...)
		}
	}
	for _, r := range w.rows {
		w.complete(r)
	}
	for _, r := range slices.Clone(w.rows) {
		w.rows = append(w.rows, w.parentsOf(r)...)
	}
	w.own = w.serial
	return w
}

func (w *world) addLogged(l Lock) *row {
	r := w.rowOf(l)
	if r == nil {
		return nil
	}
	if at := slices.IndexFunc(w.rows, r.sameKey); at >= 0 {
		w.rows[at].adopt(r, true)
		return w.rows[at]
	}
	if w.rows = append(w.rows, r); l.Deleted && w.chance(0.3) {
		w.ghosts = append(w.ghosts, r)
	}
	return r
}

// fitAwaited makes the awaited row one that the waiter is after, and then one that the others are.
func (w *world) fitAwaited(i int, p *party) {
	if !p.Wants.Kind.HasRecord() || p.Wants.Supremum {
		return
	}
	for _, other := range append([]*party{p}, w.parties...) {
		candidates := slices.Concat(other.sought...)
		if w.awaited[i] == nil && other.outline.Insertion != nil {
			candidates = slices.Concat(other.written, candidates)
		}
		if w.number > 1 {
			w.random.Shuffle(len(candidates), func(a, b int) { candidates[a], candidates[b] = candidates[b], candidates[a] })
		}
		for _, sought := range candidates {
			if w.awaited[i] == nil && sought.table == p.table { // the report does not show the record
				w.awaited[i], w.rows = sought.clone(), append(w.rows, nil)
				w.rows[len(w.rows)-1] = w.awaited[i]
			}
			if r := w.awaited[i]; r != nil && w.mayBe(r, sought) && (other == p || w.chance(0.6)) {
				overrides := !r.fits(sought) && w.chance(0.45)
				if r.adopt(sought, overrides); overrides {
					w.overridden++
				}
				break
			}
		}
	}
}

// mayBe reports whether a row fits another but for values that may have been changed by the time of the report.
func (w *world) mayBe(r, sought *row) bool {
	fixed := r.clone()
	maps.DeleteFunc(fixed.values, func(c *schema.Column, _ schema.Value) bool { return r.loose[c] })
	return fixed.fits(sought)
}

// addSought gives a statement rows to find, besides the logged ones.
func (w *world) addSought(p *party) {
	var added []*row
	for _, alternatives := range p.sought {
		for _, sought := range alternatives {
			at := slices.IndexFunc(w.rows, func(r *row) bool { return r.fits(sought) && (len(sought.values) == 0 || r.sharesValue(sought)) })
			switch {
			case at >= 0:
				w.rows[at].adopt(sought, false)
				added = append(added, w.rows[at])
			case w.chance(0.75):
				added, w.rows = append(added, sought.clone()), append(w.rows, nil)
				w.rows[len(w.rows)-1] = added[len(added)-1]
			}
			// Now and then so many that the optimizer scans the table.
			for more := map[bool]float64{true: 0.9, false: 0.3}[w.chance(0.15)]; w.chance(more) && !sought.sameKey(sought); {
				w.rows = append(w.rows, sought.clone())
			}
		}
	}
	for _, alternatives := range p.sought {
		w.addHalfMatches(alternatives[0])
	}
	for _, join := range p.joins {
		w.join(added, join)
	}
	// An UPDATE moves its row's entry to the awaited one only if the two agree in the columns that it does not set.
	if awaited := w.awaited[slices.Index(w.parties, p)]; awaited != nil && p.outline.Change != nil && p.written != nil && len(added) > 0 {
		for _, part := range p.index.Parts {
			if r, c := added[0], part.Column; r.table == p.table && !r.has(c) && !p.written[0].has(c) && w.chance(0.7) {
				r.values[c] = awaited.values[c]
			}
		}
	}
}

// addHalfMatches makes a merge of indexes well worth it, where the report has a statement wait in one that could be part of such.
func (w *world) addHalfMatches(sought *row) {
	const each = 20
	columns := slices.DeleteFunc(slices.Clone(sought.table.Declared()), func(c *schema.Column) bool {
		index := sought.table.IndexOn([]string{c.Name})
		return !sought.has(c) || sought.loose[c] || index == nil || index.Unique || len(index.Parts) > 1
	})
	if len(columns) < 2 || !w.chance(0.9) {
		return
	}
	for _, c := range slices.Repeat(columns, each) {
		w.rows = append(w.rows, newRow(sought.table).with(c, sought.values[c]))
	}
	w.fillers = max(w.fillers, 5*each)
}

func (r *row) sharesValue(other *row) bool {
	for c := range other.values {
		if r.has(c) {
			return true
		}
	}
	return false
}

// join gives some rows equal values in two columns.
func (w *world) join(rows []*row, columns [2]*schema.Column) {
	var v schema.Value
	for _, r := range rows {
		for _, c := range columns {
			if own, has := r.get(c); has && v.IsNull() {
				v = own
			}
		}
	}
	if v.IsNull() {
		v = w.beyond(columns[0], true, 1)
	}
	for _, r := range rows {
		for _, c := range columns {
			if slices.Contains(r.table.Columns, c) && !r.has(c) {
				r.values[c], _ = c.Type.Store(v)
			}
		}
	}
}

// parentsOf makes the rows that one refers to, unless the world has them.
func (w *world) parentsOf(r *row) (parents []*row) {
	for _, f := range r.table.ForeignKeys {
		table := w.catalog.Table(f.Parent)
		if table == nil {
			continue
		}
		parent := newRow(table)
		for i, c := range f.Columns {
			if v, has := r.get(c); has && !v.IsNull() {
				parent.values[table.Column(f.ParentColumns[i])] = v
			}
		}
		if len(parent.values) == len(f.Columns) &&
			!slices.ContainsFunc(w.rows, func(other *row) bool { return other.fits(parent) && other.sharesValue(parent) }) {
			parents = append(parents, w.complete(parent))
		}
	}
	return parents
}

// staysBelow reports whether new values of a column have to be low, to leave the end of an index as the report has it.
func (w *world) staysBelow(c *schema.Column) bool {
	return slices.ContainsFunc(w.parties, func(p *party) bool { return p.Wants.Supremum && p.index != nil && p.index.Parts[0].Column == c })
}

// complete gives a row the values that it must have. Its key may fall among the logged ones, and all else stays out of their way.
func (w *world) complete(r *row) *row {
	w.serial++
	for _, c := range r.table.Declared() {
		switch isKey := slices.ContainsFunc(r.table.Clustered().Parts, func(p schema.Part) bool { return p.Column == c }); {
		case r.has(c) || c.Generated != nil || !r.table.IsIndexed(c) && (!c.NotNull || c.Default != nil) && !c.Type.Kind.IsNumber():
		case isKey && c.Type.Kind.IsInteger() && w.known[c] != nil && w.chance(0.4):
			r.values[c] = w.freeKey(c)
		case isKey:
			r.values[c] = w.beyond(c, !w.staysBelow(c), w.serial+1)
		case !r.table.IsIndexed(c) && c.Default != nil && w.known[c] == nil:
		default:
			r.values[c] = w.beyond(c, !w.staysBelow(c) && w.chance(0.8), w.serial+1)
		}
	}
	return r
}

func (w *world) freeKey(c *schema.Column) schema.Value {
	const tries, reach = 8, 3
	for range tries {
		v := w.step(c, w.known[c][w.random.IntN(len(w.known[c]))], w.random.IntN(2*reach+1)-reach)
		if v.Int() > 0 && !slices.Contains(w.known[c], v) && !slices.ContainsFunc(w.rows, func(r *row) bool { return r.values[c] == v }) {
			return v
		}
	}
	return w.beyond(c, !w.staysBelow(c), w.serial+1)
}

func (w *world) filler(t *schema.Table, n int) *row {
	r := newRow(t)
	for _, c := range t.Declared() {
		if c.Generated == nil && (t.IsIndexed(c) || c.NotNull && c.Default == nil || w.known[c] != nil) {
			r.values[c] = w.beyond(c, !w.staysBelow(c), n+map[bool]int{false: w.own + 1}[w.staysBelow(c)])
		}
	}
	return r
}
