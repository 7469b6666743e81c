// Package analyze answers questions about InnoDB's locks without a server.
//
// [Explain] says what one transaction locks, [Replay] plays several sessions
// against each other, and [SearchOrders] tries every interleaving of them. All
// three put their question to one deterministic model of the server.
//
// Input that cannot be answered gives an [*InputError]. A statement that waits,
// or that a server would refuse with an error number, is an answer.
package analyze

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/load"
	"lockscope/analyze/internal/samples"
	"lockscope/analyze/internal/server"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// Source is SQL text. Its Name, a file's path for instance, appears in errors.
type Source = sqltext.Source

// InputError is a mistake in the input, or SQL that is not modelled, with its place.
type InputError = sqltext.Error

// model is a loaded database and how servers are started on it.
type model struct {
	*load.Loader
	config server.Config
	// sources are the schema and the rows, as SQL.
	sources []Source
	headers
	// timeZone and sqlMode are those that sessions start with, if they are known.
	timeZone, sqlMode string
	params            []string
	// brief and footprints are the Options of those names.
	brief, footprints bool
}

func loadModel(sources []Source, rows []Rows, options Options) (*model, error) {
	options, header, err := withHeaders(options, sources)
	if err != nil {
		return nil, err
	}
	engine, isolation, err := serverOf(options)
	if err != nil {
		return nil, err
	}
	if options.Now.IsZero() {
		options.Now = present()
	}
	zone, err := schema.ParseTimeZone(cmp.Or(options.TimeZone, "UTC"))
	if err != nil {
		return nil, sqltext.Place{}.Errorf("%v", err)
	}
	m := &model{Loader: load.New(engine, options.Now.In(zone)), config: server.Config{Isolation: isolation}, headers: header, params: options.Params}
	m.timeZone, m.sqlMode, m.Client.Initial = options.TimeZone, options.SQLMode, options.SQLMode
	m.config.SQLMode, _ = sqltext.ParseSQLMode(cmp.Or(options.SQLMode, sqltext.DefaultSQLMode))
	m.brief, m.footprints = options.Brief, options.Footprints
	if err := m.fill(sources, rows, options.Progress); err != nil {
		return nil, err
	}
	if m.config.Settings, err = m.settings(options); err != nil {
		return nil, err
	}
	for name, size := range header.sizes {
		if table := m.Catalog.Table(name); table != nil {
			m.config.Sizes[table.Name] = size
		}
	}
	return m, nil
}

func (m *model) fill(sources []Source, rows []Rows, progress func(file string, done float64)) error {
	if progress != nil {
		m.Progress = func(at sqltext.Place) { progress(at.Source.Name, float64(at.Offset)/float64(len(at.Source.Text))) }
		defer progress("", 1)
	}
	var all []Rows
	for _, source := range sources {
		if source.Outfile { // it waits for the tables, and is in UTC as the rest of its dump
			all = append(all, Rows{Source: source})
		} else if err := m.add(source); err != nil {
			return err
		}
	}
	for _, r := range append(all, rows...) {
		source, err := samples.SQL(r.Source, r.Table, m.Catalog, m.Zone())
		if err == nil {
			err = m.add(source)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (m *model) add(source Source) error {
	m.sources = append(m.sources, source)
	return m.Source(&source)
}

func present() time.Time { return time.Now().UTC().Truncate(time.Second) }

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

func serverOf(options Options) (*rules.Engine, rules.Isolation, error) {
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

func (m *model) settings(options Options) (exec.Settings, error) {
	settings := exec.Settings{Sizes: map[string]int64{}, Pinned: map[string]string{}}
	for _, name := range slices.Sorted(maps.Keys(options.TableRows)) {
		table, err := m.Catalog.Find(syntax.Name{Text: name})
		if err != nil {
			return settings, err
		}
		if rows := options.TableRows[name]; rows < int64(len(table.Rows)) {
			return settings, sqltext.Place{}.Errorf("%s cannot have %d rows: its sample has %d", table.Name, rows, len(table.Rows))
		}
		settings.Sizes[table.Name] = options.TableRows[name]
	}
	for _, pin := range options.Indexes {
		if err := m.pin(settings.Pinned, pin); err != nil {
			return settings, err
		}
	}
	return settings, nil
}

// tableScan is how Options.Indexes asks for no index.
const tableScan = "ALL"

// pin records a choice of index. Without a table's name it holds for every table that has such an index.
func (m *model) pin(pinned map[string]string, pin string) error {
	tables := m.Catalog.Tables()
	if name, index, qualified := strings.Cut(pin, "."); qualified {
		table, err := m.Catalog.Find(syntax.Name{Text: name})
		if err != nil {
			return err
		}
		tables, pin = append(tables[:0], table), index
	}
	var problem error
	found := len(tables) == 0
	for _, table := range tables {
		if strings.EqualFold(pin, tableScan) {
			pinned[table.Name], found = "", true
		} else if index, err := bind.FindIndex(table, syntax.Name{Text: pin}); err == nil {
			pinned[table.Name], found = index.Name, true
		} else if problem == nil || strings.Contains(err.Error(), "did you mean") {
			problem = err
		}
	}
	if found {
		return nil
	}
	return problem
}

// guard turns a bug in the model into an error, so that it is never taken for an answer.
func guard(err *error) {
	if problem := recover(); problem != nil {
		*err = fmt.Errorf("internal error, which is a bug in lockscope: %v", problem)
	}
}
