package exec

import (
	"encoding/json"
	"errors"
	"slices"
	"unicode/utf8"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/internal/sqlerr"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// Computer evaluates the expressions in a table's definition: defaults, generated columns and checks.
type Computer struct {
	catalog *schema.Catalog
	engine  *rules.Engine
	session *expr.Env
	bound   map[definitionExpr]expr.Expr
}

type definitionExpr struct {
	table *schema.Table
	expr  syntax.Expr
}

// NewComputer returns a Computer that takes the time from env.
func NewComputer(catalog *schema.Catalog, engine *rules.Engine, env *expr.Env) *Computer {
	return &Computer{catalog, engine, env, map[definitionExpr]expr.Expr{}}
}

func (c *Computer) eval(table *schema.Table, e syntax.Expr, row schema.Row) (schema.Value, error) {
	bound := c.bound[definitionExpr{table, e}]
	if bound == nil {
		var err error
		if bound, err = bind.ColumnExpr(c.catalog, c.engine, table, e); err != nil {
			return schema.Value{}, err
		}
		c.bound[definitionExpr{table, e}] = bound
	}
	env := expr.Env{Rows: []schema.Row{row}, Now: c.session.Now, Variables: c.session.Variables, Session: c.session.Session,
		Assumptions: c.session.Assumptions}
	v, err := env.Value(bound)
	c.session.Session, c.session.Assumptions = env.Session, env.Assumptions
	return v, err
}

// TypeOf implements schema.Computer. An expression that is not modelled fails only when a row needs it.
func (c *Computer) TypeOf(table *schema.Table, e syntax.Expr) (schema.Type, error) {
	bound, err := bind.ColumnExpr(c.catalog, c.engine, table, e)
	if problem, ok := errors.AsType[*sqltext.Error](err); ok && problem.NotModelled {
		return expr.TypeOf(expr.Const{Value: schema.BinaryValue("")}), nil
	}
	return expr.TypeOf(bound), err
}

// Fill implements schema.Computer.
func (c *Computer) Fill(table *schema.Table, row schema.Row, missing []*schema.Column) error {
	for _, column := range missing {
		if !column.AutoIncrement {
			if err := c.setDefault(table, row, column, true); err != nil {
				return err
			}
		}
	}
	return c.generate(table, row)
}

// setDefault gives a column its default. lenient makes do with the type's zero.
func (c *Computer) setDefault(table *schema.Table, row schema.Row, column *schema.Column, lenient bool) error {
	var v schema.Value
	switch {
	case column.Generated != nil || column.AutoIncrement:
	case column.Default != nil:
		var err error
		if v, err = c.eval(table, column.Default, row); err != nil {
			return err
		} else if v.IsOpaque() {
			return c.store(table, row, column, v, lenient)
		}
		v, _ = column.Accept(c.session.Stored(column, v))
	case column.NotNull && !lenient && column.Type.Name != "enum":
		return sqlerr.New(sqlerr.NoDefault, "column %s has no default value", column.Name)
	case column.NotNull:
		v = column.Type.Zero()
	}
	row[column.Position] = v
	return nil
}

func (c *Computer) generate(table *schema.Table, row schema.Row) error {
	for _, column := range table.Columns {
		if column.Generated == nil {
			continue
		}
		v, err := c.eval(table, column.Generated, row)
		if err == nil && v.IsOpaque() {
			err = c.store(table, row, column, v, false)
		} else if err == nil {
			row[column.Position], err = column.Accept(c.session.Stored(column, v))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// check tests the table's CHECK constraints.
func (c *Computer) check(table *schema.Table, row schema.Row) error {
	for _, check := range table.Checks {
		v, err := c.eval(table, check.Condition, row)
		if err == nil && !v.IsNull() && !v.IsOpaque() && !expr.IsTrue(v) {
			err = sqlerr.New(sqlerr.Code(c.engine.CheckError), "the row fails a CHECK constraint of %s", table.Name)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// store puts a value in a row. lenient, as under IGNORE, makes do with the nearest value.
func (c *Computer) store(table *schema.Table, row schema.Row, column *schema.Column, v schema.Value, lenient bool) (err error) {
	if column.Type.Takes(v) {
		row[column.Position] = v
		return nil
	}
	switch {
	case v.IsOpaque() && table.IsIndexed(column):
		return expr.Hangs(column.Place, v, "goes into the indexed column "+column.Name)
	case v.IsOpaque():
		c.session.Assume("%s is not modelled, so %s.%s gets a value that is not known. No lock depends on it.", v.Origin(), table.Name, column.Name)
	case column.Type.Name != "json" || v.IsNull():
	case !c.engine.TextJSON:
		if v, err = expr.StoredJSON(v, column.Name); err != nil {
			return err
		}
	case !json.Valid([]byte(v.Text())):
		return sqlerr.New(sqlerr.Code(c.engine.CheckError), "the value for column %s is no JSON text", column.Name)
	}
	if v.IsNull() && column.NotNull && column.Type.Name == "timestamp" && !c.engine.ExplicitTimestamps {
		v = c.now()
	}
	if row[column.Position], err = column.Accept(c.session.Stored(column, v)); err == nil || lenient && utf8.ValidString(v.Text()) { // a wrong encoding is never passed over
		return nil
	}
	return err
}

func (c *Computer) now() schema.Value { return schema.DateTimeValue(schema.MomentOf(c.session.Now), 0) }

// touch sets the ON UPDATE CURRENT_TIMESTAMP columns that an update did not assign.
func (c *Computer) touch(table *schema.Table, row schema.Row, set []bind.Assignment) {
	for _, column := range table.Columns {
		if column.OnUpdateNow && !slices.ContainsFunc(set, func(a bind.Assignment) bool { return a.Column == column }) {
			row[column.Position], _ = column.Type.Store(c.session.Stored(column, c.now()))
		}
	}
}
