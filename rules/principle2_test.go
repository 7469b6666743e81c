package rules

import "testing"

func TestPrinciple2(t *testing.T) {
	for _, c := range []struct {
		mode    Mode
		covered bool
		want    Kind
	}{{S, false, Record}, {X, false, Record}, {X, true, Record}, {S, true, ""}} {
		if got := RowBehind(c.mode, c.covered); got != (Decision{c.want, Principle2}) {
			t.Errorf("%s, covered %v: got %v, want %q", c.mode, c.covered, got, c.want)
		}
	}
}
