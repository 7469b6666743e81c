package bind

import (
	"slices"

	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/jsondoc"
	"lockscope/schema"
)

// useMultiValued lets a source search a multi-valued index for a condition on its array. The condition itself still tests each row.
func (b *Binder) useMultiValued(block *Block, condition expr.Expr) {
	c, ok := expr.As(condition, "json_memberof", "json_contains", "json_overlaps")
	if !ok || len(c.Args) != 2 {
		return
	}
	array, wanted := c.Args[0], c.Args[1]
	if c.Name == "json_memberof" || c.Name == "json_overlaps" && array.Uses() == 0 {
		array, wanted = wanted, array
	}
	at := slices.IndexFunc(block.Sources, func(source *Source) bool { return source.Set() == array.Uses() })
	if at < 0 || wanted.Uses() != 0 || expr.HasSubquery(wanted) {
		return
	}
	source := block.Sources[at]
	for _, index := range source.multiValued {
		if own, err := ColumnExpr(b.Catalog, b.Engine, source.Table, index.Array.Generated); err != nil || own.String() != array.String() {
			continue
		}
		args := []expr.Expr{expr.Column{Slot: source.Slot, Column: index.ItemColumn()}}
		if c.Name == "json_memberof" || expr.HasParam(wanted) {
			args = append(args, wanted)
		} else if v, err := (&expr.Env{Variables: map[string]schema.Value{}}).Value(wanted); err == nil && jsondoc.Parse(v.Text()) != nil {
			for _, item := range jsondoc.Parse(v.Text()).List() {
				args = append(args, expr.Const{Value: expr.FromJSON(item)})
			}
		}
		if len(args) > 1 {
			source.Searchable, source.Implied = append(source.Searchable, index), append(source.Implied, b.call(c.Place, "in", args...))
		}
	}
}
