// Package traffic reads query logs, as streams, and folds what they show into templates of transactions.
package traffic

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"lockscope/internal/input"
	"lockscope/rules"
)

// Format is a kind of log. It reads after "a".
type Format string

// The formats.
const (
	General Format = "general log"
	Export  Format = "copy of mysql.general_log"
	Slow    Format = "slow log"
	Rails   Format = "Rails log"
	Django  Format = "Django log"
)

// Log is what is left of a query log once it is folded. Its size does not depend on the log's length.
type Log struct {
	Name   string
	Format Format
	// Release is the server's, as the log's header has it; "" without one.
	Release string
	// Statements counts all that were sent, and Transactions those runs of them that take locks.
	Statements, Transactions int
	// Fixtures counts the statements that are left out, since they set tests up or clear up after them.
	Fixtures int
	// Templates are in the order of their first runs.
	Templates []*Template
	// Definitions are the DDL statements, without those that clear up after the tests.
	Definitions []Statement
	// Notes say what the log does not show, or what was left out of it.
	Notes []string
}

// Template stands for the runs of a transaction that differ only in values, or in the length of a loop.
type Template struct {
	Count int
	// LastLine is where its last run starts.
	LastLine int
	// Isolation is "" where the log never sets one.
	Isolation rules.Isolation
	// Autocommit says that it is one statement outside any transaction.
	Autocommit bool
	// Runs are the first, and a few that take their keys or statements in another order.
	Runs [][]Statement

	facts map[fact]bool
}

// Statement is one that takes locks, or defines a table.
type Statement struct {
	// SQL has the logged values, which may be personal data. Shape has none, and is the same for every run.
	SQL, Shape string
	Line       int
	Database   string
	// Origin is the place in the application that sent it, if the log says.
	Origin string
	// Undone says that the next thing its transaction did was to roll back to a savepoint, as after an error.
	Undone bool

	// Steady are those of its values that were the same in each of several runs.
	Steady []string

	order []comparison
}

// entry is one thing that a connection did.
type entry struct {
	command    command
	connection string
	// text is the SQL of a query, or the database that is chosen.
	text, origin string
	line         int
}

type command uint8

const (
	query command = iota
	connect
	useDatabase
	quit
)

// A format has a test for a line that only such a log has, and a reader.
var formats = []struct {
	Format
	shows func(line string) bool
	read  func(*lines, *folder) error
}{
	{Slow, startsSlowEntry, readSlow},
	{Export, startsExport, readExport},
	{General, func(line string) bool { _, _, _, ok := generalEntry(line); return ok }, readGeneral},
	{Django, startsDjangoEntry, readDjango},
	{Rails, func(line string) bool { _, _, ok := railsEntry(withoutColours(line)); return ok }, readRails},
}

// ErrNoLog is Read's answer to text of any other kind.
var ErrNoLog = errors.New("this is no query log")

// Options say how to read a log.
type Options struct {
	// Isolation is the level that connections start with. At SERIALIZABLE plain reads take locks.
	Isolation rules.Isolation
	// Strictly takes text for a log only if it starts as one. A program's source may quote a log anywhere.
	Strictly bool
}

// Window is how many bytes of a text are looked at, to tell whether it is a log.
const Window = 1 << 18

// Read folds a log, which may be gzipped. It tells the format by the content.
func Read(name string, in io.Reader, options Options) (*Log, error) {
	text, err := input.Unpacked(in, Window)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	head, _ := text.Peek(Window)
	f := newFolder(name, options)
	for line := range strings.Lines(string(head)) {
		line = strings.TrimRight(line, "\r\n")
		for _, format := range formats {
			if format.shows(line) {
				f.Format = format.Format
				return f.readAll(&lines{in: text}, format.read)
			}
		}
		if f.header(line) && f.Format == "" {
			f.Format = General // unless an entry says otherwise
		} else if options.Strictly && f.Format == "" && line != "" {
			break
		}
	}
	if f.Format == "" {
		return nil, ErrNoLog
	}
	return f.readAll(&lines{in: text}, readGeneral)
}

func (f *folder) readAll(in *lines, read func(*lines, *folder) error) (*Log, error) {
	switch err := errors.Join(read(in, f), in.err); {
	case errors.Is(err, io.ErrUnexpectedEOF):
		f.note("is an archive that ends too early, at line %d.", in.number)
	case err != nil:
		return nil, fmt.Errorf("%s:%d: %w", f.Name, in.number, err)
	}
	if f.finish(); f.Templates == nil {
		return nil, fmt.Errorf("%s is a %s, and none of its %d statements writes or locks a row; was the log on while the tests ran?",
			f.Name, f.Format, f.Statements)
	}
	return f.Log, nil
}
