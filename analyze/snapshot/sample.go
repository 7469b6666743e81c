package snapshot

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"lockscope/internal/live"
	"lockscope/internal/sqltext"
	"lockscope/schema"
)

// checkCondition makes sure that a condition is one expression, which reads no other table and locks nothing.
func checkCondition(where string) error {
	source := &sqltext.Source{Name: "--where", Text: where}
	if where == "" {
		return nil
	}
	lexer, depth := sqltext.Lexer{Text: where}, 0
	for t := lexer.Next(); t.Kind != sqltext.End; t = lexer.Next() {
		if t.Is("(") {
			depth++
		} else if t.Is(")") {
			depth--
		}
		if depth < 0 || t.Is("select", "table", "union", "into", "lock", "update", ";") {
			return sqltext.Place{Source: source, Offset: t.Offset}.Errorf("refused: give one condition on the table's own columns")
		}
	}
	if depth > 0 {
		return sqltext.Place{Source: source, Offset: len(where)}.Errorf("syntax error: a parenthesis is never closed")
	}
	const opening = "DO " // Confine takes statements, and this one is a bare expression
	source.Text, source.Column = opening+where, 1
	_, err := live.Confine(sqltext.Statement{Place: sqltext.Place{Source: source}, Text: source.Text})
	if problem, ok := errors.AsType[*sqltext.Error](err); ok && problem.Line == 1 {
		problem.Column, problem.Before = max(problem.Column-len(opening), 1), strings.TrimPrefix(problem.Before, opening)
	}
	return err
}

// keyColumns finds the columns that decide where a row's entries lie: those of indexes, and those that
// indexed expressions are computed from. The server writes each column and index on a line of its own.
func keyColumns(table *schema.Table, definition string) map[*schema.Column]bool {
	needed := map[*schema.Column]bool{}
	for _, index := range table.Indexes {
		for _, part := range index.Parts {
			needed[part.Column] = true
		}
	}
	// A generated column refers only to earlier ones, so the last line comes first.
	for _, line := range slices.Backward(strings.Split(definition, "\n")[1:]) {
		lexer := sqltext.Lexer{Text: line}
		first := lexer.Next()
		isIndex := first.Is("key", "unique")
		if column := table.Column(first.Value()); !isIndex &&
			(first.Kind != sqltext.QuotedName || !needed[column] || column.Generated == nil) {
			continue
		}
		inside := false
		for t := lexer.Next(); t.Kind != sqltext.End; t = lexer.Next() {
			if inside = inside || t.Is("("); inside && t.Kind == sqltext.QuotedName && table.Column(t.Value()) != nil {
				needed[table.Column(t.Value())] = true
			}
		}
	}
	return needed
}

// sample returns the definition with the first rows that meet the condition, in the order of the clustered key, and counts them.
func (t *taker) sample(ctx context.Context, table *schema.Table, definition string) (string, int, error) {
	needed := keyColumns(table, definition)
	var columns []*schema.Column
	var selected, madeUp []string
	for _, c := range table.Declared() {
		switch real := t.AllColumns || needed[c]; {
		case c.Generated != nil:
			continue
		case !real:
			selected, madeUp = append(selected, "NULL"), append(madeUp, c.Name)
		case c.Type.IsZoned(): // whatever the session's zone
			selected = append(selected, "UNIX_TIMESTAMP("+live.Name(c.Name)+")")
		case c.Type.Kind == schema.Float: // by itself it is printed to six digits
			selected = append(selected, live.Name(c.Name)+" + 0e0")
		default:
			selected = append(selected, live.Name(c.Name))
		}
		columns = append(columns, c)
	}
	// The condition's times are in the zone that the user's sessions have.
	if err := t.conn.Exec(ctx, "SET time_zone = DEFAULT"); err != nil {
		return "", 0, err
	}
	result, err := t.conn.Query(ctx, t.query(table, selected))
	err = cmp.Or(err, t.conn.SetTimeZone(ctx, "UTC"))
	if err != nil || result.Rows == nil {
		return definition, 0, err
	}
	if unchecked := withoutChecks(definition, madeUp); unchecked != definition {
		definition = unchecked
		t.caveat("In %s, CHECK constraints on made-up values are left out.", table.Name)
	}
	text := definition + insertsOf(table, columns, madeUp, result)
	if _, err := t.load(text); err != nil {
		return "", 0, fmt.Errorf("lockscope cannot load its rows: %s", err.Error())
	}
	if madeUp != nil {
		t.caveat("In %s, the values of %s are made up, so conditions on them match other rows than on the server.", table.Name,
			strings.Join(madeUp, ", "))
	}
	return text, len(result.Rows), nil
}

// withoutChecks takes out the CHECK constraints that name one of the columns: a made-up value would make writes fail them.
func withoutChecks(definition string, columns []string) string {
	lexer := sqltext.Lexer{Text: definition}
	for t := lexer.Next(); t.Kind != sqltext.End; t = lexer.Next() {
		ahead := lexer
		named := t.Is(",") && ahead.Accept("constraint") && ahead.Next().IsName() && ahead.Accept("check")
		if !named && !t.Is("check") || !ahead.Accept("(") {
			continue
		}
		affected := false
		for depth := 1; depth > 0; {
			switch inner := ahead.Next(); {
			case inner.Is("("):
				depth++
			case inner.Is(")") || inner.Kind == sqltext.End:
				depth--
			case inner.Kind == sqltext.QuotedName && slices.Contains(columns, inner.Value()):
				affected = true
			}
		}
		if affected {
			rest := strings.TrimPrefix(definition[ahead.Offset:], " /*!80016 NOT ENFORCED */")
			return strings.TrimRight(definition[:t.Offset], " ") + withoutChecks(rest, columns)
		}
	}
	return definition
}

func (t *taker) query(table *schema.Table, selected []string) string {
	query := "SELECT " + strings.Join(selected, ", ") + " FROM " + live.Name(table.Name)
	if table.RowID() != nil && t.Where == "" {
		query += " USE INDEX ()" // for the order of the hidden row ids
	}
	if t.Where != "" {
		query += " WHERE (" + t.Where + "\n)"
	}
	if table.RowID() == nil {
		var order []string
		for _, part := range table.Clustered().Parts {
			order = append(order, live.Name(table.Name)+"."+live.Name(part.Column.Name)+map[bool]string{true: " DESC"}[part.Descending])
		}
		query += " ORDER BY " + strings.Join(order, ", ")
	}
	return fmt.Sprint(query, " LIMIT ", t.Rows)
}

func insertsOf(table *schema.Table, columns []*schema.Column, madeUp []string, result live.Result) string {
	const rowsPerStatement = 500
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = live.Name(c.Name)
	}
	var out strings.Builder
	for rows := range slices.Chunk(result.Rows, rowsPerStatement) {
		fmt.Fprintf(&out, "INSERT INTO %s (%s) VALUES", live.Name(table.Name), strings.Join(names, ", "))
		for i, row := range rows {
			values := make([]string, len(row))
			for j, cell := range row {
				if values[j] = literal(columns[j], cell); slices.Contains(madeUp, columns[j].Name) {
					values[j] = filler(columns[j])
				}
			}
			fmt.Fprintf(&out, "%s\n  (%s)", strings.Repeat(",", min(i, 1)), strings.Join(values, ", "))
		}
		out.WriteString(";\n")
	}
	return out.String()
}

func literal(c *schema.Column, cell *string) string {
	switch kind := c.Type.Kind; {
	case cell == nil:
		return "NULL"
	case kind == schema.Binary || kind == schema.Hex:
		return fmt.Sprintf("X'%X'", *cell)
	case c.Type.IsZoned():
		return live.String(inUTC(*cell))
	case kind.IsNumber():
		return *cell
	}
	return live.String(*cell)
}

// inUTC writes the seconds since 1970 as a TIMESTAMP.
func inUTC(seconds string) string {
	whole, _, _ := strings.Cut(seconds, ".")
	n, _ := strconv.ParseInt(whole, 10, 64)
	if n == 0 {
		return "0000-00-00 00:00:00"
	}
	return time.Unix(n, 0).UTC().Format(time.DateTime) + seconds[len(whole):]
}

// filler is a value for a column whose real ones stay on the server.
func filler(c *schema.Column) string {
	switch kind := c.Type.Kind; {
	case !c.NotNull:
		return "NULL"
	case c.Default != nil:
		return "DEFAULT"
	case c.Type.Name == "json" || c.Type.Name == "longtext": // MariaDB's JSON is a LONGTEXT with a check
		return "'{}'"
	case kind == schema.Date || kind == schema.DateTime:
		return "'2000-01-01'"
	case kind == schema.Enum:
		return live.String(c.Type.Zero().Text())
	case kind == schema.Text || kind == schema.Binary:
		return "''"
	}
	return "0"
}
