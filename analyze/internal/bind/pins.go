package bind

import (
	"slices"
	"strings"

	"lockscope/analyze/internal/explained"
	"lockscope/internal/sqltext"
	"lockscope/schema"
)

// Pin is how a server's plan reads one source.
type Pin struct {
	*explained.Read
	// Indexes are its Keys, and Filter is its RowFilter.
	Indexes []*schema.Index
	Filter  *schema.Index
	// Position orders the tables of a join, from 1. It is 0 where the plan does not tell.
	Position int
}

// Omission is why a server's plan gives a source no Pin.
type Omission int

// The omissions. The zero value is none.
const (
	Unnamed Omission = iota + 1
	// Ambiguous shares its alias with a table that is read otherwise.
	Ambiguous
)

// Follow pins the sources, but for the target of an INSERT, to a plan. It fails if that is for other tables or indexes.
func (b *Binder) Follow(p *explained.Plan, insertion *Insertion) {
	var tables []*Source
	for _, source := range b.Sources {
		if source.Derived == nil && source.Recurs == nil && (insertion == nil || source != insertion.Target) {
			tables, source.Omitted = append(tables, source), Unnamed
		}
	}
	for i, read := range p.Reads {
		named := func(r *explained.Read) bool { return strings.EqualFold(r.Alias, read.Alias) }
		called := func(s *Source) bool { return strings.EqualFold(s.Alias, read.Alias) }
		switch {
		case slices.IndexFunc(p.Reads, named) < i:
		case slices.ContainsFunc(tables, called):
			b.pair(p, only(tables, called), only(p.Reads, named))
		case !slices.ContainsFunc(b.Sources, called):
			b.fail(strangerError(read, tables))
		}
	}
}

func only[T any](all []T, wanted func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(all), func(each T) bool { return !wanted(each) })
}

func strangerError(read *explained.Read, tables []*Source) error {
	var names []string
	for _, source := range tables {
		if strings.EqualFold(source.Alias, source.Table.Name) {
			names = append(names, source.Alias)
		} else {
			names = append(names, source.Table.Name+" AS "+source.Alias)
		}
	}
	if names == nil {
		names = []string{"no table"}
	}
	return read.Place.Errorf("the plan is for another statement: it reads %s, and the statement reads %s", read.Alias, strings.Join(names, ", "))
}

// pair gives the reads of one alias to its sources.
func (b *Binder) pair(p *explained.Plan, sources []*Source, reads []*explained.Read) {
	pin := func(source *Source, read *explained.Read) { b.pin(source, read, slices.Index(p.Reads, read)+1) }
	for _, source := range sources {
		source.Omitted = Ambiguous
	}
	if len(reads) > len(sources) {
		extra := reads[len(sources)]
		if !slices.ContainsFunc(b.Sources, func(s *Source) bool { return s.Derived != nil && strings.EqualFold(s.Alias, extra.Alias) }) {
			b.fail(extra.Place.Errorf("the plan is for another statement: it reads %s %d times, and the statement has it %d", extra.Alias,
				len(reads), len(sources)))
		}
		return
	}
	// The statement's own SELECT has the id 1. So have those that merge into it, which then cannot be told apart.
	own := slices.IndexFunc(sources, func(s *Source) bool { return s.outermost })
	if first := only(reads, func(r *explained.Read) bool { return r.Select == 1 }); len(reads) == len(sources) && own >= 0 && len(first) == 1 {
		pin(sources[own], first[0])
		sources, reads = slices.Delete(sources, own, own+1), only(reads, func(r *explained.Read) bool { return r != first[0] })
	}
	alike := !slices.ContainsFunc(reads, func(r *explained.Read) bool { return !r.Alike(reads[0]) })
	// A CTE or a view is bound for each use, and may be filled once.
	oneReference := !slices.ContainsFunc(sources, func(s *Source) bool { return s.reference != sources[0].reference })
	switch {
	case len(sources) == 1 && len(reads) == 1:
		pin(sources[0], reads[0])
	case alike && (len(reads) == len(sources) || oneReference):
		for _, source := range sources {
			b.pin(source, reads[0], 0)
		}
	}
}

func (b *Binder) pin(source *Source, read *explained.Read, position int) {
	pin := &Pin{Read: read, Position: position}
	find := func(key string) *schema.Index {
		index := source.Table.Index(key)
		if index == nil && !slices.ContainsFunc(source.Table.OtherIndexes, func(other string) bool { return strings.EqualFold(other, key) }) {
			var known []string
			for _, each := range source.Table.Indexes {
				known = append(known, each.Name)
			}
			b.fail(read.Place.Errorf("the plan uses the index %q, which the schema's %s lacks%s", key, source.Table.Name, sqltext.Suggest(key, known)))
		}
		return index
	}
	for _, key := range read.Keys {
		if index := find(key); index != nil {
			pin.Indexes = append(pin.Indexes, index)
		}
	}
	if read.RowFilter != "" {
		pin.Filter = find(read.RowFilter)
	}
	source.Pin, source.Omitted = pin, 0
}
