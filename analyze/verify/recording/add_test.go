package recording_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"

	"lockscope/analyze/verify/recording"
)

func TestAddMergesEngines(t *testing.T) {
	none, unobserved := []recording.Step{{Status: "ok", Locks: []string{}}}, []recording.Step{{Status: "waiting"}}
	on := func(id string, recorded map[string][]recording.Step) recording.Case {
		return recording.Case{ID: id, Steps: []map[string]string{{"A": "BEGIN"}}, Recorded: recorded}
	}
	for _, name := range []string{"suite.jsonl", "suite.jsonl.gz"} {
		path := filepath.Join(t.TempDir(), name)
		other := on("b", map[string][]recording.Step{"x": none})
		for _, c := range []recording.Case{on("a", map[string][]recording.Step{"x": none}), other,
			on("a", map[string][]recording.Step{"y": unobserved})} {
			if err := recording.Add(path, c); err != nil {
				t.Fatal(err)
			}
		}
		got, err := recording.Read(path)
		if diff := cmp.Diff([]recording.Case{on("a", map[string][]recording.Step{"x": none, "y": unobserved}), other}, got); err != nil ||
			diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}
}

func TestAddSparesOtherFiles(t *testing.T) {
	for _, text := range []string{"steps: []\n", `{"name": "something else"}`} {
		path := filepath.Join(t.TempDir(), "file")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		err := recording.Add(path, recording.Case{ID: "a"})
		if after, _ := os.ReadFile(path); err == nil || string(after) != text {
			t.Errorf("%q became %q: %v", text, after, err)
		}
	}
}
