package project

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// SnapshotCommand makes a schema where a project keeps none.
const SnapshotCommand = "lockscope snapshot --dsn 'USER@tcp(HOST:3306)/DATABASE' > schema.sql"

func (c *candidate) name() string {
	if len(c.paths) > 1 {
		return fmt.Sprintf("%s and the %d after it", c.paths[0], len(c.paths)-1)
	}
	return c.paths[0]
}

// reasons says what was chosen, and what its nearest rivals lack.
func (s *survey) reasons() (notes []string) {
	var parts []string
	const mostParts = 4
	for i, c := range s.chosen {
		if i == mostParts {
			parts = append(parts, fmt.Sprintf("and %d more", len(s.chosen)-i))
			break
		}
		parts = append(parts, strings.TrimSuffix(fmt.Sprintf("%s (%s)", c.name(), c.form), " ("+string(oneScript)+")"))
	}
	note := fmt.Sprintf("schema: %s, with %s", strings.Join(parts, ", "), counted(len(s.schema.tables), "table"))
	if len(s.uses) > 0 {
		note += fmt.Sprintf("; it fits %d of %s in the project", s.schema.fit, counted(len(s.uses), "statement"))
	}
	if notes = []string{note}; s.schema.skipped > 0 {
		notes = append(notes, fmt.Sprintf("  %d of its statements cannot be applied; lint says so where that matters", s.schema.skipped))
	}
	if fewest := 5; 2*s.schema.fit < len(s.uses) && len(s.uses) >= fewest {
		notes = append(notes, "  that is less than half, so it may be the wrong one, or a part. The server's own is had with: "+SnapshotCommand)
	}
	if folder := s.migrationsInCode(); folder != "" {
		notes = append(notes, fmt.Sprintf("  %s has migrations in code, which are not run; check that the schema has what they add", folder))
	}
	const mostRivals = 3
	rivals := slices.DeleteFunc(slices.Clone(s.candidates), func(c *candidate) bool {
		return s.hasSourceOf(c) || c.within != "" || len(c.tables) == 0 || isForTests(c.paths[0])
	})
	for _, c := range rivals[:min(len(rivals), mostRivals)] {
		notes = append(notes, fmt.Sprintf("  not %s: %s", c.name(), s.lack(c)))
	}
	if len(rivals) > mostRivals {
		notes = append(notes, fmt.Sprintf("  nor %d more that create tables", len(rivals)-mostRivals))
	}
	return notes
}

// migrationsInCode names the largest folder of them, unless the schema is one that their framework dumps.
func (s *survey) migrationsInCode() (largest string) {
	most := 2
	for _, root := range slices.Sorted(maps.Keys(s.sequences)) {
		inCode := slices.DeleteFunc(slices.Clone(s.sequences[root]), isScript)
		if len(inCode) > most && !isForTests(inCode[0]) && s.chosen[0].form != railsForm {
			largest, most = root, len(inCode)
		}
	}
	return largest
}

func (s *survey) lack(c *candidate) string {
	switch {
	case !c.loadsAsMySQL():
		return "it does not load as a schema for MySQL"
	case !s.repeats(c):
		return "the project's SQL does not need its tables"
	case c.fit < s.schema.fit:
		return fmt.Sprintf("it fits %s", counted(c.fit, "statement"))
	case len(c.tables) < len(s.schema.tables):
		return "it has " + counted(len(c.tables), "table")
	case c.failed > s.schema.failed:
		return fmt.Sprintf("%d of its statements cannot be applied", c.failed)
	}
	return "it has the same tables again"
}

func (s *survey) noSchema() error {
	why := ""
	if at := slices.IndexFunc(s.candidates, func(c *candidate) bool { return c.problem != nil || c.failed > 0 }); at >= 0 {
		if why = " (" + s.candidates[at].name() + " does not load as one)"; s.candidates[at].problem != nil {
			why = fmt.Sprintf(" (%v)", s.candidates[at].problem)
		}
	}
	return fmt.Errorf("%w%s; make one from a database that has it, and try again: %s", ErrNoSchema, why, SnapshotCommand)
}

// coverage says how much of the locking SQL lint can judge.
func coverage(r *Result) []string {
	note := "SQL: no locking statement is written out in this project"
	if judged := r.Locking - r.Rows; judged+r.Unjudged() > 0 {
		all := judged + r.Unjudged()
		note = fmt.Sprintf("SQL: lint can judge %d of %s (%d%%)", judged, counted(all, "locking statement"), 100*judged/all)
	}
	if caveat := ormCaveat(r.ORMs, r.Queries); caveat != "" {
		return []string{note, "  " + caveat}
	}
	return []string{note}
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
