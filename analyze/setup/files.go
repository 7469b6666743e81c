package setup

import (
	"io"
	"io/fs"

	"lockscope/internal/input"
	"lockscope/internal/migrations"
	"lockscope/source"
)

// Files reads input as people have it: gzipped, in UTF-16 or a code page, with any line ends, or pasted from a client.
type Files struct {
	FS fs.FS
	// Dir is the folder of FS that names are relative to. An absolute name starts at its root.
	Dir string
	// Encoding is that of the files that are not UTF-8 and have no byte-order mark: "gbk", "latin1", …. If empty it is detected.
	Encoding string
}

// Text reads a file as it is, apart from its encoding.
func (f Files) Text(name string) (source.Source, error) { return input.Reader(f).File(name) }

// Stream is Text for what has no file.
func (f Files) Stream(name string, in io.Reader) (source.Source, error) {
	return input.Reader(f).Stream(name, in)
}

// Schema reads a file of SQL, or a folder of migrations in the order in which they apply.
func (f Files) Schema(name string) ([]source.Source, error) {
	return migrations.Read(input.Reader(f), name)
}
