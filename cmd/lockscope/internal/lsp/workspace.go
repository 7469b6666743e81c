package lsp

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"lockscope/analyze/lint"
	"lockscope/analyze/project"
	"lockscope/analyze/setup"
	"lockscope/internal/extract"
	"lockscope/internal/input"
	"lockscope/source"
)

// state is the editor's buffers at one moment. Each change, on the disk too, makes a new one.
type state struct {
	documents map[uri]*document
	folders   []string
	// saved counts the changes that the disk has had.
	saved int
	// last is the document that was changed last.
	last uri
}

func (s *state) documentAt(file string) *document {
	for _, d := range s.documents {
		if d.path == file {
			return d
		}
	}
	return nil
}

// onlyTypedSince reports whether two states differ in nothing but the text of the document that is being typed in.
func (s *state) onlyTypedSince(earlier *state) bool {
	return s.last == earlier.last && s.saved == earlier.saved && slices.Equal(s.folders, earlier.folders) &&
		maps.EqualFunc(s.documents, earlier.documents, func(a, b *document) bool { return a == b || a.uri == s.last && a.path == b.path })
}

// workspace lints documents, one at a time.
type workspace struct {
	disk    *disk
	tracked func(dir string) func(path string) bool

	// basis has the paths that every verdict rests on: settings, schemas and baselines.
	basis sync.Map

	mu sync.Mutex
	// roots has what takes long to find out about a folder, as of one count of state.saved.
	roots map[string]*root
	saved int
	// latest is kept for the hover or the action that follows. One is enough, since it holds on to the whole project.
	latest *verdict
	// rest is the project around the document that was typed in at restOf.
	rest   *project.Rest
	restOf *state
}

type root struct {
	tracked func(path string) bool
	// inferred is set once a schema has been found in a project without settings. Until then, tried has the scripts that did not give one.
	inferred *project.Config
	notes    []string
	tried    *string
}

// verdict is what lint says of one document.
type verdict struct {
	*state
	document *document
	request  project.Request
	// inspection is nil for a document that lint does not read, and after an error.
	inspection *lint.Inspection
	notes      []string
	err        error
	// checked has the fixes that have been tried, by what they are for.
	checked map[lint.Position][]codeAction
}

// name is the document's in the report.
func (v *verdict) name() string { return v.request.Named[0] }

func (v *verdict) pathOf(name string) string {
	return input.Real(v.request.Files.FS, input.Resolve(v.request.Files.Dir, name))
}

// with answers a question about a document's verdict.
func (w *workspace) with(s *state, d *document, ask func(*verdict)) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.latest == nil || w.latest.state != s || w.latest.document != d {
		w.latest = nil
		w.latest = w.judge(s, d)
	}
	ask(w.latest)
}

// overlay lays the buffers, and then further texts, over the disk.
func (w *workspace) overlay(s *state, further map[string]string) fs.FS {
	layers := map[string]input.Layer{}
	add := func(file, content string) {
		layers[file] = input.Layer{Content: func() ([]byte, error) { return []byte(content), nil }}
	}
	for _, d := range s.documents {
		add(d.path, d.content)
	}
	for file, content := range further {
		add(file, content)
	}
	return input.NewOverlay(w.disk, layers)
}

func (w *workspace) judge(s *state, d *document) (v *verdict) {
	v = &verdict{state: s, document: d, checked: map[lint.Position][]codeAction{}}
	defer func() {
		if problem := recover(); problem != nil {
			v.inspection, v.err = nil, fmt.Errorf("internal error, which is a bug in lockscope: %v", problem)
		}
	}()
	if w.roots == nil || w.saved != s.saved {
		w.roots, w.saved = map[string]*root{}, s.saved
	}
	if v.err = w.settle(v); v.err != nil {
		return v
	}
	if d.uri == s.last {
		if w.restOf == nil || !s.onlyTypedSince(w.restOf) {
			w.rest = &project.Rest{}
		}
		v.request.Rest, w.restOf = w.rest, s
	}
	c := v.request.Config
	for _, name := range append([]string{c.File, c.Baseline}, c.Schema...) {
		if name != "" {
			w.basis.Store(v.pathOf(name), true)
		}
	}
	if extract.Readable(d.path) || d.isSQL || v.isInSchema() {
		v.inspection, v.err = inspect(v.request)
	} else if c.Baseline != "" && v.pathOf(c.Baseline) == d.path {
		v.err = (&project.Result{Report: &lint.Report{}, Dir: v.request.Files.Dir}).ApplyBaseline(v.request.Files, c.Baseline)
	}
	return v
}

func inspect(r project.Request) (*lint.Inspection, error) {
	result, inspection, err := project.Inspect(r)
	if err == nil && r.Config.Baseline != "" {
		err = result.ApplyBaseline(r.Files, r.Config.Baseline)
	}
	if err != nil {
		return nil, err
	}
	return inspection, nil
}

// isInSchema finds the changelogs, whose names do not say that they hold SQL.
func (v *verdict) isInSchema() bool {
	return slices.ContainsFunc(v.request.Config.Schema, func(name string) bool {
		sources, _ := v.request.Files.Schema(name) // the documents that need it say why it cannot be read
		return v.pathOf(name) == v.document.path ||
			slices.ContainsFunc(sources, func(text source.Source) bool { return v.pathOf(text.Name) == v.document.path })
	})
}

// settle finds the document's project and its settings, as lint does when it is run there.
func (w *workspace) settle(v *verdict) (err error) {
	r, file := &v.request, v.document.path
	r.Files = setup.Files{FS: w.overlay(v.state, nil), Dir: path.Dir(file)}
	settings, isProject := project.FindConfig(r.Files), true
	if settings != "" {
		r.Files.Dir = path.Dir(input.Resolve(r.Files.Dir, settings))
	} else {
		r.Files.Dir, isProject = v.rootOf(r.Files)
	}
	if w.roots[r.Files.Dir] == nil {
		w.roots[r.Files.Dir] = &root{tracked: w.tracked(r.Files.Dir)}
	}
	known := w.roots[r.Files.Dir]
	r.Named, r.Tracked, r.Config = []string{input.Relative(r.Files.Dir, file)}, known.tracked, project.Config{Folder: "."}
	if settings != "" {
		var text source.Source
		if text, err = r.Files.Text(filepath.Base(settings)); err == nil {
			r.Config, err = project.ParseConfig(text)
		}
		r.Files.Encoding, r.Config.Notes = r.Config.Encoding, r.Config.FailOn == string(lint.Note)
	} else if isProject {
		err = known.infer(v)
	}
	return err
}

// rootOf is the repository around a document, or else the editor's folder. A file outside both stands by itself.
func (v *verdict) rootOf(files setup.Files) (dir string, isProject bool) {
	if repository, _ := input.Reader(files).Nearest(".git"); repository != "" {
		return input.Resolve(files.Dir, repository), true
	}
	for _, folder := range v.folders {
		if input.Within(files.Dir, folder) && len(folder) > len(dir) {
			dir = folder
		}
	}
	return cmp.Or(dir, files.Dir), dir != ""
}

func (known *root) infer(v *verdict) error {
	if scripts := v.definitions(); known.inferred == nil && (known.tried == nil || *known.tried != scripts) {
		switch config, notes, err := project.Infer(v.request, "."); {
		case errors.Is(err, project.ErrNoSchema):
			known.tried = &scripts
		case err != nil:
			return err
		default:
			known.inferred = &config
			known.notes = []string{"There are no settings, so these were chosen; lockscope init writes them down. " +
				strings.Join(strings.Fields(strings.Join(notes, ". ")), " ") + "."}
		}
	}
	if known.inferred != nil {
		v.request.Config, v.request.InContext, v.notes = *known.inferred, true, known.notes
	}
	return nil
}

// definitions joins the buffers that may be on their way to being a schema.
func (s *state) definitions() (all string) {
	for _, name := range slices.Sorted(maps.Keys(s.documents)) {
		if d := s.documents[name]; input.Extension(d.path) == ".sql" && strings.Contains(strings.ToLower(d.content), "create") {
			all += d.content
		}
	}
	return all
}

// isBasic reports whether a path is one that every verdict rests on, or may become.
func (w *workspace) isBasic(name string) (basic bool) {
	w.basis.Range(func(folder, _ any) bool {
		basic = input.Within(name, folder.(string))
		return !basic
	})
	return basic || strings.HasPrefix(path.Base(name), ".lockscope")
}
