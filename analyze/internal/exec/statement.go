// Package exec runs one SELECT, INSERT, UPDATE or DELETE inside a transaction:
// it plans it, walks the indexes as the server would, and changes rows.
package exec

import (
	"errors"
	"slices"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/explained"
	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/plan"
	"lockscope/analyze/internal/statistics"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// Settings are the server's settings that statements depend on.
type Settings struct {
	// Sizes makes sample rows stand for larger tables; see plan.Statistics.
	Sizes map[string]int64
	// Measured, Timeless and Lean are as there.
	Measured statistics.Set
	Timeless bool
	Lean     plan.Lean
	// Pinned fixes the index of some tables; "" is a table scan.
	Pinned map[string]string
	// ServerPlans are the plans that some statements follow.
	ServerPlans map[syntax.Statement]*explained.Plan
	// RunnerUp takes the second choice wherever two plans of a join or a subquery are close.
	RunnerUp bool
	// Outlining binds for Outline alone, so that placeholders need no values.
	Outlining bool
	// Temporary finds the session's temporary tables.
	Temporary func(syntax.Name) *schema.Table
	// Programs is nil where no trigger or function is to run.
	Programs Programs
	// Local reads the variables of the program that the statement is part of.
	Local func(*syntax.Local) (schema.Value, error)
	// ReadMode, if set, is how tables without a locking clause are read, whatever the statement.
	ReadMode *rules.Mode
}

// Statement is a statement that is bound and ready to run once.
type Statement struct {
	system   *innodb.System
	settings Settings
	tree     syntax.Statement
	binder   *bind.Binder
	env      *expr.Env
	trx      *innodb.Trx
	computer *Computer

	// One of these three is set.
	query     *bind.Block
	change    *bind.Change
	insertion *bind.Insertion
	ignore    bool

	plans   map[*bind.Block]*plan.Plan
	results map[*bind.Block][]schema.Row // of subqueries and derived tables that run only once
	// lastRound has the rows that each recursive CTE has added last.
	lastRound map[*bind.Block][]schema.Row
	// constants is the sources that planning has read.
	constants expr.Set
	// gathered are the IN subqueries that run once, whole.
	gathered []*expr.Subquery
	result   Result
	// rejected has the unique lookups whose row failed. The server keeps such a row, locked, until the next lookup.
	rejected map[*plan.Access]reader
	// unwanted is the tables of nests whose first match ends their search.
	unwanted expr.Set
	// lastReader gave the most recent row.
	lastReader reader
	affected   int
	// examined counts the rows that the loops of joins have read.
	examined, allowed int
}

// Result is what a statement gave.
type Result struct {
	// Columns is set for a SELECT.
	Columns []*schema.Column
	Rows    []schema.Row
	// Affected is set for a write.
	Affected *int
	// Found counts the rows of a SELECT, those past its LIMIT too if it read them. FirstID is the first AUTO_INCREMENT value that was stored.
	Found   int
	FirstID uint64
	// Warning is the last error that IGNORE has passed over, or that of a SELECT … INTO without a row.
	Warning error
	// Plans are those of the blocks that were planned, in that order.
	Plans []*plan.Plan
}

// Prepare binds a statement. inTransaction says that it is not a transaction of its own.
func Prepare(system *innodb.System, settings Settings, tree syntax.Statement, isolation rules.Isolation, inTransaction bool) (*Statement,
	error) {
	s := &Statement{
		system: system, settings: settings, tree: tree,
		binder: &bind.Binder{Catalog: system.Catalog, Engine: system.Engine, Pinned: settings.Pinned, Outlining: settings.Outlining,
			Temporary: settings.Temporary, Local: settings.Local},
		lastRound: map[*bind.Block][]schema.Row{}, rejected: map[*plan.Access]reader{},
		plans: map[*bind.Block]*plan.Plan{}, results: map[*bind.Block][]schema.Row{},
	}
	if s.binder.ReadMode = rules.ReadMode(ReaderOf(tree, inTransaction), isolation); settings.ReadMode != nil {
		s.binder.ReadMode = *settings.ReadMode
	}
	switch n := tree.(type) {
	case *syntax.CallProcedure:
		s.query = s.binder.Call(n)
	case *syntax.Query:
		s.query, _ = s.binder.Query(n)
	case *syntax.Set:
		s.query, _ = s.binder.Query(userAssignments(n))
	case *syntax.CreateTable:
		if n.Select != nil {
			s.query, _ = s.binder.Query(n.Select)
		}
	case *syntax.Update:
		s.change, s.ignore = s.binder.Update(n), n.Ignore
	case *syntax.Delete:
		s.change, s.ignore = s.binder.Delete(n), n.Ignore
	case *syntax.Insert:
		if s.insertion, s.ignore = s.binder.Insert(n), n.Ignore; s.insertion != nil {
			s.binder.CheckModelled(s.insertion.Target.Table, n.Table.Place)
		}
	}
	if given := settings.ServerPlans[tree]; given != nil && s.binder.Err == nil {
		s.binder.Follow(given, s.insertion)
	}
	return s, s.binder.Err
}

// ReaderOf says what kind of reader a statement is of the tables that it does not change.
func ReaderOf(tree syntax.Statement, inTransaction bool) rules.Reader {
	switch n := tree.(type) {
	case *syntax.Query:
		if n.Quiet {
			break
		} else if inTransaction {
			return rules.SelectInTransaction
		}
		return rules.PlainSelect
	case *syntax.CreateTable:
		return rules.Copy
	case *syntax.Insert:
		if n.Select != nil {
			return rules.Copy
		}
	case *syntax.Update:
		if _, joined := n.Rows.From.(*syntax.Join); !joined {
			return rules.Copy
		}
	}
	return rules.OtherWrite
}

// userAssignments reads SET @a = …, @b = … as the query that does the same.
func userAssignments(set *syntax.Set) *syntax.Query {
	q := &syntax.Query{Node: set.Node}
	for _, setting := range set.Settings {
		if setting.Scope == syntax.UserVariable {
			q.Fields = append(q.Fields, syntax.Field{Expr: &syntax.Variable{Name: setting.Name, Value: setting.Value}})
		}
	}
	return q
}

// Sources lists the statement's references to real tables.
func (s *Statement) Sources() (sources []*bind.Source) {
	for _, source := range s.binder.Sources {
		if source.Derived == nil {
			sources = append(sources, source)
		}
	}
	return sources
}

// ReadMode is how the statement reads the tables that have no locking clause.
func (s *Statement) ReadMode() rules.Mode { return s.binder.ReadMode }

// Writes reports whether the statement is an INSERT, UPDATE or DELETE.
func (s *Statement) Writes() bool { return s.query == nil }

func (s *Statement) begin(env *expr.Env) {
	s.env, s.computer = env, NewComputer(s.system.Catalog, s.system.Engine, env)
	env.Rows, env.Aggregates = make([]schema.Row, len(s.binder.Sources)), map[*expr.Aggregate]schema.Value{}
	lenient := s.lenient() || s.change != nil && s.change.Set == nil && s.system.Engine.LenientDeletes
	env.Strict, env.Query = s.Writes() && !lenient, s.subquery
	if s.settings.Programs != nil {
		env.Invoke = s.settings.Programs.Invoke
	}
	env.StopsEarly = s.root() != nil && s.root().Limit != bind.NoLimit
}

// lenient reports whether a value that does not fit is stored as the nearest that does.
func (s *Statement) lenient() bool { return s.ignore || s.env.Mode.Has(sqltext.NotStrict) }

// Run runs the statement. env brings the session's variables and the time.
func (s *Statement) Run(trx *innodb.Trx, env *expr.Env) (Result, error) {
	s.trx = trx
	s.begin(env)
	var err error
	switch {
	case s.change != nil:
		err = s.runChange()
	case s.insertion != nil:
		err = s.runInsertion()
	default:
		s.result.Columns = columnsOf(s.query)
		query, _ := s.tree.(*syntax.Query)
		err = ignoreStop(s.run(s.query, func(row schema.Row) error {
			if s.result.Rows = append(s.result.Rows, row); query != nil && query.Into != nil && len(s.result.Rows) > 1 {
				return errStop // the second row is an error
			}
			return nil
		}))
	}
	if returning := s.returning(); returning != nil {
		s.result.Columns = columnsOf(returning)
	} else if s.Writes() {
		s.result.Affected = &s.affected
	}
	return s.result, err
}

func columnsOf(block *bind.Block) (columns []*schema.Column) {
	for i, field := range block.Fields {
		columns = append(columns, &schema.Column{Name: block.Names[i], Type: expr.TypeOf(field)})
	}
	return columns
}

func (s *Statement) returning() *bind.Block {
	switch {
	case s.change != nil:
		return s.change.Returning
	case s.insertion != nil:
		return s.insertion.Returned
	}
	return nil
}

// giveBack adds a row that was written to the result of RETURNING.
func (s *Statement) giveBack(target *bind.Source, row schema.Row) error {
	if s.returning() == nil {
		return nil
	}
	s.env.Rows[target.Slot] = row
	values, err := s.env.Values(s.returning().Fields)
	s.result.Rows = append(s.result.Rows, values)
	return err
}

// errStop ends a walk early without failing it.
var errStop = errors.New("enough rows")

func ignoreStop(err error) error {
	if errors.Is(err, errStop) {
		return nil
	}
	return err
}

func (s *Statement) collect(block *bind.Block) (rows []schema.Row, err error) {
	err = s.run(block, func(row schema.Row) error {
		rows = append(rows, row)
		return nil
	})
	return rows, err
}

func (s *Statement) context() *plan.Context {
	joined := s.change != nil && s.change.Joined && (!s.change.Rewritten || !s.system.Engine.PushesDownInRewrittenWrites)
	sources := s.Sources()
	return &plan.Context{
		Statistics: &plan.Statistics{System: s.system, Sizes: s.settings.Sizes, Measured: s.settings.Measured, Timeless: s.settings.Timeless,
			Lean: s.settings.Lean},
		Env: s.env, ReadConst: s.readConst,
		JoinedWrite: joined, OneTableRead: len(sources) == 1 && !sources[0].Written, Constants: s.constants,
		Blocks: s.binder.Blocks, Probes: s.binder.Probes, PlanDerived: s.planOf, RunnerUp: s.settings.RunnerUp,
	}
}

// planOf plans a block when it first runs.
func (s *Statement) planOf(block *bind.Block) (p *plan.Plan, err error) {
	if p = s.plans[block]; p != nil {
		return p, nil
	}
	at := len(s.result.Plans) // ahead of the subqueries that planning runs
	if s.change != nil && block == s.change.Rows {
		p, err = plan.Change(s.context(), s.change)
	} else {
		p, err = plan.Select(s.context(), block)
	}
	s.plans[block], s.result.Plans = p, slices.Insert(s.result.Plans, at, p)
	s.gathered = append(s.gathered, p.Gathered...)
	if s.change == nil || s.change.Joined || s.system.Engine.PlansWriteSubqueriesEarly {
		for _, q := range block.Subqueries {
			if inner := s.blockOf(q); err == nil && !p.Empty && inner.Parts == nil {
				_, err = s.planOf(inner)
			}
		}
	}
	return p, err
}
