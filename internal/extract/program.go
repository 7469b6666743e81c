package extract

import (
	"slices"
	"strings"

	"lockscope/internal/sqltext"
)

// program follows the strings of one file of source code, from top to bottom.
type program struct {
	*File
	*language
	*scanner
	// partners has the index of each opening bracket's closing one, and openers that of the bracket around each token, or -1.
	partners map[int]int
	openers  []int32
	// taken marks the string tokens that are part of an expression that has been read.
	taken []bool
	block *block
	// constants are the variables of the file and of its classes.
	constants map[string]*variable
	// declared has the name of every variable, in any block.
	declared  map[string]bool
	variables []*variable
	uses      []use
	// loose are strings that something unknown is done to, in the expression that is being read.
	loose []template
	// units has the SQL that starts at an offset.
	units map[int]*Unit
}

// block is a stretch of code that may not run.
type block struct {
	parent *block
	// follows is the branch that this one is the else of.
	follows *block
	// ends is the index of its closing brace, or the indent of the line that opened it.
	ends      int
	last      *block // its latest child
	variables map[string]*variable
	// function says that it is, or lies in, the body of one. exhaustive says that it is a plain else.
	function, exhaustive bool
}

type variable struct {
	value template
	block *block
	// start and end are the offsets of its first assignment.
	start, end int
	// inOthers says that it is part of another string, and used that it is handed on as it stands.
	inOthers, used bool
}

// use is a string where it is handed on.
type use struct {
	value      template
	start, end int
	// unfinished says that it may be only the start of a statement, and at is where a call takes it.
	unfinished bool
	at         int
	// callee is the function or annotation that takes it.
	callee string
	// variable is set for a constant that this file does not use.
	variable *variable
}

func (p *program) token(i int) token {
	if i < 0 || i >= len(p.tokens) {
		return token{start: len(p.text), end: len(p.text)}
	}
	return p.tokens[i]
}

// partner is the index of the bracket that closes the one at i, or else i.
func (p *program) partner(i int) int { return max(p.partners[i], i) }

func (p *program) isBracketed(i int) bool {
	return p.openers[i] >= 0 && !p.tokens[p.openers[i]].is("{")
}

// read follows the file's strings. Unless its constants are wanted, it stops when none of them has the words of a statement.
func (p *program) read(forConstants bool) {
	if p.scanner != nil {
		return
	}
	defer func() { // one odd file must not cost the others their verdicts
		if problem := recover(); problem != nil {
			p.uses, p.Problems = nil, append(p.Problems, p.place(0).Errorf("internal error, which is a bug in lockscope: %v", problem))
		}
	}()
	p.Source.IndexLines()
	p.scanner, p.partners, p.constants = scan(p.language, p.Source), map[int]int{}, map[string]*variable{}
	if !forConstants && !slices.ContainsFunc(p.tokens, token.mayLock) {
		p.scanner = nil
		return
	}
	p.taken, p.openers, p.block = make([]bool, len(p.tokens)), make([]int32, len(p.tokens)), &block{ends: -1}
	p.declared = map[string]bool{}
	open := []int32{-1}
	for i, t := range p.tokens {
		if p.openers[i] = open[len(open)-1]; t.is("(", "[", "{") {
			open, p.partners[i] = append(open, int32(i)), len(p.tokens)
		} else if t.is(")", "]", "}") && len(open) > 1 {
			p.partners[int(open[len(open)-1])], open = i, open[:len(open)-1]
		}
	}
	p.statements()
	if p.constants != nil && p.declaresLate() { // a function may use a constant that is declared below it
		p.uses, p.variables, p.block = nil, nil, &block{ends: -1}
		clear(p.taken)
		p.statements()
	}
	for _, v := range p.variables {
		if !v.used {
			p.uses = append(p.uses, use{value: v.value, start: v.start, end: v.end, at: -1, variable: v})
		}
	}
	p.tokens, p.taken, p.openers, p.partners = nil, nil, nil, nil
}

func (p *program) declaresLate() bool {
	return slices.ContainsFunc(p.tokens, func(t token) bool {
		return t.kind == nameToken && p.constants[t.text] != nil && t.end < p.constants[t.text].start-len(t.text)-64
	})
}

func (p *program) statements() {
	resume := 0
	for i, t := range p.tokens {
		p.enter(i)
		// Past an expression, only the strings that it has not taken are left: those in the calls that it makes.
		if t.kind == symbolToken || p.taken[i] || t.kind == nameToken && p.isMember(i) {
			continue
		}
		if t.kind == nameToken && (p.assignment(i, &resume) || !p.startsString(i, i < resume)) {
			continue
		}
		r := reader{program: p, next: i}
		value := r.sum()
		resume = max(resume, r.next)
		p.handOn(value, i, r.next)
	}
}

func (p *program) isMember(i int) bool {
	before := p.token(i - 1)
	return before.is("->", "::", "?.") || before.is(".") && p.joins != "."
}

// startsString reports whether the name at i is a string variable, or a call that makes a string.
func (p *program) startsString(i int, inExpression bool) bool {
	r := reader{program: p, next: i}
	path := r.path()
	if p.lookUp(path) != nil {
		return !inExpression || p.token(i-1).is("(", ",") && r.peek().is(")", ",")
	}
	if rest := p.token(r.next + 1); r.peek().is(p.joins) && rest.kind == stringToken && !inExpression { // another file may have its start
		return (&sqltext.Lexer{Text: rest.value.String()}).Next().Is("where")
	}
	return r.peek().is("(") && !inExpression &&
		isOneOf(lastName(path), "sprintf", "format", "stringbuilder", "stringbuffer", "replace", "replaceall", "str_replace", "join")
}

// isOneOf ignores case.
func isOneOf(name string, names ...string) bool {
	for _, other := range names {
		if len(other) == len(name) && strings.EqualFold(other, name) {
			return true
		}
	}
	return false
}

// handOn records a string that is not assigned, with what its surroundings say of it.
func (p *program) handOn(value template, from, to int) {
	u := use{value: value, start: p.token(from).start, end: p.token(to - 1).end, at: p.token(from).start}
	if r := (reader{program: p, next: from}); p.token(from).kind == nameToken {
		if v := p.lookUp(r.path()); v != nil && (r.next == to || r.next+4 == to) {
			v.used, u.start, u.end = true, v.start, v.end
		}
	}
	opener := int(p.openers[from])
	if p.token(opener).is("{", "[") && p.token(opener-1).is("(", "=") && p.token(int(p.openers[opener])-1).is(annotations...) {
		r := reader{program: p, next: opener}
		u.value = separated(r.items(), textAt(" ", p.place(u.start)))
	}
	for opener >= 0 && !p.token(opener).is("(") && p.token(opener-1).is("(", "=") {
		opener = int(p.openers[opener])
	}
	if p.token(opener).is("(") {
		u.callee = p.calleeAt(opener)
	}
	bare := p.token(from).indent > 0 && p.openers[from] < 0 && p.language == &python // a docstring
	u.unfinished = u.callee == "" && p.language != &ruby || p.token(from-1).is(p.joins, "return", "<<")
	if !bare && !p.token(from-1).is("==", "!=", "case") && !p.token(to).is("==", "!=") {
		p.uses = append(p.uses, u)
	}
	p.handOnLoose(u)
}

func (p *program) handOnLoose(u use) {
	for _, value := range p.loose {
		p.uses = append(p.uses, use{value: value, start: u.start, end: u.end, at: -1, callee: u.callee})
	}
	p.loose = nil
}

var annotations = []string{"@Select", "@Update", "@Delete", "@Insert"}

func (p *program) calleeAt(opener int) string {
	name := p.token(opener - 1)
	if name.is(">") { // a generic method
		return "generic"
	} else if name.kind != nameToken {
		return ""
	}
	if name.is("@Query") && slices.ContainsFunc(p.tokens[opener:p.partner(opener)], func(t token) bool { return t.is("nativeQuery") }) {
		return "@NativeQuery"
	}
	return name.text
}

func (p *program) lookUp(path string) *variable {
	last := lastName(path)
	name := strings.TrimPrefix(last, "$")
	if !p.declared[name] || path == "" || strings.ContainsAny(path, "([ ") {
		return nil
	}
	for b := p.block; b != nil && last == path; b = b.parent {
		if v := b.variables[name]; v != nil {
			return v
		}
	}
	if owner := strings.TrimRight(strings.TrimSuffix(path, lastName(path)), ".->:"); owner == "" && (!p.embedded || path[0] != '$') ||
		slices.Contains([]string{"this", "$this", "self", "static", "cls"}, owner) || owner != "" && strings.Contains(p.Source.Name, owner+".") {
		return p.constants[name]
	}
	return nil
}
