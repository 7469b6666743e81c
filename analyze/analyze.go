// Package analyze answers questions about InnoDB's locks without a server.
//
// It is the front door, and only forwards. Each job has a package, where its types are documented:
//
//   - [explain] says what one transaction locks.
//   - [scenario] plays several sessions against each other, in one order or in all.
//   - [lint] finds risky statements, and [project] reads a repository for it.
//   - [deadlock] reads a server's deadlock reports.
//
// All start from a [setup], put their question to one deterministic model of the server, and give an [answer].
//
// Input that cannot be answered gives an [*InputError]. A statement that waits,
// or that a server would refuse with an error number, is an answer.
package analyze

import (
	"cmp"
	"io"

	"lockscope/analyze/answer"
	"lockscope/analyze/axis"
	"lockscope/analyze/deadlock"
	"lockscope/analyze/explain"
	"lockscope/analyze/internal/play"
	"lockscope/analyze/lint"
	"lockscope/analyze/project"
	"lockscope/analyze/scenario"
	"lockscope/analyze/setup"
	"lockscope/internal/hostfs"
	"lockscope/internal/input"
	"lockscope/rules"
	"lockscope/schema"
)

// Explain says which locks a transaction takes.
func Explain(q Question) (*Explanation, error) { return explain.Explain(q) }

// ExampleOf returns the question that shows a rule at work.
func ExampleOf(rule rules.Rule) Question { return explain.ExampleOf(rule) }

// Replay plays a scenario in the order given. If a step cannot be played, the steps before it come with the error.
func Replay(s Scenario) (*Result, error) { return scenario.Replay(s) }

// SearchOrders tries every interleaving of the sessions' steps, and of their statements' lock requests.
func SearchOrders(s Scenario, options SearchOptions) (*Orders, error) {
	return scenario.SearchOrders(s, options)
}

// Lint finds risky locking, from the statements and the schema, with its statistics if it has any.
func Lint(p Project) (*Report, error) {
	p.Dir = cmp.Or(p.Dir, hostfs.Dir())
	return lint.Lint(p)
}

// LintRules lists the rules, the most specific first.
func LintRules() []LintRule { return lint.Rules() }

// LintExample returns the project on which some SQL shows a rule at work.
func LintExample(rule LintRule, sql string) Project { return lint.Example(rule, sql) }

// ReadDeadlocks reads the output of SHOW ENGINE INNODB STATUS, or an error log. The schema is optional.
func ReadDeadlocks(log io.Reader, tables []Source, rows []Rows, options Options) (*DeadlockLog, error) {
	return deadlock.ReadDeadlocks(log, tables, rows, options)
}

// Tables applies sources of DDL and rows, and returns the tables as the model sees them.
// If a statement could not be applied, the other tables come with its error.
func Tables(sources []Source, options Options) (*schema.Catalog, error) {
	return play.Tables(sources, options)
}

// FindEngine returns the engine with a name, or an error that suggests the nearest.
func FindEngine(name string) (*rules.Engine, error) { return setup.FindEngine(name) }

// ParseIsolation reads an isolation level in any usual spelling, or returns an error that suggests the nearest.
func ParseIsolation(text string) (rules.Isolation, error) { return setup.ParseIsolation(text) }

// Texts gives values as a client prints them, with nil for NULL.
func Texts(values []schema.Value) []*string { return answer.Texts(values) }

// Axes lays locks out by index.
func Axes(locks []Lock, footprints []Footprint) []Axis { return axis.Axes(locks, footprints) }

// Unpaste takes the prompts, borders and remarks of a mysql client out of SQL.
func Unpaste(source Source) Source { return input.Unpaste(source) }

// ParseConfig reads settings. An unknown key is an error.
func ParseConfig(source Source) (Config, error) { return project.ParseConfig(source) }

// FailOnChoices lists what Config.FailOn can be.
func FailOnChoices() []string { return project.FailOnChoices() }
