package exec

import (
	"slices"
	"strings"

	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/innodb"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// Unfold takes a CREATE TABLE … SELECT apart: a table that also has the query's columns, and the INSERT that fills it.
func Unfold(system *innodb.System, settings Settings, n *syntax.CreateTable) (*syntax.CreateTable, *syntax.Insert, error) {
	query, err := Prepare(system, settings, n, rules.RepeatableRead, true)
	if err != nil {
		return nil, nil, err
	}
	create, insert := *n, &syntax.Insert{Node: n.Node, Table: n.Name, Select: n.Select}
	for _, column := range columnsOf(query.query) {
		name := syntax.Name{Place: n.Name.Place, Text: column.Name}
		insert.Columns = append(insert.Columns, name)
		if !slices.ContainsFunc(n.Changes, func(c syntax.Change) bool {
			add, ok := c.(*syntax.AddColumn)
			return ok && strings.EqualFold(add.Column.Name.Text, name.Text)
		}) {
			create.Changes = append(slices.Clip(create.Changes),
				&syntax.AddColumn{Column: syntax.ColumnDef{Name: name, Type: column.Type.Declaration()}})
		}
	}
	return &create, insert, nil
}

// createEmpty adds a table to a catalog, without the rows of its query if it has one.
func createEmpty(engine *rules.Engine, catalog *schema.Catalog, n *syntax.CreateTable) (err error) {
	if n.Select != nil {
		if n, _, err = Unfold(innodb.Planning(engine, catalog), Settings{Outlining: true}, n); err != nil {
			return err
		}
	}
	return catalog.Apply(n, NewComputer(catalog, engine, &expr.Env{}))
}
