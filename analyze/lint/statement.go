package lint

import (
	"slices"

	"lockscope/analyze/internal/alter"
	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/plan"
	"lockscope/internal/extract"
	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// setting is how things stand at a place in a file. Statements share one until something changes.
type setting struct {
	*linter
	catalog   *schema.Catalog
	databases parse.Databases
	isolation rules.Isolation
	// fresh has the tables that this file has created, and not filled from others.
	fresh []string
	// limitsWaits says that the file has set lock_wait_timeout.
	limitsWaits bool
	// skipsForeignKeys says that it has set foreign_key_checks = 0.
	skipsForeignKeys bool
	inMigration      bool
	// installs says that the file is the schema as a whole, or a dump of rows.
	installs bool
	// proposals caches the catalog with each index that has been suggested.
	proposals *proposals
}

// statement is one statement on its way through the rules.
type statement struct {
	*setting
	text sqltext.Statement
	unit *extract.Unit
	// variant is set where the unit can be several statements.
	variant *extract.Variant
	// transaction numbers that of the statement, from 1; 0 outside any.
	transaction int
	ignored     []string
	// inProgram says that source code runs it in that transaction, at some step. origin is set for a copy that is in a further one.
	inProgram bool
	step      int
	origin    *statement
	// context says that no part of it stands in a file that is to be reported on.
	context bool
	// concernsNamed says that it deadlocks with a statement that does.
	concernsNamed bool
	// redefines is the first table, of those that were there before the file, whose definition it changes.
	redefines string
	// ran is how it changes each table, and verdict the first of those that is worth a finding.
	ran     []*alter.Verdict
	verdict *alter.Verdict
	// logged is set for a statement of a query log.
	logged *logged

	// program and part are set for a statement inside a trigger or a routine, and readMode if that says how it reads.
	program  *syntax.Program
	part     *syntax.Part
	readMode *rules.Mode
	// unfollowed is why some of what it sets off could not be judged.
	unfollowed error

	parsed   parse.Parsed
	outline  *exec.Outline
	searches []search
	finding  *Finding
	// accepted says that a comment has silenced a rule, and doubt why the table may not be as the schema has it.
	accepted bool
	doubt    string
	err      error
	// unplayed is why its transaction could not be searched for deadlocks.
	unplayed error
}

// search is one locking read of a table.
type search struct {
	*plan.Access
	plan  *plan.Plan
	table *schema.Table
	reach plan.Reach
	// scan and widest are the part of the access that has that reach.
	scan   *plan.Access
	widest plan.Range
	// feeds marks a table that is share-locked only to feed INSERT … SELECT or a subquery.
	feeds bool
	// limited says that LIMIT ends it early, and sorted that LIMIT applies only after all is read.
	limited, sorted bool
	// rows is how many it locks by the table's statistics, if it has any. Those may show it to be wide, or narrow.
	rows         float64
	wide, narrow bool
}

// small reports whether locking all of a table is no hazard.
func (s *setting) small(table string) bool {
	return hasName(s.fresh, table) || hasName(s.SmallTables, table) || hasOneRow(s.catalog.Table(table)) || s.tiny(table)
}

// hasOneRow reports whether a CHECK fixes the value of a table's key.
func hasOneRow(table *schema.Table) bool {
	return table != nil && slices.ContainsFunc(table.Checks, func(check syntax.Check) bool {
		equality, ok := check.Condition.(*syntax.Call)
		if !ok || equality.Name != "=" {
			return false
		}
		ref, isColumn := equality.Args[0].(*syntax.ColumnRef)
		_, isLiteral := equality.Args[1].(*syntax.Literal)
		return isColumn && isLiteral && table.Column(ref.Column) != nil && table.IsUniqueColumn(table.Column(ref.Column))
	})
}

func (s *statement) outlineOn(catalog *schema.Catalog) (*exec.Outline, error) {
	if s.part != nil {
		return exec.Reached{Part: s.part, Catalog: catalog, Measured: s.measured}.Outline(s.engine, s.readMode, s.isolation, now)
	}
	return exec.MeasuredOutline(s.engine, catalog, s.measured, s.parsed.Tree, s.isolation, now)
}

// planOn plans the statement on a catalog, and lists its locking searches of large InnoDB tables.
func (s *statement) planOn(catalog *schema.Catalog) (*exec.Outline, []search, error) {
	outline, err := s.outlineOn(catalog)
	if err != nil {
		return nil, nil, err
	}
	_, copies := s.parsed.Tree.(*syntax.CreateTable)
	var searches []search
	for n, p := range outline.Plans {
		for _, a := range p.Accesses() {
			source := a.Source
			if source.Mode == "" || source.Table.Engine != schema.InnoDB || s.small(source.Table.Name) {
				continue
			}
			found := search{Access: a, plan: p, table: source.Table}
			found.reach, found.scan, found.widest = a.Widest()
			nested := n > 0 && outline.Plans[0].Block.Parts == nil || source.Semi != nil || source.Anti
			found.feeds = source.Mode == rules.S && (copies || outline.Insertion != nil || nested)
			if drives := p.Extremes != nil || a == p.Steps[0]; drives && (p.Block.Limit != bind.NoLimit || p.Extremes != nil) {
				found.limited = p.Extremes != nil || p.Limited && p.SortFirst == nil && p.SortLast == nil
				found.sorted = !found.limited
			}
			searches = append(searches, found)
		}
	}
	s.weigh(searches)
	return outline, searches, nil
}

// first returns the first search that passes a test.
func (s *statement) first(test func(search) bool) (search, bool) {
	if i := slices.IndexFunc(s.searches, test); i >= 0 {
		return s.searches[i], true
	}
	return search{}, false
}

// filtered reports whether the block has a condition beyond those that join its tables.
func (f search) filtered() bool {
	return slices.ContainsFunc(f.plan.Block.Where, func(c expr.Expr) bool {
		if eq, ok := expr.As(c, "="); ok && eq.Args[0].Uses() != eq.Args[1].Uses() {
			_, left := eq.Args[0].(expr.Column)
			_, right := eq.Args[1].(expr.Column)
			return !left || !right
		}
		return c.Uses() != 0
	})
}

func (f search) drives() bool { return f.plan.Extremes != nil || f.Access == f.plan.Steps[0] }

// scansAll reports whether the search may read its whole table.
func (f search) scansAll() bool {
	return f.reach == plan.Everything && (!f.limited || !f.narrow && f.filtered() && f.plan.Extremes == nil)
}
