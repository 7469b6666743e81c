package schema

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"sort"
	"strings"

	"lockscope/internal/sqlerr"
	"lockscope/internal/syntax"
)

// Partition names one of a table's partitions, and a subpartition of it if it has such. The zero value names none.
type Partition struct{ Name, Sub string }

// String is the name that selects just this one in a statement.
func (p Partition) String() string { return cmp.Or(p.Sub, p.Name) }

// Partitioning deals rows to partitions, or those of a partition to its subpartitions.
type Partitioning struct {
	Kind   syntax.PartitionKind
	Linear bool
	// Columns are those that decide.
	Columns []*Column
	// Value has the value of the expression: the one column, or a hidden one. It is nil for COLUMNS and KEY.
	Value *Column
	Count int
	// Bounds are the keys, of Parts, that end the partitions of a RANGE. Listed are those of a LIST, in order.
	Bounds []Key
	Listed []ListedValue
	// Default is the partition that takes what no list has, or -1.
	Default int

	datesAsBytes bool
	// clause is the method as SQL, and values what each partition declares.
	clause string
	values []string
	parts  []Part
}

// ListedValue is a value of a LIST, as a key, with its partition.
type ListedValue struct {
	Key       Key
	Partition int
}

// Parts are what Bounds and Listed are keys of.
func (p *Partitioning) Parts() []Part { return p.parts }

// PartsOf is whole columns as the parts of a key.
func PartsOf(columns []*Column) []Part {
	parts := make([]Part, len(columns))
	for i, c := range columns {
		parts[i].Column = c
	}
	return parts
}

// String is the method as SQL, such as "RANGE (YEAR(day))".
func (p *Partitioning) String() string { return p.clause }

// Locate gives the number of a row's partition, or -1 if none takes it.
func (p *Partitioning) Locate(row Row) int {
	switch p.Kind {
	case syntax.ByRange:
		key := KeyOf(p.parts, row)
		if i := sort.Search(p.Count, func(i int) bool { return key < p.Bounds[i] }); i < p.Count {
			return i
		}
		return -1
	case syntax.ByList:
		i, found := slices.BinarySearchFunc(p.Listed, KeyOf(p.parts, row), func(v ListedValue, key Key) int { return cmp.Compare(v.Key, key) })
		if found {
			return p.Listed[i].Partition
		}
		return p.Default
	case syntax.ByKey:
		return p.deal(int64(p.keyHash(row)))
	}
	if v := row[p.Value.Position]; !v.IsNull() {
		return p.deal(v.Int())
	}
	return p.deal(math.MinInt64)
}

func (p *Partitioning) deal(hash int64) int {
	count := int64(p.Count)
	if !p.Linear {
		return int(max(hash%count, -(hash % count)))
	}
	mask := int64(1)<<bits.Len(uint(p.Count-1)) - 1
	if hash&mask >= count {
		mask >>= 1
	}
	return int(hash & mask)
}

// Pieces are the tables that InnoDB keeps for this one: its Partitions, or itself.
func (t *Table) Pieces() []*Table {
	if t.Partitions != nil {
		return t.Partitions
	}
	return []*Table{t}
}

// Whole is the table that t is a partition of, or t.
func (t *Table) Whole() *Table { return cmp.Or(t.whole, t) }

// PieceOf gives the piece that a row belongs in, or nil if no partition takes it.
func (t *Table) PieceOf(row Row) *Table {
	if t.Partitions == nil {
		return t
	}
	at := t.Partitioning.Locate(row)
	switch sub := t.Subpartitioning; {
	case at < 0:
		return nil
	case sub != nil:
		at = at*sub.Count + sub.Locate(row)
	}
	return t.Partitions[at]
}

// NoPartition is the error for a row that no partition takes.
func (t *Table) NoPartition(row Row) error {
	var values []string
	for _, c := range t.Partitioning.Columns {
		values = append(values, c.Name+" = "+row[c.Position].SQL())
	}
	return sqlerr.New(sqlerr.NoPartitionForValue, "table %s has no partition for %s", t.Name, strings.Join(values, ", "))
}

// PiecesNamed gives the pieces of a PARTITION clause, in the table's order.
func (t *Table) PiecesNamed(names []syntax.Name) ([]*Table, error) {
	if names == nil {
		return t.Pieces(), nil
	} else if t.Partitions == nil {
		return nil, names[0].Errorf("table %s is not partitioned", t.Name)
	}
	is := func(piece *Table, name syntax.Name) bool {
		return strings.EqualFold(piece.Partition.Name, name.Text) || strings.EqualFold(piece.Partition.Sub, name.Text)
	}
	for _, name := range names {
		if !slices.ContainsFunc(t.Partitions, func(piece *Table) bool { return is(piece, name) }) {
			var known []string
			for _, piece := range t.Partitions {
				known = append(known, piece.Partition.String())
			}
			return nil, name.Unknown("partition", name.Text, known)
		}
	}
	return slices.DeleteFunc(slices.Clone(t.Partitions), func(piece *Table) bool {
		return !slices.ContainsFunc(names, func(name syntax.Name) bool { return is(piece, name) })
	}), nil
}

// PartitionColumns are those that decide a row's piece.
func (t *Table) PartitionColumns() (columns []*Column) {
	for _, p := range []*Partitioning{t.Partitioning, t.Subpartitioning} {
		if p != nil {
			columns = append(columns, p.Columns...)
		}
	}
	return columns
}

// In gives the index as one of its table's pieces has it.
func (x *Index) In(piece *Table) *Index {
	if x.Table == piece {
		return x
	}
	return piece.Indexes[slices.Index(x.Table.Indexes, x)]
}

// Whole gives the index of the whole table that a partition's index belongs to, or x.
func (x *Index) Whole() *Index { return x.In(x.Table.Whole()) }
