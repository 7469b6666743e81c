package server

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/mdl"
	"lockscope/analyze/internal/plan"
	"lockscope/analyze/internal/program"
	"lockscope/internal/sqlerr"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

// programs is a session's state while stored programs run.
type programs struct {
	// frames are the programs that are running, the innermost last. origin is its statement.
	frames []*program.Frame
	origin *syntax.Origin
	rounds int
	// enclosing are the statements that are running, the outermost first. Any further one is inside a trigger or a function.
	enclosing []*exec.Statement
	// opened has the tables that the outermost has opened for those.
	opened []exec.Reached
	// isAside says that the present statement is not the client's.
	isAside bool
	// shown is the first result set that a procedure has sent to the client.
	shown *exec.Result
}

// Inner is the first run of a statement of a program.
type Inner struct {
	Origin *syntax.Origin
	Plans  []*plan.Plan
}

func (s *Session) frame() *program.Frame {
	if len(s.frames) == 0 {
		return nil
	}
	return s.frames[len(s.frames)-1]
}

func (s *Session) runProgram(f *program.Frame, args []schema.Value) (schema.Value, error) {
	depth := 0
	for _, outer := range s.frames {
		if outer.Program == f.Program {
			depth++
		}
	}
	switch allowed, _ := s.Setting("max_sp_recursion_depth"); {
	case depth > 0 && f.Kind != syntax.Procedure:
		return schema.Value{}, sqlerr.New(sqlerr.RecursiveFunction, "%s %s may not call itself", f.Kind, f.Name.Text)
	case int64(depth) > min(allowed.Int(), maxRecursion):
		return schema.Value{}, sqlerr.New(sqlerr.RecursionLimit, "procedure %s calls itself deeper than max_sp_recursion_depth allows", f.Name.Text)
	}
	mode := s.sqlMode
	defer func() { s.frames, s.sqlMode = s.frames[:len(s.frames)-1], mode }()
	s.frames, s.sqlMode = append(s.frames, f), f.Mode
	f.Host, f.Catalog, f.Env, f.Rounds, f.Nested = s, s.server.InnoDB.Catalog, s.env(), &s.rounds, len(s.enclosing) > 0
	return f.Call(args)
}

// maxRecursion is the most that a server lets max_sp_recursion_depth be.
const maxRecursion = 255

// runInside runs a trigger or a function, which leaves the session's counters as they were.
// If the model cannot follow it, the statement is still answered, with a caveat.
func (s *Session) runInside(f *program.Frame, args []schema.Value) (schema.Value, error) {
	id, rows, upserting := s.state.LastInsertID, s.state.RowCount, s.Trx.Upserting
	if !s.server.InnoDB.Engine.SharesUpserting {
		s.Trx.Upserting = false
		defer func() { s.Trx.Upserting = upserting }()
	}
	v, err := s.runProgram(f, args)
	if s.state.LastInsertID, s.state.RowCount = id, rows; err != nil && sqlerr.CodeOf(err) == 0 {
		s.Outcome.assume(fmt.Sprintf("The %s %s is not run to its end, and what else it locks is left out: %v", f.Kind, f.Name.Text, err))
		return schema.OpaqueValue(strings.ToUpper(f.Name.Text) + "()"), nil
	}
	return v, err
}

// Fire implements exec.Programs.
func (s *Session) Fire(trigger *syntax.Program, table *schema.Table, old, new schema.Row) error {
	_, err := s.runInside(&program.Frame{Program: trigger, Table: table, Old: old, New: new}, nil)
	return err
}

// Invoke implements exec.Programs.
func (s *Session) Invoke(function *syntax.Program, args []schema.Value) (schema.Value, error) {
	return s.runInside(&program.Frame{Program: function}, args)
}

func (s *Session) call(n *syntax.CallProcedure) error {
	procedure, err := bind.Procedure(s.server.InnoDB.Catalog, n)
	if err != nil {
		return err
	}
	args, err := s.values(n.Node, n.Args...)
	if err != nil {
		return err
	}
	if _, err = s.runProgram(&program.Frame{Program: procedure}, args); err != nil {
		return err
	}
	if len(s.frames) == 0 && s.shown != nil {
		s.Outcome.Columns, s.Outcome.Rows, s.Outcome.Found = s.shown.Columns, s.shown.Rows, s.shown.Found
	}
	for i, p := range procedure.Parameters {
		if p.Out {
			err = errors.Join(err, program.Store(s.frame(), s.env(), n.Args[i:i+1], args[i:]))
		}
	}
	return err
}

// values works some expressions out, as a statement of their own.
func (s *Session) values(at syntax.Node, list ...syntax.Expr) ([]schema.Value, error) {
	if len(list) == 0 {
		return nil, nil
	}
	result, err := s.aside(func() error { return s.execute(syntax.Values(at, list...)) })
	if err != nil {
		return nil, err
	}
	return result.Rows[0], nil
}

// aside runs a statement that is not the client's. Of its outcome, only what the answer must say stays.
func (s *Session) aside(run func() error) (Outcome, error) {
	outer, wasAside := s.Outcome, s.isAside
	s.Outcome, s.isAside = Outcome{Zone: outer.Zone, Assumptions: outer.Assumptions, Inner: outer.Inner}, true
	err := run()
	inner := s.Outcome
	s.Outcome, s.isAside = outer, wasAside
	s.Outcome.Assumptions, s.Outcome.Inner, s.Outcome.UsedNow = inner.Assumptions, inner.Inner, outer.UsedNow || inner.UsedNow
	for _, table := range inner.Tables {
		if !slices.Contains(s.Outcome.Tables, table) {
			s.Outcome.Tables = append(s.Outcome.Tables, table)
		}
	}
	if len(s.enclosing) == 0 {
		s.Metadata.ReleaseAll(mdl.Statement)
	}
	return inner, err
}

// Run implements program.Host.
func (s *Session) Run(_ *program.Frame, part *syntax.Part, wanted bool) (program.Result, error) {
	outer := s.origin
	s.setOrigin(&part.Origin)
	inner, err := s.aside(func() error { return s.execute(part.Tree) })
	s.setOrigin(outer)
	if len(inner.Plans) > 0 && !slices.ContainsFunc(s.Outcome.Inner, func(in Inner) bool { return in.Origin == &part.Origin }) {
		s.Outcome.Inner = append(s.Outcome.Inner, Inner{&part.Origin, inner.Plans})
	}
	if inner.Err = err; !wanted {
		s.remember(inner)
		if query, ok := part.Tree.(*syntax.Query); err == nil && s.shown == nil && inner.Columns != nil && (!ok || !query.Quiet) {
			s.shown = &inner.Result
		}
	}
	return program.Result{Rows: inner.Rows, Warning: inner.Warning}, err
}

func (s *Session) setOrigin(origin *syntax.Origin) {
	if s.origin = origin; s.Trx != nil {
		s.Trx.Origin = origin
	}
}

// RunPart is Run for a program whose control flow someone else follows. It must not wait.
func (s *Session) RunPart(f *program.Frame, part *syntax.Part, wanted bool) (program.Result, error) {
	s.frames = append(s.frames, f)
	defer func() { s.frames = s.frames[:len(s.frames)-1] }()
	return s.Run(f, part, wanted)
}
