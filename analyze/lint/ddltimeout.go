package lint

import (
	"slices"

	"lockscope/internal/parse"
	"lockscope/internal/syntax"
)

var ddlWithoutTimeout = Rule{
	ID: "ddl-without-timeout", Severity: Note, WithoutGaps: Note,
	Summary: "DDL on an existing table, in a file that has not set lock_wait_timeout",
	Explanation: `DDL waits for every open transaction that has touched the table, and all later
statements wait behind it. By default it waits for a year, or a day on MariaDB.`,
	Firing: "ALTER TABLE orders ADD COLUMN paid BOOLEAN",
	Silent: "SET lock_wait_timeout = 5; ALTER TABLE orders ADD COLUMN paid BOOLEAN",
	check: func(s *statement) *hazard {
		if s.redefines == "" || s.limitsWaits || slices.Contains(s.parsed.Features, parse.DDLWaitLimit) {
			return nil
		}
		return &hazard{
			message: "needs the metadata lock of " + s.redefines + " exclusively; while it waits for that, every read and write there waits behind it",
			help:    "put SET lock_wait_timeout = 5; before it, and retry on error 1205",
		}
	},
}

func (s *setting) redefined(tree syntax.Statement) string {
	var names []syntax.Name
	switch n := tree.(type) {
	case *syntax.AlterTable:
		names = append(names, n.Name)
	case *syntax.Truncate:
		names = append(names, n.Name)
	case *syntax.Optimize:
		names = n.Names
	case *syntax.DropTables:
		names = n.Names
	case *syntax.RenameTables:
		for _, rename := range n.Renames {
			names = append(names, rename.From)
		}
	}
	for _, name := range names {
		if s.catalog.Table(name.Text) != nil && !hasName(s.fresh, name.Text) {
			return name.Text
		}
	}
	return ""
}
