package server

import (
	"cmp"
	"slices"
	"strings"

	"lockscope/analyze/internal/alter"
	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/mdl"
	"lockscope/internal/sqlerr"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// define runs DDL, which commits before and after.
func (s *Session) define(statement syntax.DDL) error {
	names := targetsOf(statement)
	_, creates := statement.(*syntax.Program)
	if _, drops := statement.(*syntax.DropProgram); drops {
		names = s.tablesOfTrigger(statement.(*syntax.DropProgram))
	} else if names == nil && !creates {
		return statement.Pos().NotModelled("this kind of DDL in a session; put it in the schema")
	}
	err := s.commit()
	if err == nil {
		err = s.lockForDDL(statement, names)
	}
	if err == nil {
		err = s.apply(statement, names)
	}
	if innodb.EndsTransaction(err) {
		s.finish((*innodb.Trx).Rollback)
		return err
	}
	return cmp.Or(s.commitImplicitly(), err)
}

func (s *Session) tablesOfTrigger(drop *syntax.DropProgram) (names []syntax.Name) {
	for _, table := range s.server.InnoDB.Catalog.Tables() {
		if drop.Kind == syntax.Trigger && slices.ContainsFunc(table.Triggers, func(name string) bool { return strings.EqualFold(name, drop.Name.Text) }) {
			names = append(names, syntax.Name{Place: drop.Place, Text: table.Name})
		}
	}
	return names
}

// targetsOf names the tables that DDL changes.
func targetsOf(statement syntax.DDL) (names []syntax.Name) {
	switch n := statement.(type) {
	case *syntax.CreateTable:
		names = append(names, n.Name)
	case *syntax.AlterTable:
		names = append(names, n.Name)
	case *syntax.Truncate:
		names = append(names, n.Name)
	case *syntax.Program:
		if n.Kind == syntax.Trigger {
			names = append(names, n.Table)
		}
	case *syntax.Optimize:
		names = slices.Clone(n.Names)
	case *syntax.DropTables:
		names = slices.Clone(n.Names)
	case *syntax.RenameTables:
		for _, rename := range n.Renames {
			names = append(names, rename.From, rename.To)
		}
	}
	return names
}

func (s *Session) lockForDDL(statement syntax.DDL, names []syntax.Name) error {
	catalog := s.server.InnoDB.Catalog
	_, altering := statement.(*syntax.AlterTable)
	_, optimizing := statement.(*syntax.Optimize)
	mode := rules.Exclusive
	if altering = altering || optimizing; altering {
		mode = rules.SharedUpgradable
	}
	var requests []request
	for _, name := range names {
		if s.locked != nil {
			if err := s.checkLocked(name.Text, true); err != nil {
				return err
			}
		}
		if table := catalog.Table(name.Text); table != nil {
			name.Text, s.Outcome.Tables = table.Name, append(s.Outcome.Tables, table)
		}
		requests = append(requests, definition(name.Text, mode, mdl.Statement, rules.MetadataLock))
	}
	tied := s.tiedByDDL(statement)
	if !altering {
		requests = append(requests, tied...)
	}
	slices.SortFunc(requests, func(a, b request) int { return strings.Compare(a.Table, b.Table) })
	_, err := s.acquire(s.writing(mdl.Statement, requests...)...)
	if err == nil {
		s.Outcome.DDL, err = alter.Session{Engine: s.server.InnoDB.Engine, Catalog: catalog, SkipsForeignKeys: s.skipForeignKeys,
			Computer: exec.NewComputer(catalog, s.server.InnoDB.Engine, s.env()), Lenient: s.sqlMode.Has(sqltext.NotStrict)}.Judge(statement)
	}
	if err != nil || !altering {
		return err
	} else if s.Outcome.DDL.Refusal != nil {
		return s.Outcome.DDL.Refusal
	}
	for _, table := range s.Outcome.Tables {
		if err = s.lockForAlter(table, s.Outcome.DDL.Way); err != nil {
			return err
		}
	}
	_, err = s.acquire(tied...)
	return err
}

// lockForAlter takes the exclusive lock for the final switch. Work in place needs it at the start too.
func (s *Session) lockForAlter(table *schema.Table, how rules.Way) error {
	exclusive := definition(table.Name, rules.Exclusive, mdl.Statement, rules.MetadataLock)
	var err error
	copying := how.Algorithm == rules.Copying
	switch {
	case how.Algorithm == rules.InPlace:
		_, err = s.acquire(exclusive)
		s.Metadata.Release(func(t *mdl.Ticket) bool { return t.Mode == rules.Exclusive && !how.BlocksWrites })
	case copying:
		_, err = s.acquire(definition(table.Name, rules.SharedNoWrite, mdl.Statement, rules.MetadataLock))
	}
	if err == nil && !copying {
		_, err = s.acquire(s.cascadingParents(table)...)
	}
	if err == nil {
		_, err = s.acquire(exclusive)
	}
	return err
}

func (s *Session) apply(statement syntax.DDL, names []syntax.Name) error {
	system := s.server.InnoDB
	for _, name := range names {
		table := system.Catalog.Table(name.Text)
		if table == nil {
			continue
		}
		_, truncating := statement.(*syntax.Truncate)
		if truncating && !s.skipForeignKeys &&
			slices.ContainsFunc(system.Catalog.Referencing(table), func(f *schema.ForeignKey) bool { return f.Child != table }) {
			return sqlerr.New(sqlerr.TruncateReferenced, "a foreign key refers to %s", table.Name)
		}
		system.Catalog.Put(system.Current(table))
		for _, f := range system.Catalog.Referencing(table) { // a rename rebuilds these too
			if renames(statement) {
				system.Catalog.Put(system.Current(f.Child))
			}
		}
	}
	if create, ok := statement.(*syntax.CreateTable); ok && create.Select != nil {
		return s.createFromQuery(create)
	}
	return system.Catalog.Apply(statement, exec.NewComputer(system.Catalog, system.Engine, s.env()))
}

func renames(statement syntax.DDL) bool {
	alter, ok := statement.(*syntax.AlterTable)
	_, renaming := statement.(*syntax.RenameTables)
	return renaming || ok && slices.ContainsFunc(alter.Changes(), func(c syntax.Change) bool {
		add, adding := c.(*syntax.AddColumn)
		_, rename := c.(*syntax.Rename)
		return rename || adding && add.Replaces != nil
	})
}

// createFromQuery is CREATE TABLE … SELECT: a table with the query's columns, then INSERT … SELECT.
func (s *Session) createFromQuery(n *syntax.CreateTable) error {
	system := s.server.InnoDB
	if n.IfNotExists && system.Catalog.Table(n.Name.Text) != nil {
		return nil
	}
	create, insert, err := exec.Unfold(system, s.statementSettings(), n)
	if err != nil {
		return err
	}
	if err := system.Catalog.Apply(create, exec.NewComputer(system.Catalog, system.Engine, s.env())); err != nil {
		return err
	}
	if err = s.runInTransaction(insert); err != nil {
		_ = system.Catalog.Apply(&syntax.DropTables{Names: []syntax.Name{n.Name}}, nil) // it was just created
	}
	return err
}
