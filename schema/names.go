package schema

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"github.com/tidwall/btree"

	"lockscope/internal/syntax"
)

// names has a catalog's contents by key. Its trees are copied on write, since every migration and every run starts with a copy.
type names struct {
	tables   btree.Map[string, *Table]
	views    btree.Map[string, *syntax.CreateView]
	routines btree.Map[string, *syntax.Program]
	faults   btree.Map[string, []error]
	// children has the tables with foreign keys, under the parent's lower-case name, a zero and their own key.
	children btree.Map[string, *Table]
	// linked has, by key, when a table last got a foreign key, counted in links.
	linked btree.Map[string, int]
	links  int
	// twins has, by lower-case name, the spellings of tables whose names differ only in case.
	twins btree.Map[string, []string]
	// displaced is the table that DROP TABLE IF EXISTS last took under another spelling, which was displacedBy.
	displaced   *Table
	displacedBy string
}

// copying guards the trees' Copy, which writes to its original.
var copying sync.Mutex

func (n *names) clone() names {
	copying.Lock()
	defer copying.Unlock()
	return names{*n.tables.Copy(), *n.views.Copy(), *n.routines.Copy(), *n.faults.Copy(), *n.children.Copy(), *n.linked.Copy(), n.links,
		*n.twins.Copy(), n.displaced, n.displacedBy}
}

// key ignores case, unless the name is that of a later twin.
func (n *names) key(name string) string {
	lower := strings.ToLower(name)
	if spellings, _ := n.twins.Get(lower); slices.Index(spellings, name) > 0 {
		return lower + "\x00" + name
	}
	return lower
}

// Table returns the table of that name, or nil. Case does not matter, except between Twins.
func (c *Catalog) Table(name string) *Table {
	t, _ := c.tables.Get(c.key(name))
	return t
}

// View returns the view of that name, or nil.
func (c *Catalog) View(name string) *syntax.CreateView {
	view, _ := c.views.Get(strings.ToLower(name))
	return view
}

// Twins lists the tables whose names differ from this one in case at most, if there are several.
// A server with lower_case_table_names = 0, as on Linux, keeps them apart.
func (c *Catalog) Twins(name string) []string {
	spellings, _ := c.twins.Get(strings.ToLower(name))
	if spellings = slices.DeleteFunc(slices.Clone(spellings), func(s string) bool { return c.Table(s) == nil }); len(spellings) < 2 {
		return nil
	}
	return spellings
}

// admit makes room for a new table beside one whose name differs only in case.
func (c *Catalog) admit(name string) {
	if c.displaced != nil && c.displacedBy == name && c.Table(name) == nil { // a dump drops each table before it creates it
		c.Put(c.displaced)
	}
	if other := c.Table(name); other != nil && other.Name != name {
		spellings, _ := c.twins.Get(strings.ToLower(name))
		if spellings == nil {
			spellings = []string{other.Name}
		}
		c.twins.Set(strings.ToLower(name), append(slices.Clip(spellings), name))
	}
	c.displaced = nil
}

// Tables lists the tables by name.
func (c *Catalog) Tables() []*Table {
	tables := c.tables.Values()
	slices.SortFunc(tables, func(a, b *Table) int { return strings.Compare(a.Name, b.Name) })
	return tables
}

// Put adds a table, or replaces the one of its name.
func (c *Catalog) Put(t *Table) {
	if old := c.Table(t.Name); t.ForeignKeys != nil && (old == nil || len(old.ForeignKeys) < len(t.ForeignKeys)) {
		c.links++
		c.linked.Set(c.key(t.Name), c.links)
	}
	c.remove(t.Name)
	c.tables.Set(c.key(t.Name), t)
	for _, f := range t.ForeignKeys {
		c.children.Set(childPrefix(f.Parent)+c.key(t.Name), t)
	}
}

func (c *Catalog) remove(name string) {
	if t, found := c.tables.Delete(c.key(name)); found {
		for _, f := range t.ForeignKeys {
			c.children.Delete(childPrefix(f.Parent) + c.key(name))
		}
	}
}

func childPrefix(parent string) string { return strings.ToLower(parent) + "\x00" }

// ReferencingByAge is Referencing in the order of the server's dictionary: by when each child last got a foreign key.
func (c *Catalog) ReferencingByAge(parent *Table) []*ForeignKey {
	keys := c.Referencing(parent)
	slices.SortFunc(keys, func(a, b *ForeignKey) int {
		first, _ := c.linked.Get(c.key(a.Child.Name))
		second, _ := c.linked.Get(c.key(b.Child.Name))
		return cmp.Or(first-second, slices.Index(a.Child.ForeignKeys, a)-slices.Index(b.Child.ForeignKeys, b))
	})
	return keys
}

// Referencing lists the foreign keys that point at a table, by name as InnoDB checks them.
func (c *Catalog) Referencing(parent *Table) []*ForeignKey {
	var keys []*ForeignKey
	prefix := childPrefix(parent.Name)
	c.children.Ascend(prefix, func(key string, child *Table) bool {
		if !strings.HasPrefix(key, prefix) {
			return false
		}
		for _, f := range child.ForeignKeys {
			if c.key(f.Parent) == c.key(parent.Name) {
				keys = append(keys, f)
			}
		}
		return true
	})
	slices.SortFunc(keys, func(a, b *ForeignKey) int {
		return strings.Compare(a.Name+" "+a.Child.Name, b.Name+" "+b.Child.Name)
	})
	return keys
}
