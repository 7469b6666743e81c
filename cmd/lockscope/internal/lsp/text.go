package lsp

import (
	"slices"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"lockscope/analyze/lint"
)

const byteOrderMark = "\uFEFF"

// text converts between an editor's positions and lint's, by way of byte offsets. An editor counts UTF-16 units and ends a line at any \r.
// Lint counts characters, skips a byte-order mark, and takes a lone \r for a line's end only where there is no \n.
type text struct {
	content string
	// lines and lintLines are the offsets at which each side's lines start.
	lines, lintLines []int
}

func newText(content string) *text {
	t := &text{content: content, lines: []int{0}, lintLines: []int{len(content) - len(strings.TrimPrefix(content, byteOrderMark))}}
	hasNewline := strings.Contains(content, "\n")
	for i := range len(content) {
		if c := content[i]; c == '\n' || c == '\r' && !strings.HasPrefix(content[i+1:], "\n") {
			if t.lines = append(t.lines, i+1); c == '\n' || !hasNewline {
				t.lintLines = append(t.lintLines, i+1)
			}
		}
	}
	return t
}

// lineBreak is the one that the first line ends with.
func (t *text) lineBreak() string {
	if len(t.lintLines) == 1 {
		return "\n"
	}
	return t.content[t.lineEnd(t.lintLines, 0):t.lintLines[1]]
}

func (t *text) lineEnd(starts []int, line int) int {
	if line+1 == len(starts) {
		return len(t.content)
	}
	return starts[line] + len(strings.TrimSuffix(t.content[starts[line]:starts[line+1]-1], "\r"))
}

// advance goes some units into a line, and no further than its end.
func (t *text) advance(starts []int, line, units int, size func(rune) int) int {
	if line >= len(starts) {
		return len(t.content)
	}
	line = max(line, 0)
	end := t.lineEnd(starts, line)
	for i, r := range t.content[starts[line]:end] {
		if units -= size(r); units < 0 {
			return starts[line] + i
		}
	}
	return end
}

func lineAt(starts []int, offset int) int {
	next, _ := slices.BinarySearch(starts, offset+1)
	return max(next-1, 0)
}

func (t *text) offsetOfPosition(p position) int {
	return t.advance(t.lines, p.Line, p.Character, utf16.RuneLen)
}

func (t *text) offsetOfPoint(p lint.Point) int {
	return t.advance(t.lintLines, p.Line-1, p.Column-1, func(rune) int { return 1 })
}

func (t *text) position(offset int) position {
	p := position{Line: lineAt(t.lines, offset)}
	for _, r := range t.content[t.lines[p.Line]:offset] {
		p.Character += utf16.RuneLen(r)
	}
	return p
}

func (t *text) point(p position) lint.Point {
	offset := max(t.offsetOfPosition(p), t.lintLines[0])
	line := lineAt(t.lintLines, offset)
	return lint.Point{Line: line + 1, Column: utf8.RuneCountInString(t.content[t.lintLines[line]:offset]) + 1}
}

// span widens a bare place to the word there, or from the margin to its line, so that an editor has something to mark.
func (t *text) span(p lint.Position) span {
	start, end := t.offsetOfPoint(p.Start()), t.offsetOfPoint(p.End())
	if p.LastLine <= p.Line && p.EndColumn <= p.Column+1 {
		rest := t.content[start:t.lineEnd(t.lines, lineAt(t.lines, start))]
		word := len(rest) - len(strings.TrimLeftFunc(rest, isWordLetter))
		if end = max(end, start+word); p.Column <= 1 {
			end = start + len(rest)
		}
	}
	return span{t.position(start), t.position(max(start, end))}
}

func isWordLetter(r rune) bool {
	return r == '_' || r >= utf8.RuneSelf || r >= '0' && r <= '9' || r|0x20 >= 'a' && r|0x20 <= 'z'
}
