package server

import (
	"slices"
	"strings"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/mdl"
	"lockscope/internal/sqlerr"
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
	listed, followed := map[relative]bool{}, map[write]bool{{table, does}: true}
	add := func(r relative) {
		if r.table != nil && r.table != table && !listed[r] {
			all, listed[r] = append(all, r), true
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
			if changed && !followed[cascade] {
				writes, followed[cascade] = append(writes, cascade), true
			}
		}
	}
	return all
}

// relativesOf lists the relatives of the tables that a statement writes, other than those that it names itself.
func (s *Session) relativesOf(tree syntax.Statement, sources []*bind.Source) (all []relative) {
	list := exec.Events(tree)
	does := events{slices.Contains(list, syntax.OnInsert), slices.Contains(list, syntax.OnUpdate), slices.Contains(list, syntax.OnDelete)}
	for _, source := range sources {
		if source.Written {
			all = append(all, s.relatives(source.Table, does)...)
		}
	}
	return slices.DeleteFunc(all, func(r relative) bool {
		return !r.changed && slices.ContainsFunc(sources, func(source *bind.Source) bool { return source.Table == r.table })
	})
}

// use is the metadata lock that a statement takes on the relative.
func (r relative) use(duration mdl.Duration) request {
	if r.changed {
		return definition(r.table.Name, rules.SharedWrite, duration, rules.ForeignKey)
	}
	return definition(r.table.Name, rules.SharedRead, duration, rules.ForeignKey)
}

// opensRelatives reports whether LOCK TABLES lets the session use the relatives too. MySQL 8 only locks their definitions.
func (s *Session) opensRelatives() bool {
	engine := s.server.InnoDB.Engine
	return engine.Prelocking == rules.Children || engine.ServerForeignKeys
}

// checkRelative holds a session under LOCK TABLES to the relatives that it has locked.
func (s *Session) checkRelative(r relative) error {
	wanted := r.use(mdl.UntilUnlock)
	switch {
	case s.opensRelatives():
		return s.checkLocked(r.table.Name, false)
	case s.Metadata.Holds(func(t *mdl.Ticket) bool {
		return t.Object == wanted.Object && rules.MetadataCovers(t.Mode, wanted.mode)
	}):
		return nil
	case r.changed:
		return sqlerr.New(sqlerr.TableReadLocked, "table %s, which a foreign key cascades to, is not locked for writing", r.table.Name)
	}
	return s.checkLocked(r.table.Name, false)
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

// tiedByDDL is the locks on the tables at the other end of the foreign keys that DDL adds, drops or renames.
func (s *Session) tiedByDDL(statement syntax.DDL) (requests []request) {
	catalog, reach := s.server.InnoDB.Catalog, s.server.InnoDB.Engine.Prelocking
	lock := func(name string, mode rules.Mode) {
		if table := catalog.Table(name); table != nil {
			requests = append(requests, definition(table.Name, mode, mdl.Statement, rules.ForeignKey))
		}
	}
	var changes []syntax.Change
	_, altering := statement.(*syntax.AlterTable)
	_, gone := statement.(*syntax.DropTables)
	_, renamed := statement.(*syntax.RenameTables)
	switch n := statement.(type) {
	case *syntax.CreateTable:
		changes = n.Changes
	case *syntax.AlterTable:
		changes = n.Changes()
	}
	var dropped []string
	for _, change := range changes {
		switch c := change.(type) {
		case *syntax.ForeignKeyDef:
			if reach == rules.ParentsAndChildren {
				lock(c.Parent.Text, rules.Exclusive)
			} else if reach == rules.Children && altering && !s.skipForeignKeys {
				lock(c.Parent.Text, rules.SharedNoWrite)
			}
		case *syntax.Drop:
			if c.Part != syntax.ColumnPart && c.Part != syntax.IndexPart {
				dropped = append(dropped, strings.ToLower(c.Name.Text))
			}
		case *syntax.Rename:
			renamed = renamed || c.Part == syntax.TablePart
		}
	}
	for _, name := range targetsOf(statement) {
		if table := catalog.Table(name.Text); table != nil && reach == rules.ParentsAndChildren {
			for _, other := range otherEnds(catalog, table, gone || renamed, dropped) {
				lock(other, rules.Exclusive)
			}
		}
	}
	return requests
}

// otherEnds names the tables that all of a table's foreign keys tie it to, or the parents of the named keys.
func otherEnds(catalog *schema.Catalog, table *schema.Table, all bool, keys []string) (names []string) {
	for _, key := range table.ForeignKeys {
		if all || slices.Contains(keys, strings.ToLower(key.Name)) {
			names = append(names, key.Parent)
		}
	}
	for _, key := range catalog.Referencing(table) {
		if all {
			names = append(names, key.Child.Name)
		}
	}
	return names
}
