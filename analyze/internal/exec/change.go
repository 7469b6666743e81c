package exec

import (
	"cmp"
	"errors"
	"slices"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/plan"
	"lockscope/internal/sqlerr"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

// pendingWrite is a change that waits until the search is over.
type pendingWrite struct {
	target *bind.Source
	rows   []schema.Row // the Env's, at the time of the match
}

// runChange runs an UPDATE or DELETE. Rows of the table that drives the search
// change as they are found, unless the plan says otherwise; the rest afterwards.
func (s *Statement) runChange() error {
	block := s.change.Rows
	p, err := s.planOf(block)
	if err != nil {
		return err
	}
	var pending []pendingWrite
	type rowID struct {
		target *bind.Source
		key    schema.Key
	}
	seen, left := map[rowID]bool{}, block.Limit
	err = s.walk(block, p, func() error {
		for _, target := range s.change.Targets {
			row := s.env.Rows[target.Slot]
			if row == nil {
				continue
			}
			if s.change.Joined {
				id := rowID{target, target.Table.Clustered().Key(row)}
				if seen[id] {
					continue
				}
				seen[id] = true
			}
			if !s.changesAtOnce(p, target) {
				pending = append(pending, pendingWrite{target, slices.Clone(s.env.Rows)})
			} else if err := s.changeRow(target); err != nil {
				return err
			}
		}
		if left--; left == 0 {
			return errStop
		}
		return nil
	})
	err = ignoreStop(err)
	for _, write := range pending {
		if err == nil {
			copy(s.env.Rows, write.rows)
			err = s.changeRow(write.target)
		}
	}
	return err
}

func (s *Statement) changesAtOnce(p *plan.Plan, target *bind.Source) bool {
	readElsewhere := slices.ContainsFunc(s.binder.Sources,
		func(other *bind.Source) bool { return other != target && other.Table == target.Table })
	return !p.Collect && !readElsewhere && len(p.Steps) > 0 && p.Steps[0].Source == target
}

func (s *Statement) changeRow(target *bind.Source) error {
	table := target.Table
	// A cascade, or another reference to the table, may have got to the row first.
	entry := s.system.RowOf(table, s.env.Rows[target.Slot])
	if entry == nil || entry.Deleted {
		return nil
	}
	if s.change.Set != nil {
		changed, err := s.update(target, entry.Row, s.change.Set)
		if changed {
			s.affected++
		}
		return s.unlessIgnored(err)
	}
	err := s.remove(table, entry.Row, func() error { return s.trx.Write(table, entry.Row, nil) })
	if err == nil {
		err = s.giveBack(target, entry.Row)
	}
	return s.unlessIgnored(err)
}

// update applies assignments to a locked row. Each sees the effect of those before it.
func (s *Statement) update(target *bind.Source, old schema.Row, set []bind.Assignment) (changed bool, err error) {
	table, row := target.Table, slices.Clone(old)
	s.env.Rows[target.Slot] = row
	defer func() {
		if err == nil && s.insertion != nil {
			err = s.giveBack(target, row)
		}
		s.env.Rows[target.Slot] = old
	}()
	for _, a := range set {
		if a.Source == target {
			if err := s.assign(table, row, a.Column, a.Value); err != nil {
				return false, err
			}
		}
	}
	if err := s.fire(table, syntax.OnUpdate, before, old, row); err != nil {
		return false, err
	}
	if err := s.computer.generate(table, row); err != nil {
		return false, err
	} else if slices.Equal(row, old) && s.insertion != nil && s.system.Engine.IdleUpsertsSkipTriggers {
		return false, nil
	} else if slices.Equal(row, old) {
		return false, s.fire(table, syntax.OnUpdate, after, old, row)
	}
	s.computer.touch(table, row, set)
	if err := cmp.Or(s.computer.generate(table, row), s.computer.check(table, row), admits(target.Pieces, table, row)); err != nil {
		return false, err
	}
	if err := s.trx.Write(table, old, row); err != nil {
		return false, err
	}
	if column := table.AutoIncrement(); column != nil && (s.insertion != nil || s.system.Engine.UpdateRaisesAutoIncrement) {
		counters := s.system.Counters(table)
		counters.AutoIncrement = schema.AutoIncrementAfter(counters.AutoIncrement, row[column.Position])
	}
	return true, s.fire(table, syntax.OnUpdate, after, old, row)
}

// assign stores a value, or without one the default.
func (s *Statement) assign(table *schema.Table, row schema.Row, column *schema.Column, value expr.Expr) error {
	if value == nil {
		return s.computer.setDefault(table, row, column, s.lenient())
	}
	v, err := s.env.Value(value)
	if err != nil || v.IsNull() && s.mayStayNull(table, syntax.OnUpdate) {
		row[column.Position] = v
		return err
	}
	return s.computer.store(table, row, column, v, s.lenient())
}

// unlessIgnored drops the errors that IGNORE turns into warnings.
func (s *Statement) unlessIgnored(err error) error {
	ignorable := []sqlerr.Code{sqlerr.DuplicateKey, sqlerr.RowIsReferenced, sqlerr.NoReferencedRow, sqlerr.NoPartitionForValue,
		sqlerr.OutsidePartitions, sqlerr.Code(s.system.Engine.CheckError)}
	_, ofTrigger := errors.AsType[triggerError](err)
	if code := sqlerr.CodeOf(err); s.ignore && !ofTrigger && code != 0 && slices.Contains(ignorable, code) {
		s.result.Warning = err
		return nil
	}
	return err
}
