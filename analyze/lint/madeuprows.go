package lint

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/load"
	"lockscope/analyze/internal/server"
	"lockscope/internal/sqltext"
	"lockscope/schema"
)

// Made-up rows and values are numbered. Row n has the value for n in every column, so that rows refer to each other.
const (
	firstRow, rowStep, lastRow = 10, 10, 30
	wantedRow                  = 20
	// The two sessions' keys lie from these on: in one gap, and above every row.
	inOneGap, aboveAll = 15, 45
)

// madeUp makes up the rows, and the placeholders' values, on which transactions are played.
type madeUp struct {
	*setting
	missing *schema.Table
	tables  []*schema.Table
	// movedTo are the tables that lack the wanted row, which both sessions insert.
	movedTo []*schema.Table
	// literals has the constants that statements look for in a column, and names the named placeholders likewise.
	literals map[*schema.Column][]schema.Value
	names    map[*schema.Column][]string
}

func makeUp(statements []*statement, missing *schema.Table) *madeUp {
	w := &madeUp{setting: statements[len(statements)-1].setting, missing: missing, literals: map[*schema.Column][]schema.Value{},
		names: map[*schema.Column][]string{}}
	for _, s := range statements {
		for _, source := range s.outline.Sources {
			w.include(source.Table)
		}
		for _, p := range s.outline.Plans {
			for _, condition := range p.Block.Where {
				w.noteLiterals(condition)
			}
		}
		if in := s.outline.Insertion; in != nil {
			for i, v := range firstValues(in, s.outline.Env) {
				if column := in.Given[i]; v != nil && (w.root(column) != column || in.Ignore) && !expr.HasParam(in.ValueAt(i)) {
					w.noteLiteral(column, *v)
				}
			}
		}
	}
	return w
}

func (w *madeUp) include(table *schema.Table) {
	if table != nil && !slices.Contains(w.tables, table) {
		w.tables = append(w.tables, table)
		for _, f := range table.ForeignKeys {
			w.include(w.catalog.Table(f.Parent))
		}
	}
}

// root follows a foreign key to the column that it refers to.
func (w *madeUp) root(column *schema.Column) *schema.Column {
	for _, table := range w.tables {
		for _, f := range table.ForeignKeys {
			if at, parent := slices.Index(f.Columns, column), w.catalog.Table(f.Parent); at >= 0 && at < len(f.ParentColumns) &&
				parent != nil {
				return cmp.Or(parent.Column(f.ParentColumns[at]), column)
			}
		}
	}
	return column
}

func (w *madeUp) noteLiterals(condition expr.Expr) {
	if call, ok := expr.As(condition, "=", "in"); ok {
		column, isColumn := call.Args[0].(expr.Column)
		if literal, isLiteral := call.Args[1].(expr.Const); isColumn && isLiteral {
			w.noteLiteral(column.Column, literal.Value)
		}
	}
}

func (w *madeUp) noteLiteral(column *schema.Column, v schema.Value) {
	if stored, loss := column.Type.Store(v); loss == schema.Intact && !v.IsNull() && !slices.Contains(w.literals[w.root(column)], stored) {
		w.literals[w.root(column)] = append(w.literals[w.root(column)], stored)
	}
}

// value is a column's in row n. The wanted row, and those after it, take the literals that statements look for.
func (w *madeUp) value(column *schema.Column, n int) schema.Value {
	literals := w.literals[w.root(column)]
	isMissing := w.missing != nil && slices.Contains(w.missing.Columns, column)
	if at := (n - wantedRow) / rowStep; n%rowStep == 0 && at >= 0 && at < len(literals) && !isMissing {
		return literals[at]
	}
	t := column.Type
	v := schema.IntValue(int64(n))
	switch {
	case t.Kind == schema.Enum, t.Boolean, t.Kind == schema.Hex:
		v = schema.IntValue(1)
	case t.Name == "json":
		v = schema.TextValue("{}")
	case t.Name == "uuid":
		v = schema.TextValue(fmt.Sprintf("00000000-0000-7000-8000-%012d", n))
	case t.Kind == schema.Date || t.Kind == schema.DateTime:
		v = schema.DateValue(schema.MomentOf(now.AddDate(0, 0, n-2*aboveAll)))
	}
	v, _ = t.Store(v)
	return v
}

// database returns the tables with made-up rows, and the INSERTs of those.
func (w *madeUp) database() (*server.Database, []string) {
	loader := load.New(w.engine, now)
	loader.Catalog = w.catalog.Clone()
	var inserts []string
	for _, table := range slices.Backward(w.tables) {
		loader.Catalog.Put(table.WithRows(nil, 1))
		columns := slices.DeleteFunc(slices.Clone(table.Declared()), func(c *schema.Column) bool {
			return c.Generated != nil || !table.IsIndexed(c) && w.literals[c] == nil && (!c.NotNull || c.Default != nil)
		})
		var rows []string
		for _, n := range w.rowNumbers(table) {
			values := make([]string, len(columns))
			for i, column := range columns {
				values[i] = w.value(column, n).SQL()
			}
			rows = append(rows, "("+strings.Join(values, ", ")+")")
		}
		sql := fmt.Sprintf("INSERT IGNORE INTO %s (%s) VALUES %s", quoted(table.Name), namesOf(columns), strings.Join(rows, ", "))
		_ = loader.Source(&sqltext.Source{Text: sql}) // a table that takes no rows is marked, and fails the statements that use it
		inserts = append(inserts, sql)
	}
	return loader.Database, inserts
}

func (w *madeUp) rowNumbers(table *schema.Table) (numbers []int) {
	last := lastRow
	for _, column := range table.Columns {
		last = max(last, firstRow+rowStep*len(w.literals[w.root(column)]))
	}
	for n := firstRow; n <= last; n += rowStep {
		if n != wantedRow || !slices.Contains(w.movedTo, table) {
			numbers = append(numbers, n)
		}
	}
	if w.missing != nil && table != w.missing { // the parents of what is inserted
		numbers = append(numbers, inOneGap, inOneGap+1)
	}
	return numbers
}

func namesOf(columns []*schema.Column) string {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = quoted(column.Name)
	}
	return strings.Join(names, ", ")
}

// script writes a transaction for one of the two sessions, with values in its placeholders.
func (w *madeUp) script(t transaction, side int) []string {
	script := []string{"BEGIN"}
	for _, s := range t.statements {
		sql := w.plainInsert(s, side)
		if sql == "" {
			sql = w.bind(s, side)
		}
		script = append(script, sql)
	}
	return script
}

func (w *madeUp) bind(s *statement, side int) string {
	var text strings.Builder
	end := 0
	for _, placeholder := range s.parsed.Placeholders {
		literal := "1"
		for _, p := range s.outline.Params {
			if p.Column != nil && p.Place == s.text.At(placeholder.Start) {
				literal = w.value(p.Column, w.rowFor(p, placeholder.Name, side)).SQL()
			}
		}
		if placeholder.Bare {
			literal = "(" + literal + ")"
		}
		text.WriteString(s.text.Text[end:placeholder.Start] + literal)
		end = placeholder.End
	}
	return oneLine(text.String() + s.text.Text[end:])
}

// oneLine drops the space between tokens down to one.
func oneLine(sql string) string {
	var out strings.Builder
	lexer := sqltext.Lexer{Text: sql}
	for end, token := 0, lexer.Next(); token.Kind != sqltext.End; token = lexer.Next() {
		if token.Offset > end {
			out.WriteByte(' ')
		}
		out.WriteString(token.Text)
		end = lexer.Offset
	}
	return out.String()
}

// rowFor picks the row that a placeholder stands for. Those of one column with different names get different rows.
func (w *madeUp) rowFor(p *expr.Param, name string, side int) int {
	n := inOneGap + side
	if root := w.root(p.Column); w.missing == nil {
		if name != "" && !slices.Contains(w.names[root], name) {
			w.names[root] = append(w.names[root], name)
		}
		n = wantedRow + rowStep*(max(slices.Index(w.names[root], name), 0)%2)
	}
	return n + int(p.Role) - int(expr.Point)
}

// plainInsert writes an INSERT of one row anew, since the two sessions must not insert the same key. It returns "" for other statements.
func (w *madeUp) plainInsert(s *statement, side int) string {
	in := s.outline.Insertion
	if in == nil || in.From != nil || in.Set != nil || in.Replace || in.Ignore ||
		in.Target.Table == w.missing && s.parsed.Placeholders == nil {
		return ""
	}
	table := in.Target.Table
	var columns []*schema.Column
	var values []string
	for i, v := range firstValues(in, s.outline.Env) {
		column := in.Given[i]
		unknown := v != nil && expr.HasParam(in.ValueAt(i))
		switch refers := w.root(column) != column; {
		case v == nil:
			continue
		case unknown && w.missing != nil:
			*v = w.value(column, inOneGap+side)
		case unknown && slices.Contains(w.movedTo, table):
			*v = w.value(column, wantedRow)
		case unknown && refers:
			*v = w.value(column, w.rowFor(&expr.Param{Column: column, Role: expr.Point}, nameOf(s, in.ValueAt(i)), side))
		case !refers && !v.IsNull() && table != w.missing && (unknown || table.IsIndexed(column)):
			*v = w.value(column, aboveAll+side)
		}
		columns, values = append(columns, column), append(values, v.SQL())
	}
	return fmt.Sprintf("INSERT INTO %s (%s) VALUES (%s)", quoted(table.Name), namesOf(columns), strings.Join(values, ", "))
}

// nameOf is the name of a placeholder, or "".
func nameOf(s *statement, e expr.Expr) string {
	for _, placeholder := range s.parsed.Placeholders {
		if p, ok := e.(*expr.Param); ok && p.Place == s.text.At(placeholder.Start) {
			return placeholder.Name
		}
	}
	return ""
}

// firstValues evaluates the first row of INSERT … VALUES. DEFAULT, and what is no constant, give nil.
func firstValues(in *bind.Insertion, env *expr.Env) []*schema.Value {
	values := make([]*schema.Value, len(in.Given))
	for i := range values {
		if e := in.ValueAt(i); e != nil && e.Uses() == 0 && !expr.HasSubquery(e) {
			if v, err := env.Value(e); err == nil {
				values[i] = &v
			}
		}
	}
	return values
}
