// Package source has named pieces of text, and turns offsets into them into errors that name a file, a line and a column.
package source

import (
	"fmt"
	"sort"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// Source is a named piece of text.
type Source struct {
	Name string
	Text string
	// Line and Column say where Text starts when it is part of a larger
	// file, such as a step of a scenario. Zero stands for 1.
	Line, Column int
	// OneLine says that Text's line breaks are escapes in that file.
	OneLine bool
	// Encoding is that of the file, if Text had to be converted from it.
	Encoding string
	// Derived says that Text was made from the file line by line, so that only its line numbers are true.
	Derived bool
	// Outfile says that Text is not SQL but a table's rows, as mysqldump --tab writes them beside its definition.
	Outfile bool
	// Spans, if set, say where each piece of Text stands in a file of another language.
	Spans []Span
	// Notes say what reading the file assumed or left out.
	Notes []string

	// linesBefore counts the line breaks before each stride of Text, so that finding a line does not start from the top.
	linesBefore []int
}

// Span is the part of a Source from an offset up to the next Span.
type Span struct {
	Offset int
	From   Place
}

// original follows a place through its source's Spans.
func (p Place) original() Place {
	if p.Source == nil || len(p.Source.Spans) == 0 {
		return p
	}
	spans := p.Source.Spans
	span := spans[max(sort.Search(len(spans), func(i int) bool { return spans[i].Offset > p.Offset })-1, 0)]
	return Place{span.From.Source, span.From.Offset + p.Offset - span.Offset}.original()
}

const stride = 1024

// IndexLines makes places quick to describe. Text may not change afterwards.
func (s *Source) IndexLines() {
	s.linesBefore = make([]int, 1, len(s.Text)/stride+1)
	for at := stride; at <= len(s.Text); at += stride {
		s.linesBefore = append(s.linesBefore, s.linesBefore[len(s.linesBefore)-1]+strings.Count(s.Text[at-stride:at], "\n"))
	}
}

// Place is a position in a Source. The zero Place is nowhere.
type Place struct {
	Source *Source
	Offset int
}

// Error is input that cannot be answered, with its place.
type Error struct {
	File         string
	Line, Column int // from 1; 0 when unknown
	Message      string
	// Before and After are the offending line, cut at the place.
	Before, After string
	// NotModelled tells valid SQL that lockscope does not model from a mistake.
	NotModelled bool
}

func (e *Error) Error() string {
	switch {
	case e.File == "":
		return e.Message
	case e.Line == 0:
		return e.File + ": " + e.Message
	}
	return fmt.Sprintf("%s:%d:%d: %s", e.File, e.Line, e.Column, e.Message)
}

// Errorf reports a mistake at p.
func (p Place) Errorf(format string, args ...any) error {
	return p.Describe(fmt.Sprintf(format, args...))
}

// NotModelled reports that the construct at p is valid but not modelled.
func (p Place) NotModelled(format string, args ...any) error {
	e := p.Describe("not modelled: " + fmt.Sprintf(format, args...))
	e.NotModelled = true
	return e
}

// Unknown reports a name that is not among the known ones, with the nearest.
func (p Place) Unknown(what, name string, known []string) error {
	return p.Errorf("unknown %s %q%s", what, name, Suggest(name, known))
}

// Line is the line of p, from 1; 0 if p is nowhere.
func (p Place) Line() int {
	if p = p.original(); p.Source == nil {
		return 0
	}
	s, offset, lines := p.Source, min(p.Offset, len(p.Source.Text)), 0
	switch {
	case s.OneLine:
	case s.linesBefore != nil:
		lines = s.linesBefore[offset/stride] + strings.Count(s.Text[offset/stride*stride:offset], "\n")
	default:
		lines = strings.Count(s.Text[:offset], "\n")
	}
	return max(s.Line, 1) + lines
}

// Describe gives the file, line, column and surroundings of p, with a message.
func (p Place) Describe(message string) *Error {
	if p = p.original(); p.Source == nil {
		return &Error{Message: message}
	}
	e := &Error{File: p.Source.Name, Line: p.Line(), Column: 1, Message: message}
	if p.Source.Derived {
		return e
	}
	text := p.Source.Text
	offset := min(p.Offset, len(text))
	e.Before = strings.TrimPrefix(text[strings.LastIndexByte(text[:offset], '\n')+1:offset], "\uFEFF")
	e.After, _, _ = strings.Cut(text[offset:], "\n")
	e.After, e.Column = strings.TrimSuffix(e.After, "\r"), max(p.Source.Column, 1)+utf8.RuneCountInString(e.Before)
	return e
}

// Suggest returns the tail of an "unknown name" message: the nearest known
// name if one is near, otherwise the choices if they are few.
func Suggest(name string, known []string) string {
	const fewChoices, longestName = 8, 256
	best, least := "", len(name)/2+1
	for _, candidate := range known {
		if len(name) > longestName {
			break
		}
		if d := levenshtein.ComputeDistance(strings.ToLower(name), strings.ToLower(candidate)); d < least || d == least && best == "" {
			best, least = candidate, d
		}
	}
	switch {
	case best != "":
		return fmt.Sprintf("; did you mean %q?", best)
	case len(known) > 0 && len(known) <= fewChoices:
		return "; choose from " + strings.Join(known, ", ")
	}
	return ""
}
