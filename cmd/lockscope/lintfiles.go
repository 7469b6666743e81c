package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
	"github.com/spf13/cobra"

	"lockscope/analyze"
	"lockscope/internal/extract"
	"lockscope/internal/git"
	"lockscope/internal/input"
)

// gitScope is what --staged and --changed-since limit a run to.
type gitScope struct {
	staged  []string
	changes git.Changes // nil without --changed-since
}

func (f *lintFlags) gitScope() (scope gitScope, err error) {
	if !f.staged && f.changedSince == "" {
		return scope, nil
	}
	repository, err := git.Open()
	if err == nil && f.changedSince != "" {
		scope.changes, err = repository.Since(f.changedSince, f.staged)
	}
	if err == nil && f.staged {
		scope.staged, err = repository.Staged()
	}
	if err == nil && f.staged {
		f.files.Overlay, err = repository.Index(func(path string) bool {
			return extract.Readable(path) || strings.Contains(filepath.Base(path), "lockscope")
		})
	}
	return scope, err
}

func absolute(path string) string {
	full, _ := filepath.Abs(path) // it fails only without a working directory, and git has found one
	return full
}

func (s gitScope) covers(at analyze.Position) bool {
	return s.changes == nil || s.changes.Touch(absolute(at.File), at.Line, at.LastLine)
}

func (f *lintFlags) readFiles(cmd *cobra.Command, args []string, config analyze.Config, scope gitScope) (sources []analyze.Source, err error) {
	switch {
	case len(args) > 0:
	case len(config.Paths) > 0:
		args = config.Paths
	default:
		args = []string{"."}
	}
	seen := map[string]bool{}
	for _, arg := range args {
		paths, err := f.expand(arg, scope)
		if err != nil {
			return nil, err
		}
		for _, path := range paths {
			if seen[filepath.Clean(path)] || config.Excludes(path) {
				continue
			}
			source, err := f.read(cmd, path)
			if err != nil {
				return nil, err
			}
			sources, seen[filepath.Clean(path)] = append(sources, source), true
		}
	}
	return sources, nil
}

// expand lists the files that an argument stands for. To name nothing is a mistake, except among staged files.
func (f *lintFlags) expand(arg string, scope gitScope) (paths []string, err error) {
	if f.staged {
		for _, path := range scope.staged {
			matches, _ := doublestar.PathMatch(absolute(arg)+"{,"+string(filepath.Separator)+"**}", path)
			inside := strings.HasPrefix(path+string(filepath.Separator), strings.TrimSuffix(absolute(arg), string(filepath.Separator))+string(filepath.Separator))
			if relative, err := filepath.Rel(absolute("."), path); (matches || inside) && err == nil && extract.Readable(path) {
				paths = append(paths, relative)
			}
		}
		return paths, nil
	}
	switch info, statErr := os.Stat(arg); {
	case statErr == nil && info.IsDir():
		paths, err = input.Walk(arg)
	case statErr == nil || !strings.ContainsAny(arg, "*?[{"):
		return []string{arg}, nil
	default:
		paths, err = doublestar.FilepathGlob(arg, doublestar.WithFilesOnly())
	}
	if paths = slices.DeleteFunc(paths, func(path string) bool { return !extract.Readable(path) }); len(paths) == 0 {
		err = errors.Join(err, fmt.Errorf("%s has no .sql, .xml or .go file", arg))
	}
	return paths, err
}
