package exec

import (
	"maps"
	"slices"

	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/plan"
	"lockscope/rules"
	"lockscope/schema"
)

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
	rows, err := rowsByKey(r, m.clustered)
	list := &listReader{}
	for _, key := range slices.Sorted(maps.Keys(rows)) {
		list.rows = append(list.rows, rows[key])
	}
	return list, err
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
		search := innodb.Search{Index: source.Table.PieceOf(row).Clustered(), Range: innodb.Point(m.clustered, len(m.clustered.Parts), row), Mode: source.Mode,
			Rule: rules.Principle2}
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
	var proposer reader = &listReader{} // has read the wanted row, and unlocks it if the others lack it
	for i, agreeing := 0, 0; ; i = (i + 1) % len(m.branches) {
		for {
			row, err := m.branches[i].Next()
			if row == nil {
				if err == nil {
					proposer.Unlock()
				}
				return nil, err
			}
			key := m.clustered.Key(row)
			if key < wanted || m.filter != nil &&
				!slices.ContainsFunc(m.filter, func(r plan.Range) bool { return r.From() <= key && key < r.To() }) {
				m.branches[i].Unlock()
				continue
			}
			if key > wanted {
				proposer.Unlock()
				wanted, agreeing, proposer = key, 0, m.branches[i]
			}
			if agreeing++; agreeing == len(m.branches) {
				return m.system.RowOf(m.clustered.Table, row).Row, nil
			}
			break
		}
	}
}
