// Package wording says in words what a plan locks whatever the rows are, and why
// it uses no index. It asks package rules about entries that it imagines.
package wording

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/plan"
	"lockscope/rules"
	"lockscope/schema"
)

// mostRanges is how many of an access's ranges get a sentence.
const mostRanges = 4

type writer struct {
	engine    *rules.Engine
	isolation rules.Isolation
	env       *expr.Env
}

// Locks has a sentence for each search that a statement makes in the chosen tables.
func Locks(o *exec.Outline, engine *rules.Engine, isolation rules.Isolation, chosen func(*schema.Table) bool) (sentences []string) {
	for _, p := range o.Plans {
		for _, a := range p.Accesses() {
			if a.Source.Mode != "" && chosen(a.Source.Table) {
				sentences = append(sentences, writer{engine, isolation, o.Env}.access(a, p)...)
			}
		}
		if p.Empty && slices.ContainsFunc(p.Block.Where, expr.HasParam) {
			sentences = append(sentences, "What the search locks depends on the values: for some, no row can match.")
		}
	}
	if o.Insertion != nil && chosen(o.Insertion.Target.Table) {
		sentences = append(sentences, o.Insertion.Target.Table.Name+": the new entries in every index, X. Where a unique key is taken, the entry that has it.")
	}
	return sentences
}

// Range words what one range of an access locks, or its lookup if it has no ranges.
func Range(o *exec.Outline, p *plan.Plan, a *plan.Access, r plan.Range, engine *rules.Engine, isolation rules.Isolation) string {
	w, only := writer{engine, isolation, o.Env}, *a
	only.Ranges = []plan.Range{r}
	s := w.searchesOf(&only, p)[0]
	if !isolation.LocksGaps() {
		return strings.TrimSpace(s.condition())
	}
	return w.search(s)
}

// bound writes the values of a range's end. One that was made up is called by the expression that it stands for.
func (w writer) bound(a *plan.Access, p *plan.Plan, values []schema.Value) string {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = v.SQL()
		if unknown := Unknown(w.env, p, a.Index.Fields[i], v); unknown != nil {
			texts[i] = unknown.String()
		}
	}
	return Tuple(texts)
}

// Unknown finds the expression that a bound's value stands for, if that depends on a placeholder or on the time.
func Unknown(env *expr.Env, p *plan.Plan, part schema.Part, bound schema.Value) (found expr.Expr) {
	conditions := p.Block.Where
	for _, source := range p.Block.Sources {
		conditions = slices.Concat(conditions, source.On)
	}
	for _, condition := range conditions {
		if !compares(condition, part.Column) && slices.ContainsFunc(conditions, func(c expr.Expr) bool { return compares(c, part.Column) }) {
			continue // its made-up value only happens to be the same
		}
		expr.Walk(condition, func(e expr.Expr) {
			if _, isRow := expr.As(e, "row"); found != nil || isRow || e.Uses() != 0 || expr.HasSubquery(e) {
				return
			}
			own := expr.Env{Now: env.Now, Variables: env.Variables}
			v, _ := own.Value(e) // a failure gives NULL
			if text, isPattern := strings.CutSuffix(v.Text(), "%"); isPattern {
				v = schema.TextValue(text)
			}
			if stored, _ := part.Column.Type.Store(env.Stored(part.Column, v)); (expr.HasParam(e) || own.UsedNow) && !v.IsNull() &&
				part.Cut(stored) == bound {
				found = e
			}
		})
	}
	return found
}

// compares reports whether a condition holds a column against something that is no other column.
func compares(condition expr.Expr, column *schema.Column) bool {
	own, others := false, false
	expr.Walk(condition, func(e expr.Expr) {
		if c, ok := e.(expr.Column); ok {
			own, others = own || c.Column == column, others || c.Column != column
		}
	})
	_, isEquality := expr.As(condition, "=")
	return own && (!others || !isEquality || expr.HasParam(condition))
}

// stretch is one range of an index, as far as words need it.
type stretch struct {
	plan.Range
	index *schema.Index
	// low and high are the bounds' values as SQL; "" where open.
	low, high string
}

func (w writer) access(a *plan.Access, p *plan.Plan) (sentences []string) {
	if table := a.Source.Table; table.Engine != schema.InnoDB {
		return []string{fmt.Sprintf("%s, %s: the whole table while the statement runs, since %s has no row locks.", table.Name,
			a.Source.Mode, table.Engine)}
	}
	for _, branch := range a.Branches {
		sentences = append(sentences, w.access(branch, p)...)
	}
	if a.Index == nil {
		return sentences
	}
	table, mode := a.Source.Table, a.Source.Mode
	searches := w.searchesOf(a, p)
	for _, s := range searches[:min(len(searches), mostRanges)] {
		sentences = append(sentences, fmt.Sprintf("%s.%s, %s: %s.", table.Name, a.Index.Name, mode, w.search(s)))
	}
	if more := len(searches) - mostRanges; more > 0 {
		sentences = append(sentences, fmt.Sprintf("%s.%s, %s: likewise for %d more ranges.", table.Name, a.Index.Name, mode, more))
	}
	if !a.Index.Clustered && rules.RowBehind(mode, a.Covered).Kind != "" {
		which := "each matching entry"
		if a.Pushed == nil && slices.ContainsFunc(searches, func(s stretch) bool { return !s.Equality && s.ending() != "" }) &&
			w.isolation.LocksGaps() {
			which += ", and of the entry that ends a range"
		}
		sentences = append(sentences, fmt.Sprintf("%s.%s, %s: the row of %s.", table.Name, table.Clustered().Name, mode, which))
	}
	if p.Limited && p.SortFirst == nil && p.SortLast == nil {
		sentences = append(sentences, "LIMIT ends the search early, at the last row that it needs.")
	}
	return sentences
}

func (w writer) searchesOf(a *plan.Access, p *plan.Plan) (searches []stretch) {
	if a.Key != nil {
		var values []string
		for _, k := range a.Key {
			values = append(values, k.Value.String())
		}
		s := stretch{index: a.Index, low: Tuple(values), high: Tuple(values)}
		s.Equality, s.Low.Whole, s.Descending = true, a.Method == plan.UniqueRef, a.Descending
		s.LowValues = make([]schema.Value, len(values))
		s.HighValues = s.LowValues
		return []stretch{s}
	}
	for _, r := range a.Ranges {
		s := stretch{Range: r, index: a.Index}
		if len(searches) >= mostRanges {
			searches = append(searches, s)
			continue
		}
		if r.LowValues != nil {
			s.low = w.bound(a, p, r.LowValues)
		}
		if r.HighValues != nil {
			s.high = w.bound(a, p, r.HighValues)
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

func (w writer) decide(s stretch, position rules.Position, atStart bool) rules.Kind {
	return rules.Search(rules.Visit{
		Engine: w.engine, Isolation: w.isolation, Position: position, Clustered: s.index.Clustered, UniqueIndex: s.index.Unique,
		Descending: s.Descending, UniqueSearch: s.Equality && s.Low.Whole && s.index.Unique, AtStart: atStart && s.Low.Whole,
	}).Kind
}

func (w writer) search(s stretch) string {
	key := Columns(s.index.Fields[:max(len(s.LowValues), 1)])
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
		return fmt.Sprintf(" with %s = %s", Columns(s.index.Fields[:len(s.LowValues)]), s.low)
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

func (w writer) lowEnd(s stretch) string {
	if s.low == "" {
		return "from the start of the index"
	}
	key := Columns(s.index.Fields[:len(s.LowValues)])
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

func (w writer) highEnd(s stretch) string {
	if s.high == "" {
		return "up to the end of the index, where new rows with greater keys would go"
	}
	position := rules.PastEnd
	if s.Descending {
		position = rules.AboveStart
	} else if s.Equality {
		position = rules.DifferentKey
	}
	text := fmt.Sprintf("up to the first %s %s", Columns(s.index.Fields[:len(s.HighValues)]), s.beyond(s.high, s.High.Exclusive, true))
	text = strings.Replace(text, "above NULL", "that is not NULL", 1)
	if w.decide(s, position, false).HasRecord() {
		return text + ", that entry included"
	}
	return text + ", that entry left out"
}
