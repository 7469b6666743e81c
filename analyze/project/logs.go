package project

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"lockscope/analyze/traffic"
	"lockscope/internal/extract"
	"lockscope/internal/sqltext"
	"lockscope/source"
)

func isNamedAsLog(name string) bool {
	return strings.HasSuffix(strings.TrimRight(strings.TrimSuffix(strings.ToLower(name), ".gz"), ".0123456789"), ".log")
}

// unlessLog reads a file that has been named if it is a query log, and otherwise returns its name.
func (l *listing) unlessLog(name string) ([]string, error) {
	if l.seen[l.real(name)] {
		return nil, nil
	}
	if info, err := fs.Stat(l.reader.FS, l.reader.Path(name)); err != nil || !info.Mode().IsRegular() {
		return l.readOnce(name)
	}
	file, err := l.reader.FS.Open(l.reader.Path(name))
	if err != nil {
		return []string{name}, nil // reading it as any other file says why
	}
	defer file.Close()
	log, err := traffic.Read(name, file, traffic.Options{Isolation: l.Config.Isolation, Strictly: extract.Readable(name)})
	switch {
	case err == nil:
		l.logs, l.seen[l.real(name)] = append(l.logs, log), true
		return nil, nil
	case !errors.Is(err, traffic.ErrNoLog):
		return nil, err
	case isNamedAsLog(name) && !l.startsAsSQL(name):
		return nil, fmt.Errorf("%s is no query log that lint reads: the general or the slow log, a copy of mysql.general_log, "+
			"or the log of Rails or Django with its queries (Django's tests log them only with --debug-mode)", name)
	}
	return []string{name}, nil
}

func (l *listing) startsAsSQL(name string) bool {
	text, err := l.reader.File(name)
	lexer := sqltext.Lexer{Text: text.Text}
	return err == nil && !strings.Contains(text.Text, "; (params ") &&
		lexer.Next().Is("select", "insert", "update", "delete", "replace", "begin", "start", "set", "use", "create", "with")
}

// readOnce reads a pipe, which cannot be opened again once it has turned out to be no log.
func (l *listing) readOnce(name string) ([]string, error) {
	file, err := l.reader.FS.Open(l.reader.Path(name))
	if err != nil {
		return []string{name}, nil // reading it as any other file says why
	}
	defer file.Close()
	r := Request{Files: l.Files, Config: l.Config}
	err = r.Add(name, file)
	l.logs, l.piped = append(l.logs, r.Logs...), append(l.piped, r.Given...)
	return nil, err
}

// Add reads a stream, as a query log if it is one, and otherwise as a file to report on.
func (r *Request) Add(name string, in io.Reader) error {
	head := &limitedCopy{}
	log, err := traffic.Read(name, io.TeeReader(in, head), traffic.Options{Isolation: r.Config.Isolation})
	if err == nil {
		r.Logs = append(r.Logs, log)
	} else if errors.Is(err, traffic.ErrNoLog) {
		var text source.Source
		text, err = r.Files.Stream(name, io.MultiReader(&head.Buffer, in))
		r.Given = append(r.Given, text)
	}
	return err
}

// limitedCopy keeps as much of a stream as is read to tell whether it is a log.
type limitedCopy struct{ bytes.Buffer }

func (c *limitedCopy) Write(part []byte) (int, error) {
	if c.Len() < 4*traffic.Window {
		return c.Buffer.Write(part)
	}
	return len(part), nil
}
