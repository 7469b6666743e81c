package exec

import (
	"maps"
	"slices"

	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/plan"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// reader yields the rows of one access.
type reader interface {
	// Next returns nil at the end.
	Next() (schema.Row, error)
	// Unlock says that the last row was rejected.
	Unlock()
}

// open starts an access, with the earlier tables' rows in the Env.
func (s *Statement) open(a *plan.Access) (reader, error) {
	switch {
	case a.Source.Derived != nil:
		return s.openDerived(a)
	case a.Method == plan.Merge:
		return s.openMerge(a)
	case a.Key == nil:
		return s.openRanges(a, a.Ranges), nil
	}
	ranges, err := plan.Lookups(a, s.env)
	return s.openRanges(a, ranges), err
}

func (s *Statement) openDerived(a *plan.Access) (_ reader, err error) {
	rows, ran := s.results[a.Source.Derived]
	if !ran {
		rows, err = s.collect(a.Source.Derived)
		s.results[a.Source.Derived] = rows
	}
	return &listReader{rows}, err
}

// listReader replays rows that were read before.
type listReader struct{ rows []schema.Row }

func (r *listReader) Next() (row schema.Row, _ error) {
	if len(r.rows) > 0 {
		row, r.rows = r.rows[0], r.rows[1:]
	}
	return row, nil
}
func (*listReader) Unlock() {}

// rangeReader searches one range after another.
type rangeReader struct {
	trx    *innodb.Trx
	search innodb.Search
	ranges []plan.Range
	cursor *innodb.Cursor
}

func (s *Statement) openRanges(a *plan.Access, ranges []plan.Range) reader {
	source := a.Source
	search := innodb.Search{Index: a.Index, Mode: source.Mode, Policy: source.Policy, Covered: a.Covered, EndUnknown: a.Key != nil}
	holds := func(conditions []expr.Expr) func(schema.Row) (bool, error) {
		return func(row schema.Row) (bool, error) {
			s.env.Rows[source.Slot] = row
			return s.env.Holds(conditions)
		}
	}
	if a.Pushed != nil {
		search.Pushed = holds(a.Pushed)
	}
	if source.Written && s.change.Set != nil && !s.change.Joined && !s.system.Engine.SnapshotIsolation {
		search.SemiConsistent = holds(a.Filter)
	}
	return &rangeReader{trx: s.trx, search: search, ranges: ranges}
}

func (r *rangeReader) Next() (row schema.Row, err error) {
	for {
		if r.cursor != nil {
			if row, err = r.cursor.Next(); row != nil || err != nil {
				return row, err
			}
		}
		if len(r.ranges) == 0 {
			return nil, nil
		}
		r.search.Range, r.search.Descending, r.search.MatchFirst = r.ranges[0].Range, r.ranges[0].Descending, r.ranges[0].MatchFirst
		r.ranges = r.ranges[1:]
		if r.cursor, err = r.trx.Open(r.search); err != nil {
			return nil, err
		}
	}
}

func (r *rangeReader) Unlock() { r.cursor.Unlock() }

func (s *Statement) readConst(a *plan.Access) (schema.Row, error) {
	r, err := s.open(a)
	if err != nil {
		return nil, err
	}
	return r.Next()
}

// mergeReader combines the row ids of several scans, and fetches those rows.
type mergeReader struct {
	*Statement
	access    *plan.Access
	clustered *schema.Index
	branches  []reader
	// heads has each branch's current row; nil when it must advance.
	heads []schema.Row
	// filter is the primary key's ranges in an intersection, which are not scanned.
	filter []plan.Range
	fetch  *innodb.Cursor
}

func (s *Statement) openMerge(a *plan.Access) (reader, error) {
	m := &mergeReader{Statement: s, access: a, clustered: a.Source.Table.Clustered()}
	for _, branch := range a.Branches {
		if a.Intersects && branch.Index.Clustered {
			m.filter = branch.Ranges
			continue
		}
		r, err := s.open(branch)
		if err == nil && a.Sorted {
			r, err = m.sorted(r)
		}
		if err != nil {
			return nil, err
		}
		m.branches = append(m.branches, r)
	}
	m.heads = make([]schema.Row, len(m.branches))
	return m, nil
}

func (m *mergeReader) sorted(r reader) (reader, error) {
	rows := map[schema.Key]schema.Row{}
	for {
		row, err := r.Next()
		if row == nil {
			list := &listReader{}
			for _, key := range slices.Sorted(maps.Keys(rows)) {
				list.rows = append(list.rows, rows[key])
			}
			return list, err
		}
		rows[m.clustered.Key(row)] = row
	}
}

func (m *mergeReader) Next() (schema.Row, error) {
	for {
		next := m.nextInAny
		if m.access.Intersects {
			next = m.nextInAll
		}
		row, err := next()
		if row == nil || m.access.Covered {
			return row, err
		}
		source := m.access.Source
		search := innodb.Search{Index: m.clustered, Range: innodb.Point(m.clustered, len(m.clustered.Parts), row), Mode: source.Mode, Policy: syntax.Wait, Rule: rules.Principle2}
		if m.fetch, err = m.trx.Open(search); err != nil {
			return nil, err
		}
		if row, err = m.fetch.Next(); row != nil || err != nil {
			return row, err
		}
	}
}

func (m *mergeReader) Unlock() {
	if m.fetch != nil {
		m.fetch.Unlock()
	}
}

// nextInAny returns the least row id. Like the server, it moves a branch on as soon as it has taken its row.
func (m *mergeReader) nextInAny() (least schema.Row, err error) {
	advance := func(at schema.Row) {
		for i, branch := range m.branches {
			if err == nil && (at == nil || m.heads[i] != nil && m.clustered.Key(m.heads[i]) == m.clustered.Key(at)) {
				m.heads[i], err = branch.Next()
			}
		}
	}
	if m.fetch == nil {
		advance(nil)
	}
	for _, head := range m.heads {
		if head != nil && (least == nil || m.clustered.Key(head) < m.clustered.Key(least)) {
			least = head
		}
	}
	if least != nil {
		advance(least)
	}
	if err != nil {
		return nil, err
	}
	return least, nil
}

// nextInAll leapfrogs the branches until they agree, and ends as soon as one of them does.
func (m *mergeReader) nextInAll() (schema.Row, error) {
	var wanted schema.Key
	for i, agreeing := 0, 0; ; i = (i + 1) % len(m.branches) {
		for {
			row, err := m.branches[i].Next()
			if row == nil {
				return nil, err
			}
			key := m.clustered.Key(row)
			if key < wanted || m.filter != nil && !slices.ContainsFunc(m.filter, func(r plan.Range) bool { return r.From() <= key && key < r.To() }) {
				m.branches[i].Unlock()
				continue
			}
			if key > wanted {
				wanted, agreeing = key, 0
			}
			if agreeing++; agreeing == len(m.branches) {
				return m.system.Tree(m.clustered).Get(key).Row, nil
			}
			break
		}
	}
}
