package analyze

import (
	"lockscope/analyze/answer"
	"lockscope/analyze/axis"
	"lockscope/analyze/deadlock"
	"lockscope/analyze/explain"
	"lockscope/analyze/lint"
	"lockscope/analyze/project"
	"lockscope/analyze/scenario"
	"lockscope/analyze/setup"
	"lockscope/source"
)

// Text, and errors in it.
type (
	InputError = source.Error
	Source     = source.Source
)

// What a question starts from.
type (
	Options = setup.Options
	Rows    = setup.Rows
)

// What the model says.
type (
	Access    = answer.Access
	Deadlock  = answer.Deadlock
	Entry     = answer.Entry
	Footprint = answer.Footprint
	Lock      = answer.Lock
	Outcome   = answer.Outcome
	Point     = answer.Point
	Result    = answer.Result
	Run       = answer.Run
	Status    = answer.Status
	Step      = answer.Step
	Wait      = answer.Wait
)

// Their constants.
const (
	Failed  = answer.Failed
	OK      = answer.OK
	Paused  = answer.Paused
	Waiting = answer.Waiting
)

// One transaction.
type (
	Difference   = explain.Difference
	Explanation  = explain.Explanation
	OtherEngines = explain.OtherEngines
	OtherPlan    = explain.OtherPlan
	Question     = explain.Question
)

// Several sessions.
type (
	Expectation   = scenario.Expectation
	Move          = scenario.Move
	Orders        = scenario.Orders
	Scenario      = scenario.Scenario
	Schedule      = scenario.Schedule
	SearchOptions = scenario.SearchOptions
)

// Their constants.
const (
	DefaultBudget = scenario.DefaultBudget
)

// Findings.
type (
	Finding     = lint.Finding
	LintOptions = lint.LintOptions
	LintRule    = lint.Rule
	Position    = lint.Position
	Project     = lint.Project
	Report      = lint.Report
	Severity    = lint.Severity
	Unchecked   = lint.Unchecked
	Witness     = lint.Witness
	WitnessStep = lint.WitnessStep
)

// Their constants.
const (
	LintExampleSchema = lint.ExampleSchema
	SeverityError     = lint.Error
	SeverityNote      = lint.Note
	SeverityOff       = lint.Off
	SeverityWarning   = lint.Warning
)

// Settings.
type (
	Config = project.Config
)

// Their constants.
const (
	ConfigName = project.ConfigName
)

// A server's reports.
type (
	DeadlockLog       = deadlock.DeadlockLog
	LoggedDeadlock    = deadlock.LoggedDeadlock
	LoggedLock        = deadlock.LoggedLock
	LoggedTransaction = deadlock.LoggedTransaction
	LoggedValue       = deadlock.LoggedValue
	LoggedWait        = deadlock.LoggedWait
	Pattern           = deadlock.Pattern
	PatternID         = deadlock.PatternID
)

// Locks along an index.
type (
	Axis = axis.Axis
	Tick = axis.Tick
)

// Their constants.
const (
	UnknownSkip = axis.UnknownSkip
)
