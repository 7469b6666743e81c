package render

import (
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze"
	"lockscope/rules"
)

// blocked words what other transactions must wait to do.
func blocked(e *analyze.Explanation) (sentences []string) {
	const mostGaps = 4
	for _, f := range e.Footprints {
		in := ""
		if slices.ContainsFunc(e.Footprints, func(other analyze.Footprint) bool { return other.Index.Table != f.Index.Table }) {
			in = " in " + f.Index.Table.Name
		}
		if partition := f.Index.Table.Partition; partition.Name != "" {
			in = fmt.Sprintf(" in partition %s of %s", partition, f.Index.Table.Name)
		}
		gaps := lockedGaps(f)
		for _, gap := range gaps[:min(len(gaps), mostGaps)] {
			sentences = append(sentences, "insert "+rowsIn(f, gap[0], gap[1], in))
		}
		if len(gaps) > mostGaps {
			sentences = append(sentences, fmt.Sprintf("insert%s into %s of %s", in, count(len(gaps)-mostGaps, "more stretch of gap"),
				f.Index.Name))
		}
		for _, mode := range []rules.Mode{rules.X, rules.S} {
			if rows := lockedEntries(f, mode); rows != "" {
				sentences = append(sentences, fmt.Sprintf(entryActions(f, mode), rows+in))
			}
		}
	}
	return append(sentences, blockedOnTables(e.Locks)...)
}

func entryActions(f analyze.Footprint, mode rules.Mode) string {
	literal := strings.NewReplacer("%", "%%").Replace
	lock := "lock"
	if mode == rules.S {
		lock = "lock FOR UPDATE"
	}
	if f.Index.Clustered {
		return "update, delete or " + lock + " %s"
	}
	return fmt.Sprintf("delete, change %s of, or %s through index %s, %%s", literal(f.Columns), lock, literal(f.Index.Name))
}

// lockedGaps joins adjacent locked gaps, and gives the entries at the ends of each stretch.
func lockedGaps(f analyze.Footprint) (gaps [][2]*analyze.Entry) {
	for i, point := range f.Points {
		switch {
		case !point.Gap:
		case f.Points[i-1].Gap:
			gaps[len(gaps)-1][1] = point.Entry
		default:
			gaps = append(gaps, [2]*analyze.Entry{f.Points[i-1].Entry, point.Entry})
		}
	}
	return gaps
}

// rowsIn words the rows that would go between two entries.
func rowsIn(f analyze.Footprint, low, high *analyze.Entry, in string) string {
	if low.Key == nil && high.Key == nil || f.Index.Table.RowID() != nil && f.Index.Clustered && high.Key == nil {
		return "any row" + in
	}
	if f.Index.Parts[0].Descending {
		low, high = high, low
	}
	isNull := func(e *analyze.Entry) bool { return e.Key != nil && len(f.Index.Parts) == 1 && e.Key[0].IsNull() }
	var text string
	switch from, to := low.Label(false), high.Label(false); {
	case isNull(high):
		return fmt.Sprintf("a row%s whose %s is NULL and that sorts into this gap", in, f.Columns)
	case isNull(low) && high.Key == nil:
		text = "any " + f.Columns + " but NULL"
	case low.Key == nil && len(f.Index.Parts) == 1 && !f.Index.Parts[0].Column.NotNull:
		text = fmt.Sprintf("%s < %s or NULL", f.Columns, to)
	case low.Key == nil || isNull(low):
		text = fmt.Sprintf("%s < %s", f.Columns, to)
	case high.Key == nil:
		text = fmt.Sprintf("%s > %s", f.Columns, from)
	case from == to && !f.Index.Clustered:
		return fmt.Sprintf("a row%s between the entries %s and %s of %s", in, low.Label(true), high.Label(true), f.Index.Name)
	default:
		text = fmt.Sprintf("%s < %s < %s", from, f.Columns, to)
	}
	return fmt.Sprintf("a row%s with %s%s", in, text, borders(f, low, high))
}

// borders words the rows that share an end's value, which the primary key puts inside the gap or outside.
func borders(f analyze.Footprint, low, high *analyze.Entry) string {
	declared := len(f.Index.Parts)
	var cases []string
	for i, end := range []*analyze.Entry{low, high} {
		if end.Key == nil || declared == len(f.Index.Fields) || f.Index.Unique && !end.Key[0].IsNull() {
			continue
		}
		field := f.Index.Fields[declared]
		above := (i == 0) != f.Index.Parts[0].Descending != field.Descending
		switch {
		case field.Column.Hidden && above: // a new row id is the greatest
			cases = append(cases, end.Label(false))
		case field.Column.Hidden:
		case len(f.Index.Fields) > declared+1:
			cases = append(cases, end.Label(false)+" and a primary key that sorts inside")
		default:
			cases = append(cases, fmt.Sprintf("%s with %s %s %s", end.Label(false), field.Column.Name,
				map[bool]string{true: ">", false: "<"}[above], end.Key[declared].SQL()))
		}
	}
	if cases == nil {
		return ""
	}
	return " (also " + strings.Join(cases, ", and ") + ")"
}

func lockedEntries(f analyze.Footprint, mode rules.Mode) string {
	const mostListed = 8
	var locked []*analyze.Entry
	folded := 0
	for _, point := range f.Points {
		if folded += point.Folded[mode]; point.Record == mode {
			locked = append(locked, point.Entry)
		}
	}
	if locked == nil {
		return ""
	}
	first, last := locked[0], locked[len(locked)-1]
	if len(locked)+folded > mostListed && first.Label(false) == last.Label(false) {
		return fmt.Sprintf("%s with %s %s", count(len(locked)+folded, "row"), f.Columns, first.Label(false))
	} else if len(locked)+folded > mostListed {
		return fmt.Sprintf("%s with %s from %s to %s", count(len(locked)+folded, "row"), f.Columns, first.Label(false), last.Label(false))
	}
	labels := make([]string, len(locked))
	for i, entry := range locked {
		labels[i] = entry.Label(entry.Twin)
	}
	return fmt.Sprintf("the %s with %s %s", map[bool]string{true: "row", false: "rows"}[len(locked) == 1], f.Columns,
		strings.Join(labels, ", "))
}

// blockedOnTables words, for each table, the most that its locks keep out.
func blockedOnTables(locks []analyze.Lock) (sentences []string) {
	var altered []string
	for _, group := range groups(locks) {
		keepsOut := func(metadata, data rules.Mode) bool {
			return slices.ContainsFunc(group, func(l analyze.Lock) bool {
				return l.Kind == rules.Metadata && rules.MetadataWaits(metadata, l.Mode, false) ||
					l.Rule == rules.LockTables && l.Kind == rules.Table && !data.Compatible(l.Mode)
			})
		}
		switch table := group[0].Table; {
		case table == "":
			sentences = append(sentences, "write to any table, or commit a write")
		case keepsOut(rules.SharedRead, rules.S):
			sentences = append(sentences, "read or write "+table+", even by a plain SELECT")
		case keepsOut(rules.SharedWrite, rules.X):
			sentences = append(sentences, "write to "+table)
		case keepsOut(rules.Exclusive, rules.IS):
			altered = append(altered, table)
		}
	}
	if altered != nil {
		sentences = append(sentences, "alter or drop "+series(altered))
	}
	return sentences
}
