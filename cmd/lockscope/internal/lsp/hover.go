package lsp

import (
	"slices"
	"strings"

	"lockscope/render"
)

// hover returns nil where there is no statement with a plan.
func (v *verdict) hover(at position, client capabilities) (*hover, error) {
	if v.inspection == nil {
		return nil, nil
	}
	forms, err := v.inspection.Describe(v.name(), v.document.point(at))
	if err != nil || forms == nil {
		return nil, err
	}
	h, style := &hover{Range: v.document.span(forms[0].Position)}, render.Style{}
	if h.Contents.Kind = plainText; slices.Contains(client.TextDocument.Hover.ContentFormat, markdown) {
		h.Contents.Kind, style.Format = markdown, render.Markdown
	}
	var out strings.Builder
	err = render.Descriptions(&out, forms, v.inspection.Report, style)
	h.Contents.Value = out.String()
	return h, err
}
