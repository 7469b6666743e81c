package input

import (
	"fmt"
	"regexp"
	"strings"
	"sync"

	"lockscope/internal/sqltext"
)

type pastePatterns struct{ prompt, more, chatter, border, heading, start *regexp.Regexp }

var paste = sync.OnceValue(func() pastePatterns {
	return pastePatterns{
		prompt: regexp.MustCompile(`^\s*(?:mysql|(?:MariaDB|MySQL|mysql) ?\[[^\]]*\])> ?`),
		more:   regexp.MustCompile("^ +[-'\"`]> ?"),
		chatter: regexp.MustCompile(`^\s*(?:\d+ rows? in set|Empty set|Query OK|Records: |Rows matched: |Database changed|Reading table information|` +
			`You can turn off|\*{3,} \d+\. row|(?:Table|View): |character_set_client: |collation_connection: |No query specified|ERROR:? *$|Bye$|(?:Table|View)\tCreate )`),
		border:  regexp.MustCompile(`^\s*\+-[-+]*\+\s*$`),
		heading: regexp.MustCompile(`^\s*\|\s*(?:Table|View)\s*\|\s*Create `),
		start:   regexp.MustCompile(`^(\s*\|[^|]*\| |\s*Create (?:Table|View): |[^\s]+\t)CREATE `),
	}
})

// Unpaste blanks out the prompts, borders and remarks of a mysql client's
// transcript, and ends each SHOW CREATE TABLE. Lines keep their numbers.
func Unpaste(source sqltext.Source) sqltext.Source {
	const largest = 16 << 20 // nobody pastes more
	pasted := false
	for _, sign := range []string{"mysql>", "]> ", "Create Table", "Create View", "\tCREATE TABLE"} {
		pasted = pasted || len(source.Text) < largest && strings.Contains(source.Text, sign)
	}
	if !pasted {
		return source
	}
	u := unpaster{pastePatterns: paste(), lines: strings.Split(source.Text, "\n"), creating: -1}
	for i := range u.lines {
		if u.line(i) {
			source.Notes = append(source.Notes,
				fmt.Sprintf("%s:%d: this result table is not read. To use its rows, give it to --rows.", source.Name, i+1))
		}
	}
	u.endCreate(len(u.lines))
	source.Text = strings.Join(u.lines, "\n")
	return source
}

type unpaster struct {
	pastePatterns
	lines []string
	// creating is the line on which a shown CREATE began; -1 outside one.
	creating int
	// boxed is set inside a result table, and showing if that is of SHOW CREATE.
	boxed, showing, prompted bool
}

// line cleans one line, and reports whether it heads a result that is dropped.
func (u *unpaster) line(i int) (dropped bool) {
	text := u.lines[i]
	blank := func(size int) { u.lines[i] = strings.Repeat(" ", size) + text[size:] }
	switch start := u.start.FindStringSubmatch(text); {
	case u.prompt.MatchString(text):
		u.endCreate(i)
		u.boxed, u.prompted = false, true
		if blank(len(u.prompt.FindString(text))); strings.EqualFold(strings.Trim(u.lines[i], " ;"), "exit") {
			u.lines[i] = ""
		}
	case u.prompted && u.more.MatchString(text):
		blank(len(u.more.FindString(text)))
	case u.border.MatchString(text), u.chatter.MatchString(text):
		u.endCreate(i)
		u.lines[i] = ""
		if !u.border.MatchString(text) {
			u.boxed = false
		} else if !u.boxed && i+1 < len(u.lines) {
			u.boxed, u.showing = true, u.heading.MatchString(u.lines[i+1])
			return !u.showing
		}
	case start != nil:
		u.endCreate(i)
		if blank(len(start[1])); strings.HasSuffix(start[1], "\t") { // batch mode escapes its line breaks
			u.lines[i] = strings.NewReplacer(`\\`, `\`, `\n`, "  ", `\t`, "  ").Replace(u.lines[i])
		}
		u.creating = i
	case u.heading.MatchString(text), u.boxed && u.creating < 0 && strings.HasPrefix(strings.TrimSpace(text), "|"):
		u.lines[i] = ""
	default:
		u.boxed = u.boxed && u.creating >= 0
	}
	return false
}

// endCreate ends the shown statement, whose last line is the last one before a given line that is not empty.
func (u *unpaster) endCreate(before int) {
	if u.creating < 0 {
		return
	}
	last := before - 1
	for strings.TrimSpace(u.lines[last]) == "" {
		last--
	}
	text := strings.TrimRight(u.lines[last], " ")
	if cells := strings.Split(text, " | "); strings.HasSuffix(text, " |") && len(cells) >= 3 &&
		strings.Contains(u.lines[u.creating], " VIEW ") {
		text = strings.Join(cells[:len(cells)-2], " | ") // a view's character set and collation follow it
	}
	u.lines[last], u.creating = strings.TrimSuffix(text, "|")+";", -1
}
