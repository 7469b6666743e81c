package main

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"lockscope/analyze/project"
	"lockscope/analyze/setup"
	"lockscope/internal/extract"
	"lockscope/internal/git"
	"lockscope/internal/input"
)

// change is what --staged, --changed-since or --hook ask about.
type change struct {
	*git.Repository
	// base is the commit before it. staged says that it ends at the index, and not at the working tree.
	base   string
	staged bool
	// only, if not nil, has all the files that differ.
	only []string
}

// openChange returns nil if the whole project is asked about. Otherwise the caller must Close it.
func (f *lintFlags) openChange() (c *change, err error) {
	ref, staged := f.changedSince, f.staged
	if f.hook {
		ref = cmp.Or(ref, os.Getenv("PRE_COMMIT_FROM_REF"))
	}
	if ref == "" && !staged && !f.hook {
		return nil, nil
	}
	c = &change{staged: staged}
	if c.Repository, err = git.Open(f.files.Dir); err != nil {
		return nil, err
	}
	if ref != "" {
		c.base, err = c.Base(ref)
		return c, err
	}
	if c.only, err = c.Staged(); err != nil {
		return nil, err
	}
	// git gives its hooks that variable. Without it and with nothing staged, this is pre-commit run --all-files.
	if !staged && len(c.only) == 0 && os.Getenv("GIT_INDEX_FILE") == "" {
		return nil, nil
	}
	c.staged, c.only = true, append([]string{}, c.only...)
	c.base, err = c.Head()
	return c, err
}

func (c *change) files(now setup.Files, commit string) (setup.Files, error) {
	layers, err := c.Layers(commit, input.Layer{Unlisted: c.staged})
	now.FS = input.NewOverlay(now.FS, layers)
	return now, err
}

// bearsOn reports whether the change may alter a project's findings.
func (c *change) bearsOn(r project.Request) bool {
	read := slices.Concat(r.Config.Schema, []string{r.Config.Baseline, r.Config.File})
	return c.only == nil || slices.ContainsFunc(c.only, func(path string) bool {
		return extract.Readable(path) || slices.ContainsFunc(read, func(name string) bool {
			return name != "" && input.Within(path, input.Real(r.Files.FS, input.Resolve(r.Files.Dir, name)))
		})
	})
}

// trackedBy asks git for its files only once that matters. Outside a repository none is tracked.
func trackedBy(dir string) func(path string) bool {
	tracked := sync.OnceValue(func() []string {
		repository, err := git.Open(dir)
		if err != nil {
			return nil
		}
		paths, _ := repository.Tracked() // without them, the ignore files alone decide
		slices.Sort(paths)
		return paths
	})
	return func(path string) bool {
		_, isFile := slices.BinarySearch(tracked(), path)
		at, _ := slices.BinarySearch(tracked(), path+"/")
		return isFile || at < len(tracked()) && strings.HasPrefix(tracked()[at], path+"/")
	}
}

// repositoryRoot names the folder that CI systems read paths from.
func repositoryRoot(files setup.Files, config project.Config) string {
	if root, _ := input.Reader(files).Nearest(".git"); root != "" {
		return root
	}
	for _, variable := range []string{"GITHUB_WORKSPACE", "CI_PROJECT_DIR"} {
		if root := os.Getenv(variable); filepath.IsAbs(root) && input.Within(files.Dir, input.Resolve(".", root)) {
			return root
		}
	}
	return config.Folder
}
