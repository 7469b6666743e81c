package analyze

import (
	"bytes"
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
	"gopkg.in/yaml.v3"

	"lockscope/internal/input"
	"lockscope/internal/sqltext"
	"lockscope/internal/yamlfile"
	"lockscope/rules"
	"lockscope/schema"
)

// ConfigName is the name of a project's settings.
const ConfigName = ".lockscope.yaml"

// configVersion is the newest version of their format.
const configVersion = 1

// Config is a project's settings. Its paths are relative to the working directory.
type Config struct {
	// Folder is where the file is; the patterns of Exclude are relative to it.
	Folder    string
	Schema    []string
	Engine    string
	Isolation rules.Isolation
	Encoding  string
	// TimeZone and SQLMode are what sessions start with.
	TimeZone, SQLMode string

	// Paths are what lint looks at when it is given none.
	Paths, Exclude []string
	Baseline       string
	// FailOn is a severity, or "never".
	FailOn string
	Strict bool
	LintOptions
}

// Fill gives options what they leave open.
func (c Config) Fill(o Options) Options {
	o.Engine, o.Isolation = cmp.Or(o.Engine, c.Engine), cmp.Or(o.Isolation, c.Isolation)
	o.TimeZone, o.SQLMode = cmp.Or(o.TimeZone, c.TimeZone), cmp.Or(o.SQLMode, c.SQLMode)
	return o
}

// FailOnChoices lists what Config.FailOn can be.
func FailOnChoices() []string { return []string{"error", "warning", "note", "never"} }

// FindConfig returns the path of the nearest settings in or above the working directory, or "".
func FindConfig() string {
	for folder := "."; ; folder = filepath.Join(folder, "..") {
		for _, name := range []string{ConfigName, ".lockscope.yml"} {
			if _, err := os.Stat(filepath.Join(folder, name)); err == nil {
				return filepath.Join(folder, name)
			}
		}
		if full := absolute(folder); filepath.Dir(full) == full || !filepath.IsAbs(full) {
			return ""
		}
	}
}

// ParseConfig reads settings. An unknown key is an error.
func ParseConfig(source Source) (Config, error) {
	r, c := &yamlfile.Reader{Source: source, Optional: true}, Config{Folder: filepath.Dir(source.Name)}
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
	beside := func(path string) string { return besideFile(source.Name, path) }
	r.Mapping(root, "settings, such as schema: db/migrations", yamlfile.Fields{
		"version":      r.Version("settings", configVersion),
		"schema":       texts(&c.Schema, beside),
		"engine":       engineField(r, &c.Engine),
		"isolation":    isolationField(r, &c.Isolation),
		"paths":        texts(&c.Paths, beside),
		"small-tables": texts(&c.SmallTables, strings.TrimSpace),
		"baseline":     func(n *yaml.Node) { c.Baseline = beside(r.Text(n)) },
		"max-rows":     func(n *yaml.Node) { c.MaxRows = max(r.Number(n), 1) },
		"fail-on":      func(n *yaml.Node) { c.FailOn = r.Choice(n, "severity", FailOnChoices()...) },
		"strict":       func(n *yaml.Node) { c.Strict = r.Switch(n) },
		"time-zone":    timeZoneField(r, &c.TimeZone),
		"sql-mode":     func(n *yaml.Node) { c.SQLMode = sqlModeOf(r.Text(n)) },
		"severities":   func(n *yaml.Node) { c.Severities = severities(r, n) },
		"encoding": func(n *yaml.Node) {
			var err error
			c.Encoding, err = input.ParseEncoding(r.Text(n))
			r.Check(n, err)
		},
		"exclude": func(n *yaml.Node) {
			if texts(&c.Exclude, filepath.ToSlash)(n); slices.ContainsFunc(c.Exclude, func(pattern string) bool { return !doublestar.ValidatePattern(pattern) }) {
				r.Fail(n, "a pattern here has a bracket that is not closed")
			}
		},
	}, nil)
	return c, r.Err
}

func besideFile(file, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(file), path)
}

func engineField(r *yamlfile.Reader, into *string) func(*yaml.Node) {
	return func(n *yaml.Node) {
		_, err := FindEngine(r.Text(n))
		r.Check(n, err)
		*into = n.Value
	}
}

func timeZoneField(r *yamlfile.Reader, into *string) func(*yaml.Node) {
	return func(n *yaml.Node) {
		_, err := schema.ParseTimeZone(r.Text(n))
		r.Check(n, err)
		*into = n.Value
	}
}

// sqlModeOf keeps an empty sql_mode, which is not strict, apart from one that is not given.
func sqlModeOf(text string) string { return cmp.Or(text, sqltext.EmptySQLMode) }

func isolationField(r *yamlfile.Reader, into *rules.Isolation) func(*yaml.Node) {
	return func(n *yaml.Node) {
		var err error
		*into, err = ParseIsolation(r.Text(n))
		r.Check(n, err)
	}
}

func severities(r *yamlfile.Reader, n *yaml.Node) map[string]Severity {
	chosen := map[string]Severity{}
	var ids []string
	for _, rule := range LintRules() {
		ids = append(ids, rule.ID)
	}
	r.Mapping(n, "rules with their severities, such as gap-lock: warning", nil, func(rule, severity *yaml.Node) {
		if !slices.Contains(ids, rule.Value) {
			r.Check(rule, sqltext.Place{}.Unknown("rule", rule.Value, ids))
		}
		chosen[rule.Value] = Severity(r.Choice(severity, "severity", "error", "warning", "note", "off"))
	})
	return chosen
}

// Excludes reports whether a file, or a folder above it, matches a pattern of Exclude. One without a slash matches at any depth.
func (c Config) Excludes(path string) bool {
	if c.Exclude == nil {
		return false
	}
	relative := relativeTo(c.Folder, path)
	return slices.ContainsFunc(c.Exclude, func(pattern string) bool {
		if pattern = strings.TrimSuffix(pattern, "/"); !strings.Contains(pattern, "/") {
			pattern = "**/" + pattern
		}
		return doublestar.MatchUnvalidated(strings.TrimPrefix(strings.TrimPrefix(pattern, "./"), "/")+"{,/**}", relative)
	})
}

func relativeTo(folder, path string) string {
	if relative, err := filepath.Rel(absolute(folder), absolute(path)); err == nil {
		path = relative
	}
	return filepath.ToSlash(path)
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
		Paths     []string
	}{configVersion, c.Schema, c.Engine, c.Isolation, c.Paths}), encoder.Close())
	out.WriteString(`
# exclude: [testdata, "**/*_gen.go"]
# small-tables: [countries]           # may be locked whole
# severities: {gap-lock: warning}     # error, warning, note or off
# baseline: .lockscope-baseline.json  # written by lint --write-baseline
`)
	return out.Bytes(), err
}
