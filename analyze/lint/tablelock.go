package lint

import (
	"fmt"
	"slices"
	"strings"

	"lockscope/internal/syntax"
	"lockscope/schema"
)

var tableLock = Rule{
	ID: "table-lock", Severity: Warning, WithoutGaps: Warning,
	Summary: "LOCK TABLES, the global read lock, or a write to a table without row locks",
	Explanation: `These stop every writer of a table, or of the server. LOCK TABLES … WRITE and a write
to MyISAM, MEMORY or Aria stop the readers too.`,
	Firing: "LOCK TABLES orders WRITE",
	Silent: "SELECT * FROM orders WHERE id = ? FOR UPDATE",
	check: func(s *statement) *hazard {
		switch n := s.parsed.Tree.(type) {
		case *syntax.GlobalReadLock:
			return &hazard{
				message: "takes the global read lock, so every write and commit on the server waits until UNLOCK TABLES",
				help:    "for a consistent view of InnoDB tables, use START TRANSACTION WITH CONSISTENT SNAPSHOT",
			}
		case *syntax.LockTables:
			for _, lock := range n.Tables {
				if who := map[bool]string{true: "read and write", false: "write"}[lock.Write]; !s.small(lock.Table.Text) {
					return &hazard{
						message: fmt.Sprintf("locks all of %s, so every %s there waits until UNLOCK TABLES", lock.Table.Text, who),
						help:    "use a transaction, and lock only the rows that it needs with FOR UPDATE",
					}
				}
			}
		}
		if s.outline == nil {
			return nil
		}
		for _, source := range s.outline.Sources {
			if table := source.Table; source.Written && table.Engine != schema.InnoDB && !s.small(table.Name) {
				return &hazard{
					message: fmt.Sprintf("locks all of %s while it runs, since %s has no row locks; every read and write there waits",
						table.Name, table.Engine),
					help: fmt.Sprintf("ALTER TABLE %s ENGINE=InnoDB;", quoted(table.Name)),
				}
			}
		}
		return nil
	},
}

// oncePerCause keeps one finding for a table without row locks: every write there has it, and none is at fault.
func oncePerCause(findings []Finding) []Finding {
	seen := map[string]bool{}
	return slices.DeleteFunc(findings, func(f Finding) bool {
		repeats := seen[f.Help]
		seen[f.Help] = f.Rule == tableLock.ID && strings.HasPrefix(f.Help, "ALTER")
		return repeats
	})
}
