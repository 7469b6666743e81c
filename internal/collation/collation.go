// Package collation orders text as MySQL and MariaDB do.
//
// The orders are measured from real servers (see gen), because general
// libraries implement other Unicode versions and none has general_ci or
// latin1_swedish_ci. Contractions, where a pair of characters sorts as one,
// are not measured; collations that depend on them are left out.
package collation

import (
	"bytes"
	"cmp"
	"io/fs"
	"strings"
	"sync"
	"unicode/utf8"
)

// Collation is an order on text.
type Collation struct {
	Name, Charset string
	// PadSpace makes trailing spaces count for nothing.
	PadSpace bool
	levels   []*table // none: by code point
	known    bool
	// parse is set where text stands for bytes of another type.
	parse func(text string) (canonical string, stored []byte)
}

// Binary orders bytes.
var Binary = &Collation{Name: "binary", Charset: "binary", known: true}

// unicodeOrders maps what follows the character set in a name to its tables.
var unicodeOrders = map[string][]string{
	"bin": nil, "0900_bin": nil,
	"general_ci": {"general"}, "unicode_ci": {"uca400"}, "unicode_520_ci": {"uca520"},
	"0900_ai_ci": {"uca900"}, "0900_as_ci": {"uca900", "uca900-accent"}, "0900_as_cs": {"uca900", "uca900-accent", "uca900-case"},
	"zh_0900_as_cs": {"uca900-zh", "uca900-accent", "uca900-case"},
	"uca1400_ai_ci": {"uca1400"}, "uca1400_as_ci": {"uca1400", "uca1400-accent"}, "uca1400_as_cs": {"uca1400", "uca1400-accent", "uca1400-case"},
}

// Named returns a collation. One that is not modelled has only its name; see Known.
func Named(name string) *Collation {
	name = strings.ToLower(name)
	if name == Binary.Name {
		return Binary
	}
	c, met := named.Load(name)
	if !met {
		c, _ = named.LoadOrStore(name, build(name))
	}
	return c.(*Collation)
}

// named has the collations that have been asked for.
var named sync.Map

func build(name string) *Collation {
	charset, order, _ := strings.Cut(name, "_")
	charset = CharsetName(charset)
	c := &Collation{Name: charset + "_" + order, Charset: charset}
	c.PadSpace = !strings.Contains(order, "0900") && !strings.Contains(order, "nopad")
	order = strings.Replace(order, "nopad_", "", 1)
	names, ok := unicodeOrders[order]
	if !c.IsUnicode() {
		names = []string{charset + "_" + order}
		_, err := fs.Stat(files, "weights/"+names[0]+".gz")
		ok = err == nil
	}
	if c.known = ok; ok {
		for _, name := range names {
			c.levels = append(c.levels, tableNamed(name))
		}
	}
	return c
}

// CharsetName resolves the alias utf8.
func CharsetName(name string) string {
	if name = strings.ToLower(name); name == "utf8" {
		return "utf8mb3"
	}
	return name
}

// DefaultName is the collation that a character set has had by default since MySQL 5.
func DefaultName(charset string) string {
	switch charset = CharsetName(charset); charset {
	case "binary":
		return charset
	case "latin1":
		return "latin1_swedish_ci"
	case "gbk", "gb2312", "gb18030", "big5":
		return charset + "_chinese_ci"
	}
	return charset + "_general_ci"
}

// Known reports whether the order is modelled. If not, Key and Compare go by code point.
func (c *Collation) Known() bool { return c.known }

// IsUnicode reports whether the character set is a form of Unicode.
func (c *Collation) IsUnicode() bool {
	return strings.HasPrefix(c.Charset, "utf") || c.Charset == "ucs2"
}

// BytesPerChar is the most that one character takes.
func (c *Collation) BytesPerChar() int {
	switch c.Charset {
	case "utf8mb4", "utf16", "utf32", "gb18030":
		return 4
	case "utf8mb3":
		return 3
	case "gbk", "gb2312", "big5", "ucs2":
		return 2
	}
	return 1
}

// Holds reports whether the character set has every character of text.
func (c *Collation) Holds(text string) bool {
	if c == Binary || c.parse != nil {
		return true
	}
	const lastBasic = 0xFFFF
	if c.Charset == "utf8mb4" {
		return utf8.ValidString(text)
	}
	for _, r := range text {
		switch {
		case r < utf8.RuneSelf:
		case c.IsUnicode():
			if r > lastBasic && c.BytesPerChar() < 4 {
				return false
			}
		case c.known && c.levels[0].weights(r) == nil:
			return false
		}
	}
	return utf8.ValidString(text)
}

// Compare orders two strings.
func (c *Collation) Compare(a, b string) int {
	if a == b {
		return 0
	}
	if len(c.levels) > 0 { // most strings part at a character that has one weight of its own
		at := 0
		for at < min(len(a), len(b)) && a[at] == b[at] {
			at++
		}
		if at < min(len(a), len(b)) && a[at]|b[at] < utf8.RuneSelf && a[at] > ' ' && b[at] > ' ' {
			if x, y := c.levels[0].weights(rune(a[at])), c.levels[0].weights(rune(b[at])); len(x) == 1 && len(y) == 1 && x[0] != y[0] {
				return cmp.Compare(x[0], y[0])
			}
		}
	}
	var left, right [96]byte
	return bytes.Compare(c.AppendKey(left[:0], a), c.AppendKey(right[:0], b))
}

// AppendKey appends bytes that sort as text does. No key is a prefix of another,
// so the keys of several columns can be joined.
func (c *Collation) AppendKey(key []byte, text string) []byte {
	if c.parse != nil {
		_, stored := c.parse(text)
		return Binary.AppendKey(key, string(stored))
	}
	var room [64]uint32
	if len(c.levels) == 0 {
		weights := room[:0]
		for _, r := range c.Chars(text) {
			weights = append(weights, uint32(r)+1)
		}
		return c.appendLevel(key, weights, ' '+1)
	}
	for _, level := range c.levels {
		weights := room[:0]
		for _, r := range text {
			weights = append(weights, level.weights(r)...)
		}
		key = c.appendLevel(key, weights, level.weights(' ')[0])
	}
	return key
}

// Chars splits text into characters, which under Binary are bytes.
func (c *Collation) Chars(text string) []rune {
	if c != Binary {
		return []rune(text)
	}
	chars := make([]rune, len(text))
	for i := range chars {
		chars[i] = rune(text[i])
	}
	return chars
}

// Join is the reverse of Chars.
func (c *Collation) Join(chars []rune) string {
	if c != Binary {
		return string(chars)
	}
	text := make([]byte, len(chars))
	for i, r := range chars {
		text[i] = byte(r)
	}
	return string(text)
}

// appendLevel ends a PAD SPACE key as if spaces went on for ever. For that,
// each space is marked with how the next other character compares with a space:
// "a\t" < "a" = "a " < "a b".
func (c *Collation) appendLevel(key []byte, weights []uint32, space uint32) []byte {
	const belowSpace, onlySpaces, aboveSpace = 0, 1, 2
	if !c.PadSpace {
		for _, w := range weights {
			key = appendWeight(key, w)
		}
		return appendWeight(key, 0)
	}
	spaces := 0
	for _, w := range weights {
		if w == space {
			spaces++
			continue
		}
		mark := byte(aboveSpace)
		if w < space {
			mark = belowSpace
		}
		for ; spaces > 0; spaces-- {
			key = append(appendWeight(key, space), mark)
		}
		key = appendWeight(key, w)
	}
	return append(appendWeight(key, space), onlySpaces)
}

func appendWeight(key []byte, w uint32) []byte {
	if w < 0x8000 {
		return append(key, byte(w>>8), byte(w))
	}
	return append(key, 0x80|byte(w>>16), byte(w>>8), byte(w))
}

// PrefixBounds returns the starts of the least and the greatest key of a string that begins with prefix.
func (c *Collation) PrefixBounds(prefix string) (low, high []byte) {
	first := *c
	first.levels = c.levels[:min(len(c.levels), 1)]
	// A last character that is no space keeps the prefix's own spaces in the key.
	start := func(text string) []byte {
		key := first.AppendKey(nil, text+"~")
		return key[:len(key)-len(first.AppendKey(nil, "~"))]
	}
	low, high = start(prefix), start(prefix)
	if trimmed := strings.TrimRight(prefix, " "); c.PadSpace && trimmed != prefix {
		low = start(trimmed + " ")
		low = low[:len(low)-1] // without the mark
	}
	return low, high
}
