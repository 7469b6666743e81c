package lsp

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"unicode/utf8"

	"lockscope/analyze/lint"
	"lockscope/internal/extract"
	"lockscope/source"
)

const (
	sourceName    = "lockscope"
	uncheckedCode = "unchecked"
)

var severities = map[lint.Severity]severity{lint.Error: severityError, lint.Warning: severityWarning, lint.Note: severityInformation}

// diagnostics is never nil, since an empty list is what clears the old ones.
func (v *verdict) diagnostics() []diagnostic {
	all := []diagnostic{}
	if v.err != nil {
		return append(all, v.failure()...)
	} else if v.inspection == nil {
		return all
	}
	for _, f := range v.inspection.Findings {
		if f.File == v.name() {
			all = append(all, v.ofFinding(f))
		}
	}
	return append(all, v.folded(v.unchecked())...)
}

// unchecked adds to the report's list what lint only counts, where silence would look like a pass.
func (v *verdict) unchecked() []lint.Unchecked {
	all := slices.DeleteFunc(slices.Clone(v.inspection.Unchecked), func(u lint.Unchecked) bool { return u.File != v.name() })
	for _, passed := range v.inspection.PassedOver {
		switch at := (lint.Position{Line: max(passed.Line, 1)}); {
		case passed.File != v.name():
		case passed.Line == 0 && v.hasSQL():
			all = append(all, lint.Unchecked{Position: at, Reason: "this file is passed over (" + passed.Reason + ")"})
		case passed.Line > 0 && passed.Reason == lint.OtherProduct:
			all = append(all, lint.Unchecked{Position: at, Reason: "it is written " + passed.Reason})
		}
	}
	slices.SortStableFunc(all, func(a, b lint.Unchecked) int { return a.Line - b.Line })
	return all
}

func (v *verdict) ofFinding(f lint.Finding) diagnostic {
	d := diagnostic{Range: v.document.span(f.Position), Severity: severities[f.Severity], Code: f.Rule, Source: sourceName,
		Message: f.Message + "\nhelp: " + f.Help}
	if f.Witness != nil {
		for _, other := range f.Witness.Others {
			if name, content := v.file(other.File); content != nil {
				d.Related = append(d.Related, related{location{name, content.span(other.Position)}, "the other transaction waits here"})
			}
		}
	}
	return d
}

// file gives a file of the report as the editor has it, or would on opening it; nil if its encoding leaves that in doubt.
func (v *verdict) file(name string) (uri, *text) {
	file := v.pathOf(name)
	if d := v.documentAt(file); d != nil {
		return d.uri, d.text
	}
	content, err := fs.ReadFile(v.request.Files.FS, file)
	if err != nil || !utf8.Valid(content) || strings.Contains(string(content), "\x00") {
		return uriOf(file), nil
	}
	return uriOf(file), newText(strings.TrimPrefix(string(content), byteOrderMark))
}

func (v *verdict) hint(at lint.Position, reason string) diagnostic {
	return diagnostic{Range: v.document.span(at), Severity: severityHint, Code: uncheckedCode, Source: sourceName, Message: "not checked: " + reason}
}

// folded keeps one open quote, or one table that is being typed, from marking a whole file. What it folds is counted, and linked to.
func (v *verdict) folded(all []lint.Unchecked) (shown []diagnostic) {
	const mostPerReason, most, mostLinks = 3, 10, 100
	counts, lastOf, folded := map[string]int{}, map[string]int{}, map[int]int{}
	for _, u := range all {
		if counts[u.Reason]++; counts[u.Reason] <= mostPerReason && len(shown) < most {
			lastOf[u.Reason], shown = len(shown), append(shown, v.hint(u.Position, u.Reason))
			continue
		}
		into, known := lastOf[u.Reason]
		if !known {
			into = len(shown) - 1
		}
		if folded[into]++; folded[into] <= mostLinks {
			shown[into].Related = append(shown[into].Related, related{location{v.document.uri, v.document.span(u.Position)}, "not checked: " + u.Reason})
		}
	}
	for into, count := range folded {
		shown[into].Message += fmt.Sprintf("\nand %d more below that are not checked", count)
	}
	return shown
}

// failure is an error in the file that is at fault, and in the others one line that says that they were not read.
func (v *verdict) failure() []diagnostic {
	if problem, ok := errors.AsType[*source.Error](v.err); ok && problem.File != "" && v.pathOf(problem.File) == v.document.path {
		at := lint.Position{Line: max(problem.Line, 1), Column: problem.Column}
		return []diagnostic{{Range: v.document.span(at), Severity: severityError, Source: sourceName, Message: problem.Message}}
	}
	if !v.hasSQL() {
		return nil
	}
	d := v.hint(lint.Position{Line: 1}, "")
	d.Severity, d.Message = severityInformation, "this file is not checked: "+v.err.Error()
	return []diagnostic{d}
}

func (v *verdict) hasSQL() bool {
	if !extract.Readable(v.document.path) && !v.document.isSQL {
		return false
	}
	file := extract.Files([]*source.Source{{Name: v.document.path, Text: v.document.content}})[0]
	return file.Units != nil || file.Problems != nil
}
