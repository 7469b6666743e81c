// Package extract finds the SQL in a project's files: plain SQL, MyBatis mappers, and the strings of source code.
//
// A language only describes its strings and comments. One reader joins fragments into templates, and one piece judges their holes.
package extract

import (
	"maps"
	"slices"
	"strings"

	"lockscope/internal/input"
	"lockscope/internal/parallel"
	"lockscope/source"
)

// File is the SQL of one file.
type File struct {
	Source *source.Source
	Units  []*Unit
	// Transactions are those that a program starts in this file. Their units may stand in others.
	Transactions []Transaction
	// Problems are SQL that was seen, and could not be taken out.
	Problems []error
	// Foreign says that the file is written for another database product.
	Foreign bool
	// Queries counts the strings that are in an ORM's own language.
	Queries int
}

// Unit is a stretch of SQL: a whole file, a mapper's element or a string.
type Unit struct {
	// Variants are the forms that it can take, the fullest first.
	Variants []*Variant
	// Comments are those of the host language that go with it. They stand around Start and End.
	Comments   string
	Start, End source.Place
	// InCode says that it is a string of a program, and MayBeProse that only its first words make it look like SQL.
	InCode, MayBeProse bool
}

// Transaction is units that a program runs one after another in one transaction.
type Transaction struct {
	Units []*Unit
	// Isolation is the level that it asks for, as in "ReadCommitted"; "" for the session's.
	Isolation string
}

// Variant is one form of a Unit.
type Variant struct {
	// Case says when the SQL takes this form; "" for the fullest.
	Case string
	// Unproven says that nothing shows that the program ever takes it.
	Unproven bool
	// Bare marks the form without any optional part.
	Bare bool

	// One of these is set.
	script *source.Source
	pieces template
}

// IsScript reports whether it is a file of plain SQL.
func (v *Variant) IsScript() bool { return v.script != nil }

// StandsIn reports whether a piece of the variant is written in one of some files.
func (v *Variant) StandsIn(files map[*source.Source]bool) bool {
	return slices.ContainsFunc(v.pieces, func(p piece) bool { return files[p.place.Source] })
}

// Script is a file of plain SQL.
func Script(text *source.Source) File {
	return File{Source: text, Units: []*Unit{{Variants: []*Variant{{script: new(input.WithoutPrefixes(input.Unpaste(*text)))}}}}}
}

// Extensions lists those of the files that are read.
func Extensions() []string {
	return append([]string{".sql", ".xml"}, slices.Sorted(maps.Keys(languages))...)
}

// Readable reports whether a file is of a kind that may hold SQL.
func Readable(name string) bool {
	extension := input.Extension(name)
	return extension == ".sql" || extension == ".xml" || languages[extension] != nil
}

// IsSQL reports whether a source is plain SQL.
func IsSQL(text *source.Source) bool {
	extension := input.Extension(text.Name)
	return extension != ".xml" && languages[extension] == nil
}

// Files takes the SQL out of some sources. They go together, since one may use another's fragments and constants.
func Files(sources []*source.Source) []File {
	files, programs, mappers := make([]File, len(sources)), make([]*program, len(sources)), make([]*element, len(sources))
	parallel.Each(len(sources), func(i int) {
		text := sources[i]
		switch files[i].Source = text; {
		case IsSQL(text):
			files[i] = Script(text)
		case input.Extension(text.Name) == ".xml":
			var err error
			if mappers[i], err = parseMapper(text); err != nil {
				files[i].Problems = []error{err}
			}
		default:
			programs[i] = &program{File: &files[i], language: languages[input.Extension(text.Name)]}
			if mayLock(text.Text) {
				programs[i].read(false)
			}
		}
	})
	fragments := fragmentsOf(mappers)
	for i, root := range mappers {
		if root != nil {
			fragments.extract(root, &files[i])
		}
	}
	programs = slices.DeleteFunc(programs, func(p *program) bool { return p == nil })
	link(programs, fragments)
	followTransactions(slices.DeleteFunc(programs, func(p *program) bool { return !strings.HasSuffix(p.Source.Name, ".go") }))
	return files
}
