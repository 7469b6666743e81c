// Package samples reads sample rows from CSV, TSV, JSON, YAML and pasted result
// tables, and writes them as INSERTs. What could mean two things is an error.
package samples

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"lockscope/internal/input"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

// cell is a value as the file has it.
type cell struct {
	text         string
	line, column int
	form         form
}

// form says how much a cell's spelling tells.
type form uint8

const (
	bare   form = iota // NULL, \N or nothing may mean NULL
	quoted             // text, unless the file quotes everything
	exact              // a JSON or YAML string
	number             // a JSON or YAML number or boolean
	null
)

// sheet is the rows of one table. A record lacks the columns that take their default.
type sheet struct {
	table   *schema.Table
	records []record
	// semicolons says that the file comes from where the decimal mark is a comma.
	semicolons bool
	// quotesAll says that quotes do not tell text from NULL.
	quotesAll bool
	// outfile says that mysqldump wrote it, which does so in UTC.
	outfile bool
}

type record struct {
	columns []*schema.Column
	cells   []cell
}

type reader struct {
	source  *sqltext.Source
	catalog *schema.Catalog
	// table is the name that the user gave; "" if the file must tell.
	table string
	// zone is the one that the INSERTs will be read in.
	zone  *time.Location
	notes []string
}

// SQL returns INSERTs for the rows of a source, each on the line that it had. A source of SQL comes back as it is.
func SQL(source sqltext.Source, table string, catalog *schema.Catalog, zone *time.Location) (sqltext.Source, error) {
	r := &reader{source: &source, catalog: catalog, table: table, zone: zone}
	source.IndexLines()
	var sheets []sheet
	var err error
	switch formatOf(source) {
	case sqlFormat:
		return input.Unpaste(source), nil
	case jsonFormat:
		sheets, err = r.json()
	case yamlFormat:
		sheets, err = r.yaml()
	case pastedFormat:
		sheets, err = r.pasted()
	default:
		sheets, err = r.delimited()
	}
	var out inserts
	for _, s := range sheets {
		err = cmp.Or(err, r.write(&out, s))
	}
	return sqltext.Source{Name: source.Name, Text: out.String(), Derived: true, Notes: slices.Concat(source.Notes, r.notes)}, err
}

type format uint8

const (
	delimitedFormat format = iota
	sqlFormat
	jsonFormat
	yamlFormat
	pastedFormat
)

func formatOf(source sqltext.Source) format {
	head, extension := strings.TrimSpace(source.Text[:min(len(source.Text), 4096)]), input.Extension(source.Name)
	lexer := sqltext.Lexer{Text: source.Text}
	switch {
	case source.Outfile:
		return delimitedFormat
	case extension == ".yaml", extension == ".yml":
		return yamlFormat
	case extension == ".json", extension == ".jsonl", extension == ".ndjson", strings.HasPrefix(head, "["), strings.HasPrefix(head, "{"):
		return jsonFormat
	case lexer.Accept("insert", "into"):
		return sqlFormat
	case slices.ContainsFunc(strings.Split(head, "\n"), func(line string) bool { return isBorder(line) || isRowMark(line) }):
		return pastedFormat
	case extension == ".sql":
		return sqlFormat
	case strings.HasPrefix(head, "- "), strings.HasPrefix(head, "---\n"):
		return yamlFormat
	}
	return delimitedFormat
}

func (r *reader) errorAt(c cell, format string, args ...any) error {
	return &sqltext.Error{File: r.source.Name, Line: c.line, Column: c.column, Message: fmt.Sprintf(format, args...)}
}

// ownTable finds the table that the user named, or else one that the file itself or its name does.
func (r *reader) ownTable(named ...string) (*schema.Table, error) {
	if r.table != "" {
		return r.catalog.Find(syntax.Name{Text: r.table})
	}
	stem, _, _ := strings.Cut(filepath.Base(r.source.Name), ".")
	// Exports add a date to the table's name, or put the database before it.
	named = slices.Concat(named, []string{stem, strings.TrimRight(stem, "0123456789_- ()")},
		strings.Split(filepath.Base(r.source.Name), "."))
	for _, name := range named {
		if r.catalog.Table(name) != nil || r.catalog.Faults(name) != nil {
			return r.catalog.Find(syntax.Name{Text: name})
		}
	}
	if tables := r.catalog.Tables(); len(tables) == 1 {
		return tables[0], nil
	}
	return nil, r.errorAt(cell{}, "which table are these rows for? None is called %q; write --rows TABLE=%s", stem, r.source.Name)
}

// columnNamed finds a column by a heading such as "Created At" or "`t`.`created_at`".
func columnNamed(table *schema.Table, heading string) *schema.Column {
	heading = strings.TrimSpace(heading)
	bareName := strings.Trim(heading[strings.LastIndexByte(heading, '.')+1:], "`\"'[]")
	if column := cmp.Or(table.Column(heading), table.Column(bareName)); column != nil {
		return column
	}
	squeeze := strings.NewReplacer(" ", "", "_", "", "-", "", "\u00a0", "").Replace
	matches := slices.DeleteFunc(slices.Clone(table.Declared()),
		func(c *schema.Column) bool { return !strings.EqualFold(squeeze(c.Name), squeeze(bareName)) })
	if len(matches) == 1 {
		return matches[0]
	}
	return nil
}

func (r *reader) note(format string, args ...any) {
	if note := "In " + r.source.Name + ", " + fmt.Sprintf(format, args...); !slices.Contains(r.notes, note) {
		r.notes = append(r.notes, note)
	}
}

// columns resolves headings. One that is empty, or like no column that the others leave, gives nil.
func (r *reader) columns(table *schema.Table, headings []cell) (columns []*schema.Column, err error) {
	left := table.ColumnNames()
	for _, heading := range headings {
		column := columnNamed(table, heading.text)
		if column != nil && slices.Contains(columns, column) {
			return nil, r.errorAt(heading, "column %s is given twice", column.Name)
		}
		columns, left = append(columns, column), slices.DeleteFunc(left,
			func(name string) bool { return column != nil && name == column.Name })
	}
	for i, heading := range headings {
		if columns[i] != nil || strings.TrimSpace(heading.text) == "" {
			continue
		}
		if hint := sqltext.Suggest(heading.text, left); strings.Contains(hint, "did you mean") || len(left) == len(table.Declared()) {
			return nil, r.errorAt(heading, "unknown column %q of %s%s", heading.text, table.Name, hint)
		}
		r.note("%q is no column of %s, and is left out.", heading.text, table.Name)
	}
	for _, name := range left {
		if c := table.Column(name); c.NotNull && c.Default == nil && c.Generated == nil && !c.AutoIncrement && table.IsIndexed(c) {
			r.note("rows lack %s, which has no default. They get %s.", name, c.Type.Zero().SQL())
		}
	}
	return columns, nil
}

// grid makes a sheet of a header and the lines under it. It leaves out empty lines and repeated headers.
func (r *reader) grid(table *schema.Table, header []cell, lines [][]cell) (sheet, error) {
	s := sheet{table: table}
	columns, err := r.columns(table, header)
	if err != nil {
		return s, err
	}
	named := slices.DeleteFunc(slices.Clone(columns), func(c *schema.Column) bool { return c == nil })
	filled := func(c cell) bool { return c.form > quoted || strings.TrimSpace(c.text) != "" }
	for _, line := range lines {
		if !slices.ContainsFunc(line, filled) ||
			slices.EqualFunc(line, header, func(a, b cell) bool { return a.text == b.text }) && len(header) > 1 {
			continue
		}
		var cells []cell
		for i, c := range line {
			if i < len(columns) && columns[i] != nil {
				cells = append(cells, c)
			} else if filled(c) && (i >= len(header) || strings.TrimSpace(header[i].text) == "") {
				return s, r.errorAt(c, "the value %q has no column in the header", c.text)
			}
		}
		if len(cells) < len(named) {
			return s, r.errorAt(line[0], "this row has %d values, and the header %d", len(cells), len(named))
		}
		s.records = append(s.records, record{named, cells})
	}
	return s, nil
}

// inserts is SQL text that keeps count of its lines.
type inserts struct {
	strings.Builder
	lines int
}

func quoteName(name string) string { return "`" + strings.ReplaceAll(name, "`", "``") + "`" }

func (r *reader) write(out *inserts, s sheet) error {
	const rowsPerStatement = 1000
	v := newValues(r, s)
	var open []*schema.Column
	if s.outfile {
		out.WriteString("SET @lockscope_zone = @@time_zone, time_zone = '+00:00', @lockscope_mode = @@sql_mode, sql_mode = 'NO_AUTO_VALUE_ON_ZERO';")
		defer out.WriteString("SET time_zone = @lockscope_zone, sql_mode = @lockscope_mode;")
	}
	for n, row := range s.records {
		var names, literals []string
		var columns []*schema.Column
		for i, column := range row.columns {
			if column == nil {
				continue
			}
			literal, err := v.literal(column, row.cells[i])
			if err != nil {
				return err
			}
			if literal != "" && column.Generated == nil {
				columns, names, literals = append(columns, column), append(names, quoteName(column.Name)), append(literals, literal)
			}
		}
		if n > 0 && (n%rowsPerStatement == 0 || !slices.Equal(open, columns)) {
			out.WriteString(";")
		}
		if n%rowsPerStatement == 0 || !slices.Equal(open, columns) {
			fmt.Fprintf(out, "INSERT INTO %s (%s) VALUES ", quoteName(s.table.Name), strings.Join(names, ","))
		} else {
			out.WriteString(",")
		}
		for open = columns; len(row.cells) > 0 && out.lines+1 < row.cells[0].line; out.lines++ {
			out.WriteByte('\n')
		}
		out.WriteString("(" + strings.Join(literals, ",") + ")")
	}
	out.WriteString(";")
	return nil
}
