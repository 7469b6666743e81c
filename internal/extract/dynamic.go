package extract

import (
	"bytes"
	"cmp"
	"maps"
	"slices"
	"strings"

	"lockscope/internal/sqltext"
)

// expansion writes one form of a mapper's dynamic SQL.
type expansion struct {
	*mapper
	out *builder
	// bare leaves out the optional conditions, and branch picks among each <choose>'s.
	bare   bool
	branch int

	// branches is the most that a <choose> had.
	branches, visited, depth int
	// conditions says that the text has got to its WHERE.
	conditions bool
	err        error
}

func (x *expansion) children(e *element, properties map[string]string) {
	const mostPieces, deepest, longest = 200_000, 400, 16 << 20
	if x.depth++; x.visited > mostPieces || x.depth > deepest || len(x.out.text) > longest {
		x.err = cmp.Or(x.err, e.place.Errorf("the includes and loops here never end, or make too long a statement"))
	}
	for _, child := range e.children {
		if x.visited++; x.err == nil {
			x.element(child, properties)
		}
	}
	x.depth--
}

func (x *expansion) element(e *element, properties map[string]string) {
	if e.name != "" {
		x.out.write(" ", e.place)
		defer x.out.write(" ", e.place)
	}
	switch e.name {
	case "":
		text := substitute(e.text, properties)
		x.out.write(text, e.place)
		x.conditions = x.conditions || hasWhere(text)
	case "if":
		x.optional(e, properties)
	case "choose":
		x.choose(e, properties)
	case "where":
		x.trim(e, properties, "WHERE", "", "AND |OR ", "")
	case "set":
		x.trim(e, properties, "SET", "", ",", ",")
	case "trim":
		x.trim(e, properties, e.attributes["prefix"], e.attributes["suffix"], e.attributes["prefixOverrides"],
			e.attributes["suffixOverrides"])
	case "foreach":
		x.out.write(e.attributes["open"]+" ", e.place)
		x.conditions = x.conditions || hasWhere(e.attributes["open"])
		x.children(e, properties)
		if separator := e.attributes["separator"]; strings.TrimSpace(separator) != "" && !strings.Contains(separator, ";") {
			x.out.write(" "+separator+" ", e.place)
			x.children(e, properties)
		}
		x.out.write(" "+e.attributes["close"], e.place)
	case "include":
		x.include(e, properties)
	case "bind", "selectKey":
	default:
		x.err = e.place.NotModelled("the element <%s>", e.name)
	}
}

func substitute(text string, properties map[string]string) string {
	for _, name := range slices.Sorted(maps.Keys(properties)) {
		text = strings.ReplaceAll(text, "${"+name+"}", properties[name])
	}
	return text
}

func hasWhere(text string) bool { return sqltext.HasWord(text, "where") }

// optional writes an <if>. The bare form drops it where it turns out to be a condition, and keeps it in a SET or a list of columns.
func (x *expansion) optional(e *element, properties map[string]string) {
	before, conditions := *x.out, x.conditions
	if x.children(e, properties); x.bare && x.conditions {
		*x.out, x.conditions = before, conditions
	}
}

func (x *expansion) choose(e *element, properties map[string]string) {
	branches := slices.DeleteFunc(slices.Clone(e.children), func(child *element) bool { return child.name == "" })
	if len(branches) == 0 {
		return
	}
	x.branches = max(x.branches, len(branches))
	switch last := branches[len(branches)-1]; {
	case !x.bare:
		x.children(branches[min(x.branch, len(branches)-1)], properties)
	case last.name == "otherwise":
		x.children(last, properties)
	default:
		x.optional(last, properties)
	}
}

// trim wraps an element's text, unless that is empty, after blanking out a leading or trailing word.
func (x *expansion) trim(e *element, properties map[string]string, prefix, suffix, leading, trailing string) {
	before, conditions := *x.out, x.conditions
	x.out.write(prefix+" ", e.place)
	x.conditions = x.conditions || hasWhere(prefix)
	start := len(x.out.text)
	x.children(e, properties)
	body := bytes.TrimSpace(x.out.text[start:])
	blank := func(words string, part func(size int) []byte) {
		for word := range strings.SplitSeq(words, "|") {
			word = strings.TrimSpace(word)
			if size := len(word); size > 0 && size <= len(body) && bytes.EqualFold(part(size), []byte(word)) &&
				!continuesWord(body, part(size)) {
				copy(part(size), strings.Repeat(" ", size))
				return
			}
		}
	}
	blank(leading, func(size int) []byte { return body[:size] })
	blank(trailing, func(size int) []byte { return body[len(body)-size:] })
	if len(bytes.TrimSpace(body)) == 0 {
		*x.out, x.conditions = before, conditions
		return
	}
	x.out.write(" "+suffix, e.place)
}

// continuesWord reports whether a part at one end of body is only a piece of a word, as OR is of order_id.
func continuesWord(body, part []byte) bool {
	inWord := func(c byte) bool { return c == '_' || '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'z' }
	switch {
	case len(part) == len(body) || !inWord(part[0]):
		return false
	case &part[0] == &body[0]:
		return inWord(body[len(part)])
	}
	return inWord(body[len(body)-len(part)-1])
}

func (x *expansion) include(e *element, outer map[string]string) {
	id := substitute(e.attributes["refid"], outer)
	fragment := cmp.Or(x.fragments[e.namespace+"."+id], x.fragments[id])
	if fragment == nil {
		x.err = e.place.Errorf("the fragment %q is in none of the mappers given", id)
		return
	}
	properties := maps.Collect(maps.All(outer))
	for _, child := range e.children {
		if value := substitute(child.attributes["value"], outer); child.name == "property" && len(value) < 1<<16 {
			properties[child.attributes["name"]] = value
		}
	}
	x.children(fragment, properties)
}
