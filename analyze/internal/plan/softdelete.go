package plan

import (
	"slices"
	"strings"

	"lockscope/analyze/internal/expr"
	"lockscope/schema"
)

// Where no rows are known, a column's name is the only sign that it marks deleted rows, and so that nearly all rows share one value of it.
var softDeletes = []string{
	"deletedat", "deletedon", "deleteddate", "deletedtime", "deleteat", "deletetime", "datedeleted", "deleted", "isdeleted", "isdelete",
	"isdel", "delflag", "deleteflag", "deletedflag", "discardedat", "archivedat", "removedat", "trashedat",
}

// isLive reports whether a value of a column stands for "not deleted".
func isLive(column *schema.Column, v schema.Value) bool {
	return (v.IsNull() || v.Text() == "0") && slices.Contains(softDeletes, strings.ReplaceAll(strings.ToLower(column.Name), "_", ""))
}

// liveParts counts the first values of a key that only say so.
func liveParts(index *schema.Index, values []schema.Value) (n int) {
	for n < len(values) && isLive(index.Fields[n].Column, values[n]) {
		n++
	}
	return n
}

// allLive reports whether some ranges take in every row that is not deleted.
func allLive(index *schema.Index, ranges []Range) bool {
	return slices.ContainsFunc(ranges, func(r Range) bool { return r.Equality && liveParts(index, r.LowValues) == len(r.LowValues) })
}

// looksUpLive is allLive for a lookup.
func looksUpLive(index *schema.Index, key []KeyValue) bool {
	for i, part := range key {
		if literal, ok := part.Value.(expr.Const); !ok || !isLive(index.Fields[i].Column, literal.Value) {
			return false
		}
	}
	return true
}
