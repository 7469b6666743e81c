package migrations

import "strings"

// value is an argument as Ruby and Prisma write them: a string, a word, a list, a hash or a call.
type value struct {
	text string
	// isString tells "1" from 1, and isCode marks Ruby's -> { "SQL" }.
	isString, isCode bool
	items            []value
	named            map[string]value
}

func (v value) get(name string) string { return v.named[name].text }

func (v value) at(i int) value {
	if i < len(v.items) {
		return v.items[i]
	}
	return value{}
}

// list takes a single value for a list of one.
func (v value) list() []value {
	if v.text != "" {
		return []value{v}
	}
	return v.items
}

func (v value) texts() (all []string) {
	for _, item := range v.list() {
		all = append(all, item.text)
	}
	return all
}

// argumentReader reads values from the rest of a line.
type argumentReader struct {
	rest  string
	depth int
}

func (r *argumentReader) takes(symbol string) (found bool) {
	r.rest, found = strings.CutPrefix(strings.TrimLeft(r.rest, " \t"), symbol)
	return found
}

// arguments reads values with commas between them, and the bracket that closes them.
func (r *argumentReader) arguments(closing string) (all value) {
	const deepest = 50
	r.depth++
	for all.named = map[string]value{}; r.depth < deepest; {
		v := r.value()
		if r.takes("=>") || r.takes(":") {
			all.named[v.text] = r.value()
		} else if v.text != "" || v.isString || v.named != nil {
			all.items = append(all.items, v)
		}
		if !r.takes(",") {
			break
		}
	}
	r.takes(closing)
	r.depth--
	return all
}

func (r *argumentReader) value() (v value) {
	switch {
	case r.takes("["):
		return r.arguments("]")
	case r.takes("{"):
		return r.arguments("}")
	case r.takes("->") && r.takes("{"):
		return value{text: r.arguments("}").at(0).text, isCode: true}
	}
	if r.takes(":"); strings.HasPrefix(r.rest, `"`) || strings.HasPrefix(r.rest, "'") {
		return value{text: r.string(), isString: true}
	}
	end := strings.IndexAny(r.rest+" ", " \t,:=()[]{}")
	word := r.rest[:end]
	if r.rest = r.rest[end:]; strings.HasPrefix(r.rest, "(") {
		r.takes("(")
		v = r.arguments(")")
	}
	v.text = word
	return v
}

func (r *argumentReader) string() string {
	var text strings.Builder
	i := 1
	for ; i < len(r.rest) && r.rest[i] != r.rest[0]; i++ {
		c := r.rest[i]
		if c == '\\' && i+1 < len(r.rest) {
			if i, c = i+1, r.rest[i+1]; c == 'n' {
				c = '\n'
			}
		}
		text.WriteByte(c)
	}
	r.rest = r.rest[min(i+1, len(r.rest)):]
	return text.String()
}
