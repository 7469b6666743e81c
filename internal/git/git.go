// Package git asks the git program how the index or a commit differs from the working tree.
package git

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"path"
	"strings"
	"sync"

	"lockscope/internal/hostfs"
	"lockscope/internal/input"
)

// Repository is a working tree. Its paths are those of hostfs.
type Repository struct {
	Root string

	// One process serves all blobs, once one is asked for.
	mu      sync.Mutex
	reader  *exec.Cmd
	asks    io.WriteCloser
	answers *bufio.Reader
}

// Open finds the repository around a folder. The caller must Close it.
func Open(dir string) (*Repository, error) {
	top, err := (&Repository{Root: dir}).run("rev-parse", "--show-toplevel")
	return &Repository{Root: hostfs.Inside(strings.TrimSuffix(top, "\n"))}, err
}

// Close ends the reading of blobs.
func (r *Repository) Close() {
	if r.reader != nil {
		_ = errors.Join(r.asks.Close(), r.reader.Wait()) // all that was wanted has been read
	}
}

func (r *Repository) command(args ...string) *exec.Cmd {
	cmd := exec.Command("git", args...)
	cmd.Dir = hostfs.Outside(r.Root)
	return cmd
}

func (r *Repository) run(args ...string) (string, error) {
	var complaint bytes.Buffer
	cmd := r.command(args...)
	cmd.Stderr = &complaint
	out, err := cmd.Output()
	if first, _, _ := strings.Cut(complaint.String(), "\n"); err != nil {
		return "", fmt.Errorf("git %s: %w: %s", args[0], err, first)
	}
	return string(out), nil
}

func (r *Repository) fields(args ...string) ([]string, error) {
	out, err := r.run(args...)
	return strings.FieldsFunc(out, func(c rune) bool { return c == 0 }), err
}

func (r *Repository) paths(args ...string) ([]string, error) {
	names, err := r.fields(args...)
	for i, name := range names {
		names[i] = path.Join(r.Root, name)
	}
	return names, err
}

// Tracked lists the files in the index.
func (r *Repository) Tracked() ([]string, error) { return r.paths("ls-files", "-z") }

// Head is the present commit, or before the first one the empty tree.
func (r *Repository) Head() (string, error) {
	id, err := r.run("rev-parse", "--verify", "--quiet", "HEAD")
	if err != nil {
		id, err = r.run("hash-object", "-t", "tree", "--stdin")
	}
	return strings.TrimSpace(id), err
}

// Base is the commit at which the present branch left a ref.
func (r *Repository) Base(ref string) (string, error) {
	const deepen = "fetch more history, with fetch-depth: 0 on GitHub, GIT_DEPTH: 0 on GitLab, or git fetch --unshallow"
	commit, err := r.run("rev-parse", "--verify", "--end-of-options", ref+"^{commit}")
	if err != nil {
		return "", fmt.Errorf("%q is no commit of this repository; if the clone is shallow, %s", ref, deepen)
	}
	base, err := r.run("merge-base", strings.TrimSpace(commit), "HEAD")
	if err == nil {
		return strings.TrimSpace(base), nil
	}
	if shallow, _ := r.run("rev-parse", "--is-shallow-repository"); strings.HasPrefix(shallow, "true") {
		return "", fmt.Errorf("this shallow clone does not reach the commit at which the branch left %s; %s", ref, deepen)
	}
	return "", fmt.Errorf("this branch and %s have no commit in common", ref)
}

// Staged lists the files that the next commit adds, changes or removes.
func (r *Repository) Staged() ([]string, error) {
	return r.paths("diff", "--cached", "--name-only", "--no-renames", "--no-relative", "-z")
}

// Layers turns the working tree into that of a commit, or for "" into the index. Untracked files become a given layer.
func (r *Repository) Layers(commit string, untracked input.Layer) (map[string]input.Layer, error) {
	layers := map[string]input.Layer{}
	others, err := r.paths("ls-files", "-z", "--others", "--exclude-standard")
	if err != nil {
		return nil, err
	}
	for _, name := range others {
		layers[name] = untracked
	}
	args := []string{"diff", "--raw", "-z", "--no-abbrev", "--no-renames", "--no-relative", "--ignore-submodules"}
	if commit != "" {
		args = append(args, commit, "--")
	}
	fields, err := r.fields(args...)
	for i := 0; i+1 < len(fields); i += 2 {
		var mode, id, ignored string
		_, _ = fmt.Sscan(fields[i], &mode, &ignored, &id) // :old-mode new-mode old-id new-id status
		switch name := path.Join(r.Root, fields[i+1]); {
		case strings.HasPrefix(mode, ":100") && strings.Trim(id, "0") != "":
			layers[name] = input.Layer{Content: func() ([]byte, error) { return r.blob(id) }}
		case mode == ":000000" && !strings.HasSuffix(fields[i], "U"): // a file in conflict is read as it is
			layers[name] = input.Layer{}
		}
	}
	return layers, err
}

func (r *Repository) blob(id string) ([]byte, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.reader == nil {
		reader := r.command("cat-file", "--batch")
		asks, errIn := reader.StdinPipe()
		answers, errOut := reader.StdoutPipe()
		if err := errors.Join(errIn, errOut, reader.Start()); err != nil {
			return nil, err
		}
		r.reader, r.asks, r.answers = reader, asks, bufio.NewReader(answers)
	}
	if _, err := fmt.Fprintln(r.asks, id); err != nil {
		return nil, err
	}
	head, _ := r.answers.ReadString('\n')
	var size int
	if _, err := fmt.Sscanf(head, id+" blob %d", &size); err != nil {
		return nil, fmt.Errorf("git does not have its content, %s", id)
	}
	content := make([]byte, size+1)
	_, err := io.ReadFull(r.answers, content)
	return content[:size], err
}
