package exec

import (
	"errors"
	"slices"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
)

// loopNest is loop for the join on the inner side of an outer join.
func (j *join) loopNest(depth int) error {
	inner := j.plan.Steps[depth].Source.Derived
	p, err := j.planOf(inner)
	if err != nil {
		return err
	}
	matched := false
	j.unwanted |= j.plan.Steps[depth].Unwanted
	err = j.walk(inner, p, func() error {
		matched = true
		passed, err := j.descend(depth)
		if err == nil && !passed && len(p.Steps) > 0 && j.givesBack(p.Steps[len(p.Steps)-1].Source) {
			j.lastReader.Unlock()
		}
		if err != nil || j.unwind == 0 {
			return err
		}
		return errUnwind
	})
	if errors.Is(err, errUnwind) {
		err = nil
	}
	if err == nil && !matched {
		rows := slices.Clone(j.env.Rows) // those that planning read as constants are needed again
		for slot := range rows {
			if expr.Only(slot).Within(inner.Set()) {
				j.env.Rows[slot] = nil
				defer func() { j.env.Rows[slot] = rows[slot] }()
			}
		}
		_, err = j.descend(depth)
	}
	j.unwind = max(j.unwind-1, 0)
	return err
}

// givesBack reports whether the last table of a nest unlocks its row when WHERE rejects it. An outer join that ends there does not.
func (j *join) givesBack(last *bind.Source) bool {
	return j.env.Rows[last.Slot] != nil && (!last.Outer || last.Set()&j.unwanted == 0)
}

// errUnwind leaves the loops of a nest when the join around it goes back.
var errUnwind = errors.New("the join goes back")
