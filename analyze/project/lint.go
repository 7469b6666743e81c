package project

import (
	"cmp"
	"slices"

	"lockscope/analyze/lint"
	"lockscope/analyze/setup"
	"lockscope/analyze/traffic"
	"lockscope/internal/input"
	"lockscope/source"
)

// Request asks for the findings in a project, or in some of its files.
type Request struct {
	Files  setup.Files
	Config Config
	// Named are the files, folders and globs to report on; without any, those of Config. If Config has a File, the rest are read too.
	Named []string
	// InContext reads the rest though Config has no File.
	InContext bool
	// Rest, if set, keeps the rest for later requests. The caller must know that only the text of Named differs in those.
	Rest *Rest
	// Given are files to report on that FS does not have, and GivenSchema is applied after that of Config.
	Given, GivenSchema []source.Source
	// Logs are query logs that FS does not have. Those that it has are among Named.
	Logs []*traffic.Log
	// Tolerant passes over what is named and not there, as an earlier state of the project needs.
	Tolerant bool
	// JudgesHistory reports on migrations whatever Config.History says, as the question about a change needs.
	JudgesHistory bool
	// Root, if set, is the folder that the report names files from, as a CI system wants it.
	Root string
	// Tracked, if set, reports whether git has a file, or any under a folder, by its path in FS. Such a one is read though it is ignored.
	Tracked func(path string) bool
}

// Rest is the files of a project that were not named. Its zero value has yet to read them.
type Rest struct {
	files  []source.Source
	isRead bool
}

func (r *Rest) read(list *listing, names []string) (_ []source.Source, err error) {
	if r == nil {
		return list.read(names)
	}
	if !r.isRead {
		r.files, err = list.read(names)
		r.isRead = err == nil
	}
	return slices.Clone(r.files), err
}

// Result is a report, with the files that it is about.
type Result struct {
	*lint.Report
	// Dir is the folder of FS that the names in both are relative to.
	Dir    string
	Linted []source.Source
	// ORMs are those that the files use.
	ORMs []string
}

// Lint reads a project and judges it. The baseline of its settings is not applied.
func Lint(r Request) (*Result, error) { return judge(r, lint.Lint) }

// Inspect is Lint, and keeps the statements for an editor's questions. Both results share one Report.
func Inspect(r Request) (result *Result, inspection *lint.Inspection, err error) {
	result, err = judge(r, func(p lint.Project) (*lint.Report, error) {
		if inspection, err = lint.Inspect(p); err != nil {
			return nil, err
		}
		return inspection.Report, nil
	})
	return result, inspection, err
}

func judge(r Request, verdicts func(lint.Project) (*lint.Report, error)) (*Result, error) {
	c, list := r.Config, newListing(r)
	p := lint.Project{Dir: r.Files.Dir, Engine: c.Engine, Isolation: c.Isolation, SQLMode: c.SQLMode, LintOptions: c.LintOptions}
	whole, named := c.Paths, r.Named
	if whole == nil {
		whole = []string{c.Folder}
	}
	if named == nil && r.Given == nil && r.Logs == nil {
		named, list.Tolerant = whole, r.Tolerant || c.Paths == nil
	}
	var unreadable, err error
	for _, name := range c.Schema {
		sources, err := r.Files.Schema(name)
		p.Schema, unreadable = append(p.Schema, sources...), cmp.Or(unreadable, err)
	}
	for _, text := range p.Schema {
		list.inSchema[list.reader.Path(text.Name)] = true
	}
	if p.Files, err = list.read(named); err != nil {
		return nil, err
	}
	if p.Files, p.Logs = append(p.Files, r.Given...), slices.Concat(list.logs, r.Logs); p.Files == nil && p.Logs == nil {
		p.Schema = nil
	} else if unreadable != nil {
		return nil, unreadable
	}
	passed := len(list.passed)
	if list.Tolerant = true; (c.File != "" || r.InContext) && (r.Named != nil || r.Given != nil) && slices.ContainsFunc(p.Files, lint.NeedsContext) {
		if p.Context, err = r.Rest.read(list, whole); err != nil {
			return nil, err
		}
	}
	list.passed = list.passed[:passed]
	list.leaveHistory(&p)
	if p.Schema = append(p.Schema, r.GivenSchema...); r.Root != "" {
		list.nameFrom(r.Root, &p)
	}
	report, err := verdicts(p)
	if err != nil {
		return nil, err
	}
	result := &Result{report, p.Dir, p.Files, ormsIn(p.Files)}
	if caveat := ormCaveat(result.ORMs, report.Queries); caveat != "" {
		report.Caveats = append(report.Caveats, caveat)
	}
	report.PassedOver = append(list.passed, report.PassedOver...)
	return result, nil
}

// nameFrom names a project's files from another folder.
func (l *listing) nameFrom(root string, p *lint.Project) {
	p.Dir = input.Resolve(p.Dir, root)
	shipped, done := map[string]int{}, map[*source.Source]bool{}
	var rename func(text *source.Source)
	rename = func(text *source.Source) {
		if !done[text] {
			name := input.Relative(p.Dir, l.real(text.Name))
			done[text], shipped[name], text.Name = true, p.Shipped[text.Name], name
			for _, span := range text.Spans {
				rename(span.From.Source)
			}
		}
	}
	for _, sources := range [][]source.Source{p.Schema, p.Files, p.Context} {
		for i := range sources {
			rename(&sources[i])
		}
	}
	for _, log := range l.logs {
		log.Name = input.Relative(p.Dir, l.real(log.Name))
	}
	p.Shipped = shipped
}

// ApplyBaseline takes out the findings that a baseline, named as the request's files are, accepts.
func (r *Result) ApplyBaseline(files setup.Files, name string) error {
	text, err := files.Text(name)
	if err != nil {
		return err
	}
	text.Name = input.Relative(r.Dir, input.Resolve(files.Dir, name))
	return lint.ApplyBaseline(r.Dir, r.Report, text)
}
