package project

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"lockscope/internal/input"
	"lockscope/internal/migrations"
	"lockscope/internal/sqltext"
	"lockscope/source"
)

// script is what the words of a file of SQL show.
type script struct {
	source.Source
	creates []string
	// defines says that it has DDL, and queries that it has placeholders.
	defines, queries bool
	// inserts and changes count its INSERTs, and its UPDATEs and DELETEs.
	inserts, changes int
}

func (u *usage) scan(text source.Source) *script {
	s, table := &script{Source: text}, ""
	var before sqltext.Token
	lexer := sqltext.Lexer{Text: input.WithoutPrefixes(text).Text}
	for t := lexer.Next(); t.Kind != sqltext.End; before, t = t, lexer.Next() {
		switch {
		case t.Is("table") && before.Is("create"):
			s.creates, s.defines = append(s.creates, tableName(lexer)), true
		case t.Is("table") && before.Is("alter"):
			table, s.defines = tableName(lexer), true
		case t.Is("index") && before.Is("create", "unique", "drop"):
			s.defines = true
		case t.Is("insert", "replace") && (before.IsSymbol(';') || before.Text == ""):
			s.inserts++
		case t.Is("update", "delete") && (before.IsSymbol(';') || before.Text == ""):
			s.changes++
		case t.IsSymbol(';'):
			table = ""
		case t.IsSymbol('?'):
			s.queries = true
		case table != "" && before.Is("add", "column") && t.IsName() &&
			!t.Is("column", "index", "key", "unique", "primary", "constraint", "foreign", "if", "fulltext"):
			u.addColumn(table, t.Value())
		}
	}
	s.queries = s.queries && !s.defines || strings.Contains(text.Text, "-- name: ")
	return s
}

// seeds reports whether it is there to fill new tables.
func (s *script) seeds() bool {
	const fewest = 10
	return !s.queries && s.inserts >= max(fewest, 3*s.changes)
}

// isSQL also takes the names that templates and other conventions give a schema.
func isSQL(name string) bool {
	extension := input.Extension(name)
	return extension == ".sql" || extension == ".ddl" || extension == ".mysql" ||
		slices.Contains([]string{".in", ".dist", ".tpl", ".tmpl", ".template"}, extension) && strings.HasSuffix(name, ".sql"+extension)
}

// form is how a project keeps a schema.
type form string

const (
	oneScript     form = "a script"
	scriptFolder  form = "a script for each part"
	sequence      form = "migrations"
	mixedFolder   form = "scripts and migrations"
	changelogForm form = "a Liquibase changelog"
	railsForm     form = "Rails' schema"
	prismaForm    form = "Prisma's schema"
)

// candidate may be the schema, or a part of it.
type candidate struct {
	form
	// paths are what the settings would say.
	paths []string
	// within is the folder of migrations that it is a part of, if any.
	within string
	trial
}

// sequenceOf names the folder whose migrations a script is one of, above any folders for versions; "" if it is none.
func sequenceOf(name string) string {
	if !isMigrationInCode(name) && (input.Extension(name) != ".sql" || !migrations.IsMigration(name) && !isNumberedUpgrade(name)) {
		return ""
	}
	return migrations.Root(name)
}

func (s *survey) findCandidates() {
	included, changelogs := map[string]bool{}, []string(nil)
	prismaFolders := map[string][]string{}
	for _, text := range s.texts {
		if root := sequenceOf(text.Name); root != "" {
			s.sequences[root] = append(s.sequences[root], text.Name)
		}
		switch base := filepath.Base(text.Name); {
		case migrations.IsChangelog(text):
			changelogs = append(changelogs, text.Name)
			migrations.AddIncluded(s.reader, text, included)
		case strings.HasSuffix(base, "schema.rb") && strings.Contains(text.Text, "ActiveRecord::Schema") && s.railsUsesMySQL(text):
			s.propose(railsForm, "", text.Name)
		case strings.HasSuffix(base, ".prisma"):
			prismaFolders[filepath.Dir(text.Name)] = append(prismaFolders[filepath.Dir(text.Name)], text.Name)
		}
	}
	for _, name := range changelogs {
		if !included[s.reader.Path(name)] {
			s.propose(changelogForm, "", name)
		}
	}
	s.proposePrisma(prismaFolders)
	sequences, folders := map[string][]string{}, map[string][]string{}
	for _, name := range slices.Sorted(maps.Keys(s.scripts)) {
		switch root := sequenceOf(name); {
		case included[s.reader.Path(name)]:
		case root != "":
			sequences[root] = append(sequences[root], name)
		case s.scripts[name].defines:
			s.propose(oneScript, "", name)
			folders[filepath.Dir(name)] = append(folders[filepath.Dir(name)], name)
		}
	}
	for _, root := range slices.Sorted(maps.Keys(sequences)) {
		s.proposeSequence(root, sequences[root])
	}
	for _, folder := range slices.Sorted(maps.Keys(folders)) {
		s.proposeParts(folder, folders[folder])
	}
}

// railsUsesMySQL goes by the options that only its adapter dumps, or else by database.yml.
func (s *survey) railsUsesMySQL(schema source.Source) bool {
	return strings.Contains(schema.Text, "charset:") || strings.Contains(schema.Text, "ENGINE=") || !slices.ContainsFunc(s.texts, func(t source.Source) bool {
		return strings.HasPrefix(filepath.Base(t.Name), "database.") && strings.Contains(t.Text, "adapter:") &&
			!strings.Contains(t.Text, "mysql") && !strings.Contains(t.Text, "trilogy")
	})
}

func (s *survey) propose(f form, within string, paths ...string) {
	s.candidates = append(s.candidates, &candidate{form: f, paths: paths, within: within})
}

func (s *survey) proposePrisma(folders map[string][]string) {
	for _, folder := range slices.Sorted(maps.Keys(folders)) {
		files := slices.Clone(folders[folder])
		for other := range folders {
			if other != folder && input.Within(other, folder) {
				files = append(files, folders[other]...)
			}
		}
		if len(files) > 1 {
			s.propose(prismaForm, "", folder)
		}
		for _, file := range folders[folder] {
			if strings.Contains(s.texts[slices.IndexFunc(s.texts, func(t source.Source) bool { return t.Name == file })].Text, "datasource") {
				s.propose(prismaForm, "", file)
			}
		}
	}
}

// proposeParts offers the scripts of a folder together, if each makes tables of its own.
func (s *survey) proposeParts(folder string, names []string) {
	const fewest = 4 // fewer are clearer by their names
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		return s.scripts[name].creates == nil || isUpgrade(filepath.Base(name))
	})
	var all []string
	for _, name := range names {
		all = append(all, s.scripts[name].creates...)
	}
	if slices.Sort(all); len(names) < fewest || 10*len(slices.Compact(slices.Clone(all))) < 9*len(all) {
		return
	}
	prefix := names[0]
	for !strings.HasPrefix(names[len(names)-1], prefix) {
		prefix = prefix[:len(prefix)-1]
	}
	inFolder, byPrefix := 0, 0
	for name := range s.scripts {
		if input.Within(name, folder) {
			inFolder++
		}
		if filepath.Dir(name) == folder && strings.HasPrefix(name, prefix) {
			byPrefix++
		}
	}
	switch {
	case inFolder == len(names) && folder != ".":
		names = []string{folder}
	case byPrefix == len(names) && !strings.ContainsAny(prefix, "*?[{"):
		names = []string{strings.ToValidUTF8(prefix, "") + "*.sql"}
	}
	s.propose(scriptFolder, "", names...)
}

// proposeSequence offers the folder, and also each file that states most of the schema anew, with those that follow it.
func (s *survey) proposeSequence(root string, names []string) {
	ordered, _ := migrations.Plan(names)
	if !slices.ContainsFunc(ordered, func(name string) bool { return s.scripts[name].defines }) {
		return
	}
	var all []string
	for _, name := range ordered {
		all = append(all, s.scripts[name].creates...)
	}
	others, restated := false, false
	for name, script := range s.scripts {
		if input.Within(name, root) && sequenceOf(name) != root && script.creates != nil {
			again := slices.DeleteFunc(slices.Clone(script.creates), func(table string) bool { return !slices.Contains(all, table) })
			others, restated = true, restated || 2*len(again) > len(script.creates)
		}
	}
	if root != "." && !restated {
		s.propose(map[bool]form{true: mixedFolder, false: sequence}[others], "", root)
	}
	if root == "." || others { // the folder would bring more with it
		s.propose(sequence, root, entriesOf(root, ordered)...)
	}
	made := map[string]bool{}
	for i, name := range ordered {
		creates, again := s.scripts[name].creates, 0
		for _, table := range creates {
			if made[table] {
				again++
			}
		}
		if 2*again > len(made) && again > 1 || i == 0 && creates != nil && len(ordered) > 1 {
			s.propose(oneScript, root, name)
			if i > 0 && i+1 < len(ordered) {
				s.propose(sequence, root, ordered[i:]...)
			}
		}
		for _, table := range creates {
			made[table] = true
		}
	}
}

// entriesOf names the files and the folders right under a root that hold some files, in their order.
func entriesOf(root string, names []string) (entries []string) {
	for _, name := range names {
		first, _, _ := strings.Cut(input.Relative(root, name), "/")
		if entry := filepath.Join(root, first); !slices.Contains(entries, entry) {
			entries = append(entries, entry)
		}
	}
	if len(entries) > 1 && !strings.ContainsAny(root, "*?[{") && !slices.ContainsFunc(entries, func(entry string) bool {
		return !strings.HasSuffix(entry, ".sql") || !strings.ContainsAny(filepath.Base(entry)[:1], "0123456789")
	}) {
		return []string{filepath.Join(root, "[0-9]*.sql")} // so that later ones belong to it
	}
	return entries
}
