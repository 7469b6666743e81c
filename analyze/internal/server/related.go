package server

import (
	"slices"
	"strings"

	"lockscope/analyze/internal/mdl"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// events are the ways in which a statement may change a table's rows.
type events struct{ inserts, updates, deletes bool }

// relative is a table that a write may check, or change by a cascade, through a foreign key.
type relative struct {
	table   *schema.Table
	changed bool
}

// relatives lists the tables that the engine opens along with a written one, before it knows whether a row needs them.
func (s *Session) relatives(table *schema.Table, does events) (all []relative) {
	system := s.server.InnoDB
	reach := system.Engine.Prelocking
	if reach == rules.NoRelatives || reach == rules.ParentsAndChildren && s.skipForeignKeys && s.locked == nil {
		return nil
	}
	type write struct {
		table *schema.Table
		events
	}
	add := func(r relative) {
		if r.table != nil && r.table != table && !slices.Contains(all, r) {
			all = append(all, r)
		}
	}
	for writes, i := []write{{table, does}}, 0; i < len(writes); i++ {
		w := writes[i]
		for _, key := range w.table.ForeignKeys {
			if reach == rules.ParentsAndChildren && (w.inserts || w.updates) {
				add(relative{table: system.Catalog.Table(key.Parent)})
			}
		}
		for _, key := range system.Catalog.Referencing(w.table) {
			cascade := write{key.Child, events{
				updates: w.updates && key.OnUpdate != syntax.Restrict || w.deletes && key.OnDelete == syntax.SetNull,
				deletes: w.deletes && key.OnDelete == syntax.Cascade,
			}}
			changed := cascade.updates || cascade.deletes
			if w.updates || w.deletes || reach == rules.Children {
				add(relative{key.Child, changed})
			}
			if changed && !slices.Contains(writes, cascade) {
				writes = append(writes, cascade)
			}
		}
	}
	return all
}

// use is the metadata lock that a statement takes on the relative.
func (r relative) use(duration mdl.Duration) request {
	if r.changed {
		return definition(r.table.Name, rules.SharedWrite, duration, rules.ForeignKey)
	}
	return definition(r.table.Name, rules.SharedRead, duration, rules.ForeignKey)
}

// lockWith is the metadata lock that LOCK TABLES … WRITE takes on a relative of its table.
func (s *Session) lockWith(r relative) request {
	lock := r.use(mdl.UntilUnlock)
	if s.server.InnoDB.Engine.Prelocking == rules.ParentsAndChildren {
		lock.mode = map[bool]rules.Mode{true: rules.SharedNoReadWrite, false: rules.SharedReadOnly}[r.changed]
	}
	return lock
}

// cascadingParents are the locks that keep cascades out of a table while an ALTER in place ends.
func (s *Session) cascadingParents(table *schema.Table) (requests []request) {
	system := s.server.InnoDB
	for _, key := range table.ForeignKeys {
		cascades := key.OnDelete != syntax.Restrict || key.OnUpdate != syntax.Restrict
		if parent := system.Catalog.Table(key.Parent); system.Engine.AlterStopsCascades && cascades && parent != nil && parent != table {
			requests = append(requests, definition(parent.Name, rules.SharedReadOnly, mdl.Statement, rules.ForeignKey))
		}
	}
	return requests
}

// parentsAffected names the tables whose list of children DDL changes. MySQL 8.0 locks them as if they were altered.
func (s *Session) parentsAffected(statement syntax.DDL) (names []string) {
	catalog := s.server.InnoDB.Catalog
	if s.server.InnoDB.Engine.Prelocking != rules.ParentsAndChildren {
		return nil
	}
	var changes []syntax.Change
	var keys []*schema.ForeignKey
	for _, name := range targetsOf(statement) {
		if table := catalog.Table(name.Text); table != nil {
			keys = append(keys, table.ForeignKeys...)
		}
	}
	all := false
	switch n := statement.(type) {
	case *syntax.CreateTable:
		changes = n.Changes
	case *syntax.AlterTable:
		changes = n.Changes
	case *syntax.DropTables, *syntax.RenameTables:
		all = true
	}
	for _, change := range changes {
		if added, ok := change.(*syntax.ForeignKeyDef); ok && catalog.Table(added.Parent.Text) != nil {
			names = append(names, catalog.Table(added.Parent.Text).Name)
		}
	}
	for _, key := range keys {
		dropped := slices.ContainsFunc(changes, func(change syntax.Change) bool {
			drop, ok := change.(*syntax.Drop)
			return ok && strings.EqualFold(drop.Name.Text, key.Name) && drop.Part != syntax.ColumnPart && drop.Part != syntax.IndexPart
		})
		if parent := catalog.Table(key.Parent); parent != nil && (all || dropped) {
			names = append(names, parent.Name)
		}
	}
	return names
}
