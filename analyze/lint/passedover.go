package lint

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
)

// PassedOver is a file, a folder or a statement that was not judged, and need not be.
type PassedOver struct {
	File   string
	Folder bool
	// Line is set for a statement.
	Line int
	// Reason reads after a number of files or statements: "hidden", "of another kind".
	Reason string
}

// Reasons to pass over that package project has too.
const (
	OtherProduct = "for another database product"
	Seeds        = "with seed rows"
	Shipped      = "from before the end of history"
)

// bookkeeping has the tables that migration tools keep for themselves, and leave out of a schema.
var bookkeeping = []string{"ar_internal_metadata", "schema_migrations", "django_migrations", "flyway_schema_history", "DATABASECHANGELOG",
	"_prisma_migrations", "knex_migrations", "SequelizeMeta", "goose_db_version", "alembic_version"}

// passedOver says why a statement that could not be judged is no loss; "" if it is one.
func (s *statement) passedOver() string {
	lexer := sqltext.Lexer{Text: s.text.Text}
	switch verb := lexer.Next(); {
	case s.logged != nil && s.logged.migrates:
		return "of the migrations in a log"
	case s.logged != nil && slices.ContainsFunc(bookkeeping, func(table string) bool { return strings.Contains(s.logged.Shape, table) }):
		return "of a migration tool's bookkeeping"
	case s.logged != nil:
	case s.unit.MayBeProse:
		return "of prose"
	case isForeign(s.text.Text):
		return OtherProduct
	case verb.Is("select", "with", "(", "show") && !s.mayLock():
		return "with a plain read"
	case s.seeds():
		return Seeds
	}
	return ""
}

// seeds reports whether the statement puts first rows into a table, in the file that defines the schema.
func (s *statement) seeds() bool {
	lexer := sqltext.Lexer{Text: s.text.Text}
	return s.installs && lexer.Next().Is("insert", "replace", "lock") && s.parsed.Placeholders == nil
}

// onlyFillsTables reports whether all up to the next UNLOCK TABLES is what mysqldump writes for a table's rows.
func onlyFillsTables(lock sqltext.Statement, following []sqltext.Statement) bool {
	for i, text := range following {
		lexer := sqltext.Lexer{Text: text.Text}
		switch verb := lexer.Next(); {
		case verb.Is("unlock"):
			return i > 0 || strings.HasSuffix(strings.TrimSuffix(lock.Text, ";"), "` WRITE") // its lock around no rows
		case verb.Is("insert", "replace") && !sqltext.HasWord(text.Text, "select", "?"), verb.Is("set", "commit"):
		case !verb.Is("alter") || !sqltext.HasWord(text.Text, "keys"):
			return false
		}
	}
	return false
}

func locksTables(s *statement) bool {
	_, locks := s.parsed.Tree.(*syntax.LockTables)
	return locks
}

var foreignSyntax = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?i)\w::\w|['?)]::\w|\bon\s+conflict\b|^\s*(?:insert|update)\s+or\s|\btop\s*\(?\d|\bwith\s*\((?:no|upd|row|hold)lock|` +
		`\bilike\b|\brownum\b|\.nextval\b|^\s*merge\s+into\b|\busing\s+ttl\b|\bfor\s+no\s+key\s+update\b|\bpg_\w+|\bsqlite_\w+|\[dbo\]|\bautoincrement\b`)
})

// isForeign goes by syntax that no MySQL or MariaDB has. It is asked only about what could not be read.
func isForeign(sql string) bool {
	bare, lexer := []byte(sql), sqltext.Lexer{Text: sql}
	for t := lexer.Next(); t.Kind != sqltext.End; t = lexer.Next() {
		if t.Kind == sqltext.String || t.Kind == sqltext.QuotedName {
			clear(bare[t.Offset+1 : max(lexer.Offset-1, t.Offset+1)])
		}
	}
	return foreignSyntax().Match(bare)
}
