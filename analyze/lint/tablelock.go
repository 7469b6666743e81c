package lint

import (
	"fmt"
	"slices"
	"strings"

	"lockscope/internal/parse"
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
					help: fmt.Sprintf("ALTER TABLE %s ENGINE=InnoDB;", parse.Quoted(table.Name)),
				}
			}
		}
		return nil
	},
}

// oncePerCause keeps one finding for a table without row locks: every write there has it, and none is at fault.
// Where many tables are such, that is one decision of the project, and one finding names them all.
func oncePerCause(findings []Finding) []Finding {
	const few = 3
	var tables []string
	tableOf := func(f Finding) string {
		if name, found := strings.CutPrefix(f.Help, "ALTER TABLE "); found && f.Rule == tableLock.ID {
			return strings.TrimSuffix(name, " ENGINE=InnoDB;")
		}
		return ""
	}
	findings = slices.DeleteFunc(findings, func(f Finding) bool {
		repeats := slices.Contains(tables, tableOf(f))
		if !repeats && tableOf(f) != "" {
			tables = append(tables, tableOf(f))
		}
		return repeats
	})
	if len(tables) <= few {
		return findings
	}
	findings = slices.DeleteFunc(findings, func(f Finding) bool { return tableOf(f) != "" && tableOf(f) != tables[0] })
	first := &findings[slices.IndexFunc(findings, func(f Finding) bool { return tableOf(f) != "" })]
	first.Help += fmt.Sprintf(" and so for %d more tables that are written to: %s", len(tables)-1, strings.Join(tables[1:], ", "))
	return findings
}
