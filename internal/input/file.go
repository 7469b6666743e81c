// Package input turns files, as people really have them, into UTF-8 text:
// compressed, in other encodings, pasted from a client, or spread over a folder
// of migrations.
package input

import (
	"bufio"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"lockscope/internal/sqltext"
)

// MaxSize bounds a file, after decompression. Its rows need several times that in memory.
const MaxSize = 1 << 30

// Reader reads files. The zero value detects their encoding.
type Reader struct {
	// Encoding, if set, is that of every file that is not UTF-8 and has no byte-order mark.
	Encoding string
	// Overlay has contents that stand in for those of files, by absolute path. nil hides a file from its folder.
	Overlay map[string]*string
}

func problem(name, format string, args ...any) error {
	return &sqltext.Error{File: name, Message: fmt.Sprintf(format, args...)}
}

func unreadable(name string, err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	return problem(name, "cannot read it: %v", err)
}

// File reads a file of text.
func (r Reader) File(path string) (sqltext.Source, error) {
	if content, _ := r.overlaid(path); content != nil {
		return r.Stream(path, strings.NewReader(*content))
	}
	file, err := os.Open(path)
	if err != nil {
		return sqltext.Source{}, unreadable(path, err)
	}
	defer file.Close()
	size := int64(0)
	if info, err := file.Stat(); err == nil {
		size = info.Size()
	}
	return r.read(path, file, size)
}

func (r Reader) overlaid(path string) (content *string, found bool) {
	if r.Overlay != nil {
		full, _ := filepath.Abs(path) // on failure it matches nothing
		content, found = r.Overlay[full]
	}
	return content, found
}

// Stream reads text that has no file, such as standard input.
func (r Reader) Stream(name string, in io.Reader) (sqltext.Source, error) { return r.read(name, in, 0) }

// otherFormats are told by their first bytes.
var otherFormats = []struct{ magic, what string }{
	{"PK\x03\x04", "a zip archive or a spreadsheet; unpack it, or save it as CSV"}, {"BZh9", "bzip2 data; unpack it first"},
	{"\xfd7zXZ", "xz data; unpack it first"}, {"\x28\xb5\x2f\xfd", "zstd data; unpack it first"}, {"SQLite format 3", "an SQLite database"},
}

func (r Reader) read(name string, in io.Reader, size int64) (sqltext.Source, error) {
	tooLarge := problem(name, "it holds more than %d MiB; a sample of the rows is enough, with --table-rows", MaxSize>>20)
	if size > MaxSize {
		return sqltext.Source{}, tooLarge
	}
	buffered := bufio.NewReader(in)
	head, _ := buffered.Peek(16) // a failure shows again below
	for _, format := range otherFormats {
		if strings.HasPrefix(string(head), format.magic) {
			return sqltext.Source{}, problem(name, "this is %s", format.what)
		}
	}
	text, err := readAll(buffered, size, MaxSize)
	if err == nil && strings.HasPrefix(text, "\x1f\x8b") {
		text, err = gunzip(text)
	}
	switch {
	case errors.Is(err, errTooLarge):
		return sqltext.Source{}, tooLarge
	case err != nil:
		return sqltext.Source{}, unreadable(name, err)
	}
	source, err := r.decode(name, text)
	if strings.Contains(source.Text, "\n") {
		source.Text = strings.ReplaceAll(source.Text, "\r\n", "\n")
	} else {
		source.Text = strings.ReplaceAll(source.Text, "\r", "\n")
	}
	source.Text = unfence(strings.TrimSuffix(source.Text, "\x1a")) // DOS marks the end so
	return source, err
}

var errTooLarge = errors.New("too large")

// readAll gathers a stream of unknown size in pieces, since a growing buffer would need twice its memory.
func readAll(in io.Reader, size, limit int64) (string, error) {
	const largestPiece = 16 << 20
	var pieces []string
	for piece := max(size+1, 1<<12); limit >= 0; piece, limit = min(2*piece, largestPiece), limit-piece {
		var text strings.Builder
		text.Grow(int(piece))
		_, err := io.CopyN(&text, in, piece)
		if pieces = append(pieces, text.String()); errors.Is(err, io.EOF) {
			return strings.Join(pieces, ""), nil
		} else if err != nil {
			return "", err
		}
	}
	return "", errTooLarge
}

// gunzip measures a large file before it finds memory for it, so that a small file cannot take it all.
func gunzip(packed string) (string, error) {
	const unmeasured = MaxSize / 8
	in, err := gzip.NewReader(strings.NewReader(packed))
	if err != nil {
		return "", err
	}
	text, err := readAll(in, 0, unmeasured)
	if !errors.Is(err, errTooLarge) {
		return text, err
	}
	_ = in.Reset(strings.NewReader(packed)) // its header was read before
	size, err := io.Copy(io.Discard, io.LimitReader(in, MaxSize+1))
	if err != nil || size > MaxSize {
		return "", cmp.Or(err, errTooLarge)
	}
	_ = in.Reset(strings.NewReader(packed))
	return readAll(in, size, MaxSize)
}

// unfence blanks the fence lines around text that was copied from Markdown.
func unfence(text string) string {
	first, rest, _ := strings.Cut(text, "\n")
	if body, closed := strings.CutSuffix(strings.TrimRight(rest, " \n"), "\n```"); closed && strings.HasPrefix(first, "```") {
		return "\n" + body + "\n"
	}
	return text
}

// SQL reads a file of SQL, or a folder of migrations in the order in which they apply.
func (r Reader) SQL(path string) (sources []sqltext.Source, err error) {
	paths, notes := []string{path}, []string(nil)
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		if paths, notes, err = r.migrations(path); err != nil {
			return nil, err
		}
	}
	for _, path := range paths {
		source, err := r.File(path)
		if err != nil {
			return nil, err
		}
		sources = append(sources, Unpaste(source))
	}
	sources[0].Notes = append(sources[0].Notes, notes...)
	return sources, nil
}

// Extension is a file's, in lower case and past a final .gz.
func Extension(path string) string {
	return filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz"))
}

// Walk lists the files under a folder, leaving out hidden ones and what package managers fetch.
func Walk(folder string) (paths []string, err error) {
	err = filepath.WalkDir(folder+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return unreadable(path, err)
		}
		path = filepath.Clean(path)
		skip := path != filepath.Clean(folder) && (strings.HasPrefix(entry.Name(), ".") || slices.Contains([]string{"node_modules", "vendor"}, entry.Name()))
		if skip && entry.IsDir() {
			return filepath.SkipDir
		}
		if !skip && !entry.IsDir() {
			paths = append(paths, path)
		}
		return nil
	})
	return paths, err
}
