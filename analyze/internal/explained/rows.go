package explained

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"lockscope/source"
)

// row is a row of the traditional format, by lower-case column. NULL is empty.
type row struct {
	place source.Place
	cells map[string]string
}

func (r row) set(column, value string) {
	if value = strings.TrimSpace(value); slices.Contains([]string{"null", `\n`, "(null)", "<null>", "[null]"}, strings.ToLower(value)) {
		value = ""
	}
	r.cells[strings.ToLower(column)] = value
}

func (r row) has(column string) bool {
	_, found := r.cells[column]
	return found
}

func (r row) id() int {
	id, _ := strconv.Atoi(r.cells["id"])
	return id
}

var filledBy = pattern(`^<(?:derived|subquery)(\d+)>$`)

func planOfRows(rows []row) (*Plan, error) {
	p := &Plan{}
	switch first := rows[0]; {
	case first.has("r_rows"), first.has("possible_keys") && first.has("rows") && first.has("extra") && !first.has("filtered"):
		p.Server = MariaDB
	case first.has("partitions") && first.has("filtered"):
		p.Server = MySQL
	}
	sorts := map[int]bool{}
	for _, r := range rows {
		sorts[r.id()] = sorts[r.id()] || strings.Contains(r.cells["extra"], "Using filesort")
	}
	weeding := map[int]bool{}
	for _, r := range nested(rows) {
		weedout := weeding[r.id()] || strings.Contains(r.cells["extra"], "Start temporary")
		weeding[r.id()] = weedout && !strings.Contains(r.cells["extra"], "End temporary")
		switch alias, kind := r.cells["table"], r.cells["select_type"]; {
		case !r.has("table") || !r.has("type") || !r.has("key"):
			return nil, r.place.Errorf("this row of the plan is cut short: it needs its table, type and key")
		case isTemporary(alias), kind == "INSERT", kind == "REPLACE":
		case alias == "" || r.cells["type"] == "":
			p.Message = cmp.Or(p.Message, r.cells["extra"])
		default:
			read, err := r.read()
			if err != nil {
				return nil, err
			}
			read.Filesort, read.Weedout = sorts[r.id()], read.Weedout || weedout
			p.Reads = append(p.Reads, read)
		}
	}
	return p, nil
}

// nested moves the rows that fill a temporary table to where that is read.
func nested(rows []row) (ordered []row) {
	taken := make([]bool, len(rows))
	var take func(i int)
	take = func(i int) {
		if taken[i] {
			return
		}
		taken[i], ordered = true, append(ordered, rows[i])
		if inner := filledBy().FindStringSubmatch(rows[i].cells["table"]); inner != nil {
			for j, r := range rows {
				if r.cells["id"] == inner[1] {
					take(j)
				}
			}
		}
	}
	for i := range rows {
		take(i)
	}
	return ordered
}

func (r row) read() (*Read, error) {
	read := &Read{Place: r.place, Alias: r.cells["table"], Select: r.id()}
	switch kind := r.cells["select_type"]; {
	case kind == "MATERIALIZED":
		read.SelectType = Materialized
	case kind == "LATERAL DERIVED", kind == "DEPENDENT DERIVED":
		read.SelectType = Lateral
	case strings.HasPrefix(kind, "DEPENDENT"), strings.HasPrefix(kind, "UNCACHEABLE"):
		read.SelectType = Dependent
	case kind == "SUBQUERY":
		read.SelectType = Subquery
	}
	read.Missing = !r.has("extra")
	if err := read.setType(r.cells["type"], r.cells["key"]); err != nil {
		return nil, err
	}
	if ref := r.cells["ref"]; ref != "" && read.Type == Ref {
		read.KeyParts = strings.Count(ref, ",") + 1
	}
	for remark := range strings.SplitSeq(r.cells["extra"], ";") {
		read.remark(strings.TrimSpace(remark))
	}
	return read, nil
}

// remark takes one item of the Extra column.
func (r *Read) remark(text string) {
	switch starts := func(prefix string) bool { return strings.HasPrefix(text, prefix) }; {
	case starts("Backward index scan"):
		r.Backward = true
	case starts("Using index condition"):
		r.IndexCondition = true
	case starts("Using join buffer"):
		r.JoinBuffer = true
	case starts("Range checked for each record"):
		r.RangeChecked = true
	case starts("LooseScan"):
		r.Weedout = true
	case starts("Using index for group-by"):
		r.Unmodelled = looseIndexScan
	case starts("Using index for skip scan"):
		r.Unmodelled = skipScan
	case starts("Using MRR"), starts("Rowid-ordered scan"), starts("Key-ordered"):
		r.Unmodelled = multiRangeRead
	case r.Type == IndexMerge && mergeCall().MatchString(text):
		r.setMerge(text)
	}
}
