package render

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"lockscope/analyze/answer"

	"github.com/mattn/go-runewidth"
)

func unsafe(r rune) bool {
	if r < utf8.RuneSelf {
		return r < ' ' || r > '~'
	}
	return unicode.IsControl(r) || r == utf8.RuneError || r == 0xFFFE || r == 0xFFFF ||
		unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// Escape makes text safe for a terminal: control characters, characters that
// reorder a line, and bytes that are not UTF-8 are written as escapes.
func Escape(text string) string {
	if !strings.ContainsFunc(text, unsafe) {
		return text
	}
	var out strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		if unsafe(r) {
			out.WriteString(strings.Trim(strconv.QuoteToASCII(text[:size]), `"`))
		} else {
			out.WriteRune(r)
		}
		text = text[size:]
	}
	return out.String()
}

// narrow measures ambiguous characters, such as those of the number line, as one column in every locale.
var narrow = &runewidth.Condition{StrictEmojiNeutral: true}

func width(text string) int { return narrow.StringWidth(Escape(text)) }

func padding(text string, to int) string { return strings.Repeat(" ", max(to-width(text), 0)) }

func shorten(text string, most int) string { return narrow.Truncate(Escape(text), most, "…") }

// wrap breaks text at spaces, and inside a word that is wider than a line.
func wrap(text string, most int) (lines []string) {
	for text = Escape(text); narrow.StringWidth(text[:min(len(text), 8*most)]) > most; {
		head := narrow.Truncate(text[:min(len(text), 8*most)], most, "")
		if space := strings.LastIndexByte(text[:len(head)+1], ' '); space > 0 {
			head = text[:space]
		}
		lines, text = append(lines, head), strings.TrimPrefix(text[len(head):], " ")
	}
	return append(lines, text)
}

// oneLine joins the lines of a statement.
func oneLine(sql string) string {
	lines := strings.Split(sql, "\n")
	for i := range lines {
		lines[i] = strings.TrimSpace(lines[i])
	}
	return strings.Join(lines, " ")
}

func count(n int, noun string) string {
	switch {
	case n == 1:
		return "1 " + noun
	case strings.HasSuffix(noun, "y"):
		noun = strings.TrimSuffix(noun, "y") + "ie"
	}
	return answer.Grouped(n) + " " + noun + "s"
}

// series joins items as "a, b and c".
func series(items []string) string {
	if last := len(items) - 1; last > 0 {
		return strings.Join(items[:last], ", ") + " and " + items[last]
	}
	return strings.Join(items, "")
}

// some keeps the first items of a long list, and counts the rest.
func some(items []string, most int) []string {
	if len(items) <= most+1 {
		return items
	}
	return append(items[:most:most], fmt.Sprintf("%d more", len(items)-most))
}
