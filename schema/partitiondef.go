package schema

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"lockscope/internal/syntax"
)

const maxPartitions = 8192

// setPartitioning spells out the partitions that PARTITIONS n only counts.
func (d *definition) setPartitioning(p *syntax.Partitioning) {
	if d.partitioning = nil; p.Kind != "" {
		d.partitioning = new(*p)
		if p.Partitions == nil {
			d.addCounted(max(p.Count, 1))
		}
	}
}

func (d *definition) addCounted(count int) {
	for p := d.partitioning; count > 0; count-- {
		p.Partitions = append(p.Partitions, syntax.PartitionDef{Name: syntax.Name{Place: p.Place, Text: fmt.Sprint("p", len(p.Partitions))}})
	}
}

func (d *definition) partition(name syntax.Name) (int, error) {
	return position(d.partitioning.Partitions, "partition", name, func(p syntax.PartitionDef) string { return p.Name.Text })
}

func (d *definition) changePartitions(c *syntax.ChangePartitions) error {
	if d.partitioning == nil {
		return c.Place.Errorf("table %s is not partitioned", d.name.Text)
	}
	p := new(*d.partitioning)
	d.partitioning, p.Partitions = p, slices.Clone(p.Partitions)
	switch c.Action {
	case syntax.AddPartitions:
		for _, def := range c.Partitions {
			if _, err := d.partition(def.Name); err != nil || !c.Optional {
				p.Partitions = append(p.Partitions, def)
			}
		}
		d.addCounted(c.Count)
	case syntax.CoalescePartitions:
		p.Partitions = p.Partitions[:max(len(p.Partitions)-c.Count, 0)]
	case syntax.DropPartitions, syntax.ReorganizePartitions:
		first := len(p.Partitions)
		for _, name := range c.Names {
			at, err := d.partition(name)
			if err != nil && !c.Optional {
				return err
			} else if err == nil {
				p.Partitions, first = slices.Delete(p.Partitions, at, at+1), min(first, at)
			}
		}
		p.Partitions = slices.Insert(p.Partitions, min(first, len(p.Partitions)), c.Partitions...)
	}
	return nil
}

// compilePartitioning comes before the table is clustered, since a row id is the last column.
func (d *definition) compilePartitioning(t *Table, computer Computer) (err error) {
	def := d.partitioning
	if t.Partitioning, err = d.compileMethod(t, def.PartitionMethod, len(def.Partitions)); err != nil {
		return err
	}
	if count := len(def.Partitions); count == 0 {
		return def.Place.Errorf("table %s has no partition", t.Name)
	} else if def.Sub != nil {
		if t.Subpartitioning, err = d.compileMethod(t, *def.Sub, max(def.Sub.Count, len(def.Partitions[0].Subs), 1)); err != nil {
			return err
		}
	}
	for i, partition := range def.Partitions {
		if err := d.compileValues(t.Partitioning, i, partition, computer); err != nil {
			return err
		}
	}
	slices.SortFunc(t.Partitioning.Listed, func(a, b ListedValue) int { return cmp.Compare(a.Key, b.Key) })
	for _, x := range t.Indexes {
		for _, c := range t.PartitionColumns() {
			if x.Unique && !slices.Contains(x.Parts, Part{Column: c}) && !slices.Contains(x.Parts, Part{Column: c, Descending: true}) {
				return def.Place.Errorf("the unique index %s lacks %s, by which table %s is partitioned", x.Name, c.Name, t.Name)
			}
		}
	}
	if len(d.foreignKeys) > 0 {
		return def.Place.Errorf("a partitioned table cannot have foreign keys")
	}
	return nil
}

func (d *definition) compileMethod(t *Table, def syntax.PartitionMethod, count int) (*Partitioning, error) {
	p := &Partitioning{Kind: def.Kind, Linear: def.Linear, Count: count, Default: -1, datesAsBytes: d.dialect.HashesDatesAsBytes}
	names, at := def.Columns, d.partitioning.Place
	if def.Expr != nil {
		names = syntax.ColumnsIn(def.Expr)
	}
	var written []string
	for _, name := range names {
		i, err := d.column(name)
		if err != nil {
			return nil, err
		} else if !slices.Contains(p.Columns, t.Columns[i]) {
			p.Columns, written = append(p.Columns, t.Columns[i]), append(written, quoted(name.Text))
		}
	}
	if key := slices.MinFunc(append(slices.Clone(t.Indexes), &Index{}), func(a, b *Index) int { return a.rank() - b.rank() }); names == nil &&
		def.Kind == syntax.ByKey && key.rank() <= 1 {
		for _, part := range key.Parts {
			p.Columns = append(p.Columns, part.Column)
		}
	}
	if def.Kind == syntax.ByKey { // they are hashed in the table's order
		slices.SortFunc(p.Columns, func(a, b *Column) int { return a.Position - b.Position })
	}
	if p.Columns == nil {
		return nil, at.Errorf("table %s is partitioned by no column", t.Name)
	}
	p.clause = map[bool]string{true: "LINEAR "}[def.Linear] + string(def.Kind)
	switch _, plain := def.Expr.(*syntax.ColumnRef); {
	case def.Expr == nil:
		p.clause += map[bool]string{false: " COLUMNS"}[def.Kind == syntax.ByKey] + " (" + strings.Join(written, ", ") + ")"
	case plain:
		p.Value, p.clause = p.Columns[0], p.clause+" ("+written[0]+")"
	default:
		p.clause += " " + def.Expression
		p.Value = t.addColumn(&Column{Name: def.Expression, Place: at, Type: Type{Name: "bigint", Kind: Int, Length: 64}, Generated: def.Expr,
			Virtual: true, Hidden: true})
	}
	if p.parts = PartsOf(p.Columns); p.Value != nil {
		p.parts = []Part{{Column: p.Value}}
	}
	return p, nil
}

func quoted(name string) string { return "`" + strings.ReplaceAll(name, "`", "``") + "`" }

var valuesClause = map[syntax.PartitionKind]string{syntax.ByRange: " VALUES LESS THAN (", syntax.ByList: " VALUES IN ("}

func (d *definition) compileValues(p *Partitioning, number int, def syntax.PartitionDef, computer Computer) error {
	var tuples []string
	for _, tuple := range def.Values {
		key, sql, err := d.compileTuple(p.Parts(), tuple, def.Name, computer)
		switch {
		case err != nil:
			return err
		case p.Kind == syntax.ByList && len(tuple) > 1:
			sql = "(" + sql + ")"
		case p.Kind == syntax.ByRange && number > 0 && key <= p.Bounds[number-1]:
			return def.Name.Errorf("partition %s must end above the one before it", def.Name.Text)
		}
		if tuples = append(tuples, sql); p.Kind == syntax.ByRange {
			p.Bounds = append(p.Bounds, key)
		} else {
			p.Listed = append(p.Listed, ListedValue{key, number})
		}
	}
	switch words := valuesClause[p.Kind]; {
	case def.Default && p.Kind == syntax.ByList:
		p.Default, p.values = number, append(p.values, " DEFAULT")
	case (words == "") != (tuples == nil) || p.Kind == syntax.ByRange && len(tuples) != 1:
		return def.Name.Errorf("the values of partition %s do not suit %s", def.Name.Text, p.Kind)
	case words == "":
		p.values = append(p.values, "")
	default:
		p.values = append(p.values, words+strings.Join(tuples, ", ")+")")
	}
	return nil
}

func (d *definition) compileTuple(parts []Part, tuple []syntax.Expr, of syntax.Name, computer Computer) (_ Key, sql string, _ error) {
	if len(tuple) != len(parts) {
		return "", "", of.Errorf("partition %s has %d values for %d columns", of.Text, len(tuple), len(parts))
	}
	var key []byte
	written := make([]string, len(tuple))
	for i, e := range tuple {
		if e == nil {
			key, written[i] = append(key, 0xFF), "MAXVALUE"
			continue
		}
		v, known := d.constants[e]
		if !known {
			holder, row := &Table{Name: d.name.Text}, make(Row, 1)
			holder.addColumn(&Column{Name: parts[i].Column.Name, Type: parts[i].Column.Type, Generated: e, Hidden: true})
			if holder.Columns[0].Type.Kind.IsInteger() { // a bound may lie beyond the column's type
				holder.Columns[0].Type.Length = 64
			}
			if err := computer.Fill(holder, row, nil); err != nil {
				return "", "", of.Errorf("the value of partition %s: %v", of.Text, err)
			}
			v, d.constants[e] = row[0], row[0]
		}
		key, written[i] = parts[i].AppendKey(key, v), v.SQL()
	}
	return Key(key), strings.Join(written, ", "), nil
}

// split gives each partition or subpartition its own indexes.
func (d *definition) split(t *Table) error {
	subs, taken := 1, make(map[string]bool, t.Partitioning.Count)
	if t.Subpartitioning != nil {
		subs = t.Subpartitioning.Count
	}
	if subs*t.Partitioning.Count > maxPartitions {
		return d.partitioning.Place.Errorf("table %s has more than %d partitions", t.Name, maxPartitions)
	}
	// Every ALTER builds them anew, so they are cut from a few slabs.
	count, width := subs*t.Partitioning.Count, len(t.Indexes)
	pieces, tables, indexes, lists := make([]*Table, 0, count), make([]Table, count), make([]Index, count*width), make([]*Index, count*width)
	for _, def := range d.partitioning.Partitions {
		if taken[strings.ToLower(def.Name.Text)] {
			return def.Name.Errorf("table %s has two partitions named %s", t.Name, def.Name.Text)
		}
		taken[strings.ToLower(def.Name.Text)] = true
		for i := range subs {
			piece, first := &tables[len(pieces)], len(pieces)*width
			piece.Name, piece.Engine, piece.Columns, piece.Partition.Name, piece.whole = t.Name, t.Engine, t.Columns, def.Name.Text, t
			if i < len(def.Subs) {
				piece.Partition.Sub = def.Subs[i]
			} else if t.Subpartitioning != nil {
				piece.Partition.Sub = fmt.Sprint(def.Name.Text, "sp", i)
			}
			piece.Indexes = lists[first : first+width : first+width]
			for n, x := range t.Indexes {
				own := &indexes[first+n]
				*own = *x
				own.Table, piece.Indexes[n] = piece, own
			}
			pieces = append(pieces, piece)
		}
	}
	t.Partitions, t.Partitioned = pieces, true
	return nil
}

// partitionClause writes PARTITION BY, or nothing.
func (t *Table) partitionClause(s Spelling) string {
	if t.Partitions == nil || s.AnyRow && t.Partitioning.Kind == syntax.ByList && t.Partitioning.Default < 0 {
		return ""
	}
	sql, subs := "\nPARTITION BY "+t.Partitioning.clause, len(t.Partitions)/t.Partitioning.Count
	if t.Subpartitioning != nil {
		sql += " SUBPARTITION BY " + t.Subpartitioning.clause
	}
	var items []string
	for pieces := range slices.Chunk(t.Partitions, subs) {
		item := "PARTITION " + s.Name(pieces[0].Partition.Name) + t.Partitioning.values[len(items)]
		var names []string
		for _, piece := range pieces {
			names = append(names, "SUBPARTITION "+s.Name(piece.Partition.Sub))
		}
		if t.Subpartitioning != nil {
			item += " (" + strings.Join(names, ", ") + ")"
		}
		items = append(items, item)
	}
	if p := t.Partitioning; s.AnyRow && p.Kind == syntax.ByRange && p.Bounds[p.Count-1][0] != 0xFF {
		item := "PARTITION beyond VALUES LESS THAN (" + strings.Repeat(", MAXVALUE", len(p.Parts()))[len(", "):] + ")"
		for i := 0; i < subs && t.Subpartitioning != nil; i++ {
			item += fmt.Sprintf("%sSUBPARTITION beyond%d%s", map[bool]string{true: " (", false: ", "}[i == 0], i, map[bool]string{true: ")"}[i == subs-1])
		}
		items = append(items, item)
	}
	return sql + " (\n  " + strings.Join(items, ",\n  ") + "\n)"
}

// keptRows are the rows that an ALTER leaves: not those of the partitions that it drops or empties.
func keptRows(t *Table, changes []syntax.Change) (RowList, error) {
	for _, change := range changes {
		if c, ok := change.(*syntax.ChangePartitions); ok && (c.Action == syntax.DropPartitions || c.Action == syntax.TruncatePartitions) {
			_, kept, err := t.divideRows(c)
			return kept, err
		}
	}
	return t.Sample(), nil
}

// divideRows tells the rows of the partitions that a change names from the others.
func (t *Table) divideRows(c *syntax.ChangePartitions) (inside, outside RowList, err error) {
	names := slices.DeleteFunc(slices.Clone(c.Names), func(name syntax.Name) bool {
		_, err := t.PiecesNamed([]syntax.Name{name})
		return err != nil && c.Optional
	})
	pieces, err := t.PiecesNamed(names)
	var in, out []int32
	for i, row := range t.Sample().All() {
		if slices.Contains(pieces, t.PieceOf(row)) {
			in = append(in, int32(i))
		} else {
			out = append(out, int32(i))
		}
	}
	return t.Sample().Pick(in), t.Sample().Pick(out), err
}

// exchange swaps the rows of a partition with those of a table of the same columns.
func (c *Catalog) exchange(t *Table, change *syntax.ChangePartitions, computer Computer) error {
	other, err := c.Find(change.With)
	if err != nil {
		return err
	} else if !slices.Equal(t.ColumnNames(), other.ColumnNames()) {
		return change.With.Errorf("tables %s and %s have different columns", t.Name, other.Name)
	}
	inside, outside, err := t.divideRows(change)
	refilled := []*Table{t.WithRows(nil, t.NextAutoIncrement), other.WithRows(nil, other.NextAutoIncrement)}
	for i, lists := range [][]RowList{{outside, other.Sample()}, {inside}} {
		for _, rows := range lists {
			err = cmp.Or(err, refilled[i].copyRows(refilled[i], rows, computer))
		}
	}
	if err == nil {
		c.Put(refilled[0])
		c.Put(refilled[1])
	}
	return err
}
