package explained

import (
	"cmp"
	"strconv"
	"strings"
)

func planOfJSON(lines []line) (*Plan, error) {
	root, err := decode(lines)
	switch {
	case err != nil:
		return nil, err
	case root.get("query_block") != nil:
		p := &Plan{}
		return p, p.walkJSON(root, Read{})
	case root.get("query_plan") != nil:
		return planOfSteps([]*step{stepOfJSON(root.get("query_plan"))})
	case root.get("operation") != nil: // version 2 before MySQL 9.2
		return planOfSteps([]*step{stepOfJSON(root)})
	case len(root.members) > 0 && root.members[0].get("select_type") != nil:
		return planOfRows(rowsOfJSON(root))
	}
	return nil, root.place.Errorf("this JSON is no plan of MySQL or MariaDB: it has neither query_block nor query_plan")
}

// rowsOfJSON reads the traditional table as a driver or a GUI exports it.
func rowsOfJSON(array *value) (rows []row) {
	for _, object := range array.members {
		r := row{object.place, map[string]string{}}
		for _, cell := range object.members {
			r.set(cell.name, cell.text)
		}
		rows = append(rows, r)
	}
	return rows
}

// stepOfJSON reads version 2, whose operations are the lines of the tree.
func stepOfJSON(v *value) *step {
	s := &step{line: line{v.string("operation"), v.place}}
	if operation := v.get("operation"); operation != nil {
		s.place = operation.place
	}
	for _, m := range v.members {
		if strings.HasPrefix(m.name, "inputs") {
			for _, input := range m.members {
				s.inputs = append(s.inputs, stepOfJSON(input))
			}
		}
	}
	if heading := v.string("heading"); heading != "" {
		return &step{line{heading, v.place}, []*step{s}}
	}
	return s
}

// walkJSON reads MySQL's version 1, and MariaDB's. around is what the enclosing objects say of each table.
func (p *Plan) walkJSON(v *value, around Read) error {
	around = enter(v, around)
	p.Message = cmp.Or(p.Message, v.string("message"))
	if v.get("rows_examined_per_scan") != nil {
		p.Server = MySQL
	} else if v.get("rows") != nil {
		p.Server = MariaDB
	}
	filled := v.get("materialized_from_subquery") != nil || v.get("materialized") != nil
	if alias := v.get("table_name"); alias != nil && v.get("access_type") != nil && !filled && !isTemporary(alias.text) && !v.flag("insert") &&
		!v.flag("replace") {
		r := around
		r.Alias, r.Place = alias.text, alias.place
		if err := r.setJSON(v); err != nil {
			return err
		}
		p.Reads = append(p.Reads, &r)
	}
	if filled {
		if around.SelectType = Primary; strings.HasPrefix(v.string("table_name"), "<subquery") {
			around.SelectType = Materialized
		}
	}
	for _, m := range v.members {
		if err := p.walkJSON(m, around); err != nil {
			return err
		}
	}
	return nil
}

// enter adds what an object says of the tables inside it.
func enter(v *value, r Read) Read {
	switch v.name {
	case "query_block":
		r.Extra = Extra{}
		r.Select, _ = strconv.Atoi(v.string("select_id"))
	case "subqueries": // MariaDB marks only those that run once
		r.SelectType = Dependent
	case "materialization":
		r.SelectType = Subquery
	case "filesort":
		r.Filesort = true
	case "duplicates_removal": // MySQL's word for DISTINCT too, where it says whether that sorts
		r.Weedout = v.get("using_filesort") == nil
	case "block-nl-join":
		r.JoinBuffer = true
	case "range-checked-for-each-record":
		r.RangeChecked = true
	case "materialized", "materialized_from_subquery":
		if v.flag("lateral") || v.flag("dependent") && r.SelectType == Primary {
			r.SelectType = Lateral
		}
	case "":
		if v.flag("dependent") {
			r.SelectType = Dependent
		} else if v.get("dependent") != nil {
			r.SelectType = Subquery
		}
	}
	r.Filesort = r.Filesort || v.flag("using_filesort")
	return r
}

func (r *Read) setJSON(table *value) error {
	key := table.string("key")
	if merge := table.get("index_merge"); merge != nil {
		key = mergeText(merge)
	}
	if err := r.setType(table.string("access_type"), key); err != nil {
		return err
	}
	if ref := table.get("ref"); ref != nil && r.Type == Ref {
		r.KeyParts = len(ref.members)
	}
	if filter := table.get("rowid_filter"); filter != nil {
		r.RowFilter = mergeText(filter)
	}
	r.Backward = table.flag("backward_index_scan")
	r.Weedout = r.Weedout && !table.flag("first_match") || table.flag("loosescan") || table.flag("loose_scan")
	r.IndexCondition = table.flag("index_condition") || table.flag("index_condition_bka")
	r.JoinBuffer = r.JoinBuffer || table.flag("using_join_buffer")
	r.RangeChecked = r.RangeChecked || table.flag("range_checked_for_each_record")
	switch {
	case table.flag("using_index_for_group_by"):
		r.Unmodelled = looseIndexScan
	case table.flag("using_index_for_skip_scan"):
		r.Unmodelled = skipScan
	case table.flag("using_MRR"), table.flag("mrr_type"):
		r.Unmodelled = multiRangeRead
	}
	return nil
}

// mergeText spells MariaDB's objects of ranges as its table does: union(a,b).
func mergeText(v *value) string {
	if v.name == "key" {
		return v.text
	}
	var keys []string
	for _, m := range v.members {
		if text := mergeText(m); text != "" {
			keys = append(keys, text)
		}
	}
	if text := v.name + "(" + strings.Join(keys, ",") + ")"; mergeCall().FindString(text) == text {
		return text
	}
	return strings.Join(keys, ",")
}
