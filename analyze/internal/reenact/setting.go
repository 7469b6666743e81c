package reenact

import (
	"slices"

	"lockscope/analyze/internal/props"
	"lockscope/analyze/internal/server"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// setting is a world as some moves need it.
type setting struct {
	*server.Database
	tables, rows, programs []string
}

// settingFor has the tables that the statements use, without the rows that the moves insert, and with those that they need.
func (w *world) settingFor(moves []*move, third *third) *setting {
	var key [3]*move
	rows, tables := slices.Clone(w.rows), []*schema.Table{}
	if third != nil {
		moves = append(slices.Clip(moves), &third.move)
	}
	moves = slices.DeleteFunc(slices.Clone(moves), func(m *move) bool { return m.inserts == nil && m.needs == nil && m.tables == nil })
	if copy(key[:], moves); w.databases[key] != nil && len(moves) <= len(key) {
		return w.databases[key]
	}
	for _, m := range moves {
		rows, tables = append(slices.DeleteFunc(rows, func(r *row) bool { return r == m.inserts }), m.needs...), append(tables, m.tables...)
	}
	for _, r := range slices.Concat(w.rows, rows) {
		tables = append(tables, r.table)
	}
	for _, p := range w.parties {
		tables = append(tables, p.table)
		for _, source := range p.outline.Sources {
			tables = append(tables, source.Table)
		}
	}
	w.databases[key] = w.newSetting(tables, rows)
	return w.databases[key]
}

func (w *world) newSetting(used []*schema.Table, rows []*row) *setting {
	s := &setting{Database: &server.Database{Engine: w.Engine, Now: w.now, Catalog: schema.NewCatalog(w.catalog.Dialect)}}
	var tables []*schema.Table
	var programs []*syntax.Program
	programs, used = props.Programs(w.catalog, used, w.sent())
	for _, p := range programs {
		if p.Kind != syntax.Trigger {
			_ = s.Catalog.Apply(p, nil) // a routine needs no table to be defined
		}
	}
	for _, t := range w.catalog.Tables() {
		isParent := slices.ContainsFunc(w.catalog.Referencing(t), func(f *schema.ForeignKey) bool { return slices.Contains(used, f.Child) })
		if slices.Contains(used, t) || isParent {
			tables = append(tables, t)
			s.Catalog.Put(t)
		}
	}
	s.programs = props.Definitions(tables, programs)
	for _, t := range tables {
		s.tables = append(s.tables, w.originals[t].CreateTable(spellingOf(tables)))
		own := slices.DeleteFunc(slices.Clone(rows), func(r *row) bool { return r.table != t })
		if id := t.RowID(); id != nil {
			slices.SortStableFunc(own, func(a, b *row) int { return int(a.values[id].Int() - b.values[id].Int()) })
		}
		for n := 1; n <= w.fillers && w.isSearched(t); n++ {
			if r := w.filler(t, n); t.AutoIncrement() == nil || r.values[t.AutoIncrement()].Int() > 0 {
				own = append(own, r)
			}
		}
		if len(own) > 0 {
			insert := insertOf("INSERT IGNORE", own...)
			if w.filled[insert] == nil {
				w.filled[insert] = props.Filled(w.Engine, w.now, t, insert)
			}
			s.Catalog.Put(w.filled[insert])
			s.rows = append(s.rows, insert)
		}
	}
	return s
}

func (w *world) isSearched(t *schema.Table) bool {
	return slices.ContainsFunc(w.parties, func(p *party) bool {
		return p.table == t && p.Wants.Kind != rules.Table || slices.ContainsFunc(p.sought, func(rows []*row) bool { return rows[0].table == t })
	})
}
