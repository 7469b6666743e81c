package reenact

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze/internal/props"
	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
	"lockscope/rules"
	"lockscope/schema"
)

// move is what a transaction may have done before its logged statement. The zero move is nothing.
type move struct {
	steps []Step
	// place is that of the project's transaction that it is from.
	place string
	// inserts is a row of the world that is not there before it, and needs are rows that are only for it.
	inserts *row
	needs   []*row
	tables  []*schema.Table
	// rank is its place among a party's moves, the likeliest first.
	rank int
}

// menu gathers the moves with which one party may have taken the lock that another waits for.
type menu struct {
	*world
	level          rules.Isolation
	holder, waiter *party
	// row is the awaited one, or the one after the awaited gap.
	row   *row
	table string
	all   []*move
}

func (w *world) moves(holder int, level rules.Isolation) []*move {
	waiter := (holder + len(w.parties) - 1) % len(w.parties)
	m := &menu{world: w, level: level, holder: w.parties[holder], waiter: w.parties[waiter], row: w.awaited[waiter],
		table: parse.Quoted(w.parties[waiter].table.Name)}
	m.fromLeads()
	if sqltext.Masked(m.holder.sql) == sqltext.Masked(m.waiter.sql) && m.holder.sql != m.waiter.sql && m.waiter.Wants.Kind.HasRecord() {
		m.add(m.waiter.sql) // an earlier turn of the same loop
		if m.row != nil && m.waiter.outline.Insertion != nil {
			m.all = append(m.all, &move{steps: []Step{{SQL: m.waiter.sql}}, inserts: m.row})
		}
	}
	m.likeWaiter()
	switch {
	case m.waiter.Wants.Kind == rules.InsertIntention:
		m.onGap()
	case m.row != nil:
		m.onRow()
	}
	m.likeOwn()
	for i, each := range m.all {
		each.rank = i
	}
	return m.all
}

func (m *menu) add(sql string) {
	if !slices.ContainsFunc(m.all, func(other *move) bool {
		return len(other.steps) == 1 && other.steps[0].SQL == sql && other.inserts == nil
	}) {
		m.all = append(m.all, &move{steps: []Step{{SQL: sql}}})
	}
}

// searches adds the statements that lock what a condition finds.
func (m *menu) searches(where string) {
	if where == "" {
		return
	}
	m.add(fmt.Sprintf("SELECT * FROM %s WHERE %s FOR UPDATE", m.table, where))
	if change := m.harmlessChange(); change != "" {
		m.add(fmt.Sprintf("UPDATE %s SET %s WHERE %s", m.table, change, where))
	}
	m.add(fmt.Sprintf("DELETE FROM %s WHERE %s", m.table, where))
	m.add(fmt.Sprintf("SELECT * FROM %s WHERE %s%s", m.table, where, map[bool]string{false: " LOCK IN SHARE MODE"}[m.level == rules.Serializable]))
}

// harmlessChange sets a column that no index has and no logged statement tests.
func (m *menu) harmlessChange() string {
	const unlike = 77
	for _, c := range m.waiter.table.Declared() {
		isTested := slices.ContainsFunc(m.parties, func(p *party) bool {
			return slices.ContainsFunc(p.sought, func(rows []*row) bool { return rows[0].has(c) })
		})
		if !m.waiter.table.IsIndexed(c) && c.Generated == nil && !isTested {
			return parse.Quoted(c.Name) + " = " + m.beyond(c, true, unlike).SQL()
		}
	}
	return ""
}

func (m *menu) onRow() {
	table, index := m.waiter.table, m.waiter.index
	for _, f := range m.catalog.Referencing(table) {
		m.insertChild(f)
	}
	if index != nil {
		m.searches(m.row.where(index.Parts))
	}
	byKey := m.row.where(table.Clustered().Parts)
	m.searches(byKey)
	m.inserting()
	if index != nil && !index.Clustered && byKey != "" {
		c := index.Parts[0].Column
		m.add(fmt.Sprintf("UPDATE %s SET %s = %s WHERE %s", m.table, parse.Quoted(c.Name), m.beyond(c, !m.staysBelow(c), 1).SQL(), byKey))
		m.searches(m.row.where(index.Parts[:1]))
	}
	for _, other := range table.Indexes {
		if other != index && !other.Clustered && index != nil && index.Clustered && other.Unique {
			m.searches(m.row.where(other.Parts))
		}
	}
}

// inserting adds the ways to insert the row: as a new one, or as a duplicate.
func (m *menu) inserting() {
	m.all = append(m.all, &move{steps: []Step{{SQL: insertOf("INSERT", m.row)}}, inserts: m.row})
	index := m.waiter.index
	if index == nil || !index.Unique {
		return
	}
	duplicate := m.row.clone()
	if id := duplicate.table.AutoIncrement(); id != nil && !slices.ContainsFunc(index.Parts, func(p schema.Part) bool { return p.Column == id }) {
		delete(duplicate.values, id)
	}
	m.add(insertOf("INSERT IGNORE", duplicate))
	name := parse.Quoted(index.Parts[0].Column.Name)
	m.add(insertOf("INSERT", duplicate) + " ON DUPLICATE KEY UPDATE " + cmp.Or(m.harmlessChange(), name+" = "+name))
}

func (m *menu) insertChild(f *schema.ForeignKey) {
	child := newRow(f.Child)
	for i, c := range f.Columns {
		child.values[c] = m.row.values[m.row.table.Column(f.ParentColumns[i])]
	}
	m.serial += 40 + len(m.holder.sql)%7 // apart from the fillers, and from the other party's
	if m.complete(child); f.Child.AutoIncrement() != nil && !slices.Contains(f.Columns, f.Child.AutoIncrement()) {
		delete(child.values, f.Child.AutoIncrement())
	}
	m.all = append(m.all, &move{steps: []Step{{SQL: insertOf("INSERT", child)}}, needs: m.parentsOf(child), tables: []*schema.Table{f.Child}})
}

// onGap adds searches for the holder's own new key, for the waiter's, and for the entry that ends the gap.
func (m *menu) onGap() {
	index := m.waiter.index
	var keys []*row
	for _, p := range []*party{m.holder, m.waiter} {
		if at := slices.IndexFunc(p.written, func(r *row) bool { return r.table == m.waiter.table }); at >= 0 {
			keys = append(keys, p.written[at])
		}
	}
	if m.row != nil && m.holder.outline.Insertion != nil && m.holder.outline.Insertion.Set != nil {
		m.inserting() // one upsert is likely to follow another
	}
	for _, key := range append(keys, m.row) {
		for n := len(index.Parts); n > 0; n-- {
			m.searches(key.where(index.Parts[:n]))
		}
	}
	if m.row != nil {
		m.inserting()
	}
	first := index.Parts[0].Column
	if m.waiter.Wants.Supremum {
		m.add(fmt.Sprintf("SELECT MAX(%s) FROM %s FOR UPDATE", parse.Quoted(first.Name), m.table))
	}
	for _, key := range append(keys, m.row) {
		if v, has := key.get(first); has && !v.IsNull() {
			m.searches(fmt.Sprintf("%s BETWEEN %s AND %s", parse.Quoted(first.Name), m.step(first, v, -1).SQL(), v.SQL()))
		}
	}
}

// likeWaiter adds the waiter's search with the holder's values: the two may run the same code, and the holder be further on.
func (m *menu) likeWaiter() {
	if m.waiter.outline.Insertion != nil || sqltext.Masked(m.holder.sql) == sqltext.Masked(m.waiter.sql) {
		return
	}
	own := slices.Concat(append(slices.Clone(m.holder.sought), m.holder.written)...)
	sql, err := m.withValues(sqltext.Masked(m.waiter.sql), func(c *schema.Column) (schema.Value, bool) {
		for _, r := range slices.Concat(own, slices.Concat(m.waiter.sought...), m.waiter.written) {
			if v, has := r.get(c); has {
				return v, true
			}
		}
		return schema.Value{}, false
	})
	if err == nil && m.holder.outline.Insertion != nil {
		m.add(sql)
	}
}

// likeOwn adds a read of the rows that the holder's logged statement then writes.
func (m *menu) likeOwn() {
	_, where, found := strings.Cut(strings.Replace(m.holder.sql, " where ", " WHERE ", 1), " WHERE ")
	if o := m.holder.outline; found && o.Change != nil && len(o.Sources) == 1 && o.Sources[0].Table == m.waiter.table {
		m.add(fmt.Sprintf("SELECT * FROM %s WHERE %s LOCK IN SHARE MODE", m.table, where))
	}
}

// fromLeads gives the project's statements the values of the awaited row, or those of the logged statement.
func (m *menu) fromLeads() {
	own := slices.Concat(append(slices.Clone(m.holder.sought), m.holder.written)...)
	others := slices.Concat(append(slices.Clone(m.waiter.sought), m.waiter.written)...)
	for _, lead := range m.holder.Leads {
		for _, rows := range [][]*row{slices.Concat([]*row{m.row}, own, others), slices.Concat(own, []*row{m.row}, others),
			slices.Concat(others, own)} {
			if each := m.following(lead, rows); each != nil &&
				!slices.ContainsFunc(m.all, func(other *move) bool { return slices.Equal(other.steps, each.steps) }) {
				m.all = append(m.all, each)
			}
		}
	}
}

func (m *menu) following(lead Lead, rows []*row) *move {
	each := &move{place: lead.Place}
	valueOf := func(c *schema.Column) (schema.Value, bool) {
		for _, r := range rows {
			for _, same := range m.sameAs(c) {
				if v, has := r.get(same); has {
					return v, true
				}
			}
		}
		return m.beyond(c, true, 1+slices.Index(m.parties, m.holder)), true
	}
	for _, step := range lead.Earlier {
		sql, err := m.withValues(props.Unqualified(step.SQL, m.catalog.Tables()), valueOf)
		if err != nil {
			return nil
		}
		outline, err := m.outline(sql)
		if err != nil {
			return nil
		}
		d := &demands{outline: outline}
		d.noteWritten()
		for _, r := range d.written {
			each.needs = append(each.needs, m.parentsOf(r)...)
			if outline.Insertion != nil && outline.Insertion.Set == nil && !outline.Insertion.Ignore && m.row != nil && r.sameKey(m.row) {
				each.inserts = m.row
			}
		}
		for _, source := range outline.Sources {
			each.tables = append(each.tables, source.Table)
		}
		each.steps = append(each.steps, Step{SQL: sql, Place: step.Place})
	}
	return each
}

// sameAs lists a column and those that a foreign key ties it to.
func (m *menu) sameAs(c *schema.Column) []*schema.Column {
	same := []*schema.Column{c}
	for range 2 {
		for _, t := range m.catalog.Tables() {
			for _, f := range t.ForeignKeys {
				for i := 0; i < len(f.Columns) && m.catalog.Table(f.Parent) != nil; i++ {
					pair := []*schema.Column{f.Columns[i], m.catalog.Table(f.Parent).Column(f.ParentColumns[i])}
					if at := slices.IndexFunc(pair, func(c *schema.Column) bool { return !slices.Contains(same, c) }); at >= 0 &&
						slices.Contains(same, pair[1-at]) {
						same = append(same, pair[at])
					}
				}
			}
		}
	}
	return same
}
