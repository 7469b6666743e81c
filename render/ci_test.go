package render

import (
	"encoding/json"
	"encoding/xml"
	"errors"
	"io"
	"strings"
	"testing"

	"lockscope/analyze"
)

const hostile = "x\n::error::injected ##[error] %0A </failure>&\"\x1b[2J\u202e"

func hostileReport(t *testing.T) *analyze.Report {
	t.Helper()
	name := "`" + hostile + "`"
	report, err := analyze.Lint(analyze.Project{
		Schema: []analyze.Source{{Text: "CREATE TABLE " + name + " (id INT PRIMARY KEY)"}},
		Files:  []analyze.Source{{Name: "a,b:" + hostile + ".sql", Text: "DELETE FROM " + name + "; CALL " + name}},
	})
	if err != nil || len(report.Findings) != 1 || len(report.Unchecked) != 1 {
		t.Fatal(report, err)
	}
	return report
}

func written(t *testing.T, write func(io.Writer, *analyze.Report) error) string {
	t.Helper()
	var out strings.Builder
	if err := write(&out, hostileReport(t)); err != nil {
		t.Fatal(err)
	}
	if strings.ContainsAny(out.String(), "\x1b\u202e") {
		t.Errorf("a control character got through:\n%q", out.String())
	}
	return out.String()
}

func TestNoInjectedWorkflowCommand(t *testing.T) {
	text := func(w io.Writer, r *analyze.Report) error { return Report(w, r, Style{}) }
	for want, write := range map[int]func(io.Writer, *analyze.Report) error{2: GitHub, 0: text} {
		out := written(t, write)
		if commands := strings.Count("\n"+out, "\n::"); commands != want || want > 0 && strings.Contains(out, "##[") {
			t.Errorf("%d commands, want %d:\n%s", commands, want, out)
		}
	}
}

func TestXMLStaysWellFormed(t *testing.T) {
	for _, write := range []func(io.Writer, *analyze.Report) error{Checkstyle, JUnit} {
		decoder := xml.NewDecoder(strings.NewReader(written(t, write)))
		var err error
		for err == nil {
			_, err = decoder.Token()
		}
		if !errors.Is(err, io.EOF) {
			t.Error(err)
		}
	}
}

func TestJSONFormatsListFindingsAndUncheckedSQL(t *testing.T) {
	var log struct {
		Runs []struct{ Results []sarifResult }
	}
	var quality []struct{ Fingerprint string }
	sarif := written(t, func(w io.Writer, r *analyze.Report) error { return SARIF(w, r, "1") })
	if err := errors.Join(json.Unmarshal([]byte(sarif), &log), json.Unmarshal([]byte(written(t, GitLab)), &quality)); err != nil {
		t.Fatal(err)
	}
	if results := log.Runs[0].Results; len(results) != 2 ||
		!strings.HasPrefix(results[0].Locations[0].Physical.Artifact.URI, "./a,b:x%0A") {
		t.Errorf("got %+v", results)
	}
	if len(quality) != 2 || quality[0] == quality[1] {
		t.Errorf("got %+v", quality)
	}
}
