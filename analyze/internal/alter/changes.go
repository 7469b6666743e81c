package alter

import (
	"cmp"
	"slices"
	"strings"

	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

var upkeep = map[syntax.Upkeep]*rules.Alteration{
	syntax.Rebuild: rules.Rebuilds, syntax.Sort: rules.Sorts, syntax.SwitchKeys: rules.SetsOption, syntax.Enforce: rules.AddsCheck,
	syntax.Describe: rules.Redescribes,
}

func (c *comparison) change(change syntax.Change) {
	switch n := change.(type) {
	case *syntax.AddColumn:
		c.column(n)
	case *syntax.IndexDef:
		c.index(n)
	case *syntax.ForeignKeyDef:
		c.foreignKey(n)
	case *syntax.Check:
		c.add(map[bool]*rules.Alteration{true: rules.AddsColumnCheck, false: rules.AddsCheck}[n.OfColumn])
	case *syntax.TableOptions:
		c.options(n)
	case *syntax.Drop:
		c.drop(n)
	case *syntax.Rename:
		c.rename(n)
	case *syntax.SetVisibility:
		c.add(rules.HidesIndex)
	case *syntax.Partitioning:
		c.add(rules.Repartitions)
	case *syntax.ChangePartitions:
		c.add(c.partitions(n))
	case syntax.Upkeep:
		c.add(upkeep[n])
	default:
		c.add(rules.Redescribes)
	}
}

func (c *comparison) partitions(n *syntax.ChangePartitions) *rules.Alteration {
	switch kind := c.old.Partitioning.Kind; n.Action {
	case syntax.AddPartitions:
		if kind == syntax.ByRange || kind == syntax.ByList {
			return rules.AddsPartition
		}
	case syntax.DropPartitions:
		return rules.DropsPartition
	case syntax.TruncatePartitions:
		return rules.TruncatesPartition
	case syntax.ExchangePartition:
		return rules.ExchangesPartition
	case syntax.ReorganizePartitions, syntax.MaintainPartitions:
		if n.Names != nil && len(n.Names) < c.old.Partitioning.Count {
			return rules.RewritesPartitions
		}
	}
	if c.old.Partitioning.Linear { // only some of its partitions are split or merged
		return rules.RewritesPartitions
	}
	return rules.RehashesPartitions
}

func (c *comparison) index(n *syntax.IndexDef) {
	column := c.new.Column(n.Parts[0].Column.Text)
	switch {
	case n.Optional && c.old.Index(n.Name) != nil:
	case c.restores(n):
	case n.Kind == syntax.FullText && column != nil && column.Shape != "":
		c.add(rules.AddsSpatial)
	case n.Kind == syntax.FullText && c.having(rules.AddsFullText, rules.AddsFirstFullText):
		c.add(rules.AddsSpecialTwice)
	case n.Kind == syntax.FullText && (fullText(c.old) > 0 || c.old.Column("FTS_DOC_ID") != nil):
		c.add(rules.AddsFullText)
	case n.Kind == syntax.FullText:
		c.add(rules.AddsFirstFullText)
	case slices.ContainsFunc(n.Parts, func(p syntax.KeyPart) bool { return p.Expr != nil }):
		c.add(rules.AddsFunctional)
	case slices.ContainsFunc(n.Parts, func(p syntax.KeyPart) bool {
		column := c.new.Column(p.Column.Text)
		return column != nil && column.Virtual && c.origin(column) == nil
	}):
		c.add(rules.IndexesVirtual)
	default:
		c.add(rules.AddsIndex)
	}
}

// restores takes an index that is dropped and added again for one that stays, or is renamed.
func (c *comparison) restores(n *syntax.IndexDef) bool {
	added := c.new.Index(cmp.Or(map[syntax.IndexKind]string{syntax.PrimaryKey: "PRIMARY"}[n.Kind], n.Name))
	for i, s := range c.steps {
		if old := s.dropped; old != nil && added != nil && old.Unique == added.Unique && (old.Name == "PRIMARY") == (added.Name == "PRIMARY") && c.alike(old, added) {
			if c.steps = slices.Delete(c.steps, i, i+1); old.Name != added.Name {
				c.add(rules.RenamesIndex)
			}
			return true
		}
	}
	return false
}

func (c *comparison) alike(old, changed *schema.Index) bool {
	return slices.EqualFunc(old.Parts, changed.Parts, func(a, b schema.Part) bool {
		return (a.Column == c.origin(b.Column) || a.Column == c.old.RowID() && b.Column == c.new.RowID()) && a.Prefix == b.Prefix && a.Descending == b.Descending
	})
}

func fullText(t *schema.Table) (count int) {
	for _, x := range t.SpecialIndexes {
		if x.Parts[0].Column.Shape == "" {
			count++
		}
	}
	return count
}

func (c *comparison) foreignKey(n *syntax.ForeignKeyDef) {
	switch {
	case n.Inline && !c.Engine.InlineReferences:
	case c.SkipsForeignKeys:
		if c.add(rules.TrustsForeignKey); len(c.new.Indexes) > len(c.old.Indexes) {
			c.add(rules.AddsIndex)
		}
	default:
		c.add(rules.AddsForeignKey)
	}
}

func (c *comparison) options(n *syntax.TableOptions) {
	switch {
	case c.new.Engine != c.old.Engine:
		c.add(rules.LeavesInnoDB)
	case n.Engine != "" || n.RowFormat != "" || n.Rebuilds:
		c.add(rules.Rebuilds)
	default:
		c.add(rules.SetsOption)
	}
	for i, old := range c.origins {
		if column := c.new.Columns[i]; n.Convert && old != nil && old.Type.Collation != nil && old.Type.Collation.Name != column.Type.Collation.Name {
			c.convert(old, column)
		}
	}
}

func (c *comparison) drop(n *syntax.Drop) {
	isKey := slices.ContainsFunc(c.old.ForeignKeys, func(f *schema.ForeignKey) bool { return strings.EqualFold(f.Name, n.Name.Text) })
	switch column := c.old.Column(n.Name.Text); {
	case n.Part == syntax.ColumnPart && column == nil:
	case n.Part == syntax.ColumnPart:
		c.add(map[bool]*rules.Alteration{true: rules.DropsVirtual, false: rules.DropsColumn}[column.Virtual])
		if isIndexed(c.old, column) {
			c.add(rules.DropsIndex)
		}
	case n.Part != syntax.IndexPart && isKey:
		c.add(rules.DropsForeignKey)
	case n.Part == syntax.IndexPart || c.old.Index(n.Name.Text) != nil:
		c.steps = append(c.steps, step{rules.DropsIndex, c.clause, c.old.Index(n.Name.Text)})
	default:
		c.add(rules.Redescribes)
	}
}

func isIndexed(t *schema.Table, column *schema.Column) bool {
	return t.IsIndexed(column) || slices.ContainsFunc(t.SpecialIndexes, func(x *schema.Index) bool {
		return slices.Contains(x.Parts, schema.Part{Column: column})
	})
}

func (c *comparison) rename(n *syntax.Rename) {
	switch n.Part {
	case syntax.ColumnPart:
		c.renameColumn(n.From.Text)
	case syntax.IndexPart:
		c.add(rules.RenamesIndex)
	default:
		c.add(map[bool]*rules.Alteration{true: rules.RenamesTable, false: rules.Redescribes}[c.alone])
	}
}

func (c *comparison) renameColumn(from string) {
	referred := slices.ContainsFunc(c.Catalog.Referencing(c.old), func(f *schema.ForeignKey) bool {
		return slices.ContainsFunc(f.ParentColumns, func(name string) bool { return strings.EqualFold(name, from) })
	})
	c.add(map[bool]*rules.Alteration{true: rules.RenamesReferred, false: rules.RenamesColumn}[referred])
}

// origin is the column of the old table that one of the new continues, or nil.
func (c *comparison) origin(column *schema.Column) *schema.Column {
	if column.Position < len(c.origins) {
		return c.origins[column.Position]
	}
	return nil
}

// asAWhole adds the steps that follow from the table, and from several clauses together.
func (c *comparison) asAWhole() {
	if c.old.Engine != schema.InnoDB && slices.ContainsFunc(c.steps, func(s step) bool {
		return !slices.Contains([]*rules.Alteration{rules.Redescribes, rules.RenamesColumn, rules.RenamesTable}, s.Alteration)
	}) {
		c.add(rules.LeavesInnoDB)
	}
	c.clustering()
	if c.having(rules.AddsColumn, rules.DropsColumn, rules.MovesColumn) {
		switch {
		case c.old.RowFormat == schema.Compressed || fullText(c.old) > 0:
			c.add(rules.ReshapesFixed)
		case indexesVirtual(c.old):
			c.add(rules.ReshapesIndexed)
		}
	}
	// Where columns change in an instant, an index can be dropped along with that, but not built.
	if c.having(rules.AddsIndex, rules.AddsSpatial, rules.AddsFullText) && c.having(rules.AddsColumn, rules.DropsColumn, rules.MovesColumn) {
		c.add(rules.Rebuilds)
	}
	if !c.having(rules.AddsColumn, rules.DropsColumn, rules.MovesColumn) && c.having(rules.AddsIndex, rules.DropsIndex, rules.RenamesIndex,
		rules.RenamesColumn, rules.RenamesReferred, rules.Lengthens, rules.LengthensShort, rules.Recollates, rules.AddsSpatial, rules.AddsFullText,
		rules.DropsForeignKey) && c.having(rules.SetsOption) {
		c.add(rules.MixesOption)
	}
	c.virtualColumns()
	if v := c.verdict(); v.Rebuilds && v.Algorithm == rules.InPlace {
		c.clause = v.Clause
		c.whileRebuilding()
	}
}

func indexesVirtual(t *schema.Table) bool {
	return slices.ContainsFunc(t.Indexes, func(x *schema.Index) bool {
		return slices.ContainsFunc(x.Parts, func(p schema.Part) bool { return p.Column.Virtual })
	})
}

// whileRebuilding adds what the indexes of a table that is rebuilt in place demand.
func (c *comparison) whileRebuilding() {
	switch count := fullText(c.new); {
	case count > 1:
		c.add(rules.AddsSpecialTwice)
	case count > 0 && fullText(c.old) > 0:
		c.add(rules.RebuildsFullText)
	}
	if len(c.new.SpecialIndexes) > fullText(c.new) {
		c.add(rules.RebuildsSpatial)
	}
	if indexesVirtual(c.new) {
		c.add(rules.RebuildsVirtual)
	}
}

// clustering compares the keys that hold the rows.
func (c *comparison) clustering() {
	old, changed := c.old.Clustered(), c.new.Clustered()
	switch same := c.alike(old, changed); {
	case same && (old.Name == "PRIMARY") == (changed.Name == "PRIMARY"):
	case c.having(rules.DropsIndex) && (c.new.RowID() != nil || c.old.Index(changed.Name) != nil && changed.Name != "PRIMARY"):
		c.add(rules.Unclusters)
	case same && c.Engine.KeepsPromotedKey:
	default:
		c.having(rules.AddsIndex, rules.ForbidsNull, rules.AllowsNull)
		c.add(rules.Reclusters)
	}
}

// virtualColumns can be added and dropped in place only by themselves, and must keep their places.
func (c *comparison) virtualColumns() {
	kept := slices.DeleteFunc(slices.Clone(c.origins), func(old *schema.Column) bool { return old == nil || !old.Virtual })
	if !slices.IsSortedFunc(kept, func(a, b *schema.Column) int { return cmp.Compare(a.Position, b.Position) }) {
		c.add(rules.InsertsVirtual)
	}
	for i, old := range c.origins {
		switch {
		case old == nil || !old.Virtual || old.Position == i:
		case !c.having(rules.AddsColumn) && !c.verdict().Rebuilds && c.having(rules.DropsColumn):
			c.add(rules.PullsVirtual)
		case c.having(rules.AddsColumn, rules.DropsColumn, rules.MovesColumn):
			c.add(rules.ShiftsVirtual)
		}
	}
	mixed := slices.ContainsFunc(c.steps, func(s step) bool { return !slices.Contains(besideVirtual, s.Alteration) })
	switch {
	case !c.having(rules.AddsVirtual, rules.DropsVirtual, rules.AddsFunctional):
	case mixed && c.verdict().Algorithm != rules.Instant:
		c.add(rules.MixesVirtual)
	case c.old.Partitioned:
		c.add(rules.PartitionsVirtual)
	case mixed && (c.having(rules.AddsVirtual) || !c.having(rules.DropsColumn)):
		c.add(rules.AccompaniesVirtual)
	}
}

var besideVirtual = []*rules.Alteration{rules.AddsVirtual, rules.DropsVirtual, rules.AddsIndex, rules.IndexesVirtual, rules.AddsFunctional, rules.DropsIndex}

// copiesOnline reports whether MariaDB can copy the table and then catch up with what was written meanwhile.
func (c *comparison) copiesOnline(v *Verdict) bool {
	cascades := slices.ContainsFunc(slices.Concat(c.old.ForeignKeys, c.new.ForeignKeys), func(f *schema.ForeignKey) bool {
		return f.OnDelete != syntax.Restrict || f.OnUpdate != syntax.Restrict
	})
	return !v.Brief && !cascades && !c.having(rules.AddsNumbered, rules.MakesNumbered, rules.RehashesPartitions, rules.RewritesPartitions)
}
