package explained

import (
	"encoding/csv"
	"slices"
	"strings"
)

// layout is how the lines of a table divide into its columns.
type layout struct {
	split   func(string) []string
	columns []string
	// headless is the output of mysql --skip-column-names.
	headless bool
}

var (
	bars = pattern(`\s+\|\s`)
	gaps = pattern(`\s{2,}`)
	// rowStart is an id and a select type.
	rowStart = pattern(`^[\s|"']*(?:\d+|NULL|\\N)?[\s|"',;]+(?:SIMPLE|PRIMARY|UNION|DEPENDENT|UNCACHEABLE|SUBQUERY|DERIVED|LATERAL|` +
		`MATERIALIZED|RECURSIVE|INTERSECT|EXCEPT|INSERT|REPLACE|UPDATE|DELETE)\b`)
	verticalField = pattern(`^\s*(\w+)(?::| +\|)(?: (.*))?$`)
	rowHeading    = pattern(`^\s*\*+ ?\[? ?(\d+)\. row`)
)

func splitters() []func(string) []string {
	delimited := func(comma rune) func(string) []string {
		return func(text string) []string {
			if strings.HasPrefix(text, "'") { // Workbench's "Copy Row"
				text = strings.ReplaceAll(text, "'", `"`)
			}
			r := csv.NewReader(strings.NewReader(text))
			r.Comma, r.LazyQuotes, r.TrimLeadingSpace = comma, true, comma != '\t'
			cells, _ := r.Read() // a bad line has too few
			return cells
		}
	}
	return []func(string) []string{
		func(text string) []string { return strings.Split(unboxed(text), "|") },
		delimited('\t'), delimited(','), delimited(';'),
		func(text string) []string { return gaps().Split(text, -1) },
	}
}

func unboxed(text string) string { return strings.TrimSuffix(strings.TrimPrefix(text, "|"), "|") }

// layoutOf returns the layout of a table that starts with a line, or nil.
func layoutOf(text string) *layout {
	if text = strings.TrimLeft(text, " #"); rowStart().MatchString(text) {
		columns, known := map[int]string{
			9:  "id select_type table type possible_keys key key_len ref rows extra",
			11: "id select_type table partitions type possible_keys key key_len ref rows filtered extra",
		}[strings.Count(text, "\t")]
		if !known {
			return nil
		}
		return &layout{func(text string) []string { return strings.Split(text, "\t") }, strings.Fields(columns), true}
	}
	if text = strings.ToLower(text); !strings.Contains(text, "table") {
		return nil
	}
	for _, split := range splitters() {
		columns := split(text)
		for i := range columns {
			columns[i] = strings.Trim(columns[i], " \t*`")
		}
		if slices.Contains(columns, "table") && slices.Contains(columns, "type") && slices.Contains(columns, "key") {
			return &layout{split: split, columns: columns}
		}
	}
	return nil
}

func (l *layout) cells(text string) []string {
	cells := l.split(text)
	if len(cells) > len(l.columns) && strings.Contains(text, " | ") {
		cells = bars().Split(unboxed(text), -1) // MariaDB has bars inside cells: ref|filter
	}
	if len(cells) == len(l.columns)-1 && !strings.HasPrefix(text, "|") && l.columns[len(cells)] == "extra" {
		cells = append(cells, "") // editors trim an empty last cell
	}
	return cells
}

// readTable reads a table of any delimiter, or passes over a line that starts none.
func (s *scanner) readTable() (*Plan, error) {
	first := s.lines[0]
	l := layoutOf(first.text)
	if l == nil || !l.headless {
		s.next()
	}
	if l == nil && rowStart().MatchString(first.text) && strings.ContainsAny(first.text, "0123456789") && strings.Contains(first.text, "|") {
		return nil, first.place.Errorf("this row of a plan has no heading; paste the whole table")
	} else if l == nil {
		return nil, nil
	}
	var rows []row
	for len(s.lines) > 0 {
		text := strings.TrimLeft(s.lines[0].text, " ")
		if border().MatchString(text) || strings.Trim(text, " \t,;\"") == "" {
			s.next()
			continue
		}
		cells := l.cells(text)
		if other := layoutOf(text); other != nil && !other.headless ||
			len(cells) != len(l.columns) && !rowStart().MatchString(text) && !strings.HasPrefix(text, "|") {
			break
		}
		r := row{place: s.next().place, cells: map[string]string{}}
		if len(cells) != len(l.columns) {
			return nil, r.place.Errorf("this row has %d cells, and its heading %d; if lines were wrapped or cut, end the EXPLAIN with \\G",
				len(cells), len(l.columns))
		}
		for i, cell := range cells {
			r.set(l.columns[i], cell)
		}
		rows = append(rows, r)
	}
	if rows == nil {
		return nil, first.place.Errorf("this plan has a heading and no rows")
	}
	return planOfRows(rows)
}

func startsVertical(text string) bool {
	field := verticalField().FindStringSubmatch(text)
	return field != nil && field[1] == "id" && !strings.Contains(field[2], "|")
}

// readVertical reads the rows of \G.
func (s *scanner) readVertical() (*Plan, error) {
	var rows []row
	for ; len(s.lines) > 0; s.next() {
		l := s.lines[0]
		if heading := rowHeading().FindStringSubmatch(l.text); l.text == "" || heading != nil && heading[1] != "1" {
			continue
		}
		field := verticalField().FindStringSubmatch(l.text)
		if field == nil || documentStart().MatchString(l.text) {
			break
		}
		if field[1] == "id" {
			rows = append(rows, row{cells: map[string]string{}, place: l.place})
		}
		if rows[len(rows)-1].set(field[1], field[2]); field[1] == "table" {
			rows[len(rows)-1].place = l.from(strings.Index(l.text, "table")).place
		}
	}
	if _, isPlan := rows[0].cells["select_type"]; !isPlan {
		return nil, nil // the result of another query
	}
	return planOfRows(rows)
}
