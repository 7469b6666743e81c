// Package sqltext reads SQL as text: it finds tokens and statements, and
// turns byte offsets into errors that name a file, a line and a column.
package sqltext

import (
	"fmt"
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
	return p.describe(fmt.Sprintf(format, args...))
}

// NotModelled reports that the construct at p is valid but not modelled.
func (p Place) NotModelled(format string, args ...any) error {
	e := p.describe("not modelled: " + fmt.Sprintf(format, args...))
	e.NotModelled = true
	return e
}

// Unknown reports a name that is not among the known ones, with the nearest.
func (p Place) Unknown(what, name string, known []string) error {
	return p.Errorf("unknown %s %q%s", what, name, Suggest(name, known))
}

// Line is the line of p, from 1.
func (p Place) Line() int { return p.describe("").Line }

func (p Place) describe(message string) *Error {
	if p.Source == nil {
		return &Error{Message: message}
	}
	text := p.Source.Text
	offset := min(p.Offset, len(text))
	before := text[strings.LastIndexByte(text[:offset], '\n')+1 : offset]
	before = strings.TrimPrefix(before, byteOrderMark)
	after, _, _ := strings.Cut(text[offset:], "\n")
	lines := strings.Count(text[:offset], "\n")
	if p.Source.OneLine {
		lines = 0
	}
	return &Error{
		File:    p.Source.Name,
		Line:    max(p.Source.Line, 1) + lines,
		Column:  max(p.Source.Column, 1) + utf8.RuneCountInString(before),
		Message: message,
		Before:  before,
		After:   strings.TrimSuffix(after, "\r"),
	}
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
