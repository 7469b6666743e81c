package project

import (
	"cmp"
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"lockscope/analyze/internal/bug"
	"lockscope/analyze/internal/load"
	"lockscope/internal/input"
	"lockscope/internal/migrations"
	"lockscope/internal/parallel"
	"lockscope/internal/sqltext"
	"lockscope/source"
)

// trial is what came of loading some sources as a schema.
type trial struct {
	sources []source.Source
	// problem is why they cannot be read at all.
	problem error
	tables  tableSet
	// Of the statements that are skipped, those have failed that a server would refuse too.
	statements, skipped, failed int
	// database is the one that they name, if they name one.
	database string
	// parts counts the columns and the indexes.
	parts int
	// fit counts the project's statements that find their tables and columns.
	fit     int
	missing map[string]bool
}

func (s *survey) load(sources []source.Source) (t trial) {
	defer bug.Guard(&t.problem)
	loader := load.New(s.engine, time.Unix(1<<30, 0).UTC())
	loader.SkipRows, t.sources = true, sources
	loader.Progress = func(at sqltext.Place) {
		if lexer := (sqltext.Lexer{Text: at.Source.Text, Offset: at.Offset}); lexer.Next().Is("create", "alter", "rename") {
			t.statements++
		}
	}
	for _, text := range sources {
		if !text.Outfile {
			t.problem = cmp.Or(t.problem, loader.Source(&text))
		}
	}
	t.tables, t.skipped = tablesOf(loader.Catalog), len(loader.Skipped)
	for _, err := range loader.Skipped {
		if problem, ok := errors.AsType[*source.Error](err); !ok || !problem.NotModelled {
			t.failed++
		}
	}
	if known := loader.Databases.Known(); len(known) == 1 {
		t.database = known[0]
	}
	for _, table := range loader.Catalog.Tables() {
		t.parts += len(table.Columns) + len(table.Indexes)
	}
	return t
}

// isClean allows for one statement in ten that lockscope cannot apply.
func isClean(failed, statements int) bool { return 10*failed <= statements }

func (s *survey) tryCandidates() {
	parallel.Each(len(s.candidates), func(i int) {
		c := s.candidates[i]
		for _, path := range c.paths {
			sources, err := migrations.Read(s.reader, path)
			c.sources, c.problem = append(c.sources, sources...), cmp.Or(c.problem, err)
		}
		if c.problem == nil {
			c.trial = s.load(c.sources)
		}
	})
	for _, c := range s.candidates {
		for name, tables := range c.tables {
			for _, column := range tables[0].Declared() {
				s.addColumn(name, column.Name)
			}
		}
	}
	parallel.Each(len(s.candidates), func(i int) { s.candidates[i].fit, s.candidates[i].missing = s.fit(s.candidates[i].tables) })
}

func (c *candidate) loadsAsMySQL() bool {
	return c.problem == nil && len(c.tables) > 0 && (c.failed < 3*len(c.tables) || isClean(c.failed/2, c.statements)) &&
		(c.form != oneScript || c.failed <= len(c.tables) || c.namesMySQL()) && (c.form == changelogForm || c.namesMySQL() || !c.has(foreignSigns))
}

var (
	mysqlSigns   = []string{"ENGINE=", "ENGINE =", "engine=", "engine =", "AUTO_INCREMENT", "auto_increment", "utf8mb4"}
	foreignSigns = []string{"AUTOINCREMENT", "autoincrement", "timestamptz", "TIMESTAMPTZ", "jsonb", "JSONB", "BIGSERIAL", "bigserial", "VARCHAR2",
		"varchar2", "IDENTITY(", "nextval(", "CREATE EXTENSION", "PRAGMA ", "WITH TIME ZONE", "with time zone"}
)

func (c *candidate) has(signs []string) bool {
	return slices.ContainsFunc(c.sources, func(text source.Source) bool { return hasAny(text.Text, signs) })
}

func hasAny(text string, signs []string) bool {
	return slices.ContainsFunc(signs, func(sign string) bool { return strings.Contains(text, sign) })
}

func (c *candidate) namesMySQL() bool {
	return input.ProductOf(c.paths[0]) != input.AnyProduct || c.has(mysqlSigns)
}

func (c *candidate) isTools() bool {
	return c.form != oneScript && c.form != scriptFolder && c.form != mixedFolder && c.within == ""
}

// isAside reports whether a path is one where a project keeps what it does not run in production.
func isAside(path string) bool {
	return slices.ContainsFunc(input.Words(path), func(word string) bool {
		return slices.Contains([]string{"test", "tests", "testdata", "spec", "e2e", "fixtures", "example", "examples", "sample", "samples", "demo",
			"benchmark", "old", "legacy", "backup", "bak", "archive", "deprecated", "contrib"}, word)
	})
}

// isUpgrade reports whether a path is that of a script which takes an older schema further.
func isUpgrade(path string) bool {
	return slices.ContainsFunc(input.Words(path), func(word string) bool {
		return strings.HasPrefix(word, "upgrad") || strings.HasPrefix(word, "migrat") || strings.HasPrefix(word, "patch") ||
			slices.Contains([]string{"update", "updates", "delta", "alter", "changelog", "changes", "incremental", "downgrade", "rollback"}, word)
	})
}

// merits are a candidate's claims, the weightiest first.
func (s *survey) merits(c *candidate) []int {
	count := func(holds bool) int { return map[bool]int{true: 1}[holds] }
	// A part of a schema, or an early state, is outdone by a candidate with the same tables and many more.
	whole := !slices.ContainsFunc(s.candidates, func(other *candidate) bool {
		return other.loadsAsMySQL() && isClean(other.failed, other.statements) && !isAside(other.paths[0]) && 4*len(other.tables) > 5*len(c.tables) && 2*c.tables.shared(other.tables) > len(c.tables)
	})
	best := slices.MaxFunc(s.candidates, func(a, b *candidate) int { return a.fit - b.fit }).fit
	ownProduct := input.ProductOf(c.paths[0]) == map[bool]input.Product{true: input.MariaDB, false: input.MySQL}[s.isMariaDB()]
	// Scripts that mostly fail leave a jumble of old and new tables, which may fit much and is right about little.
	sound := isClean(c.failed/2, c.statements) || !slices.ContainsFunc(s.candidates, func(other *candidate) bool {
		return other.loadsAsMySQL() && isClean(other.failed, other.statements) && !isAside(other.paths[0]) && 2*c.tables.shared(other.tables) > len(c.tables)
	})
	// The first migration of a sequence that applies is only its past.
	sound = sound && !slices.ContainsFunc(s.candidates, func(other *candidate) bool {
		return other.form == sequence && other.paths[0] == c.within && c.form == oneScript && other.loadsAsMySQL() &&
			isClean(other.failed/2, other.statements) && other.sources[0].Name == c.paths[0]
	})
	return []int{count(sound), min(c.fit, best-best/50), count(!isAside(c.paths[0])), count(whole), count(c.isTools() && 50*c.failed <= c.statements), c.fit,
		count(isClean(c.failed, c.statements)), count(c.namesMySQL()), count(c.form == sequence && c.failed == 0 || !isUpgrade(c.paths[0])),
		len(c.tables), c.parts, -c.failed, count(ownProduct), -len(c.paths), -strings.Count(c.paths[0], "/")}
}

// choose takes the best candidate, and then each that completes it.
func (s *survey) choose() {
	merits := map[*candidate][]int{}
	for _, c := range s.candidates {
		merits[c] = s.merits(c)
	}
	slices.SortStableFunc(s.candidates, func(a, b *candidate) int {
		return cmp.Or(slices.Compare(merits[b], merits[a]), migrations.CompareVersions(b.paths[0], a.paths[0]))
	})
	first := slices.IndexFunc(s.candidates, (*candidate).loadsAsMySQL)
	if first < 0 {
		return
	}
	s.chosen, s.schema = []*candidate{s.candidates[first]}, s.candidates[first].trial
	for _, upgrades := range []bool{false, true} { // which are needed only for what is then still missing
		for _, c := range s.candidates {
			if c.problem == nil && (isUpgrade(c.paths[0]) && (!c.isTools() || !c.loadsAlone())) == upgrades && (!s.repeats(c) || s.isOtherDatabase(c)) && !s.hasSourceOf(c) {
				s.complete(c)
			}
		}
	}
}

func (c *candidate) loadsAlone() bool { return c.loadsAsMySQL() && 50*c.failed <= c.statements }

// isOtherDatabase reports whether a script, beside one that is chosen, makes its tables in a database of another name.
func (s *survey) isOtherDatabase(c *candidate) bool {
	return c.form == oneScript && c.database != "" && !isAside(c.paths[0]) &&
		!slices.ContainsFunc(s.chosen, func(other *candidate) bool { return other.database == c.database || other.database == "" }) &&
		slices.ContainsFunc(s.chosen, func(other *candidate) bool { return filepath.Dir(other.paths[0]) == filepath.Dir(c.paths[0]) })
}

// repeats reports whether most tables of a candidate are in the schema already.
func (s *survey) repeats(c *candidate) bool {
	return 2*c.tables.shared(s.schema.tables) > len(c.tables)
}

func (s *survey) hasSourceOf(c *candidate) bool {
	names := map[string]bool{}
	for _, text := range s.schema.sources {
		names[text.Name] = true
	}
	return slices.ContainsFunc(c.sources, func(text source.Source) bool { return names[text.Name] })
}

// complete adds a candidate to the schema if the project's SQL needs it, or if it plainly belongs to it.
func (s *survey) complete(c *candidate) {
	path := c.paths[0]
	belongs := !isAside(path) && c.within == "" && (c.isTools() || c.loadsAsMySQL() && !isUpgrade(path) &&
		(c.tables.shared(s.schema.tables) == 0 || s.isOtherDatabase(c)) &&
		slices.ContainsFunc(s.chosen, func(other *candidate) bool {
			return filepath.Dir(other.paths[0]) == filepath.Dir(path) || filepath.Base(other.paths[0]) == filepath.Base(path) ||
				input.ProductOf(path) != input.AnyProduct
		}))
	if !belongs && !s.mentionsMissing(c) || len(c.tables) > 0 && !c.namesMySQL() && c.has(foreignSigns) {
		return
	}
	both := s.load(slices.Concat(s.schema.sources, c.sources))
	both.fit, both.missing = s.fit(both.tables)
	grows := both.problem == nil && both.parts > s.schema.parts && len(both.tables) >= len(s.schema.tables)
	needed := both.fit > s.schema.fit && (!isAside(path) || 10*both.fit > 11*s.schema.fit)
	if failed := both.failed - s.schema.failed; grows && (needed && isClean(failed/2, c.statements) ||
		belongs && both.fit >= s.schema.fit && isClean(failed, c.statements)) {
		s.chosen, s.schema = append(s.chosen, c), both
	}
}

func (s *survey) mentionsMissing(c *candidate) bool {
	for name := range c.tables {
		if s.schema.missing[name] || c.fit > 0 && s.schema.tables[name] == nil {
			return true
		}
	}
	return c.failed > 0 && slices.ContainsFunc(c.sources, func(text source.Source) bool {
		lexer := sqltext.Lexer{Text: text.Text}
		for t := lexer.Next(); t.Kind != sqltext.End; t = lexer.Next() {
			if t.Is("add", "column") && s.schema.missing[strings.ToLower(lexer.Peek().Value())] {
				return true
			}
		}
		return false
	})
}
