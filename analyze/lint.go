package analyze

import (
	"cmp"
	"path/filepath"
	"slices"

	"lockscope/analyze/internal/lint"
	"lockscope/internal/extract"
	"lockscope/internal/input"
	"lockscope/internal/sqltext"
	"lockscope/rules"
)

// The types of lint's questions and answers.
type (
	// LintOptions are a project's choices.
	LintOptions = lint.Options
	// Report is what Lint found.
	Report = lint.Report
	// Finding is a risky statement.
	Finding = lint.Finding
	// Unchecked is SQL that could not be judged.
	Unchecked = lint.Unchecked
	// Position is a place in a file.
	Position = lint.Position
	// Witness is a deadlock that the model has played, on rows that it made up.
	Witness = lint.Witness
	// WitnessStep is a statement of a Witness.
	WitnessStep = lint.WitnessStep
	// LintRule is a kind of finding, with its documentation.
	LintRule = lint.Rule
	// Severity is how much a finding matters.
	Severity = lint.Severity
)

// The severities.
const (
	SeverityError   = lint.Error
	SeverityWarning = lint.Warning
	SeverityNote    = lint.Note
	SeverityOff     = lint.Off
)

// LintExampleSchema is what the lint rules' examples run on.
const LintExampleSchema = lint.ExampleSchema

// LintRules lists the rules, the most specific first.
func LintRules() []LintRule { return lint.Rules() }

// Project is what Lint looks at.
type Project struct {
	// Schema is applied in order. Its rows are not read.
	Schema []Source
	// Files are SQL, MyBatis mappers (.xml) or Go source (.go). One that is also in
	// Schema is judged against the schema as it stood at that point.
	Files     []Source
	Engine    string
	Isolation rules.Isolation
	LintOptions
}

// Lint finds risky locking, from the schema and the statements alone.
func Lint(p Project) (_ *Report, err error) {
	defer guard(&err)
	options, header, err := withHeaders(Options{Engine: p.Engine, Isolation: p.Isolation}, slices.Concat(p.Schema, p.Files))
	if err != nil {
		return nil, err
	}
	engine, isolation, err := serverOf(options)
	if err != nil {
		return nil, err
	}
	sources := make([]*sqltext.Source, len(p.Files))
	for i, file := range p.Files {
		sources[i] = &file
	}
	pending := map[string]extract.File{}
	var names []string
	for _, file := range extract.Files(sources) {
		pending[absolute(file.Source.Name)], names = file, append(names, file.Source.Name)
	}
	linter := lint.New(engine, isolation, p.LintOptions)
	read := func(name string, lasting bool) bool {
		file, found := pending[absolute(name)]
		if delete(pending, absolute(name)); found {
			linter.Read(file, lasting)
		}
		return found
	}
	var notes []string
	for _, source := range p.Schema {
		if notes = append(notes, source.Notes...); !read(source.Name, true) {
			if err := linter.Apply(&source); err != nil {
				return nil, err
			}
		}
	}
	// Migrations build on each other. Without a schema, so does all plain SQL.
	for _, name := range input.InOrder(names) {
		if file := pending[absolute(name)]; file.Source != nil && extract.IsSQL(file.Source) && (p.Schema == nil || input.IsMigration(name)) {
			read(name, true)
		}
	}
	for _, name := range names {
		if !input.Undoes(name) {
			read(name, false)
		}
	}
	report := linter.Report()
	report.EngineFrom, report.Caveats = header.origin, slices.Concat(report.Caveats, header.notes, notes)
	return report, nil
}

func absolute(path string) string {
	full, _ := filepath.Abs(path) // without a working directory, names are compared as they are
	return cmp.Or(full, path)
}

// LintExample returns the project on which some SQL shows a rule at work.
func LintExample(rule LintRule, sql string) Project {
	return Project{
		Schema: []Source{{Name: "schema.sql", Text: LintExampleSchema}}, Files: []Source{{Name: "example.sql", Text: sql + ";\n"}},
		LintOptions: LintOptions{Notes: rule.Severity == SeverityNote},
	}
}
