package analyze

import (
	"io"

	"lockscope/internal/input"
)

// Files reads input as people have it: gzipped, in UTF-16 or a code page, with
// any line ends, or pasted from a client. The zero value detects the encoding.
type Files struct {
	// Encoding is that of the files that are not UTF-8 and have no byte-order mark: "gbk", "latin1", ….
	Encoding string
	// Overlay has contents that stand in for those of files, by absolute path. nil hides a file from its folder.
	Overlay map[string]*string
}

// Text reads a file as it is, apart from its encoding.
func (f Files) Text(path string) (Source, error) { return input.Reader(f).File(path) }

// Stream is Text for what has no file.
func (f Files) Stream(name string, in io.Reader) (Source, error) {
	return input.Reader(f).Stream(name, in)
}

// Schema reads a file of SQL, or a folder of migrations in the order in which they apply.
func (f Files) Schema(path string) ([]Source, error) { return input.Reader(f).SQL(path) }

// Unpaste takes the prompts, borders and remarks of a mysql client out of SQL.
func Unpaste(source Source) Source { return input.Unpaste(source) }

// Rows are sample rows as SQL, CSV, TSV, JSON, YAML or a pasted result table.
type Rows struct {
	// Table may be empty if the source or its Name tells.
	Table string
	Source
}
