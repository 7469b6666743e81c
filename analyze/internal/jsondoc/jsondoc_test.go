package jsondoc_test

import (
	"fmt"
	"testing"

	"lockscope/analyze/internal/jsondoc"
)

// The rules are those of the manual's "The JSON Data Type".
func TestPathsFindMembers(t *testing.T) {
	root := jsondoc.Parse(`{"a": [1, {"b": 2}, [3]], "c d": {"b": "x"}}`)
	for path, want := range map[string]string{
		"$.a[0]":      "[1]",
		"$.a[last]":   "[[3]]",
		"$.a[0 to 1]": `[1 {"b": 2}]`,
		"$.a[0][0]":   "[1]",
		`$."c d".b`:   `["x"]`,
		"$.*.b":       `["x"]`,
		"$**.b":       `[2 "x"]`,
		"$.a[9]":      "[]",
		"$.a[":        "no path",
		"a":           "no path",
	} {
		got := "no path"
		if parsed, ok := jsondoc.ParsePath(path); ok {
			got = fmt.Sprint(parsed.Find(root))
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", path, got, want)
		}
	}
}

func TestDocumentsAreOrderedByTypeAndThenByValue(t *testing.T) {
	ascending := []string{"null", "-1", "2", "10.5", `"10"`, `"A"`, `"a"`, `{"a": 1}`, "[]", "[1]", "[1, 0]", "false", "true"}
	for i, text := range ascending[1:] {
		if a, b := jsondoc.Parse(ascending[i]), jsondoc.Parse(text); jsondoc.Compare(a, b) >= 0 || jsondoc.Compare(b, a) <= 0 {
			t.Errorf("%s does not come before %s", a, b)
		}
	}
}

func TestParseTakesOneWholeDocument(t *testing.T) {
	for _, text := range []string{"", "{", "[1,]", "1 2", "{a: 1}", "'x'"} {
		if got := jsondoc.Parse(text); got != nil {
			t.Errorf("%q is read as %s", text, got)
		}
	}
	if got := jsondoc.Parse(`{"bb":1,"c":2,"c":3}`).Normalize().String(); got != `{"c": 3, "bb": 1}` {
		t.Errorf("normalised to %s", got)
	}
}
