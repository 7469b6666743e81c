package exec

import (
	"slices"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/innodb"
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
	Program *syntax.Program
	*syntax.Part
	// Sources is nil if it names no table, or cannot be bound.
	Sources []*bind.Source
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
		for _, part := range p.Parts {
			reached := Reached{Program: p, Part: part}
			if s, err := Prepare(innodb.Planning(engine, catalog), Settings{Outlining: true}, part.Tree, rules.RepeatableRead, false); err == nil {
				reached.Sources, pending = s.Sources(), append(pending, s.SetsOff()...)
			}
			all = append(all, reached)
		}
	}
	return all
}
