package explained

import (
	"strings"
)

// documentStart finds JSON or a tree in the cell that holds it: after a border, a column's name or a quote.
var documentStart = pattern(`^(\s*(?:\|\s*|(?:EXPLAIN|ANALYZE)(?::| \|) *)?(["']?))(?:-> \S|\{(?:$|\s*"|\\[nr"])|\[\s*(?:$|\{))`)

var (
	escapedBreak = pattern(`^\{(?:\\r)?\\n|^\{\s*\\"|\\n *-> |\\n["']?\s*\|?$`)
	// A grid shows a cell on one line, with a space for each break.
	flattenedBreak = pattern(` ( {4,}-> )`)
)

// readDocument reads a plan that is one cell of many lines.
func (s *scanner) readDocument() (*Plan, error) {
	start := documentStart().FindStringSubmatch(s.lines[0].text)
	lines, quote := []line{s.next().from(len(start[1]))}, start[2]
	isTree := strings.HasPrefix(lines[0].text, "->")
	if escapedBreak().MatchString(lines[0].text) {
		lines = broken(lines[0], strings.NewReplacer(`\\`, `\`, `\n`, "\n", `\r`, "", `\t`, "\t", `\"`, `"`, `\'`, "'").Replace(lines[0].text))
	} else {
		lines = append(lines, s.restOfDocument(isTree)...)
		if quote == `"` && !strings.Contains(joined(lines), `{"q`) {
			for i := range lines {
				lines[i].text = strings.ReplaceAll(lines[i].text, `""`, `"`) // CSV
			}
		}
	}
	if !isTree {
		return planOfJSON(lines)
	}
	if len(lines) == 1 {
		lines = broken(lines[0], flattenedBreak().ReplaceAllString(lines[0].text, "\n$1"))
	}
	roots, err := stepsOf(lines, quote)
	if err != nil {
		return nil, err
	}
	return planOfSteps(roots)
}

// restOfDocument takes the lines up to whatever follows the cell. A batch client prints nothing between two plans.
func (s *scanner) restOfDocument(isTree bool) (lines []line) {
	for len(s.lines) > 0 {
		text := s.lines[0].text
		startsAnother := isTree && strings.HasPrefix(text, "-> ") && !strings.HasPrefix(text, "-> Select #") &&
			len(lines) > 0 && strings.HasPrefix(lines[len(lines)-1].text, " ")
		if startsAnother || (isTree || text != "") && endsOutput(text) {
			break
		}
		lines = append(lines, s.next())
		if text == "}" && len(s.lines) > 0 && s.lines[0].text == "{" {
			break
		}
	}
	return lines
}

// broken gives the lines that one line stood for.
func broken(l line, text string) (lines []line) {
	for part := range strings.SplitSeq(text, "\n") {
		lines = append(lines, line{part, l.place})
	}
	return lines
}

func joined(lines []line) string {
	var text strings.Builder
	for _, l := range lines {
		text.WriteString(l.text + "\n")
	}
	return text.String()
}
