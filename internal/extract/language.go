package extract

import "strings"

// language is how source code writes strings and comments.
type language struct {
	// lineComments run to the end of their line. blockComments says that /* … */ is one too.
	lineComments  []string
	blockComments bool
	// quotes are tried in order.
	quotes []quote
	// heredoc, if set, reads the opening of a string whose lines follow.
	heredoc func(rest string) (heredoc, bool)
	// joins is the operator that joins strings. adjacent says that literals side by side are joined too.
	joins    string
	adjacent bool
	blocks   blockStyle
	// patterns says that /…/ can be a regular expression.
	patterns bool
	// embedded says that the code stands between <? and ?>.
	embedded bool
	// sharesNames says that the files of a folder see each other's constants.
	sharesNames bool
}

// quote is one kind of string literal.
type quote struct {
	open, shut string
	escapes    escapes
	// insertion starts an expression inside the string, which a brace ends. variables says that $name is one too.
	insertion string
	variables bool
	multiline bool
}

// escapes says what a backslash does in a string.
type escapes uint8

const (
	allEscapes   escapes = iota
	quoteEscapes         // only before a quote or a backslash
	noEscapes
	doubledQuotes // none; a quote is written twice
)

type heredoc struct {
	quote
	// size is that of its opening.
	size int
}

// blockStyle is what shows that a statement runs only sometimes.
type blockStyle uint8

const (
	braces blockStyle = iota
	indentation
)

var languages = map[string]*language{
	".go": &golang, ".java": &java, ".kt": &kotlin, ".cs": &csharp, ".py": &python, ".php": &php, ".inc": &php, ".rb": &ruby, ".rake": &ruby,
	".js": &javascript, ".mjs": &javascript, ".cjs": &javascript, ".ts": &javascript, ".mts": &javascript, ".cts": &javascript,
}

var slashes = []string{"//"}

var golang = language{
	lineComments: slashes, blockComments: true, joins: "+", sharesNames: true,
	quotes: []quote{{open: `"`, shut: `"`}, {open: "`", shut: "`", escapes: noEscapes, multiline: true}, {open: "'", shut: "'"}},
}

var java = language{
	lineComments: slashes, blockComments: true, joins: "+", sharesNames: true,
	quotes: []quote{{open: `"""`, shut: `"""`, multiline: true}, {open: `"`, shut: `"`}, {open: "'", shut: "'"}},
}

var kotlin = language{
	lineComments: slashes, blockComments: true, joins: "+", sharesNames: true,
	quotes: []quote{
		{open: `"""`, shut: `"""`, escapes: noEscapes, insertion: "${", variables: true, multiline: true},
		{open: `"`, shut: `"`, insertion: "${", variables: true}, {open: "'", shut: "'"},
	},
}

var csharp = language{
	lineComments: slashes, blockComments: true, joins: "+", sharesNames: true,
	quotes: []quote{
		{open: `$"""`, shut: `"""`, escapes: noEscapes, insertion: "{", multiline: true},
		{open: `"""`, shut: `"""`, escapes: noEscapes, multiline: true},
		{open: `$@"`, shut: `"`, escapes: doubledQuotes, insertion: "{", multiline: true},
		{open: `@$"`, shut: `"`, escapes: doubledQuotes, insertion: "{", multiline: true},
		{open: `@"`, shut: `"`, escapes: doubledQuotes, multiline: true},
		{open: `$"`, shut: `"`, insertion: "{"}, {open: `"`, shut: `"`}, {open: "'", shut: "'"},
	},
}

var javascript = language{
	lineComments: slashes, blockComments: true, joins: "+", patterns: true,
	quotes: []quote{{open: "`", shut: "`", insertion: "${", multiline: true}, {open: `"`, shut: `"`}, {open: "'", shut: "'"}},
}

var python = language{lineComments: []string{"#"}, joins: "+", adjacent: true, blocks: indentation, quotes: pythonQuotes()}

func pythonQuotes() (all []quote) {
	for _, prefix := range []string{"rf", "fr", "f", "F", "r", "u", "b", ""} {
		for _, shut := range []string{`"""`, "'''", `"`, "'"} {
			q := quote{open: prefix + shut, shut: shut, multiline: len(shut) > 1}
			if strings.ContainsAny(prefix, "fF") {
				q.insertion = "{"
			}
			if strings.Contains(prefix, "r") {
				q.escapes = quoteEscapes
			}
			all = append(all, q)
		}
	}
	return all
}

var php = language{
	lineComments: []string{"//", "#"}, blockComments: true, joins: ".", embedded: true,
	quotes: []quote{
		{open: `"`, shut: `"`, insertion: "{$", variables: true, multiline: true}, {open: "'", shut: "'", escapes: quoteEscapes, multiline: true},
	},
	heredoc: func(rest string) (heredoc, bool) {
		return heredocAfter(rest, "<<<", " ", quote{insertion: "{$", variables: true})
	},
}

var ruby = language{
	lineComments: []string{"#"}, joins: "+", adjacent: true, blocks: indentation, patterns: true,
	quotes: []quote{
		{open: `"`, shut: `"`, insertion: "#{", multiline: true}, {open: "'", shut: "'", escapes: quoteEscapes, multiline: true},
		{open: "%Q{", shut: "}", insertion: "#{", multiline: true}, {open: "%Q(", shut: ")", insertion: "#{", multiline: true},
		{open: "%{", shut: "}", insertion: "#{", multiline: true}, {open: "%(", shut: ")", insertion: "#{", multiline: true},
		{open: "%q{", shut: "}", escapes: quoteEscapes, multiline: true}, {open: "%q(", shut: ")", escapes: quoteEscapes, multiline: true},
	},
	heredoc: func(rest string) (heredoc, bool) {
		h, ok := heredocAfter(rest, "<<", "~-", quote{insertion: "#{"})
		return h, ok && (strings.ContainsAny(rest[2:3], "~-") || h.shut == strings.ToUpper(h.shut))
	},
}

// heredocAfter reads an opening, some optional signs, and a label that may be in quotes.
func heredocAfter(rest, opening, signs string, q quote) (heredoc, bool) {
	after, opens := strings.CutPrefix(rest, opening)
	after = strings.TrimLeft(after, signs)
	label := strings.TrimLeft(after, `'"`)
	quotes := len(after) - len(label)
	if q.shut, q.multiline = label[:wordSize(label)], true; strings.HasPrefix(after, "'") {
		q = quote{shut: q.shut, escapes: noEscapes, multiline: true}
	}
	return heredoc{q, len(rest) - len(label) + len(q.shut) + quotes}, opens && q.shut != "" && quotes < 2 && len(label) > len(q.shut)
}
