package render

import (
	"io"

	"lockscope/analyze"
	"lockscope/analyze/lint"
	"lockscope/analyze/traffic"
	"lockscope/rules"
)

type jsonPosition struct {
	File   string `json:"file"`
	Line   int    `json:"line"`
	Column int    `json:"column"`
}

type jsonFinding struct {
	jsonPosition
	EndLine     int              `json:"end_line"`
	Rule        string           `json:"rule"`
	Severity    analyze.Severity `json:"severity"`
	Message     string           `json:"message"`
	Help        string           `json:"help"`
	Excerpt     string           `json:"excerpt"`
	Fingerprint string           `json:"fingerprint"`
	Schedule    []string         `json:"schedule,omitempty"`
	Origin      string           `json:"origin,omitempty"`

	Transactions []jsonParty   `json:"transactions,omitempty"`
	Also         []jsonParty   `json:"also,omitempty"`
	Alike        []jsonParty   `json:"alike,omitempty"`
	Scenario     *jsonScenario `json:"scenario,omitempty"`
	Cures        []jsonCure    `json:"cures,omitempty"`
}

type jsonParty struct {
	File       string   `json:"file"`
	Line       int      `json:"line"`
	Session    string   `json:"session"`
	Runs       int      `json:"runs,omitempty"`
	Origin     string   `json:"origin,omitempty"`
	Statements []string `json:"statements"`
}

type jsonLog struct {
	File         string         `json:"file"`
	Format       traffic.Format `json:"format"`
	Statements   int            `json:"statements"`
	Transactions int            `json:"transactions"`
	Templates    int            `json:"templates"`
	Fixtures     int            `json:"fixtures"`
}

func findingJSON(f analyze.Finding) jsonFinding {
	j := jsonFinding{jsonPosition: positionJSON(f.Position), EndLine: f.LastLine, Rule: f.Rule, Severity: f.Severity, Message: f.Message,
		Help: f.Help, Excerpt: f.Excerpt, Fingerprint: f.Fingerprint, Schedule: witnessLines(f.Witness), Origin: f.Origin}
	if w := f.Witness; w != nil && w.Scenario != nil {
		party := func(t lint.Transaction) jsonParty {
			return jsonParty{t.File, t.Line, t.Session, t.Runs, t.Origin, t.Statements}
		}
		j.Transactions, j.Also, j.Alike = each(w.Transactions[:], party), each(w.Also, party), each(w.Alike, party)
		j.Scenario, j.Cures = scenarioJSON(w.Scenario), each(w.Cures, cureJSON)
	}
	return j
}

type jsonUnchecked struct {
	jsonPosition
	Reason string `json:"reason"`
}

type jsonReport struct {
	Version    int             `json:"version"`
	Engine     string          `json:"engine"`
	EngineFrom string          `json:"engine_from,omitempty"`
	Isolation  rules.Isolation `json:"isolation"`
	Checked    int             `json:"checked"`
	Ignored    int             `json:"ignored"`
	Findings   []jsonFinding   `json:"findings"`
	Unchecked  []jsonUnchecked `json:"unchecked"`
	Caveats    []string        `json:"caveats,omitempty"`
	Earlier    int             `json:"earlier,omitempty"`
	PassedOver []jsonPassed    `json:"passed_over"`
	Logs       []jsonLog       `json:"logs,omitempty"`
}

type jsonPassed struct {
	File   string `json:"file"`
	Folder bool   `json:"folder,omitempty"`
	Line   int    `json:"line,omitempty"`
	Reason string `json:"reason"`
}

func positionJSON(at analyze.Position) jsonPosition { return jsonPosition{at.File, at.Line, at.Column} }

func reportJSON(r *analyze.Report) jsonReport {
	return jsonReport{
		jsonVersion, r.Engine.Name, r.EngineFrom, r.Isolation, r.Checked, r.Ignored,
		each(r.Findings, findingJSON),
		each(r.Unchecked, func(u analyze.Unchecked) jsonUnchecked { return jsonUnchecked{positionJSON(u.Position), u.Reason} }),
		r.Caveats, r.Earlier, each(r.PassedOver, func(p lint.PassedOver) jsonPassed { return jsonPassed(p) }),
		each(r.Logs, func(l lint.LogSummary) jsonLog { return jsonLog(l) }),
	}
}

// ReportJSON writes lint's findings as JSON.
func ReportJSON(w io.Writer, r *analyze.Report) error { return encode(w, reportJSON(r)) }
