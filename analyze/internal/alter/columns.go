package alter

import (
	"cmp"
	"slices"
	"strings"

	"lockscope/analyze/internal/expr"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

func (c *comparison) column(n *syntax.AddColumn) {
	column := c.new.Column(n.Column.Name.Text)
	switch {
	case column == nil, n.Replaces == nil && c.origin(column) != nil: // IF [NOT] EXISTS has passed over it
	case c.origin(column) == nil:
		c.add(c.added(column))
	default:
		c.add(rules.Redescribes)
		c.redefined(c.origin(column), column)
	}
}

func (c *comparison) added(column *schema.Column) *rules.Alteration {
	later := c.origins[column.Position+1:]
	switch call, computed := column.Default.(*syntax.Call); {
	case column.Virtual && slices.ContainsFunc(later, func(old *schema.Column) bool { return old != nil && old.Virtual }),
		column.Virtual && slices.ContainsFunc(c.old.Indexes, func(x *schema.Index) bool { return x.Parts[0].Column.Hidden && x.Parts[0].Column.Virtual }):
		return rules.InsertsVirtual
	case column.Virtual:
		return rules.AddsVirtual
	case column.Generated != nil:
		return rules.AddsStored
	case column.AutoIncrement:
		return rules.AddsNumbered
	case column.Default == nil, computed && slices.Contains([]string{"now", "current_timestamp", "localtime", "localtimestamp"}, call.Name):
	case isVolatile(column.Default):
		return rules.AddsVolatile
	default:
		if _, literal := column.Default.(*syntax.Literal); !literal || column.Type.IsLob() {
			c.add(rules.AddsComputed)
		}
	}
	return rules.AddsColumn
}

func isVolatile(e syntax.Expr) bool {
	call, ok := e.(*syntax.Call)
	return syntax.ColumnsIn(e) != nil || ok && (expr.IsChanging(call.Name) || slices.ContainsFunc(call.Args, isVolatile))
}

func (c *comparison) redefined(old, column *schema.Column) {
	if old.Name != column.Name {
		c.renameColumn(old.Name)
	}
	switch {
	case !c.moved(old, column):
	case column.Generated == nil:
		c.add(rules.MovesColumn)
	default:
		c.add(map[bool]*rules.Alteration{true: rules.MovesVirtual, false: rules.MovesStored}[column.Virtual])
	}
	switch {
	case old.Virtual != column.Virtual, !column.Virtual && cmp.Or(column.Generated, old.Generated) != nil && !column.ComputedLike(old):
		c.add(rules.AddsStored)
	case column.Virtual && !column.ComputedLike(old):
		c.add(map[bool]*rules.Alteration{true: rules.Retypes, false: rules.RedefinesVirtual}[c.new.IsIndexed(column)])
	case column.AutoIncrement != old.AutoIncrement:
		c.add(map[bool]*rules.Alteration{true: rules.MakesNumbered, false: rules.MakesUnnumbered}[column.AutoIncrement])
	}
	switch {
	case old.NotNull == column.NotNull:
	case column.NotNull && c.Lenient:
		c.add(rules.FillsNull)
	case column.NotNull && (indexesVirtual(c.new) ||
		slices.ContainsFunc(c.new.Columns, func(other *schema.Column) bool { return other.Generated != nil && !other.Virtual })):
		c.add(rules.ForbidsNullComputed)
	case column.NotNull:
		c.add(rules.ForbidsNull)
	case c.old.RowFormat == schema.Redundant:
		c.add(rules.AllowsNullInOld)
	default:
		c.add(rules.AllowsNull)
	}
	c.retyped(old, column)
}

// moved reports whether a column has changed its order among those that stay.
func (c *comparison) moved(old, column *schema.Column) bool {
	for i, other := range c.origins {
		if other != nil && other != old && (i < column.Position) != (other.Position < old.Position) {
			return true
		}
	}
	return false
}

func (c *comparison) retyped(old, column *schema.Column) {
	a, b := &old.Type, &column.Type
	switch {
	case old.Shape != column.Shape:
		c.add(map[bool]*rules.Alteration{true: rules.WidensShape, false: rules.Retypes}[old.Shape != "" && column.Shape == "geometry"])
	case a.Name != b.Name || a.Unsigned != b.Unsigned || a.Scale != b.Scale:
		c.add(rules.Retypes)
	case a.Kind == schema.Enum && (len(b.Labels) < len(a.Labels) || !slices.Equal(a.Labels, b.Labels[:len(a.Labels)]) || labelBytes(a) != labelBytes(b)):
		c.add(rules.Retypes)
	case (a.Name == "varchar" || a.Name == "varbinary") && b.Length >= a.Length:
		c.resized(a.Size(), b.Size())
		c.recollated(old, column)
	case a.Length != b.Length && a.Kind != schema.Enum:
		c.add(rules.Retypes)
	default:
		c.recollated(old, column)
	}
}

func labelBytes(t *schema.Type) int {
	if t.Name == "enum" {
		return 1 + len(t.Labels)/256
	}
	return map[bool]int{true: 8, false: (len(t.Labels) + 7) / 8}[len(t.Labels) > 32]
}

// resized goes by bytes. A length below 128 is stored alike in a short and in a long VARCHAR, which MariaDB makes use of.
func (c *comparison) resized(from, to int) {
	const oneByte, alwaysOneByte = 255, 127
	switch {
	case to < from:
		c.add(rules.Retypes)
	case to == from:
	case from > oneByte || to <= oneByte:
		c.add(rules.Lengthens)
	case from <= alwaysOneByte || c.old.RowFormat == schema.Redundant:
		c.add(rules.LengthensShort)
	default:
		c.add(rules.LengthensPast)
	}
}

func (c *comparison) recollated(old, column *schema.Column) {
	a, b := old.Type.Collation, column.Type.Collation
	switch {
	case a == nil || b == nil || a.Name == b.Name:
	case a.Charset != b.Charset && (a.Charset != "utf8mb3" || b.Charset != "utf8mb4"):
		c.add(rules.Retypes)
	case a.Charset != b.Charset && slices.ContainsFunc(c.new.Indexes, func(x *schema.Index) bool {
		return slices.ContainsFunc(x.Parts, func(p schema.Part) bool { return p.Column == column && p.Prefix > 0 })
	}):
		c.add(rules.Retypes)
	case isIndexed(c.new, column) && strings.TrimPrefix(a.Name, a.Charset) == strings.TrimPrefix(b.Name, b.Charset):
		c.add(rules.RecodesKey)
	case c.new.Clustered().Holds(column):
		c.add(rules.Retypes)
	case isIndexed(c.new, column):
		c.add(rules.RecollatesKey)
	case old.Type.Kind == schema.Enum:
		c.add(rules.Converts)
	default:
		c.add(rules.Recollates)
	}
}

// convert is a column's part in CONVERT TO CHARACTER SET.
func (c *comparison) convert(old, column *schema.Column) {
	if old.Type.IsLob() && old.Type.Collation.BytesPerChar() < column.Type.Collation.BytesPerChar() {
		c.add(rules.Retypes) // it becomes the next larger type
	}
	c.retyped(old, column)
}
