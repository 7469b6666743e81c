package bind

import (
	"slices"
	"strings"

	"lockscope/internal/syntax"
	"lockscope/schema"
)

func (b *Binder) applyHints(source *Source, hints []syntax.IndexHint) {
	if name, pinned := b.Pinned[source.Table.Name]; pinned {
		if index := source.Table.Index(name); index != nil {
			source.Searchable, source.Sortable, source.Forced = []*schema.Index{index}, []*schema.Index{index}, true
		}
		return
	}
	hints = slices.DeleteFunc(slices.Clone(hints), func(h syntax.IndexHint) bool { return h.Comment && !b.Engine.MySQL8Syntax })
	source.Searchable, source.Sortable = b.allowed(source.Table, hints, syntax.ForJoin), b.allowed(source.Table, hints, syntax.ForOrder)
	source.Forced = slices.ContainsFunc(hints,
		func(h syntax.IndexHint) bool { return h.Kind == syntax.ForceIndex && h.Scope <= syntax.ForJoin })
}

// without is what hints turn off for a table, of those that the engine reads.
func (b *Binder) without(ref *syntax.TableRef) syntax.Without {
	switch {
	case !b.Engine.CommentHints:
		return 0
	case !b.Engine.MySQL8Syntax:
		return ref.Without &^ (syntax.WithoutMerging | syntax.WithoutIndexMerge)
	}
	return ref.Without
}

// orderTables follows the hints for the order of a join, but for those that contradict it.
func orderTables(scope *Scope) {
	var precedes func(a, b *Source) bool
	precedes = func(a, b *Source) bool {
		return a == b || slices.ContainsFunc(scope.block.Sources, func(c *Source) bool { return b.After&c.Set() != 0 && precedes(a, c) })
	}
	for _, r := range scope.relations {
		for _, alias := range r.after {
			if other := scope.relation(alias); other != nil && len(r.sources) == 1 && len(other.sources) == 1 &&
				!precedes(r.sources[0], other.sources[0]) {
				r.sources[0].After |= other.sources[0].Set()
			}
		}
	}
}

// allowed lists the indexes that hints leave for one purpose.
func (b *Binder) allowed(table *schema.Table, hints []syntax.IndexHint, purpose syntax.HintScope) []*schema.Index {
	restricted, named, ignored := false, map[*schema.Index]bool{}, map[*schema.Index]bool{}
	for _, hint := range hints {
		if hint.Scope != syntax.ForAll && min(hint.Scope, syntax.ForOrder) != purpose {
			continue
		}
		restricted = restricted || hint.Kind != syntax.IgnoreIndex
		for _, name := range hint.Indexes {
			index, err := FindIndex(table, name)
			if !hint.Comment { // of which a wrong one is only a warning
				b.fail(err)
			}
			named[index], ignored[index] = true, ignored[index] || hint.Kind == syntax.IgnoreIndex
		}
	}
	return slices.DeleteFunc(slices.Clone(table.Indexes), func(x *schema.Index) bool {
		return x.Invisible || ignored[x] || restricted && !named[x]
	})
}

// FindIndex resolves the name of an index in a hint.
func FindIndex(table *schema.Table, name syntax.Name) (*schema.Index, error) {
	switch index := table.Index(name.Text); {
	case index != nil && !index.Invisible:
		return index, nil
	case index != nil:
		return nil, name.Errorf("index %s is invisible, so a hint cannot name it", index.Name)
	case slices.ContainsFunc(table.OtherIndexes, func(other string) bool { return strings.EqualFold(other, name.Text) }):
		return nil, name.NotModelled("the index %s, which is no plain B-tree", name.Text)
	}
	var known []string
	for _, index := range table.Indexes {
		if !index.Invisible {
			known = append(known, index.Name)
		}
	}
	return nil, name.Unknown("index", name.Text, known)
}
