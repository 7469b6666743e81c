package lint

import (
	"cmp"
	"encoding/json"
	"fmt"
	"path"
	"slices"

	"lockscope/internal/input"
	"lockscope/internal/sqltext"
	"lockscope/source"
)

// baselineVersion is the newest version of the format.
const baselineVersion = 1

// baseline lists the findings that a project has accepted for now. It has no line numbers, so it survives edits elsewhere.
type baseline struct {
	Version  int        `json:"version"`
	Findings []accepted `json:"findings"`
}

type accepted struct {
	// File is relative to the baseline's own folder, or is anyLog.
	File        string `json:"file"`
	Rule        string `json:"rule"`
	Fingerprint string `json:"fingerprint"`
}

// anyLog stands for the name of a query log, since each run of the tests may give it another.
const anyLog = "(query log)"

func acceptedAs(dir string, f Finding, baseline string) accepted {
	if f.Logged {
		return accepted{anyLog, f.Rule, f.Fingerprint}
	}
	return accepted{listedAs(dir, f.File, baseline), f.Rule, f.Fingerprint}
}

// listedAs is a file's name in a baseline. Both names are relative to dir.
func listedAs(dir, file, baseline string) string {
	return input.Relative(path.Dir(input.Resolve(dir, baseline)), input.Resolve(dir, file))
}

func parseBaseline(source source.Source) (b baseline, err error) {
	switch err = json.Unmarshal([]byte(source.Text), &b); {
	case err != nil:
		return b, &sqltext.Error{File: source.Name, Message: "this is no baseline: " + err.Error()}
	case b.Version < 1 || b.Version > baselineVersion || b.Findings == nil:
		return b, &sqltext.Error{File: source.Name, Message: fmt.Sprintf("this is no baseline of a version up to %d", baselineVersion)}
	case slices.ContainsFunc(b.Findings, func(a accepted) bool { return a.Fingerprint == "" }):
		return b, &sqltext.Error{File: source.Name, Message: "a finding of this baseline has no fingerprint"}
	}
	return b, nil
}

// ApplyBaseline takes the findings that a baseline lists out of a report, each as often as it is listed.
// The names of both are relative to the folder dir.
func ApplyBaseline(dir string, report *Report, source source.Source) error {
	b, err := parseBaseline(source)
	left := map[accepted]int{}
	for _, a := range b.Findings {
		left[a]++
	}
	report.Findings = slices.DeleteFunc(report.Findings, func(f Finding) bool {
		key := acceptedAs(dir, f, source.Name)
		if left[key] == 0 {
			return false
		}
		if !f.Logged { // a template is one, however many logs or levels it turns up in
			left[key]--
		}
		report.Ignored++
		return true
	})
	return err
}

// Baseline writes a baseline of a report's findings. Of the old one, which has
// only its Name if there is none, it keeps the entries for files that were not linted.
func Baseline(dir string, report *Report, linted []source.Source, old source.Source) ([]byte, error) {
	b := baseline{baselineVersion, []accepted{}}
	if old.Text != "" {
		var err error
		if b, err = parseBaseline(old); err != nil {
			return nil, err
		}
	}
	seen := map[string]bool{anyLog: report.Logs != nil}
	for _, source := range linted {
		seen[listedAs(dir, source.Name, old.Name)] = true
	}
	b.Findings = slices.DeleteFunc(b.Findings, func(a accepted) bool { return seen[a.File] })
	for _, f := range report.Findings {
		b.Findings = append(b.Findings, acceptedAs(dir, f, old.Name))
	}
	slices.SortFunc(b.Findings, func(x, y accepted) int {
		return cmp.Or(cmp.Compare(x.File, y.File), cmp.Compare(x.Rule, y.Rule), cmp.Compare(x.Fingerprint, y.Fingerprint))
	})
	text, err := json.MarshalIndent(b, "", "  ")
	return append(text, '\n'), err
}
