package exec

import (
	"cmp"
	"slices"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/plan"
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
	switch {
	case p.Extremes != nil:
		err = s.extremes(block, p, out.row)
	case block.Grouped():
		err = s.groups(block, p, out.row)
	default:
		err = s.walk(block, p, out.row)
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

func (o *output) row() error {
	if ok, err := o.env.Holds(o.block.Having); !ok {
		return err
	}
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
	return &sorter{Statement: s, order: order, keys: exprsOf(order)}
}

func exprsOf(order []bind.Order) (list []expr.Expr) {
	for _, item := range order {
		list = append(list, item.Expr)
	}
	return list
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
	slices.SortStableFunc(s.items, func(a, b sortItem) int {
		for i, item := range s.order {
			order := schema.Order(a.key[i], b.key[i], expr.CollationOf(item.Expr, s.system.Catalog.Connection))
			if item.Descending {
				order = -order
			}
			if order != 0 {
				return order
			}
		}
		return 0
	})
	rows := make([]schema.Row, len(s.items))
	for i, item := range s.items {
		rows[i] = item.row
	}
	return rows
}

// union runs every part to its end, as the server does when it fills a temporary table.
func (s *Statement) union(block *bind.Block, emit func() error) error {
	var all []schema.Row
	seen := map[string]bool{}
	for i, part := range block.Parts {
		rows, err := s.collect(part)
		if err != nil {
			return err
		}
		all = append(all, slices.DeleteFunc(rows,
			func(row schema.Row) bool { return i < block.DistinctParts && !s.isNew(seen, block.Fields, row) })...)
	}
	for _, row := range all {
		s.env.Rows[block.Result.Slot] = row
		if err := emit(); err != nil {
			return err
		}
	}
	return nil
}

func (s *Statement) extremes(block *bind.Block, p *plan.Plan, emit func() error) error {
	for _, a := range block.Aggregates {
		row, err := s.readConst(p.Extremes[a])
		if err != nil {
			return err
		}
		s.env.Rows[block.Sources[0].Slot] = row
		if matches, err := s.env.Holds(p.Extremes[a].Filter); err != nil {
			return err
		} else if !matches {
			s.env.Rows[block.Sources[0].Slot] = nil
		}
		s.env.Aggregates[a] = a.Args[0].Eval(s.env)
	}
	return emit()
}

// group is the first row of a group, and its aggregates so far.
type group struct {
	rows         []schema.Row
	accumulators []expr.Accumulator
}

func (s *Statement) newGroup(block *bind.Block) *group {
	g := &group{rows: slices.Clone(s.env.Rows)}
	for _, a := range block.Aggregates {
		g.accumulators = append(g.accumulators, expr.Accumulator{Aggregate: a})
	}
	return g
}

func (s *Statement) groups(block *bind.Block, p *plan.Plan, emit func() error) error {
	var pending []*group
	flush := func() error {
		present := slices.Clone(s.env.Rows)
		defer func() { copy(s.env.Rows, present) }()
		for ; len(pending) > 0; pending = pending[1:] {
			copy(s.env.Rows, pending[0].rows)
			for _, a := range pending[0].accumulators {
				s.env.Aggregates[a.Aggregate] = a.Result(s.env)
			}
			if err := emit(); err != nil {
				return err
			}
		}
		return nil
	}
	keys, byKey := exprsOf(block.GroupBy), map[string]*group{}
	err := s.walk(block, p, func() error {
		values, err := s.env.Values(keys)
		if err != nil {
			return err
		}
		key := expr.GroupKey(keys, values, s.system.Catalog.Connection)
		if byKey[key] == nil {
			if p.GroupsInOrder {
				err = flush()
			}
			byKey[key] = s.newGroup(block)
			pending = append(pending, byKey[key])
		}
		for i := range byKey[key].accumulators {
			err = cmp.Or(err, byKey[key].accumulators[i].Add(s.env))
		}
		return err
	})
	if err != nil {
		return err
	}
	if len(byKey) == 0 && keys == nil { // an aggregate of no rows still gives one
		pending = []*group{s.newGroup(block)}
		for _, source := range block.Sources {
			pending[0].rows[source.Slot] = nil
		}
	}
	return flush()
}
