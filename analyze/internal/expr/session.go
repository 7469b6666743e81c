package expr

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"

	"lockscope/schema"
)

// Session is what functions read and change of their connection.
type Session struct {
	ID int
	// LastInsertID, RowCount and FoundRows are left by the statement before.
	LastInsertID        uint64
	RowCount, FoundRows int64
	// Host is nil where there is no server, as in a table's definition.
	Host Host

	// draws counts the random values so far.
	draws uint64
}

// Host is the server around a session.
type Host interface {
	// Setting is the value of a system variable, if that is modelled.
	Setting(name string) (schema.Value, bool)
	// GetLock reports false if the named lock is another's and may not be waited for, or the wait timed out.
	GetLock(name string, waits bool) (bool, error)
	// ReleaseLocks gives up one hold of a name, or with "" all holds, and counts them.
	ReleaseLocks(name string) int
	// LockOwner is the ID of the session that holds a named lock, or 0.
	LockOwner(name string) int
}

// changing are the functions that give another value, or have an effect, each time that they are called.
var changing = []string{"rand", "uuid", "uuid_short", "uuid_v4", "uuid_v7", "sys_guid", "random_bytes", "sleep", "get_lock", "release_lock",
	"release_all_locks", "is_free_lock", "is_used_lock"}

// IsChanging reports whether a function is one of those.
func IsChanging(name string) bool { return slices.Contains(changing, name) }

func (env *Env) session() *Session {
	if env.Session == nil {
		env.Session = &Session{}
	}
	return env.Session
}

// draw gives the next number of a fixed sequence, and a source of random ones that follows from it.
func (env *Env) draw(c *Call) (uint64, *rand.Rand) {
	s := env.session()
	s.draws++
	env.Assume("%s gives made-up values here, the same in every run. What follows from them, such as a new row's gap, differs on a server.",
		c.Label())
	return s.draws, rand.New(rand.NewPCG(uint64(s.ID), s.draws))
}

func sessionFunctions() map[string]function {
	reads := func(kind schema.Kind, f func(s *Session) schema.Value) function {
		return function{0, 0, kind, nil, func(env *Env, _ *Call) schema.Value { return f(env.session()) }}
	}
	text := func(text string) function {
		return reads(schema.Text, func(*Session) schema.Value { return schema.TextValue(text) })
	}
	return map[string]function{
		"database": text(schema.DatabaseName), "schema": text(schema.DatabaseName),
		"connection_id":  reads(schema.Int, func(s *Session) schema.Value { return schema.IntValue(int64(s.ID)) }),
		"row_count":      reads(schema.Int, func(s *Session) schema.Value { return schema.IntValue(s.RowCount) }),
		"found_rows":     reads(schema.Int, func(s *Session) schema.Value { return schema.IntValue(s.FoundRows) }),
		"last_insert_id": {0, 1, schema.Uint, lastInsertID, nil},
		"sleep":          on(1, 1, schema.Int, func(values) schema.Value { return schema.IntValue(0) }),
		"rand": {0, 1, schema.Double, nil, func(env *Env, c *Call) schema.Value {
			_, random := env.draw(c)
			return schema.DoubleValue(random.Float64())
		}},
		"uuid_short": {0, 0, schema.Uint, nil, func(env *Env, c *Call) schema.Value {
			n, _ := env.draw(c)
			return schema.UintValue(1<<56 + uint64(env.Now.Unix())<<24 + uint64(env.session().ID)<<16 + n)
		}},
		"random_bytes": {1, 1, schema.Binary, func(env *Env, c *Call, a values) schema.Value {
			return schema.BinaryValue(string(env.randomBytes(c, clamp(a[0], 1024))))
		}, nil},
		"uuid": newUUID(1), "uuid_v4": newUUID(4), "uuid_v7": newUUID(7),
		"get_lock":          onHost(2, getLock),
		"release_lock":      onHost(1, releaseLock),
		"release_all_locks": onHost(0, func(_ *Env, h Host, _ values) schema.Value { return schema.IntValue(int64(h.ReleaseLocks(""))) }),
		"is_free_lock":      onHost(1, func(_ *Env, h Host, a values) schema.Value { return schema.BoolValue(h.LockOwner(a[0].Text()) == 0) }),
		"is_used_lock": onHost(1, func(_ *Env, h Host, a values) schema.Value {
			return unless(h.LockOwner(a[0].Text()) == 0, schema.IntValue(int64(h.LockOwner(a[0].Text()))))
		}),
	}
}

func lastInsertID(env *Env, _ *Call, a values) schema.Value {
	if len(a) == 1 {
		env.session().LastInsertID = uint64(a[0].Int())
	}
	return schema.UintValue(env.session().LastInsertID)
}

func (env *Env) randomBytes(c *Call, count int) (raw []byte) {
	for _, random := env.draw(c); len(raw) < count; {
		raw = binary.BigEndian.AppendUint64(raw, random.Uint64())
	}
	return raw[:count]
}

// newUUID makes those of a version. Where a real one starts with the time, these rise too.
func newUUID(version byte) function {
	return function{0, 0, schema.Text, nil, func(env *Env, c *Call) schema.Value {
		raw, s := env.randomBytes(c, 16), env.session()
		switch version {
		case 1:
			copy(raw, binary.BigEndian.AppendUint64(nil, (0x80000000+s.draws<<8+uint64(s.ID))<<32|0x3f0011f0))
		case 7:
			copy(raw, binary.BigEndian.AppendUint64(nil, (uint64(env.Now.UnixMilli())+s.draws)<<16))
		}
		raw[6], raw[8] = version<<4|raw[6]&0x0f, 0x80|raw[8]&0x3f
		return schema.TextValue(uuidText(string(raw)))
	}}
}

func onHost(count int, f func(*Env, Host, values) schema.Value) function {
	return function{count, count, schema.Int, func(env *Env, c *Call, a values) schema.Value {
		if env.session().Host == nil {
			return env.Opaque(c)
		}
		return f(env, env.Session.Host, a)
	}, nil}
}

func getLock(env *Env, h Host, a values) schema.Value {
	got, err := h.GetLock(a[0].Text(), a[1].Float() != 0)
	if err != nil {
		return env.Fail(err)
	}
	return schema.BoolValue(got)
}

func releaseLock(_ *Env, h Host, a values) schema.Value {
	if name := a[0].Text(); h.LockOwner(name) != 0 {
		return schema.IntValue(int64(h.ReleaseLocks(name)))
	}
	return schema.Value{}
}

// Assume records what the answer has to say about itself.
func (env *Env) Assume(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(env.Assumptions, text) {
		env.Assumptions = append(env.Assumptions, text)
	}
}
