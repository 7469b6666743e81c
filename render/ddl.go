package render

import (
	"fmt"

	"lockscope/analyze"
	"lockscope/rules"
)

// ddlLines says how a change to a table is made, and why.
func ddlLines(d *analyze.DDL) ([]string, tone) {
	how := map[rules.Algorithm]string{rules.Instant: "instant", rules.InPlace: "in place", rules.Copying: "by a copy"}[d.Algorithm]
	if d.Algorithm == rules.InPlace {
		how += map[bool]string{true: ", and rebuilds the table", false: ", without a rebuild"}[d.Rebuilds]
	}
	writes, t := "others can write meanwhile", plain
	switch {
	case d.StopsWrites():
		writes, t = "every write to "+d.Table+" waits until it is done", yellow
	case d.Brief || d.Algorithm == rules.Instant:
		writes = "writes wait only for a moment"
	}
	lines := []string{how + "; " + writes}
	if d.Clause != "" {
		lines = append(lines, fmt.Sprintf("because %s %s", shorten(d.Clause, 100), d.Reason))
	}
	if d.StopsWrites() && d.Instead != "" {
		lines = append(lines, "online instead: "+d.Instead)
	}
	return lines, t
}

// metadataWait stands for the list of who waits, since DDL holds its strongest lock only for a moment.
func (p *page) metadataWait(step analyze.Step) {
	if step.Status == analyze.Failed {
		return
	}
	p.blank()
	p.heading(bold, "Other transactions wait to")
	if step.DDL.StopsWrites() {
		p.paragraph(plain, "  ", "write to "+step.DDL.Table+", for as long as it runs")
	}
	p.paragraph(plain, "  ", "read or write "+step.DDL.Table+", even by a plain SELECT, while it waits for the exclusive metadata lock, "+
		"which it gets once every open transaction that has used the table has ended")
}
