package bind

import (
	"slices"
	"strings"

	"lockscope/analyze/internal/expr"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

// Scope is the names that the expressions of one block can see.
type Scope struct {
	// writesOneTable is the scope of an UPDATE or DELETE without a join.
	writesOneTable bool
	parent         *Scope
	block          *Block
	relations      []*relation
	with           []syntax.CommonTable
	// aliases are the select list's, which ORDER BY, GROUP BY and HAVING see.
	aliases *relation
	// aggregates allows aggregate functions.
	aggregates bool
	// inserted is the table of VALUES(), in ON DUPLICATE KEY UPDATE.
	inserted *schema.Table
	// outerColumns are the columns of enclosing scopes that were read from here.
	outerColumns []expr.Expr
}

// relation is a table as a query sees it. The columns of a merged view are expressions.
type relation struct {
	alias   string
	names   []string
	columns []expr.Expr
	sources []*Source
	// after names the tables that hints put before it.
	after []string
	// shadowed names yield to the other side of USING, unless qualified.
	shadowed map[string]bool
}

func (r *relation) add(name string, e expr.Expr) {
	r.names, r.columns = append(r.names, name), append(r.columns, e)
}

func (r *relation) column(name string) expr.Expr {
	if r == nil {
		return nil
	}
	if i := slices.IndexFunc(r.names, func(n string) bool { return strings.EqualFold(n, name) }); i >= 0 {
		return r.columns[i]
	}
	return nil
}

func relationOf(source *Source) *relation {
	columns := source.Table.Declared()
	r := &relation{alias: source.Alias, sources: []*Source{source}, names: make([]string, 0, len(columns)), columns: make([]expr.Expr, 0, len(columns))}
	for _, c := range columns {
		r.add(c.Name, expr.Column{Slot: source.Slot, Column: c})
	}
	return r
}

func (s *Scope) relation(alias string) *relation {
	for _, r := range s.relations {
		if strings.EqualFold(r.alias, alias) {
			return r
		}
	}
	return nil
}

func (s *Scope) aliasesInUse() []string {
	var aliases []string
	for ; s != nil; s = s.parent {
		for _, r := range s.relations {
			aliases = append(aliases, r.alias)
		}
	}
	return aliases
}

// own resolves a column among the scope's own tables.
func (s *Scope) own(ref *syntax.ColumnRef) (found expr.Expr, err error) {
	for _, r := range s.relations {
		if ref.Table != "" && !strings.EqualFold(ref.Table, r.alias) || ref.Table == "" && r.shadowed[strings.ToLower(ref.Column)] {
			continue
		}
		if e := r.column(ref.Column); e != nil && found != nil {
			return nil, ref.Place.Errorf("column %q is in more than one table; write %s.%s or the like", ref.Column, r.alias, ref.Column)
		} else if e != nil {
			found = e
		}
	}
	if found == nil && ref.Table == "" {
		found = s.aliases.column(ref.Column)
	}
	return found, nil
}

func (s *Scope) resolve(ref *syntax.ColumnRef) (expr.Expr, error) {
	var known []string
	for owner := s; owner != nil; owner = owner.parent {
		e, err := owner.own(ref)
		if err != nil {
			return nil, err
		}
		if e != nil {
			for inner := s; inner != owner; inner = inner.parent {
				inner.outerColumns = append(inner.outerColumns, e)
			}
			return e, nil
		}
		for _, r := range owner.relations {
			if ref.Table == "" || strings.EqualFold(ref.Table, r.alias) {
				known = append(known, r.names...)
			}
		}
	}
	if ref.Table != "" && known == nil {
		return nil, ref.Place.Unknown("table", ref.Table, s.aliasesInUse())
	}
	return nil, ref.Place.Unknown("column", ref.Column, known)
}

// commonTable finds a CTE, and the scope that its query is bound in.
func (s *Scope) commonTable(name string) (*syntax.CommonTable, *Scope) {
	for ; s != nil; s = s.parent {
		for i := range s.with {
			if cte := &s.with[i]; strings.EqualFold(cte.Name.Text, name) {
				return cte, &Scope{parent: s.parent, with: s.with[:i+map[bool]int{true: 1}[cte.Recursive]]}
			}
		}
	}
	return nil, nil
}
