package collide

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"lockscope/analyze/internal/props"

	"lockscope/analyze/internal/server"
	"lockscope/internal/input"
	"lockscope/internal/parse"
	"lockscope/schema"
)

// wishes are what a run needs of the rows.
type wishes struct {
	// filters has the value that it looks for in a column that is no key, NULL included.
	filters map[*column]schema.Value
	// keys has the program's constants, by root column.
	keys map[*column][]schema.Value
	// last has those of the constants that only its last statement inserts.
	last []schema.Value
	// crowds are the tables that need many rows for it to be planned as in production.
	crowds []*table
}

// world is the rows that two runs are played on.
type world struct {
	*stage
	wishes
	runs [2]*run
	// absent leaves out the rows with the program's constants, in the tables that are inserted into.
	// With onlyLast, it leaves out only those that the runs insert last.
	absent, onlyLast bool
}

// worlds lists those worth trying for two runs: with the rows that either looks for, and without them.
func (s *stage) worlds(a, b *run) []*world {
	join := func(first, second *run) *world {
		w := &world{stage: s, runs: [2]*run{a, b}, wishes: first.wishes}
		if w.crowds = union(first.crowds, second.crowds...); len(second.filters) > 0 {
			w.filters = maps.Clone(second.filters)
			maps.Copy(w.filters, first.filters)
		}
		if len(second.keys) > 0 {
			w.keys = maps.Clone(first.keys)
			for root, values := range second.keys {
				w.keys[root] = union(w.keys[root], values...)
			}
		}
		return w
	}
	all := []*world{join(a, b)}
	if other := join(b, a); !maps.Equal(other.filters, all[0].filters) {
		all = append(all, other)
	}
	if len(all[0].keys) > 0 && len(a.insertsInto)+len(b.insertsInto) > 0 {
		all = append(all, new(*all[0]))
		all[len(all)-1].absent = true
	}
	if len(a.last)+len(b.last) > 0 && len(a.statements)+len(b.statements) > 2 {
		all = append(all, new(*all[0]))
		w := all[len(all)-1]
		w.absent, w.onlyLast, w.last = true, true, union(a.last, b.last...)
	}
	return all
}

func union[T comparable](list []T, more ...T) []T {
	for _, item := range more {
		if !slices.Contains(list, item) {
			list = append(slices.Clip(list), item)
		}
	}
	return list
}

// value is that with the number n in a column. The program's constants take the places of the first rows' values.
func (w *world) value(c *column, n int) schema.Value {
	at := slices.Index([]int{firstRow, lastRow, secondRow}, n)
	if firstFiller <= n && n <= lastFiller {
		at = len(mainRows) + n - firstFiller
	}
	v := w.madeUp(c.root.Type, n)
	if keys := w.keys[c.root]; at >= 0 && at < len(keys) {
		v = keys[at]
	}
	v, _ = c.Type.Store(v)
	return v
}

// cell is what row n has in a column.
func (w *world) cell(c *column, n int) schema.Value {
	wanted, isWanted := w.filters[c]
	switch isMain := slices.Contains(mainRows, n); {
	case isWanted && (isMain || c.kind != key && c.marksDeleted() || wanted.IsNull() && c.marksDeleted()):
		return wanted
	case c.kind != label || c.labels == nil:
		return w.value(c, c.numberIn(n))
	case isMain:
		return c.labels[0]
	}
	main := w.cell(c, firstRow)
	others := slices.DeleteFunc(slices.Clone(c.labels), func(v schema.Value) bool { return v == main })
	for _, other := range []int{firstFiller, firstRow} {
		if v := w.madeUp(c.Type, other); len(others) == 0 && v != main {
			others = append(others, v)
		}
	}
	if len(others) == 0 {
		return main
	}
	return others[n%len(others)]
}

// marksDeleted reports whether nearly every row passes a test of the column.
func (c *column) marksDeleted() bool {
	return slices.ContainsFunc(input.Words(c.Name), func(word string) bool {
		return word == "deleted" || word == "delete" || word == "discarded" || word == "archived"
	})
}

func (w *world) lacksKeysIn(t *table) bool {
	return w.absent && (slices.Contains(w.runs[0].insertsInto, t) || slices.Contains(w.runs[1].insertsInto, t))
}

// signature is the same in two worlds if the tables have the same rows in both.
func (w *world) signature(tables ...*table) string {
	var text strings.Builder
	for _, t := range tables {
		if w.crowds != nil {
			fmt.Fprint(&text, slices.Contains(w.crowds, t))
		}
		if text.WriteString("\x00" + t.Name); w.lacksKeysIn(t) {
			fmt.Fprint(&text, "\x00absent", map[bool][]schema.Value{true: w.last}[w.onlyLast])
		}
		for i := 0; i < len(t.columns) && len(w.filters)+len(w.keys) > 0; i++ {
			if v, wanted := w.filters[t.columns[i]]; wanted {
				fmt.Fprintf(&text, "\x00%d=%s", i, v)
			}
			for _, v := range w.keys[t.columns[i].root] {
				fmt.Fprintf(&text, "\x00%d:%s", i, v)
			}
		}
	}
	return text.String()
}

// filledTable is a table with its rows, and the INSERT of those.
type filledTable struct {
	*schema.Table
	insert string
}

func (w *world) fill(t *table) filledTable {
	signature := w.signature(t)
	if known, found := w.filled.Load(signature); found {
		return known.(filledTable)
	}
	columns := slices.DeleteFunc(slices.Clone(t.columns), func(c *column) bool {
		return c.Hidden || c.Generated != nil || !t.IsIndexed(c.Column) && !c.read && (!c.NotNull || c.Default != nil)
	})
	var rows []string
	for _, r := range t.rows(slices.Contains(w.crowds, t)) {
		values, absent := make([]string, len(columns)), false
		for i, c := range columns {
			v := w.cell(c, cmp.Or(r.others[c], r.number))
			values[i], absent = written(v), absent || w.lacksKeysIn(t) && slices.Contains(w.keys[c.root], v) &&
				(!w.onlyLast || slices.Contains(w.last, v))
		}
		if !absent {
			rows = append(rows, "("+strings.Join(values, ", ")+")")
		}
	}
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = parse.Quoted(c.Name)
	}
	insert := fmt.Sprintf("INSERT IGNORE INTO %s (%s) VALUES %s", parse.Quoted(t.Name), strings.Join(names, ", "), strings.Join(rows, ", "))
	known, _ := w.filled.LoadOrStore(signature, filledTable{props.Filled(w.engine, now, t.Table, insert), insert})
	return known.(filledTable)
}

func (s *stage) emptyCatalog() *schema.Catalog {
	catalog := schema.NewCatalog(s.catalog.Dialect)
	for _, routine := range s.routines {
		_ = catalog.Apply(routine, nil) // a routine needs no table to be defined
	}
	return catalog
}

func (w *world) database(tables []*table) *server.Database {
	catalog := w.emptyCatalog()
	for _, t := range tables {
		catalog.Put(w.fill(t).Table)
	}
	for _, t := range tables { // no statement checks these, but the model wants to see them
		for _, f := range t.ForeignKeys {
			if parent := w.table(f.Parent); parent != nil && catalog.Table(parent.Name) == nil {
				catalog.Put(parent.Table)
			}
		}
	}
	return &server.Database{Engine: w.engine, Catalog: catalog, Now: now}
}

// setup writes the statements that make these tables and their rows.
func (w *world) setup(tables []*table) (definitions, rows, programs []string) {
	spell := props.Spelling(func(name string) bool { return slices.Contains(tables, w.tables[name]) })
	for _, t := range tables {
		definitions, rows = append(definitions, t.original.CreateTable(spell)), append(rows, w.fill(t).insert)
	}
	return definitions, rows, props.Definitions(originals(tables), w.programs)
}
