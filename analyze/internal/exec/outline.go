package exec

import (
	"cmp"
	"slices"
	"time"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/plan"
	"lockscope/analyze/internal/statistics"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// Outline is a statement that was planned without reading a row, so that its plans hold whatever the rows are.
type Outline struct {
	// Plans has one for each block, the outermost first.
	Plans   []*plan.Plan
	Sources []*bind.Source
	// Change or Insertion is set for a write.
	Change    *bind.Change
	Insertion *bind.Insertion
	Params    []*expr.Param
	// SetsOff are the triggers and routines that it runs, and ReadMode is how it and they read.
	SetsOff  []*syntax.Program
	ReadMode rules.Mode
	// Env evaluates the plans' constants.
	Env *expr.Env
}

// Manipulates reports whether a statement is a SELECT, INSERT, UPDATE or DELETE.
func Manipulates(tree syntax.Statement) bool {
	switch tree.(type) {
	case *syntax.Query, *syntax.Insert, *syntax.Update, *syntax.Delete:
		return true
	}
	return false
}

// OutlineOf plans a statement of a transaction on the catalog alone, with every table taken to be large.
func OutlineOf(engine *rules.Engine, catalog *schema.Catalog, tree syntax.Statement, level rules.Isolation, now time.Time) (*Outline, error) {
	return MeasuredOutline(engine, catalog, nil, tree, level, now)
}

// MeasuredOutline is OutlineOf with the statistics of some tables, at no particular time.
func MeasuredOutline(engine *rules.Engine, catalog *schema.Catalog, measured statistics.Set, tree syntax.Statement, level rules.Isolation,
	now time.Time) (*Outline, error) {
	return outline(engine, catalog, Settings{Outlining: true, Measured: measured, Timeless: true}, tree, level, now)
}

func outline(engine *rules.Engine, catalog *schema.Catalog, settings Settings, tree syntax.Statement, level rules.Isolation,
	now time.Time) (*Outline, error) {
	prepared, err := Prepare(innodb.Planning(engine, catalog), settings, tree, level, true)
	if err != nil {
		return nil, err
	}
	return prepared.Outline(&expr.Env{Now: now})
}

// Outline plans every block.
func (s *Statement) Outline(env *expr.Env) (*Outline, error) {
	s.begin(env)
	env.Strict = false
	o, c := &Outline{Sources: s.Sources(), Change: s.change, Insertion: s.insertion, Params: s.binder.Params, Env: env}, s.context()
	o.SetsOff, o.ReadMode, env.Invoke = s.SetsOff(), s.ReadMode(), nil
	c.ReadConst, c.Statistics.Typical = nil, true
	var visit func(block *bind.Block) error
	visit = func(block *bind.Block) (err error) {
		var p *plan.Plan
		switch {
		case block == nil:
			return nil
		case s.change != nil && block == s.change.Rows:
			p, err = plan.Change(c, s.change)
		default:
			p, err = plan.Select(c, block)
		}
		o.Plans = append(o.Plans, p)
		inner := slices.Clone(block.Parts)
		for _, source := range block.Sources {
			inner = append(inner, p.Filling(source))
		}
		s.gathered = append(s.gathered, p.Gathered...)
		for _, q := range block.Subqueries {
			inner = append(inner, s.blockOf(q))
		}
		for _, each := range inner {
			err = cmp.Or(err, visit(each))
		}
		return err
	}
	err := visit(s.root())
	if s.insertion != nil {
		for _, q := range s.insertion.Subqueries {
			err = cmp.Or(err, visit(s.blockOf(q)))
		}
	}
	if s.settings.Measured != nil && err == nil {
		plan.Measure(o.Plans, s.settings.Measured)
	}
	return o, err
}

func (s *Statement) root() *bind.Block {
	switch {
	case s.change != nil:
		return s.change.Rows
	case s.insertion != nil:
		return s.insertion.From
	}
	return s.query
}
