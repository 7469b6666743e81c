package jsondoc

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// Path leads into a document.
type Path []step

type step struct {
	// form is '.' for a member, '[' for items, and '*' for any depth.
	form byte
	key  string
	all  bool
	// from and to count from the end if they are negative.
	from, to int
}

var stepPattern = sync.OnceValue(func() *regexp.Regexp {
	const position = `\s*(\d{1,9}|last(?:\s*-\s*\d{1,9})?)\s*`
	return regexp.MustCompile(`^\s*(?:\.\s*("(?:[^"\\]|\\.)*"|\*|[^\s.\[*"]+)|\[(?:\s*\*\s*|` + position + `(?:to` + position + `)?)\]|\*\*)`)
})

// ParsePath reports false for text that is no path.
func ParsePath(text string) (path Path, ok bool) {
	if text, ok = strings.CutPrefix(strings.TrimSpace(text), "$"); !ok {
		return nil, false
	}
	for text != "" {
		match := stepPattern().FindStringSubmatch(text)
		if match == nil {
			return nil, false
		}
		s := step{form: strings.TrimSpace(match[0])[0], key: match[1], from: position(match[2]), to: position(match[2])}
		s.all = s.key == "*" || s.form != '.' && match[2] == ""
		if match[3] != "" {
			s.to = position(match[3])
		}
		if quoted := Parse(s.key); quoted != nil && quoted.Kind == String {
			s.key = quoted.Text
		}
		path, text = append(path, s), text[len(match[0]):]
	}
	return path, true
}

func position(text string) int {
	rest, fromEnd := strings.CutPrefix(text, "last")
	n, _ := strconv.Atoi(strings.Trim(rest, " -"))
	if fromEnd {
		return -1 - n
	}
	return n
}

// IsWild reports whether the path can match several values.
func (p Path) IsWild() bool {
	return slices.ContainsFunc(p, func(s step) bool { return s.all || s.from != s.to })
}

func within(position, length int) int {
	if position < 0 {
		return position + length
	}
	return position
}

// Find lists what the path matches.
func (p Path) Find(v *Value) (found []*Value) {
	if len(p) == 0 {
		return []*Value{v}
	}
	var children []*Value
	switch s := p[0]; {
	case s.form == '*':
		found = p[1:].Find(v)
		for _, item := range v.Items {
			found = append(found, slices.DeleteFunc(p.Find(item), func(again *Value) bool { return slices.Contains(found, again) })...)
		}
	case s.all && (s.form == '.') == (v.Kind == Object):
		children = v.Items
	case s.all:
	case s.form == '[':
		list := v.List()
		if from, to := max(within(s.from, len(list)), 0), min(within(s.to, len(list))+1, len(list)); from < to {
			children = list[from:to]
		}
	case v.Get(s.key) != nil:
		children = []*Value{v.Get(s.key)}
	}
	for _, child := range children {
		found = append(found, p[1:].Find(child)...)
	}
	return found
}

// First is the first match, or nil.
func (p Path) First(v *Value) *Value { return append(p.Find(v), nil)[0] }

// Add puts a value at a path that matches nothing, if its parent is there.
func (p Path) Add(root, v *Value) {
	switch parent, last := p[:len(p)-1].First(root), p[len(p)-1]; {
	case parent == nil:
	case last.form == '[':
		parent.Append(v)
	case parent.Kind == Object:
		parent.Put(last.key, v)
	}
}

// Append makes an array of anything else first.
func (v *Value) Append(item *Value) {
	if v.Kind != Array {
		*v = Value{Kind: Array, Items: []*Value{new(*v)}}
	}
	v.Items = append(v.Items, item)
}

// Insert is JSON_ARRAY_INSERT.
func (p Path) Insert(root, v *Value) {
	if len(p) == 0 {
		return
	}
	if parent := p[:len(p)-1].First(root); parent != nil && parent.Kind == Array {
		parent.Items = slices.Insert(parent.Items, min(max(within(p[len(p)-1].from, len(parent.Items)), 0), len(parent.Items)), v)
	}
}

// Remove takes out what the path matches.
func (p Path) Remove(root *Value) {
	if len(p) > 0 && p.First(root) != nil {
		p[:len(p)-1].First(root).Remove(p.First(root))
	}
}

// Walk visits a value and all in it, each with its path.
func (v *Value) Walk(path string, visit func(path string, v *Value)) {
	visit(path, v)
	for i, item := range v.Items {
		switch {
		case v.Kind == Array:
			item.Walk(fmt.Sprintf("%s[%d]", path, i), visit)
		case strings.ContainsAny(v.Keys[i], ` .-[]*"`):
			item.Walk(path+"."+Quote(v.Keys[i]), visit)
		default:
			item.Walk(path+"."+v.Keys[i], visit)
		}
	}
}
