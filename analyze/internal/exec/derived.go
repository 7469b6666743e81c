package exec

import (
	"cmp"
	"slices"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/jsondoc"
	"lockscope/analyze/internal/plan"
	"lockscope/internal/sqlerr"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

// derivedRows runs a derived table once, or each time if it reads the rows around it.
func (s *Statement) derivedRows(a *plan.Access) (rows []schema.Row, err error) {
	source := a.Source
	if source.Recurs != nil {
		return s.lastRound[source.Recurs], nil
	}
	rows, ran := s.results[source.Derived]
	if ran && !source.Correlated && !a.Lateral {
		return rows, nil
	}
	if rows, err = s.collect(cmp.Or(a.Derived, source.Derived)); err == nil && source.Unnest != nil {
		rows, err = unnest(source, rows[0][0])
	}
	s.results[source.Derived] = rows
	return rows, err
}

func unnest(source *bind.Source, text schema.Value) (rows []schema.Row, err error) {
	root := jsondoc.Parse(text.Text())
	switch {
	case text.IsNull():
		return nil, nil
	case text.IsOpaque():
		return nil, expr.Hangs(source.Place, text, "gives the rows of a table")
	case root == nil:
		return nil, sqlerr.New(sqlerr.InvalidJSONArgument, "the document of JSON_TABLE is no JSON text")
	}
	for n, item := range source.Unnest.Path.Find(root) {
		row := make(schema.Row, len(source.Table.Columns))
		for i, c := range source.Unnest.Columns {
			found, t := source.Unnest.Paths[i].First(item), &source.Table.Columns[i].Type
			if found == nil {
				found = jsondoc.Parse(c.Default)
			}
			switch {
			case c.Path == "":
				row[i] = schema.IntValue(int64(n + 1))
			case c.Exists:
				row[i] = schema.BoolValue(found != nil)
			case found == nil:
			case t.Name == "json":
				row[i] = schema.TextValue(found.String())
			case found.Kind == jsondoc.Boolean && t.Kind.IsNumber():
				row[i] = schema.BoolValue(found.Text == "true")
			case found.Items == nil:
				row[i], _ = t.Store(expr.FromJSON(found))
			}
		}
		rows = append(rows, row)
	}
	return rows, nil
}

// union runs every part to its end, as the server does when it fills a temporary table.
// The parts of a recursive CTE after its anchors run again until they add nothing.
func (s *Statement) union(block *bind.Block, emit func() error) error {
	const mostRounds = 1000 // cte_max_recursion_depth
	var all []schema.Row
	seen := map[string]bool{}
	add := func(from, to int) error {
		for i := from; i < to; i++ {
			rows, err := s.collect(block.Parts[i])
			if err != nil {
				return err
			} else if i > 0 && block.Operator != syntax.Union {
				all = s.without(block, all, rows)
				continue
			}
			repeated := func(row schema.Row) bool { return i < block.DistinctParts && !s.isNew(seen, block.Fields, row) }
			all = append(all, slices.DeleteFunc(rows, repeated)...)
		}
		return nil
	}
	anchors := cmp.Or(block.Anchors, len(block.Parts))
	err := add(0, anchors)
	for round, done := 0, 0; err == nil && anchors < len(block.Parts) && done < len(all) && uint64(len(all)) < block.Limit; round++ {
		if round == mostRounds && s.system.Engine.CutsRecursion {
			break
		} else if round == mostRounds {
			return sqlerr.New(sqlerr.RecursionTooDeep, "the recursive query is given up after %d rounds", mostRounds)
		}
		s.lastRound[block], done = all[done:], len(all)
		err = add(anchors, len(block.Parts))
	}
	for _, row := range all {
		if s.env.Rows[block.Result.Slot] = row; err == nil {
			err = emit()
		}
	}
	return err
}

// without applies INTERSECT or EXCEPT.
func (s *Statement) without(block *bind.Block, rows, others []schema.Row) []schema.Row {
	counts := map[string]int{}
	for _, row := range others {
		counts[expr.GroupKey(block.Fields, row, s.system.Catalog.Connection)]++
	}
	return slices.DeleteFunc(rows, func(row schema.Row) bool {
		key := expr.GroupKey(block.Fields, row, s.system.Catalog.Connection)
		counts[key]--
		return counts[key] < 0 == (block.Operator == syntax.Intersect)
	})
}
