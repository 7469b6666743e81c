package traffic

import (
	"cmp"
	"slices"

	"lockscope/internal/sqltext"
)

const mostDefinitions = 50_000

// definitions follows the migrations that tests run.
type definitions struct {
	// drops count only once something else is defined. Those at the end clear up after the tests.
	drops []Statement
	// firstTables has the database that each CREATE TABLE was first run in. Tests that run in parallel have copies of one
	// database, and standsFor leads from each to that.
	firstTables, standsFor map[string]string
}

func (d *definitions) original(database string) string {
	if other, known := d.standsFor[database]; known {
		return other
	}
	return database
}

func (f *folder) define(s Statement) {
	lexer := sqltext.Lexer{Text: s.SQL}
	verb, object := lexer.Next(), lexer.Next()
	if verb.Is("create") && object.Is("table") && s.Database != "" && len(f.firstTables) < mostDefinitions {
		f.firstTables[s.SQL] = cmp.Or(f.firstTables[s.SQL], s.Database)
		f.standsFor[s.Database] = cmp.Or(f.standsFor[s.Database], f.firstTables[s.SQL])
	}
	switch {
	case verb.Is("truncate"), object.Is("user", "role"), f.original(s.Database) != s.Database:
	case len(f.Definitions)+len(f.drops) >= mostDefinitions:
		f.noteOnce("has more than %d statements of DDL. From line %d on they are left out.", mostDefinitions, s.Line)
	case verb.Is("drop") && object.Is("table", "database", "schema", "view", "temporary"):
		f.drops = append(f.drops, s)
	case object.Is("database", "schema") && len(f.drops) > 0: // the tests' database is made anew, or left empty
		f.drops = append(f.drops, s)
	default:
		for _, drop := range f.drops {
			f.drop(drop)
		}
		f.Definitions, f.drops = append(f.Definitions, s), nil
	}
}

func (f *folder) drop(s Statement) {
	lexer := sqltext.Lexer{Text: s.SQL}
	if !lexer.Accept("drop", "database") && !lexer.Accept("drop", "schema") {
		f.Definitions = append(f.Definitions, s)
		return
	}
	lexer.Accept("if", "exists")
	name := lexer.Next().Value()
	f.Definitions = slices.DeleteFunc(f.Definitions, func(other Statement) bool { return other.Database == name })
}
