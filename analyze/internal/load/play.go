package load

import (
	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/server"
	"lockscope/internal/sqlerr"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

const sessionName = "schema"

func (l *Loader) start(catalog *schema.Catalog) *server.Server {
	s := (&server.Database{Engine: l.Engine, Catalog: catalog, Now: l.Now}).Start(server.Config{Isolation: rules.ReadCommitted})
	s.Session(sessionName).Adopt(l.env, l.skipForeignKeys)
	return s
}

func (l *Loader) send(s *server.Server, tree syntax.Statement) error {
	session := s.Session(sessionName)
	session.Send(tree, 0)
	session.Advance()
	if err := session.Outcome.Err; sqlerr.CodeOf(err) != 0 {
		return tree.Pos().Errorf("a server refuses this with error %d: %v", sqlerr.CodeOf(err), err)
	}
	return session.Outcome.Err
}

func (l *Loader) run(catalog *schema.Catalog, tree syntax.Statement) (*innodb.System, error) {
	s := l.start(catalog)
	return s.InnoDB, l.send(s, tree)
}

// play runs a statement on a server, and keeps the rows that it leaves.
func (l *Loader) play(tree syntax.Statement) error {
	system, err := l.run(l.Catalog, tree)
	if err == nil {
		l.keep(system)
	}
	return err
}

func (l *Loader) keep(system *innodb.System) {
	l.Catalog = system.Catalog
	for _, table := range system.Touched() {
		if l.Catalog.Table(table.Name) == table {
			l.Catalog.Put(system.Current(table))
		}
	}
}

// fill adds sample rows that fire triggers. As with any, their parents and the columns without a default may be missing.
func (l *Loader) fill(n *syntax.Insert) error {
	if l.filling == nil {
		l.filling = l.start(l.Catalog)
		lenient := *l.env
		lenient.Mode |= sqltext.NotStrict
		l.filling.Session(sessionName).Adopt(&lenient, true)
	}
	return l.send(l.filling, n)
}

func (l *Loader) settle() {
	if l.filling != nil {
		l.keep(l.filling.InnoDB)
		l.filling = nil
	}
}
