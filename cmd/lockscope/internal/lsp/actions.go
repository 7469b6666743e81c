package lsp

import (
	"io/fs"
	"slices"
	"strings"

	"lockscope/analyze/lint"
)

// actions offers the fixes for what stands on some lines.
func (w *workspace) actions(v *verdict, asked span, client capabilities) []codeAction {
	const mostTargets = 5 // each fix costs a run of lint, and a selection may cover the file
	all, targets := []codeAction{}, 0
	if v.inspection == nil {
		return all
	}
	offer := func(at lint.Position, d func() diagnostic, drafts func() []lint.Fix) {
		if at.File != v.name() || targets == mostTargets {
			return
		}
		if r := v.document.span(at); r.End.Line < asked.Start.Line || asked.End.Line < r.Start.Line {
			return
		}
		if _, known := v.checked[at]; !known {
			v.checked[at] = w.check(v, drafts(), d(), client)
		}
		all, targets = append(all, v.checked[at]...), targets+1
	}
	for _, f := range v.inspection.Findings {
		offer(f.Position, func() diagnostic { return v.ofFinding(f) }, func() []lint.Fix { return v.inspection.Fixes(f) })
	}
	for _, u := range v.inspection.Unchecked {
		offer(u.Position, func() diagnostic { return v.hint(u.Position, u.Reason) }, func() []lint.Fix { return v.inspection.Waivers(u) })
	}
	return all
}

// check keeps, of each title, the first draft that holds when the project is linted with it.
func (w *workspace) check(v *verdict, drafts []lint.Fix, d diagnostic, client capabilities) (held []codeAction) {
	for _, fix := range drafts {
		if slices.ContainsFunc(held, func(a codeAction) bool { return a.Title == fix.Title }) {
			continue
		}
		c, fits := v.change(fix.Edits)
		if !fits || c.creates && !slices.Contains(client.Workspace.WorkspaceEdit.ResourceOperations, "create") {
			continue
		}
		r := v.request
		if c.path != v.document.path {
			r.Rest = nil
		}
		r.Files.FS = w.overlay(v.state, map[string]string{c.path: c.result})
		if after, err := inspect(r); err == nil && v.inspection.Holds(fix, after) {
			held = append(held, codeAction{Title: fix.Title, Kind: quickFix, Diagnostics: []diagnostic{d}, IsPreferred: !fix.Accepts,
				Edit: c.forClient(v.documents[c.uri], client)})
		}
	}
	return held
}

// change is some edits to one file, and the text that they leave.
type change struct {
	uri          uri
	path, result string
	edits        []textEdit
	creates      bool
}

// change fits only if the file has what each edit expects there. An escape in a string, say, may have stood for other text.
func (v *verdict) change(edits []lint.Edit) (c change, fits bool) {
	var content *text
	c.path, c.creates = v.pathOf(edits[0].File), edits[0].Creates
	c.uri, content = v.file(edits[0].File)
	if c.creates {
		if _, err := fs.Stat(v.request.Files.FS, c.path); err == nil {
			return c, false
		}
		content = newText("")
	}
	if content == nil {
		return c, false
	}
	edits = slices.SortedFunc(slices.Values(edits), func(a, b lint.Edit) int { return content.offsetOfPoint(a.Start) - content.offsetOfPoint(b.Start) })
	breaks, copied := strings.NewReplacer("\n", content.lineBreak()), 0
	for _, e := range edits {
		start, old, with := content.offsetOfPoint(e.Start), breaks.Replace(e.Old), breaks.Replace(e.New)
		if e.File != edits[0].File || start < copied || !strings.HasPrefix(content.content[start:], old) {
			return c, false
		}
		c.edits = append(c.edits, textEdit{span{content.position(start), content.position(start + len(old))}, with})
		c.result, copied = c.result+content.content[copied:start]+with, start+len(old)
	}
	c.result += content.content[copied:]
	return c, true
}

// forClient names the buffer's version where the client can take it, so that it refuses an edit that has gone stale.
func (c change) forClient(open *document, client capabilities) (edit workspaceEdit) {
	if !c.creates && !client.Workspace.WorkspaceEdit.DocumentChanges {
		return workspaceEdit{Changes: map[uri][]textEdit{c.uri: c.edits}}
	}
	target := &versioned{URI: c.uri}
	if open != nil {
		target.Version = &open.version
	}
	if c.creates {
		edit.DocumentChanges = []documentChange{{Kind: "create", URI: c.uri}}
	}
	edit.DocumentChanges = append(edit.DocumentChanges, documentChange{TextDocument: target, Edits: c.edits})
	return edit
}
