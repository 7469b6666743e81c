package exec

import (
	"slices"

	"lockscope/internal/syntax"
	"lockscope/schema"
)

// Programs runs the stored programs that a statement sets off.
type Programs interface {
	// Fire runs a trigger for one row. It may change new.
	Fire(trigger *syntax.Program, table *schema.Table, old, new schema.Row) error
	Invoke(function *syntax.Program, args []schema.Value) (schema.Value, error)
}

// triggerError is one that IGNORE does not pass over.
type triggerError struct{ error }

func (e triggerError) Unwrap() error { return e.error }

// timing says whether a trigger runs before its row is written.
type timing bool

const before, after timing = true, false

// fire runs the triggers of an event. A BEFORE trigger may replace a NULL, so NOT NULL is checked only now.
func (s *Statement) fire(table *schema.Table, event syntax.Event, when timing, old, new schema.Row) error {
	if s.settings.Programs == nil || len(table.Triggers) == 0 {
		return nil
	}
	for _, trigger := range table.Fires(event) {
		if timing(trigger.Before) != when {
			continue
		}
		if err := s.settings.Programs.Fire(trigger, table, old, new); err != nil {
			return triggerError{err}
		}
	}
	for _, column := range table.Declared() {
		if when == before && new != nil && new[column.Position].IsNull() && !column.AutoIncrement && column.Generated == nil {
			if err := s.computer.store(table, new, column, schema.Value{}, s.lenient()); err != nil {
				return err
			}
		}
	}
	return nil
}

// mayStayNull reports whether a column is left to the triggers that come before a row is written.
func (s *Statement) mayStayNull(table *schema.Table, event syntax.Event) bool {
	return s.settings.Programs != nil && slices.ContainsFunc(table.Programs(), func(p *syntax.Program) bool { return p.Before && p.Event == event })
}

// remove deletes a locked row between its triggers.
func (s *Statement) remove(table *schema.Table, row schema.Row, write func() error) error {
	if err := s.fire(table, syntax.OnDelete, before, row, nil); err != nil {
		return err
	}
	if err := write(); err != nil {
		return err
	}
	s.affected++
	return s.fire(table, syntax.OnDelete, after, row, nil)
}
