// Package menu makes the playground's examples from the guide and from examples/, so that none is written twice.
package menu

import (
	"cmp"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"

	"lockscope/analyze/scenario"
	"lockscope/analyze/setup"
	"lockscope/playground/internal/ask"
)

// Group is a heading of the menu.
type Group struct {
	Title    string    `json:"title"`
	Examples []Example `json:"examples"`
}

// Example is an entry of the menu. The first of each job is what its tab opens on.
type Example struct {
	Title   string      `json:"title"`
	Request ask.Request `json:"request"`
}

// Read makes the menu from the root of the repository.
func Read(root fs.FS) ([]Group, error) {
	const overshoot = `explain -s examples/test.sql "SELECT * FROM test WHERE id > 10 AND id <= 15 FOR UPDATE"`
	r := reader{root: root}
	groups := []Group{
		{"Statements", []Example{
			r.command("A range of the primary key", overshoot),
			r.command("A secondary index", `explain -s examples/test.sql "DELETE FROM test WHERE col1 = 10"`),
			r.command("Does this block that?",
				`explain -s examples/test.sql "DELETE FROM test WHERE id = 7" --against "INSERT INTO test VALUES (8, 8, 8)"`),
		}},
		{"The guide", r.guide()},
		{"Deadlock reports", []Example{
			r.command("A report, decoded", "deadlock -s examples/bank.sql examples/deadlock.log"),
			r.command("A report, reproduced and cured", "deadlock -s examples/bank.sql examples/deadlock.log --reproduce"),
		}},
		{"Scenarios", r.scenarios()},
	}
	return groups, r.err
}

// reader keeps the first error.
type reader struct {
	root fs.FS
	err  error
}

func (r *reader) check(err error) { r.err = cmp.Or(r.err, err) }

func (r *reader) file(name string) string {
	content, err := fs.ReadFile(r.root, name)
	r.check(err)
	return strings.TrimRight(string(content), "\n")
}

var openingComment = regexp.MustCompile(`^--.*\n`)

// tables leaves out the comment that tells a file's part in the repository.
func (r *reader) tables(name string) string { return openingComment.ReplaceAllString(r.file(name), "") }

var guideLine = regexp.MustCompile(`(?m)^(?:## (.*)|\$ lockscope ((?:explain|run|deadlock) .*))$`)

// guide has each command of the guide, under the heading that it stands under.
func (r *reader) guide() (examples []Example) {
	var heading string
	for _, match := range guideLine.FindAllStringSubmatch(r.file("docs/guide.md"), -1) {
		if heading = cmp.Or(match[1], heading); match[2] != "" {
			examples = append(examples, r.command(heading, match[2]))
		}
	}
	return examples
}

func (r *reader) scenarios() (examples []Example) {
	names, err := fs.Glob(r.root, "examples/*.yaml")
	r.check(err)
	for _, name := range names {
		examples = append(examples, r.scenario(name))
	}
	slices.SortFunc(examples, func(a, b Example) int { return cmp.Compare(strings.ToLower(a.Title), strings.ToLower(b.Title)) })
	return append(examples, Example{"Plain SQL with session comments", r.scenario("examples/pasted.sql").Request})
}

var schemaKey = regexp.MustCompile(`(?m)^schema: \[(.*)\]\n`)

// scenario moves the files that a scenario names into Tables, since a browser has none.
func (r *reader) scenario(name string) Example {
	source := r.file(name)
	request := ask.Request{Job: ask.Run, Input: schemaKey.ReplaceAllString(source, ""), Search: strings.Contains(source, "--all-orders")}
	if key := schemaKey.FindStringSubmatch(source); key != nil {
		var tables []string
		for file := range strings.SplitSeq(key[1], ",") {
			tables = append(tables, r.tables(path.Join(path.Dir(name), strings.TrimSpace(file))))
		}
		request.Tables = strings.Join(tables, "\n\n")
	}
	files := setup.Files{FS: r.root}
	text, err := files.Text(name)
	r.check(err)
	s, err := scenario.Read(files, text)
	r.check(err)
	return Example{s.Name, request}
}
