package explained

import (
	"strings"

	"lockscope/source"
)

// line is a line of the paste, or a part of one.
type line struct {
	text  string
	place source.Place
}

// from drops the start of a line.
func (l line) from(offset int) line {
	return line{l.text[offset:], source.Place{Source: l.place.Source, Offset: l.place.Offset + offset}}
}

var (
	quoting = pattern(`^\x{FEFF}?(?:> ?)*`)
	colour  = pattern(`\x1b\[[\d;]*m`)
	prompt  = pattern(`^\s*(?:mysql|(?i:mariadb|mysql) [^>]*|\S+@\S+(?: \[[^\]]*\])?)> ?`)
	more    = pattern("^ +[-'\"`]> ?")
	command = pattern(`(?is)^\s*(?:explain|analyze|desc|describe)\s+(?:(?:analyze|extended|partitions|format\s*=\s*\w+)\s+)*` +
		`((?:select|insert|update|delete|replace|with|table)\b.*|\(.*)`)
	ending = pattern(`(?:;|\\[Gg];?)\s*$`)
	border = pattern(`^\s*[-+|:=─┌┬┐├┼┤└┴┘╞═╪╡ ]{3,}$`)
	// chatter is what follows a plan.
	chatter = pattern("^\\s*(?:$|```|~~~|\\d+ rows? |Empty set|Query OK|(?:Note|Warning) \\(Code|\\*+ \\d+\\. row|(?:EXPLAIN|ANALYZE)\\s*$)")
)

func linesOf(text *source.Source) (lines []line) {
	plain, at := strings.NewReplacer("\u00a0", " ", "│", "|"), 0
	for raw := range strings.Lines(strings.NewReplacer("\r\n", " \n", "\r", "\n").Replace(text.Text)) {
		l := line{strings.TrimRight(raw, " \n"), source.Place{Source: text, Offset: at}}
		l = l.from(len(quoting().FindString(l.text)))
		l.text = plain.Replace(colour().ReplaceAllString(l.text, ""))
		lines, at = append(lines, l), at+len(raw)
	}
	return lines
}

// scanner finds plans among prompts, remarks and prose.
type scanner struct {
	// lines are those still to be read.
	lines []line
	plans []*Plan
	// query is the statement that the next plan answers.
	query string
}

func (s *scanner) scan() error {
	for len(s.lines) > 0 {
		first := s.lines[0]
		var plan *Plan
		var err error
		switch {
		case prompt().MatchString(first.text), command().MatchString(first.text):
			s.readQuery()
		case documentStart().MatchString(first.text):
			plan, err = s.readDocument()
		case startsVertical(first.text):
			plan, err = s.readVertical()
		default:
			plan, err = s.readTable()
		}
		if err != nil {
			return err
		}
		if plan != nil {
			plan.Place, plan.Query, s.query = first.place, s.query, ""
			s.plans = append(s.plans, plan)
		}
	}
	return nil
}

func (s *scanner) next() line {
	l := s.lines[0]
	s.lines = s.lines[1:]
	return l
}

// readQuery takes a statement with its further lines, whose "->" would pass for a tree's.
func (s *scanner) readQuery() {
	text := s.next().text
	prompted := prompt().FindString(text)
	for text = text[len(prompted):]; !ending().MatchString(text) && len(s.lines) > 0; {
		following := s.lines[0].text
		if prompted != "" && !more().MatchString(following) || prompted == "" && startsOutput(following) {
			break
		}
		text += "\n" + more().ReplaceAllString(s.next().text, "")
	}
	if s.query = ""; command().MatchString(text) {
		s.query = strings.TrimSpace(ending().ReplaceAllString(command().FindStringSubmatch(text)[1], ""))
	}
}

func startsOutput(text string) bool {
	return endsOutput(text) || documentStart().MatchString(text) || startsVertical(text) || layoutOf(text) != nil
}

func endsOutput(text string) bool {
	return chatter().MatchString(text) || border().MatchString(text) || prompt().MatchString(text) || command().MatchString(text)
}
