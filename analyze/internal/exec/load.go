package exec

import (
	"errors"

	"lockscope/analyze/internal/expr"
	"lockscope/internal/sqlerr"
	"lockscope/internal/sqltext"
	"lockscope/schema"
)

// ErrReplaces says that LoadRows met a duplicate that REPLACE would have to delete.
var ErrReplaces = errors.New("a sample row replaces another")

// LoadRows adds the rows of an INSERT … VALUES to its table's sample rows, taking no locks.
// Columns without a default may be left out, since a sample need not be complete.
// With pack set it goes by schema.Table.Pack.
func (s *Statement) LoadRows(env *expr.Env, pack bool) error {
	s.begin(env)
	in, table := s.insertion, s.insertion.Target.Table
	column, add := table.AutoIncrement(), table.Append
	if pack {
		add = table.Pack
	}
	s.ignore = s.lenient()
	failed := func(err error, at sqltext.Place) error {
		switch code := sqlerr.CodeOf(err); {
		case code == 0:
			return err
		case code == sqlerr.DuplicateKey && in.Ignore:
			return nil
		case code == sqlerr.DuplicateKey && in.Replace:
			return ErrReplaces
		}
		return at.Errorf("this sample row of %s is refused: %v", table.Name, err)
	}
	return s.eachRow(true, pack, func(row schema.Row, at sqltext.Place) error {
		if column != nil {
			id := &row[column.Position]
			if id.IsNull() || id.Float() == 0 && !env.Mode.Has(sqltext.NoAutoValueOnZero) {
				*id, _ = column.Type.Store(schema.UintValue(table.NextAutoIncrement))
			}
			table.NextAutoIncrement = schema.AutoIncrementAfter(table.NextAutoIncrement, *id)
		}
		err := s.computer.generate(table, row)
		if err == nil {
			err = add(row)
		}
		return failed(err, at)
	}, failed)
}
