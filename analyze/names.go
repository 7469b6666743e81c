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

type (
	// InputError is [source.Error].
	InputError = source.Error
	// Source is [source.Source].
	Source = source.Source
)

type (
	// Options is [setup.Options].
	Options = setup.Options
	// Rows is [setup.Rows].
	Rows = setup.Rows
)

type (
	// Access is [answer.Access].
	Access = answer.Access
	// Deadlock is [answer.Deadlock].
	Deadlock = answer.Deadlock
	// Entry is [answer.Entry].
	Entry = answer.Entry
	// Extent is [answer.Extent].
	Extent = answer.Extent
	// Verdict is [explain.Verdict].
	Verdict = explain.Verdict
	// Footprint is [answer.Footprint].
	Footprint = answer.Footprint
	// Lock is [answer.Lock].
	Lock = answer.Lock
	// Outcome is [answer.Outcome].
	Outcome = answer.Outcome
	// Point is [answer.Point].
	Point = answer.Point
	// Result is [answer.Result].
	Result = answer.Result
	// DDL is [answer.DDL].
	DDL = answer.DDL
	// Origin is [answer.Origin].
	Origin = answer.Origin
	// Run is [answer.Run].
	Run = answer.Run
	// Status is [answer.Status].
	Status = answer.Status
	// Step is [answer.Step].
	Step = answer.Step
	// Wait is [answer.Wait].
	Wait = answer.Wait
)

// Their constants.
const (
	Failed  = answer.Failed
	OK      = answer.OK
	Paused  = answer.Paused
	Waiting = answer.Waiting
)

type (
	// Difference is [explain.Difference].
	Difference = explain.Difference
	// Explanation is [explain.Explanation].
	Explanation = explain.Explanation
	// OtherEngines is [explain.OtherEngines].
	OtherEngines = explain.OtherEngines
	// OtherPlan is [explain.OtherPlan].
	OtherPlan = explain.OtherPlan
	// Question is [explain.Question].
	Question = explain.Question
)

type (
	// Expectation is [scenario.Expectation].
	Expectation = scenario.Expectation
	// Move is [scenario.Move].
	Move = scenario.Move
	// Orders is [scenario.Orders].
	Orders = scenario.Orders
	// Scenario is [scenario.Scenario].
	Scenario = scenario.Scenario
	// Schedule is [scenario.Schedule].
	Schedule = scenario.Schedule
	// SearchOptions is [scenario.SearchOptions].
	SearchOptions = scenario.SearchOptions
)

// Their constants.
const (
	DefaultBudget = scenario.DefaultBudget
)

type (
	// Finding is [lint.Finding].
	Finding = lint.Finding
	// LintOptions is [lint.LintOptions].
	LintOptions = lint.LintOptions
	// LintRule is [lint.Rule].
	LintRule = lint.Rule
	// Position is [lint.Position].
	Position = lint.Position
	// Project is [lint.Project].
	Project = lint.Project
	// Report is [lint.Report].
	Report = lint.Report
	// Severity is [lint.Severity].
	Severity = lint.Severity
	// Unchecked is [lint.Unchecked].
	Unchecked = lint.Unchecked
	// Witness is [lint.Witness].
	Witness = lint.Witness
	// WitnessStep is [lint.WitnessStep].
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

type (
	// Config is [project.Config].
	Config = project.Config
)

// Their constants.
const (
	ConfigName = project.ConfigName
)

type (
	// DeadlockLog is [deadlock.DeadlockLog].
	DeadlockLog = deadlock.DeadlockLog
	// LoggedDeadlock is [deadlock.LoggedDeadlock].
	LoggedDeadlock = deadlock.LoggedDeadlock
	// LoggedLock is [deadlock.LoggedLock].
	LoggedLock = deadlock.LoggedLock
	// LoggedTransaction is [deadlock.LoggedTransaction].
	LoggedTransaction = deadlock.LoggedTransaction
	// LoggedValue is [deadlock.LoggedValue].
	LoggedValue = deadlock.LoggedValue
	// LoggedWait is [deadlock.LoggedWait].
	LoggedWait = deadlock.LoggedWait
	// Pattern is [deadlock.Pattern].
	Pattern = deadlock.Pattern
	// PatternID is [deadlock.PatternID].
	PatternID = deadlock.PatternID
)

type (
	// Axis is [axis.Axis].
	Axis = axis.Axis
	// Tick is [axis.Tick].
	Tick = axis.Tick
)

// Their constants.
const (
	UnknownSkip = axis.UnknownSkip
)
