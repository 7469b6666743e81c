package sqltext

import (
	"slices"
	"strconv"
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
	case strings.HasPrefix(words[0], "ignorelines:"):
		s.ignoreLines(strings.TrimPrefix(words[0], "ignorelines:"))
	case words[0] == "preconditions":
		s.onFailSkips = !slices.Contains(words, "onfail:warn") && slices.ContainsFunc(words, func(word string) bool {
			return word == "onfail:mark_ran" || word == "onfail:continue"
		})
	case strings.HasPrefix(words[0], "precondition-") && s.onFailSkips:
		s.conditions = append(s.conditions, strings.TrimSpace(strings.TrimLeft(comment, "-")))
	}
}

// changeset reads the attributes of a Liquibase changeset.
func (s *splitter) changeset(attributes []string) {
	s.skipping, s.delimiter, s.wholeDelimiter, s.onFailSkips, s.conditions = false, ";", true, false, nil
	s.changes++
	for _, attribute := range attributes {
		switch name, value, _ := strings.Cut(attribute, ":"); strings.ToLower(name) {
		case "enddelimiter":
			if value = strings.NewReplacer(`\n`, "", `\`, "", `"`, "").Replace(value); value != "" {
				s.delimiter = value
			}
		case "ignore":
			s.skipping = s.skipping || strings.EqualFold(value, "true")
		case "dbms":
			s.skipping = s.skipping || !s.client.Version.IsAmong(value)
		}
	}
}

// IsAmong reads Liquibase's list of database products, in which ! rules one out.
func (v Version) IsAmong(list string) bool {
	own := map[bool]string{true: "mariadb", false: "mysql"}[v.MariaDB]
	names := strings.Split(strings.ToLower(strings.Trim(strings.ReplaceAll(list, " ", ""), `"`)), ",")
	onlyExcludes := !slices.ContainsFunc(names, func(name string) bool { return name != "" && name[0] != '!' })
	return !slices.Contains(names, "!"+own) && (onlyExcludes || slices.Contains(names, own) || slices.Contains(names, "all"))
}

// ignoreLines goes past a number of lines, or from "start" to the mark of the end.
func (s *splitter) ignoreLines(extent string) {
	count, _ := strconv.Atoi(extent)
	rest := s.source.Text[s.lexer.Offset:]
	for line := range strings.Lines(rest) { // the first is the end of the comment's own
		if count < 0 && extent != "start" {
			break
		}
		s.lexer.Offset, count = s.lexer.Offset+len(line), count-1
		if extent == "start" && strings.Contains(strings.ToLower(line), "ignorelines:end") {
			break
		}
	}
}

// atDelimiter reports whether a token starts the delimiter. Liquibase takes a word only whole, and a slash only at the start of a line.
func (s *splitter) atDelimiter(t Token, rest string) bool {
	switch {
	case rest[0] == ';' && s.delimiter != ";":
		// The client sends all up to its own delimiter at once, and the server cuts that at the semicolons.
		return s.program.depth <= 0 && !s.program.is && !s.inVersion && s.start >= 0 && !strings.HasPrefix(rest, s.delimiter)
	case rest[0] != s.delimiter[0] || !strings.HasPrefix(rest, s.delimiter):
		return false
	case s.delimiter == ";":
		return s.program.depth <= 0
	case s.wholeDelimiter && s.delimiter == "/":
		return t.Offset == 0 || s.source.Text[t.Offset-1] == '\n'
	}
	return !s.wholeDelimiter || t.Kind != Word || len(t.Text) == len(s.delimiter)
}

// isTightComment reports whether "--" without a space starts a comment all the same:
// between statements, as for the mysql client, or as one of Liquibase's words.
func (s *splitter) isTightComment(rest string) bool {
	body, dashes := strings.CutPrefix(rest, "--")
	if !dashes || s.start < 0 {
		return dashes
	}
	return slices.ContainsFunc([]string{"changeset ", "rollback ", "comment:", "precondition", "ignoreLines:"},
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
