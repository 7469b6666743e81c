// Package git asks the git program what has changed. Paths are absolute.
package git

import (
	"bytes"
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

// Repository is the one around the working directory.
type Repository struct{ root string }

// Open finds the repository.
func Open() (Repository, error) {
	// The way up, unlike --show-toplevel, keeps any symbolic link in the working directory's path.
	up, err := Repository{"."}.run("rev-parse", "--show-cdup")
	if err != nil {
		return Repository{}, err
	}
	root, err := filepath.Abs(strings.TrimSpace(up))
	return Repository{root}, err
}

func (r Repository) run(args ...string) (string, error) {
	cmd := exec.Command("git", append([]string{"-c", "core.quotepath=off"}, args...)...)
	var complaint bytes.Buffer
	cmd.Dir, cmd.Stderr = r.root, &complaint
	out, err := cmd.Output()
	if first, _, _ := strings.Cut(complaint.String(), "\n"); err != nil {
		return "", fmt.Errorf("git %s: %w: %s", args[0], err, first)
	}
	return string(out), nil
}

func (r Repository) paths(args ...string) (paths []string, err error) {
	out, err := r.run(append(args, "-z")...)
	for name := range strings.FieldsFuncSeq(out, func(c rune) bool { return c == 0 }) {
		paths = append(paths, filepath.Join(r.root, name))
	}
	return paths, err
}

// Staged lists the files that the next commit adds or changes.
func (r Repository) Staged() ([]string, error) {
	return r.paths("diff", "--cached", "--name-only", "--no-relative", "--diff-filter=d")
}

// Index has the staged content of each wanted file where that differs from the working tree, and nil for one that is not tracked.
func (r Repository) Index(wanted func(path string) bool) (map[string]*string, error) {
	contents := map[string]*string{}
	untracked, err := r.untracked()
	if err != nil {
		return nil, err
	}
	for _, path := range untracked {
		contents[path] = nil
	}
	changed, err := r.paths("diff", "--name-only", "--no-relative")
	for _, path := range changed {
		if name, _ := filepath.Rel(r.root, path); err == nil && wanted(path) {
			contents[path] = new("")
			*contents[path], err = r.run("cat-file", "blob", ":0:"+filepath.ToSlash(name))
		}
	}
	return contents, err
}

func (r Repository) untracked() ([]string, error) {
	return r.paths("ls-files", "--others", "--exclude-standard")
}

// Changes has the first and last line of each changed stretch, by file.
type Changes map[string][][2]int

// Touch reports whether any of some lines of a file has changed.
func (c Changes) Touch(path string, first, last int) bool {
	for _, lines := range c[path] {
		if lines[0] <= last && first <= lines[1] {
			return true
		}
	}
	return false
}

// Since compares the working tree, or with staged set the index, with where its branch left a commit.
func (r Repository) Since(ref string, staged bool) (Changes, error) {
	commit, err := r.run("rev-parse", "--verify", "--end-of-options", ref+"^{commit}")
	if err != nil {
		return nil, fmt.Errorf("%q is no commit of this repository; a shallow clone may lack it", ref)
	}
	if base, err := r.run("merge-base", strings.TrimSpace(commit), "HEAD"); err == nil {
		commit = base
	}
	args := []string{"diff", "--unified=0", "--no-color", "--no-ext-diff", "--no-textconv", "--no-relative", "--text", "--find-renames", "--src-prefix=a/", "--dst-prefix=b/"}
	if staged {
		args = append(args, "--cached")
	}
	diff, err := r.run(append(args, strings.TrimSpace(commit), "--")...)
	if err != nil {
		return nil, err
	}
	changes := r.parse(diff)
	untracked, err := r.untracked()
	for _, path := range untracked {
		changes[path] = [][2]int{{0, math.MaxInt}}
	}
	return changes, err
}

func (r Repository) parse(diff string) Changes {
	changes, path, inHeader := Changes{}, "", false
	hunk := regexp.MustCompile(`^@@ -\S+ \+(\d+)(?:,(\d+))? @@`)
	for line := range strings.SplitSeq(diff, "\n") {
		switch name, isName := strings.CutPrefix(line, "+++ "); {
		case strings.HasPrefix(line, "diff --git "):
			inHeader = true
		case isName && inHeader:
			name = strings.TrimSuffix(name, "\t")
			if plain, err := strconv.Unquote(name); err == nil {
				name = plain
			}
			path, inHeader = filepath.Join(r.root, strings.TrimPrefix(name, "b/")), false
		case strings.HasPrefix(line, "@@") && hunk.MatchString(line):
			match := hunk.FindStringSubmatch(line)
			first, _ := strconv.Atoi(match[1])
			count, err := strconv.Atoi(match[2])
			if err != nil {
				count = 1
			}
			changes[path] = append(changes[path], [2]int{first, first + max(count, 1) - 1}) // a removal touches the line before it
		}
	}
	return changes
}
