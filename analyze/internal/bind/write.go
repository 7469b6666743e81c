package bind

import (
	"slices"
	"strings"

	"lockscope/analyze/internal/expr"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// Change is a bound UPDATE or DELETE.
type Change struct {
	Rows *Block
	// Targets are the sources whose rows change.
	Targets []*Source
	// Set is empty for DELETE.
	Set []Assignment
	// Joined says that the server plans it like a SELECT.
	Joined bool
	// Rewritten says that it is Joined only because a subquery became a join.
	Rewritten bool
	// Returning has the fields of that clause.
	Returning *Block
}

// Assigns reports whether an UPDATE, or one of its triggers, sets a column.
func (c *Change) Assigns(source *Source, column *schema.Column) bool {
	return slices.ContainsFunc(c.Set, func(set Assignment) bool { return set.Source == source && set.Column == column }) ||
		c.Set != nil && source.Written && slices.ContainsFunc(source.Table.Fires(syntax.OnUpdate), func(trigger *syntax.Program) bool {
			return slices.ContainsFunc(trigger.Sets, func(name string) bool { return strings.EqualFold(name, column.Name) })
		})
}

// Update binds an UPDATE.
func (b *Binder) Update(u *syntax.Update) *Change {
	_, b.joinedWrite = u.Rows.From.(*syntax.Join)
	scope := b.rows(nil, u.Rows)
	change := &Change{Rows: scope.block, Joined: len(scope.block.Sources) > 1, Set: b.assignments(scope, u.Set)}
	for _, a := range change.Set {
		if !slices.Contains(change.Targets, a.Source) {
			change.Targets = append(change.Targets, a.Source)
		}
	}
	return b.change(scope, change, u.Rows)
}

// Delete binds a DELETE.
func (b *Binder) Delete(d *syntax.Delete) *Change {
	b.joinedWrite = d.Targets != nil
	scope := b.rows(nil, d.Rows)
	change := &Change{Rows: scope.block, Joined: d.Targets != nil}
	chosen := scope.relations
	if change.Joined {
		chosen = b.relationsNamed(scope, d.Targets)
	}
	for _, r := range chosen {
		if len(r.sources) != 1 {
			b.fail(d.Place.Errorf("rows cannot be deleted from %s", r.alias))
		}
		change.Targets = append(change.Targets, r.sources...)
	}
	change.Returning = b.returning(scope, d.Returning)
	return b.change(scope, change, d.Rows)
}

func (b *Binder) returning(scope *Scope, fields []syntax.Field) *Block {
	if fields == nil {
		return nil
	}
	own := &Scope{block: &Block{}, relations: scope.relations[:1]}
	b.fields(own, fields)
	return own.block
}

func (b *Binder) change(scope *Scope, change *Change, q *syntax.Query) *Change {
	ordered := q.OrderBy != nil || q.Limit != nil
	if change.Joined && ordered {
		b.fail(q.Place.Errorf("a write to joined tables takes no ORDER BY or LIMIT"))
	}
	scope.writesOneTable = !change.Joined
	b.where(scope, q.Where, change.Joined || b.Engine.SemiJoinsInWrites && !ordered)
	b.orderAndLimit(scope, q)
	hasIn := slices.ContainsFunc(scope.block.Subqueries, func(s *expr.Subquery) bool { return s.Left != nil })
	change.Rewritten = !change.Joined && (len(scope.block.Sources) > 1 || b.Engine.JoinsWritesWithIn && hasIn && !ordered)
	change.Joined = change.Joined || change.Rewritten
	for i, condition := range scope.block.Where {
		if c, ok := expr.As(condition, "="); ok && change.Rewritten && len(expr.Members(c.Args[0])) > 1 {
			pairs := expr.Conjuncts(b.call(q.Place, "=", c.Args...))
			scope.block.Where = append(scope.block.Where, pairs[1:]...)
			scope.block.Where[i] = pairs[0]
		}
	}
	for _, target := range change.Targets {
		if target.Derived != nil {
			b.fail(target.Place.Errorf("the rows of %s cannot be changed", target.Alias))
		}
		target.Mode, target.Written = rules.X, true
	}
	return change
}

func (b *Binder) assignments(scope *Scope, list []syntax.Assignment) []Assignment {
	var bound []Assignment
	for _, a := range list {
		target, err := scope.resolve(a.Column)
		column, ok := target.(expr.Column)
		if err == nil && !ok {
			err = a.Column.Place.Errorf("column %s cannot be changed", a.Column.Column)
		}
		if err != nil {
			b.fail(err)
			return nil
		}
		bound = append(bound, Assignment{b.Sources[column.Slot], column.Column, b.value(scope, column.Column, a.Value)})
	}
	return bound
}

// value binds what is stored in a column, and gives nil for DEFAULT.
func (b *Binder) value(scope *Scope, column *schema.Column, e syntax.Expr) expr.Expr {
	if d, ok := e.(*syntax.Default); ok && d.Column == "" {
		return nil
	}
	if column.Generated != nil {
		b.fail(e.Pos().Errorf("column %s is generated, and takes only DEFAULT", column.Name))
	}
	bound := b.Expr(scope, e)
	if p, ok := bound.(*expr.Param); ok {
		p.Column, p.Role = column, expr.Point
	}
	return bound
}

// Insertion is a bound INSERT or REPLACE.
type Insertion struct {
	*syntax.Insert
	Target *Source
	// Given are the columns that each row has values for.
	Given []*schema.Column
	// Values are the bound Rows; nil stands for DEFAULT.
	Values [][]expr.Expr
	From   *Block
	// Returned has the fields of RETURNING.
	Returned *Block
	Set      []Assignment
	// Subqueries are those of Values and Set.
	Subqueries []*expr.Subquery
}

// ValueAt is what the first row of VALUES has for the ith of the Given columns; nil for DEFAULT, or without such a row.
func (in *Insertion) ValueAt(i int) expr.Expr {
	switch {
	case in.Constants != nil:
		return expr.Const{Value: schema.ConstantValue(in.Constants[0].Values[i])}
	case in.Values != nil:
		return in.Values[0][i]
	}
	return nil
}

// Insert binds an INSERT or REPLACE. It returns nil if the table is unknown.
func (b *Binder) Insert(n *syntax.Insert) *Insertion {
	table, err := b.find(n.Table)
	if err != nil {
		b.fail(err)
		return nil
	}
	alias := n.Table.Text[strings.LastIndexByte(n.Table.Text, '.')+1:]
	in := &Insertion{Insert: n, Target: b.newSource(table, alias, n.Table.Place), Given: table.Visible()}
	in.Target.Mode, in.Target.Written = rules.X, true
	if b.selectPartitions(in.Target, n.Partitions); n.Columns != nil {
		in.Given = nil
	}
	for _, name := range n.Columns {
		column := b.ColumnOf(table, name)
		if slices.Contains(in.Given, column) {
			b.fail(name.Errorf("column %s is given twice", column.Name))
		}
		in.Given = append(in.Given, column)
	}
	scope := &Scope{block: &Block{}, relations: []*relation{relationOf(in.Target)}}
	b.insertedRows(scope, in)
	scope.inserted = table
	if n.RowAlias != "" {
		scope.relations = append(scope.relations, rowAlias(in))
	}
	in.Set = b.assignments(scope, n.OnDuplicate)
	in.Subqueries, in.Returned = scope.block.Subqueries, b.returning(scope, n.Returning)
	return in
}

func (b *Binder) insertedRows(scope *Scope, in *Insertion) {
	fits := func(at syntax.Node, count int) bool {
		if count != len(in.Given) && (count > 0 || in.Columns != nil) {
			b.fail(at.Place.Errorf("%d values for %d columns", count, len(in.Given)))
		}
		return b.Err == nil
	}
	for _, row := range in.Constants {
		fits(row.Node, len(row.Values))
	}
	for _, row := range in.Rows {
		values := make([]expr.Expr, len(in.Given))
		for i, e := range row.Values {
			if fits(row.Node, len(row.Values)) {
				values[i] = b.value(scope, in.Given[i], e)
			}
		}
		in.Values = append(in.Values, values)
	}
	if in.Select != nil {
		var selected *Scope
		in.From, selected = b.query(nil, in.Select)
		fits(in.Node, len(in.From.Fields))
		if !in.From.Grouped() {
			scope.parent = selected // ON DUPLICATE KEY UPDATE can read the selected row
		}
	}
}

func rowAlias(in *Insertion) *relation {
	r := &relation{alias: in.RowAlias, shadowed: map[string]bool{}}
	for i, column := range in.Given {
		name := column.Name
		if i < len(in.ColumnAliases) {
			name = in.ColumnAliases[i]
		}
		r.add(name, expr.Inserted{Column: column})
		r.shadowed[strings.ToLower(name)] = in.Target.Table.Column(name) != nil
	}
	return r
}
