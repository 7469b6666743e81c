package exec

import (
	"cmp"
	"slices"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/schema"
)

// run yields the result rows of a block. It stops reading, and so locking, once LIMIT is met.
func (s *Statement) run(block *bind.Block, yield func(schema.Row) error) error {
	out := &output{Statement: s, block: block, yield: yield, skip: block.Offset, left: block.Limit, seen: map[string]bool{}}
	if block.Parts != nil {
		out.sorter = s.newSorter(block.OrderBy)
		return out.finish(s.union(block, out.row))
	}
	p, err := s.planOf(block)
	if err != nil {
		return err
	}
	out.sorter = s.newSorter(p.SortLast)
	next := out.having
	held := &windows{Statement: s, block: block, inputs: make([][]schema.Row, len(block.Windows))}
	if block.Windows != nil {
		next = held.hold
	}
	switch {
	case p.Extremes != nil:
		err = s.extremes(block, p, next)
	case block.Grouped():
		err = s.groups(block, p, next)
	default:
		err = s.walk(block, p, next)
	}
	if err == nil && block.Windows != nil {
		err = held.release(out.row)
	}
	return out.finish(err)
}

// output applies HAVING, DISTINCT, ORDER BY and LIMIT.
type output struct {
	*Statement
	block      *bind.Block
	yield      func(schema.Row) error
	sorter     *sorter
	skip, left uint64
	seen       map[string]bool
	// full says that it was LIMIT, not the consumer, that stopped the rows.
	full bool
}

func (o *output) having() error {
	if ok, err := o.env.Holds(o.block.Having); !ok {
		return err
	}
	return o.row()
}

func (o *output) row() error {
	row, err := o.env.Values(o.block.Fields)
	switch err = cmp.Or(err, o.examine(len(row))); {
	case err != nil || o.block.Distinct && !o.isNew(o.seen, o.block.Fields, row):
		return err
	case o.sorter.order != nil:
		return o.sorter.add(row)
	}
	return o.send(row)
}

func (s *Statement) isNew(seen map[string]bool, fields []expr.Expr, row schema.Row) bool {
	key := expr.GroupKey(fields, row, s.system.Catalog.Connection)
	old := seen[key]
	seen[key] = true
	return !old
}

func (o *output) send(row schema.Row) error {
	if o.block == o.query {
		o.result.Found++
	}
	if o.skip > 0 {
		if o.skip--; o.system.Engine.UnlocksOffset && o.lastReader != nil && o.sorter.order == nil && !o.block.Grouped() {
			o.lastReader.Unlock()
		}
		return nil
	}
	if o.left > 0 {
		o.left--
		if err := o.yield(row); err != nil {
			return err
		}
	}
	if o.full = o.left == 0 && !o.block.CountAll; o.full {
		return errStop
	}
	return nil
}

func (o *output) finish(err error) error {
	for _, row := range o.sorter.sorted() {
		if err == nil {
			err = o.send(row)
		}
	}
	if o.full {
		return nil
	}
	return err
}

type sorter struct {
	*Statement
	order []bind.Order
	keys  []expr.Expr
	items []sortItem
}

type sortItem struct{ key, row schema.Row }

func (s *Statement) newSorter(order []bind.Order) *sorter {
	return &sorter{Statement: s, order: order, keys: expr.Exprs(order)}
}

// add takes a row, whose sort key is evaluated in the Env.
func (s *sorter) add(row schema.Row) error {
	key, err := s.env.Values(s.keys)
	if err == nil {
		s.items = append(s.items, sortItem{key, row})
	}
	return err
}

func (s *sorter) sorted() []schema.Row {
	slices.SortStableFunc(s.items, func(a, b sortItem) int { return expr.CompareKeys(s.order, a.key, b.key, s.system.Catalog.Connection) })
	rows := make([]schema.Row, len(s.items))
	for i, item := range s.items {
		rows[i] = item.row
	}
	return rows
}
