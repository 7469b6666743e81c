package explained

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// step is a line of FORMAT=TREE, with those below it.
type step struct {
	line
	inputs []*step
}

var (
	estimates = pattern(`\s+\((?:cost=|rows=|actual |never executed).*$`)
	tableStep = pattern(`(?i)^(?:(table scan|constant row|scan new records)|(single-row )?(?:covering )?(full-text )?(?:covering )?index ([a-z -]+?)` +
		`(?: \([a-z ]+\))?) (?:on|from) (.+?)(?: using (\S+?),?)?(?: \(.*| over .*| with .*| iterate .*| in secondary .*)?$`)
	selectStep = pattern(`^Select #(\d+) `)
	// emptyStep is a leaf that reads no table.
	emptyStep = pattern(`^(?:Rows fetched before execution|Zero (?:input )?rows|Materialize|Insert into|Replace into|Count rows in)`)
)

// stepsOf nests lines by their indentation. quote is what closes the cell.
func stepsOf(lines []line, quote string) (roots []*step, err error) {
	var open []*step
	var indents []int
	for _, l := range lines {
		l.text = strings.TrimSuffix(strings.TrimRight(l.text, " |"), quote)
		indent := len(l.text) - len(strings.TrimLeft(l.text, " \t"))
		if !strings.HasPrefix(l.text[indent:], "-> ") {
			if len(open) > 0 && l.text != "" {
				open[len(open)-1].text += " " + l.text[indent:] // a wrapped line
			}
			continue
		}
		s := &step{line: l.from(indent + len("-> "))}
		for len(open) > 0 && indents[len(open)-1] >= indent {
			open, indents = open[:len(open)-1], indents[:len(open)-1]
		}
		switch {
		case len(open) > 0:
			open[len(open)-1].inputs = append(open[len(open)-1].inputs, s)
		case roots != nil && !selectStep().MatchString(s.text):
			return nil, s.place.Errorf("the tree has lost its indentation, which tells the order of a join")
		default:
			roots = append(roots, s)
		}
		open, indents = append(open, s), append(indents, indent)
	}
	return roots, nil
}

func planOfSteps(roots []*step) (*Plan, error) {
	p := &Plan{Server: MySQL8}
	for _, root := range roots {
		if strings.Contains(root.text, "not executable by iterator executor") {
			return nil, root.place.Errorf("the server has no tree for this statement; ask it for EXPLAIN FORMAT=TRADITIONAL")
		}
		p.walk(root, Read{Select: 1})
	}
	if len(roots) > 0 && p.Reads == nil && p.Unknown != nil {
		return nil, roots[0].place.Errorf("this tree reads no table; it ends at %q", p.Unknown[0])
	}
	return p, nil
}

func (s *step) starts(prefixes ...string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(s.text, prefix) })
}

// fills reports whether a step writes a temporary table.
func (s *step) fills() bool {
	return s.starts("Materialize", "Union materialize", "Union all materialize", "Intersect materialize", "Intersect all materialize",
		"Except materialize", "Except all materialize", "Temporary table", "Aggregate using temporary")
}

// walk adds the reads below a step. around is what the steps above say of each.
func (p *Plan) walk(s *step, around Read) {
	s.text = estimates().ReplaceAllString(s.text, "")
	inputs, table := s.inputs, tableStep().FindStringSubmatch(s.text)
	switch {
	case table != nil && (isTemporary(table[5]) || slices.ContainsFunc(inputs, (*step).fills)):
		around = around.filling(table[5])
	case table != nil:
		p.Reads = append(p.Reads, around.reading(s, table))
	case mergeOf(s) != "":
		p.merge(s, around)
		return
	case selectStep().MatchString(s.text):
		around = Read{SelectType: Dependent}
		if around.Select, _ = strconv.Atoi(selectStep().FindStringSubmatch(s.text)[1]); strings.Contains(s.text, "run only once") {
			around.SelectType = Subquery
		}
	case s.starts("Alternative plans for IN subquery") && inputs != nil:
		inputs = inputs[:1] // the other is the scan for a NULL
	case s.starts("Sort"):
		around.Filesort = true
	case strings.HasSuffix(s.text, "(weedout)"), s.starts("Remove duplicates from input sorted on"):
		around.Weedout = true
	case s.starts("Append"), s.fills() && len(inputs) > 1:
		around.Select = 0
	case s.starts("Materialize (invalidate"):
		around.SelectType = Lateral
	case len(inputs) >= 2 && s.isJoin():
		p.join(s, around)
		inputs = inputs[2:]
	case inputs == nil && emptyStep().MatchString(s.text):
		p.Message = cmp.Or(p.Message, s.text)
	case inputs == nil:
		p.Unknown = append(p.Unknown, s.text)
	}
	for _, input := range inputs {
		p.walk(input, around)
	}
}

func (s *step) isJoin() bool {
	return s.starts("Nested loop", "Inner hash join", "Left hash join", "Hash semijoin", "Hash antijoin", "Batched key access")
}

func (p *Plan) join(s *step, around Read) {
	outer, inner := s.inputs[0], s.inputs[1]
	if s.starts("Inner hash join") { // it hashes the earlier tables, and lists them last
		outer, inner = inner, outer
	}
	p.walk(outer, around)
	around.JoinBuffer = !s.starts("Nested loop")
	p.walk(inner, around)
}

// filling is what holds for the tables that fill a temporary one.
func (r Read) filling(temporary string) Read {
	switch {
	case temporary == "<temporary>":
		return r
	case temporary == "<materialized_subquery>":
		return Read{Select: r.Select, SelectType: Subquery}
	case strings.HasPrefix(temporary, "<subquery"):
		id, _ := strconv.Atoi(strings.TrimSuffix(strings.TrimPrefix(temporary, "<subquery"), ">"))
		return Read{Select: id, SelectType: Materialized}
	}
	return Read{}
}

// reading completes a read from the parts of tableStep.
func (r Read) reading(s *step, parts []string) *Read {
	whole, singleRow, fullText, action, key := strings.ToLower(parts[1]), parts[2], parts[3], parts[4], parts[6]
	r.Place, r.Alias = s.place, strings.Trim(parts[5], "`")
	if key != "" {
		r.Keys = []string{key}
	}
	r.Backward = strings.Contains(s.text, "(reverse)") || strings.Contains(s.text, "iterate backwards")
	r.IndexCondition = strings.Contains(s.text, "with index condition")
	r.RangeChecked = strings.Contains(s.text, "re-planned for each iteration")
	switch {
	case whole == "constant row":
		r.Type = Const
	case whole != "", r.RangeChecked:
		r.Type = All
	case fullText != "":
		r.Type = FullText
	case singleRow != "":
		r.Type = EqRef
	case action == "lookup":
		r.Type = Ref
	case action == "scan":
		r.Type = Index
	case action == "range scan":
		if r.Type = Range; strings.Contains(s.text, "(Multi-Range Read)") {
			r.Unmodelled = multiRangeRead
		}
	case action == "skip scan":
		r.Type, r.Unmodelled = Range, skipScan
	case strings.HasPrefix(action, "skip scan for"):
		r.Type, r.Unmodelled = Range, looseIndexScan
	default:
		r.Type, r.Unmodelled = Range, "an index "+action
	}
	return &r
}

func mergeOf(s *step) Merge {
	switch {
	case s.starts("Intersect rows sorted by row ID"):
		return Intersect
	case s.starts("Deduplicate rows sorted by row ID"):
		return Union
	case s.starts("Sort-deduplicate by row ID"):
		return SortUnion
	}
	return ""
}

// merge makes one read of the scans of an index merge.
func (p *Plan) merge(s *step, r Read) {
	var scans Plan
	for _, input := range s.inputs {
		scans.walk(input, r)
	}
	if p.Unknown = append(p.Unknown, scans.Unknown...); scans.Reads == nil {
		p.Unknown = append(p.Unknown, s.text)
		return
	}
	r.Place, r.Alias, r.Type, r.Merge = s.place, scans.Reads[0].Alias, IndexMerge, mergeOf(s)
	for _, scan := range scans.Reads {
		if r.Keys = append(r.Keys, scan.Keys...); scan.Type == IndexMerge {
			r.Unmodelled = nestedMerge
		}
	}
	p.Reads = append(p.Reads, &r)
}
