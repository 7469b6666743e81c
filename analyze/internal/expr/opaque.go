package expr

import (
	"strings"

	"lockscope/internal/collation"
	"lockscope/internal/sqltext"
	"lockscope/schema"
)

// NewOpaque applies a function that is not modelled, or reads a system variable. Its value is opaque unless the session knows it.
func NewOpaque(at sqltext.Place, name string, args []Expr, connection *collation.Collation) *Call {
	return newCall(at, name, function{kind: schema.Text, lazy: func(env *Env, c *Call) schema.Value {
		if host := env.session().Host; host != nil && len(args) == 0 {
			if v, known := host.Setting(strings.TrimPrefix(name, "@@")); known && (name[0] == '@' || name == "version") {
				return v
			}
		}
		for _, arg := range args { // a subquery among them takes its locks
			arg.Eval(env)
		}
		if name[0] != '@' && !builtIn(name) {
			env.Assume("%s is no function that lockscope knows. If it is a stored one, what it locks is left out.", c.Label())
		}
		return env.Opaque(c)
	}}, args, connection)
}

// builtIn reports whether a function that is not modelled is one of the server's own, and so reads no table.
func builtIn(name string) bool {
	for _, prefix := range strings.Fields(`st_ mbr json_ aes_ point linestring polygon compress uncompress soundex user current_ session_user
		system_user version charset collation coercibility weight_string extractvalue updatexml password encrypt benchmark export_set format_
		get_format convert_tz regexp match sformat natural_sort_key column_ vec_ string_to_vector is_ipv4_ ord`) {
		if strings.HasPrefix(name, prefix) {
			return true
		}
	}
	return false
}

// Label names a call without its arguments.
func (c *Call) Label() string {
	if c.Name[0] == '@' {
		return c.Name
	}
	return strings.ToUpper(c.Name) + "()"
}

// Opaque is the value of a call that cannot be worked out. Whatever is computed from it is opaque too.
func (env *Env) Opaque(c *Call) schema.Value { return env.read(schema.OpaqueValue(c.Label())) }

// read notes whether a value that goes into an expression is opaque.
func (env *Env) read(v schema.Value) schema.Value {
	if v.IsOpaque() {
		env.opaque = v
	}
	return v
}

// Hangs is the refusal of a statement whose locks depend on an opaque value.
func Hangs(at sqltext.Place, v schema.Value, how string) error {
	return at.NotModelled("the value of %s, which %s; write a value that it could give in its place", v.Origin(), how)
}

// assumed decides a condition that is opaque, so that only the locks which are certain follow.
func (env *Env) assumed(v schema.Value) bool {
	if env.StopsEarly {
		env.Assume("A condition depends on %s, which is not modelled. It is taken to hold, so the search ends as early as it can; "+
			"where it does not hold, the search goes on and locks more.", v.Origin())
	} else {
		env.Assume("A condition depends on %s, which is not modelled. These are the locks if it holds for no row; "+
			"a row for which it holds stays locked, and is changed or joined too.", v.Origin())
	}
	return env.StopsEarly
}
