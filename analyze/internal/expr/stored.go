package expr

import (
	"lockscope/internal/collation"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

// NewStored calls a stored function. Unless that is declared DETERMINISTIC, no index can be searched for its value.
func NewStored(at sqltext.Place, stored *syntax.Program, returns schema.Type, args []Expr, connection *collation.Collation) *Call {
	c := newCall(at, stored.Name.Text, function{kind: returns.Kind, lazy: func(env *Env, c *Call) schema.Value {
		if v, known := env.planned[c]; known {
			return v
		} else if env.Invoke == nil {
			return env.Opaque(c)
		}
		given := make([]schema.Value, len(args))
		for i, arg := range args {
			given[i] = arg.Eval(env)
		}
		if env.err != nil {
			return schema.Value{}
		}
		v, err := env.Invoke(stored, given)
		if err != nil {
			env.err = err
		} else if env.Planning { // a plan asks for a constant many times, and a server runs the function once
			if env.planned == nil {
				env.planned = map[*Call]schema.Value{}
			}
			env.planned[c] = v
		}
		return env.read(v)
	}}, args, connection)
	if c.declared, c.Stored = &returns, stored; !stored.Deterministic {
		c.uses |= Volatile
	}
	return c
}

// CallsUndetermined reports whether an expression calls a stored function that is not declared DETERMINISTIC.
func CallsUndetermined(e Expr) (found bool) {
	Walk(e, func(part Expr) {
		c, ok := part.(*Call)
		found = found || ok && c.Stored != nil && !c.Stored.Deterministic
	})
	return found
}
