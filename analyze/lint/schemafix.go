package lint

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"lockscope/internal/migrations"
	"lockscope/internal/sqltext"
	"lockscope/source"
)

// schemaChanges drafts the DDL that a help starts with: at the end of the schema's script, or as its next migration.
func (s *statement) schemaChanges(schema []source.Source) (drafts []Fix) {
	ddl := leadingDDL(s.finding.Help)
	if ddl == nil || s.inMigration {
		return nil
	}
	lines := strings.Join(ddl, "\n") + "\n"
	for i := len(schema) - 1; i >= 0 && drafts == nil; i-- {
		file := schema[i]
		var edit Edit
		switch next := nextMigration(file, ddl[0]); {
		case next != "":
			edit = Edit{File: next, Start: Point{1, 1}, New: lines, Creates: true}
		case migrations.IsMigration(file.Name) || file.Derived || file.Spans != nil:
			return nil // it may have shipped, or a tool writes it
		case !strings.EqualFold(filepath.Ext(file.Name), ".sql") || !sqltext.HasWord(file.Text, "create") || len(schema) > 1 && !s.isDefinedIn(file):
			continue
		default:
			edit = appendTo(file, lines)
		}
		drafts = []Fix{{Title: fmt.Sprintf("Add to %s: %s", filepath.Base(edit.File), strings.Join(ddl, " ")), Edits: []Edit{edit}, of: s, sql: s.text.Text}}
	}
	return drafts
}

// isDefinedIn reports whether a script names the table that the help's DDL does.
func (s *statement) isDefinedIn(file source.Source) bool {
	all := tokensOf(s.finding.Help)
	for i, t := range all {
		if t.Is("on", "table") {
			return strings.Contains(file.Text, all.at(i+1).Value())
		}
	}
	return false
}

func leadingDDL(help string) (statements []string) {
	all, start := tokensOf(help), 0
	for i, t := range all {
		if t.IsSymbol(';') && (all.spell(start, "create", "index") || all.spell(start, "alter", "table")) {
			statements, start = append(statements, help[all[start].Offset:t.Offset+1]), i+1
		}
	}
	return statements
}

// numberedMigration knows the names of Flyway and of golang-migrate, whose files need no header and no entry in a list.
var numberedMigration = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^(?:V(\d+)__.*\.sql|(\d+)_.*\.up\.sql)$`) })

// nextMigration names the file that follows one, after some DDL; "" if the tool's ways are not known.
func nextMigration(last source.Source, ddl string) string {
	match := numberedMigration().FindStringSubmatch(filepath.Base(last.Name))
	if match == nil || last.Derived {
		return ""
	}
	digits := match[1] + match[2]
	number, err := strconv.ParseUint(digits, 10, 63)
	if err != nil {
		return ""
	}
	all := tokensOf(ddl)
	words := strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= '0' && r <= '9' {
			return r
		}
		return '_'
	}, strings.ToLower(all[0].Text+"_"+all[2].Value()))
	format := "V%0*d__%s.sql"
	if match[1] == "" {
		format = "%0*d_%s.up.sql"
	}
	return filepath.Join(filepath.Dir(last.Name), fmt.Sprintf(format, len(digits), number+1, words))
}
