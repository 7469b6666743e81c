package lint

import (
	"strings"

	"lockscope/internal/extract"
	"lockscope/source"
)

const directive = "lockscope:ignore "

// acceptances drafts the places where a comment may accept a rule for the statement.
func (s *statement) acceptances(rule, title string) (drafts []Fix) {
	start := s.unit.Start
	if s.part != nil {
		start = s.part.Place
	} else if start.Source == nil {
		start = s.text.Place
	}
	draft := func(edit Edit) {
		drafts = append(drafts, Fix{Title: title, Edits: []Edit{edit}, Accepts: true, of: s, rule: rule, sql: s.text.Text})
	}
	above, aboveAt := previousLine(start)
	if at := strings.Index(above, directive); at >= 0 { // in source code only one line above counts
		draft(editAt(source.Place{Source: start.Source, Offset: aboveAt + at}, directive, directive+rule+","))
	}
	toLineEnd, withinLine := extract.Comments(start.Describe("").File, directive+rule+" TODO: say why")
	if !strings.HasSuffix(above, `\`) && (s.unit.InCode || startsLine(start)) { // a comment would cut a continued line
		draft(lineAbove(start, toLineEnd))
	}
	switch {
	case s.variant.IsScript(): // a comment on the line of an earlier statement would be that one's
		draft(editAt(start, "", "\n"+toLineEnd+"\n"))
	case withinLine != "":
		draft(editAt(start, "", withinLine+" "))
	case s.unit.InCode:
		if rest := s.unit.End.Describe("").After; !strings.HasSuffix(rest, `\`) {
			draft(editAt(source.Place{Source: s.unit.End.Source, Offset: s.unit.End.Offset + len(rest)}, "", "  "+toLineEnd))
		}
	}
	return drafts
}

// previousLine gives the line above a place, and its offset.
func previousLine(place source.Place) (string, int) {
	text := place.Source.Text
	end := max(strings.LastIndexByte(text[:place.Offset], '\n'), 0)
	start := strings.LastIndexByte(text[:end], '\n') + 1
	return text[start:end], start
}
