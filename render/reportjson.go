package render

import (
	"io"

	"lockscope/analyze"
	"lockscope/analyze/lint"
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
		each(r.Findings, func(f analyze.Finding) jsonFinding {
			return jsonFinding{positionJSON(f.Position), f.LastLine, f.Rule, f.Severity, f.Message, f.Help, f.Excerpt, f.Fingerprint,
				witnessLines(f.Witness)}
		}),
		each(r.Unchecked, func(u analyze.Unchecked) jsonUnchecked { return jsonUnchecked{positionJSON(u.Position), u.Reason} }),
		r.Caveats, r.Earlier, each(r.PassedOver, func(p lint.PassedOver) jsonPassed { return jsonPassed(p) }),
	}
}

// ReportJSON writes lint's findings as JSON.
func ReportJSON(w io.Writer, r *analyze.Report) error { return encode(w, reportJSON(r)) }
