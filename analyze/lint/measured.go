package lint

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"lockscope/analyze/answer"
	"lockscope/analyze/internal/plan"
	"lockscope/analyze/internal/play"
	"lockscope/analyze/internal/statistics"
	"lockscope/analyze/setup"
	"lockscope/internal/sqltext"
	"lockscope/source"
)

const (
	// dumpRows in one table make a schema's rows a dump of real ones, and not a few samples.
	dumpRows = 10_000
	// tinyRows may be locked whole.
	tinyRows = 200
	// largeShare of a table is too much to lock, from largeShareRows on.
	largeShare, largeShareRows = 0.1, 1000
)

// statisticsOf takes those of a snapshot, or makes them from a dump's rows. An empty table has none, since it is yet to be filled.
func statisticsOf(schema []source.Source, options setup.Options, sizes map[string]int64) (statistics.Set, error) {
	set, err := statistics.Read(schema)
	if set == nil && err == nil && mayBeDump(schema) {
		set = ofDump(schema, options, sizes)
	}
	if maps.DeleteFunc(set, func(_ string, t *statistics.Table) bool { return t.Rows == 0 }); len(set) == 0 {
		return nil, err
	}
	return set, err
}

// mayBeDump spares the loading of rows where there cannot be enough.
func mayBeDump(schema []source.Source) bool {
	const shortestRow = 4
	size := 0
	for _, text := range schema {
		if text.Outfile || len(text.Text) > 0 && sqltext.HasWord(text.Text, "insert", "replace") {
			size += len(text.Text)
		}
	}
	return size >= dumpRows*shortestRow
}

func ofDump(schema []source.Source, options setup.Options, sizes map[string]int64) statistics.Set {
	options.PackRows, options.Now = true, now
	m, leftOut, err := play.LoadLeniently(schema, nil, options)
	if err != nil || leftOut != nil { // lint needs no rows, and reads the rest of the schema for itself
		return nil
	}
	set, large := statistics.Set{}, false
	for _, table := range m.Catalog.Tables() {
		if rows := table.Sample().Len(); int64(rows) >= sizes[table.Name] && m.Catalog.Faults(table.Name) == nil {
			set[table.Name], large = statistics.OfRows(table), large || rows >= dumpRows
		}
	}
	return map[bool]statistics.Set{true: set}[large]
}

func (l *linter) tiny(table string) bool {
	measured := l.measured[table]
	return measured != nil && measured.Rows <= tinyRows
}

// weigh marks the searches that statistics show to be wide, or narrow. Several searches are wide if they are so together.
func (s *statement) weigh(searches []search) {
	total := 0.0
	for i, f := range searches {
		if f.Reads == nil {
			continue
		}
		searches[i].rows, _ = f.Locked(s.isolation)
		rows, bounded := searches[i].rows, f.Reads.Basis != statistics.AtMost
		large := rows > float64(s.MaxRows) || rows >= largeShareRows && rows > largeShare*f.Reads.Of
		// A range of unknown ends under an equality is as wide as that, unless it is a batch or is cut short.
		batch := f.limited || f.scan.Index.Clustered && f.widest.LowValues != nil && len(f.widest.LowValues) == len(f.widest.HighValues)
		searches[i].wide, searches[i].narrow = large && (bounded || !batch && f.reach < plan.Bounded), !large
		if bounded {
			total += rows
		}
	}
	if total > float64(s.MaxRows) && !slices.ContainsFunc(searches, func(f search) bool { return f.wide }) {
		widest := slices.MaxFunc(searches, func(a, b search) int { return int(a.rows - b.rows) })
		at := slices.IndexFunc(searches, func(f search) bool { return f.Access == widest.Access })
		searches[at].wide, searches[at].narrow = true, false
	}
}

// amount says how many rows a search locks, or is "" without statistics.
func amount(f search) string {
	if f.Reads == nil || f.Reads.Basis == statistics.AtMost && !f.wide {
		return ""
	}
	share := fmt.Sprintf("%s of %s rows", answer.Roughly(f.rows), answer.Roughly(f.Reads.Of))
	if math.Round(f.rows) >= f.Reads.Of {
		share = answer.Roughly(f.Reads.Of) + " rows"
	}
	switch f.Reads.Basis {
	case statistics.Commonest:
		return "about " + share + " with the commonest value"
	case statistics.AtMost:
		return "up to " + share
	}
	return "about " + share
}

// withAmount adds that to the words for what is locked.
func withAmount(locked string, f search) string {
	if words := amount(f); words != "" {
		return locked + " (" + words + ")"
	}
	return locked
}
