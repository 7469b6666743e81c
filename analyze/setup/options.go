// Package setup has what every question starts from: files, sample rows, and the server that is modelled.
package setup

import (
	"cmp"
	"strings"
	"time"

	"lockscope/internal/sqltext"
	"lockscope/rules"
	"lockscope/source"
)

// Options are what a question is asked under. The zero value is MySQL 5.7 at REPEATABLE READ.
type Options struct {
	// Engine is the name of one of rules.Engines. If empty, a dump's header may choose it.
	Engine    string
	Isolation rules.Isolation
	// Now is what NOW() returns. If zero, it is the present second in UTC.
	Now time.Time
	// TimeZone is the time_zone that sessions start with: "+08:00" or "Europe/Berlin". If empty, a snapshot's header may give it; else UTC.
	TimeZone string
	// SQLMode is the sql_mode that sessions start with. If empty, a snapshot's header may give it; else the engine's default.
	SQLMode string
	// AutoIncLockMode overrides the engine's innodb_autoinc_lock_mode.
	AutoIncLockMode *int
	// TableRows makes a table's sample rows stand for a table of that many rows.
	TableRows map[string]int64
	// Indexes pins plans. Each is "index" or "table.index", with "ALL" for a table scan.
	Indexes []string
	// Params are values for placeholders: "name=value", or "value" for the next ? in order.
	Params []string
	// Brief leaves out each Step's Locks, and lets an Explanation's Locks stand for runs. That keeps a large answer cheap.
	Brief bool
	// Footprints gives each Step its Footprints, and its Locks even under Brief, where they may then stand for runs.
	Footprints bool
	// PackRows keeps large tables in about a quarter of the memory. Their Rows are then only the first; Table.Sample has all.
	PackRows bool
	// Progress, if set, is told how far each file has been loaded, from 0 to 1, and at the end 1 for no file.
	Progress func(file string, done float64)
}

// Rows are sample rows as SQL, CSV, TSV, JSON, YAML or a pasted result table.
type Rows struct {
	// Table may be empty if the source or its Name tells.
	Table string
	source.Source
}

// FindEngine returns the engine with a name, or an error that suggests the nearest.
func FindEngine(name string) (*rules.Engine, error) {
	if engine := rules.EngineNamed(strings.ToLower(name)); engine != nil {
		return engine, nil
	}
	var known []string
	for _, engine := range rules.Engines() {
		known = append(known, engine.Name)
	}
	return nil, sqltext.Place{}.Unknown("engine", name, known)
}

// ParseIsolation reads an isolation level in any usual spelling, or returns an error that suggests the nearest.
func ParseIsolation(text string) (rules.Isolation, error) {
	if level, ok := rules.ParseIsolation(text); ok {
		return level, nil
	}
	var known []string
	for _, level := range rules.Isolations() {
		known = append(known, string(level))
	}
	return "", sqltext.Place{}.Unknown("isolation level", text, known)
}

// ServerOf returns the engine and the isolation level that options name.
func ServerOf(options Options) (*rules.Engine, rules.Isolation, error) {
	engine, err := engineOf(options)
	if err != nil {
		return nil, "", err
	}
	isolation, err := ParseIsolation(string(cmp.Or(options.Isolation, rules.RepeatableRead)))
	return engine, isolation, err
}

func engineOf(options Options) (*rules.Engine, error) {
	engine, err := FindEngine(cmp.Or(options.Engine, rules.Engines()[0].Name))
	if mode := options.AutoIncLockMode; err == nil && mode != nil {
		if *mode < 0 || *mode > 2 {
			return nil, sqltext.Place{}.Errorf("the auto-increment lock mode is 0, 1 or 2, not %d", *mode)
		}
		engine.AutoIncLockMode = *mode
	}
	return engine, err
}
