package render

import (
	"io"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"lockscope/analyze"
)

type sarifText struct {
	Text string `json:"text"`
}

type sarifRule struct {
	ID      string    `json:"id"`
	Short   sarifText `json:"shortDescription"`
	Full    sarifText `json:"fullDescription"`
	Help    sarifText `json:"help"`
	Default struct {
		Level analyze.Severity `json:"level"`
	} `json:"defaultConfiguration"`
}

type sarifLocation struct {
	Physical struct {
		Artifact struct {
			URI string `json:"uri"`
		} `json:"artifactLocation"`
		Region struct {
			StartLine   int `json:"startLine"`
			StartColumn int `json:"startColumn"`
			EndLine     int `json:"endLine"`
			EndColumn   int `json:"endColumn"`
		} `json:"region"`
	} `json:"physicalLocation"`
}

type sarifResult struct {
	RuleID       string            `json:"ruleId"`
	RuleIndex    int               `json:"ruleIndex"`
	Level        analyze.Severity  `json:"level"`
	Message      sarifText         `json:"message"`
	Locations    []sarifLocation   `json:"locations"`
	Fingerprints map[string]string `json:"partialFingerprints"`
}

type sarifRun struct {
	Tool struct {
		Driver struct {
			Name    string      `json:"name"`
			Version string      `json:"version"`
			Rules   []sarifRule `json:"rules"`
		} `json:"driver"`
	} `json:"tool"`
	ColumnKind string        `json:"columnKind"`
	Results    []sarifResult `json:"results"`
}

// SARIF writes a SARIF 2.1.0 log. version is lockscope's own.
func SARIF(w io.Writer, r *analyze.Report, version string) error {
	all := append(analyze.LintRules(), analyze.LintRule{
		ID: uncheckedRule, Severity: analyze.SeverityNote, Summary: "SQL that could not be checked", Explanation: "The message says why.",
	})
	run := sarifRun{ColumnKind: "unicodeCodePoints"}
	run.Tool.Driver.Name, run.Tool.Driver.Version = "lockscope", version
	run.Tool.Driver.Rules = each(all, func(rule analyze.LintRule) sarifRule {
		out := sarifRule{ID: rule.ID, Short: sarifText{"Reports " + rule.Summary + "."}, Full: sarifText{oneLine(rule.Explanation)}}
		if out.Help, out.Default.Level = out.Full, rule.Severity; rule.Firing != "" {
			out.Help.Text += "\n\nReported:\n" + rule.Firing + "\n\nSilent:\n" + rule.Silent
		}
		return out
	})
	// In a message, brackets would make a link, and braces a placeholder.
	literal := strings.NewReplacer(`\`, `\\`, "[", `\[`, "]", `\]`, "{", "{{", "}", "}}").Replace
	run.Results = each(annotations(r), func(a annotation) sarifResult {
		var at sarifLocation
		uri := url.URL{Path: a.File}
		if filepath.IsAbs(a.File) {
			uri = url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(a.File, "/")}
		}
		at.Physical.Artifact.URI = uri.String()
		at.Physical.Region.StartLine, at.Physical.Region.StartColumn, at.Physical.Region.EndLine = a.Line, a.Column, a.LastLine
		at.Physical.Region.EndColumn = max(a.EndColumn, 1)
		// GitHub follows an alert from run to run by the second of these alone.
		fingerprints := map[string]string{"lockscope/v1": a.id, "primaryLocationLineHash": a.id[:16] + ":1"}
		index := slices.IndexFunc(all, func(rule analyze.LintRule) bool { return rule.ID == a.rule })
		return sarifResult{a.rule, index, a.severity, sarifText{literal(a.text)}, []sarifLocation{at}, fingerprints}
	})
	return encode(w, struct {
		Schema  string     `json:"$schema"`
		Version string     `json:"version"`
		Runs    []sarifRun `json:"runs"`
	}{"https://json.schemastore.org/sarif-2.1.0.json", "2.1.0", []sarifRun{run}})
}
