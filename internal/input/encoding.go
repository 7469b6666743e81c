package input

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"lockscope/internal/sqltext"
)

// legacy has the code pages, by MySQL's names. Its latin1 is Windows-1252.
var legacy = map[string]encoding.Encoding{
	"latin1": charmap.Windows1252, "latin2": charmap.ISO8859_2, "cp1250": charmap.Windows1250, "cp1251": charmap.Windows1251,
	"koi8r": charmap.KOI8R, "koi8u": charmap.KOI8U, "cp1256": charmap.Windows1256, "cp1257": charmap.Windows1257, "cp850": charmap.CodePage850,
	"cp852": charmap.CodePage852, "cp866": charmap.CodePage866, "greek": charmap.ISO8859_7, "hebrew": charmap.ISO8859_8,
	"latin5": charmap.Windows1254, "latin7": charmap.ISO8859_13, "macroman": charmap.Macintosh, "tis620": charmap.Windows874,
	"gbk": simplifiedchinese.GBK, "gb18030": simplifiedchinese.GB18030, "big5": traditionalchinese.Big5,
	"cp932": japanese.ShiftJIS, "ujis": japanese.EUCJP, "euckr": korean.EUCKR,
}

var aliases = map[string]string{
	"iso88591": "latin1", "windows1252": "latin1", "cp1252": "latin1", "iso88592": "latin2", "windows1250": "cp1250", "windows1251": "cp1251",
	"gb2312": "gbk", "cp936": "gbk", "utf8mb4": "utf8", "utf8mb3": "utf8", "utf16": "utf16le",
	"sjis": "cp932", "shiftjis": "cp932", "windows31j": "cp932", "ms932": "cp932", "eucjp": "ujis", "eucjpms": "ujis",
	"cp949": "euckr", "uhc": "euckr", "cp950": "big5", "windows1256": "cp1256", "windows1257": "cp1257", "windows1254": "latin5",
	"iso88597": "greek", "iso88598": "hebrew", "iso88599": "latin5", "iso885913": "latin7", "windows874": "tis620",
}

// wide has the encodings of two bytes and more, with their byte-order marks. UTF-32 comes first, since its mark starts like UTF-16's.
var wide = []struct {
	name, mark string
	encoding.Encoding
}{
	{"utf32le", "\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"utf32be", "\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"utf16le", "\xff\xfe", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"utf16be", "\xfe\xff", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
}

// Encodings lists the names that a Reader takes.
func Encodings() []string {
	return append(slices.Sorted(maps.Keys(legacy)), "utf8", "utf16le", "utf16be")
}

// ParseEncoding resolves the usual spellings of an encoding's name.
func ParseEncoding(name string) (string, error) {
	if name == "" {
		return "", nil
	}
	plain := strings.NewReplacer("-", "", "_", "").Replace(strings.ToLower(name))
	if plain = cmp.Or(aliases[plain], plain); plain == "" || slices.Contains(Encodings(), plain) {
		return plain, nil
	}
	return "", sqltext.Place{}.Errorf("unknown encoding %q; convert the file with iconv, or choose from %s", name,
		strings.Join(Encodings(), ", "))
}

// decode leaves text that it cannot place as it is. That is right for the binary
// strings of a dump; where such bytes are taken as text, the error names --encoding.
func (r Reader) decode(name, raw string) (sqltext.Source, error) {
	source := sqltext.Source{Name: name, Text: strings.TrimPrefix(raw, "\ufeff")}
	given, err := ParseEncoding(r.Encoding)
	if err != nil || len(source.Text) < len(raw) {
		return source, err
	}
	unmarked := unmarkedUTF16(raw, given)
	for _, w := range wide {
		if body, marked := strings.CutPrefix(raw, w.mark); marked || w.name == unmarked {
			source.Text, err = w.NewDecoder().String(body)
			return source, err
		}
	}
	if given == "utf8" || utf8.ValidString(raw) {
		return source, nil
	}
	if source.Encoding = cmp.Or(given, declared(raw)); legacy[source.Encoding] == nil {
		if source.Encoding = detect(raw); source.Encoding == "" {
			return source, nil
		}
		source.Notes = []string{name + " is not UTF-8, and is read as " + source.Encoding + "; --encoding overrides that."}
	}
	source.Text = decodeLegacy(legacy[source.Encoding], raw)
	return source, nil
}

// unmarkedUTF16 tells UTF-16 by the zero in every other byte of its first, ASCII, characters.
func unmarkedUTF16(raw, given string) string {
	switch {
	case len(raw) < 4 || !strings.Contains(raw[:min(len(raw), 256)], "\x00"):
		return ""
	case raw[0] != 0 && raw[1] == 0 && raw[3] == 0:
		return "utf16le"
	case raw[0] == 0 && raw[2] == 0 && raw[1] != 0:
		return "utf16be"
	}
	return given
}

// declared reads a dump's SET NAMES, or the declaration of an XML file.
func declared(raw string) string {
	match := regexp.MustCompile(`(?i)(?:SET NAMES |<\?xml[^>]*encoding=)["']?([\w-]+)`).FindStringSubmatch(raw[:min(len(raw), 4096)])
	if match == nil {
		return ""
	}
	name, _ := ParseEncoding(match[1])
	return name
}

// detect names an encoding only where the bytes fit it and no neighbour.
func detect(raw string) string {
	// Letters that stand at the same place in Latin-1, Latin-2 and their Windows kin.
	const western = "\xc1\xc4\xc7\xc9\xcd\xd3\xd6\xda\xdc\xdf\xe1\xe2\xe4\xe7\xe9\xeb\xed\xee\xf3\xf4\xf6\xfa\xfc"
	latin := true
	for i := 0; i < len(raw) && latin; i++ {
		latin = raw[i] < utf8.RuneSelf || strings.IndexByte(western, raw[i]) >= 0 &&
			(i < 2 || raw[i-1] < utf8.RuneSelf || raw[i-2] < utf8.RuneSelf)
	}
	if latin {
		return "latin1"
	}
	// Common Chinese has first bytes B0 to D7. Korean stops at C8, and Japanese has many kana at A4 and A5.
	var common, pastKorean, all int
	for i := 0; i < len(raw); i++ {
		lead := raw[i]
		if lead < utf8.RuneSelf {
			continue
		}
		if i++; i == len(raw) || raw[i] < 0x40 {
			return ""
		}
		if all++; raw[i] >= 0xa1 && (lead >= 0xb0 && lead <= 0xd7 || lead == 0xa1 || lead == 0xa3) {
			common++
		}
		if lead > 0xc8 {
			pastKorean++
		}
	}
	if all >= 4 && common*10 >= all*9 && pastKorean*10 >= all {
		return "gbk"
	}
	return ""
}

// strayBytes is where in a private-use plane the bytes go that are no character, so that Encode can bring them back.
const strayBytes = 0x10FF00

func decodeLegacy(e encoding.Encoding, raw string) string {
	var out strings.Builder
	known := map[string]string{}
	character := func(bytes string) string {
		const mostKnown = 1 << 17 // binary data has more sequences than any language
		if _, seen := known[bytes]; !seen {
			if len(known) > mostKnown {
				clear(known)
			}
			text, _ := e.NewDecoder().String(bytes)
			if back, err := e.NewEncoder().String(text); err != nil || back != bytes || utf8.RuneCountInString(text) > 1 {
				text = ""
			}
			known[bytes] = text
		}
		return known[bytes]
	}
	for i := 0; i < len(raw); i++ {
		if raw[i] < utf8.RuneSelf {
			out.WriteByte(raw[i])
			continue
		}
		const longest = 4 // in GB18030
		size := 1
		for size <= longest && (i+size > len(raw) || character(raw[i:i+size]) == "") {
			size++
		}
		if size > longest {
			out.WriteRune(strayBytes + rune(raw[i]))
			continue
		}
		out.WriteString(character(raw[i : i+size]))
		i += size - 1
	}
	return out.String()
}

// Encode returns the bytes that a piece of a source had in its file.
func Encode(source *sqltext.Source, text string) string {
	var out strings.Builder
	encoder := legacy[source.Encoding].NewEncoder()
	for _, r := range text {
		if r < utf8.RuneSelf || r >= strayBytes {
			out.WriteByte(byte(r))
			continue
		}
		bytes, _ := encoder.String(string(r)) // it was decoded from there
		out.WriteString(bytes)
	}
	return out.String()
}
