package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/shlex"

	"lockscope/analyze"
)

// shell runs a command line in the project's root, and returns all that it prints.
func shell(t *testing.T, line string) (output string, code int) {
	t.Helper()
	args, err := shlex.Split(strings.Replace(line, "go run ./cmd/lockscope", "lockscope", 1))
	if err != nil || args[0] != "lockscope" {
		t.Fatalf("cannot run %q: %v", line, err)
	}
	var out bytes.Buffer
	code = run(args[1:], strings.NewReader(""), &out, &out)
	return out.String(), code
}

// TestDocs runs the command of each console block, and compares the rest of the block with its output.
func TestDocs(t *testing.T) {
	t.Chdir("../..")
	t.Setenv("COLUMNS", "100")
	pages, _ := filepath.Glob("docs/*.md")
	block := regexp.MustCompile("(?s)```console\n\\$ ([^\n]*)\n.*?```\n")
	for _, page := range append(pages, "README.md") {
		old, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		checkFile(t, page, block.ReplaceAllStringFunc(string(old), func(text string) string {
			line := block.FindStringSubmatch(text)[1]
			output, _ := shell(t, line)
			return "```console\n$ " + line + "\n" + output + "```\n"
		}))
	}
}

func TestReadmePicture(t *testing.T) {
	t.Chdir("../..")
	picture, _ := shell(t, "lockscope run examples/check-then-insert.yaml -f svg")
	checkFile(t, "docs/check-then-insert.svg", picture)
}

// TestLintRulesPage writes the reference from the rules' own declarations.
func TestLintRulesPage(t *testing.T) {
	t.Setenv("COLUMNS", "100")
	page := "# Lint rules\n\n<!-- Written by go test ./cmd/lockscope -update, from the rules' declarations. -->\n\n" +
		"A statement gets one finding: the first here of the highest severity, though a deadlock goes before any other note.\n" +
		"In a query log, deadlocks are reported besides that one. Notes are shown with `--notes`.\n" +
		"[lint.md](lint.md) has the set-up.\n\n| rule | severity | under READ COMMITTED | reports |\n|---|---|---|---|\n"
	sections := ""
	for _, rule := range analyze.LintRules() {
		page += fmt.Sprintf("| [%s](#%[1]s) | %s | %s | %s |\n", rule.ID, rule.Severity, rule.WithoutGaps, rule.Summary)
		output, _ := shell(t, "lockscope rules "+rule.ID)
		finding := output[strings.Index(output, "example.sql:"):strings.LastIndex(output, "\n\n")]
		sections += fmt.Sprintf("\n## %s\n\n%s\n\n```sql\n%s;\n```\n\n```text\n%s\n```\n\nSilent:\n\n```sql\n%s;\n```\n", rule.ID,
			rule.Explanation, strings.TrimSpace(rule.Table+"\n"+rule.Firing), finding, rule.Silent)
	}
	checkFile(t, "../../docs/lint-rules.md", page+"\nThe examples run on these tables:\n\n```sql\n"+analyze.LintExampleSchema+"\n```\n"+sections)
}

// checkFile fails if a file differs from what the tool makes, or with -update rewrites it.
func checkFile(t *testing.T, path, fresh string) {
	t.Helper()
	old, _ := os.ReadFile(path) // a missing file is stale too
	switch diff := cmp.Diff(string(old), fresh); {
	case diff == "":
	case !*update:
		t.Errorf("%s is stale; run go test ./cmd/lockscope -update\n%s", path, diff)
	default:
		if err := os.WriteFile(path, []byte(fresh), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

// TestHelpExamples runs every example of --help that needs no server and writes no file.
func TestHelpExamples(t *testing.T) {
	t.Chdir("../..")
	root := rootCommand()
	for _, cmd := range append(root.Commands(), root) {
		if cmd.Example == "" && !cmd.Hidden {
			t.Errorf("%s has no example", cmd.Name())
		}
		for line := range strings.Lines(cmd.Example) {
			if strings.Contains(line, "--dsn") || strings.Contains(line, " > ") {
				continue
			}
			if output, code := shell(t, line); code == exitUnanswered {
				t.Errorf("%s%s", line, output)
			}
		}
	}
}
