package rules

import (
	"regexp"
	"strings"
	"testing"
)

// visit is a case of a rule's test: an entry, and the lock that it should get.
type visit struct {
	name string
	Visit
	want Decision
}

// checkVisits asks Search about each visit, on MySQL 5.7 at REPEATABLE READ unless it says otherwise.
func checkVisits(t *testing.T, visits []visit) {
	t.Helper()
	for _, v := range visits {
		if v.Engine == nil {
			v.Engine = EngineNamed("mysql-5.7")
		}
		if v.Isolation == "" {
			v.Isolation = RepeatableRead
		}
		if got := Search(v.Visit); got != v.want {
			t.Errorf("%s: got %v, want %v", v.name, got, v.want)
		}
	}
}

func TestCatalogue(t *testing.T) {
	seen := map[ID]bool{}
	for _, rule := range All() {
		if seen[rule.ID] || !regexp.MustCompile(`^[a-z0-9]+(-[a-z0-9]+)*$`).MatchString(string(rule.ID)) {
			t.Errorf("the id %q is repeated or not kebab-case", rule.ID)
		}
		seen[rule.ID] = true
		for _, text := range []string{rule.Title, rule.Summary, rule.Explanation, rule.Source, rule.Example.SQL} {
			if strings.TrimSpace(text) == "" {
				t.Errorf("%s lacks part of its documentation", rule.ID)
			}
		}
	}
}

func TestParseIsolation(t *testing.T) {
	for text, want := range map[string]Isolation{
		"RR": RepeatableRead, "READ COMMITTED": ReadCommitted, "read_uncommitted": ReadUncommitted, "Serializable": Serializable, "snapshot": "",
	} {
		if got, ok := ParseIsolation(text); got != want || ok != (want != "") {
			t.Errorf("%q: got %q, %v", text, got, ok)
		}
	}
}
