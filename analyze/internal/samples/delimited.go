package samples

import (
	"encoding/csv"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"lockscope/internal/input"
	"lockscope/internal/sqltext"
	"lockscope/schema"
)

// header is the line of a delimited file that names the most columns.
type header struct {
	offset, line, matches int
	separator             rune
}

func findHeader(text string, table *schema.Table) (best header) {
	const titleLines = 30
	h := header{}
	for line := range strings.Lines(text) {
		if h.line++; h.line > titleLines {
			break
		}
		for _, h.separator = range ",;\t|" {
			h.matches = 0
			for heading := range strings.SplitSeq(line, string(h.separator)) {
				if columnNamed(table, strings.Trim(heading, "\"# \n")) != nil {
					h.matches++
				}
			}
			if h.matches > best.matches {
				best = h
			}
		}
		h.offset += len(line)
	}
	return best
}

func (r *reader) delimited() ([]sheet, error) {
	table, err := r.ownTable()
	if err != nil {
		return nil, err
	}
	h := findHeader(r.source.Text, table)
	if r.source.Outfile || h.matches == 0 && input.Extension(r.source.Name) != ".csv" {
		if s, ok := r.outfile(table); ok {
			return []sheet{s}, nil
		} else if r.source.Outfile {
			return nil, r.errorAt(cell{line: 1, column: 1}, "these are not rows of %s as mysqldump --tab writes them by default",
				table.Name)
		}
	}
	if h.matches == 0 {
		return nil, r.errorAt(cell{line: 1, column: 1}, "no header names a column of %s; begin with a line such as %s", table.Name,
			strings.Join(table.ColumnNames(), ","))
	}
	lines, err := r.split(r.source.Text[h.offset:], h)
	if err != nil {
		return nil, err
	}
	lines[0][0].text = strings.TrimLeft(lines[0][0].text, "# ")
	s, err := r.grid(table, lines[0], lines[1:])
	s.semicolons, s.quotesAll = h.separator == ';', true
	for _, row := range s.records {
		s.quotesAll = s.quotesAll && !slices.ContainsFunc(row.cells, func(c cell) bool { return c.form == bare })
	}
	return []sheet{s}, err
}

func (r *reader) split(text string, h header) (lines [][]cell, err error) {
	raw := strings.Split(text, "\n")
	in := csv.NewReader(strings.NewReader(text))
	padded := h.separator != '\t' && (strings.Contains(raw[0], string(h.separator)+" ") || strings.TrimSpace(raw[0]) != raw[0])
	in.Comma, in.FieldsPerRecord, in.TrimLeadingSpace = h.separator, -1, padded
	if h.separator == '\t' && !strings.Contains("\t"+strings.ReplaceAll(text, "\n", "\t"), "\t\"") {
		in.LazyQuotes = true // mysql --batch writes quotes as they are
	}
	escaped := h.separator == '\t' && looksEscaped(text)
	unescape := strings.NewReplacer(`\\`, `\`, `\t`, "\t", `\n`, "\n", `\0`, "\x00")
	for {
		fields, err := in.Read()
		if problem, ok := errors.AsType[*csv.ParseError](err); ok {
			return nil, r.errorAt(cell{line: h.line - 1 + problem.Line, column: problem.Column}, "%v", problem.Err)
		} else if errors.Is(err, io.EOF) {
			return lines, nil
		}
		cells := make([]cell, len(fields))
		for i, field := range fields {
			line, column := in.FieldPos(i)
			before := raw[line-1][:min(column-1, len(raw[line-1]))]
			c := cell{field, h.line - 1 + line, column, bare}
			switch {
			case strings.HasPrefix(raw[line-1][len(before):], `"`):
				c.form = quoted
			case padded:
				c.text = strings.TrimSpace(field)
			case escaped && field != `\N`:
				if c.text = unescape.Replace(field); c.text != field {
					r.note(`\t, \n, \0 and \\ are read as escapes, as mysql --batch writes them. If they are plain text, use CSV.`)
				}
			}
			cells[i] = c
		}
		lines = append(lines, cells)
	}
}

// looksEscaped reports whether mysql --batch may have written the text. A backslash before
// anything but its few letters shows that it has not, and so does a path such as C:\temp.
func looksEscaped(text string) bool {
	if !strings.Contains(text, `\`) || regexp.MustCompile(`(?m)(?:^|\t)[A-Za-z]:\\[^\\]`).MatchString(text) {
		return false
	}
	return !strings.Contains(regexp.MustCompile(`\\[\\tn0N]`).ReplaceAllString(text, ""), `\`)
}

func isBorder(line string) bool {
	line = strings.TrimSpace(line)
	return strings.HasPrefix(line, "+-") && strings.Trim(line, "+-") == "" ||
		strings.HasPrefix(line, "|") && strings.Contains(line, "--") && strings.Trim(line, "|-: ") == ""
}

func isRowMark(line string) bool {
	return strings.HasPrefix(strings.TrimSpace(line), "****") && strings.Contains(line, ". row ")
}

// pasted reads the mysql client's result tables, boxed or in \G form. Each is for the table after the last FROM above it.
func (r *reader) pasted() (sheets []sheet, err error) {
	var from []string
	var lines [][]cell
	vertical := false
	flush := func() {
		if lines == nil || err != nil {
			return
		}
		var s sheet
		if s.table, err = r.ownTable(from...); err == nil {
			s, err = r.grid(s.table, lines[0], lines[1:])
		}
		sheets, lines, vertical = append(sheets, s), nil, false
	}
	fromClause := regexp.MustCompile("(?i)\\bfrom\\s+(?:`?\\w+`?\\.)?`?([^\\s`;\\\\]+)")
	for n, line := range strings.Split(r.source.Text, "\n") {
		trimmed := strings.TrimSpace(line)
		name, value, isField := strings.Cut(line+" ", ": ")
		switch last := len(lines) - 1; {
		case isBorder(line), trimmed == "":
		case isRowMark(line):
			if !vertical {
				flush()
				lines, vertical = [][]cell{nil}, true
			}
			lines = append(lines, nil)
		case vertical && isField && !strings.Contains(name, ">"):
			if last == 1 {
				lines[0] = append(lines[0], cell{strings.TrimSpace(name), n + 1, 1, bare})
			}
			lines[last] = append(lines[last], cell{strings.TrimSuffix(value, " "), n + 1, len(name) + 3, bare})
		case trimmed[0] == '|':
			lines = append(lines, boxedCells(line, n+1))
		default:
			if flush(); fromClause.MatchString(line) {
				from = fromClause.FindStringSubmatch(line)[1:]
			} else if !regexp.MustCompile(`>|rows? in set|Empty set|^\s*(--|#)`).MatchString(line) && sheets != nil && err == nil {
				err = r.errorAt(cell{line: n + 1, column: 1}, "this line is no row of the table above; does a value hold a line break?")
			}
		}
	}
	flush()
	if !utf8.ValidString(r.source.Text) && err == nil {
		err = r.errorAt(cell{}, "%s", sqltext.NotUTF8)
	}
	return sheets, err
}

func boxedCells(line string, number int) (cells []cell) {
	column := strings.IndexByte(line, '|') + 2
	inner := strings.TrimSuffix(strings.TrimSpace(line[column-1:]), "|")
	separator := "|"
	if strings.HasPrefix(line[column-1:], " ") {
		separator = " | " // a bar without spaces is part of a value
	}
	for text := range strings.SplitSeq(" "+inner, separator) {
		cells = append(cells, cell{strings.TrimSpace(text), number, column, exactUnlessNull(text)})
		column += utf8.RuneCountInString(text) + len(separator)
	}
	return cells
}

// exactUnlessNull knows that the client prints NULL as that word, and the empty string as nothing.
func exactUnlessNull(text string) form {
	if strings.TrimSpace(text) == "NULL" {
		return null
	}
	return exact
}
