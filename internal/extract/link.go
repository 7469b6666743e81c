package extract

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"lockscope/internal/parallel"
	"lockscope/source"
)

// linker looks up the constants that one file takes from another. It reads a file without SQL only when that is needed.
type linker struct {
	// byFolder and byStem lead to files, and shared are those whose names promise constants.
	byFolder, byStem map[string][]*program
	shared           []*program
	// defining lists PHP's files with a define, whose constants are global.
	defining func() []*program
	found    map[[2]string]*variable
}

// link turns the strings that programs hand on into units.
func link(programs []*program, fragments fragments) {
	l := linker{byFolder: map[string][]*program{}, byStem: map[string][]*program{}, found: map[[2]string]*variable{}}
	readCompleters(programs)
	var withSQL []*program
	for _, p := range programs {
		folder, name := filepath.Split(p.Source.Name)
		stem, _, _ := strings.Cut(strings.ToLower(name), ".")
		l.byFolder[folder], l.byStem[stem] = append(l.byFolder[folder], p), append(l.byStem[stem], p)
		if strings.Contains(stem, "const") || strings.Contains(stem, "tables") || strings.Contains(stem, "define") {
			l.shared = append(l.shared, p)
		}
		if p.scanner != nil {
			withSQL = append(withSQL, p)
		}
	}
	l.defining = sync.OnceValue(func() []*program {
		return slices.DeleteFunc(slices.Clone(programs), func(p *program) bool { return !p.embedded || !strings.Contains(p.Source.Text, "define") })
	})
	for _, p := range withSQL {
		for i, u := range p.uses {
			if opening := strings.TrimSpace(u.value.pick(0).String()); startsStatement(opening) || strings.HasPrefix(opening, mark) && len(u.value) > 1 {
				p.uses[i].value = l.resolve(p, u.value, 0)
			}
		}
	}
	parallel.Each(len(withSQL), func(i int) { withSQL[i].collect(fragments) })
}

// readCompleters reads the files that name a constant which has a write without its WHERE. They may add that, and show no other sign of SQL.
func readCompleters(programs []*program) {
	var names []string
	for _, p := range programs {
		for name, v := range p.constants {
			if text := v.value.pick(0).String(); startsStatement(strings.TrimSpace(text)) && lacksWhere(text) {
				names = append(names, name)
			}
		}
	}
	for _, p := range programs {
		if p.scanner == nil && slices.ContainsFunc(names, func(name string) bool { return strings.Contains(p.Source.Text, name) }) &&
			strings.Contains(strings.ToLower(p.Source.Text), "where") {
			p.read(true)
		}
	}
}

func (l *linker) resolve(p *program, value template, depth int) template {
	const deepest = 4
	return join(value.each(func(part piece) template {
		if part.hole && depth < deepest && isPath(part.text) {
			if v := l.find(p, part.text); v != nil {
				v.inOthers = true
				return l.resolve(p, v.value, depth+1)
			}
		}
		return template{part}
	}))
}

func isPath(text string) bool {
	return text != "" && strings.IndexFunc(text, func(r rune) bool { return r < 0x80 && !isWordByte(byte(r)) && r != '.' && r != ':' }) < 0
}

func (l *linker) find(from *program, path string) *variable {
	folder, _ := filepath.Split(from.Source.Name)
	name := lastName(path)
	if v, known := l.found[[2]string{folder, path}]; known {
		return v
	}
	var candidates []*program
	switch owner := lastName(strings.TrimRight(strings.TrimSuffix(path, name), ".:")); {
	case name == "":
	case owner != "" && name[0] < 'a':
		candidates = l.byStem[strings.ToLower(owner)]
	case owner == "" && (from.language == &golang || from.sharesNames && name[0] < 'a'):
		candidates = l.byFolder[folder]
	}
	if name == strings.ToUpper(name) && len(name) > 2 {
		if candidates = slices.Concat(candidates, l.shared, l.imported(from, name)); from.embedded && name == path {
			candidates = slices.DeleteFunc(slices.Clone(l.defining()), func(p *program) bool {
				return !strings.Contains(p.Source.Text, name+"'") && !strings.Contains(p.Source.Text, name+`"`)
			})
			candidates = append(candidates, l.shared...)
		}
	}
	var found *variable
	for _, p := range candidates {
		if p.language != from.language || !strings.Contains(p.Source.Text, name) {
			continue
		}
		if p.read(true); p.constants[name] != nil && found != nil && p.constants[name].value.String() != found.value.String() {
			found = nil // they disagree
			break
		}
		found = cmp.Or(found, p.constants[name])
	}
	l.found[[2]string{folder, path}] = found
	return found
}

// imported lists the files that may be meant by the line which imports a name.
func (l *linker) imported(from *program, name string) (files []*program) {
	for line := range strings.Lines(from.Source.Text) {
		if strings.Contains(line, name) && (strings.Contains(line, "import ") || strings.Contains(line, "require(")) {
			for _, word := range strings.FieldsFunc(strings.ToLower(line), func(r rune) bool { return r < 0x80 && !isWordByte(byte(r)) && r != '-' }) {
				files = append(files, l.byStem[word]...)
			}
			break
		}
	}
	return files
}

// collect makes a unit of each string that is a statement.
func (p *program) collect(fragments fragments) {
	known := map[source.Place][]*Unit{}
	p.units = map[int]*Unit{}
	for _, u := range p.uses {
		if u.variable != nil && u.variable.inOthers || isMessage(u.callee) {
			continue
		}
		unit, err := p.unitOf(u, fragments)
		switch {
		case err != nil:
			p.Problems = append(p.Problems, err)
		case unit == nil:
		case isQueryLanguage(u.callee):
			p.Queries++
		default:
			first := unit.Variants[0].pieces
			at := slices.IndexFunc(known[first[0].place], func(other *Unit) bool { return other.Variants[0].pieces.String() == first.String() })
			if at < 0 {
				at, known[first[0].place], p.Units = len(known[first[0].place]), append(known[first[0].place], unit), append(p.Units, unit)
			}
			p.units[u.at] = known[first[0].place][at]
		}
	}
	p.Foreign = p.Units != nil && usesOtherDriver(p.text)
}

// unitOf returns nil for a string that is no statement.
func (p *program) unitOf(u use, fragments fragments) (*Unit, error) {
	const mostForms = 4
	unit := &Unit{InCode: true, Comments: p.commentsAt(u.start, u.end), Start: p.place(u.start), End: p.place(u.end)}
	if full := u.value.pick(0); strings.HasPrefix(strings.TrimSpace(full.String()), "<script>") && (p.language == &java || p.language == &kotlin) &&
		(slices.Contains(annotations, u.callee) || strings.Contains(p.text, "ibatis")) {
		return fragments.script(full, unit)
	}
	for n := range mostForms + 1 {
		variant := &Variant{pieces: u.value.pick(n), Unproven: n > 0, Case: "in another branch"}
		if n == mostForms {
			variant.pieces, variant.Case, variant.Bare = u.value.pick(-1), "without its optional parts", true
		}
		text := variant.pieces.String()
		if !startsStatement(text) {
			continue
		}
		isStatement, sure := shapeOf(text)
		if isStatement && endsAtColumns(text) {
			variant.pieces = slices.Concat(variant.pieces, textAt(" VALUES", variant.pieces[len(variant.pieces)-1].place))
			text += " VALUES"
		}
		if isStatement && ((u.unfinished || isBuilding(u.callee) || endsOpen(text)) && lacksWhere(text) || lacksRows(text)) {
			last := variant.pieces[len(variant.pieces)-1].place
			variant.pieces = slices.Concat(variant.pieces, textAt(" ", last), holeAt("what may be added to it", last))
		}
		variant.pieces = withConventions(variant.pieces)
		if isStatement && !slices.ContainsFunc(unit.Variants, func(v *Variant) bool { return v.pieces.String() == variant.pieces.String() }) {
			unit.Variants, unit.MayBeProse = append(unit.Variants, variant), !sure
		}
	}
	if unit.Variants == nil {
		return nil, nil
	}
	unit.Variants[0].Case, unit.Variants[0].Unproven = "", false
	return unit, nil
}

// commentsAt returns the comment that ends on the line above a string, and those on its own lines.
func (p *program) commentsAt(start, end int) (text string) {
	for _, comment := range p.comments {
		first, last := p.place(start).Line(), p.place(end).Line()
		opening, line := p.place(comment[0]), p.place(comment[1]).Line()
		if line == first-1 && strings.TrimSpace(opening.Describe("").Before) == "" || line >= first && opening.Line() <= last {
			text += p.text[comment[0]:comment[1]] + "\n"
		}
	}
	return text
}
