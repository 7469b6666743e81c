package sqltext

import (
	"slices"
	"strings"
)

// directive follows the comments in which migration tools mark the parts of a file.
func (s *splitter) directive(comment string) {
	words := strings.Fields(strings.ToLower(strings.TrimLeft(comment[:min(len(comment), 512)], "-")))
	if len(words) == 0 {
		return
	}
	switch head := strings.TrimSuffix(strings.Join(words[:min(len(words), 2)], " "), ";"); {
	case head == "+goose down", head == "+migrate down", words[0] == "migrate:down", words[0] == "//@undo":
		s.finish()
		s.skipping = true
	case head == "+goose up", head == "+migrate up", words[0] == "migrate:up":
		s.finish()
		s.skipping = false
	case head == "+goose statementend", head == "+migrate statementend":
		s.finish()
	case words[0] == "changeset" && len(words) > 1 && strings.Contains(comment, ":"):
		s.finish()
		s.changeset(strings.Fields(comment))
	}
}

// changeset reads the attributes of a Liquibase changeset.
func (s *splitter) changeset(attributes []string) {
	s.skipping, s.delimiter = false, ";"
	for _, attribute := range attributes {
		switch name, value, _ := strings.Cut(attribute, ":"); strings.ToLower(name) {
		case "enddelimiter":
			if value = strings.NewReplacer(`\n`, "", `\`, "", `"`, "").Replace(value); value != "" {
				s.delimiter = value
			}
		case "dbms":
			systems := strings.Split(strings.ToLower(value), ",")
			has := func(name string) bool { return slices.Contains(systems, name) }
			s.skipping = has("!mysql") || !has("mysql") && !has("mariadb") && !has("all") && !strings.Contains(value, "!")
		}
	}
}

// isTightComment reports whether "--" without a space starts a comment all the same:
// between statements, as for the mysql client, or as one of Liquibase's words.
func (s *splitter) isTightComment(rest string) bool {
	body, dashes := strings.CutPrefix(rest, "--")
	if !dashes || s.start < 0 {
		return dashes
	}
	return slices.ContainsFunc([]string{"changeset ", "rollback ", "comment:", "precondition"},
		func(word string) bool { return strings.HasPrefix(body, word) })
}

// program follows the blocks of a trigger or routine, so that it needs no DELIMITER.
type program struct {
	// words counts those of the statement so far, up to where its kind is known.
	words   int
	is      bool
	depth   int
	lastEnd bool
}

// longestHead counts the words of CREATE OR REPLACE DEFINER = a @ b AGGREGATE FUNCTION, and some to spare.
const longestHead = 12

func (p *program) isNone() bool { return !p.is && p.words > longestHead }

func (p *program) take(t Token) {
	switch afterEnd := p.lastEnd; {
	case p.isNone():
	case !p.is:
		if p.words++; p.words == 1 && !t.Is("create") || t.Is("table", "view", "index", "database") {
			p.words += longestHead
		}
		p.is = p.words <= longestHead && t.Is("procedure", "function", "trigger", "event")
	case afterEnd && t.Is("if", "loop", "while", "repeat"): // their openings were not counted
		p.depth, p.lastEnd = p.depth+1, false
	case t.Is("end"):
		p.depth, p.lastEnd = p.depth-1, true
	default:
		if p.lastEnd = false; t.Is("begin") || t.Is("case") && !afterEnd {
			p.depth++
		}
	}
}
