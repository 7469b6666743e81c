package plan

import (
	"slices"
	"strings"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/schema"
)

// Cause is why a condition cannot narrow a search.
type Cause string

// The causes of a scan.
const (
	NoCondition     Cause = "no-condition"
	NoIndex         Cause = "no-index"
	NotLeftmost     Cause = "not-leftmost"
	InsideFunction  Cause = "function"
	NumberAndString Cause = "number-and-string"
	OtherCollation  Cause = "collation"
	LeadingWildcard Cause = "leading-wildcard"
	OrAcrossColumns Cause = "or-across-columns"
	Subquery        Cause = "subquery"
	NoRange         Cause = "no-range"
	Excluded        Cause = "excluded"
	Costlier        Cause = "cost"
	SoftDelete      Cause = "soft-delete"
	RowEquality     Cause = "row-equality"
	Undetermined    Cause = "not-deterministic"
)

// Obstacle is one reason why a table is scanned.
type Obstacle struct {
	Cause  Cause
	Source *bind.Source   // set with Column
	Column *schema.Column // may be nil
	Index  *schema.Index  // may be nil
}

// mismatch says why a value of some kind cannot be looked up in an index on column, or "".
func mismatch(column *schema.Column, value expr.Expr, kind schema.Kind) Cause {
	t := &column.Type
	switch {
	case t.Kind != schema.Text && t.Kind != schema.Binary:
		return ""
	case kind.IsNumber() || kind.IsTemporal():
		return NumberAndString
	case t.Kind == schema.Text && expr.Overrides(value, t.Collation) && !byBytes(column, value):
		return OtherCollation
	}
	return ""
}

// byBytes reports whether value makes a comparison with a text column stricter
// than the column's collation. An index can then find equal values, but no range.
func byBytes(column *schema.Column, value expr.Expr) bool {
	t, own := expr.TypeOf(value), column.Type.Collation
	if column.Type.Kind != schema.Text || t.Collation == nil {
		return false
	}
	_, literal := value.(expr.Const)
	return t.Kind == schema.Binary && !literal || expr.Overrides(value, own) && t.Collation.Name == own.Charset+"_bin"
}

// obstacles explains why a table is read from end to end.
func (p *planner) obstacles(t *table) (found []Obstacle) {
	for _, index := range t.Searchable {
		if t.scans[index] != nil {
			return []Obstacle{{Cause: Costlier, Index: index}}
		}
	}
	for _, c := range t.conditions {
		for _, o := range p.obstaclesOf(t, c) {
			if !slices.Contains(found, o) {
				found = append(found, o)
			}
		}
	}
	if found == nil {
		return []Obstacle{{Cause: NoCondition}}
	}
	return found
}

func (t *table) columnsIn(e expr.Expr) (columns []*schema.Column) {
	for _, c := range columnsOf(e) {
		if c.Slot == t.Slot {
			columns = append(columns, c.Column)
		}
	}
	return columns
}

func (p *planner) obstaclesOf(t *table, condition expr.Expr) (found []Obstacle) {
	columns := t.columnsIn(condition)
	if c, ok := expr.As(condition, "or", "and"); ok {
		if c.Name == "or" && len(columns) > 1 {
			found = []Obstacle{{Cause: OrAcrossColumns}}
		}
		for _, arg := range c.Args {
			found = append(found, p.obstaclesOf(t, arg)...)
		}
		return found
	}
	for _, column := range columns {
		if o := p.obstacleOf(t, condition, column); o.Cause != "" {
			found = append(found, o)
		}
	}
	return found
}

func (p *planner) obstacleOf(t *table, condition expr.Expr, column *schema.Column) Obstacle {
	o := Obstacle{Cause: NoIndex, Source: t.Source, Column: column}
	for _, index := range t.Table.Indexes {
		switch at := slices.IndexFunc(index.Parts, func(p schema.Part) bool { return p.Column == column }); {
		case at == 0 && slices.Contains(t.Searchable, index):
			return Obstacle{p.hindrance(t, index, condition), t.Source, column, index}
		case at == 0:
			o.Cause, o.Index = Excluded, index
		case at > 0 && o.Cause == NoIndex:
			o.Cause, o.Index = NotLeftmost, index
		}
	}
	return o
}

// hindrance says why a condition on the first column of a usable index gives no range, or "" if it gives one.
func (p *planner) hindrance(t *table, index *schema.Index, condition expr.Expr) Cause {
	if tree := (treeBuilder{planner: p, table: t, index: index}).condition(condition); tree != nil {
		if ranges, _ := tree.ranges(index); p.guessed(t) && allLive(index, ranges) {
			return SoftDelete
		}
		return ""
	}
	if c, ok := expr.As(condition, "="); ok && len(expr.Members(c.Args[0])) > 1 {
		return RowEquality
	}
	if not, ok := expr.As(condition, "not"); ok {
		condition = not.Args[0]
	}
	if expr.HasSubquery(condition) {
		return Subquery
	}
	c, ok := condition.(*expr.Call)
	if expr.CallsUndetermined(condition) {
		return Undetermined
	} else if !ok {
		return NoRange
	}
	own := expr.Expr(expr.Column{Slot: t.Slot, Column: index.Parts[0].Column})
	if !slices.ContainsFunc(c.Args, func(arg expr.Expr) bool { return slices.Contains(expr.Members(arg), own) }) {
		return InsideFunction
	}
	for _, arg := range c.Args {
		if cause := mismatch(index.Parts[0].Column, arg, expr.TypeOf(arg).Kind); cause != "" && arg != own && c.Name != "like" {
			return cause
		}
	}
	if pattern, constant := p.constant(c.Args[min(1, len(c.Args)-1)]); c.Name == "like" && constant &&
		strings.IndexAny(pattern.Text(), "%_") == 0 {
		return LeadingWildcard
	}
	return NoRange
}
