package lint

import (
	"slices"
	"strings"
	"unicode/utf8"

	"lockscope/source"
)

// Edit puts New in the place of Old, which must be what the file has from Start on. Line breaks are \n in both.
type Edit struct {
	File     string
	Start    Point
	Old, New string
	// Creates says that the file is new.
	Creates bool
}

// Fix is a draft of a change. It may be offered only once it Holds.
type Fix struct {
	Title string
	Edits []Edit
	// Accepts says that it silences a finding, and mends nothing.
	Accepts bool

	of   *statement
	rule string
	// sql is what the statement must then be, and inserts the number of statements that the edits put before it.
	sql     string
	inserts int
}

// Fixes drafts what a finding's help suggests, where that can be written exactly, and then the comment that accepts it.
// Drafts of one title are ways to write one fix, the best first.
func (i *Inspection) Fixes(f Finding) []Fix {
	at := slices.IndexFunc(i.statements, func(s *statement) bool {
		return s.finding != nil && s.finding.Position == f.Position && s.finding.Fingerprint == f.Fingerprint
	})
	if at < 0 {
		return nil
	}
	s := i.statements[at]
	return slices.Concat(s.rewrites(), s.schemaChanges(i.schema), s.acceptances(f.Rule, "Accept "+f.Rule+" here"))
}

// Waivers drafts the comment that accepts SQL which could not be checked.
func (i *Inspection) Waivers(u Unchecked) []Fix {
	at := slices.IndexFunc(i.statements, func(s *statement) bool {
		p := s.position()
		return (s.err != nil || s.unplayed != nil || s.unfollowed != nil) && p.File == u.File && p.Line <= u.Line &&
			u.Line <= p.LastLine && fingerprint(uncheckedID, s.text.Text) == u.Fingerprint
	})
	if at < 0 {
		return nil
	}
	return i.statements[at].acceptances(uncheckedID, "Accept that this is not checked")
}

// Holds reports whether a fix has done its work and no harm, given the same project inspected with its edits.
func (i *Inspection) Holds(fix Fix, after *Inspection) bool {
	then, now := i.peersOf(fix.of), after.peersOf(fix.of)
	at := slices.Index(then, fix.of) + fix.inserts
	if at >= len(now) || now[at].text.Text != fix.sql || len(after.Unchecked) > len(i.Unchecked) {
		return false
	}
	s := now[at]
	if fix.Accepts {
		return len(now) == len(then) && slices.Contains(s.ignored, fix.rule) && (s.finding == nil || s.finding.Rule != fix.rule) &&
			!slices.ContainsFunc(fix.of.ignored, func(rule string) bool { return !slices.Contains(s.ignored, rule) })
	}
	return s.err == nil && (s.finding == nil || !s.finding.Severity.AtLeast(fix.of.finding.Severity)) && len(after.Findings) <= len(i.Findings)
}

// peersOf keeps the statements inside programs apart from the others, since they are listed after all of those.
func (i *Inspection) peersOf(like *statement) []*statement {
	return slices.DeleteFunc(slices.Clone(i.statements), func(s *statement) bool { return (s.part == nil) != (like.part == nil) })
}

func editAt(place source.Place, old, with string) Edit {
	at := place.Describe("")
	return Edit{File: at.File, Start: Point{at.Line, at.Column}, Old: old, New: with}
}

// lineAbove puts a line over that of a place, indented as that is.
func lineAbove(place source.Place, line string) Edit {
	at := place.Describe("")
	indent := at.Before[:len(at.Before)-len(strings.TrimLeft(at.Before, " \t"))]
	return Edit{File: at.File, Start: Point{at.Line, 1}, New: indent + line + "\n"}
}

func startsLine(place source.Place) bool { return strings.TrimSpace(place.Describe("").Before) == "" }

// appendTo adds lines to the end of a file.
func appendTo(file source.Source, lines string) Edit {
	last := file.Text[strings.LastIndexByte(file.Text, '\n')+1:]
	if last != "" {
		lines = "\n" + lines
	}
	return Edit{File: file.Name, Start: Point{strings.Count(file.Text, "\n") + 1, utf8.RuneCountInString(last) + 1}, New: lines}
}
