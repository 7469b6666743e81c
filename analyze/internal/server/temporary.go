package server

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze/internal/exec"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

// temporaryMark is in the name under which the catalog has a session's temporary table, so that no other session finds it.
const temporaryMark = " (temporary, of "

// IsTemporary reports whether a table is such a one. Nobody can wait for its locks, and a server lists none.
func IsTemporary(table string) bool { return strings.Contains(table, temporaryMark) }

func (s *Session) private(name syntax.Name) syntax.Name {
	name.Text = fmt.Sprintf("%s%s%s)", name.Text, temporaryMark, s.Name)
	return name
}

// temporary finds the session's own table of a name, or nil.
func (s *Session) temporary(name syntax.Name) *schema.Table {
	if !s.hasTemporary {
		return nil
	}
	return s.server.InnoDB.Catalog.Table(s.private(name).Text)
}

// defineTemporary runs the DDL that is about such tables alone. Only CREATE and DROP TEMPORARY leave the transaction open.
func (s *Session) defineTemporary(statement syntax.DDL) (handled bool, err error) {
	system, names := s.server.InnoDB, targetsOf(statement)
	computer := exec.NewComputer(system.Catalog, system.Engine, s.env())
	isOwn := names != nil && !slices.ContainsFunc(names, func(name syntax.Name) bool { return s.temporary(name) == nil })
	switch n := statement.(type) {
	case *syntax.CreateTable:
		if !n.Temporary {
			return false, nil
		}
		create := *n
		if create.Name, s.hasTemporary = s.private(n.Name), true; n.Select == nil {
			return true, system.Catalog.Apply(&create, computer)
		}
		err = s.ending(s.createFromQuery(&create))
		if s.Outcome.Affected != nil {
			s.Outcome.copied, s.Outcome.Affected = *s.Outcome.Affected, nil
		}
		return true, err
	case *syntax.DropTables:
		if !isOwn && !n.Temporary {
			return false, nil
		}
		drop := *n
		for i, name := range names {
			names[i] = s.private(name)
		}
		if drop.Names = names; !n.Temporary {
			err = s.commit()
		}
		return true, cmp.Or(err, system.Catalog.Apply(&drop, computer))
	case *syntax.AlterTable:
		alter := *n
		alter.Name, statement = s.private(n.Name), &alter
	case *syntax.Truncate:
		truncate := *n
		truncate.Name, statement = s.private(n.Name), &truncate
	default:
		return false, nil
	}
	if !isOwn {
		return false, nil
	}
	return true, cmp.Or(s.commit(), s.apply(statement, targetsOf(statement)))
}
