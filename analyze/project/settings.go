// Package project reads a repository through an fs.FS: its settings, its schema, and the files that hold SQL.
package project

import (
	"bytes"
	"cmp"
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
	"gopkg.in/yaml.v3"

	"lockscope/analyze/internal/fields"
	"lockscope/analyze/lint"
	"lockscope/analyze/setup"
	"lockscope/internal/hostfs"
	"lockscope/internal/input"
	"lockscope/internal/sqltext"
	"lockscope/internal/yamlfile"
	"lockscope/rules"
	"lockscope/source"
)

// ConfigName is the name of a project's settings.
const ConfigName = ".lockscope.yaml"

// configVersion is the newest version of their format.
const configVersion = 1

// Config is a project's settings. Its paths are relative to the same folder as its file's name.
type Config struct {
	// Folder is where the file is; the patterns of Exclude are relative to it.
	Folder string
	// File is its name; "" for settings that no file has.
	File      string
	Schema    []string
	Engine    string
	Isolation rules.Isolation
	Encoding  string
	// TimeZone and SQLMode are what sessions start with.
	TimeZone, SQLMode string

	// Paths are what lint looks at when it is given none.
	Paths, Exclude []string
	// History is where the migrations that have shipped end.
	History  []HistoryEnd
	Baseline string
	// FailOn is a severity, or "never".
	FailOn string
	Strict bool
	lint.LintOptions
}

// Fill gives options what they leave open.
func (c Config) Fill(o setup.Options) setup.Options {
	o.Engine, o.Isolation = cmp.Or(o.Engine, c.Engine), cmp.Or(o.Isolation, c.Isolation)
	o.TimeZone, o.SQLMode = cmp.Or(o.TimeZone, c.TimeZone), cmp.Or(o.SQLMode, c.SQLMode)
	return o
}

// FailOnChoices lists what Config.FailOn can be.
func FailOnChoices() []string { return []string{"error", "warning", "note", "never"} }

// FindConfig returns the name of the nearest settings in or above a folder, or "".
func FindConfig(files setup.Files) string {
	_, name := input.Reader(files).Nearest(ConfigName, ".lockscope.yml")
	return name
}

// ParseConfig reads settings. An unknown key is an error.
func ParseConfig(source source.Source) (Config, error) {
	r, c := &yamlfile.Reader{Source: source, Optional: true}, Config{Folder: filepath.Dir(source.Name), File: source.Name}
	root := r.Document()
	if root == nil {
		return c, r.Err
	}
	texts := func(into *[]string, convert func(string) string) func(*yaml.Node) {
		return func(n *yaml.Node) {
			for _, item := range yamlfile.List(n) {
				*into = append(*into, convert(r.Text(item)))
			}
		}
	}
	beside := func(path string) string { return input.Beside(source.Name, path) }
	r.Mapping(root, "settings, such as schema: db/migrations", yamlfile.Fields{
		"version":      r.Version("settings", configVersion),
		"schema":       texts(&c.Schema, beside),
		"engine":       fields.Engine(r, &c.Engine),
		"isolation":    fields.Isolation(r, &c.Isolation),
		"paths":        texts(&c.Paths, beside),
		"history":      func(n *yaml.Node) { c.History = readHistory(r, n, beside) },
		"small-tables": texts(&c.SmallTables, strings.TrimSpace),
		"baseline":     func(n *yaml.Node) { c.Baseline = beside(r.Text(n)) },
		"max-rows":     func(n *yaml.Node) { c.MaxRows = max(r.Number(n), 1) },
		"fail-on":      func(n *yaml.Node) { c.FailOn = r.Choice(n, "severity", FailOnChoices()...) },
		"strict":       func(n *yaml.Node) { c.Strict = r.Switch(n) },
		"time-zone":    fields.TimeZone(r, &c.TimeZone),
		"sql-mode":     fields.SQLMode(r, &c.SQLMode),
		"severities":   func(n *yaml.Node) { c.Severities = severities(r, n) },
		"encoding": func(n *yaml.Node) {
			var err error
			c.Encoding, err = input.ParseEncoding(r.Text(n))
			r.Check(n, err)
		},
		"exclude": func(n *yaml.Node) {
			if texts(&c.Exclude, filepath.ToSlash)(n); slices.ContainsFunc(c.Exclude,
				func(pattern string) bool { return !doublestar.ValidatePattern(pattern) }) {
				r.Fail(n, "a pattern here has a bracket that is not closed")
			}
		},
	}, nil)
	return c, r.Err
}

func severities(r *yamlfile.Reader, n *yaml.Node) map[string]lint.Severity {
	chosen := map[string]lint.Severity{}
	var ids []string
	for _, rule := range lint.Rules() {
		ids = append(ids, rule.ID)
	}
	r.Mapping(n, "rules with their severities, such as gap-lock: warning", nil, func(rule, severity *yaml.Node) {
		if !slices.Contains(ids, rule.Value) {
			r.Check(rule, sqltext.Place{}.Unknown("rule", rule.Value, ids))
		}
		chosen[rule.Value] = lint.Severity(r.Choice(severity, "severity", "error", "warning", "note", "off"))
	})
	return chosen
}

// Excludes reports whether a file, or a folder above it, matches a pattern of Exclude. One without a slash matches at any depth.
// A relative path starts at the working directory.
func (c Config) Excludes(path string) bool { return c.excludes(hostfs.Dir(), path) }

func (c Config) excludes(dir, name string) bool {
	if c.Exclude == nil {
		return false
	}
	relative := input.Relative(input.Resolve(dir, c.Folder), input.Resolve(dir, name))
	return slices.ContainsFunc(c.Exclude, func(pattern string) bool {
		if pattern = strings.TrimSuffix(pattern, "/"); !strings.Contains(pattern, "/") {
			pattern = "**/" + pattern
		}
		return doublestar.MatchUnvalidated(strings.TrimPrefix(strings.TrimPrefix(pattern, "./"), "/")+"{,/**}", relative)
	})
}

// YAML writes the settings that Survey fills in, with the others as comments.
func (c Config) YAML() ([]byte, error) {
	var out bytes.Buffer
	out.WriteString("# Settings for lockscope. Paths are relative to this file.\n")
	encoder := yaml.NewEncoder(&out)
	encoder.SetIndent(2)
	err := errors.Join(encoder.Encode(struct {
		Version   int
		Schema    []string
		Engine    string
		Isolation rules.Isolation
		Paths     []string   `yaml:",omitempty"`
		Exclude   []string   `yaml:",omitempty"`
		History   *yaml.Node `yaml:",omitempty"`
	}{configVersion, c.Schema, c.Engine, c.Isolation, c.Paths, c.Exclude, writeHistory(c.History)}), encoder.Close())
	if out.WriteString("\n"); c.Exclude == nil {
		out.WriteString("# exclude: [scripts, \"**/*_gen.go\"]\n")
	}
	out.WriteString(`# small-tables: [countries]           # may be locked whole
# severities: {gap-lock: warning}     # error, warning, note or off
# baseline: .lockscope-baseline.json  # written by lint --write-baseline
`)
	return out.Bytes(), err
}
