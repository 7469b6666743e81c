// Package input turns files, as people really have them, into UTF-8 text:
// compressed, in other encodings, or pasted from a client.
package input

import (
	"bufio"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"unsafe"

	"lockscope/internal/sqltext"
)

// MaxSize bounds a file, after decompression. Its rows need several times that in memory.
const MaxSize = 1 << 30

// Reader reads the files of an FS, by names that are relative to its folder Dir.
type Reader struct {
	FS  fs.FS
	Dir string
	// Encoding, if set, is that of every file that is not UTF-8 and has no byte-order mark.
	Encoding string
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
	file, err := r.FS.Open(r.Path(path))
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
	buffered := bufio.NewReaderSize(in, 16)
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
	for piece := size + 1; limit >= 0; piece, limit = min(max(2*piece, 1<<12), largestPiece), limit-piece {
		bytes, n := make([]byte, piece), 0
		var err error
		for n < len(bytes) && err == nil { // io.ReadFull would hide a gzip stream that is cut
			var more int
			more, err = in.Read(bytes[n:])
			n += more
		}
		if pieces = append(pieces, unsafe.String(&bytes[0], n)); errors.Is(err, io.EOF) { // nothing writes to them again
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
