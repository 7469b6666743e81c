package exec

import (
	"slices"

	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/plan"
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
		rows, err := s.derivedRows(a)
		return &listReader{rows}, err
	case a.Recheck != nil:
		chosen, err := a.Recheck()
		if err != nil {
			return nil, err
		}
		return s.open(chosen)
	case a.Method == plan.FullText:
		return s.openFullText(a)
	case a.Method == plan.Merge:
		return s.openMerge(a)
	case a.Key == nil:
		return s.filtered(a, a.Ranges)
	}
	ranges, err := plan.Lookups(a, s.env)
	if err != nil {
		return nil, err
	}
	return s.filtered(a, ranges)
}

// filtered reads an access's rowid filter, and has the search pass over the entries of other rows.
func (s *Statement) filtered(a *plan.Access, ranges []plan.Range) (reader, error) {
	search := s.searchOf(a)
	if a.RowFilter == nil {
		return s.openPieces(a, search, ranges), nil
	}
	clustered, pushed := a.Source.Table.Clustered(), search.Pushed
	passing, err := rowsByKey(s.openPieces(a.RowFilter, s.searchOf(a.RowFilter), a.RowFilter.Ranges), clustered)
	if len(passing) == 0 {
		ranges = nil
	}
	search.Pushed = func(row schema.Row) (bool, error) {
		if listed := passing[clustered.Key(row)] != nil; !listed || pushed == nil {
			return listed, nil
		}
		return pushed(row)
	}
	return s.openPieces(a, search, ranges), err
}

func rowsByKey(r reader, clustered *schema.Index) (map[schema.Key]schema.Row, error) {
	rows := map[schema.Key]schema.Row{}
	for {
		row, err := r.Next()
		if row == nil {
			return rows, err
		}
		rows[clustered.Key(row)] = row
	}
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
	// given has the rows that a multi-valued index has led to already.
	given map[schema.Key]bool
}

func (s *Statement) searchOf(a *plan.Access) innodb.Search {
	source := a.Source
	search := innodb.Search{Index: a.Index, Mode: source.Mode, Policy: source.Policy, Covered: a.Covered}
	holds := func(conditions []expr.Expr) func(schema.Row) (bool, error) {
		return func(row schema.Row) (bool, error) {
			s.env.Rows[source.Slot] = row
			return s.env.Holds(conditions)
		}
	}
	search.CoveredIfUncut = s.system.Engine.TrustsShortPrefixes
	for column := range source.Read {
		search.CoveredIfUncut = search.CoveredIfUncut &&
			slices.ContainsFunc(a.Index.Fields, func(p schema.Part) bool { return p.Column == column })
	}
	if a.Pushed != nil {
		search.Pushed = holds(a.Pushed)
	}
	if source.Written && s.change.Set != nil && !s.change.Joined &&
		(!s.system.Engine.SnapshotIsolation || s.trx.Isolation != rules.ReadCommitted) {
		search.SemiConsistent = holds(a.Filter)
	}
	return search
}

func (s *Statement) newRangeReader(search innodb.Search, ranges []plan.Range) *rangeReader {
	return &rangeReader{trx: s.trx, search: search, ranges: ranges, given: map[schema.Key]bool{}}
}

func (r *rangeReader) Next() (row schema.Row, err error) {
	for {
		if r.cursor != nil {
			if row, err = r.cursor.Next(); row != nil && r.repeats(row) {
				continue
			} else if row != nil || err != nil {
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

func (r *rangeReader) repeats(row schema.Row) bool {
	if r.search.Index.Array == nil {
		return false
	}
	key := r.search.Index.Table.Clustered().Key(row)
	defer func() { r.given[key] = true }()
	return r.given[key]
}

func (r *rangeReader) Unlock() { r.cursor.Unlock() }

func (s *Statement) readConst(a *plan.Access) (schema.Row, error) {
	s.constants |= a.Source.Set()
	r, err := s.open(a)
	if err != nil {
		return nil, err
	}
	return r.Next()
}
