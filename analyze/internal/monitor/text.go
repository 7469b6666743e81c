package monitor

import (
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
)

func encodingOf(charset string) encoding.Encoding {
	return map[string]encoding.Encoding{
		"latin1": charmap.Windows1252, "latin2": charmap.ISO8859_2, "cp1250": charmap.Windows1250,
		"cp1251": charmap.Windows1251, "cp850": charmap.CodePage850,
		"gbk": simplifiedchinese.GBK, "gb2312": simplifiedchinese.GBK, "gb18030": simplifiedchinese.GB18030,
		"big5": traditionalchinese.Big5, "sjis": japanese.ShiftJIS, "cp932": japanese.ShiftJIS, "ujis": japanese.EUCJP, "euckr": korean.EUCKR,
		"ucs2": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "utf16": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"utf32": utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	}[charset]
}

// decodeText converts stored text to UTF-8. Text that is cut may end inside a character.
func decodeText(charset, raw string, cut bool) (string, bool) {
	if strings.HasPrefix(charset, "utf8") {
		for dropped := 0; cut && dropped < utf8.UTFMax-1 && !utf8.ValidString(raw); dropped++ {
			raw = raw[:len(raw)-1]
		}
		return raw, utf8.ValidString(raw)
	}
	from := encodingOf(charset)
	if from == nil { // the others agree on ASCII
		return raw, !strings.ContainsFunc(raw, func(r rune) bool { return r >= utf8.RuneSelf })
	}
	text, err := from.NewDecoder().String(raw)
	if cut {
		text = strings.TrimRight(text, string(utf8.RuneError))
	}
	return text, err == nil && !strings.ContainsRune(text, utf8.RuneError)
}
