package lint

import (
	"cmp"
	"slices"

	"lockscope/analyze/internal/collide"
	"lockscope/internal/sqltext"
)

// cause is what some deadlocks have in common: one transaction holds a lock by one statement, and then asks for another.
type cause struct {
	*troupe
	rule *Rule
	// first is the one that is shown. In each, the side is that of the transaction to blame.
	first  blame
	others []blame
	hazard
}

type blame struct {
	*collide.Deadlock
	side int
}

func (b blame) own() collide.Side   { return b.Sides[b.side] }
func (b blame) other() collide.Side { return b.Sides[1-b.side] }
func (b blame) isWithItself() bool  { return b.own().HoldsAt.Template == b.other().HoldsAt.Template }

func ruleFor(b blame) *Rule {
	return map[collide.Fault]*Rule{collide.Order: &lockOrder, collide.OwnGap: &checkThenInsert, collide.Upgrade: &shareThenWrite}[b.own().Fault]
}

// causes groups deadlocks. One of order alone is laid on the later transaction. In a log, one that deadlocks with itself comes first.
func (g *troupe) causes(deadlocks []collide.Deadlock) (all []*cause) {
	withItself := map[int]int{}
	for i, d := range deadlocks {
		if t := d.Sides[0].HoldsAt.Template; (blame{&deadlocks[i], 0}).isWithItself() && g.members[t].Logged {
			withItself[t] = 1
		}
	}
	type identity struct {
		rule         *Rule
		holds, wants *statement
		isSlight     bool
	}
	known := map[identity]*cause{}
	for i := range deadlocks {
		b := slices.MaxFunc([]blame{{&deadlocks[i], 0}, {&deadlocks[i], 1}}, func(a, b blame) int {
			x, y := a.own().HoldsAt.Template, b.own().HoldsAt.Template
			parts := func(b blame) int { return min(b.own().WantsAt.Statement-b.own().HoldsAt.Statement, 1) }
			return cmp.Or(int(a.own().Fault)-int(b.own().Fault), parts(a)-parts(b), withItself[x]-withItself[y], x-y)
		})
		id := identity{ruleFor(b), g.step(b.own().HoldsAt).statement, g.step(b.own().WantsAt).statement, g.isSlight(b)}
		switch c := known[id]; {
		case c == nil:
			known[id] = &cause{troupe: g, rule: id.rule, first: b}
			all = append(all, known[id])
		case b.isWithItself() && !c.first.isWithItself():
			c.first, c.others = b, append(c.others, c.first)
		default:
			c.others = append(c.others, b)
		}
	}
	return all
}

// isSlight reports whether it takes a race, in which one side is a single statement: that is rare, and safe to send again.
// A batch of rows runs for long enough to make it common.
func (g *troupe) isSlight(b blame) bool {
	isAlone := func(side collide.Side) bool {
		run := g.members[side.HoldsAt.Template].Runs[side.HoldsAt.Run]
		_, rows, _ := sqltext.ValuesRows(run[0].SQL)
		return len(run) == 1 && len(rows) < 2
	}
	return b.Gate != "" && slices.ContainsFunc(b.Sides[:], isAlone)
}

func (c *cause) severity() Severity {
	culprit := c.step(c.first.own().HoldsAt)
	if usual := culprit.severity(c.rule); usual == Off || !c.isSlight(c.first) {
		return usual
	}
	return map[bool]Severity{true: Note, false: Off}[culprit.Notes]
}

func (c *cause) report() {
	culprit := c.step(c.first.own().HoldsAt)
	if c.witness == nil {
		return
	}
	if culprit.logged != nil {
		culprit.reportInLog(c.rule, &c.hazard, culprit, c.step(c.first.own().WantsAt))
		return
	}
	if culprit.context && slices.ContainsFunc(append(c.others, c.first), func(b blame) bool { return !c.step(b.other().WantsAt).context }) {
		culprit.finding, culprit.concernsNamed = nil, true
	}
	if earlier := culprit.finding; earlier != nil && earlier.Witness != nil && earlier.Rule == c.rule.ID {
		earlier.Witness.Others = append(earlier.Witness.Others, c.witness.Others...)
	}
	culprit.report(c.rule, &c.hazard)
}
