package project

import (
	"slices"

	"lockscope/analyze/lint"
	"lockscope/analyze/setup"
	"lockscope/internal/input"
	"lockscope/source"
)

// Request asks for the findings in a project, or in some of its files.
type Request struct {
	Files  setup.Files
	Config Config
	// Named are the files, folders and globs to report on; without any, those of Config. If Config has a File, the rest are read too.
	Named []string
	// Given are files to report on that FS does not have, and GivenSchema is applied after that of Config.
	Given, GivenSchema []source.Source
	// Tolerant passes over what is named and not there, as an earlier state of the project needs.
	Tolerant bool
	// Root, if set, is the folder that the report names files from, as a CI system wants it.
	Root string
	// Tracked, if set, reports whether git has a file, or any under a folder, by its path in FS. Such a one is read though it is ignored.
	Tracked func(path string) bool
}

// Result is a report, with the files that it is about.
type Result struct {
	*lint.Report
	// Dir is the folder of FS that the names in both are relative to.
	Dir    string
	Linted []source.Source
}

// Lint reads a project and judges it. The baseline of its settings is not applied.
func Lint(r Request) (*Result, error) {
	c, list := r.Config, newListing(r)
	p := lint.Project{Dir: r.Files.Dir, Engine: c.Engine, Isolation: c.Isolation, SQLMode: c.SQLMode, LintOptions: c.LintOptions}
	whole, named := c.Paths, r.Named
	if whole == nil {
		whole = []string{c.Folder}
	}
	if named == nil && r.Given == nil {
		named, list.Tolerant = whole, r.Tolerant || c.Paths == nil
	}
	var err error
	if p.Files, err = list.read(named); err != nil {
		return nil, err
	}
	p.Files = append(p.Files, r.Given...)
	passed := list.passed
	if list.Tolerant = true; c.File != "" && slices.ContainsFunc(p.Files, lint.NeedsContext) {
		if p.Context, err = list.read(whole); err != nil {
			return nil, err
		}
	}
	for _, name := range c.Schema {
		if p.Files == nil {
			break
		}
		sources, err := r.Files.Schema(name)
		if err != nil {
			return nil, err
		}
		p.Schema = append(p.Schema, sources...)
	}
	if p.Schema = append(p.Schema, r.GivenSchema...); r.Root != "" {
		p.Dir = input.Resolve(p.Dir, r.Root)
		for _, sources := range [][]source.Source{p.Schema, p.Files, p.Context} {
			for i := range sources {
				sources[i].Name = input.Relative(p.Dir, list.real(sources[i].Name))
			}
		}
	}
	report, err := lint.Lint(p)
	if err != nil {
		return nil, err
	}
	report.PassedOver = append(passed, report.PassedOver...)
	return &Result{report, p.Dir, p.Files}, nil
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
