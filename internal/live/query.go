package live

import (
	"context"
	"database/sql"
	"strings"
)

// Result is the rows of a query, as text. NULL is nil.
type Result struct {
	Columns []Column
	Rows    [][]*string
}

// Column describes a column of a Result.
type Column struct {
	Name string
	// Type is as in DDL, in capitals and without a length.
	Type string
	// Scale is the digits after the point; -1 where they are not fixed.
	Scale int
}

// IsBinary reports whether the column holds bytes that are no text.
func (c Column) IsBinary() bool {
	return strings.HasSuffix(c.Type, "BINARY") || strings.HasSuffix(c.Type, "BLOB") || c.Type == "BIT" || c.Type == "GEOMETRY" ||
		c.Type == "VECTOR"
}

// Text returns a cell, or "" for NULL and for one that is not there.
func (r Result) Text(row, column int) string {
	if row >= len(r.Rows) || column < 0 || column >= len(r.Rows[row]) || r.Rows[row][column] == nil {
		return ""
	}
	return *r.Rows[row][column]
}

// Named returns the cell in the column of that name, as Text does.
func (r Result) Named(row int, name string) string {
	for i, column := range r.Columns {
		if strings.EqualFold(column.Name, name) {
			return r.Text(row, i)
		}
	}
	return ""
}

// Exec runs statements in turn, each within the server's limit.
func (c *Conn) Exec(ctx context.Context, statements ...string) error {
	for _, statement := range statements {
		limited, cancel := context.WithTimeout(ctx, c.server.Limit)
		_, err := c.Write(limited, statement)
		if cancel(); err != nil {
			return err
		}
	}
	return nil
}

// Query runs a query within the server's limit.
func (c *Conn) Query(ctx context.Context, query string) (Result, error) {
	limited, cancel := context.WithTimeout(ctx, c.server.Limit)
	defer cancel()
	return c.Read(limited, query)
}

// Value returns the first cell of a query.
func (c *Conn) Value(ctx context.Context, query string) (string, error) {
	result, err := c.Query(ctx, query)
	return result.Text(0, 0), err
}

// Variables returns the session's values of those of the named variables that the server has.
func (c *Conn) Variables(ctx context.Context, names ...string) (map[string]string, error) {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = String(name)
	}
	result, err := c.Query(ctx, "SHOW VARIABLES WHERE Variable_name IN ("+strings.Join(quoted, ", ")+")")
	values := map[string]string{}
	for i := range result.Rows {
		values[result.Text(i, 0)] = result.Text(i, 1)
	}
	return values, err
}

// Write runs a statement for as long as ctx allows, and returns the number of rows that it changed.
func (c *Conn) Write(ctx context.Context, statement string) (int, error) {
	result, err := c.conn.ExecContext(ctx, statement)
	if err != nil {
		return 0, c.failed(err)
	}
	affected, err := result.RowsAffected()
	return int(affected), c.failed(err)
}

// Read runs a query for as long as ctx allows.
func (c *Conn) Read(ctx context.Context, query string) (Result, error) {
	rows, err := c.conn.QueryContext(ctx, query)
	if err != nil {
		return Result{}, c.failed(err)
	}
	defer rows.Close()
	result, err := collect(rows)
	return result, c.failed(err)
}

func (c *Conn) failed(err error) error {
	err = c.server.describe(err)
	c.abandoned = c.abandoned || err != nil && NumberOf(err) == 0
	return err
}

func collect(rows *sql.Rows) (result Result, err error) {
	types, err := rows.ColumnTypes()
	if err != nil {
		return result, err
	}
	for _, t := range types {
		const mostDigits = 30
		column := Column{t.Name(), t.DatabaseTypeName(), -1}
		if _, scale, ok := t.DecimalSize(); ok && scale <= mostDigits {
			column.Scale = int(scale)
		}
		result.Columns = append(result.Columns, column)
	}
	for rows.Next() {
		row, targets := make([]*string, len(types)), make([]any, len(types))
		for i := range row {
			targets[i] = &row[i]
		}
		if err := rows.Scan(targets...); err != nil {
			return result, err
		}
		result.Rows = append(result.Rows, row)
	}
	return result, rows.Err()
}
