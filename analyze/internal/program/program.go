// Package program runs the control flow of triggers, procedures and functions. Their statements go to a Host.
package program

import (
	"errors"
	"slices"

	"lockscope/analyze/internal/expr"
	"lockscope/internal/sqlerr"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

// MaxRounds bounds the rounds of all the loops that one statement of a client sets off.
const MaxRounds = 100_000

// Host runs a program's plain statements.
type Host interface {
	// Run runs one with the frame's variables. A query's rows come back if they are wanted, and else go to the client.
	Run(f *Frame, part *syntax.Part, wanted bool) (Result, error)
}

// Result is what a statement gave.
type Result struct {
	Rows []schema.Row
	// Warning is the last that it raised.
	Warning error
}

// Frame is one run of a program.
type Frame struct {
	*syntax.Program
	Host    Host
	Catalog *schema.Catalog
	// Env has the session's variables and time zone.
	Env *expr.Env
	// Table, Old and New are a trigger's. It may change New.
	Table    *schema.Table
	Old, New schema.Row
	// Rounds counts towards MaxRounds.
	Rounds *int
	// Nested says that it runs inside another statement, so that no handler can stop a rollback of the transaction.
	Nested bool

	values  []schema.Value
	cursors map[*syntax.Cursor][]schema.Row
	// blocks are those whose handlers are in reach.
	blocks []*syntax.Block
	// handling is the condition of the handler that runs, and latest that of the last statement.
	handling, latest error
	result           schema.Value
}

// jump unwinds to a label or a block, or with neither to the function's caller.
type jump struct {
	label   string
	iterate bool
	block   *syntax.Block
}

func (*jump) Error() string { return "a jump out of its program" }

// Call runs the program. It gives a function's value, and leaves in args what the parameters have in the end.
func (f *Frame) Call(args []schema.Value) (schema.Value, error) {
	if f.Unusable != nil {
		return schema.Value{}, f.Unusable
	}
	f.values, f.cursors = make([]schema.Value, f.Variables), map[*syntax.Cursor][]schema.Row{}
	for i, p := range f.Parameters {
		if !p.In {
			continue
		}
		if err := f.Set(p.Local, args[i]); err != nil {
			return schema.Value{}, err
		}
	}
	err := f.run(f.Body)
	copy(args, f.values)
	if _, returned := errors.AsType[*jump](err); returned {
		return f.result, nil
	} else if err == nil && f.Kind == syntax.Function {
		err = sqlerr.New(sqlerr.NoReturn, "function %s ended without RETURN", f.Name.Text)
	}
	return schema.Value{}, err
}

func (f *Frame) runAll(list []syntax.Statement) error {
	for _, statement := range list {
		if err := f.run(statement); err != nil {
			return err
		}
	}
	return nil
}

func (f *Frame) run(statement syntax.Statement) error {
	switch n := statement.(type) {
	case *syntax.Block:
		return f.block(n)
	case *syntax.Choice:
		body, err := f.choose(n)
		if err != nil {
			return f.raise(err, false)
		}
		return f.runAll(body)
	case *syntax.Loop:
		return f.loop(n)
	case *syntax.Jump:
		return &jump{label: n.Label, iterate: n.Iterate}
	case *syntax.Return:
		v, err := f.value(n.Value)
		if err == nil {
			f.result, err = f.convert(n.Value.Place, f.Name.Text, f.Returns, v)
		}
		if err != nil {
			return f.raise(err, false)
		}
		return &jump{}
	case *syntax.Assign:
		return f.raise(f.assign(n), false)
	case *syntax.UseCursor:
		return f.raise(f.useCursor(n), false)
	case *syntax.Signal:
		return f.signal(n)
	case *syntax.Diagnose:
		return f.raise(f.diagnose(n), false)
	}
	result, err := f.send(statement.(*syntax.Part), false)
	if f.latest = nil; err == nil {
		return f.raise(result.Warning, true)
	}
	return f.raise(err, false)
}

func (f *Frame) send(part *syntax.Part, wanted bool) (Result, error) {
	if part.Unusable != nil {
		return Result{}, part.Unusable
	}
	return f.Host.Run(f, part, wanted)
}

func (f *Frame) block(n *syntax.Block) error {
	outer := f.blocks
	f.blocks = append(slices.Clip(outer), n)
	err := f.runAll(n.Body)
	f.blocks = outer
	for _, cursor := range n.Cursors {
		delete(f.cursors, cursor)
	}
	if j, ok := errors.AsType[*jump](err); ok && (j.block == n || j.label != "" && j.label == n.Label) {
		return nil
	}
	return err
}

func (f *Frame) loop(n *syntax.Loop) error {
	for {
		if goesOn, err := f.holds(n.While); !goesOn {
			return f.raise(err, false)
		}
		if *f.Rounds++; *f.Rounds > MaxRounds {
			return n.Place.NotModelled("loops of more than %d rounds in one statement", MaxRounds)
		}
		err := f.runAll(n.Body)
		switch j, jumps := errors.AsType[*jump](err); {
		case jumps && j.label != "" && j.label == n.Label:
			if !j.iterate {
				return nil
			}
		case err != nil:
			return err
		case n.Until != nil:
			if done, err := f.holds(n.Until); done || err != nil {
				return f.raise(err, false)
			}
		}
	}
}

// holds is true without a condition.
func (f *Frame) holds(condition *syntax.Part) (bool, error) {
	if condition == nil {
		return true, nil
	}
	v, err := f.deciding(condition)
	return err == nil && expr.IsTrue(v), err
}

func (f *Frame) deciding(part *syntax.Part) (schema.Value, error) {
	v, err := f.value(part)
	if v.IsOpaque() {
		return v, expr.Hangs(part.Place, v, "decides which statements run")
	}
	return v, err
}

func (f *Frame) choose(n *syntax.Choice) (body []syntax.Statement, err error) {
	matches := f.holds
	if n.Operand != nil {
		operand, err := f.deciding(n.Operand)
		if err != nil {
			return nil, err
		}
		matches = func(part *syntax.Part) (bool, error) {
			v, err := f.deciding(part)
			return !operand.IsNull() && !v.IsNull() && schema.Order(operand, v, f.Catalog.Connection) == 0, err
		}
	}
	for _, branch := range n.Branches {
		if branch.Condition == nil {
			return branch.Body, nil
		} else if taken, err := matches(branch.Condition); taken || err != nil {
			return branch.Body, err
		}
	}
	if n.Exhaustive {
		err = sqlerr.New(sqlerr.CaseNotFound, "no WHEN of a CASE statement fits, and it has no ELSE")
	}
	return nil, err
}

func (f *Frame) useCursor(n *syntax.UseCursor) error {
	rows, open := f.cursors[n.Cursor]
	switch {
	case n.Open && open:
		return sqlerr.New(sqlerr.CursorOpen, "cursor %s is already open", n.Cursor.Name)
	case n.Open: // a server reads, and so locks, all the rows now
		result, err := f.send(n.Cursor.Query, true)
		if err == nil {
			f.cursors[n.Cursor] = result.Rows
		}
		return err
	case !open:
		return sqlerr.New(sqlerr.CursorClosed, "cursor %s is not open", n.Cursor.Name)
	case n.Into == nil:
		delete(f.cursors, n.Cursor)
		return nil
	case len(rows) == 0:
		return sqlerr.New(sqlerr.NoData, "cursor %s has no more rows", n.Cursor.Name)
	case len(rows[0]) != len(n.Into):
		return sqlerr.New(sqlerr.WrongFetch, "FETCH has %d variables for %d columns", len(n.Into), len(rows[0]))
	}
	f.cursors[n.Cursor] = rows[1:]
	return Store(f, f.Env, n.Into, rows[0])
}

func (f *Frame) convert(at sqltext.Place, name string, declared syntax.Type, v schema.Value) (schema.Value, error) {
	t, known := f.Catalog.Dialect.ResolveType(declared, f.Catalog.Collation)
	if !known || v.IsOpaque() {
		return v, nil
	}
	stored, err := (&schema.Column{Name: name, Type: t, Place: at}).Accept(v)
	if f.Mode.Has(sqltext.NotStrict) {
		return stored, nil
	}
	return stored, err
}
