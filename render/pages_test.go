package render

import (
	"encoding/xml"
	"errors"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"lockscope/analyze"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// samplePages gives, by name, results of each kind that can be written in any format.
func samplePages(t *testing.T) map[string]func(Format) string {
	t.Helper()
	pages := map[string]func(Format) string{}
	add := func(name string, write func(io.Writer, Style) error) {
		pages[name] = func(format Format) string {
			var out strings.Builder
			if err := write(&out, Style{Format: format}); err != nil {
				t.Fatal(err)
			}
			return out.String()
		}
	}
	var files analyze.Files
	for _, path := range append(must(filepath.Glob("../testdata/pages/*.yaml")), "../examples/three-way-cycle.yaml",
		"../examples/check-then-insert.yaml") {
		name, scenario := strings.TrimSuffix(filepath.Base(path), ".yaml"), must(files.Scenario(must(files.Text(path))))
		scenario.Brief, scenario.Footprints = true, true
		add(name, func(w io.Writer, style Style) error { return Replay(w, must(analyze.Replay(scenario)), style) })
		last := scenario.Moves[len(scenario.Moves)-1].SQL
		question := analyze.Question{Schema: scenario.Schema, SQL: scenario.Moves[1].SQL, Against: []analyze.Source{last},
			Options: scenario.Options}
		if strings.Contains(path, "testdata") {
			add(name+"-explained", func(w io.Writer, style Style) error { return Explanation(w, must(analyze.Explain(question)), style) })
		}
	}
	log := must(analyze.ReadDeadlocks(strings.NewReader(must(files.Text("../examples/deadlock.log")).Text), nil, nil, analyze.Options{}))
	add("log", func(w io.Writer, style Style) error { return DeadlockLog(w, log, "deadlock.log", style) })
	return pages
}

// textsOf reads an SVG strictly, and returns the text of its elements by name.
func textsOf(t *testing.T, svg string) map[string][]string {
	t.Helper()
	texts, open := map[string][]string{}, []string{""}
	for decoder := xml.NewDecoder(strings.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts
		} else if err != nil {
			t.Fatal(err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if open = append(open, token.Name.Local); !slices.Contains([]string{"svg", "style", "rect", "path", "text", "title"},
				token.Name.Local) {
				t.Errorf("a <%s> got into the picture", token.Name.Local)
			}
		case xml.EndElement:
			open = open[:len(open)-1]
		case xml.CharData:
			texts[open[len(open)-1]] = append(texts[open[len(open)-1]], string(token))
		}
	}
}

func TestPicturesShowTheLocks(t *testing.T) {
	pages := samplePages(t)
	for name, want := range map[string][]string{
		"check-then-insert":    {"A waits", "B waits", "✗ rolled back"},
		"many-locks-explained": {"100", "2090", "A: S record [100]", "B: X insert-intention (1000, 1010)"},
		"markup-explained":     {"'</script><script>window.ran = 1</script>'"},
		"many-locks":           {"C: X insert-intention (1000, 1010)", "A: S next-key (1000, 1010]"},
		"log":                  {"(1) waits", "(2) waits", "?"},
	} {
		texts := textsOf(t, pages[name](SVG))
		for _, text := range want {
			if !slices.Contains(texts["text"], text) && !slices.Contains(texts["title"], text) {
				t.Errorf("%s lacks %q; it has %q", name, text, texts["title"])
			}
		}
	}
}

func TestPagesKeepMarkupText(t *testing.T) {
	pages := samplePages(t)
	for _, name := range []string{"markup", "markup-explained"} {
		page := pages[name](HTML)
		if strings.Count(page, "<script") != 1 || strings.Count(page, "</style") != 1 || strings.Contains(page, "<img") ||
			!strings.Contains(page, "&lt;/script&gt;") {
			t.Errorf("%s: data became HTML:\n%s", name, page)
		}
		fences := regexp.MustCompile("(?ms)^````\\w+\n.*?^````$|^```\\w+\n.*?^```$")
		prose := fences.ReplaceAllString(pages[name](Markdown), "")
		if live := regexp.MustCompile(`[^\\](<(script|img|/title|/style)|\[a\]|` + "`" + `)|@team|#1|://`).FindString(prose); live != "" {
			t.Errorf("%s: %q is live in:\n%s", name, live, prose)
		}
	}
}
