package lint

import (
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/plan"
)

var lockOrder = Rule{
	ID: "lock-order", Severity: Warning, WithoutGaps: Warning,
	Summary: "two transactions that take the same locks in opposite order",
	Explanation: `Each holds what the other needs next. Within one table only literal keys are compared,
since nothing shows in which order a program fills its placeholders.`,
	Firing: "BEGIN;\nUPDATE customers SET points = 0 WHERE id = ?;\nUPDATE orders SET total = 0 WHERE id = ?;\nCOMMIT;\n" +
		"BEGIN;\nUPDATE orders SET note = NULL WHERE id = ?;\nUPDATE customers SET points = 1 WHERE id = ?;\nCOMMIT",
	Silent: "BEGIN;\nUPDATE customers SET points = 0 WHERE id = ?;\nUPDATE orders SET total = 0 WHERE id = ?;\nCOMMIT;\n" +
		"BEGIN;\nUPDATE customers SET points = 1 WHERE id = ?;\nUPDATE orders SET note = NULL WHERE id = ?;\nCOMMIT",
	checkAll: oppositeOrders,
}

// oppositeOrders reports each transaction that deadlocks with an earlier one, and names every earlier one at least once.
func oppositeOrders(all []transaction) (found []reproduced) {
	const mostTries = 4
	// earlier has, for two things, some transactions up to where they have locked both in that order; unnamed has the further ones.
	earlier, unnamed := map[[2]target][]transaction{}, map[[2]target][]transaction{}
	for _, t := range all {
		pairs, tries := t.orderedPairs(), 0
		for _, pair := range pairs {
			opposite := [2]target{pair.targets[1], pair.targets[0]}
			for _, other := range earlier[opposite] {
				if tries++; tries > mostTries || !other.sharesTables(t) {
					break
				}
				r, ok := reproduce(t.upTo(pair.second), other, nil)
				if !ok {
					continue
				}
				r.partners = []*statement{other.last()}
				for _, further := range unnamed[opposite] {
					if further.last() == other.last() || !further.sharesTables(t) {
						continue
					}
					if _, deadlocks := reproduce(t.upTo(pair.second), further, nil); deadlocks {
						r.partners = append(r.partners, further.last())
					}
				}
				at := other.last().position()
				r.message = fmt.Sprintf("locks %s before %s, and the transaction at %s:%d the other way round; the two at once deadlock",
					pair.targets[0], pair.targets[1], at.File, at.Line)
				r.help = "take these locks in one order in every transaction"
				found, tries, unnamed[opposite] = append(found, r), mostTries, nil
			}
		}
		for _, pair := range pairs {
			if unnamed[pair.targets] = append(unnamed[pair.targets], t.upTo(pair.second)); len(earlier[pair.targets]) < mostTries {
				earlier[pair.targets] = append(earlier[pair.targets], t.upTo(pair.second))
			}
		}
	}
	return found
}

// target is a table, or one row of it by a literal key.
type target struct{ table, key string }

func (t target) String() string {
	if t.key == "" {
		return t.table
	}
	return fmt.Sprintf("row %s of %s", t.key, t.table)
}

type orderedPair struct {
	targets [2]target
	// second is the statement that first locks the second.
	second int
}

// orderedPairs lists which tables a transaction locks before which, and within a table which rows.
func (t transaction) orderedPairs() (pairs []orderedPair) {
	var held []target
	for j, s := range t.statements {
		before := len(held)
		for _, next := range t.targets(s) {
			if slices.Contains(held, next) {
				continue
			}
			for _, first := range held[:before] {
				if first.key == "" && next.key == "" || first.table == next.table && first.key != "" && next.key != "" {
					pairs = append(pairs, orderedPair{[2]target{first, next}, j})
				}
			}
			held = append(held, next)
		}
	}
	return pairs
}

// moves reports whether an INSERT's key is that of a row which its transaction deletes from another table.
// Only then is there a sign that two transactions insert the same key.
func (t transaction) moves(s *statement) bool {
	in := s.outline.Insertion
	if in == nil || in.From != nil || in.Set != nil || in.Replace {
		return false
	}
	key := in.Target.Table.Clustered().Parts[0].Column
	return slices.Contains(in.Given, key) && !key.AutoIncrement && slices.ContainsFunc(t.statements, func(other *statement) bool {
		_, found := other.first(func(f search) bool {
			return f.reach == plan.OneRow && f.table != in.Target.Table && strings.EqualFold(f.scan.Index.Parts[0].Column.Name, key.Name)
		})
		return found && other.outline.Change != nil && other.outline.Change.Set == nil
	})
}

func (t transaction) targets(s *statement) (all []target) {
	for _, f := range s.searches {
		all = append(all, target{table: f.table.Name})
		switch {
		case f.reach > plan.OneKey:
		case len(f.Key) == 1 && f.Key[0].Value.Uses() == 0 && !expr.HasParam(f.Key[0].Value):
			all = append(all, target{f.table.Name, f.Key[0].Value.String()})
		case f.Key == nil && !slices.ContainsFunc(f.plan.Block.Where, expr.HasParam) && f.widest.Equality:
			key := ""
			for _, v := range f.widest.LowValues {
				key += "-" + v.SQL()
			}
			all = append(all, target{f.table.Name, key[1:]})
		}
	}
	if in := s.outline.Insertion; in != nil {
		for _, f := range in.Target.Table.ForeignKeys {
			if parent := s.catalog.Table(f.Parent); parent != nil {
				all = append(all, target{table: parent.Name})
			}
		}
		if in.Set != nil || in.Replace || t.moves(s) {
			all = append(all, target{table: in.Target.Table.Name})
		}
	}
	return all
}
