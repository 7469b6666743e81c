// Command lockscope tells which InnoDB locks a statement takes, without a server.
package main

import (
	"cmp"
	"errors"
	"io"
	"maps"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	_ "time/tzdata" // for named zones, where the system has none

	"github.com/spf13/cobra"

	"lockscope/internal/sqltext"
	"lockscope/render"
)

// The exit codes.
const (
	exitAnswered   = 0
	exitObjection  = 1 // findings, a failed expectation, a deadlock found by --all-orders, or a server that disagrees
	exitUnanswered = 2
)

// errObjection ends a command that has already said what it objects to.
var errObjection = errors.New("objection")

// version is set when a release is built.
var version string

func main() {
	paceCollector()
	os.Exit(run(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// rootCommand builds only the subcommand that args start with, if any: the others' flags would slow every start.
func rootCommand(args ...string) *cobra.Command {
	commands := map[string]func() *cobra.Command{
		"explain": explainCommand, "run": runCommand, "lint": lintCommand, "init": initCommand,
		"deadlock": deadlockCommand, "verify": verifyCommand, "snapshot": snapshotCommand, "rules": rulesCommand,
		"lsp": lspCommand,
	}
	root := &cobra.Command{
		Use:   "lockscope",
		Short: "Which InnoDB locks does this statement take? No server needed.",
		Long: `lockscope works out, from a schema, sample rows and SQL, which record, gap and
next-key locks MySQL or MariaDB would take, on which index, and why.

Exit codes: 0 answered; 1 findings, a failed expectation or a deadlock found;
2 could not answer.`,
		Example:       `  lockscope explain -s examples/test.sql "UPDATE test SET col2 = 0 WHERE id = 7"`,
		Version:       versionText(),
		SilenceUsage:  true,
		SilenceErrors: true,
		// Cobra's own message for an unknown command takes several lines, and an error here has one.
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return nil
			}
			return sqltext.Place{}.Unknown("command", args[0], slices.Sorted(maps.Keys(commands)))
		},
		RunE:               func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
		FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: len(args) > 0 && !strings.HasPrefix(args[0], "-")},
	}
	for name, build := range commands {
		if len(args) == 0 || commands[args[0]] == nil || args[0] == name {
			root.AddCommand(build())
		}
	}
	return root
}

func run(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := rootCommand(args...)
	root.SetArgs(shieldComments(args))
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	switch err := root.Execute(); {
	case err == nil:
		return exitAnswered
	case errors.Is(err, errObjection):
		return exitObjection
	default:
		_ = render.Error(stderr, err) // there is nowhere left to report a failure to
		return exitUnanswered
	}
}

// shieldComments keeps SQL that starts with a comment from being taken for a flag, whose name has no space.
func shieldComments(args []string) []string {
	shielded := append([]string{}, args...) // for nil, cobra would take the process's own
	for i, arg := range args {
		if name, _, _ := strings.Cut(arg, "="); strings.HasPrefix(arg, "--") && strings.ContainsAny(name, " \t\n") {
			shielded[i] = " " + arg
		}
	}
	return shielded
}

func versionText() string {
	if info, ok := debug.ReadBuildInfo(); version == "" && ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return cmp.Or(version, "(devel)")
}
