package collide

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"lockscope/analyze/internal/props"

	"lockscope/analyze/internal/load"
	"lockscope/internal/input"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// stage has the tables, loaded from the very DDL that a scenario will carry.
type stage struct {
	engine  *rules.Engine
	catalog *schema.Catalog
	tables  map[string]*table
	columns map[*schema.Column]*column
	// programs are the schema's triggers and routines that the statements can set off, and routines the stage's own of those.
	programs, routines []*syntax.Program
	// filled has each table with the rows that it has in some world, by its signature there.
	filled sync.Map
	// users counts the templates that have a constant.
	users map[constantIn]int
}

// constantIn is a literal in a statement on a table.
type constantIn struct {
	table *table
	value string
}

func (s *stage) countUsers(templates []Template) {
	s.users = map[constantIn]int{}
	for _, t := range templates {
		own := map[constantIn]bool{}
		for _, statement := range slices.Concat(t.Runs...) {
			for i := 0; !t.Logged && i < len(statement.Tables); i++ {
				for _, literal := range sqltext.Literals(statement.SQL) {
					own[constantIn{s.table(statement.Tables[i].Name), literal.Value}] = true
				}
			}
		}
		for constant := range own {
			s.users[constant]++
		}
	}
}

type table struct {
	*schema.Table
	original *schema.Table
	columns  []*column
}

// column is what the search knows of one.
type column struct {
	*schema.Column
	table *table
	// root is the column whose values it has: itself, or the key that it refers to, by a foreign key or by its name.
	root *column
	kind columnKind
	// constrained is a foreign key's, and distinct the part of a unique key in which the made-up rows differ.
	constrained, distinct bool
	// read says that some statement depends on its value.
	read bool
	// labels are the values that statements give a label column, in order. madeUp has those that stand for logged ones.
	labels []schema.Value
	madeUp map[string]schema.Value
}

type columnKind uint8

const (
	// A key tells rows apart, so transactions take any value of it. The zero kind is for all that is neither.
	key columnKind = iota + 1
	// A label is one of a few constants of the program, such as a status.
	label
)

func newStage(engine *rules.Engine, catalog *schema.Catalog, templates []Template) *stage {
	s := &stage{engine: engine, tables: map[string]*table{}, columns: map[*schema.Column]*column{}}
	var all []*table
	include := func(t *schema.Table) {
		if t != nil && s.table(t.Name) == nil {
			all = append(all, &table{original: t})
			s.tables[strings.ToLower(props.Bare(t.Name))] = all[len(all)-1]
		}
	}
	for _, t := range templates {
		for _, statement := range slices.Concat(t.Runs...) {
			programs, reached := props.Programs(catalog, statement.Tables, statement.SQL)
			s.programs = union(s.programs, programs...)
			for _, named := range reached {
				include(named)
			}
		}
	}
	for i := 0; i < len(all); i++ {
		for _, f := range all[i].original.ForeignKeys {
			include(catalog.Table(f.Parent))
		}
		for _, f := range catalog.Referencing(all[i].original) {
			include(f.Child)
		}
	}
	loader := load.New(engine, now)
	for _, t := range all { // a table that fails is marked, and fails the statements that use it
		_ = loader.Source(&sqltext.Source{Text: t.original.CreateTable(props.Spelling(func(name string) bool { return s.tables[name] != nil }))})
	}
	_ = loader.Source(&sqltext.Source{Text: props.Delimited(props.Definitions(originals(all), s.programs))})
	s.catalog = loader.Catalog
	for _, p := range s.programs {
		if routine := s.catalog.Routine(p.Kind, p.Name.Text); routine != nil {
			s.routines = append(s.routines, routine)
		}
	}
	for name, t := range s.tables {
		if t.Table = s.catalog.Table(props.Bare(t.original.Name)); t.Table == nil {
			delete(s.tables, name)
			continue
		}
		for _, c := range t.Columns {
			s.columns[c] = &column{Column: c, table: t}
			t.columns = append(t.columns, s.columns[c])
		}
	}
	for _, t := range s.tables {
		s.describe(t)
	}
	s.countUsers(templates)
	return s
}

func originals(tables []*table) (all []*schema.Table) {
	for _, t := range tables {
		all = append(all, t.original)
	}
	return all
}

func (s *stage) table(name string) *table { return s.tables[strings.ToLower(props.Bare(name))] }

func (s *stage) describe(t *table) {
	for _, c := range t.columns {
		c.constrained, c.root = s.parent(c) != nil, c
		for hops := 0; hops < 4; hops++ {
			c.root = cmp.Or(s.parent(c.root), c.root)
		}
		if c.root == c && !t.IsUniqueColumn(c.Column) {
			c.root = cmp.Or(s.namedParent(c), c)
		}
		switch {
		case c.constrained || t.IsUniqueColumn(c.Column):
			c.kind = key
		case looksLikeLabel(c):
			c.kind = label
		case t.IsIndexed(c.Column):
			c.kind = key
		}
	}
	for _, index := range t.Indexes {
		if !index.Unique {
			continue
		}
		chosen := s.columns[index.Parts[len(index.Parts)-1].Column]
		for _, part := range index.Parts {
			if c := s.columns[part.Column]; c.kind == key && (c.NotNull || !c.Type.Kind.IsTemporal()) && c.Generated == nil {
				chosen = c
			}
		}
		chosen.distinct, chosen.kind = true, key
	}
	if c := t.AutoIncrement(); c != nil {
		s.columns[c].distinct, s.columns[c].kind = true, key
	}
}

func (s *stage) parent(c *column) *column {
	for _, f := range c.table.ForeignKeys {
		if at, parent := slices.Index(f.Columns, c.Column), s.table(f.Parent); at >= 0 && at < len(f.ParentColumns) && parent != nil {
			return s.columns[parent.Column(f.ParentColumns[at])]
		}
	}
	return nil
}

// namedParent takes order_id for the key of a table such as orders or shop_order.
func (s *stage) namedParent(c *column) (found *column) {
	words := input.Words(c.Name)
	if len(words) < 2 || words[len(words)-1] != "id" {
		return nil
	}
	thing := strings.Join(words[:len(words)-1], "_")
	for name, t := range s.tables {
		parts := t.Clustered().Parts
		if last := parts[len(parts)-1:]; strings.EqualFold(last[0].Column.Name, "id") { // after a tenant's
			parts = last
		}
		fits := slices.ContainsFunc([]string{thing, thing + "s", thing + "es", strings.TrimSuffix(thing, "y") + "ies"}, func(form string) bool {
			return name == form || strings.HasSuffix(name, "_"+form)
		})
		if fits && len(parts) == 1 && parts[0].Column.Type.Kind.IsNumber() == c.Type.Kind.IsNumber() && !parts[0].Column.Hidden &&
			(found == nil || cmp.Or(len(t.Name)-len(found.table.Name), cmp.Compare(t.Name, found.table.Name)) < 0) {
			found = s.columns[parts[0].Column]
		}
	}
	return found
}

var labelWords = []string{"status", "state", "type", "kind", "flag", "role", "phase", "stage", "queue", "deleted", "active", "enabled",
	"processed", "published", "done"}

func looksLikeLabel(c *column) bool {
	words := input.Words(c.Name)
	if t := c.Type; t.Kind == schema.Enum || t.Boolean || t.Kind == schema.Hex || t.Name == "tinyint" && c.root == c {
		return true
	} else if t.Kind.IsTemporal() || t.IsLob() || len(words) == 0 {
		return false
	}
	return words[0] == "is" || words[0] == "has" || slices.Contains(labelWords, words[len(words)-1])
}
