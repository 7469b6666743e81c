package schema

import (
	"slices"
	"strings"

	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
)

// Programs lists a table's triggers, in the order in which they fire.
func (t *Table) Programs() []*syntax.Program { return t.definition.triggers }

// Fires lists the triggers of some events.
func (t *Table) Fires(events ...syntax.Event) []*syntax.Program {
	return slices.DeleteFunc(slices.Clone(t.Programs()), func(p *syntax.Program) bool { return !slices.Contains(events, p.Event) })
}

// routineKey drops the database from a routine's name, since a catalog keeps one of each name.
func routineKey(kind syntax.ProgramKind, name string) string {
	return string(kind) + " " + strings.ToLower(name[strings.LastIndexByte(name, '.')+1:])
}

// Routine returns the procedure or function of a name, or nil.
func (c *Catalog) Routine(kind syntax.ProgramKind, name string) *syntax.Program {
	if c.routines.Len() == 0 {
		return nil
	}
	p, _ := c.routines.Get(routineKey(kind, name))
	return p
}

// Programs lists the routines, and then the triggers.
func (c *Catalog) Programs() []*syntax.Program {
	all := c.routines.Values()
	for _, table := range c.Tables() {
		all = append(all, table.Programs()...)
	}
	return all
}

// FindRoutine is Routine, with an error that suggests the nearest name.
func (c *Catalog) FindRoutine(kind syntax.ProgramKind, name syntax.Name) (*syntax.Program, error) {
	if p := c.Routine(kind, name.Text); p != nil {
		return p, nil
	}
	var known []string
	for _, p := range c.routines.Values() {
		known = append(known, p.Name.Text)
	}
	return nil, name.Unknown(string(kind), name.Text, known)
}

// Mentioned lists the tables and routines whose names occur in some SQL. That is all that it can reach by itself, and perhaps more.
func (c *Catalog) Mentioned(sql string) (tables []*Table, routines []*syntax.Program) {
	lexer := sqltext.Lexer{Text: sql}
	for previous, token := (sqltext.Token{}), lexer.Next(); token.Kind != sqltext.End; previous, token = token, lexer.Next() {
		if !token.IsName() {
			continue
		}
		if t := c.Table(token.Value()); t != nil && !slices.Contains(tables, t) {
			tables = append(tables, t)
		}
		for _, kind := range []syntax.ProgramKind{syntax.Procedure, syntax.Function} {
			called := previous.Is("call", ".") || lexer.Peek().Is("(")
			if p := c.Routine(kind, token.Value()); p != nil && called && !slices.Contains(routines, p) {
				routines = append(routines, p)
			}
		}
	}
	return tables, routines
}

// Calls reports whether some SQL names a routine.
func (c *Catalog) Calls(sql string) bool {
	if c.routines.Len() == 0 {
		return false
	}
	_, routines := c.Mentioned(sql)
	return routines != nil
}

func (c *Catalog) createProgram(p *syntax.Program) error {
	if p.Kind != syntax.Trigger {
		if !p.IfNotExists || c.Routine(p.Kind, p.Name.Text) == nil {
			c.routines.Set(routineKey(p.Kind, p.Name.Text), p)
		}
		return nil
	}
	t, err := c.Find(p.Table)
	if err != nil || p.IfNotExists && slices.ContainsFunc(t.Programs(), named(p.Name)) {
		return err
	}
	c.redefine(t, func(d *definition) {
		d.triggers = slices.DeleteFunc(d.triggers, named(p.Name))
		at := slices.IndexFunc(d.triggers, named(p.Neighbour))
		if at < 0 {
			at = len(d.triggers)
		} else if !p.Precedes {
			at++
		}
		d.triggers = slices.Insert(d.triggers, at, p)
	})
	return nil
}

func named(name syntax.Name) func(*syntax.Program) bool {
	return func(p *syntax.Program) bool { return strings.EqualFold(p.Name.Text, name.Text) }
}

func (c *Catalog) dropProgram(drop *syntax.DropProgram) {
	c.routines.Delete(routineKey(drop.Kind, drop.Name.Text))
	for _, t := range c.tables.Values() {
		if drop.Kind == syntax.Trigger && slices.ContainsFunc(t.Programs(), named(drop.Name)) {
			c.redefine(t, func(d *definition) { d.triggers = slices.DeleteFunc(d.triggers, named(drop.Name)) })
		}
	}
}
