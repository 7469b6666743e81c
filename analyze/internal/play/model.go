// Package play loads a database into the model server, sends it statements, and describes what they do.
package play

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/load"
	"lockscope/analyze/internal/samples"
	"lockscope/analyze/internal/server"
	"lockscope/analyze/internal/statistics"
	"lockscope/analyze/setup"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

// Model is a loaded database and how servers are started on it.
type Model struct {
	*load.Loader
	Config server.Config
	// Sources are the schema and the rows, as SQL.
	Sources []sqltext.Source
	setup.Headers
	// TimeZone and SQLMode are those that sessions start with, if they are known.
	TimeZone, SQLMode string
	params            []string
	// brief and footprints are the Options of those names.
	brief, footprints bool
}

// Load applies a schema and its rows.
func Load(sources []sqltext.Source, rows []setup.Rows, options setup.Options) (*Model, error) {
	return loadModel(sources, rows, options, nil)
}

// LoadLeniently leaves out the rows that cannot be taken, with a note for the first few, and keeps their tables.
func LoadLeniently(sources []sqltext.Source, rows []setup.Rows, options setup.Options) (m *Model, notes []string, err error) {
	const most = 3
	m, err = loadModel(sources, rows, options, func(reason error) {
		if len(notes) < most {
			notes = append(notes, fmt.Sprintf("Rows of the schema are left out: %v", reason))
		}
	})
	return m, notes, err
}

func loadModel(sources []sqltext.Source, rows []setup.Rows, options setup.Options, badRows func(error)) (*Model, error) {
	options, header, err := setup.ReadHeaders(options, sources)
	if err != nil {
		return nil, err
	}
	engine, isolation, err := setup.ServerOf(options)
	if err != nil {
		return nil, err
	}
	if options.Now.IsZero() {
		options.Now = Present()
	}
	zone, err := schema.ParseTimeZone(cmp.Or(options.TimeZone, "UTC"))
	if err != nil {
		return nil, sqltext.Place{}.Errorf("%v", err)
	}
	m := &Model{Loader: load.New(engine, options.Now.In(zone)), Config: server.Config{Isolation: isolation}, Headers: header,
		params: options.Params}
	m.TimeZone, m.SQLMode, m.Client.Initial = options.TimeZone, options.SQLMode, options.SQLMode
	m.Config.SQLMode, _ = sqltext.ParseSQLMode(cmp.Or(options.SQLMode, sqltext.DefaultSQLMode))
	m.brief, m.footprints, m.PackRows, m.BadRows = options.Brief, options.Footprints, options.PackRows, badRows
	if err := m.fill(sources, rows, options.Progress); err != nil {
		return nil, err
	}
	if m.Config.Settings, err = m.settings(options); err != nil {
		return nil, err
	}
	for name, size := range header.Sizes {
		if table := m.Catalog.Table(name); table != nil {
			m.Config.Sizes[table.Name] = size
		}
	}
	return m, m.measure(sources)
}

// measure takes a snapshot's statistics for the tables of which it has not all rows. A size that is given scales them.
func (m *Model) measure(sources []sqltext.Source) error {
	all, err := statistics.Read(sources)
	for name, measured := range all {
		table := m.Catalog.Table(name)
		if table == nil {
			continue
		}
		if size, given := m.Config.Sizes[table.Name]; given {
			measured.Resize(float64(size))
		}
		if measured.Rows > float64(table.Sample().Len()) {
			if m.Config.Measured == nil {
				m.Config.Measured = statistics.Set{}
			}
			m.Config.Measured[table.Name] = measured
		}
	}
	return err
}

func (m *Model) fill(sources []sqltext.Source, rows []setup.Rows, progress func(file string, done float64)) error {
	if progress != nil {
		m.Progress = func(at sqltext.Place) { progress(at.Source.Name, float64(at.Offset)/float64(len(at.Source.Text))) }
		defer progress("", 1)
	}
	var all []setup.Rows
	for _, source := range sources {
		if source.Outfile { // it waits for the tables
			all = append(all, setup.Rows{Source: source})
			rows = slices.DeleteFunc(slices.Clone(rows), func(r setup.Rows) bool { return filepath.Clean(r.Name) == source.Name })
		} else if err := m.add(source); err != nil {
			return err
		}
	}
	for _, r := range append(all, rows...) {
		source, err := samples.SQL(r.Source, r.Table, m.Catalog, m.Zone())
		if err == nil {
			err = m.add(source)
		}
		if err != nil && m.BadRows == nil {
			return err
		} else if err != nil {
			m.BadRows(err)
		}
	}
	return nil
}

func (m *Model) add(source sqltext.Source) error {
	m.Sources = append(m.Sources, source)
	return m.Source(&source)
}

// Present is the time that a question is asked at, unless it names one.
func Present() time.Time { return time.Now().UTC().Truncate(time.Second) }

func (m *Model) settings(options setup.Options) (exec.Settings, error) {
	settings := exec.Settings{Sizes: map[string]int64{}, Pinned: map[string]string{}}
	for _, name := range slices.Sorted(maps.Keys(options.TableRows)) {
		table, err := m.Catalog.Find(syntax.Name{Text: name})
		if err != nil {
			return settings, err
		}
		if rows := options.TableRows[name]; rows < int64(table.Sample().Len()) {
			return settings, sqltext.Place{}.Errorf("%s cannot have %d rows: its sample has %d", table.Name, rows, table.Sample().Len())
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
func (m *Model) pin(pinned map[string]string, pin string) error {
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
