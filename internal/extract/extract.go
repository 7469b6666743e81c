// Package extract finds the SQL in a project's files: plain SQL, MyBatis mappers and Go source.
package extract

import (
	"strings"

	"lockscope/internal/input"
	"lockscope/internal/sqltext"
)

// File is the SQL of one file.
type File struct {
	Source *sqltext.Source
	Units  []*Unit
	// Problems are SQL that was seen, and could not be taken out.
	Problems []error
}

// Unit is a stretch of SQL: a whole file, a mapper's element or a string.
type Unit struct {
	// Variants are the forms that it can take, the fullest first.
	Variants []*Variant
	// Comments are those of the host language that go with it.
	Comments string
	// Transaction is the same for the units that a program runs in one; 0 if none is known.
	Transaction int
}

// Variant is SQL whose places lead back into its file.
type Variant struct {
	sqltext.Source
	// Case says when the SQL takes this form; "" for the fullest.
	Case string
}

// Readable reports whether a file in a folder is of a kind that may hold SQL.
func Readable(path string) bool {
	extension := input.Extension(path)
	return extension == ".sql" || extension == ".xml" || extension == ".go" && !strings.HasSuffix(path, "_test.go")
}

// Extensions lists those of the files that are read.
func Extensions() []string { return []string{".sql", ".xml", ".go"} }

// IsSQL reports whether a source is plain SQL.
func IsSQL(source *sqltext.Source) bool {
	extension := input.Extension(source.Name)
	return extension != ".xml" && extension != ".go"
}

// Files takes the SQL out of some sources. They go together, since a mapper may include another's fragments.
func Files(sources []*sqltext.Source) []File {
	files, mappers := make([]File, len(sources)), map[int]*mapper{}
	fragments := map[string]*element{}
	for i, source := range sources {
		files[i].Source = source
		switch {
		case IsSQL(source):
			files[i].Units = []*Unit{{Variants: []*Variant{{Source: input.Unpaste(*source)}}}}
		case input.Extension(source.Name) == ".go":
			source.IndexLines()
			files[i] = goFile(source)
		default:
			source.IndexLines()
			m, err := parseMapper(source, fragments)
			if mappers[i] = m; err != nil {
				files[i].Problems = []error{err}
			}
		}
	}
	for i, m := range mappers {
		if m != nil {
			m.extract(&files[i])
		}
	}
	return files
}

// builder makes a text of pieces that know where they came from.
type builder struct {
	text  []byte
	spans []sqltext.Span
}

func (b *builder) write(text string, from sqltext.Place) {
	b.spans = append(b.spans, sqltext.Span{Offset: len(b.text), From: from})
	b.text = append(b.text, text...)
}

func (b *builder) source(name string) sqltext.Source {
	return sqltext.Source{Name: name, Text: string(b.text), Spans: b.spans}
}
