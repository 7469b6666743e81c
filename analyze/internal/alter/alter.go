// Package alter says how a server carries DDL out. It finds the kinds of change in a statement, and asks package rules for their ways.
package alter

import (
	"cmp"
	"slices"

	"lockscope/internal/sqlerr"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// Session is what of a session's settings bears on DDL.
type Session struct {
	Engine   *rules.Engine
	Catalog  *schema.Catalog
	Computer schema.Computer
	// SkipsForeignKeys is foreign_key_checks = 0, and Lenient a sql_mode that is not strict.
	SkipsForeignKeys, Lenient bool
}

// Verdict is how a statement is carried out.
type Verdict struct {
	rules.Way
	Table *schema.Table
	// Clause is the one that is the reason, and Reason completes "it …".
	Clause, Reason string
	// Instead is an online way to the same end, if one is known.
	Instead string
	// Refusal is the server's error for an ALGORITHM or LOCK clause that it cannot keep to.
	Refusal error
}

// step is one kind of change, with the clause that makes it.
type step struct {
	*rules.Alteration
	clause string
	// dropped is the index of DROP INDEX.
	dropped *schema.Index
}

// Judge returns nil for a statement that changes no existing table's rows or definition.
func (s Session) Judge(statement syntax.DDL) (*Verdict, error) {
	switch n := statement.(type) {
	case *syntax.Truncate:
		table, err := s.Catalog.Find(n.Name)
		return &Verdict{Way: rules.Truncates.In(s.Engine), Table: table, Clause: "TRUNCATE", Reason: rules.Truncates.Does}, err
	case *syntax.Optimize:
		var worst *Verdict
		for _, name := range n.Names {
			force := syntax.Clause{Text: "OPTIMIZE", Changes: []syntax.Change{syntax.Rebuild}}
			v, err := s.alter(&syntax.AlterTable{Name: name, Clauses: []syntax.Clause{force}})
			if err != nil {
				return nil, err
			} else if worst == nil || v.Cost() > worst.Cost() {
				worst = v
			}
		}
		return worst, nil
	case *syntax.AlterTable:
		v, err := s.alter(n)
		if err == nil && v.StopsWrites() && s.onlineApart(n) {
			v.Instead = "give each clause a statement of its own"
		}
		return v, err
	}
	return nil, nil
}

func (s Session) onlineApart(n *syntax.AlterTable) bool {
	return len(n.Clauses) > 1 && n.Algorithm == "" && n.Lock == "" && !slices.ContainsFunc(n.Clauses, func(c syntax.Clause) bool {
		v, err := s.alter(&syntax.AlterTable{Name: n.Name, Clauses: []syntax.Clause{c}})
		return err != nil || v.StopsWrites()
	})
}

func (s Session) alter(n *syntax.AlterTable) (*Verdict, error) {
	old, changed, err := s.Catalog.Preview(n, s.Computer)
	if err != nil {
		return nil, err
	}
	c := &comparison{Session: s, old: old, new: changed, origins: changed.Origins(old), alone: len(n.Clauses) == 1}
	for _, clause := range n.Clauses {
		for _, change := range clause.Changes {
			c.clause = clause.Text
			c.change(change)
		}
	}
	c.asAWhole()
	v := c.verdict()
	c.obey(n, v)
	return v, nil
}

// comparison gathers the steps from one definition of a table to the next.
type comparison struct {
	Session
	old, new *schema.Table
	// origins has, for each declared column of new, the one of old that it continues.
	origins []*schema.Column
	// alone says that the statement has one clause.
	alone  bool
	clause string
	steps  []step
}

func (c *comparison) add(kind *rules.Alteration) {
	c.steps = append(c.steps, step{Alteration: kind, clause: c.clause})
}

// having finds the first step of some kinds, and makes its clause the present one.
func (c *comparison) having(kinds ...*rules.Alteration) bool {
	at := slices.IndexFunc(c.steps, func(s step) bool { return slices.Contains(kinds, s.Alteration) })
	if at >= 0 {
		c.clause = c.steps[at].clause
	}
	return at >= 0
}

func (c *comparison) verdict() *Verdict {
	if len(c.steps) == 0 {
		c.add(rules.Redescribes)
	}
	worst := slices.MaxFunc(c.steps, func(a, b step) int { return a.In(c.Engine).Cost() - b.In(c.Engine).Cost() })
	v := &Verdict{Way: worst.In(c.Engine), Table: c.old, Clause: worst.clause, Reason: worst.Does, Instead: worst.Instead}
	for _, s := range c.steps {
		if way := s.In(c.Engine); v.With(way).Rebuilds && !v.Rebuilds && way.ElseRebuilds {
			v.Clause, v.Reason = s.clause, s.Does+" along with a change that is not instant"
		}
		v.Way = v.With(s.In(c.Engine))
	}
	if v.Algorithm == rules.Instant {
		v.BlocksWrites = false
	}
	return v
}

// obey follows the statement's ALGORITHM and LOCK, and the engine's way to copy a table while it is written.
func (c *comparison) obey(n *syntax.AlterTable, v *Verdict) {
	if v.Refusal = c.unknownAlgorithm(n); v.Refusal != nil {
		return
	}
	switch algorithm := "ALGORITHM=" + n.Algorithm; {
	case n.Algorithm == "COPY" && v.Algorithm != rules.Copying:
		*v = Verdict{Way: rules.Retypes.In(c.Engine), Table: v.Table, Clause: algorithm, Reason: "asks for a copy", Instead: "take " + algorithm + " out"}
	case n.Algorithm == "INPLACE" && v.Algorithm == rules.Instant && c.Engine.AlgorithmIsExact:
		if v.Algorithm = rules.InPlace; v.ElseRebuilds {
			c.add(rules.Rebuilds)
			c.whileRebuilding()
			v.Way, v.Clause, v.Reason = c.verdict().Way, algorithm, "rules the instant way out"
		}
	}
	if v.BlocksWrites && c.Engine.CopiesOnline && c.copiesOnline(v) {
		switch {
		case v.Algorithm == rules.Copying:
			v.BlocksWrites = false
		case n.Lock == "NONE" && n.Algorithm == "":
			v.Way = rules.Way{Algorithm: rules.Copying, Rebuilds: true}
		case n.Algorithm == "":
			v.BlocksWrites, v.OnRequest, v.Instead = false, true, "add LOCK=NONE, and it is copied while writes go on"
		}
	}
	switch lock := "LOCK=" + n.Lock; {
	case n.Algorithm == "INSTANT" && v.Algorithm != rules.Instant, n.Algorithm == "INPLACE" && v.Algorithm == rules.Copying,
		n.Algorithm == "NOCOPY" && v.Rebuilds:
		v.Refusal = c.refusal(n, "ALGORITHM="+n.Algorithm, v)
	case n.Lock == "NONE" && v.BlocksWrites:
		v.Refusal = c.refusal(n, lock, v)
	case (n.Lock == "SHARED" || n.Lock == "EXCLUSIVE") && v.Algorithm != rules.Instant && !v.BlocksWrites:
		v.BlocksWrites, v.Clause, v.Reason, v.Instead = true, lock, "asks for that", "write LOCK=NONE"
		v.Brief = !v.Rebuilds && !c.having(rules.AddsIndex, rules.AddsSpatial, rules.RecollatesKey)
	}
}

func (c *comparison) unknownAlgorithm(n *syntax.AlterTable) error {
	switch {
	case n.Algorithm == "INSTANT" && !c.Engine.InstantColumns, n.Algorithm == "NOCOPY" && c.Engine.AlgorithmIsExact:
		return sqlerr.New(sqlerr.UnknownAlgorithm, "%s has no ALGORITHM=%s", c.Engine.Title, n.Algorithm)
	case n.Algorithm == "INSTANT" && n.Lock != "" && c.Engine.AlgorithmIsExact:
		return sqlerr.New(sqlerr.WrongUsage, "ALGORITHM=INSTANT takes no LOCK clause")
	}
	return nil
}

// refusal has one of two numbers, by whether the server names a reason.
func (c *comparison) refusal(n *syntax.AlterTable, clause string, v *Verdict) error {
	code := sqlerr.AlterRefusedFor
	switch lock := clause == "LOCK=NONE"; {
	case c.having(rules.Retypes, rules.LengthensPast), lock && n.Algorithm == "COPY":
	case c.having(rules.AddsStored, rules.MovesStored, rules.RedefinesVirtual, rules.AddsVolatile, rules.ForbidsNullComputed),
		lock && v.Algorithm == rules.InPlace && (v.Brief || c.having(rules.RewritesPartitions, rules.RehashesPartitions)),
		!lock && c.having(rules.AddsCheck, rules.AddsColumnCheck, rules.Repartitions, rules.Sorts, rules.LeavesInnoDB),
		!lock && v.Algorithm == rules.InPlace && c.Engine.AlgorithmIsExact && !v.BlocksWrites,
		!lock && v.Algorithm == rules.InPlace && !c.Engine.AlgorithmIsExact && v.Rebuilds && !c.having(rules.AddsIndex):
		code = sqlerr.AlterRefused
	}
	return sqlerr.New(code, "%s is not supported: %s %s", clause, cmp.Or(v.Clause, "the statement"), v.Reason)
}
