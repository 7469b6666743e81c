package exec

import (
	"fmt"
	"slices"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/plan"
	"lockscope/schema"
)

// join is one run of a block's nested loops.
type join struct {
	*Statement
	block *bind.Block
	plan  *plan.Plan
	// emit is called with each row of the join in the Env.
	emit func() error
	// buffers has the rows of the tables that are read only once.
	buffers map[*plan.Access][]schema.Row
	// unwind counts the loops that a semi-join's first match still has to leave.
	unwind int
	seen   map[string]bool
}

// walk calls emit for each row of a block's join.
func (s *Statement) walk(block *bind.Block, p *plan.Plan, emit func() error) error {
	if p.Empty {
		return nil
	}
	if ok, err := s.env.Holds(p.Before); !ok {
		return err
	}
	j := &join{
		Statement: s, block: block, plan: p, emit: emit, buffers: map[*plan.Access][]schema.Row{}, seen: map[string]bool{},
	}
	return j.loop(0)
}

func (j *join) loop(depth int) error {
	if depth == len(j.plan.Steps) {
		if j.plan.Weedout && j.repeated() {
			return nil
		}
		j.unwind = j.plan.Unshown
		return j.emit()
	}
	a := j.plan.Steps[depth]
	if a.Source.IsNest() {
		return j.loopNest(depth)
	}
	rows, err := j.rows(a, depth)
	if err != nil {
		return err
	}
	matched := false
	for j.unwind == 0 {
		row, err := rows.Next()
		if err != nil {
			return err
		}
		if j.env.Rows[a.Source.Slot] = row; row == nil {
			if matched || !a.Source.Outer {
				return nil
			}
			_, err = j.descend(depth)
			j.unwind = max(j.unwind-1, 0)
			return err
		}
		if err := j.examine(1); err != nil {
			return err
		}
		j.lastReader = rows
		passed, err := j.env.Holds(a.On)
		if matched = matched || passed; matched && a.NotExists {
			return err
		}
		if passed {
			passed, err = j.descend(depth)
		}
		if err != nil {
			return err
		}
		j.settle(a, rows, passed)
	}
	j.unwind--
	return nil
}

// settle deals with a row once the later tables have been joined to it, or it has failed.
func (j *join) settle(a *plan.Access, rows reader, passed bool) {
	switch {
	case passed && a.Source.Set()&j.unwanted != 0:
		if j.unwind = max(j.unwind, 1); !a.Source.Outer { // only the nest's first match does so
			j.unwanted &^= a.Source.Set()
		}
	case passed, a.KeepsLocks:
	case a.Method == plan.UniqueRef:
		j.rejected[a] = rows
	default:
		rows.Unlock()
	}
}

// MaxExamined bounds the rows that a statement reads and the values that it gathers, beyond a few passes over its tables.
const MaxExamined = 2_000_000

func (s *Statement) examine(count int) error {
	if s.examined += count; s.examined <= max(s.allowed, MaxExamined) {
		return nil
	}
	if s.allowed == 0 {
		s.allowed = MaxExamined
		for _, source := range s.Sources() {
			s.allowed += 4 * len(source.Table.Columns) * s.system.Rows(source.Pieces...)
		}
		return nil
	}
	return s.binder.Sources[0].Place.Errorf("the join examines more than %d rows and values; use a smaller sample, with --table-rows",
		MaxExamined)
}

// descend tests the current row, and joins it to the later tables if it passes.
func (j *join) descend(depth int) (passed bool, err error) {
	a := j.plan.Steps[depth]
	if passed, err = j.env.Holds(a.Filter); passed {
		if err = j.loop(depth + 1); j.unwind == 0 {
			j.unwind = a.FirstMatch
		}
	}
	return passed, err
}

func (j *join) rows(a *plan.Access, depth int) (reader, error) {
	sorts := depth == 0 && j.plan.SortFirst != nil
	if earlier := j.rejected[a]; earlier != nil {
		earlier.Unlock()
		delete(j.rejected, a)
	}
	if !a.Buffered && !sorts {
		return j.open(a)
	}
	if _, read := j.buffers[a]; !read {
		var err error
		if j.buffers[a], err = j.readAll(a, sorts); err != nil {
			return nil, err
		}
	}
	return &listReader{j.buffers[a]}, nil
}

// readAll reads a table to its end, testing the conditions that need no other table.
func (j *join) readAll(a *plan.Access, sorts bool) ([]schema.Row, error) {
	own := a.Filter
	if a.Source.Outer && j.system.Engine.BuffersOuterJoinsWhole {
		own = nil
	} else if a.Source.Outer {
		own = a.On
	}
	own = slices.DeleteFunc(slices.Clone(own), func(c expr.Expr) bool { return !sorts && c.Uses() != a.Source.Set() })
	r, err := j.open(a)
	sorter := j.newSorter(j.plan.SortFirst)
	for err == nil {
		var row schema.Row
		if row, err = r.Next(); row == nil {
			break
		}
		j.env.Rows[a.Source.Slot] = row
		var passes bool
		if passes, err = j.env.Holds(own); passes {
			err = sorter.add(row)
		} else if err == nil {
			r.Unlock()
		}
	}
	return sorter.sorted(), err
}

// repeated reports whether the rows outside the semi-joins have come together before.
func (j *join) repeated() bool {
	var key string
	for _, a := range j.plan.Steps {
		if a.Source.Semi == nil {
			key += j.identity(a.Source)
		}
	}
	seen := j.seen[key]
	j.seen[key] = true
	return seen
}

// identity tells a source's present row from its others.
func (j *join) identity(source *bind.Source) (key string) {
	switch row := j.env.Rows[source.Slot]; {
	case source.IsNest():
		for _, member := range source.Derived.Sources {
			key += j.identity(member)
		}
		return key
	case row == nil:
		return "\x00"
	case source.Derived != nil:
		return fmt.Sprintf("%p", row)
	default:
		return string(source.Table.Clustered().Key(row))
	}
}
