// Package statistics says how a table's values are spread, in a few kilobytes, and estimates from that how many rows a range holds.
package statistics

import (
	"encoding/hex"
	"encoding/json"
	"slices"
	"strings"
	"sync"

	"lockscope/schema"
)

// Table has a table's size, and the spread of each of its indexes.
type Table struct {
	Rows float64
	// Pages is the size of the clustered index, or 0.
	Pages   float64
	Indexes []*Index

	// sample is set where the rows are at hand, so that any columns can be summarised when they are first asked for.
	sample *Sample
	mutex  sync.Mutex
}

// Index is the spread of the values in some columns.
type Index struct {
	Columns []string `json:"columns"`
	// Cardinality is the server's count of the values of the first column, of the first two, and so on.
	Cardinality []float64 `json:"cardinality,omitempty"`
	// Ascends says that its order is nearly that of the primary key, as that of a time of creation is.
	Ascends bool    `json:"ascends,omitempty"`
	Values  *Spread `json:"values"`
}

// Spread is that of one column, among the rows that have certain values in the columns before it.
type Spread struct {
	Nulls    *Frequent  `json:"nulls,omitempty"`
	Frequent []Frequent `json:"frequent,omitempty"`
	// Others counts the further values. Histogram cuts their rows into equal parts, from the least to the greatest.
	Others    float64 `json:"others,omitempty"`
	Histogram []Value `json:"histogram,omitempty"`
	// Then is the next column, whatever this one has.
	Then *Spread `json:"then,omitempty"`
}

// Frequent is a value that many rows have.
type Frequent struct {
	// Value is nil for NULL, and for one that is kept secret.
	Value *Value  `json:"value,omitempty"`
	Share float64 `json:"share"`
	// Within is the stretch of the table, from 0 to 1 in primary key order, that has these rows. It is nil for all of it.
	Within *[2]float64 `json:"within,omitempty"`
	Then   *Spread     `json:"then,omitempty"`
}

// Value is written as a client prints it.
type Value struct{ schema.Value }

// MarshalJSON gives a string.
func (v Value) MarshalJSON() ([]byte, error) { return json.Marshal(v.String()) }

// UnmarshalJSON leaves it text, since only its column knows the type.
func (v *Value) UnmarshalJSON(data []byte) error {
	var text string
	err := json.Unmarshal(data, &text)
	v.Value = schema.TextValue(text)
	return err
}

func (v Value) in(column *schema.Column) schema.Value {
	if kind := column.Type.Kind; v.Kind() == schema.Text && (kind == schema.Binary || kind == schema.Hex) {
		if bytes, err := hex.DecodeString(strings.TrimPrefix(v.Text(), "0x")); err == nil {
			v.Value = schema.BinaryValue(string(bytes))
		}
	}
	stored, _ := column.Type.Store(v.Value)
	return stored
}

// Resize makes the table another size, with the same shares.
func (t *Table) Resize(rows float64) { t.Rows, t.Pages = rows, t.Pages*rows/max(t.Rows, 1) }

// index finds the spread that starts with most of some parts, or nil.
func (t *Table) index(parts []schema.Part) (best *Index, shared int) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	for _, index := range t.Indexes {
		n := 0
		for n < min(len(parts), len(index.Columns)) && strings.EqualFold(index.Columns[n], parts[n].Column.Name) {
			n++
		}
		if n > shared {
			best, shared = index, n
		}
	}
	if t.sample != nil && shared < len(parts) {
		if own := t.sample.Summarise(parts, fineDetail); len(own.Columns) > shared {
			best, shared, t.Indexes = own, len(own.Columns), append(t.Indexes, own)
		}
	}
	return best, shared
}

// alone is the spread of a column over the whole table, or nil.
func (t *Table) alone(part schema.Part) *Spread {
	if index, _ := t.index([]schema.Part{part}); index != nil {
		return index.Values
	}
	t.mutex.Lock()
	defer t.mutex.Unlock()
	for _, index := range t.Indexes {
		at := slices.IndexFunc(index.Columns, func(name string) bool { return strings.EqualFold(name, part.Column.Name) })
		spread := index.Values
		for ; at > 0 && spread != nil; at-- {
			spread = spread.Then
		}
		if at == 0 && spread != nil {
			return spread
		}
	}
	return nil
}

// Ascends reports whether an index that starts with a part has nearly the order of the primary key.
func (t *Table) Ascends(part schema.Part) bool {
	index, _ := t.index([]schema.Part{part})
	return index != nil && index.Ascends
}

// PerKey is how many rows share a value of some parts, on average; 0 if that is not known.
func (t *Table) PerKey(parts []schema.Part) float64 {
	index, shared := t.index(parts)
	switch {
	case shared < len(parts):
		return 0
	case len(index.Cardinality) >= shared && index.Cardinality[shared-1] > 0:
		return max(t.Rows/index.Cardinality[shared-1], 1)
	}
	return max(t.Rows/max(index.Values.distinct(shared), 1), 1)
}

// distinct counts the values of this column and some that follow. Those under a rare value are taken to be as many as under any.
func (s *Spread) distinct(columns int) float64 {
	if s == nil || columns == 0 {
		return 1
	}
	own := float64(len(s.Frequent)) + s.Others
	if s.Nulls != nil {
		own++
	}
	return own * s.Then.distinct(columns-1)
}
