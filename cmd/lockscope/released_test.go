package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// released reads one file of each release.
func released(t *testing.T, name string) (text string) {
	t.Helper()
	paths, _ := filepath.Glob("testdata/released/*/" + name)
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		text += string(content)
	}
	if text == "" {
		t.Fatalf("no release has %s", name)
	}
	return text
}

func TestReleasedFlagsStillParse(t *testing.T) {
	t.Chdir("../..")
	for line := range strings.Lines(released(t, "flags.txt")) {
		cmd, flags, err := rootCommand().Find(strings.Fields(line))
		if err == nil {
			err = cmd.ParseFlags(flags)
		}
		if err != nil || cmd.Flags().NArg() > 0 {
			t.Errorf("%s: %v", strings.TrimSpace(line), err)
		}
	}
}

// fieldsOf adds the path and type of each value.
func fieldsOf(value any, path string, fields map[string]bool) {
	switch v := value.(type) {
	case map[string]any:
		for key, inner := range v {
			fieldsOf(inner, path+"."+key, fields)
		}
	case []any:
		for _, inner := range v {
			fieldsOf(inner, path+"[]", fields)
		}
	default:
		fields[fmt.Sprintf("%s %T", path, v)] = true
	}
}

func TestReleasedJSONKeepsItsFields(t *testing.T) {
	t.Chdir("../..")
	var command string
	var fields map[string]bool
	for line := range strings.SplitSeq(strings.TrimSpace(released(t, "json.txt")), "\n") {
		next, isCommand := strings.CutPrefix(line, "$ ")
		if !isCommand {
			if !fields[line] {
				t.Errorf("%s: %s is gone", command, line)
			}
			continue
		}
		output, code := shell(t, next)
		var value any
		if err := json.NewDecoder(strings.NewReader(output[max(strings.Index("\n"+output, "\n{"), strings.Index("\n"+output, "\n["),
			0):])).Decode(&value); err != nil {
			t.Fatalf("%s: %v", next, err)
		}
		command, fields = next, map[string]bool{fmt.Sprint("exit ", code): true}
		fieldsOf(value, "", fields)
	}
}

func TestReleasedFilesStillOpen(t *testing.T) {
	t.Chdir("../../testdata/released/v1")
	for line, want := range map[string]string{
		"lint --baseline baseline.json": "for MySQL 9, REPEATABLE READ: no findings, 4 accepted",
		"run deadlock-1.yaml":           "error 1213",
		`explain "SELECT id FROM a WHERE placed = '2024-01-02 08:00:00' FOR UPDATE"`: "('2024-01-01 08:00:00', '2024-01-02 08:00:00']",
	} {
		if output, code := shell(t, "lockscope "+line); code != exitAnswered || !strings.Contains(output, want) {
			t.Errorf("%s exits %d:\n%s", line, code, output)
		}
	}
}
