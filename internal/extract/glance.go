package extract

import (
	"slices"
	"strings"
)

// sign is a word of a locking statement, with another that follows within some bytes.
type sign struct {
	word, then string
	reach      int
}

var signs = [...]sign{
	{"update", "set", 600}, {"delete", "from", 80}, {"insert", "into", 40}, {"replace", "into", 8},
	{word: "share mode"}, {word: "for share"}, {word: "lock table"}, {word: "levelserializable"},
}

// stride is such that the first six letters of a word have four that start at a multiple of it.
const stride = 3

// hashAt ignores the case of four bytes.
func hashAt(text string, i int) uint32 {
	four := text[i : i+4]
	return (uint32(four[0]) | uint32(four[1])<<8 | uint32(four[2])<<16 | uint32(four[3])<<24 | 0x20202020) * 2654435761 >> 20
}

// signsAt has a bit for each sign that four bytes of that hash can be part of.
var signsAt = func() (table [1 << 12]uint8) {
	for n, s := range signs {
		for i := range stride {
			table[hashAt(s.word, i)] |= 1 << n
		}
	}
	return table
}()

// mayLock is a glance for the words of a locking statement, which spares most files the scanner.
func mayLock(text string) bool {
	for i := 0; i+4 <= len(text); i += stride {
		if found := signsAt[hashAt(text, i)]; found != 0 && hasSignNear(text, i, found) {
			return true
		}
	}
	return false
}

// mayLock reports whether a token is a string with such a word, or the name that makes a Go transaction's reads lock.
func (t token) mayLock() bool {
	if t.kind != stringToken {
		return t.text == "LevelSerializable"
	}
	return slices.ContainsFunc(t.value, func(p piece) bool { return hasSignWord(p.text) })
}

func hasSignWord(text string) bool {
	for i := 0; i+4 <= len(text); i += stride {
		for n, found := 0, signsAt[hashAt(text, i)]; found != 0; n, found = n+1, found>>1 {
			if found&1 != 0 && strings.Contains(strings.ToLower(text[max(i-stride, 0):min(i+len(signs[n].word), len(text))]), signs[n].word) {
				return true
			}
		}
	}
	return false
}

func hasSignNear(text string, near int, candidates uint8) bool {
	for n, s := range signs {
		for at := max(near-stride+1, 0); at <= near && candidates&(1<<n) != 0; at++ {
			end := at + len(s.word)
			switch {
			case end >= len(text) || !strings.EqualFold(text[at:end], s.word) || isWordByte(text[end]):
			case s.then == "", n == 0 && strings.EqualFold(text[max(at-4, 0):at], "for ") && endsClause(text[end:]):
				return true
			case goesOn(text[end:]) && canStart(text[:at]) && hasWordWithin(text[end:], s.then, s.reach):
				return true
			}
		}
	}
	return false
}

// goesOn reports whether more of a statement can follow a word: after a space, or after the end of a string that is added to.
func goesOn(after string) bool {
	if after[0] <= ' ' || after[0] == '\\' || after[0] == '`' {
		return true
	}
	rest := strings.TrimLeft(after, `"'`)
	return len(rest) < len(after) && strings.IndexByte("+.\n\"'", (strings.TrimLeft(rest[:min(len(rest), 8)], " ") + ",")[0]) >= 0
}

// canStart reports whether a statement can follow some source code: at the start of a string or a line, or after other SQL.
func canStart(before string) bool {
	trimmed := strings.TrimRight(before, " \t")
	for _, escape := range []string{`\n`, `\t`, `\r`, "*/"} {
		if strings.HasSuffix(trimmed, escape) {
			return true
		}
	}
	return trimmed == "" || strings.IndexByte("\n\"'`;(){}>|", trimmed[len(trimmed)-1]) >= 0
}

// endsClause tells FOR UPDATE from a sentence that goes on.
func endsClause(after string) bool {
	after = strings.TrimLeft(after, " \t")
	word := strings.ToLower(after[:wordSize(after)])
	return word == "" || word == "nowait" || word == "skip" || word == "of" || word == "wait"
}

func hasWordWithin(text, word string, reach int) bool {
	for at := 1; at <= reach && at+len(word) < len(text); at++ {
		if end := at + len(word); text[at]|0x20 == word[0] && strings.EqualFold(text[at:end], word) && !isWordByte(text[end]) &&
			text[end] != '(' && text[at-1] != '.' && (!isWordByte(text[at-1]) || at > 1 && text[at-2] == '\\') {
			return true
		}
	}
	return false
}
