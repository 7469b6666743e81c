package analyze

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze/internal/plan"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// general puts into words what the statements lock in the tables that have no
// sample rows. It plans them as on a large table, and asks the rules about
// entries that it imagines.
func (t *transaction) general() (sentences []string) {
	empty := func(table *schema.Table) bool { return len(table.Rows) == 0 && table.Engine == schema.InnoDB }
	if !slices.ContainsFunc(t.tables(), empty) {
		return nil
	}
	m := t.enlarged()
	m.config.Isolation = t.result.Isolation
	session := m.Start(m.config).Session(explainedSession)
	for _, statement := range t.statements {
		switch n := statement.Tree.(type) {
		case *syntax.Insert:
			if table := t.Catalog.Table(n.Table.Text); table != nil && empty(table) {
				sentences = append(sentences, fmt.Sprintf("%s: the new entries in every index, X. Where a unique key is taken, the entry that has it.", table.Name))
			}
		case *syntax.Query, *syntax.Update, *syntax.Delete:
		default:
			continue
		}
		plans, err := session.Outline(statement.Tree)
		if err != nil {
			continue // it depends on earlier DDL of this transaction
		}
		for _, p := range plans {
			for _, a := range accessesOf(p) {
				if a.Source.Mode != "" && empty(a.Source.Table) {
					sentences = append(sentences, wording{t.Engine, t.result.Isolation}.access(a, p)...)
				}
			}
		}
	}
	return sentences
}

type wording struct {
	engine    *rules.Engine
	isolation rules.Isolation
}

// stretch is one range of an index, as far as words need it.
type stretch struct {
	plan.Range
	index *schema.Index
	// low and high are the bounds' values as SQL; "" where open.
	low, high string
}

func (w wording) access(a *plan.Access, p *plan.Plan) (sentences []string) {
	const mostRanges = 4
	for _, branch := range a.Branches {
		sentences = append(sentences, w.access(branch, p)...)
	}
	if a.Index == nil {
		return sentences
	}
	table, mode := a.Source.Table, a.Source.Mode
	searches := searchesOf(a)
	for _, s := range searches[:min(len(searches), mostRanges)] {
		sentences = append(sentences, fmt.Sprintf("%s.%s, %s: %s.", table.Name, a.Index.Name, mode, w.search(s)))
	}
	if more := len(searches) - mostRanges; more > 0 {
		sentences = append(sentences, fmt.Sprintf("%s.%s, %s: likewise for %d more ranges.", table.Name, a.Index.Name, mode, more))
	}
	if !a.Index.Clustered && rules.RowBehind(mode, a.Covered).Kind != "" {
		which := "each matching entry"
		if a.Pushed == nil && slices.ContainsFunc(searches, func(s stretch) bool { return !s.Equality && s.ending() != "" }) && w.isolation.LocksGaps() {
			which += ", and of the entry that ends a range"
		}
		sentences = append(sentences, fmt.Sprintf("%s.%s, %s: the row of %s.", table.Name, table.Clustered().Name, mode, which))
	}
	if p.Limited && p.SortFirst == nil && p.SortLast == nil {
		sentences = append(sentences, "LIMIT ends the search early, at the last row that it needs.")
	}
	return sentences
}

func searchesOf(a *plan.Access) (searches []stretch) {
	if a.Key != nil {
		var values []string
		for _, k := range a.Key {
			values = append(values, k.Value.String())
		}
		s := stretch{index: a.Index, low: parenthesised(values), high: parenthesised(values)}
		s.Equality, s.Low.Whole, s.Descending = true, a.Method == plan.UniqueRef, a.Descending
		s.LowValues = make([]schema.Value, len(values))
		s.HighValues = s.LowValues
		return []stretch{s}
	}
	for _, r := range a.Ranges {
		s := stretch{Range: r, index: a.Index}
		if r.LowValues != nil {
			s.low = tuple(r.LowValues)
		}
		if r.HighValues != nil {
			s.high = tuple(r.HighValues)
		}
		searches = append(searches, s)
	}
	return searches
}

// ending is the bound at which the walk stops.
func (s stretch) ending() string {
	if s.Descending {
		return s.low
	}
	return s.high
}

func (w wording) decide(s stretch, position rules.Position, atStart bool) rules.Kind {
	return rules.Search(rules.Visit{
		Engine: w.engine, Isolation: w.isolation, Position: position, Clustered: s.index.Clustered, UniqueIndex: s.index.Unique,
		Descending: s.Descending, UniqueSearch: s.Equality && s.Low.Whole && s.index.Unique, AtStart: atStart && s.Low.Whole,
	}).Kind
}

func (w wording) search(s stretch) string {
	key := columnsOf(s.index.Fields[:max(len(s.LowValues), 1)])
	switch {
	case !w.decide(s, rules.Inside, false).HasGap() && !w.isolation.LocksGaps():
		return "the entries that it reads" + s.condition() + ", and no gaps; rows that fail the WHERE clause are mostly given back"
	case s.low == "" && s.high == "":
		return "every entry and every gap, so the whole table"
	case s.Equality && s.Low.Whole && s.index.Unique:
		hit := fmt.Sprintf("the entry with %s = %s", key, s.low)
		if w.decide(s, rules.Inside, true).HasGap() {
			hit += " and the gap before it"
		}
		return hit + "; if there is none, the gap where it would be"
	}
	return w.lowEnd(s) + " " + w.highEnd(s)
}

func (s stretch) condition() string {
	switch {
	case s.Equality:
		return fmt.Sprintf(" with %s = %s", columnsOf(s.index.Fields[:len(s.LowValues)]), s.low)
	case s.low == "" && s.high == "":
		return " in a scan of the whole index"
	}
	return fmt.Sprintf(" between %s and %s", cmp.Or(s.low, "the start"), cmp.Or(s.high, "the end"))
}

// beyond words the entries outside a bound, whose values are greater if above is set.
func (s stretch) beyond(value string, exclusive, above bool) string {
	above = above != s.index.Parts[0].Descending
	switch {
	case s.Prefix && above:
		return "after those that start with " + value
	case exclusive && above:
		return "of " + value + " or more"
	case exclusive:
		return "of " + value + " or less"
	case above:
		return "above " + value
	}
	return "below " + value
}

func (w wording) lowEnd(s stretch) string {
	if s.low == "" {
		return "from the start of the index"
	}
	key := columnsOf(s.index.Fields[:len(s.LowValues)])
	text := fmt.Sprintf("from the last %s %s", key, s.beyond(s.low, s.Low.Exclusive, false))
	switch {
	case s.low == "NULL" && s.Low.Exclusive:
		text = fmt.Sprintf("from the last %s that is NULL", key)
	case s.low == "NULL":
		return "from the start of the index"
	}
	if s.Descending {
		return text + " (included, with the gap before it)"
	}
	if !s.Low.Exclusive && !w.decide(s, rules.Inside, true).HasGap() {
		return fmt.Sprintf("%s (or from %s itself, if it exists)", text, s.low)
	}
	return text
}

func (w wording) highEnd(s stretch) string {
	if s.high == "" {
		return "up to the end of the index, where new rows with greater keys would go"
	}
	position := rules.PastEnd
	if s.Descending {
		position = rules.AboveStart
	} else if s.Equality {
		position = rules.DifferentKey
	}
	text := fmt.Sprintf("up to the first %s %s", columnsOf(s.index.Fields[:len(s.HighValues)]), s.beyond(s.high, s.High.Exclusive, true))
	text = strings.Replace(text, "above NULL", "that is not NULL", 1)
	if w.decide(s, position, false).HasRecord() {
		return text + ", that entry included"
	}
	return text + ", that entry left out"
}
