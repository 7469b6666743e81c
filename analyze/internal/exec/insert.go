package exec

import (
	"cmp"
	"errors"
	"slices"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/innodb"
	"lockscope/internal/sqlerr"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// rowMaker cuts empty rows from slabs, to spare the allocator. With reuse set it gives the same row each time.
type rowMaker struct {
	width, expected int
	reuse           bool
	slab            []schema.Value
}

func (m *rowMaker) next() schema.Row {
	if m.reuse {
		m.slab = append(m.slab[:0], make([]schema.Value, m.width)...)
		return m.slab
	}
	if len(m.slab) == 0 {
		const mostRows = 1024
		m.slab = make([]schema.Value, m.width*min(max(m.expected, 1), mostRows))
	}
	row := m.slab[:m.width:m.width]
	m.slab = m.slab[m.width:]
	return row
}

// eachRow builds the rows of an INSERT, complete but for AUTO_INCREMENT and generated columns.
// With reuse set, a row is good only until the next.
func (s *Statement) eachRow(lenient, reuse bool, use func(schema.Row, sqltext.Place) error, failed func(error, sqltext.Place) error) error {
	in := s.insertion
	table := in.Target.Table
	missing := slices.DeleteFunc(slices.Clone(table.Declared()), func(c *schema.Column) bool { return slices.Contains(in.Given, c) })
	triggered := s.mayStayNull(table, syntax.OnInsert)
	rows := rowMaker{width: len(table.Columns), expected: len(in.Constants), reuse: reuse}
	build := func(at sqltext.Place, value func(i int) (v schema.Value, given bool, err error)) error {
		row := rows.next()
		s.env.Rows[in.Target.Slot] = row
		for i, column := range in.Given {
			v, given, err := value(i)
			switch {
			case err != nil:
			case !given:
				err = s.computer.setDefault(table, row, column, lenient)
			case !column.AutoIncrement && !triggered || !v.IsNull():
				// Even without strict mode, an INSERT of one row may not put NULL where there can be none.
				err = s.computer.store(table, row, column, v, s.ignore || s.lenient() && (!v.IsNull() || len(in.Constants)+len(in.Values) != 1))
			}
			if err != nil {
				return failed(err, at)
			}
		}
		for _, column := range missing {
			if err := s.computer.setDefault(table, row, column, lenient); err != nil && (!triggered || sqlerr.CodeOf(err) != sqlerr.NoDefault) {
				return failed(err, at)
			}
		}
		return use(row, at)
	}
	for _, row := range in.Constants {
		if err := build(row.Place, func(i int) (schema.Value, bool, error) {
			return schema.ConstantValue(row.Values[i]), true,
				nil
		}); err != nil {
			return err
		}
	}
	for n, values := range in.Values {
		if err := build(in.Rows[n].Place, func(i int) (v schema.Value, given bool, err error) {
			if values[i] != nil {
				v, err = s.env.Value(values[i])
			}
			return v, values[i] != nil, err
		}); err != nil {
			return err
		}
	}
	return s.eachSelected(func(row schema.Row) error {
		return build(in.Place, func(i int) (schema.Value, bool, error) { return row[i], true, nil })
	})
}

// eachSelected yields the rows of INSERT … SELECT. They are all read first if the target is among their tables.
func (s *Statement) eachSelected(use func(schema.Row) error) error {
	in := s.insertion
	if in.From == nil {
		return nil
	}
	if !slices.ContainsFunc(s.binder.Sources, func(other *bind.Source) bool {
		return other != in.Target &&
			other.Table == in.Target.Table
	}) {
		return s.run(in.From, use)
	}
	rows, err := s.collect(in.From)
	for _, row := range rows {
		if err == nil {
			err = use(row)
		}
	}
	return err
}

func (s *Statement) runInsertion() error {
	in := s.insertion
	if s.upserts() || s.ignore {
		s.trx.Upserting = s.trx.Upserting || in.Set != nil || in.Replace && len(in.Target.Table.Fires(syntax.OnDelete)) == 0
		defer func() { s.trx.Upserting = false }()
	}
	ids := &autoIncrement{Statement: s, column: in.Target.Table.AutoIncrement(), rowsLeft: uint64(len(in.Constants) + len(in.Values))}
	return s.eachRow(s.lenient(), false, func(row schema.Row, _ sqltext.Place) error {
		if err := s.fire(in.Target.Table, syntax.OnInsert, before, nil, row); err != nil {
			return err
		}
		if err := s.trx.CheckParentsEarly(in.Target.Table, row); err != nil {
			return s.unlessIgnored(err)
		}
		generated, err := ids.fill(row)
		if err != nil {
			return err
		}
		inserted, err := s.insert(row)
		if inserted && err == nil {
			if err = s.giveBack(in.Target, row); generated && s.result.FirstID == 0 {
				s.result.FirstID = uint64(row[ids.column.Position].Int())
			}
		}
		if err := cmp.Or(s.unlessIgnored(err), ids.settle(row, generated, inserted)); err != nil || !inserted {
			return err
		}
		return s.fire(in.Target.Table, syntax.OnInsert, after, nil, row)
	}, func(err error, _ sqltext.Place) error { return err })
}

func (s *Statement) upserts() bool { return s.insertion.Replace || s.insertion.Set != nil }

// insert writes one row, or handles its duplicate as the statement says.
func (s *Statement) insert(row schema.Row) (inserted bool, err error) {
	in, table := s.insertion, s.insertion.Target.Table
	if err := cmp.Or(s.computer.generate(table, row), s.computer.check(table, row), admits(in.Target.Pieces, table, row)); err != nil {
		return false, err
	}
	for {
		err := s.trx.Write(table, nil, row)
		duplicate, isDuplicate := errors.AsType[*innodb.Duplicate](err)
		if !isDuplicate || !s.upserts() {
			if err == nil {
				s.affected++
			}
			return err == nil, err
		}
		old, err := s.lockDuplicate(duplicate)
		switch {
		case err != nil:
			return false, err
		case old == nil: // it went while this statement waited
			continue
		case !in.Replace:
			s.env.Inserted = row
			changed, err := s.update(in.Target, old, in.Set)
			if changed {
				s.affected += 2
			}
			return false, err
		case s.replacesInPlace(duplicate.Index):
			return true, s.overwrite(old, row)
		}
		if err := s.remove(table, old, func() error { return s.trx.Replace(table, old, row, false) }); err != nil {
			return false, err
		}
	}
}

func (s *Statement) lockDuplicate(d *innodb.Duplicate) (schema.Row, error) {
	cursor, err := s.trx.Open(innodb.Search{Index: d.Index, Range: innodb.Point(d.Index, len(d.Index.Parts), d.Row), Mode: rules.X})
	if err != nil {
		return nil, err
	}
	return cursor.Next()
}

// replacesInPlace reports whether REPLACE can update the duplicate rather than
// delete it: when no further unique index can object, no trigger waits for the delete, and InnoDB has no foreign key to cascade.
func (s *Statement) replacesInPlace(index *schema.Index) bool {
	table := index.Table
	later := table.Indexes[slices.Index(table.Indexes, index)+1:]
	noticed := len(s.system.Catalog.Referencing(table)) > 0 && !s.system.Engine.ServerForeignKeys
	return !noticed && len(table.Whole().Fires(syntax.OnDelete)) == 0 && !slices.ContainsFunc(later, func(x *schema.Index) bool { return x.Unique })
}

func (s *Statement) overwrite(old, row schema.Row) error {
	table := s.insertion.Target.Table
	if id := table.RowID(); id != nil {
		row[id.Position] = old[id.Position]
	}
	if s.affected++; slices.Equal(old, row) && len(s.system.Catalog.Referencing(table)) == 0 {
		return nil
	}
	s.affected++
	return s.trx.Replace(table, old, row, true)
}
