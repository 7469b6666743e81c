// Package sqltext reads SQL as text: it finds tokens and statements.
package sqltext

import "lockscope/source"

// Source and its kin are part of all SQL that has been read, so its readers have them under this package's name.
type (
	Source = source.Source
	Place  = source.Place
	Span   = source.Span
	Error  = source.Error
)

// Suggest is source.Suggest.
func Suggest(name string, known []string) string { return source.Suggest(name, known) }
