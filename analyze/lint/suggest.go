package lint

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/plan"
	"lockscope/internal/parse"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

// proposal is an index that may help.
type proposal struct {
	table   *schema.Table
	columns []*schema.Column
}

// lobPrefix is how much of a TEXT or BLOB column a suggested index takes.
const lobPrefix = 64

func (p proposal) definition() *syntax.IndexDef {
	index := &syntax.IndexDef{Name: "idx"}
	for _, column := range p.columns {
		part := syntax.KeyPart{Column: syntax.Name{Text: column.Name}}
		if column.Type.IsLob() {
			part.Prefix = lobPrefix
		}
		index.Name, index.Parts = index.Name+"_"+column.Name, append(index.Parts, part)
	}
	const longestName = 60
	for index.Name = strings.ToValidUTF8(index.Name[:min(len(index.Name), longestName)], ""); p.table.Index(index.Name) != nil; {
		index.Name += "2"
	}
	return index
}

func (p proposal) sql() string {
	index := p.definition()
	var parts []string
	for _, part := range index.Parts {
		if parts = append(parts, parse.Quoted(part.Column.Text)); part.Prefix > 0 {
			parts[len(parts)-1] += fmt.Sprintf("(%d)", part.Prefix)
		}
	}
	return fmt.Sprintf("CREATE INDEX %s ON %s (%s);", parse.Quoted(index.Name), parse.Quoted(p.table.Name), strings.Join(parts, ", "))
}

// proposals has catalogs by the SQL that added indexes to them.
type proposals struct {
	catalogs sync.Map
	// tableNames caches tables.Ending.
	tableNames map[string]string
}

func (p *proposals) endings() map[string]string {
	if p.tableNames == nil {
		p.tableNames = map[string]string{}
	}
	return p.tableNames
}

// tryIndexes plans the statement again with some more indexes. It returns their SQL and the searches then, or "" if they cannot be added.
func (s *statement) tryIndexes(list []proposal) (sql string, searches []search) {
	var lines []string
	for _, p := range list {
		lines = append(lines, p.sql())
	}
	sql = strings.Join(lines, " ")
	catalog, known := s.proposals.catalogs.Load(sql)
	if !known {
		changed := s.catalog.Clone()
		for _, p := range list {
			if changed.Apply(&syntax.AlterTable{Name: syntax.Name{Text: p.table.Name}, Clauses: []syntax.Clause{{Changes: []syntax.Change{p.definition()}}}},
				nil) != nil {
				return "", nil
			}
		}
		catalog, _ = s.proposals.catalogs.LoadOrStore(sql, changed)
	}
	_, searches, err := s.planOn(catalog.(*schema.Catalog))
	if err != nil {
		return "", nil
	}
	return sql, searches
}

// compared lists the columns of a table that conditions compare with something else: by equality, and otherwise.
func compared(block *bind.Block, source *bind.Source, joined bool) (equal, ranged []*schema.Column) {
	for _, condition := range slices.Concat(block.Where, source.On) {
		if not, ok := expr.As(condition, "not"); ok {
			condition = not.Args[0]
		}
		call, ok := condition.(*expr.Call)
		if !ok || !joined && call.Uses()&block.Set() != source.Set() {
			continue
		}
		for _, arg := range call.Args {
			column, ok := arg.(expr.Column)
			switch {
			case !ok || column.Slot != source.Slot || column.Type.Name == "json" || slices.Contains(equal, column.Column):
			case call.Name == "=" || call.Name == "<=>" || call.Name == "in" || call.Name == "isnull":
				equal = append(equal, column.Column)
			case expr.Mirror(call.Name) != "" || call.Name == "between" || call.Name == "like":
				ranged = append(ranged, column.Column)
			}
		}
	}
	return equal, ranged
}

// narrowing suggests indexes under which the statement no longer scans a table, or returns "".
func (s *statement) narrowing(f search, obstacles []plan.Obstacle) string {
	const mostColumns = 3
	var together, apart []proposal
	var tried []*bind.Source
	for _, o := range obstacles {
		if o.Cause != plan.NoIndex && o.Cause != plan.NotLeftmost {
			continue
		}
		apart = append(apart, proposal{o.Source.Table, []*schema.Column{o.Column}})
		if equal, ranged := compared(f.plan.Block, o.Source, !f.drives()); !slices.Contains(tried, o.Source) && len(equal)+len(ranged) > 0 {
			columns := append(equal, ranged[:min(len(ranged), 1)]...) //nolint:gocritic // equal is not used again
			together, tried = append(together, proposal{o.Source.Table, columns[:min(len(columns), mostColumns)]}), append(tried, o.Source)
		}
	}
	for _, list := range append(slices.Collect(slices.Chunk(together, 1)), apart[:min(len(apart), mostColumns)]) {
		if len(list) == 0 {
			continue
		}
		sql, searches := s.tryIndexes(list)
		reach := plan.OneRow
		for _, after := range searches {
			if !after.limited || after.scansAll() {
				reach = max(reach, after.reach)
			}
		}
		switch {
		case sql == "" || reach == plan.Everything:
		case reach > plan.OneKey:
			return sql + " That leaves a range which may still be wide, so work in batches too"
		default:
			return sql
		}
	}
	return ""
}
