package extract

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"lockscope/internal/sqltext"
	"lockscope/source"
)

// expansion writes one form of a mapper's dynamic SQL.
type expansion struct {
	fragments
	facts
	// namespace is the statement's, in which every include is looked up.
	namespace string
	// bare leaves out the optional conditions, and target is a branch to be taken.
	bare   bool
	target *element
	when   string
	// branches lists those that any form has met, and written marks those that one has taken.
	branches *[]*element
	written  map[*element]bool

	out            template
	visited, depth int
	// conditions says that the text has got to its WHERE, and trimmed that a <where> or <trim> is open.
	conditions, trimmed bool
	err                 error
}

// aim assumes what it takes to reach the target.
func (x *expansion) aim() {
	for e := x.target; e != nil; e = e.parent {
		if test := e.attributes["test"]; test != "" {
			x.decide(test, true)
		}
	}
}

func (x *expansion) leadsToTarget(e *element) bool {
	for inner := x.target; inner != nil; inner = inner.parent {
		if inner == e {
			return true
		}
	}
	return false
}

func (x *expansion) write(text string, at source.Place) {
	x.conditions = x.conditions || sqltext.HasWord(text, "where")
	x.out = append(x.out, textAt(text, at).cut(substitutions().findAll, func(found string, at source.Place) template {
		if found[0] == '#' { // its options may hold one, which changes nothing
			name, _, _ := strings.Cut(strings.TrimRight(found, "}"), ",")
			return textAt(strings.ReplaceAll(name, "${", "")+"}", at)
		}
		return holeAt(found, at)
	})...)
}

var substitutions = lazily(`#\{(?:\$\{[^}]*\}|[^}])*\}|\$\{[^}]*\}`)

func (x *expansion) children(e *element, properties map[string]string) {
	const mostVisits, deepest = 200_000, 400
	if x.depth++; x.visited > mostVisits || x.depth > deepest {
		x.err = cmp.Or(x.err, e.place.Errorf("the includes and loops here never end, or make too long a statement"))
	}
	for _, child := range e.children {
		if x.visited += 1 + len(child.text)/64; x.err == nil {
			x.element(child, properties)
		}
	}
	x.depth--
}

func (x *expansion) element(e *element, properties map[string]string) {
	attribute := func(name string) string { return substitute(e.attributes[name], properties) }
	if e.name != "" {
		x.write(" ", e.place)
		defer x.write(" ", e.place)
	}
	switch e.name {
	case "":
		x.write(substitute(e.text, properties), e.place)
	case "if":
		if x.meet(e); x.decide(attribute("test"), !x.bare || !x.isCondition(e, properties)) {
			x.take(e, properties)
		}
	case "choose":
		x.choose(e, properties)
	case "where":
		x.trim(e, properties, "WHERE", "", "AND |OR ", "")
	case "set":
		x.trim(e, properties, "SET", "", ",", ",")
	case "trim":
		x.trim(e, properties, attribute("prefix"), attribute("suffix"), attribute("prefixOverrides"), attribute("suffixOverrides"))
	case "foreach":
		x.loop(e, properties, attribute)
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

func (x *expansion) meet(branch *element) {
	if _, known := x.written[branch]; !known {
		*x.branches, x.written[branch] = append(*x.branches, branch), false
	}
}

func (x *expansion) take(branch *element, properties map[string]string) {
	x.written[branch] = true
	x.children(branch, properties)
}

// isCondition reports whether an element is part of a WHERE, and not of a SET or a list of columns.
func (x *expansion) isCondition(e *element, properties map[string]string) bool {
	if x.conditions {
		return true
	}
	probe := expansion{fragments: x.fragments, namespace: x.namespace, branches: new([]*element), written: map[*element]bool{}, depth: x.depth}
	probe.facts, probe.visited = facts{maps.Clone(x.is), maps.Clone(x.isNot)}, x.visited
	probe.children(e, properties)
	x.visited = probe.visited
	return probe.conditions
}

func (x *expansion) choose(e *element, properties map[string]string) {
	branches := slices.DeleteFunc(slices.Clone(e.children), func(child *element) bool { return child.name == "" })
	for _, branch := range branches {
		x.meet(branch)
	}
	aimed := slices.IndexFunc(branches, x.leadsToTarget)
	for i, branch := range branches {
		wanted := i >= aimed && (!x.bare || !x.isCondition(branch, properties))
		if branch.name == "otherwise" || x.decide(substitute(branch.attributes["test"], properties), wanted) {
			x.take(branch, properties)
			return
		}
	}
}

// loop writes two items. An empty list writes nothing, not even its opening, so the bare form has none where that leaves valid SQL.
func (x *expansion) loop(e *element, properties map[string]string, attribute func(string) string) {
	start, conditions := len(x.out), x.conditions
	x.write(attribute("open")+" ", e.place)
	for index, separator := 0, attribute("separator"); index < 2; index++ {
		x.is[attribute("index")] = strconv.Itoa(index)
		if x.children(e, properties); strings.Contains(separator, ";") || strings.TrimSpace(separator) == "" && attribute("index") == "" {
			break
		}
		if index == 0 {
			x.write(" "+separator+" ", e.place)
		}
	}
	x.write(" "+attribute("close"), e.place)
	before, lexer := strings.Fields(x.out[:start].String()), sqltext.Lexer{Text: x.out[start:].String()}
	alone := x.trimmed && len(before) > 0 && strings.EqualFold(before[len(before)-1], "where") || lexer.Next().Is("and", "or", "where")
	if x.bare && x.conditions && alone && x.allows(atom{subject: attribute("collection") + ".size()", value: "0"}) {
		x.out, x.conditions = x.out[:start], conditions
	}
}

// trim wraps an element's text, unless that is empty, after taking off a leading and a trailing word.
func (x *expansion) trim(e *element, properties map[string]string, prefix, suffix, leading, trailing string) {
	before, conditions, trimmed := len(x.out), x.conditions, x.trimmed
	x.write(prefix+" ", e.place)
	start := len(x.out)
	x.trimmed = true
	x.children(e, properties)
	x.trimmed = trimmed
	var filled []*piece
	for i := start; i < len(x.out); i++ {
		if strings.TrimSpace(x.out[i].text) != "" {
			filled = append(filled, &x.out[i])
		}
	}
	if filled != nil {
		blank(filled[0], leading, true)
		blank(filled[len(filled)-1], trailing, false)
	}
	if strings.TrimSpace(x.out[start:].String()) == "" {
		x.out, x.conditions = x.out[:before], conditions
		return
	}
	x.write(" "+suffix, e.place)
}

// blank overwrites the first of some words that a piece starts or ends with, unless it is only part of a word, as OR is of order_id.
func blank(p *piece, words string, atStart bool) {
	for word := range strings.SplitSeq(words, "|") {
		word = strings.TrimSpace(word)
		from := len(p.text) - len(strings.TrimLeft(p.text, " \t\n"))
		neighbour := from + len(word)
		if !atStart {
			from = len(strings.TrimRight(p.text, " \t\n")) - len(word)
			neighbour = from - 1
		}
		if p.hole || word == "" || from < 0 || from+len(word) > len(p.text) || !strings.EqualFold(p.text[from:from+len(word)], word) {
			continue
		}
		if !isWordByte(word[0]) || neighbour < 0 || neighbour >= len(p.text) || !isWordByte(p.text[neighbour]) {
			p.text = p.text[:from] + strings.Repeat(" ", len(word)) + p.text[from+len(word):]
			return
		}
	}
}

func (x *expansion) include(e *element, outer map[string]string) {
	id := substitute(e.attributes["refid"], outer)
	fragment := cmp.Or(x.fragments[x.namespace+"."+id], x.fragments[id], x.fragments[e.namespace+"."+id])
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
