package render

import (
	"bufio"
	"crypto/sha256"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"lockscope/analyze"
)

// uncheckedRule is how the formats without a place for it list SQL that could not be checked.
const uncheckedRule = "unchecked"

// annotation is a finding, or unchecked SQL, as CI systems want it.
type annotation struct {
	analyze.Position
	rule     string
	severity analyze.Severity
	text     string
	// id is the same from run to run, and differs between like statements.
	id string
}

func annotations(r *analyze.Report) (all []annotation) {
	repeats := map[string]int{}
	add := func(at analyze.Position, rule string, severity analyze.Severity, fingerprint string, lines ...string) {
		at.File = filepath.ToSlash(filepath.Clean(at.File))
		key := at.File + "\x00" + fingerprint
		repeats[key]++
		id := fmt.Sprintf("%.16x", sha256.Sum256(fmt.Append(nil, key, repeats[key])))
		all = append(all, annotation{at, rule, severity, strings.Join(each(lines, Escape), "\n"), id})
	}
	for _, f := range r.Findings {
		add(f.Position, f.Rule, f.Severity, f.Fingerprint,
			append([]string{"This statement " + f.Message + ".", "Help: " + f.Help}, witnessLines(f.Witness)...)...)
	}
	for _, u := range r.Unchecked {
		add(u.Position, uncheckedRule, analyze.SeverityNote, u.Reason, "Not checked: "+u.Reason)
	}
	return all
}

// GitHub writes workflow commands, which GitHub Actions shows beside the code.
func GitHub(w io.Writer, r *analyze.Report) error {
	// "##[" opens the older form of command, which a runner finds anywhere in a line.
	data := strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A", "##[", "## [").Replace
	property := func(text string) string {
		return strings.NewReplacer(":", "%3A", ",", "%2C").Replace(data(Escape(text)))
	}
	levels := map[analyze.Severity]string{analyze.SeverityError: "error", analyze.SeverityWarning: "warning",
		analyze.SeverityNote: "notice"}
	out := bufio.NewWriter(w)
	for _, a := range annotations(r) {
		fmt.Fprintf(out, "::%s file=%s,line=%d,endLine=%d,col=%d,title=%s::%s\n", levels[a.severity], property(a.File), a.Line,
			a.LastLine, a.Column, property("lockscope "+a.rule), data(a.text))
	}
	if passed := passedOver(r); passed != "" {
		fmt.Fprintln(out, passed)
	}
	fmt.Fprintln(out, data(Escape(tally(r))))
	return out.Flush()
}

// GitLab writes a Code Quality report.
func GitLab(w io.Writer, r *analyze.Report) error {
	type lines struct {
		Begin int `json:"begin"`
	}
	type location struct {
		Path  string `json:"path"`
		Lines lines  `json:"lines"`
	}
	type issue struct {
		Description string   `json:"description"`
		CheckName   string   `json:"check_name"`
		Fingerprint string   `json:"fingerprint"`
		Severity    string   `json:"severity"`
		Location    location `json:"location"`
	}
	levels := map[analyze.Severity]string{analyze.SeverityError: "critical", analyze.SeverityWarning: "major", analyze.SeverityNote: "info"}
	return encode(w, each(annotations(r), func(a annotation) issue {
		return issue{a.text, a.rule, a.id, levels[a.severity], location{a.File, lines{a.Line}}}
	}))
}

func encodeXML[T any](w io.Writer, value T) error {
	text, err := xml.MarshalIndent(value, "", "  ")
	_, written := fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	return errors.Join(err, written)
}

// Checkstyle writes Checkstyle's XML.
func Checkstyle(w io.Writer, r *analyze.Report) error {
	type problem struct {
		Line     int    `xml:"line,attr"`
		Column   int    `xml:"column,attr"`
		Severity string `xml:"severity,attr"`
		Message  string `xml:"message,attr"`
		Source   string `xml:"source,attr"`
	}
	type file struct {
		Name     string    `xml:"name,attr"`
		Problems []problem `xml:"error"`
	}
	var files []*file
	byName := map[string]*file{}
	for _, a := range annotations(r) {
		if byName[a.File] == nil {
			byName[a.File] = &file{Name: Escape(a.File)}
			files = append(files, byName[a.File])
		}
		severity := strings.Replace(string(a.severity), string(analyze.SeverityNote), "info", 1)
		byName[a.File].Problems = append(byName[a.File].Problems, problem{a.Line, a.Column, severity, a.text, "lockscope." + a.rule})
	}
	return encodeXML(w, struct {
		XMLName xml.Name `xml:"checkstyle"`
		Version string   `xml:"version,attr"`
		Files   []*file  `xml:"file"`
	}{Version: "8.0", Files: files})
}

// JUnit writes each finding as a failed test, and unchecked SQL as a skipped one.
func JUnit(w io.Writer, r *analyze.Report) error {
	type outcome struct {
		Message string `xml:"message,attr"`
		Type    string `xml:"type,attr,omitempty"`
		Text    string `xml:",chardata"`
	}
	type test struct {
		Name    string   `xml:"name,attr"`
		Class   string   `xml:"classname,attr"`
		Failure *outcome `xml:"failure"`
		Skipped *outcome `xml:"skipped"`
	}
	type suite struct {
		Name     string `xml:"name,attr"`
		Count    int    `xml:"tests,attr"`
		Failures int    `xml:"failures,attr"`
		Skipped  int    `xml:"skipped,attr"`
		Tests    []test `xml:"testcase"`
	}
	tests := each(annotations(r), func(a annotation) test {
		first, _, _ := strings.Cut(a.text, "\n")
		if a.rule == uncheckedRule {
			return test{Escape(where(a.Position)), a.rule, nil, &outcome{Message: first}}
		}
		return test{Escape(where(a.Position)), a.rule, &outcome{first, string(a.severity), a.text}, nil}
	})
	if len(tests) == 0 { // some readers take a report without tests for a broken one
		tests = []test{{Name: tally(r), Class: "lint"}}
	}
	return encodeXML(w, struct {
		XMLName xml.Name `xml:"testsuites"`
		Suite   suite    `xml:"testsuite"`
	}{Suite: suite{"lockscope", len(tests), len(r.Findings), len(r.Unchecked), tests}})
}
