package plan

import (
	"cmp"
	"slices"

	"lockscope/analyze/internal/innodb"
	"lockscope/schema"
)

// keyTree is a condition on an index: disjoint spans of one key part, each with
// a condition on later parts. nil allows everything; no spans allow nothing.
type keyTree struct {
	part  int
	spans []span
}

type span struct {
	from, to cut
	next     *keyTree
}

// cut divides a key part's values just before or just after one of them, in
// the index's order. Without a key it is the start or the end.
type cut struct {
	key    schema.Key
	after  bool
	value  schema.Value
	prefix bool // key is only the start of a string's key
}

var start, end = cut{}, cut{after: true}

func (c cut) compare(other cut) int {
	position := func(c cut) schema.Key {
		if c.after {
			return innodb.After(c.key)
		}
		return c.key
	}
	return cmp.Compare(position(c), position(other))
}

func (s span) isPoint() bool {
	return s.from.key == s.to.key && s.from.key != "" && !s.from.after && s.to.after && !s.from.prefix
}

func (t *keyTree) impossible() bool { return t != nil && len(t.spans) == 0 }

func (t *keyTree) equal(other *keyTree) bool {
	if t == nil || other == nil {
		return t == other
	}
	return t.part == other.part && slices.EqualFunc(t.spans, other.spans, func(a, b span) bool {
		return a.from.compare(b.from) == 0 && a.to.compare(b.to) == 0 && a.next.equal(b.next)
	})
}

func (t *keyTree) add(s span) {
	if s.from.compare(s.to) < 0 && !s.next.impossible() {
		t.spans = append(t.spans, s)
	}
}

func intersect(a, b *keyTree) *keyTree {
	if a == nil || b == nil {
		return cmp.Or(a, b)
	}
	if a.part > b.part {
		a, b = b, a
	}
	both := &keyTree{part: a.part}
	if a.part < b.part {
		for _, s := range a.spans {
			both.add(span{s.from, s.to, intersect(s.next, b)})
		}
		return both
	}
	for x, y := a.spans, b.spans; len(x) > 0 && len(y) > 0; {
		s := span{slices.MaxFunc([]cut{x[0].from, y[0].from}, cut.compare), x[0].to, intersect(x[0].next, y[0].next)}
		if y[0].to.compare(s.to) < 0 {
			s.to, y = y[0].to, y[1:]
		} else {
			x = x[1:]
		}
		both.add(s)
	}
	return both
}

func unite(trees ...*keyTree) *keyTree {
	trees = slices.DeleteFunc(trees, (*keyTree).impossible)
	either := &keyTree{}
	var spans []span
	var cuts []cut
	for _, t := range trees {
		if t == nil || t.part != trees[0].part {
			return nil
		}
		either.part, spans = t.part, append(spans, t.spans...)
	}
	for _, s := range spans {
		cuts = append(cuts, s.from, s.to)
	}
	slices.SortFunc(spans, func(a, b span) int { return a.from.compare(b.from) })
	slices.SortFunc(cuts, cut.compare)
	cuts = slices.CompactFunc(cuts, func(a, b cut) bool { return a.compare(b) == 0 })
	var open []span
	for i := 0; i+1 < len(cuts); i++ {
		for len(spans) > 0 && spans[0].from.compare(cuts[i]) <= 0 {
			open, spans = append(open, spans[0]), spans[1:]
		}
		if open = slices.DeleteFunc(open, func(s span) bool { return s.to.compare(cuts[i]) <= 0 }); len(open) > 0 {
			either.extend(span{cuts[i], cuts[i+1], uniteNext(open)})
		}
	}
	if len(either.spans) == 1 && either.spans[0] == (span{start, end, nil}) {
		return nil
	}
	return either
}

func uniteNext(spans []span) *keyTree {
	if len(spans) == 1 {
		return spans[0].next
	}
	next := make([]*keyTree, len(spans))
	for i, s := range spans {
		next[i] = s.next
	}
	return unite(next...)
}

// extend appends a span, or lengthens the last one if the two touch and agree.
func (t *keyTree) extend(s span) {
	if n := len(t.spans) - 1; n >= 0 && t.spans[n].to.compare(s.from) == 0 && t.spans[n].next.equal(s.next) {
		t.spans[n].to = s.to
		return
	}
	t.spans = append(t.spans, s)
}

// maxRanges bounds the ranges of one search, since two IN lists multiply.
const maxRanges = 200000

// ranges lists the tree's ranges, and how many key parts they use at most. It
// returns none if the first key part is not narrowed, and stops once it is past maxRanges.
func (t *keyTree) ranges(index *schema.Index) (ranges []Range, parts int) {
	if t == nil || t.part != 0 {
		return nil, 0
	}
	var walk func(t *keyTree, key schema.Key, values []schema.Value)
	walk = func(t *keyTree, key schema.Key, values []schema.Value) {
		for _, s := range t.spans {
			if len(ranges) > maxRanges {
				return
			}
			if s.isPoint() && s.next != nil && s.next.part == t.part+1 {
				walk(s.next, key+s.from.key, append(slices.Clip(values), s.from.value))
				continue
			}
			r := Range{Prefix: s.from.prefix}
			r.Low, r.LowValues = s.bound(index, t.part, key, values, false)
			r.High, r.HighValues = s.bound(index, t.part, key, values, true)
			r.Equality = r.Low == r.High && !r.Prefix && r.Low.Key != ""
			ranges, parts = append(ranges, r), max(parts, len(r.LowValues), len(r.HighValues))
		}
	}
	walk(t, "", nil)
	return ranges, parts
}

// bound makes one end of a range. An inclusive end is narrowed further by the
// outermost value of the next key part: a >= 1 AND b >= 5 starts at (1, 5).
func (s span) bound(index *schema.Index, part int, key schema.Key, values []schema.Value, high bool) (innodb.Bound, []schema.Value) {
	b := innodb.Bound{Key: key}
	for {
		c := s.from
		if high {
			c = s.to
		}
		if c.key == "" {
			break
		}
		b.Key, b.Exclusive, values = b.Key+c.key, c.after != high, append(slices.Clip(values), c.value)
		b.Whole = len(values) == len(index.Parts) && !c.prefix && !slices.ContainsFunc(values, schema.Value.IsNull)
		if part++; b.Exclusive || c.prefix || s.next == nil || s.next.part != part {
			break
		}
		if spans := s.next.spans; high {
			s = spans[len(spans)-1]
		} else {
			s = spans[0]
		}
	}
	return b, values
}
