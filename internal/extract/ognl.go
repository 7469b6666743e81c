package extract

import (
	"slices"
	"strings"
)

// facts are what one form of a mapper's statement has assumed of its parameters, so that tests which exclude each other do not both hold.
type facts struct {
	is    map[string]string
	isNot map[string][]string
}

// atom is a test that a subject is, or is not, a value. Any other test is a subject that is "true".
type atom struct {
	subject, value string
	negated        bool
}

var (
	orSign     = lazily(`(?i)\s+or\s+|\|\|`)
	andSign    = lazily(`(?i)\s+and\s+|&&`)
	comparison = lazily(`^(.+?)\s*(==|!=|\seq\s|\sneq\s|>\s*0$|\sgt\s+0$)\s*(.*)$`)
)

// parseTest reads alternatives, each a list of atoms that must all hold. A test with brackets around others is one atom.
func parseTest(test string) (alternatives [][]atom) {
	test = strings.TrimSpace(test)
	if strings.Contains(strings.ReplaceAll(test, "()", ""), "(") && orSign().MatchString(test) {
		return [][]atom{{{subject: test, value: "true"}}}
	}
	for _, alternative := range orSign().Split(test, -1) {
		var atoms []atom
		for _, text := range andSign().Split(alternative, -1) {
			atoms = append(atoms, parseAtom(strings.TrimSpace(text)))
		}
		alternatives = append(alternatives, atoms)
	}
	return alternatives
}

func parseAtom(text string) atom {
	match := comparison().FindStringSubmatch(text)
	if match == nil {
		subject := strings.TrimPrefix(strings.TrimPrefix(text, "!"), "not ")
		return atom{subject, "true", subject != text}
	}
	subject, sign, value := match[1], strings.TrimSpace(match[2]), match[3]
	if subject == "null" || strings.ContainsAny(subject[:1], `'"`) {
		subject, value = value, subject
	}
	if strings.HasSuffix(sign, "0") {
		value = "0"
	}
	a := atom{subject, strings.ToLower(strings.Trim(value, `'"`)), sign != "==" && sign != "eq"}
	if a.value == "false" {
		a.value, a.negated = "true", !a.negated
	} else if a.subject == "_databaseId" && a.value == "mariadb" {
		a.value = "mysql"
	}
	return a
}

// allows reports whether an atom can hold beside what has been assumed.
func (f *facts) allows(a atom) bool {
	if value, known := f.is[a.subject]; known {
		return (value == a.value) != a.negated
	}
	return a.negated || !slices.Contains(f.isNot[a.subject], a.value)
}

func (f *facts) assume(a atom) {
	if a.negated {
		f.isNot[a.subject] = append(f.isNot[a.subject], a.value)
	} else {
		f.is[a.subject] = a.value
	}
}

func (a atom) not() atom { return atom{a.subject, a.value, !a.negated} }

// decide gives a test the wanted outcome if what has been assumed allows it, and otherwise the other.
func (f *facts) decide(test string, wanted bool) bool {
	alternatives := parseTest(test)
	holds := slices.IndexFunc(alternatives, func(atoms []atom) bool { return !slices.ContainsFunc(atoms, func(a atom) bool { return !f.allows(a) }) })
	var failing []atom
	for _, atoms := range alternatives {
		if i := slices.IndexFunc(atoms, func(a atom) bool { return f.allows(a.not()) }); i >= 0 {
			failing = append(failing, atoms[i].not())
		}
	}
	assumed, outcome := failing, holds >= 0 && (wanted || len(failing) < len(alternatives))
	if outcome {
		assumed = alternatives[holds]
	}
	for _, a := range assumed {
		f.assume(a)
	}
	return outcome
}
