// Package explained reads what a server's EXPLAIN printed, in any of its formats and as people paste it.
package explained

import (
	"slices"

	"lockscope/source"
)

// Plan is the output of one EXPLAIN.
type Plan struct {
	Place source.Place
	// Query is the statement, if it was pasted with its plan.
	Query  string
	Server Server
	// Reads are in the order of their joins. Those that fill a temporary table stand where that is read.
	Reads []*Read
	// Message is why the server reads no table, or not all: "Impossible WHERE".
	Message string
	// Unknown are the steps that were not understood.
	Unknown []string
}

// Server is as much as a plan's form tells of who printed it.
type Server string

// The servers. A plan that does not tell has none.
const (
	MySQL   Server = "MySQL"
	MySQL8  Server = "MySQL 8 or later"
	MariaDB Server = "MariaDB"
)

// Type is EXPLAIN's join type.
type Type string

// The types. Ref stands for ref_or_null and index_subquery too, EqRef for unique_subquery, and Const for system.
const (
	Const      Type = "const"
	EqRef      Type = "eq_ref"
	Ref        Type = "ref"
	Range      Type = "range"
	Index      Type = "index"
	All        Type = "ALL"
	IndexMerge Type = "index_merge"
	FullText   Type = "fulltext"
)

// Merge is the algorithm of an index merge.
type Merge string

// The algorithms that lockscope models.
const (
	Intersect Merge = "intersect"
	Union     Merge = "union"
	SortUnion Merge = "sort_union"
)

// SelectType says when a table's SELECT runs.
type SelectType int

// The select types that differ in what they lock.
const (
	Primary      SelectType = iota // the statement itself, a part of its UNION, or a derived table
	Subquery                       // once
	Dependent                      // for each row around it
	Materialized                   // once, into a table that is joined
	Lateral                        // a derived table, for each earlier row
)

// Read is how one table is read: a row of EXPLAIN's table.
type Read struct {
	Place source.Place
	Alias string
	// Select is the id of its SELECT; 0 if the format does not tell.
	Select     int
	SelectType SelectType
	Method
	Extra
}

// Method is the type of a read, and its indexes.
type Method struct {
	Type Type
	// Keys has the index, or those of a Merge.
	Keys  []string
	Merge Merge
	// KeyParts counts the columns that a lookup uses; 0 if the format does not tell.
	KeyParts int
	// RowFilter is the index of MariaDB's rowid filter.
	RowFilter string
}

// Extra is what EXPLAIN's column of that name says.
type Extra struct {
	// Missing says that the column was left out, so that the others tell nothing.
	Missing                                            bool
	Backward, IndexCondition, JoinBuffer, RangeChecked bool
	// Weedout joins all the rows of a subquery, and drops duplicates afterwards. A LooseScan reads as many.
	Weedout bool
	// Filesort holds for all the tables of a SELECT.
	Filesort bool
	// Unmodelled names a way of reading that lockscope lacks.
	Unmodelled string
}

// The ways of reading that lockscope lacks.
const (
	looseIndexScan = "a loose index scan"
	skipScan       = "a skip scan"
	multiRangeRead = "a multi-range read"
	nestedMerge    = "an index merge inside another"
)

// Alike reports whether two tables are read in the same way.
func (r *Read) Alike(other *Read) bool {
	return r.Type == other.Type && slices.Equal(r.Keys, other.Keys) && r.Merge == other.Merge && r.KeyParts == other.KeyParts &&
		r.RowFilter == other.RowFilter && r.SelectType == other.SelectType && r.Extra == other.Extra
}

// Parse finds the plans in a text, of which there must be one at least.
func Parse(text *source.Source) ([]*Plan, error) {
	s := scanner{lines: linesOf(text)}
	if err := s.scan(); err != nil {
		return nil, err
	}
	if s.plans == nil {
		return nil, source.Place{Source: text}.Errorf("no plan here; give what EXPLAIN prints: its table, or its \\G, JSON or TREE form")
	}
	for _, p := range s.plans {
		if err := p.check(); err != nil {
			return nil, err
		}
	}
	return s.plans, nil
}

var noRow = pattern(`(?i)impossible|no matching|zero (?:input )?rows|not found`)

// FindsNoRow reports whether the server gave up while planning, which may be for lack of a row that a sample has.
func (p *Plan) FindsNoRow() bool { return noRow().MatchString(p.Message) }

func (p *Plan) check() error {
	for _, r := range p.Reads {
		if r.Keys == nil && r.Type != All && r.Type != Const && r.Unmodelled == "" {
			return r.Place.Errorf("%s is read by %s, but no key is named", r.Alias, r.Type)
		}
		if r.Backward && p.Server == MySQL {
			p.Server = MySQL8
		}
	}
	return nil
}
