package lint

import (
	"slices"

	"lockscope/analyze/internal/bug"
	"lockscope/analyze/setup"
	"lockscope/analyze/traffic"
	"lockscope/internal/extract"
	"lockscope/internal/input"
	"lockscope/internal/migrations"
	"lockscope/internal/sqltext"
	"lockscope/rules"
	"lockscope/source"
)

// Project is what Lint looks at.
type Project struct {
	// Schema is applied in order. Its rows count only if they are as many as a dump's.
	Schema []source.Source
	// Files are SQL, MyBatis mappers (.xml) or source code. One that is also in
	// Schema is judged against the schema as it stood at that point.
	Files []source.Source
	// Context are further files. They are reported on only where they include part of Files, or deadlock with them.
	Context []source.Source
	// Logs are judged against the schema as Schema and Files leave it. Without a Schema, the migrations in them are one.
	Logs []*traffic.Log
	// Dir is the folder that the sources' names are relative to, so that two names of one file are known for one.
	Dir string
	// Shipped has, by a file's name, the last line that is history, and so is not reported on.
	Shipped   map[string]int
	Engine    string
	Isolation rules.Isolation
	SQLMode   string
	LintOptions

	// inspection, if set, is given the statements once they are judged.
	inspection *Inspection
}

// Lint finds risky locking, from the statements and the schema, with its statistics if it has any.
func Lint(p Project) (_ *Report, err error) {
	defer bug.Guard(&err)
	given := setup.Options{Engine: p.Engine, Isolation: p.Isolation, SQLMode: p.SQLMode}
	var servers []source.Source
	for _, log := range p.Logs {
		servers = append(servers, headerOf(log))
	}
	options, header, err := setup.ReadHeaders(given, slices.Concat(servers, p.Schema, slices.DeleteFunc(slices.Clone(p.Files), isCode)))
	if err != nil {
		return nil, err
	}
	engine, isolation, err := setup.ServerOf(options)
	if err != nil {
		return nil, err
	}
	l := newLinter(engine, isolation, options.SQLMode, p.LintOptions)
	if l.measured, err = statisticsOf(p.Schema, options, header.Sizes); err != nil {
		return nil, err
	}
	q := newQueue(l, p)
	notes := header.Notes
	l.hasSchema, l.shipped = p.Schema != nil, p.Shipped
	for _, text := range p.Schema {
		if notes = append(notes, text.Notes...); !text.Outfile && !q.readSchema(&text) {
			if err := l.Apply(&text); err != nil {
				return nil, err
			}
		}
	}
	// Migrations build on each other. Without a schema, so does all plain SQL.
	ordered, left := migrations.Plan(q.scripts)
	for _, name := range ordered {
		if p.Schema == nil || migrations.IsMigration(name) {
			q.read(name, true)
		}
	}
	for _, name := range q.names {
		if file, pending := q.pending[input.Resolve(p.Dir, name)]; left[name] == "" || left[name] == migrations.Superseded {
			q.read(name, false)
		} else if pending && l.named[file.Source] {
			l.passed = append(l.passed, PassedOver{File: name, Reason: string(left[name])})
		}
	}
	for _, log := range p.Logs {
		if p.Schema == nil {
			l.define(log)
		}
	}
	l.readLogs(p.Logs)
	report := l.Report()
	p.inspection.keep(l.statements)
	for _, log := range p.Logs {
		report.Logs = append(report.Logs, LogSummary{log.Name, log.Format, log.Statements, log.Transactions, len(log.Templates), log.Fixtures})
	}
	if p.Files == nil {
		report.Isolation = l.usualIsolation()
	}
	report.EngineFrom, report.Caveats, report.Queries = header.EngineFrom, append(report.Caveats, notes...), q.queries
	return report, nil
}

func isCode(text source.Source) bool { return !extract.IsSQL(&text) }

// queue has the files that the linter has yet to read.
type queue struct {
	*linter
	dir     string
	pending map[string]extract.File
	// inSchema has the files that have been read as part of the schema.
	inSchema map[string]extract.File
	queries  int
	// names are those of all files, and scripts those of plain SQL.
	names, scripts []string
}

func newQueue(l *linter, p Project) *queue {
	q := &queue{linter: l, dir: p.Dir, pending: map[string]extract.File{}, inSchema: map[string]extract.File{}}
	l.named = map[*source.Source]bool{}
	var sources []*source.Source
	for i, text := range slices.Concat(p.Context, p.Files) { // a deadlock is reported on the later of its transactions
		sources, l.named[&text] = append(sources, &text), i >= len(p.Context)
	}
	for _, file := range extract.Files(sources) {
		name := file.Source.Name
		if l.named[file.Source] {
			q.queries += file.Queries
		}
		if file.Foreign {
			if l.named[file.Source] {
				l.passed = append(l.passed, PassedOver{File: name, Reason: OtherProduct})
			}
			continue
		}
		if q.pending[input.Resolve(p.Dir, name)], q.names = file, append(q.names, name); extract.IsSQL(file.Source) {
			q.scripts = append(q.scripts, name)
		}
	}
	return q
}

// readSchema judges a source of the schema, if its file is among those to read. It goes by the source, which may be SQL made from that file.
func (q *queue) readSchema(text *source.Source) bool {
	path := input.Resolve(q.dir, text.Name)
	if file, pending := q.pending[path]; pending {
		q.inSchema[path] = file
		delete(q.pending, path)
	}
	file, found := q.inSchema[path]
	if found {
		script := extract.Script(text)
		if text.Spans != nil {
			script.Source = &source.Source{Name: text.Name, Text: file.Source.Text, Derived: true} // where the comments are
		}
		q.Read(script, true, !q.named[file.Source])
	}
	return found
}

func (q *queue) read(name string, lasting bool) bool {
	file, found := q.pending[input.Resolve(q.dir, name)]
	if delete(q.pending, input.Resolve(q.dir, name)); found {
		q.Read(file, lasting, !q.named[file.Source])
	}
	return found
}

// Example returns the project on which some SQL shows a rule at work.
func Example(rule Rule, sql string) Project {
	return Project{
		Schema:      []source.Source{{Name: "schema.sql", Text: ExampleSchema + rule.Table}},
		Files:       []source.Source{{Name: "example.sql", Text: sql + ";\n"}},
		LintOptions: LintOptions{Notes: rule.Severity == Note},
	}
}

// NeedsContext reports whether a file's findings can depend on other files than the schema, or theirs on it.
func NeedsContext(text source.Source) bool {
	return isCode(text) || sqltext.HasWord(text.Text, "begin", "start", "autocommit")
}
