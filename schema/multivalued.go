package schema

import (
	"encoding/json"
	"slices"
	"strings"
)

// EntryRows gives a row once for each entry that the index has of it. In a multi-valued index those are
// its array's items, each in the column that stands for them; any other has the row as it is.
func (x *Index) EntryRows(row Row) (rows []Row) {
	if x.Array == nil {
		return []Row{row}
	}
	var items []json.RawMessage
	if text := []byte(row[x.Array.Position].Text()); json.Unmarshal(text, &items) != nil {
		items = []json.RawMessage{text}
	}
	column := x.ItemColumn()
	for _, item := range items {
		entry, text := slices.Clone(row), string(item)
		if strings.HasPrefix(text, `"`) {
			_ = json.Unmarshal(item, &text) // it is a part of a valid document
		}
		if !row[x.Array.Position].IsNull() {
			entry[column.Position], _ = column.Type.Store(TextValue(text))
		}
		if !slices.ContainsFunc(rows, func(other Row) bool { return x.Key(other) == x.Key(entry) }) {
			rows = append(rows, entry)
		}
	}
	return rows
}

// ItemColumn is the hidden column of a multi-valued index. It has a value only in the rows of EntryRows.
func (x *Index) ItemColumn() *Column { return x.Table.Columns[x.Array.Position+1] }
