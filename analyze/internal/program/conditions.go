package program

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"lockscope/analyze/internal/innodb"
	"lockscope/internal/sqlerr"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

// raise runs the handler of a condition, which may be nil. Without one an error ends the program, and a warning does not.
func (f *Frame) raise(condition error, warning bool) error {
	problem, ofServer := errors.AsType[*sqlerr.Error](condition)
	if !ofServer || f.Nested && innodb.EndsTransaction(condition) {
		return condition
	}
	f.latest = condition
	for depth, block := range slices.Backward(f.blocks) {
		handler := closest(block.Handlers, problem, warning)
		if handler == nil {
			continue
		}
		blocks, handling := f.blocks, f.handling
		f.blocks, f.handling = blocks[:depth], condition
		err := f.run(handler.Body)
		if f.blocks, f.handling, f.latest = blocks, handling, nil; err == nil && handler.Exit {
			return &jump{block: block}
		}
		return err
	}
	if warning {
		return nil
	}
	return condition
}

// closest prefers a handler for the error's number to one for its SQLSTATE, and that to one for its class.
func closest(handlers []syntax.Handler, problem *sqlerr.Error, warning bool) (found *syntax.Handler) {
	state, best := problem.SQLState(), 0
	for i, handler := range handlers {
		for _, c := range handler.For {
			fit := 0
			switch {
			case c.Code != 0:
				fit = map[bool]int{true: len(state) + 1}[c.Code == int(problem.Code)]
			case c.State != "" && strings.HasPrefix(state, c.State):
				fit = len(c.State)
			case c.State == "01" && warning, c.State == "" && !warning && state >= "03":
				fit = 1
			}
			if fit > best {
				found, best = &handlers[i], fit
			}
		}
	}
	return found
}

func (f *Frame) signal(n *syntax.Signal) error {
	raised := sqlerr.Error{Message: "a condition that the program signals"}
	if n.Again {
		handled, ok := errors.AsType[*sqlerr.Error](f.handling)
		if !ok {
			return f.raise(sqlerr.New(sqlerr.NothingToResignal, "RESIGNAL outside a handler"), false)
		} else if n.State == "" && len(n.Items) == 0 {
			return f.raise(f.handling, false) // as it is, so that a deadlock keeps its cycle
		}
		raised = *handled
		raised.State = handled.SQLState()
	}
	if n.State != "" {
		raised.State = n.State
		raised.Code = cmp.Or(map[string]sqlerr.Code{"01": sqlerr.SignalWarning, "02": sqlerr.SignalNotFound}[n.State[:2]], sqlerr.Signal)
	}
	message, err := f.value(n.Items["message_text"])
	number, other := f.value(n.Items["mysql_errno"])
	if err = cmp.Or(err, other); err != nil {
		return f.raise(err, false)
	}
	raised.Message, raised.Code = cmp.Or(message.Text(), raised.Message), cmp.Or(sqlerr.Code(number.Int()), raised.Code)
	return f.raise(&raised, strings.HasPrefix(raised.State, "01"))
}

func (f *Frame) diagnose(n *syntax.Diagnose) error {
	problem, raised := errors.AsType[*sqlerr.Error](cmp.Or(f.latest, f.handling))
	values := make([]schema.Value, len(n.Items))
	for i, item := range n.Items {
		switch {
		case item == "row_count":
			values[i] = schema.IntValue(f.Env.Session.RowCount)
		case item == "number":
			values[i] = schema.BoolValue(raised)
		case !raised:
			return nil
		case item == "mysql_errno":
			values[i] = schema.IntValue(int64(problem.Code))
		case item == "returned_sqlstate":
			values[i] = schema.TextValue(problem.SQLState())
		default:
			values[i] = schema.OpaqueValue(strings.ToUpper(item))
		}
	}
	return Store(f, f.Env, n.Into, values)
}
