package main

import (
	"flag"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

var update = flag.Bool("update", false, "rewrite the expected text in scripts and docs")

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"lockscope": main}) }

// TestScripts runs testdata/script. Beside testscript's own commands, a script has
//
//	exits CODE ARG...   run lockscope, and require that exit code
//
// and finds the examples under $EXAMPLES. -update rewrites what `cmp stdout` expects.
func TestScripts(t *testing.T) {
	examples, err := filepath.Abs("../../examples")
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir: "../../testdata/script", UpdateScripts: *update, RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("EXAMPLES", examples)
			env.Setenv("NEWLINE", "\n")
			env.Setenv("LOCKSCOPE_DSN", os.Getenv("LOCKSCOPE_TEST_DSN"))
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits},
	})
}

func exits(ts *testscript.TestScript, _ bool, args []string) {
	got := "0"
	if failure, ok := ts.Exec("lockscope", args[1:]...).(interface{ ExitCode() int }); ok {
		got = strconv.Itoa(failure.ExitCode())
	}
	if got != args[0] {
		ts.Fatalf("exit code %s, want %s", got, args[0])
	}
}
