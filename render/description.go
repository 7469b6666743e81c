package render

import (
	"io"

	"lockscope/analyze/lint"
)

// Descriptions writes the plan and the locks of a statement's forms, as a report's engine has them.
func Descriptions(w io.Writer, forms []lint.Description, r *lint.Report, style Style) error {
	return write(w, style, func(p *page) {
		for i, d := range forms {
			if i == 0 {
				p.server(r.Engine, r.EngineFrom, d.Isolation)
			}
			p.blank()
			p.description(d)
		}
	})
}

func (p *page) description(d lint.Description) {
	if d.Case != "" {
		p.heading(bold, "And "+d.Case)
	}
	p.sql(plain, "", d.SQL)
	if d.Unchecked != "" {
		p.cells(cell{"Not checked: ", bold}, cell{text: d.Unchecked})
		return
	}
	for _, access := range d.Plan {
		p.paragraph(faint, "  ", "plan: "+planOf(access))
	}
	for _, change := range d.Changes {
		lines, t := ddlLines(&change)
		for _, line := range lines {
			p.paragraph(t, "  ", line)
		}
		p.paragraph(plain, "  ", "every read and write of "+change.Table+" waits behind it while it waits for the exclusive metadata lock")
	}
	p.blank()
	if d.Locks != nil {
		p.heading(bold, "On large tables, this locks")
	} else if d.Changes == nil && d.Caveats == nil {
		p.line(plain, "No entry or gap is locked.")
	}
	for _, sentence := range d.Locks {
		p.paragraph(plain, "  ", sentence)
	}
	p.caveats(d.Caveats)
}
