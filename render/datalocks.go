package render

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"lockscope/analyze"
	"lockscope/rules"
	"lockscope/schema"
)

var lockFlags = map[rules.Kind]string{rules.Record: ",REC_NOT_GAP", rules.Gap: ",GAP", rules.InsertIntention: ",GAP,INSERT_INTENTION"}

// DataLocks writes InnoDB's locks as performance_schema.data_locks lists them,
// so without implicit and metadata locks. The session stands for the transaction's id.
func DataLocks(w io.Writer, locks []analyze.Lock) error {
	rows := [][]string{{"ENGINE_TRANSACTION_ID", "OBJECT_NAME", "INDEX_NAME", "LOCK_TYPE", "LOCK_MODE", "LOCK_STATUS", "LOCK_DATA"}}
	partitioned := slices.ContainsFunc(locks, func(l analyze.Lock) bool { return l.Partition.Name != "" })
	if partitioned {
		rows[0] = slices.Insert(rows[0], 2, "PARTITION_NAME", "SUBPARTITION_NAME")
	}
	for _, l := range locks {
		if l.Implicit || l.Kind == rules.Metadata {
			continue
		}
		row := []string{l.Session, l.Table, "NULL", "TABLE", string(l.Mode) + lockFlags[l.Kind], "GRANTED", "NULL"}
		if l.Entry != nil {
			row[2], row[3], row[6] = l.Index, "RECORD", strings.Join(each(l.Key(), schema.Value.SQL), ", ")
		}
		if l.OnSupremum() {
			row[4], row[6] = strings.Replace(row[4], ",GAP", "", 1), "supremum pseudo-record"
		}
		if l.Waiting {
			row[5] = "WAITING"
		}
		if partitioned {
			row = slices.Insert(row, 2, cmp.Or(l.Partition.Name, "NULL"), cmp.Or(l.Partition.Sub, "NULL"))
		}
		rows = append(rows, row)
	}
	return write(w, Style{}, func(p *page) { p.boxed(rows) })
}

// boxed draws a table as the mysql client does.
func (p *page) boxed(rows [][]string) {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, text := range row {
			widths[i] = max(widths[i], width(text))
		}
	}
	border := "+" + strings.Join(each(widths, func(n int) string { return strings.Repeat("-", n+2) }), "+") + "+"
	for n, row := range rows {
		if n < 2 {
			p.line(plain, "%s", border)
		}
		line := "|"
		for i, text := range row {
			line += " " + text + padding(text, widths[i]) + " |"
		}
		p.line(plain, "%s", line)
	}
	p.line(plain, "%s", border)
}
