package samples

import (
	"slices"
	"strings"

	"lockscope/schema"
)

// outfile reads what SELECT … INTO OUTFILE and mysqldump --tab write: no header, and a
// backslash before a value's own tabs and line breaks. ok says that every line fits the table.
func (r *reader) outfile(table *schema.Table) (s sheet, ok bool) {
	lines := splitOutfile(r.source.Text)
	stored := slices.DeleteFunc(slices.Clone(table.Declared()), func(c *schema.Column) bool { return c.Generated != nil })
	for _, columns := range [][]*schema.Column{table.Declared(), table.Visible(), stored} {
		if slices.ContainsFunc(lines, func(line []cell) bool { return len(line) != len(columns) }) ||
			len(columns) == 1 && !r.source.Outfile {
			continue
		}
		s = sheet{table: table, outfile: r.source.Outfile}
		for _, line := range lines {
			s.records = append(s.records, record{columns, line})
		}
		if !r.source.Outfile {
			r.note("no line names a column, so the values are taken to be in the table's order, as mysqldump --tab writes them.")
		}
		return s, true
	}
	return s, false
}

func splitOutfile(text string) (lines [][]cell) {
	var cells []cell
	var value strings.Builder
	if text != "" && !strings.HasSuffix(text, "\n") {
		text += "\n"
	}
	for i, start, line := 0, 0, 1; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\' && i+1 < len(text):
			i++
			if known := strings.IndexByte("0bnrtZ", text[i]); known >= 0 {
				value.WriteByte("\x00\b\n\r\t\x1a"[known])
			} else {
				value.WriteByte(text[i])
			}
		case c == '\t' || c == '\n':
			if cells = append(cells, cell{value.String(), line, 1, exact}); text[start:i] == `\N` {
				cells[len(cells)-1].form = null
			}
			line, start = line+strings.Count(text[start:i+1], "\n"), i+1
			if value.Reset(); c == '\n' {
				lines, cells = append(lines, cells), nil
			}
		default:
			value.WriteByte(c)
		}
	}
	return lines
}
