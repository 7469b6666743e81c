package lint

import (
	"fmt"

	"lockscope/analyze/internal/innodb"
	"lockscope/rules"
)

var lockOrder = Rule{
	ID: "lock-order", Severity: Warning, WithoutGaps: Warning,
	Summary: "two transactions that take the same locks in opposite order",
	Explanation: `Each holds what the other needs next. Two rows of one table are swapped only on some sign: literal
keys, placeholders of different names, or a log that does not show the keys to be sorted.`,
	Firing: "BEGIN;\nUPDATE customers SET points = 0 WHERE id = ?;\nUPDATE orders SET total = 0 WHERE id = ?;\nCOMMIT;\n" +
		"BEGIN;\nUPDATE orders SET note = NULL WHERE id = ?;\nUPDATE customers SET points = 1 WHERE id = ?;\nCOMMIT",
	Silent: "BEGIN;\nUPDATE customers SET points = 0 WHERE id = ?;\nUPDATE orders SET total = 0 WHERE id = ?;\nCOMMIT;\n" +
		"BEGIN;\nUPDATE customers SET points = 1 WHERE id = ?;\nUPDATE orders SET note = NULL WHERE id = ?;\nCOMMIT",
}

func lockOrderMessage(b blame, partner string) string {
	const outcome = "the two at once deadlock"
	own, other := b.own(), b.other()
	holds, wants := own.Holds, own.Wants
	table := wants.Table.Name
	switch {
	case wants.Kind == rules.InsertIntention && other.Holds.Waiting:
		return fmt.Sprintf("locks an entry of %s.%s and then inserts next to it, where %s waits for that entry with the gap; %s",
			table, wants.Index.Name, partner, outcome)
	case other.Holds.Waiting:
		return fmt.Sprintf("locks an entry of %s.%s and then needs more of it, for which it queues behind %s, which waits for the first lock; %s",
			table, wants.Index.Name, partner, outcome)
	case holds.Table.Name != table:
		return fmt.Sprintf("locks %s before %s, and %s the other way round; %s", thing(holds), thing(wants), partner, outcome)
	case holds.Index.Name != wants.Index.Name:
		return fmt.Sprintf("locks %s in index %s before %s, and %s the other way round; %s", table, holds.Index.Name, wants.Index.Name,
			partner, outcome)
	case wants.Kind == rules.InsertIntention:
		return fmt.Sprintf("writes into a gap of %s.%s that %s has locked, while it holds what that needs; %s", table, wants.Index.Name,
			partner, outcome)
	}
	return fmt.Sprintf("locks two %s of %s in one order, and %s can take them in the other; %s",
		map[bool]string{true: "new keys", false: "rows"}[holds.Rule == rules.Implicit &&
			wants.Rule == rules.DuplicateCheck], table, partner, outcome)
}

func thing(l innodb.Lock) string {
	switch {
	case !l.Kind.HasRecord() || l.Key == innodb.Supremum:
		return "a gap of " + l.Table.Name
	case l.Rule == rules.ForeignKey:
		return l.Table.Name + " (for a foreign key)"
	}
	return l.Table.Name
}
