// Package migrations reads a schema as projects keep it, and gives it as SQL in the order in which their tool applies it.
package migrations

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"lockscope/internal/input"
	"lockscope/source"
)

// Read reads a file of SQL, a folder or a glob of migrations, Rails' or Prisma's schema, or a Liquibase changelog.
func Read(r input.Reader, name string) (sources []source.Source, err error) {
	var all []string
	switch {
	case r.IsFolder(name):
		all, err = r.Own(name)
	case !r.Exists(name) && strings.Contains(name, "*"):
		if all, err = r.Glob(name); all == nil && err == nil {
			err = &source.Error{File: name, Message: "no file matches"}
		}
		name, _ = doublestar.SplitPattern(filepath.ToSlash(name))
	default:
		return readFile(r, name)
	}
	if err != nil {
		return nil, err
	}
	foreign := input.ForOtherProducts(name, all)
	if own := slices.DeleteFunc(slices.Clone(all), func(file string) bool { return foreign[file] }); len(own) > 0 {
		all = own
	}
	if sources, err = readConverted(r, name, all); sources != nil || err != nil {
		return sources, err
	}
	names, notes, err := list(r, name, all)
	if err != nil {
		return nil, err
	}
	if sources, err = readScripts(r, name, names); err != nil {
		return nil, err
	}
	sources[0].Notes = append(sources[0].Notes, notes...)
	return withoutSubfolders(name, sources), nil
}

func readFile(r input.Reader, name string) ([]source.Source, error) {
	extension := input.Extension(name)
	if extension != ".rb" && extension != ".prisma" && !MayBeChangelog(name) {
		return readScripts(r, name, []string{name})
	}
	text, err := r.File(name)
	switch {
	case err != nil:
		return nil, err
	case extension == ".rb":
		text, err = fromRails(text)
		return []source.Source{text}, err
	case extension == ".prisma":
		return fromPrisma([]source.Source{text})
	case IsChangelog(text):
		return readChangelogs(r, []string{name})
	}
	return readScripts(r, name, []string{name})
}

func readChangelogs(r input.Reader, names []string) ([]source.Source, error) {
	c := newChangelog(r)
	for _, name := range names {
		if err := c.include(name); err != nil {
			return nil, err
		}
	}
	if c.sources == nil {
		return nil, &source.Error{File: names[0], Message: "this changelog has no changeset"}
	}
	return c.sources, nil
}

// readConverted reads a folder that Liquibase's changelogs or Prisma's files speak for. It returns nil for any other.
func readConverted(r input.Reader, folder string, all []string) ([]source.Source, error) {
	var changelogs, scripts []string
	var models []source.Source
	included := map[string]bool{}
	for _, name := range all {
		if extension := input.Extension(name); extension == ".sql" {
			scripts = append(scripts, name)
		} else if extension == ".prisma" || MayBeChangelog(name) {
			text, err := r.File(name)
			if err == nil && extension == ".prisma" {
				models = append(models, text)
			} else if IsChangelog(text) {
				changelogs = append(changelogs, name)
				AddIncluded(r, text, included)
			}
		}
	}
	if changelogs == nil {
		if models != nil {
			return fromPrisma(models)
		}
		return nil, nil
	}
	isIncluded := func(name string) bool { return included[r.Path(name)] }
	roots, _ := Plan(slices.DeleteFunc(slices.Clone(changelogs), isIncluded))
	sources, err := readChangelogs(r, append(roots, changelogs...))
	if left := slices.DeleteFunc(scripts, isIncluded); err == nil && len(left) > 0 {
		sources[0].Notes = append(sources[0].Notes, listed(folder, "scripts that no changelog includes, which are not applied", left))
	}
	return sources, err
}

// AddIncluded adds what a changelog includes to a set of paths.
func AddIncluded(r input.Reader, changelog source.Source, included map[string]bool) {
	if own := r.Path(changelog.Name); !included[own] && (strings.Contains(changelog.Text, "include") || strings.Contains(changelog.Text, "sqlFile")) {
		for path := range filesOf(r, changelog.Name) {
			included[path] = included[path] || path != own
		}
	}
}

// withoutSubfolders follows goose and sql-migrate, which do not look into them.
func withoutSubfolders(folder string, sources []source.Source) []source.Source {
	isBelow := func(text source.Source) bool { return filepath.Dir(text.Name) != filepath.Clean(folder) }
	if !slices.ContainsFunc(sources, isBelow) || !slices.ContainsFunc(sources, func(text source.Source) bool {
		return !isBelow(text) && (strings.Contains(text.Text, "+goose Up") || strings.Contains(text.Text, "+migrate Up"))
	}) {
		return sources
	}
	notes := sources[0].Notes
	sources[0].Notes = nil
	sources = slices.DeleteFunc(sources, isBelow)
	sources[0].Notes = append(sources[0].Notes, notes...)
	return sources
}

func readScripts(r input.Reader, name string, names []string) (sources []source.Source, err error) {
	for _, file := range names {
		text, err := r.File(file)
		if err != nil {
			return nil, err
		}
		if text.Outfile = file != name && input.Extension(file) == ".txt"; !text.Outfile {
			text = input.WithoutPrefixes(input.Unpaste(text))
		}
		if strings.HasPrefix(text.Text, "<?xml") && strings.Contains(text.Text, "<mysqldump") {
			return nil, &source.Error{File: file, Message: "this is the output of mysqldump --xml; dump it again without that option"}
		}
		sources = append(sources, text)
	}
	return sources, nil
}

func listed(folder, what string, files []string) string {
	names := slices.Clone(files[:min(len(files), 5)])
	for i, name := range names {
		names[i] = filepath.Base(name)
	}
	return fmt.Sprintf("%s has %s: %s.", folder, what, strings.Join(names, ", "))
}

func list(r input.Reader, folder string, all []string) (names, notes []string, err error) {
	var code, packed, rows []string
	for _, name := range all {
		switch extension, base := input.Extension(name), filepath.Base(name); {
		case extension == ".sql" || extension == ".ddl":
			names = append(names, name)
		case extension == ".txt" && r.Exists(strings.TrimSuffix(name, ".txt")+".sql") && !hasVersion(name): // as mysqldump --tab writes them
			rows = append(rows, name)
		case slices.Contains([]string{".zst", ".tsv", ".dat"}, extension):
			packed = append(packed, base)
		case slices.Contains([]string{".go", ".java", ".kt", ".xml", ".yaml", ".rb", ".php", ".py", ".js", ".ts"}, extension) &&
			hasVersion(name):
			code = append(code, base)
		}
	}
	note := func(what string, files []string) {
		if files != nil {
			notes = append(notes, listed(folder, what, files))
		}
	}
	ordered, left := Plan(names)
	note("migrations that are not SQL, and are not applied", code)
	note("files that are not read; unpack them, or give them to --rows", packed)
	var strays []string
	for _, name := range names {
		if left[name] == Unpaired {
			strays = append(strays, filepath.Base(name))
		}
	}
	note("files that are taken to undo a migration, though it is not there", strays)
	if ordered == nil {
		err = &source.Error{File: folder, Message: strings.TrimSpace("the folder holds no .sql file to apply. " + strings.Join(notes, " "))}
	}
	return append(ordered, rows...), notes, err
}
