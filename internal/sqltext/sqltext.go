// Package sqltext reads SQL as text: it finds tokens and statements.
package sqltext

import "lockscope/source"

// Source is text with a name. All SQL that has been read has its place in one, so its readers find these here.
type Source = source.Source

// Place is a position in a Source.
type Place = source.Place

// Span is a part of a Source that stands elsewhere.
type Span = source.Span

// Error is a message with a Place.
type Error = source.Error

// Suggest is source.Suggest.
func Suggest(name string, known []string) string { return source.Suggest(name, known) }
