package bind

import (
	"slices"
	"strconv"
	"strings"

	"lockscope/analyze/internal/expr"
	"lockscope/internal/syntax"
	"lockscope/rules"
)

// Query binds a statement's outermost query.
func (b *Binder) Query(q *syntax.Query) (*Block, *Scope) { return b.query(nil, q) }

func (b *Binder) query(parent *Scope, q *syntax.Query) (*Block, *Scope) {
	if q.Parts != nil {
		return b.union(parent, q)
	}
	scope := b.rows(parent, q)
	block := scope.block
	block.Distinct, block.CountAll, block.Rollup = q.Distinct, q.CountAll, q.Rollup
	b.lock(scope, q.Locking)
	b.where(scope, q.Where, true)
	scope.aggregates = true
	b.fields(scope, q.Fields)
	scope.aliases = &relation{names: block.Names, columns: block.Fields}
	scope.aggregates = false
	block.GroupBy = b.orders(scope, q.GroupBy, false)
	scope.aggregates = true
	if q.Having != nil {
		block.Having = expr.Conjuncts(b.Expr(scope, q.Having))
	}
	b.orderAndLimit(scope, q)
	scope.aliases, scope.aggregates = nil, false
	return block, scope
}

// rows binds the FROM clause.
func (b *Binder) rows(parent *Scope, q *syntax.Query) *Scope {
	scope := &Scope{parent: parent, block: &Block{Limit: NoLimit}, with: q.With}
	if b.outermost == nil {
		b.outermost = scope.block
	}
	b.from(scope, q.From, false)
	orderTables(scope)
	var earlier expr.Set
	for _, source := range scope.block.Sources {
		for _, other := range scope.block.Sources {
			if other.Recurs != nil && other != source && other.After == 0 { // the server reads those rows as they are added
				source.After |= other.Set()
			}
		}
		if q.Straight && source.After&^earlier == 0 {
			source.After |= earlier
			earlier |= source.Set()
		}
	}
	return scope
}

func (b *Binder) lock(scope *Scope, locking syntax.Locking) {
	if locking.Strength == syntax.NoLock {
		return
	}
	chosen := scope.relations
	if locking.Of != nil {
		chosen = b.relationsNamed(scope, locking.Of)
	}
	for _, r := range chosen {
		for _, source := range r.sources {
			if source.Derived == nil {
				source.Mode, source.Policy = map[syntax.LockStrength]rules.Mode{syntax.ForShare: rules.S,
					syntax.ForUpdate: rules.X}[locking.Strength], locking.Policy
			}
		}
	}
}

func (b *Binder) relationsNamed(scope *Scope, names []syntax.Name) []*relation {
	var found []*relation
	for _, name := range names {
		if r := scope.relation(name.Text); r != nil {
			found = append(found, r)
		} else {
			b.fail(name.Unknown("table", name.Text, scope.aliasesInUse()))
		}
	}
	return found
}

func (b *Binder) fields(scope *Scope, fields []syntax.Field) {
	list := &relation{}
	for _, field := range fields {
		if field.Expr != nil {
			list.add(field.Alias, b.Expr(scope, field.Expr))
			continue
		}
		chosen := scope.relations
		if field.Table != "" {
			chosen = b.relationsNamed(scope, []syntax.Name{{Place: field.Place, Text: field.Table}})
		}
		for _, r := range chosen {
			b.star(list, r, field.Table == "", scope)
		}
	}
	if len(list.names) == 0 && len(fields) > 0 {
		b.fail(fields[0].Place.Errorf("* needs a table"))
		list.add("", null)
	}
	scope.block.Names, scope.block.Fields = list.names, list.columns
}

// star adds a relation's columns. A bare * has the columns of USING once, and first.
func (b *Binder) star(list, r *relation, bare bool, scope *Scope) {
	front := 0
	for i, name := range r.names {
		lower := strings.ToLower(name)
		if column, ok := r.columns[i].(expr.Column); bare && r.shadowed[lower] || ok && column.Invisible {
			continue
		}
		at := len(list.names)
		if bare && slices.ContainsFunc(scope.relations, func(other *relation) bool { return other.shadowed[lower] }) {
			at, front = front, front+1
		}
		list.names, list.columns = slices.Insert(list.names, at, name), slices.Insert(list.columns, at, r.columns[i])
		b.markRead(r.columns[i])
	}
}

// orders binds ORDER BY or GROUP BY. In ORDER BY the select list's aliases come before columns.
func (b *Binder) orders(scope *Scope, items []syntax.Order, aliasesFirst bool) []Order {
	var orders []Order
	for _, item := range items {
		var e expr.Expr
		switch n := item.Expr.(type) {
		case *syntax.Literal:
			if position, err := strconv.Atoi(n.Text); err == nil && n.Kind == syntax.Number {
				if position < 1 || position > len(scope.block.Fields) {
					b.fail(n.Place.Errorf("the select list has no column %d", position))
					continue
				}
				e = scope.block.Fields[position-1]
			}
		case *syntax.ColumnRef:
			if aliasesFirst && n.Table == "" {
				e = scope.aliases.column(n.Column)
			}
		}
		if e == nil {
			e = b.Expr(scope, item.Expr)
		}
		if order := expr.CollationOf(e, b.connection()); !order.Known() && !b.Outlining {
			b.fail(item.Expr.Pos().NotModelled("the collation %s", order.Name))
		}
		orders = append(orders, Order{Expr: e, Descending: item.Descending})
	}
	return orders
}

func (b *Binder) orderAndLimit(scope *Scope, q *syntax.Query) {
	scope.block.OrderBy = b.orders(scope, q.OrderBy, true)
	if q.Limit != nil {
		scope.block.Limit, scope.block.Offset = b.number(q.Limit.Count, q.Limit.CountIn), b.number(q.Limit.Offset, q.Limit.OffsetIn)
	}
}

func (b *Binder) union(parent *Scope, q *syntax.Query) (*Block, *Scope) {
	block := &Block{DistinctParts: q.DistinctParts, Operator: q.Operator, Limit: NoLimit}
	scope := &Scope{parent: parent, block: block, with: q.With}
	for _, part := range q.Parts {
		bound, _ := b.query(scope, part)
		block.Parts = append(block.Parts, bound)
		if last := len(b.expanding) - 1; last >= 0 && b.expanding[last].definition.Query == q {
			b.expanding[last].union = block
		}
		if len(bound.Fields) != len(block.Parts[0].Fields) {
			b.fail(q.Place.Errorf("the parts of the UNION have different numbers of columns"))
		}
	}
	block.Result = b.describe(block.Parts[0], block.Parts[0].Names, "", q.Place)
	result := relationOf(block.Result)
	block.Names, block.Fields, scope.relations = result.names, result.columns, []*relation{result}
	b.orderAndLimit(scope, q)
	return block, scope
}
