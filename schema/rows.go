package schema

import (
	"bytes"
	"slices"
	"unicode/utf8"

	"lockscope/internal/sqlerr"
	"lockscope/internal/sqltext"
)

// seenKeys finds duplicates among sample rows. Dumps come in key order, so a
// set is built only once a key arrives out of order.
type seenKeys struct {
	greatest, latest []byte
	all              map[Key]struct{}
}

// Append adds a sample row. It numbers the row if the table has no key, and
// refuses a row that breaks a unique index.
func (t *Table) Append(row Row) error {
	if t.packed != nil {
		return t.Pack(row)
	}
	err := t.admit(row)
	if err == nil {
		if len(t.Rows) == cap(t.Rows) { // append alone grows a long list in small steps, and leaves five times its size as garbage
			t.Rows = slices.Grow(t.Rows, len(t.Rows))
		}
		t.Rows = append(t.Rows, row)
	}
	return err
}

// Pack is Append for a table that may grow large. It keeps a copy of the row, which after the first PackAbove is not in Rows.
func (t *Table) Pack(row Row) error {
	if t.packed == nil && len(t.Rows) < PackAbove {
		return t.Append(slices.Clone(row))
	}
	err := t.admit(row)
	if err == nil {
		if t.packed == nil {
			t.packed = &packedRows{width: len(row)}
		}
		t.packed.add(row)
	}
	return err
}

func (t *Table) admit(row Row) error {
	if t.PieceOf(row) == nil {
		return t.NoPartition(row)
	}
	if id := t.RowID(); id != nil {
		row[id.Position] = UintValue(t.NextRowID())
	}
	if t.seen == nil {
		t.seen = map[*Index]*seenKeys{}
	}
	for _, x := range t.Indexes {
		if x.MustBeUnique(row) && !t.remember(x, row) {
			if !x.Clustered {
				t.seen = nil // it now holds keys of a row that is not added
			}
			return x.Duplicate(row)
		}
	}
	return nil
}

// NextRowID is the hidden key of the next row of a table without a key.
func (t *Table) NextRowID() uint64 {
	if id := t.RowID(); id != nil && len(t.Rows) > 0 {
		rows := t.Sample()
		return rows.At(rows.Len() - 1)[id.Position].bits + 1
	}
	return 1
}

// remember reports whether a row's key is new to the index.
func (t *Table) remember(x *Index, row Row) bool {
	seen := t.seen[x]
	if seen == nil {
		seen = &seenKeys{}
		t.seen[x] = seen
	}
	seen.latest = seen.latest[:0]
	for _, part := range x.Parts {
		seen.latest = part.AppendKey(seen.latest, row[part.Column.Position])
	}
	if seen.all == nil && bytes.Compare(seen.latest, seen.greatest) > 0 && (seen.greatest != nil || len(t.Rows) == 0) {
		seen.greatest, seen.latest = seen.latest, seen.greatest
		return true
	}
	key := Key(seen.latest)
	if seen.all == nil {
		seen.all = make(map[Key]struct{}, t.Sample().Len())
		for _, row := range t.Sample().All() {
			seen.all[KeyOf(x.Parts, row)] = struct{}{}
		}
	}
	_, duplicate := seen.all[key]
	seen.all[key] = struct{}{}
	return !duplicate
}

// WithRows returns a copy of the table that has other sample rows.
func (t *Table) WithRows(rows []Row, nextAutoIncrement uint64) *Table {
	copied := t.recompiled()
	copied.Rows, copied.NextAutoIncrement = rows, nextAutoIncrement
	return copied
}

// Accept converts a value for the column, as a write in strict mode does. With
// an error it still returns what IGNORE would store.
func (c *Column) Accept(v Value) (Value, error) {
	if v.IsNull() && c.NotNull {
		return c.Type.Zero(), sqlerr.New(sqlerr.NullInNotNull, "column %s cannot be NULL", c.Name)
	}
	stored, loss := c.Type.Store(v)
	switch kind := c.Type.Kind; {
	case loss <= Rounded:
		return stored, nil
	case (kind == Text || kind == Enum) && !utf8.ValidString(v.text) && v.kind == Text:
		return stored, sqlerr.New(sqlerr.WrongValueForColumn, "for column %s, %s", c.Name, sqltext.NotUTF8)
	case kind.IsTemporal():
		return stored, sqlerr.New(sqlerr.WrongValue, "%s is no %s value, for column %s", v.SQL(), c.Type.Name, c.Name)
	case loss >= TooLow:
		return stored, sqlerr.New(sqlerr.OutOfRange, "%s is out of range for column %s", v.SQL(), c.Name)
	case kind == Enum:
		return stored, sqlerr.New(sqlerr.DataTruncated, "%s is not among the labels of column %s", v.SQL(), c.Name)
	case loss == Truncated && kind.IsString():
		return stored, sqlerr.New(sqlerr.DataTooLong, "the value is too long for column %s", c.Name)
	case loss == Truncated:
		return stored, sqlerr.New(sqlerr.DataTruncated, "%s is more than a number, for column %s", v.SQL(), c.Name)
	}
	return stored, sqlerr.New(sqlerr.WrongValueForColumn, "%s is no %s value, for column %s", v.SQL(), c.Type.Name, c.Name)
}
