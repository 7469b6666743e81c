package exec

import (
	"slices"
	"time"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/statistics"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// Events are the ways in which a statement may change the rows of the tables that it writes.
func Events(tree syntax.Statement) (events []syntax.Event) {
	switch n := tree.(type) {
	case *syntax.Update:
		return []syntax.Event{syntax.OnUpdate}
	case *syntax.Delete:
		return []syntax.Event{syntax.OnDelete}
	case *syntax.Insert:
		if events = append(events, syntax.OnInsert); n.OnDuplicate != nil {
			events = append(events, syntax.OnUpdate)
		} else if n.Replace {
			events = append(events, syntax.OnDelete)
		}
	}
	return events
}

// SetsOff lists the triggers and routines that the statement itself may run.
func (s *Statement) SetsOff() []*syntax.Program {
	programs := slices.Clip(s.binder.Routines)
	for _, source := range s.binder.Sources {
		if source.Written && len(source.Table.Triggers) > 0 {
			programs = append(programs, source.Table.Fires(Events(s.tree)...)...)
		}
	}
	return programs
}

// Reached is a statement of a program, bound without its variables' values.
type Reached struct {
	// Measured is the statistics that it is outlined by, if any.
	Measured statistics.Set
	Program  *syntax.Program
	*syntax.Part
	// Sources is nil if it names no table, or cannot be bound.
	Sources []*bind.Source
	// Catalog also has the tables that the program has created by then, which Made names and Sources leaves out.
	Catalog *schema.Catalog
	Made    []string
}

// ModeInside is how the programs that a statement sets off read; nil for a CALL, where each statement decides for itself.
func (o *Outline) ModeInside(tree syntax.Statement) *rules.Mode {
	if _, calls := tree.(*syntax.CallProcedure); calls {
		return nil
	}
	return &o.ReadMode
}

// Outline plans it as OutlineOf does. A mode, if given, is how it reads unless it is a SELECT. What is no query or write has no plans.
func (r Reached) Outline(engine *rules.Engine, mode *rules.Mode, level rules.Isolation, now time.Time) (*Outline, error) {
	switch n := r.Tree.(type) {
	case nil:
		return nil, r.Unusable
	case *syntax.Execute:
		return nil, r.Place.Errorf("the program puts this statement together as it runs")
	case *syntax.Query:
		if !n.Quiet {
			mode = nil
		}
	}
	return outline(engine, r.Catalog, Settings{Outlining: true, ReadMode: mode, Measured: r.Measured, Timeless: true}, r.Tree, level, now)
}

// Reach lists the statements of some programs, and of all that those may set off in turn.
func Reach(engine *rules.Engine, catalog *schema.Catalog, programs []*syntax.Program) (all []Reached) {
	var seen []*syntax.Program
	for pending := slices.Clone(programs); len(pending) > 0; pending = pending[1:] {
		p := pending[0]
		if slices.Contains(seen, p) {
			continue
		}
		seen = append(seen, p)
		reached := Reached{Program: p, Catalog: catalog}
		for _, part := range p.Parts {
			if create, ok := part.Tree.(*syntax.CreateTable); ok && catalog.Table(create.Name.Text) == nil {
				reached.Catalog, reached.Made = reached.Catalog.Clone(), append(slices.Clip(reached.Made), create.Name.Text)
				_ = createEmpty(engine, reached.Catalog, create) // if it cannot be made, the statements that use it cannot be bound
			}
			reached.Part, reached.Sources = part, nil
			if s, err := Prepare(innodb.Planning(engine, reached.Catalog), Settings{Outlining: true}, part.Tree, rules.RepeatableRead, false); err == nil {
				reached.Sources = slices.DeleteFunc(s.Sources(), func(source *bind.Source) bool { return catalog.Table(source.Table.Name) == nil })
				pending = append(pending, s.SetsOff()...)
			}
			all = append(all, reached)
		}
	}
	return all
}
