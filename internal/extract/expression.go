package extract

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"lockscope/source"
)

// reader evaluates the string expressions in a stretch of tokens, as far as the source shows their values.
type reader struct {
	*program
	next, depth int
}

func (r *reader) peek() token { return r.token(r.next) }

func (r *reader) accept(texts ...string) bool {
	found := r.peek().is(texts...)
	if found {
		r.next++
	}
	return found
}

// hole stands for the tokens from one up to the present.
func (r *reader) hole(from int) template {
	first, last := r.token(from), r.token(max(r.next-1, from))
	return holeAt(r.text[first.start:max(last.end, first.start)], r.place(first.start))
}

// expression reads a sum of strings, or a choice between two.
func (r *reader) expression() template {
	const deepest = 64
	from := r.next
	if r.depth++; r.depth > deepest {
		r.next++
		return r.hole(from)
	}
	defer func() { r.depth-- }()
	value := r.sum()
	for r.accept("==", "!=", "=", "<", ">", "<=", ">=", "&&", "||", "??") {
		r.sum()
		value = r.hole(from)
	}
	switch at := r.place(r.token(from).start); {
	case r.peek().is("?") && r.blocks == braces || r.peek().is("?") && r.peek().start > r.token(r.next-1).end:
		r.next++
		first := r.expression()
		if r.accept(":") {
			return choiceOf(at, first, r.expression())
		}
		return r.hole(from)
	case r.peek().is("if") && r.language == &python && (r.peek().indent == 0 || r.depth > 1):
		for start := r.next; r.peek().kind != endToken && (r.next == start || r.peek().indent == 0 || r.peek().is("else")); r.skip() {
			if r.accept("else") {
				return choiceOf(at, value, r.expression())
			}
		}
	}
	return value
}

func (r *reader) sum() template {
	parts := []template{r.term()}
	for r.accept(r.joins) {
		parts = append(parts, r.term())
	}
	return join(parts...)
}

// skip passes over a token, or a bracket with all that is in it.
func (r *reader) skip() { r.next = max(r.next, r.partner(r.next)) + 1 }

func (r *reader) term() (value template) {
	from := r.next
	for r.accept("new", "await", "!", "&", "-") {
	}
	switch t := r.peek(); {
	case t.kind == stringToken:
		value = r.literals()
	case t.is("(") && r.embedded && r.partner(r.next) == r.next+2 && r.token(r.next+1).is("int", "float", "string", "bool"):
		r.skip()
		r.term()
		return r.hole(from)
	case t.is("("):
		if items := r.items(); len(items) == 1 {
			value = items[0]
		}
	case t.is("["):
		value = r.joined(r.items())
	case t.kind == nameToken:
		value = r.named()
	default:
		return r.hole(from)
	}
	if value = r.methods(value); value == nil {
		return r.hole(from)
	}
	return value
}

func (r *reader) literals() template {
	value := textAt("", r.place(r.peek().start))
	for more := true; more; more = r.adjacent && r.peek().kind == stringToken && (r.peek().indent == 0 || r.isBracketed(r.next)) {
		r.taken[r.next] = true
		value = append(value, r.peek().value.each(r.inserted)...)
		r.next++
	}
	if value.String() == "" {
		return template{}
	}
	return value
}

// inserted looks up the name that a string inserts.
func (r *reader) inserted(p piece) template {
	if v := r.lookUp(strings.TrimSpace(p.text)); p.hole && v != nil {
		v.inOthers = true
		return v.value
	}
	return template{p}
}

// items reads the list in the bracket that comes next. Of an item with a name, the value is taken.
func (r *reader) items() (items []template) {
	end := r.partner(r.next)
	for r.next++; r.next < end; r.next++ {
		if r.peek().kind == nameToken && r.token(r.next+1).is("=") {
			r.next += 2
		}
		from := r.next
		value := r.expression()
		for r.next < end && !r.peek().is(",") {
			r.skip()
			value = r.hole(from)
		}
		items = append(items, value)
	}
	r.next = max(end+1, min(r.next, len(r.tokens)))
	return items
}

// joined is a list's items with the separator of the .join(…) that follows, or nil.
func (r *reader) joined(items []template) template {
	if !r.peek().is(".") || !r.token(r.next+1).is("join") || !r.token(r.next+2).is("(") {
		r.loose = append(r.loose, items...)
		return nil
	}
	r.next += 2
	return separated(items, slices.Concat(r.items()...))
}

func separated(items []template, separator template) (value template) {
	for i, item := range items {
		if i > 0 {
			value = join(value, separator)
		}
		value = join(value, item)
	}
	return value
}

// path reads a.b, a->b or a::b, and stops before a method that is called on a string.
func (r *reader) path() string {
	from := r.next
	for r.next++; r.atMember(); r.next += 2 {
		if r.token(r.next+2).is("(") && r.lookUp(r.text[r.token(from).start:r.token(r.next-1).end]) != nil {
			break
		}
	}
	path := r.text[r.token(from).start:r.token(r.next-1).end]
	if strings.Contains(path, "\n") {
		return strings.Join(strings.Fields(path), "")
	}
	return path
}

func (r *reader) atMember() bool {
	t := r.peek()
	return (t.is("->", "::", "?.") || t.is(".") && r.joins != ".") && r.token(r.next+1).kind == nameToken
}

func lastName(path string) string {
	for i := len(path) - 1; i >= 0; i-- {
		if c := path[i]; c == '.' || c == '>' || c == ':' || c == '\\' {
			return path[i+1:]
		}
	}
	return path
}

// named reads a variable or a call; nil if its value is not known.
func (r *reader) named() template {
	path := r.path()
	if r.peek().kind == stringToken && r.language == &javascript && r.peek().start == r.token(r.next-1).end { // a tagged template
		return r.literals()
	}
	if !r.peek().is("(") {
		if v := r.lookUp(path); v != nil {
			v.inOthers = true
			return v.value
		}
		return nil
	}
	switch name := strings.ToLower(lastName(path)); {
	case name == "sprintf" || name == "format" && strings.EqualFold(path, "string.format") || path == "MessageFormat.format":
		args := r.items()
		if len(args) > 1 && !args[0].hasText() && args[1].hasText() && name == "format" { // a locale
			args = args[1:]
		}
		if len(args) > 0 {
			return formatted(args[0], args[1:])
		}
	case slices.Contains([]string{"stringbuilder", "stringbuffer", "dedent", "trimspace", "trim", "rebind", "text"}, name):
		if args := r.items(); len(args) > 0 && args[0].hasText() {
			return args[0]
		} else if strings.HasPrefix(name, "stringb") {
			return template{}
		}
	case namesTables(name), quotesNames(name):
		at := r.place(r.peek().start)
		if args := r.items(); len(args) > 0 && args[0].hasText() && quotesNames(name) {
			return args[0]
		} else if len(args) > 0 && len(args[0]) > 0 && wordSize(args[0].String()) == len(args[0].String()) && args[0].hasText() {
			return join(holeAt("a prefix", at), args[0])
		} else {
			r.loose = append(r.loose, args...)
		}
	case path == "String.join":
		if args := r.items(); len(args) > 2 {
			return separated(args[1:], args[0])
		}
	case path == "strings.Replace", path == "strings.ReplaceAll", name == "str_replace":
		if args := r.items(); len(args) >= 3 && name == "str_replace" {
			return replaced(args[2], args[0], args[1])
		} else if len(args) >= 3 {
			return replaced(args[0], args[1], args[2])
		}
	}
	return nil
}

// namesTables reports whether a function, in lower case, puts the installation's prefix before the name of a table.
func namesTables(function string) bool {
	return slices.Contains([]string{"tablename", "gettablename", "prefixtable", "gettable", "dbgettable", "dbprefix", "addprefix", "prefixtablename",
		"gettablenamewithprefix"}, strings.ReplaceAll(function, "_", ""))
}

// quotesNames reports whether one only puts a name in quotes.
func quotesNames(function string) bool {
	return slices.Contains([]string{"quoteidentifier", "quotename", "quotetablename", "quotecolumnname", "escapeid", "escapeidentifier",
		"backquote"}, strings.ReplaceAll(function, "_", ""))
}

// methods applies the calls that follow a value. nil stands for one that is not known.
func (r *reader) methods(value template) template {
	for {
		switch t := r.peek(); {
		case t.is("(", "[") && t.indent == 0:
			r.skip()
			value = nil
		case t.is("%") && value.hasText() && r.blocks == indentation:
			if r.next++; r.peek().is("(", "[") {
				value = formatted(value, r.items())
			} else {
				value = formatted(value, []template{r.term()})
			}
		case r.atMember():
			r.next += 2
			value = r.method(value, strings.ToLower(r.token(r.next-1).text))
		default:
			return value
		}
	}
}

func (r *reader) method(value template, name string) template {
	if value == nil {
		return nil
	}
	var args []template
	if name == "join" && r.peek().is("(") && r.token(r.next+1).is("[", "(") && r.partner(r.next+1)+1 == r.partner(r.next) &&
		!slices.ContainsFunc(r.tokens[r.next:r.partner(r.next+1)], func(t token) bool { return t.is("for") }) {
		r.next++
		defer func() { r.next++ }()
		return separated(r.items(), value)
	} else if r.peek().is("(") {
		args = r.items()
	}
	switch name {
	case "format", "formatted":
		return formatted(value, args)
	case "append", "appendline", "concat":
		return join(value, slices.Concat(args...))
	case "replace", "replaceall", "gsub", "sub":
		if len(args) >= 2 {
			return replaced(value, args[0], args[1])
		}
	case "tostring", "string", "trim", "strip", "squish", "freeze", "trimindent", "stripindent", "strip_heredoc", "chomp", "dup", "intern":
		return value
	case "trimmargin":
		return value.cut(margins().findAll, func(string, source.Place) template { return nil })
	}
	r.loose = append(r.loose, value)
	return nil
}

type pattern struct{ *regexp.Regexp }

func (p pattern) findAll(text string) [][]int { return p.FindAllStringIndex(text, -1) }

func lazily(expression string) func() pattern {
	return sync.OnceValue(func() pattern { return pattern{regexp.MustCompile(expression)} })
}

var (
	margins = lazily(`(?m)^[ \t]*\|`)
	verbs   = lazily(`%%|%(?:\[\d+\]|\d+\$|\(\w+\))?[sdvqfuir]|#\{[^}]*\}|\{\w*\}`)
)

// formatted fills the verbs of printf, and the braces of the other formats.
func formatted(format template, args []template) template {
	next := 0
	braces := strings.Contains(format.pick(0).String(), "{") && verbsAreBraces(format)
	return format.cut(verbs().findAll, func(verb string, at source.Place) template {
		n, err := strconv.Atoi(strings.Trim(verb, "%[]${}sdvqfui"))
		switch {
		case verb[0] == '#' || braces != (verb[0] == '{'):
			return textAt(verb, at)
		case verb == "%%":
			return textAt("%", at)
		case err == nil && !braces:
			n--
		case err != nil && len(verb) > 2:
			return holeAt(strings.Trim(verb, "{}"), at)
		case err != nil:
			n, next = next, next+1
		}
		if n < 0 || n >= len(args) || strings.HasSuffix(verb, "q") {
			return holeAt(verb, at)
		}
		return args[n]
	})
}

func verbsAreBraces(format template) bool {
	return slices.ContainsFunc(verbs().FindAllString(format.pick(0).String(), -1), func(verb string) bool { return verb[0] == '{' })
}

func replaced(value, old, with template) template {
	if !value.hasText() {
		return nil
	}
	if text := old.String(); text != "" && !strings.Contains(text, mark) {
		return value.cut(pattern{regexp.MustCompile(regexp.QuoteMeta(strings.ToValidUTF8(text, "")))}.findAll, func(string, source.Place) template { return with })
	}
	return value
}
