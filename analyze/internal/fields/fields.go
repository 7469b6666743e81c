// Package fields reads the YAML keys that scenarios and settings share.
package fields

import (
	"cmp"

	"gopkg.in/yaml.v3"

	"lockscope/analyze/setup"
	"lockscope/internal/sqltext"
	"lockscope/internal/yamlfile"
	"lockscope/rules"
	"lockscope/schema"
)

// Engine reads an engine's name.
func Engine(r *yamlfile.Reader, into *string) func(*yaml.Node) {
	return func(n *yaml.Node) {
		_, err := setup.FindEngine(r.Text(n))
		r.Check(n, err)
		*into = n.Value
	}
}

// TimeZone reads an offset or a zone's name.
func TimeZone(r *yamlfile.Reader, into *string) func(*yaml.Node) {
	return func(n *yaml.Node) {
		_, err := schema.ParseTimeZone(r.Text(n))
		r.Check(n, err)
		*into = n.Value
	}
}

// SQLMode keeps an empty sql_mode, which is not strict, apart from one that is not given.
func SQLMode(r *yamlfile.Reader, into *string) func(*yaml.Node) {
	return func(n *yaml.Node) { *into = cmp.Or(r.Text(n), sqltext.EmptySQLMode) }
}

// Isolation reads an isolation level.
func Isolation(r *yamlfile.Reader, into *rules.Isolation) func(*yaml.Node) {
	return func(n *yaml.Node) {
		var err error
		*into, err = setup.ParseIsolation(r.Text(n))
		r.Check(n, err)
	}
}
