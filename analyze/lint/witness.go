package lint

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze/cure"
	"lockscope/analyze/internal/collide"
	"lockscope/analyze/scenario"
)

// Witness is a deadlock that the model has played.
type Witness struct {
	// Rows are the INSERTs of the rows that were made up.
	Rows  []string
	Steps []WitnessStep
	// Others are the statements of the transactions, beside its own, that the finding's statement deadlocks with.
	Others []Partner

	// Transactions are the two that were played, that of the finding first. They may be the same.
	Transactions [2]Transaction
	// Also are further ones that deadlock with the first for the same cause. Alike have that cause in the same statements.
	Also, Alike []Transaction
	// Cause is the same for the deadlocks that take the same two kinds of lock in the same order, by whatever statements.
	Cause string
	// Scenario replays it, and needs no other file.
	Scenario *scenario.Scenario
	// Cures are those that were tried, the best first.
	Cures []cure.Cure
}

// Transaction is one that takes part in a deadlock. Its Position is that of its statement which takes the lock that is waited for.
type Transaction struct {
	Position
	// Session plays it in the schedule.
	Session string
	// Runs counts them in a log. Origin is where the application sends it from, if the log says.
	Runs   int
	Origin string
	// Statements are those that take locks. Those of a log have no values.
	Statements []string
}

// Partner is a statement of another transaction.
type Partner struct {
	Position
	Fingerprint string
}

// WitnessStep is a statement of a Witness. Outcome is "", "waits" or "deadlock".
type WitnessStep struct{ Session, SQL, Outcome string }

// Excerpt is its SQL without the long lists.
func (s WitnessStep) Excerpt() string { return shortened(s.SQL, 100) }

func (c *cause) describe(side collide.Side, session int) Transaction {
	t, held := c.members[side.HoldsAt.Template], c.step(side.HoldsAt)
	described := Transaction{Position: held.at, Session: string(rune('A' + session)), Runs: t.count, Origin: held.origin}
	for _, s := range t.steps[side.HoldsAt.Run] {
		if !slices.Contains(described.Statements, s.words()) {
			described.Statements = append(described.Statements, s.words())
		}
	}
	return described
}

// examine plays the deadlock once more, from the text that the finding carries, and tries the cures on it.
func (c *cause) examine() {
	if c.first.side != 0 { // the finding's own transaction is A
		c.first = blame{c.first.Recast(), 0}
	}
	b, culprit := c.first, c.step(c.first.own().HoldsAt)
	played, _ := b.Scenario(culprit.engine).Loaded() // Replay gives the error again
	played.Name = fmt.Sprintf("%s at %s:%d", c.rule.ID, culprit.at.File, culprit.at.Line)
	result, err := scenario.Replay(played)
	if err != nil || result.Steps[len(result.Steps)-1].Deadlocks() == nil {
		culprit.unplayed = cmp.Or(err, errors.New("a deadlock was suspected, and did not come about again"))
		return
	}
	w := &Witness{Rows: b.Rows, Scenario: &played, Transactions: [2]Transaction{c.describe(b.own(), b.side), c.describe(b.other(), 1-b.side)}}
	for _, s := range b.Steps {
		w.Steps = append(w.Steps, WitnessStep(s))
	}
	c.listOthers(w)
	w.Cause = fmt.Sprintf("%s: %s, then %s", c.rule.ID, b.own().Holds.Table.Name, b.own().Wants.Table.Name)
	last := result.Steps[len(result.Steps)-1]
	w.Cures, err = cure.Try(cure.Problem{Scenario: b.Whole(played), Steps: result.Steps, Deadlock: last.Deadlocks()[0], Gate: b.Gate})
	if c.hazard = (hazard{message: c.message(), help: "run the whole transaction again when it gets error 1213", witness: w,
		severity: c.severity()}); err == nil {
		c.help = w.Cures[0].Advice
	}
}

func (c *cause) listOthers(w *Witness) {
	first := c.first.own().HoldsAt.Template
	listed := map[[2]int]bool{{first, c.first.other().HoldsAt.Template}: true}
	for _, b := range append([]blame{c.first}, c.others...) {
		own, other := b.own().HoldsAt.Template, b.other().HoldsAt.Template
		if wants := c.step(b.other().WantsAt); !b.isWithItself() {
			w.Others = append(w.Others, Partner{wants.at, fingerprint("", wants.words())})
		}
		switch {
		case own != first && other == first && !listed[[2]int{first, own}]:
			w.Also, listed[[2]int{first, own}] = append(w.Also, c.describe(b.own(), 1)), true
		case own == first && !listed[[2]int{first, other}]:
			w.Also, listed[[2]int{first, other}] = append(w.Also, c.describe(b.other(), 1-c.first.side)), true
		case own != first && other != first && !listed[[2]int{own, -1}]:
			w.Alike, listed[[2]int{own, -1}] = append(w.Alike, c.describe(b.own(), c.first.side)), true
		}
	}
	// The ways through one function's branches are transactions at one place.
	tidy := func(list []Transaction, shown Transaction) []Transaction {
		same := func(a, b Transaction) bool { return a.Runs == 0 && a.Position == b.Position }
		slices.SortStableFunc(list, func(a, b Transaction) int { return a.compare(b.Position) })
		return slices.DeleteFunc(slices.CompactFunc(list, same), func(t Transaction) bool { return same(t, shown) })
	}
	w.Also, w.Alike = tidy(w.Also, w.Transactions[1]), tidy(w.Alike, w.Transactions[0])
}

func (c *cause) message() string {
	b := c.first
	holds, wants, other := c.step(b.own().HoldsAt).at, c.step(b.own().WantsAt).at, c.step(b.other().HoldsAt).at
	there, both := fmt.Sprint("line ", wants.Line), "two such transactions at once deadlock"
	if wants.File != holds.File {
		there += " of " + wants.File
	}
	partner := fmt.Sprintf("the transaction at %s:%d", other.File, other.Line)
	if !b.isWithItself() && c.step(b.other().HoldsAt).at != holds {
		both = "it deadlocks with " + partner
	} else {
		partner = "another run of it"
	}
	switch c.rule {
	case &shareThenWrite:
		return shareThenWriteMessage(b, there) + "; " + both
	case &checkThenInsert:
		writer := map[bool]string{true: "INSERT", false: "UPDATE"}[c.step(b.own().WantsAt).outline.Insertion != nil]
		return fmt.Sprintf("can lock a gap of %s that the %s on %s then needs; %s", b.own().Wants.Table.Name, writer, there, both)
	}
	return strings.TrimSpace(lockOrderMessage(b, partner))
}
