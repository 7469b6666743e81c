package project

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"lockscope/analyze/setup"
	"lockscope/internal/extract"
	"lockscope/internal/input"
	"lockscope/internal/migrations"
	"lockscope/internal/parallel"
	"lockscope/rules"
	"lockscope/source"
)

// survey is what the files under a folder show.
type survey struct {
	usage
	reader  input.Reader
	texts   []source.Source
	scripts map[string]*script
	// sequences has the migrations by their folder.
	sequences          map[string][]string
	candidates, chosen []*candidate
	schema             trial
	engine             *rules.Engine
	engineFrom         string
}

// ErrNoSchema says that a project keeps no schema that can be read.
var ErrNoSchema = errors.New("found no schema for MySQL here")

// Survey proposes settings for the project in the working directory, and says why.
func Survey(files setup.Files) (c Config, notes []string, err error) {
	return Propose(Request{Files: files})
}

// Propose is Survey with a request's Files and Tracked. It also says how much of the SQL can be judged.
func Propose(r Request) (c Config, notes []string, err error) {
	s, c, notes, err := newSurvey(r)
	if err != nil {
		return c, nil, err
	}
	for _, root := range slices.Sorted(maps.Keys(s.sequences)) {
		if end, found := s.endOf(root); found && !c.excludes(r.Files.Dir, root) {
			c.History = append(c.History, end)
		}
	}
	result, err := Lint(Request{Files: r.Files, Tracked: r.Tracked, Config: c})
	if err != nil {
		return c, nil, err
	}
	if ends, samples := s.leftovers(result); ends != nil || samples != nil {
		c.History, c.Exclude = append(c.History, ends...), append(c.Exclude, samples...)
		if result, err = Lint(Request{Files: r.Files, Tracked: r.Tracked, Config: c}); err != nil {
			return c, nil, err
		}
	}
	if c.History != nil {
		notes = append(notes, "history: the migrations that are here now count as shipped; lint judges those that follow")
	}
	return c, append(notes, coverage(result)...), nil
}

// Infer makes Propose's choice for a run without settings, in a folder. Nothing has recorded where history ends,
// so the schema's own migrations are judged, and only the scripts that upgrade older schemas are left.
func Infer(r Request, folder string) (c Config, notes []string, err error) {
	r.Files.Dir, r.Config = input.Resolve(r.Files.Dir, folder), Config{}
	s, c, notes, err := newSurvey(r)
	if err != nil {
		return c, nil, err
	}
	for _, text := range s.texts {
		script := s.scripts[text.Name]
		if (script == nil || !script.queries && !s.isInSchema(text.Name)) &&
			(sequenceOf(text.Name) != "" || script != nil && script.defines && (isUpgrade(text.Name) || c.excludes(r.Files.Dir, text.Name)) ||
				script != nil && script.seeds()) {
			c.History = append(c.History, HistoryEnd{Path: filepath.Join(folder, text.Name), Line: lineCount(text.Text)})
		}
	}
	for i, path := range c.Schema {
		c.Schema[i] = filepath.Join(folder, path)
	}
	c.Folder, c.Exclude = folder, nil // History stands for them, whichever folder the run's own patterns start at
	return c, notes, nil
}

func newSurvey(r Request) (s *survey, c Config, notes []string, err error) {
	s = &survey{reader: input.Reader(r.Files), scripts: map[string]*script{}, sequences: map[string][]string{},
		usage: usage{prefixed: map[string]bool{}, columns: map[string]map[string]bool{}}}
	if err := s.readFiles(newListing(r)); err != nil {
		return nil, c, nil, err
	}
	s.findEngine()
	s.findCandidates()
	s.tryCandidates()
	if s.choose(); s.chosen == nil || !isClean(s.schema.failed/2, s.schema.statements) && 2*s.schema.fit < len(s.uses) && s.schema.failed > len(s.schema.tables)/2 {
		return nil, c, nil, s.noSchema()
	}
	if s.engineFrom == "" {
		s.engineOfSchema()
	}
	isolation, isolationFrom := s.findIsolation()
	c = Config{Folder: ".", Engine: s.engine.Name, Isolation: isolation, Exclude: s.copies()}
	for _, chosen := range s.chosen {
		for _, path := range chosen.paths {
			c.Schema = append(c.Schema, filepath.ToSlash(path))
		}
	}
	return s, c, append(s.reasons(),
		fmt.Sprintf("engine: %s, %s", s.engine.Name, cmp.Or(from(s.engineFrom), "the default, since nothing here names the server's version; check it")),
		fmt.Sprintf("isolation: %s, %s", isolation, cmp.Or(from(isolationFrom), "the server's default, since nothing here sets another"))), nil
}

func from(place string) string {
	if place == "" {
		return ""
	}
	return "from " + place
}

// readFiles looks further than lint does: a schema may lie among tests, and a workflow in a hidden folder.
func (s *survey) readFiles(l *listing) error {
	const largestSettings = 1 << 20
	names, _, err := s.reader.Walk(".", func(name string, isFolder bool) bool {
		if isFolder {
			return filepath.Base(name) != ".git" && !input.IsVendored(name) && !l.isIgnored(name, true) && (!input.IsHidden(name) ||
				slices.Contains([]string{".github", ".circleci", ".devcontainer", ".docker", ".ci"}, filepath.Base(name)))
		}
		if extract.Readable(name) || isSQL(name) || input.Extension(name) == ".prisma" {
			return !l.isIgnored(name, false) && !input.IsMinified(name, "")
		}
		if !isSettings(name) && (!migrations.MayBeChangelog(name) || !isUpgrade(name)) {
			return false
		}
		info, err := fs.Stat(s.reader.FS, s.reader.Path(name))
		return err == nil && info.Size() < largestSettings
	})
	foreign := input.ForOtherProducts(".", names)
	names = slices.DeleteFunc(names, func(name string) bool { return foreign[name] && !isSettings(name) })
	s.texts = make([]source.Source, len(names))
	parallel.Each(len(names), func(i int) { s.texts[i], _ = s.reader.File(names[i]) }) // lint says what cannot be read
	var code []*source.Source
	for i, text := range s.texts {
		if isSQL(text.Name) {
			if s.scripts[text.Name] = s.scan(text); s.scripts[text.Name].defines || isUpgrade(text.Name) || sequenceOf(text.Name) != "" {
				continue
			}
		}
		if extract.Readable(text.Name) && !isForTests(text.Name) && !isSeed(text.Name, false) && !isMigrationInCode(text.Name) && !strings.Contains(text.Name, "upgrade") &&
			!input.IsMinified(text.Name, text.Text) &&
			(s.scripts[text.Name] == nil || s.scripts[text.Name].queries || !strings.Contains(strings.ToLower(text.Text), "insert")) {
			code = append(code, &s.texts[i])
		}
	}
	s.read(code)
	return err
}

func (s *survey) isInSchema(name string) bool {
	return slices.ContainsFunc(s.schema.sources, func(text source.Source) bool { return text.Name == name })
}

// copies are the scripts that state the schema once more. Judged against it, they would only say that its tables exist.
func (s *survey) copies() (patterns []string) {
	for _, c := range s.candidates {
		if path := filepath.ToSlash(c.paths[0]); c.form == oneScript && c.within == "" && s.repeats(c) && !s.hasSourceOf(c) &&
			!isForTests(path) && !s.scripts[c.paths[0]].queries && (!isUpgrade(filepath.Base(path)) || 2*len(c.tables) > len(s.schema.tables)) {
			patterns = append(patterns, patternOf(path))
		}
	}
	slices.Sort(patterns)
	return patterns
}

// patternOf matches one path, and nothing of that name in another folder.
func patternOf(path string) string {
	if path = filepath.ToSlash(path); !strings.Contains(path, "/") {
		path = "./" + path
	}
	return strings.NewReplacer("*", `\*`, "?", `\?`, "[", `\[`, "{", `\{`).Replace(path)
}

// endOf is the end of history in a folder of migrations.
func (s *survey) endOf(root string) (end HistoryEnd, found bool) {
	_, left := migrations.Plan(s.sequences[root])
	names := slices.DeleteFunc(slices.Clone(s.sequences[root]), func(name string) bool { return left[name] != "" })
	if len(names) == 0 || isForTests(names[0]) || slices.ContainsFunc(names, func(name string) bool {
		return s.scripts[name] != nil && s.scripts[name].queries
	}) || !isUpgrade(root) && !slices.ContainsFunc(names, func(name string) bool {
		return s.scripts[name] == nil || s.scripts[name].defines || isDated(name)
	}) {
		return end, false
	}
	return HistoryEnd{Path: filepath.ToSlash(root), Migration: input.Relative(root, slices.MaxFunc(names, migrations.Compare))}, true
}

func isDated(name string) bool {
	digits := strings.NewReplacer("-", "", "_", "").Replace(filepath.Base(name))
	return strings.HasPrefix(digits, "20") && len(digits)-len(strings.TrimLeft(digits, "0123456789")) >= len("20240131")
}

// leftovers are the scripts that lint has something to say about and nobody runs in production again:
// migrations without a place in a sequence, and those that fill in seeds or a sample.
func (s *survey) leftovers(result *Result) (ends []HistoryEnd, samples []string) {
	const many = 10
	reports, locks := map[string]int{}, map[string]bool{}
	for _, f := range result.Findings {
		reports[f.File], locks[f.File] = reports[f.File]+1, true
	}
	for _, u := range result.Unchecked {
		reports[u.File], locks[u.File] = reports[u.File]+1, locks[u.File] || u.MayLock
	}
	for _, text := range s.texts {
		name, script, shipped := text.Name, s.scripts[text.Name], false
		switch base := filepath.Base(name); {
		case reports[name] == 0, script != nil && script.queries:
		case script == nil:
			shipped = migrations.IsChangelog(text) || reports[name] >= many && (isUpgrade(base) || strings.HasPrefix(strings.ToLower(base), "change"))
		case isUpgrade(filepath.Dir(name)), s.isInSchema(name), script.defines && (isUpgrade(base) || migrations.IsNumbered(name) || !locks[name]):
			shipped = true
		case isAside(name) || script.seeds():
			samples = append(samples, patternOf(name))
		}
		if shipped {
			ends = append(ends, HistoryEnd{Path: filepath.ToSlash(name), Line: lineCount(text.Text)})
		}
	}
	return ends, samples
}
