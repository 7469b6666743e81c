package collide

import (
	"slices"
	"strings"

	"lockscope/analyze/internal/props"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/plan"
	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// statement is a Statement with its values taken out.
type statement struct {
	Statement
	at Place
	// masked has a ? for each slot.
	masked  string
	slots   []*slot
	outline *exec.Outline
	// passing has values that pass those of its tests which are no plain comparisons: IS NULL, and those within JSON.
	passing map[*column]schema.Value
}

// slot is where a value goes.
type slot struct {
	// Literal has its place in SQL. Its value is set if it is known.
	sqltext.Literal
	known bool
	// name is a placeholder's, and bare says that it stands for a list with its parentheses.
	name string
	bare bool

	in     *statement
	column *column
	use    use
	role   expr.Role
	// row is its row of VALUES.
	row      int
	variable *variable
	// sameRow is set where an ORM writes back what it has read: it has the value of that variable's row.
	sameRow *variable
}

type use uint8

const (
	mentioned use = iota
	// sought is = in a condition that every row must pass, and listed the same with IN.
	sought
	listed
	pattern
	inserted
	assigned
)

func (s *slot) searches() bool { return s.use == sought || s.use == listed || s.use == pattern }
func (s *slot) stores() bool   { return s.use == inserted || s.use == assigned }

func (s *slot) isLimit() bool {
	before := strings.ToLower(strings.TrimRight(s.in.SQL[:s.Start], " ,0123456789"))
	return !s.Quoted && (strings.HasSuffix(before, " limit") || strings.HasSuffix(before, " offset"))
}

// value is the known value, as its column would hold it.
func (s *slot) value() schema.Value {
	v := schema.TextValue(s.Value)
	if written := s.in.SQL[s.Start:s.End]; !s.Quoted || s.column.Type.Kind == schema.Hex && written[0] != '\'' {
		v, _ = schema.TextValue(strings.TrimLeft(strings.TrimPrefix(s.Value, "0x"), "\x00")).Number()
		if v.Float() == float64(v.Int()) {
			v = schema.IntValue(v.Int())
		}
		if !s.Quoted && s.column.Type.Kind.IsNumber() {
			v = schema.TextValue(s.Value)
		}
	}
	v, _ = s.column.Type.Store(v)
	return v
}

// fill writes the statement with other text in its slots.
func (s *statement) fill(text func(*slot) string) string {
	var out strings.Builder
	copied := 0
	for _, slot := range s.slots {
		out.WriteString(s.SQL[copied:slot.Start])
		if copied = slot.End; slot.bare {
			out.WriteString("(" + text(slot) + ")")
		} else {
			out.WriteString(text(slot))
		}
	}
	return out.String() + s.SQL[copied:]
}

func (s *stage) analyze(given Statement, at Place, isolation rules.Isolation) (*statement, error) {
	given.SQL = props.Unqualified(sqltext.OneLine(given.SQL), given.Tables)
	st := &statement{Statement: given, at: at, passing: map[*column]schema.Value{}}
	placeholders := parse.Placeholders(st.SQL)
	for _, p := range placeholders {
		st.slots = append(st.slots, &slot{Literal: sqltext.Literal{Start: p.Start, End: p.End}, name: p.Name, bare: p.Bare, in: st})
	}
	for _, literal := range sqltext.Literals(st.SQL) {
		if !slices.ContainsFunc(placeholders, func(p parse.Placeholder) bool { return p.Start < literal.End && literal.Start < p.End }) {
			st.slots = append(st.slots, &slot{Literal: literal, known: true, in: st})
		}
	}
	slices.SortFunc(st.slots, func(a, b *slot) int { return a.Start - b.Start })
	st.masked = st.fill(func(*slot) string { return "?" })
	parsed, err := props.Parse(st.masked)
	if err != nil {
		return nil, err
	}
	if st.outline, err = exec.OutlineOf(s.engine, s.catalog, parsed.Tree, isolation, now); err != nil {
		return nil, err
	}
	if given.SQL = st.completed(); given.SQL != st.SQL {
		return s.analyze(given, at, isolation)
	}
	slots := map[int]*slot{}
	for i, p := range parse.Placeholders(st.masked) {
		slots[p.Start] = st.slots[min(i, len(st.slots)-1)]
	}
	reader{s, st, slots}.read()
	return st, nil
}

// completed gives an INSERT the columns that need a value. It lacks them where a program fills in its lists, or runs without strict mode.
func (s *statement) completed() string {
	in := s.outline.Insertion
	head, rows, tail := sqltext.ValuesRows(s.SQL)
	if in == nil || in.From != nil || !strings.Contains(head, ")") || rows == nil {
		return s.SQL
	}
	appended := func(list, item string) string {
		end := strings.LastIndexByte(list, ')')
		return list[:end] + map[bool]string{false: ", "}[strings.HasSuffix(strings.TrimSpace(list[:end]), "(")] + item + list[end:]
	}
	before := head
	for _, c := range in.Target.Table.Declared() {
		isGiven := slices.Contains(in.Given, c) && len(in.Columns) > 0
		if c.NotNull && c.Default == nil && !c.AutoIncrement && c.Generated == nil && !isGiven {
			head = appended(head, parse.Quoted(c.Name))
			for i := range rows {
				rows[i] = appended(rows[i], "?")
			}
		}
	}
	if head == before {
		return s.SQL
	}
	return head + " " + strings.Join(rows, ", ") + tail
}

// target is the table that an INSERT writes to; nil for other statements.
func (s *statement) target() *schema.Table {
	if s.outline.Insertion == nil {
		return nil
	}
	return s.outline.Insertion.Target.Table
}

// insertsPlainly reports whether a duplicate key is an error.
func (s *statement) insertsPlainly() bool {
	in := s.outline.Insertion
	return in != nil && in.Set == nil && !in.Replace && !in.Ignore
}

// scansWhenLarge reports whether the statement would lock all of a table of production size.
func (s *statement) scansWhenLarge(t *schema.Table) bool {
	for _, p := range s.outline.Plans {
		for _, a := range p.Accesses() {
			endsEarly := p.Extremes != nil || p.Limited && p.SortFirst == nil && p.SortLast == nil
			if reach, _, _ := a.Widest(); a.Source.Table.Name == t.Name && reach > plan.OneKey && !endsEarly {
				return true
			}
		}
	}
	return false
}

func (s *statement) deletes() bool { return s.outline.Change != nil && s.outline.Change.Set == nil }

// fieldOf is the position of a column among those that a locking read returns, or -1.
func (s *statement) fieldOf(test func(*schema.Column) bool) int {
	if s.outline.Change != nil || s.outline.Insertion != nil {
		return -1
	}
	return slices.IndexFunc(s.outline.Plans[0].Block.Fields, func(e expr.Expr) bool {
		c, is := e.(expr.Column)
		return is && test(c.Column)
	})
}

// withoutRows returns an INSERT without some rows of its VALUES; "" if none is left.
func (s *statement) withoutRows(dropped map[int]bool) string {
	var kept []string
	head, rows, tail := sqltext.ValuesRows(s.SQL)
	for i, row := range rows {
		if !dropped[i] {
			kept = append(kept, row)
		}
	}
	if kept == nil {
		return ""
	}
	return head + " " + strings.Join(kept, ", ") + tail
}

// related lists the tables whose locks a statement can take: its own, and those that its foreign keys lead to.
func (s *stage) related(st *statement) (tables []*table) {
	var cascade func(t *table)
	cascade = func(t *table) {
		for _, f := range s.catalog.Referencing(t.Table) {
			child := s.table(f.Child.Name)
			known := slices.Contains(tables, child)
			if tables = union(tables, child); !known && f.OnDelete == syntax.Cascade {
				cascade(child)
			}
		}
	}
	tables = s.reachedBy(st)
	for _, source := range st.outline.Sources {
		t := s.table(source.Table.Name)
		if t == nil || t.Table != source.Table {
			continue
		}
		for _, f := range t.ForeignKeys {
			if parent := s.table(f.Parent); parent != nil && source.Written && !st.deletes() && st.writesAny(f.Columns) {
				tables = union(tables, parent)
			}
		}
		if tables = union(tables, t); source.Written && (st.deletes() || st.target() != nil && st.outline.Insertion.Replace) {
			cascade(t)
		}
	}
	return tables
}

// reachedBy lists the tables of the programs that a statement sets off, with the parents of those that they write.
func (s *stage) reachedBy(st *statement) (tables []*table) {
	for _, reached := range exec.Reach(s.engine, s.catalog, st.outline.SetsOff) {
		for _, source := range reached.Sources {
			if t := s.table(source.Table.Name); t != nil {
				tables = union(tables, t)
				for _, f := range t.ForeignKeys {
					if parent := s.table(f.Parent); parent != nil && source.Written {
						tables = union(tables, parent)
					}
				}
			}
		}
	}
	return tables
}

// writesAny includes a change of the primary key, which checks every foreign key anew.
func (s *statement) writesAny(columns []*schema.Column) bool {
	return s.outline.Change == nil || slices.ContainsFunc(s.outline.Change.Set, func(a bind.Assignment) bool {
		return slices.Contains(columns, a.Column) || slices.ContainsFunc(a.Source.Table.Indexes, func(x *schema.Index) bool {
			return x.Holds(a.Column) && x.Parts[0].Column == columns[0] || x.Clustered && slices.ContainsFunc(x.Parts,
				func(p schema.Part) bool { return p.Column == a.Column })
		})
	})
}
