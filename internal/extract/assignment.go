package extract

import (
	"slices"
	"strings"
)

// enter keeps track of the block that the token at i lies in.
func (p *program) enter(i int) {
	t := p.tokens[i]
	if p.blocks == braces {
		for p.block.parent != nil && p.block.ends < i {
			p.block = p.block.parent
		}
		switch {
		case t.is("{"):
			p.open(p.partner(i), p.head(i))
		case t.is("case", "default") && t.indent > 0 && p.block.parent != nil:
			if p.block.follows != nil || p.block.parent.ends == p.block.ends {
				p.block = p.block.parent
			}
			p.open(p.block.ends, []token{{kind: nameToken, text: "else"}, t})
		case t.is("if", "else") && p.language != &golang:
			p.openBraceless(i)
		}
		return
	}
	if t.indent == 0 || p.isBracketed(i) {
		return
	}
	for p.block.parent != nil && p.block.ends >= t.indent {
		p.block = p.block.parent
	}
	if t.is("if", "elif", "elsif", "else", "unless", "when", "for", "while", "def", "async", "class", "except", "rescue") {
		p.open(t.indent, []token{t})
	}
}

// head lists the tokens of the statement before a brace, without what is in its parentheses.
func (p *program) head(brace int) (head []token) {
	const longest = 200
	for i := brace - 1; i >= max(brace-longest, 0); i-- {
		t := p.tokens[i]
		if p.openers[i] != p.openers[brace] {
			continue
		}
		if t.is("{", "}") || t.is(";") && p.language != &golang {
			break
		}
		if head = slices.Insert(head, 0, t); t.indent > 0 && (p.language == &golang || t.is("if", "else")) {
			break
		}
	}
	return head
}

func (p *program) openBraceless(i int) {
	body := i + 1
	if p.tokens[i].is("if") && p.token(body).is("(") {
		body = p.partner(body) + 1
	}
	if p.token(body).is("{", "if") {
		return
	}
	end := body
	for end < len(p.tokens) && !p.token(end).is(";", "}") && (end == body || p.token(end+1).indent == 0 || p.token(end).kind == symbolToken) {
		end = p.partner(end) + 1
	}
	p.open(end, p.tokens[max(i-1, 0):i+1])
}

func (p *program) open(ends int, head []token) {
	has := func(words ...string) bool {
		return slices.ContainsFunc(head, func(t token) bool { return t.is(words...) })
	}
	b := &block{parent: p.block, ends: ends}
	b.function = p.block.function || has("def", "func", "function", "fun", "=>", "(") && !has("class", "interface", "object", "if")
	if has("else", "elif", "elsif", "elseif", "when") {
		b.follows, b.exhaustive = p.block.last, has("else", "default") && !has("if", "case")
	}
	p.block, p.block.last = b, b
}

// assignment reads what gives a variable a string, or adds to one.
func (p *program) assignment(i int, resume *int) bool {
	r := reader{program: p, next: i}
	path := r.path()
	v, appends := p.lookUp(path), false
	var value template
	switch name := lastName(path); {
	case r.peek().is(":") && r.token(r.next+2).is("=") && p.token(i-1).is("val", "var", "let", "const", "readonly"),
		r.peek().is("string") && r.token(r.next+1).is("="): // its type
		for r.next++; !r.accept("="); {
			r.next++
		}
		value = r.expression()
	case r.peek().is("=", ":=") && !r.token(r.next+1).is("=") && !p.isBracketed(i) || r.peek().is("=") && p.token(int(p.openers[i])-1).is("const", "var"):
		r.next++
		value = r.expression()
	case r.peek().is("+=", ".=") || r.peek().is("<<") && v != nil:
		for appends = true; r.accept("+=", ".=", "<<"); {
			value = join(value, r.expression())
		}
	case v != nil && r.atMember() && isAppending(r.token(r.next+1).text) && r.token(r.next+2).is("("):
		appends, value = true, r.appended()
	case v == nil && r.peek().is("(") && name == "WriteString": // Go's builder needs no assignment
		path, appends, value = strings.TrimSuffix(path, ".WriteString"), true, slices.Concat(r.items()...)
	case r.peek().is("(") && isOneOf(name, "define", "fprintf") && i+2 < len(p.tokens):
		args := r.items()
		if len(args) < 2 {
			return false
		}
		// Like a field, what define makes outlives the function.
		if path, value = "self::"+args[0].String(), args[1]; isOneOf(name, "fprintf") {
			path, appends, value = p.token(i+4).text, true, formatted(args[1], args[2:])
			if p.token(i + 4).is("&") {
				path = p.token(i + 5).text
			}
		}
	default:
		return false
	}
	*resume = max(*resume, r.next)
	p.assign(path, value, appends, i, r.next)
	return true
}

func isAppending(method string) bool {
	return slices.Contains([]string{"append", "appendline", "appendformat", "writestring", "concat"}, strings.ToLower(method))
}

func (r *reader) appended() (value template) {
	for r.atMember() && isAppending(r.token(r.next+1).text) && r.token(r.next+2).is("(") {
		method := strings.ToLower(r.token(r.next + 1).text)
		r.next += 2
		at := r.place(r.peek().start)
		switch args := r.items(); {
		case method == "appendformat" && len(args) > 0:
			value = join(value, formatted(args[0], args[1:]))
		case method == "appendline":
			value = join(value, slices.Concat(args...), textAt("\n", at))
		default:
			value = join(value, slices.Concat(args...))
		}
	}
	return value
}

func (p *program) assign(path string, value template, appends bool, from, to int) {
	start, end := p.token(from).start, p.token(to-1).end
	p.handOnLoose(use{start: start, end: end})
	old, name := p.lookUp(path), strings.TrimPrefix(lastName(path), "$")
	if before := p.token(from - 1); before.kind == nameToken && p.token(from).indent == 0 && !before.is("else") || p.token(from+1).is(":=") {
		old = nil // a declaration
	}
	if appends && old != nil {
		p.extend(old, value, p.token(to).is("if", "unless") && p.token(to).indent == 0)
		return
	}
	if appends && !startsStatement(value.pick(0).String()) && p.token(from+1).is("+=", ".=") { // to a string that is not known
		value = join(holeAt(path, p.place(start)), value)
	}
	v := &variable{value: value, block: p.block, start: start, end: end}
	switch {
	case old == nil || old.block == p.block || old.block.function != p.block.function:
	case len(value) > len(old.value) && len(old.value) > 0 && value[0].place == old.value[0].place && value[len(old.value)-1].place == old.value[len(old.value)-1].place:
		old.inOthers = false // sql = sql + …
		p.extend(old, value[len(old.value):], false)
		return
	default: // after the block, it has either value
		if old.inOthers = false; p.block.exhaustive && len(old.value) == 1 && old.value[0].branch == p.block.follows && old.value[0].forms != nil {
			old.value = choiceOf(p.place(start), append(slices.Clone(old.value[0].forms[:len(old.value[0].forms)-1]), value)...)
		} else {
			old.value = choiceOf(p.place(start), value, old.value)
		}
		old.value[0].branch = p.block
	}
	if !value.hasText() && len(value) > 0 && old == nil && p.constants[name] == nil {
		return
	}
	p.declare(name, v, lastName(path) != path)
}

func (p *program) declare(name string, v *variable, isField bool) {
	p.variables, p.declared[name] = append(p.variables, v), true
	home := p.block
	// In these languages a variable outlives the block that assigns it, and has any of its branches' values.
	for (p.embedded || p.blocks == indentation) && home.parent != nil && home.parent.function == home.function && home.variables[name] == nil && p.lookUp(name) == nil {
		if outer := home.parent; outer.parent == nil || outer.parent.function != outer.function {
			outer.set(name, &variable{value: choiceOf(p.place(v.start), v.value, nil), block: outer, start: v.start, end: v.end})
			outer.variables[name].value[0].branch = p.block
			p.variables, v.inOthers = append(p.variables, outer.variables[name]), true
		}
		home = home.parent
	}
	if !isField {
		p.block.set(name, v)
	}
	if known := p.constants[name]; known != nil && known.start != v.start && isField { // a field with several values has none
		v = &variable{value: holeAt(name, p.place(v.start)), block: p.block}
	}
	if !p.block.function || isField {
		p.constants[name] = v
	}
}

func (b *block) set(name string, v *variable) {
	if b.variables == nil {
		b.variables = map[string]*variable{}
	}
	b.variables[name] = v
}

// extend adds to a string. What is added in a block of its own is optional, and excludes what that block's other branches add.
func (p *program) extend(v *variable, added template, optional bool) {
	if v.used = false; len(added) == 0 {
		return
	}
	if v.block == p.block && !optional {
		v.value = join(v.value, added)
		return
	}
	last := len(v.value) - 1
	choice := choiceOf(added[0].place, added, nil)
	if last >= 0 && v.value[last].branch != nil && !optional {
		forms := slices.Clone(v.value[last].forms)
		switch filled := max(slices.IndexFunc(forms, func(form template) bool { return len(form) == 0 }), 0); v.value[last].branch {
		case p.block:
			at := (filled + len(forms) - 1) % len(forms)
			forms[at] = join(forms[at], added)
			v.value, choice[0].forms = v.value[:last], forms
		case p.block.follows:
			if forms = slices.Insert(forms, filled, added); p.block.exhaustive && filled > 0 {
				forms = forms[:filled+1]
			}
			v.value, choice[0].forms = v.value[:last], forms
		}
	}
	choice[0].branch = p.block
	v.value = join(v.value, choice)
}
