package monitor

import (
	"encoding/base64"
	"encoding/json"
	"html"
	"io"
	"mime/quotedprintable"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

// What a report has been through is told by what has become of its landmarks, and then undone for all of the text.

var (
	terminalCodes = pattern("(?:\x1b|\\\\u001[bB]|\\\\033|\\\\x1[bB]|\\^\\[|#033|␛)\\[[0-9;?]*[A-Za-z]")
	jsonString    = pattern(`(?:"((?:[^"\\\n]|\\.)*)"\s*:\s*)?("(?:[^"\\\n]|\\.)*")`)
	listItem      = pattern(`\[\s*"`)
	lineBreakTag  = pattern(`(?i)<br\s*/?>|</(?:p|div|tr|li|pre)>`)
	tag           = pattern(`(?i)</?(?:a|b|i|p|em|br|td|tr|th|li|ul|ol|div|pre|code|span|font|strong|table|tbody|html|body|blockquote|o:p)(?:\s[^<>]*)?/?>`)
	entity        = pattern(`&(?:[a-z]{2,6}|#\d+|#x[0-9a-fA-F]+);`)
	backslashed   = pattern("\\\\+([*_`#\\[\\]()<>|.!+~{}-])")
	encodedRun    = pattern(`[A-Za-z0-9+/\r\n]{400,}={0,2}`)
	percentCode   = pattern(`%[0-9A-Fa-f]{2}`)
)

var typography = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u2028", "\n", "\u2029", "\n", "\u0085", "\n", "\v", "\n", "\f", "\n", "\x00", "",
	"\u00a0", " ", "\u202f", " ", "\u2007", " ", "\u3000", " ", "\u200b", "", "\u200e", "", "\u2060", "", "\ufeff", "", "\u00ad", "",
	"‘", "'", "’", "'", "“", `"`, "”", `"`, "（", "(", "）", ")", "，", ",", "：", ":", "；", ";", "ﬁ", "fi", "ﬂ", "fl", "∗", "*")

// decoded takes off the layers of encoding, of which there may be several.
func decoded(text string) string {
	const mostLayers = 4
	for range mostLayers {
		before := text
		for _, undo := range []func(string) string{fromBase64, fromPercents, fromQuotedPrintable, fromJSON, fromEscapes, fromHTML} {
			text = undo(text)
		}
		if text = typography.Replace(terminalCodes().ReplaceAllString(text, "")); text == before {
			break
		}
	}
	if strings.Contains(text, `\*`) || strings.Contains(text, `n\_fields`) || strings.Contains(text, "\\`") {
		text = backslashed().ReplaceAllString(text, "$1")
	}
	return text
}

func fromBase64(text string) string {
	if hasLandmark(text) {
		return text
	}
	return encodedRun().ReplaceAllStringFunc(text, func(run string) string {
		for rest := run; rest != ""; _, rest, _ = strings.Cut(rest, "\n") { // the run may start in the line before
			if raw, _ := base64.StdEncoding.DecodeString(rest); hasLandmark(string(raw)) {
				return "\n" + string(raw)
			} else if len(run)-len(rest) > 200 {
				break
			}
		}
		return run
	})
}

func fromPercents(text string) string {
	if !strings.Contains(text, "%0A") && !strings.Contains(text, "%0a") && !strings.Contains(text, "lock%20struct") {
		return text
	}
	if strings.Contains(text, "lock+struct") {
		text = strings.ReplaceAll(text, "+", " ")
	}
	return percentCode().ReplaceAllStringFunc(text, func(code string) string {
		raw, _ := url.PathUnescape(code) // the pattern has checked it
		return raw
	})
}

func fromQuotedPrintable(text string) string {
	if strings.Count(text, "=\n")+strings.Count(text, "=\r\n") < 2 {
		return text
	}
	if raw, err := io.ReadAll(quotedprintable.NewReader(strings.NewReader(text))); err == nil {
		return string(raw)
	}
	return strings.NewReplacer("=\r\n", "", "=\n", "", "=3D", "=", "=20", " ").Replace(text)
}

// fromJSON keeps the strings that stand under the same key as those with landmarks.
func fromJSON(text string) string {
	isList := listItem().MatchString(text)
	if !strings.Contains(text, `":`) && !isList {
		return text
	}
	found, keys := jsonString().FindAllStringSubmatch(text, -1), map[string]bool{}
	for _, match := range found {
		if hasLandmark(match[2]) && (match[1] != "" || isList) {
			keys[match[1]] = true
		}
	}
	var out strings.Builder
	for _, match := range found {
		value := match[2][1 : len(match[2])-1]
		if _ = json.Unmarshal([]byte(match[2]), &value); keys[match[1]] { // what is no JSON stays as it is
			out.WriteString(strings.TrimSuffix(value, "\n") + "\n")
		}
	}
	if len(keys) == 0 {
		return text
	}
	return out.String()
}

var escapedBreak = pattern(`(?:TRANSACTION:|GRANTED:|;;|DEADLOCK) ?(\\+r\\+n|\\+n|\\+r|#015#012|#012|\\+u000[aA]|\\+x0[aA]|\\+012|\^M|\^J|[^\w\s\x00-\x7f])`)

// fromEscapes finds out how line breaks are written from what follows the ends of lines.
func fromEscapes(text string) string {
	match := escapedBreak().FindStringSubmatch(text)
	if match == nil || strings.Count(text, match[1]) < 8 || strings.ContainsAny(match[1], "│║\u00a0\u200b") {
		return text
	}
	pairs := []string{match[1], "\n"}
	if slashes := match[1][:len(match[1])-len(strings.TrimLeft(match[1], `\`))]; slashes != "" {
		pairs = append(pairs, slashes+slashes, `\`, slashes+"t", "\t", slashes+`"`, `"`, slashes+"'", "'", slashes+"u0027", "'",
			slashes+"u0060", "`",
			slashes+"u003c", "<", slashes+"u003e", ">", slashes+"u003d", "=")
	}
	return strings.NewReplacer(pairs...).Replace(text)
}

func fromHTML(text string) string {
	if len(tag().FindAllStringIndex(text, 2)) == 2 {
		text = tag().ReplaceAllString(lineBreakTag().ReplaceAllString(text, "\n"), "")
	}
	return entity().ReplaceAllStringFunc(text, html.UnescapeString)
}

var (
	lineStart = pattern(`(?i)\**\s*(?:\(\d+\) )?(?:TRANSACTION:|HOLDS THE|WAITING FOR THIS|CONFLICTING WITH|WE ROLL BACK)|RECORD LOCKS space|Record lock, heap|` +
		`mysql tables in use|(?:MySQL|MariaDB) thread id`)
	lineEnd = pattern(`(?i)\) TRANSACTION:|GRANTED:|LOCK\(S\):|info bits \d+|, locked \d+`)
	piece   = pattern(`\w+|\s+|.`)
)

// withoutMargins takes from each line what stands before the landmarks that start a line, and after those that end one.
func withoutMargins(lines []string) []string {
	var before, after []string
	for _, l := range lines {
		if starts := lineStart().FindAllStringIndex(l, 2); len(starts) == 1 {
			before = append(before, serverMessage().ReplaceAllString(l[:starts[0][0]], ""))
		}
		if ends := lineEnd().FindAllStringIndex(l, 2); len(ends) == 1 {
			after = append(after, sourcePlace().ReplaceAllString(l[ends[0][1]:], ""))
		}
	}
	left, right := marginOf(before, "^", ""), marginOf(after, "", "$")
	out := make([]string, len(lines))
	for i, l := range lines {
		if left != nil {
			if margin := left.FindString(l + " "); strings.HasSuffix(margin, `"`) { // a quoted field of CSV
				l = strings.ReplaceAll(l[len(margin):], `""`, `"`)
				if right == nil {
					l = strings.TrimSuffix(l, `"`)
				}
			} else {
				l = l[min(len(margin), len(l)):]
			}
		}
		if out[i] = l; right != nil {
			out[i] = right.ReplaceAllString(l, "")
		}
	}
	return out
}

// serverMessage is the server's own prefix, which only some of a report's lines have.
var serverMessage = pattern(timestamp + `(?: +(?:0x)?[0-9a-f]+)?(?: *\[[\w-]+\])+ *(?:InnoDB:)? *`)

// marginOf makes a pattern of what most samples have in common. Words that differ between them, or have digits, stand for any.
func marginOf(samples []string, start, end string) *regexp.Regexp {
	byShape, best := map[string][][]string{}, ""
	for _, sample := range samples {
		pieces := piece().FindAllString(strings.Trim(strings.ReplaceAll(sample, `"`, ""), " \t"), -1)
		shape := ""
		for _, p := range pieces {
			shape += map[bool]string{true: "w", false: strings.TrimSpace(p) + " "}[isWordByte(p[0])]
		}
		if byShape[shape] = append(byShape[shape], pieces); len(byShape[shape]) > len(byShape[best]) {
			best = shape
		}
	}
	if best == "" || 2*len(byShape[best]) <= len(samples) || len(byShape[best]) < 2 {
		if start != "" && len(samples) > 2 && !slices.ContainsFunc(samples, func(s string) bool { return strings.TrimSpace(s) != `"` && s != "" }) &&
			slices.Contains(samples, `"`) {
			return regexp.MustCompile(`^"?`)
		}
		return nil
	}
	expression := start + `[ \t"]*`
	for i, p := range byShape[best][0] {
		differs := slices.ContainsFunc(byShape[best], func(other []string) bool { return other[i] != p })
		switch {
		case strings.TrimSpace(p) == "":
			expression += `"?\s+"?`
		case strings.Trim(p, "0123456789") == "" &&
			!slices.ContainsFunc(byShape[best], func(o []string) bool { return strings.Trim(o[i], "0123456789") != "" }):
			expression += `\d+`
		case isWordByte(p[0]) && (differs || strings.ContainsAny(p, "0123456789")):
			expression += `\w+`
		case isWordByte(p[0]):
			expression += p
		default:
			expression += `"?` + regexp.QuoteMeta(p) + `"?`
		}
	}
	margin, _ := regexp.Compile(expression + map[string]string{"^": `(?:[ \t]"?)?`, "": `[ \t"]*`}[start] + end) // nil for bytes that are no text
	return margin
}

func isWordByte(c byte) bool {
	return c == '_' || '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'z'
}

// widest is the width that lines have been cut or folded at; 0 if nothing shows one.
func widest(lines []string) int {
	width, count := 0, 0
	for _, l := range lines {
		if length := len(strings.TrimRight(l, ".…")); strings.Contains(l, "RECORD LOCKS") && length > width {
			width, count = length, 1
		} else if strings.Contains(l, "RECORD LOCKS") && length >= width-1 {
			count++
		}
	}
	isWhole := func(l string) bool {
		return strings.Contains(l, "RECORD LOCKS") && strings.HasSuffix(l, " waiting") && len(l) >= width
	}
	if count < 2 || slices.ContainsFunc(lines, isWhole) {
		return 0
	}
	return width
}
