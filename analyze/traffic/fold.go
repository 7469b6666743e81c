package traffic

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"lockscope/internal/sqltext"
	"lockscope/rules"
)

// These bound memory, whatever a log holds.
const (
	mostTemplates   = 20_000
	mostRuns        = 6
	mostConnections = 4096
)

// folder folds a log's entries into templates.
type folder struct {
	*Log
	options     Options
	connections map[string]*connection
	templates   map[string]*Template
	// bounded says that the log shows where some transaction starts or ends.
	bounded bool
	noted   map[string]bool
	definitions
}

func newFolder(name string, options Options) *folder {
	return &folder{Log: &Log{Name: name}, options: options, connections: map[string]*connection{}, templates: map[string]*Template{},
		noted: map[string]bool{}, definitions: definitions{firstTables: map[string]string{}, standsFor: map[string]string{}}}
}

// note adds a sentence about the log, whose name starts it.
func (f *folder) note(format string, args ...any) {
	f.Notes = append(f.Notes, f.Name+" "+fmt.Sprintf(format, args...))
}

func (f *folder) noteOnce(format string, args ...any) {
	if !f.noted[format] {
		f.noted[format] = true
		f.note(format, args...)
	}
}

func (f *folder) add(e entry) {
	c := f.connections[e.connection]
	if c != nil && (e.command == connect || e.command == quit) {
		c.end(true)
		delete(f.connections, e.connection)
		if e.text == "" {
			e.text = c.database
		}
		c = nil
	}
	if c == nil && e.command != quit {
		if len(f.connections) >= mostConnections { // most have gone without a word
			f.closeOldest(mostConnections / 2)
		}
		// An application's own log shows every BEGIN that it shows a COMMIT for.
		c = &connection{folder: f, unseen: e.command != connect && f.Format != Rails && f.Format != Django}
		f.connections[strings.Clone(e.connection)] = c
	}
	switch e.command {
	case query:
		c.lastLine = e.line
		c.query(e)
	case connect, useDatabase:
		c.database = e.text
	case quit:
	}
}

func (f *folder) closeOldest(count int) {
	names := slices.SortedFunc(maps.Keys(f.connections), func(a, b string) int { return f.connections[a].lastLine - f.connections[b].lastLine })
	for _, name := range names[:count] {
		f.connections[name].end(true)
		delete(f.connections, name)
	}
}

func (f *folder) finish() {
	f.closeOldest(len(f.connections))
	f.dropClearing()
	slices.SortStableFunc(f.Templates, func(a, b *Template) int { return a.Runs[0][0].Line - b.Runs[0][0].Line })
	for _, t := range f.Templates {
		for _, run := range t.Runs {
			for i := range run {
				run[i].Database, run[i].order = f.original(run[i].Database), nil
				run[i].Steady = t.Runs[0][slices.IndexFunc(t.Runs[0], func(s Statement) bool { return s.Shape == run[i].Shape })].Steady
			}
		}
	}
	switch {
	case f.bounded || f.Transactions == 0:
	case f.Format == Django:
		f.note("does not show where transactions start and end, which Django logs from 4.2 on. Each statement is judged by itself, " +
			"so deadlocks between transactions are not found. The server's general log shows them.")
	case f.Format == Slow:
		f.note("shows no transaction. A slow log has every statement only with long_query_time = 0.")
	default:
		f.note("shows no transaction, so each statement is judged as one of its own.")
	}
}

// dropClearing takes out the templates that only empty tables, if they do so to several: that is how tests clear up.
func (f *folder) dropClearing() {
	const several = 3
	emptied := map[string]bool{}
	clears := func(t *Template) bool {
		return !slices.ContainsFunc(t.Runs[0], func(s Statement) bool {
			lexer := sqltext.Lexer{Text: s.Shape}
			return !lexer.Accept("delete", "from") || sqltext.HasWord(s.Shape, "where", "limit", "join", "using")
		})
	}
	for _, t := range f.Templates {
		for i := 0; clears(t) && i < len(t.Runs[0]); i++ {
			emptied[t.Runs[0][i].Shape] = true
		}
	}
	f.Templates = slices.DeleteFunc(f.Templates, func(t *Template) bool {
		drops := len(emptied) >= several && clears(t)
		if drops {
			f.Fixtures, f.Transactions = f.Fixtures+t.Count*len(t.Runs[0]), f.Transactions-t.Count
		}
		return drops
	})
}

// fact is something about order that a run shows: one statement follows another, or a value is below, at or above the last in its place.
type fact struct {
	first, second string
	order         int
}

// fold counts a run, and keeps it if it shows something new about its template.
func (f *folder) fold(run []Statement, isolation rules.Isolation, autocommit bool) {
	if len(run) == 0 {
		return
	}
	f.Transactions++
	parts, seen := []string{fmt.Sprint(isolation, autocommit)}, map[string]bool{}
	for _, s := range run {
		if !seen[s.Shape] {
			parts, seen[s.Shape] = append(parts, s.Shape), true
		}
	}
	key := strings.Join(parts, "\x00")
	t := f.templates[key]
	if t == nil && len(f.Templates) == mostTemplates {
		f.noteOnce("has more than %d templates. New ones are left out from line %d on.", mostTemplates, run[0].Line)
		return
	} else if t == nil {
		t = &Template{Isolation: isolation, Autocommit: autocommit, facts: map[fact]bool{}}
		f.templates[key], f.Templates = t, append(f.Templates, t)
	}
	t.noteSteady(run)
	t.LastLine = max(t.LastLine, run[0].Line)
	if t.Count++; len(t.Runs) < mostRuns && (t.learn(run) || t.Runs == nil) {
		t.Runs = append(t.Runs, run)
	}
}

// noteSteady compares a run with the first, as far as they have the same statements.
func (t *Template) noteSteady(run []Statement) {
	for i := 0; t.Runs != nil && i < len(t.Runs[0]); i++ {
		first := &t.Runs[0][i]
		for j := 0; t.Count == 1 && j < len(first.order); j++ {
			first.Steady = append(first.Steady, first.order[j].value)
		}
		first.Steady = slices.DeleteFunc(first.Steady, func(value string) bool {
			return i >= len(run) || !slices.ContainsFunc(run[i].order, func(c comparison) bool { return c.value == value })
		})
	}
}

func (t *Template) learn(run []Statement) (news bool) {
	// Each value is compared with the last in its statement, and where it is new in the run, with the last new one.
	known, last, seen := len(t.facts), map[[2]string]string{}, map[comparison]bool{}
	compare := func(shape string, c comparison) {
		if before, found := last[[2]string{shape, c.place}]; found {
			t.facts[fact{shape, c.place, 2 + compareValues(before, c.value)}] = true
		}
		last[[2]string{shape, c.place}] = c.value
	}
	for i, s := range run {
		if i > 0 {
			t.facts[fact{first: run[i-1].Shape, second: s.Shape}] = true
		}
		if s.Undone {
			t.facts[fact{first: s.Shape}] = true
		}
		for _, c := range s.order {
			// A position means something only within its INSERT.
			if compare(s.Shape, c); !seen[c] && c.place != "" && c.place[0] > '9' {
				compare("", c)
				seen[c] = true
			}
		}
	}
	return len(t.facts) > known
}
