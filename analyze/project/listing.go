package project

import (
	"cmp"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"lockscope/analyze/lint"
	"lockscope/analyze/traffic"
	"lockscope/internal/extract"
	"lockscope/internal/input"
	"lockscope/internal/migrations"
	"lockscope/internal/parallel"
	"lockscope/internal/sqltext"
	"lockscope/source"
)

// listing finds the files that lint reads, and keeps a reason for each that it does not.
type listing struct {
	Request
	reader  input.Reader
	seen    map[string]bool
	folders map[string]string
	passed  []lint.PassedOver
	ignores *ignores
	// inSchema has the paths of the schema's files, which are read whatever their kind or their name.
	inSchema map[string]bool
	logs     []*traffic.Log
	// piped are the files that have been read already, to see whether they are logs.
	piped []source.Source
}

func newListing(r Request) *listing {
	return &listing{Request: r, reader: input.Reader(r.Files), seen: map[string]bool{}, folders: map[string]string{}, inSchema: map[string]bool{}}
}

func (l *listing) isIgnored(name string, isFolder bool) bool {
	if l.ignores == nil {
		l.ignores = newIgnores(l.reader)
	}
	path := l.reader.Path(name)
	return l.ignores.match(path, isFolder) && (l.Tracked == nil || !l.Tracked(path))
}

// isForTests asks about a file and each folder in its name.
func isForTests(name string) bool {
	for isFolder := false; name != "." && name != filepath.Dir(name); name, isFolder = filepath.Dir(name), true {
		if input.IsForTests(name, isFolder) {
			return true
		}
	}
	return false
}

func isSeed(name string, isFolder bool) bool {
	base := strings.ToLower(filepath.Base(name))
	if isFolder {
		return base == "seeds" || base == "seeders"
	}
	return base == "seeds.rb" || input.Extension(base) == ".sql" && !migrations.IsMigration(name) &&
		slices.ContainsFunc(input.Words(base), func(word string) bool { return word == "seed" || word == "seeds" || word == "fixtures" })
}

// isNumberedUpgrade reads names like upgrade-0007.sql and update_1.2.php.
func isNumberedUpgrade(name string) bool {
	base := strings.ToLower(filepath.Base(name))
	number := strings.IndexAny(base, "0123456789")
	if folder := filepath.Dir(name); number > 0 && input.Extension(name) == ".sql" && migrations.IsNumbered(name) &&
		(strings.HasPrefix(base[number:], "00") || isUpgrade(filepath.Join(filepath.Base(filepath.Dir(folder)), filepath.Base(folder)))) {
		return true
	}
	return number > 0 && isUpgrade(base[:number]) && len(input.Words(strings.TrimSuffix(base[:number], "v"))) <= 2 &&
		(input.Extension(name) == ".sql" || strings.ContainsAny(base[:number], "._-"))
}

// isMigrationInCode reports whether a program is a numbered step of the schema's history.
func isMigrationInCode(name string) bool {
	if isScript(name) && !strings.Contains(name, "hange") || input.Extension(name) == ".sql" || !migrations.IsNumbered(name) {
		return false
	}
	folder := filepath.Base(filepath.Dir(name))
	return isUpgrade(filepath.Join(filepath.Base(filepath.Dir(filepath.Dir(name))), folder)) || isNumberedUpgrade(name) ||
		migrations.IsMigration(name) && slices.Contains([]string{"db", "sql", "database", "schema", "install", "versions", "parts"}, folder)
}

// real is a file's path in FS, without the links in its folder's.
func (l *listing) real(name string) string {
	folder, file := path.Split(l.reader.Path(name))
	if l.folders[folder] == "" {
		l.folders[folder] = input.Real(l.reader.FS, path.Clean(folder))
	}
	return path.Join(l.folders[folder], file)
}

func (l *listing) pass(name string, isFolder bool, reason string) {
	l.passed = append(l.passed, lint.PassedOver{File: name, Folder: isFolder, Reason: reason})
}

// Reasons to pass a file over.
const (
	OtherKind = "of another kind"
	excluded  = "excluded"
	minified  = "minified"
)

// keep decides on what a walk has found.
func (l *listing) keep(name string, isFolder bool) bool {
	reason := ""
	switch {
	case filepath.Base(name) == ".git" || !isFolder && strings.HasPrefix(filepath.Base(name), ".lockscope"):
		return false
	case l.Config.excludes(l.reader.Dir, name):
		reason = excluded
	case input.IsHidden(name):
		reason = "hidden"
	case isFolder && input.IsVendored(name):
		reason = "vendored"
	case l.inSchema[l.reader.Path(name)] && isScript(name):
	case !isFolder && !extract.Readable(name):
		reason = OtherKind
	case input.IsForTests(name, isFolder):
		reason = "for tests"
	case isSeed(name, isFolder):
		reason = lint.Seeds
	case input.IsMinified(name, ""):
		reason = minified
	case l.isIgnored(name, isFolder):
		reason = "ignored by git"
	}
	if reason != "" {
		l.pass(name, isFolder, reason)
	}
	return reason == ""
}

// expand lists the files that a name stands for. To name nothing is a mistake.
func (l *listing) expand(name string) (names []string, err error) {
	before := len(l.passed)
	switch {
	case l.reader.IsFolder(name):
		var odd []string
		names, odd, err = l.reader.Walk(name, l.keep)
		for _, other := range odd {
			l.pass(other, false, "not plain files")
		}
		foreign := input.ForOtherProducts(name, names)
		names = slices.DeleteFunc(names, func(file string) bool {
			if foreign[file] = foreign[file] && !l.inSchema[l.reader.Path(file)]; foreign[file] {
				l.pass(file, false, lint.OtherProduct)
			}
			return foreign[file]
		})
	case !l.reader.Exists(name) && strings.ContainsAny(name, "*?[{"):
		var found []string
		found, err = l.reader.Glob(name)
		for _, file := range found {
			if isNamedAsLog(file) && isNamedAsLog(name) {
				other, problem := l.unlessLog(file)
				names, err = append(names, other...), cmp.Or(err, problem)
			} else if l.keep(file, false) {
				names = append(names, file)
			}
		}
	case l.Tolerant && !l.reader.Exists(name):
	case l.Config.excludes(l.reader.Dir, name):
		l.pass(name, false, excluded)
	default:
		return l.unlessLog(name)
	}
	for _, other := range l.passed[before:] {
		if other.Reason == excluded {
			return names, err
		}
	}
	if names == nil && err == nil && !l.Tolerant && l.logs == nil {
		err = fmt.Errorf("%s has no file of a kind that lint reads: %s", name, strings.Join(extract.Extensions(), " "))
	}
	return names, err
}

// read reads what some names stand for, each file once.
func (l *listing) read(names []string) ([]source.Source, error) {
	var files []string
	for _, name := range names {
		found, err := l.expand(name)
		if err != nil {
			return nil, err
		}
		if len(names) == 1 && l.Named == nil && l.Given == nil { // no other name can lead to these files
			files = found
			break
		}
		for _, file := range found {
			if real := l.real(file); !l.seen[real] {
				files, l.seen[real] = append(files, file), true
			}
		}
	}
	sources, err := readAll(l.reader, files)
	sources, l.piped = append(sources, l.piped...), nil
	return l.leaveByText(sources), err
}

// leaveByText takes out the files that only their text shows to be minified or for another product, unless they are named by themselves.
func (l *listing) leaveByText(files []source.Source) []source.Source {
	return slices.DeleteFunc(files, func(file source.Source) bool {
		reason := ""
		if input.IsMinified(file.Name, file.Text) {
			reason = minified
		} else if input.Extension(file.Name) == ".sql" && !l.inSchema[l.reader.Path(file.Name)] && isForeignScript(file) {
			reason = lint.OtherProduct
		}
		if reason == "" || l.isNamed(file.Name) {
			return false
		}
		l.pass(file.Name, false, reason)
		return true
	})
}

func isForeignScript(file source.Source) bool {
	return input.ProductOf(file.Name) == input.AnyProduct && !strings.Contains(file.Text, "`") && hasAny(file.Text, foreignSigns) &&
		!hasAny(file.Text, mysqlSigns) && sqltext.HasWord(file.Text, "table")
}

func (l *listing) isNamed(file string) bool {
	return slices.ContainsFunc(l.Named, func(name string) bool { return filepath.Clean(name) == filepath.Clean(file) })
}

// readAll reads on every core.
func readAll(reader input.Reader, files []string) ([]source.Source, error) {
	if files == nil {
		return nil, nil
	}
	sources, errs := make([]source.Source, len(files)), make([]error, len(files))
	parallel.Each(len(files), func(i int) { sources[i], errs[i] = reader.File(files[i]) })
	return sources, cmp.Or(errs...)
}
