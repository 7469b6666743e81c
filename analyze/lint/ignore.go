package lint

import (
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"strings"

	"lockscope/internal/sqltext"
	"lockscope/source"
)

// uncheckedID is what an ignore comment names to accept a statement that cannot be checked.
const uncheckedID = "unchecked"

// directives returns the rules that comments such as "-- lockscope:ignore a,b reason" name.
func (l *linter) directives(source *source.Source, text, verb string) []string {
	return readDirectives(text, verb, func(id, line string) {
		known := []string{uncheckedID}
		for _, rule := range l.rules {
			known = append(known, rule.ID)
		}
		if !slices.Contains(known, id) {
			at := sqltext.Place{Source: source, Offset: max(strings.Index(source.Text, "lockscope:"+verb+" "+line), 0)}
			l.problems = append(l.problems, at.Unknown("rule", id, known))
		}
	})
}

// ignoredBy reads comments whose rules have been checked before.
func ignoredBy(text string) []string { return readDirectives(text, "ignore", func(_, _ string) {}) }

func readDirectives(text, verb string, check func(id, line string)) (ids []string) {
	for {
		before, rest, found := strings.Cut(text, "lockscope:"+verb+" ")
		if text = rest; !found {
			return ids
		}
		if opening := strings.TrimRight(before, " \t"); opening != "" && !strings.ContainsAny(opening[len(opening)-1:], "-#*/\n") {
			continue // it is no comment's first word
		}
		line, _, _ := strings.Cut(rest, "\n")
		list, _, _ := strings.Cut(strings.TrimSpace(strings.ReplaceAll(line, ", ", ",")), " ")
		for id := range strings.SplitSeq(strings.TrimSuffix(list, ":"), ",") {
			ids = append(ids, id)
			check(id, line)
		}
	}
}

// fingerprint is the same wherever the statement moves, and however its spaces, comments and keywords' case change.
func fingerprint(rule, sql string) string {
	words := make([]byte, 0, len(rule)+2*len(sql))
	words = append(words, rule...)
	lexer := sqltext.Lexer{Text: sql}
	for token := lexer.Next(); token.Kind != sqltext.End; token = lexer.Next() {
		if token.IsName() {
			token.Text = strings.ToLower(token.Value())
		}
		words = append(append(words, 0), token.Text...)
	}
	sum := sha256.Sum256(words)
	return hex.EncodeToString(sum[:12])
}
