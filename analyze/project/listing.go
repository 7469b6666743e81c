package project

import (
	"cmp"
	"fmt"
	"path"
	"path/filepath"
	"strings"

	"lockscope/analyze/lint"
	"lockscope/internal/extract"
	"lockscope/internal/input"
	"lockscope/internal/parallel"
	"lockscope/source"
)

// listing finds the files that lint reads, and keeps a reason for each that it does not.
type listing struct {
	Request
	reader  input.Reader
	seen    map[string]bool
	folders map[string]string
	passed  []lint.PassedOver
}

func newListing(r Request) *listing {
	return &listing{Request: r, reader: input.Reader(r.Files), seen: map[string]bool{}, folders: map[string]string{}}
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
	case isFolder:
	case strings.HasSuffix(name, "_test.go"):
		reason = "for tests"
	case !extract.Readable(name):
		reason = OtherKind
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
	case !l.reader.Exists(name) && strings.ContainsAny(name, "*?[{"):
		var found []string
		found, err = l.reader.Glob(name)
		for _, file := range found {
			if l.keep(file, false) {
				names = append(names, file)
			}
		}
	case l.Tolerant && !l.reader.Exists(name):
	case l.Config.excludes(l.reader.Dir, name):
		l.pass(name, false, excluded)
	default:
		names = []string{name}
	}
	for _, other := range l.passed[before:] {
		if other.Reason == excluded {
			return names, err
		}
	}
	if names == nil && err == nil && !l.Tolerant {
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
		for _, file := range found {
			if real := l.real(file); !l.seen[real] {
				files, l.seen[real] = append(files, file), true
			}
		}
	}
	return readAll(l.reader, files)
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
