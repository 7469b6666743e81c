package collide

import (
	"fmt"
	"iter"
	"slices"
	"strings"
	"sync"

	"lockscope/analyze/internal/expr"
	"lockscope/schema"
)

// longestRun bounds how many statements of a transaction are played, once its loops are cut short.
const longestRun = 50

// run is one way through a template, with variables for its keys.
type run struct {
	*Template
	*stage
	statements []*statement
	variables  []*variable
	domains    []*domain
	// tables are those whose locks it can take.
	tables, insertsInto []*table
	wishes
	// bindings are the choices of values to try. Each has a number for each variable.
	bindings [][]int
	// hasMirror says that another template has its statements in another order, and takenAsSorted that it keeps some keys in order.
	hasMirror, takenAsSorted bool

	mutex  sync.Mutex
	traces map[string]*traceSet
}

func (r *run) slots() iter.Seq[*slot] {
	return func(yield func(*slot) bool) {
		for _, s := range r.statements {
			for _, slot := range s.slots {
				if !yield(slot) {
					return
				}
			}
		}
	}
}

// runsOf prepares those runs of a template that differ in more than their values.
func (s *stage) runsOf(number int, template *Template, hasMirror bool, unplayed map[Place]error) (runs []*run) {
	seen := map[string]bool{}
	for i, given := range template.Runs {
		r := &run{Template: template, stage: s, hasMirror: hasMirror, traces: map[string]*traceSet{}}
		for j, statement := range given {
			at := Place{number, i, j}
			st, err := s.analyze(statement, at, template.Isolation)
			if err != nil {
				unplayed[at], r.statements = err, nil
				break
			}
			r.statements = append(r.statements, st)
		}
		for r.findVariables(); r.cutLoop(); {
			r.findVariables()
		}
		if len(r.statements) > longestRun {
			unplayed[r.statements[longestRun].at] = fmt.Errorf("only its first %d statements are played", longestRun)
			r.statements = r.statements[:longestRun]
			r.findVariables()
		}
		r.relateVariables()
		if signature := r.signature(); r.statements != nil && !seen[signature] {
			for _, st := range r.statements {
				if r.tables = union(r.tables, s.related(st)...); st.target() != nil {
					r.insertsInto = union(r.insertsInto, s.table(st.target().Name))
				}
			}
			r.bindings, seen[signature], runs = r.chooseBindings(), true, append(runs, r)
		}
	}
	return runs
}

func (r *run) signature() string {
	var text strings.Builder
	for _, s := range r.statements {
		fmt.Fprint(&text, s.MayFail, s.fill(func(slot *slot) string {
			if v := slot.variable; v != nil && v.domain.unordered {
				return fmt.Sprint(v.number)
			} else if v != nil {
				return fmt.Sprint(v.number, slices.Index(v.domain.variables, v))
			} else if slot.column != nil && slot.column.kind == label {
				return slot.Value
			}
			return "?"
		}))
	}
	return text.String()
}

// constant is the value of a slot that is the same in every run.
func (r *run) constant(s *slot) (schema.Value, bool) {
	isFlag := !s.Quoted && (s.Value == "0" || s.Value == "1") && s.role == expr.Point
	if s.column == nil || !s.known || s.variable != nil || r.Logged && s.column.kind != label && (s.column.kind == key || !isFlag) {
		return schema.Value{}, false
	}
	if v, found := s.column.madeUp[strings.ToLower(s.Value)]; found && r.Logged {
		return v, true
	}
	return s.value(), true
}

func (r *run) noteWishes() {
	r.wishes = wishes{filters: map[*column]schema.Value{}, keys: map[*column][]schema.Value{}}
	wish := func(c *column, v schema.Value) {
		if _, has := r.filters[c]; !has && c.Generated == nil {
			r.filters[c] = v
		}
	}
	for _, s := range r.statements {
		for _, slot := range s.slots {
			switch v, isConstant := r.constant(slot); {
			case !isConstant || slot.role != expr.Point || slot.use == pattern:
			case slot.column.kind != key && slot.searches():
				wish(slot.column, v)
			case slot.column.kind == key && (slot.searches() || slot.stores() && (slot.column.constrained || slot.column.distinct)):
				if s == r.statements[len(r.statements)-1] && slot.use == inserted && slot.column.distinct &&
					!slices.Contains(r.keys[slot.column.root], v) {
					r.last = append(r.last, v)
				}
				r.keys[slot.column.root] = union(r.keys[slot.column.root], v)
			}
		}
		for c, v := range s.passing {
			if !c.distinct {
				wish(c, v)
			}
		}
	}
}
