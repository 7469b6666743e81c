package migrations

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"lockscope/internal/input"
	"lockscope/internal/sqltext"
	"lockscope/source"
)

// changelog follows Liquibase through a changelog and what it includes. It writes formatted SQL,
// so that the products and the preconditions of a changeset are tested where that is loaded.
type changelog struct {
	reader     input.Reader
	sources    []source.Source
	properties map[string]string
	// seen has the paths of the files that have been read, and executed the ids of their changesets.
	seen, executed map[string]bool
}

func newChangelog(r input.Reader) *changelog {
	return &changelog{reader: r, properties: map[string]string{}, seen: map[string]bool{}, executed: map[string]bool{}}
}

// filesOf lists the files that a changelog is made of, itself too, by their paths in the reader's FS.
func filesOf(r input.Reader, name string) map[string]bool {
	c := newChangelog(r)
	_ = c.include(name) // reading it as a schema reports that
	return c.seen
}

func (c *changelog) include(name string) error {
	if c.seen[c.reader.Path(name)] {
		return nil
	}
	c.seen[c.reader.Path(name)] = true
	text, err := c.reader.File(name)
	if err != nil || !MayBeChangelog(name) {
		text.Text = c.expand(text.Text)
		c.sources = append(c.sources, input.WithoutPrefixes(text))
		return err
	}
	root, err := readChangelog(text)
	if err != nil {
		return err
	}
	s := &script{name: name}
	for _, n := range root.children {
		if c.expandAll(n); n.is("ignore") || !inContext(cmp.Or(n.get("contextFilter"), n.get("context"))) {
			continue
		}
		switch n.name {
		case "property":
			if _, defined := c.properties[n.get("name")]; !defined && forMySQL(n) {
				c.properties[n.get("name")] = n.get("value")
			}
		case "changeSet":
			err = c.changeSet(s, n)
		case "include", "includeAll":
			err = c.includeAll(s, n)
		}
		if err != nil {
			return err
		}
	}
	c.flush(s)
	return nil
}

func (c *changelog) flush(s *script) {
	if s.spans != nil || s.notes != nil {
		c.sources = append(c.sources, s.source())
		*s = script{name: s.name}
	}
}

func forMySQL(n *node) bool { return sqltext.Version{}.IsAmong(n.get("dbms")) }

// inContext takes every context to be active, as Liquibase does when it is given none, but for those of other products and of test data.
func inContext(expression string) bool {
	names := strings.FieldsFunc(strings.ToLower(expression), func(c rune) bool { return strings.ContainsRune(", ()@", c) })
	return len(names) == 0 || slices.ContainsFunc(names, func(name string) bool {
		return name[0] == '!' || name == "not" || name != "or" && name != "and" && name != "test" && !input.IsOtherProduct(name+".sql")
	})
}

func (c *changelog) expand(text string) string {
	var out strings.Builder
	for {
		before, rest, _ := strings.Cut(text, "${")
		name, after, found := strings.Cut(rest, "}")
		if !found {
			return out.String() + text
		}
		replacement, defined := c.properties[name]
		out.WriteString(before + replacement + when(!defined, "${"+name+"}"))
		text = after
	}
}

func (c *changelog) expandAll(n *node) {
	for name, text := range n.attributes {
		n.attributes[name] = c.expand(text)
	}
	n.text = c.expand(n.text)
	for _, child := range n.children {
		c.expandAll(child)
	}
}

// find looks for what a changelog refers to. The class path is not known, so each folder above the changelog may be its root.
func (c *changelog) find(s *script, n *node) (name string, found bool) {
	path := cmp.Or(n.get("file"), n.get("path"))
	path = strings.TrimLeft(strings.TrimPrefix(strings.TrimPrefix(path, "classpath*:"), "classpath:"), "/")
	folders := []string{filepath.Dir(s.name)}
	for folder := folders[0]; !n.is("relativeToChangelogFile") && c.reader.Path(folder) != "."; {
		if folder = filepath.Join(folder, ".."); c.reader.Exists(filepath.Join(folder, ".git")) || folder == "." {
			folders = append(folders, folder)
			break
		}
		folders = append(folders, folder)
	}
	for _, folder := range folders {
		if name = filepath.Join(folder, path); path != "" && c.reader.Exists(name) {
			return name, true
		}
	}
	for _, folder := range folders { // or the resources of another module of the build
		if !n.is("relativeToChangelogFile") && !strings.ContainsAny(folder+path, "*?[{") {
			if names, _ := c.reader.Glob(filepath.Join(folder, "*/src/main/resources", path)); len(names) > 0 {
				return names[0], true
			}
		}
	}
	if n.get("errorIfMissing") != "false" && n.get("errorIfMissingOrEmpty") != "false" {
		s.note(n.line, "%s is not found, and is not applied.", path)
	}
	return "", false
}

func (c *changelog) includeAll(s *script, n *node) (err error) {
	name, found := c.find(s, n)
	if c.flush(s); !found {
		return nil
	}
	names := []string{name}
	if n.name == "includeAll" {
		if names, err = c.reader.Own(name); err != nil {
			return err
		}
		slices.Sort(names) // as Liquibase does: 10 comes before 9
	}
	for _, name := range names {
		if (MayBeChangelog(name) || input.Extension(name) == ".sql") && strings.HasSuffix(name, n.get("endsWithFilter")) {
			if err := c.include(name); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *changelog) changeSet(s *script, set *node) error {
	conditions, possible := c.preconditions(set.first("preConditions"))
	if c.executed[set.get("id")] = true; !possible {
		return nil
	}
	header := func(delimiter string) string {
		return "--changeset a:b" + around(" dbms:%s", strings.Join(set.list("dbms"), ",")) +
			around(" endDelimiter:%s", strings.Join(strings.Fields(delimiter), "")) + conditions
	}
	started := false
	for _, change := range set.children {
		if !forMySQL(change) {
			continue
		}
		if change.name == "sqlFile" {
			if err := c.sqlFile(s, change, header(change.get("endDelimiter"))); err != nil {
				return err
			}
			started = false
			continue
		}
		if !started {
			s.add(set.line, header(""))
		}
		started = true
		addChange(s, change, set.all("modifySql"))
	}
	return nil
}

func (c *changelog) sqlFile(s *script, n *node, header string) error {
	name, found := c.find(s, n)
	if c.flush(s); !found {
		return nil
	}
	text, err := c.reader.File(name)
	c.seen[c.reader.Path(name)], text.Text = true, c.expand(text.Text)
	text = input.WithoutPrefixes(text)
	c.sources = append(c.sources, source.Source{Name: name, Text: header + "\n" + text.Text, Derived: true,
		Spans: []source.Span{{From: lineOf(s.name, n.line)}, {Offset: len(header) + 1, From: source.Place{Source: &text}}}})
	return err
}

// preconditions writes those that make Liquibase skip a changeset. Any other that fails stops it, and so is known to hold.
func (c *changelog) preconditions(n *node) (lines string, possible bool) {
	if onFail := strings.ToUpper(n.get("onFail")); onFail != "MARK_RAN" && onFail != "CONTINUE" {
		return "", true
	}
	lines, possible = "\n--preconditions onFail:MARK_RAN", true
	var walk func(n *node, not bool)
	walk = func(n *node, not bool) {
		switch one := len(n.children) == 1; {
		case n.name == "preConditions", n.name == "and" && (!not || one), n.name == "or" && (not || one), n.name == "not" && (!not || one):
			for _, child := range n.children {
				walk(child, not != (n.name == "not"))
			}
		case n.name == "changeSetExecuted":
			possible = possible && c.executed[n.get("id")] != not
		default:
			lines += "\n--precondition-" + precondition(n, when(not, " not:true"))
		}
	}
	walk(n, false)
	return lines, possible
}

func precondition(n *node, not string) string {
	table := around(" table:%s", cmp.Or(n.get("tableName"), n.get("foreignKeyTableName")))
	switch products := n.all("dbms"); {
	case n.name == "dbms":
		return "dbms" + not + " type:" + strings.Join(n.list("type"), ",")
	case n.name == "or" && len(products) == len(n.children):
		var types []string
		for _, product := range products {
			types = append(types, product.list("type")...)
		}
		return "dbms type:" + strings.Join(types, ",")
	case n.name == "tableExists":
		return "table-exists" + not + table
	case n.name == "viewExists":
		return "view-exists" + not + " view:" + n.get("viewName")
	case n.name == "columnExists":
		return "column-exists" + not + table + " column:" + n.get("columnName")
	case n.name == "primaryKeyExists":
		return "index-exists" + not + table + " index:PRIMARY"
	case n.name == "indexExists" && n.get("indexName") != "", n.name == "uniqueConstraintExists" && n.get("constraintName") != "":
		return "index-exists" + not + table + " index:" + n.get("indexName") + n.get("constraintName")
	case n.name == "foreignKeyConstraintExists":
		return "foreign-key-exists" + not + table + " name:" + n.get("foreignKeyName")
	case n.name == "sqlCheck":
		return fmt.Sprintf("sql-check%s expectedResult:%s %s", not, n.get("expectedResult"), strings.Join(strings.Fields(n.text), " "))
	}
	return n.name
}
